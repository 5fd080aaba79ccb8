"""Least costs from eight origins at once to every vertex.

On a hierarchy they take one sweep up and one down, with no heap: Delling, Goldberg, Nowatzyk and
Werneck (2013). A graph without a hierarchy gets Dijkstra's method.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...common.arrays import NO_PATH, Floats, Ints, Mask
from ...common.kernels import kernel, lean_kernel
from ...common.threads import in_parallel, interruptible, shares
from .graph import Graph, grow_tree
from .heap import Heap, new_heap
from .hierarchy import Hierarchy, build_hierarchy, customise
from .lanes import LANES, read_row, relaxed, write_row

# A skim is cut into at most so many pieces; each needs a workspace of its own.
_MOST_PIECES = 8
_NOWHERE = np.full((1, LANES), np.inf)


class Edges(NamedTuple):
    """The edges of a hierarchy that are open in one direction, by the rank of their lower end."""

    start: Ints  # per rank, and one more
    upper: Ints  # per edge: the vertex at its upper end
    cost: Floats  # per edge


class Metric(NamedTuple):
    """A graph's costs, ready for searches. Without a hierarchy, `order` is empty."""

    cost: Floats  # per arc; not negative, and infinite where it is closed
    order: Ints  # per rank: the vertex
    up: Edges
    down: Edges


class Workspace(NamedTuple):
    """The arrays in which one thread searches. The last three serve Dijkstra's method alone."""

    labels: Floats  # by vertex and lane: the result; infinite where there is no path
    climbed: Mask  # per vertex: whether the sweep up has reached it
    label: Floats
    heap: Heap
    tree: Ints  # two rows: grow_tree's last_arc and order


@lru_cache(maxsize=4)
def _hierarchy(zones: int, ends: bytes) -> Hierarchy | None:
    tail, head = np.frombuffer(ends, np.int32).reshape(2, -1)
    return interruptible(lambda: build_hierarchy(zones, tail, head))


def hierarchy_of(graph: Graph) -> Hierarchy | None:
    """Return a graph's hierarchy. The last few are kept, since a model asks again and again."""
    return _hierarchy(len(graph.sinks), graph.tail.tobytes() + graph.head.tobytes())


def forget_hierarchies() -> None:
    """Drop the hierarchies that are kept, so that a benchmark can time their building."""
    _hierarchy.cache_clear()


def metric_of(hierarchy: Hierarchy | None, cost: Floats) -> Metric:
    """Prepare the arcs' costs for searches, on the hierarchy if there is one."""
    if hierarchy is None:
        none = Edges(np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0))
        return Metric(cost, none.start, none, none)
    return interruptible(lambda: _metric(hierarchy, cost))


@kernel
def _metric(hierarchy: Hierarchy, cost: Floats) -> Metric:
    weights = customise(hierarchy, cost)
    up, down = _open(hierarchy, weights[:, 0]), _open(hierarchy, weights[:, 1])
    return Metric(cost, hierarchy.order, up, down)


@kernel
def _open(hierarchy: Hierarchy, weights: Floats) -> Edges:
    start = np.zeros(len(hierarchy.start), np.uint32)
    upper, cost, count = np.empty(len(weights), np.uint32), np.empty(len(weights)), 0
    for rank in range(len(start) - 1):
        for edge in range(hierarchy.start[rank], hierarchy.start[rank + 1]):
            upper[count], cost[count] = hierarchy.order[hierarchy.upper[edge]], weights[edge]
            count += weights[edge] < np.inf
        start[rank + 1] = count
    return Edges(start, upper, cost)


@kernel
def new_workspace(vertices: int) -> Workspace:
    """Return room for the searches of one thread."""
    spare = np.empty((vertices + 1) * LANES)
    skip = -(np.int64(spare.ctypes.data) // 8) % LANES  # a vertex's labels in one cache line
    labels = spare[skip : skip + vertices * LANES].reshape(vertices, LANES)
    climbed, tree = np.zeros(vertices, np.bool_), np.empty((2, vertices), np.int32)
    return Workspace(labels, climbed, np.empty(vertices), new_heap(vertices), tree)


@lean_kernel
def find_labels(graph: Graph, metric: Metric, first: int, count: int, work: Workspace) -> None:
    """Set work.labels[:, lane] to the least costs from zone first + lane, for `count` lanes."""
    labels, climbed = work.labels, work.climbed
    cost, order, up, down = metric
    if not len(order):
        for lane in range(count):
            grow_tree(graph, cost, first + lane, work.label, work.heap, work.tree[0], work.tree[1])
            for vertex in range(len(labels)):
                labels[vertex, lane] = work.label[vertex]
        return
    # Only the few vertices that the climb reaches start with a label.
    nowhere = read_row(_NOWHERE, 0)
    for lane in range(count):
        write_row(labels, first + lane, nowhere)
        labels[first + lane, lane], climbed[first + lane] = 0.0, True
    for rank in range(len(order)):
        if climbed[order[rank]]:
            own = read_row(labels, order[rank])
            for edge in range(up.start[rank], up.start[rank + 1]):
                upper = up.upper[edge]
                least = read_row(labels, upper) if climbed[upper] else nowhere
                write_row(labels, upper, relaxed(least, own, up.cost[edge]))
                climbed[upper] = True
    for rank in range(len(order) - 1, -1, -1):
        vertex = order[rank]
        least = read_row(labels, vertex) if climbed[vertex] else nowhere
        for edge in range(down.start[rank], down.start[rank + 1]):
            least = relaxed(least, read_row(labels, down.upper[edge]), down.cost[edge])
        write_row(labels, vertex, least)
        climbed[vertex] = False


@kernel
def _skim(graph: Graph, metric: Metric, first: int, rows: Floats) -> None:
    """Fill the rows of the zones from `first` on."""
    work = new_workspace(len(graph.out_start) - 1)
    for row in range(len(rows)):
        if row % LANES == 0:
            find_labels(graph, metric, first + row, min(LANES, len(rows) - row), work)
        for zone, sink in enumerate(graph.sinks):
            rows[row, zone] = min(work.labels[sink, row % LANES], NO_PATH)
        rows[row, first + row] = 0.0


def least_costs(graph: Graph, cost: Floats) -> Floats:
    """Return the least cost between all zones; NO_PATH where there is no path.

    No arc's cost may be negative. Infinity closes an arc.
    """
    zones, metric = len(graph.sinks), metric_of(hierarchy_of(graph), cost)
    result = np.empty((zones, zones))
    pieces = shares(zones, _MOST_PIECES, LANES)
    in_parallel(lambda rows: _skim(graph, metric, rows.start, result[rows]), pieces)
    return result
