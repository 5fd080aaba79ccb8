"""Revising mixed strategies at new costs: their gap, and the better options that they may take.

A node with riders keeps its options, and gains the best one with a share of 0. A node without
riders takes the best one alone. The options must never lead in a circle, so a best option has to
wait while riders still come to its node from one that it leads to. Such riders move away from the
destination, and are soon shifted.
"""

from typing import NamedTuple

import numpy as np

from ....common.arrays import NO_PATH, Floats, Ints, Mask
from ....common.kernels import inlined_kernel, inner_kernel, lean_kernel, wide
from ...paths.heap import Heap, new_heap
from ..network import StopIndex, TransitNetwork
from ..options import (
    WALK,
    Logit,
    Strategies,
    head_of,
    mark_connectors,
    mark_heads,
    put_best,
    put_walk,
    room_for,
    share_connectors,
    trimmed,
)
from ..search import Strategy, new_strategy, search
from .prices import Prices, cost_of, count_trips, part_of

_UNRANKED, _ON_STACK = -1, -2
# A logit's scale divides its part of the gap. At 0 the shares are equal, whatever the costs.
LEAST_SCALE = 1e-9


class Revision(NamedTuple):
    """The strategies to some destinations, ready for riders to be shifted among their options."""

    strategies: Strategies
    aim: Floats  # per option: its logit share at these costs; NaN unless it is such a choice
    least: Floats  # by destination and origin: the least expected cost
    gap: Floats  # per destination: what its riders pay above that, in all


class _Room(NamedTuple):
    """What the revision of one destination works with. Unless it says so, an array is by node."""

    best: Strategy
    heap: Heap
    begin: Ints  # its first old option
    end: Ints  # the one after its last
    rank: Ints  # its place in the new order
    ranked: Ints  # the nodes in that order
    stack: Ints
    is_passed: Mask  # whether an origin's options lead to it
    may_take_best: Mask
    trips: Floats
    boarders: Floats  # per segment; 0 between uses
    chances: Floats  # per link: its logit share


def revise(
    prices: Prices,
    loaded: Floats,
    index: StopIndex,
    logit: Logit,
    span: slice,
    old: Strategies,
    arriving: Floats,
) -> Revision:
    """Search from each destination of a span, and revise its strategies.

    `loaded` has the frequencies by which the riders were shared. `arriving` is the demand, by
    destination and origin.
    """
    network, options = prices.network, old.first[[0, -1]]
    nodes, segments = len(network.wait), len(network.start)
    room = _Room(
        new_strategy(nodes, segments),
        new_heap(nodes),
        *np.empty((5, nodes), np.int32),
        *np.empty((2, nodes), bool),
        *map(np.zeros, (nodes, segments, len(network.walk))),
    )
    new = room_for(network, span, int(np.ptp(options)), int(np.ptp(old.start[options])))
    revision = Revision(
        new, np.empty(len(new.node)), np.empty(arriving.shape), np.zeros(len(arriving))
    )
    _revise(prices, loaded, index, logit, span.start, old, arriving, room, revision)
    return revision._replace(strategies=trimmed(new), aim=revision.aim[: new.first[-1]].copy())


