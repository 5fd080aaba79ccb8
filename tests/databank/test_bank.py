"""What is stored comes back whole, whatever happens meanwhile."""

import errno
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tables

from mapocho.common.errors import MapochoError
from mapocho.databank.bank import Bank
from mapocho.databank.storage import checkpoints as storage
from mapocho.databank.storage.hdf5 import write_array

from ..support import TINY_CITY, Modeller, assert_close, grid, write

BANK = Path("bank")


def stored(id, path=BANK):
    with Bank.open(path, write=False) as bank:
        return Modeller(bank).matrix(id)


def objects():
    return set((BANK / "objects").iterdir())


@pytest.mark.parametrize("single_precision", [True, False])
def test_matrices_come_back_in_the_banks_precision(three_zones, single_precision):
    cells = np.random.default_rng(0).random((3, 3))
    for id, values in {"mf3": cells, "mo2": cells[0], "md2": cells[1], "ms1": 0.1}.items():
        three_zones.put(id, values)
        three_zones.bank.commit("put")
        expected = np.asarray(values, "f4" if single_precision else "f8")
        np.testing.assert_array_equal(stored(id), expected, strict=True)


def test_a_solved_bank_reopens_whole_from_a_copy(mapocho, tiny_folder):
    write(tiny_folder / "turns.in", "t turns\na 12 11 16 0\n")
    mapocho("new", BANK, "--from", tiny_folder)

    def contents(bank):
        scenario = bank.scenario
        columns = {
            (kind, name): column.array.tolist()
            for kind, table in scenario.columns.items()
            for name, column in table.items()
        }
        matrices = [(m.key, m.name, bank.matrices.read(m).tolist()) for m in bank.matrices]
        tables = {name: table.select() for name, table in bank.tables.items()}
        paths = [part.array.tolist() for part in scenario.paths.bushes]
        return columns, matrices, tables, paths, scenario.extras, dict(bank.functions)

    with Bank.open(BANK) as bank:
        assert Modeller(bank).call("stgo", "tolerance=0.1") == 0
        before = contents(bank)
    with Bank.open(shutil.move(BANK, Path("moved"))) as bank:
        assert contents(bank) == before
        Modeller(bank).enter("5.31;2", "5.25;2;1;2;;;;;;9;0;1e-9;0;2")  # the set-ups too


def test_equal_arrays_are_stored_once(three_zones):
    bank = three_zones.bank
    bank.commit("first")
    before = objects()
    bank.put_scenario(replace(bank.scenario, number=2))
    three_zones.put("mf3", "1 2 3; 4 5 6; 7 8 9")
    bank.commit("copies")
    assert objects() == before


def test_what_nothing_names_is_freed(three_zones, monkeypatch):
    monkeypatch.setenv("MAPOCHO_UNDO_MB", "0")
    counts = []
    for value in range(5):
        three_zones.run("mf3 = mf1 + %1%.5", arguments=[str(value)])
        counts.append(len(objects()))
    assert len(set(counts[1:])) == 1


def test_matrices_follow_their_zones_by_number(three_zones):
    three_zones.read("2.11", "t nodes\nd 1\na* 3 0 0\n")
    assert_close(three_zones.matrix("mf1"), grid("5 0 6; 0 0 0; 8 0 9"))


def test_a_run_over_its_memory_budget_gives_the_same_results(mapocho, monkeypatch):
    for name, budget in {"roomy": "100", "tight": "0.005"}.items():
        monkeypatch.setenv("MAPOCHO_MEMORY_MB", budget)
        mapocho("new", name, "--from", TINY_CITY)
        with Bank.open(Path(name)) as bank:
            assert Modeller(bank).call("stgo", "tolerance=0.1") == 0
            held = sum(matrix.cells.bytes_in_memory for matrix in bank.matrices if matrix.cells)
        assert (held <= 5000) == (name == "tight")
    np.testing.assert_array_equal(*(stored("trips_bs", Path(name)) for name in ("roomy", "tight")))


