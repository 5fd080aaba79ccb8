"""The equilibrium of riders who crowd each other. The package's docstring has the method."""
# mypy: ignore-errors

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ..progress import Progress
from .network import TransitNetwork, Volumes
from .options import Strategies
from .prices import ALIGHTED, BOARDED, CAPTIVE
from .riders import RiderClass, Riders
from .shifts import sweep
from .strategies import follow_saved

__all__ = ["Crowding", "Equilibrium", "Iteration", "RiderClass", "Target", "equilibrate"]
K = dict(
    settle=4, relax=0.7, K=1.5, up=2.0, down=1.3, sweeps=30, inner=0.01, skip=0.2, log=0, Kc=1.0
)
# Minutes. It keeps a probe beyond a function's pole finite, and far from "no path".
_MOST = 1e7


class Crowding(NamedTuple):
    """How loads act on the segments that all classes share.

    The functions get arrays by shared segment. They are also tried at loads that the result does
    not have, and must not raise there.
    """

    segments: int
    minutes: Callable[[Floats], Floats] | None  # from riders, the minutes that crowding adds
    headways: Callable[[Floats, Floats], Floats] | None = None  # from riders and boarders


class Target(NamedTuple):
    """When to stop: as soon as any one of these is reached."""

    relative_gap: float
    normalised_gap: float = 0.0  # minutes
    iterations: int = 100


class Iteration(NamedTuple):
    """How far from equilibrium an iteration left the riders. Number 0 is the start."""

    number: int
    relative_gap: float
    normalised_gap: float


class Equilibrium(NamedTuple):
    """The result of an assignment. The first four are by class."""

    networks: list[TransitNetwork]  # with the felt costs, and the frequencies that share riders
    strategies: list[Strategies]
    volumes: list[Volumes]
    least: list[Floats]  # by origin and destination: the least expected cost at the final loads
    iterations: list[Iteration]
    converged: bool
    stalled: bool


def equilibrate(classes: Sequence[RiderClass], crowding: Crowding, target: Target) -> Equilibrium:
    """Shift riders until none could lower his expected cost, to within the target."""
    solver, iterations = _Solver(classes, crowding), []
    progress = Progress(25, 0.05)
    damping = 1.0
    while True:
        gap, least, trips = solver.search()
        whole = least if crowding.headways else least + gap
        now = Iteration(len(iterations), gap / (whole or 1), gap / (trips or 1))
        if K["log"]:
            print(now, damping, flush=True)
        converged = (
            now.relative_gap <= target.relative_gap or now.normalised_gap <= target.normalised_gap
        )
        stalled = not converged and progress.has_stalled(now.relative_gap)
        if now.number > 1:
            damping = (
                damping * K["up"]
                if now.relative_gap > iterations[-1].relative_gap
                else max(1, damping / K["down"])
            )
        iterations.append(now)
        if converged or stalled or now.number >= target.iterations:
            break
        solver.shift(gap, trips, damping, now.number)
    networks = [riders.network for riders in solver.classes]
    strategies = [riders.strategies() for riders in solver.classes]
    volumes = [
        follow_saved(network, own, each.demand, [])[1]
        for network, own, each in zip(networks, strategies, classes, strict=True)
    ]
    costs = [riders.least() for riders in solver.classes]
    return Equilibrium(networks, strategies, volumes, costs, iterations, converged, stalled)


