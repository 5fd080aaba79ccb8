"""The operations on single values, and their derivatives, for use inside kernels."""

import math

import numpy as np

from ..common.kernels import inlined_kernel
from . import elementary
from .opcodes import LARGEST_BITWISE, Op

exp, ln, nearest = map(inlined_kernel, (elementary.exp, elementary.ln, elementary.nearest))
# The step of a numerical derivative: near the root of a double's precision, as is best.
_NUDGE = 1e-7


@inlined_kernel
def operate(op: int, a: float, b: float, c: float) -> float:
    """Apply an operation to its arguments, for any kernel. It ignores those that it does not need.

    The result is NaN where it is undefined, and infinite where it overflows.
    """
    if op == Op.ADD:
        return a + b
    if op == Op.SUB:
        return a - b
    if op == Op.MUL:
        return a * b
    if op == Op.DIV:
        return a / b if b != 0 else math.nan
    if op == Op.NEG:
        return -a
    if op == Op.POW:
        return math.pow(a, b) if a != 0 or b >= 0 else math.nan
    if op == Op.MOD:
        return float(np.fmod(a, b))
    if op == Op.MAX:
        return max(a, b)
    if op == Op.MIN:
        return min(a, b)
    if op == Op.EQ:
        return 1.0 * (a == b)
    if op == Op.NE:
        return 1.0 * (a != b)
    if op == Op.LT:
        return 1.0 * (a < b)
    if op == Op.LE:
        return 1.0 * (a <= b)
    if op == Op.GT:
        return 1.0 * (a > b)
    if op == Op.GE:
        return 1.0 * (a >= b)
    if op == Op.AND:
        return 1.0 * ((a != 0) & (b != 0))
    if op == Op.OR:
        return 1.0 * ((a != 0) | (b != 0))
    if op == Op.XOR:
        return 1.0 * ((a != 0) != (b != 0))
    if op == Op.NOT:
        return 1.0 * (a == 0)
    if op == Op.BITAND or op == Op.BITOR:
        left = int(min(max(a, -LARGEST_BITWISE), LARGEST_BITWISE))
        right = int(min(max(b, -LARGEST_BITWISE), LARGEST_BITWISE))
        return float(left & right if op == Op.BITAND else left | right)
    if op == Op.EXP:
        return float(exp(a))
    if op == Op.LN:
        return float(ln(a)) if a > 0 else math.nan
    if op == Op.LOG10:
        return math.log10(a) if a > 0 else math.nan
    if op == Op.SQRT:
        return math.sqrt(a)
    if op == Op.ABS:
        return abs(a)
    if op == Op.INT:
        return float(np.trunc(a))
    if op == Op.NINT:
        return float(nearest(a))
    if op == Op.SGN:
        return 1.0 * (a > 0) - 1.0 * (a < 0)
    if op == Op.SIN:
        return math.sin(a)
    if op == Op.COS:
        return math.cos(a)
    if op == Op.TAN:
        return math.tan(a)
    if op == Op.ATAN:
        return math.atan(a)
    if op == Op.ERF:
        return math.erf(a)
    if op == Op.LGAM:
        return math.lgamma(a) if a > 0 or a != np.trunc(a) else math.nan
    return b if a != 0 else c


@inlined_kernel
def derivative(op: int, a: float, b: float, value: float, da: float, db: float, dc: float) -> float:
    """Return the derivative of value = operate(op, a, b, c); 0 for an operation that jumps."""
    if op == Op.ADD:
        return da + db
    if op == Op.SUB:
        return da - db
    if op == Op.MUL:
        return da * b + a * db
    if op == Op.DIV:
        return (da - value * db) / b
    if op == Op.NEG:
        return -da
    if op == Op.POW:
        by_base = b * value / a * da if a != 0 else (da if b == 1 else 0.0)
        return by_base + (value * math.log(a) * db if db != 0 and a > 0 else 0.0)
    if op == Op.MOD:
        return da
    if op == Op.MAX or op == Op.MIN:
        return max(da, db) if a == b else (da if value == a else db)
    if op == Op.EXP:
        return value * da
    if op == Op.LN:
        return da / a
    if op == Op.LOG10:
        return da / (a * math.log(10.0))
    if op == Op.SQRT:
        return da / (2 * value)
    if op == Op.ABS:
        return da if a >= 0 else -da
    if op == Op.IF:
        return db if a != 0 else dc
    if Op.SIN <= op <= Op.LGAM:  # smooth, and rare in a delay function
        nudge = _NUDGE * (1 + abs(a))
        return (operate(op, a + nudge, 0.0, 0.0) - value) / nudge * da
    return 0.0
