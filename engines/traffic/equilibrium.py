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

# An arc's time follows its slope until its volume has changed by this share.
_TRUST = 0.1
# Above this gap nearly every arc of a bush has an alternative. Bushes of more arcs than this, in
# all, are then taken a few origins at a time, which bounds the memory.
_FAR, _LARGE = 0.02, 2_000_000
_WAVES = 16
# The assignment gives up after so many iterations in which the gap has not fallen by this share.
_PATIENCE, _GAIN = 30, 0.01


class Stop(NamedTuple):
    """Any one criterion ends the assignment. A gap of 0 is not tested."""

    iterations: int
    relative_gap: float = 0.0
    best_relative_gap: float = 0.0  # per cent
    normalised_gap: float = 0.0  # minutes


class Iteration(NamedTuple):
    number: int
    objective: float
    relative_gap: float
    best_relative_gap: float
    normalised_gap: float

    def meets(self, stop: Stop) -> bool:
        return (
            self.relative_gap <= stop.relative_gap
            or self.best_relative_gap < stop.best_relative_gap
            or self.normalised_gap < stop.normalised_gap
        )


class Equilibrium(NamedTuple):
    class_volumes: Floats  # by class and arc
    time: Floats
    iterations: list[Iteration]
    unassigned: float  # vehicles without a path
    bushes: SavedBushes
    has_stalled: bool  # it ended because the gap no longer fell


class NegativeTimeError(Exception):
    def __init__(self, arc: int, time: float) -> None:
        self.arc, self.time = arc, time


def checked_times(delays: Delays, volume: Floats) -> tuple[Floats, Floats]:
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
    """Iteration 0 loads shortest paths at zero volume or, on a restart, the earlier proportions.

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
        is_near = bool(history) and history[-1].relative_gap <= _FAR
        return class_volumes, loads, origins.survey(loads.time, is_near or origins.size < _LARGE)

    while True:
        class_volumes, loads, found = spread()
        if found.stranded > 1e-15 * found.trips:  # the survey has found them paths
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
        # A function with a kink does not follow its slope, and then the gap does not fall.
        trust = min(2 * trust, _TRUST) if gap < 0.9 * least_gap else trust / 4
        least_gap = min(least_gap, gap)
        # Far from the equilibrium the alternatives soon change, so precision would be wasted.
        target = max(gap * (0.1 if gap > 1e-3 * total else 0.01), 0.1 * stop.relative_gap * total)
        if found.with_pairs:
            origins.shift(delays, loads, target, trust)
            continue
        for wave in (waves := origins.split(_WAVES if gap > _FAR * total else 1)):
            wave.survey(np.maximum(loads.time, 0), with_pairs=True)
            wave.shift(delays, loads, target / len(waves), trust)
    missing = origins.demand - found.trips
    unassigned = missing if missing > 1e-10 * origins.demand else 0.0
    return Equilibrium(class_volumes, loads.time, history, unassigned, origins.saved(), has_stalled)
