"""Functions whose same lines serve NumPy arrays and, compiled, the kernels.

exp and ln of doubles come from +, *, / and bits alone, within one unit of the last place. So all
evaluators give the same bits, on any processor. The C library's functions cannot be vectorised,
and differ by system.
"""

import math
from typing import Any

import numpy as np

# ln 2 in two parts, of which the first is short enough for an exact product with any exponent.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_LOG2_E = 1 / math.log(2)
# Adding it rounds to a whole number, and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_E = tuple(1 / math.factorial(n) for n in range(14))
_ROOT_HALF, _ONE, _TWO_TO_52 = (int(np.float64(x).view(np.int64)) for x in (0.5**0.5, 1, 2.0**52))
_MANTISSA = 2**52 - 1
_SMALLEST_NORMAL = 2.0**-1022
_EXP_UNDERFLOWS, _EXP_OVERFLOWS = -746.0, 710.0


def nearest(x: Any) -> Any:
    """Round to a whole number; halves go away from zero."""
    whole = np.trunc(x)
    return whole + np.copysign(np.abs(x - whole) >= 0.5, x)


def exp(x: Any) -> Any:
    """Return e to the power x, as 2^k times Taylor's series for the rest. It may be infinite."""
    x = np.minimum(np.maximum(x, _EXP_UNDERFLOWS), _EXP_OVERFLOWS)
    k = (x * _LOG2_E + _ROUNDER) - _ROUNDER
    high, low = x - k * _LN2_HIGH, k * -_LN2_LOW
    r = high + low
    r2 = r * r
    r4 = r2 * r2
    first = (_E[2] + r * _E[3]) + r2 * (_E[4] + r * _E[5])
    second = (_E[6] + r * _E[7]) + r2 * (_E[8] + r * _E[9])
    third = (_E[10] + r * _E[11]) + r2 * (_E[12] + r * _E[13])
    lead = 1.0 + high
    value = lead + ((((1.0 - lead) + high) + low) + r2 * (first + r4 * (second + r4 * third)))
    # In two factors, since 2^k itself may be out of range.
    half = k * 0.5 + (_ROUNDER + 1023)
    rest = (k - (half - _ROUNDER)) + (_ROUNDER + 2046)
    one = np.int64(np.float64(half).view(np.int64) << 52).view(np.float64)
    other = np.int64(np.float64(rest).view(np.int64) << 52).view(np.float64)
    return value * one * (other * (x > _EXP_UNDERFLOWS))


def ln(x: Any) -> Any:
    """Return the natural logarithm, which is not finite unless x is above 0.

    With x as 2^k (1 + f), it is k ln 2 + 2 atanh(f / (2 + f)).
    """
    is_tiny = 1.0 * (np.abs(x) < _SMALLEST_NORMAL)
    bits = np.float64(np.abs(x) * (1.0 + is_tiny * 2.0**54)).view(np.int64) + (_ONE - _ROOT_HALF)
    f = np.int64((bits & _MANTISSA) + _ROOT_HALF).view(np.float64) - 1.0
    biased = np.int64((bits >> 52) & 0x7FF | _TWO_TO_52).view(np.float64)
    k = (biased - (2.0**52 + 1023)) - 54.0 * is_tiny
    s = f / ((2.0 + f) * (x > 0.0))
    z = s * s
    z2 = z * z
    odd = 2 / 3 + z2 * (2 / 7 + z2 * (2 / 11 + z2 * (2 / 15 + z2 * (2 / 19))))
    even = 2 / 5 + z2 * (2 / 9 + z2 * (2 / 13 + z2 * (2 / 17 + z2 * (2 / 21))))
    square, whole = 0.5 * f * f, k * _LN2_HIGH
    lead = whole + f
    small = s * (square + (z * odd + z2 * even)) + k * _LN2_LOW
    return lead + ((((whole - lead) + f) - square) + small)
