"""Multi-class user equilibrium, from nothing or from an earlier solution.

Each iteration spreads the demand over the origins' bushes, finds the shortest paths and where the
bushes leave them, and moves flow between those alternatives. Only the last step is sequential.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ..paths.graph import Graph
from ..progress import Progress
from .delays import Delays, Loads, times_and_slopes
from .objective import Objective
from .origins import Findings, Origins, SavedBushes, TrafficClass

# An arc's time follows its slope until its volume has changed by this share. A fourth power is
# then off by under a tenth, which only misjudges a step: gaps are measured with exact times.
_TRUST = 0.1
# A function with a kink does not follow its slope, and then the gap does not fall. So the trust
# is cut whenever the gap is not below this share of the least so far.
_GOOD_FALL = 0.9
# Above this relative gap nearly every arc of a bush has an alternative. Bushes of more arcs than
# this, in all, are then taken in so many waves of a few origins each, which bounds the memory.
_FAR_GAP, _MANY_ARCS, _WAVES = 0.02, 2_000_000, 16
# The shifts aim to leave this share of the gap: a rough one while the alternatives soon change
# and precision would be wasted, and a fine one below this relative gap.
_ROUGH_AIM, _FINE_AIM, _NEAR_GAP = 0.1, 0.01, 1e-3
# They never aim below this share of the gap asked for. The rest is for pairs not yet found.
_LAST_AIM = 0.1
# The assignment gives up after so many iterations in which the gap has not fallen by this share.
# That is several times what a whole assignment usually takes.
_PATIENCE, _GAIN = 30, 0.01
# Shares of all trips below which those off the bushes, and those without a path, are rounding.
_FEW_STRANDED, _FEW_MISSING = 1e-15, 1e-10


class Stop(NamedTuple):
    """When to end an assignment. Any one criterion ends it, and a gap of 0 is not tested."""

    iterations: int
    relative_gap: float = 0.0
    best_relative_gap: float = 0.0  # per cent
    normalised_gap: float = 0.0  # minutes


class Iteration(NamedTuple):
    """How near to the equilibrium one iteration has come."""

    number: int
    objective: float  # Beckmann's, with the fixed costs; vehicle-minutes
    relative_gap: float  # the gap, over the cost of all trips
    best_relative_gap: float  # the objective's excess over its best lower bound; per cent
    normalised_gap: float  # the gap for each trip; minutes

    def meets(self, stop: Stop) -> bool:
        """Whether any of the gaps is as small as was asked for."""
        return (
            self.relative_gap <= stop.relative_gap
            or self.best_relative_gap < stop.best_relative_gap
            or self.normalised_gap < stop.normalised_gap
        )


class Equilibrium(NamedTuple):
    """The outcome of an assignment."""

    class_volumes: Floats  # by class and arc; vehicles
    time: Floats  # by arc; minutes
    iterations: list[Iteration]
    unassigned: float  # vehicles without a path
    bushes: SavedBushes
    has_stalled: bool  # it ended because the gap no longer fell


class NegativeTimeError(Exception):
    """A delay function gave an arc a negative time, which a search cannot take."""

    def __init__(self, arc: int, time: float) -> None:
        self.arc, self.time = arc, time


def checked_times(delays: Delays, volume: Floats) -> tuple[Floats, Floats]:
    """Return every arc's time and slope, or raise NegativeTimeError."""
    time, slope = times_and_slopes(delays, volume)
    if time.min(initial=0) < 0:
        raise NegativeTimeError(int(time.argmin()), float(time.min()))
    return time, slope


def equilibrate(
    graph: Graph,
    delays: Delays,
    classes: Sequence[TrafficClass],
    stop: Stop,
    restart: SavedBushes | None = None,
) -> Equilibrium:
    """Assign the classes' trips, so that no driver could find a cheaper route.

    Iteration 0 loads shortest paths at zero volume or, on a restart, the earlier proportions.
    `restart` must come from the same graph and the same open arcs of each class.
    """
    origins, beckmann = Origins(graph, classes, restart), Objective(delays)
    history: list[Iteration] = []
    bound, least_gap, trust = -np.inf, np.inf, _TRUST
    progress, has_stalled = Progress(_PATIENCE, _GAIN), False

    def spread() -> tuple[Floats, Loads, Findings]:
        class_volumes = origins.reload()
        volume = class_volumes.sum(axis=0)
        loads = Loads(volume, *checked_times(delays, volume))
        is_near = bool(history) and history[-1].relative_gap <= _FAR_GAP
        with_pairs = is_near or origins.size < _MANY_ARCS
        return class_volumes, loads, origins.survey(loads.time, with_pairs)

    while True:
        class_volumes, loads, found = spread()
        if found.stranded > _FEW_STRANDED * found.trips:  # the survey has found them paths
            class_volumes, loads, found = spread()
        charged = float(np.sum(class_volumes * origins.charges))
        total = float(np.sum(loads.volume * loads.time)) + charged
        gap, objective = max(total - found.shortest, 0.0), beckmann.at(loads) + charged
        bound = max(bound, objective - gap)
        best_gap = 100 * max(objective - bound, 0.0) / (objective or 1)
        gaps = gap / (total or 1), best_gap, gap / (found.trips or 1)
        history.append(Iteration(len(history), objective, *gaps))
        if history[-1].meets(stop) or len(history) > stop.iterations:
            break
        if has_stalled := progress.has_stalled(gap):
            break
        trust = min(2 * trust, _TRUST) if gap < _GOOD_FALL * least_gap else trust / 4
        least_gap = min(least_gap, gap)
        aim = _ROUGH_AIM if gap > _NEAR_GAP * total else _FINE_AIM
        target = max(gap * aim, _LAST_AIM * stop.relative_gap * total)
        if found.with_pairs:
            origins.shift(delays, loads, target, trust)
            continue
        for wave in (waves := origins.split(_WAVES if gap > _FAR_GAP * total else 1)):
            wave.survey(np.maximum(loads.time, 0), with_pairs=True)
            wave.shift(delays, loads, target / len(waves), trust)
    missing = origins.demand - found.trips
    unassigned = missing if missing > _FEW_MISSING * origins.demand else 0.0
    return Equilibrium(class_volumes, loads.time, history, unassigned, origins.saved(), has_stalled)
