"""Lines that come from a user rather than from a macro."""

from typing import Protocol, TextIO

from ...common.journal import recall
from ...modules.dialog.questions import Question
from ...modules.dialog.screen import Screen
from ...modules.dialog.session import Session

TYPED = "typed"


class Keyboard(Protocol):
    """Where lines come from when no macro gives them: a terminal, a pipe or a program."""

    interactive: bool  # a person is waiting, and sees each error

    def attend(self, session: Session) -> None:
        """Learn which session the lines are for."""

    def read(self, question: Question) -> str | None:
        """Show the question and return a line; None when the input has ended."""

    def read_text(self, prompt: str) -> str | None:
        """Show a macro's own prompt and return a line; None when the input has ended."""


class NotedKeyboard:
    """Another keyboard, whose lines go into the journal; or, in a replay, come from it."""

    def __init__(self, keyboard: Keyboard) -> None:
        self._keyboard, self.interactive = keyboard, keyboard.interactive

    def attend(self, session: Session) -> None:
        """Tell the real keyboard which session the lines are for."""
        self._keyboard.attend(session)

    def read(self, question: Question) -> str | None:
        """Return the answer to a question, and note it."""
        return recall(TYPED, lambda: self._keyboard.read(question))

    def read_text(self, prompt: str) -> str | None:
        """Return the answer to a macro's own prompt, and note it."""
        return recall(TYPED, lambda: self._keyboard.read_text(prompt))


class PipedKeyboard:
    """Reads a stream, and echoes it so that the output reads like a session."""

    interactive = False

    def __init__(self, stream: TextIO, screen: Screen) -> None:
        self._stream, self._screen = stream, screen

    def attend(self, session: Session) -> None:
        """Do nothing: a pipe offers no completions, and needs no session."""
        pass

    def read(self, question: Question) -> str | None:
        """Return the next line as the answer to a question."""
        return self.read_text(question.text())

    def read_text(self, prompt: str) -> str | None:
        """Return the next line, and show it after its prompt."""
        if not (line := self._stream.readline()):
            return None
        line = line.rstrip("\r\n").removeprefix("\ufeff")
        self._screen.write(f"{prompt} {line}")
        return line
