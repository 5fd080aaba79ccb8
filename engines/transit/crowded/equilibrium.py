"""The equilibrium of riders who crowd each other. The package's docstring has the method."""

from collections.abc import Sequence
from typing import NamedTuple

from ....common.arrays import Floats
from ...progress import Progress
from ..network import TransitNetwork, Volumes
from ..options import Strategies
from ..strategies import follow_saved
from .crowding import Crowding
from .riders import RiderClass
from .solvers import Capacitated, Congested

__all__ = ["Crowding", "Equilibrium", "Iteration", "RiderClass", "Target", "equilibrate"]

# The gap rises now and then. It has stalled if so many iterations do not lower it by this share.
_PATIENCE, _GAIN = 25, 0.05
# A capacitated gap says little of the volumes: at 1e-3 the published example is two riders in 84
# off. So it goes on to a thousandth of its target, for as long as each iteration gains a quarter.
_BEYOND_TARGET, _GOOD_GAIN = 1e-3, 0.25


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
    solver = (Capacitated if crowding.headways else Congested)(classes, crowding)
    progress, iterations = Progress(_PATIENCE, _GAIN), list[Iteration]()
    while True:
        gap = solver.search()
        relative, normalised = max(solver.relative(gap), 0), max(gap.excess, 0) / (gap.trips or 1)
        converged = relative <= target.relative_gap or normalised <= target.normalised_gap
        stalled = not converged and progress.has_stalled(relative)
        last = iterations[-1].relative_gap if iterations and crowding.headways else 0
        goes_well = _BEYOND_TARGET * target.relative_gap < relative < (1 - _GOOD_GAIN) * last
        iterations.append(Iteration(len(iterations), relative, normalised))
        if (converged and not goes_well) or stalled or len(iterations) > target.iterations:
            break
        solver.shift(gap)
    networks = [riders.network for riders in solver.classes]
    strategies = [riders.strategies() for riders in solver.classes]
    volumes = [
        follow_saved(network, own, each.demand, [])[1]
        for network, own, each in zip(networks, strategies, classes, strict=True)
    ]
    least = [riders.least() for riders in solver.classes]
    return Equilibrium(networks, strategies, volumes, least, iterations, converged, stalled)
