"""Checking the parts of a request, whether they come as a dialog's answers or from Python."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..common.arrays import Mask
from ..common.errors import AbsentError, MapochoError, suggestion
from ..common.numbers import read_integer, read_moderate
from ..databank.bank import Bank
from ..databank.matrices import Matrix
from ..databank.network.attributes import NetworkView
from ..databank.network.scenario import Kind, ModeType
from ..expressions.syntax import OPERATORS
from .workspace import Workspace

_USER_ITEMS = {"node": "ui", "link": "ul", "turn": "up", "line": "ut", "segment": "us"}
Meaning = TypeVar("Meaning")
# Numbers; or text with ranges and groups, such as "1-20, 35, ga2".
Zones = Sequence[int] | str | None


class Convergence(NamedTuple):
    """How an iterative method ended. The error is a relative gap, or a relative error."""

    iterations: int
    error: float
    converged: bool


def amount(value: float, name: str) -> float:
    """Return a number that must not be negative. `name` is what an error calls it."""
    return read_moderate(str(value), name, minimum=0)


def count(value: int | str, name: str) -> int:
    """Return a whole number that must be 1 or more. `name` is what an error calls it."""
    return read_integer(str(value), name, minimum=1)


def one_line(text: str) -> str:
    """Return a text without line breaks: in a batch file, a second line would be a record."""
    return " ".join(str(text).split())


def one_of(word: str, name: str, meanings: Mapping[str, Meaning]) -> Meaning:
    """Return what a word means, or raise an error that lists the words allowed."""
    if word not in meanings:
        raise MapochoError(f"{name} cannot be {word!r}", f"choose from {', '.join(meanings)}")
    return meanings[word]


def checked_keys(given: object, form: Any, what: str) -> dict[str, Any]:
    """Return a dictionary that has the keys which a TypedDict needs, and none that it lacks."""
    known = list(form.__annotations__)
    if not isinstance(given, Mapping):
        raise MapochoError(f"{what} is a dictionary, with keys among {', '.join(known)}")
    for key in given.keys() - known:
        raise MapochoError(f"{what} has no key {key}", suggestion(key, known))
    for key in form.__required_keys__ - given.keys():
        raise MapochoError(f"{what} lacks the key {key}")
    return dict(given)


def operation_of(operator: str) -> str:
    """Return the evaluator's name for a binary operator such as + or .max."""
    return one_of(operator.lower(), "the operator", OPERATORS)


def zones_in(work: Workspace, text: str) -> Mask:
    """Read zones, groups and ranges, such as `1-20, 35, ga2, 400-`."""
    chosen, empty = np.zeros(len(work.bank.zones), bool), []
    for part in re.sub(r"\s*-\s*", "-", text).replace(",", " ").split():
        first, dash, last = part.partition("-")
        own = work.bank.zones_between(first or "0", last or ("1e10" if dash else first))
        chosen |= own
        if not own.any():
            empty.append(part)
    if not chosen.any():
        raise AbsentError(f"there is no zone in {text}")
    if empty:
        work.warn(f"there is no zone in {', '.join(empty)}")
    return chosen


def chosen_zones(work: Workspace, zones: Zones) -> Mask:
    """Return which of the bank's zones are meant. None means all of them."""
    bank = work.bank
    if zones is None:
        return np.ones(len(bank.zones), bool)
    if isinstance(zones, str):
        return zones_in(work, zones)
    if len(unknown := np.setdiff1d(zones, bank.zones)):
        raise AbsentError(f"there is no zone {unknown[0]}")
    return np.isin(bank.zones, zones)


def result_or_none(bank: Bank, name: str | None, kind: str) -> Matrix | None:
    """Return the matrix for an optional result, and create it if need be."""
    return bank.matrices.for_result(name, kind) if name else None


def reference(matrix: Matrix | None) -> str:
    """Return the text by which a request names a matrix; "" for none."""
    return str(matrix) if matrix else ""


def mode_letters(work: Workspace, text: str, *types: ModeType) -> str:
    """Read letters of modes of some types; * stands for them all."""
    known = work.bank.scenario.letters(*types)
    letters = "".join(text.replace(",", " ").replace("'", " ").split())
    if letters == "*":
        return known
    if not letters or any(letter not in known for letter in letters):
        raise AbsentError(
            f"'{letters}' are not modes that can be used here", f"choose from '{known}'"
        )
    return letters


def read_item(view: NetworkView, word: str, level: Kind, by_digit: bool = True) -> str:
    """Read the name of an attribute that has a value at a level. 1 to 3 may mean user items."""
    if by_digit and word in ("1", "2", "3"):
        word = _USER_ITEMS[level] + word
    if view.attribute(word, level).is_temporary:
        raise MapochoError(f"{word} exists only within module 2.41")
    return word.lower()


def item(bank: Bank, word: str | None, level: Kind) -> str:
    """Return an attribute that has a value at a level; "" for none."""
    return read_item(bank.view(), word, level, by_digit=False) if word else ""
