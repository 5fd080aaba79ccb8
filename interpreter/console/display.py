"""Figures and tables as a terminal shows them."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...common.arrays import Array, has_path
from ...modules.dialog.screen import Screen

NO_PATH_TEXT = "no path"
_DIGITS = 5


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
        form = f"z.{min(max(_DIGITS - 1 - int(np.log10(max(largest, 0.1)) // 1), 0), 4)}f"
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
    def __init__(
        self, title: str, cells: Sequence[str], is_text: bool = False, style: str = ""
    ) -> None:
        self.title, self.cells, self.is_text, self.style = title, list(cells), is_text, style

    @classmethod
    def of(cls, title: str, values: Array, style: str = "") -> "Column":
        return cls(title, figures(values), values.dtype.kind == "U", style)

    @property
    def width(self) -> int:
        return max(map(len, [self.title, *self.cells]))


def show_columns(screen: Screen, columns: Sequence[Column]) -> None:
    """A row that is too long for the screen is cut, if it ends in text."""
    room = screen.size()[0] - sum(each.width + 2 for each in columns[:-1])
    widths = [each.width for each in columns]
    if columns[-1].is_text:
        widths[-1] = min(widths[-1], max(room, 12))
    for number, row in enumerate(
        zip(*([each.title, *each.cells] for each in columns), strict=True)
    ):
        spans: list[tuple[str, str]] = []
        for cell, column, width in zip(row, columns, widths, strict=True):
            style = "bold" if not number else "dim" if cell == NO_PATH_TEXT else column.style
            cell = cell if len(cell) <= width else f"{cell[: width - 3]}..."
            spans.append(
                ("  " * bool(spans) + (cell.ljust if column.is_text else cell.rjust)(width), style)
            )
        screen.styled(spans)


def show_table(screen: Screen, columns: Mapping[str, Array]) -> None:
    show_columns(screen, [Column.of(title, values) for title, values in columns.items()])


def heading(screen: Screen, text: str) -> None:
    screen.styled([(text, "bold cyan")])
