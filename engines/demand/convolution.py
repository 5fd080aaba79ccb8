"""Trips in two legs through a choice of intermediate zones, as in park-and-ride.

`first` is the cost from origin to intermediate zone, `second` from there to the destination.
With a scale the choice is a logit and the cost its logsum; with None, the cheapest takes all.
In the kernels p is an origin, k an intermediate zone and q a destination. `near` is the first leg
and `far` the second.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...common.arrays import NO_PATH, UNREACHABLE, Floats, read_only
from ...common.kernels import inner_kernel, kernel, summing_kernel
from ...common.threads import in_parallel, shares
from ...expressions.scalar import exp, ln

# Below this, a sum of products of weights may have lost terms to underflow.
_SMALLEST_SUM = 1e-250
# The origins are cut into pairs of pieces, one pair for so many triples of zones. Each piece has
# second legs of its own to clear and add up, so there are never many.
_TRIPLES_PER_PAIR, _MOST_PIECES = 20_000_000, 32


class _Leg(NamedTuple):
    """One leg's costs, by intermediate zone and by the origin or destination at its other end."""

    cost: Floats  # infinite where there is no path
    least: Floats  # over the intermediate zones
    weight: Floats  # exp(-scale * (cost - least))


@kernel
def _leg(given: Floats, scale: float) -> _Leg:
    """Prepare a leg. exp of a sum is a product, so the logit needs no exp for each triple."""
    cost, least = np.empty(given.shape), np.empty(given.shape[1])
    weight = np.empty(given.shape)
    least[:] = UNREACHABLE
    for k in range(len(cost)):
        for zone in range(len(least)):
            cost[k, zone] = given[k, zone] if given[k, zone] < UNREACHABLE else np.inf
            least[zone] = min(least[zone], cost[k, zone])
    for k in range(len(cost) if scale > 0 else 0):
        for zone in range(len(least)):
            weight[k, zone] = exp(scale * (least[zone] - cost[k, zone]))
    return _Leg(cost, least, weight)


