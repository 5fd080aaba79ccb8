"""Agencies' Modeller scripts under `mapocho python`, beside the matrices that EMME wrote.

    python benchmarks/agency_scripts WORK_DIR --helmet PATH --valma PATH --tmg PATH --psrc PATH

The first two paths are clean checkouts of HSLdevcom/helmet-model-system (d54d194) and of
Traficom/valma-model-system (d2b1eee6). Their own tests overwrite the stored matrices, so each is
copied to WORK_DIR, which must be new. They need pandas, openmatrix and shapely, and VALMA needs
fiona too. The third is a checkout of TravelModellingGroup/TMGToolbox (f57ce16), which needs six.
The last is a folder with am_network.in and the other batch files of psrc/4k. Any may be left out.

Each part runs a script of `drivers`, or the agency's own test, in a process of its own. What that
prints goes to a log in WORK_DIR. The status is 1 if any target is missed.
"""

import argparse
import json
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

DRIVERS = Path(__file__).resolve().with_name("drivers")
_RESULTS, _TEST = Path("tests/test_data/Results"), "tests.emme_only.test_assignment"
_STORED = "Scripts" / _RESULTS / "test" / "Matrices"
_PERIODS = "aht", "pt", "iht"
_ROADS = "car_work", "car_leisure", "van", "truck", "trailer_truck"
_RIDERS = "transit_work", "transit_leisure"
_UNCONGESTED = tuple(f"{name}_uncongested" for name in _RIDERS)
_NO_PATH = {"bike": 9999}  # Helmet caps that time, and marks the others from 999,999 up


class Row(NamedTuple):
    """One line of the table."""

    what: str
    found: str
    target: str = ""
    is_met: bool = True


def mapocho(log: Path, folder: Path, *arguments: str | Path) -> tuple[int, float]:
    """Run a command in a folder, and return its status and its seconds."""
    began, command = time.perf_counter(), [sys.executable, "-m", "mapocho", *map(str, arguments)]
    with log.open("a", encoding="utf-8") as file:
        status = subprocess.run(command, cwd=folder, stdout=file, stderr=file).returncode
    return status, time.perf_counter() - began


def drive(log: Path, folder: Path, driver: str, *arguments: str | Path) -> None:
    """Run one of the drivers, which must succeed."""
    if mapocho(log, folder, "python", DRIVERS / driver, *arguments)[0]:
        sys.exit(f"{driver} failed; see {log}")


def omx(path: Path) -> dict[str, np.ndarray]:
    """Return the matrices of an OMX file."""
    with h5py.File(path) as file:
        return {name: cells[:] for name, cells in file["data"].items()}


def own_test(name: str, scripts: Path, *command: str | Path) -> Iterator[Row]:
    """Run an agency's test, count what it wrote, and replay its bank."""
    log, results = scripts.parent / f"{name}.log", scripts / _RESULTS
    status, seconds = mapocho(log, scripts, "python", *command)
    yield Row(f"{name}'s own test", f"status {status} in {seconds:.0f} s", "status 0", status == 0)
    written = results / "assignment"
    counts = sum(len(omx(each)) for each in written.rglob("*.omx")), len([*written.glob("*.txt")])
    wanted = (84, 7) if name == "Helmet" else None
    found, target = (
        each and "{} matrices, {} text files".format(*each) for each in (counts, wanted)
    )
    yield Row(
        "  what it wrote", str(found), target or "", counts == wanted if wanted else all(counts)
    )
    bank = results / "test_assignment" / "Database"
    status, _ = mapocho(log, scripts, "replay", scripts.parent / f"{name}-replay", "--bank", bank)
    yield Row("  replay of its bank", f"status {status}", "status 0", status == 0)


def differences(ours: np.ndarray, stored: np.ndarray, no_path: float = 999_999) -> np.ndarray:
    """Return the difference in per cent for each pair that either joins; infinite if only one."""
    ours, stored = (each[~np.eye(len(each), dtype=bool)].astype(float) for each in (ours, stored))
    joins = [(each >= 0) & (each < no_path) for each in (ours, stored)]
    shares = 100 * abs(ours - stored) / np.where(stored == 0, 1, abs(stored))
    return np.where(joins[0] & joins[1], shares, np.inf)[joins[0] | joins[1]]


def helmet_skims(scripts: Path, stored: Path) -> Iterator[Row]:
    """Compare Helmet's skims with those that it keeps, with its crowding on and off."""
    skims = [
        ("distances", "dist", (*_ROADS, *_RIDERS, "bike", "walk"), 0.05),
        ("bike times", "time", ("bike",), 0.05),
        ("fares and tolls", "cost", (*_ROADS, *_RIDERS), 0.05),
        ("road times", "time", _ROADS, 0.2),
        ("walk times", "time", ("walk",), 0.5),
        ("transit times", "time", _RIDERS, 0.05),
        ("uncongested transit times", "time", _UNCONGESTED, 0.05),
    ]
    for crowding in ("off", "on"):
        result = scripts.parent / f"helmet-crowding-{crowding}"
        drive(scripts.parent / "Helmet.log", scripts, "helmet_skims.py", result, stored, crowding)
        ours = np.load(result / "skims.npz")
        for what, kind, classes, most in skims if crowding == "off" else skims[-1:]:
            found = [
                differences(
                    ours[f"{kind} {period} {name}"],
                    omx(stored / f"{kind}_{period}.omx")[name],
                    _NO_PATH.get(name, 999_999),
                )
                for period in _PERIODS
                for name in classes
            ]
            label, largest = f"Helmet's {what}, crowding {crowding}", max(map(np.max, found))
            if classes is _UNCONGESTED:
                least = min(int((each <= most).sum()) for each in found)
                figure = f"{least} of 156 pairs or more; at most {largest:.4f} %"
                yield Row(label, figure, f"150 pairs within {most} %", least >= 150)
            else:
                figure = f"at most {largest:.4f} % on {sum(map(len, found)):,} values"
                yield Row(label, figure, f"{most} %", largest <= most)


