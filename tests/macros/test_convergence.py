"""How many loops STGO takes: by its step, and from an earlier equilibrium."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

from ..support import TINY_CITY, load_case, write
from .cities import random_city, write_folder
from .support import TIGHT, Solved, SolvedTinyCity, write_small_city


def residuals(solved):
    return solved.column("convergence", "residual")


def small_city(mapocho, factor):
    write_small_city("city")
    write("scale.mac", f"~update productions.trips = {factor} * trips\n")
    return Solved(mapocho, "city", macro="scale")


@pytest.mark.parametrize("factor", [1, 2])
def test_fast_steps_beat_successive_averages(mapocho, factor):
    solved = small_city(mapocho, factor)
    solved.run("step=msa", "max_loops=30", status=3)
    after_30 = residuals(solved)[29]
    solved.run("start=zero", "tolerance=1e-5", "max_loops=40")
    assert min(residuals(solved)[:10]) < after_30
    assert mapocho("certify", "--tolerance", "1e-5", "--bank", "B").status == 0


def test_where_fast_steps_stop_helping_the_safeguard_averages(mapocho):
    shape = {"zones": 9, "lots": 3, "lines": 6, "turns": 5, "purposes": 1, "classes": 1, "cars": 3}
    write_folder(random_city(27, lam=None, **shape), "city")
    solved = Solved(mapocho, "city", *TIGHT, "max_loops=30", status=3)
    history, steps = residuals(solved), solved.column("convergence", "step")
    gained, stalled = 0, []
    for index, residual in enumerate(history):
        gained = index if residual < 0.8 * history[gained] else gained
        stalled += [index] * (index - gained >= 4)
    assert stalled and [steps[n] for n in stalled] == approx([1 / (n + 2) for n in stalled])

    # Trips that jump between lots are the cause. The message says so, and its cure works.
    assert "set parking_lambda" in solved.ending.err
    solved.run(*TIGHT, "max_loops=30", "parking_lambda=3")


def test_warm_and_cold_runs_agree_on_a_halved_headway(mapocho):
    small_city(mapocho, 1).run("tolerance=1e-5")
    write("halve.mac", "~+;2.41;1;y;hdwy;hdwy / 2;;line=M1R;;4;q\n")
    shutil.copytree("B", "P")
    mapocho("run", "halve", "--bank", "P")
    assert mapocho("run", "stgo", "max_loops=3", "--bank", "P").status == 0
    hours = []
    for start in ("warm", "zero"):
        assert mapocho("run", "stgo", "tolerance=1e-5", f"start={start}", "--bank", "P").status == 0
        tables = json.loads(mapocho("compare", "--json", "--bank", "P", "--against", "B").out)
        hours.append(tables["benefits"][-1]["hours"])
    assert hours[0] == approx(hours[1], rel=0.01) and hours[0] > 10


@pytest.mark.parametrize(
    "change",
    [
        "t links\nd 12 16\nd 16 12",
        "t nodes\na* 7 9 9\na 40 1 1\n"
        "t links\na 12 40 1 c 1 1 2 1 900 .1\na 40 17 1 c 1 1 2 1 900 .1",
    ],
    ids=["a road closed", "a road and a zone added"],
)
def test_a_changed_folder_starts_from_another_banks_equilibrium(mapocho, tiny_folder, change):
    SolvedTinyCity(mapocho, *TIGHT)
    with (tiny_folder / "network.in").open("a") as file:
        file.write(f"{change}\n")
    cold = Solved(mapocho, tiny_folder, *TIGHT, bank="cold")
    warm = Solved(mapocho, tiny_folder, *TIGHT, bank="warm", made_with=["--warm", "B"])
    assert residuals(warm)[0] < 0.1 and residuals(cold)[0] == 1
    assert warm.mode_totals() == approx(cold.mode_totals(), abs=1e-4)
    assert warm.mode_totals() != approx(load_case("tiny-city")["expected"]["mode_totals"], abs=0.01)


def test_a_bank_without_results_is_no_start(mapocho):
    mapocho("new", "B", "--from", TINY_CITY)
    ending = mapocho("new", "P", "--from", TINY_CITY, "--warm", "B")
    assert ending.status == 1 and "no results to start from" in ending.err
    assert not Path("P").exists()
