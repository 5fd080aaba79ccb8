"""Strategies written down as lists of options, so that they can be kept, mixed and followed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Mask
from ...common.kernels import inlined_kernel, inner_kernel, lean_kernel, wide
from ..paths.heap import Heap, new_heap
from .network import StopIndex, TransitNetwork
from .search import Strategy, new_strategy, search

WALK = -1  # in place of the last segment of a ride


class Logit(NamedTuple):
    """A choice among an origin's connectors, with shares that go as exp(-scale * cost).

    Shares below `truncation` are dropped, though never the largest, and the others rescaled.
    """

    scale: float
    truncation: float = 0.0


# Every rider takes the best connector.
NO_LOGIT = Logit(math.inf)


class Strategies(NamedTuple):
    """What riders do at each node on their way to each of some destinations.

    An option is one walk, or one wait for the first of some lines. A node's options are together,
    and come after those of every node that they lead to. Only the nodes that can be reached from
    an origin are listed, and the destination is not.
    """

    first: Ints  # per destination, and one more: its first option
    node: Ints  # per option
    share: Floats  # per option: of the node's riders
    rate: Floats  # per option: the sum of its lines' frequencies; 0 for a walk
    start: Ints  # per option, and one more: its first leg
    item: Ints  # per leg: the segment boarded, or the auxiliary link
    exit: Ints  # per leg: the last segment ridden, or WALK


def optimal_strategies(
    network: TransitNetwork, index: StopIndex, logit: Logit | None, span: slice
) -> Strategies:
    """Return the optimal strategies to some destinations, in arrays with room to spare."""
    nodes, strategies = len(network.wait), room_for(network, span)
    best, heap = new_strategy(nodes, len(network.start)), new_heap(nodes)
    room = best, heap, np.empty(nodes, bool), np.empty(len(network.walk))
    _list_optimal(network, index, for_kernels(logit), span.start, strategies, *room)
    return strategies


def for_kernels(logit: Logit | None) -> Logit:
    """Return a choice of connectors in the one form for which kernels are compiled."""
    return Logit(*map(float, logit or NO_LOGIT))


def room_for(network: TransitNetwork, span: slice, options: int = 0, legs: int = 0) -> Strategies:
    """Return empty lists that can hold optimal strategies, and so many more options and legs."""
    destinations, choices = span.stop - span.start, len(network.wait) + len(network.walk)
    options += destinations * choices
    legs += destinations * (choices + len(network.start))
    start = np.empty(options + 1, np.int32)
    start[0] = 0
    return Strategies(
        np.zeros(destinations + 1, np.int32),
        np.empty(options, np.int32),
        np.empty(options),
        np.empty(options),
        start,
        np.empty(legs, np.int32),
        np.empty(legs, np.int32),
    )


def trimmed(strategies: Strategies) -> Strategies:
    """Return a copy without the room to spare."""
    options = strategies.first[-1]
    legs = strategies.start[options]
    sizes = None, options, options, options, options + 1, legs, legs
    return Strategies._make(
        each[:size].copy() for each, size in zip(strategies, sizes, strict=True)
    )


def part_for(strategies: Strategies, span: slice) -> Strategies:
    """Return the strategies to some of the destinations, without copying."""
    return strategies._replace(first=strategies.first[span.start : span.stop + 1])


def joined(parts: Sequence[Strategies]) -> Strategies:
    """Put trimmed strategies one after another."""

    def offsets(own: Sequence[Ints]) -> Ints:
        before = np.cumsum([0, *(each[-1] for each in own)])
        if before[-1] > np.iinfo(np.int32).max:
            raise MemoryError
        shifted = [each[1:] + np.int32(by) for each, by in zip(own, before, strict=False)]
        return np.concatenate([np.zeros(1, np.int32), *shifted])

    return Strategies._make(
        offsets(own) if field in ("first", "start") else np.concatenate(own)
        for field, own in zip(Strategies._fields, zip(*parts, strict=True), strict=True)
    )


@inlined_kernel
def head_of(network: TransitNetwork, strategies: Strategies, leg: int) -> int:
    """Return the node at which a leg ends."""
    last = strategies.exit[leg]
    return wide(network.walk_head[strategies.item[leg]] if last == WALK else network.end[last])


@lean_kernel
def _list_optimal(
    network: TransitNetwork,
    index: StopIndex,
    logit: Logit,
    first: int,
    strategies: Strategies,
    best: Strategy,
    heap: Heap,
    is_passed: Mask,
    chances: Floats,
) -> None:
    """Write the optimal strategies to the destinations from zone `first` on. The rest is room."""
    has_logit, count = logit.scale < np.inf, wide(0)
    for row in range(len(strategies.first) - 1):
        destination = wide(network.zones[first + row])
        order = best.order[1 : search(network, index, destination, best, heap)]
        for node in order:
            is_passed[node] = index.is_zone[node]
        # A connector may lead to a node that is settled after its zone, so such zones come last.
        for node in order:
            if has_logit and index.is_zone[node]:
                mark_connectors(network, index, logit, best, wide(node), chances, is_passed)
        for rank in range(len(order) - 1, -1, -1):
            if is_passed[order[rank]]:
                mark_heads(network, index, best, wide(order[rank]), is_passed)
        for node in order:
            if is_passed[node] and not (has_logit and index.is_zone[node]):
                count = put_best(index, best, wide(node), 1.0, strategies, count)
        for node in order:
            if has_logit and index.is_zone[node]:
                boarding = share_connectors(network, index, logit, best, wide(node), chances)
                if boarding > 0:
                    count = put_best(index, best, wide(node), boarding, strategies, count)
                for link in index.leaves[index.leave_start[node] : index.leave_start[node + 1]]:
                    if chances[link] > 0:
                        count = put_walk(wide(node), wide(link), chances[link], strategies, count)
        strategies.first[row + 1] = count


@inlined_kernel
def mark_heads(
    network: TransitNetwork, index: StopIndex, best: Strategy, node: int, marks: Mask
) -> None:
    """Mark the nodes to which a node's best option leads."""
    if best.walk_link[node] >= 0:
        marks[network.walk_head[best.walk_link[node]]] = True
        return
    for slot in range(index.board_start[node], index.board_start[node + 1]):
        if best.offer[index.boards[slot]] < np.inf:
            marks[network.end[best.exit[index.boards[slot]]]] = True


