"""Modules 3.22, 3.23, 3.24 and 3.25."""

from pathlib import Path

import numpy as np
import pytest

from ..support import NO_PATH, assert_close, grid


def test_two_dimensions(three_zones):
    three_zones.enter("3.22;1;mf1;mo1;md1;n;;2;1;mf3;n;2;q")
    expected = grid("3.741 3.879 2.380; 10.173 6.592 3.235; 16.086 9.530 4.385")
    assert_close(three_zones.matrix("mf3"), expected, {"abs": 5e-4, "rel": 0})
    iterations = Path("reports").read_text().split("\n\n")[0].splitlines()[2:]
    assert len(iterations) == 3
    assert float(iterations[0].split()[1]) == pytest.approx(0.143, abs=5e-4)


def test_three_dimensions(three_zones):
    three_zones.put("mf4", "1 2 2; 2 1 2; 2 2 1")
    three_zones.enter("3.22;2;mf1;mo1;md1;n;;mf4;1,30;2,30;;2;1;mf3;n;2;q")
    expected = grid("8.39 1.15 0.46; 6.24 12.92 0.84; 15.37 5.93 8.70")
    assert_close(three_zones.matrix("mf3"), expected, {"abs": 6e-3, "rel": 0})


def test_the_multipliers_give_the_matrix(three_zones):
    three_zones.enter("3.22;1;mf1;mo1;md1;n;;2;3;mf3;n;mo2;n;md2;n;2;q")
    product = np.outer(three_zones.matrix("mo2"), three_zones.matrix("md2"))
    assert_close(three_zones.matrix("mf3"), product * three_zones.matrix("mf1"))


@pytest.mark.parametrize(("choice", "total"), [("2;", 60), ("3;", 120), ("", 60)])
def test_totals_that_differ(three_zones, choice, total):
    three_zones.put("md1", "60 40 20")
    assert three_zones.run(f"~+;3.22;1;mf1;mo1;md1;n;{choice};2;1;mf3;n;2;q") == 0
    assert ("were scaled" in three_zones.complaints) == (choice == "")
    assert three_zones.matrix("mf3").sum() == pytest.approx(total)


def test_cells_outside_the_selection_keep_their_values(three_zones):
    three_zones.enter("3.22;3;500;1e-12;n;1;mf1;mo1;md1;y;2,5;;1,2;;;2;1;mf1;n;2;q")
    cells = three_zones.matrix("mf1")
    assert_close([cells[0], cells[:, 2]], [[1, 2, 3], [3, 6, 9]])
    assert_close([cells[1:, :2].sum(1), cells[1:, :2].sum(0)], [[20, 30], [30, 20]])


def test_a_total_with_no_seed_is_reported(three_zones):
    three_zones.put("mf1", "0 0 0; 4 5 6; 7 8 9")
    three_zones.enter("3.22;1;mf1;mo1;md1;n;;2;4;q", warning="1 total(s) cannot be met")


def test_a_negative_seed_is_refused(three_zones):
    three_zones.put("mf1", "1 1 1; 1 1 -1; 1 1 1")
    assert "mf1 time is negative at zone 2-5" in three_zones.refused("3.22;1;mf1;mo1;md1;n;;2")


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        ("1;mf1;*;mf2;n;;+;mf3;n;n;;y;2", "27 21 32; 78 51 86; 129 81 140"),
        ("1;mf1;;mf2;y;;;mf3;n;n;;y;2", "38 32 21; 98 77 51; 158 122 81"),
        ("1;mf4;==;mo3;y;*;n;mf1;2;;;mf3;n;n;;y;2", "0 2 4; 0 15 0; 0 8 16"),
        ("1;mo3;==;mf4;n;*;n;mf1;3;;;mf3;n;n;;y;2", "0 0 0; 4 15 6; 8 0 12"),
        ("1;mf1;+;ms1;n;*;n;mo1;/;y;10;;.max.;mf3;n;;n;mf2;1,5,in;y;2", "0 9 0; 0 18 0; 27 27 27"),
    ],
)
def test_triple_index(three_zones, answers, expected):
    three_zones.put("mf4", "5 2 5; 2 2 2; 5 2 5")
    three_zones.put("mo3", "1 2 5")
    three_zones.enter("3.23", answers, "q")
    assert_close(three_zones.matrix("mf3"), grid(expected))


def test_the_cheapest_lot_and_its_number(three_zones):
    three_zones.enter("3.23;1;mf2;+;mf2;n;;.min.;mf3;n;mf4;n;y;*;2,5;;*;;y;2;q")
    assert_close(three_zones.matrix("mf3"), grid("9 5 10; 7 2 9; 5 6 6"))
    assert_close(three_zones.matrix("mf4"), grid("5 2 5; 2 2 2; 5 2 5"))


def test_the_best_zone_alone_and_without_a_report(three_zones):
    three_zones.enter("3.23;1;mf2;+;mf2;n;;.min.;;mf4;n;y;*;2,5;;*;;n;q")
    assert_close(three_zones.matrix("mf4"), grid("5 2 5; 2 2 2; 5 2 5"))


def test_two_legs_give_what_the_triple_index_does(three_zones):
    three_zones.enter("3.25;1;mf2;mf2;2,5;;;mf3;n;2", "2;mf2;mf2;2,5;;;mf1;mf4;n;mf5;n;2;q")
    assert_close(three_zones.matrix("mf3"), grid("9 5 10; 7 2 9; 5 6 6"))
    assert_close(three_zones.matrix("mf4"), grid("0 2 4; 0 15 0; 0 8 16"))
    assert_close(three_zones.matrix("mf5"), grid("0 0 0; 4 15 6; 8 0 12"))


def test_trips_with_no_route_through_a_lot_are_reported(three_zones):
    three_zones.put("mf3", NO_PATH)
    three_zones.enter("3.25;2;mf3;mf2;*;1;mf1;;;2;q", warning="45 trips of mf1 have no route")


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        ("1 1 1; 1e20 1e20 1e20; 1 1 1", "these producing zones reach no destination: 2"),
        ("1 1 1e20; 1 1 1e20; 1 1 1e20", "no producing zone reaches these attracting zones: 5"),
    ],
)
def test_multiclass_balancing_names_the_zones_cut_off(three_zones, cost, message):
    three_zones.put("mf3", cost)
    assert message in three_zones.refused("3.24;1;md1;mf3;1;mo1;mf4;n;;;;;;2")


def test_attractions_that_cannot_be_met_are_reported(three_zones):
    three_zones.put("mf3", "1 1e20 1e20; 1e20 1 1e20; 1e20 1e20 1")
    three_zones.enter("3.24;1;md1;mf3;1;mo1;mf4;n;;;50;;;2;q", warning="attractions are not met")
    assert_close(three_zones.matrix("mf4"), np.diag([10, 20, 30]))


def test_three_dimensions_as_real_macros_answer(three_zones):
    three_zones.put("mf4", "1 2 2; 2 1 2; 2 2 1")
    three_zones.put("md1", "60 40 20")
    answers = "3.22;2;mf1;mo1;md1;n;mf4  /classes;30;30;//;;2;1;mf3;n;2;q"
    three_zones.enter(answers, warning="were scaled")
    assert np.trace(three_zones.matrix("mf3")) == pytest.approx(30)
