"""Results know what they were made from."""

import io
import shutil
from pathlib import Path

import pytest

from ..support import fault_case, write

FARE = "calc modes.money_per_trip = 9 where mode=bs"


@pytest.fixture
def after(mapocho, solved_bank):
    """Enters lines in B, which was the same as base."""
    for name in ("B", "base"):
        shutil.copytree(solved_bank, name)
    return lambda *lines: mapocho("run", write("it.mac", "\n".join([*lines, ""])), "--bank", "B")


def told_by(mapocho, command):
    ending = mapocho(*command.split(), "--bank", "B")
    assert ending.status == 0
    return " ".join((ending.out + ending.err).split())


@pytest.mark.parametrize(
    ("line", "note"),
    [
        (FARE, "inputs have changed since STGO was run: table modes"),
        ("calc ul2 = ul2 / 2", "inputs have changed since STGO was run: the links' ul2"),
        ("~+;4.12;3;fd2;length;;;q", "since STGO was run: function fd2"),
        ("~<assign demand=trips_bs", "a later assignment has replaced STGO's auto volumes"),
        ('calc mf"trips_bs" = 0', "overwritten since STGO was run: matrix trips_bs"),
    ],
)
def test_compare_and_export_say_what_changed_until_it_is_undone(mapocho, after, line, note):
    assert after(line).status == 0
    commands = "compare --against base", "export trips_bs t.csv", "export links l.csv"
    assert all(note in told_by(mapocho, command) for command in commands)
    mapocho("undo", "--bank", "B")
    assert not any(" again." in told_by(mapocho, command) for command in commands)


def test_what_no_result_rests_on_may_change_quietly(mapocho, after):
    after('mf"mine" = 2 * trips_bs', "calc @load = volau", "~+;1.22;3;1;2;a copy;y;q")
    assert " again." not in told_by(mapocho, "compare --against base")


def test_an_input_is_exported_without_a_word(mapocho, after):
    after(FARE)
    assert " again." not in told_by(mapocho, "export modes modes.csv")


def test_the_report_and_the_console_say_it_too(mapocho, after, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{FARE}\nms1 = 1\n"))
    assert mapocho("B").err.count("inputs have changed") == 1
    assert "inputs have changed" in told_by(mapocho, "report city.html")
    assert "inputs have changed" in Path("city.html").read_text("utf-8")


def test_a_new_run_ends_it(mapocho, after):
    after(FARE, "~<stgo tolerance=1e-5")
    assert " again." not in told_by(mapocho, "compare --against base")


@pytest.mark.parametrize(
    ("line", "cause"), [("mf1 = 2 * mf1", "matrix trips"), ("calc ul1 = 1", "the links' ul1")]
)
def test_a_plain_assignment_knows_its_demand_and_costs(mapocho, line, cause):
    fault_case("cost-mode")
    mapocho("new", "B")
    mapocho("import", "network.in", "--bank", "B")
    mapocho("run", "assign.mac", "--bank", "B")
    assert " again." not in told_by(mapocho, "export links l.csv")
    mapocho("run", write("it.mac", f"{line}\n"), "--bank", "B")
    assert f"since the auto assignment was run: {cause}" in told_by(mapocho, "export cost c.csv")
