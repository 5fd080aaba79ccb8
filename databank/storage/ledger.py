"""The list of arrays that a bank may delete once its catalogue does not name them.

An array is deleted only if it can be accounted for: the catalogue named it, or it is listed here.
So a catalogue that was emptied, or replaced by an older copy, costs no array.
"""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

LEDGER_NAME = "bank.loose"


class Ledger:
    """A file of digests that outlives a killed command. Failing to write it only wastes space."""

    def __init__(self, bank: Path) -> None:
        self._path = bank / LEDGER_NAME

    def add(self, digest: str) -> None:
        """List an array that is about to be written."""
        with suppress(OSError), self._path.open("a", encoding="ascii") as file:
            file.write(f"{digest}\n")

    def digests(self) -> set[str]:
        """Return the arrays that are listed."""
        with suppress(OSError):
            return set(self._path.read_text("ascii", "replace").split())
        return set()

    def keep_only(self, digests: Collection[str]) -> None:
        """Replace the list by the arrays that still wait to be deleted."""
        with suppress(OSError):
            if digests:
                self._path.write_text("".join(f"{digest}\n" for digest in digests), "ascii")
            else:
                self._path.unlink(missing_ok=True)
