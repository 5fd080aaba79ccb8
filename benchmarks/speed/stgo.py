"""Where the time of an STGO run goes, and what a second thread gains."""

import shutil
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple
from unittest.mock import patch

from mapocho.databank.bank import Bank
from mapocho.databank.storage.checkpoints import Storage
from mapocho.databank.storage.objects import digest_of

from .timing import THREADS, require, run_stored, show, threads, timed

# The functions that compute. Whatever lies outside them counts as interpreter, dialogs or storage.
_WORK = {
    "Transit assignments": ["modules.assignment.transit_assignment.run_transit"],
    "Traffic assignments and skims": [
        "modules.assignment.auto_assignment.run_traffic",
        "modules.assignment.auto_skims.set_volumes",
        "modules.assignment.auto_skims.skim_roads",
    ],
    "Calculators": [
        "operations.matrices.calculation.evaluate",
        "operations.network.calculation.evaluate",
    ],
    "Balancing and park-and-ride": [
        "engines.demand.distribution.distribute",
        "operations.matrices.legs.combined_cost",
        "operations.matrices.legs.split_legs",
    ],
}
INTERPRETER, STORAGE = "Interpreter and dialogs", "Storage, waited for"
_BEHIND = "Storage, behind the computation"
_STORING = [
    f"databank.storage.checkpoints.Storage.{name}" for name in ("commit", "checkpoint", "unload")
]


class Profile(NamedTuple):
    whole: float
    loops: list[float]
    parts: dict[str, float]
    bits: list[str]  # the digests of all matrices, and of the volumes


@contextmanager
def _stopwatches(spent: Counter[str]) -> Iterator[None]:
    """A part's nanoseconds leave out those of any part within it."""
    running = [INTERPRETER]
    since = time.perf_counter_ns()

    def lap() -> None:
        nonlocal since
        now = time.perf_counter_ns()
        spent[running[-1]] += now - since
        since = now

    def watched(part: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*args: Any, **keywords: Any) -> Any:
            lap()
            running.append(part)
            try:
                return function(*args, **keywords)
            finally:
                lap()
                running.pop()

        return call

    def write(storage: Storage, snapshot: Any, is_last: bool) -> None:
        began = time.thread_time_ns()
        write_records(storage, snapshot, is_last)
        if not is_last:  # in the background, where it takes processor time from the computation
            spent[_BEHIND] += (time.thread_time_ns() - began) // THREADS

    write_records = Storage._write
    with ExitStack() as stack:
        stack.enter_context(patch.object(Storage, "_write", write))
        for part, names in (_WORK | {STORAGE: _STORING}).items():
            for name in names:
                original = resolve_name(f"mapocho.{name}")
                stack.enter_context(patch(f"mapocho.{name}", watched(part, original)))
        since = time.perf_counter_ns()
        yield
        lap()


def profile(fresh: Path, copy: Path) -> Profile:
    """Run STGO on a copy of a bank, which is left for the caller."""
    shutil.rmtree(copy, ignore_errors=True)
    spent: Counter[str] = Counter()
    with Bank.open(shutil.copytree(fresh, copy)) as bank:
        with _stopwatches(spent):
            whole = timed(lambda: run_stored(bank, "stgo"))
        loops = [float(row["seconds"]) for row in bank.table("convergence").select()]
        stored = bank.storage.catalogue.entries()
        bits = [
            name for key in sorted(stored) if key[0] == "matrix" for name in stored[key].objects
        ]
        volumes = [bank.view().doubles(*each) for each in (("volau", "link"), ("voltr", "segment"))]
    parts = {part: spent[part] / 1e9 for part in (*_WORK, INTERPRETER, STORAGE, _BEHIND)}
    return Profile(whole, loops, parts, bits + [digest_of(each) for each in volumes])


def measure(banks: dict[str, Path], solved: Path, rounds: int) -> dict[str, float]:
    """Leave each city's results in solved/NAME, and return the mean seconds of its loop."""
    loops, columns = {}, {}
    for city, fresh in banks.items():
        runs: dict[int, list[Profile]] = {1: [], THREADS: []}
        for _ in range(rounds):
            for count, profiles in runs.items():
                with threads(count):
                    profiles.append(profile(fresh, solved / city))
        bits = [each.bits for profiles in runs.values() for each in profiles]
        require(all(each == bits[0] for each in bits), "any number of threads gives the same bits")
        loop = {
            count: statistics.median(statistics.mean(each.loops) for each in profiles)
            for count, profiles in runs.items()
        }
        run = sorted(runs[THREADS])[rounds // 2]
        loops[city] = loop[THREADS]
        columns[city] = {
            "Loops": len(run.loops),
            "Whole run, s": run.whole,
            "Mean loop, s": loop[THREADS],
            "Mean loop on one thread, s": loop[1],
            "Gain from the second thread": loop[1] / loop[THREADS],
            **{f"{part}, %": 100 * seconds / run.whole for part, seconds in run.parts.items()},
        }
    rows = [[name, *(each[name] for each in columns.values())] for name in columns[city]]
    show("STGO from zero to a flow residual of 1e-3", ["", *columns], rows)
    return loops
