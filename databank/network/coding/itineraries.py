"""Leading a line through some stops, and giving its new segments values like those that it has."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ....common.arrays import find, ratio
from ....common.errors import MapochoError
from ..editing import LinkId, Row
from ..shapes import link_key
from .additive import additive
from .draft import Draft
from .new_links import link_like
from .stations import Stations

# A segment's row holds what is true of its first node, and of the link that follows.
AT_NODE = ("i", "noboa", "noali", "lay")
_USUAL_DWELL = 0.01  # as in a batch file


def nodes_of(segments: Sequence[Row]) -> list[int]:
    """Return the nodes of an itinerary."""
    return [segment["i"] for segment in segments]


def at_node(segment: Row) -> Row:
    """Return the part of a segment that is about its first node."""
    return {name: value for name, value in segment.items() if name in AT_NODE}


def on_link(segment: Row) -> Row:
    """Return the part of a segment that is about its link, with the dwell at the end of that."""
    return {name: value for name, value in segment.items() if name not in AT_NODE}


def shortest_route(draft: Draft, letter: str, start: int, end: int) -> list[int]:
    """Return the nodes after `start` on a mode's shortest route, which passes through no zone."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    scenario, first, last = draft.scenario, draft.node_row(start), draft.node_row(end)
    tail, head, length = (scenario.column("link", name) for name in ("tail", "head", "length"))
    is_open = scenario.links_with(letter)
    if (is_open & (tail == first) & (head == last)).any():
        return [end]
    is_open &= (scenario.column("node", "ci")[tail] == 0) | (tail == first)
    ends = tail[is_open].astype(np.int32), head[is_open].astype(np.int32)
    graph = csr_matrix((length[is_open].astype(float), ends), (scenario.rows("node"),) * 2)
    before = dijkstra(graph, indices=first, return_predecessors=True)[1]
    if before[last] < 0:
        hint = "add `building` to lay the missing links"
        raise MapochoError(f"no route of mode {letter} leads from node {start} to node {end}", hint)
    route = [last]
    while before[route[-1]] != first:
        route.append(before[route[-1]])
    return list(scenario.column("node", "i")[route[::-1]].tolist())


class Router:
    """Makes itineraries for one line, whose model is the line itself or another of its mode.

    When `building`, the stops are joined directly, by links that are laid where they are missing.
    """

    def __init__(self, draft: Draft, letter: str, model: Sequence[Row], building: bool) -> None:
        self._draft, self._letter, self._model, self._building = draft, letter, model, building
        self.stations = Stations(draft)
        self.built: list[LinkId] = []

    def _is_ridable(self, i: int, j: int) -> bool:
        link = self._draft.reader().links.get((i, j))
        return bool(link and self._letter in link["modes"])

    def waypoints(self, stops: Sequence[int]) -> list[int]:
        """Return the nodes of some stops. A terminus without a platform link has only one."""
        nodes: list[int] = []
        for own in map(self.stations.nodes, stops):
            nodes += own if own != nodes[-len(own) :] else []
        if len(first := self.stations.nodes(stops[0])) > 1 and not self._is_ridable(*first):
            del nodes[0]
        if len(last := self.stations.nodes(stops[-1])) > 1 and not self._is_ridable(*last):
            del nodes[-1]
        return nodes

    def between(self, before: int | None, stops: Sequence[int], after: int | None) -> list[int]:
        """Return the waypoints from a node of the line, through some stops, to another node.

        Where the line starts or ends with the stops, that node is None.
        """
        nodes = self.waypoints([each for each in (before, *stops, after) if each is not None])
        if before is not None:
            nodes = nodes[nodes.index(before) :] if before in nodes[:2] else [before, *nodes]
        if after is not None:
            is_passed = nodes[-2:-1] == [after]
            nodes = nodes[:-1] if is_passed else nodes if nodes[-1] == after else [*nodes, after]
        return nodes

    def segments(self, waypoints: Sequence[int], express: bool = False) -> list[Row]:
        """Return an itinerary. It stops everywhere or, if `express`, at the waypoints alone."""
        for node in waypoints:
            self._draft.node_row(node)
        rows: list[Row] = [{"i": node} for node in waypoints[:1]]
        for start, end in pairwise(waypoints):
            if self._building and not self._is_ridable(start, end):
                self._lay(start, end)
            for node in shortest_route(self._draft, self._letter, start, end):
                rows[-1] |= self._like_the_model(rows[-1]["i"], node)
                rows.append({"i": node})
                if express and node != end:
                    rows[-1] |= {"noboa": 1.0, "noali": 1.0}
                    rows[-2]["dwt"] *= rows[-2].get("dwfac", 0)
        return rows

    def _model_links(self) -> np.ndarray:
        nodes = np.array(nodes_of(self._model), np.int64)
        return find(self._draft.scenario.link_keys, link_key(nodes[:-1], nodes[1:]))

    def _lay(self, i: int, j: int) -> None:
        draft, ruler = self._draft, self._draft.ruler
        values: Row = {"modes": self._letter}
        if draft.has_link(i, j):
            values["modes"] = draft.reader().link(i, j)["modes"] + self._letter
        else:
            others = np.flatnonzero(draft.scenario.links_with(self._letter))
            others = self._model_links() if self._model else others
            course = np.array([draft.place(i), draft.place(j)])
            unlike = abs(ruler.drawn[others] - ruler.along(course)[-1])
            values = link_like(draft, int(others[unlike.argmin()]) if len(others) else None, course)
            values["modes"] = self._letter
        with draft.stage() as editor:
            editor.put_link(i, j, values)
        self.built.append((i, j))

    def _like_the_model(self, i: int, j: int) -> Row:
        """Return the model's values on a link, or else those of its segment most like that one.

        What adds up along links, such as a running time, goes at the model's mean rate.
        """
        if not self._model:
            return {"dwt": _USUAL_DWELL}
        draft, links = self._draft, self._model_links()
        if (own := draft.link_row(i, j)) in links:
            return on_link(self._model[int((links == own).argmax())])
        length, kind = (draft.scenario.column("link", name) for name in ("length", "type"))
        passes = [bool(each["noboa"] and each["noali"]) for each in self._model[1:]]
        unlike = abs(length[links] - length[own]), kind[links] != kind[own], passes
        values = on_link(self._model[nearest := int(np.lexsort(unlike)[0])])
        alike = [at for at, each in enumerate(self._model[:-1]) if each["ttf"] == values["ttf"]]
        share = ratio(length[[own]], length[links[alike]].sum(keepdims=True))[0]
        for name in additive(draft, int(links[nearest])).segments:
            values[name] = share * sum(self._model[at][name] for at in alike)
        return values
