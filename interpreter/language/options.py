"""A macro's options: given as NAME=VALUE arguments, or else found in the table `settings`."""

import re
from collections.abc import Callable, Iterable
from functools import partial

from ...common.errors import AbsentError, MapochoError, suggestion
from ...common.numbers import exact, read_integer, read_number, read_positive
from ...databank.bank import Bank
from ...databank.matrices import typed_id
from .frames import Frame

_DECLARATION = re.compile(r"~option\s+(\w+)")
_NUMBERS: dict[str, Callable[[str, str], float]] = {
    "number": read_number,
    "amount": partial(read_number, minimum=0),
    "positive": read_positive,
    "count": partial(read_integer, minimum=1),
}


def declared_options(lines: Iterable[str]) -> list[str]:
    """Return the names of the options that a macro declares."""
    return [match[1] for line in lines if (match := _DECLARATION.match(line))]


def _arguments(frame: Frame) -> dict[str, str]:
    """Every argument must be one of the macro's options, so that a typo is never ignored."""
    declared = declared_options(frame.macro.lines if frame.macro else ())
    given = {}
    for argument in frame.arguments:
        name, equals, value = argument.partition("=")
        if not equals:
            cause = f"the argument '{argument}' must be written NAME=VALUE"
            raise MapochoError(cause, suggestion(name, declared))
        if name.lower() not in declared:
            raise MapochoError(f"there is no option {name}", suggestion(name, declared))
        given[name.lower()] = value
    return given


def option_value(bank: Bank, frame: Frame, name: str, kind: str, default: str | None) -> str:
    """Return an option's value, checked against its kind.

    An option whose default is empty may be left, or set, empty.
    """
    rows = bank.table("settings").select({"name": [name]}) if "settings" in bank.tables else []
    stored = rows[-1].get("value") if rows else None
    value = _arguments(frame).get(name, stored or default)
    if not value and default == "":
        return ""
    if not value:
        hint = f"give {name}=VALUE, or make the bank from a model folder whose settings.csv has it"
        raise AbsentError(f"the option {name} has no value", hint)
    if kind in _NUMBERS:
        return exact(_NUMBERS[kind](value, name))
    if kind == "matrix":
        matrix, at, scenario = (value, "", "") if '"' in value else value.partition("@")
        return typed_id(matrix, "mf") + at + scenario
    if kind == "text":
        return value
    if value.lower() not in kind.split("|"):
        raise MapochoError(f"{name} must be {kind.replace('|', ' or ')}, not '{value}'")
    return value.lower()