@inner_kernel
def mark_connectors(
    network: TransitNetwork,
    index: StopIndex,
    logit: Logit,
    best: Strategy,
    origin: int,
    chances: Floats,
    marks: Mask,
) -> None:
    """Mark the nodes to which a logit sends riders from an origin. `chances` is room by link."""
    share_connectors(network, index, logit, best, origin, chances)
    for link in index.leaves[index.leave_start[origin] : index.leave_start[origin + 1]]:
        marks[network.walk_head[link]] |= chances[link] > 0


@inlined_kernel
def put_walk(node: int, link: int, share: float, strategies: Strategies, count: int) -> int:
    """Write the option of taking a link after `count` others. Return the new count."""
    leg = strategies.start[count]
    strategies.node[count], strategies.share[count], strategies.rate[count] = node, share, 0.0
    strategies.item[leg], strategies.exit[leg], strategies.start[count + 1] = link, WALK, leg + 1
    return count + 1


@inlined_kernel
def put_best(
    index: StopIndex, best: Strategy, node: int, share: float, strategies: Strategies, count: int
) -> int:
    """Write a node's best option after `count` others. Return the new count."""
    if best.walk_link[node] >= 0:
        return put_walk(node, wide(best.walk_link[node]), share, strategies, count)
    leg = wide(strategies.start[count])
    for slot in range(index.board_start[node], index.board_start[node + 1]):
        segment = index.boards[slot]
        if best.offer[segment] < np.inf:
            strategies.item[leg], strategies.exit[leg] = segment, best.exit[segment]
            leg += 1
    strategies.node[count], strategies.share[count] = node, share
    strategies.rate[count], strategies.start[count + 1] = best.frequency[node], leg
    return count + 1


@inner_kernel
def share_connectors(
    network: TransitNetwork,
    index: StopIndex,
    logit: Logit,
    best: Strategy,
    origin: int,
    chances: Floats,
) -> float:
    """Set the logit shares of an origin's connectors in `chances`, which is by link.

    Return the share that boards at the origin itself. That is a choice only where it is the best.
    """
    links = index.leaves[index.leave_start[origin] : index.leave_start[origin + 1]]
    boarding = total = 1.0 if best.walk_link[origin] < 0 else 0.0
    for link in links:
        head = network.walk_head[link]
        excess = network.walk[link] + best.label[head] - best.label[origin]
        is_open = excess < np.inf and (head == best.order[0] or not index.is_zone[head])
        chances[link] = math.exp(-logit.scale * max(excess, 0.0)) if is_open else 0.0
        total += chances[link]
    least, kept = min(logit.truncation * total, 1.0), boarding
    for link in links:
        if chances[link] < least:
            chances[link] = 0.0
        kept += chances[link]
    for link in links:
        chances[link] /= kept
    return boarding / kept
