"""Optimal strategies against the algorithm as Spiess and Florian (1989) state it."""

from itertools import pairwise, permutations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mapocho.engines.transit.strategies import (
    Logit,
    Skim,
    TransitNetwork,
    assign,
    assign_and_keep,
    follow_saved,
)

from .. import reference
from ..support import NO_PATH, assert_close

ZONES, NODES = [0, 1, 2, 3], 14


def random_supply(rng, draw):
    """Lines may loop, and pass a stop several times."""
    stops = range(len(ZONES), NODES)
    walks = {tuple(rng.choice(stops, 2, replace=False).tolist()): 3 * draw() for _ in range(10)}
    for zone in ZONES:
        for stop in rng.choice(stops, 2, replace=False).tolist():
            walks[zone, stop], walks[stop, zone] = draw(), draw()
    lines = {}
    for name in "abcdefgh":
        steps = rng.integers(1, len(stops), rng.integers(2, 8))
        nodes = (len(ZONES) + np.cumsum(steps) % len(stops)).tolist()
        lines[name] = nodes, [draw() for _ in steps[1:]], 2 + 4 * draw(), draw() / 3
    return lines, walks


def network_of(lines, walks, wait):
    rows = [
        (i, j, n == 0, minutes[n], boarding, 1 / headway)
        for nodes, minutes, headway, boarding in lines.values()
        for n, (i, j) in enumerate(pairwise(nodes))
    ]
    start, end, opens, ride, boarding, frequency = map(np.array, zip(*rows, strict=True))
    return TransitNetwork(
        np.array(ZONES, np.int32),
        np.full(NODES, wait),
        start.astype(np.int32),
        end.astype(np.int32),
        opens,
        *np.ones((2, len(rows)), bool),
        ride,
        boarding,
        frequency,
        *np.array([*walks], np.int32).T.copy(),
        np.array([*walks.values()]),
    )


def solve(lines, walks, wait, demand):
    network = network_of(lines, walks, wait)
    impedance = Skim(network.ride, network.boarding, network.walk, wait)
    return assign(network, demand, [impedance, Skim(boarding=1.0)])


@given(st.integers(0, 10_000), st.sampled_from([0.1, 0.5, 2.0]))
def test_costs_boardings_and_volumes(seed, wait):
    rng = np.random.default_rng(seed)
    lines, walks = random_supply(rng, lambda: rng.uniform(0.1, 5))
    demand = rng.uniform(0, 100, (4, 4))
    (impedance, boardings), volumes = solve(lines, walks, wait, demand)

    arcs = reference.transit_arcs(lines, walks)
    costs, changes, by_arc = reference.transit([*arcs.values()], wait, ZONES, demand)
    assert_close(impedance, np.minimum(costs, NO_PATH))
    assert_close(boardings, np.where(np.isinf(costs), NO_PATH, changes))
    for part, got in {"ride": volumes[0], "board": volumes[1], "walk": volumes[2]}.items():
        assert_close(got, by_arc[[arc[0] == part for arc in arcs]])


@given(st.integers(0, 10_000), st.sampled_from([0.0, 0.5]))
def test_ties_and_zero_times_lose_no_trips(seed, wait):
    rng = np.random.default_rng(seed)
    lines, walks = random_supply(rng, lambda: float(rng.integers(0, 3)))
    (impedance, _), volumes = solve(lines, walks, wait, np.ones((4, 4)))

    arcs = [*reference.transit_arcs(lines, walks).values()]
    costs = [[reference.strategy(arcs, to, wait, ZONES)[0][z] for to in ZONES] for z in ZONES]
    assert_close(impedance, np.minimum(costs, NO_PATH))
    arriving = [sum(volumes.walkers[[head == zone for _, head in walks]]) for zone in ZONES]
    assert_close(arriving, np.isfinite(costs).sum(axis=0) - 1)
    assert_close(volumes.first_boardings.sum(), volumes.last_alightings.sum())


@given(st.integers(0, 10_000), st.sampled_from([0.0, 0.2, 3.0]), st.sampled_from([0.0, 0.3, 0.9]))
def test_a_logit_choice_of_connectors_and_following_it_again(seed, scale, truncation):
    rng = np.random.default_rng(seed)
    lines, walks = random_supply(rng, lambda: rng.uniform(0.1, 5))
    network, demand = network_of(lines, walks, 0.5), rng.uniform(0, 100, (4, 4))
    skims = [Skim(network.ride, network.boarding, network.walk, 0.5)]
    (costs,), volumes, kept = assign_and_keep(network, demand, skims, Logit(scale, truncation))

    arcs, leaving = [*reference.transit_arcs(lines, walks).values()], dict.fromkeys(walks, 0.0)
    for origin, to in permutations(ZONES, 2):
        beyond = reference.strategy(arcs, to, 0.5, ZONES)[0]
        links = [link for link in walks if link[0] == origin and beyond[link[1]] < np.inf]
        if not links:
            assert costs[origin, to] == NO_PATH
            continue
        by_link = np.array([walks[link] + beyond[link[1]] for link in links])
        shares = np.exp(-scale * by_link) / np.exp(-scale * by_link).sum()
        shares[shares < min(truncation, shares.max())] = 0
        assert_close(costs[origin, to], shares @ by_link / shares.sum())
        for link, share in zip(links, shares / shares.sum(), strict=True):
            leaving[link] += share * demand[origin, to]
    is_connector = np.array([tail in ZONES for tail, _ in walks])
    assert_close(volumes.walkers[is_connector], np.array([*leaving.values()])[is_connector])

    (again,), reloaded = follow_saved(network, kept, demand, skims)
    assert (again == costs).all()
    assert all((a == b).all() for a, b in zip(volumes, reloaded, strict=True))
