"""The debugger: it stops before a macro's line, or at an error, and takes commands."""

from collections.abc import Callable
from pathlib import Path

from ...common.errors import MapochoError, suggestion
from ...common.numbers import read_integer
from ...modules.dialog.questions import Question
from ..language.commands import topics_of
from ..language.endings import EndOfRun
from ..language.frames import Frame
from ..language.processor import Processor
from ..language.registers import SINGLE_STEP
from ..language.watchers import Watcher
from .verbs import read_request, with_verb

_COMMANDS = {
    "step": "Run one line or part, going into a called macro. An empty line repeats this or `next`",
    "next": "Run one line, with any macro that it calls",
    "finish": "Run to the end of this macro",
    "continue": "Run to the next breakpoint or error",
    "break [[FILE:]LINE]": "Set a breakpoint, or list them",
    "clear [[FILE:]LINE]": "Remove a breakpoint, or all",
    "where": "Show the call stack and the pending question",
    "list [N]": "Show the lines around this one, or around that of the Nth caller",
    "registers [N]": "Show the registers and variables, or those of the Nth caller",
    "print TEXT": "Show a register, a variable, or a text with its %keys% replaced",
    "answer TEXT": "Give an answer now. A line that begins with ~ is run without this word",
    "skip": "Leave this line or part out",
    "quit": "End the macros. Finished operations are kept",
}
COMMANDS = topics_of(_COMMANDS)
_SHORT = {"s": "step", "n": "next", "c": "continue", "b": "break", "w": "where"}
_SHORT |= {"l": "list", "r": "registers", "p": "print", "q": "quit"}
_CONTEXT_LINES = 4
_NO_MACRO, _ANY_MACRO = -1, 10**9  # as depths of calls
PROMPT = "debug"
_WORDS = {name: topic.meaning for name, topic in COMMANDS.items()}
_QUESTION = Question(PROMPT, completions=_WORDS.copy, help="help lists the commands")


