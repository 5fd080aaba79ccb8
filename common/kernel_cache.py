"""Where compiled kernels are kept between runs.

numba's own cache looks at a kernel's file alone, and so would go on using the old code of a
function that the kernel calls. It also lets a damaged or unwritable cache stop the run, and two
processes that save at once may give different code the same file.
"""

import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from typing import Any

from filelock import FileLock
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

from .build import numeric_source_digest

# Seconds. A process that holds a lock for so long has been stopped, and is not waited for.
_PATIENCE = 30


class _KernelCache(FunctionCache):  # type: ignore[misc]
    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return *super()._index_key(signature, codegen), numeric_source_digest()

    def _locked(self) -> ExitStack:
        """Return a block in which no other process uses this kernel's files, if that can be had."""
        held = ExitStack()
        with suppress(OSError, NotImplementedError):
            held.enter_context(FileLock(f"{self._cache_file._index_path}.lock", _PATIENCE))
        return held

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own way first imports all that it could compile with, SciPy included. That takes a
        # third of a second, and compiled code needs only its runtime.
        rtsys.initialize(context)
        with self._locked():
            try:
                return self._load_overload(signature, context)
            except MemoryError:
                raise
            except Exception:  # a file that is cut short can show as any fault of unpickling
                with suppress(OSError):
                    self.flush()
                return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            with self._locked():
                super().save_overload(signature, compiled)
        except Exception:  # the disk is full, or a damaged index could not be replaced
            _say_that_nothing_is_kept()


@cache
def _say_that_nothing_is_kept() -> None:
    logging.getLogger("mapocho").warning(
        "warning: the cache of compiled kernels cannot be written, so each run compiles them; "
        "let NUMBA_CACHE_DIR name a folder that can"
    )


def cache_for(function: Callable[..., Any]) -> Any:
    """Return the cache of one kernel; one that keeps nothing, if no folder can be written."""
    try:
        return _KernelCache(function)
    except RuntimeError:  # numba found no folder to write in
        _say_that_nothing_is_kept()
        return NullCache()
