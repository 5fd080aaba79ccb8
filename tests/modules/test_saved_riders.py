"""The analyses of saved strategies, on the four lines of Spiess and Florian (1989).

100 trips go from A to B: 50 by line 1, and the others by line 2 to Y, where 25/3 take line 3 and
125/3 take line 4. The segments are 1, 2 (A-X), 2 (X-Y), 3 (X-Y), 3 (Y-B) and 4.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mapocho as api
from mapocho.databank.bank import Bank

from ..support import Modeller, grid, read_rows

A, X, Y, B = 11, 12, 13, 14
BY_3, BY_4 = 25 / 3, 125 / 3
NETWORK = f"""
    t modes
    a b 'bus' 2 1
    a r 'rail' 2 1
    a w 'walk' 3 1 0 0 0 0 6
    t vehicles
    a 1 'bus' b 10 400 800
    a 2 'train' r 10 400 800
    t nodes
    a* 1 0 0
    a* 2 0 0
    a* 3 0 0
    a {A} 0 0
    a {X} 0 0
    a {Y} 0 0
    a {B} 0 0
    t links
    a 1 {A} 0 w
    a 3 {Y} 0 w
    a {B} 2 0 w
    a {A} {B} 9 b
    a {A} {X} 2 b
    a {X} {Y} 3 b
    a {Y} {B} 5 br
    t functions
    a ft1 = us1
    t lines
    a 1 b 1 12 20
     dwt=0 ttf=1 {A} us1=25 {B}
    a 2 b 1 12 20
     dwt=0 ttf=1 {A} us1=7 {X} us1=6 {Y}
    a 3 b 1 30 20
     dwt=0 ttf=1 {X} us1=4 {Y} {B}
    a 4 r 2 6 20
     dwt=0 ttf=1 {Y} us1=10 {B}
"""
VOLUMES = {
    "volumes": "@v",
    "total_boardings": "@on",
    "total_alightings": "@off",
    "auxiliary_volumes": "@walk",
}


@pytest.fixture
def bank(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bank = api.create("B", quiet=True)
    bank.edit(NETWORK)
    bank.set_matrix("trips", grid("0 100 0; 0 0 0; 0 0 0"))
    bank.assign_transit("trips")
    return bank


@pytest.fixture
def two_classes(bank):
    """60 more trips start at Y, where 10 take line 3 and 50 take line 4."""
    bank.set_matrix("locals", grid("0 0 0; 0 0 0; 0 60 0"))
    bank.assign_transit("locals", add=True)
    return bank


def column(frame, name):
    return frame[name].tolist()


def rows(frame):
    """Return a table's rows, with its numbers to three decimals."""
    cells = (np.round(each, 3) if each.dtype.kind == "f" else each for _, each in frame.items())
    return list(zip(*(each.tolist() for each in cells), strict=True))


def shown(bank, command):
    _, *lines = bank.enter(command).output.splitlines()
    return [" ".join(line.split()) for line in lines]


def test_select_line_4(bank):
    before = bank.segments()
    assert bank.select_riders("4", selected_demand="by_4", **VOLUMES) == approx(BY_4)
    after = bank.segments()
    assert bank.matrix("by_4") == approx(grid(f"0 {BY_4} 0; 0 0 0; 0 0 0"))
    assert bank.matrix("by_4").sum() == approx(column(before, "board")[5])
    assert column(after, "@v") == approx([0, BY_4, BY_4, 0, 0, BY_4], abs=0, rel=1e-12)
    assert column(after, "@on") == approx([0, BY_4, 0, 0, 0, BY_4])
    assert column(after, "@off") == approx([0, 0, BY_4, 0, 0, BY_4])
    assert column(bank.links(), "@walk") == approx([BY_4, 0, 0, 0, 0, 0, BY_4])
    assert all(column(after, name) == column(before, name) for name in before)
    assert rows(bank.riders("4")) == [(1, 2, 41.667, 0.417)]


