"""Strategies as plain lists of legs, which is the form that their analyses follow."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.kernels import inlined_kernel, kernel
from ...common.threads import in_parallel
from .network import TransitNetwork, destination_pieces
from .options import WALK, Strategies, head_of


class Legs(NamedTuple):
    """The walks and the whole rides that lead to each of some destinations.

    A node's legs are together, and come after those of every node that they lead to.
    """

    destination: Ints  # per destination: its node
    first: Ints  # per destination, and one more: its first leg
    tail: Ints  # per leg: the node that it leaves
    head: Ints  # per leg: the node that it reaches
    share: Floats  # per leg: of the riders at its tail; above 0
    item: Ints  # per leg: the segment boarded, or the auxiliary link
    exit: Ints  # per leg: the last segment ridden, or WALK


class Loads(NamedTuple):
    """Where some of the trips go."""

    riders: Floats  # per segment
    boardings: Floats  # per segment: at its start
    alightings: Floats  # per segment: at its end
    walkers: Floats  # per auxiliary link


@kernel
def list_legs(network: TransitNetwork, strategies: Strategies, first: int) -> Legs:
    """Return the legs of the strategies to the destinations from zone `first` on."""
    rows = len(strategies.first) - 1
    room = strategies.start[strategies.first[rows]] - strategies.start[strategies.first[0]]
    legs = Legs(
        np.empty(rows, np.int32),
        np.zeros(rows + 1, np.int32),
        np.empty(room, np.int32),
        np.empty(room, np.int32),
        np.empty(room),
        np.empty(room, np.int32),
        np.empty(room, np.int32),
    )
    count = 0
    for row in range(rows):
        for option in range(strategies.first[row], strategies.first[row + 1]):
            for leg in range(strategies.start[option], strategies.start[option + 1]):
                share, item = strategies.share[option], strategies.item[leg]
                if strategies.exit[leg] != WALK:
                    share *= network.frequency[item] / strategies.rate[option]
                if share > 0:
                    legs.tail[count] = strategies.node[option]
                    legs.head[count], legs.share[count] = head_of(network, strategies, leg), share
                    legs.item[count], legs.exit[count] = item, strategies.exit[leg]
                    count += 1
        legs.destination[row], legs.first[row + 1] = network.zones[first + row], count
    return legs


@inlined_kernel
def load_leg(item: int, last: int, trips: float, loads: Loads) -> None:
    """Add the trips that take one leg to the loads."""
    if last == WALK:
        loads.walkers[item] += trips
        return
    loads.boardings[item] += trips
    loads.alightings[last] += trips
    for ridden in range(item, last + 1):
        loads.riders[ridden] += trips


def added_up(
    network: TransitNetwork, more: Sequence[int], work: Callable[[slice, Loads, list[Floats]], None]
) -> tuple[Loads, list[Floats]]:
    """Share the destinations among threads, and return the sums of what `work` adds up.

    It gets empty loads, and an empty array of each of the sizes in `more`.
    """
    sizes = [*[len(network.start)] * 3, len(network.walk)]

    def piece(span: slice) -> list[Floats]:
        loads, others = Loads(*map(np.zeros, sizes)), [np.zeros(size) for size in more]
        work(span, loads, others)
        return [*loads, *others]

    parts = in_parallel(piece, destination_pieces(network))
    sums = [reduce(np.add, each) for each in zip(*parts, strict=True)]
    return Loads(*sums[: len(sizes)]), sums[len(sizes) :]
