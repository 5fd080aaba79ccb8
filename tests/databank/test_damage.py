"""Kills, full disks and damaged files."""

import errno
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

import pytest

from benchmarks.kills import checked_count, counting_bank
from mapocho.databank.bank import Bank
from mapocho.databank.storage import objects
from mapocho.databank.storage.catalogue import Catalogue

from ..support import ROOT, TINY_CITY, once, write


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_seeded_kills():
    ended = subprocess.run(
        [sys.executable, ROOT / "benchmarks" / "kills.py", "20", "3"],
        capture_output=True,
        text=True,
    )
    assert ended.stdout.startswith("20 kills"), ended.stderr


class FailingDisk:
    """The write of a given number fails, and if the disk is full, so does each after it."""

    def __init__(self, patch, first, is_full):
        self.writes, self._first, self._is_full = 0, first, is_full
        write_array, connection = objects.write_array, Catalogue._connection

        def half_written(path, array):
            write_array(path, array)
            if self._fails():
                path.write_bytes(path.read_bytes()[:500])
                raise OSError(errno.ENOSPC, "No space left on device")

        @contextmanager
        def watched(*arguments):
            with connection(*arguments) as database:
                database.set_authorizer(self._permit)
                yield database

        patch.setattr(objects, "write_array", half_written)
        patch.setattr(Catalogue, "_connection", watched)
        for owner, name in ((os, "fsync"), (Path, "replace")):
            patch.setattr(owner, name, self._failing(getattr(owner, name)))

    def _fails(self):
        self.writes += 1
        return self.writes == self._first or (self._is_full and self.writes > self._first)

    def _permit(self, action, subject, *_):
        writes = action in (sqlite3.SQLITE_INSERT, sqlite3.SQLITE_DELETE) or subject == "COMMIT"
        return sqlite3.SQLITE_DENY if writes and self._fails() else sqlite3.SQLITE_OK

    def _failing(self, function):
        def call(*arguments):
            if self._fails():
                raise OSError(errno.EIO, "Input/output error")
            return function(*arguments)

        return call


@pytest.mark.parametrize("is_full", [True, False])
@pytest.mark.parametrize(
    ("command", "counts"), [("run count 2", {4, 5, 6}), ("undo", {2, 4}), ("compact", {4})]
)
def test_a_failure_of_each_write_in_turn(mapocho, monkeypatch, tmp_path, command, counts, is_full):
    whole, failures = counting_bank(tmp_path), 0
    for first in count(1):
        bank = shutil.copytree(whole, Path(f"copy{first}"))
        with monkeypatch.context() as patch:
            disk = FailingDisk(patch, first, is_full)
            ending = mapocho(*command.split(), "--bank", bank)
        assert checked_count(bank) in counts
        if disk.writes < first:
            break
        failures += ending.status
        assert ending.status in (0, 1) and ("last checkpoint" in ending.err) == bool(ending.status)
        assert mapocho("replay", bank / "again", "--bank", bank).status == 0
    assert ending.status == 0 and failures >= 2


@pytest.fixture
def at_b(mapocho):
    def make():
        mapocho("new", "B", "--from", TINY_CITY)
        for line in ('mf"trips" p*q/7', "trips trips+1", "ms1 12345"):
            write("set.mac", "calc {} = {}\n".format(*line.split()))
            assert mapocho("run", "set", "--bank", "B").status == 0

    once("a bank to damage", make).copy("B")
    return lambda *arguments: mapocho(*arguments, "--bank", "B")


def file_of_trips():
    (cells, _) = Catalogue(Path("B")).entries()["matrix", "mf1"].objects
    return Path(f"B/objects/{cells}.h5")


@pytest.mark.parametrize("harm", ["changed", "cut", "emptied", "missing"])
def test_a_damaged_matrix_is_named_with_its_cures(at_b, mapocho, harm):
    assert at_b("verify").status == 0
    data = (path := file_of_trips()).read_bytes()
    with Bank.open(Path("B"), write=False) as bank:
        cells = bank.matrices.read(bank.matrices.get("trips"))
    harmed = {"changed": data.replace(cells.tobytes(), (cells + 1e-9).tobytes()), "cut": data[:900]}
    path.unlink() if harm == "missing" else path.write_bytes(harmed.get(harm, b""))
    ending = at_b("verify")
    assert ending.status == 3 and ending.out.startswith("damaged: matrix mf1 trips: ")
    assert "`mapocho replay NEW`" in ending.out and "`mapocho undo 2`" in ending.out
    assert "mapocho verify" in at_b("export", "trips", "t.csv").err

    assert at_b("replay", "new").status == mapocho("verify", "--bank", "new").status == 0
    assert at_b("undo", "2").status == at_b("export", "trips", "t.csv").status == 0
    assert "The present data are whole" in at_b("verify").out
    assert at_b("compact").status == at_b("verify").status == 0


def test_a_changed_digit_in_the_catalogue_is_never_read_silently(at_b):
    with closing(sqlite3.connect("B/bank.sqlite")) as database, database:
        database.execute("UPDATE entries SET record = replace(record, '12345', '12346')")
    assert "'matrix ms1'" in at_b("export", "ms1", "m.csv").err
    ending = at_b("verify")
    assert ending.status == 3 and "`mapocho undo`" in ending.out
    assert at_b("replay", "new").status == 3
    assert at_b("undo").status == at_b("export", "trips", "t.csv").status == 0


def test_each_object_is_checked(at_b):
    for path in Path("B/objects").iterdir():
        path.rename("aside")
        ending = at_b("verify")
        assert ending.status == 3 and path.name in ending.out
        Path("aside").rename(path)


def test_a_catalogue_that_is_no_database(at_b):
    Path("B/bank.sqlite").write_bytes(b"garbage" * 999)
    for command in ("verify", "history", "undo"):
        ending = at_b(command)
        assert ending.status == (3 if command == "verify" else 1)
        assert "restore a copy" in ending.out + ending.err
