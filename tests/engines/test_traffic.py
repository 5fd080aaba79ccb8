"""Shortest paths and the user equilibrium, on seeded random grids."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mapocho.engines.paths.distances import hierarchy_of, least_costs
from mapocho.engines.paths.graph import build_graph
from mapocho.engines.traffic.delays import DelayFunction, Loads, compile_delays, times_and_slopes
from mapocho.engines.traffic.equilibrium import Stop, TrafficClass, equilibrate
from mapocho.engines.traffic.objective import Objective
from mapocho.engines.traffic.origins import joined
from mapocho.expressions.evaluation import Context
from mapocho.expressions.syntax import parse

from .. import reference
from ..support import NO_PATH, assert_close

seeds = st.integers(0, 10_000)
# Each function, and the same in NumPy.
FUNCTIONS = {
    "t*(1+.15*(v/c)^4)": lambda t, v, c: t * (1 + 0.15 * (v / c) ** 4),
    "t*(1+(v/c)^1.7)": lambda t, v, c: t * (1 + (v / c) ** 1.7),
    "t*(1+sqrt(v/c))": lambda t, v, c: t * (1 + np.sqrt(v / c)),
    "t+20*((v/c-1).max.0)": lambda t, v, c: t + 20 * np.maximum(v / c - 1, 0),
    "(t*exp(v/c)).min.9": lambda t, v, c: np.minimum(t * np.exp(v / c), 9),
    "t*(2+sqrt(16*put(1-v/c)*get(1)+1.36)-4*get(1)-1.166)": lambda t, v, c: (
        t * (2 + np.sqrt(16 * (1 - v / c) ** 2 + 1.36) - 4 * (1 - v / c) - 1.166)
    ),
}


def delays_of(text, arcs, **operands):
    function = DelayFunction(parse(text), np.arange(len(operands["t"])), operands)
    return compile_delays(arcs, [function], Context())


class Grid:
    """Nodes 0 to zones - 1 are the centroids. Some streets are one-way, and some turns banned."""

    def __init__(self, seed, zones=6, side=5, junctions=4):
        rng = self.rng = np.random.default_rng(seed)
        self.zones, corners = list(range(zones)), range(zones, zones + side**2)
        place = {node: divmod(node - zones, side) for node in corners}
        self.links = [
            (i, j)
            for i, j in product(corners, repeat=2)
            if np.abs(np.subtract(place[i], place[j])).sum() == 1 and rng.random() < 0.9
        ]
        for zone in self.zones:
            for node in rng.choice(corners, 2, replace=False).tolist():
                self.links += [(zone, node), (node, zone)]
        at = rng.choice(corners, junctions, replace=False)
        turns = [(a, b) for a, b in product(self.links, repeat=2) if a[1] == b[0] and a[1] in at]
        self.banned = {(*a, b[1]): np.inf for a, b in turns if rng.random() < 0.3}
        self.turns = [(a, b) for a, b in turns if (*a, b[1]) not in self.banned]
        ends = (np.array([self.links.index(t[n]) for t in self.turns], int) for n in (0, 1))
        tail, head = np.array(self.links).T
        self.graph = build_graph(zones + side**2, np.arange(zones), tail, head, at, *ends)
        self.arcs = len(self.links) + len(self.turns)
        self.free, self.capacity = rng.uniform(0.5, 3, (2, len(tail))) * [[1], [200]]

    def demand(self):
        shape = (len(self.zones),) * 2
        return self.rng.uniform(0, 1200 / shape[0], shape) * (self.rng.random(shape) < 0.8)

    def delays(self, text):
        return delays_of(text, self.arcs, t=self.free, c=self.capacity)

    def skim(self, cost):
        turns = {
            (*a, b[1]): c for (a, b), c in zip(self.turns, cost[len(self.links) :], strict=True)
        }
        links = dict(zip(self.links, cost, strict=False))
        return reference.skim(links, turns | self.banned, self.zones)

    def check(self, text, classes, result):
        """Wardrop's condition and the conservation of flow, from the volumes alone."""
        links = len(self.links)
        time = np.zeros(self.arcs)
        time[:links] = FUNCTIONS[text](
            self.free, result.class_volumes.sum(0)[:links], self.capacity
        )
        spent = least = 0
        for (demand, fixed), volume in zip(classes, result.class_volumes, strict=True):
            skim = self.skim(time + fixed)
            served = np.where(np.isfinite(skim), demand, 0)
            least += (served * np.nan_to_num(skim)).sum()
            spent += ((time + fixed)[volume > 0] * volume[volume > 0]).sum()
            tail, head = np.array(self.links).T
            net = np.bincount(np.append(tail, head), np.append(volume[:links], -volume[:links]))
            assert_close(net, np.pad(served.sum(1) - served.sum(0), (0, len(net) - len(served))))
        assert abs(spent - least) <= 1.01e-12 * spent


