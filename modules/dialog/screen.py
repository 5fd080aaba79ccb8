"""Where a run's text goes."""

from collections.abc import Sequence
from typing import Protocol

from ...common.errors import MapochoError


class Screen(Protocol):
    def write(self, text: str, end: str = "\n") -> None: ...

    def styled(self, spans: Sequence[tuple[str, str]]) -> None:
        """Write one line. Each piece of text has a style of rich's, or ""."""

    def size(self) -> tuple[int, int]:
        """Return the columns and the rows."""

    def can_show(self, text: str) -> bool: ...

    def warn(self, text: str) -> None: ...

    def error(self, error: MapochoError) -> None: ...

    def flush(self) -> None:
        """Call this before another program writes to the same screen."""

    def table(self, columns: Sequence[str], rows: Sequence[Sequence[str]], header: bool) -> None:
        """Rows shown one at a time line up with one another."""

    def progress(self, fraction: float | None, text: str = "") -> None:
        """Show a progress bar; None removes it."""
