"""Element-by-element evaluation, for expressions that carry state from one to the next.

NumPy cannot do this, and Python is too slow: bint(a * 1.5) on 440 zones takes 6 ms of processor
time, and 3 s if the same loop is not compiled.
"""

import math
from collections.abc import Mapping

import numpy as np

from ..common.arrays import Array, Floats, Ints
from ..common.kernels import kernel, wide
from .arithmetic import finite
from .context import Context, bad_cell, bad_scalar
from .opcodes import Op, instruction
from .scalar import nearest, operate
from .syntax import Expression

_LARGEST_SINGLE = float(np.finfo(np.float32).max)


class ElementRunner:
    """Runs one calculation's blocks in order, keeping bint's remainders between them."""

    def __init__(self, expression: Expression) -> None:
        column = {name: index for index, name in enumerate(expression.operands)}
        self._code = np.array(
            [
                instruction(step.op, [column[step.name]] if step.name else list(step.args))
                for step in expression.steps
            ],
            np.int32,
        )
        self._remainders = np.zeros(len(expression.steps))

    def __call__(
        self,
        expression: Expression,
        operands: Mapping[str, Array],
        shape: tuple[int, ...],
        context: Context,
    ) -> tuple[Array, int, list[float]]:
        columns = np.empty((len(expression.operands), *shape))
        for column, name in zip(columns, expression.operands, strict=True):
            column[...] = operands[name]
        result = np.empty(math.prod(shape))
        literals = finite(np.array([step.number for step in expression.steps]), context.dtype)
        replaced, failed, index = _run(
            self._code,
            literals.astype(np.float64),
            columns.reshape(len(columns), len(result)),
            context.cells,
            context.scalars() if Op.MS in self._code[:, 0] else np.zeros(0),
            self._remainders,
            float(np.finfo(context.dtype).max),
            result,
        )
        if failed:
            raise (bad_scalar if failed == Op.MS else bad_cell)(index)
        return result.reshape(shape), replaced, []


@kernel
def _run(
    code: Ints,
    values: Floats,
    columns: Floats,
    cells: Floats,
    scalars: Floats,
    remainders: Floats,
    largest: float,
    result: Floats,
) -> tuple[int, int, float]:
    """Fill result. Return the count of replaced values, and the opcode and index of a fault.

    `code`, `values` and bint's `remainders` are by step, and `columns` by operand and element.
    `cells` is the stack. The opcode is 0 if there was no fault.
    """
    replaced = 0
    for element in range(len(result)):
        position = 1.0  # the cell of the next put
        for step in range(len(code)):
            op = wide(code[step, 0])
            if op == Op.NUMBER:
                continue
            if op == Op.OPERAND:
                values[step] = columns[code[step, 1], element]
                continue
            value = a = values[code[step, 1]]
            if op == Op.PUT:
                if position >= len(cells) + 1:
                    return replaced, op, position
                cells[int(position) - 1] = a
                position += 1
            elif op == Op.GET or op == Op.PUTI:
                if not 1 <= a < len(cells) + 1:
                    return replaced, op, a
                if op == Op.GET:
                    value = cells[int(a) - 1]
                else:
                    position = a
            elif op == Op.MS:
                if not 1 <= a < len(scalars) + 1 or math.isnan(scalars[int(a) - 1]):
                    return replaced, op, a
                value = scalars[int(a) - 1]
            elif op == Op.BINT:
                value = nearest(a + remainders[step])
                remainders[step] += a - value
            else:
                value = operate(op, a, values[code[step, 2]], values[code[step, 3]])
            if not abs(value) <= largest:
                replaced += 1
                value = 0.0 if math.isnan(value) else math.copysign(largest, value)
            values[step] = np.float32(value) if largest == _LARGEST_SINGLE else value
        result[element] = values[len(code) - 1]
    return replaced, 0, 0.0
