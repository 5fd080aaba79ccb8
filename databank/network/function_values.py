"""The functions that a scenario's elements use, and the values of their operands."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ...common.arrays import Array, Floats, Ints
from ...common.errors import AbsentError
from ...common.numbers import NUMBER
from ...expressions.arithmetic import finite
from ...expressions.evaluation import evaluate
from ...expressions.syntax import Expression
from ..bank import Bank
from .attributes import NetworkView, is_scalar
from .functions import FUNCTION_OF, PARAMETER, full_name, parse_function
from .scenario import Kind


def functions_of(
    bank: Bank, view: NetworkView, kind: Kind, elements: Ints
) -> Iterator[tuple[Expression, Ints]]:
    """Yield each function that the elements use, with those that use it."""
    keyword, prefix = FUNCTION_OF[kind]
    numbers = view.values(keyword, kind)[elements]
    for number in np.unique(numbers):
        name, users = f"{prefix}{number:.0f}", elements[numbers == number]
        if name not in bank.functions:
            raise AbsentError(
                f"{view.describe(kind, users[0])} uses function {name}, which does not exist",
                f"read it with module 4.11, or change {keyword}",
            )
        yield parse_function(name, bank.functions[name]), users


def operand_values(
    bank: Bank,
    view: NetworkView,
    kind: Kind,
    expression: Expression,
    elements: Ints,
    given: Mapping[str, Array | None],
) -> dict[str, Array]:
    """Return the value on some elements of each operand that a function reads.

    `given` holds columns that the scenario lacks as yet; None there leaves an operand out.
    """
    values = {}
    for operand in expression.operands:
        word = full_name(operand)
        if PARAMETER.fullmatch(word) and (word := bank.setting(word)) is None:
            raise AbsentError(
                f"a function uses {operand}, which stands for nothing yet",
                f"at the main menu, enter {operand}=@attribute or {operand}=0",
            )
        if word in given:
            if (column := given[word]) is not None:
                values[operand] = view.rounded(column[elements])
        elif NUMBER.fullmatch(word):
            values[operand] = finite(float(word), view.dtype)
        elif is_scalar(word):
            values[operand] = bank.scalar(word)
        else:
            values[operand] = view.values(word, kind)[elements]
    return values


def function_times(
    bank: Bank,
    kind: Kind,
    elements: Ints,
    given: Mapping[str, Array],
    warn: Callable[[int, str], None],
) -> Floats:
    """Return the value of each element's function.

    An undefined value counts as 0, which turns a capacity of 0 into a link that never congests. So
    `warn` gets the first element on which each function fails.
    """
    view = bank.view()
    times = np.zeros(view.scenario.count(kind))
    keyword, prefix = FUNCTION_OF[kind]

    def evaluated(expression: Expression, users: Ints) -> tuple[Array, bool]:
        """Return the values, and whether any was undefined."""
        operands = operand_values(bank, view, kind, expression, users, given)
        values = evaluate(expression, operands, users.shape, context := bank.context())
        return values, context.replaced > 0

    def first_undefined(expression: Expression, users: Ints) -> int:
        ends = range(1, len(users) + 1)
        position = bisect_left(ends, True, key=lambda end: evaluated(expression, users[:end])[1])
        return int(users[position])

    for expression, users in functions_of(bank, view, kind, elements):
        times[users], is_undefined = evaluated(expression, users)
        if is_undefined:
            first = first_undefined(expression, users)
            warn(
                first,
                f"{prefix}{view.values(keyword, kind)[first]:.0f} divides by zero or overflows, "
                f"first on {view.describe(kind, first)}; check the attributes that it reads",
            )
    return times[elements]
