"""Finding the optimal strategy to each destination, skimming it and loading its trips.

The package's docstring has the method and the words. Times and costs are minutes.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...common.arrays import NO_PATH, Floats, Ints, Mask, group_by
from ...common.kernels import inner_kernel, kernel, lean_kernel, wide
from ...common.threads import in_parallel, spans
from ..paths.heap import Heap, lower, new_heap, pop

# A rider leaves a vehicle only to gain more than rounding error.
_TIE = 1e-10
# Past this sum from a line's start, the difference of two sums would lose a ride's last digits.
_LARGE_SUM = 1e6
# As a share of an expected cost: without it, rounding could drop even a stop's only line.
_ROUNDING = 1e-14
# Each piece of work has volumes of its own to clear and add up. So it takes several
# destinations, and a large network has about so many pieces.
_FEWEST_DESTINATIONS, _PIECES = 8, 64
_ALL, _YET_TO_BOARD = 0, 1  # the columns of the trips at a node


class TransitNetwork(NamedTuple):
    """What riders can use: the active segments, line after line, and the active auxiliary links.

    A ride or a walk of infinite cost is closed. All other costs are far below NO_PATH.
    """

    zones: Ints  # per zone: its node
    wait: Floats  # per node: cost of waiting, per minute of combined headway
    start: Ints  # per segment: the node that it leaves
    end: Ints  # per segment: the node that it reaches
    opens_line: Mask  # per segment: whether it is its line's first
    can_board: Mask  # per segment: at its start
    can_alight: Mask  # per segment: at its end
    ride: Floats  # per segment: the cost of riding it
    boarding: Floats  # per segment: the cost of boarding it, with its weight
    frequency: Floats  # per segment: its line's vehicles a minute
    walk_tail: Ints  # per auxiliary link: the node that it leaves
    walk_head: Ints  # per auxiliary link: the node that it reaches
    walk: Floats  # per auxiliary link: its cost, with its weight


class Skim(NamedTuple):
    """A quantity to add up along the strategies: what each part of a trip contributes."""

    ride: Floats | float = 0.0  # per segment
    boarding: Floats | float = 0.0  # per segment
    walk: Floats | float = 0.0  # per auxiliary link
    wait: Floats | float = 0.0  # per node and minute of combined headway
    first_only: bool = False  # stop counting once aboard

    def times(self, factor: float) -> "Skim":
        """Return the skim of this quantity times a factor."""
        ride, boarding, walk, wait = (factor * part for part in self[:4])
        return Skim(ride, boarding, walk, wait, self.first_only)


class Volumes(NamedTuple):
    """Where the trips go, in the units of the demand."""

    riders: Floats  # per segment
    boardings: Floats  # per segment: at its start
    walkers: Floats  # per auxiliary link
    first_boardings: Floats  # per node
    last_alightings: Floats  # per node


class StopIndex(NamedTuple):
    """By node: where to board, where to alight, and the auxiliary links that arrive.

    Node n has boards[board_start[n]:board_start[n + 1]], and likewise for the others.
    """

    board_start: Ints
    boards: Ints  # segments that start there
    alight_start: Ints
    alights: Ints  # segments that end there
    walk_start: Ints
    walks: Ints  # auxiliary links
    is_zone: Mask  # per node: no path may cross it


class _SkimColumns(NamedTuple):
    """The parts of all the Skims, as tables with one column for each skim."""

    ride: Floats  # per segment
    before: Floats  # the ride from the line's start to the segment's start
    after: Floats  # and to its end
    boarding: Floats  # per segment
    walk: Floats  # per auxiliary link
    wait: Floats  # per node
    first_only: Mask  # per skim


class Strategy(NamedTuple):
    """What a rider bound for one destination does at each node, and what it costs."""

    label: Floats  # per node: expected cost to the destination; infinite if there is no way
    walk_link: Ints  # per node: the link to take; -1 to wait for a line
    frequency: Floats  # per node: sum over the attractive lines
    weighted: Floats  # per node: wait + sum of frequency * offer
    worst: Floats  # per node: no attractive offer is higher
    settled: Mask  # per node: whether its label is final; after a search, whether it has a way
    order: Ints  # the settled nodes, from the destination outwards
    aboard: Floats  # per segment: cost from its start, already on the vehicle
    offer: Floats  # per segment: cost of boarding it; infinite unless attractive
    exit: Ints  # per segment: the one at whose end its riders alight


def assign(
    network: TransitNetwork, demand: Floats | None, skims: list[Skim]
) -> tuple[Floats, Volumes]:
    """Assign the demand, if any, to optimal strategies. Return the skims and the volumes.

    The demand is by origin and destination. The skims are by skim, origin and destination, with
    NO_PATH where there is no way.
    """
    zones = len(network.zones)
    index, columns = index_stops(network), _columns(network, skims)
    arriving = np.zeros((zones, 0)) if demand is None else np.ascontiguousarray(demand.T, float)
    result = np.empty((zones, len(skims), zones))

    def work(span: slice, volumes: Volumes) -> None:
        _assign(network, index, columns, span.start, arriving[span], result[span], volumes)

    volumes = over_destinations(network, work)
    return result.transpose(1, 2, 0), volumes


def over_destinations(network: TransitNetwork, work: Callable[[slice, Volumes], None]) -> Volumes:
    """Share the destinations among threads, and return the sum of what `work` adds to volumes."""
    zones, nodes = len(network.zones), len(network.wait)
    segments, walks = len(network.start), len(network.walk)

    def piece(span: slice) -> Volumes:
        volumes = Volumes(*map(np.zeros, (segments, segments, walks, nodes, nodes)))
        work(span, volumes)
        return volumes

    parts = in_parallel(piece, spans(zones, max(_FEWEST_DESTINATIONS, zones // _PIECES)))
    return Volumes(*(reduce(np.add, each) for each in zip(*parts, strict=True)))


def index_stops(network: TransitNetwork) -> StopIndex:
    """List what a search needs at each node."""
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


def _columns(network: TransitNetwork, skims: list[Skim]) -> _SkimColumns:
    def table(rows: int, part: str) -> Floats:
        values = np.empty((rows, len(skims)))
        for column, skim in enumerate(skims):
            values[:, column] = getattr(skim, part)
        return values

    segments = len(network.start)
    ride = table(segments, "ride")
    return _SkimColumns(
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
    """Return room for a strategy, which `search` fills."""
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
    skims: _SkimColumns,
    first: int,
    arriving: Floats,
    result: Floats,
    volumes: Volumes,
) -> None:
    """Work on the destinations from zone `first` on: fill `result`, and add to `volumes`.

    `arriving` is by destination and origin, and has no columns if there is no demand. `result`
    is by destination, skim and origin.
    """
    nodes = len(network.wait)
    strategy = new_strategy(nodes, len(network.start))
    heap, sums = new_heap(nodes), np.empty((nodes, result.shape[1]))
    flows, on_foot = np.empty((nodes, 2)), np.empty(nodes, np.bool_)
    for row in range(len(result)):
        count = search(network, index, wide(network.zones[first + row]), strategy, heap)
        if result.shape[1]:
            _add_up(network, index, skims, strategy, count, sums)
        for zone, node in enumerate(network.zones):
            for skim in range(result.shape[1]):
                result[row, skim, zone] = sums[node, skim] if strategy.settled[node] else NO_PATH
        if arriving.shape[1]:
            _load(network, index, strategy, count, arriving[row], flows, on_foot, volumes)


@lean_kernel
def search(
    network: TransitNetwork, index: StopIndex, destination: int, strategy: Strategy, heap: Heap
) -> int:
    """Fill in the optimal strategy to one node. Returns how many nodes reach it."""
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
            tail, cost = wide(network.walk_tail[link]), label[node] + network.walk[link]
            if cost < label[tail] and not settled[tail]:
                label[tail], walk_link[tail] = cost, link
                size = lower(heap, size, tail, cost)
        for slot in range(index.alight_start[node], index.alight_start[node + 1]):
            # Go back along the line, for as long as alighting here is the best that is known.
            segment = last = index.alights[slot]
            cost = label[node] + network.ride[segment]
            while cost < aboard[segment] - _TIE:
                aboard[segment], exits[segment] = cost, last
                stop, bid = wide(network.start[segment]), cost + network.boarding[segment]
                if bid < label[stop] and network.can_board[segment] and not settled[stop]:
                    rate = network.frequency[segment]
                    if frequency[stop] == 0:
                        weighted[stop], worst[stop] = network.wait[stop], bid
                    if offer[segment] == np.inf:
                        frequency[stop] += rate
                        weighted[stop] += rate * bid
                    else:  # the line was attractive already, with a worse place to alight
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
        limit = weighted / frequency * (1 + _ROUNDING) + _TIE
        if worst <= limit:
            break
    strategy.frequency[stop], strategy.weighted[stop] = frequency, weighted
    strategy.worst[stop] = worst


@inner_kernel
def _add_up(
    network: TransitNetwork,
    index: StopIndex,
    skims: _SkimColumns,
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
    """Add one destination's trips, which `arriving` holds by origin, to the volumes.

    `flows` and `on_foot` are room, by node, for its trips and for whether they only walk on.
    """
    order = strategy.order
    on_foot[order[0]] = True
    for node in order[:count]:
        flows[node, _ALL] = flows[node, _YET_TO_BOARD] = 0.0
        if node != order[0]:
            link = strategy.walk_link[node]
            on_foot[node] = link >= 0 and on_foot[network.walk_head[link]]
    for zone, node in enumerate(network.zones):
        flows[node, _ALL] = flows[node, _YET_TO_BOARD] = arriving[zone]
    for rank in range(count - 1, 0, -1):
        node = order[rank]
        link = strategy.walk_link[node]
        if flows[node, _ALL] == 0:
            continue
        if link >= 0:
            volumes.walkers[link] += flows[node, _ALL]
            flows[network.walk_head[link], _ALL] += flows[node, _ALL]
            flows[network.walk_head[link], _YET_TO_BOARD] += flows[node, _YET_TO_BOARD]
            continue
        volumes.first_boardings[node] += flows[node, _YET_TO_BOARD]
        for slot in range(index.board_start[node], index.board_start[node + 1]):
            segment = index.boards[slot]
            if strategy.offer[segment] < np.inf:
                riders = flows[node, _ALL] * network.frequency[segment] / strategy.frequency[node]
                last = strategy.exit[segment]
                volumes.boardings[segment] += riders
                for ridden in range(segment, last + 1):
                    volumes.riders[ridden] += riders
                flows[network.end[last], _ALL] += riders
                if on_foot[network.end[last]]:
                    volumes.last_alightings[network.end[last]] += riders