@given(seeds)
def test_least_costs_with_turns(seed):
    grid = Grid(seed)
    cost = grid.rng.choice([0, 1, 2.5, 7, np.inf], grid.arcs, p=[0.1, 0.3, 0.3, 0.25, 0.05])
    assert_close(least_costs(grid.graph, cost), np.minimum(grid.skim(cost), NO_PATH))


@pytest.mark.parametrize("text", FUNCTIONS)
def test_a_function_with_its_slope_and_integral(text):
    t, c, v = np.array([2.0, 1.0]), np.array([100.0, 300.0]), np.array([130.0, 40.0])
    delays, exact = delays_of(text, 2, t=t, c=c), FUNCTIONS[text]
    time, slope = times_and_slopes(delays, v)
    assert_close(time, exact(t, v, c))
    assert_close(slope, (exact(t, v + 1e-4, c) - exact(t, v - 1e-4, c)) / 2e-4)
    steps = np.linspace(0, v, 10_001)
    area = np.trapezoid(exact(t, steps, c), steps, axis=0).sum()
    assert Objective(delays).at(Loads(v, time, slope)) == pytest.approx(area, rel=1e-2)


@pytest.mark.parametrize("text", FUNCTIONS)
@pytest.mark.parametrize("seed", range(5))
def test_two_classes_reach_a_gap_of_1e_12(text, seed):
    grid = Grid(seed)
    tolls = grid.rng.choice([0, 0.7, np.inf], grid.arcs, p=[0.7, 0.25, 0.05])
    classes = [TrafficClass(grid.demand(), fixed) for fixed in (np.zeros(grid.arcs), tolls)]
    result = equilibrate(grid.graph, grid.delays(text), classes, Stop(300, 1e-12))
    grid.check(text, classes, result)


@given(seeds)
def test_a_restart_reaches_the_equilibrium_of_the_new_demand(seed):
    grid, text = Grid(seed), next(iter(FUNCTIONS))
    before, after = ([TrafficClass(grid.demand(), np.zeros(grid.arcs))] for _ in range(2))
    before[0].demand[0] = after[0].demand[1] = 0  # an origin comes, and another goes
    old = equilibrate(grid.graph, grid.delays(text), before, Stop(300, 1e-8))
    new = equilibrate(grid.graph, grid.delays(text), after, Stop(300, 1e-12), old.bushes)
    grid.check(text, after, new)
    again = equilibrate(grid.graph, grid.delays(text), after, Stop(300, 2e-12), new.bushes)
    assert len(again.iterations) == 1


@given(seeds)
def test_free_links_in_circles_and_demands_like_dust(seed):
    grid, text = Grid(seed, zones=11), list(FUNCTIONS)[seed % 3]
    grid.free[grid.rng.random(len(grid.free)) < 0.5] = 0
    demand = grid.demand() * 10.0 ** -grid.rng.choice([0, 0, 8, 17, 310], (11, 11))
    classes = [TrafficClass(demand, np.zeros(grid.arcs))]
    result = equilibrate(grid.graph, grid.delays(text), classes, Stop(300, 1e-12))
    grid.check(text, classes, result)

    bushes = joined(result.bushes)
    for origin, arcs in enumerate(np.split(bushes.arcs, np.cumsum(bushes.sizes))):
        reached = {origin}  # a bush is in topological order, so each tail has come before
        for tail, head in zip(grid.graph.tail[arcs], grid.graph.head[arcs], strict=True):
            assert tail in reached
            reached.add(head)


