"""STGO against the exact answers of tiny-city.json."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from mapocho.databank.bank import Bank
from mapocho.interpreter.language.macro_files import STANDARD_MACROS

from ..support import Modeller, assert_close, costs, load_case, read_rows, write
from .support import COSTS, TIGHT, TRIPS, Solved, SolvedTinyCity

CASE = load_case("tiny-city")
EXPECTED = CASE["expected"]
ZONES = [1, 2, 3, 4, 5]
LINK_COLUMNS = {
    "auto_volume": ("volau", TRIPS),
    "auto_time": ("timau", COSTS),
    "bus_preload": ("volad", TRIPS),
    "walk_volume": ("@walk", TRIPS),
    "auxiliary_volume": ("volax", TRIPS),
}


def check_links(solved, links):
    for name, (keyword, tolerance) in LINK_COLUMNS.items():
        got = solved.by_id("links", keyword)
        for link in links:
            if link.get(name) is not None:
                assert_close(got[link["from"], link["to"]], link[name], tolerance)


def check_equilibrium(solved, expected):
    assert solved.mode_totals() == approx(expected["mode_totals"], abs=TRIPS["abs"])
    assert_close(solved.matrix("vehicle_demand", ZONES), expected["vehicle_demand"], TRIPS)
    check_links(solved, expected["links"])


def multiply_productions(folder, factor):
    rows = [[*row.values()] for row in read_rows(folder / "productions.csv")]
    lines = [",".join([*row[:3], str(factor * float(row[3]))]) for row in rows]
    write(folder / "productions.csv", "\n".join(["purpose,class,zone,trips", *lines]))


def test_the_equilibrium(mapocho):
    solved = SolvedTinyCity(mapocho, *TIGHT)
    check_equilibrium(solved, EXPECTED)
    assert_close(solved.matrix("walk_demand", ZONES), EXPECTED["walk_demand"], TRIPS)
    for name in ("auto_time", "road_distance", "walk_time"):
        assert_close(solved.matrix(name, ZONES), costs(EXPECTED[name]), COSTS)
    for name, impedance in EXPECTED["transit_impedance"].items():
        assert_close(solved.matrix(f"impedance_{name}", ZONES), costs(impedance), COSTS)
        demand = EXPECTED["transit_demand"][name]
        assert_close(solved.matrix(f"demand_{name}", ZONES), demand, TRIPS)
    for purpose, classes in EXPECTED["by_class"].items():
        assert_close(solved.column(f"xi_{purpose}", "value")[:4], EXPECTED["xi"][purpose], COSTS)
        for name, own in classes.items():
            logsum = solved.matrix(f"logsum_{purpose}_{name}", ZONES[:4])
            assert_close(logsum, costs(own["top_logsum"]), COSTS)
            for mode, trips in own["mode_demand"].items():
                if name == "nocar" and mode in ("ad", "dm"):
                    continue  # unavailable to the class, so there is no matrix
                got = solved.matrix(f"trips_{purpose}_{name}_{mode}", ZONES[:4])
                assert_close(got, trips, TRIPS)
    segments = solved.rows("segments")
    for line, own in EXPECTED["segments"].items():
        for name, keyword in {"time": "timtr", "volume": "voltr", "boardings": "board"}.items():
            got = [float(row[keyword]) for row in segments if row["line"] == line]
            assert_close(got, own[name], COSTS if name == "time" else TRIPS)


@pytest.mark.parametrize("assignment", ["bs", "mt", "bm"])
def test_the_components_of_transit_impedance(mapocho, assignment):
    SolvedTinyCity(mapocho, *TIGHT)
    names = "in_vehicle", "auxiliary", "wait", None, "boarding_time", "boardings"
    results = ";".join(f'mf"{name}";y;;0' if name else "" for name in names)
    letters = CASE["inputs"]["transit_assignments"][assignment]
    with Bank.open(Path("B")) as bank:
        modeller = Modeller(bank)
        modeller.enter(
            f"5.11;2;2;demand_{assignment};;{results};{letters};n;1;3;ut3;1;.5;2;1.5;1;n;5.31;2"
        )
        for name, expected in EXPECTED["transit_components"][assignment].items():
            assert_close(modeller.matrix(name), costs(expected), COSTS)
        riders = modeller.values("segment", "voltr")
    for line, own in EXPECTED["segments"].items():
        got = [volume for segment, volume in riders.items() if segment[0] == line]
        assert_close(got, own["volume_by_assignment"].get(assignment, [0] * len(got)), TRIPS)


def test_the_first_loop(mapocho):
    solved = SolvedTinyCity(mapocho, *TIGHT, "max_loops=1", status=3)
    assert "Not converged" in solved.ending.err
    expected = CASE["first_loop"]
    assert_close(solved.matrix("vehicle_demand", ZONES), expected["vehicle_demand"], TRIPS)
    check_links(solved, expected["links"])

    # Step 6 replaces the costs of Step 1 with the final ones, so stop before it.
    text = (STANDARD_MACROS / "stgo.mac").read_text()
    write("costs.mac", text[: text.index("~<stgo/2_demand")])
    solved.run("start=zero", macro="costs")
    assert_close(solved.matrix("auto_time", ZONES), costs(expected["auto_time"]), COSTS)
    for name, impedance in expected["transit_impedance"].items():
        assert_close(solved.matrix(f"impedance_{name}", ZONES), costs(impedance), COSTS)


def test_the_heavy_case_where_a_full_step_oscillates(mapocho, tiny_folder):
    multiply_productions(tiny_folder, CASE["heavy"]["production_factor"])
    solved = Solved(mapocho, tiny_folder, *TIGHT)
    check_equilibrium(solved, CASE["heavy"])

    # A step in the working folder takes the place of the standard one.
    write("stgo/fast_step.mac", '~<stgo/calc ms"_step" = 1\n')
    solved.run("start=zero", "max_loops=20", status=3)
    assert solved.column("convergence", "residual")[-1] > 0.1


def test_successive_averages_and_table_3(mapocho):
    solved = SolvedTinyCity(mapocho, "step=msa", "tolerance=0", "max_loops=1", status=3)
    first, first_demand = solved.by_id("links", "volau"), solved.matrix("vehicle_demand", ZONES)
    solved.run("step=msa", "tolerance=0", "max_loops=2", "start=zero", status=3)
    roads = [link for link, time in solved.by_id("links", "timau").items() if time >= 0]
    second, demand = solved.by_id("links", "volau"), solved.matrix("vehicle_demand", ZONES)
    old, new = (np.array([each[link] for link in roads]) for each in (first, second))
    old /= 2  # half of the way from zero
    by_link = abs(new - old) / np.maximum(np.maximum(new, old), 1)
    expected = {
        "loop": 2,
        "demand": demand.sum(),
        "demand_change": 100 * abs(demand - first_demand).sum() / demand.sum(),
        "volume_total": by_link.sum(),
        "volume_max": by_link.max(),
        "volume_average": by_link.mean(),
        "residual": abs(new - old).sum() / old.sum(),
        "step": 1 / 3,
    }
    row = solved.rows("convergence")[-1]
    assert list(row) == [*expected, "seconds"]
    assert {name: float(row[name]) for name in expected} == approx(expected)

    solved.run("step=msa", "tolerance=0.03", "start=zero")
    assert solved.mode_totals() == approx(EXPECTED["mode_totals"], rel=0.01)


def test_a_run_shows_a_row_a_loop_and_the_trips_by_mode(mapocho):
    solved = SolvedTinyCity(mapocho)
    shown = solved.ending.out
    assert len(re.findall(r"^ +\d+( +\S+){8}$", shown, re.M)) == len(solved.rows("convergence"))
    assert re.search(r"^ +ad +2557$", shown, re.M)


def test_a_second_run_starts_warm_unless_told_otherwise(mapocho):
    solved = SolvedTinyCity(mapocho, *TIGHT)
    cold = solved.rows("links"), len(solved.rows("convergence"))
    solved.run("tolerance=1e-6")
    assert len(solved.rows("convergence")) == 1
    solved.run(*TIGHT, "start=zero")
    assert (solved.rows("links"), len(solved.rows("convergence"))) == cold


def test_the_settings_file_gives_the_defaults(mapocho, tiny_folder):
    with (tiny_folder / "settings.csv").open("a") as file:
        file.write("max_loops,2\nstep,MSA\ntitle,100% 'mine'; %s%\n")
    solved = Solved(mapocho, tiny_folder, status=3)
    assert solved.column("convergence", "step") == approx([1 / 2, 1 / 3])
    assert "STGO: 100% 'mine'; %s%" in solved.ending.out


def test_a_copy_of_the_macro_takes_a_new_cost_formula(mapocho):
    shutil.copytree(STANDARD_MACROS, "mine")
    modes = Path("mine/stgo/modes.mac")
    modes.write_text(modes.read_text().replace('* "road_distance"', '* "road_distance" + 1000'))
    solved = SolvedTinyCity(mapocho)
    solved.run(macro="mine/stgo")
    assert solved.mode_totals()["ad"] < 1e-6


def test_a_mistyped_option_leaves_the_results_alone(mapocho):
    solved = SolvedTinyCity(mapocho)
    before = solved.rows("convergence"), solved.rows("links")
    solved.run("tolerence=1e-6", status=1)
    assert "did you mean tolerance?" in solved.ending.err
    assert (solved.rows("convergence"), solved.rows("links")) == before
