"""Adding and deleting the elements of a network's copy, which stays consistent throughout."""

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate, pairwise
from math import dist
from typing import Any

from ...common.numbers import LARGEST_ID
from ..errors import ArgumentError, ExistenceError, ProtectionError
from .attributes import MODE_TYPES
from .lookups import KEYS, Lookups, key_of

_WALKING_SPEED = 5.0  # of a new auxiliary transit mode


class Editing(Lookups):
    """The part of a network that changes its elements.

    What is still in use can be deleted only with `cascade`, which deletes its users too.
    """

    def _begin_editing(self) -> None:
        """Load the structure while the rows are still those of the scenario."""
        if not self._is_edited:
            for table in self._tables.values():
                for name, declared in table.declared.items():
                    if not declared.is_attribute or name == "vertices":
                        table[name]
            for domain in KEYS:
                self._index(domain)
            self._is_edited = True

    def _free_key(self, domain: str, given: Any) -> Any:
        key, noun = key_of(domain, given), domain.lower().removeprefix("transit_")
        if key in self._index(domain):
            raise ExistenceError(f"{noun} {key} already exists")
        if not (key and (isinstance(key, str) or 0 < key <= LARGEST_ID)):
            raise ArgumentError(f"{given!r} cannot identify a {noun}")
        return key

    def _add(self, domain: str, given: Any, **values: Any) -> Any:
        self._begin_editing()
        key = self._free_key(domain, given)
        added = self._index(domain)[key] = self._tables[domain].append(
            **{KEYS[domain]: key}, **values
        )
        return added

    def _remove(self, element: Any) -> None:
        table = element._table
        table.deleted.add(element._row)
        if table.domain in KEYS:
            del self._index(table.domain)[element[KEYS[table.domain]]]

    def _rename(self, element: Any, name: str, given: Any) -> None:
        domain = element._table.domain
        if key_of(domain, given) != element[name]:
            key, index = self._free_key(domain, given), self._index(domain)
            index[key] = index.pop(element[name])
            element._restructure(name, key)

    def _check_unused(self, element: Any, users: list[Any], cascade: bool) -> None:
        self._begin_editing()
        if users and not cascade:
            raise ProtectionError(f"{element!r} is still used by {users[0]!r}", "give cascade=True")

    def create_mode(self, type: str, id: str) -> Any:
        """Add a mode, of the type AUTO, AUX_AUTO, TRANSIT or AUX_TRANSIT."""
        if type not in MODE_TYPES.values():
            raise ArgumentError(
                f"{type!r} is no type of mode", f"choose from {', '.join(MODE_TYPES.values())}"
            )
        mode = self._add("MODE", id, type=type, _plot=1)
        if type == "AUX_TRANSIT":
            mode.speed = _WALKING_SPEED
        return mode

    def delete_mode(self, id: Any, cascade: bool = False) -> None:
        """Delete a mode. Links that lose their last mode stay."""
        mode = self._existing("MODE", id)
        vehicles = [each for each in self.transit_vehicles() if each.mode is mode]
        links = [each for each in self.links() if mode in each.modes]
        self._check_unused(mode, vehicles + links, cascade)
        for vehicle in vehicles:
            self.delete_transit_vehicle(vehicle, cascade=True)
        for link in links:
            link.modes -= {mode}
        self._remove(mode)

    def create_transit_vehicle(self, id: Any, mode_id: Any) -> Any:
        """Add a vehicle of a transit mode."""
        if (mode := self._existing("MODE", mode_id)).type != "TRANSIT":
            raise ArgumentError(f"mode {mode} is not of type TRANSIT")
        return self._add("TRANSIT_VEHICLE", id, mode=mode)

    def delete_transit_vehicle(self, id: Any, cascade: bool = False) -> None:
        """Delete a vehicle."""
        vehicle = self._existing("TRANSIT_VEHICLE", id)
        lines = [each for each in self.transit_lines() if each.vehicle is vehicle]
        self._check_unused(vehicle, lines, cascade)
        for line in lines:
            self.delete_transit_line(line)
        self._remove(vehicle)

    def create_node(self, id: Any, is_centroid: bool) -> Any:
        """Add a centroid or a regular node."""
        kind = {"is_centroid": bool(is_centroid), "is_intersection": False}
        return self._add("NODE", id, **kind, _outgoing=[], _incoming=[])

    def create_centroid(self, id: Any) -> Any:
        """Add a centroid."""
        return self.create_node(id, True)

    def create_regular_node(self, id: Any) -> Any:
        """Add a regular node."""
        return self.create_node(id, False)

    def delete_node(self, id: Any, cascade: bool = False) -> None:
        """Delete a node."""
        node = self._existing("NODE", id)
        links = [*node.outgoing_links(), *node.incoming_links()]
        self._check_unused(node, links, cascade)
        for link in links:
            self.delete_link(link.i_node, link.j_node, cascade=True)
        self._remove(node)

    def create_link(self, i_node_id: Any, j_node_id: Any, modes: Iterable[Any]) -> Any:
        """Add a link. At an intersection it gets its turns."""
        tail, head = (self._existing("NODE", each) for each in (i_node_id, j_node_id))
        if tail is head:
            raise ArgumentError(f"link {tail}-{head} starts and ends at the same node")
        if self._link_between(tail, head):
            raise ExistenceError(f"link {tail}-{head} already exists")
        self._begin_editing()
        link = self._tables["LINK"].append(
            i_node=tail,
            j_node=head,
            modes=self._modes_named(modes),
            vertices=[],
            _segments=[],
            _turns=[],
        )
        tail["_outgoing"].append(link)
        head["_incoming"].append(link)
        if tail.is_intersection:
            self._add_turns(tail.incoming_links(), [link])
        if head.is_intersection:
            self._add_turns([link], head["_outgoing"])
        return link

    def _existing_link(self, i_node_id: Any, j_node_id: Any) -> Any:
        if (link := self.link(i_node_id, j_node_id)) is None:
            raise ExistenceError(f"there is no link {i_node_id}-{j_node_id}")
        return link

    def delete_link(self, i_node_id: Any, j_node_id: Any, cascade: bool = False) -> None:
        """Delete a link, with its turns."""
        link = self._existing_link(i_node_id, j_node_id)
        lines = list(dict.fromkeys(each.line for each in link.segments()))
        self._check_unused(link, lines, cascade)
        for line in lines:
            self.delete_transit_line(line)
        self._remove_turns([*link.outgoing_turns(), *link.incoming_turns()])
        link.i_node["_outgoing"].remove(link)
        link.j_node["_incoming"].remove(link)
        self._remove(link)

    def _add_turns(self, incoming: Iterable[Any], outgoing: list[Any]) -> None:
        for before in incoming:
            for after in outgoing:
                turn = self._tables["TURN"].append(from_link=before, to_link=after)
                turn.penalty_func = 0 if after.j_node is before.i_node else -1
                before["_turns"].append(turn)

    def _remove_turns(self, turns: Iterable[Any]) -> None:
        for turn in turns:
            turn.from_link["_turns"].remove(turn)
            self._remove(turn)

    def create_intersection(self, id: Any) -> Any:
        """Give a regular node a turn for each two of its links. Only U-turns are banned."""
        if (node := self._existing("NODE", id)).is_intersection:
            raise ExistenceError(f"node {node} is already an intersection")
        if node.is_centroid:
            raise ArgumentError(f"node {node} is a centroid, and no path turns there")
        node._restructure("is_intersection", True)
        self._add_turns(node.incoming_links(), node["_outgoing"])
        return node

    def delete_intersection(self, id: Any) -> None:
        """Delete the turns of a node."""
        (node := self._existing("NODE", id))._restructure("is_intersection", False)
        self._remove_turns(node.turns())

    def create_transit_line(
        self, id: Any, transit_vehicle_id: Any, itinerary: Iterable[Any]
    ) -> Any:
        """Add a line that runs through some nodes, on links that have its vehicle's mode."""
        vehicle = self._existing("TRANSIT_VEHICLE", transit_vehicle_id)
        links = [self._existing_link(*ends) for ends in pairwise(itinerary)]
        if not links:
            raise ArgumentError(f"line {id} needs an itinerary of two nodes or more")
        for link in links:
            if vehicle.mode not in link.modes:
                raise ArgumentError(f"line {id}: link {link} does not carry mode {vehicle.mode}")
        line = self._add("TRANSIT_LINE", id, vehicle=vehicle, _segments=[])
        line["_segments"].extend(self._segment(line, link.i_node, link) for link in links)
        line["_segments"].append(self._segment(line, links[-1].j_node, None))
        _number_segments(line)
        return line

    def _segment(self, line: Any, node: Any, link: Any) -> Any:
        segment = self._tables["TRANSIT_SEGMENT"].append(
            line=line, i_node=node, link=link, _layover=0.0
        )
        if link:
            link["_segments"].append(segment)
        return segment

    def delete_transit_line(self, id: Any) -> None:
        """Delete a line, with its segments."""
        line = self._existing("TRANSIT_LINE", id)
        self._begin_editing()
        for segment in line.segments(include_hidden=True):
            if segment.link:
                segment.link["_segments"].remove(segment)
            self._remove(segment)
        self._remove(line)

    def split_link(
        self,
        i_node_id: Any,
        j_node_id: Any,
        new_node_id: Any,
        include_reverse: bool = True,
        proportion: float = 0.5,
    ) -> Any:
        """Put a new node on a link, at a share of its course, and return the node.

        Both parts have the link's attributes, and share its length. Its turns and its lines stay,
        and the lines do not stop at the node.
        """
        link = self._existing_link(i_node_id, j_node_id)
        if not 0 <= proportion <= 1:
            raise ArgumentError(f"the proportion is between 0 and 1, not {proportion}")
        reverse, node = link.reverse_link, self.create_regular_node(new_node_id)
        node.x, node.y = _cut(link.shape, proportion)[0]
        self._split(link, node, proportion)
        if reverse and include_reverse:
            self._split(reverse, node, 1 - proportion)
        return node

    def _split(self, link: Any, node: Any, proportion: float) -> None:
        first = self.create_link(link.i_node, node, link.modes)
        second = self.create_link(node, link.j_node, link.modes)
        _, passed = _cut(link.shape, proportion)
        for part in (first, second):
            _copy_attributes(link, part)
        first.length, second.length = link.length * proportion, link.length * (1 - proportion)
        first.vertices, second.vertices = link.vertices[:passed], link.vertices[passed:]
        for turn in link.incoming_turns():
            _copy_attributes(turn, self.turn(turn.i_node, turn.j_node, node))
        for turn in link.outgoing_turns():
            _copy_attributes(turn, self.turn(node, turn.j_node, turn.k_node))
        for segment in link.segments():
            line, added = segment.line, self._segment(segment.line, node, second)
            _copy_attributes(segment, added)
            added.allow_boardings = added.allow_alightings = False
            added.dwell_time = 0
            segment._restructure("link", first)
            first["_segments"].append(segment)
            line["_segments"].insert(segment.number + 1, added)
            _number_segments(line)
        link["_segments"].clear()
        self.delete_link(link.i_node, link.j_node)


def _number_segments(line: Any) -> None:
    uses = Counter[Any]()
    for number, segment in enumerate(line["_segments"]):
        uses[segment.link] += 1
        segment._restructure("number", number)
        segment._restructure("loop_index", uses[segment.link])


def _copy_attributes(source: Any, target: Any) -> None:
    for name in source._table.attributes():
        target[name] = source[name]


def _cut(points: list[tuple[float, float]], share: float) -> tuple[tuple[float, float], int]:
    """Return the point at a share of a course, and how many of its bends come before that."""
    lengths = [dist(*pair) for pair in pairwise(points)]
    reached = list(accumulate(lengths))
    wanted = share * reached[-1]
    piece = next(at for at, end in enumerate(reached) if end >= wanted)
    left = (reached[piece] - wanted) / (lengths[piece] or 1)
    (x0, y0), (x1, y1) = points[piece : piece + 2]
    return (x1 - left * (x1 - x0), y1 - left * (y1 - y0)), piece
