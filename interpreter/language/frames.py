"""The state of one running macro, or of the keyboard beneath them all."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...common.errors import MapochoError, Place, suggestion
from .macro_files import Block, MacroFile

# A text, or a row of a table.
Variable = str | Mapping[str, str]


class Loop(NamedTuple):
    """A ~for or ~and that is under way, with the rows that are still to come."""

    block: Block
    name: str
    rows: Iterator[Mapping[str, str]]
    hidden: Variable | None  # what the name meant before


@dataclass
class Frame:
    """One running macro: where it stands, and its own registers and variables."""

    macro: MacroFile | None = None
    caller: "Frame | None" = None
    arguments: Sequence[str] = ()
    registers: dict[str, Any] = field(default_factory=dict)  # its own copies, t0 among them
    silent: bool = False
    depth: int = 0
    line: int = -1  # the one being run, from 0
    compound: Sequence[str] = ()  # all the parts of that line, if it has parts
    parts: deque[str] = field(default_factory=deque)  # those still to run
    skipping: bool = False
    variables: dict[str, Variable] = field(default_factory=dict)
    loops: list[Loop] = field(default_factory=list)

    def call(self, macro: MacroFile, arguments: Sequence[str], text: str) -> "Frame":
        """Return the frame of a macro that this one calls, with copies of its registers."""
        registers = self.registers | {"t0": text}
        return Frame(macro, self, arguments, registers, self.silent, self.depth + 1)

    def outwards(self) -> Iterator["Frame"]:
        """Yield this frame, then its caller's, and so on down to the keyboard's."""
        frame: Frame | None = self
        while frame is not None:
            yield frame
            frame = frame.caller

    def places(self) -> list[Place]:
        """Return where this macro stands, then where each of its callers does."""
        return [Place(each.macro.name, each.line + 1) for each in self.outwards() if each.macro]

    def set_arguments(self, text: str) -> None:
        """Replace the macro's arguments, which register t0 holds as one text."""
        self.registers["t0"], self.arguments = text, text.split()

    def variable(self, name: str) -> Variable | None:
        """Return a variable of this macro, or else of its nearest caller that has it."""
        return owner.variables[name] if (owner := self._owner(name)) else None

    def _owner(self, name: str) -> "Frame | None":
        frame: Frame | None = self
        while frame is not None and name not in frame.variables:
            frame = frame.caller
        return frame

    def text_of(self, name: str, column: str = "") -> str | None:
        """Return a variable's text, or a cell of its row; None if there is no such variable.

        A row's name alone stands for its column of that name.
        """
        value = self.variable(name)
        if value is None or isinstance(value, str):
            return None if column else value
        if (column := column or name) not in value:
            raise MapochoError(f"the row {name} has no column {column}", suggestion(column, value))
        return value[column]

    def assign(self, name: str, value: str) -> None:
        """Set a variable, in the macro that first set it, which shares it with those it calls."""
        (self._owner(name) or self).variables[name] = value

    def block(self) -> Block:
        """Return the block that the running line opens, divides or ends."""
        if self.macro is None or self.compound:
            raise MapochoError("this command needs a line of its own in a macro")
        return self.macro.block(self.line)

    def go_after(self, line: int) -> None:
        """Carry on after a line, leaving the loops that do not hold it."""
        self.line = line
        self.parts.clear()
        while self.loops and not self.loops[-1].block.start <= line < self.loops[-1].block.end:
            self._leave_loop()

    def next_row(self, end: int) -> None:
        """Go round the innermost loop that ends at a line and has a row left, or else go on."""
        while self.loops and (loop := self.loops[-1]).block.end == end:
            if (row := next(loop.rows, None)) is not None:
                self.variables[loop.name], self.line = row, loop.block.start
                return
            self._leave_loop()
        self.line = end

    def _leave_loop(self) -> None:
        loop = self.loops.pop()
        self.variables.pop(loop.name, None)
        if loop.hidden is not None:
            self.variables[loop.name] = loop.hidden
