"""`explain`, against the tiny city's exact answer."""

import shutil

import numpy as np
import pytest
from pytest import approx

from ...support import load_case, run_line

EXPECTED = load_case("tiny-city")["expected"]


@pytest.fixture
def console(solved_bank):
    shutil.copytree(solved_bank, "B")
    return lambda *lines: run_line("mapocho B", "\n".join([*lines, ""]))


def figures(shown):
    """Return phi, minutes, money, constant, cost, share and trips, by mode."""
    rows = [line.split() for line in shown.splitlines()]
    rows = [row for row in rows if len(row) == 8 and row[1][0].isdigit()]
    return {row[0]: [float(cell) for cell in row[1:]] for row in rows}


def test_each_modes_time_money_cost_and_share(console):
    ending = console("explain 2 3 class work car")
    modes = figures(ending.out)
    trips = {m: own[1][2] for m, own in EXPECTED["by_class"]["work"]["car"]["mode_demand"].items()}
    assert {mode: row[-1] for mode, row in modes.items()} == approx(trips, abs=0.5)
    shares = {mode: 100 * own / sum(trips.values()) for mode, own in trips.items()}
    assert {mode: row[-2] for mode, row in modes.items()} == approx(shares, abs=0.06)
    drive, km = EXPECTED["auto_time"][1], EXPECTED["road_distance"][1]
    onward = EXPECTED["transit_impedance"]["mt"][4][2]
    for mode, minutes, money, constant in (
        ("ad", drive[2], 1 + 0.2 * km[2], -0.56),
        ("dm", drive[4] + 2.27 + onward, 1.2 + 0.2 * km[4] + 0.55, 0.21),
    ):
        expected = [minutes, money, constant, constant + 0.086 * minutes + 0.27 * money]
        assert np.array(modes[mode][1:5]) == approx(expected, abs=0.05)
    assert "dm parks most in zone 5 (100 %)" in ending.out and not ending.err


def test_why_a_mode_is_unavailable(console):
    shown = console("explain 1 2 class work nocar").out
    assert figures(shown).keys() == {"wk", "ap", "bs", "bm"}
    assert "ad is unavailable: the table constants has no row" in shown
    assert "mt is unavailable: the assignment mt has no path" in shown


def test_results_that_do_not_follow_from_the_figures_are_told(console):
    ending = console("constants.constant = 0 where mode=ad", "explain 2 3 class work car")
    assert "but the stored L is" in ending.err and "share of the stored trips" in ending.err


def test_bad_requests(console):
    complaints = console(
        "explain 1 2", "explain 1 5 class work car", "explain 1 2 class work cra"
    ).err
    for text in ("add: class work car", "zone 5 is no demand zone", "did you mean work car?"):
        assert text in complaints
