"""How much memory this process can still get, so that what cannot fit is refused beforehand."""

import errno
import math
import re
import sys
from contextlib import suppress
from pathlib import Path

from .errors import OutOfMemoryError

# With fewer addresses left, the compiler would end the process, and lose what is not yet stored.
ROOM_FOR_NUMBA = 500e6
# Asking the system takes longer than a smaller allocation does.
_WORTH_ASKING = 50_000_000
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
# C libraries and the system's loader have no exception of their own for it, only these words.
_WORDS_FOR_NO_MEMORY = re.compile(
    r"(cannot|unable to) allocate memory|memory allocation failed|failed to map segment", re.I
)


def address_space_left() -> float:
    """Return the bytes that `ulimit -v` still allows; infinity if it is not set."""
    if sys.platform == "win32":
        return math.inf
    import resource

    if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) == resource.RLIM_INFINITY:
        return math.inf
    import psutil

    return float(limit - psutil.Process().memory_info().vms)


def memory_left() -> float:
    """Return the least of what the machine, a container and `ulimit -v` still allow, in bytes."""
    import psutil

    bounds = [address_space_left(), psutil.virtual_memory().available + psutil.swap_memory().free]
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # there is no container, or it has no limit
            bounds.append(int(Path(file).read_bytes()) - psutil.Process().memory_info().rss)
    return float(max(min(bounds), 0))


def check_room(size: float, what: str) -> None:
    """Refuse work that needs so many bytes, if they are not to be had."""
    if size > _WORTH_ASKING and size > (left := memory_left()):
        raise OutOfMemoryError(
            f"{what} needs about {size / 1e9:,.2f} GB, and {left / 1e9:,.2f} GB are free"
        )


def check_room_for_matrix(zones: int, copies: int = 1) -> None:
    """Refuse so many full matrices of doubles, if they would not fit."""
    check_room(8 * copies * zones**2, f"a matrix of {zones:,} zones")


def give_back_free_memory() -> None:
    """Return freed memory to the system. Linux's C library keeps what lies between live arrays."""
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError):  # musl needs no such call, and has none
            ctypes.CDLL(None).malloc_trim(0)


def is_lack_of_memory(error: BaseException | None) -> bool:
    """Whether an exception, or one that it was raised for, says that memory ran out."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if _WORDS_FOR_NO_MEMORY.search(str(error)):
            return True
        error = error.__cause__ or error.__context__
    return False
