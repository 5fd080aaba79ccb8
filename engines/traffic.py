"""Multi-class user equilibrium, from nothing or from an earlier solution.

Each iteration spreads the demand over the origins' bushes, finds the shortest paths and where the
bushes leave them, and moves flow between those alternatives. Only the last step is sequential.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.threads import in_parallel, shares
from .alternatives import NO_PAIRS, Pairs, survey
from .bushes import Bushes, Changes, reload
from .delays import Delays, Loads, new_registers, times_and_slopes
from .distances import Metric, hierarchy_of, metric_of
from .lanes import LANES
from .objective import Objective
from .paths import Graph
from .shifts import equalise, gather

# Origins times arcs: less is not worth a thread's waking.
_WORK_PER_BATCH = 400_000
_MOST_BATCHES = 32
# An arc's time follows its slope until its volume has changed by this share.
_TRUST = 0.1


class TrafficClass(NamedTuple):
    demand: Floats  # vehicles, zone to zone
    fixed: Floats  # per arc, in minutes; infinite where the class may not go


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


class SavedBushes(NamedTuple):
    """Every bush, class after class and origin after origin, to restart from."""

    sizes: Ints
    arcs: Ints
    flows: Floats


class Equilibrium(NamedTuple):
    class_volumes: Floats  # by class and arc
    time: Floats
    iterations: list[Iteration]
    unassigned: float  # vehicles without a path
    bushes: SavedBushes


class NegativeTimeError(Exception):
    def __init__(self, arc: int, time: float) -> None:
        self.arc, self.time = arc, time


@dataclass
class _Batch:
    """One class's bushes for some origins: the unit of work of a thread."""

    class_index: int
    first: int
    demand: Floats
    bushes: Bushes
    changes: Changes
    pairs: Pairs = NO_PAIRS
    is_new: bool = True  # the demand has not yet been spread over these bushes


class _Findings(NamedTuple):
    """As in Survey, for all batches."""

    shortest: float
    reachable: float
    stranded: float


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
    hierarchy, batches = hierarchy_of(graph), _batches(graph, classes, restart)
    charges = np.array([np.where(np.isinf(each.fixed), 0.0, each.fixed) for each in classes])
    keys = np.random.default_rng(0).integers(2**63, size=charges.shape)

    def spread() -> tuple[Floats, Loads, _Findings]:
        class_volumes = _reload(graph, batches, len(classes))
        volume = class_volumes.sum(axis=0)
        loads = Loads(volume, *checked_times(delays, volume))
        costs = [loads.time + each.fixed for each in classes]
        metrics = in_parallel(partial(metric_of, hierarchy), costs)
        return class_volumes, loads, _survey(graph, metrics, keys, batches)

    history: list[Iteration] = []
    beckmann, bound, least_gap, trust = Objective(delays), -np.inf, np.inf, _TRUST
    while True:
        class_volumes, loads, (shortest, trips, stranded) = spread()
        if stranded > 1e-15 * trips:  # the survey has found them paths
            class_volumes, loads, (shortest, trips, _) = spread()
        charged = float(np.sum(class_volumes * charges))
        total = float(np.sum(loads.volume * loads.time)) + charged
        gap, objective = max(total - shortest, 0.0), beckmann.at(loads) + charged
        bound = max(bound, objective - gap)
        best_gap = 100 * max(objective - bound, 0.0) / (objective or 1)
        history.append(
            Iteration(len(history), objective, gap / (total or 1), best_gap, gap / (trips or 1))
        )
        if history[-1].meets(stop) or len(history) > stop.iterations:
            break
        # A function with a kink does not follow its slope, and then the gap does not fall.
        trust = min(2 * trust, _TRUST) if gap < 0.9 * least_gap else trust / 4
        least_gap = min(least_gap, gap)
        # Far from the equilibrium the alternatives soon change, so precision would be wasted.
        target = max(gap * (0.1 if gap > 1e-3 * total else 0.01), 0.1 * stop.relative_gap * total)
        _shift(delays, charges, batches, loads, target, trust)
    demand = sum(float(batch.demand.sum()) for batch in batches)
    unassigned = demand - trips if demand - trips > 1e-10 * demand else 0.0
    parts = [(np.diff(start), arcs, flows) for start, arcs, flows in (b.bushes for b in batches)]
    saved = SavedBushes(*map(np.concatenate, zip(*parts, strict=True)))
    return Equilibrium(class_volumes, loads.time, history, unassigned, saved)


