"""The macro processor. The dialog pulls: commands run only while a question is pending."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..common.errors import MapochoError, Place
from ..modules.dialog import Dialog, Question
from ..modules.session import ECHO_COMMANDS, Session
from .additions import AddedCommands
from .classic import ClassicCommands
from .commands import Command, parse_command
from .endings import EndOfRun
from .frames import Frame
from .keyboard import Keyboard
from .macro_files import MacroLibrary
from .registers import HIDE_ANSWERS, HIDE_QUESTIONS, Registers
from .substitution import Substitution, unreplaced_hint

_DEEPEST_CALL = 1000
_CALLERS_SHOWN = 8
# These may stand between a failing line and the ~?e that handles it.
_TRANSPARENT = ("show", "show_inline", "comment", "label", "compound")


class _Answer(NamedTuple):
    question: Question
    text: str
    written: str  # before substitution


class Processor:
    """The source of a session's answers: the running macros, then the keyboard."""

    def __init__(self, session: Session, keyboard: Keyboard, console: bool) -> None:
        """Without `console`, the run ends with its macro, and only ~* reads the keyboard."""
        self.session, self.keyboard, self._console = session, keyboard, console
        self.frame = Frame()
        self.registers = Registers(session)
        self.status = 0  # of the last failure that was left to the keyboard
        self.typed: list[str] = []  # since the last commit
        self.stores = console  # whether work is committed before each typed line
        self._substitution = Substitution(session, self.registers)
        self.library = MacroLibrary()
        self._classic, self._added = ClassicCommands(self), AddedCommands(self)
        self._last: _Answer | None = None
        self._unhandled: MapochoError | None = None
        session.dialog = Dialog(self)

    @property
    def silent(self) -> bool:
        return self.frame.silent

    @property
    def place(self) -> Place | None:
        return Place(self.frame.macro.name, self.frame.line + 1) if self.frame.macro else None

    def call(self, name: str, arguments: Sequence[str], text: str) -> None:
        if self.frame.depth >= _DEEPEST_CALL:
            raise MapochoError(
                f"macros call one another {_DEEPEST_CALL} deep", "does one call itself?"
            )
        self.frame = self.frame.call(self.library.find(name, self.frame.macro), arguments, text)

    def answer(self, question: Question) -> str:
        if question.optional:
            self.session.bank.storage.checkpoint_if_due()
        self.registers.shared["q"] = question.kind
        while True:
            if (written := self._next_unit(question)) is None:
                continue
            text = ""
            try:
                text = self._substitution.apply(self.frame, written) if "%" in written else written
                answer = self._run(text) if text.startswith("~") else text
            except MapochoError as error:
                error.command = written.strip()
                error.hint = unreplaced_hint(text) or error.hint
                self._fail(error)
                continue
            if answer is not None and not self._abort_if_unhandled():
                self._last = _Answer(question, answer, written)
                self.registers.shared["e"] = 0
                self._echo(question, answer)
                return answer

    def reject(self, error: MapochoError) -> None:
        error.module = self.session.module
        if self._last and self.frame.macro:
            question, text, written = self._last
            error.question = question.prompt
            error.hint = unreplaced_hint(text) or error.hint
            error.answer = text if text == written else f"{text.strip()} (from {written.strip()})"
        self._fail(error)

    def _fail(self, error: MapochoError) -> None:
        if self._abort_if_unhandled():
            return
        self.registers.shared["e"] = 1
        if places := self.frame.places():
            # An error in a data file has its own place, and the macro is then its caller.
            error.callers = places[0 if error.place else 1 :][:_CALLERS_SHOWN]
            self._unhandled = error.at(places[0])
        else:
            self.end_macros(EndOfRun(error.status, error))

    def _abort_if_unhandled(self) -> bool:
        if (error := self._unhandled) is not None:
            self.end_macros(EndOfRun(error.status, error))
        return error is not None

    def end_macros(self, ending: EndOfRun) -> None:
        """Hand over to the keyboard, with the question still pending; or end the run."""
        self._unhandled = None
        *_, self.frame = self.frame.outwards()
        self.frame.parts.clear()
        self._leave_macros()
        if not self._console:
            raise ending
        self.status = ending.status or self.status
        if ending.error:
            self.session.screen.error(ending.error)

    def _leave_macros(self) -> None:
        self.registers.shared["o"] = 0
        self.library.forget()
        self.session.bank.matrices.drop_scratch()
        self.session.screen.progress(None)

    def _next_unit(self, question: Question) -> str | None:
        """Return the next line or part; None if that was skipped, or its macro had ended."""
        frame = self.frame
        if frame.parts:
            text = frame.parts.popleft()
        elif frame.macro is None:
            if self._abort_if_unhandled():
                return None
            frame.compound, text = (), self._typed_line(question)
        elif (line := frame.line + 1) < len(frame.macro.lines):
            frame.line = line if frame.skipping else frame.macro.past_comments[line]
            frame.compound, text = (), frame.macro.lines[frame.line]
        else:
            assert frame.caller is not None
            self.frame = frame.caller
            if self.frame.macro is None:
                self._leave_macros()
            return None
        if frame.skipping:
            frame.skipping = False
            return None
        # A comment may name a scalar that does not exist.
        return None if text.startswith("~#") else text

    def _typed_line(self, question: Question) -> str:
        bank = self.session.bank
        if self.stores and self.keyboard.interactive and bank.storage.changed:
            try:
                bank.commit("\n".join(self.typed))
                self.typed.clear()
            except MapochoError as error:  # the work is still in memory, for the next attempt
                self.session.screen.error(error)
        if (line := self.keyboard.read(question) if self._console else None) is None:
            if not question.optional:
                self.session.warn(
                    f"the input ended at '{question.prompt}'; that operation was not done"
                )
            raise EndOfRun
        self.typed.append(line)
        if not line.startswith(("~>", '~"')):
            self._classic.save_text(line)
        return line

    def _run(self, text: str) -> str | None:
        command = parse_command(text)
        if self._unhandled and command.name not in _TRANSPARENT and not self._handle(command):
            return None
        if self.session.switch(ECHO_COMMANDS):
            self.session.screen.write(text)
        commands = self._added if command.is_addition else self._classic
        method: Callable[..., str | None] = getattr(commands, command.name)
        return method(*command.parts)

    def _handle(self, command: Command) -> bool:
        """After an error, a macro lives on only if it tests e next."""
        if command.name != "condition" or command.parts[1] != "e":
            return not self._abort_if_unhandled()
        if self._unhandled and not self.silent:
            self.session.screen.write(f"{self._unhandled.place}: handled: {self._unhandled.cause}")
        self._unhandled = None
        return True

    def _echo(self, question: Question, answer: str) -> None:
        if self.frame.macro and not self.silent:
            hidden = self.registers.shared["o"]
            shown = [question.text()] * (not hidden & HIDE_QUESTIONS)
            shown += [f"< {answer}"] * (not hidden & HIDE_ANSWERS)
            if shown:
                self.session.screen.write(" ".join(shown))