@lean_kernel
def _revise(
    prices: Prices,
    loaded: Floats,
    index: StopIndex,
    logit: Logit,
    first: int,
    old: Strategies,
    arriving: Floats,
    room: _Room,
    revision: Revision,
) -> None:
    """Fill in the revision of the destinations from zone `first` on."""
    network, best, new, aim = prices.network, room.best, revision.strategies, revision.aim
    count = wide(0)
    for row in range(len(arriving)):
        reached = search(network, index, wide(network.zones[first + row]), best, room.heap)
        count_trips(network, loaded, old, row, arriving[row], room.trips)
        for option in range(old.first[row + 1] - 1, old.first[row] - 1, -1):
            room.begin[old.node[option]] = option
        for option in range(old.first[row], old.first[row + 1]):
            room.end[old.node[option]] = option + 1
        _rank(network, index, reached, old, room)
        _mark_passed(network, index, logit, reached, old, room)
        for place in range(1, reached):
            node, begin = wide(room.ranked[place]), count
            if not room.is_passed[node]:
                continue
            trips = room.trips[node]
            if trips > 0:
                count = _copy_options(network, old, room, node, new, count)
            optimal = _find_best(index, best, node, new, begin, count)
            if optimal == count and room.may_take_best[node]:
                count = put_best(index, best, node, 0.0 if trips > 0 else 1.0, new, count)
            is_logit = logit.scale < np.inf and index.is_zone[node]
            for option in range(begin, count):
                aim[option] = 0.0 if is_logit else np.nan
            if is_logit:
                aim[optimal] = share_connectors(network, index, logit, best, node, room.chances)
                count = _aim_at(network, index, room.chances, best, node, new, begin, count, aim)
                for option in range(begin, count):
                    share = new.share[option] = new.share[option] if trips > 0 else aim[option]
                    if share != aim[option]:
                        distance = (share - aim[option]) ** 2 / (share + aim[option])
                        revision.gap[row] += trips * distance / max(logit.scale, LEAST_SCALE)
            elif trips > 0:
                revision.gap[row] += trips * _excess(prices, loaded, old, room, node)
        for zone, node in enumerate(network.zones):
            revision.least[row, zone] = min(best.label[node], NO_PATH)
        new.first[row + 1] = count


@inner_kernel
def _rank(
    network: TransitNetwork, index: StopIndex, reached: int, old: Strategies, room: _Room
) -> None:
    """Order the nodes as they were settled, but each after all those that its riders go on to.

    The origins come last, since no trip crosses them.
    """
    order, rank, stack = room.best.order, room.rank, room.stack
    for place in range(1, reached):
        rank[order[place]] = _UNRANKED
    rank[order[0]], room.ranked[0], count = 0, order[0], 1
    for turn in range(2 * reached):
        root = order[turn if turn < reached else turn - reached]
        if rank[root] != _UNRANKED or (index.is_zone[root] and turn < reached):
            continue
        stack[0], depth = root, 1
        while depth:
            node, waiting = stack[depth - 1], depth
            if room.trips[node] > 0:
                for option in range(room.begin[node], room.end[node]):
                    for leg in range(old.start[option], old.start[option + 1]):
                        head = head_of(network, old, leg)
                        if rank[head] == _UNRANKED and depth == waiting and old.share[option] > 0:
                            stack[depth], rank[head] = head, _ON_STACK
                            depth += 1
            if depth == waiting:
                rank[node], room.ranked[count] = count, node
                count, depth = count + 1, depth - 1


@inner_kernel
def _mark_passed(
    network: TransitNetwork,
    index: StopIndex,
    logit: Logit,
    reached: int,
    old: Strategies,
    room: _Room,
) -> None:
    """Find the nodes that the new strategies list, and those that may take their best option."""
    for place in range(reached):
        node = room.ranked[place]
        room.is_passed[node] = index.is_zone[node] or room.trips[node] > 0
    for place in range(reached - 1, 0, -1):
        node = wide(room.ranked[place])
        if room.is_passed[node]:
            room.may_take_best[node] = _leads_to_earlier(network, index, room.best, room.rank, node)
            if room.may_take_best[node]:
                mark_heads(network, index, room.best, node, room.is_passed)
            if logit.scale < np.inf and index.is_zone[node]:
                mark_connectors(
                    network, index, logit, room.best, node, room.chances, room.is_passed
                )


@inlined_kernel
def _leads_to_earlier(
    network: TransitNetwork, index: StopIndex, best: Strategy, rank: Ints, node: int
) -> bool:
    """Return whether a node's best option leads only to nodes of a lower rank."""
    if best.walk_link[node] >= 0:
        return bool(rank[network.walk_head[best.walk_link[node]]] < rank[node])
    for slot in range(index.board_start[node], index.board_start[node + 1]):
        segment = index.boards[slot]
        if best.offer[segment] < np.inf and rank[network.end[best.exit[segment]]] >= rank[node]:
            return False
    return True


