"""Journey levels, costs, logit and saved classes: module 5.37, and Python's `assign_transit`."""

import math
import random
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mapocho as api
from mapocho.common.errors import MapochoError
from mapocho.common.journal import Form
from mapocho.databank.bank import Bank
from mapocho.databank.network.setups import Source
from mapocho.engines.transit.strategies import follow_saved
from mapocho.operations.assignment.saved_classes import load_class
from mapocho.operations.assignment.transit import assign_transit
from mapocho.operations.workspace import Workspace

from .. import reference
from ..support import NO_PATH, write
from .test_transit_assignment import A, B, by_segment, four_lines

__all__ = ["four_lines"]

PLAIN_RIDERS = [50, 50, 50, 0, 25 / 3, 125 / 3]
# The answers to module 5.37 from the headways to the auxiliary modes, all as by default.
USUAL = "1;0.5;1;1;;;1;;1;;"


def assign(modeller, *skims, warning=None, demand="mf1", **keywords):
    """Assign from Python's keywords, and return some skims from the first zone to the last."""
    warnings = []
    work = Workspace(modeller.bank, warnings.append)
    assign_transit(work, demand, skims={skim: skim for skim in skims}, **keywords)
    assert [warning in each for each in warnings] == ([True] if warning else []), warnings
    return [modeller.matrix(skim)[0, -1] for skim in skims]


def set_values(modeller, kind, name, values):
    bank = modeller.bank
    view = bank.view()
    positions = bank.scenario.segments if kind == "segment" else np.arange(len(values))
    attribute = view.writable(name, kind)
    bank.put_scenario(view.stored_in(bank.scenario, attribute, positions, np.array(values, float)))


def fares(transfer):
    return [
        {"rules": {"*": 1}, "boarding_costs": [(3, 2)]},
        {"boarding_costs": [(transfer, 2)]},
    ]


@pytest.mark.parametrize(
    ("transfer", "expected", "riders"),
    [
        (0, [33.75, 3, 1.5], PLAIN_RIDERS),
        (2, [35.75, 4, 1.5], PLAIN_RIDERS),
        (4, [37, 3, 1], [100, 0, 0, 0, 0, 0]),
    ],
)
def test_a_transfer_fare(four_lines, transfer, expected, riders):
    skims = assign(four_lines, "impedance", "boarding_cost", "boardings", levels=fares(transfer))
    assert skims == approx(expected)
    assert by_segment(four_lines, "voltr") == approx(riders)
    assert four_lines.values("node", "inboa")[A] == approx(100)
    assert four_lines.values("node", "fiali")[B] == approx(100)


def test_the_dialog_asks_for_the_same(four_lines):
    levels = "y;2;unpaid;1;b=1, r = 1;n;y;3;2;;n;paid;1;;n;y;2;2;;n"
    skims = "impedance;mf11;n;boarding_cost;mf12;n;boardings;mf13;n;;*"
    four_lines.enter(f"5.37;2;mf1;*;workers;{USUAL};{levels};n;;1;{skims};2")
    assert [four_lines.matrix(f"mf{n}")[0, 3] for n in (11, 12, 13)] == approx([35.75, 4, 1.5])
    assert list(four_lines.bank.scenario.strategies.classes) == ["workers"]


def test_the_dialog_and_python_make_one_request(four_lines):
    costs = "ui1;1.5;ui2;4;hdwy;-1;2;;us2;0.1;;us3;length;2;ul1;3;0.5;w;ul2;2;ul3;4;"
    levels = "y;2;;2;*=1;y;5;1;;n;n;;1;;n;n;y;speed;0.3;;2"
    four_lines.enter(f"5.37;2;mf1;*;all;1;{costs};{levels};y;0.2;0.05;1;distance;mf11;n;;b;2")
    asked = four_lines.bank.scenario.strategies.setup
    keywords = {"wait_factor": "ui1", "spread": 1.5, "wait_weight": "ui2", "ride_weight": "us3"}
    assign_transit(
        Workspace(four_lines.bank, pytest.fail),
        "mf1",
        name="all",
        boarding_times=[(4, "hdwy"), (-1, 2)],
        boarding_costs=[("us2", 0.1)],
        auxiliary_weight="ul1",
        costs={"ride": ("length", 2), "walk": (3, 0.5)},
        auxiliary_modes={"w": {"time": "ul2", "weight": 2, "cost": ("ul3", 4)}},
        levels=[
            {"reachable": False, "rules": [("br", 1)], "boarding_times": [(5, 1)]},
            {"headway": "speed", "wait_factor": 0.3, "wait_weight": 2},
        ],
        logit={"scale": 0.2, "truncation": 0.05},
        connector_paths=False,
        skims={"distance": "mf11"},
        skim_modes="b",
        **keywords,
    )
    assert four_lines.bank.scenario.strategies.setup == replace(asked, headway=Source.of("hdwy"))


