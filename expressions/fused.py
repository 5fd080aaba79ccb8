"""A whole expression in one kernel, a few hundred cells at a time, so that all stays in cache.

It only notices values that are undefined or overflow. The caller then has NumPy repair them.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ..common.arrays import Array, Floats, Ints
from ..common.kernels import inlined_kernel, inner_kernel, kernel
from .opcodes import Op
from .programs import Program
from .scalar import exp, ln
from .syntax import Expression

_CHUNK = 512
Cells = Any  # a pointer, or a flat array


class FusedRun:
    """One evaluation. The kernel takes its operands by address, since their number varies."""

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
    """layouts holds each input's address, 0 for a number, and its strides in bytes."""
    columns, width = result.shape[1], result.itemsize
    spare = np.empty(slots * _CHUNK + 64, result.dtype)
    aligned = np.int64(spare.ctypes.data) + -np.int64(spare.ctypes.data) % 64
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


@inlined_kernel
def _fault(value: float) -> int:
    """Return 0 for a finite value, in a form that vector instructions can gather."""
    return int(np.float64(value - value).view(np.int64))


@inner_kernel
def _execute(code: Ints, addresses: Ints, size: int, like: Array) -> int:
    """Run every instruction on one chunk. Returns 0 unless a value was not finite."""
    faults = 0
    for line in range(len(code)):
        op = code[line, 0]
        a = _pointer(addresses[code[line, 1]], like)
        b = _pointer(addresses[code[line, 2]], like)
        out = _pointer(addresses[code[line, 4]], like)
        if op == Op.ADD:
            for i in range(size):
                out[i] = a[i] + b[i]
                faults |= _fault(out[i])
        elif op == Op.SUB:
            for i in range(size):
                out[i] = a[i] - b[i]
                faults |= _fault(out[i])
        elif op == Op.MUL:
            for i in range(size):
                out[i] = a[i] * b[i]
                faults |= _fault(out[i])
        elif op == Op.DIV:
            for i in range(size):
                out[i] = a[i] / b[i]
                faults |= _fault(out[i])
        elif op == Op.MIN:
            for i in range(size):
                out[i] = a[i] if a[i] < b[i] else b[i]
        elif op == Op.MAX:
            for i in range(size):
                out[i] = a[i] if a[i] > b[i] else b[i]
        elif op == Op.IF:
            c = _pointer(addresses[code[line, 3]], like)
            for i in range(size):
                one, other = b[i], c[i]
                out[i] = one if a[i] != 0 else other
        elif Op.EQ <= op <= Op.NOT:
            _test(op, a, b, out, size)
        else:
            faults |= _apply(op, a, out, size)
    return faults


@inner_kernel
def _test(op: int, a: Cells, b: Cells, out: Cells, size: int) -> None:
    if op == Op.GT or op == Op.GE:
        a, b = b, a
    if op == Op.LT or op == Op.GT:
        for i in range(size):
            out[i] = 1.0 if a[i] < b[i] else 0.0
    elif op == Op.LE or op == Op.GE:
        for i in range(size):
            out[i] = 1.0 if a[i] <= b[i] else 0.0
    elif op == Op.EQ or op == Op.NE:
        same = 1.0 * (op == Op.EQ)
        for i in range(size):
            out[i] = same if a[i] == b[i] else 1.0 - same
    elif op == Op.AND:
        for i in range(size):
            out[i] = 1.0 if (a[i] != 0) & (b[i] != 0) else 0.0
    elif op == Op.OR:
        for i in range(size):
            out[i] = 1.0 if (a[i] != 0) | (b[i] != 0) else 0.0
    else:
        for i in range(size):
            out[i] = 1.0 if a[i] == 0 else 0.0


@inner_kernel
def _apply(op: int, a: Cells, out: Cells, size: int) -> int:
    """The functions of one argument. PUT delivers the result, and makes 0 of -0."""
    faults = 0
    if op == Op.EXP:
        for i in range(size):
            out[i] = exp(np.float64(a[i]))
    elif op == Op.LN:
        for i in range(size):
            out[i] = ln(np.float64(a[i]))
    elif op == Op.SQRT:
        for i in range(size):
            out[i] = np.sqrt(a[i])
    elif op == Op.ABS:
        for i in range(size):
            out[i] = abs(a[i])
    elif op == Op.INT:
        for i in range(size):
            out[i] = np.trunc(a[i])
    elif op == Op.NEG:
        for i in range(size):
            out[i] = -a[i]
    else:
        for i in range(size):
            out[i] = a[i] + 0.0
    if op == Op.EXP or op == Op.LN or op == Op.SQRT:
        for i in range(size):
            faults |= _fault(out[i])
    return faults


def apply_to_all(op: str, values: Floats) -> Floats:
    """exp or ln alone, for an expression that is not fused. Sets no floating-point flags."""
    result = np.empty(values.shape)
    argument = np.require(values, np.float64, ["C", "W"])
    _apply(int(Op[op.upper()]), argument.reshape(-1), result.reshape(-1), result.size)
    return result
