"""Functions of a segment's load, as a request gives them: by name, as an expression, or in Python.

A *crowding function* gives d, by which a ride of t minutes feels like t (1 + d). A *headway
function* gives the effective headway, which grows as vehicles arrive too full to board. This file
reads and evaluates them; `load_checks` refuses those that make no sense. It imports no engine.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Floats, Ints
from ...common.errors import MapochoError, suggestion
from ...databank.bank import Bank
from ...databank.basis import result_parts
from ...databank.network.attributes import UnknownAttributeError, is_scalar
from ...databank.network.functions import full_name
from ...expressions.arithmetic import Arithmetic
from ...expressions.context import Context
from ...expressions.evaluation import step_values
from ...expressions.syntax import Expression, parse
from ..arguments import amount, item

# The longest effective headway, in minutes.
LONGEST_HEADWAY = 999.0
# IEEE arithmetic itself carries an undefined value through these operations.
_CARRYING = {"add", "sub", "mul", "div", "neg", "min", "max", "abs", "sqrt"}


class Loads(NamedTuple):
    """What a function knows of some segments. The names are those that an expression uses."""

    segments: Ints  # their positions in the scenario
    voltr: Floats  # the riders of all classes
    board: Floats  # those of them who board at the segment's first node; 0 for a crowding function
    capacity: Floats  # places in the period
    seats: Floats
    hdwy: Floats
    timtr: Floats  # the real time
    parameters: Mapping[str, Floats]


Formula = Callable[[Loads], Floats]


def bpr(loads: Loads) -> Floats:
    """Return d = weight x (riders / places) ^ exponent."""
    weight, exponent = loads.parameters["weight"], loads.parameters["exponent"]
    return weight * (loads.voltr / loads.capacity) ** exponent


def conical(loads: Loads) -> Floats:
    """Return the d of Spiess's conical function, which grows like a line beyond capacity."""
    weight, a = loads.parameters["weight"], loads.parameters["exponent"]
    spare, b = a * (1 - loads.voltr / loads.capacity), (2 * a - 1) / (2 * a - 2)
    return np.asarray(weight * np.maximum(1 + np.sqrt(spare * spare + b * b) - spare - b, 0))


def cepeda(loads: Loads) -> Floats:
    """Return the effective headway of Cepeda, Cominetti and Florian (2006); endless if full."""
    left_free = loads.capacity - loads.voltr
    taken = (loads.board / (left_free + loads.board)) ** loads.parameters["beta"]
    return np.where(left_free > 0, loads.hdwy / (1 - taken), np.inf)


@dataclass(frozen=True)
class Role:
    """One of the two uses of a function, with the formulas that are known by name."""

    title: str
    formulas: Mapping[str, Formula]
    defaults: Mapping[str, float]  # of its parameters
    variables: Sequence[str]  # the fields of Loads that it may read


_VARIABLES = "voltr", "capacity", "seats", "hdwy", "timtr"
CROWDING = Role(
    "crowding function", {"bpr": bpr, "conical": conical}, {"weight": 1, "exponent": 4}, _VARIABLES
)
HEADWAY = Role("headway function", {"cepeda": cepeda}, {"beta": 0.2}, (*_VARIABLES, "board"))


@dataclass(frozen=True)
class LoadFunction:
    """A function as a request holds it.

    `formula` is one of its role's names, an expression, or any Python function of `Loads`. A
    parameter is a number or an attribute; one that is left out has its default.
    """

    role: Role
    formula: str | Formula
    parameters: Mapping[str, float | str] = field(default_factory=dict)

    @property
    def is_named(self) -> bool:
        """Whether it is one of the formulas that are known to rise with the load."""
        return isinstance(self.formula, str) and self.formula in self.role.formulas

    @property
    def expression(self) -> Expression | None:
        """Its expression, if that is how it is given."""
        return parse(self.formula) if isinstance(self.formula, str) and not self.is_named else None

    def reads(self, *words: str) -> bool:
        """Whether it may read any of some operands. Only an expression tells which it reads."""
        expression = self.expression
        return not expression or not set(words).isdisjoint(map(full_name, expression.operands))

    @property
    def items(self) -> list[str]:
        """The attributes and the scalars that it reads of the bank."""
        own = *self.role.variables, *self.role.defaults
        operands = self.expression.operands if self.expression else ()
        named = [each for each in self.parameters.values() if isinstance(each, str)]
        return [*(word for word in operands if full_name(word) not in own), *named]


def read_formula(bank: Bank, role: Role, text: str) -> str:
    """Read the name of a formula, or an expression, and check all that it reads."""
    if (text := " ".join(str(text).split())).lower() in role.formulas:
        return text.lower()
    function = LoadFunction(role, text)
    if parse(text).sequential:
        raise MapochoError(
            f"the {role.title} of one segment cannot depend on those before it",
            "leave out puti and bint, and get only what the expression has put",
        )
    for word in function.items:
        try:
            _check_item(bank, role, word)
        except UnknownAttributeError as error:
            own = [*role.formulas, *role.variables, *role.defaults]
            if word[0] != "@" and (get_close_matches(word, own) or not error.hint):
                error.hint = suggestion(word, own)
            raise
    return text


def read_parameter(bank: Bank, role: Role, name: str, value: float | str) -> float | str:
    """Read a function's parameter: a number that is not negative, or an attribute."""
    if isinstance(value, str) and (value[:1].isalpha() or value.startswith("@")):
        return _check_item(bank, role, value)
    return amount(value, name)  # type: ignore[arg-type]  # it reads a text too


def _check_item(bank: Bank, role: Role, word: str) -> str:
    if is_scalar(word):
        bank.scalar(word)
        return word
    results = [part.split()[1] for part in result_parts("transit")]
    if full_name(word.lower()) in results or word.lower()[:-1] in results:
        raise MapochoError(
            f"the {role.title} cannot read {word} here, since the assignment changes it",
            f"its expression may read {', '.join(role.variables)}",
        )
    return item(bank, word, "segment")


def values_of(bank: Bank, item: float | str, segments: Ints) -> Floats:
    """Return a number, a scalar or an attribute on each of some segments."""
    if isinstance(item, str) and not is_scalar(item):
        return bank.view().doubles(item, "segment")[segments]
    return np.full(len(segments), bank.scalar(item) if isinstance(item, str) else item, np.float64)


class Unrepaired(Arithmetic):
    """Arithmetic that leaves what is undefined so, where a calculation would make it 0.

    The branch that an `if` does not take may then be undefined, and do no harm.
    """

    def apply(self, op: str, args: Sequence[Array]) -> Array:
        result = super().apply(op, args)
        for arg in () if op in _CARRYING else args[:1] if op == "if" else args:
            if not (is_finite := np.isfinite(arg)).all():
                result = np.where(is_finite, result, np.nan)
        return result


def formula_of(bank: Bank, function: LoadFunction, segments: Ints) -> Formula:
    """Return a function for the loads of some segments. Its values need not be finite."""
    if not isinstance(function.formula, str):
        return function.formula
    if (expression := function.expression) is None:
        return function.role.formulas[function.formula]
    fixed = {word: values_of(bank, word, segments) for word in function.items}
    variables = {word: full_name(word) for word in expression.operands if word not in fixed}
    # Always in double precision, since the engine takes differences of the values.
    context = Context(scalars=bank.matrices.scalars)

    def evaluated(loads: Loads) -> Floats:
        known = {**loads._asdict(), **loads.parameters}
        operands = fixed | {word: known[name] for word, name in variables.items()}
        return np.asarray(step_values(expression, operands, Unrepaired(context.dtype), context)[-1])

    return evaluated