def test_trips_that_must_use_rail(four_lines):
    levels = [{"reachable": False, "rules": {"r": 1}}, {}]
    assert assign(four_lines, "impedance", levels=levels) == approx([6 + 13 + 3 + 10])
    assert by_segment(four_lines, "voltr") == approx([0, 100, 100, 0, 0, 100])
    assert four_lines.matrix("impedance")[0, 2] == NO_PATH


def test_a_ban_forbids_a_move(four_lines):
    # No rail after a bus: from A as without line 4, and from Y as before.
    levels = [{"rules": {"b": 1}}, {"rules": {"r": 2}}, {"reachable": False, "rules": {"*": 2}}]
    assign(four_lines, "impedance", levels=levels)
    assert four_lines.matrix("impedance")[[0, 2], 3] == approx([30.5, 11.5])


def test_a_level_has_a_wait_of_its_own(four_lines):
    # A transfer waits twice as long, at Y 2 x 2.5, and the first wait is 3.
    levels = [{"rules": {"*": 1}}, {"wait_factor": 1, "wait_weight": 1.2}]
    skims = assign(four_lines, "total_wait", "perceived_total_wait", "first_wait", levels=levels)
    assert skims == approx([3 + 5 / 2, 3 + 6 / 2, 3])


def test_boarding_times_add_up_and_each_has_its_factor(four_lines):
    set_values(four_lines, "node", "ui1", [0, 0, 0, 0, 1, 0, 0.5, 0])  # at A and Y
    set_values(four_lines, "line", "ut1", [2, 2, 0, 0])
    set_values(four_lines, "segment", "us2", [0, 0, 0, 0, 3, 3])
    pairs = [("ui1", 2), ("ut1", "ui1"), ("us2", 0)]
    names = "boarding_time", "first_boarding_time"
    names += tuple(f"perceived_{name}" for name in names)
    skims = assign(four_lines, "impedance", *names, boarding_time=0.25, boarding_times=pairs)
    # At A 0.25 + 1 + 2, felt as 0.25 + 2 + 2. At Y, for half, 0.25 + 0.5 + 3, felt as 0.25 + 1.
    assert skims == approx([27.75 + 4.875, 3.25 + 3.75 / 2, 3.25, 4.25 + 1.25 / 2, 4.25])


def test_discounts_may_cancel_a_fare(four_lines):
    pairs = [(0.3, 1), (-0.1, 1), (-0.2, 1)]  # as doubles, a little below 0
    assert assign(four_lines, "boarding_cost", boarding_costs=pairs) == [0]


def test_the_perceived_parts_add_up_to_the_impedance(four_lines):
    set_values(four_lines, "line", "ut1", [1, 1, 1, 0.8])
    parts = ["total_wait", "boarding_time", "in_vehicle_time", "auxiliary_time"]
    costs = ["boarding_cost", "in_vehicle_cost", "auxiliary_cost"]
    impedance, travel, distance, *values = assign(
        four_lines,
        *("impedance", "travel_time", "distance", *parts, *costs),
        *(f"perceived_{part}" for part in parts + costs),
        wait_weight=2,
        ride_weight="ut1",
        boarding_times=[(1, 0.5)],
        costs={"boarding": (2, 0.1), "ride": ("length", 0.25), "walk": (3, 0.5)},
    )
    assert values[:7] == approx([4.25, 1.5, 23.5, 0, 3, 2, 6])
    assert values[7:] == approx([8.5, 0.75, 23.5 - 0.2 * 25 / 6, 0, 0.3, 0.5, 3])
    assert (impedance, travel, distance) == approx((sum(values[7:]), 29.25, 2))


