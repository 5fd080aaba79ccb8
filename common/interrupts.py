"""Ctrl-C: heard at once within a kernel, and put off while the bank is half changed."""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from .errors import MapochoError


class TimeIsUp(KeyboardInterrupt):
    """The time allowed is over. It acts like Ctrl-C, but ends the run even at the console."""


class _State:
    is_listening = False  # whether a long kernel must leave the main thread free
    depth = 0  # of blocks that must not be cut
    waiting: KeyboardInterrupt | None = None  # to be raised at the end of those blocks
    reason = ""  # the message of the next TimeIsUp
    has_abandoned_work = False


def _handle(number: int, _: FrameType | None) -> None:
    stop = KeyboardInterrupt() if number == signal.SIGINT else TimeIsUp(_State.reason)
    if not _State.depth:
        raise stop
    _State.waiting = stop


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Raise TimeIsUp in the main thread after so long; also when the system asks us to end."""

    def ring() -> None:
        _State.reason = f"stopped, since the {seconds:g} seconds allowed are over"
        if hasattr(signal, "pthread_kill"):  # this also ends a wait for input
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
        else:
            _thread.interrupt_main(signal.SIGTERM)

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    alarm, was_listening = threading.Timer(seconds or 0, ring), _State.is_listening
    _State.reason, handler = "asked by the system to end", signal.signal(signal.SIGTERM, _handle)
    try:
        if seconds:
            _State.is_listening = True
            try:
                alarm.start()
            except RuntimeError:
                raise MapochoError("no thread can start to keep the time limit") from None
        yield
    finally:
        alarm.cancel()
        signal.signal(signal.SIGTERM, handler)
        _State.is_listening = was_listening


def listen(at_a_terminal: bool) -> None:
    """Take over Ctrl-C, in a program's main function.

    Only a person at a terminal needs kernels cut short.
    """
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _handle)
    _State.is_listening = at_a_terminal


@contextmanager
def deferring() -> Iterator[None]:
    """Let `uninterrupted` blocks work within another program, whose handler then comes back."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, _handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def must_stay_free() -> bool:
    """Whether this thread is the one that hears Ctrl-C, which it could not within a kernel."""
    return (
        _State.is_listening
        and not _State.depth
        and threading.current_thread() is threading.main_thread()
    )


def note_abandoned_work() -> None:
    """Note that a thread is still at work which nobody waits for."""
    _State.has_abandoned_work = True


def has_abandoned_work() -> bool:
    """Whether such a thread may be running. The program must then end by os._exit, or wait."""
    return _State.has_abandoned_work


class _Uninterrupted:
    """A block of the main thread, at whose end a Ctrl-C within it takes effect."""

    def __enter__(self) -> None:
        _State.depth += 1

    def __exit__(self, *_: object) -> None:
        _State.depth -= 1
        if (stop := _State.waiting) and not _State.depth:
            _State.waiting = None
            raise stop


uninterrupted = _Uninterrupted()
