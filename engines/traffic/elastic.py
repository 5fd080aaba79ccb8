"""User equilibrium with a demand that falls as the cost rises.

Each iteration assigns a fixed demand, from the last one's paths, and moves that demand towards
what its costs call for. The step is Barzilai and Borwein's (1988), which learns from the last move
how strongly the costs answer.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ...common.arrays import Floats, has_path
from ..paths.distances import least_costs
from ..paths.graph import Graph
from ..progress import Progress
from .delays import Delays
from .equilibrium import Equilibrium, Iteration, Observer, Stop, checked_times, equilibrate
from .origins import SavedBushes, TrafficClass

# The routes are brought to this share of the demand's own relative gap, within these limits.
_INNER_SHARE, _ROUGHEST, _FINEST, _INNER_ITERATIONS = 0.003, 1e-3, 1e-13, 50
_FIRST_STEP, _LEAST_STEP = 0.5, 1e-4
_PATIENCE, _GAIN = 30, 0.01


class _OfMemory(Observer):
    """Passes on what the routes' assignment needs, but not its gaps, which are only a part."""

    def __init__(self, observer: Observer) -> None:
        self._observer = observer

    def expect(self, arcs: int) -> None:
        """Tell of twice the arcs, since the last iteration's bushes are kept meanwhile."""
        self._observer.expect(2 * arcs)


def equilibrate_elastic(
    graph: Graph,
    delays: Delays,
    fixed: Sequence[Floats],
    demand_at: Callable[[Floats], Floats],
    stop: Stop,
    start: tuple[Floats, Iterable[SavedBushes]] | None = None,
    observer: Observer | None = None,
) -> tuple[Equilibrium, Floats]:
    """Return the equilibrium, and its demand by class, origin and destination.

    `fixed` has each class's fixed costs, and `demand_at` gives the demand at some least costs. The
    gaps are those of the routes, plus the cost of the trips that are too many or too few. `start`
    is an earlier demand with its paths.
    """

    def costs_at(time: Floats) -> Floats:
        return np.array([least_costs(graph, time + each) for each in fixed])

    costs = costs_at(checked_times(delays, np.zeros(len(graph.tail)))[0])
    demand, bushes = demand_at(costs), None
    if start:  # where the cost never changes, neither does the demand
        demand, bushes = np.where(has_path(costs) & (costs > 0), start[0], demand), start[1]
    history: list[Iteration] = []
    progress, step, inner_gap = Progress(_PATIENCE, _GAIN), _FIRST_STEP, _ROUGHEST
    last_wish, observer = None, observer or Observer()
    while True:
        classes = [TrafficClass(*each) for each in zip(demand, fixed, strict=True)]
        inner = Stop(_INNER_ITERATIONS, inner_gap)
        watcher = None if history else _OfMemory(observer)
        result = equilibrate(graph, delays, classes, inner, bushes, watcher)
        costs, bushes, routes = costs_at(result.time), result.bushes, result.iterations[-1]
        wanted = demand_at(costs)
        wish, costs = wanted - demand, np.where(has_path(costs), costs, 0)
        misplaced, either = float(np.sum(abs(wish) * costs)), np.maximum(demand, wanted)
        relative = routes.relative_gap + misplaced / (float(np.sum(either * costs)) or 1)
        normalised = routes.normalised_gap + misplaced / (float(either[costs > 0].sum()) or 1)
        history.append(Iteration(len(history), routes.objective, relative, np.inf, normalised))
        observer.note(history[-1])
        has_ended = history[-1].meets(stop) or len(history) > stop.iterations
        if has_ended or progress.has_stalled(relative):
            return result._replace(iterations=history, has_stalled=not has_ended), demand
        if last_wish is not None:
            # A change counts for less in a large cell, whose demand has a steeper slope.
            answer = last_wish - wish
            weighted = answer / np.where(either > 0, either, 1)
            if (agreement := float(np.sum(last_wish * weighted))) > 0:
                step *= agreement / float(np.sum(answer * weighted))
            else:
                step *= 2
        step = min(max(step, _LEAST_STEP), 1.0)
        demand, last_wish = demand + step * wish, wish
        inner_gap = min(inner_gap, max(_INNER_SHARE * relative, _FINEST))
