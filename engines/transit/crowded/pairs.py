"""Pairs of options between which riders can move, and what one rider's move does to the loads.

A rider who moves from one option of a node to another changes the loads of all the segments that
either leads on to. Those changes are worked out once for each pair, so that whatever the two ways
share drops out, and Newton's step for the pair is as long as it should be.
"""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.kernels import inlined_kernel, inner_kernel, lean_kernel, wide
from ...paths.heap import Heap, lower, new_heap, pop
from ..options import WALK, Strategies, head_of
from .prices import Prices, cost_of, count_trips, part_of
from .revision import LEAST_SCALE, Revision

# A move spreads over many lines. Parts of it below this share of its first step are not followed
# further, and a quarter of that is not listed. On Santiago's buses that leaves out 40 % of the
# runs, and needs no more iterations. The loads are worked out in full after the moves.
_SMALL_PART = 0.1


class Pairs(NamedTuple):
    """Options between which riders can move, with what one rider's move does to the loads.

    A run is a stretch of the loads that changes alike.
    """

    source: Ints  # per pair: the option that is left
    target: Ints  # per pair: the option that is taken
    excess: Floats  # per pair: the target's cost less the source's, when the pair was listed
    is_awake: Ints  # per pair: whether riders moved when it was last visited
    first_run: Ints  # per pair, and one more
    begin: Ints  # per run: its first load
    end: Ints  # per run: the load after its last
    change: Floats  # per run: in riders
    listed: Floats  # per option: its trips when the pairs were listed
    trips: Floats  # per option: its trips now
    stiffness: Floats  # per option: what each of its trips adds to its cost; 0 but for a logit


class Listing(NamedTuple):
    """How a class's pairs are listed.

    The loads are the riders of each shared segment and then, if boarders count, their boarders.
    """

    shared: Ints  # per segment of the class: its shared segment
    loads: int  # how many there are
    first_boarders: int  # where the boarders begin; 0 if they do not count
    scale: float  # of the logit at origins
    drift: float  # how far costs may yet move
    least_gain: float  # a pair that could not save so much, even then, is left out


class _Room(NamedTuple):
    """What listing works with. Between moves, `moving`, `jump` and `is_jump` are 0."""

    trips: Floats  # per node
    mean: Floats  # per node: its riders' expected cost
    moving: Floats  # per node: the change in its trips that is yet to be passed on
    cost: Floats  # per option
    jump: Floats  # per load: its change, less that of the load before
    first_option: Ints  # per node; -1 at the destination
    skip: Ints  # per node: the first from there on at which riders do not simply walk on
    jumps: Ints  # the loads at which there is a jump
    is_jump: Ints  # per load: whether it is among those
    heap: Heap  # the nodes that are moving, the farthest from the destination first


def list_pairs(prices: Prices, listing: Listing, revision: Revision, arriving: Floats) -> Pairs:
    """Pair the options of each node that has riders with the cheapest of them."""
    nodes, loads = len(prices.network.wait), listing.loads + 1
    options, runs = len(revision.aim), 8 * len(revision.strategies.item)
    while True:
        room = _Room._make(
            [
                *map(np.zeros, (nodes, nodes, nodes, options, loads)),
                *(np.zeros(size, np.int32) for size in (nodes, nodes, loads, loads)),
                new_heap(nodes),
            ]
        )
        pairs = _room_for_pairs(options, runs)
        if (count := _list(prices, listing, revision, arriving, room, pairs)) >= 0:
            break
        runs *= 4
    sizes = [count] * 4 + [count + 1] + [pairs.first_run[count]] * 3 + [options] * 3
    return Pairs._make(each[:size].copy() for each, size in zip(pairs, sizes, strict=True))


def _room_for_pairs(options: int, runs: int) -> Pairs:
    return Pairs(
        source=np.empty(options, np.int32),
        target=np.empty(options, np.int32),
        excess=np.empty(options),
        is_awake=np.ones(options, np.int32),
        first_run=np.zeros(options + 1, np.int32),
        begin=np.empty(runs, np.int32),
        end=np.empty(runs, np.int32),
        change=np.empty(runs),
        listed=np.zeros(options),
        trips=np.zeros(options),
        stiffness=np.zeros(options),
    )


@lean_kernel
def _list(
    prices: Prices,
    listing: Listing,
    revision: Revision,
    arriving: Floats,
    room: _Room,
    pairs: Pairs,
) -> int:
    """Fill in the pairs. Return their count, or -1 if their runs do not fit."""
    network, strategies, count = prices.network, revision.strategies, wide(0)
    for row in range(len(arriving)):
        count_trips(network, network.frequency, strategies, row, arriving[row], room.trips)
        for node in network.zones:  # one of them is the destination, and the others come last
            room.mean[node], room.first_option[node], room.skip[node] = 0.0, -1, node
        begin, last = wide(strategies.first[row]), wide(strategies.first[row + 1])
        while begin < last:
            end, cheapest = _price_node(prices, listing, revision, begin, last, room, pairs)
            trips = room.trips[strategies.node[begin]]
            for option in range(begin, end):
                excess = room.cost[cheapest] - room.cost[option]
                if option != cheapest and trips * (listing.drift - excess) > listing.least_gain:
                    pairs.source[count], pairs.target[count] = option, cheapest
                    pairs.excess[count] = excess
                    if not _follow_move(prices, listing, strategies, last, room, pairs, count):
                        return -1
                    count += 1
            begin = end
    return count


