"""The premises of a traffic assignment, checked at the volumes that it reached."""

from collections.abc import Callable

import numpy as np

from ...common.arrays import Floats, Ints, has_path
from ...common.errors import MapochoError
from ...engines.traffic import delay_premises
from ...engines.traffic.delays import Delays
from .roads import Roads

# A function that has passed its pole has done so where its time falls most, or nowhere.
_FALLS_EXAMINED = 50


def _first_of(roads: Roads, arcs: Ints) -> str:
    return roads.describe(int(arcs[0])) + (f" and {len(arcs) - 1:,} more" if len(arcs) > 1 else "")


def check_times(
    roads: Roads, delays: Delays, volume: Floats, time: Floats, warn: Callable[[str], None]
) -> None:
    """Refuse times that are not their function's true value, and warn of those that fall."""
    if len(arcs := delay_premises.overflowing_arcs(delays, volume, time)):
        raise MapochoError(
            f"{roads.function_of(int(arcs[0]))} overflows on {_first_of(roads, arcs)}, "
            f"at a volume of {volume[arcs[0]]:.6g}",
            "check the attributes that it reads, above all the capacity",
        )
    falling = delay_premises.falling_arcs(delays, volume, time)
    steepest = falling[:_FALLS_EXAMINED].tolist()
    past_pole = [arc for arc in steepest if delay_premises.is_past_singularity(delays, arc, volume)]
    for arc in (*past_pole, *delay_premises.undefined_arcs(delays, volume, time).tolist()):
        raise MapochoError(
            f"{roads.function_of(arc)} has no meaning on {roads.describe(arc)} at a volume of "
            f"{volume[arc]:.6g}: that is past its pole or root, and gives {time[arc]:.6g}",
            "make it hold for any volume: cap the volume in a divisor or a root, as in "
            "ul2 - (volau .min. .99 * ul2)",
        )
    if len(falling):
        warn(
            f"{roads.function_of(int(falling[0]))} falls as the volume rises, most on "
            f"{roads.describe(int(falling[0]))}; there may be other equilibria than this one"
        )


def endless_costs(roads: Roads, class_volumes: Floats, costs: Floats) -> str:
    """Return where vehicles pay what stands for "no path"; nothing if nowhere.

    Such a cost dwarfs all others, so that the relative gap says nothing of them.
    """
    is_endless = (class_volumes > 0) & ~has_path(costs)
    if not len(arcs := np.flatnonzero(is_endless.any(axis=0))):
        return ""
    cost = costs[:, arcs[0]][is_endless[:, arcs[0]]][0]
    return (
        f"vehicles use {_first_of(roads, arcs)}, where {roads.function_of(int(arcs[0]))} and any "
        f"fixed cost give {cost:.3g} minutes, which is as good as infinite"
    )