def test_a_graph_unlike_roads_is_searched_without_a_hierarchy():
    rng, zones, nodes = np.random.default_rng(5), 3, 150
    links = sorted({(i, j) for i, j in rng.integers(nodes, size=(2500, 2)).tolist() if i != j})
    none, cost = np.zeros(0, int), rng.uniform(1, 9, len(links))
    graph = build_graph(nodes, np.arange(zones), *np.array(links).T, none, none, none)
    assert hierarchy_of(graph) is None and hierarchy_of(Grid(0).graph) is not None
    expected = reference.skim(dict(zip(links, cost, strict=True)), {}, list(range(zones)))
    assert_close(least_costs(graph, cost), expected)


@given(seeds)
def test_the_objective_follows_small_and_large_changes(seed):
    rng = np.random.default_rng(seed)
    t, c, v = rng.uniform(1, 400, (3, 50))
    delays = delays_of("t*(1+(v/c)^4.5)", 50, t=t, c=c)
    objective = Objective(delays)
    for change in (0, 0.5, 0.04, 1e-3, 1e-7, 1):
        v = v * (1 + change * rng.uniform(-1, 1, 50))
        exact = np.sum(t * v * (1 + (v / c) ** 4.5 / 5.5))
        assert objective.at(Loads(v, *times_and_slopes(delays, v))) == pytest.approx(exact, 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_large_bushes_are_taken_in_waves(seed, monkeypatch):
    monkeypatch.setattr("mapocho.engines.traffic.equilibrium._MANY_ARCS", 0)
    monkeypatch.setattr("mapocho.engines.traffic.origins._WORK_PER_BATCH", 1)
    grid, text = Grid(seed, zones=33, side=6), "t*(1+(v/c)^1.7)"
    classes = [TrafficClass(grid.demand() / 4, np.full(grid.arcs, toll)) for toll in (0.0, 0.5)]
    grid.check(text, classes, equilibrate(grid.graph, grid.delays(text), classes, Stop(60, 1e-12)))


def backwards(work, pieces):
    return [work(piece) for piece in pieces[::-1]][::-1]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("equilibrium._is_likely_last", lambda *_: True),
        ("equilibrium._is_likely_last", lambda *_: False),
        ("origins.in_parallel", backwards),
        ("pool._SLACK", 0),
    ],
)
def test_wrong_guesses_and_the_order_of_the_batches_change_no_bit(name, value, monkeypatch):
    monkeypatch.setattr("mapocho.engines.traffic.equilibrium._MANY_ARCS", 0)
    monkeypatch.setattr("mapocho.engines.traffic.origins._WORK_PER_BATCH", 1)
    grid = Grid(2, zones=33, side=6)
    classes = [TrafficClass(grid.demand() / 4, np.full(grid.arcs, toll)) for toll in (0.0, 0.5)]

    def solved():
        result = equilibrate(grid.graph, grid.delays("t*(1+(v/c)^2)"), classes, Stop(50, 1e-8))
        return [result.iterations, *(part.tobytes() for part in joined(result.bushes))]

    usual = solved()
    monkeypatch.setattr(f"mapocho.engines.traffic.{name}", value)
    assert len(usual[0]) > 4 and solved() == usual


def test_zones_without_roads():
    none = np.zeros(0, int)
    graph = build_graph(2, np.arange(2), none, none, none, none, none)
    traffic = TrafficClass(np.ones((2, 2)), np.zeros(0))
    assert equilibrate(graph, compile_delays(0, [], Context()), [traffic], Stop(5)).unassigned == 2
    assert least_costs(graph, np.zeros(0)).tolist() == [[0, NO_PATH], [NO_PATH, 0]]


@pytest.mark.parametrize("many_arcs", [0, np.inf])
def test_threads_change_no_bit(monkeypatch, many_arcs):
    monkeypatch.setattr("mapocho.engines.traffic.equilibrium._MANY_ARCS", many_arcs)
    grid, results = Grid(1, zones=40, side=9), []
    classes = [TrafficClass(grid.demand() / 4, np.zeros(grid.arcs))]
    for threads in "13":
        monkeypatch.setenv("MAPOCHO_THREADS", threads)
        result = equilibrate(grid.graph, grid.delays("t*(1+(v/c)^2)"), classes, Stop(50, 1e-9))
        results.append([result.iterations, *(part.tobytes() for part in joined(result.bushes))])
    assert results[0] == results[1]
