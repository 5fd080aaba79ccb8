"""What looks on while macros run: the trace and the profile. The debugger is a watcher too."""

import time
from collections import Counter
from typing import Protocol

from ...common.errors import Place
from ...modules.dialog.questions import YES_NO, Question
from .machine import Machine

_LINES_SHOWN, _MACROS_SHOWN = 20, 10


class Watcher:
    """Is told of each line and answer as macros run. A subclass takes up what it needs."""

    stops_at_errors = False

    def __init__(self, machine: Machine) -> None:
        self._machine, self._screen = machine, machine.session.screen

    def before(self, question: Question, written: str) -> bool:
        """Hear that a line, or a part of one, is about to run. Returning False drops it."""
        return True

    def answered(self, question: Question, text: str) -> None:
        """Hear that a question has been answered."""
        pass

    def leave_macros(self) -> None:
        """Hear that the last macro has ended, and that the keyboard is next."""
        pass

    def finish(self) -> None:
        """Hear that the run has ended."""
        pass


class Debugging(Protocol):
    """What the processor and the main menu ask of a debugger."""

    def stop_soon(self) -> None:
        """Stop before the next line or part of a macro."""

    def set_breakpoint(self, text: str) -> None:
        """Stop at FILE:LINE from now on, and list the breakpoints."""

    def converse(self, question: Question, written: str | None) -> bool:
        """Take commands, and return whether the line `written` is to run."""


class Trace(Watcher):
    """Shows each question with its answer, even in a silent macro."""

    def answered(self, question: Question, text: str) -> None:
        """Show the place, the question, the answer and what it means."""
        answer = text.strip()
        meant = question.words().get(answer, "") if question.kind > YES_NO else ""
        if not answer and question.default:
            meant = question.default
        if meant:
            answer = f"{answer} ({meant})".strip()
        where = filter(None, (str(self._machine.place or ""), self._machine.session.module))
        self._screen.write(f"{': '.join([*where, question.prompt])} < {answer}".rstrip())


class Profile(Watcher):
    """Times each line and macro. A module's work counts for the line whose answer started it."""

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        self._own: Counter[Place] = Counter()  # nanoseconds
        self._with_calls: Counter[str] = Counter()
        self._runs: Counter[Place] = Counter()
        self._texts: dict[Place, str] = {}
        self._stack: list[Place] = []
        self._since = time.perf_counter_ns()

    def _lap(self) -> None:
        spent = (now := time.perf_counter_ns()) - self._since
        if self._stack:
            self._own[self._stack[0]] += spent
            self._with_calls.update(dict.fromkeys((place.file for place in self._stack), spent))
        self._since = now

    def before(self, question: Question, written: str) -> bool:
        """Charge the time so far to the line before, and start on this one."""
        self._lap()
        frame = self._machine.frame
        self._stack = frame.places()
        if frame.macro and not frame.compound:
            self._runs[self._stack[0]] += 1
            self._texts[self._stack[0]] = written
        return True

    def finish(self) -> None:
        """Show the slowest lines and macros."""
        self._lap()
        write, total = self._screen.write, self._own.total() or 1
        write(f"\n{'seconds':>9} {'%':>5} {'runs':>7}  line")
        for place, spent in self._own.most_common(_LINES_SHOWN):
            row = f"{spent / 1e9:9.3f} {100 * spent / total:5.1f} {self._runs[place]:7}  {place}"
            write(f"{row}  {self._texts.get(place, '')}"[: max(self._screen.size()[0], len(row))])
        write(f"\n{'seconds':>9} {'%':>5}  macro, with those that it calls")
        for name, spent in self._with_calls.most_common(_MACROS_SHOWN):
            write(f"{spent / 1e9:9.3f} {100 * spent / total:5.1f}  {name}")