@pytest.fixture
def two_connectors(planner):
    """From zone 1 to zone 2 on foot in 20 minutes by node 11, or in 25 by node 12."""
    nodes = "t nodes\na* 1 0 0\na* 2 0 0\na 11 0 0\na 12 0 0\n"
    planner.read("2.01", "t modes\na k 'bike' 3 1 0 0 0 0 12")
    planner.read("2.11", nodes + "t links\na 1 11 1 wk\na 1 12 2 w\na 11 2 1 w\na 12 2 .5 w\n")
    planner.put("mf1", "0 100; 0 0")
    return planner


@pytest.mark.parametrize(
    ("truncation", "shares", "impedance"),
    [(0, [73.11, 26.89], 21.345), (0.25, [73.11, 26.89], 21.345), (0.3, [100, 0], 20)],
)
def test_logit_among_connectors(two_connectors, truncation, shares, impedance):
    logit = {"scale": 0.2, "truncation": truncation}
    skims = assign(two_connectors, "impedance", modes="w", logit=logit)
    assert skims == approx([impedance], abs=5e-4)
    walkers = two_connectors.values("link", "volax")
    assert [walkers[1, 11], walkers[1, 12]] == approx(shares, abs=5e-3)


def test_the_additional_options_follow_the_logit_choice(two_connectors):
    longer = {"walking": "length", "bounds": (2.5, None)}
    assign(two_connectors, modes="w", logit={"scale": 0.2}, analysis=longer)
    assert list(two_connectors.values("link", "volax").values()) == approx([0, 26.89] * 2, abs=5e-3)


@pytest.mark.parametrize(
    ("bike", "expected"),
    [
        ({}, [15, 5, 0]),
        ({"weight": 1.5, "cost": (2, 1)}, [19.5, 5, 2]),
        ({"weight": 1.5, "cost": (3, 1)}, [20, 0, 0]),  # walking is cheaper, though slower
        ({"time": "length"}, [11, 1, 0]),
    ],
)
def test_a_link_is_taken_by_its_cheapest_auxiliary_mode(two_connectors, bike, expected):
    skims = "impedance", "auxiliary_time", "auxiliary_cost"
    assert assign(two_connectors, *skims, auxiliary_modes={"k": bike}, skim_modes="k") == expected


def test_two_connectors_alone_can_be_forbidden(four_lines):
    four_lines.read("2.11", f"t links\na {A} 4 0.1 w")
    assert assign(four_lines, "impedance") == approx([1])
    assert assign(four_lines, "impedance", connector_paths=False, levels=fares(4)) == approx([37])
    four_lines.read("2.11", f"t links\nm {A} {B} mod=+w")  # 1 km at 6 km/h
    assert assign(four_lines, "impedance", connector_paths=False) == approx([10])
    assert four_lines.values("link", "volax")[A, B] == 100


CLOSED = {"reachable": False}


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"levels": [{"rules": {"b": 2}}, {}]}, "level 0 sends mode b to level 2, which does not"),
        ({"levels": [{"rules": {"b": -1}}]}, "level 0 sends mode b to level -1"),
        (
            {"levels": [{"description": "free", "rules": {"c": 0}}]},
            r"0 \(free\) has a rule for 'c'",
        ),
        ({"levels": [{"rules": {"br": 1, "b": 0}}, {}]}, "level 0 has two rules for mode b"),
        ({"levels": [CLOSED | {"rules": {"*": 1}}, CLOSED]}, "cannot end at any journey level"),
        ({"levels": [{}, {}]}, "may end at journey level 1, but no rules lead to it"),
        ({"levels": [{"rules": {"b": 1}}, CLOSED]}, "journey level 1 leads nowhere"),
        (
            {"levels": [{"rules": {"b": 1}}, CLOSED | {"rules": {"b": 1}}]},
            "journey level 1 leads nowhere",
        ),
        (
            {"levels": [CLOSED | {"rules": {"r": 1}}, {}], "modes": "bw"},
            "journey level 0 leads nowhere: on the modes 'bw'",
        ),
        ({"levels": [{"rule": {}}]}, "journey level 0 has no key rule"),
        ({"levels": [{"reachable": "no"}]}, "reachable of journey level 0 is True or False"),
        ({"levels": {"rules": {}}}, "levels is a list of dictionaries"),
        (
            {"levels": [{"rules": {"*": 1}}, {"boarding_costs": [(1, 1), (-2, 1)]}]},
            "on segment 11-14 of line 1, the boarding cost is negative at journey level 1",
        ),
        ({"boarding_times": (3, 1)}, "each of boarding_times takes a pair"),
        ({"boarding_costs": [(3, -1)]}, "the weight of each of boarding_costs"),
        ({"modes": ["b", "w"]}, "modes are given as one text"),
        ({"connector_paths": "no"}, "connector_paths is True or False"),
        ({"wait_weight": "us1"}, "us1 is not an attribute of a node"),
        ({"auxiliary_modes": {"b": {}}}, "'b' is no auxiliary transit mode"),
        ({"logit": {"scale": 0}}, "the logit scale"),
        ({"logit": {"scale": 1, "truncation": 1}}, "a share below 1"),
    ],
)
def test_bad_requests_are_refused_and_earlier_results_stay(four_lines, keywords, complaint):
    assign(four_lines)
    before = four_lines.bank.scenario
    with pytest.raises(MapochoError, match=complaint):
        assign(four_lines, **keywords)
    assert four_lines.bank.scenario is before


