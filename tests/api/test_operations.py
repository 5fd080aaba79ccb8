"""Each module's work by keyword, against hand arithmetic or a publication."""

import numpy as np
import pytest
from pytest import approx

import mapocho as api

from ..support import assert_close, grid


@pytest.fixture
def two_routes(bank):
    """3,000 vehicles from 1 to 2. The bridge takes 10 + v/100 minutes, the bypass 20 + v/100."""
    bank.edit("""
        t modes
        a c 'car' 1 1
        a h 'lorry' 4 1
        t nodes
        a 11 0 1
        a 12 0 2
        t links
        a 1 11 4 c 1 1 1 10
        a 1 12 9 ch 1 1 1 20
        a 11 2 0 c 1 1 2
        a 12 2 0 ch 1 1 2
        """)
    bank.set_function("fd1", "ul1 + (volau + volad) / 100")
    bank.set_function("fd2", 0)
    bank.set_matrix("cars", grid("0 3000 0; 0 0 0; 0 0 0"))
    return bank


@pytest.fixture
def four_lines(bank):
    """Spiess and Florian (1989): 100 trips from A, zone 1, to B, zone 2."""
    bank.edit("""
        t modes
        a b 'bus' 2 1
        a w 'walk' 3 1 0 0 0 0 6
        t vehicles
        a 1 'bus' b
        t nodes
        a 11 0 0
        a 12 0 0
        a 13 0 0
        a 14 0 0
        t links
        a 1 11 0 w
        a 14 2 0 w
        a 11 14 1 b
        a 11 12 1 b
        a 12 13 1 b
        a 13 14 1 b
        t functions
        a ft1 = us1
        t lines
        a 1 b 1 12 20
         dwt=0 ttf=1 11 us1=25 14
        a 2 b 1 12 20
         dwt=0 ttf=1 11 us1=7 12 us1=6 13
        a 3 b 1 30 20
         dwt=0 ttf=1 12 us1=4 13 14
        a 4 b 1 6 20
         dwt=0 ttf=1 13 us1=10 14
        """)
    bank.set_matrix("riders", grid("0 100 0; 0 0 0; 0 0 0"))
    return bank


def put(bank, **matrices):
    for name, text in matrices.items():
        kind = {"o": "mo", "d": "md"}.get(name[0], "mf")
        bank.set_matrix(f'{kind}"{name}"', grid(text))


def test_traffic_and_its_paths(two_routes):
    bank = two_routes
    assert bank.assign_traffic("cars", gap=1e-10, times="minutes").converged
    assert bank.links()["volau"].tolist() == approx([2000, 1000, 2000, 1000])
    assert bank.matrix("minutes")[0, 1] == approx(30)
    bank.analyse_paths(links="length", result="km")
    assert bank.matrix("km")[0, 1] == approx((2 * 4 + 9) / 3)
    assert bank.analyse_paths(links="length", bounds=(5, None), link_volumes="@long") == approx(
        1000
    )
    assert bank.links()["@long"].tolist() == approx([0, 1000, 0, 1000])


def test_classes_with_a_toll_and_background(two_routes):
    bank = two_routes
    bank.set_matrix("lorries", bank.matrix("cars") / 6)
    bank.set_attributes("links", {"@toll": [2, 0, 0, 0], "@buses": [0, 100, 0, 0]})
    cars = {"demand": "cars", "cost": "@toll", "cost_weight": 3, "link_volumes": "@cars"}
    bank.assign_traffic([cars, {"demand": "lorries", "mode": "h"}], background="@buses", gap=1e-10)
    # 16 + v/100 = 20 + (3000 - v + 600)/100
    assert bank.links()["@cars"].tolist()[:2] == approx([2000, 1000])
    assert bank.links()["timau"].tolist()[:2] == approx([30, 36])
    with pytest.raises(api.MapochoError, match="demnad"):
        bank.assign_traffic([{"demand": "cars", "demnad": "cars"}])


def test_times_at_given_volumes_and_their_skim(two_routes):
    two_routes.set_attributes("links", {"ul2": [5000, 700, 0, 0]})
    two_routes.set_volumes(links="ul2")
    two_routes.skim_roads(links="timau", result="minutes")
    assert two_routes.matrix("minutes")[:2, :2].tolist() == [[0, 27], [api.NO_PATH, 0]]


def test_transit(four_lines):
    skims = {name: name for name in ("impedance", "in_vehicle_time", "total_wait", "boardings")}
    assert four_lines.assign_transit("riders", skims=skims) == approx((100, 0, 0, 150))
    assert [four_lines.matrix(name)[0, 1] for name in skims] == approx([27.75, 23.5, 4.25, 1.5])
    assert four_lines.segments()["voltr"].tolist() == approx([50, 50, 50, 0, 25 / 3, 125 / 3])


def test_transit_with_a_fare_and_an_analysis(four_lines):
    bank = four_lines
    bank.assign_transit("riders", costs={"boarding": (4, 5)}, skims={"impedance": "cost"})
    assert bank.matrix("cost")[0, 1] == approx(6 + 25 + 20)  # nobody changes
    bank.calculate("ut1", 1, where="line=4")
    analysis = {"boarding": "ut1", "bounds": (1, None), "selected_demand": "by_4"}
    bank.assign_transit("riders", analysis=analysis)
    assert bank.matrix("by_4")[0, 1] == approx(125 / 3)


