"""All that a command learns from outside its bank: files, typed lines, the clock, failures.

Code asks for such things through `recall`, `recall_bytes` and `affect`. While a journal is kept,
the answers are noted; in a replay they come from the notes, and nothing outside is touched.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any, TypeVar

from .build import build_description
from .errors import AbsentError, MapochoError


class Form(IntEnum):
    """The form of a step's notes, and of what the step does. A replay does as its form says."""

    FIRST = 1  # its notes have no "form" and no "build"
    STRATEGIES = 2  # Python's transit assignment saves its strategies
    FIELDS = 3  # a scenario holds its texts, its shapes and its coordinate system
    CLASSES = 4  # saved strategies hold their arrays and their demand, for each class of riders
    # The editors of modules 2.12 and 2.22, the plot modules and GIS layers are there, and class
    # volumes and select-link volumes are shared in proportion.
    # Large bushes are sieved, and saved in parts.
    MAP = 5
    FACTORS = 6  # the sharing in proportion keeps a preconditioner for longer, if it was dear


FORM = max(Form)

Value = TypeVar("Value")


class Journal:
    """One step's notes. A step is a top-level command."""

    elsewhere: Any = None  # in a replay: the store that has the arrays read from other banks

    form: int = FORM

    def __init__(self) -> None:
        self.begin({})

    def begin(self, how: dict[str, Any]) -> None:
        """Start the notes of a step. `how` says what to call in order to do it again."""
        self.how = how
        self.command: list[str] = []
        self.lines = self.changes = self._effects = 0
        self.answers: dict[str, list[list[Any]]] = {}  # by question: [how many times, answer]
        self.failures: dict[str, dict[str, Any]] = {}  # of the effects, by their number
        self.cuts: list[list[int]] = []  # the lines and changes at which Ctrl-C came
        self.files: dict[str, list[str]] = {}  # each name's SHA-256 digests
        self.unstored: dict[str, bytes] = {}  # their contents, until the bank takes them

    def count_line(self) -> None:
        """Count a line that was carried out, so that a replay can stop at the same one."""
        self.lines += 1

    def count_change(self) -> None:
        """Count a change to the bank, so that a replay can stop within a line."""
        self.changes += 1

    def note_cut(self) -> None:
        """Note that Ctrl-C came here."""
        self.cuts.append([self.lines, self.changes])

    def may_end_step(self) -> bool:
        """Whether the console may store its work now. A replay first takes all the typed lines."""
        return True

    def answer(
        self, question: str, ask: Callable[[], Any], unasked: Callable[[], Any] | None = None
    ) -> Any:
        """Ask a question, and note its answer or its error. See `recall`."""

        def note(answer: object) -> None:
            given = self.answers.setdefault(question, [])
            if given and given[-1][1] == answer:
                given[-1][0] += 1
            else:
                given.append([1, answer])

        try:
            value = ask()
        except MapochoError as error:
            note(_spelt(error))
            raise
        note(value)
        return value

    def content(self, name: str, read: Callable[[], bytes]) -> bytes:
        """Read a file, and keep a copy for the bank."""
        data = b""

        def digest() -> str:
            nonlocal data
            data = read()
            found = hashlib.sha256(data).hexdigest()
            if found not in self.files.setdefault(name, []):
                self.files[name].append(found)
                self.unstored[found] = data
            return found

        self.answer(f"content {name}", digest)
        return data

    def effect(self, act: Callable[[], None]) -> None:
        """Do something outside the bank, and note whether it failed."""
        self._effects += 1
        try:
            act()
        except MapochoError as error:
            self.failures[str(self._effects)] = _spelt(error)
            raise

    def notes(self) -> dict[str, Any]:
        """Return the notes as they are stored. The names are part of the bank's format."""
        return {
            "form": FORM,
            "build": build_description(),
            "how": self.how,
            "answers": self.answers,
            "failures": self.failures,
            "cuts": self.cuts,
            "end": [self.lines, self.changes],
            "files": self.files,
        }

    def logged(self, command: str, outcome: str) -> tuple[str, str]:
        """Return what the log is to say of the step."""
        return command, outcome

    def end_step(self, hashes: dict[str, str | None]) -> None:
        """Learn what the step has left in each entry that it changed. The session may go on."""
        goes_on = self.how.get("console") or self.how.get("do") == "go on"
        self.begin({"do": "go on"} if goes_on else {})


def _spelt(error: MapochoError) -> dict[str, Any]:
    return {"error": error.cause, "hint": error.hint, "absent": isinstance(error, AbsentError)}


def error_from(note: dict[str, Any]) -> MapochoError:
    """Return the error that was noted in place of an answer."""
    return (AbsentError if note["absent"] else MapochoError)(note["error"], note["hint"])


_current: Journal | None = None


@contextmanager
def keeping(journal: Journal | None) -> Iterator[None]:
    """Send what is learnt within the block to a journal; to none, if it is None."""
    global _current
    outer, _current = _current, journal
    try:
        yield
    finally:
        _current = outer


def recall(
    question: str, ask: Callable[[], Value], unasked: Callable[[], Value] | None = None
) -> Value:
    """Learn something from outside: a text, a number, a truth value, None or a list of those.

    `unasked` answers in the replay of a step that did not ask, such as an earlier release's.
    """
    if (journal := _current) is None:
        return ask()
    with keeping(None):  # how the answer was found need not be noted
        answer: Value = journal.answer(question, ask, unasked)
        return answer


def recall_bytes(name: str, read: Callable[[], bytes]) -> bytes:
    """Learn the content of a file, or of anything else that is too long for the notes."""
    if (journal := _current) is None:
        return read()
    with keeping(None):
        return journal.content(name, read)


def affect(act: Callable[[], None]) -> None:
    """Do something outside the bank. A macro can only learn whether it failed."""
    if (journal := _current) is None:
        return act()
    with keeping(None):
        return journal.effect(act)
