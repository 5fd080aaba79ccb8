"""Threads over fixed pieces of work.

Callers cut their work by its size alone and combine the results in order, so the number of
threads never changes a bit of an answer.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise
from typing import TypeVar

from .numbers import read_integer

Piece = TypeVar("Piece")
Result = TypeVar("Result")


def thread_count() -> int:
    if setting := os.environ.get("MAPOCHO_THREADS"):
        return read_integer(setting, "MAPOCHO_THREADS", minimum=1)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(workers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(workers, thread_name_prefix="mapocho")


def spans(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def shares(count: int, most: int, unit: int = 1) -> list[slice]:
    """Cut a range into at most so many pieces, as equal as whole units allow."""
    units = -(-count // unit)
    pieces = max(1, min(most, units))
    ends = [min(count, units * piece // pieces * unit) for piece in range(pieces + 1)]
    return [slice(*each) for each in pairwise(ends)]


def in_parallel(work: Callable[[Piece], Result], pieces: Sequence[Piece]) -> list[Result]:
    """Return work(piece) for each piece, in order. The work should release the GIL."""
    threads = thread_count() if len(pieces) > 1 else 1
    if threads == 1:
        return [work(piece) for piece in pieces]
    waiting = list(reversed(range(len(pieces))))
    results: dict[int, Result] = {}

    def drain() -> None:
        try:
            while True:
                try:
                    index = waiting.pop()
                except IndexError:
                    return
                results[index] = work(pieces[index])
        finally:
            waiting.clear()  # after an error or Ctrl-C, the other threads stop too

    helpers = [_pool(threads - 1).submit(drain) for _ in range(min(threads, len(pieces)) - 1)]
    try:
        drain()
    finally:
        wait(helpers)
    for helper in helpers:
        helper.result()
    return [results[index] for index in range(len(pieces))]
