"""Collecting the faults of a file, so that the user hears of them all at once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches

from ..common.errors import FaultsError, MapochoError, Place


@contextmanager
def noting(faults: list[MapochoError], place: Place) -> Iterator[None]:
    """Add a fault that ends the block to a list, with its place, and go on after the block."""
    try:
        yield
    except MapochoError as fault:
        faults.append(fault.at(place))


def guess(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """Return a hint with the known word that a slip may stand for; nothing if none is so alike."""
    close = get_close_matches(word, known, n=1, cutoff=cutoff)
    return f"did you mean {close[0]}?" if close else ""


@dataclass
class Findings:
    """The faults that keep some files from being used, and the doubts that do not."""

    faults: list[MapochoError] = field(default_factory=list)
    warnings: list[MapochoError] = field(default_factory=list)

    def fault(self, place: Place | None, cause: str, hint: str = "") -> None:
        """Note a fault."""
        self.faults.append(MapochoError(cause, hint, place))

    def warn(self, place: Place | None, cause: str, hint: str = "") -> None:
        """Note a doubt."""
        self.warnings.append(MapochoError(cause, hint, place))

    def raise_faults(self, where: str) -> None:
        """Raise all the faults as one error, in order of file and line, if there are any."""
        if faults := self.faults:
            faults.sort(key=lambda f: (f.place.file, f.place.line or 0) if f.place else ("", 0))
            raise FaultsError(f"{len(faults)} fault(s) {where}", faults)
