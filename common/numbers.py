"""Reading and spelling numbers."""

import math
import re
from decimal import ROUND_HALF_UP, Context, Decimal

import numpy as np

from .errors import MapochoError

NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
LARGEST_ID = 2**31 - 1
# Above all of single precision, yet a product of several such numbers is still a double.
LARGEST_MODERATE = 1e39


def is_quantity(text: str) -> bool:
    """Whether a cell is a number, and no code that would lose its zeros or its last digits."""
    return bool(NUMBER.fullmatch(text)) and not re.fullmatch(r"0[0-9]+|[0-9]{16,}", text)


def read_number(text: str, what: str = "the value", minimum: float = -math.inf) -> float:
    """Read a finite number. `what` names it in the message if it is refused."""
    if not NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
        raise MapochoError(f"{what} must be a number, not '{text}'")
    if value < minimum:
        raise MapochoError(f"{what} must be at least {minimum:g}, not {text}")
    return value


def read_moderate(text: str, what: str = "the value", minimum: float = -math.inf) -> float:
    """Read a number that is small enough to be multiplied by others."""
    if abs(value := read_number(text, what, minimum)) > LARGEST_MODERATE:
        raise MapochoError(f"{what} is too large: {text}")
    return value


def read_integer(text: str, what: str = "the value", minimum: float = -math.inf) -> int:
    """Read a whole number that fits 32 bits. It may be written as 12.0 or 1e3."""
    if len(text) < 10 and text.isascii() and text.isdigit() and (whole := int(text)) >= minimum:
        return whole
    value = read_number(text, what, minimum)
    if not value.is_integer() or abs(value) > LARGEST_ID:
        raise MapochoError(f"{what} must be a whole number up to {LARGEST_ID}, not '{text}'")
    return int(value)


def exact(value: float) -> str:
    """Spell a double so that it reads back unchanged; whole numbers have no point."""
    return repr(float(value) + 0.0).removesuffix(".0")


def plain(value: float | np.floating, whole: bool = False) -> str:
    """Spell a number without an exponent.

    It gets the digits that its precision can hold or, if `whole`, all that are needed to read it
    back unchanged.
    """
    digits = None if whole or isinstance(value, np.float32) else 15
    return np.format_float_positional(value + 0, digits, fractional=False, trim="-")


def terse(value: float | np.floating, whole: bool = False) -> str:
    """Spell a number as EMME's exports do: plain, with no 0 before the point."""
    return re.sub(r"^(-?)0\.", r"\1.", plain(value, whole))


def fixed(value: float | np.floating, decimals: int) -> str:
    """Spell a number with so many decimals; halves round away from zero."""
    context = Context(prec=400 + decimals, rounding=ROUND_HALF_UP)
    rounded = Decimal(plain(value)).quantize(Decimal(1).scaleb(-decimals), context=context)
    return f"{rounded if rounded else abs(rounded):f}"


def read_positive(text: str, what: str = "the value") -> float:
    """Read a number above 0."""
    if (value := read_number(text, what)) <= 0:
        raise MapochoError(f"{what} must be above 0, not {text}")
    return value