def test_calculations(four_lines):
    bank = four_lines
    put(bank, m="1 2 3; 4 5 6; 7 8 9")
    bank.calculate('mo"least"', "m", where="p != q", combine="min")
    bank.calculate('ms"corner"', "m", origins=[2, 5], destinations="2-")
    bank.calculate("ut2", "us1", combine="max")
    assert bank.matrix("least").tolist() == [2, 4, 7] and bank.matrix("corner") == 28
    assert bank.lines()["ut2"].tolist() == [25, 7, 4, 10]
    bank.set_table("fares", {"kind": ["a", "b"], "name": ["x", "y"]})
    bank.calculate("fares.name", "'so, where = 1'", where="kind=b")
    assert bank.table("fares")["name"].tolist() == ["x", "so, where = 1"]


def test_balancing(bank):
    put(bank, seed="1 1 1; 1 1 1; 1 1 1", o="10 20 30", d="60 40 20", band="1 2 2; 2 1 2; 2 2 1")
    totals = {"seed": "seed", "origin_totals": "o", "destination_totals": "d"}
    with pytest.raises(api.MapochoError, match="60 and destinations to 120"):
        bank.balance(**totals, result="trips")
    assert bank.balance(**totals, result="trips", hold="origins").converged
    assert_close(bank.matrix("trips"), np.outer([10, 20, 30], [30, 20, 10]) / 60)
    classes = {"classes": "band", "class_totals": {1: 60, 2: 60}, "tolerance": 1e-10}
    bank.balance(**totals, **classes, result="trips", hold="destinations", iterations=999)
    assert np.trace(bank.matrix("trips")) == approx(60)
    assert bank.matrix("trips").sum(axis=1) == approx([20, 40, 60])


def test_distribution(bank):
    put(bank, cost="0 1 2; 0 1 2; 0 1 2", o="7 0 0", d="1 1 5")
    only = {"cost": "cost", "beta": np.log(2), "productions": "o", "trips": "trips"}
    bank.distribute(classes=[only])
    assert bank.matrix("trips")[0] == approx([4, 2, 1])
    assert bank.distribute(classes=[only], attractions="d", xi="xi", tolerance=1e-10).converged
    assert bank.matrix("trips")[0] == approx([1, 1, 5])


def test_intermediate_zones(bank):
    put(
        bank,
        a="9 1 5; 9 9 9; 9 9 9",
        b="9 9 9; 9 9 8; 9 9 1",
        o_fee="0 0 7",
        n="0 0 6; 0 0 0; 0 0 0",
    )
    legs = {"first": "a", "second": "b", "via": [2, 5]}
    bank.convolve(**legs, operator="+", combine="min", result="best", best_zone="lot")
    assert (bank.matrix("best")[0, 2], bank.matrix("lot")[0, 2]) == (6, 5)
    bank.convolve(
        **legs, operator="+", combine="min", masks=[("+", "o_fee"), ("*", 2)], result="best"
    )
    assert bank.matrix("best")[0, 2] == 18
    bank.route_via(**legs, scale=np.log(2) / 3, cost="sum", trips="n", first_legs="drive")
    assert bank.matrix("drive")[0] == approx([0, 2, 4])
    assert bank.matrix("sum")[0, 2] == approx(-3 * np.log2(2**-3 + 2**-2))


def test_scenarios_attributes_and_another_bank(two_routes):
    bank = two_routes
    bank.create_scenario(4, "wider", copy_of=1)
    bank.create_attribute("links", "@Width", 3.5)
    bank.change_scenario(protected=True)
    with pytest.raises(api.MapochoError, match="protected"):
        bank.delete_attribute("@width")
    bank.select_scenario(1)
    assert "@width" not in bank.links() and bank.links(scenario=4)["@width"].sum() == 14
    bank.set_ensemble("gb", [1, 1, 2])
    other = api.create("other", quiet=True)
    other.edit("t nodes\na* 2 0 0\na* 1 0 0")
    other.copy_from(bank, matrices=["cars"], scenarios={4: 7}, functions=["fd1"], ensembles=["gb"])
    assert other.matrix("cars").tolist() == [[0, 3000], [0, 0]] and list(other.functions()) == [
        "fd1"
    ]
    assert other.scenarios()["title"].tolist() == ["", "wider"]
    assert other.ensemble("gb").tolist() == [1, 1]
    bank.copy_from(other, scenarios={1: 2})
    bank.delete_scenario(1)
    assert bank.scenario == 2


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda bank: bank.assign_traffic("car"), "did you mean cars"),
        (lambda bank: bank.assign_traffic("cars", gap=-1, times="new"), "gap must be at least 0"),
        (lambda bank: bank.assign_transit("cars", skims={"wait": "new"}), "choose from"),
        (lambda bank: bank.analyse_paths(links="length"), "no saved paths"),
        (lambda bank: bank.calculate("ul1", 1, where="i=77"), "nothing is selected"),
        (lambda bank: bank.calculate('mo"new"', "cars", combine="mean"), "combined as mean"),
        (lambda bank: bank.calculate('mo"new"', "cars", origins=[3]), "no zone 3"),
        (lambda bank: bank.edit("t links\nm 1 11 lanes=2\nd 1 77"), "records:3"),
        (lambda bank: bank.edit("m 1 11 lanes=2"), "open no section"),
        (lambda bank: bank.set_function("fd1", "hdwy"), "cannot use hdwy"),
        (lambda bank: bank.set_ensemble("ga", [1, 2.5, 3]), "whole number"),
        (lambda bank: bank.run_module("3.21"), "no installed package adds"),
        (lambda bank: bank.undo(0), "at least 1"),
        (lambda bank: bank.protect_matrix(print), "cannot take a value"),
    ],
)
def test_a_call_that_fails_changes_nothing(two_routes, work, message):
    steps = len(two_routes.history())
    with pytest.raises(api.MapochoError, match=message):
        work(two_routes)
    assert len(two_routes.history()) == steps and len(two_routes.matrices()) == 1
