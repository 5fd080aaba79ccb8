"""A replay needs nothing but the bank."""

import hashlib
import io
import json
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from mapocho.databank.bank import Bank
from mapocho.engines.traffic import origins

from ..formats.test_tntp import NET, TRIPS
from ..support import CASES, TINY_CITY, read_rows, write


@pytest.fixture
def replays(mapocho, monkeypatch):
    """Takes the bank to an empty folder, from which nothing else can be reached."""

    def replayed(bank="B"):
        Path("far").mkdir()
        shutil.move(bank, "far/B")
        for other in set(Path().iterdir()) - {Path("far")}:
            shutil.rmtree(other) if other.is_dir() else other.unlink()
        monkeypatch.chdir("far")
        ending = mapocho("replay", "new", "--bank", "B")
        assert ending.status == 0, ending
        assert mapocho("diff", "B", "new") == (0, "No differences.\n", "")
        assert sorted(path.name for path in Path().iterdir()) == ["B", "new"]
        assert mapocho("replay", "newer", "--bank", "new").status == 0

    return replayed


def test_a_model_and_a_project(mapocho, tiny_folder, replays, monkeypatch):
    monkeypatch.setenv("MAPOCHO_THREADS", "2")
    mapocho("new", "base", "--from", tiny_folder)
    mapocho("run", "stgo", "tolerance=0.1", "--bank", "base")
    mapocho("new", "B", "--from", tiny_folder, "--warm", "base")
    write(
        "Mine/Project.MAC",
        "calc hdwy = hdwy / 2\n~<stgo tolerance=0.01\n"
        "~+;1.31;1;base;2;3;3;trips_bs;mf99;y;;;0;y;q\n",
    )
    assert mapocho("run", "mine\\project", "--bank", "B").status == 0
    monkeypatch.setenv("MAPOCHO_THREADS", "1")
    replays()


def test_imports_and_a_drivers_bank(mapocho, replays, monkeypatch):
    write("a_net.tntp", NET)
    write("a_trips.tntp", TRIPS)
    write("make.mac", "~+;" + ";" * 14 + "n;n;n;mine;y;;;;abc;1;first\n~+;3.12;1;ms1;%u%;;0.1;q\n")
    Path("B").mkdir()
    with monkeypatch.context() as inside:
        inside.chdir("B")
        for _ in range(2):
            Path("emmebank").unlink(missing_ok=True)
            assert mapocho("-ng", "newbank", "-m", "../make").status == 0
    mapocho("import", "a_net.tntp", "a_trips.tntp", "--as", "cars", "--bank", "B")
    assert mapocho("run", "assign", "demand=cars", "--bank", "B").status == 0
    replays()


def test_what_a_macro_saw_of_the_world(mapocho, replays, monkeypatch):
    mapocho("new", "B")
    write(
        "world.mac",
        """
        ms1 = %d%
        ~p=2011
        ms2 = %p%
        ~let now = clock
        ms3 = %now%
        ~+;3.12;1;ms4;;%ms1.t%;0;q
        ~!echo 7 > made.txt
        ~<<made.txt
        ~t1=~@
        ~t2=~*Another
        ms5 = %t1% * %t2%
        ~<<absent.txt
        ~?e
        ms6 = 1
        ~>../outside.txt
        ~?e
        ms7 = 1
        """,
    )
    monkeypatch.setattr("sys.stdin", io.StringIO("6\n"))
    assert mapocho("run", "world", "--bank", "B").status == 0
    time.sleep(1.1)
    replays()
    with Bank.open(Path("new")) as bank:
        assert [bank.scalar(f"ms{number}") for number in (5, 6, 7)] == [42, 1, 1]


def test_a_console_session_with_mistakes_registers_and_the_debugger(mapocho, replays, monkeypatch):
    mapocho("new", "B")
    write("slow.mac", "~x=1\nms3 = %x%\n")
    typed = "~y=4|ms1 = 2|nonsense|3.12|1|ms2|||%y%|q|undo|redo|debug slow|n|~x=8|c|save mine|help"
    monkeypatch.setattr("sys.stdin", io.StringIO(typed.replace("|", "\n")))
    mapocho("B")
    assert len(json.loads(mapocho("history", "--json", "--bank", "B").out)) == 6
    replays()
    with Bank.open(Path("new")) as bank:
        assert [bank.scalar(f"ms{number}") for number in (1, 2, 3)] == [2, 4, 8]