class Debugger(Watcher):
    """Stops a macro at a line or an error, and lets the user look around and step on."""

    def __init__(self, processor: Processor, show_help: Callable[[Processor, str], None]) -> None:
        super().__init__(processor)
        self._processor, self._show_help = processor, show_help
        self._breakpoints: set[tuple[Path, int]] = set()  # lines from 0
        self._deepest = _NO_MACRO  # stop in any macro that is no deeper
        self._at_parts = True
        self._inserted = False
        self._repeated = "step"

    def _watch(self) -> None:
        """A watcher slows every line, so this becomes one only when it is first wanted."""
        if self not in self._processor.watchers:
            self._processor.watchers.append(self)

    def stop_soon(self) -> None:
        """Stop before the next line or part of any macro."""
        self._watch()
        self._deepest, self._at_parts = _ANY_MACRO, True

    def _run_on(self) -> None:
        self._deepest = _NO_MACRO
        self._processor.registers.shared["o"] &= ~SINGLE_STEP

    def leave_macros(self) -> None:
        """Stop stepping, since the macros have ended. The breakpoints stay."""
        self._deepest, self.stops_at_errors = _NO_MACRO, False

    def _breakpoint(self, text: str) -> tuple[Path, int]:
        name, _, number = text.strip().rpartition(":")
        here = self._processor.frame.macro
        if not name and not here:
            raise MapochoError(f"'{text}' is no breakpoint", "write FILE:LINE")
        macro = self._processor.library.find(name, here) if name else here
        assert macro is not None
        if (line := read_integer(number, "the line", minimum=1)) > len(macro.lines):
            raise MapochoError(f"{macro.name} has only {len(macro.lines)} lines")
        return macro.path.resolve(), macro.past_comments[line - 1]

    def set_breakpoint(self, text: str) -> None:
        """Add the breakpoint [FILE:]LINE, if one is given, and list them all."""
        self._watch()
        if text:
            self._breakpoints.add(self._breakpoint(text))
        listed = [f"{path.name}:{line + 1}" for path, line in sorted(self._breakpoints)]
        self._screen.write(f"Breakpoints: {', '.join(listed) or 'none'}")

    def clear_breakpoint(self, text: str) -> None:
        """Remove a breakpoint or, if none is given, all of them."""
        self._breakpoints -= {self._breakpoint(text)} if text else set(self._breakpoints)
        self.set_breakpoint("")

    def _is_stop(self, frame: Frame) -> bool:
        if frame.macro is None:
            return False
        if frame.depth <= self._deepest and (self._at_parts or not frame.compound):
            return True
        lines = (path for path, line in self._breakpoints if line == frame.line)
        return not frame.compound and any(path == frame.macro.path.resolve() for path in lines)

    def before(self, question: Question, written: str) -> bool:
        """If this is a line to stop at, show it and take commands."""
        was_inserted, self._inserted = self._inserted, False
        if was_inserted or not self._is_stop(self._processor.frame):
            return True
        self._screen.progress(None)
        self._screen.styled([(f"{self._processor.place}: ", "bold cyan"), (written.strip(), "")])
        if not written.startswith("~"):
            self._show_question(question)
        return self.converse(question, written)

    def converse(self, question: Question, written: str | None) -> bool:
        """Take commands until one lets the macro go on, and return whether `written` runs.

        `written` is the line that is about to run. At an error there is none.
        """
        self._watch()
        self.stops_at_errors = True
        while True:
            line = self._processor.keyboard.read(_QUESTION)
            try:
                runs = self._obey(question, written, "quit" if line is None else line)
            except MapochoError as error:
                self._screen.error(error)
            except KeyboardInterrupt:
                self._screen.write("interrupted")
            else:
                if runs is not None:
                    return runs

    def _obey(self, question: Question, written: str | None, line: str) -> bool | None:
        """None stays in the debugger."""
        processor, frame = self._processor, self._processor.frame
        word, _, rest = (line.strip() or self._repeated).partition(" ")
        word, rest = _SHORT.get(word.lower(), word.lower()), rest.strip()
        if word == "answer" or word.startswith("~"):
            frame.parts.extendleft([written] if written is not None else [])
            frame.parts.appendleft(rest if word == "answer" else line.strip())
            self._inserted = True
            self.stop_soon()
            return False
        if word == "quit":
            self._run_on()
            stopped = MapochoError("stopped in the debugger", place=processor.place)
            processor.end_macros(EndOfRun(1, stopped))
            return False
        if word in ("step", "next", "finish", "continue", "skip"):
            self._repeated = word if word in ("step", "next") else "step"
            self._run_on()
            if word != "continue":
                depths = {"next": frame.depth, "finish": frame.depth - 1}
                self._deepest, self._at_parts = depths.get(word, _ANY_MACRO), word != "next"
            return word != "skip"
        self._look(question, word, rest, line)
        return None

    def _look(self, question: Question, word: str, rest: str, line: str) -> None:
        processor = self._processor
        if word == "break":
            self.set_breakpoint(rest)
        elif word == "clear":
            self.clear_breakpoint(rest)
        elif word == "where":
            self._show_stack(question)
        elif word == "list":
            self._show_lines(self._frame(rest))
        elif word == "registers":
            self._show_registers(self._frame(rest))
        elif word == "print":
            self._screen.write(processor.substituted(rest if "%" in rest else f"%{rest}%"))
        elif word in ("help", "?"):
            self._show_help(processor, rest or "debugger")
        elif command := with_verb(line, is_typed=True):
            processor.inspector.obey(read_request(command))
        else:
            raise MapochoError(f"the debugger has no command {word}", suggestion(word, COMMANDS))

    def _frames(self) -> list[Frame]:
        return [frame for frame in self._processor.frame.outwards() if frame.macro]

    def _frame(self, text: str) -> Frame:
        if (number := read_integer(text or "0", "the caller", minimum=0)) >= len(self._frames()):
            raise MapochoError(f"there is no caller {number}", "where lists them")
        return self._frames()[number]

    def _show_question(self, question: Question) -> None:
        module = self._processor.session.module
        asker = f"module {module}" if module else "the main menu"
        self._screen.write(f"  {asker} asks: {question.prompt}")

    def _show_stack(self, question: Question) -> None:
        for number, frame in enumerate(self._frames()):
            arguments = " ".join(frame.arguments)
            self._screen.write(f"{number:>3}  {frame.places()[0]}  {arguments}".rstrip())
        self._show_question(question)

    def _show_lines(self, frame: Frame) -> None:
        assert frame.macro is not None
        path, lines = frame.macro.path.resolve(), frame.macro.written
        first = max(frame.line - _CONTEXT_LINES, 0)
        for index, line in enumerate(lines[first : frame.line + _CONTEXT_LINES + 1], first):
            mark, style = "*" if (path, index) in self._breakpoints else " ", ""
            if index == frame.line:
                mark, style = ">", "bold"
            self._screen.styled([(f"{mark}{index + 1:>5}  {line}", style)])

    def _show_registers(self, frame: Frame) -> None:
        read = self._processor.registers.read
        shown = {name: read(frame, name) for name in (*"xyzqemso", "t9")}
        shown |= dict(sorted(frame.registers.items()))
        stack = self._processor.session.stack
        shown |= {f"g{index + 1}": stack[index] for index in stack.nonzero()[0]}
        pairs = (f"{name}={value!s}" for name, value in shown.items() if value != "")
        self._screen.write("  ".join(pairs))
        for name in dict.fromkeys(name for each in frame.outwards() for name in each.variables):
            value = frame.variable(name) or ""
            if not isinstance(value, str):
                value = ", ".join(f"{column}={cell}" for column, cell in value.items())
            self._screen.write(f"{name}: {value}")
