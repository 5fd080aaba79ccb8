"""Each origin's routes of about the least cost, and how trips spread over them.

A bush holds the routes that the solver happened to use. Proportionality needs all those that an
origin could use as well. They form a graph without cycles, of which only the part that leads to a
*merge*, a vertex with several ways in, leaves any choice. That part is kept as *nodes* and *steps*.
"""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.kernels import inner_kernel, kernel, unsigned
from ..paths.graph import Graph, grow_tree
from ..paths.heap import new_heap
from .bushes import Bushes

# How an arc stands to the origin in hand.
_OUT, _NEAR, _IN_BUSH = range(3)


class Forks(NamedTuple):
    """The parts of some origins' routes in which there is a choice, end to end.

    A step is an arc of one origin, from a parent to a node. Parents come before their nodes.
    """

    start: Ints  # per node, and one more: its steps; an origin has none
    trips: Floats  # per node: those that end there, or leave there for a part without choice
    parent: Ints  # per step
    slot: Ints  # per step: its place among the arcs of all the routes
    arc: Ints  # per step


@kernel
def near_routes(
    graph: Graph, cost: Floats, slack: float, first: int, bushes: Bushes
) -> tuple[Bushes, Forks]:
    """Return the routes of the origins from zone `first` on, and their parts with a choice.

    They are the bush, and every arc that adds at most `slack` minutes to a least cost. The routes
    have their flows where there is no choice, and 0 on the steps of the forks.
    """
    vertices, arcs, origins = len(graph.out_start) - 1, len(cost), len(bushes.start) - 1
    label, heap, through = np.empty(vertices), new_heap(vertices), np.empty(vertices)
    work, state = np.empty((5, vertices), np.int32), np.empty(arcs, np.int8)
    nearest, order = work[0], work[1]
    node = work[2]  # per vertex: its node + 1, or 0 if it has none
    room = origins * arcs  # only what is written takes memory
    routes = Bushes(np.zeros(origins + 1, np.int64), np.empty(room, np.int32), np.empty(room))
    start, trips = np.empty(origins * vertices + 1, np.int32), np.empty(origins * vertices)
    steps = np.empty((3, room), np.int32)
    nodes = count = end = start[0] = 0
    for row in range(origins):
        routes.start[row + 1] = end
        if bushes.start[row] == bushes.start[row + 1]:
            continue
        reached = grow_tree(graph, cost, first + row, label, heap, order, nearest)
        for arc in range(arcs):
            is_near = label[graph.tail[arc]] + cost[arc] - label[graph.head[arc]] <= slack
            state[arc] = _NEAR if is_near else _OUT
        through[:] = 0.0
        for slot in range(bushes.start[row], bushes.start[row + 1]):
            arc = bushes.arcs[slot]
            if bushes.flows[slot] > 0:
                state[arc] = _IN_BUSH
                if graph.head[arc] < 2 * len(graph.sinks):
                    through[graph.head[arc]] += bushes.flows[slot]
        _sort(graph, nearest[:reached], state, order, work[3], work[4], node)
        _find_forks(graph, order[:reached], state, through, node)
        for vertex in order[:reached]:
            is_fork = node[vertex] > 0
            if not is_fork and through[vertex] == 0:
                continue
            for place in range(graph.in_start[vertex], graph.in_start[vertex + 1]):
                arc = graph.in_arcs[place]
                if state[arc] != _OUT:
                    routes.arcs[end], routes.flows[end] = arc, 0.0 if is_fork else through[vertex]
                    if is_fork:
                        tail = graph.tail[arc]
                        steps[0, count], steps[1, count], steps[2, count] = node[tail] - 1, end, arc
                        count += 1
                    end += 1
            if is_fork:
                trips[nodes], start[nodes + 1], node[vertex] = through[vertex], count, nodes + 1
                nodes += 1
        routes.start[row + 1] = end
    parent, slots, own = steps[0, :count].copy(), steps[1, :count].copy(), steps[2, :count].copy()
    return (
        Bushes(routes.start, routes.arcs[:end].copy(), routes.flows[:end].copy()),
        Forks(start[: nodes + 1].copy(), trips[:nodes].copy(), parent, slots, own),
    )


@inner_kernel
def _sort(
    graph: Graph, nearest: Ints, state: Ints, order: Ints, waits: Ints, in_bush: Ints, fed: Ints
) -> None:
    """Put the vertices in topological order, by Kahn's method, and break any cycle.

    By vertex, `waits` counts the arcs in whose tails are not yet placed, `in_bush` those of them
    that the bush has, and `fed` the others. A cycle is entered at its nearest vertex that waits for
    no arc of the bush, and the arcs that it still waits for are left out.
    """
    waits[:], in_bush[:], fed[:] = 0, 0, 0
    for arc in range(len(state)):
        waits[graph.head[arc]] += state[arc] != _OUT
        in_bush[graph.head[arc]] += state[arc] == _IN_BUSH
    order[0], placed, unplaced = nearest[0], 1, 1
    for rank in range(len(nearest)):
        if rank == placed:
            while waits[nearest[unplaced]] == 0:
                unplaced += 1
            for vertex in nearest[unplaced:]:
                if waits[vertex] and fed[vertex] and not in_bush[vertex]:
                    break
            order[placed], waits[vertex] = vertex, 0
            placed += 1
        vertex = order[rank]
        for place in range(graph.out_start[vertex], graph.out_start[vertex + 1]):
            arc = graph.out_arcs[place]
            head = graph.head[arc]
            if state[arc] == _OUT or waits[head] == 0:
                state[arc] = _OUT
                continue
            waits[head], fed[head] = waits[head] - 1, fed[head] + 1
            in_bush[head] -= state[arc] == _IN_BUSH
            if waits[head] == 0:
                order[placed] = head
                placed += 1


