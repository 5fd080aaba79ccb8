"""Sweeps on a local cluster, and on one that is started apart."""

import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from itertools import product
from pathlib import Path

import psutil
import pytest
from pytest import approx

import mapocho as api
from mapocho.common.threads import usable_cores
from mapocho.sweeps import worker
from mapocho.sweeps.cluster import connected

from ..support import TINY_CITY, read_rows, skip_on_windows, write


@pytest.fixture(autouse=True)
def all_cores(own_folder, monkeypatch):
    monkeypatch.delenv("MAPOCHO_THREADS")


def until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@contextmanager
def started(*arguments, folder="."):
    Path(folder).mkdir(exist_ok=True)
    with Path(folder, f"{arguments[0]}.log").open("a") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", *arguments], cwd=folder, stdout=log, stderr=log
        )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler's address, and a function that starts a worker in a folder of its own."""
    home = tmp_path_factory.mktemp("cluster")
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with ExitStack() as running:
        file = home / "scheduler.json"
        running.enter_context(
            started(
                "dask", "scheduler", *local, "--port", "0", "--scheduler-file", file, folder=home
            )
        )
        address = json.loads(until(lambda: file.exists() and file.read_text()))["address"]

        def start_worker(name):
            options = "--nthreads", "1", "--no-nanny", "--local-directory", home / name
            return running.enter_context(
                started("dask", "worker", address, *local, *options, folder=home / name)
            )

        yield address, start_worker, home


def cases_of(process):
    with suppress(psutil.Error, OSError):  # one may be starting or ending
        children = psutil.Process(process.pid).children(recursive=True)
        return [each for each in children if "mapocho.sweeps.case_process" in each.cmdline()]
    return []


def is_gone(process):
    with suppress(psutil.Error):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.slow
def test_six_cases_with_a_worker_killed_equal_those_run_one_by_one(mapocho, cluster):
    address, start_worker, home = cluster
    workers = [start_worker("first"), start_worker("second")]
    mapocho("new", "B", "--from", TINY_CITY)
    mapocho("run", "stgo", "tolerance=1e-4", "--bank", "B")
    cases = {f"f{fare}-h{gap}": (fare, gap) for fare, gap in product((0, 0.5, 2), (2, 8))}
    rows = [f"{name},{fare},{gap}" for name, (fare, gap) in cases.items()]
    write(
        "cases.csv", "\n".join(["case,modes.money_per_trip where mode=bs,hdwy where mod=m", *rows])
    )
    command = "sweep", "cases.csv", "stgo", "tolerance=0.02", "--bank", "B", "--out", "out"
    with started("mapocho", *command, "--scheduler", address) as sweep:
        until(lambda: len(list(Path("out").glob("f*"))) >= 1 or sweep.poll() is not None)
        orphan, *_ = until(lambda: cases_of(workers[0]))
        workers[0].kill()
        until(lambda: is_gone(orphan))
        assert sweep.wait(300) == 0, Path("mapocho.log").read_text()
    table = {row["case"]: row for row in read_rows("out/results.csv")}
    assert list(table) == ["(base)", *cases]
    for name, (fare, gap) in cases.items():
        shutil.copytree("B", name)
        lines = (
            f"calc modes.money_per_trip = {fare} where mode=bs",
            f"calc hdwy = {gap} where mod=m",
        )
        alone = api.open(name, quiet=True)
        alone.enter(*lines, "~<stgo tolerance=0.02")
        differences = mapocho("diff", name, f"out/{name}/bank").out.splitlines()
        assert [line for line in differences[:-1] if "convergence: seconds" not in line] == []
        assert float(table[name]["trips_bs"]) == approx(alone.matrix("trips_bs").sum(), 1e-12)
        assert (
            float(table[name]["benefit_hours"]) == alone.compare("B")["benefits"]["hours"].iloc[-1]
        )
        threads = json.loads(Path("out", name, "outcome.json").read_text())["threads"]
        assert threads <= len(usable_cores())
    assert Path("out/results.png").read_bytes().startswith(b"\x89PNG")
    assert mapocho("replay", "again", "--bank", "out/f0-h2/bank").status == 0
    assert list((home / "second").rglob("bank.sqlite")) == []


@pytest.fixture
def study(mapocho, monkeypatch):
    """An old macro in the folder work, which reads files beside it and above it."""
    write("data/rate_low.txt", "2\n")
    write("data/rate_high.txt", "5\n")
    write("work/lib/rate.mac", "~<<..\\data\\rate_%1%.txt\n~t9=~@\n")
    lines = "~<lib/rate %1%", "~+;2.41;1;n;%t9% * lanes;;i=11;;5;3;ms1;most;;1;q"
    write("work/main.mac", "\n".join([*lines, "~>out/note.txt", '~"rate %t9%', "~>", ""]))
    write("work/wide.in", "t links\nm 11 12 lanes=4\n")
    monkeypatch.chdir("work")
    Path("out").mkdir()
    mapocho("new", "B", "--from", TINY_CITY)
    write("cases.csv", "case,1,files\nlow,low,\nwide,high,wide.in\nlost,none,\n")
    return "sweep", "cases.csv", "main", "--bank", "B", "--out", "S"