def test_the_dialog_refuses_a_rule_at_its_answer(four_lines):
    opening = f"5.37;2;mf1;*;;{USUAL};y;2;free;1"
    assert "level 0 (free) sends mode b to level 2" in four_lines.refused(f"{opening};b=2")
    assert "'b1' is not a rule of journey level 0" in four_lines.refused(f"{opening};b1")
    assert "level 1 leads nowhere" in four_lines.refused(f"{opening};b=1;n;n;n;;2;;n;n;n")


@pytest.mark.parametrize(
    ("keywords", "warning"),
    [
        ({"lines_by_time": True}, "no public formula"),
        ({"boarding_times": [(1, 1)], "boarding_weight": 2}, "boarding_weight has no effect"),
        ({"levels": fares(0), "boarding_costs": [(9, 9)]}, "boarding costs have no effect"),
        ({"levels": [{}, CLOSED | {"rules": {"*": 1}}]}, "journey level 1 has no effect"),
        ({"levels": [{"rules": {"r": 0}}], "modes": "bw"}, "inactive modes 'r'"),
        ({"levels": [{"rules": {"r": 1}}, CLOSED | {"rules": {"*": 1}}]}, "use of the active"),
    ],
)
def test_what_has_no_effect_is_reported(four_lines, keywords, warning):
    assign(four_lines, warning=warning, **keywords)
    assert by_segment(four_lines, "voltr")[0] == approx(50)


def test_one_matrix_for_two_skims_is_reported(four_lines):
    warnings, skims = [], {"impedance": "mf11", "boardings": "mf11"}
    assign_transit(Workspace(four_lines.bank, warnings.append), "mf1", skims=skims)
    assert warnings == ["mf11 is named for several skims, and holds only the last"]


def saved_riders(bank, name, warn=pytest.fail):
    transit, strategies, demand = load_class(Workspace(bank, warn), name)
    _, volumes = follow_saved(transit.network, strategies, demand, [])
    return transit.in_scenario("segment", volumes.riders)


def test_adding_keeps_the_earlier_classes_as_they_were_assigned(four_lines):
    assign(four_lines, name="poor", levels=fares(4))
    four_lines.put("mf1", "0 0 0 10; 0 0 0 0; 0 0 0 0; 0 0 0 0")
    assign(four_lines, add=True)
    assign(four_lines, add=True)
    four_lines.enter("2.41;1;y;us1;99;;all;all;4;q", "3.12;2;mf1;y;q")
    assert by_segment(four_lines, "voltr") == approx([110, 10, 10, 0, 5 / 3, 25 / 3])
    four_lines.bank.storage.close()
    with Bank.open(Path("bank")) as bank:
        assert list(bank.scenario.strategies.classes) == ["poor", "mf1", "mf1_2"]
        assert saved_riders(bank, "poor") == approx([100, 0, 0, 0, 0, 0])
        assert saved_riders(bank, None) == approx(np.divide(PLAIN_RIDERS, 10))
        with pytest.raises(MapochoError, match="no saved class por"):
            saved_riders(bank, "por")


