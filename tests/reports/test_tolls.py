"""The appraisal of tolls, crowding, fixed demand and fares by distance."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mapocho as api

from ..macros.support import Solved, write_rows
from ..macros.test_policy import POLICY, TIGHT
from ..support import load_case, once, read_rows, run_line, write
from .test_appraisal import CLASSES, appraised, column, rule_of_a_half


def test_a_toll_and_crowding_against_the_exact_answer_and_the_rule_of_a_half(mapocho):
    once("tiny policy", lambda: Solved(mapocho, POLICY, *TIGHT).ending).copy("B")
    exact, base = load_case("tiny-policy"), api.open("B")
    project = api.open(shutil.copytree("B", "P"), quiet=True)
    project.enter("~update tolls.toll = 1.2 * toll", "~<stgo tolerance=1e-4")
    tables = appraised()
    revenue = column(tables["revenue"], "base")
    assert revenue["tolls"] == approx(exact["toll_revenue"], rel=1e-3)
    assert revenue["parking"] == approx(0.55 * exact["mode_totals"]["dm"], rel=1e-3)
    for key in CLASSES:
        half = rule_of_a_half(base, project, *key).sum()
        assert column(tables["benefits"], "utility", 2)[key] == approx(half, rel=0.01)

    segments = base.segments().merge(base.lines()[["line", "hdwy"]])
    places = 60 / segments.hdwy * np.where(by_bus := segments.line.str[0] == "B", 33, 85)
    full = segments.voltr / places
    felt = segments.voltr * segments.timtr * np.where(by_bus, 0.7 * full**3, 0.65 * full**2)
    assert column(tables["crowding"], "base")["felt_as_extra"] == approx(felt.sum() / 60, rel=1e-3)
    km, links = column(tables["vehicles"], "base", 2), base.links()
    in_cars = km["low", "vehicle_km"] + km["high", "vehicle_km"] + 1.9 * km["truck", "vehicle_km"]
    assert in_cars == approx(links.volau @ links.length)

    # However closely a crowded model is solved, fares by boarding stay in doubt.
    assert column(appraised(project="B")["account"], "noise")["user_benefit"] < 0.01
    base.enter("~update modes.money_per_boarding = 1 where mode=bs")
    assert column(appraised(project="B")["account"], "noise")["user_benefit"] > 0.5


@pytest.fixture
def free_flow():
    """The policy city without congestion or crowding, with fares by distance on the metro."""
    once("free flow", solve_in_free_flow).copy("B")
    return api.open("B", quiet=True)


def solve_in_free_flow():
    write("gate/tolls.csv", "i,j,road_class,toll\n1,11,,0.05\n")
    shutil.copytree(POLICY, "city", ignore=shutil.ignore_patterns("crowding.csv"))
    fares, rows = {"mt": 0.1, "dm": 0.2}, read_rows(POLICY / "modes.csv")
    modes = [row | {"money_per_km_aboard": fares.get(row["mode"], "")} for row in rows]
    write_rows(Path("city/modes.csv"), modes)
    bank = api.create("B", "city", quiet=True)
    bank.enter("calc ul3 = 0", "~<stgo")
    bank.enter("scenario gate --project gate", "s=gate", "~<stgo")


def test_periods_are_added_up_by_their_hours(free_flow):
    """Only the peak of two hours has the toll, and the night has half the buses of line B1e."""
    write("day/periods.csv", "period,hours\npeak,2\nnight,3\n")
    write("day/headways.csv", "period,line,headway\nnight,B1e,12.8\n")
    write("peak/tolls.csv", "i,j,road_class,toll,period\n1,11,,0.05,peak\n")
    free_flow.enter("s=base", "scenario day --project day", "s=day", "~<stgo")
    free_flow.enter("scenario tolled --project peak", "s=tolled", "~<stgo")
    hour, day = appraised(project="B@gate", base="base"), appraised(project="B@tolled", base="@day")
    for item in ("user_benefit", "toll_revenue", "net_benefit"):
        one, both = (column(each["account"], "money")[item] for each in (hour, day))
        assert both == approx(2 * one, abs=0.02)
    one, both = (column(each["vehicles"], "base", 2) for each in (hour, day))
    assert both["b", "vehicle_km"] == approx(5 * one["b", "vehicle_km"] - 3 * 5.94 * 60 / 12.8)
    assert both["b", "fleet"] == approx(one["b", "fleet"])
    assert "the same periods" in run_line("mapocho appraise --bank B@day --against base").err
    assert "day_peak, day_night" in run_line("mapocho compare --bank B@day --against base").err


def test_a_toll_costs_what_the_vehicles_pay(free_flow):
    """Link 1-11 is the only way out of zone 1, for cars, trucks and park-and-ride alike."""
    tables = appraised(project="B@gate", base="base")
    account = column(tables["account"], "money")
    before, after = (free_flow.matrix("vehicle_demand", name)[0].sum() for name in ("base", "gate"))
    assert account["user_benefit"] == approx(-0.05 * (before + after) / 2, rel=1e-3)
    assert account["toll_correction"] > -0.1 * account["user_benefit"]
    assert account["fixed_demand"] == approx(-0.05 * 35)
    assert column(tables["zones"], "benefit")[1] == approx(account["user_benefit"], rel=1e-3)

    # The metro takes the riders of mt and dm from the zones at these km of its line.
    km, fares = np.array([0, 0, 5.56, 7.12, 1.57]), column(tables["revenue"], "base")
    for mode, per_km, aboard in (("mt", 0.1, abs(km - km[:, None])), ("dm", 0.2, abs(km - km[4]))):
        trips = free_flow.matrix(f"trips_{mode}", "base")
        assert fares[f"fares_{mode}"] == approx((trips * (1.2 + per_km * aboard)).sum())
