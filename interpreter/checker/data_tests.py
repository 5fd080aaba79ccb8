"""The tests in a macro whose outcome only a real run would know."""

from collections.abc import Hashable, Sequence

from ...common.errors import Place
from ..language.machine import Machine
from .branches import Branches, Test


class DataTests:
    """Puts each such test of one pass to the `branches`, and notes its line for the report."""

    def __init__(self, machine: Machine, branches: Branches) -> None:
        self._machine, self.branches = machine, branches
        self.lines: dict[Place, str] = {}

    def _note(self) -> Place:
        frame, place = self._machine.frame, self._machine.place
        assert frame.macro and place
        self.lines[place] = frame.macro.lines[frame.line]
        return place

    def choose(self, key: Hashable) -> bool:
        """Return the way to go at a test that could go either way."""
        return self.branches.choose(self._note(), key)

    def decide(
        self, key: Hashable, unknowns: Sequence[int], numbers: Sequence[float], test: Test
    ) -> bool:
        """Return the way to go at a test of numbers, which earlier choices may have settled."""
        return self.branches.decide(self._note(), key, unknowns, numbers, test)

    def enclose_this_line(self) -> bool:
        """Whether the running line is in a block that opens with such a test."""
        macro, line = self._machine.frame.macro, self._machine.frame.line
        return macro is not None and any(
            start < line < end and Place(macro.name, start + 1) in self.lines
            for start, _, end in macro.blocks.values()
        )
