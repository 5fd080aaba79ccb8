"""The macro processor. The dialog pulls: commands run only while a question is pending."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ...common.errors import MapochoError
from ...modules.dialog.questions import YES_NO, Dialog, Question
from ...modules.dialog.session import DEVICE_PROMPT, ECHO_COMMANDS, Session
from .additions import AddedCommands
from .classic import ClassicCommands
from .commands import Command, parse_command
from .endings import EndOfRun
from .frames import Frame
from .keyboard import Keyboard
from .machine import Machine
from .recording import Recording
from .registers import DEBUG_ERRORS, HIDE_ANSWERS, HIDE_QUESTIONS
from .stale_results import StaleResults
from .substitution import substitute, unreplaced_hint
from .watchers import Debugging, Watcher

if TYPE_CHECKING:
    from ..console.inspector import Inspector

_CALLERS_SHOWN = 8
# These may stand between a failing line and the ~?e that handles it.
_TRANSPARENT = ("show", "show_inline", "comment", "label", "compound")
_WRITING = ("calc", "vector", "matrix")


class _Answer(NamedTuple):
    question: Question
    text: str
    written: str  # before substitution


class Processor(Machine):
    """The source of a session's answers: the running macros, then the keyboard."""

    debugger: Debugging  # given by whoever lets a person attend the run

    def __init__(self, session: Session, keyboard: Keyboard, console: bool) -> None:
        """Without `console`, the run ends with its macro, and only ~* reads the keyboard."""
        super().__init__(session, keyboard)
        self._console = console
        self.status = 0  # of the last failure that was left to the keyboard
        self._journal, self._pen = session.bank.storage.journal, session.bank.matrices.pen
        self._pen.place = self._callers
        self.stores = console  # whether work is stored before each typed line
        self.offers_debugger = False  # at an error within a macro
        self.watchers: list[Watcher] = []
        self.recording = Recording(session)
        self._stale_results = StaleResults(session)
        self._classic = ClassicCommands(self, self._single_step)
        self._added = AddedCommands(self, self.end_macros)
        self._pending = Question("")
        self._typed_ahead: str | None = None
        self._failed_at: tuple[Frame, Frame] | None = None  # a frame, and a copy of it then
        self._last: _Answer | None = None
        self._unhandled: MapochoError | None = None
        session.dialog = Dialog(self, session.warn)

    def _callers(self) -> str:
        return ", called from ".join(map(str, self.frame.places()[:_CALLERS_SHOWN]))

    def _single_step(self) -> None:
        if self.keyboard.interactive:
            self.debugger.stop_soon()

    @cached_property
    def inspector(self) -> "Inspector":
        """What obeys the commands for looking and calculating; imported on first use."""
        from ..console.inspector import Inspector

        return Inspector(self.session)

    def show_past(self, lines: Iterable[str]) -> None:
        """Show lines of the bank's history. They are read from it only as they are taken."""
        self.session.screen.write("\n".join(lines))

    def answer(self, question: Question) -> str:
        """Run lines until one of them answers the question, and return it."""
        if question.optional:
            self.session.bank.storage.checkpoint_if_due()
            self._pen.start(*filter(None, [self.session.module]))
        self.registers.shared |= {"q": question.kind, "b": int(question.prompt == DEVICE_PROMPT)}
        self._pending = question
        while True:
            self._journal.count_line()
            if (written := self._next_unit(question)) is None:
                continue
            if self.watchers and not self._may_run(question, written):
                continue
            text = ""
            try:
                text = (
                    substitute(written, self.frame, self.registers) if "%" in written else written
                )
                answer = self._run(text) if text.startswith("~") else text
            except MapochoError as error:
                error.command = written.strip()
                error.hint = unreplaced_hint(text) or error.hint
                self._fail(error)
                continue
            if answer is not None and not self._abort_if_unhandled():
                self._last = _Answer(question, answer, written)
                self.registers.shared["e"] = 0
                self._pen.answers.append(answer.strip())
                self._echo(question, answer)
                return answer

    def _may_run(self, question: Question, written: str) -> bool:
        """The line after an error is only looked at, to see whether it is a ~?e."""
        verdicts = (each.before(question, written) for each in self.watchers)
        return bool(self._unhandled) or all(verdicts)

    def reject(self, error: MapochoError) -> None:
        """Learn that the last answer was wrong. A macro then ends, unless it tests e next."""
        if self._last and not self.frame.macro and self._last.text.strip() == "?":
            self.recording.note_refusal()
            self.session.screen.write(self._last.question.explanation())
            return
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
            self._failed_at = self.frame, replace(self.frame, parts=self.frame.parts.copy())
        else:
            self.recording.note_refusal()
            self.end_macros(EndOfRun(error.status, error))

    def go_back_to_error(self) -> None:
        """Undo the looking ahead for a ~?e, and let the macro go on from the line that failed."""
        assert self._failed_at is not None
        self.frame, then = self._failed_at
        self.frame.line = then.line
        self.frame.compound, self.frame.parts = then.compound, then.parts
        self._unhandled = None

    def _abort_if_unhandled(self) -> bool:
        if (error := self._unhandled) is None:
            return False
        is_wanted = any(each.stops_at_errors for each in self.watchers)
        is_wanted |= self.keyboard.interactive and bool(self.registers.shared["o"] & DEBUG_ERRORS)
        if is_wanted or self.offers_debugger:
            self.session.screen.progress(None)
            self.session.screen.error(error)
            if is_wanted or self._accepts_debugger():
                self.go_back_to_error()
                self.debugger.converse(self._pending, None)
                return True
        self.end_macros(EndOfRun(error.status, error, was_shown=self.offers_debugger))
        return True

    def _accepts_debugger(self) -> bool:
        """Any other answer is for the question that the macro has left pending."""
        line = self.keyboard.read(Question("Debug the macro here", YES_NO)) or ""
        if (word := line.strip().lower()) not in ("", "n", "no", "y", "yes"):
            self._typed_ahead = line
        return word in ("y", "yes")

    def end_macros(self, ending: EndOfRun) -> None:
        """Hand over to the keyboard, with the question still pending; or end the run."""
        self._unhandled = None
        if ending.status and self.frame.macro:
            self.recording.note_cut()
        *_, self.frame = self.frame.outwards()
        self.frame.parts.clear()
        self._leave_macros()
        if not self._console:
            raise ending
        self.status = ending.status or self.status
        if ending.error and not ending.was_shown:
            self.session.screen.error(ending.error)

    def _leave_macros(self) -> None:
        self.registers.shared["o"] = 0
        self.library.forget()
        for watcher in self.watchers:
            watcher.leave_macros()
        self.session.bank.drop_scratch()
        self.session.screen.progress(None)

    def _next_unit(self, question: Question) -> str | None:
        """Return the next line or part; None if that was skipped, or its macro had ended."""
        frame = self.frame
        if frame.parts:
            text = frame.parts.popleft()
        elif frame.macro is None:
            frame.compound, text = (), self._typed_line(question)
        elif (line := frame.line + 1) < len(frame.macro.lines):
            frame.line = line if frame.skipping else frame.macro.past_comments[line]
            frame.compound, text = (), frame.macro.lines[frame.line]
        else:
            assert frame.caller is not None
            if frame.caller.macro is None and self._abort_if_unhandled():
                return None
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
        if self.stores and bank.storage.changed and self._journal.may_end_step():
            try:
                if not self.session.module:
                    bank.commit("\n".join(self._journal.command))
                elif self.keyboard.interactive:
                    bank.storage.checkpoint(wait=True)
            except MapochoError as error:  # the work is still in memory, for the next attempt
                self.status = error.status
                self.session.screen.error(error)
        if self._console and not self.session.module:
            for remark in self.session.take_remarks():
                self.session.screen.write(remark)
            self._stale_results.tell()
        self.recording.before_question(question)
        line, self._typed_ahead = self._typed_ahead, None
        if line is None and self._console:
            line = self.keyboard.read(question)
        if line is None:
            if not question.optional:
                text = f"the input ended at '{question.prompt}'; that operation was not done"
                self.session.warn(text)
            raise EndOfRun
        if not self.session.module and not bank.storage.changed:
            self._journal.command.clear()  # what came before changed nothing
        self._journal.command.append(line)
        self.recording.add(question, line)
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
        if command.name not in _WRITING:
            return method(*command.parts)
        operation = self._pen.answers, self._pen.sources
        self._pen.start(text)
        try:
            return method(*command.parts)
        finally:
            self._pen.answers, self._pen.sources = operation

    def _handle(self, command: Command) -> bool:
        """After an error, a macro lives on only if it tests e next."""
        if command.name != "condition" or command.parts[1] != "e":
            return not self._abort_if_unhandled()
        if self._unhandled and not self.silent:
            self.session.screen.write(f"{self._unhandled.place}: handled: {self._unhandled.cause}")
        self._unhandled = None
        return True

    def _echo(self, question: Question, answer: str) -> None:
        for watcher in self.watchers:
            watcher.answered(question, answer)
        if self.frame.macro and not self.silent:
            hidden, shown = self.registers.shared["o"], []
            if not hidden & HIDE_QUESTIONS:
                shown.append(question.text())
            if not hidden & HIDE_ANSWERS:
                shown.append(f"< {answer}")
            if shown:
                self.session.screen.write(" ".join(shown))
