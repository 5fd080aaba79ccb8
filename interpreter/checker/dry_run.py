"""One pass of a macro through the real dialogs, on a bank that computes and keeps nothing."""

import io
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from ...common.errors import AbsentError, MapochoError, Place
from ...databank.dry_bank import UNKNOWN, DryBank
from ...expressions.syntax import GarbledExpressionError
from ...formats.text_files import locate
from ...modules.dialog.permissions import Permissions
from ...modules.dialog.questions import LeaveModule, Question, RestartModule
from ...modules.registry import all_modules
from ..console.verbs import with_verb
from ..language.commands import UnknownCommandError, addition_in
from ..language.endings import EndOfRun
from ..language.keyboard import PipedKeyboard
from ..language.macro_files import MacroFile
from ..language.processor import Processor
from ..language.substitution import unreplaced_hint
from ..menu.main_menu import COMMANDS, main_menu
from .branches import Branches
from .dry_commands import DryAddedCommands, DryClassicCommands, DryRegisters
from .dry_session import DrySession, UnknowableError

Severity = Literal["fault", "warning", "note"]
_MOST_LINES = 1_000_000
# A fault may keep a loop from ending, and what comes after it is only checked as a bonus.
_LINES_AFTER_A_FAULT = 20_000
_MODULE = re.compile(r"\s*([0-9]\.[0-9]{2})(?![0-9])")


class Finding(NamedTuple):
    """Something that the check has to say about a line, and how serious it is."""

    severity: Severity
    error: MapochoError


class _OutOfStep(Exception):
    """Leaves the module, whose further answers can no longer be matched to its questions."""


