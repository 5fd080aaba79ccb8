"""Replacing %...% keys, in one pass from left to right."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...common import limits
from ...common.errors import MapochoError
from ...common.journal import recall
from ...common.numbers import NUMBER, fixed, plain
from ...modules.dialog.session import UNITS
from .frames import Frame
from .registers import Registers, Value

_FORMAT = r"(?:\.(?P<digits>-?[0-9]{1,3}))?(?:_(?P<align>[<>]?)(?P<width>[0-9]{1,3}))?"
_CLASSIC = re.compile(
    r"""(?:(?P<argument>[0-9]{1,4})
        |(?P<header>m[fods](?:[0-9]+|[xyz]|"[^"]+")\.[ndt])
        |(?P<scalar>ms(?:[0-9]+|[xyz]|"[^"]+"))
        |(?P<title>t[splceu])
        |(?P<register>t[0-9]|[rg](?:[0-9]+|[xyz])|[xyzopqeismfdubvc]))"""
    + _FORMAT,
    re.VERBOSE,
)
_VARIABLE = re.compile(r"(?P<variable>[a-z_][a-z0-9_]*?(?:\.[a-z_][a-z0-9_]*?)?)" + _FORMAT)
# A row's cell, and what stands in for it if it is blank or the table has no such column.
_OPTIONAL_CELL = re.compile(r"([a-z_][a-z0-9_]*)\.([a-z_][a-z0-9_]*)\|([\w.+-]*)")


class _Key(NamedTuple):
    kind: str
    name: str
    digits: int | None
    align: str
    width: int
    column: str = ""  # of a variable that is a row
    otherwise: str = ""  # for an optional cell: another key, a number or nothing


@lru_cache(maxsize=4096)
def _key(text: str) -> _Key | None:
    if match := _OPTIONAL_CELL.fullmatch(text):
        return _Key("optional", match[1], None, "", 0, match[2], match[3])
    if not (match := _CLASSIC.fullmatch(text) or _VARIABLE.fullmatch(text)):
        return None
    kind, name = next((kind, name) for kind, name in match.groupdict().items() if name)
    digits = int(match["digits"]) if match["digits"] else None
    name, _, column = name.partition(".") if kind == "variable" else (name, "", "")
    return _Key(kind, name, digits, match["align"] or "", int(match["width"] or 0), column)


@lru_cache(maxsize=8192)
def _template(text: str) -> tuple[str, list[tuple[_Key, str]]] | None:
    """Return a line's start, and each key with the text after it; None if some % is no key's."""
    start, *rest = text.split("%")
    keys = [key for word in rest[::2] if (key := _key(word))]
    if 2 * len(keys) != len(rest):
        return None
    return start, list(zip(keys, rest[1::2], strict=True))


@lru_cache(maxsize=4096)
def check_variable_name(name: str) -> None:
    """Refuse a name whose key would mean something else, such as a register."""
    if _key(name) != _Key("variable", name, None, "", 0):
        hint = "choose a longer name, not ending in _N"
        raise MapochoError(f"%{name}% has another meaning", hint)


def unreplaced_hint(text: str) -> str:
    """Return a hint if a line still holds what looks like a key.

    What is no key stays as it is written, so a mistyped key shows only in the fault after it.
    """
    key = re.search(r"%[a-z_][\w.]*%", text)
    return f"{key[0]} has no value" if key else ""


def substitute(text: str, frame: Frame, registers: Registers) -> str:
    """Return a line with its keys replaced. What is no key stays as it is written."""
    if (template := _template(text)) is not None:  # the usual case, in which no scan is needed
        filled, keys = template
        for key, following in keys:
            value = _shown(key, frame, registers)
            if value is None or len(filled := filled + value + following) > limits.TEXT:
                break
        else:
            return filled
    return _scan(text, frame, registers)


def _scan(text: str, frame: Frame, registers: Registers) -> str:
    filled, done = "", 0
    while (start := text.find("%", done)) >= 0 and len(filled) <= limits.TEXT:
        filled += text[done:start]
        end = text.find("%", start + 1)
        key = _key(text[start + 1 : end]) if end > 0 else None
        if text.startswith("%%%", start):
            value, done = "%", start + 3
        elif key and (found := _shown(key, frame, registers)) is not None:
            value, done = found, end + 1
        else:
            value, done = "%", start + 1
        filled += value
    filled += text[done:]
    limits.check_length(filled, "with its keys replaced, the line", "does a text keep growing?")
    return filled


def _shown(key: _Key, frame: Frame, registers: Registers) -> str | None:
    """Return a key's value in its format; None if it names a variable that there is not."""
    value: Value | None
    if key.kind == "optional":
        return _optional_cell(key, frame, registers)
    if key.kind != "variable":
        value = _classic_value(key, frame, registers)
    elif (value := frame.text_of(key.name, key.column)) is None:
        return None
    elif key.digits is None and not key.width:
        return value
    elif NUMBER.fullmatch(value):
        value = np.float64(value)
    if isinstance(value, str):
        digits = key.digits
        shown = value if digits is None else value[:digits] if digits >= 0 else value[-digits:]
    elif key.digits is None:
        shown = str(value) if isinstance(value, int) else plain(value)
    else:
        shown = fixed(float(value) if isinstance(value, int) else value, max(key.digits, 0))
    to_left = key.align == "<" or (not key.align and isinstance(value, str))
    return shown.ljust(key.width) if to_left else shown.rjust(key.width)


def _optional_cell(key: _Key, frame: Frame, registers: Registers) -> str | None:
    if not isinstance(row := frame.variable(key.name), Mapping):
        return None
    if cell := row.get(key.column):
        return str(cell)
    if not key.otherwise or NUMBER.fullmatch(key.otherwise):
        return key.otherwise
    other = _key(key.otherwise)
    return other and _shown(other, frame, registers)


def _classic_value(key: _Key, frame: Frame, registers: Registers) -> Value:
    bank, name = registers.session.bank, key.name
    match key.kind:
        case "argument":
            if (number := int(name)) == 0:
                return len(frame.arguments)
            return frame.arguments[number - 1] if number <= len(frame.arguments) else ""
        case "register":
            return registers.read(frame, name)
        case "title":
            titles = {"ts": bank.scenario.title, "tp": bank.setting("title", "")}
            titles |= {f"t{of[0]}": unit for of, unit in bank.setting("units", UNITS).items()}
            return str(titles.get(name, registers.session.initials))
    id, part = (name[:-2], name[-1]) if key.kind == "header" else (name, "")
    if id[2:] in ("x", "y", "z"):
        id = f"{id[:2]}{registers.read(frame, id[2])}"
    matrix = bank.matrices.get(id)
    if part:
        header = {"n": matrix.name, "d": matrix.description}
        return header[part] if part in header else recall("stamp", lambda: matrix.stamp)
    return bank.matrices.value(matrix)
