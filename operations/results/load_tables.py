"""A line's load profile, and the table of the segments that are over capacity.

They only read a scenario, so they are plain functions and a dry run may call them too.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, ratio
from ...common.errors import AbsentError, some, suggestion
from ...databank.network.attributes import Attribute, NetworkView
from ...databank.network.scenario import Kind, Scenario
from ..bank.subjects import NetworkElements
from ..workspace import Workspace
from .loads import overloaded, room_of
from .tables import Columns, by_segment

_STOP_NAMES: tuple[tuple[Kind, str], ...] = (
    ("segment", "#stop_name"),
    ("node", "#stop_name"),
    ("node", "#name"),
    ("node", "label"),
)


class Profile(NamedTuple):
    """A line's load, stop by stop, in a period of some hours.

    `stops` has a row for each node of the itinerary. Its riders are those aboard on leaving.
    """

    line: str
    description: str
    period: float
    room: tuple[float, float]  # seats and places
    stops: Columns

    @property
    def title(self) -> str:
        """The line's name and description."""
        return f"Line {self.line}  {self.description}".rstrip()


def overloads(work: Workspace, period: float, test: str = "", by_line: bool = False) -> Columns:
    """Return the overloaded segments among those that pass a test, the worst first.

    `by_line` keeps only the worst of each line, and says how many the line has.
    """
    view = work.bank.view()
    riders, (seats, places) = view.doubles("voltr", "segment"), room_of(view, period)
    chosen, ids = NetworkElements(work, "segment", test).positions, view.ids("segment")
    unknown = chosen[(places[chosen] == 0) & (riders[chosen] > 0)]
    if lines := np.unique(ids["line"][unknown]).tolist():
        work.warn(f"{len(lines)} line(s) have no capacity, and are left out: {some(lines)}")
    columns = {
        "line": ids["line"],
        "segment": view.values("segno", "segment", rounded=False),
        "i": ids["i"],
        "j": ids["j"],
        "riders": riders,
        "seats": seats,
        "places": places,
        "excess": riders - places,
        "load_factor": ratio(riders, places),
    }
    over = chosen[overloaded(riders[chosen], places[chosen])]
    if not by_line:
        return {title: values[over] for title, values in columns.items()}
    _, worst, counts = np.unique(ids["line"][over], return_index=True, return_counts=True)
    order = np.argsort(worst)
    rows = over[worst[order]]
    return {title: values[rows] for title, values in columns.items()} | {"segments": counts[order]}


def load_profile(view: NetworkView, name: str, period: float) -> Profile:
    """Return who boards, alights and rides at each node of a line, beside its seats and places."""
    scenario, line = view.scenario, _line_named(view.scenario, name)
    segments = by_segment(view, np.array([line]))
    first = np.searchsorted(view.positions(Attribute("line", ""), "segment"), line)
    seats, places = (float(each[first]) for each in room_of(view, period))
    riders = np.append(segments["voltr"], 0)
    names = _stop_names(view, line)
    stops = {
        "node": np.append(segments["inode"], segments["jnode"][-1]),
        **({} if names is None else {"name": names}),
        "alightings": np.append(0, segments["alight"]),
        "boardings": np.append(segments["board"], 0),
        "riders": riders,
        "seats": np.full(len(riders), seats),
        "places": np.full(len(riders), places),
        "load_factor": riders / (places or np.nan),
    }
    name, description = (str(scenario.column("line", of)[line]) for of in ("name", "description"))
    return Profile(name, description, period, (seats, places), stops)


def _line_named(scenario: Scenario, name: str) -> int:
    names: list[str] = scenario.column("line", "name").tolist()
    alike = [each for each in names if each.casefold() == name.casefold()]
    if name not in names and len(alike) != 1:
        raise AbsentError(f"there is no line {name}", suggestion(name, alike or names))
    return names.index(name if name in names else alike[0])


def _stop_names(view: NetworkView, line: int) -> Array | None:
    """Return the first kind of name that any of a line's nodes has."""
    scenario = view.scenario
    rows = np.flatnonzero(scenario.column("segment", "line") == line)
    nodes = np.searchsorted(scenario.column("node", "i"), scenario.column("segment", "i")[rows])
    for kind, field in _STOP_NAMES:
        if field in scenario.columns[kind]:
            names: Array = scenario.column(kind, field)[nodes if kind == "node" else rows]
            if (names != "").any():
                return names
    return None
