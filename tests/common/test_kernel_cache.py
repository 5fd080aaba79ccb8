"""Compiled kernels are kept, and never outlive the source that they were made from."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock, Timeout
from numba.core.registry import cpu_target

from mapocho.common import kernel_cache
from mapocho.common.kernels import kernel

from ..support import ROOT, write

KERNEL = "from ..common.kernels import kernel\n{}\n@kernel\ndef {}(x):\n    return {}\n"
CALL = "from mine.engines.caller import outer; print(outer(9.0), len(outer.stats.cache_hits))"


def test_a_changed_callee_and_an_emptied_index_are_compiled_again():
    def value_and_hits():
        environment = os.environ | {"NUMBA_CACHE_DIR": "cache", "PYTHONPATH": "."}
        return subprocess.check_output([sys.executable, "-c", CALL], env=environment).split()

    shutil.copytree(ROOT / "common", "mine/common")
    write("mine/engines/caller.py", KERNEL.format("from .callee import inner", "outer", "inner(x)"))
    write("mine/engines/callee.py", KERNEL.format("", "inner", "x ** 0.5"))
    assert [value_and_hits(), value_and_hits()] == [[b"3.0", b"0"], [b"3.0", b"1"]]
    write("mine/engines/callee.py", KERNEL.format("", "inner", "2 * x ** 0.5"))
    assert value_and_hits() == [b"6.0", b"0"]
    for index in Path("cache").rglob("*.nbi"):
        index.write_bytes(b"")
    assert value_and_hits() == [b"6.0", b"0"]


def test_a_kernel_runs_without_a_folder_for_its_cache(monkeypatch, caplog):
    def no_folder(_):
        raise RuntimeError("no locator available")

    monkeypatch.setattr(kernel_cache, "_KernelCache", no_folder)
    kernel_cache._say_that_nothing_is_kept.cache_clear()
    assert kernel(lambda x: 2 * x)(4) == 8 and "NUMBA_CACHE_DIR" in caplog.text


def test_a_kernel_s_files_are_locked_while_in_use_but_a_stuck_lock_stops_nothing(monkeypatch):
    cache, used = kernel_cache.cache_for(lambda: None), []
    other = FileLock(f"{cache._cache_file._index_path}.lock", timeout=0)

    def use(*_):
        with pytest.raises(Timeout):
            other.acquire()
        used.append(True)

    monkeypatch.setattr(kernel_cache.FunctionCache, "_load_overload", use)
    monkeypatch.setattr(kernel_cache.FunctionCache, "save_overload", use)
    cache.load_overload((), cpu_target.target_context)
    cache.save_overload((), None)
    assert len(used) == 2

    monkeypatch.setattr(kernel_cache, "_PATIENCE", 0)
    monkeypatch.setattr(kernel_cache.FunctionCache, "_load_overload", lambda *_: "the code")
    with other:
        assert cache.load_overload((), cpu_target.target_context) == "the code"