def test_several_threads_move_matrices_to_disk(three_zones, monkeypatch):
    three_zones.bank.commit("first")
    three_zones.bank.storage.close()
    monkeypatch.setenv("MAPOCHO_THREADS", "3")
    monkeypatch.setenv("MAPOCHO_MEMORY_MB", "0.005")
    with Bank.open(BANK) as bank:
        for number in range(2, 200):
            matrix = bank.matrices.for_result(f"mf{number}", "mf")
            bank.matrices.write(matrix, np.arange(9.0).reshape(3, 3) + number // 2)
        assert sum(each.cells.bytes_in_memory for each in bank.matrices if each.cells) <= 5000
        bank.commit("many")
    assert [stored(f"mf{number}")[2, 2] for number in (2, 3, 99, 199)] == [9, 9, 57, 107]


def test_one_writer_and_many_readers(three_zones):
    three_zones.bank.commit("first")
    three_zones.put("mf1", 0)
    with pytest.raises(MapochoError, match=f"in use by another process: number {os.getpid()} of "):
        Bank.open(BANK)
    assert stored("mf1").sum() == 45


def test_a_bank_that_is_held_or_cannot_be_written_opens_for_reading(
    three_zones, mapocho, monkeypatch
):
    three_zones.bank.commit("first")
    write("look.mac", 'batchin=x\n~calc ms"_sum" = mf1\n~/%ms"_sum"%\nmf1 = 0\n')
    held = mapocho("run", "look", "--read-only", "--bank", BANK)
    three_zones.bank.storage.close()

    def forbidden(*_):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr("filelock.FileLock.acquire", forbidden)
    for ending in (held, mapocho("run", "look", "--bank", BANK)):
        assert (
            "~/45" in ending.out and "look.mac:4: the bank bank is open for reading" in ending.err
        )
    assert stored("mf1").sum() == 45 and mapocho("verify", "--bank", BANK).status == 0


def test_a_bank_without_the_tables_of_history_gets_them(three_zones, mapocho):
    three_zones.bank.commit("first")
    three_zones.bank.storage.close()
    with closing(sqlite3.connect(BANK / "bank.sqlite")) as database:
        for table in ("steps", "former", "inputs"):
            database.execute(f"DROP TABLE {table}")
        database.execute("ALTER TABLE entries DROP COLUMN checksum")
    write("zero.mac", "mf1 = 0\n")
    for command in ("verify", "history", "run zero", "undo", "verify"):
        assert mapocho(*command.split(), "--bank", BANK).status == 0
    assert stored("mf1").sum() == 45 and "nothing to undo" in mapocho("undo", "--bank", BANK).err
    assert "cannot be replayed" in mapocho("replay", "new", "--bank", BANK).err


def test_a_full_disk_leaves_the_last_checkpoint(three_zones, monkeypatch):
    three_zones.bank.commit("first")
    three_zones.put("mf1", "1 1 1; 1 1 1; 1 1 1")

    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as full, pytest.raises(MapochoError, match="No space left"):
        full.setattr("mapocho.databank.storage.objects.write_array", no_space)
        three_zones.bank.commit("second")
    assert stored("mf1").sum() == 45
    three_zones.bank.commit("third")
    assert stored("mf1").sum() == 9


def test_a_killed_run_leaves_a_checkpoint_and_no_lock(three_zones):
    three_zones.put("mo2", 0)
    three_zones.enter("3.21;1;y;mo3;n;p;;;n;2;q")
    three_zones.bank.storage.close()
    add = "~+;3.21;1;y;mo2;n;mo2+p;;;n;q"
    write("count.mac", f"~silent\n~:top\n{add}\n~x+1\n~?x=20\n~/far enough\n~$top\n")
    program = f"import {storage.__name__} as s; s.CHECKPOINT_SECONDS = 0; import mapocho.__main__"
    command = [sys.executable, "-u", "-c", program, "run", "count", "--bank", BANK]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "far enough\n"
        finally:
            process.kill()
    with Bank.open(BANK) as bank:
        counted = Modeller(bank).matrix("mo2")
    assert counted[0] >= 18
    assert_close(counted, counted[0] * np.array([1, 2, 5]))


def test_a_damaged_array_is_never_read_silently(three_zones):
    three_zones.bank.commit("first")
    before, cells = objects(), grid("3 1 4; 1 5 9; 2 6 5")
    three_zones.put("mf3", cells)
    three_zones.bank.commit("second")
    (path,) = objects() - before
    path.write_bytes(path.read_bytes().replace(cells.tobytes(), cells.T.tobytes()))
    with pytest.raises(MapochoError, match="is damaged"):
        stored("mf3")
    three_zones.put("mf3", cells)
    three_zones.bank.commit("computed again")
    assert_close(stored("mf3"), cells)


def test_a_newer_format_is_refused(mapocho):
    mapocho("new", BANK)
    with closing(sqlite3.connect(BANK / "bank.sqlite")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (4,)
        database.execute("PRAGMA user_version = 5")
    with pytest.raises(MapochoError, match="has format 5; this release reads up to 4"):
        Bank.open(BANK)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("share_of_zeros", [0, 0.99])
def test_large_arrays_are_ordinary_hdf5_and_sparse_ones_are_small(dtype, share_of_zeros):
    rng = np.random.default_rng(0)
    for name in "ab":  # the second reuses the header of the first
        cells = (rng.random((300, 300)) * (rng.random((300, 300)) >= share_of_zeros)).astype(dtype)
        write_array(Path(name), cells)
        with tables.open_file(name) as file:
            assert file.root.values.read().tobytes() == cells.tobytes()
        assert (Path(name).stat().st_size < cells.nbytes / 4) == (share_of_zeros > 0)
