"""Crowded equilibria on random networks, judged by the textbook's optimal strategies."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from mapocho.engines.transit.crowded.equilibrium import Crowding, RiderClass, Target, equilibrate
from mapocho.engines.transit.strategies import Logit, Skim, assign, follow_saved

from .. import reference
from .test_strategies import ZONES, network_of, random_supply

WAIT, SEEDS = 0.5, st.integers(0, 10_000)
FUNCTIONS = {
    "linear": lambda load: load,
    "steep": lambda load: 2 * load**6,
    "kinked": lambda load: 3 * np.maximum(load - 0.6, 0),
}


class City:
    """Walking is possible between any two stops, so that the demand always fits."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.lines, walks = random_supply(rng, lambda: rng.uniform(0.1, 5))
        stops = {stop for link in walks for stop in link} - set(ZONES)
        self.walks = {(i, j): rng.uniform(40, 60) for i in stops for j in stops - {i}} | walks
        self.network = network_of(self.lines, self.walks, WAIT)
        self.segments = len(self.network.start)
        self.places = rng.uniform(50, 150, len(self.lines))[np.cumsum(self.network.opens_line) - 1]

    def riders(self, weight=1.0, **more):
        demand = self.rng.uniform(0, 100, (4, 4)) * ~np.eye(4, dtype=bool)
        shared = np.arange(self.segments)
        return RiderClass(self.network, demand, shared, np.full(self.segments, weight), **more)

    def congestion(self, function):
        return Crowding(self.segments, lambda v: self.network.ride * function(v / self.places))

    def headways(self, riders, boarders):
        free = np.maximum(self.places - riders, 1e-9)
        return np.minimum((1 + boarders / free) / self.network.frequency, 999)

    def least_total(self, demand, rides, frequencies):
        """Return what a demand would pay on the textbook's optimal strategies."""
        arcs = reference.transit_arcs(self.lines, self.walks)
        segments = [key[1:] for key in arcs if key[0] == "ride"]
        for segment, ride, frequency in zip(segments, rides, frequencies, strict=True):
            arcs["ride", *segment] = *arcs["ride", *segment][:2], ride, np.inf
            arcs["board", *segment] = *arcs["board", *segment][:3], frequency
        return np.sum(demand * reference.transit([*arcs.values()], WAIT, ZONES, demand)[0])


def paid(network, strategies, demand, rides):
    skim = Skim(rides, network.boarding, network.walk, WAIT)
    return np.sum(demand * follow_saved(network, strategies, None, [skim])[0][0])


@settings(max_examples=25)
@given(SEEDS, st.sampled_from(list(FUNCTIONS)), st.integers(1, 2))
def test_every_class_pays_the_least_at_the_loads_of_all(seed, name, count):
    city = City(seed)
    classes = [city.riders(1 + n) for n in range(count)]
    crowding = city.congestion(FUNCTIONS[name])
    found = equilibrate(classes, crowding, Target(1e-9, iterations=500))
    assert found.converged
    added = crowding.minutes(sum(each.riders for each in found.volumes))
    for n, own in enumerate(classes):
        rides = city.network.ride + own.weight * added
        least = city.least_total(own.demand, rides, city.network.frequency)
        assert paid(city.network, found.strategies[n], own.demand, rides) == approx(least, 1e-8)
        assert np.sum(own.demand * found.least[n]) == approx(least, 1e-9)


@settings(max_examples=15)
@given(SEEDS, st.integers(0, 2))
def test_the_gap_on_the_way_is_the_true_one(seed, iterations):
    city = City(seed)
    own, crowding = city.riders(), city.congestion(FUNCTIONS["steep"])
    found = equilibrate([own], crowding, Target(0, iterations=iterations))
    rides = city.network.ride + crowding.minutes(found.volumes[0].riders)
    least = city.least_total(own.demand, rides, city.network.frequency)
    gap = 1 - least / paid(city.network, found.strategies[0], own.demand, rides)
    assert found.iterations[-1].relative_gap == approx(gap, abs=1e-10)


@settings(max_examples=15)
@given(SEEDS)
def test_a_warm_start_from_another_demand_ends_at_the_same_loads(seed):
    city, target = City(seed), Target(1e-12, iterations=500)
    crowding, other = city.congestion(FUNCTIONS["linear"]), city.riders()
    other.demand[0] = 0
    own = city.riders(start=equilibrate([other], crowding, target).strategies[0])
    warm, cold = (equilibrate([each], crowding, target) for each in (own, own._replace(start=None)))
    assert warm.volumes[0].riders == approx(cold.volumes[0].riders, abs=0.01)


@settings(max_examples=15)
@given(SEEDS)
def test_a_logit_among_connectors_holds_at_the_felt_costs(seed):
    city = City(seed)
    own, crowding = city.riders(logit=Logit(0.2)), city.congestion(FUNCTIONS["linear"])
    found = equilibrate([own], crowding, Target(1e-12, iterations=500))
    felt = city.network._replace(ride=city.network.ride + crowding.minutes(found.volumes[0].riders))
    leaves_a_zone = np.isin(felt.walk_tail, ZONES)
    expected = assign(felt, own.demand, [], own.logit)[1].walkers
    assert found.volumes[0].walkers[leaves_a_zone] == approx(expected[leaves_a_zone], abs=0.01)


@settings(max_examples=25)
@given(SEEDS)
def test_capacitated_riders_pay_the_least_at_the_effective_headways(seed):
    city = City(seed)
    own, crowding = city.riders(), Crowding(city.segments, None, city.headways)
    found = equilibrate([own], crowding, Target(1e-3, iterations=500))
    assert found.converged
    riders, boarders = found.volumes[0][:2]
    least = city.least_total(own.demand, city.network.ride, 1 / city.headways(riders, boarders))
    cost = paid(found.networks[0], found.strategies[0], own.demand, city.network.ride)
    assert cost == approx(least, 3e-3)
    assert (riders < city.places).all()


@pytest.mark.parametrize("is_capacitated", [False, True])
def test_the_same_bits_on_one_thread_and_two(monkeypatch, is_capacitated):
    monkeypatch.setattr("mapocho.engines.transit.network._FEWEST_DESTINATIONS", 1)
    city, results = City(4), []
    own, crowding = city.riders(), city.congestion(FUNCTIONS["linear"])
    crowding = crowding._replace(headways=city.headways if is_capacitated else None)
    for threads in "12":
        monkeypatch.setenv("MAPOCHO_THREADS", threads)
        results.append(equilibrate([own], crowding, Target(1e-6)))
    assert results[0].iterations == results[1].iterations
    assert len(results[0].iterations) > 2
    assert (results[0].volumes[0].riders == results[1].volumes[0].riders).all()
