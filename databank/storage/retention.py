"""How much of its past a bank keeps."""

import os
from collections.abc import Callable, Mapping

from ...common.numbers import read_number

MOST_STEPS = 100
_DEFAULT_MB = "2000"


def steps_to_forget(
    former: Mapping[int, set[str]], needed: set[str], size: Callable[[str], int]
) -> list[int]:
    """Return the oldest steps, beyond the bounds. The last can always be undone.

    `former` has each step's objects, and `needed` those that are kept in any case.
    """
    megabytes = os.environ.get("MAPOCHO_UNDO_MB") or _DEFAULT_MB
    room, counted = 1e6 * read_number(megabytes, "MAPOCHO_UNDO_MB", minimum=0), set(needed)
    steps = sorted(former, reverse=True)
    for kept, step in enumerate(steps):
        room -= sum(map(size, former[step] - counted))
        counted |= former[step]
        if kept and (room < 0 or kept >= MOST_STEPS):
            return steps[kept:]
    return []
