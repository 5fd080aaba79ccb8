"""How many loops STGO needs, by step rule and by start; and how well it calibrates."""

import io
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np

from mapocho.certificate.verdict import certify
from mapocho.databank.bank import Bank
from mapocho.interpreter.language.keyboard import PipedKeyboard
from mapocho.interpreter.runs import run_macro
from mapocho.reports.comparison import compare
from mapocho.reports.indicators import line_figures
from mapocho.reports.terminal import Terminal

from .timing import require, show

_RIVALS = {"Anderson mixing": "anderson", "Self-regulated averages": "self_regulated"}
_TIGHT, _MOST_LOOPS = 1e-5, 40
_TWICE = "~update productions.trips = 2 * trips"
_UNCALIBRATED = "~update constants.constant = 0", "~update classes.time_coefficient = 0.07"


@contextmanager
def _changed_copy(source: Path, copy: Path, *lines: str) -> Iterator[Bank]:
    with Bank.open(shutil.copytree(source, copy)) as bank:
        (macro := copy / "change.mac").write_text("\n".join(lines))
        _run(bank, str(macro))
        yield bank
    shutil.rmtree(copy)


def _run(bank: Bank, macro: str, *arguments: str) -> None:
    screen = Terminal(io.StringIO(), errors := io.StringIO())
    status = run_macro(bank, macro, arguments, screen, PipedKeyboard(io.StringIO(), screen))
    require(status in (0, 3), f"the macro {macro} runs: {errors.getvalue()}")


def _residuals(bank: Bank, *arguments: str) -> list[float]:
    _run(bank, "stgo", *arguments)
    return [float(row["residual"]) for row in bank.table("convergence").select()]


def _solve(bank: Bank, start: str) -> list[float]:
    return _residuals(bank, f"start={start}", f"tolerance={_TIGHT}", f"max_loops={_MOST_LOOPS}")


def _loops_to(residuals: list[float], target: float) -> str:
    reached = (str(loop) for loop, each in enumerate(residuals, 1) if each <= target)
    return next(reached, f"over {len(residuals)}")


def _steps(name: str, bank: Bank) -> list[object]:
    averaged = _residuals(bank, "step=msa", "start=zero", "max_loops=30")
    table = bank.table("convergence")
    rows = [[row[0], *map(float, row[1:-2])] for row in table.rows]
    show(
        f"Table 3 of {name}, step=msa",
        table.columns[:-2],
        [rows[n - 1] for n in (1, 2, 5, 10, 20, 30)],
    )
    rivals = []
    for folder in _RIVALS.values():
        with patch.dict(os.environ, E2MACROS=str(Path(__file__).with_name("steps") / folder)):
            rivals.append(_loops_to(_solve(bank, "zero"), _TIGHT))
    fast = _solve(bank, "zero")
    require(certify(bank, _TIGHT).ok, f"the equilibrium of {name} is certified")
    loops = [_loops_to(fast, target) for target in (averaged[-1], 1e-3, _TIGHT)]
    return [name, averaged[-1], *loops, *rivals]


def _projects(name: str, base: Bank, scratch: Path) -> Iterator[list[object]]:
    """Halve the headway of the busiest line, of the busiest bus, and of the median one."""
    figures = line_figures(base)
    order = np.argsort(-figures["boardings"], kind="stable")
    buses = order[figures["mode"][order] == "b"]
    for line in figures["line"][[order[0], buses[0], buses[len(buses) // 2]]]:
        halve = f"~+;2.41;1;y;hdwy;hdwy / 2;;line={line};;4;q"
        with _changed_copy(base.storage.path, scratch / "project", halve) as project:
            loops, hours = [], []
            for start in ("warm", "zero"):
                loops.append(_solve(project, start))
                benefits = next(s for s in compare(project, base).summaries if s.name == "benefits")
                hours.append(float(benefits.records()[-1]["hours"] or 0))
        counts = [_loops_to(each, target) for each in loops for target in (1e-3, _TIGHT)]
        yield [name, line, *counts, *hours, 100 * abs(hours[0] / hours[1] - 1)]


def _calibration(name: str, bank: Bank) -> list[object]:
    _run(bank, "calibrate")
    require(certify(bank).ok, f"the calibrated {name} is certified")
    points = max(
        abs(float(row["modelled_share"]) - float(row["observed_share"]))
        for row in bank.table("fitted_modes").select()
    )
    per_cent = max(
        100 * abs(float(row["modelled_km"]) / float(row["observed_km"]) - 1)
        for row in bank.table("fitted_lengths").select()
    )
    return [name, len(bank.table("calibration").rows), points, per_cent]


def measure(banks: dict[str, Path], scratch: Path) -> None:
    steps, projects, calibrations = [], [], []
    for city, fresh in banks.items():
        for name, changes in ((city, []), (f"{city}, twice the trips", [_TWICE])):
            with _changed_copy(fresh, scratch / "base", *changes) as base:
                steps.append(_steps(name, base))
                projects += list(_projects(name, base, scratch))
        with _changed_copy(fresh, scratch / "base", *_UNCALIBRATED) as bank:
            if "observed_modes" in bank.tables:
                calibrations.append(_calibration(city, bank))
    columns = ["City", "msa's residual after 30", "fast, to that", "to 1e-3", "to 1e-5", *_RIVALS]
    show("Loops from zero flows; the rivals' are to 1e-5", columns, steps)
    columns = ["City", "Line", "Warm, to 1e-3", "to 1e-5", "Cold, to 1e-3", "to 1e-5"]
    show("A headway halved", [*columns, "Warm benefit, hours", "Cold", "Apart, %"], projects)
    columns = ["City", "Rounds", "Worst share, points", "Worst mean length, %"]
    show("Calibration from constants of 0 and time coefficients of 0.07", columns, calibrations)
