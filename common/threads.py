"""Threads over fixed pieces of work.

Callers cut their work by its size alone and combine the results in order, so the number of
threads never changes a bit of an answer.
"""

import os
from collections import deque
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise
from queue import SimpleQueue
from threading import Lock, Thread
from typing import TypeVar

from . import interrupts
from .memory import address_space_left
from .numbers import read_integer

Piece = TypeVar("Piece")
Result = TypeVar("Result")


# Each thread reserves up to 140 MB of addresses, which under ulimit -v the work needs more.
_ROOM_FOR_A_THREAD = 1e9


def usable_cores() -> Collection[int]:
    if hasattr(os, "sched_getaffinity"):
        return set(os.sched_getaffinity(0))
    return range(os.cpu_count() or 1)


def thread_count() -> int:
    if setting := os.environ.get("MAPOCHO_THREADS"):
        return read_integer(setting, "MAPOCHO_THREADS", minimum=1)
    return len(usable_cores())


def start_thread(work: Callable[[], None]) -> bool:
    """Return whether the system allowed it. If not, the caller does without."""
    if address_space_left() < _ROOM_FOR_A_THREAD:
        return False
    try:
        Thread(target=work, name="mapocho", daemon=True).start()
    except RuntimeError:
        return False
    return True


def in_background(work: Callable[[], Result]) -> Future[Result]:
    """Start work on a thread of its own or, if there is none to be had, do it now."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as fault:
            future.set_exception(fault)

    if not start_thread(run):
        run()
    return future


class _Helpers:
    """Threads that run whatever is put in the queue. A future costs as much as a piece."""

    def __init__(self) -> None:
        self.jobs: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._started = 0

    def _serve(self) -> None:
        while True:
            self.jobs.get()()

    def enlist(self, wanted: int) -> int:
        """Start those that are lacking, as far as the system allows. Return how many there are."""
        while self._started < wanted and start_thread(self._serve):
            self._started += 1
        return min(wanted, self._started)


_helpers = cache(_Helpers)


if hasattr(os, "register_at_fork"):  # a forked process has none of its parent's threads
    os.register_at_fork(after_in_child=_helpers.cache_clear)


def spans(count: int, size: int) -> list[slice]:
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

    (_leave_to_helpers if only_waits else _share_with_helpers)(drain, helpers, waiting.clear)
    if faults:  # Ctrl-C, or else the one that a single thread would have met
        raise faults[min(faults, key=lambda index: (isinstance(faults[index], Exception), index))]
    return [results[index] for index in range(len(pieces))]


def _share_with_helpers(drain: Callable[[], None], count: int, stop: Callable[[], None]) -> None:
    def assist(turn: Lock) -> None:
        if turn.acquire(blocking=False):  # or else it woke too late, and nobody waits for it
            drain()
            turn.release()

    turns = [Lock() for _ in range(count)]
    try:
        for turn in turns:
            _helpers().jobs.put(partial(assist, turn))
        drain()
    finally:
        stop()
        for turn in turns:
            turn.acquire()


def _leave_to_helpers(drain: Callable[[], None], count: int, stop: Callable[[], None]) -> None:
    def assist(busy: Lock) -> None:
        drain()
        busy.release()

    helpers = [Lock() for _ in range(count)]
    try:
        for busy in helpers:
            busy.acquire()
            _helpers().jobs.put(partial(assist, busy))
        for busy in helpers:
            while not busy.acquire(timeout=0.1):  # on Windows, a wait does not hear Ctrl-C
                pass
    except KeyboardInterrupt:
        stop()
        _helpers.cache_clear()  # later work must not queue behind what is abandoned
        interrupts.note_abandoned_work()
        raise


def interruptible(work: Callable[[], Result]) -> Result:
    """Run one long kernel, on the terms of `in_parallel`."""
    return in_parallel(lambda _: work(), [None])[0]
