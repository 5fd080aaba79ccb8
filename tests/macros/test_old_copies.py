"""A user's copy of a step, as an earlier version had it, still works and still takes effect.

old-macros.zip is never rewritten. It has the macros of release 0.1, and under `later` those that
had changed by the time that the language got its joined loops and named formulas.
"""

import re
from pathlib import Path
from zipfile import ZipFile

from mapocho.interpreter.language.macro_files import STANDARD_MACROS

from ..support import CASES, TINY_CITY, edit, write
from .support import Solved

with ZipFile(CASES / "old-macros.zip") as archive:
    OLD = {name.removesuffix(".mac"): archive.read(name).decode() for name in archive.namelist()}
STEPS = [name.removeprefix("0.1/stgo/") for name in OLD if name.startswith("0.1/stgo/")]
FORMULAS = ["cost", "modes", "parking", "vehicles", "distribute"]
THEIR_CALLERS = ["logsums", "split"]


def copy_old(names, later=False):
    """Each copy says when it runs."""
    for name in names:
        text = OLD.get(f"later/{name}") if later else None
        write(f"{name}.mac", f"~/copy of {name};\n{text or OLD[f'0.1/{name}']}")


def two_loops(mapocho, bank):
    solved = Solved(mapocho, TINY_CITY, "max_loops=2", status=3, bank=bank)
    return solved, [solved.rows(name) for name in ("mode_totals", "links", "logsum_work_car")]


def copies_run(solved):
    return set(re.findall(r"copy of (\S+);", solved.ending.out))


def test_old_steps_work_with_new_ones_that_they_call_or_are_called_by(mapocho):
    _, standard = two_loops(mapocho, "standard")
    others = sorted(set(STEPS) - {*FORMULAS, *THEIR_CALLERS, "calc"})
    for number, steps in enumerate([FORMULAS, THEIR_CALLERS, others]):
        names = [f"stgo/{step}" for step in steps]
        copy_old(names, later=steps is others)
        solved, results = two_loops(mapocho, f"B{number}")
        assert results == standard and copies_run(solved) == set(names)
        for name in names:
            Path(f"{name}.mac").unlink()


def test_an_old_formula_that_was_edited_counts_as_the_same_edit_of_the_new_one(mapocho):
    copy_old(["stgo", "stgo/cost", "stgo/4_test"])
    edit("stgo/cost.mac", '%class.money_coefficient% * "_money:%mode%"', '8 * "_money:%mode%"')
    old, results = two_loops(mapocho, "old")
    write("stgo/cost.mac", (STANDARD_MACROS / "stgo" / "cost.mac").read_text())
    edit(
        "stgo/cost.mac", "b = %class.money_coefficient%\n        ~where time", "b = 8\n~where time"
    )
    assert two_loops(mapocho, "new")[1] == results
    assert old.mode_totals()["wk"] > 2000  # of about 700: walking alone is free


def test_calibration_takes_old_steps_too(mapocho, tiny_folder):
    write(tiny_folder / "observed_lengths.csv", "purpose,mean_km\nwork,4\n")
    observed = "purpose,class,mode,trips\nwork,nocar,wk,1\nwork,nocar,bs,2\nwork,nocar,mt,2\n"
    write(tiny_folder / "observed_modes.csv", observed)
    options = "max_rounds=1", "tolerance=1"
    standard = Solved(mapocho, tiny_folder, *options, macro="calibrate", status=3, bank="A")
    copy_old(names := ["calibrate", "calibrate/demand", "calibrate/constants", "stgo/cost"])
    solved = Solved(mapocho, tiny_folder, *options, macro="calibrate", status=3)
    assert copies_run(solved) == set(names)
    assert solved.rows("constants") == standard.rows("constants")


def test_every_old_macro_is_still_there():
    names = [name.partition("/")[2] for name in OLD]
    assert [name for name in names if not (STANDARD_MACROS / f"{name}.mac").is_file()] == []


def test_no_line_of_a_standard_macro_is_long():
    lines = [
        line for path in STANDARD_MACROS.rglob("*.mac") for line in path.read_text().split("\n")
    ]
    assert [line for line in lines if len(line) > 100] == []