class _Solver:
    def __init__(self, classes: Sequence[RiderClass], crowding: Crowding) -> None:
        self.crowding, self.n = crowding, crowding.segments
        empty = self.minutes(np.zeros(self.n))
        self.classes = [Riders(each, self.n, empty) for each in classes]
        self.load(None)

    def minutes(self, riders):
        if self.crowding.minutes is None:
            return np.zeros(self.n)
        return np.minimum(
            np.nan_to_num(self.crowding.minutes(np.maximum(riders, 0)), nan=_MOST), _MOST
        )

    def headways(self, riders, boarders):
        if self.crowding.headways is None:
            return None
        boarders = np.maximum(boarders, 0)
        return np.clip(
            np.nan_to_num(
                self.crowding.headways(np.maximum(riders, boarders), boarders), nan=_MOST
            ),
            1e-9,
            _MOST,
        )

    def load(self, headways):
        table = reduce(np.add, (riders.load(headways) for riders in self.classes))
        self.boarders, self.captive = table[BOARDED], table[CAPTIVE]
        self.riders = np.maximum(np.cumsum(self.boarders - table[ALIGHTED]) + table[ALIGHTED], 0)

    def search(self):
        minutes, headways = self.minutes(self.riders), self.headways(self.riders, self.boarders)
        return map(
            sum, zip(*(riders.revise(minutes, headways) for riders in self.classes), strict=True)
        )

    def costs(self, loads):
        if self.crowding.headways is None:
            return self.minutes(loads)
        return np.concatenate(
            [self.minutes(loads[: self.n]), self.headways(loads[: self.n], loads[self.n :])]
        )

    def shift(self, gap, trips, damping, number):
        cap = self.crowding.headways is not None
        new = sum(riders.new_options() for riders in self.classes)
        for riders in self.classes:
            riders.list_pairs(cap, 0.3 * (gap / trips) ** 0.5, K["skip"] * gap / max(new, 1000))
        if new and number >= 2:
            damping *= K["K"]
        if cap:
            damping *= K["Kc"]
        loads = np.concatenate([self.riders, self.boarders]) if cap else self.riders.copy()
        base, previous = self.costs(loads), loads.copy()
        for k in range(int(K["sweeps"])):
            everywhere, left = k % 3 == 0, 0.0
            for riders in self.classes:
                weights = damping * riders.weights()[: len(loads)]
                for piece, pairs in enumerate(riders.pairs):
                    if piece == 0 or (k == 0 and piece % 4 == 0):
                        width = np.maximum(
                            np.abs(loads - previous),
                            1e-4 * (np.abs(loads) + self.riders.mean()) + 1e-12,
                        )
                        if cap:
                            width[: self.n] = width[self.n :] = np.maximum(
                                width[: self.n], width[self.n :]
                            )
                        low = np.maximum(loads - width, 0)
                        slope = (
                            np.maximum(self.costs(low + 2 * width) - self.costs(low), 0)
                            / (2 * width)
                            * weights
                        )
                        rise, previous = (self.costs(loads) - base) * weights, loads.copy()
                    left += sweep(pairs, everywhere, rise, slope, loads)
            if everywhere and k and left < K["inner"] * gap:
                break
        if K["log"]:
            print(
                "     sweeps",
                k,
                left / gap,
                sum(len(p.source) for r in self.classes for p in r.pairs),
            )
        for riders in self.classes:
            riders.take_moves()
        if not cap:
            return self.load(None)
        h = self.headways(loads[: self.n], loads[self.n :])
        self.load(h)
        for _ in range(int(K["settle"])):
            B, through = self.boarders, self.riders - self.boarders
            s = np.divide(self.captive, B, out=np.ones(self.n), where=B > 0)
            true = self.headways(self.riders, B)
            if K["log"]:
                print(
                    "     mismatch %.2e"
                    % ((np.abs(np.log(true / h)) * (B - self.captive)).sum() / B.sum()),
                    end="",
                )
            lo, hi = np.log(np.minimum(h, true)), np.log(np.maximum(h, true))
            for _ in range(12):
                mid = (lo + hi) / 2
                r = h / np.exp(mid)
                b = B * r / (1 - s + s * r)
                above = self.headways(through + b, b) > np.exp(mid)
                lo, hi = np.where(above, mid, lo), np.where(above, hi, mid)
            h = h * (np.exp((lo + hi) / 2) / h) ** K["relax"]
            self.load(h)
        if K["log"]:
            print("  full", (true > 998).sum())
