"""History, undo, diff and compact, from the command line."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from mapocho.databank.bank import Bank
from mapocho.databank.storage import retention

from ..support import TINY_CITY, Modeller, write


@pytest.fixture
def at_b(mapocho):
    """A command on the tiny city's bank."""
    mapocho("new", "B", "--from", TINY_CITY)
    return lambda *arguments: mapocho(*arguments, "--bank", "B")


@pytest.fixture
def run(at_b):
    def lines(*texts, status=0):
        write("it.mac", "\n".join(["~silent", *texts, ""]))
        ending = at_b("run", "it")
        assert ending.status == status, ending.err

    return lines


def value(name):
    with Bank.open(Path("B"), write=False) as bank:
        return bank.matrices.find(name) and float(Modeller(bank).matrix(name).sum())


def objects():
    return len(list(Path("B/objects").iterdir()))


def test_each_command_is_logged_with_the_files_that_it_read(at_b, run):
    write("data.in", "t matrices\na ms1 one 1\n")
    run("batchin=data.in", "3.11", "9.99", status=1)
    first, second = json.loads(at_b("history", "--json").out)
    assert (first["command"], first["outcome"]) == (f"new --from {TINY_CITY}", "done")
    assert (second["number"], second["command"], second["outcome"]) == (2, "run it", "failed")
    digests = {
        name: [hashlib.sha256(Path(name).read_bytes()).hexdigest()]
        for name in ("it.mac", "data.in")
    }
    assert second["files"] == digests and len(first["files"]) == len(list(TINY_CITY.iterdir()))
    assert f"{digests['data.in'][0]}  data.in" in at_b("history", "2").out
    assert "failed" in at_b("history", "--last", "1").out.splitlines()[1]


def test_what_last_wrote_a_matrix_or_an_attribute(at_b, run):
    write("inner.mac", '~+;3.21;1;y;mf2;y;sum;;0\nmf1 + "a"\n~+;;;n;q\n')
    run("mf1 = p", 'mo"a" = 2', "~<inner", "~+;2.41;1;y;ul3;2 * length;;all;4;q")
    run('~matrix mf"sum" A new description', "calc ut1 = 5")
    assert at_b("history", "sum").out.splitlines()[1:] == [
        "  at:   inner.mac:3, called from it.mac:4",
        '  by:   3.21;1;y;mf2;y;sum;;0;mf1 + "a";;;n',
        "  from: mf1, a",
    ]
    assert (
        "by step 2" in at_b("history", "mf2").out and "by step 1" in at_b("history", "length").out
    )
    assert "it.mac:5\n  by:   2.41;1;y;ul3;2 * length;;all;4" in at_b("history", "ul3").out
    at_b("undo")
    assert "by step 1" in at_b("history", "ut1").out
    assert "no matrix or attribute nothing" in at_b("history", "nothing").err


@hypothesis_settings(max_examples=15)
@given(st.lists(st.sampled_from(["set", "set", "look", "undo", "undo", "redo"]), max_size=10))
def test_undo_and_redo_are_those_of_an_editor(mapocho, actions):
    shutil.rmtree("B", ignore_errors=True)
    mapocho("new", "B")
    write("set.mac", "ms1 = %1%\n")
    write("look.mac", "~/nothing\n")
    done, undone = [None], []
    for number, action in enumerate(actions, 1):
        command = [action] if action.endswith("do") else ["run", action, number]
        is_possible = {"undo": len(done) > 1, "redo": bool(undone)}.get(action, True)
        assert mapocho(*command, "--bank", "B").status == (not is_possible)
        if action == "set":
            done, undone = [*done, number], []
        elif action != "look" and is_possible:
            source, target = (done, undone) if action == "undo" else (undone, done)
            target.append(source.pop())
        assert value("ms1") == done[-1]
    assert mapocho("replay", "B/again", "--bank", "B").status == 0


