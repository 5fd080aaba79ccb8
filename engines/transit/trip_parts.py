"""Analyses that tell a trip's first boarding and its last alighting from its transfers.

A strategy does not know how a rider came to a node. So each node is copied for three *stages*:

    ACCESS  ---first ride--->  TRANSFER  ---last ride--->  EGRESS
       |                        |    ^                       ^
       |                        +----+ other rides           |
       +--------------------- only ride ---------------------+

A walk keeps the stage, and a trip without a ride stays in ACCESS. Each path of the strategy is then
one path of the copies, with the same share, and the other analyses can follow those.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Floats, Ints
from ...common.kernels import kernel
from ...common.threads import in_parallel
from ..paths.path_analysis import Ends, Rule, Steps, TooManyPathsError, follow
from .legs import Legs, Loads, added_up, list_legs, load_leg
from .network import TransitNetwork, destination_pieces
from .options import WALK, Strategies, part_for
from .ride_pairs import PairTrips, added_by_pair, successive
from .strategy_analysis import Attributes, fold_legs

# The copy of a node for a stage is node + stage * nodes.
EGRESS, TRANSFER, ACCESS = 0, 1, 2
_STAGES = 3
NO_GATE = WALK  # `successive` passes over a leg that ends in this


class TripParts(NamedTuple):
    """A value for each part of a trip: by segment, or for a walk by auxiliary link."""

    access: Array
    initial_boarding: Array
    ride: Array
    transfer_alighting: Array
    transfer_walk: Array
    transfer_boarding: Array
    final_alighting: Array
    egress: Array


class Portion(NamedTuple):
    """The stages of a trip whose volumes count. The rides go with the transfers."""

    access: bool = True
    transit: bool = True
    egress: bool = True


def analyse_parts(
    network: TransitNetwork,
    strategies: Strategies,
    parts: TripParts,
    rule: Rule,
    demand: Floats,
    portion: Portion,
) -> tuple[Floats, Floats, Loads]:
    """Work as `analyse_saved` does, with a value for each part of a trip; NaN for none."""
    zones, nodes = len(network.zones), len(network.wait)
    arriving = np.array(demand.T, float, order="C")
    value, selected = np.full((zones, zones), np.nan), np.zeros((zones, zones))

    def work(span: slice, loads: Loads, _: list[Floats]) -> None:
        legs = _staged_legs(network, strategies, span)
        along, flow = np.empty(len(legs.tail)), np.empty(len(legs.tail))
        for own, attributes in _by_stages(legs, nodes, parts):
            along[own] = fold_legs(legs, attributes, rule.op)[own]
        for row, zone in enumerate(range(span.start, span.stop)):
            to = slice(*legs.first[row : row + 2].tolist())
            origins = _origins(network)
            origins[zone] = -1
            ends = Ends(origins, arriving[zone], value[zone], selected[zone])
            steps = Steps(legs.tail[to], legs.head[to], legs.share[to], along[to], flow[to])
            root = int(network.zones[zone])
            if not follow(steps, len(steps.flow), root, _STAGES * nodes, rule, ends):
                raise TooManyPathsError
        stage = np.where(legs.exit == WALK, legs.tail // nodes, TRANSFER)
        counts = np.array([portion.egress, portion.transit, portion.access])
        _load_legs(legs, flow * counts[stage], loads)

    loads, _ = added_up(network, (), work)
    np.fill_diagonal(value, 0)
    return value.T, selected.T, loads


def traverse(
    network: TransitNetwork, strategies: Strategies, gates: TripParts, size: int, demand: Floats
) -> PairTrips:
    """Return the trips by each two gates that they pass one after the other.

    A gate is a whole number below `size`, or NO_GATE.
    """
    nodes, origins = len(network.wait), _origins(network)
    arriving = np.array(demand.T, float, order="C")
    gated = np.flatnonzero(gates.ride != NO_GATE)
    on_ride = np.append(gates.ride[gated], NO_GATE)

    def piece(span: slice) -> PairTrips:
        legs = _staged_legs(network, strategies, span)
        start, end = np.full((2, len(legs.tail)), NO_GATE)
        is_ride = legs.exit != WALK
        for own, attributes in _by_stages(legs, nodes, gates):
            rides, walks = own & is_ride, own & ~is_ride
            start[rides] = attributes.boarding[legs.item[rides]]
            end[rides] = attributes.alighting[legs.exit[rides]]
            start[walks] = attributes.walk[legs.item[walks]]
        # A ride passes the gates on_ride[low:high].
        low, high = gated.searchsorted(legs.item), gated.searchsorted(legs.exit, "right")
        passes = is_ride & (high > low)
        first_ridden, last_ridden = (on_ride[np.where(passes, at, -1)] for at in (low, high - 1))
        second = _either(first_ridden, end)
        keyed = legs._replace(
            item=_either(start, second).astype(np.int32),
            exit=_either(end, _either(last_ridden, start)).astype(np.int32),
        )
        flow = _flows(legs, origins, _STAGES * nodes, arriving[span])
        # The trips from each gated segment to the next. Sums of flows leave rounding behind, so
        # the rides that make the move are counted too.
        onward, movers = (
            np.cumsum(
                np.bincount(low[passes], weights[passes], len(on_ride))
                - np.bincount(high[passes] - 1, weights[passes], len(on_ride))
            )[:-1]
            for weights in (flow, 1.0 * (flow > 0))
        )
        tables = [
            successive(keyed, origins, _STAGES * nodes, size, arriving[span]),
            _gate_pairs(start, second, flow),
            _gate_pairs(last_ridden, end, flow),
            _gate_pairs(on_ride[:-1], on_ride[1:], onward * (movers > 0)),
        ]
        return added_by_pair(tables, size)

    return added_by_pair(in_parallel(piece, destination_pieces(network)), size)


def _either(gate: Array, otherwise: Array) -> Array:
    return np.where(gate != NO_GATE, gate, otherwise)


def _gate_pairs(first: Array, second: Array, trips: Floats) -> PairTrips:
    counts = (first != NO_GATE) & (second != NO_GATE) & (trips > 0)
    return PairTrips(first[counts], second[counts], trips[counts])


def _origins(network: TransitNetwork) -> Ints:
    return (network.zones + ACCESS * len(network.wait)).astype(np.int32)


def _by_stages(legs: Legs, nodes: int, parts: TripParts) -> Iterator[tuple[Array, Attributes]]:
    """Yield the legs that lead from one stage to another, with the values that apply to them."""
    walks = parts.egress, parts.transfer_walk, parts.access
    is_last = legs.head // nodes == EGRESS
    for stage in range(_STAGES):
        boarding = parts.initial_boarding if stage == ACCESS else parts.transfer_boarding
        for ends, alighting in ((True, parts.final_alighting), (False, parts.transfer_alighting)):
            own = (legs.tail // nodes == stage) & (is_last == ends)
            yield own, Attributes(boarding, parts.ride, alighting, walks[stage])


def _staged_legs(network: TransitNetwork, strategies: Strategies, span: slice) -> Legs:
    """Return the legs between the copies of the nodes, without room to spare."""
    legs = _staged(list_legs(network, part_for(strategies, span), span.start), len(network.wait))
    return Legs._make([*legs[:2], *(each[: legs.first[-1]] for each in legs[2:])])


@kernel
def _staged(legs: Legs, nodes: int) -> Legs:
    room = 4 * legs.first[-1]  # a ride has four copies, and a walk three
    staged = Legs(
        legs.destination,
        np.zeros_like(legs.first),
        np.empty(room, np.int32),
        np.empty(room, np.int32),
        np.empty(room),
        np.empty(room, np.int32),
        np.empty(room, np.int32),
    )
    # By stage and node: the share of the paths ahead that suit the stage. In EGRESS those have no
    # ride, and in TRANSFER they have one.
    suits, count = np.ones((_STAGES, nodes)), 0
    for row, destination in enumerate(legs.destination):
        begin, end = legs.first[row], legs.first[row + 1]
        suits[EGRESS, destination], suits[TRANSFER, destination] = 1.0, 0.0
        for leg in range(begin, end):
            tail, head, share = legs.tail[leg], legs.head[leg], legs.share[leg]
            if leg == begin or tail != legs.tail[leg - 1]:
                suits[EGRESS, tail] = suits[TRANSFER, tail] = 0.0
            if legs.exit[leg] == WALK:
                suits[EGRESS, tail] += share * suits[EGRESS, head]
                suits[TRANSFER, tail] += share * suits[TRANSFER, head]
            else:
                suits[TRANSFER, tail] += share
        for stage in range(_STAGES):
            for leg in range(begin, end):
                tail, head, is_walk = legs.tail[leg], legs.head[leg], legs.exit[leg] == WALK
                for onward in range(_STAGES):
                    fits = onward == stage if is_walk else stage != EGRESS and onward != ACCESS
                    share = legs.share[leg] * suits[onward, head]
                    if fits and share > 0:
                        staged.tail[count] = tail + stage * nodes
                        staged.head[count] = head if head == destination else head + onward * nodes
                        staged.share[count] = share / suits[stage, tail]
                        staged.item[count], staged.exit[count] = legs.item[leg], legs.exit[leg]
                        count += 1
        staged.first[row + 1] = count
    return staged


@kernel
def _flows(legs: Legs, origins: Ints, nodes: int, arriving: Floats) -> Floats:
    """Return the trips that take each leg. `arriving` is by destination and origin."""
    flow, present = np.empty(len(legs.tail)), np.zeros(nodes)
    for row in range(len(arriving)):
        present[:] = 0.0
        for zone, node in enumerate(origins):
            present[node] = arriving[row, zone]
        for leg in range(legs.first[row + 1] - 1, legs.first[row] - 1, -1):
            flow[leg] = present[legs.tail[leg]] * legs.share[leg]
            present[legs.head[leg]] += flow[leg]
    return flow


@kernel
def _load_legs(legs: Legs, flow: Floats, loads: Loads) -> None:
    for leg in range(len(flow)):
        if flow[leg] != 0:
            load_leg(legs.item[leg], legs.exit[leg], flow[leg], loads)
