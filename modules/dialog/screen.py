"""Where a run's text goes."""

from collections.abc import Sequence
from typing import Any, Protocol

from ...common.errors import MapochoError


class Screen(Protocol):
    """What a run writes to: a terminal, a log, or the output that Python keeps."""

    def write(self, text: str, end: str = "\n") -> None:
        """Write plain text."""

    def styled(self, spans: Sequence[tuple[str, str]]) -> None:
        """Write one line. Each piece of text has a style of rich's, or ""."""

    def size(self) -> tuple[int, int]:
        """Return the columns and the rows."""

    def can_show(self, text: str) -> bool:
        """Return whether the screen's encoding has all of a text's characters."""

    def warn(self, text: str) -> None:
        """Show a warning."""

    def error(self, error: MapochoError) -> None:
        """Show an error, with its place and its hint."""

    def flush(self) -> None:
        """Send out what is pending, before another program writes to the same screen."""

    def table(self, columns: Sequence[str], rows: Sequence[Sequence[str]], header: bool) -> None:
        """Show rows under their columns. Rows shown one at a time line up with one another."""

    def progress(self, fraction: float | None, text: str = "") -> None:
        """Show a progress bar; None removes it."""

    def show_work(self, fraction: float | None, text: str) -> None:
        """Show how far one long operation has come; None when it has ended."""


class NoScreen:
    """A screen that shows nothing, for a dry run or a replay."""

    def size(self) -> tuple[int, int]:
        """Return the columns and the rows of a log."""
        return 80, 24

    def __getattr__(self, _: str) -> Any:
        return lambda *_, **__: None
