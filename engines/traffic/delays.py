"""Users' delay functions at kernel speed.

What does not depend on the volume is worked out beforehand, for all arcs at once. The rest
becomes a few instructions, which one cached kernel runs for a time and its exact derivative.

The shifts need new times for a few arcs after each step, from within a kernel. For ten arcs,
t * (1 + .15 * (v / c) ^ 4) takes 0.5 microseconds of processor time here, and 60 on NumPy.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Floats, Ints
from ...common.errors import NotBuiltError
from ...common.kernels import lean_kernel, wide
from ...expressions.arithmetic import Arithmetic
from ...expressions.context import Context
from ...expressions.evaluation import step_values
from ...expressions.opcodes import Op, instruction
from ...expressions.scalar import derivative, operate
from ...expressions.syntax import Expression

# Far above any real time, yet paths of such arcs can still be added up and compared.
_CEILING = 1e100
FIRST_LINE, END_LINE, _CONSTANTS, _TIME = range(4)  # the columns of Delays.program


class DelayFunction(NamedTuple):
    """One function and the arcs that use it. `operands` has all but the volume, by arc."""

    expression: Expression
    arcs: Ints
    operands: Mapping[str, Array]


class Delays(NamedTuple):
    """The delay functions of all arcs, as instructions that a kernel can run.

    They work on registers, each of which holds a value and its derivative by the volume.
    Register 0 is the volume; then come an arc's constants; then the instructions' results.
    """

    code: Ints  # per line: an opcode and the registers of three arguments
    program: Ints  # per arc: its first line, its end, its count of constants, its time's register
    constants: Floats  # per arc, and constant of its function
    ceiling: float = _CEILING  # of any value on the way
    undefined: float = 0.0  # what stands for x/0, ln(0) and the like


class Loads(NamedTuple):
    """The state of the roads: by arc, for all classes together."""

    volume: Floats  # vehicles
    time: Floats  # minutes
    slope: Floats  # minutes for each further vehicle; never negative


def compile_delays(arcs: int, functions: Sequence[DelayFunction], context: Context) -> Delays:
    """Turn the functions into instructions for the kernels. Arcs without one take no time."""
    compiled = [_compile(function, context) for function in functions]
    constants = np.zeros((arcs, max([1, *(len(columns) for _, columns, _ in compiled)])))
    program = np.tile(np.array([0, 0, 1, 1], np.int32), (arcs, 1))
    code: list[list[int]] = []
    for function, (instructions, columns, time) in zip(functions, compiled, strict=True):
        program[function.arcs] = len(code), len(code) + len(instructions), len(columns), time
        code += instructions
        for index, column in enumerate(columns):
            constants[function.arcs, index] = column
    return Delays(np.array(code, np.int32).reshape(-1, 4), program, constants)


def _compile(function: DelayFunction, context: Context) -> tuple[list[list[int]], list[Array], int]:
    """Return the instructions, the constants by arc, and the register that ends with the time."""
    expression = function.expression
    if expression.sequential:
        raise NotBuiltError(f"a delay function that depends on other links ({expression.text})")
    with Arithmetic(context.dtype) as arithmetic:
        known = step_values(expression, function.operands, arithmetic, context, keep=True)
    steps, last = expression.steps, len(expression.steps) - 1
    varying = [index for index, value in enumerate(known) if value is None]
    needed = [last, *(arg for index in varying for arg in steps[index].args)]
    fixed = list(dict.fromkeys(index for index in needed if known[index] is not None))
    register = {index: position for position, index in enumerate(fixed, 1)}
    code: list[list[int]] = []
    for index in varying:
        step = steps[index]
        if step.op == "operand":
            register[index] = 0
        elif (source := expression.repeated_by(step)) is not None:
            register[index] = register[source]
        elif step.op in ("get", "ms"):
            raise NotBuiltError(f"{step.op}() of an index that depends on the volume")
        else:
            register[index] = 1 + len(fixed) + len(code)
            code.append(instruction(step.op, [register[arg] for arg in step.args]))
    return code, [known[index] for index in fixed], register[last]


def new_registers(delays: Delays) -> Floats:
    """Return room for a value and its derivative in each register."""
    return np.zeros((1 + delays.constants.shape[1] + len(delays.code), 2))


@lean_kernel
def refresh(
    delays: Delays, arcs: Ints, volume: Floats, time: Floats, slope: Floats, registers: Floats
) -> None:
    """Set the time (minutes) and its slope for the given arcs, from their volumes."""
    code, program, constants, ceiling, undefined = delays
    for arc in arcs:
        registers[0, 0], registers[0, 1] = volume[arc], 1.0
        target = program[arc, _CONSTANTS] + 1
        for index in range(1, target):
            registers[index, 0], registers[index, 1] = constants[arc, index - 1], 0.0
        for line in range(program[arc, FIRST_LINE], program[arc, END_LINE]):
            op = wide(code[line, 0])
            a, da = registers[code[line, 1], 0], registers[code[line, 1], 1]
            b, db = registers[code[line, 2], 0], registers[code[line, 2], 1]
            if op == Op.POW and db == 0 and (b == 2 or b == 4):  # the usual powers, without pow()
                lower = a if b == 2 else a * a * a
                value, change = lower * a, b * lower * da
            else:
                value = operate(op, a, b, registers[code[line, 3], 0])
                change = derivative(op, a, b, value, da, db, registers[code[line, 3], 1])
            if not abs(value) + abs(change) <= ceiling:
                value = undefined if math.isnan(value) else max(-ceiling, min(value, ceiling))
                change = 0.0
            registers[target, 0], registers[target, 1] = value, change
            target += 1
        time[arc] = min(registers[program[arc, _TIME], 0], ceiling)
        slope[arc] = max(registers[program[arc, _TIME], 1], 0.0)


def times_and_slopes(delays: Delays, volume: Floats) -> tuple[Floats, Floats]:
    """Return every arc's time at these volumes, and its derivative by the volume."""
    time, slope = np.empty(len(volume)), np.empty(len(volume))
    arcs = np.arange(len(volume), dtype=np.uint32)
    refresh(delays, arcs, volume, time, slope, new_registers(delays))
    return time, slope