@pytest.mark.parametrize(
    ("selection", "trips"),
    [
        ({"lines": [1, "3"]}, 50 + BY_3),
        ({"lines": "2, 4"}, 50),
        ({"lines": "mode=r"}, BY_4),
        ({"lines": "*"}, 100),
        ({"links": f"{Y}-{B}"}, 50),
        ({"links": [(1, A)]}, 100),
        ({"links": "length > 8"}, 50),
        ({"lines": "3", "links": f"{Y} - {B}"}, BY_3),
        ({"lines": "3", "links": f"{X}-{Y}"}, 0),
        ({"nodes": X}, 50),
        ({"stops": X}, 0),
        ({"stops": f"i={Y}", "lines": "1 2"}, 50),
        ({"stops": [Y], "links": f"{A}-{B}"}, 100),
        ({"segments": "us1=4"}, BY_3),
    ],
)
def test_the_ways_to_select(bank, selection, trips):
    assert bank.select_riders(**selection) == approx(trips)


@pytest.mark.parametrize(
    ("options", "value", "volumes"),
    [
        ({}, 5 / 12, [0, BY_4, BY_4, 0, 0, BY_4]),
        ({"by_path": False}, 5 / 12, [0] * 6),
        ({"by_path": False, "combine": "max"}, 1, [50, 50, 50, 0, BY_3, BY_4]),
    ],
)
def test_a_flag_on_line_4_by_paths_and_by_strategies(bank, options, value, volumes):
    bank.create_attribute("lines", "@flag")
    bank.calculate("@flag", 1, where="line=4")
    request = {"boarding": "@flag", "operator": ".max.", "bounds": (1, 1), **options}
    trips = bank.analyse_strategies(**request, result="value", selected_demand="some", **VOLUMES)
    assert trips == bank.matrix("some").sum() == approx(volumes[0] + volumes[1])
    assert bank.matrix("value")[:2, :2] == approx(np.array([[0, value], [api.NO_PATH, 0]]))
    assert column(bank.segments(), "@v") == approx(volumes)


def test_stations(bank):
    assert rows(bank.stations()) == [(A, B, 100)]
    assert rows(bank.stations("2")) == [(A, Y, 50)]
    assert rows(bank.stations("3 4")) == [(Y, B, 50)]
    assert rows(bank.stations("2", last_lines="4")) == [(A, B, 41.667)]
    assert rows(bank.stations("4", last_lines="2")) == []


def test_transfers(bank):
    both = [("2", "4", 41.667, 0), ("2", "3", 8.333, 0)]
    assert rows(bank.transfers()) == rows(bank.transfers(stops=Y)) == both
    assert rows(bank.transfers(stops=X)) == rows(bank.transfers("1")) == []
    assert rows(bank.transfers("3", by_stop=True, into="t.csv")) == [("2", "3", Y, Y, 8.333)]
    assert [float(row["trips"]) for row in read_rows("t.csv")] == approx([BY_3])


def test_a_transfer_with_a_walk_counts_at_both_its_stops(bank):
    """Line 4 now leaves from a stop of its own, which takes no time to reach from Y."""
    bank.edit(f"t nodes\na 15 0 0\nt links\na {Y} 15 0 w\na 15 {B} 5 r")
    bank.edit(f"t lines\nd 3\nd 4\na 4 r 2 6 20\n dwt=0 ttf=1 15 us1=10 {B}")
    bank.assign_transit("trips")
    assert rows(bank.transfers(stops=Y)) == rows(bank.transfers(stops=15)) == [("2", "4", 50, 50)]
    assert rows(bank.transfers(by_stop=True)) == [("2", "4", Y, 15, 50)]


