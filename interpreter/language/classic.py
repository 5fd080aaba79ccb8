"""EMME's own ~ commands. Each method is named for its rule in commands.lark."""

from collections import deque
from collections.abc import Callable
from pathlib import Path

from ...common.errors import MapochoError
from ...common.journal import affect
from ...formats.text_files import locate, read_lines
from ..shell.commands import Shell
from .machine import Machine
from .macro_files import MacroFile, label_of
from .registers import BARE_COMMENTS, SINGLE_STEP


def _name_and_arguments(text: str) -> list[str]:
    return [*text.split(maxsplit=1), "", ""][:2]


class ClassicCommands:
    """Obeys EMME's ~ commands. A method that returns text answers the pending question."""

    def __init__(self, machine: Machine, single_step: Callable[[], None]) -> None:
        self._machine, self._single_step = machine, single_step
        self._session, self._registers = machine.session, machine.registers
        self._save_file: Path | None = None
        self._data: deque[str] | None = None

    def show(self, text: str | None, end: str = "\n") -> None:
        """~/ shows a text."""
        is_bare = self._registers.shared["o"] & BARE_COMMENTS or self._machine.silent
        self._session.screen.write(("" if is_bare else "~/") + (text or ""), end)

    def show_inline(self, text: str | None) -> None:
        """~~/ shows a text, and stays on that line."""
        self.show(text, end="")

    def comment(self, _: str | None) -> None:
        """~# does nothing."""
        pass

    def label(self, _: str | None) -> None:
        """~: marks where a jump may go, and does nothing when it is reached."""
        frame = self._machine.frame
        if frame.macro is None or frame.compound:
            raise MapochoError("a label needs a line of its own in a macro")

    def compound(self, text: str) -> None:
        """~+ splits a line into parts, which then run as lines."""
        frame = self._machine.frame
        if frame.compound:
            raise MapochoError("a compound line cannot hold another")
        frame.compound = text[1:].split(text[0])
        frame.parts.extend(frame.compound)

    def jump(self, text: str | None, after: int = -1) -> None:
        """~$ goes to a label; without one, to the start of its compound line."""
        frame, label = self._machine.frame, label_of(text or "")
        if frame.macro is None:
            raise MapochoError("a jump needs a macro")
        if not label and frame.compound:
            frame.parts = deque(frame.compound)
            return
        if (line := frame.macro.find_label(label, after)) is None:
            self.no_label(frame.macro, label)
        frame.go_after(len(frame.macro.lines) if line is None else line)

    def no_label(self, macro: MacroFile, label: str) -> None:
        """Tell of a jump to a label that the macro lacks."""
        self._session.warn(f"no label '{label}'; the macro ends")

    def jump_forward(self, text: str | None) -> None:
        """~$> goes to a label further down."""
        self.jump(text, after=self._machine.frame.line)

    def call(self, text: str) -> None:
        """~< starts another macro."""
        name, arguments = _name_and_arguments(text)
        self._machine.call(name, arguments.split(), arguments.rstrip())

    def shift(self, _: str | None) -> None:
        """~% drops the first argument."""
        frame = self._machine.frame
        frame.set_arguments("".join(frame.registers.get("t0", "").split(maxsplit=1)[1:]))

    def condition(self, negated: str | None, name: str, test: str | None, text: str | None) -> None:
        """~? tests a register, and skips the next line or part if the test fails."""
        frame = self._machine.frame
        if test is None and label_of(f" {text or ''}"):
            raise MapochoError("a condition compares with = < > or &", "~?!x=1 tests for 'not 1'")
        holds = self._registers.holds(frame, name, test and test.strip(), text or "")
        frame.skipping = holds == bool(negated)

    def set_number(self, name: str, change: str, text: str | None) -> None:
        """~x=1 and its like change a register that holds a number."""
        self._registers.change(self._machine.frame, name, change.strip(), text or "")
        if name == "o" and self._registers.shared["o"] & SINGLE_STEP:
            self._single_step()

    def set_text(self, name: str, _: str, text: str | None) -> None:
        """~t1= sets a text register, from the line, the data file or the keyboard."""
        text = text or ""
        if text.startswith("~@"):
            text = self.ask_data(None)
        elif text.startswith("~*"):
            text = self.ask_keyboard(text[2:])
        self._registers.set_text(self._machine.frame, name, text)

    def ask_keyboard(self, prompt: str | None) -> str:
        """~* takes a line from the keyboard."""
        if (text := self._machine.keyboard.read_text(prompt or ">>")) is None:
            cause = "the macro asks for a line from the keyboard, and the input has ended"
            raise MapochoError(cause)
        return text

    def open_data(self, name: str | None) -> None:
        """~<< opens a data file, or closes it."""
        self._data = None
        if name and name.strip():
            self._data = deque(read_lines(self._session.readable(locate(name.strip()))))

    def ask_data(self, _: str | None) -> str:
        """~@ takes the next line of the data file."""
        self._registers.shared["e"] = 0
        if self._data is None:
            raise MapochoError("no data file is open", "open one with ~<<FILE")
        if not self._data:
            raise MapochoError("the data file has no more lines", "test for its end with ~?e")
        return self._data.popleft()

    def new_save_file(self, text: str | None) -> None:
        """~> starts a save file, or closes it."""
        name, arguments = _name_and_arguments(text or "")
        if self._machine.frame.macro is None:  # for the keys in the lines being learnt
            self._machine.frame.set_arguments(arguments)
        if name and self._session.is_taken(locate(name)):
            raise MapochoError(f"the file {name} already exists", "~>> appends to it")
        self.append_save_file(name)

    def append_save_file(self, name: str | None) -> None:
        """~>> opens a save file to add to it, or closes it."""
        self._save_file = None
        self._machine.library.forget()
        if name and name.strip():
            self._session.start_file(path := locate(name.strip()))
            self._save_file = path

    def save_text(self, text: str | None) -> None:
        """Write a line to the save file, if one is open: a typed line, or that of ~"."""
        if self._save_file:
            self._session.append(self._save_file, [text or ""])

    def shell(self, line: str | None) -> None:
        """~! runs a shell command. A replay leaves it out."""
        self._machine.library.forget()
        affect(lambda: Shell(self._session).run(line or ""))
