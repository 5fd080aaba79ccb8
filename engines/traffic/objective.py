"""Beckmann's objective: the sum over arcs of the integral of time, from 0 to the volume."""

import numpy as np

from ...common.arrays import Floats
from ...common.kernels import kernel
from ...common.threads import in_parallel, shares
from .delays import Delays, Loads, new_registers, refresh

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(12)


class Objective:
    """Keeps each arc's integral, since most volumes hardly change between two iterations."""

    def __init__(self, delays: Delays) -> None:
        self._delays = delays
        self._areas = np.zeros(len(delays.program))
        self._last = Loads(*np.zeros((3, len(delays.program))))

    def at(self, loads: Loads) -> float:
        def work(arcs: slice) -> None:
            room = new_registers(self._delays)
            _update(self._delays, room, self._last, loads, arcs.start, arcs.stop, self._areas)

        in_parallel(work, shares(len(self._areas), 4, 500))
        self._last = Loads(*map(np.copy, loads))
        return float(self._areas.sum())


@kernel
def _update(
    delays: Delays, registers: Floats, old: Loads, new: Loads, first: int, end: int, areas: Floats
) -> None:
    """Add a small change by Hermite's rule; after a large one, start again by Gauss-Legendre."""
    afresh, count = np.empty(end - first, np.uint32), 0
    for arc in range(first, end):
        step = new.volume[arc] - old.volume[arc]
        bend = step * step * (old.slope[arc] - new.slope[arc]) / 12
        if abs(step) <= 0.05 * old.volume[arc] and abs(bend) <= 1e-6 * areas[arc]:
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
