"""The costs of legs at the present loads, and the loads that mixed strategies give."""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.kernels import inlined_kernel, inner_kernel, lean_kernel
from ..network import TransitNetwork
from ..options import WALK, Strategies, head_of
from ..strategies import along_lines

# Riders who go on from a node must be seen to arrive at the next, however few they are.
_FEWEST_TRIPS = 1e-300
# The rows of a table of loads, which is by shared segment.
ALIGHTED, BOARDED, CAPTIVE = range(3)


class Prices(NamedTuple):
    """A class's network at the present loads, with sums that give the cost of any ride."""

    network: TransitNetwork
    before: Floats  # per segment: the cost of riding from its line's start to its start
    after: Floats  # and to its end
    has_fixed_headways: bool


def prices_of(network: TransitNetwork, has_fixed_headways: bool) -> Prices:
    """Add up a network's rides along its lines. A closed one is in no leg, and counts as 0."""
    ride = np.where(np.isfinite(network.ride), network.ride, 0.0)
    before, after = along_lines(ride.reshape(-1, 1), network.opens_line)
    return Prices(network, before.ravel(), after.ravel(), has_fixed_headways)


@inlined_kernel
def cost_of(prices: Prices, strategies: Strategies, leg: int) -> float:
    """Return the cost of one leg, without the wait for it."""
    item, last = strategies.item[leg], strategies.exit[leg]
    if last == WALK:
        return float(prices.network.walk[item])
    return float(prices.network.boarding[item] + (prices.after[last] - prices.before[item]))


@inlined_kernel
def part_of(frequency: Floats, strategies: Strategies, option: int, leg: int) -> float:
    """Return the share of an option's riders that takes one of its legs."""
    rate = strategies.rate[option]
    return float(frequency[strategies.item[leg]] / rate) if rate else 1.0


@inner_kernel
def count_trips(
    network: TransitNetwork,
    frequency: Floats,
    strategies: Strategies,
    row: int,
    arriving: Floats,
    trips: Floats,
) -> None:
    """Set the trips that pass each node on their way to one destination."""
    for node in range(len(trips)):
        trips[node] = 0.0
    for zone, node in enumerate(network.zones):
        trips[node] = arriving[zone]
    for option in range(strategies.first[row + 1] - 1, strategies.first[row] - 1, -1):
        share, here = strategies.share[option], trips[strategies.node[option]]
        if share > 0 and here > 0:
            for leg in range(strategies.start[option], strategies.start[option + 1]):
                riders = here * share * part_of(frequency, strategies, option, leg)
                trips[head_of(network, strategies, leg)] += max(riders, _FEWEST_TRIPS)


@lean_kernel
def add_loads(
    network: TransitNetwork,
    shared: Ints,
    strategies: Strategies,
    arriving: Floats,
    trips: Floats,
    loads: Floats,
) -> None:
    """Share the riders of each option by the network's frequencies, and add them to `loads`.

    That table counts those who alight at the end of a segment, and those who board at its start.
    Its last row counts each boarder by the share that the line has of his option: he would stay
    with it, to that degree, if it came more rarely. `trips` is room by node.
    """
    for row in range(len(arriving)):
        for option in range(strategies.first[row], strategies.first[row + 1]):
            if strategies.rate[option]:
                rate = 0.0
                for leg in range(strategies.start[option], strategies.start[option + 1]):
                    rate += network.frequency[strategies.item[leg]]
                strategies.rate[option] = rate
        count_trips(network, network.frequency, strategies, row, arriving[row], trips)
        for option in range(strategies.first[row], strategies.first[row + 1]):
            waiting = strategies.share[option] * trips[strategies.node[option]]
            if waiting > 0 and strategies.rate[option]:
                for leg in range(strategies.start[option], strategies.start[option + 1]):
                    part = part_of(network.frequency, strategies, option, leg)
                    loads[BOARDED, shared[strategies.item[leg]]] += waiting * part
                    loads[CAPTIVE, shared[strategies.item[leg]]] += waiting * part * part
                    loads[ALIGHTED, shared[strategies.exit[leg]]] += waiting * part
