"""The tests in a macro whose outcome only a real run would know."""

from ...common.errors import Place
from ..language.machine import Machine
from .branches import Branches


class DataTests:
    """Notes where one pass meets such tests, for the report. Its `branches` decide them."""

    def __init__(self, machine: Machine, branches: Branches) -> None:
        self._machine, self.branches = machine, branches
        self.lines: dict[Place, str] = {}

    def note(self) -> Place:
        """Count the running line among these tests, and return its place."""
        frame, place = self._machine.frame, self._machine.place
        assert frame.macro and place
        self.lines[place] = frame.macro.lines[frame.line]
        return place

    def enclose_this_line(self) -> bool:
        """Whether the running line is in a block that opens with such a test."""
        macro, line = self._machine.frame.macro, self._machine.frame.line
        return macro is not None and any(
            start < line < end and Place(macro.name, start + 1) in self.lines
            for start, _, end in macro.blocks.values()
        )
