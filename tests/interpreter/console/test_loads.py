"""Load profiles, overloads and aggregates, on two lines that share no stop.

The bus line runs 11-12-13 every 10 minutes: 240 seats and 480 places an hour. It takes 300 trips
from 11 to 13, 150 from 11 to 12 and 420 from 12 to 13, so that 450 and then 720 are aboard. The
train runs 14-15-16 every 30 minutes: 800 seats and 1,600 places. It takes 2,000 trips all the way,
and 1,200 more to 15.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

import mapocho as api
from mapocho.databank.bank import Bank
from mapocho.databank.network.setups import SavedCrowding
from mapocho.databank.storage.objects import Stored
from mapocho.operations.results.loads import overload_notice, overloaded
from mapocho.operations.results.tables import by_line

from ...modules.conftest import MODES, VEHICLES
from ...support import Modeller, read_rows, write

NETWORK = "\n".join(
    [
        MODES,
        VEHICLES,
        "t nodes",
        *(f"a* {n} {n} 0\na {n + 10} {n} 1" for n in range(1, 7)),
        "t links",
        *(f"a= {n} {n + 10} 0 w" for n in range(1, 7)),
        "a 11 12 1 b 1\na 12 13 2 b 2\na 14 15 3 r 1\na 15 16 4 r 2",
        "t lines",
        "a '=bus' b 1 10 30 'direct $1$'\n 11 12 13",
        "a 'to' r 2 30 60\n 14 15 16",
    ]
)


@pytest.fixture
def bank():
    bank = api.create("B", quiet=True)
    bank.edit("\n".join(line.strip() for line in NETWORK.splitlines()))
    trips = np.zeros((6, 6))
    trips[[0, 0, 1, 3, 3], [2, 1, 2, 5, 4]] = 300, 150, 420, 2000, 1200
    bank.set_matrix("trips", trips)
    bank.assign_transit("trips")
    return bank


@pytest.fixture
def modeller(bank):
    with Bank.open(Path("B")) as opened:
        yield Modeller(opened)


def with_vehicle(modeller, **sizes):
    bus, train = (scenario := modeller.bank.scenario).vehicles
    modeller.bank.put_scenario(replace(scenario, vehicles=[replace(bus, **sizes), train]))


def test_the_notice_counts_segments_and_lines_and_names_the_worst(modeller):
    view = modeller.bank.view()
    assert overload_notice(view) == (
        "3 segment(s) of 2 line(s) are over capacity, the worst 2.00 times "
        "(segment 14-15 of line to); `overloads` lists them"
    )
    assert overload_notice(view, 1.5).startswith(
        "1 segment(s) of 1 line(s)"
    )  # the bus is just full
    assert "1.001001 times" in overload_notice(view, 1.998)
    assert overload_notice(view, 2) is None


def test_overloaded_segments_are_those_that_a_plain_loop_finds():
    pairs = np.random.default_rng(1).integers(0, 10, (300, 2)).tolist()
    wanted = [at for at, (riders, places) in enumerate(pairs) if 0 < places < riders]
    wanted.sort(key=lambda at: -pairs[at][0] / pairs[at][1])
    assert overloaded(*np.array(pairs, float).T).tolist() == wanted


def test_a_profile_at_the_console(shown):
    heading, _, first, second, last, *summary = shown('profile "=BUS"')
    assert heading == "Line =bus direct $1$"
    # 720 riders take 43 characters; so 450 take 27, the seats 14 and the places 29.
    assert first == f"11 0 450 450 0.94 {'░' * 14}{'▒' * 13} │"
    assert second == f"12 150 420 720 1.50 {'░' * 14}{'▒' * 15}{'█' * 14}"
    assert last == "13 720 0 0 0.00"
    assert summary[:2] == [
        "870 board in an hour; at most 720 are aboard, on 12-13.",
        "The line has 240 seats (┆) and 480 places (│); 1 segment(s) have more riders.",
    ]
    assert shown('profile "to" period 2')[2].startswith("14 0 3200 3200 1.00")


def test_a_profile_names_its_stops(modeller, shown):
    scenario = modeller.bank.scenario.with_texts("segment", "#stop_name", [2], ["Sea"])
    modeller.bank.put_scenario(scenario)
    assert shown('profile "=bus"')[4] == "13 Sea 720 0 0 0.00"


def test_a_profile_from_python(bank):
    steps = len(bank.history())
    profile = api.open("B", read_only=True).load_profile("=bus", period=0.5, into="bus.svg")
    assert profile.to_dict("list") == {
        "node": [11, 12, 13],
        "alightings": [0, 150, 720],
        "boardings": [450, 420, 0],
        "riders": [450, 720, 0],
        "seats": [120] * 3,
        "places": [240] * 3,
        "load_factor": [1.875, 3, 0],
    }
    picture = Path("bus.svg").read_text("utf-8")
    assert all(text in picture for text in ("direct $1$", "120 seats", "240 places", "0.5 hours"))
    assert len(bank.history()) == steps


def test_overloads_come_worst_first(shown):
    assert shown("overloads") == [
        "3 segment(s) of 2 line(s) have more riders than places in an hour",
        "line segment i j riders seats places excess load_factor",
        "to 1 14 15 3200 800 1600 1600 2.0000",
        "=bus 2 12 13 720 240 480 240 1.5000",
        "to 2 15 16 2000 800 1600 400 1.2500",
    ]
    assert [row.split()[::9] for row in shown("overloads by line")[2:]] == [
        ["to", "2"],
        ["=bus", "1"],
    ]
    assert shown("overloads where mode=b period 1.5") == [
        "No such segment has more riders than places in 1.5 hours."
    ]


def test_overloads_from_python_and_in_files(bank):
    assert bank.overloads(into="over.csv")["excess"].tolist() == approx([1600, 240, 400])
    assert [row["line"] for row in read_rows("over.csv")] == ["to", "'=bus", "to"]
    bank.enter("overloads where mode=b into over.xlsx")
    row = openpyxl.load_workbook("over.xlsx").active[2]
    assert [cell.value for cell in row] == ["=bus", 2, 12, 13, 720, 240, 480, 240, 1.5]
    assert row[0].data_type == "s"
    assert len(bank.overloads(period=2, by_line=True)) == 0


def test_a_vehicle_without_a_capacity_is_named_and_never_overloaded(modeller, shown):
    with_vehicle(modeller, seated=0, capacity=0)
    assert overload_notice(modeller.bank.view()).startswith("2 segment(s) of 1 line(s)")
    assert len(shown("overloads")) == 4
    assert "1 line(s) have no capacity, and are left out: =bus" in modeller.complaints
    assert shown('profile "=bus"')[-1] == "The line's vehicle has no capacity."


def test_the_period_is_that_of_the_crowded_assignment(modeller, shown):
    scenario = modeller.bank.scenario
    crowding = SavedCrowding(Stored(np.zeros(4)), None, 1.6, 1, 0.0)
    saved = replace(scenario.strategies, crowding=crowding)
    modeller.bank.put_scenario(replace(scenario, strategies=saved))
    assert by_line(modeller.bank.view())["load_factor"] == approx([720 / 768, 1.25])
    assert shown("overloads")[2:] == ["to 1 14 15 3200 1280 2560 640 1.2500"]
    assert len(shown("overloads period 1")) == 5


@pytest.mark.parametrize(
    ("command", "lines"),
    [
        ("aggregate board by mode", "mode segments sum|b 2 870|r 2 3200|total 4 4070"),
        (
            "aggregate board, voltr * length by line, vehicle",
            "line vehicle segments board voltr * length"
            "|=bus 1 2 870 1890|to 2 2 3200 17600|total 4 4070 19490",
        ),
        (
            "aggregate nint(voltr) by type, modes where voltr > 460 as max",
            "type modes segments max|1 r 1 3200|2 b 1 720|2 r 1 2000|total 3",
        ),
        ("aggregate hdwy by line where hdwy > 99", "line lines sum|total 0 0"),
    ],
)
def test_aggregates(shown, command, lines):
    assert shown(command)[1:] == lines.split("|")


def test_aggregates_from_python_and_in_files(bank):
    bank.set_ensemble("ga", [1, 1, 1, 2, 2, 2])
    means = bank.aggregate(["voltr", "max(type, 2)"], "type", operator="mean")
    assert means.to_numpy().tolist() == [[1, 2, 1825, 2], [2, 2, 1360, 2]]
    assert list(bank.aggregate("type", "type")) == ["type", "links", "sum of type"]
    bank.enter("aggregate trips, 2 * trips by ga where trips > 0 into groups.csv")
    assert Path("groups.csv").read_text().splitlines() == [
        "origins,destinations,cells,trips,2 * trips",
        "ga1,ga1,3,870,1740",
        "ga2,ga2,2,3200,6400",
    ]


def test_period_is_still_a_name_in_other_commands(modeller, shown):
    modeller.run("~table runs = period, trips", "~append runs = 2, 5", "~append runs = 2, 6")
    assert shown("aggregate runs.trips by period where period = 2")[2] == "2 2 11"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("profile", "name a line"),
        ("profile bus", "there is no line bus"),
        ('profile "=bus" period 0', "must be above 0"),
        ('profile "=bus" into bus.pdf', "name a .png, .svg, .csv or .xlsx file"),
        ("overloads b", "'b' has no meaning here"),
        ("overloads by mode", "only be listed by line"),
        ("aggregate board by mode into modes.png", "name a .csv or .xlsx file"),
        ("aggregate board by mood", "there is no attribute mood"),
        ("aggregate length by line", "line is an attribute of a line, and not of a link"),
    ],
)
def test_bad_commands_are_refused_and_check_finds_them(bank, mapocho, command, cause):
    write("bad.mac", f"{command}\n")
    for how in ("check", "run"):
        status, out, err = mapocho(how, "bad", "--bank", "B")
        assert status == 1 and cause in out + err


def test_check_writes_nothing_and_the_history_replays(bank, mapocho):
    write("look.mac", 'profile "to" into a.csv\noverloads into b.csv\naggregate board by line\n')
    assert mapocho("check", "look", "--bank", "B") == (0, "", "")
    assert not Path("a.csv").exists()
    bank.run("look")
    assert [float(row["riders"]) for row in read_rows("a.csv")] == approx([3200, 2000, 0])
    assert mapocho("replay", "again", "--bank", "B").status == 0
    bank.calculate("hdwy", "5")
    with pytest.raises(api.MapochoError, match="needs the results of transit assignment"):
        bank.overloads()
