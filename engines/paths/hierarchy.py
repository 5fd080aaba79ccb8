"""A customisable contraction hierarchy: Dibbelt, Strasser and Wagner (2016).

Vertices are eliminated one by one, and the neighbours that each leaves are joined by edges. Every
shortest path then has a twin, of the same cost, that only climbs and then only descends in that
order. The order depends on the graph alone, so new costs need just one pass over its triangles.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, group_by
from ...common.kernels import inner_kernel, kernel, unsigned

# For each origin and vertex, Dijkstra's method costs about as much as so many triangles.
_TRIANGLES_WORTH = 12
# This bounds the memory, for a graph with so many zones that the triangles would not.
_MOST_EDGES_PER_VERTEX = 120
# An edge is packed in one integer, as one end << 32 | the other, so that edges can be sorted.
_LOW_HALF = 0xFFFFFFFF


class Hierarchy(NamedTuple):
    """The order in which a graph's vertices were eliminated, and the edges that this made.

    A vertex's place in the order is its rank. The zones' ends, then their starts, come first. An
    edge joins two ranks, and stands for both directions.
    """

    order: Ints  # per rank: the vertex
    start: Ints  # per rank, and one more: its edges, which lead up, by ascending rank
    upper: Ints  # per edge: the rank of its upper end
    lower: Ints  # per edge: that of its lower end
    below_start: Ints  # per rank, and one more: its part of `below`
    below: Ints  # the edges that lead up to each rank
    edge_of_arc: Ints  # per arc: twice its edge, plus 1 if the arc descends


def build_hierarchy(zones: int, arc_tail: Ints, arc_head: Ints) -> Hierarchy | None:
    """Prepare a Graph's arcs for quick searches, whatever their costs.

    None for a graph so unlike a road network, or with so few zones, that it would not pay.
    """
    vertices = max(2 * zones, int(np.maximum(arc_tail, arc_head).max(initial=0)) + 1)
    inner = (arc_tail >= 2 * zones) & (arc_head >= 2 * zones)
    tail, head = arc_tail[inner].astype(np.int64), arc_head[inner].astype(np.int64)
    pairs = _distinct(np.concatenate([tail << 32 | head, head << 32 | tail]))
    start = np.searchsorted(pairs, np.arange(vertices + 1) << 32)
    budget = _TRIANGLES_WORTH * zones * vertices, _MOST_EDGES_PER_VERTEX * vertices
    neighbours = (pairs & _LOW_HALF).astype(np.int32)
    eliminated, joined = _eliminate(start, neighbours, 2 * zones, *budget)
    if len(eliminated) < vertices - 2 * zones:
        return None
    zone_starts = np.arange(zones)
    order = np.concatenate([zones + zone_starts, zone_starts, eliminated]).astype(np.uint32)
    rank = np.empty(vertices, np.int64)
    rank[order] = np.arange(vertices)
    tail, head = rank[arc_tail], rank[arc_head]
    of_arc = np.minimum(tail, head) << 32 | np.maximum(tail, head)
    fill = rank[joined >> 32] << 32 | rank[joined & _LOW_HALF]
    edges = _distinct(np.concatenate([of_arc[~inner], fill]))
    lower, upper = (edges >> 32).astype(np.uint32), (edges & _LOW_HALF).astype(np.uint32)
    # No path crosses a zone, so a zone's edges are in no triangle.
    first = int(np.searchsorted(lower, 2 * zones))
    below_start, below = group_by(upper[first:].astype(np.int32), vertices)
    return Hierarchy(
        order,
        np.searchsorted(lower, np.arange(vertices + 1, dtype=np.uint32)).astype(np.uint32),
        upper,
        lower,
        below_start.astype(np.uint32),
        (below + first).astype(np.uint32),
        (2 * np.searchsorted(edges, of_arc) + (tail > head)).astype(np.uint32),
    )


def _distinct(keys: Ints) -> Ints:
    keys = np.sort(keys)  # np.unique hashes, and is many times slower
    return np.compress(np.diff(keys, prepend=-1) != 0, keys)


@kernel
def _eliminate(
    start: Ints, neighbours: Ints, first: int, most_triangles: int, most_edges: int
) -> tuple[Ints, Ints]:
    """Take a vertex of least degree each time, from `first` up, until a budget is spent.

    Returns the vertices in order, and each edge as its lower vertex << 32 | its upper one.
    """
    vertices = len(start) - 1
    # A vertex's neighbours are pool[begin:begin + degree], and move when they outgrow their room.
    pool, used = _enlarged(neighbours, 4 * len(neighbours) + 16), len(neighbours)
    begin, degree = np.empty(vertices, np.int64), np.empty(vertices, np.int64)
    room, seen = np.empty(vertices, np.int64), np.zeros(vertices, np.int64)
    # A ring for each degree, whose head is the element vertices + degree.
    after, before = np.arange(2 * vertices + 1), np.arange(2 * vertices + 1)
    for vertex in range(first, vertices):
        begin[vertex] = start[vertex]
        degree[vertex] = room[vertex] = start[vertex + 1] - start[vertex]
        _enqueue(after, before, vertex, vertices + degree[vertex])
    order, done = np.empty(vertices - first, np.int64), 0
    least = triangles = edges = visit = 0
    while done < len(order) and triangles <= most_triangles and edges <= most_edges:
        while after[vertices + least] == vertices + least:
            least += 1
        vertex = order[done] = after[vertices + least]
        after[before[vertex]], before[after[vertex]] = after[vertex], before[vertex]
        own, count = begin[vertex], degree[vertex]
        done, edges, triangles = done + 1, edges + count, triangles + count * (count - 1) // 2
        for index in range(count):
            other = pool[own + index]
            at, size = begin[other], degree[other]
            if size + count > room[other]:
                room[other] = 2 * (size + count)
                if used + room[other] > len(pool):
                    pool = _enlarged(pool, 2 * len(pool) + room[other])
                for slot in range(size):
                    pool[used + slot] = pool[at + slot]
                at = begin[other] = used
                used += room[other]
            visit += 1
            seen[other], end = visit, at
            for slot in range(at, at + size):
                pool[end] = neighbour = pool[slot]
                seen[neighbour] = visit
                end += neighbour != vertex
            for slot in range(own, own + count):
                pool[end] = neighbour = pool[slot]
                end += seen[neighbour] != visit
            degree[other] = end - at
            after[before[other]], before[after[other]] = after[other], before[other]
            _enqueue(after, before, other, vertices + end - at)
            least = min(least, end - at)
    joined, edges = np.empty(edges, np.int64), 0
    for vertex in order[:done]:
        for slot in range(begin[vertex], begin[vertex] + degree[vertex]):
            joined[edges] = vertex << 32 | pool[slot]
            edges += 1
    return order[:done], joined


@kernel
def _enlarged(values: Ints, size: int) -> Ints:
    """Copy into a longer array; by a loop, which compiles far sooner than np.concatenate."""
    longer = np.empty(size, np.int32)
    for index in range(len(values)):
        longer[index] = values[index]
    return longer


@inner_kernel
def _enqueue(after: Ints, before: Ints, vertex: int, ring: int) -> None:
    """Put a vertex last in the ring of its degree."""
    after[vertex], before[vertex] = ring, before[ring]
    after[before[ring]] = vertex
    before[ring] = vertex


@kernel
def customise(hierarchy: Hierarchy, cost: Floats) -> Floats:
    """Return each edge's least cost by way of lower vertices, given the arcs' costs.

    Column 0 is the cost upwards, and column 1 downwards; infinite where there is no way.
    """
    _, start, upper, lower, below_start, below, edge_of_arc = hierarchy
    weights = np.empty((len(upper), 2))
    for edge in range(len(upper)):
        weights[edge, 0] = weights[edge, 1] = np.inf
    for arc, code in enumerate(edge_of_arc):
        weights[code >> 1, code & 1] = min(weights[code >> 1, code & 1], cost[arc])
    own = np.empty((len(start) - 1, 2))  # the weights of one rank's edges, by their upper end
    for rank in range(len(own)):
        if below_start[rank] == below_start[rank + 1]:
            continue
        for edge in range(start[rank], start[rank + 1]):
            own[upper[edge], 0], own[upper[edge], 1] = weights[edge, 0], weights[edge, 1]
        for slot in range(below_start[rank], below_start[rank + 1]):
            near = below[slot]
            rise, fall = weights[near, 0], weights[near, 1]
            for far in range(unsigned(near + 1), start[lower[near] + 1]):
                end = upper[far]
                own[end, 0] = min(own[end, 0], fall + weights[far, 0])
                own[end, 1] = min(own[end, 1], weights[far, 1] + rise)
        for edge in range(start[rank], start[rank + 1]):
            weights[edge, 0], weights[edge, 1] = own[upper[edge], 0], own[upper[edge], 1]
    return weights