def valma_skims(scripts: Path, stored: Path) -> Iterator[Row]:
    """Compare VALMA's distances by bike and on foot with those that it keeps."""
    result = scripts.parent / "valma-skims"
    drive(scripts.parent / "VALMA.log", scripts, "valma_skims.py", result)
    ours, theirs = np.load(result / "skims.npz"), omx(stored / "uusimaa" / "dist_pt.omx")
    for name in ("bike", "walk"):
        found = differences(ours[name], theirs[name])
        agree = len(ours[name]) * (len(ours[name]) - 1) - int((found > 0.05).sum())
        figure = f"{agree:,} pairs; at most {found.max():.4f} %"
        yield Row(f"VALMA's {name} distances", figure, "1,122 pairs within 0.05 %", agree == 1122)


def toronto_tools(toolbox: Path, work: Path) -> Iterator[Row]:
    """Run tools of the TMG Toolbox on the demo's city, and replay its bank."""
    log, city, result = work / "TMG.log", work / "demo", work / "tmg.json"
    mapocho(log, work, "demo")
    options = "--bank", "bank", "--toolbox", toolbox.resolve() / "TMGToolbox" / "src"
    if mapocho(log, city, "python", *options, DRIVERS / "toronto_tools.py", result)[0]:
        sys.exit(f"toronto_tools.py failed; see {log}")
    for what, count in json.loads(result.read_text()).items():
        yield Row(f"TMG, {what}", str(count), "0", count == 0)
    status, _ = mapocho(log, city, "replay", "again", "--bank", "bank")
    yield Row("  replay of its bank", f"status {status}", "status 0", status == 0)


def network_loop(batch_files: Path, work: Path) -> Iterator[Row]:
    """Time a loop over PSRC's links, beside the same loop over plain objects."""
    log, names = work / "PSRC.log", "transit_modes transit_vehicles am_network am_turns"
    files = [batch_files.resolve() / f"{name}.in" for name in names.split()]
    mapocho(log, work, "new", "psrc")
    mapocho(log, work, "import", *files, "--skip-faults", "--bank", "psrc")
    drive(log, work / "psrc", "network_loop.py", work / "loop.json")
    seconds = json.loads((work / "loop.json").read_text())
    for ours, plain, most in (
        ("copy, loop and publish", "plain loop", 20),
        ("copy, loop and publish", "plain objects and loop", None),
        ("copy, loop, publish and store", "plain objects and loop", None),
    ):
        ratio = seconds[ours] / seconds[plain]
        figure = (
            f"{ratio:.1f} times ({1000 * seconds[ours]:.1f} ms, {1000 * seconds[plain]:.1f} ms)"
        )
        yield Row(
            f"PSRC: {ours} / {plain}",
            figure,
            f"{most} times" if most else "",
            ratio <= (most or np.inf),
        )


def rows(given: argparse.Namespace, work: Path) -> Iterator[Row]:
    """Run each part whose path is given."""
    if given.helmet:
        scripts = shutil.copytree(given.helmet / "Scripts", work / "helmet")
        yield from own_test("Helmet", scripts, "-m", _TEST)
        yield from helmet_skims(scripts, given.helmet.resolve() / _STORED)
    if given.valma:
        scripts = shutil.copytree(given.valma / "Scripts", work / "valma")
        command = ("-m", _TEST) if sys.platform == "win32" else (DRIVERS / "with_fiona.py", _TEST)
        yield from own_test("VALMA", scripts, *command)
        yield from valma_skims(scripts, given.valma.resolve() / _STORED)
    if given.tmg:
        yield from toronto_tools(given.tmg, work)
    if given.psrc:
        yield from network_loop(given.psrc, work)


def main() -> int:
    """Print the table, and return the status."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("work", type=Path, metavar="WORK_DIR")
    for name in (parts := ("helmet", "valma", "tmg", "psrc")):
        parser.add_argument(f"--{name}", type=Path, metavar="PATH")
    given = parser.parse_args()
    if given.work.exists() or not any(getattr(given, name) for name in parts):
        parser.error("name a new folder, and at least one path")
    given.work.mkdir(parents=True)
    print("| What | Found | Target | |\n|---|---|---|---|")
    missed = 0
    for row in rows(given, given.work.resolve()):
        print(
            f"| {row.what} | {row.found} | {row.target} | {'' if row.is_met else 'MISSED'} |",
            flush=True,
        )
        missed += not row.is_met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
