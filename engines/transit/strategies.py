"""Optimal strategies: Spiess and Florian (1989), Transportation Research B 23, 83-102.

Only nodes enter the heap. When one is settled, its label is carried back along each line that
stops there and offered to the earlier stops, which gives the paper's strategies with a far
smaller heap. Times are minutes.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ...common.arrays import NO_PATH, Floats, Ints, Mask, group_by
from ...common.kernels import inner_kernel, kernel, wide
from ...common.threads import in_parallel, spans
from ..paths.heap import Heap, lower, new_heap, pop

# A rider leaves a vehicle only to gain more than rounding error.
_TIE = 1e-10
# Past this sum from a line's start, the difference of two sums would lose a ride's last digits.
_LARGE_SUM = 1e6


class TransitNetwork(NamedTuple):
    """The active segments, line after line, and the active auxiliary links.

    A ride or a walk of infinite cost is closed. All other costs are far below NO_PATH.
    """

    zones: Ints  # their nodes
    wait: Floats  # per node: cost of waiting, per minute of combined headway
    start: Ints  # per segment: its nodes
    end: Ints
    opens_line: Mask
    can_board: Mask  # at its start
    can_alight: Mask  # at its end
    ride: Floats
    boarding: Floats  # weighted
    frequency: Floats  # per minute
    walk_tail: Ints  # per auxiliary link
    walk_head: Ints
    walk: Floats  # weighted


class Skim(NamedTuple):
    """A quantity to add up along the strategies: what each part of a trip contributes."""

    ride: Floats | float = 0.0  # per segment
    boarding: Floats | float = 0.0  # per segment
    walk: Floats | float = 0.0  # per auxiliary link
    wait: Floats | float = 0.0  # per node and minute of combined headway
    first_only: bool = False  # stop counting once aboard

    def times(self, factor: float) -> "Skim":
        ride, boarding, walk, wait = (factor * part for part in self[:4])
        return Skim(ride, boarding, walk, wait, self.first_only)


class Volumes(NamedTuple):
    riders: Floats  # per segment
    boardings: Floats
    walkers: Floats  # per auxiliary link
    first_boardings: Floats  # per node
    last_alightings: Floats


class StopIndex(NamedTuple):
    """By node: where to board, where to alight, and the auxiliary links that arrive."""

    board_start: Ints
    boards: Ints
    alight_start: Ints
    alights: Ints
    walk_start: Ints
    walks: Ints
    is_zone: Mask


class _Skims(NamedTuple):
    """Each has one column for each skim."""

    ride: Floats  # per segment
    before: Floats  # the ride from the line's start to the segment's start
    after: Floats  # and to its end
    boarding: Floats
    walk: Floats
    wait: Floats
    first_only: Mask


class Strategy(NamedTuple):
    label: Floats  # per node: expected cost to the destination
    walk_link: Ints  # per node: the link to take; -1 to wait for a line
    frequency: Floats  # per node: sum over the attractive lines
    weighted: Floats  # per node: wait + sum of frequency * offer
    worst: Floats  # per node: no attractive offer is higher
    settled: Mask
    order: Ints
    aboard: Floats  # per segment: cost from its start, already on the vehicle
    offer: Floats  # per segment: cost of boarding it; infinite unless attractive
    exit: Ints  # per segment: the one at whose end its riders alight


def assign(
    network: TransitNetwork, demand: Floats | None, skims: list[Skim]
) -> tuple[Floats, Volumes]:
    """Return the skims by origin and destination, NO_PATH where there is none, and the volumes."""
    zones = len(network.zones)
    index, columns = index_stops(network), _columns(network, skims)
    arriving = np.zeros((zones, 0)) if demand is None else np.ascontiguousarray(demand.T, float)
    result = np.empty((zones, len(skims), zones))

    def work(span: slice) -> Volumes:
        volumes = no_volumes(network)
        _assign(network, index, columns, span.start, arriving[span], result[span], volumes)
        return volumes

    total = total_volumes(in_parallel(work, spans(zones, max(8, zones // 64))))
    return result.transpose(1, 2, 0), total


def no_volumes(network: TransitNetwork) -> Volumes:
    segments, walks, nodes = len(network.start), len(network.walk), len(network.wait)
    return Volumes(*map(np.zeros, (segments, segments, walks, nodes, nodes)))


def total_volumes(parts: list[Volumes]) -> Volumes:
    return Volumes(*(reduce(np.add, each) for each in zip(*parts, strict=True)))


def index_stops(network: TransitNetwork) -> StopIndex:
    nodes = len(network.wait)

    def by_node(node: Ints, allowed: Mask) -> tuple[Ints, Ints]:
        start, members = group_by(node[allowed], nodes)
        return start, np.flatnonzero(allowed).astype(np.int32)[members]

    return StopIndex(
        *by_node(network.start, network.can_board),
        *by_node(network.end, network.can_alight),
        *group_by(network.walk_head, nodes),
        np.isin(np.arange(nodes), network.zones),
    )


def _columns(network: TransitNetwork, skims: list[Skim]) -> _Skims:
    def table(rows: int, part: str) -> Floats:
        values = np.empty((rows, len(skims)))
        for column, skim in enumerate(skims):
            values[:, column] = getattr(skim, part)
        return values

    segments = len(network.start)
    ride = table(segments, "ride")
    return _Skims(
        ride,
        *_along_lines(ride, network.opens_line),
        table(segments, "boarding"),
        table(len(network.walk), "walk"),
        table(len(network.wait), "wait"),
        np.array([skim.first_only for skim in skims], bool),
    )


@kernel
def _along_lines(ride: Floats, opens_line: Mask) -> tuple[Floats, Floats]:
    before, after = np.empty(ride.shape), np.empty(ride.shape)
    for segment in range(len(ride)):
        for skim in range(ride.shape[1]):
            before[segment, skim] = 0.0 if opens_line[segment] else after[segment - 1, skim]
            after[segment, skim] = before[segment, skim] + ride[segment, skim]
    return before, after


@kernel
def new_strategy(nodes: int, segments: int) -> Strategy:
    return Strategy(
        np.empty(nodes),
        np.empty(nodes, np.int32),
        np.empty(nodes),
        np.empty(nodes),
        np.empty(nodes),
        np.empty(nodes, np.bool_),
        np.empty(nodes, np.int32),
        np.empty(segments),
        np.empty(segments),
        np.empty(segments, np.int32),
    )


@kernel
def _assign(
    network: TransitNetwork,
    index: StopIndex,
    skims: _Skims,
    first: int,
    arriving: Floats,
    result: Floats,
    volumes: Volumes,
) -> None:
    nodes = len(network.wait)
    strategy = new_strategy(nodes, len(network.start))
    heap, sums = new_heap(nodes), np.empty((nodes, result.shape[1]))
    flows, on_foot = np.empty((nodes, 2)), np.empty(nodes, np.bool_)
    for row in range(len(result)):
        count = search(network, index, int(network.zones[first + row]), strategy, heap)
        if result.shape[1]:
            _add_up(network, index, skims, strategy, count, sums)
        for zone, node in enumerate(network.zones):
            for skim in range(result.shape[1]):
                result[row, skim, zone] = sums[node, skim] if strategy.settled[node] else NO_PATH
        if arriving.shape[1]:
            _load(network, index, strategy, count, arriving[row], flows, on_foot, volumes)


@inner_kernel
def search(
    network: TransitNetwork, index: StopIndex, destination: int, strategy: Strategy, heap: Heap
) -> int:
    """Find the strategy to one node. Returns how many nodes reach it."""
    label, walk_link, frequency, weighted, worst, settled, order, aboard, offer, exits = strategy
    label[:], aboard[:], offer[:] = np.inf, np.inf, np.inf
    frequency[:], settled[:] = 0.0, False
    label[destination] = 0.0
    size, count = lower(heap, wide(0), destination, 0.0), 0
    while size:
        node, size = pop(heap, size)
        settled[node], order[count] = True, node
        count += 1
        if index.is_zone[node] and node != destination:
            continue
        for slot in range(index.walk_start[node], index.walk_start[node + 1]):
            link = index.walks[slot]
            tail, cost = int(network.walk_tail[link]), label[node] + network.walk[link]
            if cost < label[tail] and not settled[tail]:
                label[tail], walk_link[tail] = cost, link
                size = lower(heap, size, tail, cost)
        for slot in range(index.alight_start[node], index.alight_start[node + 1]):
            segment = last = index.alights[slot]
            cost = label[node] + network.ride[segment]
            while cost < aboard[segment] - _TIE:
                aboard[segment], exits[segment] = cost, last
                stop, bid = int(network.start[segment]), cost + network.boarding[segment]
                if bid < label[stop] and network.can_board[segment] and not settled[stop]:
                    rate = network.frequency[segment]
                    if frequency[stop] == 0:
                        weighted[stop], worst[stop] = network.wait[stop], bid
                    if offer[segment] == np.inf:
                        frequency[stop] += rate
                        weighted[stop] += rate * bid
                    else:
                        weighted[stop] += rate * (bid - offer[segment])
                    offer[segment], worst[stop] = bid, max(worst[stop], bid)
                    if worst[stop] * frequency[stop] > weighted[stop]:
                        _drop_slow_lines(network, index, strategy, stop)
                    expected = weighted[stop] / frequency[stop]
                    if expected < label[stop]:
                        label[stop], walk_link[stop] = expected, -1
                        size = lower(heap, size, stop, expected)
                if network.opens_line[segment]:
                    break
                segment -= 1
                cost += network.ride[segment]
    return count


@inner_kernel
def _drop_slow_lines(
    network: TransitNetwork, index: StopIndex, strategy: Strategy, stop: int
) -> None:
    """Keep only the lines whose offer is within the expected cost of waiting for them all."""
    offer, limit = strategy.offer, strategy.weighted[stop] / strategy.frequency[stop] + _TIE
    while True:
        frequency, weighted, worst = 0.0, network.wait[stop], 0.0
        for slot in range(index.board_start[stop], index.board_start[stop + 1]):
            segment = index.boards[slot]
            if offer[segment] > limit:
                offer[segment] = np.inf
            else:
                frequency += network.frequency[segment]
                weighted += network.frequency[segment] * offer[segment]
                worst = max(worst, offer[segment])
        limit = weighted / frequency * (1 + 1e-14) + _TIE
        if worst <= limit:
            break
    strategy.frequency[stop], strategy.weighted[stop] = frequency, weighted
    strategy.worst[stop] = worst


@inner_kernel
def _add_up(
    network: TransitNetwork,
    index: StopIndex,
    skims: _Skims,
    strategy: Strategy,
    count: int,
    sums: Floats,
) -> None:
    """Set each node's expectation of each skim, working outwards from the destination."""
    columns = sums.shape[1]
    for skim in range(columns):
        sums[strategy.order[0], skim] = 0.0
    for node in strategy.order[1:count]:
        link = strategy.walk_link[node]
        if link >= 0:
            for skim in range(columns):
                sums[node, skim] = skims.walk[link, skim] + sums[network.walk_head[link], skim]
            continue
        for skim in range(columns):
            sums[node, skim] = skims.wait[node, skim]
        for slot in range(index.board_start[node], index.board_start[node + 1]):
            segment = index.boards[slot]
            if strategy.offer[segment] < np.inf:
                last = strategy.exit[segment]
                for skim in range(columns):
                    value = skims.boarding[segment, skim]
                    if not skims.first_only[skim]:
                        ride = skims.after[last, skim] - skims.before[segment, skim]
                        if skims.before[segment, skim] > _LARGE_SUM:
                            ride = 0.0
                            for ridden in range(segment, last + 1):
                                ride += skims.ride[ridden, skim]
                        value += ride + sums[network.end[last], skim]
                    sums[node, skim] += network.frequency[segment] * value
        for skim in range(columns):
            sums[node, skim] /= strategy.frequency[node]


