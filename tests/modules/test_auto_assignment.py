"""Modules 5.11, 5.21, 5.25 and 5.29."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from ..support import NO_PATH, assert_close

TIGHT = "200;1e-10;0"
UNTUNED = ";;;;"


@pytest.fixture
def two_routes(planner):
    """1,000 vehicles; 10 + v/100 minutes by node 11, with a toll of 200; 15 + v/200 by 12."""
    network = """
        t nodes
        a* 1 0 0
        a* 2 3 0
        a 10 1 0
        a 11 2 1
        a 12 2 -1
        t links
        a 1 10 0 ch 1 1 1
        a 10 11 4 cb 1 1 1 10 .01 200
        a 10 12 9 ch 1 1 1 15 .005
        a 11 2 0 cb 1 1 1
        a 12 2 0 ch 1 1 1
        a 2 1 5 w 1 1 0
    """
    planner.read("2.11", network)
    planner.read("4.11", "t functions\na fd1 = ul1 + ul2*(volau+volad)\na fp1 = up1 + pvolau/100\n")
    planner.put("mf1", "0 1000; 0 0")
    planner.put("mf2", 0)
    return planner


def routes(modeller, word="volau"):
    values = modeller.values("link", word)
    return values[10, 11], values[10, 12]


def iterations():
    """Return the last report's rows: iteration, objective and the three gaps."""
    lines = Path("reports").read_text().split("normalised gap\n")[-1].strip().split("\n")
    return np.array([line.split() for line in lines], float)


def test_both_routes_take_equally_long(two_routes):
    two_routes.enter("5.11;1;~?q=2;2;1;1;mf1;;;mf2;n;40;0.05;0.01", "5.21;2")
    assert routes(two_routes) == approx((2000 / 3, 1000 / 3))
    assert routes(two_routes, "timau") == approx((50 / 3, 50 / 3))
    assert_close(two_routes.matrix("mf2"), [[0, 50 / 3], [NO_PATH, 0]])
    expected = [[0, 15000, 0.25, 100 / 3, 5], [1, 42500 / 3, 0, 0, 0]]
    assert_close(iterations(), expected, {"abs": 1e-4, "rel": 0})
    assert two_routes.values("link", "timau")[2, 1] == -1


def test_no_iterations_is_all_or_nothing_and_more_can_follow(two_routes):
    two_routes.enter("5.11;1;1;1;mf1;;;;0;;", "5.21;2")
    assert (routes(two_routes), routes(two_routes, "timau")) == ((1000, 0), (20, 15))
    two_routes.enter(f"5.11;1;1;{TIGHT}", "5.21;2")
    assert routes(two_routes) == approx((2000 / 3, 1000 / 3))


def test_a_toll_counts_in_the_cost_and_not_in_the_time(two_routes):
    two_routes.enter(f"5.11;1;2;ul3;0.015;1;mf1;;;mf2;n;{TIGHT}", "5.21;2")
    assert (routes(two_routes)[0], routes(two_routes, "timau")[0]) == approx((1400 / 3, 44 / 3))
    assert two_routes.matrix("mf2")[0, 1] == approx(53 / 3)


def test_vehicles_are_persons_over_occupancy_plus_additional_demand(two_routes):
    two_routes.put("ms1", 1.25)
    two_routes.enter(f"5.11;1;1;1;mf1;ms1;mf1;;{TIGHT}", "5.21;2")
    assert sum(routes(two_routes)) == approx(1800)


def test_buses_are_a_fixed_background(two_routes):
    two_routes.read("2.21", "t lines\na B b 1 1 20\n 10 11\n")  # 60 an hour, each 2.5 cars
    two_routes.enter(f"5.11;1;1;2;mf1;;;;{TIGHT}", "5.21;2")
    assert routes(two_routes, "volad") == (150, 0)
    assert routes(two_routes) == approx((1700 / 3, 1300 / 3))