def test_replacing_the_volumes_drops_the_classes(four_lines):
    assign(four_lines, name="first")
    assign(four_lines, name="first", add=True, warning="class first was saved before")
    four_lines.enter("5.11;2;1;mf1;;;;;;;;*;1;1;0;1;0.5;1;1;1;n;5.31;2")
    assert list(four_lines.bank.scenario.strategies.classes) == ["first"]
    assign(four_lines, name="second")
    assert list(four_lines.bank.scenario.strategies.classes) == ["second"]


def test_strategies_of_an_earlier_release_are_found_again(four_lines):
    four_lines.bank.storage.journal.form = Form.FIELDS
    assign(four_lines)
    scenario, warnings = four_lines.bank.scenario, []
    assert not scenario.strategies.arrays
    assert scenario.strategies.network == replace(scenario, strategies=None)
    assert saved_riders(four_lines.bank, "mf1", warnings.append) == approx(PLAIN_RIDERS)
    assert "mf1 is read as it is now" in warnings[0]


def test_it_is_checked_undone_and_replayed(four_lines, mapocho):
    four_lines.bank.commit("the trips")
    four_lines.bank.storage.close()
    levels = "y;2;;2;*=1;n;n;n;;1;;n;n;n"
    write("fare.mac", f"~+;5.37;2;mf1;*;;{USUAL};{levels};y;0.2;0;1;;2;6.27;1;1;mf11;n;n;2;q\n")
    assert mapocho("check", "fare", "--bank", "bank") == (0, "", "")
    assert mapocho("run", "fare", "--bank", "bank").status == 0
    with Bank.open(Path("bank"), write=False) as bank:
        assert bank.matrices.read(bank.matrices.get("mf11"))[0, 3] == approx(27.75)
    assert mapocho("undo", "--bank", "bank").status == 0
    with Bank.open(Path("bank"), write=False) as bank:
        assert bank.scenario.strategies is None


OVER = (
    "Scenario 1: 3 segment(s) of 2 line(s) are over capacity, the worst 1.25 times "
    "(segment 11-14 of line 1)"
)


def test_a_macro_tells_once_of_the_overloads_that_it_leaves(four_lines):
    # Lines 1 and 2 have 5 buses of 80 places an hour, and each takes half of the trips.
    four_lines.put("mf2", "0 0 0 500; 0 0 0 0; 0 0 0 0; 0 0 0 0")
    again = "~+;5.11;2;~?q=2;{};mf2;;;;;;;;*;1;1;0;1;0.5;1;1;1;n;5.31;2"
    assert four_lines.run(*map(again.format, [2, 1, 1, 2, 1])) == 0
    assert four_lines.shown.count("over capacity") == 1 and not four_lines.complaints
    assert four_lines.shown.splitlines()[-1].startswith(OVER)
    assert four_lines.run(*map(again.format, [1, 2])) == 0
    assert "over capacity" not in four_lines.shown
    four_lines.type(again.format(1), "~/looking", again.format(2))
    assert four_lines.shown.count(OVER) == 1
    assert four_lines.shown.index(OVER) < four_lines.shown.rindex("looking")


@pytest.mark.filterwarnings("error")
def test_python_prints_the_overloads_and_gives_no_warning(four_lines, capsys):
    four_lines.put("mf2", "0 0 0 1000; 0 0 0 0; 0 0 0 0; 0 0 0 0")
    four_lines.bank.commit("the trips")
    four_lines.bank.storage.close()
    assert api.open("bank").assign_transit("mf2").boardings == approx(1500)
    assert capsys.readouterr().out.startswith(OVER)


ZONES, STOPS = [1, 2, 3], [11, 12, 13, 14, 15]
SPEEDS = {"w": 6, "k": 15}


