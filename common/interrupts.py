"""Ctrl-C: heard at once within a kernel, and put off while the bank is half changed."""

import signal
import threading
from types import FrameType


class _State:
    is_listening = False
    depth = 0  # of blocks that must not be cut
    is_waiting = False
    has_abandoned_work = False


def _handle(_: int, __: FrameType | None) -> None:
    if not _State.depth:
        raise KeyboardInterrupt
    _State.is_waiting = True


def listen(at_a_terminal: bool) -> None:
    """For a program's main function. Only a person at a terminal needs kernels cut short."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _handle)
    _State.is_listening = at_a_terminal


def must_stay_free() -> bool:
    """Whether this thread is the one that hears Ctrl-C, which it could not within a kernel."""
    return (
        _State.is_listening
        and not _State.depth
        and threading.current_thread() is threading.main_thread()
    )


def note_abandoned_work() -> None:
    _State.has_abandoned_work = True


def has_abandoned_work() -> bool:
    return _State.has_abandoned_work


class _Uninterrupted:
    """A block of the main thread, at whose end a Ctrl-C within it takes effect."""

    def __enter__(self) -> None:
        _State.depth += 1

    def __exit__(self, *_: object) -> None:
        _State.depth -= 1
        if _State.is_waiting and not _State.depth:
            _State.is_waiting = False
            raise KeyboardInterrupt


uninterrupted = _Uninterrupted()