def test_a_whole_run_is_undone_at_once_or_at_the_console(at_b, run):
    run("mf1 = p * q")
    shutil.copytree("B", "before")
    run("~<stgo tolerance=0.1", "~+;3.12;2;mf1;y;q", "~+;1.22;3;1;2;copy;y;q")
    shutil.copytree("B", "after")
    assert at_b("undo").out == "Undid step 3: run it\n"
    assert at_b("diff", "before") == (0, "No differences.\n", "")
    with Bank.open(Path("B")) as bank:
        modeller = Modeller(bank)
        assert modeller.type("redo", "show trips_ad", "ms9 = 1", "undo", "s=") == 0
        assert "*2" in modeller.shown and bank.matrices.find("ms9") is None
    assert at_b("diff", "--against", "after").status == 0
    assert "only 2 command(s)" in at_b("undo", "3").err and at_b("undo", "2").status == 0
    assert value("mf1") is None and at_b("replay", "again").status == 0


def test_diff_names_what_changed_and_where_most(at_b, run):
    run("mf1 = p * q", "ms1 = 1000", "mo1 = 1")
    write("more.in", "t links\na 11 18 1 c 1 1 2\n")
    run(
        "mf1 = mf1 + 0.001 * p where q = 2",
        "ms1 = 1000.5",
        "~+;3.12;2;mo1;y;q",
        "batchin=more.in",
        "2.11",
        "calc hdwy = 9 where line=M1e",
        "~update classes.beta = 0.5 where class=car",
        "~+;4.12;3;ft2;length;;;q",
    )
    ending = at_b("diff")
    assert ending.status == 3 and ending == at_b("diff", "2", "3")
    assert ending.out.splitlines() == [
        "function ft2: ut2 * length, then length",
        "matrix mf1: 5 of 25 cells, most at 5-2: 10, then 10.005",
        "matrix mo1: only in the first",
        "matrix ms1: 1000, then 1000.5",
        "scenario 1: 1 link(s) only in the second: link 11-18",
        "scenario 1: hdwy on 1 of 8 lines, most on line M1e: 4.1, then 9",
        "setting batchin: only in the second",
        "table classes: beta in 2 of 4 rows, most in row 3: 0.92, then 0.5",
        "8 difference(s).",
    ]
    assert at_b("diff", "--tolerance", "0.001").out.endswith("6 difference(s).\n")
    assert "there is no step 9" in at_b("diff", "9").err


def test_a_long_run_keeps_one_copy_however_many_checkpoints_it_makes(run):
    before = objects()
    run("~:again", "~x+1", "mf1 = p / q * %x%", "~checkpoint", "~?x<40", "~$again")
    assert objects() - before == 3  # the matrix, its zones and the macro


@pytest.mark.parametrize(
    ("megabytes", "steps", "kept"), [("2000", 4, 4), ("0.007", 100, 2), ("0", 100, 1)]
)
def test_history_is_bounded_by_count_and_by_size(at_b, run, monkeypatch, megabytes, steps, kept):
    monkeypatch.setenv("MAPOCHO_UNDO_MB", megabytes)
    monkeypatch.setattr(retention, "MOST_STEPS", steps)
    monkeypatch.setattr("mapocho.databank.storage.objects.ObjectStore.size", lambda *_: 3000)
    for number in range(1, 8):
        run(f"mf1 = {number} * p * q")
    assert f"only {kept} command(s)" in at_b("undo", "9").err
    assert "no longer kept" in at_b("diff", "2").err
    assert at_b("undo", kept).status == 0 and value("mf1") == (7 - kept) * 15**2


def test_compact_frees_the_past_and_keeps_the_replay(at_b, run):
    for number in range(1, 5):
        run(f"mf1 = {number} * p * q")
    before = objects()
    assert at_b("compact", "--keep", "1").status == 0 and objects() == before - 2
    assert at_b("compact").status == 0 and objects() == before - 3
    assert "nothing to undo" in at_b("undo").err and at_b("replay", "again").status == 0
    at_b("compact", "--inputs")
    assert (
        "cannot be replayed" in at_b("replay", "more").err and "it.mac" in at_b("history", "2").out
    )
    assert at_b("verify").status == 0 and value("mf1") == 4 * 15**2


def test_a_reader_keeps_its_checkpoint_while_the_writer_frees_it(at_b, run):
    run("mf1 = p * q")
    with Bank.open(Path("B"), write=False) as reader:
        run("mf1 = 0")
        assert "another process is reading" in at_b("compact").err
        before = objects()
        assert np.sum(Modeller(reader).matrix("mf1")) == 15**2
    at_b("compact")
    assert objects() < before
