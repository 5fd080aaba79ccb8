"""Balancing and the convolution, against their defining equations."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp, softmax

from mapocho.engines.demand.balancing import balance
from mapocho.engines.demand.convolution import combined_cost, split_legs
from mapocho.engines.demand.distribution import TripClass, distribute

from ..support import NO_PATH, assert_close

generators = st.integers(0, 10_000).map(np.random.default_rng)


@given(generators)
def test_furness_finds_a_matrix_that_was_scaled_away(rng):
    wanted = rng.random((7, 7)) * (rng.random((7, 7)) < 0.9)
    seed = wanted * rng.uniform(0.1, 10, (7, 1)) * rng.uniform(0.1, 10, 7)
    assert_close(balance(seed, wanted.sum(1), wanted.sum(0), 1000, 1e-13).matrix, wanted)


@given(generators, st.sampled_from([1, 8, 25]))
def test_multiclass_balancing_finds_the_xi_that_made_the_attractions(rng, spread):
    xi, classes, trips = rng.normal(0, 1, 12), [], []
    for beta in rng.uniform(0.2, 1.5, 3):
        cost = np.where(rng.random((12, 12)) < 0.2, NO_PATH, rng.uniform(0, spread, (12, 12)))
        classes.append(TripClass(cost, beta, rng.uniform(0, 100, 12) * (rng.random(12) < 0.8)))
        trips.append(classes[-1].productions[:, None] * softmax(beta * (xi - cost), axis=1))
    attractions = np.sum(trips, axis=(0, 1))
    result = distribute(classes, attractions / 2, 1000, 1e-12)
    assert_close(result.trips, trips, {"abs": 1e-7, "rel": 1e-7})
    assert_close(result.xi, xi - np.average(xi, weights=attractions), {"abs": 1e-6, "rel": 0})


@given(generators, st.sampled_from([None, 0.3, 2.0]), st.sampled_from([5, 2000]))
def test_two_legs_against_the_whole_cube(rng, scale, spread):
    first, second = (
        np.where(rng.random(shape) < 0.3, np.inf, rng.uniform(-spread, spread, shape))
        for shape in ((70, 4), (4, 6))
    )
    cube, trips = first[:, :, None] + second, rng.random((70, 6))
    cost = -logsumexp(-scale * cube, axis=1) / scale if scale else cube.min(axis=1)
    with np.errstate(invalid="ignore"):
        above = cube - cost[:, None]
    through = trips[:, None] * np.nan_to_num(np.exp(-scale * above) if scale else above == 0)
    legs = np.minimum(first, NO_PATH), np.minimum(second, NO_PATH)
    assert_close(combined_cost(*legs, scale), np.minimum(cost, NO_PATH))
    for got, axis in zip(split_legs(*legs, scale, trips), (2, 0), strict=True):
        assert_close(got, through.sum(axis))
