"""The drivers' command line, and what a macro may touch."""

import sys
from pathlib import Path

import numpy as np
import pytest

from mapocho.databank.bank import Bank

from ..support import Modeller, skip_on_windows, write

SIZES = "3;40;500;900;50;9;20;300;99, 9, 9, 999;9;100;10;10;3000000"
CREATE = f"~+|{SIZES.replace(';', '|')}|y|y|y|My town|y|7|6|1|abc|100|Base\n"


@pytest.fixture
def driver(mapocho, monkeypatch):
    """Runs lines as a macro of the folder above, on the bank in the folder model."""
    write("Macros/create.mac", CREATE + "q\n")
    Path("model").mkdir()
    monkeypatch.chdir("model")
    assert mapocho("-ng", "newbank", "-m", r"..\macros\create.mac").status == 0

    def run(*lines, flags=(), arguments=()):
        write("../Macros/test.mac", "\n".join(["~o=7", *lines, ""]))
        return mapocho("-ng", *flags, "000", "-m", r"..\macros\test", *arguments)

    return run


def test_a_new_bank_has_its_titles_sizes_and_single_precision(driver):
    lines = ["~/%tp%, %ts%, %s%, %u%", "~+;3.21;1;y;ms1;y;;;0;16777216+1;;;2;q", "~/%ms1%"]
    lines += [f"~+;~p={address};~/%%%p%%%" for address in (52, 58, 2117, 101, 103, 104)]
    assert driver(*lines).out.split("\n")[:-1] == [
        *("My town, Base, 100, 000", "16777216"),
        *("40", "99", "3000000", "100", "0", "-1"),
    ]
    with Bank.open(Path()) as bank:
        assert Modeller(bank).matrix("ms1").dtype == np.float32


def test_all_that_follows_the_macro_is_its_arguments(driver):
    ending = driver("~/%t0%", flags=["--set-iks", "127.0.0.1"], arguments=["-m", "--allow-shell"])
    assert ending == (0, "-m --allow-shell\n", "")


def test_an_error_also_goes_to_the_file_errors(driver):
    ending = driver("s=7")
    assert ending.status == 1 and Path("errors").read_text() == ending.err


def test_a_bank_is_replaced_only_once_its_marker_is_deleted(driver, mapocho):
    driver("~+;3.12;1;ms1;;;5;q")
    write("../Macros/broken.mac", CREATE.replace("|7|", "|seven|"))
    assert "delete the file emmebank" in mapocho("-ng", "newbank", "-m", "../Macros/create").err
    Path("emmebank").unlink()
    assert mapocho("-ng", "newbank", "-m", "../Macros/broken").status == 1
    assert driver("~/%ms1%").out == "5\n"
    assert mapocho("-ng", "newbank", "-m", "../Macros/create").status == 0
    assert "ms1 does not exist" in driver("~/%ms1%").err


def test_newbank_makes_nothing_from_half_its_answers_and_spares_other_banks(mapocho):
    write("half.mac", "3\n40\n")
    write("create.mac", CREATE)
    assert "no bank was made" in mapocho("-ng", "newbank", "-m", "half").err
    assert mapocho("new", ".").status == 0
    assert "already a bank" in mapocho("-ng", "newbank", "-m", "create").err


def test_a_bank_of_emmes_own_is_named_as_such(mapocho):
    write("emmebank", "binary")
    assert "EMME's own format" in mapocho("-ng", "000", "-m", "any").err


@pytest.mark.parametrize(
    "line",
    [
        r"~+;reports=..\kept.txt;2.42;5;2",
        r"~+;batchout=../kept.txt;2.01;6",
        r'~+;~>>..\kept.txt;~"more',
        r"~!echo x > ..\kept.txt",
        r"~!del ..\*.txt",
        r"~!move ..\kept.txt here.txt",
        r"~!copy mine.txt ..\kept.txt",
    ],
)
def test_a_change_outside_needs_consent(driver, monkeypatch, line):
    def changes(**options):
        kept = write("../kept.txt", "kept\n")
        write("mine.txt", "mine\n")
        ending = driver(line, **options)
        is_changed = not kept.exists() or kept.read_text() != "kept\n"
        assert is_changed or "--allow-outside" in ending.err
        return is_changed or ending.status == 0

    assert not changes()
    assert changes(flags=["--allow-outside"]) and changes(arguments=[Path.cwd().parent])
    monkeypatch.setenv("MAPOCHO_ALLOW_OUTSIDE", "1")
    assert changes()


@skip_on_windows("no file can be named nul")
@pytest.mark.parametrize(
    "command",
    [r"del ..\nul", r"move ..\nul here.txt", r"md ..\new\nul", r"ren mine.txt ..\new\nul"],
)
def test_the_name_nul_gives_no_right_to_change_files_outside(driver, command):
    kept = write("../nul", "kept\n")
    write("mine.txt", "mine\n")
    assert "--allow-outside" in driver(f"~!{command}").err
    assert kept.read_text() == "kept\n" and not Path("../new").exists()


@pytest.mark.parametrize(
    "line", [r"~!echo x > ..\nul", r"~!copy mine.txt ..\nul", r"~+;reports=..\nul;2.42;5;2;q"]
)
def test_output_may_be_thrown_away_anywhere(driver, line):
    write("mine.txt", "mine\n")
    ending = driver(line)
    assert (ending.status, ending.err) == (0, "") and not Path("../nul").is_file()


@skip_on_windows("a link needs privileges")
def test_a_link_does_not_lead_outside(driver):
    Path("link").symlink_to(Path.cwd().parent)
    assert "--allow-outside" in driver(r"~>>link\new.txt").err


def test_a_banks_own_files_are_out_of_reach(driver):
    driver("~+;3.12;1;ms1;;;5;q")
    for line in ("~!del bank.sqlite", "~>>BANK.SQLITE", "~!rd objects /s", r"~!rd ..\model /s"):
        assert "is part of a bank" in driver(line, flags=["--allow-outside"]).err
    assert driver("~!del *.* /Q", "~!del objects /Q").status == 0
    assert driver("~/%ms1%").out == "5\n" and Path("emmebank").exists()


def test_the_shell_runs_only_with_consent(driver, mapocho, monkeypatch):
    write("tools/touch.py", "open('count', 'a').write('x'); raise SystemExit(2)")
    line = rf'~!"{sys.executable}" tools\touch.py'
    assert "--allow-shell" in driver(line).err and not Path("count").exists()
    ending = driver(line, flags=["--allow-shell"])
    assert ending.status == 0 and "exit status 2" in ending.err
    mapocho("run", "../Macros/test", "--allow-shell")
    monkeypatch.setenv("MAPOCHO_ALLOW_SHELL", "1")
    driver(line)
    assert Path("count").read_text() == "xxx"
