"""Delay, turn-penalty, transit-time and demand functions: their names and what they may read."""

import re

from ...common.errors import MapochoError, suggestion
from ...expressions.syntax import Expression, parse
from ..addresses import split_operand
from .attributes import is_scalar, keyword
from .scenario import Kind

# The operands that the user binds to attributes, as in el1=@toll.
PARAMETER = re.compile(r"el[1-9]|ep[1-3]")
# The attribute that holds an element's function number, and that function's class.
FUNCTION_OF: dict[Kind, tuple[str, str]] = {
    "link": ("vdf", "fd"),
    "turn": ("tpf", "fp"),
    "segment": ("ttf", "ft"),
}


def _numbered(stem: str, last: int) -> list[str]:
    return [f"{stem}{number}" for number in range(1, last + 1)]


_ON_LINKS = ["length", "lanes", "type", "volau", "volad", *_numbered("ul", 3)]
OPERANDS = {
    "fd": [*_ON_LINKS, *_numbered("el", 9)],
    "ft": [*_ON_LINKS, "timau", "speed", "hdwy", "veh", *_numbered("us", 3), *_numbered("ut", 3)],
    "fp": ["pvolau", "pvolad", *_numbered("up", 3), *_numbered("ep", 3)],
    "fa": ["upqau", *_numbered("mat", 3), "p", "q", "index"],
}
DEMAND_FUNCTION = re.compile(r"fa[0-9]+", re.IGNORECASE)
_NAME = re.compile(r"(f[dtpa])0*([1-9][0-9]{0,5})", re.IGNORECASE)


def function_name(text: str) -> str:
    """Return a function's name in its usual form, such as fd1 for FD01."""
    if not (match := _NAME.fullmatch(text)):
        raise MapochoError(f"'{text}' does not name a function", "write fd1, ft1, fp1 or fa1")
    return match[1].lower() + match[2]


def function_order(name: str) -> tuple[str, int]:
    """Return the key that sorts functions by class, and then by number."""
    return name[:2], int(name[2:])


def full_name(operand: str) -> str:
    """Return the keyword that an operand shortens, as len does length."""
    found = keyword(operand)
    return found.column if found and not found.form else operand


def parse_function(name: str, text: str) -> Expression:
    """Parse a function's expression, refusing an operand that its class may not read."""
    expression, allowed = parse(text), OPERANDS[name[:2]]
    for operand in expression.operands:
        if split_operand(operand)[1]:
            raise MapochoError(f"function {name} cannot use {operand}, of another scenario")
        is_extra = operand.startswith("@") and not DEMAND_FUNCTION.fullmatch(name)
        if not (full_name(operand) in allowed or is_scalar(operand) or is_extra):
            hint = suggestion(operand, allowed) or f"it may use {', '.join(allowed)}"
            raise MapochoError(f"function {name} cannot use {operand}", hint)
    return expression
