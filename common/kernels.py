"""The decorators of every kernel: a function that numba compiles to machine code.

Importing this file imports numba, so do it late.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from .errors import OutOfMemoryError
from .interrupts import uninterrupted
from .memory import ROOM_FOR_NUMBA, address_space_left

if address_space_left() < ROOM_FOR_NUMBA:
    raise OutOfMemoryError(f"the kernels need {ROOM_FOR_NUMBA / 1e6:.0f} MB free under ulimit -v")

with uninterrupted:  # half imported, numba would be of no use for the rest of the session
    from numba import njit

    from .kernel_cache import cache_for

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Casts within kernels. Each new type of argument compiles a kernel again, literals included; and
# an unsigned index is spared the test for counting from the end.
wide = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)


def _cached(function: Function, **options: Any) -> Function:
    compiled = njit(**_OPTIONS, **options)(function)
    compiled._cache = cache_for(function)  # numba takes no cache as an argument
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use, keep the code on disk and run without the GIL."""
    return _cached(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to its arrays.

    The counts are atomic: they would cost more than the work in a function called for each arc.
    """
    return _cached(function, _nrt=False)


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be regrouped, once and at compilation, for vector instructions."""
    return _cached(function, fastmath={"reassoc", "contract"})


def inner_kernel(function: Function, **options: Any) -> Function:
    """A lean kernel for other kernels alone, which is kept on disk as part of them.

    Python must not call it. The code that would unpack Python's arguments is left out, since for
    a tuple of arrays it takes about as long to compile as the function itself.
    """
    compiled = njit(**_OPTIONS, **options, _nrt=False, no_cpython_wrapper=True)(function)
    return cast(Function, compiled)


def inlined_kernel(function: Function) -> Function:
    """An inner kernel that is always compiled into its caller.

    A call passes each array as seven words or more, which is dear for a tuple of arrays.
    """
    return inner_kernel(function, forceinline=True)
