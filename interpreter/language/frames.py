"""The state of one running macro, or of the keyboard beneath them all."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...common.errors import MapochoError, Place
from .macro_files import Block, MacroFile

# A text, or a row of a table.
Variable = str | Mapping[str, str]


class Loop(NamedTuple):
    block: Block
    name: str
    rows: Iterator[Mapping[str, str]]
    hidden: Variable | None  # what the name meant before


@dataclass
class Frame:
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
        registers = self.registers | {"t0": text}
        return Frame(macro, self, arguments, registers, self.silent, self.depth + 1)

    def outwards(self) -> Iterator["Frame"]:
        frame: Frame | None = self
        while frame is not None:
            yield frame
            frame = frame.caller

    def places(self) -> list[Place]:
        """Return where this macro stands, then where each of its callers does."""
        return [Place(each.macro.name, each.line + 1) for each in self.outwards() if each.macro]

    def set_arguments(self, text: str) -> None:
        self.registers["t0"], self.arguments = text, text.split()

    def variable(self, name: str) -> Variable | None:
        frame: Frame | None = self
        while frame is not None:
            if name in frame.variables:
                return frame.variables[name]
            frame = frame.caller
        return None

    def assign(self, name: str, value: str) -> None:
        """A variable belongs to the macro that first set it, and is shared with those it calls."""
        owner: Frame | None = self
        while owner is not None and name not in owner.variables:
            owner = owner.caller
        (owner or self).variables[name] = value

    def block(self) -> Block:
        if self.macro is None or self.compound:
            raise MapochoError("this command needs a line of its own in a macro")
        if self.line not in self.macro.blocks:
            raise MapochoError("this command has no partner", "each ~for and ~if needs one ~end")
        return self.macro.blocks[self.line]

    def go_after(self, line: int) -> None:
        """Carry on after a line, leaving the loops that do not hold it."""
        self.line = line
        self.parts.clear()
        while self.loops and not self.loops[-1].block.start <= line < self.loops[-1].block.end:
            loop = self.loops.pop()
            self.variables.pop(loop.name, None)
            if loop.hidden is not None:
                self.variables[loop.name] = loop.hidden