def test_each_class_keeps_to_its_mode(two_routes):
    two_routes.put("mf2", "0 200; 0 0")
    two_routes.enter("2.42;2;2;@lorry;;;q")
    two_routes.enter(f"5.11;1;5;c;;;;1;mf1;;;;h;;@lorry;n;;mf2;;;;{TIGHT}", "5.21;2")
    assert routes(two_routes, "@lorry") == approx((0, 200))
    assert routes(two_routes) == approx((2200 / 3, 1400 / 3))


@pytest.mark.parametrize(("turn", "first"), [("0", 0), ("-1", 2000 / 3), ("1 2", 320)])
def test_turns(two_routes, turn, first):
    two_routes.read("2.31", f"t turns\na 10 1 11 {turn}\n")
    two_routes.enter(f"5.11;1;1;1;mf1;;;;{TIGHT}", "5.21;2")
    assert routes(two_routes) == approx((first, 1000 - first))
    assert two_routes.values("turn", "pvolau")[1, 10, 11] == approx(first)


def test_functions_read_bound_attributes_scalars_and_the_stack(two_routes):
    two_routes.put("ms4", 100)
    two_routes.read("4.11", "t functions\nm fd1 = el1 + put(ul2*ms(4))*0 + get(1)*volau/el2\n")
    two_routes.enter("el1=ul1;el2=100", f"5.11;1;1;1;mf1;;;;{TIGHT}", "5.21;2")
    assert routes(two_routes) == approx((2000 / 3, 1000 / 3))


def test_a_capacity_of_zero_is_reported(two_routes):
    two_routes.read("4.11", "t functions\nm fd1 = ul1 + volau/(ul1-15)^2\n")
    warning = "fd1 divides by zero or overflows, first on link 10-12"
    two_routes.enter("5.11;1;1;1;mf1;;;;0;;", "5.21;2", warning=warning)


def test_demand_without_a_path_is_reported(two_routes):
    two_routes.put("ms1", 30)
    two_routes.enter("5.11;1;1;1;ms1;;;;;;", "5.21;2", warning="30 vehicles have no path")
    assert sum(routes(two_routes)) == 30


def test_the_path_assignment_restarts_from_its_last_solution(two_routes):
    two_routes.put("mf2", "0 200; 0 0")
    stop = "60;0;1e-12;0;2"
    two_routes.enter("5.25;2;~?q=2;2;1;c;ul3;0.015;mf1;h;;mf2;;~?q=3;3", "500;.01;10;.001;2", stop)
    assert routes(two_routes) == approx((1600 / 3, 2000 / 3))
    two_routes.enter("5.25;2;1;2", UNTUNED, stop)
    assert len(iterations()) == 1
    two_routes.put("mf1", "0 1300; 0 0")
    two_routes.enter("5.25;2;1;2", UNTUNED, stop)
    assert routes(two_routes) == approx((1900 / 3, 2600 / 3))


@pytest.mark.parametrize("choice", [1, 2])
def test_rounding_keeps_the_totals_of_origins_and_destinations(modeller, choice):
    modeller.add_zones(range(1, 101))
    before = np.random.default_rng(0).exponential(0.2, (100, 100)) * (np.arange(100) % 7 > 0)
    modeller.put("mf1", before)
    modeller.enter(f"5.25;1;mf1;0.5;{choice};mf1;n;2;3")
    after, kept = modeller.matrix("mf1"), (before == 0) | ((before >= 0.5) & (choice == 1))
    assert (after == before)[kept].all() and not (after % 0.5)[~kept].any()
    assert abs(after - before).max() < 0.5 and abs((after - before).sum()) <= 0.25
    assert max(abs((after - before).sum(axis)).max() for axis in (0, 1)) < 0.5


