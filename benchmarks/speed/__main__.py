"""Time Mapocho and its peers in turn, on two threads; check that they agree; print the ratios.

    python benchmarks/speed [PART ...] [--tap-b BINARY] [--data FOLDER] [--rounds N]
                            [--solved BANK] [--open-tnm FOLDER] [--bfw-iterations N]

A peer or a data set that is missing is named, and its comparison is left out. The exit status is 1
if any answers disagree.
"""

import argparse
import os
import shutil
import sys
import tempfile
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from mapocho.databank.bank import Bank
from mapocho.history.making import make_bank
from mapocho.samples.sizes import SIZES
from speed import calculator, console, equilibrium, growth, reading, scale, startup, stgo, traffic
from speed.problems import NAMES, Problem
from speed.timing import QUIET, THREADS, DisagreementError, run_stored, threads

_ON_BUSES = ("congested", "warm", "capacitated", "strategies")
PARTS = (
    "tap-b",
    "bfw",
    "restart",
    "region",
    "counts",
    "stgo",
    "equilibrium",
    *_ON_BUSES,
    "open-tnm",
    "policy",
    "calculator",
    "startup",
    "console",
    "scale",
    "reading",
    "sweep",
    "calls",
    "growth",
)
_NO_AEQUILIBRAE = "AequilibraE is not installed; the extra 'bench' has it"


def _leave_out(what: str, why: str) -> None:
    print(f"\nLeft out: {what}, since {why}.")


def _roads(options: argparse.Namespace, scratch: Path) -> None:
    folders = [options.data / "tntp" / name for name in options.network or NAMES]
    if missing := [folder for folder in folders if not folder.is_dir()]:
        return _leave_out("traffic", f"there is no folder {missing[0]}")
    with ExitStack() as banks:
        problems = [
            traffic.Ours(each, banks.enter_context(each.new_bank(scratch / each.name)))
            for each in map(Problem, folders)
        ]
        if "tap-b" in options.parts and options.tap_b:
            traffic.against_tap_b(problems, options.tap_b, options.rounds, scratch)
        elif "tap-b" in options.parts:
            _leave_out("tap-b", "--tap-b names no binary")
        if "bfw" in options.parts and find_spec("aequilibrae"):
            traffic.against_aequilibrae(problems, options.rounds)
        elif "bfw" in options.parts:
            _leave_out("bfw", _NO_AEQUILIBRAE)
        if "restart" in options.parts:
            traffic.restarts(problems, options.rounds)
    return None


def _region(options: argparse.Namespace, scratch: Path) -> None:
    from speed import region

    if not (folder := options.data / "tntp" / "chicago-regional").is_dir() or os.name == "nt":
        return _leave_out("region", f"it needs the folder {folder}, and not Windows")
    if not (has_peer := bool(find_spec("aequilibrae"))):
        _leave_out("the region's bfw", _NO_AEQUILIBRAE)
    return region.measure(folder, options.tap_b or (), scratch, has_peer * options.bfw_iterations)


def _counts(options: argparse.Namespace, scratch: Path) -> None:
    from speed import counts

    names = options.network or ("Winnipeg", "Chicago-Sketch")
    folders = [options.data / "tntp" / name for name in names]
    if missing := [folder for folder in folders if not folder.is_dir()]:
        return _leave_out("counts", f"there is no folder {missing[0]}")
    return counts.measure(folders, scratch, options.rounds)


def _cities(options: argparse.Namespace, scratch: Path) -> None:
    stgo.profile(growth.generated_bank(SIZES["small"], scratch), scratch / "compiling")
    banks = {"paper": growth.generated_bank(SIZES["paper"], scratch)}
    if (santiago := options.data / "models" / "santiago").is_dir():
        make_bank(banks.setdefault("Santiago", scratch / "santiago"), santiago, QUIET)
    else:
        _leave_out("Santiago", f"there is no folder {santiago}")
    if "equilibrium" in options.parts:
        equilibrium.measure(banks, scratch)
    if "stgo" not in options.parts:
        return
    loops = stgo.measure(banks, scratch / "solved", options.rounds)
    if find_spec("aequilibrae"):
        from speed import transit

        transit.measure(scratch / "solved", loops, options.rounds)
    else:
        _leave_out("the transit peer", _NO_AEQUILIBRAE)


def _buses(options: argparse.Namespace, scratch: Path) -> None:
    from speed import crowding, saved_strategies

    path, santiago = scratch / "buses", options.data / "models" / "santiago"
    if (solved := options.solved or scratch / "solved" / "Santiago").is_dir():
        shutil.copytree(solved, path)
    elif santiago.is_dir():
        make_bank(path, santiago, QUIET)
        with Bank.open(path) as bank:
            run_stored(bank, "stgo")
    else:
        return _leave_out("Santiago's transit", f"there is no folder {santiago}")
    with Bank.open(path) as bank:
        city = crowding.City("Santiago's buses", bank, **saved_strategies.classes_of(bank)["bs"])
        if "congested" in options.parts:
            crowding.congested([city], options.rounds)
        if "warm" in options.parts:
            crowding.warm_starts([city], options.rounds)
        if "capacitated" in options.parts:
            crowding.capacitated([city], options.rounds)
        if "strategies" in options.parts:
            saved_strategies.measure(city, options.rounds)
    return None


