"""The compatibility check passes sound macros, and reports unsound ones."""

import re
import runpy
import sys
from pathlib import Path

import pytest

from ..support import ROOT, write

CHECK = ROOT / "benchmarks" / "compatibility"
SUM = "~+;3.21;1;y;ms1;n;mf1*mo2;;;n;+;+;2;q"


@pytest.fixture
def check(monkeypatch, capsys):
    """Return the calls and passes by module, and the text of the report."""

    def run(*lines):
        write("model/test.mac", "\n".join(lines))
        monkeypatch.setattr(sys, "argv", ["compatibility", "model", "--verbose"])
        runpy.run_path(str(CHECK), run_name="__main__")
        text = capsys.readouterr().out
        rows = re.findall(r"^(\S+) +(\d+) +(\d+) ", text, re.MULTILINE)
        return {module: (int(calls), int(passed)) for module, calls, passed in rows}, text

    return run


@pytest.mark.parametrize(
    "macro",
    [
        SUM,
        "~+;3.21;1;y;mf5;y;new;made here;0;1;;;n;2;q",
        "~+;3.21;1;y;mf5;y;old;reset here;y;0;1;;;n;2;q",
        "~+;s=40;2.41;1;y;@load;n;voltr*%ms7%;;all;all;4;q",
        "~+;3.11;..\\data\\trips.in;2",
        "~+;2.42;3;@gone;~?e;;~?q=1;y;q",
        "~+;1.22;3;10;20;copy;y;q",
        '~+;1.31;1;..\\other\\emmebank;2;3;3;mf"time";mf4;n;y;q',
        "~+;5.11;2;2;mf5;;;;;;;;bw;1;1;1;1;0.5;2;2;1;n",
        "~+;6.16;1;mf1;n;mf2;n;mf3;n;2;q",
    ],
)
def test_the_state_that_a_call_needs_is_supplied(check, macro):
    counts, text = check(macro, "q")
    assert counts["all"] == (1, 1), text


@pytest.mark.parametrize(
    ("macro", "cause"),
    [
        ("~+;3.21;1;y;ms1;n;mf1;;;+;+;2;q", "must be y or n"),
        ("~+;3.21;1;y;ms1;n;mf1;;;n;+;+;+;2;q", "a number from 1 to 2"),
        ("~+;3.11;2;7", "no module number or command"),
        ("~+;3.11;2;q", "q ends the program"),
        ("~+;3.21;1;y;ms1;n;mf1;;;n;+;+;q", "half done"),
        ("~+;3.21;1;y;ms1;n;1;;;2", "a number from 1 to 3"),
        ("~+;3.23;2", "not supported"),
        ("~+;3.23;2;~?e;q", "not supported"),
        ("~+;2.31;3;q", "not supported"),
    ],
)
def test_a_call_that_does_not_fit_is_reported_and_the_next_is_still_run(check, macro, cause):
    counts, text = check("~/first", "~/second", macro, SUM)
    assert counts["all"] == (2, 1)
    assert cause in text
    assert "test.mac:3 stops at" in text


def test_a_macro_that_ends_inside_an_operation_fails(check):
    counts, text = check("~+;3.21;1;y")
    assert counts["all"] == (1, 0)
    assert "the macro ends at" in text


def test_what_the_macro_set_itself_is_not_fitted(check):
    assert check("batchin=trips.in", "~+;3.11;other.in;2")[0]["all"] == (1, 0)
    assert check("~+;3.12;1;ms1;a;b;0;q", "~+;3.21;1;y;ms1;y;a;b;0;1;;;2;q")[0]["all"] == (2, 1)


def test_numbers_that_answer_a_question_are_no_calls(check):
    counts, _ = check("3.21", "~+;1;y;ms1;n", "1.35", "~+;;;2;1;y;ms1;n", "2.41", "~+;;;2;q")
    assert counts == {"3.21": (1, 1), "all": (1, 1)}


def test_endless_loops_end_and_skipped_calls_are_run(check):
    counts, _ = check("~$>loop", "~x=5", "~+;3.12;1;mf%x%;a;b;0;q", "~:loop", SUM, "~$loop")
    assert counts["all"] == (2, 2)


def test_arguments_come_from_drivers_and_callers(check):
    write("model/run.bat", "set how=.max.\ncall emme -ng 000 -m macros\\test.mac %how% >> log\n")
    write("model/steps/inner", "~+;3.21;1;n;mo1;;;n;%1%;2;q")
    assert check("~<steps\\inner %1%")[0]["all"] == (1, 1)


def test_no_shell_is_run_and_no_file_is_written(check, tmp_path):
    target = tmp_path / "written"
    writers = [f"~!echo a > {target}", f"~>>{target}", '~"text', f"reports={target}", SUM]
    counts, _ = check(*writers, f"batchout={target}", "~+;3.14;3;mf1;;n;n;n;q")
    assert counts["all"] == (2, 2)
    assert sorted(map(str, Path().rglob("*"))) == ["model", str(Path("model/test.mac"))]