def test_times_at_given_volumes_and_least_costs(two_routes):
    two_routes.enter("5.29;1;1;ul3;", "2;timau;;mf2;n;q")
    assert routes(two_routes, "timau") == approx((12, 15))
    assert two_routes.matrix("mf2")[0, 1] == approx(12)


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ("2.41;1;y;ul1;1;;all;4;q", 3072),
        ("2.41;1;y;lanes;1;;all;4;q", 2048),
        ("2.41;1;y;hdwy;1;;all;4;q", 1024),
        ("2.41;1;y;length;1;;all;4;q", 0),
        ("2.41;1;y;modes;1;r;all;y;q", 1024),
        ("batchin=input.in;2.21;2", 1024),
    ],
)
def test_what_voids_results(two_routes, change, status):
    two_routes.read("2.21", "t lines init\na B b 1 1 20\n 10 11\n")
    two_routes.enter("5.11;1;1;1;mf1;;;;;;;5.21;2", "5.11;2;mf2;;;;;;;;*;1;1;;1;;;;;n;5.31;2")
    two_routes.enter(change)
    assert two_routes.bank.scenario.status & 3072 == status


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ("5.21", "no auto assignment is prepared"),
        ("2.41;1;y;vdf;4;;all;4;q;5.11;1;1;1;mf1;;;;;;;5.21;2", "link 1-10 uses function fd4"),
        ("2.41;1;y;ul1;-1;;j=12;;4;q;5.11;1;1;1;mf1;;;;;;;5.21;2", "link 10-12 is negative"),
        ("3.12;1;ms1;;;-1;q;5.11;1;1;1;ms1;;;;;;;5.21;2", "ms1 is negative"),
        ("5.11;1;1;1;mf1;mf2;;;;;;5.21;2", "mf2 is 0 where mf1 has trips"),
        ("5.25;2;1;b", "'b' are not modes that can be used here"),
    ],
)
def test_refusal(two_routes, answers, message):
    assert message in two_routes.refused(answers)
    assert not two_routes.bank.scenario.has_results("auto")


@pytest.fixture
def two_classes(two_routes):
    """1,000 cars split 733.3 to 266.7, and 200 lorries all take the second route."""
    two_routes.put("mf2", "0 200; 0 0")
    for id in ("mf3", "mf4"):
        two_routes.put(id, -1)
    two_routes.enter(
        "2.42;2;2;@a;;;2;2;@b;;;q", f"5.25;2;1;c;;mf1;h;;mf2;;{UNTUNED};60;0;1e-12;0;2"
    )
    return two_routes


def test_least_costs_and_volumes_by_class(two_classes):
    two_classes.enter("6.16;1;;mf3;n;2", "3;@a;n;;@b;n;;2;q")
    assert_close(two_classes.matrix("mf3"), [[0, 52 / 3], [NO_PATH, 0]])
    assert routes(two_classes, "@a") + routes(two_classes, "@b") == approx(
        (2200 / 3, 800 / 3, 0, 200)
    )


@pytest.mark.parametrize(
    ("rule", "value", "selected"),
    [
        ("length;;+;;3;1", (2200 * 4 + 800 * 9) / 3000, (2200 / 3, 800 / 3)),
        ("length;;+;;1;1", 4, (2200 / 3, 800 / 3)),
        ("length;;+;,5;2;1", 9, (2200 / 3, 0)),
        ("length;;+;5;3;2", 9, (0, 800 / 3)),
        ("ul3;;.max.;200,200;3;1", 200 * 2200 / 3000, (2200 / 3, 0)),
        ("ul3;;+;0.001,9999;3;2", 200, (2200 / 3, 0)),
        ("ul3;;+;1,2;3;2", 0, (0, 0)),
    ],
)
def test_an_attribute_along_the_paths(two_classes, rule, value, selected):
    two_classes.enter(f"6.16;4;{rule}", ";mf3;n;mf4;n;@a;n;", ";;;;", "2;q")
    assert_close(two_classes.matrix("mf3"), [[0, value], [NO_PATH, 0]])
    assert_close(two_classes.matrix("mf4"), [[0, sum(selected)], [0, 0]])
    assert routes(two_classes, "@a") == approx(selected)


def test_another_demand_is_spread_by_the_same_shares(two_classes):
    two_classes.put("ms1", 30)
    two_classes.enter("6.16;4;length;;+;;3;1", "ms1;;;@a;n;", ";;;;", "2;q")
    assert routes(two_classes, "@a") == approx((22, 8))


