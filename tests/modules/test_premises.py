"""An assignment or a balancing that cannot be right says why, and stores no such result."""

import warnings

import numpy as np
import pytest

import mapocho as api

from ..support import NO_PATH, fault_case


@pytest.fixture
def loaded():
    def of_case(name):
        fault_case(name)
        (bank := api.create("B", quiet=True)).import_files("network.in")
        return bank

    return of_case


def test_a_ride_after_an_endless_segment_takes_its_own_time(loaded):
    bank = loaded("endless-segment")
    with pytest.warns(api.MapochoWarning, match="line L.*no finite time"):
        bank.assign_transit("further", skims={"impedance": "minutes"})
    assert bank.matrix("minutes")[1, 2:] == pytest.approx([15.7, 22.7])


def test_nobody_rides_an_endless_segment(loaded):
    bank = loaded("endless-segment")
    with pytest.warns(api.MapochoWarning) as told:
        bank.assign_transit("across")
    assert any("30 trips have no path" in str(each.message) for each in told)
    assert not bank.segments()[["voltr", "board"]].any(axis=None)


@pytest.mark.parametrize(
    ("case", "cause"),
    [("davidson", "fd1 has no meaning on link 1-11"), ("exp-overflow", "fd1 overflows on link")],
)
def test_a_function_that_breaks_down_is_named(loaded, case, cause):
    bank = loaded(case)
    with pytest.raises(api.MapochoError, match=cause):
        bank.run("assign")
    with pytest.raises(api.AbsentError):
        bank.calculate("ul3", "volau")


def test_davidsons_function_with_the_cap_that_the_message_offers(loaded):
    bank = loaded("davidson")
    bank.set_function("fd1", "ul1 * (1 + ul3 * volau / (ul2 - (volau .min. .99 * ul2)))")
    bank.run("assign", gap=1e-10)
    assert bank.links()["volau"][:2].tolist() == pytest.approx([544.40, 455.60], abs=0.005)


def test_an_assignment_that_makes_no_progress_stops(loaded):
    bank = loaded("step-delay")
    with warnings.catch_warnings(), pytest.raises(api.NotConvergedError, match="no longer falls"):
        warnings.simplefilter("ignore")
        bank.run("assign")
    assert bank.table("assignment")["iterations"][0] < 50


@pytest.mark.parametrize("cell", [NO_PATH, np.inf, 1e12])
@pytest.mark.parametrize(
    ("case", "method"), [("davidson", "assign_traffic"), ("endless-segment", "assign_transit")]
)
def test_a_skim_is_no_demand(loaded, case, method, cell):
    bank = loaded(case)
    cells = np.ones((len(bank.zones),) * 2)
    cells[0, 1] = cell
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        bank.set_matrix("skim", cells)
    with pytest.raises(api.MapochoError, match=r"skim.* is too large to be a demand.*zone 1-2"):
        getattr(bank, method)("skim")


@pytest.fixture
def two_zones(loaded):
    bank = loaded("davidson")
    bank.calculate('mo"leaving"', "10 * p")
    bank.calculate('md"arriving"', "10 * (3 - q)")
    return bank


def balanced(bank, seed, **options):
    bank.set_matrix("seed", np.array(seed, float))
    totals = {"origin_totals": "leaving", "destination_totals": "arriving"}
    return bank.balance(seed="seed", result="trips", **totals, **options)


def test_a_skim_is_no_seed(two_zones):
    with pytest.raises(api.MapochoError, match=r"seed.* is too large to be balanced"):
        balanced(two_zones, [[1, NO_PATH], [1, 1]])


def test_a_balancing_that_cannot_meet_its_totals_stops(two_zones):
    with pytest.warns(api.MapochoWarning, match="no longer falls"):
        ending = balanced(two_zones, [[1, 0], [0, 1]], iterations=1_000_000)
    assert not ending.converged and ending.iterations < 1000


def test_an_unknown_key_or_option_is_named(two_zones):
    with pytest.raises(api.MapochoError, match=r"link_volume\n.*did you mean link_volumes"):
        two_zones.assign_traffic([{"demand": "demand", "link_volume": "@cars"}])
    with pytest.raises(api.MapochoError, match=r"skip_fault\n.*did you mean skip_faults"):
        two_zones.import_files("network.in", skip_fault=True)
