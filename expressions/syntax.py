"""Expression text to a flat list of steps, in the order in which they are evaluated."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..common import limits
from ..common.arrays import NO_PATH, UNREACHABLE
from ..common.errors import MapochoError, suggestion
from ..common.grammars import UnreadableError, parse_tree
from .functions import FUNCTIONS

if TYPE_CHECKING:
    from lark import ParseTree

_GRAMMAR = Path(__file__).with_name("expression.lark")
# fmt: off
OPERATORS = {
    "+": "add", "-": "sub", "*": "mul", "/": "div", "^": "pow", "**": "pow",
    "%": "mod", ".mod.": "mod", ".max.": "max", ".min.": "min",
    "==": "eq", ".eq.": "eq", "!=": "ne", ".ne.": "ne", "<": "lt", ".lt.": "lt",
    "<=": "le", ".le.": "le", ">": "gt", ".gt.": "gt", ">=": "ge", ".ge.": "ge",
    "&&": "and", ".and.": "and", "||": "or", ".or.": "or", ".xor.": "xor",
    "&": "bitand", "|": "bitor",
}
# fmt: on
_ENSEMBLE = re.compile(r"g[a-z]")
_TOKEN = re.compile(r'"[^"]*"|\.[a-z]{2,3}\.|[0-9]+\.?[0-9]*e[-+]?[0-9]+|\w+|[=!<>]=|\S')
# Quoted names, and decimals that stand clear of their neighbours; with a sign only in a plain sum.
_INTERCHANGEABLE = re.compile(
    r"""( "[^"]+"
        | (?<=[(,])-[0-9]+\.[0-9]+(?=\ \+)
        | (?<![^\s(,*/])[0-9]+\.[0-9]+(?![^\s),*/])
        )""",
    re.VERBOSE,
)


class GarbledExpressionError(MapochoError):
    """Text that cannot be read as an expression at all, whatever its names may mean."""


class Step(NamedTuple):
    """A number, an operand, or an operation on the results of earlier steps."""

    op: str
    args: tuple[int, ...] = ()
    number: float = 0.0
    name: str = ""


@dataclass(frozen=True, eq=False)
class Expression:
    """A parsed expression: steps to work out in order, of which the last gives the value.

    Names are in lower case, except inside quotes.
    """

    text: str
    steps: tuple[Step, ...]
    # The same steps with a placeholder for each name or number. Others may share it.
    form: "Expression | None" = None

    @cached_property
    def operands(self) -> tuple[str, ...]:
        """The distinct operands, in order of first appearance."""
        return tuple(dict.fromkeys(step.name for step in self.steps if step.op == "operand"))

    @cached_property
    def puts(self) -> tuple[int, ...]:
        """The step that fills each cell of the stack, from cell 1, unless puti moves them."""
        return tuple(index for index, step in enumerate(self.steps) if step.op == "put")

    @cached_property
    def sequential(self) -> bool:
        """Whether an element's value can depend on the elements before it."""
        for index, step in enumerate(self.steps):
            if step.op in ("puti", "bint"):
                return True
            if step.op == "get" and self.puts:
                cell = self.steps[step.args[0]]
                if cell.op != "number" or any(
                    put > index and int(cell.number) == number
                    for number, put in enumerate(self.puts, 1)
                ):
                    return True
        return False

    def repeated_by(self, step: Step) -> int | None:
        """Return the earlier step whose value a put or a get merely passes on.

        None for any other step, and for a get of a cell that this expression never fills.
        """
        if step.op == "put":
            return step.args[0]
        if step.op == "get":
            cell = self.steps[step.args[0]]
            if cell.op == "number" and 1 <= cell.number < len(self.puts) + 1:
                return self.puts[int(cell.number) - 1]
        return None


@lru_cache(maxsize=8192)
def parse(text: str) -> Expression:
    """Read the text of an expression, or raise an error that says what is wrong with it.

    A macro repeats one formula with other matrices and coefficients, so its form is parsed once.
    """
    limits.check_length(text, "the expression", kind=GarbledExpressionError)
    depths = accumulate({"(": 1, ")": -1}.get(mark, 0) for mark in text)
    if text.count("(") > limits.NESTING and max(depths) > limits.NESTING:
        raise GarbledExpressionError(f"the expression's brackets are over {limits.NESTING} deep")
    found: dict[str, str] = {}
    pieces = _INTERCHANGEABLE.split(text)
    pieces[1::2] = [found.setdefault(piece, f'"{len(found)}"') for piece in pieces[1::2]]
    try:
        form, places = _form("".join(pieces))
    except MapochoError:
        return _parse(text)  # for a message in the user's own words
    steps, given = list(form.steps), list(found)
    for place, prefix, index, suffix in places:
        if (word := given[index]).startswith('"'):
            steps[place] = Step("operand", name=prefix + word + suffix)
        else:
            steps[place] = Step("number", number=float(word))
    return Expression(text.strip(), tuple(steps), form)


@lru_cache(maxsize=2048)
def _form(text: str) -> tuple[Expression, list[tuple[int, str, int, str]]]:
    """Parse a text with placeholders.

    Also returns each placeholder's step, what stands before it, its number, and what follows.
    """
    form, places = _parse(text), []
    for place, step in enumerate(form.steps):
        if '"' in step.name:
            prefix, index, suffix = step.name.split('"')
            places.append((place, prefix, int(index), suffix))
    return form, places


