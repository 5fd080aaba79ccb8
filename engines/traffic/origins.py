"""The bushes of all classes and origins, in batches that threads work on."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.threads import in_parallel, interruptible, shares
from ..paths.distances import hierarchy_of, metric_of
from ..paths.graph import Graph
from ..paths.lanes import LANES
from .alternatives import NO_PAIRS, SegmentPairs, survey
from .bushes import Bushes, Changes, reload
from .delays import Delays, Loads, new_registers
from .shifts import equalise, gather

# Origins times arcs: less is not worth a thread's waking.
_WORK_PER_BATCH = 400_000
# Of one class. Each batch has volumes and a workspace of its own, to clear in every iteration.
_MOST_BATCHES = 32
# The shifts may visit so many arcs: a number that is enough for a small, hard case, and so many
# for each arc of a bush and for each origin and arc of the graph. That is about twice what the
# rest of an iteration takes.
_LEAST_WORK, _WORK_PER_SLOT, _WORK_PER_SEARCHED_ARC = 2e6, 40, 0.5


class TrafficClass(NamedTuple):
    """Drivers who see the same costs: the arcs' times, which all share, and their own."""

    demand: Floats  # vehicles, by origin and destination
    fixed: Floats  # per arc, in minutes; infinite where the class may not go


class SavedBushes(NamedTuple):
    """Every bush, class after class and origin after origin, to restart from."""

    sizes: Ints  # per bush: its count of arcs
    arcs: Ints
    flows: Floats


class Findings(NamedTuple):
    """The totals of a survey of all batches."""

    shortest: float  # the cost of all trips on shortest paths
    trips: float  # those that have a path
    stranded: float  # those of them that the bushes did not carry
    with_pairs: bool  # whether the segment pairs were looked for too


@dataclass
class _Batch:
    """One class's bushes for some origins: the unit of work of a thread."""

    class_index: int
    first: int  # the zone of its first origin
    demand: Floats  # by bush and destination
    bushes: Bushes
    changes: Changes
    pairs: SegmentPairs = NO_PAIRS
    is_new: bool = True  # the demand has not yet been spread over these bushes


def _batches(
    graph: Graph, classes: Sequence[TrafficClass], restart: SavedBushes | None
) -> list[_Batch]:
    zones = len(graph.sinks)
    none = np.zeros(0, np.int32)
    sizes, arcs, flows = restart or (np.zeros(len(classes) * zones, int), none, np.zeros(0))
    ends = np.append(0, np.cumsum(sizes, dtype=np.int64))
    # An even number, which two threads share equally.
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


class Origins:
    """The state of an assignment, with the three steps of an iteration: reload, survey, shift."""

    def __init__(
        self, graph: Graph, classes: Sequence[TrafficClass], restart: SavedBushes | None
    ) -> None:
        self._graph, self._hierarchy = graph, hierarchy_of(graph)
        self._batches = _batches(graph, classes, restart)
        self._fixed = np.array([each.fixed for each in classes], np.float64)
        self._keys = np.random.default_rng(0).integers(2**63, size=self._fixed.shape)
        self.charges = np.where(np.isinf(self._fixed), 0.0, self._fixed)  # by class and arc
        self.demand = sum(float(batch.demand.sum()) for batch in self._batches)

    @property
    def size(self) -> int:
        """The count of arcs in all the bushes."""
        return sum(len(batch.bushes.arcs) for batch in self._batches)

    def split(self, most: int) -> list[Self]:
        """Return the waves: at most so many parts, which share their bushes with the whole."""
        parts = [copy(self) for _ in range(max(1, min(most, len(self._batches) // 2)))]
        for index, part in enumerate(parts):
            part._batches = self._batches[index :: len(parts)]
        return parts

    def saved(self) -> SavedBushes:
        """Return the bushes in the form that a bank keeps."""
        parts = [(np.diff(each.bushes.start), *each.bushes[1:]) for each in self._batches]
        return SavedBushes(*map(np.concatenate, zip(*parts, strict=True)))

    def reload(self) -> Floats:
        """Apply the changes, and return the volumes by class and arc."""

        def work(batch: _Batch) -> Floats:
            graph, volume = self._graph, np.zeros(len(self._graph.tail))
            batch.bushes = reload(
                graph, batch.first, batch.demand, batch.is_new, batch.bushes, batch.changes, volume
            )
            batch.is_new = False
            return volume

        class_volumes = np.zeros(self._fixed.shape)
        for batch, volume in zip(self._batches, in_parallel(work, self._batches), strict=True):
            class_volumes[batch.class_index] += volume
        return class_volumes

    def survey(self, time: Floats, with_pairs: bool) -> Findings:
        """Search all shortest paths at these times; give each batch its pairs and their entries."""
        metrics = in_parallel(partial(metric_of, self._hierarchy), list(time + self._fixed))

        def work(batch: _Batch) -> tuple[float, float, float]:
            costs = metrics[batch.class_index], self._keys[batch.class_index]
            found = survey(self._graph, *costs, batch.first, batch.demand, batch.bushes, with_pairs)
            batch.changes, batch.pairs = found.changes, found.pairs
            return found.shortest, found.reachable, found.stranded

        shortest, trips, stranded = np.sum(in_parallel(work, self._batches), axis=0).tolist()
        return Findings(shortest, trips, stranded, with_pairs)

    def shift(self, delays: Delays, loads: Loads, target: float, trust: float) -> None:
        """Leave in each batch's changes the flows that make its alternatives cost the same.

        The loads follow. `target` and `trust` are as for `equalise`.
        """
        batches = self._batches
        counts = [len(batch.pairs.key) for batch in batches]
        ends = np.cumsum([0, *(len(batch.changes.arcs) for batch in batches)])
        fields = zip(*(batch.pairs for batch in batches), strict=True)
        pairs = SegmentPairs(*map(np.concatenate, fields))
        pairs.last[:] += np.repeat(ends[:-1], counts)[:, None]
        owner = np.repeat([batch.class_index for batch in batches], counts)
        arcs = np.concatenate([batch.changes.arcs for batch in batches])
        flows = np.concatenate([batch.changes.flows for batch in batches])
        for batch, (start, end) in zip(batches, pairwise(ends), strict=True):
            batch.changes = batch.changes._replace(arcs=arcs[start:end], flows=flows[start:end])
            batch.pairs = NO_PAIRS
        choices = interruptible(partial(gather, pairs, owner, arcs, flows, self.charges))
        searched = sum(len(each.demand) for each in batches) * len(loads.time)
        work = _LEAST_WORK + _WORK_PER_SLOT * self.size + _WORK_PER_SEARCHED_ARC * searched
        registers = new_registers(delays)
        interruptible(
            partial(equalise, choices, pairs, flows, delays, registers, loads, target, work, trust)
        )
