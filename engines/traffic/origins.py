"""The bushes of all classes and origins, in batches that threads work on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from operator import call
from typing import NamedTuple, Self

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.memory import give_back_free_memory
from ...common.threads import in_parallel, shares
from ..paths.distances import Metric, hierarchy_of, metric_of
from ..paths.graph import Graph
from ..paths.lanes import LANES
from .alternatives import WITHOUT_PAIRS, Sieve, Survey, survey
from .bushes import Bushes, Changes, reload
from .choices import gather
from .delays import Delays, Loads, new_registers
from .pool import Pool
from .shifts import equalise

# Origins times arcs: less is not worth a thread's waking.
_WORK_PER_BATCH = 400_000
# Of one class. Each batch has volumes and a workspace of its own, to clear in every iteration.
_MOST_BATCHES = 32
# Bushes of so many arcs are copied in every reload, and leave some hundred megabytes of gaps.
_HUGE = 40_000_000
# The shifts may visit so many arcs: a number that is enough for a small, hard case, and so many
# for each arc of a bush and for each origin and arc of the graph. That is about twice what the
# rest of an iteration takes.
_LEAST_WORK, _WORK_PER_SLOT, _WORK_PER_SEARCHED_ARC = 2e6, 40, 0.5


class TrafficClass(NamedTuple):
    """Drivers who see the same costs: the arcs' times, which all share, and their own."""

    demand: Floats  # vehicles, by origin and destination
    fixed: Floats  # per arc, in minutes; infinite where the class may not go


class SavedBushes(NamedTuple):
    """Consecutive bushes, class after class and origin after origin, to restart from.

    An assignment gives its bushes in several such parts, since to join them doubles their memory.
    """

    sizes: Ints  # per bush: its count of arcs
    arcs: Ints
    flows: Floats


def joined(parts: Iterable[SavedBushes]) -> SavedBushes:
    """Return consecutive parts as one."""
    first, *others = parts
    return SavedBushes(*map(np.concatenate, zip(first, *others, strict=True))) if others else first


class Findings(NamedTuple):
    """The totals of a survey of all batches."""

    shortest: float  # the cost of all trips on shortest paths
    trips: float  # those that have a path
    stranded: float  # those of them that the bushes did not carry


@dataclass
class _Batch:
    """One class's bushes for some origins: the unit of work of a thread."""

    class_index: int
    first: int  # the zone of its first origin
    demand: Floats  # by bush and destination
    bushes: Bushes
    volume: Floats | None = None  # by arc; None until the demand has been spread over the bushes
    changes: Changes | None = None  # from a survey, until the next reload


_NO_ARCS = np.zeros(0, np.int32)


def _one_by_one(parts: Iterable[SavedBushes]) -> Iterator[tuple[Ints, Floats]]:
    for sizes, arcs, flows in parts:
        for start, end in pairwise([0, *np.cumsum(sizes).tolist()]):
            yield arcs[start:end], flows[start:end]


