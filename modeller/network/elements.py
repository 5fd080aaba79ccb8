"""The modes, vehicles, nodes, links, turns, lines and segments of a network's copy."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import dist
from typing import TYPE_CHECKING, Any, ClassVar

from ..errors import ExistenceError
from .attributes import ASSIGNMENT_OF, STANDARD
from .tables import Table, column_property


class Element:
    """One row of a table. Each attribute is both `element.name` and `element["name"]`."""

    __slots__ = ("__dict__", "__weakref__", "_row")
    _table: ClassVar[Table]

    def __init_subclass__(cls, domain: str = "") -> None:
        for name in STANDARD.get(domain, ()):
            setattr(cls, name, column_property(name))

    def __init__(self, row: int) -> None:
        self._row = row

    @property
    def network(self) -> Any:
        """The network that it is in."""
        return self._table.network

    def __getitem__(self, name: str) -> Any:
        try:
            return self._table[name][self._row]
        except KeyError:
            if isinstance(name, str) and hasattr(self, name):
                return getattr(self, name)
            raise KeyError(self._lacks(name)) from None

    def __setitem__(self, name: str, value: Any) -> None:
        declared = self._table.declared.get(name) or self._table.declared.get(name.lower())
        if declared and declared.is_attribute:
            self._table[name][self._row] = declared.convert(value)
        elif hasattr(self, name):
            setattr(self, name, value)
        else:
            raise KeyError(self._lacks(name))

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(self._lacks(name))

    if TYPE_CHECKING:

        def __setattr__(self, name: str, value: Any) -> None: ...

    def _lacks(self, name: str) -> str:
        cause, standard = (
            f"{self._table.domain}s have no attribute {name}",
            STANDARD[self._table.domain],
        )
        if name in standard and (assignment := ASSIGNMENT_OF.get(standard[name].column)):
            return f"{cause}, since the network has no results of {assignment} assignment"
        return cause

    def _members(self, name: str) -> list[Any]:
        """Return a copy of one of its lists of elements, which a loop over it may then change."""
        return list(self._table[name][self._row])

    def _restructure(self, name: str, value: Any) -> None:
        self.network._begin_editing()
        self._table[name][self._row] = value

    def __str__(self) -> str:
        return str(self.id)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.id})"


class Mode(Element, domain="MODE"):
    """A mode. Its type is AUTO, AUX_AUTO, TRANSIT or AUX_TRANSIT."""

    __slots__ = ()
    id = column_property("id", settable=False)
    type = column_property("type", settable=False)

    # It equals its letter, so that a link's modes can be searched by any network's mode.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mode | str) and str(other) == self.id

    def __hash__(self) -> int:
        return hash(self._table["id"][self._row])


class TransitVehicle(Element, domain="TRANSIT_VEHICLE"):
    """A type of transit vehicle."""

    __slots__ = ()
    number = column_property("number", settable=False)
    mode = column_property("mode", settable=False)

    @property
    def id(self) -> str:
        """Its number as a text."""
        return str(self.number)


class Node(Element, domain="NODE"):
    """A regular node or a centroid."""

    __slots__ = ()
    is_intersection = column_property("is_intersection", settable=False)

    @property
    def number(self) -> Any:
        """Its number, which may be changed to a free one."""
        return self._table["number"][self._row]

    @number.setter
    def number(self, number: Any) -> None:
        self.network._rename(self, "number", number)

    @property
    def id(self) -> str:
        """Its number as a text."""
        return str(self.number)

    @id.setter
    def id(self, id: str) -> None:
        self.number = id

    @property
    def is_centroid(self) -> Any:
        """Whether it is a zone."""
        return self._table["is_centroid"][self._row]

    @is_centroid.setter
    def is_centroid(self, is_centroid: bool) -> None:
        if is_centroid and self.is_intersection:
            self.network.delete_intersection(self)
        self._restructure("is_centroid", bool(is_centroid))

    def __int__(self) -> int:
        return int(self.number)

    def outgoing_links(self) -> Iterator["Link"]:
        """Return the links that leave it."""
        return iter(self._members("_outgoing"))

    def incoming_links(self) -> Iterator["Link"]:
        """Return the links that reach it."""
        return iter(self._members("_incoming"))

    def outgoing_segments(self, include_hidden: bool = False) -> Iterator["TransitSegment"]:
        """Return the segments that start at it."""
        found = [each for link in self.outgoing_links() for each in link.segments()]
        if include_hidden:
            following = (each.line.segment(each.number + 1) for each in self.incoming_segments())
            found += (each for each in following if each.link is None)
        return iter(found)

    def incoming_segments(self) -> Iterator["TransitSegment"]:
        """Return the segments that end at it."""
        return iter([each for link in self.incoming_links() for each in link.segments()])

    def turns(self) -> Iterator["Turn"]:
        """Return its turns, which only an intersection has."""
        return iter([each for link in self.incoming_links() for each in link.outgoing_turns()])


class Link(Element, domain="LINK"):
    """A one-way link."""

    __slots__ = ()
    i_node = column_property("i_node", settable=False)
    j_node = column_property("j_node", settable=False)
    vertices = column_property("vertices")

    @property
    def id(self) -> str:
        """The numbers of its nodes, as in 10-11."""
        return f"{self.i_node.number}-{self.j_node.number}"

    @property
    def modes(self) -> Any:
        """Its modes, as a frozen set. They may be set by their letters too."""
        return self._table["modes"][self._row]

    @modes.setter
    def modes(self, modes: Iterable[Any]) -> None:
        self._table["modes"][self._row] = self.network._modes_named(modes)

    @property
    def reverse_link(self) -> Any:
        """The link in the other direction; None if there is none."""
        return self.network._link_between(self.j_node, self.i_node)

    @property
    def shape(self) -> list[tuple[float, float]]:
        """The points of its course: its first node, its vertices and its last node."""
        return [(self.i_node.x, self.i_node.y), *self.vertices, (self.j_node.x, self.j_node.y)]

    @property
    def shape_length(self) -> float:
        """The length of its course, in the units of the coordinates."""
        return sum(dist(*pair) for pair in pairwise(self.shape))

    def segments(self) -> Iterator["TransitSegment"]:
        """Return the segments that run on it."""
        return iter(self._members("_segments"))

    def outgoing_turns(self) -> Iterator["Turn"]:
        """Return the turns that leave it."""
        return iter(self._members("_turns"))

    def incoming_turns(self) -> Iterator["Turn"]:
        """Return the turns onto it."""
        return iter([each for each in self.i_node.turns() if each.to_link is self])


class Turn(Element, domain="TURN"):
    """A move from one link to the next, at an intersection."""

    __slots__ = ()
    from_link = column_property("from_link", settable=False)
    to_link = column_property("to_link", settable=False)

    @property
    def i_node(self) -> Any:
        """The node from which it comes."""
        return self.from_link.i_node

    @property
    def j_node(self) -> Any:
        """The intersection."""
        return self.from_link.j_node

    @property
    def k_node(self) -> Any:
        """The node to which it leads."""
        return self.to_link.j_node

    @property
    def id(self) -> str:
        """The numbers of its nodes, as in 10-11-12."""
        return f"{self.from_link.id}-{self.k_node.number}"


class TransitLine(Element, domain="TRANSIT_LINE"):
    """A transit line. Its last segment is hidden: it has no link, and stands for the last stop."""

    __slots__ = ()

    @property
    def id(self) -> Any:
        """Its name, which may be changed to a free one."""
        return self._table["id"][self._row]

    @id.setter
    def id(self, id: str) -> None:
        self.network._rename(self, "id", id)

    @property
    def vehicle(self) -> Any:
        """Its vehicle, which may be set by its number too."""
        return self._table["vehicle"][self._row]

    @vehicle.setter
    def vehicle(self, vehicle: Any) -> None:
        if (found := self.network.transit_vehicle(vehicle)) is None:
            raise ExistenceError(f"there is no vehicle {vehicle}")
        self._restructure("vehicle", found)

    @property
    def mode(self) -> Any:
        """The mode of its vehicle."""
        return self.vehicle.mode

    def segments(self, include_hidden: bool = False) -> Iterator["TransitSegment"]:
        """Return its segments, in order."""
        return iter(self._members("_segments")[: None if include_hidden else -1])

    def segment(self, number: Any) -> Any:
        """Return a segment by its number from 0, where -1 is the hidden one; or by its id.

        None if there is no such segment.
        """
        segments = self._table["_segments"][self._row]
        if isinstance(number, str) and not number.lstrip("-").isdecimal():
            ids = number, f"{self.id}-{number}"
            return next((each for each in segments if each.id in ids), None)
        return segments[int(number)] if -len(segments) <= int(number) < len(segments) else None

    def itinerary(self) -> Iterator[Node]:
        """Return the nodes that it passes, in order."""
        return iter([each.i_node for each in self._members("_segments")])


class TransitSegment(Element, domain="TRANSIT_SEGMENT"):
    """A line's run over one link. Its dwell time and its stop are at its first node."""

    __slots__ = ()
    line = column_property("line", settable=False)
    link = column_property("link", settable=False)
    i_node = column_property("i_node", settable=False)
    number = column_property("number", settable=False)
    loop_index = column_property("loop_index", settable=False)

    @property
    def j_node(self) -> Any:
        """Its last node; None for a hidden segment."""
        return self.link and self.link.j_node

    @property
    def id(self) -> str:
        """Its line and its nodes, and which use of the link it is, from the second on."""
        ends = self.link.id if self.link else f"{self.i_node.number}-None"
        return f"{self.line.id}-{ends}" + (f"-{self.loop_index}" if self.loop_index > 1 else "")


ELEMENTS: dict[str, type[Element]] = {
    "MODE": Mode,
    "TRANSIT_VEHICLE": TransitVehicle,
    "NODE": Node,
    "LINK": Link,
    "TURN": Turn,
    "TRANSIT_LINE": TransitLine,
    "TRANSIT_SEGMENT": TransitSegment,
}
