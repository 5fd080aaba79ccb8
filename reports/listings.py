"""A table of figures, which a terminal, a file and a page each show in their own way."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from ..common.arrays import Array
from ..common.numbers import exact
from ..formats.listings import Content, SpeltRows
from ..formats.sheets.csv_export import csv_lines

# None is a figure that is not defined.
Cell = str | float | None


class Listing(NamedTuple):
    """A titled table of text and figures. Its `name` is for a file or a key of JSON."""

    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    left_out: int = 0  # rows
    is_mixed: bool = False  # whether a column's figures have different units

    @classmethod
    def of_columns(
        cls, name: str, title: str, columns: Mapping[str, Array], by: Array | None = None
    ) -> Self:
        """Make one from arrays. The rows with the largest `by` come first."""
        order = slice(None) if by is None else np.argsort(-by, kind="stable")
        rows = list(zip(*(column[order].tolist() for column in columns.values()), strict=True))
        return cls(name, title, list(columns), rows)

    def first(self, count: int) -> Self:
        """Return only the first rows, with a count of those left out."""
        left_out = self.left_out + max(len(self.rows) - count, 0)
        return self._replace(rows=self.rows[:count], left_out=left_out)

    def records(self) -> list[dict[str, Cell]]:
        """Return each row as its cells by column."""
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def csv_lines(self) -> Iterator[str]:
        """Yield it as the lines of a CSV file, with every digit."""
        return csv_lines(self.spelt())

    def spelt(self) -> SpeltRows:
        """Return it as a sheet, with every digit."""
        rows = [[exact(c) if isinstance(c, float) else _text(c) for c in row] for row in self.rows]
        contents: list[Content] = ["text" if each else "number" for each in self.is_text()]
        return SpeltRows(self.columns, contents, len(rows), rows)

    def readable(self) -> list[list[str]]:
        """Return the cells rounded for the eye: a column's figures all have the same decimals."""
        if self.is_mixed:
            return [[_alone(cell) for cell in row] for row in self.rows]
        columns = map(_readable, self.columns, zip(*self.rows, strict=True))
        return [list(row) for row in zip(*columns, strict=True)]

    def is_text(self) -> list[bool]:
        """Return whether each column holds text, and not figures."""
        return [isinstance(cell, str) for cell in self.rows[0]] if self.rows else []


def _text(cell: Cell) -> str:
    return "" if cell is None else str(cell)


def _alone(cell: Cell) -> str:
    if not isinstance(cell, float):
        return _text(cell)
    return format(cell, "z,.0f" if abs(cell) >= 100 else "z.3g")


def _readable(column: str, cells: Sequence[Cell]) -> list[str]:
    largest = max((abs(cell) for cell in cells if isinstance(cell, float)), default=0)
    decimals = 0 if largest >= 200 else 1 if largest >= 20 else 2 if largest >= 0.2 else 4
    sign = "+" if column.endswith(("change", "percent")) else ""
    form = f"{sign}z,.{decimals}f"
    return [format(cell, form) if isinstance(cell, float) else _text(cell) for cell in cells]
