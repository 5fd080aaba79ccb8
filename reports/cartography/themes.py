"""What a map shows: an expression's value for each zone, node, link, line or segment."""

from typing import Literal, NamedTuple

import numpy as np

from ...common.arrays import Array, Floats, Ints, has_path
from ...common.errors import MapochoError
from ...databank.network.scenario import Scenario
from ...operations.bank.subjects import MatrixCells, NetworkElements, level_in, numbers, table_in
from ...operations.workspace import Workspace

Level = Literal["zone", "node", "link", "line", "segment"]


class Theme(NamedTuple):
    """The chosen elements of one kind, by their positions, and a value for each."""

    level: Level
    positions: Ints
    values: Array

    def by_link(self, scenario: Scenario) -> Floats:
        """Return the total on each link, of its own value or of its lines'; NaN for none."""
        owners, values = self.positions, self.values
        links = scenario.column("segment", "link")[scenario.segments]
        if self.level == "line":
            line = scenario.column("segment", "line")[scenario.segments]
            ridden = np.isin(line, owners)
            owners, values = links[ridden], values[np.searchsorted(owners, line[ridden])]
        elif self.level == "segment":
            owners = links[owners]
        return totals(owners, values, scenario.count("link"))


def totals(owners: Ints, values: Array, size: int) -> Floats:
    """Add up values by their owners. One that has none, or only "no path", gets NaN."""
    owners, values = owners[has_path(values)], values[has_path(values)]
    sums = np.bincount(owners, values, size).astype(float)
    return np.where(np.bincount(owners, minlength=size) > 0, sums, np.nan)


def zone_theme(work: Workspace, text: str, test: str = "") -> Theme:
    """Return an expression of origin or destination vectors, for the zones that pass a test."""
    cells = MatrixCells(work, [text], {"where": test})
    if len(cells.dimensions) != 1:
        hint = "a map of zones takes origin or destination vectors; `calc` sums a full matrix"
        raise MapochoError(f"{text} has no one value for each zone", hint)
    chosen = np.arange(cells.count) if cells.chosen is None else np.flatnonzero(cells.chosen)
    return Theme("zone", chosen, cells.values(text))


def theme_of(work: Workspace, text: str, test: str = "") -> Theme:
    """Return an expression for the elements that pass a test. Its operands say of what it is."""
    bank = work.bank
    if table_in(bank, text) or (level := level_in(bank, [text])) == "turn":
        raise MapochoError(f"{text} is no value of zones, nodes, links, lines or segments")
    if level is None:
        return zone_theme(work, text, test)
    elements = NetworkElements(work, level, test)
    return Theme(level, elements.positions, numbers(elements, text))


def pieces(scenario: Scenario) -> tuple[Floats, Floats, Ints]:
    """Return the straight pieces of all the links: where each starts and ends, and its link."""
    first, points = scenario.link_points()
    links = np.repeat(np.arange(scenario.count("link")), np.diff(first) - 1)
    return np.delete(points, first[1:] - 1, 0), np.delete(points, first[:-1], 0), links
