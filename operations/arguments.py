"""Checking the arguments that a dialog would have checked as answers."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..common.arrays import Mask
from ..common.errors import AbsentError, MapochoError, suggestion
from ..common.numbers import read_integer, read_moderate
from ..databank.bank import Bank
from ..databank.matrices import Matrix
from ..databank.network.scenario import Kind
from ..expressions.syntax import OPERATORS
from ..interpreter.console.subjects import zones_in
from ..modules.dialog.network_questions import read_item
from ..modules.dialog.session import Session

Meaning = TypeVar("Meaning")
# Numbers; or text with ranges and groups, such as "1-20, 35, ga2".
Zones = Sequence[int] | str | None


class Convergence(NamedTuple):
    """How an iterative method ended. The error is a relative gap, or a relative error."""

    iterations: int
    error: float
    converged: bool


def amount(value: float, name: str) -> float:
    return read_moderate(str(value), name, minimum=0)


def count(value: int, name: str) -> int:
    return read_integer(str(value), name, minimum=1)


def one_line(text: str) -> str:
    """In a batch file, a second line of a title would be read as a record."""
    return " ".join(str(text).split())


def one_of(word: str, name: str, meanings: Mapping[str, Meaning]) -> Meaning:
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
    return one_of(operator.lower(), "the operator", OPERATORS)


def chosen_zones(session: Session, zones: Zones) -> Mask:
    bank = session.bank
    if zones is None:
        return np.ones(len(bank.zones), bool)
    if isinstance(zones, str):
        return zones_in(session, zones)
    if len(unknown := np.setdiff1d(zones, bank.zones)):
        raise AbsentError(f"there is no zone {unknown[0]}")
    return np.isin(bank.zones, zones)


def result_or_none(bank: Bank, name: str | None, kind: str) -> Matrix | None:
    return bank.matrices.for_result(name, kind) if name else None


def item(bank: Bank, word: str | None, level: Kind) -> str:
    """Return an attribute that has a value at a level; "" for none."""
    return read_item(bank.view(), word, level, by_digit=False) if word else ""
