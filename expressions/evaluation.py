"""Evaluating an expression over arrays, a block at a time so that steps stay in cache."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..common.arrays import Array, Floats, Mask
from ..common.errors import MapochoError
from ..common.interrupts import uninterrupted
from ..common.memory import check_room
from ..common.threads import in_parallel, interruptible, shares
from .arithmetic import Arithmetic, finite
from .context import STACK_CELLS, Context, bad_cell, bad_scalar
from .programs import SMALLEST_ARRAY, kernels_pay, program_of
from .syntax import Expression

__all__ = ["STACK_CELLS", "Context", "evaluate", "step_values"]

# A block of doubles is 400 kB, so the few that a step needs stay in a core's own cache.
_BLOCK_CELLS = 50_000


def evaluate(
    expression: Expression,
    operands: Mapping[str, Array],
    shape: tuple[int, ...],
    context: Context,
    active: Mask | None = None,
) -> Array:
    """Return the value of each element; 0 where it is not active.

    An operand is a single value, or an array with as many axes as `shape` that broadcasts to it.
    Elements go in row order, which matters to put, get and bint.
    """
    if len(expression.puts) > STACK_CELLS:
        raise bad_cell(len(expression.puts))
    check_room(math.prod(shape) * context.dtype.itemsize, "the result")
    result = (np.empty if active is None else np.zeros)(shape, context.dtype)
    if not result.size:
        return result
    run = _whole_arrays
    if expression.sequential:
        from .sequential import ElementRunner

        run = ElementRunner(expression)

    def block(rows: slice) -> tuple[int, list[float]]:
        """Fill some rows. Return the count of replaced values, and what the last element put."""
        target = result[rows]
        values = {
            name: value[rows] if value.ndim and len(value) > 1 else value
            for name, value in operands.items()
        }
        if active is None:
            cells, replaced, stored = run(expression, values, target.shape, context)
            np.add(cells, 0, out=target)  # makes 0 of -0, as the kernel does
            return replaced, stored
        chosen = active[rows]
        if not (count := int(np.count_nonzero(chosen))):
            return 0, []
        values = {
            name: np.broadcast_to(value, chosen.shape)[chosen] if value.ndim else value
            for name, value in values.items()
        }
        target[chosen], replaced, stored = run(expression, values, (count,), context)
        return replaced, stored

    blocks = shares(shape[0], -(-result.size // _BLOCK_CELLS))
    if expression.sequential:
        outcomes = interruptible(lambda: list(map(block, blocks)))
    elif active is None and (fused := _fused(expression, operands, result)):
        outcomes = in_parallel(
            lambda rows: (0, []) if fused(rows) else block(rows), blocks, brief=True
        )
        if expression.puts:  # the stack keeps what the last element put
            outcomes.append((0, block(slice(shape[0] - 1, shape[0]))[1]))
    else:
        outcomes = in_parallel(block, blocks, brief=True)
    for replaced, stored in outcomes:
        context.replaced += replaced
        context.cells[: len(stored)] = stored
    return result


def _fused(
    expression: Expression, operands: Mapping[str, Array], result: Array
) -> Callable[[slice], bool] | None:
    """Return the fused evaluator, if it can run this expression and is worth loading."""
    if result.size < SMALLEST_ARRAY or result.ndim > 2:
        return None
    program = program_of(expression.form or expression)
    if program is None or not kernels_pay(result.size, program.work):
        return None
    with uninterrupted:  # as in common/kernels.py
        from .fused import FusedRun

    return FusedRun(expression, program, operands, result)


def _look_up(table: Floats, index: Array, fault: Callable[[float], MapochoError]) -> Array:
    """Read the stack or the scalars, which count from 1."""
    outside = (index < 1) | (index >= len(table) + 1)
    if not outside.any():
        values = table[np.asarray(index, np.intp) - 1]
        if not (outside := np.isnan(values)).any():
            return np.asarray(values)
    raise fault(float(np.asarray(index)[outside].flat[0]))


@lru_cache(maxsize=8192)
def _prepared(
    expression: Expression, dtype: np.dtype[Any]
) -> tuple[list[Array | None], list[list[int]]]:
    """Return each step's literal, and the results that are no longer needed after it."""
    steps = expression.steps
    literals = [finite(step.number, dtype) if step.op == "number" else None for step in steps]
    last_use = {arg: index for index, step in enumerate(steps) for arg in step.args}
    spent: list[list[int]] = [[] for _ in steps]
    for arg, index in last_use.items():
        if steps[arg].op != "put":
            spent[index].append(arg)
    return literals, spent


def step_values(
    expression: Expression,
    operands: Mapping[str, Array],
    arithmetic: Arithmetic,
    context: Context,
    keep: bool = False,
) -> list[Any]:
    """Return the steps' results; None for a step that needs an operand which is not given.

    Unless `keep` is set, only those of the last step and the puts are left.
    """
    literals, spent = _prepared(expression, context.dtype)
    values: list[Any] = literals.copy()
    for index, step in enumerate(expression.steps):
        op, args = step.op, [values[arg] for arg in step.args]
        if op == "number" or (keep and any(arg is None for arg in args)):
            continue
        if op == "operand":
            values[index] = operands.get(step.name) if keep else operands[step.name]
        elif (source := expression.repeated_by(step)) is not None:
            values[index] = values[source]
        elif op == "get":
            values[index] = _look_up(context.cells, args[0], bad_cell)
        elif op == "ms":
            values[index] = _look_up(context.scalars(), args[0], bad_scalar)
        else:
            values[index] = arithmetic.apply(op, args)
        if not keep:
            for arg in spent[index]:
                values[arg] = None
    return values


def _whole_arrays(
    expression: Expression, operands: Mapping[str, Array], shape: tuple[int, ...], context: Context
) -> tuple[Array, int, list[float]]:
    """Return the values, the count of those replaced, and what the last element put."""
    with Arithmetic(context.dtype) as arithmetic:
        values = step_values(expression, operands, arithmetic, context)
    stored = [float(values[put].flat[-1]) for put in expression.puts]
    return values[-1], arithmetic.replaced, stored
