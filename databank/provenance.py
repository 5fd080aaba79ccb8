"""Which line last wrote a matrix or an attribute, and from what."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .network.scenario import Scenario

_LONGEST_TEXT = 400


@dataclass(frozen=True)
class Origin:
    """What last wrote a matrix or an attribute."""

    step: int
    place: str = ""  # a macro's line, then those of its callers
    text: str = ""  # the command, or the module and its answers
    sources: str = ""  # the matrices that were read


class Pen:
    """Follows the operation under way, to give an `Origin` to whatever it writes.

    Whoever supplies the answers sets `place`, which says where they come from.
    """

    def __init__(self, step: Callable[[], int]) -> None:
        self._step = step
        self.place: Callable[[], str] = str
        self.answers: list[str] = []
        self.sources: dict[str, None] = {}

    def start(self, *answers: str) -> None:
        """Begin a new operation, forgetting the answers and sources of the last."""
        self.answers, self.sources = list(answers), {}

    def origin(self) -> Origin:
        """Return the origin of something that is written now."""
        text, sources = ";".join(self.answers), ", ".join(self.sources)
        return Origin(self._step(), self.place(), _cut(text), _cut(sources))


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}..."


def changed_columns(old: Scenario | None, new: Scenario) -> Iterator[str]:
    """Yield "KIND NAME" for each column that is new, or has other values."""
    for kind, columns in new.columns.items():
        before = old.columns[kind] if old else {}
        for name, column in columns.items():
            was = before.get(name)
            if was is not column and not (was and np.array_equal(was.array, column.array)):
                yield f"{kind} {name}"