def _legs(first: Floats, second: Floats, scale: float) -> tuple[_Leg, _Leg, list[slice]]:
    """Return both legs, and the origins of each piece of work."""
    triples = first.size * second.shape[1]
    origins = shares(len(first), min(_MOST_PIECES, 2 * (1 + triples // _TRIPLES_PER_PAIR)))
    return _leg(read_only(first.T), scale), _leg(read_only(second), scale), origins


def combined_cost(first: Floats, second: Floats, scale: float | None) -> Floats:
    """Return the cost of both legs, by origin and destination; NO_PATH without a route."""
    near, far, origins = _legs(first, second, factor := float(scale or 0))
    cost = np.empty((len(first), second.shape[1]))
    in_parallel(lambda rows: _combine(near, far, factor, rows.start, cost[rows]), origins)
    return cost


def split_legs(
    first: Floats, second: Floats, scale: float | None, trips: Floats
) -> tuple[Floats, Floats]:
    """Return the trips on each leg. Those of a pair without a route are left out."""
    near, far, origins = _legs(first, second, factor := float(scale or 0))
    trips, first_leg = read_only(trips), np.zeros(first.shape)
    second_legs = in_parallel(
        lambda rows: _split(near, far, factor, rows.start, trips[rows], first_leg[rows]), origins
    )
    return first_leg, reduce(np.add, second_legs)


@kernel
def _combine(near: _Leg, far: _Leg, scale: float, origin: int, cost: Floats) -> None:
    """Fill the rows of the origins from `origin` on. A scale of 0 means the cheapest zone."""
    sums = np.empty(cost.shape[1])
    for p in range(origin, origin + len(cost)):
        row = cost[p - origin]
        row[:] = NO_PATH
        if near.least[p] >= UNREACHABLE:
            continue
        if scale == 0:
            for k in range(len(far.cost)):
                leg = near.cost[k, p]
                for q in range(len(row)):
                    row[q] = min(row[q], leg + far.cost[k, q])
            continue
        _add_weights(near.weight, far.weight, p, sums)
        least = near.least[p]
        for q in range(len(row)):
            row[q] = least + far.least[q] - ln(sums[q]) / scale
        for q in range(len(row)):
            if sums[q] < _SMALLEST_SUM:
                row[q] = NO_PATH
                if far.least[q] < UNREACHABLE:
                    best, cheapest, total = _choice(near.cost, far.cost, p, q, scale)
                    if best >= 0:
                        row[q] = cheapest - math.log(total) / scale


@summing_kernel
def _add_weights(near: Floats, far: Floats, p: int, sums: Floats) -> None:
    """Set, for each destination, the sum over the intermediate zones of both weights' product.

    It takes four zones at a time, since storing the sums is what takes the time.
    """
    sums[:] = 0.0
    whole = len(far) // 4 * 4
    for k in range(0, whole, 4):
        a, b, c, d = near[k, p], near[k + 1, p], near[k + 2, p], near[k + 3, p]
        for q in range(len(sums)):
            sums[q] += a * far[k, q] + b * far[k + 1, q] + c * far[k + 2, q] + d * far[k + 3, q]
    for k in range(whole, len(far)):
        a = near[k, p]
        for q in range(len(sums)):
            sums[q] += a * far[k, q]


@inner_kernel
def _choice(
    first: Floats, second: Floats, p: int, q: int, scale: float
) -> tuple[int, float, float]:
    """Return one pair's cheapest zone (-1 if none), its cost, and the weights' sum against it."""
    best, least, total = -1, np.inf, 0.0
    for k in range(len(second)):
        if first[k, p] + second[k, q] < least:
            best, least = k, first[k, p] + second[k, q]
    if scale > 0 and best >= 0:
        for k in range(len(second)):
            total += math.exp(scale * (least - first[k, p] - second[k, q]))
    return best, least, total


@kernel
def _split(
    near: _Leg, far: _Leg, scale: float, origin: int, trips: Floats, first_leg: Floats
) -> Floats:
    """Add to first_leg, and return the second legs of these origins."""
    second_leg, sums = np.zeros(far.cost.shape), np.zeros(trips.shape[1])
    for row in range(len(trips)):
        p = origin + row
        if near.least[p] >= UNREACHABLE:
            continue
        if scale > 0:
            _add_weights(near.weight, far.weight, p, sums)
            _split_by_weights(
                near.weight, far.weight, p, sums, trips[row], first_leg[row], second_leg
            )
        for q in range(len(sums)):
            if trips[row, q] == 0 or sums[q] >= _SMALLEST_SUM:
                continue
            best, least, total = _choice(near.cost, far.cost, p, q, scale)
            if best >= 0 and scale == 0:
                first_leg[row, best] += trips[row, q]
                second_leg[best, q] += trips[row, q]
            elif best >= 0:
                for k in range(len(far.cost)):
                    share = math.exp(scale * (least - near.cost[k, p] - far.cost[k, q])) / total
                    first_leg[row, k] += share * trips[row, q]
                    second_leg[k, q] += share * trips[row, q]
    return second_leg


@summing_kernel
def _split_by_weights(
    near: Floats,
    far: Floats,
    p: int,
    sums: Floats,
    trips: Floats,
    first_leg: Floats,
    second_leg: Floats,
) -> None:
    """Split one origin's trips, to the destinations whose sums can be trusted."""
    per_weight = np.empty(len(sums))
    for q in range(len(sums)):
        per_weight[q] = trips[q] / sums[q] if sums[q] >= _SMALLEST_SUM else 0.0
    for k in range(len(far)):
        total, weight = 0.0, near[k, p]
        for q in range(len(sums)):
            through = weight * far[k, q] * per_weight[q]
            second_leg[k, q] += through
            total += through
        first_leg[k] += total
