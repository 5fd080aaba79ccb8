"""An attribute along the paths of strategies, and the volumes of the trips that it selects."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Mask
from ...common.kernels import inner_kernel, kernel, wide
from ..paths.path_analysis import Ends, Rule, Steps, TooManyPathsError, fold, follow
from .legs import Legs, Loads, added_up, list_legs, load_leg
from .network import TransitNetwork, Volumes, index_stops
from .options import WALK, Logit, Strategies, optimal_strategies, part_for


class Attributes(NamedTuple):
    """What each part of a trip adds to the value of its path; NaN where it adds nothing."""

    boarding: Floats  # per segment: at its start
    ride: Floats  # per segment
    alighting: Floats  # per segment: at its end
    walk: Floats  # per auxiliary link


def analyse(
    network: TransitNetwork,
    attributes: Attributes,
    rule: Rule,
    demand: Floats,
    logit: Logit | None = None,
) -> tuple[Floats, Floats, Volumes]:
    """Follow an attribute along every path of the optimal strategies, and select trips by it.

    Return, by origin and destination, the value (NaN without a path) and the share of the paths
    that is selected; and the volumes of the selected trips.
    """
    index = index_stops(network)
    value, selected, loads, ends = _analyse_all(
        network,
        lambda span: optimal_strategies(network, index, logit, span),
        attributes,
        rule,
        demand,
    )
    return value, selected, Volumes(loads.riders, loads.boardings, loads.walkers, *ends)


def analyse_saved(
    network: TransitNetwork,
    strategies: Strategies,
    attributes: Attributes,
    rule: Rule,
    demand: Floats,
) -> tuple[Floats, Floats, Loads]:
    """Work as `analyse` does, on strategies that were found before. They may be mixed."""
    return _analyse_all(network, lambda span: part_for(strategies, span), attributes, rule, demand)[
        :3
    ]


def _analyse_all(
    network: TransitNetwork,
    strategies_to: Callable[[slice], Strategies],
    attributes: Attributes,
    rule: Rule,
    demand: Floats,
) -> tuple[Floats, Floats, Loads, list[Floats]]:
    zones, nodes = len(network.zones), len(network.wait)
    arriving = np.array(demand.T, float, order="C")
    value, selected = np.full((zones, zones), np.nan), np.zeros((zones, zones))

    def work(span: slice, loads: Loads, by_node: list[Floats]) -> None:
        legs = list_legs(network, strategies_to(span), span.start)
        along = fold_legs(legs, attributes, rule.op)
        flow = np.empty(len(along))
        for row, zone in enumerate(range(span.start, span.stop)):
            own = slice(*legs.first[row : row + 2].tolist())
            origins = network.zones.copy()
            origins[zone] = -1
            ends = Ends(origins, arriving[zone], value[zone], selected[zone])
            steps = Steps(legs.tail[own], legs.head[own], legs.share[own], along[own], flow[own])
            if not follow(steps, len(steps.flow), int(network.zones[zone]), nodes, rule, ends):
                raise TooManyPathsError
            _load(legs, row, flow, ends, loads, *by_node)

    loads, by_node = added_up(network, (nodes, nodes), work)
    np.fill_diagonal(value, 0)
    return value.T, selected.T, loads, by_node


@kernel
def fold_legs(legs: Legs, attributes: Attributes, op: int) -> Floats:
    """Return what each leg adds to the value of a path."""
    along = np.empty(legs.first[-1])
    for leg in range(len(along)):
        item, last = legs.item[leg], legs.exit[leg]
        if last == WALK:
            along[leg] = attributes.walk[item]
            continue
        value = attributes.boarding[item]
        for ridden in range(item, last + 1):
            value = fold(op, value, attributes.ride[ridden])
        along[leg] = fold(op, value, attributes.alighting[last])
    return along


@kernel
def _load(
    legs: Legs,
    row: int,
    flow: Floats,
    ends: Ends,
    loads: Loads,
    first_boardings: Floats,
    last_alightings: Floats,
) -> None:
    """Add the selected trips to one destination, which `flow` holds by leg, to the loads.

    The two arrays by node hold only if no node but an origin has several options.
    """
    begin = legs.first[row]
    last_leg = np.full(len(first_boardings), -1, np.int32)
    on_foot = np.zeros(len(first_boardings), np.bool_)
    on_foot[legs.destination[row]] = True
    for leg in range(begin, legs.first[row + 1]):
        node, onward, is_walk = legs.tail[leg], legs.head[leg], legs.exit[leg] == WALK
        last_leg[node], on_foot[node] = leg, is_walk and on_foot[onward]
        if flow[leg] != 0:
            load_leg(legs.item[leg], legs.exit[leg], flow[leg], loads)
            if on_foot[onward] and not is_walk:
                last_alightings[onward] += flow[leg]
    for zone, origin in enumerate(ends.vertex):
        if origin < 0 or last_leg[origin] < 0:
            continue
        # Logit's connectors follow any boarding at the origin itself, which gets the other trips.
        leg, trips = wide(last_leg[origin]), ends.demand[zone] * ends.selected[zone]
        while leg >= begin and legs.tail[leg] == origin:
            is_connector = legs.exit[leg] == WALK and legs.share[leg] < 1
            own = flow[leg] if is_connector else trips
            _board_first(legs, last_leg, on_foot, leg, own, first_boardings)
            if not is_connector:
                break
            leg, trips = leg - 1, max(trips - own, 0.0)


@inner_kernel
def _board_first(
    legs: Legs, last_leg: Ints, on_foot: Mask, leg: int, trips: float, first_boardings: Floats
) -> None:
    """Add trips that begin with a leg to the stop at which they first board, if they do."""
    while legs.exit[leg] == WALK:
        if on_foot[legs.head[leg]]:
            return
        leg = last_leg[legs.head[leg]]
    first_boardings[legs.tail[leg]] += trips
