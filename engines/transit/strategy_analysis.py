"""An attribute along optimal strategies, and the volumes of the trips that it selects."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Mask
from ...common.kernels import inner_kernel, kernel, wide
from ..paths.heap import new_heap
from ..paths.path_analysis import Ends, Rule, Steps, TooManyPathsError, fold, follow, new_steps
from .network import StopIndex, TransitNetwork, Volumes, index_stops, over_destinations
from .search import Strategy, new_strategy, search


class Attributes(NamedTuple):
    """What each part of a trip adds to the value of its path; NaN where it adds nothing."""

    boarding: Floats  # per segment: at its start
    ride: Floats  # per segment
    alighting: Floats  # per segment: at its end
    walk: Floats  # per auxiliary link


def analyse(
    network: TransitNetwork, attributes: Attributes, rule: Rule, demand: Floats
) -> tuple[Floats, Floats, Volumes]:
    """Follow an attribute along every path of the optimal strategies, and select trips by it.

    Return, by origin and destination, the value (NaN without a path) and the share of the paths
    that is selected; and the volumes of the selected trips.
    """
    zones, index = len(network.zones), index_stops(network)
    arriving = np.array(demand.T, float, order="C")
    value, selected = np.full((zones, zones), np.nan), np.zeros((zones, zones))

    def work(span: slice, volumes: Volumes) -> None:
        rows = arriving[span], value[span], selected[span]
        if not _analyse(network, index, attributes, rule, span.start, *rows, volumes):
            raise TooManyPathsError

    volumes = over_destinations(network, work)
    np.fill_diagonal(value, 0)
    return value.T, selected.T, volumes


@kernel
def _analyse(
    network: TransitNetwork,
    index: StopIndex,
    attributes: Attributes,
    rule: Rule,
    first: int,
    arriving: Floats,
    value: Floats,
    selected: Floats,
    volumes: Volumes,
) -> bool:
    """Work on the destinations from zone `first` on. The matrices are by destination and origin.

    Return False if there are too many distinct values.
    """
    nodes, room = len(network.wait), len(network.wait) + len(network.start)
    strategy, heap = new_strategy(nodes, len(network.start)), new_heap(nodes)
    steps, boarded, on_foot = new_steps(room), np.empty(room, np.int32), np.empty(nodes, np.bool_)
    for row in range(len(value)):
        destination, origins = wide(network.zones[first + row]), network.zones.copy()
        origins[first + row] = -1
        reached = search(network, index, destination, strategy, heap)
        count = _list_steps(network, index, attributes, rule.op, strategy, reached, steps, boarded)
        ends = Ends(origins, arriving[row], value[row], selected[row])
        if not follow(steps, count, destination, nodes, rule, ends):
            return False
        _load(network, strategy, steps, boarded[:count], ends, on_foot, volumes)
    return True


@inner_kernel
def _list_steps(
    network: TransitNetwork,
    index: StopIndex,
    attributes: Attributes,
    op: int,
    strategy: Strategy,
    reached: int,
    steps: Steps,
    boarded: Ints,
) -> int:
    """Write a strategy as steps whose root is the destination, and return their count.

    A step is one walk, or one whole ride. `boarded` gets each step's first segment; -1 for a walk.
    """
    count = 0
    for node in strategy.order[1:reached]:
        link = strategy.walk_link[node]
        if link >= 0:
            steps.vertex[count], steps.parent[count] = node, network.walk_head[link]
            steps.share[count], steps.attribute[count] = 1.0, attributes.walk[link]
            boarded[count] = -1
            count += 1
            continue
        for segment in index.boards[index.board_start[node] : index.board_start[node + 1]]:
            if strategy.offer[segment] < np.inf:
                last, value = strategy.exit[segment], attributes.boarding[segment]
                for ridden in range(segment, last + 1):
                    value = fold(op, value, attributes.ride[ridden])
                steps.vertex[count], steps.parent[count] = node, network.end[last]
                steps.share[count] = network.frequency[segment] / strategy.frequency[node]
                steps.attribute[count] = fold(op, value, attributes.alighting[last])
                boarded[count] = segment
                count += 1
    return count


@inner_kernel
def _load(
    network: TransitNetwork,
    strategy: Strategy,
    steps: Steps,
    boarded: Ints,
    ends: Ends,
    on_foot: Mask,
    volumes: Volumes,
) -> None:
    """Add the selected trips to one destination, which the steps carry, to the volumes."""
    on_foot[strategy.order[0]] = True
    for step, segment in enumerate(boarded):
        node, onward, flow = steps.vertex[step], steps.parent[step], steps.flow[step]
        on_foot[node] = segment < 0 and on_foot[onward]
        if segment < 0:
            volumes.walkers[strategy.walk_link[node]] += flow
            continue
        volumes.boardings[segment] += flow
        for ridden in range(segment, strategy.exit[segment] + 1):
            volumes.riders[ridden] += flow
        if on_foot[onward]:
            volumes.last_alightings[onward] += flow
    for zone, node in enumerate(ends.vertex):
        if node >= 0 and strategy.settled[node] and not on_foot[node]:
            while strategy.walk_link[node] >= 0:
                node = network.walk_head[strategy.walk_link[node]]
            volumes.first_boardings[node] += ends.demand[zone] * ends.selected[zone]
