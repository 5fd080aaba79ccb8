"""On random networks with extreme values, a result is the textbook's, or its cause is named."""

import warnings
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mapocho as api
from mapocho.engines.traffic.equilibrium import Stop, TrafficClass, equilibrate

from .. import reference
from ..support import NO_PATH, assert_close
from .test_strategies import ZONES, random_supply, solve
from .test_traffic import FUNCTIONS, Grid

seeds = st.integers(0, 10_000)
BPR = "t*(1+.15*(v/c)^4)"


@given(seeds)
def test_traffic_with_times_and_demands_of_very_different_sizes(seed):
    grid = Grid(seed)
    rng, links = grid.rng, len(grid.links)
    grid.free *= rng.choice([1, 0, 1e-9, 1e6], links, p=[0.7, 0.1, 0.1, 0.1])
    grid.capacity *= rng.choice([1, 0.05, 1e12], links, p=[0.8, 0.1, 0.1])
    tolls = rng.choice([0, 1e9, np.inf], grid.arcs, p=[0.94, 0.03, 0.03])
    demands = (grid.demand() * rng.choice([1, 1e-12, 30], (6, 6)) for _ in range(2))
    classes = list(map(TrafficClass, demands, (np.zeros(grid.arcs), tolls)))
    result = equilibrate(grid.graph, grid.delays(BPR), classes, Stop(100, 1e-7))

    time = np.zeros(grid.arcs)
    time[:links] = FUNCTIONS[BPR](grid.free, result.class_volumes.sum(0)[:links], grid.capacity)
    spent = least = unserved = 0
    for (demand, fixed), volume in zip(classes, result.class_volumes, strict=True):
        skim = grid.skim(time + fixed)
        least += demand[np.isfinite(skim)] @ skim[np.isfinite(skim)]
        spent += (time + fixed)[volume > 0] @ volume[volume > 0]
        unserved += demand[np.isinf(skim)].sum()
    assert result.iterations[-1].relative_gap == pytest.approx(1 - least / spent, abs=1e-12)
    assert least == pytest.approx(spent, rel=1e-5)
    assert result.unassigned == pytest.approx(unserved, abs=1e-5)


@given(seeds)
def test_strategies_with_closed_and_very_long_rides_and_walks(seed):
    rng = np.random.default_rng(seed)
    lines, walks = random_supply(rng, lambda: rng.uniform(0.1, 5))
    for _, minutes, *_ in lines.values():
        minutes[:] = minutes * rng.choice([1, 1e9, np.inf], len(minutes), p=[0.7, 0.15, 0.15])
    walks = {link: cost * rng.choice([1, np.inf], p=[0.9, 0.1]) for link, cost in walks.items()}
    (impedance, _), volumes = solve(lines, walks, 0.5, demand := rng.uniform(0, 100, (4, 4)))

    arcs = reference.transit_arcs(lines, walks)
    costs, _, by_arc = reference.transit([*arcs.values()], 0.5, ZONES, demand)
    assert_close(impedance, np.minimum(costs, NO_PATH))
    if costs[np.isfinite(costs)].max() < 1e6:  # beyond that, minutes of difference are ties
        assert_close(volumes[0], by_arc[[arc[0] == "ride" for arc in arcs]])
    assert not volumes[0][np.isinf([arc[2] for key, arc in arcs.items() if key[0] == "ride"])].any()


@pytest.fixture
def new_bank(tmp_path_factory):
    return lambda: api.create(tmp_path_factory.mktemp("bank"), quiet=True)


