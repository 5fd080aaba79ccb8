"""Congested and capacitated transit assignments, from Python."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import mapocho as api
from mapocho.databank.bank import Bank
from mapocho.databank.network.setups import StoppingRule
from mapocho.operations.assignment.crowded import run_crowded
from mapocho.operations.assignment.crowded_request import CrowdedRequest, read_classes
from mapocho.operations.assignment.load_functions import CROWDING, LoadFunction
from mapocho.operations.workspace import Workspace

from ..crowded_lines import by_segment, cepeda, set_trips, two_lines

pytestmark = pytest.mark.filterwarnings("error")
LINEAR = {"exponent": 1, "gap": 1e-12}


def on_the_fast_line(trips, fast, slow):
    """Waiting for it costs 5 + T1, and taking either line 2.5 + (T1 + T2) / 2."""

    def gain(riders):
        return 20 * (1 + slow(trips - riders)) - 10 * (1 + fast(riders)) - 5

    if gain(trips) >= 0:
        return trips
    assert gain(trips / 2) > 0
    return brentq(gain, trips / 2, trips, xtol=1e-12)


def test_the_start_is_uncongested():
    bank = two_lines()
    with pytest.warns(api.MapochoWarning, match="gap is still 0.1 after 0 iteration"):
        result = bank.assign_congested("trips", times="felt", exponent=1, iterations=0)
    assert result[:4] == (0, approx(0.1), approx(2.5), False)
    assert by_segment(bank, "voltr") == [600, 0]
    assert by_segment(bank, "timtr") == [20, 20]
    assert bank.matrix("felt")[0, 2] == approx(22.5)


def test_the_linear_equilibrium_with_all_that_it_leaves():
    bank = two_lines()
    result = bank.assign_congested("trips", times="felt", **LINEAR)
    assert (result.converged, result.relative_gap) == (True, approx(0, abs=1e-12))
    assert result.progress[0] == approx((0, 0.1, 2.5))
    assert (result.classes, result.overloads) == ([approx((600, 0, 0, 600))], [])
    assert by_segment(bank, "voltr") == by_segment(bank, "board") == approx([500, 100])
    assert by_segment(bank, "timtr") == approx([55 / 3, 70 / 3])
    assert by_segment(bank, "@base_timtr") == [10, 20]
    assert by_segment(bank, "@ccost") == approx([25 / 3, 10 / 3])
    assert bank.matrix("felt")[0, 2] == approx(70 / 3)
    assert [max(bank.links()["volax"]), max(bank.nodes()["inboa"])] == approx([600, 600])


@pytest.mark.parametrize(
    ("options", "riders", "impedance"),
    [
        ({"exponent": 2}, 465.153, 21.010),
        ({"function": "conical"}, 512.429, 20.541),
        ({"function": "(voltr / capacity) ^ 2"}, 465.153, 21.010),
        ({"function": "weight * voltr / seats / 2"}, 500, 23.333),
        ({"function": "put(voltr * hdwy / 6000) * get(1) * timtr / us1"}, 465.153, 21.010),
        ({"function": "if(voltr > 0, voltr ^ 2 / voltr / capt, 0)"}, 500, 23.333),
        ({"exponent": 1, "weight": 2, "period": 2}, 500, 23.333),
    ],
)
def test_functions(options, riders, impedance):
    bank = two_lines()
    bank.assign_congested("trips", times="felt", gap=1e-12, **options)
    assert by_segment(bank, "voltr")[0] == approx(riders, abs=5e-4)
    assert bank.matrix("felt")[0, 2] == approx(impedance, abs=5e-4)


@pytest.mark.parametrize(("trips", "d"), [(150, 0.148741), (450, 4.148741)])
@pytest.mark.filterwarnings("ignore:.*over capacity")
def test_values_of_the_conical_function(trips, d):
    set_trips(bank := two_lines(), trips)
    options = {"modes": "rw", "function": "conical", "attributes": {"crowding": "us3"}}
    bank.assign_congested("trips", period=0.5, **options)
    assert by_segment(bank, "us3") == approx([d, 0], abs=5e-7)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("ignore:.*over capacity")
def test_weights_and_exponents_by_line_agree_with_bisection(seed):
    random, bank = np.random.default_rng(seed), two_lines()
    trips, weights, powers = random.uniform(500, 900), random.uniform(1, 1.5, 2), [2, 1 + seed]
    set_trips(bank, trips)
    bank.set_attributes("lines", {"@w": weights, "ut2": powers})
    bank.assign_congested("trips", weight="@w", exponent="ut2", gap=1e-13)
    fast, slow = (lambda v, n=n: weights[n] * (v / 600) ** powers[n] for n in (0, 1))
    riders = on_the_fast_line(trips, fast, slow)
    assert by_segment(bank, "voltr") == approx([riders, trips - riders], abs=1e-3)


def test_a_line_without_weight_needs_no_capacity_or_exponent():
    bank = two_lines()
    bank.edit("t vehicles\nm 1 'bus' b 10 0 0")
    bank.set_attributes("lines", {"@w": [1, 0]})
    bank.assign_congested("trips", weight="@w", exponent="@w", gap=1e-12)
    assert by_segment(bank, "voltr") == approx([300, 300], abs=1e-3)  # 10 + v / 60 = 20 - 5


def test_a_function_may_make_an_empty_vehicle_pleasant():
    bank = two_lines()
    bank.assign_congested("trips", function="voltr / capacity - 0.14", gap=1e-12)
    riders = on_the_fast_line(600, *[lambda v: v / 600 - 0.14] * 2)
    assert by_segment(bank, "voltr")[0] == approx(riders)


def test_two_classes_share_the_vehicles():
    bank = two_lines()
    set_trips(bank, 450, name="free")
    set_trips(bank, 150, name="captive")
    skims = {"impedance": "felt", "in_vehicle_time": "real", "total_wait": "wait"}
    free = {"demand": "free", "skims": skims, "segment_volumes": "@free", "link_volumes": "ul1"}
    captive = {"demand": "captive", "modes": "rw", "ride_weight": 2, "name": "rail"}
    captive |= {"skims": {"impedance": "dear"}, "segment_boardings": "@rail"}
    result = bank.assign_congested([free, captive], **LINEAR)
    assert [each.assigned for each in result.classes] == [450, 150]
    assert by_segment(bank, "voltr") == approx([500, 100])
    assert by_segment(bank, "@free") == approx([350, 100])
    assert by_segment(bank, "@rail") == approx([150, 0])
    assert max(bank.links()["ul1"]) == approx(450)
    # Of the 450, 250 wait 5 minutes for the fast line, and 200 wait 2.5 for either.
    expected = 70 / 3, (3500 + 2000) / 450, (1250 + 500) / 450, 5 + 2 * 55 / 3
    assert [bank.matrix(name)[0, 2] for name in (*skims.values(), "dear")] == approx(expected)
    assert bank.assign_congested([captive, free], **LINEAR | {"gap": 1e-9}).iterations == 0


def test_journey_levels_and_a_spread_are_as_in_the_plain_assignment():
    bank = two_lines()
    levels = [{"reachable": False, "rules": {"*": 1}, "boarding_costs": [(3, 1)]}, {}]
    riders = {"demand": "trips", "levels": levels, "skims": {"impedance": "felt"}}
    bank.assign_congested(riders, **LINEAR)
    assert by_segment(bank, "voltr") == approx([500, 100])
    assert bank.matrix("felt")[0, 2] == approx(70 / 3 + 3)
    bank.assign_congested(riders | {"spread": 100}, **LINEAR)  # all take either line
    assert bank.matrix("felt")[0, 2] == approx(2.5 + (15 + 30) / 2 + 3)


def test_earlier_riders_take_up_room():
    bank = two_lines()
    set_trips(bank, 150, name="captive")
    set_trips(bank, 450)
    bank.assign_congested("captive", modes="rw", **LINEAR)
    bank.assign_congested("trips", add=True, **LINEAR)
    assert by_segment(bank, "voltr") == approx([500, 100])
    assert by_segment(bank, "timtr") == approx([55 / 3, 70 / 3])
    bank.assign_congested("captive", modes="bw", add=True, **LINEAR)
    assert by_segment(bank, "timtr") == approx([55 / 3, 20 * (1 + 250 / 600)])


def test_crowding_is_never_counted_twice():
    bank = two_lines()
    for warm in (False, False, True):
        bank.assign_congested("trips", times="felt", warm=warm, **LINEAR)
        assert bank.matrix("felt")[0, 2] == approx(70 / 3)
    bank.assign_congested("trips", timtr="real", attributes={"felt_time": "@felt"}, **LINEAR)
    assert by_segment(bank, "timtr") == [10, 20]
    assert by_segment(bank, "@felt") == approx([55 / 3, 70 / 3])
    bank.assign_congested("trips", **LINEAR)
    bank.assign_transit("trips", skims={"impedance": "felt"})
    assert (bank.matrix("felt")[0, 2], by_segment(bank, "timtr")) == (15, [10, 20])


def test_a_warm_start_survives_other_costs_but_not_another_structure():
    bank = two_lines()
    cold = bank.assign_congested("trips", exponent=2, gap=1e-9)
    assert bank.assign_congested("trips", exponent=2, gap=1e-9).iterations == 0 < cold.iterations
    assert bank.assign_congested("trips", exponent=2, gap=1e-9, warm=False) == cold
    set_trips(bank, 610)
    bank.set_attributes("segments", {"us1": [10, 20.1]})
    warm = bank.assign_congested("trips", exponent=2, gap=1e-9)
    assert 0 < warm.progress[0].relative_gap < cold.progress[0].relative_gap / 10
    bank.set_attributes("segments", {"us1": [1e20, 20]})
    with pytest.warns(api.MapochoWarning, match="closed to riders|over capacity"):
        bank.assign_congested("trips", exponent=2)
    assert by_segment(bank, "voltr") == approx([0, 610])


def test_a_python_function_does_the_same_work():
    two_lines()
    with Bank.open(Path("B")) as bank:
        work = Workspace(bank, pytest.fail)
        function = LoadFunction(CROWDING, lambda loads: loads.voltr / loads.capacity)
        classes = read_classes(work, "trips", None, None, add=False, wait_factor=0.5)
        run_crowded(work, CrowdedRequest(classes, function, stop=StoppingRule(50, 1e-12)))
        assert bank.view().values("voltr", "segment") == approx([500, 100])


PUBLISHED = {
    100: ([84.265, 15.735], [16.010, 37.732], [40.020, 57.742, 46.727]),
    350: ([260.550, 89.450], [93.116, 271.227], [97.420, 291.237, 69.968]),
}
FORMULA = "if(voltr < capacity, hdwy / (1 - (board / (capacity - voltr + board)) ^ beta), 999)"


@pytest.mark.parametrize("trips", PUBLISHED)
@pytest.mark.parametrize("function", ["cepeda", FORMULA])
def test_the_example_of_cepeda_cominetti_and_florian(trips, function):
    bank, (riders, headways, impedances) = cepeda(trips), PUBLISHED[trips]
    result = bank.assign_capacitated("trips", times="cost", headway_function=function, gap=1e-9)
    assert (result.converged, result.overloads) == (True, [])
    express, local = riders
    assert by_segment(bank, "voltr") == approx([express, local + 10, local + 10], abs=1e-3)
    assert by_segment(bank, "@eff_hdwy")[:2] == approx(headways, abs=1e-3)
    assert bank.matrix("cost")[[0, 0, 1], [2, 1, 2]] == approx(impedances, abs=1e-3)
    assert by_segment(bank, "timtr") == [24.01, 20.01, 20.01]
    assert bank.assign_capacitated("trips", gap=1e-8).iterations == 0


def test_the_gap_of_that_example_at_the_start():
    result = cepeda().assign_capacitated("trips", iterations=0, gap=0)
    assert result.normalised_gap * 120 == approx(85.265, abs=5e-4)


def test_both_the_wait_and_the_ride_may_be_crowded():
    bank = two_lines()
    set_trips(bank, 300)
    bank.assign_capacitated("trips", modes="rw", times="cost", beta=2, function="bpr", exponent=1)
    assert bank.matrix("cost")[0, 2] == approx(10 / (1 - 0.5**2) + 10 * 1.5)


def test_earlier_riders_lengthen_the_wait():
    bank = two_lines()
    set_trips(bank, 150)
    bank.assign_transit("trips", modes="rw")
    bank.assign_capacitated("trips", modes="rw", times="cost", beta=1, add=True)
    assert bank.matrix("cost")[0, 2] == approx(10 / (1 - 300 / 600) + 10)


def test_it_says_where_demand_does_not_fit():
    bank = cepeda()
    set_trips(bank, 0, a_to_b=100, b_to_c=150)
    result = bank.assign_capacitated("trips")
    assert result.overloads == [("local", 12, 13, approx(150), 120, approx(30))]
    assert by_segment(bank, "@left_behind") == approx([0, 0, 30])
    assert by_segment(bank, "@eff_hdwy")[2] == approx(999)


FAST = "on segment 11-13 of line fast, "


def one_class(**keys):
    return {"demand": [{"demand": "trips", **keys}]}


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"function": "1 - voltr / capacity"}, FAST + "the crowding function falls as riders rise"),
        ({"function": "voltr / (1.52 * capacity - voltr)"}, FAST + ".* falls .* at 930 riders"),
        ({"function": "-abs(voltr / capacity - 4) / 9", "period": 0.1}, FAST + ".* falls"),
        ({"function": "voltr / ut1"}, FAST + "the crowding function is undefined at 0 riders"),
        ({"function": "1 - sqrt(1 - voltr / 500)", "modes": "rw"}, FAST + ".* undefined at 600"),
        ({"function": "ln(ut1 - 1) > 0"}, FAST + ".* is undefined"),
        ({"function": "exp(voltr)"}, FAST + "the crowding function overflows"),
        ({"exponent": 400, "period": 0.1}, FAST + ".* overflows"),
        ({"function": "voltr / capacity - 1"}, FAST + "the crowding function is -1 at 0 riders"),
        ({"function": "conical", "exponent": 1}, FAST + "the exponent .* is not above 1"),
        ({"exponent": "ut1"}, FAST + "the exponent of the bpr function is not above 0"),
        ({"weight": "@minus"}, "line slow, the weight is negative"),
        ({"weight": -1}, "weight must be"),
        ({"weight": "voltr"}, "cannot read voltr"),
        ({"function": "board / capacity"}, "cannot read board"),
        ({"function": "voltrn / capacity"}, "cannot read voltrn"),
        ({"function": "conic"}, "did you mean conical"),
        ({"function": "bint(voltr)"}, "cannot depend on those before it"),
        ({"function": "voltr /"}, "is incomplete"),
        ({"function": None}, "needs a function"),
        ({"function": "@ccost"}, "reads @ccost, and would write a result to it"),
        ({"attributes": {"crowding": "us1"}}, "reads us1, and would write a result to it"),
        (one_class(costs={"ride": ("timtr", 1)}), "reads timtr, and would write"),
        ({"attributes": {"crowding": "@ccost"}}, "@ccost is named for two results"),
        ({"attributes": {"crowding": "dwt"}}, "dwt cannot take a result"),
        ({"attributes": {"crowding": "@minus"}}, "@minus is not an attribute of a segment"),
        ({"attributes": {"headway": "@h"}}, "cannot be 'headway'"),
        ({"times": "trips"}, "is a demand"),
        ({"period": 0}, "the period must be"),
        ({"timtr": "both"}, "timtr cannot be 'both'"),
        ({"demand": []}, "give one class or more"),
        (one_class() | {"modes": "r"}, "each with its own modes"),
        (one_class(add=True), "add belongs to the whole assignment"),
        (one_class(analysis={"riding": "us1"}), "an analysis within a crowded assignment"),
        ({"headway_function": "hdwy - voltr / 100"}, FAST + "the headway function falls"),
        ({"headway_function": "hdwy + board - voltr / 2"}, FAST + "the headway function falls"),
        ({"headway_function": "board"}, FAST + "the headway function is 0 at 0 riders and 0 b"),
        ({"headway_function": "hdwy / sqrt(1 - voltr / 200)"}, "headway function is undefined"),
        ({"headway_function": "cepeda", "beta": 0}, FAST + "beta is not above 0"),
        ({"headway_function": "hdwy / ut1"}, FAST + ".* divides by zero at 0 riders"),
        (
            {
                "headway_function": "cepeda",
                "demand": [{"demand": "trips"}, {"demand": "trips", "longest_headway": 5}],
            },
            FAST + "the classes or their journey levels have different headways",
        ),
    ],
)
def test_a_refusal_leaves_the_earlier_results(options, fault):
    bank = two_lines()
    bank.set_attributes("lines", {"@minus": [1, -1]})
    bank.assign_congested("trips", **LINEAR)
    assign = bank.assign_capacitated if "headway_function" in options else bank.assign_congested
    with pytest.raises(api.MapochoError, match=fault):
        assign(**{"demand": "trips", "warm": False} | options)
    assert by_segment(bank, "voltr") == approx([500, 100])


def test_a_vehicle_without_capacity_is_refused_where_that_is_needed():
    bank = two_lines()
    bank.edit("t vehicles\nm 1 'bus' b 10 0 0")
    for assign, function in [
        (bank.assign_congested, "bpr"),
        (bank.assign_congested, "voltr / capacity"),
        (bank.assign_capacitated, None),
    ]:
        with pytest.raises(api.MapochoError, match="of line slow, vehicle 1 has no capacity"):
            assign("trips", function=function)
    assert bank.assign_congested("trips", modes="rw").converged
    bank.assign_congested("trips", function="voltr / 600", gap=1e-12)
    assert by_segment(bank, "voltr") == approx([500, 100])


def test_a_parameter_without_effect_is_reported():
    bank = cepeda()
    with pytest.warns(api.MapochoWarning, match="exponent has no effect, since the crowding"):
        bank.assign_congested("trips", function="weight * voltr / capacity", weight=2, exponent=2)
    with pytest.warns(api.MapochoWarning, match="weight has no effect, since there is no crowding"):
        bank.assign_capacitated("trips", weight=2)
    with pytest.warns(api.MapochoWarning, match="beta has no effect"):
        bank.assign_capacitated("trips", headway_function="hdwy + board", beta=1)
