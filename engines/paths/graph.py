"""The road graph, with turns as arcs, and shortest paths on it (Dijkstra, 1959)."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, group_by
from ...common.kernels import lean_kernel, wide
from .heap import Heap, lower, pop


class Graph(NamedTuple):
    """A road network as paths see it: vertices, and arcs, which are the links and then the turns.

    The paths from zone z start at vertex z, and those to it end at vertex zones + z.
    """

    tail: Ints  # per arc: the vertex that it leaves
    head: Ints  # per arc: the vertex that it enters
    out_start: Ints  # per vertex, and one more: its part of out_arcs
    out_arcs: Ints  # the arcs, by tail
    in_start: Ints  # per vertex, and one more: its part of in_arcs
    in_arcs: Ints  # the arcs, by head
    sinks: Ints  # per zone: the vertex at which its paths end


def build_graph(
    nodes: int,
    centroids: Ints,
    link_tail: Ints,
    link_head: Ints,
    intersections: Ints,
    turn_from: Ints,
    turn_to: Ints,
) -> Graph:
    """Make the graph of a network's links and allowed turns.

    The arrays hold positions: of nodes, and for the turns, of links.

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


@lean_kernel
def grow_tree(
    graph: Graph, cost: Floats, origin: int, label: Floats, heap: Heap, last_arc: Ints, order: Ints
) -> int:
    """Find all shortest paths from a zone, and return how many vertices they reach.

    By vertex, it sets `label` to the least cost, infinite if there is no path, and `last_arc` to
    the path's last arc. `order` gets the vertices that are reached, the nearest first.
    """
    label[:] = np.inf
    label[origin] = 0.0
    size, count = lower(heap, wide(0), origin, 0.0), 0
    while size:
        vertex, size = pop(heap, size)
        order[count] = vertex
        count += 1
        for slot in range(graph.out_start[vertex], graph.out_start[vertex + 1]):
            arc = graph.out_arcs[slot]
            head, reached = wide(graph.head[arc]), label[vertex] + cost[arc]
            if reached < label[head]:
                label[head], last_arc[head] = reached, arc
                size = lower(heap, size, head, reached)
    return count
