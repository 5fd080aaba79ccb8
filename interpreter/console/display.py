"""Figures and tables as a terminal shows them."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...common.arrays import Array, has_path
from ...modules.dialog.screen import Screen

NO_PATH_TEXT = "no path"
_DIGITS = 5
_NARROWEST_TEXT = 12


def figures(values: Array) -> list[str]:
    """Spell values alike, with the decimals that the largest needs."""
    if values.dtype.kind != "f":
        return list(map(str, values.tolist()))
    real = values[has_path(values)]
    largest = float(np.abs(real).max(initial=0))
    if (real % 1 == 0).all():
        form = "z.0f"
    elif largest < 1e-3:
        form = "z.2e"
    else:
        whole_digits = int(np.log10(max(largest, 1))) + 1
        form = f"z.{max(_DIGITS - whole_digits, 0)}f"
    return [
        format(value, form) if is_real else "" if value != value else NO_PATH_TEXT
        for value, is_real in zip(values.tolist(), has_path(values).tolist(), strict=True)
    ]


def figure(value: float) -> str:
    """Spell one value to seven digits."""
    if not has_path(np.array(value)):
        return NO_PATH_TEXT
    return f"{value:z.0f}" if abs(value) >= 1e7 else f"{value:z.7g}"


class Column:
    """One column of a table, as text."""

    def __init__(
        self, title: str, cells: Sequence[str], is_text: bool = False, style: str = ""
    ) -> None:
        self.title, self.cells, self.is_text, self.style = title, list(cells), is_text, style

    @classmethod
    def of(cls, title: str, values: Array, style: str = "") -> "Column":
        """Return a column of values, all spelt alike."""
        return cls(title, figures(values), values.dtype.kind == "U", style)

    @property
    def width(self) -> int:
        """The characters that its longest cell takes."""
        return max(map(len, [self.title, *self.cells]))


def show_columns(screen: Screen, columns: Sequence[Column]) -> None:
    """Show columns side by side. A row that is too long is cut, if it ends in text."""
    room = screen.size()[0] - sum(each.width + 2 for each in columns[:-1])
    widths = [each.width for each in columns]
    if columns[-1].is_text:
        widths[-1] = min(widths[-1], max(room, _NARROWEST_TEXT))
    rows = zip(*([each.title, *each.cells] for each in columns), strict=True)
    for number, row in enumerate(rows):
        spans: list[tuple[str, str]] = []
        for cell, column, width in zip(row, columns, widths, strict=True):
            style = "bold" if not number else "dim" if cell == NO_PATH_TEXT else column.style
            cell = cell if len(cell) <= width else f"{cell[: width - 3]}..."
            cell = cell.ljust(width) if column.is_text else cell.rjust(width)
            spans.append((f"  {cell}" if spans else cell, style))
        screen.styled(spans)


def show_table(screen: Screen, columns: Mapping[str, Array]) -> None:
    """Show arrays side by side, under their titles."""
    show_columns(screen, [Column.of(title, values) for title, values in columns.items()])


def heading(screen: Screen, text: str) -> None:
    """Show the line that stands above a table."""
    screen.styled([(text, "bold cyan")])
