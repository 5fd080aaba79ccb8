"""Finding what each count counts in the network."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...common.errors import MapochoError, suggestion
from ...databank.network.attributes import NetworkView
from ...databank.network.scenario import ModeType
from .reading import Cells

KINDS = ("link", "turn", "screenline", "line", "segment", "station", "time")
ROAD_VOLUMES, TRANSIT_VOLUMES = ("volau", "pvolau"), ("voltr", "board")
LEAST_TIME = "least time"  # a quantity whose elements are the pairs of zones
# A quantity such as volau, the position of an element, and the factor on its value there.
Term = tuple[str, int, float]
_PLACES = ("i", "j", "k", "station", "origin", "destination", "nodes", "line")


@dataclass
class Count:
    """One observation, and the results that add up to it. With a `problem` it has no match."""

    cells: Cells
    kind: str
    where: str
    observed: float | None
    terms: list[Term] = field(default_factory=list)
    problem: str = ""
    is_sum: bool = False  # of other counts, as a screenline without a count of its own is

    @property
    def weight(self) -> float:
        """Its weight in an adjustment; 0 keeps it back."""
        return float(self.cells["weight"] or 1)

    @property
    def hours(self) -> float:
        """The hours that the count and the modelled volume are for."""
        return float(self.cells["hours"] or 1)

    @property
    def is_transit(self) -> bool:
        """Whether it needs the results of a transit assignment."""
        return any(term[0] in (*TRANSIT_VOLUMES, "timtr") for term in self.terms)


def match_counts(view: NetworkView, rows: Sequence[Cells]) -> list[Count]:
    """Return a count for each row, in order, and then one for each screenline."""
    network, counts, screenlines = _Network(view), [], defaultdict(list)
    for cells in rows:
        observed = cells["count"] or cells["minutes"]
        count = Count(cells, _kind(cells), _where(cells), float(observed) if observed else None)
        if count.kind != "screenline":
            try:
                count.terms = network.terms(count.kind, cells)
            except MapochoError as fault:
                count.problem = "; ".join(filter(None, (fault.cause, fault.hint)))
        if cells["screenline"]:
            screenlines[cells["screenline"]].append(count)
        if count.kind != "screenline" and (observed or not cells["screenline"]):
            count.problem = count.problem or ("" if observed else "it has no count")
            counts.append(count)
    return counts + [each for own in screenlines.items() for each in _screenline(*own)]


def _kind(cells: Cells) -> str:
    if cells["minutes"]:
        return "time"
    if cells["station"]:
        return "station"
    if cells["k"]:
        return "turn"
    if cells["i"] or cells["j"]:
        return "segment" if cells["line"] or cells["measure"] not in ("", "vehicles") else "link"
    if cells["line"]:
        return "line"
    return "screenline" if cells["screenline"] else "link"


def _where(cells: Cells) -> str:
    nodes = cells["nodes"].split() or [cells[each] for each in _PLACES[:6] if cells[each]]
    if len(nodes) > 4:
        nodes = [nodes[0], "...", nodes[-1]]
    words = [cells["line"] and f"line {cells['line']}", "-".join(nodes), cells["measure"]]
    words += ["both ways" if cells["direction"] == "both" else ""]
    words += [cells["class"] and f"class {cells['class']}"]
    return " ".join(filter(None, words))


def _screenline(name: str, rows: Sequence[Count]) -> list[Count]:
    """Return a screenline's own counts or, if it has none, the sum of its members' counts."""
    members = [each for each in rows if each.kind != "screenline"]
    totals = [each for each in rows if each.kind == "screenline"]
    problem = next((f"{each.where}: {each.problem}" for each in members if each.problem), "")
    if not members:
        problem = "no row gives one of its links"
    elif any(each.kind == "time" for each in members):
        problem = "a journey time cannot be part of it"
    elif len({(each.is_transit, each.cells["class"], each.hours) for each in members}) > 1:
        problem = problem or "its rows differ in their class, their hours or what they count"
    if not totals:
        known = [each.observed for each in members if each.observed is not None]
        cells = members[0].cells | dict.fromkeys(("name", "weight", *_PLACES), "")
        observed = sum(known) if len(known) == len(members) else None
        totals = [Count(cells, "screenline", "", observed, is_sum=True)]
    for total in totals:
        total.where, total.terms = name, [term for each in members for term in each.terms]
        lacks = "it needs a count of its own, or one on each link" if total.observed is None else ""
        total.problem = problem or lacks
        if members:
            total.cells["class"] = total.cells["class"] or members[0].cells["class"]
    return totals


class _Network:
    """A scenario's elements by their ids."""

    def __init__(self, view: NetworkView) -> None:
        self._view, self._scenario = view, view.scenario
        self._is_road = view.scenario.links_with(view.scenario.letters(ModeType.AUTO))

    def _by_nodes(self, kind: str, ends: str) -> dict[tuple[int, ...], int]:
        columns = self._scenario.columns["link" if kind == "link" else "turn"]
        ids = zip(*(columns[end].array.tolist() for end in ends), strict=True)
        return {id: position for position, id in enumerate(ids)}

    @cached_property
    def _links(self) -> dict[tuple[int, ...], int]:
        return self._by_nodes("link", "ij")

    @cached_property
    def _turns(self) -> dict[tuple[int, ...], int]:
        return self._by_nodes("turn", "ijk")

    @cached_property
    def _segments(self) -> tuple[np.ndarray, ...]:
        """Each segment's line, first node and last node, and whether its line goes on."""
        ids, scenario = self._view.ids("segment"), self._scenario
        goes_on = scenario.column("segment", "link")[scenario.segments + 1] >= 0
        return ids["line"], ids["i"], ids["j"], goes_on

    def terms(self, kind: str, cells: Cells) -> list[Term]:
        """Return what a row counts, or raise an error that says why it has no match."""
        given = {each for each in _PLACES if cells[each]}
        if kind == "time":
            if extra := [each for each in ("count", "measure", "class") if cells[each]]:
                raise MapochoError(f"a row with minutes takes no {extra[0]}")
            return self._time(given, cells)
        needs = {"link": "i j", "turn": "i j k", "segment": "i j"}.get(kind, kind).split()
        if given - ({"line"} if kind in ("segment", "station") else set()) != set(needs):
            raise MapochoError(f"a count on a {kind} is placed by {', '.join(needs)} alone")
        measures = {"link": "vehicles", "turn": "vehicles", "segment": "riders"}.get(kind)
        if cells["measure"] not in ("", *(measures or "boardings alightings").split()):
            raise MapochoError(f"{cells['measure']} are not counted on a {kind}")
        if kind in ("line", "station"):
            return self._stops(cells)
        nodes = [int(cells[each]) for each in needs]
        ways = [nodes, nodes[::-1]] if cells["direction"] == "both" else [nodes]
        if kind == "segment":
            return [("voltr", at, 1.0) for way in ways for at in self._riding(cells["line"], *way)]
        if kind == "turn":
            return [("pvolau", self._turn(*way), 1.0) for way in ways]
        return [("volau", self._road(*way), 1.0) for way in ways]

    def _link(self, i: int, j: int) -> int:
        if (i, j) not in self._links:
            hint = f"there is one from {j} to {i}" if (j, i) in self._links else ""
            raise MapochoError(f"there is no link {i}-{j}", hint)
        return self._links[i, j]

    def _road(self, i: int, j: int) -> int:
        if not self._is_road[link := self._link(i, j)]:
            raise MapochoError(f"link {i}-{j} is no road", "for transit, give the measure riders")
        return link

    def _turn(self, i: int, j: int, k: int) -> int:
        self._road(i, j)
        self._road(j, k)
        if (i, j, k) not in self._turns:
            hint = "give it a turn record, and assign again"
            raise MapochoError(f"node {j} has no turns, so their volumes are not kept", hint)
        return self._turns[i, j, k]

    def _of_line(self, name: str) -> np.ndarray:
        """Return which segments are those of a line; all, without a name. `*` may end the name."""
        lines = self._segments[0]
        own = np.char.startswith(lines, name[:-1]) if name[-1:] in "*" else lines == name
        if name and not own.any():
            raise MapochoError(f"there is no line {name}", suggestion(name, np.unique(lines)))
        return np.asarray(own)

    def _riding(self, line: str, i: int, j: int) -> list[int]:
        self._link(i, j)
        _, first, last, _ = self._segments
        if not len(found := np.flatnonzero(self._of_line(line) & (first == i) & (last == j))):
            raise MapochoError(
                f"{f'line {line} does not run' if line else 'no line runs'} on {i}-{j}"
            )
        return list(found.tolist())

    def _stops(self, cells: Cells) -> list[Term]:
        """Those who alight after a segment are its riders, less those who stay on board."""
        _, first, last, goes_on = self._segments
        own = self._of_line(cells["line"])
        if not cells["station"]:  # all who board a line also alight from it
            return [("board", at, 1.0) for at in np.flatnonzero(own).tolist()]
        leaving, arriving = (own & (end == int(cells["station"])) for end in (first, last))
        if not (leaving | arriving).any():
            raise MapochoError(f"no such line passes node {cells['station']}")
        if cells["measure"] != "alightings":
            boarded = np.flatnonzero(leaving).tolist()
            if not boarded:
                raise MapochoError(f"no such line leaves node {cells['station']}")
            return [("board", at, 1.0) for at in boarded]
        if not arriving.any():
            raise MapochoError(f"no such line arrives at node {cells['station']}")
        onward = (np.flatnonzero(arriving & goes_on) + 1).tolist()
        terms = [("voltr", at, 1.0) for at in np.flatnonzero(arriving).tolist()]
        return terms + [term for at in onward for term in (("voltr", at, -1.0), ("board", at, 1.0))]

    def _time(self, given: set[str], cells: Cells) -> list[Term]:
        if cells["direction"] == "both":
            raise MapochoError("a journey time is for one direction")
        if given == {"origin", "destination"}:
            zones = self._scenario.zones.array.tolist()
            for zone in (pair := [int(cells["origin"]), int(cells["destination"])]):
                if zone not in zones:
                    raise MapochoError(f"there is no zone {zone}")
            return [(LEAST_TIME, zones.index(pair[0]) * len(zones) + zones.index(pair[1]), 1.0)]
        nodes = [int(each) for each in cells["nodes"].split() or (cells["i"], cells["j"]) if each]
        if given - {"line"} not in ({"nodes"}, {"i", "j"}, set()) or len(nodes) == 1 or not given:
            cause = "a journey time needs nodes, or i and j, or origin and destination, or a line"
            raise MapochoError(cause)
        if cells["line"]:
            return [("timtr", at, 1.0) for at in self._ride(cells["line"], nodes)]
        terms: list[Term] = [("timau", self._road(i, j), 1.0) for i, j in pairwise(nodes)]
        for id in zip(nodes, nodes[1:], nodes[2:], strict=False):
            if (turn := self._turns.get(id)) is not None:
                if self._scenario.column("turn", "tpf")[turn] == 0:
                    raise MapochoError(f"the turn {'-'.join(map(str, id))} is banned")
                terms.append(("ptimau", turn, 1.0))
        return terms

    def _ride(self, line: str, nodes: Sequence[int]) -> list[int]:
        """Return a line's segments from the first of some nodes to the last; without any, all."""
        if line.endswith("*"):
            raise MapochoError("a journey time is for one line")
        own: list[int] = np.flatnonzero(self._of_line(line)).tolist()
        stops = [*self._segments[1][own].tolist(), int(self._segments[2][own[-1]])]
        places: list[int] = []
        for node in nodes:
            after = places[-1] + 1 if places else 0
            if node not in stops[after:]:
                raise MapochoError(f"line {line} does not pass these nodes in this order")
            places.append(stops.index(node, after))
        return own[places[0] : places[-1]] if places else own
