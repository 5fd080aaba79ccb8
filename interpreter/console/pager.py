"""A table too large for the screen, of which only the page in view is ever spelt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...common.arrays import Array, Floats, Ints
from ...modules.dialog.screen import Screen
from .display import Column, figures, heading, show_columns

_LINES_AROUND = 6  # the heading, the titles, the totals, the hint, the prompt and its status bar
_FEWEST_ROWS = 5


@dataclass
class Pager:
    """A table, and the page of it that is in view."""

    title: str
    rows: int
    labels: Callable[[Ints], dict[str, Array]]
    titles: Sequence[str]
    columns: Sequence[Array] | Array
    totals: Floats | None = None  # of the columns; NaN where there is none
    row_totals: Floats | None = None  # given for a matrix, whose columns are spelt alike
    top: int = 0
    lefts: list[int] = field(default_factory=lambda: [0])  # the first column of each page so far
    _fitted: int = 0

    def move(self, screen: Screen, direction: str) -> None:
        """Turn the page down, up, left or right, if there is one, and show it."""
        height = self._height(screen)
        if direction == "down" and self.top + height < self.rows:
            self.top += height
        elif direction == "up":
            self.top = max(self.top - height, 0)
        elif direction == "right" and self.lefts[-1] + self._fitted < len(self.titles):
            self.lefts.append(self.lefts[-1] + self._fitted)
        elif direction == "left" and len(self.lefts) > 1:
            self.lefts.pop()
        self.show(screen)

    def _height(self, screen: Screen) -> int:
        return max(screen.size()[1] - _LINES_AROUND, _FEWEST_ROWS)

    def show(self, screen: Screen) -> None:
        """Show as many rows and columns as fit, and say which ways there are more."""
        rows = np.arange(self.top, min(self.top + self._height(screen), self.rows))
        keys = [Column.of(title, ids, "bold") for title, ids in self.labels(rows).items()]
        if self.totals is not None:
            for index, key in enumerate(keys):
                key.cells.append("" if index else "total")
        margin = []
        if self.row_totals is not None:
            totals = np.append(self.row_totals[rows], self.row_totals.sum())
            margin = [Column.of("total", totals, "bold")]
        room = screen.size()[0] - sum(each.width + 2 for each in (*keys, *margin))
        body: list[Column] = []
        for column in self._spelt(rows, screen.size()[0] // 3):
            if body and column.width > room:
                break
            body.append(column)
            room -= column.width + 2
        self._fitted = len(body)
        heading(screen, self.title)
        show_columns(screen, [*keys, *body, *margin])
        first, last = self.lefts[-1], self.lefts[-1] + len(body)
        ways = {
            "down": self.top + len(rows) < self.rows,
            "up": self.top,
            "right": last < len(self.titles),
            "left": first,
        }
        if any(ways.values()):
            where = f"Rows {self.top + 1}-{self.top + len(rows)} of {self.rows}, "
            where += f"columns {first + 1}-{last} of {len(self.titles)}."
            screen.styled([(f"{where} More: {', '.join(way for way in ways if ways[way])}", "dim")])

    def _spelt(self, rows: Ints, most: int) -> list[Column]:
        shown = range(self.lefts[-1], min(self.lefts[-1] + most, len(self.titles)))
        columns = [Column.of(self.titles[index], self.columns[index][rows]) for index in shown]
        if self.row_totals is not None:
            cells = iter(figures(np.concatenate([self.columns[index][rows] for index in shown])))
            for column in columns:
                column.cells = [next(cells) for _ in rows]
        if self.totals is not None:
            totals = self.totals[shown.start : shown.stop]
            is_matrix = self.row_totals is not None
            texts = figures(totals) if is_matrix else [figures(each[None])[0] for each in totals]
            for column, text in zip(columns, texts, strict=True):
                column.cells.append(text)
        return columns
