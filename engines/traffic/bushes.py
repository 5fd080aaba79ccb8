"""Each origin's flows, kept as a bush: the arcs that it uses, which form no cycle.

A bush lists its arcs by head, heads in topological order, and a head's busiest arc first.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.kernels import inner_kernel, kernel, unsigned
from ..paths.graph import Graph

# A flow below this share of its vertex's is rounding error, and would keep a dead route alive.
_DUST = 1e-14
# A vertex while its bush is sorted: not yet met; on the stack; without flow; in the order.
_UNSEEN, _WAITING, _CUT_OFF, _PLACED = range(4)


class Bushes(NamedTuple):
    """The bushes of consecutive origins, end to end."""

    start: Ints  # per bush, and one more: its part of the other two
    arcs: Ints
    flows: Floats  # the origin's vehicles on each of those arcs


class Changes(NamedTuple):
    """New flows for some arcs of a Bushes. Each, one arc of one bush, is called an entry."""

    start: Ints  # per bush, and one more: its entries
    arcs: Ints  # per entry
    slots: Ints  # per entry: the arc's place within its bush; -1 for an arc that is new to it
    flows: Floats  # per entry


class _Draft(NamedTuple):
    """One bush while it is put in order. Each head's arcs are a linked list."""

    arcs: Ints  # per slot
    tails: Ints  # per slot
    flows: Floats  # per slot
    following: Ints  # per slot: the next one of the same head, or -1
    leading: Ints  # per vertex: its first slot, or -1
    state: Ints  # per vertex


@kernel
def reload(
    graph: Graph,
    first: int,
    demand: Floats,
    is_new: bool,
    old: Bushes,
    changes: Changes,
    volume: Floats,
) -> Bushes:
    """Apply the changes, then spread the demand over each bush in the resulting proportions.

    The bushes are those of the origins from zone `first` on, and `demand` is by bush and
    destination. Adds the flows to `volume`, by arc. Demand that its bush does not reach is left
    out. Unless the demand is new, a bush that no change alters is only copied.
    """
    vertices, room = len(graph.out_start) - 1, len(graph.tail)
    # What serves as an index is unsigned where it can be, which makes this a third quicker.
    slots, by_vertex = np.empty((3, room), np.uint32), np.empty((3, vertices), np.uint32)
    following, leading = np.empty(room, np.int32), np.empty(vertices, np.int32)
    state, through = np.empty(vertices, np.uint8), np.zeros(vertices)
    arcs, tails, flows = slots[0], slots[1], np.empty(room)
    draft = _Draft(arcs, tails, flows, following, leading, state)
    order, stack, waits_on = by_vertex[0], by_vertex[1], by_vertex[2]
    heads, sorted_arcs, sorted_flows = slots[2], np.empty(room, np.int32), np.empty(room)
    most = len(old.arcs)
    for change in range(len(changes.slots)):
        most += changes.slots[change] < 0 and changes.flows[change] > 0
    new = Bushes(np.zeros(len(old.start), np.int64), np.empty(most, np.int32), np.empty(most))
    for bush in range(len(demand)):
        own = slice(old.start[bush], old.start[bush + 1])
        old_arcs, old_flows = old.arcs[own], old.flows[own]
        if not is_new and not _is_altered(old, changes, bush):
            _append(new, bush, old_arcs, old_flows, volume)
            continue
        size = len(old_arcs)
        for slot in range(size):
            arcs[slot], flows[slot] = old_arcs[slot], old_flows[slot]
        for change in range(changes.start[bush], changes.start[bush + 1]):
            if changes.slots[change] >= 0:
                flows[changes.slots[change]] = changes.flows[change]
            elif changes.flows[change] > 0:
                arcs[size], flows[size] = changes.arcs[change], changes.flows[change]
                size += 1
        leading[:], state[:] = -1, _UNSEEN
        for slot in range(size):
            tails[slot], heads[slot] = graph.tail[arcs[slot]], graph.head[arcs[slot]]
            if flows[slot] > 0:
                following[slot], leading[heads[slot]] = leading[heads[slot]], slot
        state[first + bush] = _PLACED
        placed = _sort(draft, heads[:size], order, stack, waits_on)
        at = _spread(draft, order[:placed], demand[bush], through, sorted_arcs, sorted_flows)
        _append(new, bush, sorted_arcs[at:], sorted_flows[at:], volume)
    return Bushes(new.start, new.arcs[: new.start[-1]], new.flows[: new.start[-1]])


