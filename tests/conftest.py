import gc
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support", "tests.macros.support")

from mapocho.cli.main import invoke  # noqa: E402
from mapocho.operations import user_modules  # noqa: E402

from .support import TINY_CITY, Ending, Modeller, once, write  # noqa: E402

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


# These hold the longest tests. Were they last, one core would be left to end them alone.
FIRST = ("tests/samples", "tests/sweeps", "tests/test_examples.py")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: too long for CI, so left to make test-full")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda test: not test.nodeid.startswith(FIRST))


def pytest_collection_finish():
    """Spare the collector what lives to the end, as the command line does."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.fixture(scope="session", autouse=True)
def shared_folder(tmp_path_factory, pytestconfig):
    """Each worker of xdist has its own base folder, within that of the whole run."""
    base = tmp_path_factory.getbasetemp()
    once.folder = (base.parent if hasattr(pytestconfig, "workerinput") else base) / "shared"


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("E2MACROS", "MAPOCHO_MEMORY_MB", "NO_COLOR", "MAPOCHO_UNDO_MB"):
        monkeypatch.delenv(name, raising=False)
    # The workers already fill the cores. A test that needs more threads asks for them.
    monkeypatch.setenv("MAPOCHO_THREADS", "1")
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


@pytest.fixture
def solved_bank():
    """The tiny city, solved once. A test takes a copy."""

    def solve():
        assert invoke(["new", "B", "--from", str(TINY_CITY)]) == 0
        assert invoke(["run", "stgo", "tolerance=1e-5", "--bank", "B"]) == 0

    return once("solved_bank", solve).folder / "B"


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


@pytest.fixture
def mapocho(capsys):
    """The command line, run in this process."""

    def command(*arguments):
        capsys.readouterr()
        return Ending(invoke(list(map(str, arguments))), *capsys.readouterr())

    return command