def test_a_trip_that_boards_a_line_twice_counts_once(bank):
    """The line goes from X to Y by a detour of 99 minutes, and there is a short cut on foot."""
    bank.edit(f"t lines init\na 1 b 1 12 20\n dwt=0 ttf=1 {A} us1=1 {X} us1=99 {Y} us1=1 {B}")
    bank.edit(f"t links\nm {X} {Y} modes=bw")
    bank.assign_transit("trips")
    assert bank.select_riders("1", total_boardings="@on") == approx(100)
    assert column(bank.segments(), "@on") == approx([100, 0, 100])
    assert rows(bank.transfers()) == [("1", "1", 100, 100)]


def test_boardings_by_their_place_in_the_trip(two_classes):
    expected = {
        "initial_boardings": [50, 50, 0, 0, 10, 50],
        "transfer_boardings": [0, 0, 0, 0, BY_3, BY_4],
        "final_alightings": [50, 0, 0, 0, 10 + BY_3, 50 + BY_4],
        "transfer_alightings": [0, 0, 50, 0, 0, 0],
        "through_riders": [0, 0, 50, 0, 0, 0],
        "volumes": column(two_classes.segments(), "voltr"),
    }
    totals = two_classes.split_boardings(**{key: f"@{key}" for key in expected})
    assert [*totals.values()] == approx([160, 50, 160, 50])
    for key, values in expected.items():
        assert column(two_classes.segments(), f"@{key}") == approx(values)


def test_a_classs_walkers_include_those_who_never_ride(bank):
    bank.edit("t links\na 1 2 1 w")
    bank.assign_transit("trips")
    assert sum(bank.split_boardings(auxiliary_volumes="@walk").values()) == 0
    assert column(bank.links(), "@walk") == [100] + [0] * 7


def test_the_paths_of_a_pair(bank):
    rides = [row for row in rows(bank.journeys(1, 2)) if row[2]]
    assert rides == [
        (1, 0.5, "1", A, B, 3, 0, 25, 28),
        (2, 0.417, "2", A, Y, 3, 0, 13, 16),
        (2, 0.417, "4", Y, B, 2.5, 0, 10, 12.5),
        (3, 0.083, "2", A, Y, 3, 0, 13, 16),
        (3, 0.083, "3", Y, B, 2.5, 0, 4, 6.5),
    ]
    with pytest.warns(api.MapochoWarning, match="8.33 % of the trips take other paths"):
        assert column(bank.journeys(1, 2, first=2), "path") == [1] * 3 + [2] * 4
    with pytest.warns(api.MapochoWarning, match="no path"):
        assert rows(bank.journeys(2, 1)) == []


def test_skims_by_mode_actual_and_perceived(bank):
    bank.assign_transit("trips", ride_weight=1.01, costs={"boarding": (2, 0)})
    names = ["in_vehicle_time", "perceived_in_vehicle_time", "distance", "boarding_cost"]
    bank.skim_transit({name: name for name in names}, modes="r")
    assert [bank.matrix(n)[0, 1] * 100 / BY_4 for n in names] == approx([10, 10.1, 5, 2])
    with pytest.warns(api.MapochoWarning, match="no effect on total_wait"):
        bank.skim_transit({"total_wait": "wait", "first_boarding_cost": "fare"}, modes="b")
    assert (bank.matrix("wait")[0, 1], bank.matrix("fare")[0, 1]) == approx((4.25, 2))


def test_classes_apart_and_together_and_another_demand(two_classes):
    bank = two_classes
    assert bank.select_riders("4", selected_demand="all_4") == approx(BY_4 + 50)
    assert bank.matrix("all_4")[:, 1] == approx([BY_4, 0, 50])
    assert bank.select_riders("4", transit_class="locals") == approx(50)
    assert bank.select_riders("4", transit_class="locals", demand="trips") == approx(BY_4)
    assert rows(bank.stations()) == [(A, B, 100), (Y, B, 60)]
    bank.set_matrix("trips", 0)  # the assigned trips were saved
    assert bank.select_riders("4", transit_class="trips") == approx(BY_4)
    for request in (
        lambda: bank.select_riders("4", demand="trips"),
        lambda: bank.skim_transit({"impedance": "cost"}),
        lambda: bank.analyse_strategies(riding="length", result="km"),
        lambda: bank.journeys(1, 2),
    ):
        with pytest.raises(api.MapochoError, match="one class"):
            request()


