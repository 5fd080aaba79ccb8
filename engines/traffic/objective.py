"""Beckmann's objective: the sum over arcs of the integral of time, from 0 to the volume."""

import numpy as np

from ...common.arrays import Floats
from ...common.kernels import kernel
from ...common.threads import in_parallel, shares
from .delays import Delays, Loads, new_registers, refresh

# Twelve points are exact for a polynomial of degree 23, far above the usual power of 4.
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(12)
# A change is small within this share of the volume, if the curve's bend adds no more than this
# share to the area. The error of Hermite's rule is then far below the bend itself.
_SMALL_STEP, _SMALL_BEND = 0.05, 1e-6
# The work is light, so it is cut into few pieces, in units of so many arcs.
_MOST_PIECES, _ARCS_PER_UNIT = 4, 500


class Objective:
    """Follows the objective through an assignment.

    It keeps each arc's integral, since most volumes hardly change between two iterations.
    """

    def __init__(self, delays: Delays) -> None:
        self._delays = delays
        self._areas = np.zeros(len(delays.program))
        self._last = Loads(*np.zeros((3, len(delays.program))))

    def at(self, loads: Loads) -> float:
        """Return the objective at these loads, in vehicle-minutes."""

        def work(arcs: slice) -> None:
            room = new_registers(self._delays)
            _update_areas(self._delays, room, self._last, loads, arcs.start, arcs.stop, self._areas)

        in_parallel(work, shares(len(self._areas), _MOST_PIECES, _ARCS_PER_UNIT))
        self._last = Loads(*map(np.copy, loads))
        return float(self._areas.sum())


@kernel
def _update_areas(
    delays: Delays, registers: Floats, old: Loads, new: Loads, first: int, end: int, areas: Floats
) -> None:
    """Add a small change by Hermite's rule; after a large one, start again by Gauss-Legendre."""
    afresh, count = np.empty(end - first, np.uint32), 0
    for arc in range(first, end):
        step = new.volume[arc] - old.volume[arc]
        bend = step * step * (old.slope[arc] - new.slope[arc]) / 12
        if abs(step) <= _SMALL_STEP * old.volume[arc] and abs(bend) <= _SMALL_BEND * areas[arc]:
            areas[arc] += step * (old.time[arc] + new.time[arc]) / 2 + bend
        else:
            areas[arc], afresh[count] = 0.0, arc
            count += 1
    volume, time, slope = np.empty(end), np.empty(end), np.empty(end)
    for point in range(len(_POINTS)):
        for arc in afresh[:count]:
            volume[arc] = new.volume[arc] * (_POINTS[point] + 1) / 2
        refresh(delays, afresh[:count], volume, time, slope, registers)
        for arc in afresh[:count]:
            areas[arc] += _WEIGHTS[point] / 2 * time[arc] * new.volume[arc]
