"""A scenario's shapes as a table: `vertices_1`, for scenario 1, has a row i, j, x, y for each bend.

Macros and programs read and write shapes through that table. Format 1 of a bank stored it.
"""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...common.numbers import LARGEST_ID, exact
from ..tables import Table
from .shapes import Shapes, link_ends, link_key

COLUMNS = ("i", "j", "x", "y")
_NAME = re.compile(r"vertices_([1-9][0-9]*)")


class _Rows(Sequence[Sequence[str]]):
    """They are spelt only when they are read, since tables are listed much more often."""

    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes

    @cached_property
    def _spelt(self) -> list[list[str]]:
        numbers = np.column_stack([*link_ends(self._shapes.links.array), self._shapes.points.array])
        return [list(map(exact, row)) for row in numbers.tolist()]

    def __len__(self) -> int:
        return len(self._shapes.links.array)

    def __getitem__(self, index: Any) -> Any:
        return self._spelt[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._spelt == list(other)


def table_name(scenario: int) -> str:
    """Return the name of the table of a scenario's shapes."""
    return f"vertices_{scenario}"


def table_of(scenario: int, shapes: Shapes) -> Table:
    """Return a scenario's shapes as a table."""
    return Table(table_name(scenario), list(COLUMNS), _Rows(shapes))


def owner_of(table: Table) -> str | None:
    """Return the number of the scenario whose shapes a table holds, if it is such a table."""
    named = _NAME.fullmatch(table.name)
    return named[1] if named and sorted(table.columns) == list(COLUMNS) else None


def shapes_in(table: Table) -> Shapes | None:
    """Return the shapes of a table. Raises ValueError if a row is not two nodes and a point."""
    cells = np.array(list(table.rows), float).reshape(-1, len(COLUMNS))
    cells = cells[:, [table.position(name) for name in COLUMNS]]
    ends, points = cells[:, :2], cells[:, 2:]
    if not np.isfinite(cells).all() or ((ends < 1) | (ends > LARGEST_ID) | (ends % 1 != 0)).any():
        raise ValueError
    return Shapes.of(link_key(*ends.astype(np.int64).T), points)
