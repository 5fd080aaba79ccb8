"""Changing a scenario's modes, vehicles and elements one record at a time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ...common.arrays import Array, Ints, find
from ...common.errors import MapochoError
from .attributes import LIMITS, check_values
from .overlay import Overlay
from .overlay import Row as Row
from .scenario import Kind, Mode, ModeType, Scenario, Vehicle, read_speed
from .shapes import LinkId as LinkId
from .shapes import Point, bends_of, link_key, reshaped
from .structure import BANNED, FREE, connected

TurnId = tuple[int, int, int]  # at, from, to


class InUseError(MapochoError):
    """Something cannot be removed while another part of the network uses it."""


class ScenarioEditor:
    """Makes a new scenario from an old one, and keeps its network consistent on the way.

    Each method either refuses its change or makes all of it. `finish` gives the result. A `put`
    adds an element, or changes the given values of one. The cost grows with the elements that are
    touched, and hardly with the network: see `Overlay`.
    """

    def __init__(self, scenario: Scenario, dtype: np.dtype[Any]) -> None:
        self._scenario = scenario
        self._elements_changed = False
        self.modes = dict(scenario.modes)
        self.vehicles = {vehicle.number: vehicle for vehicle in scenario.vehicles}
        self.nodes = Overlay[int](scenario, "node", dtype)
        self.links = Overlay[LinkId](scenario, "link", dtype)
        self.turns = Overlay[TurnId](scenario, "turn", dtype)
        self.lines = Overlay[str](scenario, "line", dtype)
        self._stored_shapes = scenario.shapes
        self._new_shapes: dict[LinkId, Sequence[Point]] = {}
        self._more_links_at: defaultdict[int, int] = defaultdict(int)  # added less deleted
        self._lines_put_on: defaultdict[LinkId, list[str]] = defaultdict(list)

    @cached_property
    def _stored_ends(self) -> Ints:
        """Both nodes of every link that the scenario had, in ascending order."""
        return np.sort(np.concatenate([self._scenario.column("link", end) for end in "ij"]))

    @cached_property
    def _stored_uses(self) -> Ints:
        """The link and the line of every segment that the scenario had, in ascending order."""
        link, line = (self._scenario.column("segment", name) for name in ("link", "line"))
        return np.sort(link * self._scenario.rows("line") + line)

    def mode(self, letter: str, *types: ModeType) -> Mode:
        """Return a mode, which must exist and be of one of the types, if any are given."""
        if letter not in self.modes:
            hint = f"the modes are '{''.join(self.modes)}'"
            raise MapochoError(f"there is no mode {letter}", hint)
        if types and self.modes[letter].type not in types:
            wanted = " or ".join(each.name.lower().replace("_", " ") for each in types)
            raise MapochoError(f"mode {letter} is not of type {wanted}")
        return self.modes[letter]

    def put_mode(self, mode: Mode) -> None:
        """Add or replace a mode."""
        if len(mode.letter) != 1 or not mode.letter.isalpha():
            raise MapochoError(f"a mode is one letter, not '{mode.letter}'")
        if mode.type not in list(ModeType):
            raise MapochoError(f"a mode's type is 1, 2, 3 or 4, not {mode.type}")
        others = [other for other in self.modes.values() if other.letter != mode.letter]
        if mode.type == ModeType.AUTO and any(other.type == mode.type for other in others):
            raise MapochoError("there is already an auto mode", "use type 4 for a traffic class")
        if mode.type == ModeType.AUXILIARY_TRANSIT:
            read_speed(mode.speed)
        self.modes[mode.letter] = mode

    def delete_mode(self, letter: str) -> None:
        """Delete a mode that no link or vehicle uses."""
        self.mode(letter)
        if letter in self._modes_in_use():
            raise InUseError(f"mode {letter} is still used by links or vehicles")
        del self.modes[letter]

    def _modes_in_use(self) -> set[str]:
        on_links = {letter for row in self.links.values() for letter in row["modes"]}
        return on_links | {vehicle.mode for vehicle in self.vehicles.values()}

    def vehicle(self, number: int) -> Vehicle:
        """Return a vehicle, which must exist."""
        if number not in self.vehicles:
            raise MapochoError(f"there is no vehicle {number}")
        return self.vehicles[number]

    def put_vehicle(self, vehicle: Vehicle) -> None:
        """Add or replace a vehicle."""
        self.mode(vehicle.mode, ModeType.TRANSIT)
        for name, line in self.lines.items():
            if line["veh"] == vehicle.number and line["mode"] != vehicle.mode:
                raise MapochoError(f"vehicle {vehicle.number} serves line {name}, of another mode")
        self.vehicles[vehicle.number] = vehicle

    def delete_vehicle(self, number: int) -> None:
        """Delete a vehicle that no line uses."""
        self.vehicle(number)
        if any(line["veh"] == number for line in self.lines.values()):
            raise InUseError(f"vehicle {number} is still used by lines")
        del self.vehicles[number]

    def node(self, number: int) -> Row:
        """Return a node's values; it must exist."""
        row: Row | None = self.nodes.get(number)
        if row is None:
            raise MapochoError(f"there is no node {number}")
        return row

    def put_node(self, number: int, values: Row) -> None:
        """Add or change a node."""
        self._put(self.nodes, number, values | {"i": number})

    def delete_node(self, number: int) -> None:
        """Delete a node that no link uses."""
        self.node(number)
        first, last = self._stored_ends.searchsorted([number, number + 1])
        if last - first + self._more_links_at[number]:
            raise InUseError(f"node {number} is still used by links")
        self._delete(self.nodes, number)

    def link(self, i: int, j: int) -> Row:
        """Return a link's values; it must exist."""
        row: Row | None = self.links.get((i, j))
        if row is None:
            raise MapochoError(f"there is no link {i}-{j}")
        return row

    def put_link(self, i: int, j: int, values: Row) -> None:
        """Add or change a link. It must keep the modes of the lines that use it."""
        self.node(i)
        self.node(j)
        if i == j:
            raise MapochoError(f"link {i}-{j} starts and ends at the same node")
        for letter in values.get("modes", ""):
            self.mode(letter)
        old = self.links.get((i, j))
        if old and "modes" in values:
            self._check_unused((i, j), set(old["modes"]) - set(values["modes"]))
        self._put(self.links, (i, j), values | {"i": i, "j": j})
        if not old:
            self._count_link(i, j, 1)

    def delete_link(self, i: int, j: int) -> None:
        """Delete a link that no line uses, with its shape and its turns."""
        self._check_unused((i, j), set(self.link(i, j)["modes"]))
        self._delete(self.links, (i, j))
        self._count_link(i, j, -1)

    def _count_link(self, i: int, j: int, change: int) -> None:
        """Note that a link has come or gone. Either way, no earlier shape is its own."""
        self._more_links_at[i] += change
        self._more_links_at[j] += change
        if self._stored_shapes or self._new_shapes:
            self._new_shapes[i, j] = ()

    def _check_unused(self, link: LinkId, letters: set[str]) -> None:
        if not letters:
            return
        for name in (*self._stored_lines_on(link), *self._lines_put_on.get(link, ())):
            line = self.lines.get(name)
            if line and line["mode"] in letters and link in _links_of(line):
                raise InUseError(f"link {link[0]}-{link[1]} is still used by line {name}")

    def _stored_lines_on(self, link: LinkId) -> list[str]:
        scenario, lines = self._scenario, self._scenario.rows("line")
        if not lines or (position := find(scenario.link_keys, link_key(*link))) < 0:
            return []
        first, last = self._stored_uses.searchsorted([position * lines, (position + 1) * lines])
        return list(scenario.column("line", "name")[self._stored_uses[first:last] % lines].tolist())

    def shape(self, i: int, j: int) -> Sequence[Point]:
        """Return the points at which a link bends, from i to j."""
        if (i, j) in self._new_shapes or not self._stored_shapes:
            return self._new_shapes.get((i, j), ())
        return list(bends_of(self._stored_shapes, np.array([link_key(i, j)]))[1].tolist())

    def put_shape(self, i: int, j: int, bends: Sequence[Point]) -> None:
        """Give a link other bends, from i to j; none make it straight. Its length stays."""
        self.link(i, j)
        self._new_shapes[i, j] = bends

    def clear_shapes(self) -> None:
        """Make every link straight."""
        self._stored_shapes, self._new_shapes = None, {}

    def put_turn(self, at: int, i: int, k: int, values: Row) -> None:
        """Set a turn's values. Its node becomes an intersection, if it was none."""
        self.link(i, at)
        self.link(at, k)
        if self.node(at).get("ci"):
            raise MapochoError(f"node {at} is a centroid, and no path turns there")
        unlisted = {"i": i, "j": at, "k": k, "tpf": BANNED if i == k else FREE}
        self._put(self.turns, (at, i, k), self.turns.get((at, i, k), unlisted) | values)

    def delete_turns(self, *start_of_id: int) -> None:
        """Delete one turn, which becomes unlisted, or all the turns at a node."""
        if not (doomed := [id for id in self.turns if id[: len(start_of_id)] == start_of_id]):
            raise MapochoError(f"there is no turn {' '.join(map(str, start_of_id))}")
        for turn in doomed:
            self._delete(self.turns, turn)

    def line(self, name: str) -> Row:
        """Return a line's values, with its "segments"; it must exist."""
        if name not in self.lines:
            raise MapochoError(f"there is no line {name}")
        return self.lines[name]

    def put_line(self, name: str, values: Row) -> None:
        """Add or change a line. "segments", if given, is its whole itinerary."""
        line: Row = self.lines.get(name, {}) | values | {"name": name}
        self.mode(line["mode"], ModeType.TRANSIT)
        if self.vehicle(int(line["veh"])).mode != line["mode"]:
            raise MapochoError(f"vehicle {line['veh']:g} is not of mode {line['mode']}")
        if len(line["segments"]) < 2:
            raise MapochoError(f"line {name} needs an itinerary of two nodes or more")
        for link in _links_of(line):
            self.check_ridable(line["mode"], *link)
            self._lines_put_on[link].append(name)
        self._put(self.lines, name, line)

    def carries(self, letter: str, i: int, j: int) -> bool:
        """Whether there is such a link, and it has a mode."""
        return letter in self.links.text((i, j), "modes")

    def check_ridable(self, letter: str, i: int, j: int) -> None:
        """Refuse a link that is missing, or does not carry a mode."""
        if not self.carries(letter, i, j):
            self.link(i, j)
            raise MapochoError(f"link {i}-{j} does not carry mode {letter}")

    def delete_line(self, name: str) -> None:
        """Delete a line, with its segments."""
        self.line(name)
        self._delete(self.lines, name)

    def clear(self, kind: Kind) -> None:
        """Delete all elements of a kind, and those that rest on them."""
        resting: dict[Kind, Sequence[Overlay[Any]]] = {
            "node": (self.nodes, self.links, self.turns, self.lines),
            "link": (self.links, self.turns, self.lines),
            "turn": (self.turns,),
            "line": (self.lines,),
        }
        for table in resting[kind]:
            table.clear()
        self._elements_changed = True
        if kind in ("node", "link"):
            self.clear_shapes()
            self._more_links_at.clear()
            self._stored_ends = np.zeros(0, np.int64)

    def _put(self, table: Overlay[Any], key: object, values: Row) -> None:
        for column, (least, _, is_whole) in LIMITS.items():
            value = values.get(column)
            # Few values are in doubt, and this is a large part of the time of an import.
            if value is not None and (value <= least or (is_whole and value % 1)):
                check_values(column, value)
        table[key] = table.get(key, {}) | values
        self._elements_changed = True

    def _delete(self, table: Overlay[Any], key: object) -> None:
        del table[key]
        self._elements_changed = True

    def filled(self, kind: Kind, columns: dict[str, Array]) -> Scenario:
        """Return the scenario with its first nodes or links, which come all at once as columns.

        They are checked as `put_node` and `put_link` would, but a fault does not name its element.
        """
        before, keys = self._scenario, columns["i"]
        for name, values in columns.items():
            check_values(name, values)
        if kind == "link":
            ends, nodes = np.array([columns["i"], columns["j"]]), before.column("node", "i")
            if (ends[0] == ends[1]).any() or not np.isin(ends, nodes).all() or before.shapes:
                raise MapochoError("a link does not join two nodes")
            for letter in set("".join(set(columns["modes"].tolist()))):
                self.mode(letter)
            keys = link_key(*ends)
        if not np.diff(keys[order := np.argsort(keys)]).all():
            raise MapochoError(f"a {kind} is given twice")
        tables = self.nodes.merged() | self.links.merged() | self.turns.merged()
        own = self.nodes if kind == "node" else self.links
        tables[kind] = own.completed({name: values[order] for name, values in columns.items()})
        return replace(before, columns=connected(before, tables | self.lines.merged()))

    def finish(self) -> Scenario:
        """Return the new scenario. The caller voids the results that the changes outdate."""
        before = self._scenario
        if set(before.modes) - set(self.modes) and (lost := self._modes_in_use() - set(self.modes)):
            raise MapochoError(f"modes '{''.join(sorted(lost))}' are in use and would be lost")
        if any(vehicle.number not in self.vehicles for vehicle in before.vehicles):
            for line in self.lines.values():
                if line["veh"] not in self.vehicles:
                    raise MapochoError(f"vehicle {line['veh']:g} is in use and would be lost")
        vehicles = [self.vehicles[number] for number in sorted(self.vehicles)]
        shapes = reshaped(self._stored_shapes, self._new_shapes)
        after = replace(before, modes=dict(self.modes), vehicles=vehicles, shapes=shapes)
        if not self._elements_changed:
            return after
        tables = self.nodes.merged() | self.links.merged() | self.turns.merged()
        return replace(after, columns=connected(before, tables | self.lines.merged()))


def _links_of(line: Row) -> list[LinkId]:
    return list(pairwise(segment["i"] for segment in line["segments"]))
