"""The road graph, with turns as arcs, and shortest paths on it (Dijkstra, 1959)."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, group_by
from ...common.kernels import inner_kernel, wide
from .heap import Heap, lower, pop


class Graph(NamedTuple):
    """Arcs are the links, then the allowed turns. Zone z starts at vertex z, ends at zones + z."""

    tail: Ints
    head: Ints
    out_start: Ints
    out_arcs: Ints
    in_start: Ints
    in_arcs: Ints
    sinks: Ints


def build_graph(
    nodes: int,
    centroids: Ints,
    link_tail: Ints,
    link_head: Ints,
    intersections: Ints,
    turn_from: Ints,
    turn_to: Ints,
) -> Graph:
    """All arguments are positions: of nodes, and for the allowed turns, of links.

    A centroid becomes two vertices, so that no path crosses it. At an intersection each link
    ends or starts at a vertex of its own, and only turns join them; so a path may pass there twice.
    """
    zones, links = len(centroids), len(link_tail)
    start_of = 2 * zones + np.arange(nodes)
    end_of = start_of.copy()
    start_of[centroids], end_of[centroids] = np.arange(zones), zones + np.arange(zones)
    own = 2 * zones + nodes + 2 * np.arange(links)
    tail = np.where(np.isin(link_tail, intersections), own, start_of[link_tail])
    head = np.where(np.isin(link_head, intersections), own + 1, end_of[link_head])
    ends = np.concatenate([np.arange(2 * zones), tail, head[turn_from], head, tail[turn_to]])
    used, renumbered = np.unique(ends, return_inverse=True)
    tail, head = np.split(renumbered[2 * zones :].astype(np.int32), 2)
    sinks = np.arange(zones, 2 * zones, dtype=np.int32)
    return Graph(tail, head, *group_by(tail, len(used)), *group_by(head, len(used)), sinks)


@inner_kernel
def grow_tree(
    graph: Graph, cost: Floats, origin: int, label: Floats, heap: Heap, last_arc: Ints, order: Ints
) -> int:
    """Find all shortest paths from a zone. Lists the vertices reached, and returns their count."""
    label[:] = np.inf
    label[origin] = 0.0
    size, count = lower(heap, wide(0), origin, 0.0), 0
    while size:
        vertex, size = pop(heap, size)
        order[count] = vertex
        count += 1
        for slot in range(graph.out_start[vertex], graph.out_start[vertex + 1]):
            arc = graph.out_arcs[slot]
            head, reached = int(graph.head[arc]), label[vertex] + cost[arc]
            if reached < label[head]:
                label[head], last_arc[head] = reached, arc
                size = lower(heap, size, head, reached)
    return count
