"""The trips that use some marked parts of the network, in two passes along saved strategies.

The first pass works outwards from the destination, and finds each node's chance of meeting a mark
further on. The second loads the trips, and keeps apart those that have met one already. A leg's
selected trips are those, and the others times their chance.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Mask
from ...common.kernels import kernel
from .legs import Legs, Loads, added_up, list_legs, load_leg
from .network import TransitNetwork
from .options import WALK, Strategies, part_for

_MEETS, _MISSES = 0, 1  # the columns of a node's chances. Both are kept, so that a 0 is exact
_NOT_YET, _ALREADY = 0, 1  # the columns of a node's trips


class Marks(NamedTuple):
    """The parts of the network that select a trip."""

    boarding: Mask  # per segment: at its start
    ride: Mask  # per segment
    alighting: Mask  # per segment: at its end
    walk: Mask  # per auxiliary link


class Split(NamedTuple):
    """By segment, the boardings and alightings of marked rides, by their place in the trip."""

    initial_boardings: Floats  # no mark was met before
    transfer_boardings: Floats
    final_alightings: Floats  # none is met afterwards
    transfer_alightings: Floats


def select(
    network: TransitNetwork, strategies: Strategies, marks: Marks, demand: Floats
) -> tuple[Floats, Loads, Split]:
    """Return each pair's share of trips that meet a mark, and where those trips go."""
    zones, nodes = network.zones, len(network.wait)
    arriving, selected = np.array(demand.T, float, order="C"), np.zeros(demand.shape)
    before = np.append(0, np.cumsum(marks.ride))

    def work(span: slice, loads: Loads, split: list[Floats]) -> None:
        legs = list_legs(network, part_for(strategies, span), span.start)
        rows = arriving[span], selected[span]
        _select(legs, zones, nodes, marks, before, *rows, loads, Split(*split))

    loads, split = added_up(network, [len(network.start)] * len(Split._fields), work)
    return selected.T, loads, Split(*split)


@kernel
def _select(
    legs: Legs,
    zones: Ints,
    nodes: int,
    marks: Marks,
    before: Ints,
    arriving: Floats,
    selected: Floats,
    loads: Loads,
    split: Split,
) -> None:
    """Fill `selected` and add to the loads. The matrices are by destination and origin.

    `before` counts the marked rides before each segment.
    """
    chance, trips = np.empty((nodes, 2)), np.empty((nodes, 2))
    is_marked = np.empty(len(legs.tail), np.bool_)
    for row in range(len(selected)):
        begin, end = legs.first[row], legs.first[row + 1]
        for node in zones:
            chance[node, _MEETS], chance[node, _MISSES] = 0.0, 1.0
        for leg in range(begin, end):
            node, head, item, last = legs.tail[leg], legs.head[leg], legs.item[leg], legs.exit[leg]
            if leg == begin or node != legs.tail[leg - 1]:
                chance[node, _MEETS] = chance[node, _MISSES] = 0.0
                trips[node, _NOT_YET] = trips[node, _ALREADY] = 0.0
            if last == WALK:
                is_marked[leg] = marks.walk[item]
            else:
                at_ends = marks.boarding[item] or marks.alighting[last]
                is_marked[leg] = at_ends or before[last + 1] > before[item]
            if is_marked[leg]:
                chance[node, _MEETS] += legs.share[leg]
            else:
                chance[node, _MEETS] += legs.share[leg] * chance[head, _MEETS]
                chance[node, _MISSES] += legs.share[leg] * chance[head, _MISSES]
        for zone, node in enumerate(zones):
            selected[row, zone] = chance[node, _MEETS] if chance[node, _MISSES] else 1.0
            trips[node, _NOT_YET], trips[node, _ALREADY] = arriving[row, zone], 0.0
        for leg in range(end - 1, begin - 1, -1):
            node, head, item, last = legs.tail[leg], legs.head[leg], legs.item[leg], legs.exit[leg]
            not_yet = legs.share[leg] * trips[node, _NOT_YET]
            already = legs.share[leg] * trips[node, _ALREADY]
            if is_marked[leg]:
                chosen = already + not_yet
                trips[head, _ALREADY] += chosen
                if last != WALK:
                    split.initial_boardings[item] += not_yet
                    split.transfer_boardings[item] += already
                    split.final_alightings[last] += chosen * chance[head, _MISSES]
                    split.transfer_alightings[last] += chosen * chance[head, _MEETS]
            else:
                chosen = already + not_yet * chance[head, _MEETS]
                trips[head, _NOT_YET] += not_yet
                trips[head, _ALREADY] += already
            if chosen != 0:
                load_leg(item, last, chosen, loads)
