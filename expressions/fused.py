"""A whole expression in one kernel, a few hundred cells at a time, so that all stays in cache.

It only notices values that are undefined or overflow. The caller then has NumPy repair them.

It is kept for speed. The 4,900 matrix expressions of STGO on Santiago (440 zones), each run both
ways in turn on one thread, took 1.7 times as much processor time on NumPy alone, with NumPy's own
exp and log. The calculators are nearly a third of that run.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ..common.arrays import Array, Floats, Ints, read_only
from ..common.kernels import inlined_kernel, inner_kernel, kernel, lean_kernel
from .opcodes import Op
from .programs import Program
from .scalar import exp, ln, operate
from .syntax import Expression

# The cells that a slot holds: 4 kB of doubles, so that several slots fit the first-level cache.
_CHUNK = 512
_CACHE_LINE = 64  # bytes


class FusedRun:
    """One expression bound to its operands and its result, ready to fill rows on any thread.

    The kernel takes the operands by address, since their number varies.
    """

    def __init__(
        self, expression: Expression, program: Program, operands: Mapping[str, Array], result: Array
    ) -> None:
        self._program, self._result = program, result.reshape(len(result), -1)
        self._alive: list[Array] = []
        numbers, layouts = [], []
        for step in map(expression.steps.__getitem__, program.inputs):
            value = operands[step.name] if step.name else None
            if value is None or value.size == 1:
                numbers.append(step.number if value is None else value.item())
                layouts.append((0, 0, 0))
                continue
            if value.shape != result.shape or value.dtype != result.dtype:
                value = np.broadcast_to(value.astype(result.dtype, copy=False), result.shape)
                self._alive.append(value)
            numbers.append(0.0)
            layouts.append((value.ctypes.data, value.strides[0], value.strides[-1]))
        self._numbers, self._layouts = np.array(numbers, np.float64), np.array(layouts, np.int64)

    def __call__(self, rows: slice) -> bool:
        """Fill some rows of the result. False if any value on the way was not finite."""
        _, code, slots, _ = self._program
        return _run(code, slots, self._numbers, self._layouts, self._result, rows.start, rows.stop)


@intrinsic  # type: ignore[untyped-decorator]
def _pointer(_: Any, address: Any, like: Any) -> Any:
    kind = types.CPointer(like.dtype)

    def emit(context: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(kind))

    return kind(address, like), emit


@kernel
def _run(
    code: Ints, slots: int, numbers: Floats, layouts: Ints, result: Array, first: int, end: int
) -> bool:
    """Fill the rows from `first` to before `end`. Return False at a value that is not finite.

    By input, `layouts` holds an array's address and its two strides, in bytes. An address of 0
    means that the input is a single value, which `numbers` holds.
    """
    columns, width = result.shape[1], result.itemsize
    spare = np.empty(slots * _CHUNK + _CACHE_LINE, result.dtype)
    aligned = np.int64(spare.ctypes.data) + -np.int64(spare.ctypes.data) % _CACHE_LINE
    addresses, faults = np.empty(slots, np.int64), 0
    for slot in range(slots):
        addresses[slot] = aligned + slot * _CHUNK * width
        if slot < len(numbers) and not layouts[slot, 0]:
            own = _pointer(addresses[slot], spare)
            for cell in range(_CHUNK):
                own[cell] = numbers[slot]
            faults += not math.isfinite(own[0])
    for start in range(first * columns, end * columns, _CHUNK):
        size = min(_CHUNK, end * columns - start)
        for slot in range(len(numbers)):
            address, down, across = layouts[slot, 0], layouts[slot, 1], layouts[slot, 2]
            if address and down == columns * width and (across == width or columns == 1):
                addresses[slot] = address + start * width
            elif address:
                _collect(addresses[slot], layouts[slot], start, size, result)
        addresses[len(numbers)] = np.int64(result.ctypes.data) + start * width
        if faults or _execute(code, addresses, size, spare):
            return False
    return len(spare) > 0  # a last use, so that it is not freed while its address is in use


@inner_kernel
def _collect(target: int, layout: Ints, start: int, size: int, result: Array) -> None:
    """Copy cells from a vector or a transposed matrix."""
    columns, stride = result.shape[1], layout[2] // result.itemsize
    row, column, done = start // columns, start % columns, 0
    while done < size:
        part = _pointer(target + done * result.itemsize, result)
        source = _pointer(layout[0] + row * layout[1] + column * layout[2], result)
        count, only = min(size - done, columns - column), source[0]
        if stride == 0:
            for cell in range(count):
                part[cell] = only
        else:
            for cell in range(count):
                part[cell] = source[cell * stride]
        row, column, done = row + 1, 0, done + count


@inner_kernel
def _execute(code: Ints, addresses: Ints, size: int, like: Array) -> int:
    """Run every instruction on one chunk. Returns 0 unless a value was not finite.

    Each branch names its operation as a constant, so that the compiler makes a vector loop for it.
    """
    faults = 0
    for line in range(len(code)):
        op = code[line, 0]
        a = _pointer(addresses[code[line, 1]], like)
        b = _pointer(addresses[code[line, 2]], like)
        c = _pointer(addresses[code[line, 3]], like)
        out = _pointer(addresses[code[line, 4]], like)
        cells = a, b, c, out, size
        if op == Op.ADD:
            faults |= _each(Op.ADD, cells)
        elif op == Op.SUB:
            faults |= _each(Op.SUB, cells)
        elif op == Op.MUL:
            faults |= _each(Op.MUL, cells)
        elif op == Op.DIV:
            faults |= _each(Op.DIV, cells)
        elif op == Op.NEG:
            faults |= _each(Op.NEG, cells)
        elif op == Op.MIN:
            faults |= _each(Op.MIN, cells)
        elif op == Op.MAX:
            faults |= _each(Op.MAX, cells)
        elif op == Op.EQ:
            faults |= _each(Op.EQ, cells)
        elif op == Op.NE:
            faults |= _each(Op.NE, cells)
        elif op == Op.LT:
            faults |= _each(Op.LT, cells)
        elif op == Op.LE:
            faults |= _each(Op.LE, cells)
        elif op == Op.GT:
            faults |= _each(Op.GT, cells)
        elif op == Op.GE:
            faults |= _each(Op.GE, cells)
        elif op == Op.AND:
            faults |= _each(Op.AND, cells)
        elif op == Op.OR:
            faults |= _each(Op.OR, cells)
        elif op == Op.NOT:
            faults |= _each(Op.NOT, cells)
        elif op == Op.IF:
            faults |= _each(Op.IF, cells)
        elif op == Op.ABS:
            faults |= _each(Op.ABS, cells)
        elif op == Op.SQRT:
            faults |= _each(Op.SQRT, cells)
        elif op == Op.INT:
            faults |= _each(Op.INT, cells)
        elif op == Op.EXP:
            faults |= _each(Op.EXP, cells)
        elif op == Op.LN:
            faults |= _each(Op.LN, cells)
        else:  # PUT delivers the result, and makes 0 of -0
            for i in range(size):
                out[i] = a[i] + 0.0
    return faults


@inlined_kernel
def _each(op: Op, cells: Any) -> int:
    """Apply one operation to a chunk. Returns 0 unless a value was not finite."""
    a, b, c, out, size = cells
    faults, can_fail = 0, op in (Op.ADD, Op.SUB, Op.MUL, Op.DIV, Op.SQRT, Op.EXP, Op.LN)
    for i in range(size):
        out[i] = operate(op.value, np.float64(a[i]), np.float64(b[i]), np.float64(c[i]))
        if can_fail:  # x - x is 0 only if x is finite: a test that vector instructions can gather
            faults |= int(np.float64(out[i] - out[i]).view(np.int64))
    return faults


def apply_to_all(op: str, values: Floats) -> Floats:
    """Return exp or ln alone, for an expression that is not fused. Sets no floating-point flags."""
    result = np.empty(values.shape)
    _exp_or_ln(op == "exp", read_only(values).reshape(-1), result.reshape(-1))
    return result


@lean_kernel
def _exp_or_ln(is_exp: bool, values: Floats, result: Floats) -> None:
    if is_exp:
        for i in range(len(values)):
            result[i] = exp(values[i])
    else:
        for i in range(len(values)):
            result[i] = ln(values[i])