def _batches(
    graph: Graph, classes: Sequence[TrafficClass], restart: Iterable[SavedBushes] | None
) -> list[_Batch]:
    zones, saved = len(graph.sinks), _one_by_one(restart or ())
    # An even number, which two threads share equally.
    pieces = min(2 * (1 + zones * len(graph.tail) // (2 * _WORK_PER_BATCH)), _MOST_BATCHES)
    batches = []
    for index, each in enumerate(classes):
        demand = np.ascontiguousarray(each.demand, np.float64).view()
        demand.flags.writeable = False  # or a kernel would be compiled for either kind
        for origins in shares(zones, pieces, LANES):
            count = origins.stop - origins.start
            bushes = Bushes(np.zeros(count + 1, np.int64), _NO_ARCS, np.zeros(0))
            if own := list(islice(saved, count)):
                arcs, flows = zip(*own, strict=True)
                start = np.cumsum([0, *map(len, arcs)])
                bushes = Bushes(start, np.concatenate(arcs), np.concatenate(flows))
            batches.append(_Batch(index, origins.start, demand[origins], bushes))
    return batches


class Origins:
    """The state of an assignment, with the three steps of an iteration: reload, survey, shift."""

    def __init__(
        self, graph: Graph, classes: Sequence[TrafficClass], restart: Iterable[SavedBushes] | None
    ) -> None:
        self._graph, self._hierarchy, self._pool = graph, hierarchy_of(graph), Pool(0)
        self._batches = _batches(graph, classes, restart)
        self._shifted: list[_Batch] = []  # and not yet reloaded; all waves share this list
        self._fixed = np.array([each.fixed for each in classes], np.float64)
        self._keys = np.random.default_rng(0).integers(2**63, size=self._fixed.shape)
        self.charges = np.where(np.isinf(self._fixed), 0.0, self._fixed)  # by class and arc

    @property
    def demand(self) -> float:
        """The trips of all classes between different zones."""
        total = 0.0
        for batch in self._batches:
            is_within = np.eye(len(batch.demand), len(self._graph.sinks), batch.first, bool)
            total += float(np.where(is_within, 0.0, batch.demand).sum())
        return total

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

    def saved(self) -> list[SavedBushes]:
        """Return the bushes in the form that a bank keeps, without a copy."""
        return [SavedBushes(np.diff(each.bushes.start), *each.bushes[1:]) for each in self._batches]

    def plant(self, time: Floats) -> None:
        """Give the batches that were never loaded their first bushes: the shortest paths."""

        def work(batch: _Batch) -> None:
            batch.changes = self._survey(batch, metrics, WITHOUT_PAIRS).changes
            self._reload(batch)

        if bare := [batch for batch in self._batches if batch.volume is None]:
            metrics = self._metrics(time)
            in_parallel(work, bare)

    def reload(self) -> Floats:
        """Apply the changes, and return the volumes by class and arc."""
        class_volumes = np.zeros(self._fixed.shape)
        self._shifted.clear()
        volumes = in_parallel(self._reload, self._batches)
        for batch, volume in zip(self._batches, volumes, strict=True):
            class_volumes[batch.class_index] += volume
        return class_volumes

    def _reload(self, batch: _Batch) -> Floats:
        if batch.volume is None or batch.changes is not None:
            changes, is_new = batch.changes, batch.volume is None
            if changes is None:
                changes = Changes(
                    np.zeros_like(batch.bushes.start), _NO_ARCS, _NO_ARCS, np.zeros(0)
                )
            batch.volume, batch.changes = np.zeros(len(self._graph.tail)), None
            batch.bushes = reload(
                self._graph, batch.first, batch.demand, is_new, batch.bushes, changes, batch.volume
            )
        return batch.volume

    def survey(self, time: Floats, sieve: Sieve) -> Findings:
        """Search all shortest paths at these times, and keep the pairs and their entries."""

        def work(index: int) -> tuple[float, float, float]:
            found = self._survey(batch := self._batches[index], metrics, sieve)
            pool.add(index, batch.class_index, found)
            return found.shortest, found.reachable, found.stranded

        pool = self._pool = Pool(len(self._batches))
        if self.size >= _HUGE:
            give_back_free_memory()
        metrics = self._metrics(time)
        totals = in_parallel(work, range(len(self._batches)))
        for index, batch in enumerate(self._batches):
            batch.changes = pool.changes(index)
        return Findings(*np.sum(totals, axis=0).tolist())

    def _metrics(self, time: Floats) -> list[Metric]:
        return in_parallel(partial(metric_of, self._hierarchy), list(time + self._fixed))

    def _survey(self, batch: _Batch, metrics: Sequence[Metric], sieve: Sieve) -> Survey:
        costs = metrics[batch.class_index], self._keys[batch.class_index]
        return survey(self._graph, *costs, batch.first, batch.demand, batch.bushes, sieve)

    def shift(self, delays: Delays, loads: Loads, target: float, trust: float) -> None:
        """Leave in each batch's changes the flows that make its alternatives cost the same.

        The loads follow. `target` and `trust` are as for `equalise`. That takes one thread, so the
        others meanwhile apply the changes that earlier waves have left.
        """
        batches, pool, self._pool = self._batches, self._pool.whole(), Pool(0)
        choices = gather(pool, self.charges)
        searched = sum(len(each.demand) for each in batches) * len(loads.time)
        work = _LEAST_WORK + _WORK_PER_SLOT * self.size + _WORK_PER_SEARCHED_ARC * searched
        given = choices, pool.pairs, pool.flows, delays, new_registers(delays), loads
        jobs: list[Callable[[], object]] = [partial(equalise, *given, target, work, trust)]
        jobs += [partial(self._reload, batch) for batch in self._shifted]
        in_parallel(call, jobs)
        self._shifted[:] = batches