@pytest.fixture
def interrupted(mapocho, monkeypatch):
    """STGO, stopped by Ctrl-C within the auto assignment of its fourth loop."""
    mapocho("new", "B", "--from", TINY_CITY)
    start, calls = origins.Origins.__init__, iter(range(4))

    def until_the_fifth(*arguments):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        start(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(origins.Origins, "__init__", until_the_fifth)
        assert mapocho("run", "stgo", "step=msa", "--bank", "B").status == 130


def test_an_interrupted_stgo_goes_on_from_its_last_loop(mapocho, interrupted, replays):
    assert (
        "going on after its loop 3"
        in mapocho("run", "stgo", "step=msa", "max_loops=6", "--bank", "B").out
    )
    mapocho("new", "whole", "--from", TINY_CITY)
    mapocho("run", "stgo", "step=msa", "max_loops=6", "--bank", "whole")
    residuals = []
    for bank in ("B", "whole"):
        mapocho("export", "convergence", "c.csv", "--bank", bank)
        residuals.append([float(row["residual"]) for row in read_rows("c.csv")])
    assert len(residuals[0]) == 6 and residuals[0] == pytest.approx(residuals[1], rel=1e-3)
    replays()


def test_start_zero_ignores_an_interrupted_run(mapocho, interrupted):
    assert "going on" not in mapocho("run", "stgo", "start=zero", "max_loops=1", "--bank", "B").out


def test_an_endless_macro_is_bounded_and_replays_as_far(mapocho, replays):
    mapocho("new", "B")
    write("endless.mac", "ms1 = 0\n~silent\n~:top\nms1 = ms1 + 1\n~$top\n")
    ending = mapocho("run", "endless", "--max-seconds", "0.3", "--bank", "B")
    assert ending.status == 1 and "the 0.3 seconds allowed are over" in ending.err
    replays()


def test_the_first_difference_is_named(mapocho):
    mapocho("new", "B", "--from", TINY_CITY)
    for text in ("ms1 = 1\n", 'mf"cost" = p * 2\n', 'mf"more" = cost\n'):
        write("it.mac", text)
        mapocho("run", "it", "--bank", "B")
    digests = [hashlib.sha256(text).hexdigest() for text in (b"ms1 = 1\n", b'mf"cost" = p * 2\n')]
    with closing(sqlite3.connect("B/bank.sqlite")) as database, database:
        database.execute(
            "UPDATE inputs SET object = (SELECT object FROM inputs WHERE name = ?) WHERE name = ?",
            digests,
        )
    ending = mapocho("replay", "new", "--bank", "B")
    assert (
        ending.status == 3 and "in step 3 (run it): matrix mf1 cost is not the same" in ending.out
    )
    assert mapocho("replay", "early", "--until", "2", "--bank", "B").status == 0
    assert "already a bank" in mapocho("replay", "early", "--bank", "B").err


def test_the_kept_bank_of_format_1_opens_whole(mapocho):
    """It must never be written again: it stands for the banks that users already have."""
    shutil.unpack_archive(CASES / "format-1.zip", "B")
    assert mapocho("verify", "--bank", "B").status == mapocho("certify", "--bank", "B").status == 0
    with Bank.open(Path("B")) as bank:
        assert bank.matrices.read(bank.matrices.get("trips_ad")).sum() == pytest.approx(2557, abs=1)
        assert bank.scalar("answer") == 42 and bank.groups("ga").tolist() == [1, 1, 2, 2, 2]
        assert [each.title for each in bank.scenarios] == ["tiny-city", "a copy"]
    assert "6_results.mac" in mapocho("history", "trips_ad", "--bank", "B").out
    assert "Converged in 1 loop" in mapocho("run", "stgo", "--bank", "B").out
    assert mapocho("undo", "2", "--bank", "B").status == 0
    assert "answer" in mapocho("diff", "--bank", "B").out
