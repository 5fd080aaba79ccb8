"""Multi-class balancing: Florian, Wu and He (1999).

    T[n, i, j] = O[n, i] exp(beta[n] (xi[j] - L[n, i, j])) / the sum of the same over j

T is the trips of class n from zone i to zone j, O the productions and L the cost. xi is the bonus,
in units of cost, that gives each destination its attractions. The classes share xi, and differ in
beta, so no one factor by column can stand for it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import NO_PATH, UNREACHABLE, Floats, Mask, read_only
from ...common.kernels import kernel
from ...common.threads import in_parallel
from ...expressions.scalar import exp
from ..progress import Progress
from .scaling import sweep, total_of

# How far beta * xi may move before the seeds are worked out again, well short of overflow.
_DRIFT = 50.0
# Anderson mixing draws on so many earlier steps. Older ones say little, and ill-condition the fit.
_MEMORY = 8
_ROUNDING = 1e-13  # as a share: a rise of the dual objective, or a singular value, that is noise
_FEWEST_TRIPS = 1e-200  # stands for 0 arrivals, whose logarithm is needed
# Attractions that cannot be met leave the error at a constant.
_PATIENCE, _GAIN = 1000, 1e-6


class TripClass(NamedTuple):
    """Travellers who choose their destinations alike."""

    cost: Floats  # L, by origin and destination; UNREACHABLE or more where no trip can be made
    beta: float  # for each unit of cost
    productions: Floats  # O, by origin


class Distribution(NamedTuple):
    """The trips of all classes, and how well they meet the attractions."""

    trips: list[Floats]  # per class, by origin and destination
    xi: Floats  # by destination; the attractions-weighted sum is 0; -NO_PATH where there are none
    attraction_scale: float  # the productions' total over that of the attractions
    iterations: int
    error: float  # the largest relative error of a destination's total


class CutOffError(Exception):
    """Some zones produce trips of a class, but reach no destination.

    If class_index is None, they attract trips, but cannot be reached.
    """

    def __init__(self, class_index: int | None, zones: Mask) -> None:
        self.class_index, self.zones = class_index, zones


def distribute(
    classes: Sequence[TripClass],
    attractions: Floats | None,
    iterations: int,
    tolerance: float,
    start: Floats | None = None,
) -> Distribution:
    """Send each class's productions to destinations, so that together they meet the attractions.

    The attractions are scaled to the total of the productions. Without any, xi is 0. `start` is
    an earlier xi to begin from.
    """
    zones = classes[0].cost.shape[1]
    produced = sum(float(each.productions.sum()) for each in classes)
    attracts = np.ones(zones, bool) if attractions is None else attractions > 0
    _check_reach(classes, attracts, attractions is not None and produced > 0)
    xi = np.where(attracts, 0.0, -NO_PATH)
    if attractions is None or produced == 0:
        return Distribution(in_parallel(lambda each: _trips(each, xi), classes), xi, 1.0, 0, 0.0)

    scale = produced / float(attractions.sum())
    wanted = scale * attractions[attracts]
    betas = np.array([[each.beta] for each in classes])
    if start is not None and (np.abs(start[attracts]) < UNREACHABLE).all() and start.any():
        xi[attracts] = start[attracts]
    else:
        xi[attracts] = _first_guess(classes, attracts)
    done, error, progress = 0, np.inf, Progress(_PATIENCE, _GAIN)
    while True:
        seeds = in_parallel(lambda each: _trips(each, xi), classes)
        if error <= tolerance or done >= iterations:
            break
        move, used, error = _improve(
            classes, seeds, betas, attracts, wanted, min(iterations - done, _PATIENCE), tolerance
        )
        xi[attracts] += move
        done += used
        if progress.has_stalled(error, used):
            iterations = done
    xi[attracts] -= np.sum(wanted * xi[attracts]) / produced
    return Distribution(seeds, xi, scale, done, error)


def _check_reach(classes: Sequence[TripClass], attracts: Mask, must_arrive: bool) -> None:
    reached = np.zeros(len(attracts), bool)

    def reach(each: TripClass) -> tuple[Mask, Mask]:
        produces = each.productions > 0
        possible = (each.cost < UNREACHABLE) & attracts & produces[:, None]
        return produces & ~possible.any(axis=1), np.asarray(possible.any(axis=0))

    for index, (stranded, destinations) in enumerate(in_parallel(reach, classes)):
        if stranded.any():
            raise CutOffError(index, stranded)
        reached |= destinations
    if must_arrive and (attracts & ~reached).any():
        raise CutOffError(None, attracts & ~reached)


def _first_guess(classes: Sequence[TripClass], attracts: Mask) -> Floats:
    """Make each destination the best choice of some origin, however far apart the costs are."""
    guess = np.full(np.count_nonzero(attracts), np.inf)
    for each in classes:
        cost = each.cost[each.productions > 0][:, attracts]
        above_best = cost - cost.min(axis=1, keepdims=True)
        guess = np.minimum(guess, above_best.min(axis=0, initial=np.inf))
    return guess


def _trips(each: TripClass, xi: Floats) -> Floats:
    trips = np.empty(each.cost.shape)
    _choose(read_only(each.cost), each.beta, read_only(each.productions), xi, trips)
    return trips


@kernel
def _choose(cost: Floats, beta: float, productions: Floats, xi: Floats, trips: Floats) -> None:
    """Fill `trips` by the logit. Each row is shifted by its best, so that nothing overflows."""
    for origin in range(len(cost)):
        row, best = trips[origin], -np.inf
        if productions[origin] == 0:
            row[:] = 0.0
            continue
        for zone in range(len(row)):
            row[zone] = xi[zone] - cost[origin, zone]
            best = max(best, row[zone])
        for zone in range(len(row)):
            row[zone] = exp(beta * (row[zone] - best))
        factor = productions[origin] / total_of(row)
        for zone in range(len(row)):
            row[zone] *= factor


def _improve(
    classes: Sequence[TripClass],
    seeds: Sequence[Floats],
    betas: Floats,
    attracts: Mask,
    wanted: Floats,
    iterations: int,
    tolerance: float,
) -> tuple[Floats, int, float]:
    """Return a change of xi, the iterations used, and the error after the change.

    Each destination's total is corrected by a Newton step. Anderson mixing of the last few steps
    (Walker and Ni, 2011) speeds this up, and is dropped whenever the dual objective says that it
    did harm.
    """
    limit = _DRIFT / betas.max()
    move = np.zeros(len(wanted))
    factors = np.zeros((len(classes), len(attracts)))
    moves: list[Floats] = []
    steps: list[Floats] = []
    lowest = np.inf
    for iteration in range(1, iterations + 1):
        factors[:, attracts] = np.exp(betas * move)
        swept = in_parallel(
            lambda n: sweep(seeds[n], classes[n].productions, factors[n]), range(len(classes))
        )
        dual = -np.sum(wanted * move) - sum(
            np.sum(each.productions[rows > 0] * np.log(rows[rows > 0])) / each.beta
            for each, (rows, _) in zip(classes, swept, strict=True)
        )
        if len(moves) > 1 and dual > lowest + _ROUNDING * wanted.sum():
            move, moves, steps = moves[-1] + steps[-1], [], []
            continue
        lowest = dual
        by_class = (factors * np.array([sums for _, sums in swept]))[:, attracts]
        arriving = np.maximum(by_class.sum(axis=0), _FEWEST_TRIPS)
        error = float(np.abs(arriving / wanted - 1).max())
        if error <= tolerance or iteration == iterations:
            return move, iteration, error
        mean_beta = np.maximum((betas * by_class).sum(axis=0) / arriving, betas.min())
        step = np.clip(np.log(wanted / arriving) / mean_beta, -limit, limit)
        if np.abs(move + step).max() >= limit:
            return move + step, iteration, np.inf
        moves, steps = [*moves[-_MEMORY:], move], [*steps[-_MEMORY:], step]
        move = np.clip(_mix(moves, steps, np.sqrt(wanted)), -limit, limit)
    return move, iterations, np.inf


def _mix(moves: Sequence[Floats], steps: Sequence[Floats], weight: Floats) -> Floats:
    """Return the mix of the last moves whose steps, by weighted least squares, best cancel."""
    if len(moves) == 1:
        return moves[0] + steps[0]
    step_changes, move_changes = np.diff(steps, axis=0), np.diff(moves, axis=0)
    # einsum, unlike BLAS, adds in the same order on any number of cores.
    scaled = step_changes * weight
    normal = np.einsum("aj,bj->ab", scaled, scaled)
    right = np.einsum("aj,j->a", scaled, steps[-1] * weight)
    mix = np.linalg.lstsq(normal, right, rcond=_ROUNDING)[0]
    mixed: Floats = moves[-1] + steps[-1] - np.einsum("a,aj->j", mix, move_changes + step_changes)
    return mixed
