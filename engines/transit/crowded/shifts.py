"""Moving riders within pairs of options, until neither of a pair is cheaper."""

from ....common.arrays import Floats
from ....common.kernels import lean_kernel, unsigned
from ..options import Strategies
from .pairs import Pairs


@lean_kernel
def sweep(pairs: Pairs, everywhere: bool, rise: Floats, slope: Floats, loads: Floats) -> float:
    """Take Newton's step in each pair, or only in those that are awake. Return the gap among them.

    By load, `rise` is what its cost has risen by since the pairs were listed, and `slope`
    what one more rider adds. The steps change `rise` and `loads`.
    """
    gap = 0.0
    for pair in range(len(pairs.source)):
        if not (everywhere or pairs.is_awake[pair]):
            continue
        source, target = pairs.source[pair], pairs.target[pair]
        excess = pairs.excess[pair]
        excess += pairs.stiffness[target] * (pairs.trips[target] - pairs.listed[target])
        excess -= pairs.stiffness[source] * (pairs.trips[source] - pairs.listed[source])
        curvature = pairs.stiffness[source] + pairs.stiffness[target]
        for run in range(pairs.first_run[pair], pairs.first_run[pair + 1]):
            risen, rising = 0.0, 0.0
            for load in range(unsigned(pairs.begin[run]), unsigned(pairs.end[run])):
                risen += rise[load]
                rising += slope[load]
            excess += pairs.change[run] * risen
            curvature += pairs.change[run] ** 2 * rising
        able = pairs.trips[source] if excess < 0 else pairs.trips[target]
        gap += abs(excess) * able
        step = able if abs(excess) >= able * curvature else abs(excess) / curvature
        pairs.is_awake[pair] = step > 0
        if step > 0:
            step = step if excess < 0 else -step
            pairs.trips[source] -= step
            pairs.trips[target] += step
            for run in range(pairs.first_run[pair], pairs.first_run[pair + 1]):
                change = step * pairs.change[run]
                for load in range(unsigned(pairs.begin[run]), unsigned(pairs.end[run])):
                    loads[load] += change
                    rise[load] += change * slope[load]
    return gap


@lean_kernel
def reshare(strategies: Strategies, pairs: Pairs) -> None:
    """Set the options' shares by the trips that the moves have left on them."""
    for row in range(len(strategies.first) - 1):
        begin, last = strategies.first[row], strategies.first[row + 1]
        while begin < last:
            end, total = begin, 0.0
            while end < last and strategies.node[end] == strategies.node[begin]:
                total += pairs.trips[end]
                end += 1
            if total > 0:
                for option in range(begin, end):
                    strategies.share[option] = pairs.trips[option] / total
            begin = end
