"""Selections of nodes, links and lines: clauses applied strictly in order."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Mask
from ...common.errors import MapochoError
from ...common.numbers import read_number
from ...expressions.arithmetic import finite
from .attributes import NetworkView
from .scenario import Kind, is_field

_TOKEN = re.compile(r"'[^']*'|[=|&!]|[^\s=|&!]+")
JOINS: dict[str, np.ufunc] = {"or": np.logical_or, "|": np.logical_or, "xor": np.logical_xor}
JOINS |= {"and": np.logical_and, "&": np.logical_and}
_NEGATIONS = ("not", "!")
_DEFAULT_KEYWORD = {"node": "i", "link": "type", "line": "line"}
_FORM = "write keyword=value or keyword=from,to, joined by and, or, xor and not"


class _Clause(NamedTuple):
    join: np.ufunc
    negates: bool
    keyword: str  # empty for the kind's default
    values: list[str]


def _clauses(text: str) -> Iterator[_Clause]:
    """One line may hold several. Each begins at an operator or at a keyword."""
    tokens = [*_TOKEN.findall(text), "", ""]

    def take(*words: str) -> str:
        return tokens.pop(0).lower() if tokens[0].lower() in words else ""

    def at_next_clause() -> bool:
        return tokens[0].lower() in ("", "=", *JOINS, *_NEGATIONS) or tokens[1] == "="

    while tokens[0]:
        join, negates, keyword = JOINS[take(*JOINS) or "or"], bool(take(*_NEGATIONS)), ""
        if tokens[1] == "=":
            keyword, _ = tokens.pop(0).lower(), tokens.pop(0)
        # Straight after the sign, even "or" is a value: the modes o and r.
        given = [tokens.pop(0)] if keyword and tokens[0].isalpha() and tokens[1] != "=" else []
        while not at_next_clause():
            given.append(tokens.pop(0))
        if not (values := _values(given)):
            raise MapochoError(f"the selection '{text.strip()}' has a clause with no value", _FORM)
        unquoted = keyword if given[0].startswith("'") else keyword + values[0]
        if given[0].startswith(",") or re.search(r"[<>]", unquoted):
            raise MapochoError(f"the selection '{text.strip()}' cannot be read", _FORM)
        yield _Clause(join, negates, keyword, values)


def _values(tokens: list[str]) -> list[str]:
    return [
        value.strip("'")
        for token in tokens
        for value in ([token] if token.startswith("'") else token.split(","))
        if value
    ]


Warn = Callable[[str], None]


def apply_clauses(view: NetworkView, kind: Kind, selected: Mask, text: str, warn: Warn) -> Mask:
    """Return a selection after one more line. `warn` learns of a clause that can match nothing."""
    for join, negates, keyword, values in _clauses(text):
        word = keyword or _DEFAULT_KEYWORD[kind]
        if not keyword and len(values) == 1 and values[0].lower() in ("all", "*"):
            matches = np.ones(len(selected), bool)
        elif word in ("mod", "mode", "modes") and kind != "node":
            matches = _by_mode(view, kind, "".join(values), warn)
        elif word in ("lin", "line") and kind != "node":
            matches = _by_line(view, kind, values, warn)
        elif is_field(word):
            matches = _by_text(view, kind, word, values, warn)
        else:
            matches = _by_range(view, kind, word, values, warn)
        selected = join(selected, ~matches if negates else matches)
    return selected


def _by_mode(view: NetworkView, kind: Kind, letters: str, warn: Warn) -> Mask:
    scenario = view.scenario
    if letters == "*":
        letters = "".join(scenario.modes)
    if unknown := "".join(letter for letter in letters if letter not in scenario.modes):
        warn(f"scenario {scenario.number} has no mode '{unknown}', which selects nothing")
    if kind == "link":
        return scenario.links_with(letters)
    return np.isin(scenario.column("line", "mode"), list(letters))


def _matching(texts: Array, wanted: str) -> Mask:
    """In `wanted`, * stands for any characters, and _ for one or for a blank after the end."""
    pattern = re.compile(re.escape(wanted).replace("_", ".").replace(r"\*", ".*"))
    width = len(wanted.replace("*", ""))
    distinct, which = np.unique(texts, return_inverse=True)
    fits = [pattern.fullmatch(text.ljust(width)) is not None for text in distinct.tolist()]
    return np.array(fits, bool)[which]


def _by_text(view: NetworkView, kind: Kind, word: str, patterns: list[str], warn: Warn) -> Mask:
    if len(patterns) > 1:
        hint = "quote a text that has blanks or commas, write _ for an apostrophe, and join by or"
        raise MapochoError(f"a selection by {word} takes one text", hint)
    if not (matches := _matching(view.texts(word, kind), patterns[0])).any():
        warn(f"no {kind} has the {word} '{patterns[0]}'")
    return matches


def _by_line(view: NetworkView, kind: Kind, patterns: list[str], warn: Warn) -> Mask:
    scenario = view.scenario
    names = scenario.column("line", "name")
    if len(patterns) == 2:
        first, last = (each.strip() for each in patterns)
        lines: Mask = (names >= first) & (names <= last)
    elif len(patterns) == 1:
        lines = _matching(names, patterns[0])
    else:
        raise MapochoError("give one line name, or the first and last of a range")
    if not lines.any():
        warn(f"no line is named {' to '.join(patterns)}")
    if kind == "line":
        return lines
    used = scenario.column("segment", "link")[lines[scenario.column("segment", "line")]]
    return np.isin(np.arange(scenario.rows("link")), used)


def _by_range(view: NetworkView, kind: Kind, word: str, bounds: list[str], warn: Warn) -> Mask:
    if len(bounds) > 2:
        raise MapochoError("a selection takes one value, or a range from,to", "join more by or")
    if word == "index":
        values = np.arange(1, view.scenario.count(kind) + 1)
    else:
        values = view.values(word, kind, rounded=False)
    # Bounds are rounded as the values were, so that 0,.3 includes a stored 0.3.
    dtype = values.dtype if values.dtype.kind == "f" else np.dtype(np.float64)
    low, high = (finite(read_number(bounds[end], "a bound"), dtype) for end in (0, -1))
    if low > high:
        warn(f"the range {word}={bounds[0]},{bounds[1]} runs backwards, and selects nothing")
    inside: Mask = (values >= low) & (values <= high)
    return inside
