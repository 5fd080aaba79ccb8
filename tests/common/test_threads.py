import signal
import threading

import pytest

from mapocho.common import interrupts, threads
from mapocho.common.threads import in_background, in_parallel, interruptible


def test_pieces_run_at_the_same_time_and_come_back_in_order(monkeypatch):
    monkeypatch.setenv("MAPOCHO_THREADS", "3")
    all_three = threading.Barrier(3, timeout=60)

    def work(piece):
        all_three.wait()
        return -piece

    assert in_parallel(work, range(9)) == [-piece for piece in range(9)]


def test_an_error_in_any_thread_reaches_the_caller(monkeypatch):
    monkeypatch.setenv("MAPOCHO_THREADS", "3")
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda piece: 1 / piece, range(-20, 20))


@pytest.mark.parametrize("allowed", [0, 1])
def test_the_work_is_done_with_the_threads_that_can_start(monkeypatch, allowed):
    start, permits = threading.Thread.start, [True] * allowed

    def start_if_allowed(thread):
        if not permits:
            raise RuntimeError("can't start new thread")
        permits.pop()
        start(thread)

    monkeypatch.setenv("MAPOCHO_THREADS", "4")
    monkeypatch.setattr(threading.Thread, "start", start_if_allowed)
    monkeypatch.setattr(threads, "_helpers", threads._Helpers)
    assert in_parallel(abs, range(-9, 0)) == list(range(9, 0, -1))
    assert in_background(threading.current_thread).result() is threading.current_thread()
    assert isinstance(in_background(lambda: 1 / 0).exception(), ZeroDivisionError)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs signals between threads")
def test_ctrl_c_abandons_a_long_piece_and_later_work_does_not_wait_for_it(monkeypatch):
    release, ended = threading.Event(), threading.Event()

    def long_piece():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        release.wait(60)
        ended.set()

    monkeypatch.setattr(interrupts._State, "is_listening", True)
    monkeypatch.setattr(interrupts._State, "has_abandoned_work", False)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            interruptible(long_piece)
        assert interrupts.has_abandoned_work()
        assert interruptible(ended.is_set) is False
    finally:
        release.set()
        signal.signal(signal.SIGINT, handler)
