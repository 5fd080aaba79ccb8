"""Timing contenders in turn, and showing the outcome."""

import io
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from mapocho.databank.bank import Bank
from mapocho.interpreter.language.keyboard import PipedKeyboard
from mapocho.interpreter.runs import run_macro
from mapocho.reports.terminal import Terminal

THREADS = 2
_PATIENCE = 20.0  # seconds
QUIET = Terminal(io.StringIO(), sys.stderr)
# A process starts with its parent's peak of memory, so a small one must be the parent.
_MEASURE = """import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)"""
# Runs once, and returns the seconds that count.
Contender = Callable[[], float]


class DisagreementError(Exception):
    """A time is worth nothing if the answer is wrong."""


def require(holds: object, claim: str) -> None:
    if not holds:
        raise DisagreementError(f"it is not true that {claim}")


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def in_turn(contenders: Mapping[str, Contender], rounds: int) -> dict[str, float]:
    """Return each one's median. They alternate, so that a busy machine slows them all alike.

    One that has had its share of patience runs no more.
    """
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, run in contenders.items():
            if sum(seconds[name]) < _PATIENCE:
                seconds[name].append(run())
    return {name: statistics.median(each) for name, each in seconds.items()}


@contextmanager
def threads(count: int) -> Iterator[None]:
    with patch.dict(os.environ, MAPOCHO_THREADS=str(count)):
        yield


def run_stored(bank: Bank, macro: str, *arguments: str) -> None:
    status = run_macro(bank, macro, arguments, QUIET, PipedKeyboard(io.StringIO(), QUIET))
    require(status == 0, f"the macro {macro} succeeds")


def _nothing(*_: object) -> None:
    pass


def run_in_memory(bank: Bank, macro: str, *arguments: str) -> float:
    """Time a macro, through the processor and the dialogs, but leave its results unstored."""
    with patch.object(Bank, "commit", _nothing), patch.object(bank.storage, "checkpoint", _nothing):
        return timed(lambda: run_stored(bank, macro, *arguments))


def command_seconds(*arguments: str | Path) -> float:
    """Time a whole Python process."""
    command = [sys.executable, *map(str, arguments)]
    return timed(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))


class Usage(NamedTuple):
    seconds: float
    processor_seconds: float
    peak_gigabytes: float


def command_usage(*arguments: str | Path) -> Usage:
    """Measure a whole Python process. It does not work on Windows."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)]
    seconds, processor, peak = map(float, subprocess.check_output(command).split())
    return Usage(seconds, processor, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024))


def show(title: str, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.0f}" if value >= 100 else f"{value:#.3g}"
        return str(value)

    print(f"\n{title}\n")
    for row in (columns, ["---"] * len(columns), *rows):
        print(f"| {' | '.join(map(cell, row))} |", flush=True)
