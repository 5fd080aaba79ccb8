"""Finding the optimal strategy to one destination. The package's docstring has the method."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Mask
from ...common.kernels import inlined_kernel, kernel, lean_kernel, unsigned, wide
from ..paths.heap import Heap, lower, pop
from .network import StopIndex, TransitNetwork

# A rider leaves a vehicle only to gain more than rounding error.
_TIE = 1e-10
# As a share of an expected cost: without it, rounding could drop even a stop's only line.
_ROUNDING = 1e-14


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


@lean_kernel
def search(
    network: TransitNetwork, index: StopIndex, destination: int, strategy: Strategy, heap: Heap
) -> int:
    """Fill in the optimal strategy to one node. Returns how many nodes reach it."""
    # Indices are unsigned, here and in the heap, which saves a fifth of the time.
    label, walk_link, frequency, weighted, worst, settled, order, aboard, offer, exits = strategy
    label[:], aboard[:], offer[:] = np.inf, np.inf, np.inf
    frequency[:], settled[:] = 0.0, False
    label[destination] = 0.0
    size, count = lower(heap, wide(0), destination, 0.0), 0
    while size:
        first, size = pop(heap, size)
        node = unsigned(first)
        settled[node], order[count] = True, node
        count += 1
        if index.is_zone[node] and node != destination:
            continue
        for slot in range(index.walk_start[node], index.walk_start[node + 1]):
            link = unsigned(index.walks[unsigned(slot)])
            tail, cost = unsigned(network.walk_tail[link]), label[node] + network.walk[link]
            if cost < label[tail] and not settled[tail]:
                label[tail], walk_link[tail] = cost, link
                size = lower(heap, size, wide(tail), cost)
        for slot in range(index.alight_start[node], index.alight_start[node + 1]):
            # Go back along the line, for as long as alighting here is the best that is known.
            segment = last = unsigned(index.alights[unsigned(slot)])
            cost = label[node] + network.ride[segment]
            while cost < aboard[segment] - _TIE:
                aboard[segment], exits[segment] = cost, last
                stop, bid = unsigned(network.start[segment]), cost + network.boarding[segment]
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
                        size = lower(heap, size, wide(stop), expected)
                if network.opens_line[segment]:
                    break
                segment = unsigned(segment - 1)
                cost += network.ride[segment]
    return count


@inlined_kernel
def _drop_slow_lines(
    network: TransitNetwork, index: StopIndex, strategy: Strategy, stop: int
) -> None:
    """Keep only the lines whose offer is within the expected cost of waiting for them all."""
    offer, limit = strategy.offer, strategy.weighted[stop] / strategy.frequency[stop] + _TIE
    while True:
        frequency, weighted, worst = 0.0, network.wait[stop], 0.0
        for slot in range(index.board_start[stop], index.board_start[stop + 1]):
            segment = unsigned(index.boards[unsigned(slot)])
            # Without a branch, which the processor would often guess wrongly.
            is_kept, rate = offer[segment] <= limit, network.frequency[segment]
            kept = offer[segment] if is_kept else 0.0
            offer[segment] = kept if is_kept else np.inf
            frequency += rate if is_kept else 0.0
            weighted += rate * kept
            worst = max(worst, kept)
        limit = weighted / frequency * (1 + _ROUNDING) + _TIE
        if worst <= limit:
            break
    strategy.frequency[stop], strategy.weighted[stop] = frequency, weighted
    strategy.worst[stop] = worst
