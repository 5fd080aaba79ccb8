"""Assigning trips to strategies: finding them, adding up skims along them, and loading them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...common.arrays import NO_PATH, Floats, Mask
from ...common.kernels import inner_kernel, kernel, wide
from .network import Skim, TransitNetwork, Volumes, index_stops, over_destinations
from .options import Logit, Strategies, head_of, joined, optimal_strategies, part_for, trimmed

__all__ = [
    "Logit",
    "Skim",
    "Strategies",
    "TransitNetwork",
    "Volumes",
    "assign",
    "assign_and_keep",
    "follow_saved",
]

# Past this sum from a line's start, the difference of two sums would lose a ride's last digits.
_LARGE_SUM = 1e6
_ALL, _YET_TO_BOARD = 0, 1  # the columns of the trips at a node


class _SkimColumns(NamedTuple):
    """The parts of all the Skims, as tables with one column for each skim."""

    ride: Floats  # per segment
    before: Floats  # the ride from the line's start to the segment's start
    after: Floats  # and to its end
    boarding: Floats  # per segment
    walk: Floats  # per auxiliary link
    wait: Floats  # per node
    first_only: Mask  # per skim


def assign(
    network: TransitNetwork, demand: Floats | None, skims: list[Skim], logit: Logit | None = None
) -> tuple[Floats, Volumes]:
    """Assign the demand, if any, to optimal strategies. Return the skims and the volumes.

    The demand is by origin and destination. The skims are by skim, origin and destination, with
    NO_PATH where there is no way.
    """
    index = index_stops(network)
    return _follow(
        network, demand, skims, lambda span: optimal_strategies(network, index, logit, span)
    )


def assign_and_keep(
    network: TransitNetwork, demand: Floats | None, skims: list[Skim], logit: Logit | None = None
) -> tuple[Floats, Volumes, Strategies]:
    """Work as `assign` does, and return the strategies as well."""
    index, parts = index_stops(network), {}

    def find(span: slice) -> Strategies:
        parts[span.start] = trimmed(optimal_strategies(network, index, logit, span))
        return parts[span.start]

    values, volumes = _follow(network, demand, skims, find)
    return values, volumes, joined([parts[first] for first in sorted(parts)])


def follow_saved(
    network: TransitNetwork, strategies: Strategies, demand: Floats | None, skims: list[Skim]
) -> tuple[Floats, Volumes]:
    """Work as `assign` does, on strategies that were found before."""
    return _follow(network, demand, skims, lambda span: part_for(strategies, span))


def _follow(
    network: TransitNetwork,
    demand: Floats | None,
    skims: list[Skim],
    strategies_to: Callable[[slice], Strategies],
) -> tuple[Floats, Volumes]:
    zones, columns = len(network.zones), _columns(network, skims)
    arriving = np.zeros((zones, 0)) if demand is None else np.array(demand.T, float, order="C")
    result = np.empty((zones, len(skims), zones))

    def work(span: slice, volumes: Volumes) -> None:
        strategies = strategies_to(span)
        _skim_and_load(
            network, strategies, columns, span.start, arriving[span], result[span], volumes
        )

    volumes = over_destinations(network, work)
    return result.transpose(1, 2, 0), volumes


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
        *along_lines(ride, network.opens_line),
        table(segments, "boarding"),
        table(len(network.walk), "walk"),
        table(len(network.wait), "wait"),
        np.array([skim.first_only for skim in skims], bool),
    )


@kernel
def along_lines(ride: Floats, opens_line: Mask) -> tuple[Floats, Floats]:
    """Add up each column from a line's start: to each segment's start, and to its end."""
    before, after = np.empty(ride.shape), np.empty(ride.shape)
    for segment in range(len(ride)):
        for skim in range(ride.shape[1]):
            before[segment, skim] = 0.0 if opens_line[segment] else after[segment - 1, skim]
            after[segment, skim] = before[segment, skim] + ride[segment, skim]
    return before, after


@kernel
def _skim_and_load(
    network: TransitNetwork,
    strategies: Strategies,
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
    nodes, columns = len(network.wait), result.shape[1]
    sums, own = np.empty((nodes, columns)), np.empty(columns)
    flows, on_foot = np.empty((nodes, 2)), np.empty(nodes)
    for row in range(len(result)):
        destination = wide(network.zones[first + row])
        if columns:
            for node in network.zones:
                for skim in range(columns):
                    sums[node, skim] = 0.0 if node == destination else NO_PATH
            _add_up(network, strategies, row, skims, sums, own)
            for zone, node in enumerate(network.zones):
                for skim in range(columns):
                    result[row, skim, zone] = sums[node, skim]
        if arriving.shape[1]:
            on_foot[destination] = 1.0
            _load(network, strategies, row, arriving[row], flows, on_foot, volumes)


@inner_kernel
def _add_up(
    network: TransitNetwork,
    strategies: Strategies,
    row: int,
    skims: _SkimColumns,
    sums: Floats,
    own: Floats,
) -> None:
    """Set each node's expectation of each skim, working outwards from one destination.

    `own` is room for the sums of one option.
    """
    columns, previous = sums.shape[1], -1
    for option in range(strategies.first[row], strategies.first[row + 1]):
        node, share, rate = (
            strategies.node[option],
            strategies.share[option],
            strategies.rate[option],
        )
        if node != previous:
            for skim in range(columns):
                sums[node, skim] = 0.0
            previous = node
        if rate == 0:
            link = strategies.item[strategies.start[option]]
            for skim in range(columns):
                value = skims.walk[link, skim] + sums[network.walk_head[link], skim]
                sums[node, skim] += share * value
            continue
        for skim in range(columns):
            own[skim] = skims.wait[node, skim]
        for leg in range(strategies.start[option], strategies.start[option + 1]):
            segment, last = strategies.item[leg], strategies.exit[leg]
            for skim in range(columns):
                value = skims.boarding[segment, skim]
                if not skims.first_only[skim]:
                    ride = skims.after[last, skim] - skims.before[segment, skim]
                    if skims.before[segment, skim] > _LARGE_SUM:
                        ride = 0.0
                        for ridden in range(segment, last + 1):
                            ride += skims.ride[ridden, skim]
                    value += ride + sums[network.end[last], skim]
                own[skim] += network.frequency[segment] * value
        for skim in range(columns):
            sums[node, skim] += share * (own[skim] / rate)


@inner_kernel
def _load(
    network: TransitNetwork,
    strategies: Strategies,
    row: int,
    arriving: Floats,
    flows: Floats,
    on_foot: Floats,
    volumes: Volumes,
) -> None:
    """Add one destination's trips, which `arriving` holds by origin, to the volumes.

    `flows` and `on_foot` are room, by node, for its trips and for the share of them that only
    walk on. That share must be 1 at the destination.
    """
    begin, end, previous = strategies.first[row], strategies.first[row + 1], -1
    for option in range(begin, end):
        node = strategies.node[option]
        if node != previous:
            flows[node, _ALL] = flows[node, _YET_TO_BOARD] = on_foot[node] = 0.0
            previous = node
        if strategies.rate[option] == 0:
            head = head_of(network, strategies, strategies.start[option])
            on_foot[node] += strategies.share[option] * on_foot[head]
    for zone, node in enumerate(network.zones):
        flows[node, _ALL] = flows[node, _YET_TO_BOARD] = arriving[zone]
    for option in range(end - 1, begin - 1, -1):
        node, share, rate = (
            strategies.node[option],
            strategies.share[option],
            strategies.rate[option],
        )
        trips, yet_to_board = share * flows[node, _ALL], share * flows[node, _YET_TO_BOARD]
        if trips == 0:
            continue
        if rate == 0:
            link = strategies.item[strategies.start[option]]
            volumes.walkers[link] += trips
            flows[network.walk_head[link], _ALL] += trips
            flows[network.walk_head[link], _YET_TO_BOARD] += yet_to_board
            continue
        volumes.first_boardings[node] += yet_to_board
        for leg in range(strategies.start[option], strategies.start[option + 1]):
            segment, last = strategies.item[leg], strategies.exit[leg]
            riders, stop = trips * network.frequency[segment] / rate, network.end[last]
            volumes.boardings[segment] += riders
            for ridden in range(segment, last + 1):
                volumes.riders[ridden] += riders
            flows[stop, _ALL] += riders
            volumes.last_alightings[stop] += riders * on_foot[stop]