@inner_kernel
def _load(
    network: TransitNetwork,
    index: StopIndex,
    strategy: Strategy,
    count: int,
    arriving: Floats,
    flows: Floats,
    on_foot: Mask,
    volumes: Volumes,
) -> None:
    """Add one destination's trips to volumes. flows holds all trips, and those yet to board."""
    order = strategy.order
    on_foot[order[0]] = True
    for node in order[:count]:
        flows[node, 0] = flows[node, 1] = 0.0
        if node != order[0]:
            link = strategy.walk_link[node]
            on_foot[node] = link >= 0 and on_foot[network.walk_head[link]]
    for zone, node in enumerate(network.zones):
        flows[node, 0] = flows[node, 1] = arriving[zone]
    for rank in range(count - 1, 0, -1):
        node = order[rank]
        link = strategy.walk_link[node]
        if flows[node, 0] == 0:
            continue
        if link >= 0:
            volumes.walkers[link] += flows[node, 0]
            flows[network.walk_head[link], 0] += flows[node, 0]
            flows[network.walk_head[link], 1] += flows[node, 1]
            continue
        volumes.first_boardings[node] += flows[node, 1]
        for slot in range(index.board_start[node], index.board_start[node + 1]):
            segment = index.boards[slot]
            if strategy.offer[segment] < np.inf:
                riders = flows[node, 0] * network.frequency[segment] / strategy.frequency[node]
                last = strategy.exit[segment]
                volumes.boardings[segment] += riders
                for ridden in range(segment, last + 1):
                    volumes.riders[ridden] += riders
                flows[network.end[last], 0] += riders
                if on_foot[network.end[last]]:
                    volumes.last_alightings[network.end[last]] += riders