def test_journey_levels_are_added_up(bank):
    """A transfer fare of 2 changes no share; the second ride is on another copy of its line."""
    levels = [{"rules": {"br": 1}, "boarding_costs": [(fare, 2)]} for fare in (3, 2)]
    bank.assign_transit("trips", levels=levels)
    assert bank.select_riders(stops=Y, volumes="@v") == approx(50)
    assert column(bank.segments(), "@v") == approx([0, 50, 50, 0, BY_3, BY_4])
    assert rows(bank.transfers(by_stop=True)) == [("2", "4", Y, Y, 41.667), ("2", "3", Y, Y, 8.333)]
    assert rows(bank.stations("3 4")) == [(Y, B, 50)]
    paths = bank.journeys(1, 2)
    assert (paths["share"] * paths["impedance"]).sum() == approx(35.75)
    assert set(column(paths, "to_node")) == {A, Y, B, 2}


def test_logit_mixes_the_connectors(bank):
    """A second connector reaches Y, and is as good as the first: 16.25 + 11.5 = 27.75 minutes."""
    bank.edit(f"t links\na 1 {Y} 1.625 w")
    bank.assign_transit("trips", logit={"scale": 0.2})
    assert bank.select_riders("4") == approx(BY_4 / 2 + 50 * 5 / 6)
    assert sorted(rows(bank.stations())) == [(A, B, 50), (Y, B, 50)]
    assert [*bank.split_boardings().values()] == approx([100, 25, 100, 25])
    assert [line for line in shown(bank, "strategy 1 2") if "walk from 1 " in line] == [
        f"50.0 0.00 walk from 1 to {A}",
        f"50.0 16.25 walk from 1 to {Y}",
    ]


def test_a_change_since_the_assignment_is_said(bank):
    bank.calculate("us1", 99)
    with pytest.warns(api.MapochoWarning, match="has changed .*segment us1"):
        assert bank.select_riders("4") == approx(BY_4)
    bank.calculate("hdwy", 5)
    with pytest.raises(api.AbsentError, match="no saved strategies"):
        bank.transfers()


def test_strategies_of_other_elements_are_refused(bank):
    with Bank.open(Path("B")) as opened:
        modeller, saved = Modeller(opened), opened.scenario.strategies
        modeller.read("2.11", "t links\na 1 2 1 w")
        opened.put_scenario(replace(opened.scenario, strategies=saved))
        assert "gained or lost elements" in modeller.refused("riders 4 as by_4")
        assert not opened.scenario.extras


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({}, "nothing is selected"),
        ({"lines": "4 5"}, "there is no line 5"),
        ({"lines": []}, "selects no line"),
        ({"lines": "hdwy > 99"}, "selects no line"),
        ({"links": f"{B}-{A}"}, "there is no link 14-11"),
        ({"links": (A, B)}, "names no link"),
        ({"stops": 99}, "there is no node 99"),
        ({"lines": "4", "transit_class": "tripz"}, "no saved class tripz"),
        ({"lines": "4", "volumes": "voltr"}, "cannot take volumes"),
        ({"lines": "4", "volumes": "dwt"}, "cannot take volumes"),
        ({"lines": "4", "volumes": "@v", "total_boardings": "@V"}, "two results"),
        ({"lines": "4", "volumes": "@v", "auxiliary_volumes": "@v"}, "not an attribute of a link"),
    ],
)
def test_a_wrong_request_is_refused_and_leaves_nothing(bank, request_, message):
    with pytest.raises(api.MapochoError, match=message):
        bank.select_riders(**request_, selected_demand="some")
    assert "@v" not in bank.segments() and column(bank.matrices(), "name") == ["trips"]


