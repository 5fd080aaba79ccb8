import re
from pathlib import Path

import pytest
from pytest import approx

from mapocho.databank.bank import Bank

from ...macros.support import TIGHT, Solved
from ...support import TINY_CITY, Modeller, load_case

pytestmark = pytest.mark.usefixtures("town")


@pytest.mark.parametrize(
    ("command", "lines"),
    [
        ("links length, modes where type=2", "i j length modes|11 14 3 cb|14 13 4 cb|total 7"),
        (
            "links lanes where mod=h and length > .5 or i=14",
            "i j lanes|11 12 2|12 13 2|14 13 1|total",
        ),
        ("show ui1 where not ci=1 and ui1 < 25", "i ui1|11 10|12 20|total 30"),
        (
            "lines 60 / hdwy, description where line=e2",
            "line 60 / hdwy description|e2 3 back and round|total 3",
        ),
        ("segments length where line=east", "line i j length|east 11 12 1|east 12 13 2|total 3"),
        (
            "aggregate length * lanes by type where type=1,2",
            "type links sum|1 3 9|2 2 7|total 5 16",
        ),
    ],
)
def test_lists(shown, command, lines):
    assert shown(command)[1:] == lines.split("|")


def test_attributes_are_calculated_and_made(town, shown):
    assert shown("@km = length * lanes where type=1") == ["@km: from 3 links"]
    assert [town.values("link", "@km")[link] for link in ((12, 11), (11, 14))] == [3, 0]
    shown("ut2 = length")
    assert town.values("line", "ut2") == {"east": 3, "e2": 8}
    assert town.type("@new = nothing") == 1 and "@new" not in town.bank.scenario.extras


def test_a_selection_that_strays_to_the_main_menu_changes_nothing(town):
    assert town.type("type=1") == town.run("type = 1") == 1
    assert town.values("link", "type")[11, 14] == 2


def test_tables(town, shown):
    town.run(
        "~table fares = mode, fare",
        *(f"~append fares = {row}" for row in ("bus, 1", "bus, 2.5", "=a1, 4")),
    )
    assert shown("show fares where mode=bus")[1:] == [
        "row mode fare",
        "1 bus 1.0000",
        "2 bus 2.5000",
        "total 3.5000",
    ]
    assert shown("aggregate fares.fare * 2 by mode as mean")[2:4] == [
        "=a1 1 8.0000",
        "bus 2 3.5000",
    ]
    shown("fares.fare = fare + 1 where fare > 2")
    assert [row["fare"] for row in town.table("fares")] == ["1", "3.5", "5"]


def test_a_path_takes_the_turns_into_account(town, shown):
    assert [line.split()[1] for line in shown("path 1 2")[2:-1]] == [
        "1-11",
        "11-12",
        "12-13",
        "13-2",
    ]
    town.read("2.31", "t turns\na 12 11 13 0\na 14 11 13 1\n")
    town.read("4.11", "t functions\na fp1 = 0.5\n")
    lines = shown("path 1 2")
    assert (
        "turn 11-14-13 0.00 0.50 3.80" in lines and lines[-1] == "In all, 7.60 km in 8.10 minutes."
    )
    assert shown("path 2 1") == ["There is no path by car from zone 2 to zone 1."]


def test_a_strategy_of_two_lines(town, shown):
    """Both lines take 6 minutes from 11 to 13, and come every 10 and 20 minutes."""
    town.run("calc speed = 70 where line=e2")
    assert shown("strategy 1 2")[2:] == [
        "100.0 3.00 walk from 1 to 11",
        "100.0 3.33 wait at 11, for the first of 2 lines",
        "33.3 6.00 ride line e2 from 11 to 13",
        "66.7 6.00 ride line east from 11 to 13",
        "100.0 3.00 walk from 13 to 2",
        "On average, 6.00 minutes on foot, 3.33 waiting and 6.00 aboard.",
        "With 1.00 boardings and the weights, the impedance is 15.33.",
    ]


def test_the_tiny_citys_strategies_add_up_to_its_known_skims(mapocho):
    Solved(mapocho, TINY_CITY, *TIGHT)
    expected = load_case("tiny-city")["expected"]
    parts = [
        expected["transit_components"]["bm"][of]
        for of in ("auxiliary", "wait", "in_vehicle", "boardings")
    ]
    with Bank.open(Path("B")) as bank:
        modeller = Modeller(bank)
        for i, j in [(i, j) for i in range(4) for j in range(4) if i != j]:
            assert modeller.type(f"strategy {i + 1} {j + 1} by bm") == 0
            figures = re.findall(r"\d+\.\d+", modeller.shown.partition("On average")[2])
            wanted = [skim[i][j] for skim in (*parts, expected["transit_impedance"]["bm"])]
            assert list(map(float, figures)) == approx(wanted if wanted[0] else [], abs=0.0051)


@pytest.mark.parametrize(
    ("subject", "shapes"), [("length - 2 where type=1,2", 4), ("us1 + 1", 5), ("ui1", 6)]
)
def test_a_map_has_a_shape_for_each_value(shown, subject, shapes):
    shown(f"map {subject} into map.svg")
    assert len(re.findall(r"fill: #(0072b2|d55e00)", Path("map.svg").read_text("utf-8"))) == shapes


def test_text_attributes_are_listed_and_select(town, shown):
    # The links are in order: 1-11, 11-12, 11-14, 12-11, 12-13, 13-2, 14-13.
    names = ["Fifth and Main", "Way to Sea"]
    town.bank.put_scenario(town.bank.scenario.with_texts("link", "#street", [1, 2], names))
    assert shown("show #street where #street='Fifth and Main'")[2] == "11 12 Fifth and Main"
    chosen = shown("links length where #street='Way to Sea' or #street=F* and not lanes=2")
    assert chosen[2:] == ["11 14 3", "total 3"]
    assert shown("segments #street where line=east")[2] == "east 11 12 Fifth and Main"
    assert shown("attributes street")[1] == "#street link"
    assert shown("links where j=14")[2].endswith("Way to Sea")


def test_missing_results_are_told_from_an_unknown_name(town):
    assert "needs the results of auto assignment" in town.refused("show volau")
    assert "no matrix, attribute or table lenght" in town.refused("show lenght")
