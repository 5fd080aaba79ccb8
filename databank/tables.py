"""Named tables. Cells are text, so that a number reaches a macro digit for digit."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..common.errors import MapochoError, suggestion


def check_table_name(name: str) -> None:
    """Refuse a name that a macro could not use for a table."""
    if not re.fullmatch(r"[\w+-]+", name):
        raise MapochoError(f"'{name}' cannot name a table", "use letters, digits and _")


def check_columns(names: Sequence[str]) -> None:
    """Refuse columns that are missing, nameless or named twice."""
    if not names or "" in names or len({*names}) < len(names):
        raise MapochoError("each column needs a name of its own")


@dataclass(frozen=True)
class Table:
    """Rows of text under named columns. It never changes: an edit gives a new one."""

    name: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]] = ()

    def position(self, column: str) -> int:
        """Return where a column is, from 0, refusing one that the table lacks."""
        if column not in self.columns:
            hint = suggestion(column, self.columns)
            raise MapochoError(f"table {self.name} has no column {column}", hint)
        return self.columns.index(column)

    @cached_property
    def _indexes(self) -> dict[str, dict[str, set[int]]]:
        return {}

    def _index(self, column: str) -> dict[str, set[int]]:
        if column not in self._indexes:
            position = self.position(column)
            index = self._indexes[column] = {}
            for number, row in enumerate(self.rows):
                index.setdefault(row[position], set()).add(number)
        return self._indexes[column]

    def matching(self, where: Mapping[str, Collection[str]] | None = None) -> Sequence[int]:
        """Return the rows, in order, whose named columns each hold one of the given values."""
        matches = [
            set[int]().union(*(self._index(column).get(value, ()) for value in values))
            for column, values in (where or {}).items()
        ]
        return sorted(set.intersection(*matches)) if matches else range(len(self.rows))

    def select(self, where: Mapping[str, Collection[str]] | None = None) -> list[dict[str, str]]:
        """Return the rows that `matching` finds, each as its cells by column."""
        rows = (self.rows[row] for row in self.matching(where))
        return [dict(zip(self.columns, cells, strict=True)) for cells in rows]

    def with_cells(self, column: str, cells: Mapping[int, str]) -> "Table":
        """Return the table with one column changed in some rows."""
        position, rows = self.position(column), list(self.rows)
        for row, cell in cells.items():
            rows[row] = [*rows[row][:position], cell, *rows[row][position + 1 :]]
        return replace(self, rows=rows)

    def with_row(self, cells: Sequence[str]) -> "Table":
        """Return the table with one more row at its end."""
        if len(cells) != len(self.columns):
            raise MapochoError(
                f"table {self.name} has {len(self.columns)} columns, not {len(cells)}",
                f"they are {', '.join(self.columns)}",
            )
        return replace(self, rows=[*self.rows, list(cells)])
