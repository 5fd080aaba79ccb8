"""An expression as instructions for the fused evaluator, and when that is worth loading."""

import sys
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..common.memory import ROOM_FOR_NUMBA, address_space_left
from .opcodes import instruction
from .syntax import Expression, Step

# fmt: off
# Those for which a kernel and NumPy are certain to give the same bits. Each has a line in fused.py.
_FUSED = {
    "add", "sub", "mul", "div", "neg", "min", "max", "eq", "ne", "lt", "le", "gt", "ge",
    "and", "or", "not", "if", "abs", "sqrt", "int", "exp", "ln",
}
# fmt: on
# On fewer cells, the time goes into Python's calls, whichever evaluator they lead to.
SMALLEST_ARRAY = 500
ELEMENTARY_WORK = 40  # exp or ln, in NumPy's simple operations
# Importing numba takes as long as NumPy does for so many simple operations.
_WORTH_AN_IMPORT = 300_000_000
_work_so_far = 0


class Program(NamedTuple):
    """An expression as instructions on slots, each of which holds a value for some cells.

    The slots of the inputs come first, then that of the result, then the intermediate values.
    """

    inputs: list[int]  # per input slot: the step that is its number or operand
    code: Ints  # per instruction: opcode, three argument slots, and the slot of its result
    slots: int
    work: int  # for each cell, in NumPy's simple operations


def kernels_pay(cells: int, operations: int) -> bool:
    """Whether to give this work to a kernel: yes once numba is loaded, or worth loading.

    The answer changes the time alone, never a bit of a result.
    """
    global _work_so_far
    if cells < SMALLEST_ARRAY:
        return False
    _work_so_far += cells * operations
    if "numba" in sys.modules:
        return True
    return _work_so_far > _WORTH_AN_IMPORT and address_space_left() > ROOM_FOR_NUMBA


@lru_cache(maxsize=2048)
def program_of(expression: Expression) -> Program | None:
    """Translate an expression for the fused evaluator; None if it cannot run one of its steps.

    What is written twice is computed once.
    """
    steps = expression.steps
    first: dict[Step, int] = {}
    source: list[int] = []  # per step: the first that has its value
    for index, step in enumerate(steps):
        if (repeated := expression.repeated_by(step)) is not None:
            source.append(source[repeated])
        elif step.args and step.op not in _FUSED:
            return None
        else:
            same = step._replace(args=tuple(source[arg] for arg in step.args))
            source.append(first.setdefault(same, index))
    inputs = [index for step, index in first.items() if not step.args]
    operations = [(step, index) for step, index in first.items() if step.args]
    slot = {index: position for position, index in enumerate(inputs)}
    last_use = {arg: index for step, index in operations for arg in step.args}
    last_use[source[-1]] = len(steps)
    code, free, slots = [], list[int](), len(inputs) + 1
    for step, index in operations:
        if not free:
            free, slots = [slots], slots + 1
        slot[index] = free.pop()
        code.append([*instruction(step.op, [slot[arg] for arg in step.args]), slot[index]])
        spent = {arg for arg in step.args if last_use[arg] == index and steps[arg].args}
        free += sorted(slot[arg] for arg in spent)
    code.append([*instruction("put", [slot[source[-1]]]), len(inputs)])
    work = sum(ELEMENTARY_WORK if step.op in ("exp", "ln") else 1 for step, _ in operations)
    return Program(inputs, np.array(code, np.int32), slots, work + 1)
