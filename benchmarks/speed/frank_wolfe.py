"""Congested transit assignment by Frank-Wolfe (Spiess, 1993), as a peer on Mapocho's own engine.

It is also the judge of Mapocho's answers, so it has its own formulas for crowding.
"""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from mapocho.common.arrays import Floats, has_path
from mapocho.databank.network.transit import Transit
from mapocho.engines.transit.strategies import Skim, Strategies, assign, follow_saved


def bpr(load: Floats, weight: float, exponent: float) -> Floats:
    return weight * load**exponent


def conical(load: Floats, weight: float, exponent: float) -> Floats:
    spare, b = exponent * (1 - load), (2 * exponent - 1) / (2 * exponent - 2)
    return np.asarray(weight * (1 + np.hypot(spare, b) - spare - b))


class Loading(NamedTuple):
    """Riders by active segment, and what all their trips would cost in empty vehicles."""

    riders: Floats
    uncrowded: float


class Iterate(NamedTuple):
    seconds: float
    relative_gap: float
    loading: Loading


class Problem:
    """One class with an in-vehicle weight of 1. `crowding` gives d from the load factor."""

    def __init__(
        self, transit: Transit, demand: Floats, crowding: Callable[[Floats], Floats]
    ) -> None:
        self._network, self._demand, self._crowding = transit.network, demand, crowding
        self._times = transit.timtr[transit.segments]
        self._places = transit.view.doubles("capt", "segment")[transit.segments]

    def _added(self, riders: Floats) -> Floats:
        return self._times * self._crowding(riders / self._places)

    def _loading(self, added: Floats, strategies: Strategies | None = None) -> Loading:
        """Load the strategies that are given, or else those that are optimal at these costs."""
        network = self._network._replace(ride=self._network.ride + added)
        skims = [Skim(network.ride, network.boarding, network.walk, network.wait)]
        if strategies is None:
            (costs,), volumes = assign(network, self._demand, skims)
        else:
            (costs,), volumes = follow_saved(network, strategies, self._demand, skims)
        total = np.sum(self._demand * costs, where=has_path(costs))
        return Loading(volumes.riders, float(total - volumes.riders @ added))

    def loading_of(self, strategies: Strategies) -> Loading:
        return self._loading(np.zeros(len(self._times)), strategies)

    def _cost(self, loading: Loading, at: Floats) -> float:
        """Return a loading's total cost, in vehicles that are crowded by the riders `at`."""
        return float(loading.uncrowded + loading.riders @ self._added(at))

    def gap(self, loading: Loading) -> tuple[float, Loading]:
        """Return the relative gap, and the loading of the strategies that are optimal there."""
        best = self._loading(self._added(loading.riders))
        return 1 - self._cost(best, loading.riders) / self._cost(loading, loading.riders), best

    def agree(self, one: Loading, other: Loading) -> bool:
        """Whether two loadings are as close as their gaps demand, since the costs only rise."""
        apart = (one.riders - other.riders) @ (self._added(one.riders) - self._added(other.riders))
        gaps = [self.gap(each)[0] * self._cost(each, each.riders) for each in (one, other)]
        return bool(apart <= sum(gaps) + 1e-9 * one.uncrowded)

    def iterates(self) -> Iterator[Iterate]:
        """Yield Frank-Wolfe's loadings without end, each with its gap and the seconds so far."""
        began, now = time.perf_counter(), self._loading(np.zeros(len(self._times)))
        while True:
            gap, best = self.gap(now)
            yield Iterate(time.perf_counter() - began, gap, now)
            now = self._best_between(now, best)

    def _best_between(self, start: Loading, end: Loading) -> Loading:
        way = Loading(end.riders - start.riders, end.uncrowded - start.uncrowded)

        def slope(step: float) -> float:
            return self._cost(way, np.maximum(start.riders + step * way.riders, 0))

        step = 1.0 if slope(1) <= 0 else brentq(slope, 0, 1, xtol=1e-14)
        riders = np.maximum(start.riders + step * way.riders, 0)
        return Loading(riders, start.uncrowded + step * way.uncrowded)
