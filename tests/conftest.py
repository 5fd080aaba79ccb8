import gc
import os
import shutil
import time
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support", "tests.macros.support")

from mapocho.cli.main import invoke  # noqa: E402
from mapocho.operations import user_modules  # noqa: E402

from .support import TINY_CITY, Modeller, write  # noqa: E402

# The same examples on every run; a kernel's first call compiles it, so there is no deadline.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


# Most tests of these folders and files solve a model, which takes some seconds.
SOLVING = {"certificate", "macros", "reports", "samples", "sweeps", "test_examples.py"}


def seconds_of(test):
    if mark := test.get_closest_marker("long"):
        return mark.kwargs["seconds"]
    return 15 if test.path.relative_to(Path(__file__).parent).parts[0] in SOLVING else 0


def pytest_collection_modifyitems(items):
    items.sort(key=seconds_of)


def pytest_runtest_setup(item):
    """On a slow machine, CI leaves out the longest tests rather than overrun its limit."""
    deadline = float(os.environ.get("MAPOCHO_TESTS_END_BY", "inf"))
    if time.time() + seconds_of(item) > deadline:
        pytest.skip("it would not end by MAPOCHO_TESTS_END_BY")


def pytest_collection_finish():
    """Spare the collector what lives to the end, as the command line does."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("E2MACROS", "MAPOCHO_MEMORY_MB", "MAPOCHO_THREADS", "NO_COLOR", "MAPOCHO_UNDO_MB"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("MAPOCHO_HISTORY", str(tmp_path / "history"))
    for name in ("SHELL", "OUTSIDE"):
        monkeypatch.delenv(f"MAPOCHO_ALLOW_{name}", raising=False)


@pytest.fixture
def single_precision():
    return False


@pytest.fixture
def modeller(tmp_path, single_precision):
    modeller = Modeller.with_new_bank(tmp_path / "bank", single_precision)
    with modeller.bank:
        yield modeller


@pytest.fixture
def three_zones(modeller):
    """Zones 1, 2 and 5, with a few small matrices and empty ones for results."""
    modeller.add_zones([1, 2, 5])
    modeller.put("mf1", "1 2 3; 4 5 6; 7 8 9", "time")
    modeller.put("mf2", "9 4 7; 6 1 8; 2 5 3")
    modeller.put("mo1", "10 20 30")
    modeller.put("md1", "30 20 10")
    for id in ("mf3", "mf4", "mf5", "mo2", "mo3", "md2", "ms1"):
        modeller.put(id, 0)
    return modeller


@pytest.fixture
def tiny_folder(tmp_path):
    """A copy of the tiny city, to edit."""
    return shutil.copytree(TINY_CITY, tmp_path / "city")


@pytest.fixture(scope="session")
def solved_bank(tmp_path_factory):
    """The tiny city, solved once. A test takes a copy."""
    bank = str(tmp_path_factory.mktemp("solved") / "B")
    assert invoke(["new", bank, "--from", str(TINY_CITY)]) == 0
    assert invoke(["run", "stgo", "tolerance=1e-5", "--bank", bank]) == 0
    return Path(bank)


@pytest.fixture
def install(monkeypatch):
    """Makes a folder a package with entry points, as pip would."""

    def installed(folder, points):
        about = Path(folder, f"{Path(folder).name}-1.dist-info")
        write(about / "METADATA", f"Name: {Path(folder).name}\nVersion: 1\n")
        lines = [f"{number} = {function}" for number, function in points.items()]
        write(about / "entry_points.txt", "\n".join([f"[{user_modules.GROUP}]", *lines]))
        monkeypatch.syspath_prepend(Path(folder).absolute())
        user_modules.installed.cache_clear()

    yield installed
    user_modules.installed.cache_clear()


class Ending(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def mapocho(capsys):
    """The command line, run in this process."""

    def command(*arguments):
        capsys.readouterr()
        return Ending(invoke(list(map(str, arguments))), *capsys.readouterr())

    return command
