"""A modeller at a temporary bank, and the small cases that many tests share."""

import csv
import hashlib
import io
import json
import os
import pickle
import re
import shlex
import shutil
import textwrap
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pytest
from filelock import FileLock

from mapocho.cli.main import invoke
from mapocho.databank.bank import Bank
from mapocho.interpreter.language.keyboard import PipedKeyboard
from mapocho.interpreter.runs import run_console, run_macro
from mapocho.reports.terminal import Terminal

ROOT = Path(__file__).parents[1]
CASES = Path(__file__).with_name("cases")
TINY_CITY = CASES / "tiny-city"
NO_PATH = 1e20


class Ending(NamedTuple):
    """How a command ended, and what it printed."""

    status: int
    out: str
    err: str


class Shared(NamedTuple):
    """What a piece of shared work left in its folder, and what it returned."""

    folder: Path
    result: Any

    def copy(self, name, to=None):
        """Put a copy of one of its folders into the working folder, and return the result."""
        shutil.copytree(self.folder / name, to or name)
        return self.result


class Once:
    """Does work that several tests need, in whichever test and worker first asks for it.

    `once(key, work)` runs the work in an empty folder. The key must tell it from all other work.
    """

    folder: Path  # set by conftest.py, and new for each run of the tests

    def __call__(self, key, work):
        own = self.folder / hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        result = own.with_suffix(".pickle")
        with FileLock(own.with_suffix(".lock")):
            if not result.exists():
                shutil.rmtree(own, ignore_errors=True)  # the work may have failed in another test
                own.mkdir()
                with chdir(own):
                    result.write_bytes(pickle.dumps(work()))
        return Shared(own, pickle.loads(result.read_bytes()))


once = Once()


def run_line(line, typed=""):
    """Run a line of the shell that calls mapocho, within this process."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), patch("sys.stdin", io.StringIO(typed)):
        status = invoke(shlex.split(line, comments=True)[1:])
    return Ending(status, out.getvalue(), err.getvalue())


def copy_demo():
    """Put what `mapocho demo` leaves into the working folder, and return how it ended."""
    return once("demo", lambda: run_line("mapocho demo")).copy("demo")


def skip_on_windows(reason):
    return pytest.mark.skipif(os.name == "nt", reason=f"on Windows, {reason}")


def load_case(name):
    return json.loads((CASES / f"{name}.json").read_text())


def fault_case(name):
    """Put the files of a case that once went wrong into the working folder."""
    shutil.copytree(CASES / "faults" / name, ".", dirs_exist_ok=True)


def edit(name, old, new):
    text = Path(name).read_text("utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), "utf-8")


def public_data(name):
    """Public data are read in place, and are no part of the project."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public data ../shared/data/{name} are not beside the project")
    return path


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8", newline="\n")
    return path


def read_rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def grid(text):
    """Read '1 2; 3 4' as a matrix, '1 2' as a vector and '1' as a scalar."""
    return np.array([row.split() for row in text.split(";")], float).squeeze()


def costs(cells):
    """The cases spell 'no path' as null."""
    return np.nan_to_num(np.array(cells, float), nan=NO_PATH)


def assert_close(got, expected, tolerance=None):
    tolerance = tolerance or {"abs": 1e-9, "rel": 1e-9}
    assert np.shape(got) == np.shape(expected)
    np.testing.assert_allclose(got, expected, tolerance["rel"], tolerance["abs"])


class Modeller:
    """`shown`, `complaints` and the file `reports` hold the output of the last run."""

    def __init__(self, bank):
        self.bank = bank
        self.shown = self.complaints = ""

    @classmethod
    def with_new_bank(cls, path, single_precision=False):
        return cls(Bank.create(path, single_precision))

    def _watch(self, run, typed):
        Path("reports").unlink(missing_ok=True)
        out, err = io.StringIO(), io.StringIO()
        screen = Terminal(out, err)
        status = run(screen, PipedKeyboard(io.StringIO(typed), screen))
        self.shown, self.complaints = out.getvalue(), err.getvalue()
        return status

    def call(self, macro, *arguments, typed=""):
        return self._watch(lambda *ends: run_macro(self.bank, macro, arguments, *ends), typed)

    def run(self, *lines, arguments=(), typed=""):
        """Run lines as the macro test.mac, and return the exit status."""
        Path("test.mac").write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return self.call("test.mac", *arguments, typed=typed)

    def type(self, *lines):
        return self._watch(lambda *ends: run_console(self.bank, *ends), "\n".join([*lines, ""]))

    def enter(self, *answers, warning=None):
        """Each text is answers joined by ;. They must fit the questions with none to spare."""
        status = self.run(*(f"~+;{each}" for each in answers), "~/back in module %m%")
        assert status == 0, self.complaints
        assert "back in module 0\n" in self.shown, self.shown  # remarks may follow it
        assert not re.search(r"(^Module|^Select 1-\d+): < $", self.shown, re.MULTILINE), self.shown
        assert warning in self.complaints if warning else not self.complaints, self.complaints

    def refused(self, *answers):
        """Return the error that the last answer causes."""
        assert self.run(*(f"~+;{each}" for each in answers), "~/went on") == 1, self.shown
        return self.complaints

    def read(self, module, text, warning=None):
        write("input.in", text)
        opening = {"2.01": ";1", "2.02": ";1", "3.01": ";1", "2.31": ";2"}.get(module, "")
        self.enter(f"batchin=input.in;{module}{opening};2{';q' * bool(opening)}", warning=warning)

    def add_zones(self, zones):
        self.read("2.11", "t nodes\n" + "".join(f"a* {z} {z}.5 {-z}\n" for z in zones))

    def put(self, id, cells, name=None):
        matrices = self.bank.matrices
        matrix = matrices.find(id) or matrices.put(matrices.new(id))
        if name:
            matrix = matrices.put(replace(matrix, name=name))
        matrices.write(matrix, grid(cells) if isinstance(cells, str) else np.array(cells, float))

    def matrix(self, id):
        return self.bank.matrices.read(self.bank.matrices.get(id))

    def values(self, level, word):
        """Return an attribute by element: a node, (i, j), (i, j, k), a line, or (line, i, j)."""
        view = self.bank.view()
        keys = zip(*(column.tolist() for column in view.ids(level).values()), strict=True)
        values = view.values(word, level).tolist()
        return {k[0] if len(k) == 1 else k: v for k, v in zip(keys, values, strict=True)}

    def table(self, name):
        return self.bank.table(name).select()