@inner_kernel
def _is_altered(old: Bushes, changes: Changes, bush: int) -> bool:
    for change in range(changes.start[bush], changes.start[bush + 1]):
        slot = changes.slots[change]
        if changes.flows[change] != (old.flows[old.start[bush] + slot] if slot >= 0 else 0.0):
            return True
    return False


@inner_kernel
def _append(new: Bushes, bush: int, arcs: Ints, flows: Floats, volume: Floats) -> None:
    """Write the next bush, and add its flows to the volumes."""
    begin = new.start[bush]
    new_arcs, new_flows = new.arcs[begin:], new.flows[begin:]
    for slot in range(len(arcs)):
        new_arcs[slot], new_flows[slot] = arcs[slot], flows[slot]
        volume[unsigned(arcs[slot])] += flows[slot]
    new.start[bush + 1] = begin + len(arcs)


@inner_kernel
def _sort(draft: _Draft, heads: Ints, order: Ints, stack: Ints, waits_on: Ints) -> int:
    """List in topological order the vertices that flow reaches, and return their count.

    Flow round a cycle is taken off it. So is flow that comes from nowhere, which rounding leaves.
    The search is depth first, against the arcs. `waits_on` holds, for each vertex on the stack,
    the slot whose tail must be placed first.
    """
    _, tails, flows, following, leading, state = draft
    placed = 0
    for root in heads:  # the old order is nearly right, so the search stays shallow
        if state[root] != _UNSEEN:
            continue
        slot = leading[root]
        if slot >= 0 and following[slot] < 0 and state[tails[slot]] == _PLACED and flows[slot] > 0:
            state[root], order[placed] = _PLACED, root
            placed += 1
            continue
        stack[0], depth = root, 1
        while depth:
            vertex = stack[depth - 1]
            state[vertex], slot, outcome = _WAITING, leading[vertex], _CUT_OFF
            while slot >= 0:
                if flows[slot] > 0:
                    if state[tails[slot]] == _PLACED:
                        outcome = _PLACED
                    elif state[tails[slot]] == _CUT_OFF:
                        flows[slot] = 0.0
                    else:
                        break
                slot = following[slot]
            waits_on[depth - 1] = slot
            if slot < 0:
                state[vertex], order[placed] = outcome, vertex
                placed += outcome == _PLACED
                depth -= 1
            elif state[tails[slot]] == _UNSEEN:
                stack[depth] = tails[slot]
                depth += 1
            else:  # the tail is on the stack: a cycle
                bottom, least = depth, np.inf
                while bottom == depth or stack[bottom] != tails[slot]:
                    bottom -= 1
                    least = min(least, flows[waits_on[bottom]])
                for level in range(bottom, depth):
                    flows[waits_on[level]] -= least
                    state[stack[level]] = _UNSEEN
                depth = bottom + 1
    return placed


@inner_kernel
def _spread(
    draft: _Draft, order: Ints, demand: Floats, through: Floats, new_arcs: Ints, new_flows: Floats
) -> int:
    """Carry the demand back towards the origin, writing the bush from the end of the new arrays.

    Returns where it starts. `through` is 0 for the vertices in order, before and after.
    """
    arcs, tails, flows, following, leading, _ = draft
    zones, at = len(demand), len(new_arcs)
    for rank in range(len(order) - 1, -1, -1):
        vertex = order[unsigned(rank)]
        left = trips = demand[unsigned(vertex - zones)] if vertex < 2 * zones else through[vertex]
        through[vertex], main = 0.0, unsigned(leading[vertex])
        if trips <= 0:
            continue
        if following[main] >= 0:
            slot, total = leading[vertex], 0.0
            while slot >= 0:
                total += flows[slot]
                main = unsigned(slot) if flows[slot] > flows[main] else main
                slot = following[slot]
            slot = leading[vertex]
            while slot >= 0:
                share = flows[slot] / total
                if slot != main and share > _DUST and trips * share > 0:
                    at -= 1
                    new_arcs[at], new_flows[at] = arcs[slot], trips * share
                    through[tails[slot]] += trips * share
                    left -= trips * share
                slot = following[slot]
        at -= 1
        new_arcs[unsigned(at)], new_flows[unsigned(at)] = arcs[main], left
        through[tails[main]] += left
    return at
