"""The operations on whole arrays, and the rule that no result is NaN or infinite.

What is undefined (x/0, ln 0, a root of a negative) is 0; what overflows is the largest number.
`scalar.py` holds the same operations for kernels, and a test keeps the two alike.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from ..common.arrays import Array
from . import elementary
from .opcodes import LARGEST_BITWISE
from .programs import ELEMENTARY_WORK, kernels_pay


def _bitwise(operation: np.ufunc) -> Callable[[Array, Array], Array]:
    def whole(x: Array) -> Array:
        return np.asarray(np.clip(x, -LARGEST_BITWISE, LARGEST_BITWISE)).astype(np.int64)

    return lambda a, b: operation(whole(a), whole(b)).astype(a.dtype)


def _flagged(result: Array) -> Array:
    """Raise as NumPy would, for the result of a function that sets none of its flags."""
    if np.geterr()["over"] == "raise" and not np.isfinite(result).all():
        raise FloatingPointError
    return result


def _elementary(name: str) -> Callable[[Array], Array]:
    def call(x: Array) -> Array:
        if not kernels_pay(x.size, ELEMENTARY_WORK):
            return np.asarray(getattr(elementary, name)(x))
        from .fused import apply_to_all

        return _flagged(apply_to_all(name, x))

    return call


def _special(name: str) -> Callable[[Array], Array]:
    def call(x: Array) -> Array:
        from scipy import special

        return _flagged(getattr(special, name)(x))

    return call


def _in_double(function: Callable[..., Array]) -> Callable[..., Array]:
    """NumPy's single-precision functions miss by a bit or two: log10(100) is above 2."""

    def call(*args: Array) -> Array:
        if args[0].dtype == np.float64:
            return function(*args)
        return function(*(arg.astype(np.float64) for arg in args)).astype(args[0].dtype)

    return call


# These take truth values as they come, and spare a conversion.
_LOGICAL: dict[str, Callable[..., Any]] = {
    "and": np.logical_and,
    "or": np.logical_or,
    "xor": np.logical_xor,
    "not": np.logical_not,
}
# fmt: off
_TRANSCENDENTAL: dict[str, Callable[..., Any]] = {
    "pow": np.power, "exp": _elementary("exp"), "ln": _elementary("ln"), "log10": np.log10,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "atan": np.arctan,
    "erf": _special("erf"), "lgam": _special("gammaln"),
}
_NUMERIC: dict[str, Callable[..., Any]] = {
    "add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide, "neg": np.negative,
    "mod": np.fmod, "max": np.maximum, "min": np.minimum,
    "eq": np.equal, "ne": np.not_equal, "lt": np.less, "le": np.less_equal,
    "gt": np.greater, "ge": np.greater_equal,
    "bitand": _bitwise(np.bitwise_and), "bitor": _bitwise(np.bitwise_or),
    "sqrt": np.sqrt, "abs": np.abs, "int": np.trunc, "nint": elementary.nearest, "sgn": np.sign,
    **{op: _in_double(function) for op, function in _TRANSCENDENTAL.items()},
}
# fmt: on
# Where an infinite result is a pole, not an overflow.
_POLES: dict[str, Callable[..., Any]] = {
    "div": lambda a, b: b == 0,
    "pow": lambda a, b: a == 0,
    "ln": lambda a: True,
    "log10": lambda a: True,
    "lgam": lambda a: a <= 0,
}


@cache
def _largest(dtype: np.dtype[Any]) -> float:
    return float(np.finfo(dtype).max)


def finite(values: Array | float, dtype: np.dtype[Any]) -> Array:
    """Round to a precision, clamping what does not fit."""
    largest = _largest(dtype)
    return np.asarray(np.clip(values, -largest, largest), dtype)


def finite_number(value: float, dtype: np.dtype[Any]) -> np.floating:
    """Round one number to a precision, clamping what does not fit."""
    largest = _largest(dtype)
    rounded: np.floating = dtype.type(min(max(value, -largest), largest))
    return rounded


class Arithmetic:
    """Applies operations in one precision, within a `with` block, on one thread."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        self.dtype = dtype
        self.replaced = 0
        # The processor's flags tell when to repair, so clean data are never scanned.
        self._flags = np.errstate(divide="raise", over="raise", invalid="raise", under="ignore")

    def __enter__(self) -> "Arithmetic":
        self._flags.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._flags.__exit__(None, None, None)

    def numeric(self, value: Array) -> Array:
        """Return values in this precision; truth values become 1 and 0."""
        return value if value.dtype == self.dtype else value.astype(self.dtype)

    def apply(self, op: str, args: Sequence[Array]) -> Array:
        """Return the result; that of a comparison holds truth values, not yet numbers."""
        result: Array
        if op == "if":
            return np.where(args[0], self.numeric(args[1]), self.numeric(args[2]))
        if op in _LOGICAL:
            return np.asarray(_LOGICAL[op](*args))
        numbers = [self.numeric(arg) for arg in args]
        try:
            result = _NUMERIC[op](*numbers)
        except FloatingPointError:
            with np.errstate(all="ignore"):
                result = _NUMERIC[op](*numbers)
            self.replaced += int(np.count_nonzero(~np.isfinite(result)))
            undefined = np.isnan(result)
            if op in _POLES:
                undefined = undefined | (np.isinf(result) & _POLES[op](*numbers))
            result = finite(np.where(undefined, 0, result), self.dtype)
        return result
