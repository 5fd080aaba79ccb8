"""A top-level command: one macro, or one session at the console."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..common.errors import MapochoError
from ..common.interrupts import TimeIsUp
from ..common.journal import keeping
from ..common.memory import is_lack_of_memory
from ..databank.bank import Bank
from ..modules.dialog.permissions import Permissions
from ..modules.dialog.questions import LeaveModule, RestartModule
from ..modules.dialog.screen import Screen
from ..modules.dialog.session import Session
from .console.debugger import Debugger
from .language.endings import EndOfRun
from .language.keyboard import Keyboard, NotedKeyboard
from .language.macro_files import MacroFile
from .language.processor import Processor
from .menu.main_menu import main_menu, show_help

INTERRUPTED = 130
_OUTCOMES = {0: "done", 3: "not converged", INTERRUPTED: "interrupted"}
_CAUTIOUS = Permissions()


def run_macro(
    bank: Bank,
    name: str,
    arguments: Sequence[str],
    screen: Screen,
    keyboard: Keyboard,
    permissions: Permissions = _CAUTIOUS,
) -> int:
    """Run a macro on a bank, and return the exit status.

    As in EMME, operations finished before an error are kept.
    """
    run = Run(bank, screen, keyboard, permissions, console=False)
    run.start(name, arguments)
    return run.finish()


def run_console(
    bank: Bank, screen: Screen, keyboard: Keyboard, permissions: Permissions = _CAUTIOUS
) -> int:
    """Take lines from the keyboard until it quits or ends, and return the exit status.

    Piped input goes on after an error, as a person would, but the status then tells of it.
    """
    return Run(bank, screen, keyboard, permissions, console=True).finish()


class Run:
    """One top-level command, for a caller that needs more say than `run_macro` gives.

    Call `start` and `debug` as needed, and then `finish`, which does the work.
    """

    def __init__(
        self, bank: Bank, screen: Screen, keyboard: Keyboard, allowed: Permissions, console: bool
    ) -> None:
        self.session = Session(bank, screen, allowed)
        self._console = console
        self._how: dict[str, Any] = {"do": "run", "console": console, "macro": None}
        self._how |= {"interactive": keyboard.interactive, "debug": False, "breakpoints": []}
        self._journal = bank.storage.begin(self._how)
        self.processor = Processor(self.session, NotedKeyboard(keyboard), console)
        self.processor.debugger = Debugger(self.processor, show_help)
        self.processor.offers_debugger = console and keyboard.interactive
        keyboard.attend(self.session)
        # A dialog before the main menu. Until it is through, nothing is stored.
        self.opening: Callable[[Session], None] | None = None
        self.error: MapochoError | None = None

    def start(self, macro: str, arguments: Sequence[str]) -> None:
        """Find the macro that the run begins with."""
        with keeping(self._journal):
            self.processor.call(macro, arguments, " ".join(arguments))
        self._how["macro"] = [macro, *arguments]
        self._journal.command.append(" ".join(["run", macro, *arguments]))

    def start_project(self, options: Mapping[str, Any]) -> None:
        """Start a macro that turns a copy of a scenario into a project: see `derive_scenario`.

        The run is stored only if it ends well. If it does not, close the bank.
        """
        self.start(options["project"], ())
        self._how["project"] = dict(options)
        self._journal.command[:] = [f"scenario {options['name']} --project {options['project']}"]
        self.session.bank.storage.takes_checkpoints = False

    def start_lines(self, lines: Sequence[str]) -> None:
        """Start a macro that is in no file."""
        self.processor.frame = self.processor.frame.call(MacroFile(Path("lines"), lines), (), "")
        self._how["lines"] = list(lines)
        self._journal.command += lines

    def debug(self, from_the_start: bool, breakpoints: Sequence[str]) -> None:
        """Have the debugger stop at the first line, or at places written FILE:LINE."""
        self._how |= {"debug": from_the_start, "breakpoints": list(breakpoints)}
        with keeping(self._journal):
            for place in breakpoints:
                self.processor.debugger.set_breakpoint(place)
        if from_the_start:
            self.processor.debugger.stop_soon()

    def finish(self) -> int:
        """Run to the end, store the work as a step of the history, and return the exit status."""
        processor, session, status = self.processor, self.session, 1
        self._how |= {"initials": session.initials, "newbank": self.opening is not None}
        self._how["offers debugger"] = processor.offers_debugger
        try:
            with keeping(self._journal):
                ending = self._as_project() if "project" in self._how else self._until_ended()
                with suppress(MapochoError):  # it was whole before the last line
                    processor.recording.stop()
            if self.opening and not ending.status:
                ending = EndOfRun(1, MapochoError("no bank was made: its questions were left open"))
            status = ending.status or (0 if processor.keyboard.interactive else processor.status)
            session.screen.progress(None)
            for remark in session.take_remarks():
                session.screen.write(remark)
            if ending.error and not ending.was_shown:
                session.screen.error(ending.error)
            for watcher in processor.watchers:
                watcher.finish()
            self.error = ending.error
        finally:  # even after a fault of our own, finished work is kept
            session.screen.progress(None)
            storage = session.bank.storage
            is_a_step = storage.changed or self._how["macro"]
            is_given_up = self.opening or ("project" in self._how and status)
            if is_a_step and not (is_given_up or storage.refuses_changes):
                outcome = _OUTCOMES.get(status, "failed")
                session.bank.commit("\n".join(self._journal.command), outcome)
        return status

    def _as_project(self) -> EndOfRun:
        from ..formats.model_folder.project import NOT_APPLIED
        from ..operations.bank.studies import as_project

        try:
            with as_project(self.session, **self._how["project"]):
                if (ending := self._until_ended()).status or self.processor.status:
                    if ending.error:
                        ending.error.details = [*ending.error.details, ("project", NOT_APPLIED)]
                    raise EndOfRun(ending.status or 1, ending.error, ending.was_shown)
        except EndOfRun as failure:
            return failure
        except MapochoError as error:
            return EndOfRun(1, error)
        return ending

    def _until_ended(self) -> EndOfRun:
        stop: EndOfRun | None = None
        while True:
            try:
                if stop:
                    self.processor.end_macros(stop)
                    stop = None
                if self.opening:
                    self.processor.stores = False
                    self.opening(self.session)
                    self.opening, self.processor.stores = None, self._console
                main_menu(self.session)
            except EndOfRun as ending:
                return ending
            except LeaveModule:
                return EndOfRun()
            except RestartModule:
                continue
            except TimeIsUp as limit:
                return EndOfRun(1, self._here(str(limit)))
            except KeyboardInterrupt:
                self._journal.note_cut()
                stop = EndOfRun(INTERRUPTED, self._here("interrupted"))
                self.processor.recording.note_cut()
                if not self.processor.keyboard.interactive:
                    return stop
            except MapochoError as error:  # no question is pending, so no macro can handle it
                stop = EndOfRun(error.status, error)
            except Exception as fault:
                if not is_lack_of_memory(fault):
                    raise
                self._journal.note_cut()
                stop = EndOfRun(1, self._here("out of memory"))

    def _here(self, cause: str) -> MapochoError:
        hint = "" if "project" in self._how else "the operations finished before this are kept"
        return MapochoError(cause, hint, self.processor.place)
