"""The errors that a user can cause, and the one place that words them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

# A message lists at most so many choices, and so many examples, to stay within a line or two.
_MOST_CHOICES, _FEW = 15, 5


@dataclass(frozen=True)
class Place:
    """A file and, where known, a line of it."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class MapochoError(Exception):
    """A fault in the input or the run. Shown without a traceback."""

    status = 1

    def __init__(self, cause: str, hint: str = "", place: Place | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.hint = hint
        self.place = place
        self.module = ""
        self.callers: Sequence[Place] = ()
        self.command: str | None = None
        self.question: str | None = None
        self.answer: str | None = None
        self.details: list[tuple[str, str]] = []  # any further labelled lines

    def __reduce__(self) -> tuple[object, ...]:
        """The kinds take different arguments, so one that crosses to another process skips them."""
        return Exception.__new__, (type(self), *self.args), vars(self)

    def at(self, place: Place) -> "MapochoError":
        """Give the error a place, unless it has one."""
        self.place = self.place or place
        return self

    def __str__(self) -> str:
        head = [str(self.place or ""), self.module and f"module {self.module}", self.cause]
        details = [("called from", str(caller)) for caller in self.callers]
        details += [
            ("command", self.command or ""),
            ("question", self.question or ""),
            ("answer", "" if self.answer is None else self.answer.strip() or "(empty)"),
            *self.details,
            ("hint", self.hint),
        ]
        lines = [f"  {label + ':':<12} {text}" for label, text in details if text]
        return "\n".join([": ".join(part for part in head if part), *lines])


class NotBuiltError(MapochoError):
    """Something that EMME offers and Mapocho does not."""

    def __init__(self, feature: str, hint: str = "") -> None:
        super().__init__(f"{feature} is not supported", hint)


class AbsentError(MapochoError):
    """Something that this bank lacks, and another might hold."""


class BankInUseError(MapochoError):
    """Another process is writing to the bank."""


class ReadOnlyError(MapochoError):
    """A change to a bank that cannot be written, or was opened for reading."""


class OutOfMemoryError(MapochoError):
    """Work for which this process cannot get the memory."""

    def __init__(self, need: str = "") -> None:
        super().__init__(
            f"out of memory: {need}" if need else "out of memory",
            "the operations finished before this are kept; free some memory, or raise its limit",
        )


class NotConvergedError(MapochoError):
    """A macro stopped short of its tolerance. Its results are kept."""

    status = 3


class FaultsError(MapochoError):
    """Every fault found in one input."""

    def __init__(self, summary: str, faults: Sequence[MapochoError]) -> None:
        super().__init__("\n".join([*map(str, faults), summary]))
        self.faults = faults


def file_fault(error: OSError) -> str:
    """Return the system's complaint, after the name of the file."""
    complaint = error.strerror or str(error)
    return f"{error.filename}: {complaint}" if error.filename else complaint


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a hint with the closest known word, or with all of them if they are few."""
    words = list(known)
    if close := get_close_matches(word, words, n=1):
        return f"did you mean {close[0]}?"
    return f"choose from {', '.join(words)}" if 0 < len(words) <= _MOST_CHOICES else ""


def some(items: Sequence[object]) -> str:
    """Return the first few items of a list, for a message."""
    return ", ".join(map(str, items[:_FEW])) + (", ..." if len(items) > _FEW else "")
