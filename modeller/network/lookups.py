"""Finding and listing the elements of a network's copy."""

from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Any

from ...databank.network.scenario import Scenario
from ..errors import ArgumentError, ExistenceError
from .loading import tables_of

# The column by which an element is found, in the domains that have one.
KEYS = {"MODE": "id", "TRANSIT_VEHICLE": "number", "NODE": "number", "TRANSIT_LINE": "id"}


def key_of(domain: str, given: Any) -> Any:
    """Return the key of an element that is given by its number, by its id or as the object."""
    if KEYS[domain] == "id":
        return str(given).strip()
    try:
        return int(getattr(given, "number", given))
    except (TypeError, ValueError):
        raise ArgumentError(f"{given!r} is not the number of a {domain}") from None


class Lookups:
    """The part of a network that only reads. A missing element is None."""

    def __init__(self, scenario: Scenario | None = None, with_values: bool = True) -> None:
        self._source = scenario or Scenario(0)
        self._tables = tables_of(self, self._source, with_values)
        self._indexes: dict[str, dict[Any, Any]] = {}
        self._is_edited = False  # whether its elements may be others than the source's

    def _index(self, domain: str) -> dict[Any, Any]:
        if domain not in self._indexes:
            table = self._tables[domain]
            self._indexes[domain] = dict(zip(table[KEYS[domain]], table.rows, strict=True))
        return self._indexes[domain]

    def _find(self, domain: str, given: Any) -> Any:
        return None if given is None else self._index(domain).get(key_of(domain, given))

    def _existing(self, domain: str, given: Any) -> Any:
        if (found := self._find(domain, given)) is None:
            raise ExistenceError(f"there is no {domain.lower().removeprefix('transit_')} {given}")
        return found

    def _modes_named(self, modes: Iterable[Any]) -> frozenset[Any]:
        own = self._tables["MODE"].element
        return frozenset(
            each if type(each) is own else self._existing("MODE", each) for each in modes
        )

    def _link_between(self, i_node: Any, j_node: Any) -> Any:
        heads = self._tables["LINK"]["j_node"]
        for link in self._tables["NODE"]["_outgoing"][i_node._row]:
            if heads[link._row] is j_node:
                return link
        return None

    def mode(self, id: Any) -> Any:
        """Return the mode that has a letter."""
        return self._find("MODE", id)

    def transit_vehicle(self, id: Any) -> Any:
        """Return the vehicle that has a number."""
        return self._find("TRANSIT_VEHICLE", id)

    def node(self, id: Any) -> Any:
        """Return the node or the centroid that has a number."""
        return self._find("NODE", id)

    def link(self, i_node_id: Any, j_node_id: Any) -> Any:
        """Return the link from one node to another."""
        i_node = self.node(i_node_id)
        return i_node and self._link_between(i_node, self.node(j_node_id))

    def turn(self, i_node_id: Any, j_node_id: Any, k_node_id: Any) -> Any:
        """Return the turn from one node, through an intersection, to another."""
        link, end = self.link(i_node_id, j_node_id), self.node(k_node_id)
        return link and next((each for each in link.outgoing_turns() if each.k_node is end), None)

    def transit_line(self, id: Any) -> Any:
        """Return the line that has a name."""
        return self._find("TRANSIT_LINE", id)

    def modes(self) -> Iterator[Any]:
        """Return the modes."""
        return self._tables["MODE"].elements()

    def transit_vehicles(self) -> Iterator[Any]:
        """Return the vehicles."""
        return self._tables["TRANSIT_VEHICLE"].elements()

    def _nodes(self, are_centroids: bool) -> list[Any]:
        is_centroid = self._tables["NODE"]["is_centroid"]
        found = [n for n in self._tables["NODE"].elements() if is_centroid[n._row] == are_centroids]
        return sorted(found, key=attrgetter("number")) if self._is_edited else found

    def centroids(self) -> Iterator[Any]:
        """Return the centroids, by number."""
        return iter(self._nodes(True))

    def regular_nodes(self) -> Iterator[Any]:
        """Return the nodes that are no centroids, by number."""
        return iter(self._nodes(False))

    def nodes(self) -> Iterator[Any]:
        """Return the centroids, and then the regular nodes."""
        return iter(self._nodes(True) + self._nodes(False))

    def intersections(self) -> Iterator[Any]:
        """Return the nodes that have turns."""
        return iter([each for each in self._nodes(False) if each.is_intersection])

    def links(self) -> Iterator[Any]:
        """Return the links."""
        return self._tables["LINK"].elements()

    def turns(self) -> Iterator[Any]:
        """Return the turns of every intersection."""
        return self._tables["TURN"].elements()

    def transit_lines(self) -> Iterator[Any]:
        """Return the lines."""
        return self._tables["TRANSIT_LINE"].elements()

    def transit_segments(self, include_hidden: bool = False) -> Iterator[Any]:
        """Return the segments, line after line."""
        return iter([s for line in self.transit_lines() for s in line.segments(include_hidden)])

    @property
    def element_totals(self) -> dict[str, int]:
        """How many elements of each kind it has."""
        count = {domain: own.size - len(own.deleted) for domain, own in self._tables.items()}
        centroids = len(self._nodes(True))
        return {
            "modes": count["MODE"],
            "transit_vehicles": count["TRANSIT_VEHICLE"],
            "centroids": centroids,
            "regular_nodes": count["NODE"] - centroids,
            "links": count["LINK"],
            "turns": count["TURN"],
            "turn_entries": count["TURN"],
            "transit_lines": count["TRANSIT_LINE"],
            "transit_segments": count["TRANSIT_SEGMENT"] - count["TRANSIT_LINE"],
        }
