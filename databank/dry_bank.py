"""A bank for a dry run: it has the real one's names, holds no cells, and never stores.

A value that only computing would give is an *unknown*: a number from a range of its own. So it
passes through registers, arguments and tables like any other, and is recognised where it is used.
"""

import re
import sys
from collections import deque
from typing import Self

import numpy as np

from ..common.arrays import Array
from .bank import Bank
from .matrices import Matrices, Matrix
from .network.attributes import Attribute
from .network.scenario import Scenario
from .storage.checkpoints import Record, Storage
from .storage.objects import Stored

# Single precision and the integer registers both hold these exactly.
_UNKNOWNS = range(13_570_000, 13_580_000)
UNKNOWN = re.compile(r"(?<![0-9.])1357[0-9]{4}(?![0-9])(?:\.0*)?")
_unused = deque(_UNKNOWNS)


def unknown() -> int:
    """Return a fresh unknown."""
    _unused.rotate(-1)
    return _unused[-1]


def start_unknowns_again() -> None:
    """Hand out the unknowns from the first, so that a second pass need not parse texts again."""
    _unused.rotate(_unused[0] - _UNKNOWNS[0])


def is_unknown(value: float | np.floating) -> bool:
    """Return whether a number stands for one that only computing would give."""
    return float(value).is_integer() and int(value) in _UNKNOWNS


class DryStorage(Storage):
    """A copy of a bank's records that stays in memory: whatever would store does nothing."""

    def __init__(self, source: Storage) -> None:
        super().__init__(source.path, sys.maxsize)
        self._sections.update(source.draft()._sections)
        self.visited = source.visited

    def checkpoint(self, wait: bool = False) -> None:
        """Store nothing."""

    def commit(self, command: str, outcome: str, reverts: int | None = None) -> None:
        """Record no step."""

    def keep_input(self, array: Array) -> str:
        """Keep nothing, since a dry run is never replayed."""
        return ""

    def adopt(self, record: Record) -> Record:
        """Take another bank's record without copying its arrays."""
        return record

    def touch(self, name: str, stored: Stored | None) -> None:
        """Count no memory, since there are no cells."""


class _DryMatrices(Matrices):
    def read(self, matrix: Matrix) -> Array:
        if matrix.kind == "ms":
            return super().read(matrix)
        shape = (len(self._zones().array),) * len(matrix.dimensions)
        return np.broadcast_to(np.asarray(unknown(), self._dtype), shape)

    def write(self, matrix: Matrix, cells: Array | float) -> Matrix:
        return super().write(matrix, cells if matrix.kind == "ms" else 0.0)


class _PresumedMatrices(_DryMatrices):
    def get(self, text: str, *kinds: str) -> Matrix:
        if self.find(text) is None and re.match(r'm[fods][0-9"]', text):
            self.put(self.new(text).reset(unknown()))
        return super().get(text, *kinds)


class DryBank(Bank):
    """The bank that `mapocho check` runs a macro on. Only its scalars have values."""

    is_dry = True
    is_presumed = False  # see `presumed`
    _matrices_type: type[Matrices] = _DryMatrices

    def __init__(self, source: Storage) -> None:
        super().__init__(DryStorage(source))
        self.recomputed: set[str] = set()  # attributes whose stored values are out of date

    @classmethod
    def presumed(cls) -> Self:
        """Return a stand-in for a bank that was not named. It has whatever matrix is asked for."""
        bank = cls(Bank.in_memory(Scenario(1)).storage)
        bank.is_presumed, bank._matrices_type = True, _PresumedMatrices
        return bank


def mark_attribute(bank: Bank, attribute: Attribute) -> None:
    """Note that a real run would change an attribute. That voids what a change would void."""
    assert isinstance(bank, DryBank)
    if not attribute.is_temporary:
        kind, name, scenario = attribute.kind, attribute.column, bank.scenario
        bank.recomputed.add(name)
        bank.put_scenario(scenario.with_columns(kind, {name: scenario.column(kind, name)}))
