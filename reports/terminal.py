"""Text, tables and a progress bar, on a terminal or into a log."""

import os
import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, TextIO

from ..common.errors import MapochoError
from ..common.numbers import NUMBER

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

# Text from files must not be able to steer the terminal.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NARROWEST_COLUMN = 8


def brief(cell: str) -> str:
    """Shorten a fraction to what an eye can use."""
    if not NUMBER.fullmatch(cell) or cell.lstrip("+-").isdigit():
        return cell
    value = float(cell)
    if 1000 <= abs(value) < 1e12:
        return f"{value:.0f}"
    return f"{value:#.4g}" if 0.01 <= abs(value) < 1000 else f"{value:.2e}"


class Terminal:
    """The screen of a command. A log gets the same text, without colours or the progress bar."""

    def __init__(self, out: TextIO, err: TextIO) -> None:
        self._out, self._err = out, err
        self._bar: Progress | None = None
        self._macro_progress: tuple[float, str] | None = None

    def _print(self, stream: TextIO, text: str, end: str = "\n") -> None:
        text = _CONTROL.sub("?", text)
        if self._bar is not None and stream.isatty():
            self._bar.console.out(text, end=end, highlight=False)
            return
        if stream is self._err:
            self._out.flush()
        stream.write(text + end)

    def write(self, text: str, end: str = "\n") -> None:
        """Print text, with ? for any control character."""
        self._print(self._out, text, end)

    def styled(self, spans: Sequence[tuple[str, str]]) -> None:
        """Print one line of pieces, each with a style of rich's."""
        if not self._out.isatty() or os.environ.get("NO_COLOR"):
            return self.write("".join(text for text, _ in spans).rstrip())
        from rich.text import Text

        line = Text.assemble(*((_CONTROL.sub("?", text), style) for text, style in spans))
        line.rstrip()
        return self._console.print(line, soft_wrap=True)

    @cached_property
    def _console(self) -> "Console":
        from rich.console import Console

        return Console(file=self._out, highlight=False)

    def size(self) -> tuple[int, int]:
        """Return the columns and rows. A log gets 80 by 24, so that it is the same anywhere."""
        columns, rows = shutil.get_terminal_size() if self._out.isatty() else (80, 24)
        return columns, rows

    def can_show(self, text: str) -> bool:
        """Whether the output's encoding has every character of a text."""
        encoding = getattr(self._out, "encoding", None) or "utf-8"
        return text.encode(encoding, "ignore").decode(encoding) == text

    def warn(self, text: str) -> None:
        """Print a warning to the stream for errors."""
        self._print(self._err, f"warning: {text}")

    def error(self, error: MapochoError) -> None:
        """Print a fault, with its place and hint, to the stream for errors."""
        self._print(self._err, str(error))

    def flush(self) -> None:
        """Send out all that has been printed."""
        self._out.flush()

    def table(self, columns: Sequence[str], rows: Sequence[Sequence[str]], header: bool) -> None:
        """Print rows in columns, with fractions shortened for the eye."""
        self.columns(columns, [[brief(cell) for cell in row] for row in rows], header)

    def columns(self, columns: Sequence[str], cells: Sequence[Sequence[str]], header: bool) -> None:
        """Print cells as they are, in columns. A title with _ takes two lines, to save width."""
        titles = [column.rsplit("_", 1) for column in columns]
        widths = [
            max(_NARROWEST_COLUMN if at else 4, *map(len, title), *(len(row[at]) for row in cells))
            for at, title in enumerate(titles)
        ]
        height = max(map(len, titles))
        stacked = [[""] * (height - len(title)) + title for title in titles]
        for row in [*(zip(*stacked, strict=True) if header else ()), *cells]:
            self.write(" ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))
        self._out.flush()

    def progress(self, fraction: float | None, text: str = "") -> None:
        """Show how much of some work is done; None removes the bar."""
        self._macro_progress = None if fraction is None else (fraction, text)
        self._draw_bar(fraction, text)

    def show_work(self, fraction: float | None, text: str) -> None:
        """Show how far one long operation has come; None when it has ended.

        A macro that shows its own progress keeps the bar, and its log is left to it.
        """
        if self._macro_progress:
            done, own = self._macro_progress
            self._draw_bar(done, f"{own}  {text}".rstrip())
        elif self._out.isatty():
            self._draw_bar(fraction, text)
        elif fraction is not None:
            self._print(self._err, text)
            self._err.flush()

    def _draw_bar(self, fraction: float | None, text: str) -> None:
        if fraction is None and self._bar is not None:
            self._bar.stop()
            self._bar = None
        elif fraction is not None and self._out.isatty():
            bar = self._bar = self._bar or self._start_bar()
            bar.update(bar.task_ids[0], completed=fraction, description=_CONTROL.sub("?", text))

    def _start_bar(self) -> "Progress":
        from rich import progress

        self._out.flush()
        bar = progress.Progress(
            progress.BarColumn(24),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=self._console,
            refresh_per_second=4,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        bar.add_task("", total=1)
        with suppress(RuntimeError):  # there is no thread to redraw it
            bar.start()
        return bar