def test_a_turn_attribute_counts_and_turn_volumes_are_kept(two_routes):
    two_routes.read("2.31", "t turns\na 10 1 11 -1 5\n")
    two_routes.enter("2.42;2;5;@t;;;q", f"5.25;2;1;c;;mf1;;{UNTUNED};60;0;1e-12;0;2")
    two_routes.enter("6.16;4;;up1;.min.;5,5;3;1", ";mf2;n;;;@t;n;2;q")
    assert two_routes.matrix("mf2")[0, 1] == approx(10 / 3)
    assert two_routes.values("turn", "@t") == approx({(1, 10, 11): 2000 / 3, (1, 10, 12): 0})


def test_paths_are_gone_once_the_network_changes(two_classes):
    assert "has no saved paths" in two_classes.refused("2.41;1;y;lanes;2;;all;4;q;6.16;1")


@pytest.mark.parametrize(("content", "value"), [(1, 17 / 3), (2, 8 / 3), (3, 20), (4, 80)])
def test_additional_options(two_routes, content, value):
    two_routes.put("ms1", 30)
    options = f"4;+;0,5;mf2;n;{content}"
    two_routes.enter(f"5.11;1;1;5;mf1;;ms1;;{options};{TIGHT}", "5.22;max;2")
    assert_close(two_routes.matrix("mf2"), [[0, value], [0, 0]])
    assert routes(two_routes) + routes(two_routes, "volad") == approx((2000 / 3, 1000 / 3, 20, 0))


def test_a_skim_from_no_demand_and_no_iterations(two_routes):
    two_routes.put("ms1", 0)
    two_routes.put("mf3", 0)
    two_routes.enter("5.11;1;3;h;5;ms1;;;mf2;n;7;length;;+;;mf3;n;1;;0;;", "5.22;1;2")
    assert (two_routes.matrix("mf2")[0, 1], two_routes.matrix("mf3")[0, 1]) == (15, 9)


@pytest.mark.parametrize(
    "answers",
    [
        "3;c;1;mf1;;;;h;mf2;200",  # the later class is asked for less
        "3;c;1;mf1;;;h;mf2;;;200",  # no empty answer ends the classes
        "3;c;1;mf1;;;;;h;mf2;;;;200",  # an empty answer too many
        "4;c;1;;mf1;;;;h;;mf2;200",  # the fixed cost follows the additional volumes
    ],
)
def test_classes_in_another_order_of_questions(two_routes, answers):
    two_routes.put("mf2", "0 200; 0 0")
    two_routes.enter(f"5.11;1;{answers};1e-10;0", "5.21;2", warning="fits another question")
    assert routes(two_routes) == approx((2200 / 3, 1400 / 3))


def test_the_reports_by_link_and_by_type(two_routes):
    two_routes.enter(f"5.11;1;1;1;mf1;;;;{TIGHT}", "5.21;2")
    two_routes.enter("6.11;1;i=10;i=2;;2;2;all;2;q")
    rows = [line.split() for line in Path("reports").read_text().splitlines()]
    assert " ".join(rows[2]) == "10 11 4.000 666.667 0.000 16.667 14.400 2666.667 185.185"
    assert rows[4][-2:] == ["5666.667", "277.778"]
    assert " ".join(rows[8]) == "1 5 13.000 20.400 5666.667 277.778"


def test_each_class_with_its_own_analyses(two_routes):
    two_routes.put("mf2", "0 200; 0 0")
    for id in ("mf3", "mf4", "mf5"):
        two_routes.put(id, -1)
    cars = "c;;mf1;;;", "length;;+;0,999;1;;mf3;n;;", "ul3;;.max.;1,;3;;mf4;n;@a;n;", ";"
    lorries = "h;length;2;mf2;mf5;n;;;;"
    two_routes.enter("2.42;2;2;@a;;;q;5.23;~?q=2;2;1", *cars, lorries, ";60;1e-12;-1;-1;2;2")
    skims = [two_routes.matrix(id)[0, 1] for id in ("mf3", "mf4", "mf5")]
    assert skims == approx([16 / 3, 2200 / 3, 52 / 3 + 18])
    assert routes(two_routes, "@a") + routes(two_routes, "volad") == approx((2200 / 3, 0, 0, 0))
