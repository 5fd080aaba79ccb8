"""Modules 5.11 and 5.31, on the four lines of Spiess and Florian (1989)."""

from pathlib import Path

import pytest
from pytest import approx

from mapocho.databank.bank import Bank

from ..support import NO_PATH, Modeller

A, X, Y, B = 11, 12, 13, 14
SEVEN = ";".join(f"mf{number};n" for number in range(11, 18))


@pytest.fixture
def four_lines(planner):
    """Zones 1 to 4 are at A, X, Y and B. 100 trips go from A to B."""
    network = ["t nodes", *(f"a* {n} 0 0\na {n + 10} 0 0" for n in (1, 2, 3, 4)), "t links"]
    network += [f"a= {n} {n + 10} 0 w" for n in (1, 2, 3, 4)]
    network += [f"a {i} {j} 1 br" for i, j in ((A, B), (A, X), (X, Y), (Y, B))]
    planner.read("2.11", "\n".join(network))
    planner.read("4.11", "t functions\na ft1 = us1\n")
    lines = f"""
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
    planner.read("2.21", lines)
    planner.put("mf1", "0 0 0 100; 0 0 0 0; 0 0 0 0; 0 0 0 0")
    for number in range(11, 18):
        planner.put(f"mf{number}", 0)
    return planner


def assign(modeller, rest="*;n;1;1;0;1;0.5;1;1;1;n", old="2", warning=None):
    modeller.enter(f"5.11;2;~?q=2;{old};mf1;{SEVEN};{rest}", "5.31;2", warning=warning)


def from_a(modeller):
    """Impedance, in-vehicle, auxiliary, total wait, first wait, boarding time, boardings."""
    return [modeller.matrix(f"mf{number}")[0, 3] for number in range(11, 18)]


def by_segment(modeller, word):
    return list(modeller.values("segment", word).values())


def test_the_published_example(four_lines):
    assign(four_lines)
    assert four_lines.matrix("mf11")[:, 3] == approx([27.75, 19.071, 11.5, 0], abs=5e-4)
    assert from_a(four_lines) == approx([27.75, 23.5, 0, 4.25, 3, 0, 1.5])
    assert by_segment(four_lines, "voltr") == approx([50, 50, 50, 0, 25 / 3, 125 / 3])
    assert by_segment(four_lines, "board") == approx([50, 50, 0, 0, 25 / 3, 125 / 3])
    assert by_segment(four_lines, "timtr") == [25, 7, 6, 4, 4, 10]
    assert four_lines.values("node", "inboa")[A] == four_lines.values("link", "volax")[1, A] == 100
    assert list(four_lines.values("node", "fiali").values()) == approx([0] * 7 + [100])
    assert [four_lines.matrix(f"mf{number}")[3, 0] for number in range(11, 18)] == [NO_PATH] * 7


def test_weights_and_a_boarding_time(four_lines):
    assign(four_lines, "*;n;1;1;4;1;0.5;2;1;1;n")
    assert four_lines.matrix("mf11")[:, 3] == approx([38, 32, 18, 0])
    assert from_a(four_lines) == approx([38, 23.5, 0, 4.25, 3, 6, 1.5])


def test_components_on_some_modes_leave_the_routes_alone(four_lines):
    assign(four_lines, "*;y;r;1;1;0;1;0.5;1;1;1;n")
    assert from_a(four_lines) == approx([27.75, 25 / 6, 0, 4.25, 3, 0, 5 / 12])


@pytest.mark.parametrize(
    ("rest", "impedance"),
    [
        ("bw;n;1;1;0;1;0.5;1;1;1;n", 30.5),  # no line 4: 3 + (25 + (7 + 15 + 8)) / 2
        ("*;n;1;1;0;1;0.5;0;0;0;n", 15),  # no waiting: lines 2 and 3
        ("*;n;2;2;1;0;1;0.5;1;1;1;n", 17),  # the same, with two waits of 1
        ("*;n;3;speed;1;0;1;0.05;1;1;1;n", 17),
        ("*;n;1;3;speed;1;0;1;1;1;n", 45),  # each boarding costs 20: line 1
        ("*;n;1;4;ui1;speed;2;ui1;1;1;1;n", 45),
        ("*;n;1;1;0;1;0.5;1,0;1;1;n", 36),  # the spread chooses lines 2 and 3: 6 + 7 + 15 + 8
    ],
)
def test_sources_and_weights(four_lines, rest, impedance):
    assign(four_lines, rest)
    assert from_a(four_lines)[0] == approx(impedance)


def test_volumes_can_be_added_to(four_lines):
    assign(four_lines)
    assign(four_lines, "bw;n;1;1;0;1;0.5;1;1;1;n", old="1")
    assert by_segment(four_lines, "voltr")[:2] == approx([100, 100])


@pytest.mark.parametrize(
    ("marks", "served"), [("+", (1, 1)), ("<", (0, 1)), (">", (1, 0)), ("#", (0, 0))]
)
def test_dwell_marks_close_a_stop_and_the_dwell_still_counts(four_lines, marks, served):
    four_lines.read("2.21", f"t lines init\na 1 b 1 2 30\n {A} dwt={marks}3 {X} dwt=0 {Y} {B}\n")
    assign(four_lines)
    impedance = four_lines.matrix("mf11")
    assert (impedance[0, 1] < NO_PATH, impedance[1, 2] < NO_PATH) == served
    assert impedance[0, 3] == approx(1 + 3 * 2 + 3)


def test_a_trip_may_be_all_on_foot(four_lines):
    four_lines.read("2.11", f"t links\nm {A} {B} mod=+w\n")  # 1 km at 6 km/h
    assign(four_lines, "*;n;1;1;0;1;0.5;1;2;1;n")
    assert from_a(four_lines) == approx([20, 0, 10, 0, 0, 0, 0])
    assert four_lines.values("link", "volax")[A, B] == 100


def test_trips_without_a_path_are_reported(four_lines):
    assign(four_lines, "rw;n;1;1;0;1;0.5;1;1;1;n", warning="100 trips have no path")
    assert not any(by_segment(four_lines, "voltr"))


def test_a_function_of_auto_time_needs_auto_results(four_lines):
    four_lines.read("4.11", "t functions\nm ft1 = timau\n")
    answers = "5.11;2;mf1;;;;;;;;*;1;1;0;1;0.5;1;1;1;n;5.31;2"
    assert "timau needs the results of auto assignment" in four_lines.refused(answers)


@pytest.mark.parametrize(
    ("options", "value", "riders"),
    [
        (";length;;;1;+;;", 2, [50, 50, 50, 0, 25 / 3, 125 / 3]),
        (";length;;;1;+;.max.;,2", 3, [0] * 6),
        (";length;;;1;+;.min.;,2", 1, [50, 50, 50, 0, 25 / 3, 125 / 3]),
        (";length;;;3;+;,2", 2, [50, 0, 0, 0, 0, 0]),
        ("veh;;;;3;.max.;2,2", 17 / 12, [0, 125 / 3, 125 / 3, 0, 0, 125 / 3]),
        (f";;i;;3;.min.;{Y},{Y}", 13.5, [0, 50, 50, 0, 25 / 3, 125 / 3]),
        ("i;;;;3;.max.;12,99", 12, [0, 50, 50, 0, 25 / 3, 125 / 3]),
        (";;;j;1;+;;", 15, [50, 50, 50, 0, 25 / 3, 125 / 3]),
    ],
)
def test_additional_options(four_lines, options, value, riders):
    four_lines.put("mf2", -1)
    four_lines.put("mf3", -1)
    assign(four_lines, f"*;n;1;1;0;1;0.5;1;1;1;y;{options};mf2;n;mf3;n")
    active = riders[0] + riders[1]
    assert (four_lines.matrix("mf2")[0, 3], four_lines.matrix("mf2")[3, 0]) == approx(
        (value, NO_PATH)
    )
    assert four_lines.matrix("mf3").sum() == approx(active)
    assert by_segment(four_lines, "voltr") == approx(riders)
    ends = four_lines.values("node", "inboa")[A], four_lines.values("node", "fiali")[B]
    assert (*ends, four_lines.values("link", "volax")[1, A]) == approx((active,) * 3)
    assert from_a(four_lines)[0] == approx(27.75)


@pytest.mark.parametrize(
    ("answers", "value"),
    [
        ("1;mf11;n;n", 38),
        ("2;1;mf11;n;n;1", 3),
        ("2;2;mf11;n;n;2", 8.5),
        ("2;3;mf11;n;n;1", 3),
        ("2;4;mf11;n;n;1", 4.5),
        ("2;5;mf11;n;n;1;r", 25 / 6),
        ("2;6;mf11;n;y;1;;4;;1;w", 0),
        ("5;mf11;n;n;br", 1.5),
    ],
)
def test_matrices_from_the_strategies_as_they_were_assigned(four_lines, answers, value):
    # A boarding takes 3 minutes and costs 50, at 0.02 minutes each.
    four_lines.enter("5.32;1;mf1;*;y;1;0.5;1;2;1;3;1;1;50;0.02;1;;1;;2")
    four_lines.put("mf11", -1)
    four_lines.enter("2.41;1;y;us1;99;;all;all;4;q")
    four_lines.enter(f"6.27;1;{answers};2;q", warning="the network has changed")
    assert four_lines.matrix("mf11")[0, 3] == approx(value)


def test_weights_and_costs_of_riding(four_lines):
    # Twice the time, and 30 a km: only line 1 is worth taking.
    four_lines.enter(
        "5.32;1;mf1;*;1;0.5;1;1;1;0;1;1;0;1;2;length;30;1;j;1;2", "6.27;1;1;mf11;n;n;2;q"
    )
    assert four_lines.matrix("mf11")[0, 3] == approx(6 + 2 * 25 + 30 + A + 4)
    assign(four_lines)
    assert "has no saved strategies" in four_lines.refused("6.27;1")


def test_segments_off_the_roads_run_at_their_lines_speed_if_the_user_agrees(four_lines):
    four_lines.read("4.11", "t functions\nm ft1 = timau\n")
    four_lines.put("ms1", 0)
    four_lines.enter("5.11;1;1;1;ms1;;;;0;;;5.21;2")
    four_lines.enter("5.32;1;mf1;*;~?q=1;y;1;0.5;1;1;1;0;1;1;0;1;1;;1;;2", warning="line's speed")
    assert by_segment(four_lines, "timtr") == [3] * 6


def test_the_reports_by_line_and_by_segment(four_lines):
    assign(four_lines)
    four_lines.enter("6.21;1;all;2;2;2;;2;q")
    rows = [" ".join(line.split()) for line in Path("reports").read_text().splitlines()]
    assert rows[3] == "2 b 12.000 2.000 13.000 50.000 50.000 0.125 100.000 10.833"
    assert rows[6] == "total - - - - 150.000 - - 200.000 39.167"
    assert rows[11] == "2 12 13 1.000 6.000 0.000 50.000 50.000 0.125"


def test_strategies_and_options_are_kept_in_the_bank(four_lines):
    four_lines.enter("5.32;1;mf1;*;1;0.5;1;1;1;0;1;1;0;1;1;;1;;2")
    four_lines.enter("5.11;2;2;mf1;;;;;;;;*;1;1;0;1;0.5;1;1;1;y;;length;;;3;+;,2;;mf12;n")
    four_lines.bank.storage.close()
    with Bank.open(Path("bank")) as bank:
        later = Modeller(bank)
        later.enter("6.27;1;1;mf11;n;n;2;q", "5.31;2")
        assert (later.matrix("mf11")[0, 3], later.matrix("mf12").sum()) == approx((27.75, 50))