def with_warnings(call, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(*arguments, **keywords), " ".join(str(each.message) for each in caught)


# Each function, and the same in NumPy; NaN where it has no meaning.
HOSTILE = {
    "ul1 * (1 + .05 * volau / (ul2 - volau))": lambda t, v, c: np.where(
        v < c, t * (1 + 0.05 * v / (c - v)), np.nan
    ),
    "ul1 * exp(volau / ul2)": lambda t, v, c: t * np.exp(v / c),
    "ul1 * (2 - sqrt(1 - volau / ul2))": lambda t, v, c: t * (2 - np.sqrt(1 - v / c)),
    "ul1 * (1 + (volau > ul2))": lambda t, v, c: t * (1 + (v > c)),
    "ul1 * (1 - volau / ul2)": lambda t, v, c: t * (1 - v / c),
    "ul1 * (1 + (volau / ul2) ^ 4)": lambda t, v, c: t * (1 + (v / c) ** 4),
}


@pytest.mark.parametrize("text", HOSTILE)
@settings(max_examples=6)
@given(seeds, st.sampled_from([1e-3, 1, 4, 30]), st.sampled_from([1, 1, 1e20]))
def test_converged_means_that_the_gap_holds_under_the_true_costs(new_bank, text, seed, room, far):
    grid, bank = Grid(seed, zones=4, side=3, junctions=0), new_bank()
    grid.free[grid.rng.integers(len(grid.free))] *= far
    given = dict(zip(grid.links, zip(grid.free, room * grid.capacity, strict=True), strict=True))
    nodes = [f"a{'*' if node < 4 else ''} {node + 1} 0 0" for node in range(13)]
    links = [f"a {i + 1} {j + 1} 1 c 1 1 1 {t} {c}" for (i, j), (t, c) in given.items()]
    bank.edit("\n".join(["t modes\na c car 1 1\nt nodes", *nodes, "t links", *links]))
    bank.set_function("fd1", text)
    bank.set_matrix("cars", demand := grid.demand())
    try:
        ending, told = with_warnings(bank.assign_traffic, "cars", gap=1e-8, iterations=40)
    except api.MapochoError as refusal:
        assert "fd1" in str(refusal) and "link" in str(refusal)
        return
    if not ending.converged:
        assert "gap" in told
        return
    results = bank.links()
    pairs = list(zip(results["i"] - 1, results["j"] - 1, strict=True))
    t, v, c = (results[name].to_numpy() for name in ("ul1", "volau", "ul2"))
    with np.errstate(all="ignore"):
        time = HOSTILE[text](t, v, c)
    assert np.isfinite(time).all() and (time >= 0).all()
    skim = reference.skim(dict(zip(pairs, time, strict=True)), {}, grid.zones)
    assert demand[skim < np.inf] @ skim[skim < np.inf] == pytest.approx(time @ v, rel=1.01e-8)


@settings(max_examples=8)
@given(seeds)
def test_a_segment_without_a_finite_time_is_closed_and_named(new_bank, seed):
    rng, bank = np.random.default_rng(seed), new_bank()
    lines, walks = random_supply(rng, lambda: rng.uniform(0.1, 5))
    records = ["t modes\na b bus 2 1\na w walk 3 1 0 0 0 0 60\nt vehicles\na 1 bus b 9 9 9"]
    records += ["t nodes", *(f"a{'*' if n in ZONES else ''} {n + 1} 0 0" for n in range(14))]
    ridden = {pair for nodes, *_ in lines.values() for pair in pairwise(nodes)}
    records.append("t links")
    for i, j in sorted({*ridden, *walks}):
        modes = "bw" if (i, j) in walks else "b"
        records.append(f"a {i + 1} {j + 1} {walks.get((i, j), 1)} {modes} 1 1 0")
    records.append("t lines")
    for name, (nodes, minutes, headway, boarding) in lines.items():
        minutes[rng.integers(len(minutes))] *= rng.choice([1e20, 1e300]) if name < "d" else 1
        stops = "".join(f" {n + 1} us1={m}" for n, m in zip(nodes, minutes, strict=False))
        records.append(f"a'{name}' b 1 {headway} 20 '' 0 0 {boarding}")
        records.append(f" path=no dwt=0 ttf=1{stops} {nodes[-1] + 1}")
        minutes[:] = np.where(np.greater(minutes, 1e15), np.inf, minutes)
    bank.edit("\n".join([*records, "t functions\na ft1 = us1"]))
    bank.set_matrix("trips", demand := rng.uniform(0, 100, (4, 4)))
    options = {"boarding_time": "ut3", "skims": {"impedance": "minutes"}}
    _, told = with_warnings(bank.assign_transit, "trips", **options)

    arcs = reference.transit_arcs(lines, walks)
    costs, _, by_arc = reference.transit([*arcs.values()], 0.5, ZONES, demand)
    assert_close(bank.matrix("minutes"), np.minimum(costs, NO_PATH))
    assert_close(bank.segments()["voltr"], by_arc[[arc[0] == "ride" for arc in arcs]])
    assert "line a" in told and "as on 2 more" in told