def adds_after_limit(text: str) -> bool:
    """Whether + or - follows .max. or .min. outside brackets, where their level decides a value."""
    if not re.search(r"\.m(ax|in)\.", text, re.IGNORECASE):
        return False
    has_limit, follows_operand = [False], False  # for each open bracket
    for token in _TOKEN.findall(text.lower()):
        if token == "(":
            has_limit.append(False)
        elif token == ")":
            del has_limit[max(len(has_limit) - 1, 1) :]
        elif token in ("+", "-"):
            if follows_operand and has_limit[-1]:
                return True
        elif token == "," or OPERATORS.get(token, "mul") not in ("mul", "div", "mod", "pow"):
            has_limit[-1] = token in (".max.", ".min.")
        follows_operand = token not in (*OPERATORS, "(", ",")
    return False


def _parse(text: str) -> Expression:
    try:
        tree = parse_tree(_GRAMMAR, text)
    except UnreadableError as error:
        raise _syntax_error(text, error.position) from None
    return Expression(text.strip(), _Flattener().flatten(tree))


def _syntax_error(text: str, position: int | None) -> GarbledExpressionError:
    if position is None:
        unclosed = text.count("(") > text.count(")")
        hint = "close every bracket" if unclosed else "an operand is missing at the end"
        return GarbledExpressionError(f"the expression '{text.strip()}' is incomplete", hint)
    return GarbledExpressionError(
        f"the expression '{text.strip()}' cannot be read from '{text[position : position + 20]}'",
        "look for a missing operator or operand; expressions hold no comments",
    )


class _Flattener:
    def __init__(self) -> None:
        self.steps: list[Step] = []

    def flatten(self, tree: "ParseTree") -> tuple[Step, ...]:
        # No recursion: a sum of a thousand terms is a tree a thousand deep.
        order, waiting = [], [tree]
        while waiting:
            order.append(node := waiting.pop())
            waiting += [child for child in node.children if not isinstance(child, str)]
        result: dict[int, int] = {}
        for node in reversed(order):
            word = next(child for child in node.children if isinstance(child, str))
            args = [result[id(child)] for child in node.children if not isinstance(child, str)]
            result[id(node)] = self._node(str(node.data), word, args)
        return tuple(self.steps)

    def _add(self, step: Step) -> int:
        self.steps.append(step)
        return len(self.steps) - 1

    def _op(self, op: str, *args: int) -> int:
        return self._add(Step(op, args))

    def _number(self, value: float) -> int:
        return self._add(Step("number", number=value))

    def _node(self, rule: str, word: str, args: Sequence[int]) -> int:
        match rule:
            case "number":
                return self._number(float(word))
            case "matrix" | "name":
                prefix, quote, rest = word.partition('"')
                return self._add(Step("operand", name=prefix.lower() + quote + rest))
            case "unary":
                return self._op("neg", *args) if word == "-" else args[0]
            case "binary":
                return self._op(OPERATORS[word.lower()], *args)
        return self._call(word.lower(), args)

    def _call(self, name: str, args: Sequence[int]) -> int:
        first = self.steps[args[0]]
        if _ENSEMBLE.fullmatch(name) and len(args) == 1 and first.name in ("p", "q"):
            self.steps[args[0]] = first._replace(name=f"{name}({first.name})")
            return args[0]
        if name not in FUNCTIONS:
            raise MapochoError(f"there is no function {name}()", suggestion(name, FUNCTIONS))
        function = FUNCTIONS[name]
        is_too_many = len(args) > function.fewest and not function.takes_more
        if len(args) < function.fewest or is_too_many:
            wanted = f"at least {function.fewest}" if function.takes_more else function.fewest
            raise MapochoError(f"{name}() takes {wanted} argument(s), not {len(args)}")
        if name in ("min", "max"):
            return self._fold(name, args)
        if name == "logsum":
            return self._logsum(args[0], args[1:])
        if name == "share":
            return self._share(*args)
        return self._op(name, *args)

    def _fold(self, op: str, args: Sequence[int]) -> int:
        return reduce(lambda left, right: self._op(op, left, right), args)

    def _scaled(self, op: str, value: int, scale: int) -> int:
        is_one = self.steps[scale] == Step("number", number=1.0)
        return value if is_one else self._op(op, value, scale)

    def _if_reachable(self, cost: int, value: int, otherwise: float) -> int:
        reachable = self._op("lt", cost, self._number(UNREACHABLE))
        return self._op("if", reachable, value, self._number(otherwise))

    def _logsum(self, scale: int, costs: Sequence[int]) -> int:
        """-ln(sum of exp(-scale * cost)) / scale, shifted by the least cost."""
        value = least = self._fold("min", costs)
        if len(costs) > 1:
            weights = [
                self._op("exp", self._scaled("mul", self._op("sub", least, cost), scale))
                for cost in costs
            ]
            gain = self._scaled("div", self._op("ln", self._fold("add", weights)), scale)
            value = self._op("sub", least, gain)
        return self._if_reachable(least, value, NO_PATH)

    def _share(self, scale: int, cost: int, logsum: int) -> int:
        """exp(-scale * (cost - logsum)), which is at most 1."""
        advantage = self._op("min", self._op("sub", logsum, cost), self._number(0))
        return self._if_reachable(cost, self._op("exp", self._scaled("mul", advantage, scale)), 0)