def test_lines_that_the_class_cannot_use(bank):
    bank.assign_transit("trips", modes="bw")
    with pytest.warns(api.MapochoWarning, match="use nothing that is selected"):
        assert bank.select_riders("4") == 0


DIALOGS = [
    '~+;6.28;1;trips;;4;;;;;mf"by_4";y;;0;@v;;;@walk;2;q',
    '~+;6.28;2;trips;;;length;;;1;+;10,;3;mf"km";y;;0;;@far;;;;2;q',
    "~+;6.28;3;;;;@change;;;;;;;;2;q",
    f"~+;6.28;4;;;;{Y};n;transfers.csv;2;5;locals;;3 4;;;2;6;trips;1;2;5;;2;q",
    '~+;6.27;1;6;trips;15;mf"rail_km";y;;0;n;r;2;q',
    "riders 3 class locals as by_3",
    "stations into stations.csv",
    "journeys 1 2 class trips",
]


def test_the_dialogs_under_check_and_replay(two_classes, mapocho):
    bank = two_classes
    Path("it.mac").write_text("\n".join([*DIALOGS, "stats by_3 + km", "stats @v + @by_3", ""]))
    assert mapocho("check", "it", "--bank", "B") == (0, "", "")
    assert not Path("transfers.csv").exists()
    bank.run("it")
    assert [bank.matrix(n)[0, 1] for n in ("by_4", "km", "rail_km")] == approx([BY_4, 9.5, 25 / 12])
    segments = bank.segments()
    assert column(segments, "@far") == approx([0, 50, 50, 0, BY_3, BY_4])
    assert column(segments, "@change") == approx([0, 0, 0, 0, BY_3, BY_4])
    assert column(segments, "@by_3") == approx([0, 0, 0, 0, 10, 0])
    assert [row["to_line"] for row in read_rows("transfers.csv")] == ["4", "3"]
    assert [row["trips"] for row in read_rows("stations.csv")] == ["100", "60"]
    report = [" ".join(line.split()) for line in Path("reports").read_text().splitlines()]
    assert {f"{Y} {B} 60.000", f"1 0.500 1 {A} {B} 3.000 0.000 25.000 28.000"} <= {*report}
    bank.select_riders("4", volumes="@again")
    assert mapocho("replay", "again", "--bank", "B").status == 0


@pytest.mark.parametrize("line", ["riders 5", "transfers at 99", "stations 1 class nobody"])
def test_check_finds_a_wrong_name(bank, mapocho, line):
    Path("it.mac").write_text(f"{line}\n")
    ending = mapocho("check", "it", "--bank", "B")
    assert ending.status and line.split()[-1] in ending.out + ending.err


def test_the_console(bank):
    assert shown(bank, "riders 4") == [
        "41.6667 of the 100 trips use that, with 2.00 boardings each",
        "origin trips destination trips line boardings",
        "1 41.667 2 41.667 2 41.667",
        "4 41.667",
    ]
    assert shown(bank, f"riders at {X}") == ["No trip uses that."]
    assert shown(bank, f"transfers 2 at {Y} by stop")[1:] == [
        "from_line to_line from_node to_node trips",
        f"2 4 {Y} {Y} 41.667",
        f"2 3 {Y} {Y} 8.333",
        "total 50.000",
    ]
    assert shown(bank, "journeys 1 2 first 1")[2:] == [
        f"50.0 28.00 28.00 0.00 walk from 1 to {A}",
        f"3.00 25.00 line 1 from {A} to {B}",
        f"0.00 walk from {B} to 2",
        "50 % of the trips take other paths, which are not listed.",
    ]
    strategy = shown(bank, "strategy 1 2")
    assert "saved strategies of trips" in strategy[0] and strategy[-1].endswith("is 27.75.")
