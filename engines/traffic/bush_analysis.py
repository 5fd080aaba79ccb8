"""Skims and select-link volumes over the paths of a traffic assignment."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.kernels import inner_kernel, kernel
from ...common.threads import in_parallel, spans
from ..paths.graph import Graph, grow_tree
from ..paths.heap import new_heap
from ..paths.path_analysis import Ends, Rule, Steps, TooManyPathsError, follow, new_steps
from .bushes import Bushes

ClassBushes = Bushes  # those of one class, for all origins
# Each piece of work has volumes of its own to clear and add up. So it takes several origins,
# and a large network has about so many pieces.
_FEWEST_ORIGINS, _PIECES = 16, 64


class Analysis(NamedTuple):
    """What an attribute comes to along the paths, and the trips that it selects."""

    value: Floats  # by origin and destination, as in Ends; NaN where there is no path
    selected: Floats  # by origin and destination: the share of the paths
    demand: Floats  # by origin and destination: the selected trips
    volume: Floats  # by arc, of those trips


def analyse(
    graph: Graph,
    bushes: ClassBushes,
    cost: Floats,
    attribute: Floats,
    rule: Rule,
    demand: Floats | None,
) -> Analysis:
    """Follow an attribute along every path of one class, and select trips by it.

    `cost` and `attribute` are by arc. `demand` defaults to that which was assigned. A pair of
    zones that had none takes its cheapest path.
    """
    zones = len(graph.sinks)
    trips = np.zeros((zones, zones)) if demand is None else np.array(demand, float, order="C")
    value, selected = np.full((zones, zones), np.nan), np.zeros((zones, zones))

    def work(rows: slice) -> Floats:
        part = Analysis(value[rows], selected[rows], trips[rows], np.zeros(len(cost)))
        if not _analyse(graph, bushes, cost, attribute, rule, rows.start, demand is None, part):
            raise TooManyPathsError
        return part.volume

    pieces = spans(zones, max(_FEWEST_ORIGINS, zones // _PIECES))
    volume = sum(in_parallel(work, pieces), np.zeros(len(cost)))
    np.fill_diagonal(value, 0)
    trips *= selected
    return Analysis(value, selected, trips, volume)


@kernel
def _analyse(
    graph: Graph,
    bushes: ClassBushes,
    cost: Floats,
    attribute: Floats,
    rule: Rule,
    first: int,
    as_assigned: bool,
    result: Analysis,
) -> bool:
    """Work on the origins from zone `first` on. False if there are too many distinct values."""
    vertices, zones = len(graph.out_start) - 1, len(graph.sinks)
    steps, arcs = new_steps(len(cost)), np.empty(len(cost), np.int32)
    label, heap, inflow = np.empty(vertices), new_heap(vertices), np.empty(vertices)
    last_arc, order = np.empty(vertices, np.int32), np.empty(vertices, np.int32)
    wanted = np.empty(zones, np.int32)
    for row in range(len(result.value)):
        origin, count = first + row, 0
        inflow[:] = 0.0
        for slot in range(bushes.start[origin], bushes.start[origin + 1]):
            if bushes.flows[slot] > 0:
                arcs[count], steps.share[count] = bushes.arcs[slot], bushes.flows[slot]
                inflow[graph.head[arcs[count]]] += bushes.flows[slot]
                count += 1
        for step in range(count):
            steps.share[step] /= inflow[graph.head[arcs[step]]]
        if as_assigned:
            for zone in range(zones):
                result.demand[row, zone] = inflow[graph.sinks[zone]]
        ends = Ends(wanted, result.demand[row], result.value[row], result.selected[row])
        for in_use in (True, False):  # the bush, and then a tree for the zones that it misses
            for zone, sink in enumerate(graph.sinks):
                wanted[zone] = sink if zone != origin and (inflow[sink] > 0) == in_use else -1
            if wanted.max() < 0:
                continue
            if not in_use:
                count = grow_tree(graph, cost, origin, label, heap, last_arc, order) - 1
                for step in range(count):
                    arcs[step], steps.share[step] = last_arc[order[step + 1]], 1.0
            _describe(graph, attribute, arcs[:count], steps)
            if not follow(steps, count, origin, vertices, rule, ends):
                return False
            for step in range(count):
                result.volume[arcs[step]] += steps.flow[step]
    return True


@inner_kernel
def _describe(graph: Graph, attribute: Floats, arcs: Ints, steps: Steps) -> None:
    for step, arc in enumerate(arcs):
        steps.vertex[step], steps.parent[step] = graph.head[arc], graph.tail[arc]
        steps.attribute[step] = attribute[arc]
