"""Folding along bushes and strategies, against a list of every path."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mapocho.engines.paths.path_analysis import MAXIMUM, MEAN, MINIMUM, Ends, Rule, Steps, follow
from mapocho.engines.traffic.bush_analysis import ClassBushes, analyse
from mapocho.engines.traffic.equilibrium import Stop, TrafficClass, equilibrate
from mapocho.engines.traffic.origins import joined
from mapocho.engines.transit import strategy_analysis
from mapocho.engines.transit.strategies import Skim, assign
from mapocho.expressions.opcodes import Op

from ..support import assert_close
from .test_strategies import network_of, random_supply
from .test_traffic import Grid

FOLDS = {Op.ADD: np.add, Op.MAX: max, Op.MIN: min, Op.MUL: np.multiply}
EVERY_PATH = Rule(int(Op.ADD), -np.inf, np.inf, merge=True)


def paths_to(vertex, steps):
    if vertex == 0:
        return [[]]
    last = np.flatnonzero(steps.vertex == vertex)
    return [[*path, step] for step in last for path in paths_to(steps.parent[step], steps)]


@given(
    st.integers(0, 10_000),
    st.sampled_from(list(FOLDS)),
    st.sampled_from([MINIMUM, MAXIMUM, MEAN]),
    st.booleans(),
)
def test_a_random_acyclic_graph(seed, op, combine, selected_only):
    rng = np.random.default_rng(seed)
    vertex = np.repeat(np.arange(1, 12, dtype=np.int32), rng.integers(1, 4, 11))
    weight = rng.uniform(0.1, 1, len(vertex))
    steps = Steps(
        vertex,
        np.maximum(vertex - rng.integers(1, 4, len(vertex)), 0).astype(np.int32),
        weight / np.bincount(vertex, weight)[vertex],
        rng.choice([np.nan, 0, 1, 2, 3.5], len(vertex)),
        np.empty(len(vertex)),
    )
    ends = Ends(np.array([3, 8, 11], np.int32), rng.uniform(1, 9, 3), np.empty(3), np.empty(3))
    assert follow(steps, len(vertex), 0, 12, Rule(int(op), 1.0, 6.0, combine, selected_only), ends)

    flow = np.zeros(len(vertex))
    for end, demand, got_value, got_selected in zip(*ends, strict=True):
        paths = paths_to(end, steps)
        parts = [steps.attribute[path][~np.isnan(steps.attribute[path])] for path in paths]
        values = np.array([reduce(FOLDS[op], each) if len(each) else 0 for each in parts])
        shares = np.array([steps.share[path].prod() for path in paths])
        selected = (values >= 1) & (values <= 6)
        counted = selected | (not selected_only)
        terms = (values * shares if combine == MEAN else values)[counted]
        expected = {MINIMUM: min, MAXIMUM: max, MEAN: sum}[combine](terms) if len(terms) else 0
        assert_close(got_value, expected)
        assert_close(got_selected, shares[selected].sum())
        for path, share in zip(paths, shares * selected, strict=True):
            flow[path] += demand * share
    assert_close(steps.flow, flow)


def test_a_billion_paths_are_averaged_but_not_told_apart():
    vertex = np.repeat(np.arange(1, 31, dtype=np.int32), 2)
    digits = 2.0 ** (vertex - 1) * np.tile([0, 1], 30)
    steps = Steps(vertex, vertex - 1, np.full(60, 0.5), digits, np.empty(60))
    ends = Ends(np.array([30], np.int32), np.ones(1), np.empty(1), np.empty(1))
    assert follow(steps, 60, 0, 31, EVERY_PATH, ends) and ends.value[0] == (2**30 - 1) / 2
    assert not follow(steps, 60, 0, 31, EVERY_PATH._replace(merge=False), ends)


@pytest.mark.parametrize("seed", range(5))
def test_at_equilibrium_every_path_takes_the_least_time(seed):
    grid = Grid(seed, zones=20)
    traffic = TrafficClass(grid.demand() / 3, np.zeros(grid.arcs))
    traffic.demand[4] = 0
    result = equilibrate(grid.graph, grid.delays("t*(1+(v/c)^2)"), [traffic], Stop(300, 1e-13))
    sizes, arcs, flows = joined(result.bushes)
    paths = grid.graph, ClassBushes(np.append(0, np.cumsum(sizes)), arcs, flows), result.time
    whole = analyse(*paths, result.time, EVERY_PATH, None)
    assert_close(np.nan_to_num(whole.value, nan=np.inf), grid.skim(result.time))
    assert_close(whole.volume, result.class_volumes[0])

    link = result.class_volumes[0].argmax()
    flag = 1.0 * (np.arange(grid.arcs) == link)
    through = analyse(*paths, flag, Rule(int(Op.MAX), 1.0, 1.0), None)
    assert_close([through.demand.sum(), through.volume[link]], [whole.volume[link]] * 2)


@given(st.integers(0, 10_000))
def test_sums_along_strategies_are_their_skims(seed):
    rng = np.random.default_rng(seed)
    network = network_of(*random_supply(rng, lambda: rng.uniform(0.1, 5)), 0.5)
    demand = rng.uniform(0, 100, (4, 4))
    (skim,), volumes = assign(network, demand, [Skim(network.ride, 1.0, network.walk)])
    halves = np.full((2, len(network.ride)), 0.5)
    attributes = strategy_analysis.Attributes(halves[0], network.ride, halves[1], network.walk)
    for rule in (EVERY_PATH, EVERY_PATH._replace(merge=False)):
        value, _, active = strategy_analysis.analyse(network, attributes, rule, demand)
        assert_close(np.nan_to_num(value, nan=1e20), skim)
        for got, expected in zip(active, volumes, strict=True):
            assert_close(got, expected)