def _open_tnm(folder: Path, scratch: Path, rounds: int) -> None:
    from speed import crowding, open_tnm

    folder = next(folder.glob("transitCapTL/transitNet"), folder)
    if missing := [own for own in open_tnm.FOLDERS.values() if not (folder / own).is_dir()]:
        return _leave_out("open-tnm", f"there is no folder {folder / missing[0]}")
    with ExitStack() as banks:
        cities = []
        for name, own in open_tnm.FOLDERS.items():
            open_tnm.make_bank(folder / own, scratch / own)
            bank = banks.enter_context(Bank.open(scratch / own))
            cities.append(crowding.City(name, bank, open_tnm.DEMAND, wait_factor=0.5))
        crowding.congested(cities, rounds, crowding.FUNCTIONS[:1])
        crowding.capacitated(cities, rounds)
    return None


def _policy(models: Path, scratch: Path) -> None:
    from speed import policy

    if not (tables := models / "santiago-policy").is_dir():
        return _leave_out("policy", f"there is no folder {tables}")
    return policy.measure(models / "santiago", tables, scratch)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; or all")
    parser.add_argument(
        "--tap-b", type=Path, action="append", metavar="BINARY", help="once for each build"
    )
    parser.add_argument(
        "--data", type=Path, default=Path("../shared/data"), help="holds tntp/ and models/santiago/"
    )
    parser.add_argument("--network", action="append", metavar="NAME", help="a folder of tntp/")
    parser.add_argument(
        "--solved", type=Path, metavar="BANK", help="a solved Santiago to copy, for its transit"
    )
    parser.add_argument(
        "--open-tnm", type=Path, metavar="FOLDER", help="junxie016/Open-TNM, or its transitNet/"
    )
    parser.add_argument(
        "--bfw-iterations", type=int, default=1000, metavar="N", help="at most, on the region"
    )
    parser.add_argument("--rounds", type=int, default=3, help="of which the median counts")
    options = parser.parse_args()
    options.parts = set(options.parts or PARTS)
    if unknown := options.parts - set(PARTS):
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(PARTS)}")
    if absent := [binary for binary in options.tap_b or () if not binary.is_file()]:
        parser.error(f"there is no file {absent[0]}")
    if options.solved and not Bank.exists(options.solved):
        parser.error(f"there is no bank {options.solved}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    with tempfile.TemporaryDirectory() as folder, threads(THREADS):
        scratch = Path(folder)
        if options.parts & {"tap-b", "bfw", "restart"}:
            _roads(options, scratch)
        if "region" in options.parts:
            _region(options, scratch)
        if "counts" in options.parts:
            _counts(options, scratch)
        if options.parts & {"stgo", "equilibrium"}:
            _cities(options, scratch)
        if options.parts & set(_ON_BUSES):
            _buses(options, scratch)
        if "open-tnm" in options.parts and options.open_tnm:
            _open_tnm(options.open_tnm, scratch, options.rounds)
        elif "open-tnm" in options.parts:
            _leave_out("open-tnm", "--open-tnm names no folder")
        if "policy" in options.parts:
            _policy(options.data / "models", scratch)
        if "calculator" in options.parts:
            calculator.measure(scratch, options.rounds)
        if "startup" in options.parts:
            startup.measure(scratch, 3 * options.rounds)
        if "scale" in options.parts:
            scale.measure(scratch, 3 * options.rounds)
        if "reading" in options.parts:
            if (psrc := options.data / "emme" / "psrc").is_dir() and sys.platform != "win32":
                reading.measure(psrc, scratch, options.rounds)
            else:
                _leave_out("reading", f"it needs the folder {psrc}, and not Windows")
        if "console" in options.parts and find_spec("IPython") and sys.platform != "win32":
            console.measure(scratch, 3 * options.rounds)
        elif "console" in options.parts:
            _leave_out("console", "it needs a pseudo-terminal, and IPython from the extra 'bench'")
        if "sweep" in options.parts:
            from speed import sweeps

            sweeps.measure(scratch, options.rounds)
        if "calls" in options.parts:
            from speed import sweeps

            sweeps.calls(scratch, 7 * options.rounds)
        if "growth" in options.parts and sys.platform == "win32":
            _leave_out("growth", "peak memory is not measured on Windows")
        elif "growth" in options.parts:
            growth.measure(scratch)


if __name__ == "__main__":
    try:
        main()
    except DisagreementError as disagreement:
        sys.exit(str(disagreement))
