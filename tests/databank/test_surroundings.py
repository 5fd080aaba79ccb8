"""Whatever happens around a bank ends with a message, and leaves the bank sound."""

import errno
import gzip
import os
import shutil
import subprocess
import sys
import threading
import zipfile
from pathlib import Path

import h5py
import pytest

from mapocho.common import memory, threads
from mapocho.common.errors import MapochoError
from mapocho.databank.bank import Bank

from ..support import Modeller, skip_on_windows, write


@pytest.fixture
def arrays(solved_bank):
    """Makes B, and lists its arrays."""
    shutil.copytree(solved_bank, "B")
    return lambda: {path.name for path in Path("B/objects").iterdir()}


@skip_on_windows("an open bank cannot be deleted")
@pytest.mark.parametrize("is_replaced", [True, False])
def test_a_console_whose_bank_is_gone_writes_nothing(mapocho, arrays, solved_bank, is_replaced):
    with Bank.open(Path("B")) as bank:
        console = Modeller(bank)
        assert console.type('mf"one" = 2 * trips_bs') == 0
        shutil.rmtree("B")
        if is_replaced:
            shutil.copytree(solved_bank, "B")
        before = sorted(Path().rglob("*"))
        with pytest.raises(MapochoError, match="deleted, moved or replaced"):
            console.put("mf99", 3)
            bank.commit("one more")
    assert sorted(Path().rglob("*")) == before
    assert mapocho("verify", "--bank", "B").status == (0 if is_replaced else 1)


@pytest.mark.parametrize("state", ["empty", "missing"])
def test_a_lost_catalogue_costs_no_array(mapocho, arrays, state):
    before, catalogue = arrays(), Path("B/bank.sqlite")
    catalogue.write_bytes(b"") if state == "empty" else catalogue.unlink()
    for command in ("new B", "compact --bank B", "run stgo --bank B"):
        ending = mapocho(*command.split())
        assert ending.status == 1 and f"is {state}" in ending.err
    assert arrays() == before


def test_arrays_that_an_older_catalogue_does_not_know_stay(mapocho, arrays):
    shutil.copy("B/bank.sqlite", "older")
    before = arrays()
    mapocho("run", write("it.mac", 'mf"later" = p * q + 0.5\n'), "--bank", "B")
    later = arrays() - before
    shutil.copy("older", "B/bank.sqlite")
    assert "unknown to the catalogue" in mapocho("compact", "--bank", "B").err
    assert later and later <= arrays()
    mapocho("compact", "--unknown", "--bank", "B")
    assert not later & arrays() and mapocho("verify", "--bank", "B").status == 0


def test_arrays_that_may_not_be_read_are_not_called_damaged(mapocho, arrays, monkeypatch):
    def forbidden(path):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr("mapocho.databank.storage.objects.read_array", forbidden)
    status, out, err = mapocho("verify", "--bank", "B")
    assert status == 1 and "Permission denied" in err and "damaged" not in out + err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems take only Unicode names")
def test_a_folder_whose_name_is_not_unicode(mapocho, arrays):
    Path("B").rename(name := os.fsdecode(b"a\xf1o"))
    assert mapocho("verify", "--bank", name).status == 0
    assert mapocho("export", "trips_bs", "bus.csv", "--bank", name).status == 0


def test_without_threads_the_work_goes_on(mapocho, arrays, monkeypatch):
    def refused(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setenv("MAPOCHO_THREADS", "2000")
    monkeypatch.setattr(threading.Thread, "start", refused)
    monkeypatch.setattr(threads, "_helpers", threads._Helpers)
    macro = write("it.mac", 'mf"kept" = 3\n~checkpoint\n~<assign demand=kept start=zero\n')
    assert mapocho("run", macro, "--bank", "B").status == 0
    assert mapocho("verify", "--bank", "B").status == 0


@pytest.mark.parametrize(
    "fault", [MemoryError(), OSError(errno.ENOMEM, "no"), ImportError("failed to map segment")]
)
def test_without_memory_the_finished_work_is_kept(mapocho, arrays, monkeypatch, fault):
    def fails(*_):
        raise fault

    monkeypatch.setattr("mapocho.operations.assignment.traffic.equilibrate", fails)
    ending = mapocho("run", write("it.mac", 'ms"kept" = 3\n~<assign demand=kept\n'), "--bank", "B")
    assert ending.status == 1 and "out of memory" in ending.err
    with Bank.open(Path("B")) as bank:
        assert bank.scalar("kept") == 3


def write_big_files(zones=5000, block=bytes(1 << 24)):
    Path("big.mtx.gz").write_bytes(gzip.compress(block, 1) * 200)
    with zipfile.ZipFile("big.nwp", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as package:
        package.writestr("base.211", 3 * block)
    with h5py.File("big.omx", "w") as omx:
        omx.create_dataset("data/trips", (zones, zones), "f8", chunks=(1, zones), compression=1)
        omx["lookup/zone"] = range(1, zones + 1)
    write("big.csv", "o,d,value\n" + "".join(f"{z},{z},1\n" for z in range(1, zones + 1)))


def test_what_cannot_fit_is_refused_before_it_is_unpacked(mapocho, monkeypatch):
    write_big_files()
    mapocho("new", "B")
    monkeypatch.setattr(memory, "memory_left", lambda: 100e6)
    for file in ("big.mtx.gz", "big.nwp", "big.omx", "big.csv"):
        ending = mapocho("import", file, "--add-zones", "--bank", "B")
        assert ending.status == 1 and file in ending.err and "0.10 GB are free" in ending.err


FULL_DISK = """
import resource, signal, sys
from mapocho.cli.main import invoke
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
sys.dont_write_bytecode = True
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
for pair in sys.argv[1:]:
    print(invoke(["export", *pair.split(), "--bank", "B"]))
"""


@skip_on_windows("there is no limit on the size of a file")
def test_a_write_that_fails_inside_a_library(arrays):
    exports = ["matrices m.omx", "links l.xlsx", "network n.nwp", "trips_bs t.mtx.gz", "gmns g"]
    ended = subprocess.run(
        [sys.executable, "-c", FULL_DISK, *exports], capture_output=True, text=True
    )
    assert (ended.returncode, ended.stdout.split()) == (0, ["1"] * len(exports))
    assert "Traceback" not in ended.stderr and ended.stderr.count("too large") == len(exports)
    assert [path.name for path in Path().iterdir()] == ["B"]