@inner_kernel
def _find_forks(graph: Graph, order: Ints, state: Ints, through: Floats, is_fork: Ints) -> None:
    """Mark the vertices that lead to a merge with trips, and carry the others' trips back."""
    is_fork[:] = 0
    for rank in range(len(order) - 1, -1, -1):
        vertex = order[rank]
        if not is_fork[vertex] and through[vertex] == 0:
            continue
        ways = 0
        for place in range(graph.in_start[vertex], graph.in_start[vertex + 1]):
            ways += state[graph.in_arcs[place]] != _OUT
        if ways > 1:
            is_fork[vertex] = 1
        for place in range(graph.in_start[vertex], graph.in_start[vertex + 1]):
            arc = graph.in_arcs[place]
            if state[arc] != _OUT:
                if is_fork[vertex]:
                    is_fork[graph.tail[arc]] = 1
                else:
                    through[graph.tail[arc]] += through[vertex]


@kernel
def spread(forks: Forks, toll: Floats, share: Floats, flow: Floats, volume: Floats) -> float:
    """Spread the trips over the routes by a logit model of `toll`, which is by arc.

    Sets `share` and `flow`, by step, and adds to `volume`, by arc. Returns the sum of the trips'
    logsums. This is Dial's (1971) loading.
    """
    start, trips, parent, _, arc = forks
    logsum, total = np.zeros(len(trips)), 0.0
    for node in range(len(trips)):
        begin, end, best, weights = start[node], start[node + 1], -np.inf, 0.0
        for step in range(begin, end):
            share[step] = logsum[parent[step]] - toll[arc[step]]
            best = max(best, share[step])
        if end == begin + 1:
            logsum[node], share[begin] = best, 1.0
        elif end > begin:
            for step in range(begin, end):
                share[step] = math.exp(share[step] - best)
                weights += share[step]
            for step in range(begin, end):
                share[step] /= weights
            logsum[node] = best + math.log(weights)
        total += trips[node] * logsum[node]
    through = trips.copy()
    for node in range(len(trips) - 1, -1, -1):
        for step in range(start[node], start[node + 1]):
            flow[step] = through[node] * share[step]
            through[parent[step]] += flow[step]
            volume[arc[step]] += flow[step]
    return total


@kernel
def response(forks: Forks, share: Floats, flow: Floats, change: Floats) -> Floats:
    """Return by how much each arc's volume falls for a small `change` of the tolls."""
    start, trips, parent, _, arc = forks
    mean, through, result = np.zeros(len(trips)), np.zeros(len(trips)), np.zeros(len(change))
    # This takes most of the time, which unsigned indices cut by a third.
    for place in range(len(trips)):
        node, total = unsigned(place), 0.0
        for step in range(unsigned(start[node]), unsigned(start[node + 1])):
            total += share[step] * (mean[unsigned(parent[step])] + change[unsigned(arc[step])])
        mean[node] = total
    for place in range(len(trips) - 1, -1, -1):
        node = unsigned(place)
        own_mean, own_through = mean[node], through[node]
        for step in range(unsigned(start[node]), unsigned(start[node + 1])):
            tail, own = unsigned(parent[step]), unsigned(arc[step])
            fall = share[step] * own_through + flow[step] * (mean[tail] + change[own] - own_mean)
            through[tail] += fall
            result[own] += fall
    return result


@kernel
def detours(forks: Forks, share: Floats, flow: Floats, keys: Ints) -> tuple[Ints, Ints, Floats]:
    """Describe each step as a detour from the main route to its node, that of the largest shares.

    Returns each node's main step and, by step, the detour's key and the trips that a unit of toll
    would move off it. `keys` has a random number for each arc, whose sums tell equal detours.
    """
    start, trips, parent, _, arc = forks
    main, along = np.zeros(len(trips), np.int32), np.zeros(len(trips), np.int64)
    key, moved = np.zeros(len(arc), np.int64), np.zeros(len(arc))
    for node in range(len(trips)):
        if start[node] == start[node + 1]:
            continue
        best = start[node]
        for step in range(start[node], start[node + 1]):
            best = step if share[step] > share[best] else best
        main[node], along[node] = best, along[parent[best]] + keys[arc[best]]
        for step in range(start[node], start[node + 1]):
            if step != best:
                key[step] = abs(along[parent[step]] + keys[arc[step]] - along[node])
                moved[step] = flow[step] * share[best]
    return main, key, moved


@kernel
def detour_arcs(forks: Forks, main: Ints, steps: Ints, nodes: Ints) -> Ints:
    """List the arcs of the detours by some steps to their nodes, and those that they avoid.

    Each row is a position in `steps`, an arc, and 1 for the detour or -1 for the main route.
    """
    parent, arc = forks.parent, forks.arc
    rows, count = np.empty((0, 3), np.int32), 0
    for is_written in (False, True):  # the first pass only counts
        rows, count = np.empty((count, 3), np.int32), 0
        for index in range(len(steps)):
            detour = usual = nodes[index]
            for place in range(len(arc)):
                if place > 1 and detour == usual:
                    break
                is_detour = place == 0 or detour > usual
                step = steps[index] if place == 0 else main[max(detour, usual)]
                if is_detour:
                    detour = parent[step]
                else:
                    usual = parent[step]
                if is_written:
                    rows[count, 0], rows[count, 1] = index, arc[step]
                    rows[count, 2] = 1 if is_detour else -1
                count += 1
    return rows
