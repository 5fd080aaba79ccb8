"""Trips by two of their rides: from one ride to the next, or from the first to the last.

Each node gets a short list of what lies ahead of it: the segments that may be boarded next, or the
stops at which the last ride may end, each with its chance. The trips that take a ride are then
shared out by the list at its end.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...common.arrays import Floats, Ints, Mask
from ...common.kernels import inner_kernel, kernel, wide
from ...common.threads import in_parallel
from .legs import Legs, list_legs
from .network import TransitNetwork, destination_pieces
from .options import WALK, Strategies, part_for

_NONE = -1  # in place of a key
_ROOM_FOR_A_LEG = 8  # entries of a list, at a first try


class PairTrips(NamedTuple):
    """A table with a row for each two keys that have trips."""

    first: Ints
    second: Ints
    trips: Floats


class _Keys(NamedTuple):
    """What is counted of a ride. A key is a segment or a node, and _NONE leaves the ride out."""

    first: Ints  # per segment
    second: Ints  # per segment
    size: int  # all keys are below it
    # Transfers pair each alighting with the next boarding. Stations pair a trip's first boarding
    # with its last alighting.
    is_transfer: bool


class _Ahead(NamedTuple):
    """Each node's second keys: those from begin[node] to before end[node]."""

    begin: Ints
    end: Ints
    key: Ints
    chance: Floats
    entry: Ints  # per key, with _NONE last: where it was last written


def transfers(network: TransitNetwork, strategies: Strategies, demand: Floats) -> PairTrips:
    """Return the trips by the segment at whose end they alight, and the next that they board."""
    segments = np.arange(len(network.start), dtype=np.int32)
    return _table(network, strategies, demand, _Keys(segments, segments, len(segments), True))


def stations(
    network: TransitNetwork, strategies: Strategies, demand: Floats, first: Mask, last: Mask
) -> PairTrips:
    """Return the trips by the nodes of their first boarding and their last alighting.

    Only boardings of the segments `first` count, and alightings from `last` that follow them.
    """
    starts, ends = np.where(first, network.start, _NONE), np.where(last, network.end, _NONE)
    keys = _Keys(starts.astype(np.int32), ends.astype(np.int32), len(network.wait), False)
    return _table(network, strategies, demand, keys)


def successive(legs: Legs, origins: Ints, nodes: int, size: int, arriving: Floats) -> PairTrips:
    """Return the trips by the `exit` of one leg, and the `item` of the next that is no walk.

    Both may be any keys below `size`. `arriving` is by destination and origin.
    """
    keys = np.arange(size, dtype=np.int32)
    return _paired(legs, origins, nodes, _Keys(keys, keys, size, True), arriving)


def added_by_pair(parts: list[PairTrips], size: int) -> PairTrips:
    """Return one row for each two keys, in their order. All keys are below `size`."""
    first, second, trips = map(np.concatenate, zip(*parts, strict=True))
    table = sparse.csr_array((trips, (first, second)), (size + 1, size + 1)).tocoo()
    return PairTrips(table.row, table.col, table.data)


def _table(
    network: TransitNetwork, strategies: Strategies, demand: Floats, keys: _Keys
) -> PairTrips:
    arriving, nodes = np.array(demand.T, float, order="C"), len(network.wait)

    def piece(span: slice) -> PairTrips:
        legs = list_legs(network, part_for(strategies, span), span.start)
        return _paired(legs, network.zones, nodes, keys, arriving[span])

    return added_by_pair(in_parallel(piece, destination_pieces(network)), keys.size)


def _paired(legs: Legs, origins: Ints, nodes: int, keys: _Keys, arriving: Floats) -> PairTrips:
    room = _ROOM_FOR_A_LEG * len(legs.tail) + 1
    while True:
        begin, end, key, first, second = (
            np.empty(size, np.int32) for size in (nodes, nodes, room, room, room)
        )
        ahead = _Ahead(begin, end, key, np.empty(room), np.zeros(keys.size + 1, np.int32))
        rows = PairTrips(first, second, np.empty(room))
        if (count := _pair(legs, origins, keys, arriving, ahead, rows)) >= 0:
            written = PairTrips(first[:count], second[:count], rows.trips[:count])
            return added_by_pair([written], keys.size)
        room *= 4


@kernel
def _pair(
    legs: Legs, zones: Ints, keys: _Keys, arriving: Floats, ahead: _Ahead, rows: PairTrips
) -> int:
    """Write rows for some destinations, and return their count; -1 if there is too little room.

    `arriving` is by destination and origin. Two keys may have several rows.
    """
    flows, count = np.empty(len(ahead.begin)), 0
    for row in range(len(arriving)):
        if not _look_ahead(legs, row, keys, ahead):
            return -1
        for leg in range(legs.first[row], legs.first[row + 1]):
            flows[legs.tail[leg]] = 0.0
        for zone, node in enumerate(zones):
            flows[node] = arriving[row, zone]
        for leg in range(legs.first[row + 1] - 1, legs.first[row] - 1, -1):
            trips, head, last = (
                flows[legs.tail[leg]] * legs.share[leg],
                legs.head[leg],
                legs.exit[leg],
            )
            first = (
                _NONE if last == WALK else keys.first[last if keys.is_transfer else legs.item[leg]]
            )
            if keys.is_transfer or first == _NONE:
                flows[head] += trips
            if trips == 0 or first == _NONE:
                continue
            if count + ahead.end[head] - ahead.begin[head] > len(rows.trips):
                return -1
            for entry in range(ahead.begin[head], ahead.end[head]):
                second = ahead.key[entry]
                if second == _NONE and not keys.is_transfer:
                    second = keys.second[last]
                if second != _NONE:
                    rows.first[count], rows.second[count] = first, second
                    rows.trips[count] = trips * ahead.chance[entry]
                    count += 1
    return count


@inner_kernel
def _look_ahead(legs: Legs, row: int, keys: _Keys, ahead: _Ahead) -> bool:
    """Fill in the lists on the way to one destination. Return False if there is too little room."""
    ahead.begin[legs.destination[row]], ahead.end[legs.destination[row]] = 0, 1
    ahead.key[0], ahead.chance[0], count = _NONE, 1.0, wide(1)
    for leg in range(legs.first[row], legs.first[row + 1]):
        node, head, last = legs.tail[leg], legs.head[leg], legs.exit[leg]
        if leg == legs.first[row] or node != legs.tail[leg - 1]:
            ahead.begin[node] = count
        if count + ahead.end[head] - ahead.begin[head] > len(ahead.key):
            return False
        for entry in range(ahead.begin[head], ahead.end[head]):
            key = ahead.key[entry]
            if last != WALK and keys.is_transfer:
                key = keys.second[legs.item[leg]]
            elif last != WALK and key == _NONE:
                key = keys.second[last]
            own = wide(ahead.entry[key])
            if not (ahead.begin[node] <= own < count and ahead.key[own] == key):
                own, count = count, count + 1
                ahead.entry[key], ahead.key[own], ahead.chance[own] = own, key, 0.0
            ahead.chance[own] += legs.share[leg] * ahead.chance[entry]
        ahead.end[node] = count
    return True