@inlined_kernel
def _price_node(
    prices: Prices,
    listing: Listing,
    revision: Revision,
    begin: int,
    last: int,
    room: _Room,
    pairs: Pairs,
) -> tuple[int, int]:
    """Price the options of one node, from `begin` on, as its riders would find them now.

    Return the option after them, and the cheapest.
    """
    network, strategies = prices.network, revision.strategies
    node, end, cheapest, mean = strategies.node[begin], begin, begin, 0.0
    while end < last and strategies.node[end] == node:
        share, rate, aim = strategies.share[end], strategies.rate[end], revision.aim[end]
        cost = network.wait[node] / rate if rate else 0.0
        for leg in range(strategies.start[end], strategies.start[end + 1]):
            onward = cost_of(prices, strategies, leg) + room.mean[head_of(network, strategies, leg)]
            cost += part_of(network.frequency, strategies, end, leg) * onward
        mean += share * cost
        pairs.listed[end] = pairs.trips[end] = share * room.trips[node]
        if share + aim > 0 and room.trips[node] > 0:
            # The logit's entropy, as a parabola whose lowest point is at the aim.
            slope = 2 / (max(listing.scale, LEAST_SCALE) * (share + aim))
            cost, pairs.stiffness[end] = slope * (share - aim), slope / room.trips[node]
        elif aim == 0:
            cost = np.inf
        room.cost[end] = cost
        if cost < room.cost[cheapest]:
            cheapest = end
        end += 1
    room.mean[node], room.first_option[node], room.skip[node] = mean, begin, node
    if end == begin + 1 and strategies.rate[begin] == 0:
        room.skip[node] = room.skip[head_of(network, strategies, strategies.start[begin])]
    return end, cheapest


@inner_kernel
def _follow_move(
    prices: Prices,
    listing: Listing,
    strategies: Strategies,
    last: int,
    room: _Room,
    pairs: Pairs,
    pair: int,
) -> bool:
    """Follow one rider less from a pair's source and one more from its target, and list the runs.

    The destination's options end before `last`. Return whether the runs fit.
    """
    size, jumps = wide(0), wide(0)
    for option, riders in ((wide(pairs.source[pair]), -1.0), (wide(pairs.target[pair]), 1.0)):
        size, jumps = _pass_on(prices, listing, strategies, option, riders, room, size, jumps)
    small = 1e-12  # what rounding leaves where two ways have met
    for place in range(size):
        small = max(small, _SMALL_PART * abs(room.moving[room.heap.vertices[place]]))
    for place in range(jumps):
        small = max(small, _SMALL_PART * abs(room.jump[room.jumps[place]]))
    while size:
        node, size = pop(room.heap, size)
        riders, option = room.moving[node], wide(room.first_option[node])
        room.moving[node] = 0.0
        while abs(riders) > small and option < last and strategies.node[option] == node:
            if strategies.share[option] > 0:
                part = riders * strategies.share[option]
                size, jumps = _pass_on(prices, listing, strategies, option, part, room, size, jumps)
            option += 1
    if pairs.first_run[pair] + jumps > len(pairs.change):
        return False
    _put_runs(room, jumps, small / 4, pairs, pair)
    return True


@inlined_kernel
def _pass_on(
    prices: Prices,
    listing: Listing,
    strategies: Strategies,
    option: int,
    riders: float,
    room: _Room,
    size: int,
    jumps: int,
) -> tuple[int, int]:
    """Send riders along an option's legs. Return the new size of the heap, and count of jumps."""
    for leg in range(strategies.start[option], strategies.start[option + 1]):
        part = riders * part_of(prices.network.frequency, strategies, option, leg)
        if strategies.exit[leg] != WALK:
            on, off = (
                wide(listing.shared[strategies.item[leg]]),
                listing.shared[strategies.exit[leg]] + 1,
            )
            jumps = _add_run(room, jumps, on, off, part)
            if listing.first_boarders:
                on += listing.first_boarders
                jumps = _add_run(room, jumps, on, on + 1, part)
        head = wide(room.skip[head_of(prices.network, strategies, leg)])
        if room.first_option[head] >= 0:
            room.moving[head] += part
            if room.heap.slot[head] < 0:
                size = lower(room.heap, size, head, -float(room.first_option[head]))
    return size, jumps


@inlined_kernel
def _add_run(room: _Room, jumps: int, begin: int, end: int, change: float) -> int:
    """Change a stretch of the loads. Return the new count of jumps."""
    for load, jump in ((begin, change), (end, -change)):
        room.jump[load] += jump
        if not room.is_jump[load]:
            room.is_jump[load], room.jumps[jumps] = 1, load
            jumps += 1
    return jumps


@inner_kernel
def _put_runs(room: _Room, count: int, small: float, pairs: Pairs, pair: int) -> None:
    """Write a pair's jumps as runs, without those of a small change, and clear them."""
    jumps = room.jumps
    for gap in (57, 23, 10, 4, 1):  # Shell's sort, since NumPy's would allocate
        for place in range(gap, count):
            load = jumps[place]
            while place >= gap and jumps[place - gap] > load:
                jumps[place] = jumps[place - gap]
                place -= gap
            jumps[place] = load
    run, change = pairs.first_run[pair], 0.0
    for place in range(count):
        load = jumps[place]
        change += room.jump[load]
        room.jump[load], room.is_jump[load] = 0.0, 0
        if abs(change) > small and place + 1 < count:
            pairs.begin[run], pairs.end[run], pairs.change[run] = load, jumps[place + 1], change
            run += 1
    pairs.first_run[pair + 1] = run
