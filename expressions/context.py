"""What outlasts one expression: the precision, the stack of put and get, and the scalars."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.errors import MapochoError

STACK_CELLS = 250


@dataclass
class Context:
    """What an expression sees besides its operands."""

    dtype: np.dtype[Any] = field(default_factory=lambda: np.dtype(np.float64))
    cells: Floats = field(default_factory=lambda: np.zeros(STACK_CELLS))  # the stack
    # Scalar i is at position i - 1; NaN where there is none.
    scalars: Callable[[], Floats] = field(default=lambda: np.zeros(0))
    # How many undefined or overflowing values were replaced.
    replaced: int = 0


def bad_cell(index: float) -> MapochoError:
    """Return the error for a put or a get beyond the stack."""
    return MapochoError(f"the stack has no cell {index:g}", f"its cells are 1 to {STACK_CELLS}")


def bad_scalar(index: float) -> MapochoError:
    """Return the error for ms() of a number that no scalar has."""
    return MapochoError(f"matrix ms{index:g} does not exist")
