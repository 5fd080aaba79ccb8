"""A journal that answers from the notes of another bank's steps, and touches nothing outside."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..common.arrays import Array
from ..common.build import build_description
from ..common.errors import MapochoError
from ..common.journal import Form, Journal, error_from
from ..databank.storage.catalogue import Step
from ..databank.storage.checkpoints import Storage
from ..interpreter.language.keyboard import TYPED
from ..interpreter.language.macro_files import STANDARD_MACROS

Hashes = dict[str, str | None]
# A step with any other outcome may have been stopped from outside, where its notes say.
_ENDED_BY_ITSELF = ("done", "not converged")


class UnrepeatableError(Exception):
    """A step needs what its notes lack. It is no MapochoError, which a macro could handle."""


class Playback(Journal):
    """Gives back a source's steps one after another.

    `on_stored` gets each step as it is stored again, with the hashes of then and of now.
    """

    def __init__(
        self, source: Storage, steps: list[Step], on_stored: Callable[[Step, Hashes, Hashes], None]
    ) -> None:
        self._source, self._inputs, self._on_stored = source, source.catalogue.inputs(), on_stored
        self._waiting, self.elsewhere = deque(steps), source.objects
        self.command, self.unstored, self.files = [], {}, {}
        self._next_step()

    def _next_step(self) -> None:
        self.lines = self.changes = self._effects = 0
        self.step = self._waiting.popleft() if self._waiting else None
        work = self._source.catalogue.work(self.step.number) if self.step else ({}, {})
        self.hashes, self._notes = work
        self.how, self.form = self._notes.get("how", {}), self._notes.get("form", Form.FIRST)
        self._left = {
            question: deque(map(list, given))
            for question, given in self._notes.get("answers", {}).items()
        }
        self._cuts = deque(self._notes.get("cuts", ()))
        self._ends_by_itself = self.step is not None and self.step.outcome in _ENDED_BY_ITSELF
        self._copied: set[str] = set()
        # Until the next command starts, what is left of the last one may learn nothing more.
        self.is_over = self.how.get("do") != "go on"

    def begin(self, how: dict[str, Any]) -> None:
        """Start doing the next step again."""
        self.is_over = False

    def give_up_step(self) -> None:
        """Drop a step's notes: its results are copied, so the new bank cannot replay it."""
        self.is_over, self._notes = True, {}

    def _stop_if_beyond(self, lines: int, changes: float) -> None:
        """Stop where the command was interrupted, or killed."""
        if self._cuts:
            if lines >= self._cuts[0][0] and changes >= self._cuts[0][1]:
                self._cuts.popleft()
                raise KeyboardInterrupt
        elif not self._ends_by_itself:
            last_line, last_change = self._notes["end"]
            if lines >= last_line and changes >= last_change:
                self.is_over = True
                raise KeyboardInterrupt

    def count_line(self) -> None:
        """Count a line, or stop where the original was stopped."""
        if not self.is_over:
            self._stop_if_beyond(self.lines, float("inf"))
            self.lines += 1

    def count_change(self) -> None:
        """Count a change, or stop where the original was stopped."""
        if not self.is_over:
            self._stop_if_beyond(self.lines, self.changes)
            self.changes += 1

    def note_cut(self) -> None:
        """Do nothing, since the notes have the original's cuts."""

    def may_end_step(self) -> bool:
        """Whether all the lines that were typed in the original step have been taken."""
        return not self._left.get(TYPED)

    def answer(
        self, question: str, ask: Callable[[], Any], unasked: Callable[[], Any] | None = None
    ) -> Any:
        """Return the answer that the original got, without asking."""
        if not self.is_over and (given := self._left.get(question)):
            given[0][0] -= 1
            answer = (given[0] if given[0][0] else given.popleft())[1]
        elif question == TYPED:
            return None
        elif unasked and question not in self._left:
            return unasked()
        else:
            answer = self._answer_again(question)
        if isinstance(answer, dict):
            raise error_from(answer)
        return answer

    def _answer_again(self, question: str) -> Any:
        """With other bits a model may take one more loop, and read the clock once more."""
        if not self.is_over:
            self._stop_if_beyond(self.lines, float("inf"))  # it may have been cut short here
        if not (given := self._notes.get("answers", {}).get(question)):
            raise UnrepeatableError(f"it asks for what the original did not: {question}")
        return given[-1][1]

    def content(self, name: str, read: Callable[[], bytes]) -> bytes:
        """Return the stored copy of a file that the original read."""
        question = f"content {name}"
        if question not in self._left and Path(name).resolve().is_relative_to(STANDARD_MACROS):
            return read()  # a step of a standard macro that the original did not reach
        return self._copy_of(self.answer(question, read), name)

    def _copy_of(self, digest: str, name: str = "a file") -> bytes:
        """The new bank gets a copy too."""
        data = self.array(self._inputs.get(digest, digest), name).tobytes()  # unlisted is missing
        self.unstored[digest] = data
        self._copied.add(digest)
        return data

    def array(self, digest: str, name: str = "an array") -> Array:
        """Return the stored copy of an array that a program passed in, or of a file's bytes."""
        try:
            return self._source.objects.read(digest)
        except MapochoError:
            raise UnrepeatableError(f"the stored copy of {name} is damaged or missing") from None

    def effect(self, act: Callable[[], None]) -> None:
        """Leave an act undone, but fail if it failed in the original."""
        self._effects += 1
        if failure := self._notes.get("failures", {}).get(str(self._effects)):
            raise error_from(failure)

    def notes(self) -> dict[str, Any]:
        """Return the original's notes, with the build that has done the step again."""
        return self._notes | {"build": build_description()}

    def logged(self, command: str, outcome: str) -> tuple[str, str]:
        """Return the original's command and outcome, and see that its files are copied."""
        named = {digest for own in self._notes.get("files", {}).values() for digest in own}
        for digest in named - self._copied:  # the notes name them, though they were not read now
            with suppress(UnrepeatableError):
                self._copy_of(digest)
        return (self.step.command, self.step.outcome) if self.step else (command, outcome)

    def end_step(self, hashes: Hashes) -> None:
        """Report the step that was just stored, and go on to the next."""
        if self.step is not None:
            self._on_stored(self.step, self.hashes, hashes)
            self._next_step()
