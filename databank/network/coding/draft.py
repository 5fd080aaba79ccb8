"""A scenario under an edit of several stages, which reaches the bank only when it is whole."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

import numpy as np

from ....common.arrays import Floats, Mask, find
from ....common.errors import AbsentError, suggestion
from ...bank import Bank
from ..attributes import NetworkView
from ..editing import LinkId, Row, ScenarioEditor
from ..scenario import ModeType, Scenario
from ..shapes import bends_of, link_key
from .geometry import Ruler


class Draft:
    """The scenario as the stages so far have left it, and ways to look things up in it."""

    def __init__(self, bank: Bank, scenario: Scenario, warn: Callable[[str], None]) -> None:
        self.bank, self.scenario, self.warn = bank, scenario, warn
        self._ruler: tuple[Scenario, Ruler] | None = None

    @contextmanager
    def stage(self) -> Iterator[ScenarioEditor]:
        """Yield an editor. The draft shows its changes once the block has ended."""
        yield (editor := self.reader())
        self.scenario = editor.finish()

    def reader(self) -> ScenarioEditor:
        """Return an editor for reading elements as rows."""
        return ScenarioEditor(self.scenario, self.bank.dtype)

    @property
    def view(self) -> NetworkView:
        """The draft's attributes, by keyword."""
        return NetworkView(self.scenario, self.bank.dtype)

    @property
    def ruler(self) -> Ruler:
        """What measures the draft."""
        if not self._ruler or self._ruler[0] is not self.scenario:
            self._ruler = self.scenario, Ruler(self.scenario, self.bank.crs)
        return self._ruler[1]

    def node_row(self, number: int) -> int:
        """Return where a node is in the columns; it must exist."""
        if (row := int(find(self.scenario.column("node", "i"), np.array(number)))) < 0:
            raise AbsentError(f"there is no node {number}")
        return row

    def has_link(self, i: int, j: int) -> bool:
        """Whether there is a link from one node to another."""
        return bool(find(self.scenario.link_keys, link_key(i, j)) >= 0)

    def link_row(self, i: int, j: int) -> int:
        """Return where a link is in the columns; it must exist."""
        if (row := int(find(self.scenario.link_keys, link_key(i, j)))) < 0:
            hint = f"there is a link {j}-{i}" if self.has_link(j, i) else ""
            raise AbsentError(f"there is no link {i}-{j}", hint)
        return row

    def link_at(self, row: int) -> LinkId:
        """Return the nodes of the link in a row."""
        i, j = (int(self.scenario.column("link", end)[row]) for end in "ij")
        return i, j

    def links_at(self, node: int) -> list[LinkId]:
        """Return the links that start or end at a node."""
        i, j = (self.scenario.column("link", end) for end in "ij")
        return list(map(self.link_at, np.flatnonzero((i == node) | (j == node)).tolist()))

    def line(self, name: str) -> Row:
        """Return a line's values, with its "segments"; it must exist."""
        if name not in (names := self.scenario.column("line", "name")):
            raise AbsentError(f"there is no line {name}", suggestion(name, names.tolist()))
        return self.reader().line(name)

    def lines_at(self, node: int) -> list[str]:
        """Return the names of the lines that come to a node."""
        own = self.scenario.column("segment", "line")[self.scenario.column("segment", "i") == node]
        return list(self.scenario.column("line", "name")[np.unique(own)].tolist())

    def place(self, node: int) -> Floats:
        """Return a node's x and y."""
        row = self.node_row(node)
        return np.array([self.scenario.column("node", axis)[row] for axis in ("xi", "yi")], float)

    def course(self, i: int, j: int) -> Floats:
        """Return the points of a link, from its first node to its last."""
        bends = bends_of(self.scenario.shapes, np.array([link_key(i, j)]))[1]
        return np.vstack([self.place(i), bends, self.place(j)])

    def links_of(self, *types: ModeType) -> Mask:
        """Return which links carry a mode of some types."""
        return self.scenario.links_with(self.scenario.letters(*types))

    def nodes_of(self, links: Mask, *ends: str) -> Mask:
        """Return which nodes are the "tail" or the "head" of some links; by default, either."""
        found = np.zeros(self.scenario.rows("node"), bool)
        for end in ends or ("tail", "head"):
            found[self.scenario.column("link", end)[links]] = True
        return found

    def free_numbers(self, above: int) -> Iterator[int]:
        """Yield the numbers that no scenario has for a node, so that none means two places."""
        scenarios = self.scenario, *self.bank.scenarios
        used = np.concatenate([each.column("node", "i") for each in scenarios])
        taken = set(used[used > above].tolist())
        return (number for number in count(above + 1) if number not in taken)