@inlined_kernel
def _find_best(
    index: StopIndex, best: Strategy, node: int, strategies: Strategies, begin: int, end: int
) -> int:
    """Return which of a node's options is its best one; `end` if none is."""
    link, lines = best.walk_link[node], 0
    if link < 0:
        for slot in range(index.board_start[node], index.board_start[node + 1]):
            lines += best.offer[index.boards[slot]] < np.inf
    for option in range(begin, end):
        first, after = strategies.start[option], strategies.start[option + 1]
        if strategies.exit[first] == WALK:
            is_same = strategies.item[first] == link
        else:
            is_same = after - first == lines
            for leg in range(first, after):
                segment = strategies.item[leg]
                is_same &= best.offer[segment] < np.inf
                is_same &= best.exit[segment] == strategies.exit[leg]
        if is_same:
            return option
    return end


@inner_kernel
def _aim_at(
    network: TransitNetwork,
    index: StopIndex,
    chances: Floats,
    best: Strategy,
    origin: int,
    new: Strategies,
    begin: int,
    count: int,
    aim: Floats,
) -> int:
    """Aim an origin's options at the chances of its connectors, adding those that it lacks.

    Its label becomes the mean cost by those chances. Return the new count of options.
    """
    excess = 0.0
    for link in index.leaves[index.leave_start[origin] : index.leave_start[origin + 1]]:
        if chances[link] > 0:
            option = begin
            while option < count and (new.rate[option] or new.item[new.start[option]] != link):
                option += 1
            if option == count:
                count = put_walk(origin, wide(link), 0.0, new, count)
            aim[option] = chances[link]
            cost = network.walk[link] + best.label[network.walk_head[link]]
            excess += chances[link] * (cost - best.label[origin])
    best.label[origin] += excess
    return count


@inlined_kernel
def _copy_options(
    network: TransitNetwork, old: Strategies, room: _Room, node: int, new: Strategies, count: int
) -> int:
    """Write those of a node's options that have riders, at the network's frequencies."""
    for option in range(room.begin[node], room.end[node]):
        if old.share[option] > 0:
            at, rate = new.start[count], 0.0
            for leg in range(old.start[option], old.start[option + 1]):
                new.item[at], new.exit[at] = old.item[leg], old.exit[leg]
                rate += 0.0 if old.exit[leg] == WALK else network.frequency[old.item[leg]]
                at += 1
            new.node[count], new.share[count], new.rate[count] = node, old.share[option], rate
            new.start[count + 1] = at
            count += 1
    return count


@inlined_kernel
def _excess(prices: Prices, loaded: Floats, old: Strategies, room: _Room, node: int) -> float:
    """Return what a rider loses by a node's options, against its label.

    With fixed headways, each option has its own wait. Otherwise the wait is that of Cepeda,
    Cominetti and Florian: the greatest ratio of a line's boarders to its effective frequency.
    """
    network, best, boarders = prices.network, room.best, room.boarders
    excess, longest, mean = 0.0, 0.0, 0.0
    for option in range(room.begin[node], room.end[node]):
        if old.share[option] > 0:
            mean += old.share[option] / old.rate[option] if old.rate[option] else 0.0
            for leg in range(old.start[option], old.start[option + 1]):
                part = old.share[option] * part_of(loaded, old, option, leg)
                beyond = best.label[head_of(network, old, leg)] - best.label[node]
                excess += part * (cost_of(prices, old, leg) + beyond)
                if old.exit[leg] != WALK:
                    boarders[old.item[leg]] += part
    for leg in range(old.start[room.begin[node]], old.start[room.end[node]]):
        if old.exit[leg] != WALK:
            segment = old.item[leg]
            longest = max(longest, boarders[segment] / network.frequency[segment])
            boarders[segment] = 0.0
    return float(excess + network.wait[node] * (mean if prices.has_fixed_headways else longest))