class DryRun(Processor):
    """A processor that notes faults in `findings` instead of stopping at them.

    After a fault it goes on, from the next command or the next module, to find more.
    """

    session: DrySession

    def __init__(
        self, bank: DryBank, allowed: Permissions, scratch: Path, branches: Branches
    ) -> None:
        session = DrySession(bank, allowed, scratch, self._warn)
        super().__init__(session, PipedKeyboard(io.StringIO(), session.screen), console=False)
        branches.start_pass(self)
        self.registers = DryRegisters(session, branches)
        self._classic = DryClassicCommands(self, self._single_step)
        self._added = DryAddedCommands(self, self.end_macros, branches)
        self._branches, self._has_bank = branches, not bank.is_presumed
        self.findings: list[Finding] = []
        self.macros: dict[str, MacroFile] = {}
        self._is_lost = False  # answers are dropped until one is for the main menu
        self._doubt = ""  # why the bank may lack what a real run would have given it
        self._lines, self._last_line = 0, math.inf
        self._seen: set[tuple[MacroFile | None, str]] = set()
        self._last_place = Place("")

    def check(self, macro: str, arguments: Sequence[str]) -> None:
        """Take a macro to its end, or as far as it can be followed."""
        self.call(macro, arguments, " ".join(arguments))
        while True:
            try:
                main_menu(self.session)
            except (_OutOfStep, RestartModule):
                continue
            except LeaveModule:
                return
            except EndOfRun as ending:
                return self._ended(ending)

    def _ended(self, ending: EndOfRun) -> None:
        frame = self.frame
        if ending.error and ending.status:
            self._found("note" if self._branches.assumed else "fault", ending.error)
        elif frame.macro and not ending.error and not self._doubt and self._goes_on(frame.macro):
            self._warn("the run ends here, before the macro does", "is a q one too many?")

    def _goes_on(self, macro: MacroFile) -> bool:
        rest = [line for line in macro.lines[self.frame.line + 1 :] if line.strip()]
        is_conditional = macro.lines[self.frame.line - 1].startswith("~?")
        return bool(rest) and not rest[0].startswith("~") and not is_conditional

    def show_past(self, lines: Iterable[str]) -> None:
        """Show nothing: a dry bank has no past."""

    def call(self, name: str, arguments: Sequence[str], text: str) -> None:
        """Start a macro, and note it for the proofreading."""
        try:
            super().call(name, arguments, text)
        except MapochoError as error:
            if self.frame.macro and self.session.shell_may_change(locate(name)):
                raise UnknowableError(f"{error.cause}, but a shell command may make it") from None
            raise
        assert self.frame.macro is not None
        self.macros[self.frame.macro.name] = self.frame.macro

    def _found(self, severity: Severity, error: MapochoError) -> None:
        self.findings.append(Finding(severity, error.at(self.place or self._last_place)))

    def _warn(self, text: str, hint: str = "") -> None:
        if not self._is_lost and not self._doubt and not UNKNOWN.search(text):
            self._found("warning", MapochoError(text, hint))

    def _next_unit(self, question: Question) -> str | None:
        self._lines += 1
        if self._lines > self._last_line:
            raise LeaveModule
        if self._lines > _MOST_LINES:
            cause = f"the check gave up after {_MOST_LINES:,} lines"
            self._found("warning", MapochoError(cause, "does this loop end?"))
            raise LeaveModule
        if self.frame.macro and 0 <= self.frame.line < len(self.frame.macro.lines):
            self._last_place = self.place or self._last_place
        text = super()._next_unit(question)
        if text and (line := (self.frame.macro, text)) not in self._seen:
            self._seen.add(line)
            if addition_in(text) and not (self._is_lost or self._doubt):
                self._check_keys(text)
        return text

    def _check_keys(self, text: str) -> None:
        """In a run a mistyped key stays as written, and may just select no rows."""
        for key in re.findall(r"%[^%]*%", text):
            with suppress(MapochoError):  # the command itself will meet that
                if unreplaced_hint(key) and self.substituted(key) == key:
                    self._found("fault", MapochoError(unreplaced_hint(key)))

    def _typed_line(self, question: Question) -> str:
        if not question.optional:
            cause = "the macro ends before this operation is done"
            error = MapochoError(cause, "is an answer missing?")
            error.module, error.question = self.session.module, question.prompt
            self._found("fault", error)
        raise EndOfRun

    def answer(self, question: Question) -> str:
        """Return the next answer; after a fault in a module, the next for the main menu."""
        while True:
            text = super().answer(question)
            if not self._is_lost or _is_for_main_menu(text):
                self._is_lost = False
                return text

    def _abort_if_unhandled(self) -> bool:
        if (error := self._unhandled) is None:
            return False
        self.go_back_to_error()
        if not self._is_lost:
            self._judge(error)
        if error.command is None:
            self._is_lost = True
            raise _OutOfStep
        block = self.frame.macro.blocks.get(self.frame.line) if self.frame.macro else None
        if block and block.start == self.frame.line:
            self.frame.go_after(block.end)
        elif error.command.startswith(("~$", "~option")):
            raise EndOfRun
        return True

    def _judge(self, error: MapochoError) -> None:
        # An unknown is a number, so a command is as garbled with it as with any other.
        is_garbled = isinstance(error, GarbledExpressionError | UnknownCommandError)
        is_open = UNKNOWN.search(f"{error.cause} {error.answer}") and not is_garbled
        if isinstance(error, AbsentError) and not self._has_bank:
            self._found("note", _reworded(error, "the check ends here, for want of a bank"))
            raise EndOfRun
        if isinstance(error, UnknowableError) or is_open:
            self._found("note", _reworded(error, "this step cannot be checked"))
            self._doubt = self._doubt or f"the step at {error.place} was not checked"
        elif self._doubt:
            error.hint = "; ".join(filter(None, (error.hint, f"but {self._doubt}")))
            self._found("warning", error)
        else:
            for place, way in self._branches.assumed[-1:]:
                outcome = "holds" if way else "fails"
                error.details.append(("assuming", f"the test at {place} {outcome}"))
            self._found("fault", error)
            self._doubt = f"this may follow from the fault at {error.place}"
            self._last_line = self._lines + _LINES_AFTER_A_FAULT


def _is_for_main_menu(answer: str) -> bool:
    if module := _MODULE.match(answer):
        return module[1] in all_modules()
    word, equals, _ = answer.strip().partition("=")
    return f"{word.strip()}{equals}" in COMMANDS or with_verb(answer, is_typed=False) is not None


def _reworded(error: MapochoError, outcome: str) -> MapochoError:
    return MapochoError(f"{outcome}: {error.cause}", place=error.place)