def _batches(
    graph: Graph, classes: Sequence[TrafficClass], restart: SavedBushes | None
) -> list[_Batch]:
    zones = len(graph.sinks)
    none = np.zeros(0, np.int32)
    sizes, arcs, flows = restart or (np.zeros(len(classes) * zones, int), none, np.zeros(0))
    ends = np.append(0, np.cumsum(sizes, dtype=np.int64))
    pieces = min(2 * (1 + zones * len(graph.tail) // (2 * _WORK_PER_BATCH)), _MOST_BATCHES)
    batches = []
    for index, each in enumerate(classes):
        demand = np.array(each.demand, np.float64, order="C")
        np.fill_diagonal(demand, 0)
        for origins in shares(zones, pieces, LANES):
            start = ends[index * zones + origins.start : index * zones + origins.stop + 1]
            slots = slice(start[0], start[-1])
            # Copies, since a kernel would be compiled again for read-only arrays.
            bushes = Bushes(start - start[0], arcs[slots].copy(), flows[slots].copy())
            unchanged = Changes(np.zeros_like(start), none, none, np.zeros(0))
            batches.append(_Batch(index, origins.start, demand[origins], bushes, unchanged))
    return batches


def _reload(graph: Graph, batches: Sequence[_Batch], classes: int) -> Floats:
    """Return the volumes by class and arc."""

    def work(batch: _Batch) -> Floats:
        volume = np.zeros(len(graph.tail))
        demand = batch.first, batch.demand, batch.is_new
        batch.bushes = reload(graph, *demand, batch.bushes, batch.changes, volume)
        batch.is_new = False
        return volume

    class_volumes = np.zeros((classes, len(graph.tail)))
    for batch, volume in zip(batches, in_parallel(work, batches), strict=True):
        class_volumes[batch.class_index] += volume
    return class_volumes


def _survey(
    graph: Graph, metrics: Sequence[Metric], keys: Ints, batches: Sequence[_Batch]
) -> _Findings:
    """Give each batch its pairs, and the changes that they refer to."""

    def work(batch: _Batch) -> tuple[float, float, float]:
        own = batch.class_index
        found = survey(graph, metrics[own], keys[own], batch.first, batch.demand, batch.bushes)
        batch.changes, batch.pairs = found.changes, found.pairs
        return found.shortest, found.reachable, found.stranded

    return _Findings(*np.sum(in_parallel(work, batches), axis=0).tolist())


def _shift(
    delays: Delays,
    charges: Floats,
    batches: Sequence[_Batch],
    loads: Loads,
    target: float,
    trust: float,
) -> None:
    """Leave in each batch's changes the flows that make its alternatives cost the same."""
    counts = [len(batch.pairs.key) for batch in batches]
    ends = np.cumsum([0, *(len(batch.changes.arcs) for batch in batches)])
    pairs = Pairs(*map(np.concatenate, zip(*(batch.pairs for batch in batches), strict=True)))
    pairs.last[:] += np.repeat(ends[:-1], counts)[:, None]
    owner = np.repeat([batch.class_index for batch in batches], counts)
    arcs = np.concatenate([batch.changes.arcs for batch in batches])
    flows = np.concatenate([batch.changes.flows for batch in batches])
    for batch, (start, end) in zip(batches, pairwise(ends), strict=True):
        batch.changes = batch.changes._replace(flows=flows[start:end])
        batch.pairs = NO_PAIRS
    choices = gather(pairs, owner, arcs, flows, charges)
    # About twice what the rest of an iteration takes, but enough for a small, hard case.
    work = 2e6 + sum(
        40 * len(batch.bushes.arcs) + len(batch.demand) * len(loads.time) / 2 for batch in batches
    )
    equalise(choices, pairs, flows, delays, new_registers(delays), loads, target, work, trust)