def random_network(modeller, rng):
    """Return the lines and the auxiliary links. Lines may stop at zones, and pass them."""
    pairs = [(i, j) for i in ZONES + STOPS for j in ZONES + STOPS if i != j]
    walks = {
        pair: (round(rng.uniform(0.5, 4), 4), rng.choice(["w", "k", "wk", "", ""]))
        for pair in pairs
    }
    lines = {}
    for name in "12345678":
        nodes = rng.sample(STOPS + rng.sample(ZONES, 2), rng.randint(2, 5))
        minutes = [round(rng.uniform(1, 6), 4) for _ in nodes[1:]]
        lines[name] = rng.choice("br"), round(rng.uniform(2, 12), 2), nodes, minutes

    modeller.read("2.01", "t modes\na k 'bike' 3 1 0 0 0 0 15")
    records = [
        "t nodes",
        *(f"a* {n} 0 0" for n in ZONES),
        *(f"a {n} 0 0" for n in STOPS),
        "t links",
    ]
    records += [f"a {i} {j} {length} br{modes}" for (i, j), (length, modes) in walks.items()]
    modeller.read("2.11", "\n".join(records))
    modeller.read("4.11", "t functions\na ft1 = us1\n")
    records = ["t lines"]
    for name, (mode, headway, nodes, minutes) in lines.items():
        route = " ".join(
            f"us1={time} {node}" for time, node in zip(minutes, nodes[1:], strict=True)
        )
        records += [
            f"a {name} {mode} {1 + (mode == 'r')} {headway} 20",
            f" dwt=0 ttf=1 {nodes[0]} {route}",
        ]
    modeller.read("2.21", "\n".join(records))
    return lines, walks


def random_levels(rng):
    """Three levels, each of which leads to the next, and a ban."""
    levels = []
    for number in range(3):
        rules = {mode: rng.randrange(4) for mode in rng.sample("brwk", 3)}
        rules[rng.choice("br")] = min(number + 1, 2)
        levels.append(
            {
                "reachable": number == 2 or rng.random() < 0.6,
                "rules": rules,
                "boarding_costs": [(rng.uniform(0, 3), 1.5)],
                "wait_factor": rng.uniform(0.2, 1),
            }
        )
    return [*levels, {"reachable": False, "rules": dict.fromkeys("brwk", 3)}]


def arcs_by_level(lines, walks, levels):
    """Return the arcs between (vertex, level), by what they stand for. A zone is one vertex."""
    arcs = {}

    def leaving(node, level):
        return node if node in ZONES and level == 0 else (node, level, "left" * (node in ZONES))

    def entering(node, level):
        return node if node in ZONES and levels[level]["reachable"] else (node, level, "")

    for now, level in enumerate(levels[:3]):
        for (i, j), (length, modes) in walks.items():
            for mode in modes:
                ends = leaving(i, now), entering(j, level["rules"].get(mode, now))
                arcs["walk", (i, j), mode, now] = *ends, 60 * length / SPEEDS[mode], math.inf
        fare = math.prod(level["boarding_costs"][0])
        for name, (mode, headway, nodes, minutes) in lines.items():
            then, rate = level["rules"].get(mode, now), 1 / (headway * level["wait_factor"])
            for n, (i, j) in enumerate(pairwise(nodes)):
                start, end = ("on", name, n, then), ("on", name, n + 1, then)
                arcs["board", (name, i, j), now] = (
                    leaving(i, now),
                    ("in", name, n, then),
                    fare,
                    rate,
                )
                arcs["stay", (name, i, j), then] = start, ("in", name, n, then), 0, math.inf
                arcs["ride", (name, i, j), then] = ("in", name, n, then), end, minutes[n], math.inf
                arcs["alight", (name, i, j), then] = end, entering(j, then), 0, math.inf
    return arcs


@pytest.mark.parametrize("seed", range(4))
def test_levels_agree_with_the_textbook_on_vertex_and_level(planner, seed):
    rng = random.Random(seed)
    lines, walks = random_network(planner, rng)
    demand = np.array([[rng.uniform(1, 9) * (p != q) for q in ZONES] for p in ZONES])
    planner.put("mf1", demand)
    work = Workspace(planner.bank, lambda _: None)
    for _ in range(4):
        levels = random_levels(rng)
        assign_transit(work, "mf1", levels=levels, skims={"impedance": "u", "boardings": "n"})
        arcs = arcs_by_level(lines, walks, levels)
        impedance, boardings, flows = reference.transit(list(arcs.values()), 1, ZONES, demand)
        assert planner.matrix("u") == approx(np.minimum(impedance, NO_PATH))
        assert planner.matrix("n") == approx(np.where(impedance < math.inf, boardings, NO_PATH))
        results = {"ride": ("segment", "voltr"), "board": ("segment", "board")}
        for what, result in (results | {"walk": ("link", "volax")}).items():
            expected = dict.fromkeys(stored := planner.values(*result), 0.0)
            for (kind, element, *_), flow in zip(arcs, flows, strict=True):
                if kind == what:
                    expected[element] += flow
            assert stored == approx(expected)
