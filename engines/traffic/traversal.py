"""Traversal matrices: the trips that go from each gate to the next gate on their path."""

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.kernels import kernel, wide
from ...common.threads import in_parallel, shares
from ..paths.graph import Graph
from ..paths.heap import lower, new_heap, pop
from .bushes import Bushes

NO_GATE = -1
_PIECES = 8  # each has a matrix of its own


def traverse(graph: Graph, bushes: Bushes, leaves: Ints, reaches: Ints, gates: int) -> Floats:
    """Return one class's trips by the gate that they leave and the gate that they reach next.

    By arc, `leaves` is the gate at which a part of a trip begins there, and `reaches` the gate at
    which one ends. Gates count from 0. A part never begins and ends on the same arc.
    """

    def work(origins: slice) -> Floats:
        start, trips = bushes.start[origins.start : origins.stop + 1], np.zeros((gates, gates))
        own = slice(start[0], start[-1])
        part = Bushes(start - start[0], bushes.arcs[own].copy(), bushes.flows[own].copy())
        _traverse(graph, part, leaves.astype(np.int32), reaches.astype(np.int32), trips)
        return trips

    return sum(in_parallel(work, shares(len(graph.sinks), _PIECES)), np.zeros((gates, gates)))


@kernel
def _traverse(graph: Graph, bushes: Bushes, leaves: Ints, reaches: Ints, trips: Floats) -> None:
    """Follow the flow that reaches each gate backwards, until all of it has met another."""
    vertices, (start, arcs, flows) = len(graph.out_start) - 1, bushes
    heap, first_slot = new_heap(vertices), np.empty(vertices, np.int64)
    inflow, waiting = np.empty(vertices), np.zeros(vertices)
    for bush in range(len(start) - 1):
        inflow[:] = 0.0
        for slot in range(start[bush + 1] - 1, start[bush] - 1, -1):
            inflow[graph.head[arcs[slot]]] += flows[slot]
            first_slot[graph.head[arcs[slot]]] = slot
        for last in range(start[bush], start[bush + 1]):
            gate, vertex = reaches[arcs[last]], wide(graph.tail[arcs[last]])
            if gate == NO_GATE or inflow[vertex] <= 0:
                continue
            # The latest vertex of the bush comes first, so that all its flow is there by then.
            waiting[vertex] = flows[last]
            size = lower(heap, wide(0), vertex, -float(first_slot[vertex]))
            while size:
                vertex, size = pop(heap, size)
                for slot in range(first_slot[vertex], start[bush + 1]):
                    arc = arcs[slot]
                    if graph.head[arc] != vertex:
                        break
                    tail, part = (
                        wide(graph.tail[arc]),
                        waiting[vertex] * flows[slot] / inflow[vertex],
                    )
                    if leaves[arc] != NO_GATE:
                        trips[leaves[arc], gate] += part
                    elif inflow[tail] > 0:
                        waiting[tail] += part
                        size = lower(heap, size, tail, -float(first_slot[tail]))
                waiting[vertex] = 0.0
