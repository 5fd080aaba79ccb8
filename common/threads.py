"""Sharing fixed pieces of work among threads, which are those of concurrent.futures.

Callers cut their work by its size alone and combine the results in order, so the number of
threads never changes a bit of an answer. If the system allows no thread, the work is done anyway.
"""

import os
from collections import deque
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import TypeVar

from . import interrupts
from .memory import address_space_left
from .numbers import read_integer

Piece = TypeVar("Piece")
Result = TypeVar("Result")

# Each thread reserves up to 140 MB of addresses, which under ulimit -v the work needs more.
_ROOM_FOR_A_THREAD = 1e9


def usable_cores() -> Collection[int]:
    """Return the numbers of the cores on which this process may run."""
    if hasattr(os, "sched_getaffinity"):
        return set(os.sched_getaffinity(0))
    return range(os.cpu_count() or 1)


def thread_count() -> int:
    """Return how many threads to compute with: MAPOCHO_THREADS, or one for each core."""
    if setting := os.environ.get("MAPOCHO_THREADS"):
        return read_integer(setting, "MAPOCHO_THREADS", minimum=1)
    return len(usable_cores())


def _new_helper() -> ThreadPoolExecutor:
    """Return an executor whose one thread is running. RuntimeError if the system allows none.

    An executor of several threads would keep the job for which one failed to start, and might
    run it later with nobody waiting.
    """
    if address_space_left() < _ROOM_FOR_A_THREAD:
        raise RuntimeError("no room for a thread")
    helper = ThreadPoolExecutor(1, "mapocho")
    helper.submit(lambda: None)
    return helper


def in_background(work: Callable[[], Result]) -> Future[Result]:
    """Start work on a thread of its own or, if there is none to be had, do it now."""
    with suppress(RuntimeError):
        return _new_helper().submit(work)
    future: Future[Result] = Future()
    try:
        future.set_result(work())
    except BaseException as fault:
        future.set_exception(fault)
    return future


class _Helpers(list[ThreadPoolExecutor]):
    """The threads that take pieces of work. They are kept from one call to the next."""

    def enlist(self, wanted: int) -> list[ThreadPoolExecutor]:
        """Return so many of them, or as many as the system allows."""
        with suppress(RuntimeError):
            while len(self) < wanted:
                self.append(_new_helper())
        return self[:wanted]


_helpers = cache(_Helpers)


if hasattr(os, "register_at_fork"):  # a forked process has none of its parent's threads
    os.register_at_fork(after_in_child=_helpers.cache_clear)


def spans(count: int, size: int) -> list[slice]:
    """Cut a range into pieces of one size; the last may be shorter."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def shares(count: int, most: int, unit: int = 1) -> list[slice]:
    """Cut a range into at most so many pieces, as equal as whole units allow."""
    units = -(-count // unit)
    pieces = max(1, min(most, units))
    ends = [min(count, units * piece // pieces * unit) for piece in range(pieces + 1)]
    return [slice(*each) for each in pairwise(ends)]


def in_parallel(
    work: Callable[[Piece], Result], pieces: Sequence[Piece], brief: bool = False
) -> list[Result]:
    """Return work(piece) for each piece, in order. The work should release the GIL.

    Unless the pieces are `brief`, Ctrl-C may abandon those under way, which then run to their end
    unheeded. So the work must change nothing but its own arrays.

    Each thread is given one job, to take pieces until none is left, and the caller takes part.
    Executor.map, with a future for each piece, took 0.1 ms more of processor time for a call with
    four empty pieces. That would be 0.5 s in the 5,000 such calls of STGO on 440 zones.
    """
    threads = min(thread_count(), len(pieces)) if len(pieces) > 1 else 1
    only_waits = not brief and interrupts.must_stay_free()
    if not (helpers := _helpers().enlist(threads if only_waits else threads - 1)):
        return [work(piece) for piece in pieces]
    waiting = deque(range(len(pieces)))
    results: dict[int, Result] = {}
    faults: dict[int, BaseException] = {}

    def drain() -> None:
        with suppress(IndexError):  # none is left
            while True:
                index = waiting.popleft()
                try:
                    results[index] = work(pieces[index])
                except BaseException as fault:
                    faults[index] = fault
                    waiting.clear()

    jobs: list[Future[None]] = []
    try:
        with suppress(RuntimeError):  # once the main thread has ended, executors take no work
            jobs.extend(helper.submit(drain) for helper in helpers)
        while only_waits and wait(jobs, timeout=0.1).not_done:
            pass  # on Windows, a wait without end does not hear Ctrl-C
        drain()
    except KeyboardInterrupt:
        _helpers.cache_clear()  # later work must not queue behind what is under way
        if only_waits:
            interrupts.note_abandoned_work()
            jobs.clear()
        raise
    finally:
        waiting.clear()
        for job in jobs:
            if not job.cancel():  # a helper that has not woken yet is not waited for
                job.result()
    if faults:  # Ctrl-C, or else the one that a single thread would have met
        raise faults[min(faults, key=lambda index: (isinstance(faults[index], Exception), index))]
    return [results[index] for index in range(len(pieces))]


def interruptible(work: Callable[[], Result]) -> Result:
    """Run one long kernel, on the terms of `in_parallel`."""
    return in_parallel(lambda _: work(), [None])[0]