def figures():
    return {row["case"]: (row["outcome"], row["most"]) for row in read_rows("S/results.csv")}


def test_files_travel_and_a_failure_stops_nothing(study, mapocho, cluster, monkeypatch):
    address, start_worker, _ = cluster
    start_worker("late")  # it is still starting when the cases are sent
    monkeypatch.setattr(worker, "_PIECE_BYTES", 20_000)
    ending = mapocho(*study, "--scheduler", address)
    assert figures() == {"low": ("done", "2"), "wide": ("done", "20"), "lost": ("failed", "")}
    assert ending.status == 1 and "the case lost failed: lib/rate.mac:1" in ending.err.replace(
        "\\", "/"
    )
    files = [path for path in Path("S/wide/files").rglob("*") if path.is_file()]
    assert [(path.name, path.read_text()) for path in files] == [("note.txt", "rate 5\n")]
    assert mapocho("verify", "--bank", "S/wide/bank").status == 0


def test_a_worker_with_another_version_is_refused(study, mapocho, monkeypatch, tmp_path):
    monkeypatch.setattr("mapocho.sweeps.cluster.VERSION", "0.0")
    with connected(None, 1, tmp_path) as client:
        ending = mapocho(*study, "--scheduler", client.scheduler.address)
    assert ending.status == 1 and "this is Mapocho 0.0, and the worker" in ending.err


def test_only_what_has_changed_runs_again(study, mapocho):
    assert mapocho(*study).status == 1
    write("../data/rate_none.txt", "0\n")
    write("../data/rate_high.txt", "6\n")
    ending = mapocho(*study)
    assert ending.status == 0 and "1 case(s) had finished" in ending.out
    assert figures() == {"low": ("done", "2"), "wide": ("done", "24"), "lost": ("done", "0")}
    assert api.open("S/replaced/wide-1/bank").matrix("most") == 20
    assert "Running" not in mapocho(*study).out
    assert len(api.open("B").history()) == 1
    array = next(Path("B/objects").iterdir())
    assert array.samefile(Path("S/low/bank/objects", array.name))
    api.open("B").edit("t links\nm 11 12 lanes=7")
    write("cases.csv", "case,1\nlow,low\n")
    assert mapocho(*study, "--no-banks").status == 0
    assert figures() == {"low": ("done", "14")} and not Path("S/low/bank").exists()


def test_a_case_that_dies_is_tried_again_and_one_that_never_ends_is_stopped(study):
    write("main.mac", "~:again\n~$again\n")
    write("cases.csv", "case\nendless\n")
    with started("mapocho", *study, "--max-seconds", "1") as sweep:
        until(lambda: cases_of(sweep))[0].kill()
        assert sweep.wait(120) == 1
    said = Path("mapocho.log").read_text()
    assert "its process died" in said and "the 1 seconds allowed are over" in said


@skip_on_windows("a process cannot be asked to end")
def test_ending_the_sweep_ends_its_cases(study):
    write("main.mac", "~:again\n~$again\n")
    write("cases.csv", "case\nendless\n")
    with started("mapocho", *study) as sweep:
        case, *_ = until(lambda: cases_of(sweep))
        sweep.terminate()
        assert sweep.wait(60) == 130
    until(lambda: is_gone(case), 20)
    assert "Traceback" not in Path("mapocho.log").read_text()


def test_a_local_cluster_listens_on_loopback_only(tmp_path):
    with connected(None, 2, tmp_path):
        sockets = psutil.Process().net_connections()
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("cores", "slots", "cases", "threads"),
    [(16, 4, 12, 4), (16, 4, 2, 8), (2, 8, 12, 1), (7, 2, 12, 3)],
)
def test_a_machines_cores_are_shared_among_its_cases(cores, slots, cases, threads):
    others = {"tcp://10.0.0.2:1": 64}
    here = {f"tcp://10.0.0.1:{port}": 1 for port in range(slots)}
    assert worker.share_of_cores(cores, "tcp://10.0.0.1:0", here | others, cases) == threads


def test_no_core_is_given_twice(monkeypatch):
    monkeypatch.setattr(worker, "usable_cores", lambda: range(3))
    monkeypatch.setattr(worker, "CPU_COUNT", 3)
    write("ready", "")

    def take(wanted):
        with worker.holding_cores(wanted, Path(), Path()) as taken:
            return taken

    with ThreadPoolExecutor(1) as pool:
        with worker.holding_cores(2, Path(), Path()) as first:
            assert (first, pool.submit(take, 2).result()) == (2, 1)
        with worker.holding_cores(3, Path(), Path()):
            waiting = pool.submit(take, 1)
            assert not wait([waiting], 0.3).done
        assert waiting.result() == 1


@pytest.mark.parametrize("mine", ["low/mine.txt", "results.csv", "results.png"])
def test_what_is_no_sweeps_is_left_alone(study, mapocho, mine):
    write(f"S/{mine}", "mine")
    ending = mapocho(*study)
    assert ending.status == 1 and "is left alone" in ending.err
    assert Path("S", mine).read_text() == "mine"
