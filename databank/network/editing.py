"""Changing a scenario's modes, vehicles and elements one record at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, product
from typing import Any

import numpy as np

from ...common.arrays import Array, find
from ...common.errors import MapochoError
from ...expressions.arithmetic import finite
from ..storage.objects import Stored
from .attributes import LIMITS, check_values
from .scenario import (
    DATA,
    IDS,
    POSITIONS,
    TEXTS,
    Kind,
    Mode,
    ModeType,
    Scenario,
    Vehicle,
    read_speed,
)

# An element's values by column. A missing one takes the column's default.
Row = dict[str, Any]
LinkId = tuple[int, int]
TurnId = tuple[int, int, int]  # at, from, to


class ScenarioEditor:
    """Each method either refuses its change or makes all of it. `finish` gives the result."""

    def __init__(self, scenario: Scenario, dtype: np.dtype[Any]) -> None:
        self._scenario = scenario
        self._dtype = dtype
        self._elements_changed = False
        self.modes = dict(scenario.modes)
        self.vehicles = {vehicle.number: vehicle for vehicle in scenario.vehicles}

    def _rows(self, kind: Kind) -> list[Row]:
        names = [name for name in self._scenario.columns[kind] if name not in POSITIONS[kind]]
        columns = [self._scenario.column(kind, name).tolist() for name in names]
        return [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]

    @cached_property
    def nodes(self) -> dict[int, Row]:
        return {row["i"]: row for row in self._rows("node")}

    @cached_property
    def links(self) -> dict[LinkId, Row]:
        return {(row["i"], row["j"]): row for row in self._rows("link")}

    @cached_property
    def turns(self) -> dict[TurnId, Row]:
        return {(row["j"], row["i"], row["k"]): row for row in self._rows("turn")}

    @cached_property
    def lines(self) -> dict[str, Row]:
        """A line's row holds its "segments", the hidden one included."""
        lines: list[Row] = [row | {"segments": []} for row in self._rows("line")]
        owners = self._scenario.column("segment", "line").tolist()
        for line, segment in zip(owners, self._rows("segment"), strict=True):
            lines[line]["segments"].append(segment)
        return {line["name"]: line for line in lines}

    @cached_property
    def _links_at(self) -> Counter[int]:
        return Counter(node for link in self.links for node in link)

    def mode(self, letter: str, *types: ModeType) -> Mode:
        if letter not in self.modes:
            raise MapochoError(
                f"there is no mode {letter}", f"the modes are '{''.join(self.modes)}'"
            )
        if types and self.modes[letter].type not in types:
            wanted = " or ".join(each.name.lower().replace("_", " ") for each in types)
            raise MapochoError(f"mode {letter} is not of type {wanted}")
        return self.modes[letter]

    def put_mode(self, mode: Mode) -> None:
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
        self.mode(letter)
        if letter in self._modes_in_use():
            raise MapochoError(f"mode {letter} is still used by links or vehicles")
        del self.modes[letter]

    def _modes_in_use(self) -> set[str]:
        on_links = {letter for row in self.links.values() for letter in row["modes"]}
        return on_links | {vehicle.mode for vehicle in self.vehicles.values()}

    def vehicle(self, number: int) -> Vehicle:
        if number not in self.vehicles:
            raise MapochoError(f"there is no vehicle {number}")
        return self.vehicles[number]

    def put_vehicle(self, vehicle: Vehicle) -> None:
        self.mode(vehicle.mode, ModeType.TRANSIT)
        for name, line in self.lines.items():
            if line["veh"] == vehicle.number and line["mode"] != vehicle.mode:
                raise MapochoError(f"vehicle {vehicle.number} serves line {name}, of another mode")
        self.vehicles[vehicle.number] = vehicle

    def delete_vehicle(self, number: int) -> None:
        self.vehicle(number)
        if any(line["veh"] == number for line in self.lines.values()):
            raise MapochoError(f"vehicle {number} is still used by lines")
        del self.vehicles[number]

    def node(self, number: int) -> Row:
        if number not in self.nodes:
            raise MapochoError(f"there is no node {number}")
        return self.nodes[number]

    def put_node(self, number: int, values: Row) -> None:
        self._put(self.nodes, number, values | {"i": number})

    def delete_node(self, number: int) -> None:
        self.node(number)
        if self._links_at[number]:
            raise MapochoError(f"node {number} is still used by links")
        self._delete(self.nodes, number)

    def link(self, i: int, j: int) -> Row:
        if (i, j) not in self.links:
            raise MapochoError(f"there is no link {i}-{j}")
        return self.links[i, j]

    def put_link(self, i: int, j: int, values: Row) -> None:
        self.node(i)
        self.node(j)
        if i == j:
            raise MapochoError(f"link {i}-{j} starts and ends at the same node")
        for letter in values.get("modes", ""):
            self.mode(letter)
        is_new = (i, j) not in self.links
        if not is_new and "modes" in values:
            self._check_unused((i, j), set(self.links[i, j]["modes"]) - set(values["modes"]))
        links_at = self._links_at
        self._put(self.links, (i, j), values | {"i": i, "j": j})
        links_at.update((i, j) if is_new else ())

    def delete_link(self, i: int, j: int) -> None:
        self._check_unused((i, j), set(self.link(i, j)["modes"]))
        self._links_at.subtract((i, j))
        self._delete(self.links, (i, j))

    @cached_property
    def _lines_on(self) -> dict[LinkId, list[Row]]:
        users = defaultdict(list)
        for line in self.lines.values():
            for link in pairwise(segment["i"] for segment in line["segments"]):
                users[link].append(line)
        return dict(users)

    def _check_unused(self, link: LinkId, letters: set[str]) -> None:
        for line in self._lines_on.get(link, ()) if letters else ():
            if line["mode"] in letters:
                raise MapochoError(f"link {link[0]}-{link[1]} is still used by line {line['name']}")

    def put_turn(self, at: int, i: int, k: int, values: Row) -> None:
        self.link(i, at)
        self.link(at, k)
        if self.node(at).get("ci"):
            raise MapochoError(f"node {at} is a centroid, and no path turns there")
        self._put(
            self.turns,
            (at, i, k),
            {**_unlisted_turn(at, i, k), **self.turns.get((at, i, k), {}), **values},
        )

    def delete_turns(self, *start_of_id: int) -> None:
        """Delete one turn, which becomes unlisted, or all the turns at a node."""
        if not (doomed := [id for id in self.turns if id[: len(start_of_id)] == start_of_id]):
            raise MapochoError(f"there is no turn {' '.join(map(str, start_of_id))}")
        for turn in doomed:
            self._delete(self.turns, turn)

    def line(self, name: str) -> Row:
        if name not in self.lines:
            raise MapochoError(f"there is no line {name}")
        return self.lines[name]

    def put_line(self, name: str, values: Row) -> None:
        line: Row = self.lines.get(name, {}) | values | {"name": name}
        self.mode(line["mode"], ModeType.TRANSIT)
        if self.vehicle(int(line["veh"])).mode != line["mode"]:
            raise MapochoError(f"vehicle {line['veh']:g} is not of mode {line['mode']}")
        if len(line["segments"]) < 2:
            raise MapochoError(f"line {name} needs an itinerary of two nodes or more")
        for i, j in pairwise(segment["i"] for segment in line["segments"]):
            self.check_ridable(line["mode"], i, j)
        self._put(self.lines, name, line)
        self.__dict__.pop("_lines_on", None)

    def check_ridable(self, letter: str, i: int, j: int) -> None:
        if letter not in self.link(i, j)["modes"]:
            raise MapochoError(f"link {i}-{j} does not carry mode {letter}")

    def delete_line(self, name: str) -> None:
        self.line(name)
        self._delete(self.lines, name)
        self.__dict__.pop("_lines_on", None)

    def clear(self, kind: Kind) -> None:
        """Delete all elements of a kind, and those that rest on them."""
        resting: dict[Kind, Sequence[dict[Any, Row]]] = {
            "node": (self.nodes, self.links, self.turns, self.lines),
            "link": (self.links, self.turns, self.lines),
            "turn": (self.turns,),
            "line": (self.lines,),
        }
        for table in resting[kind]:
            table.clear()
        self._elements_changed = True
        for derived in ("_links_at", "_lines_on"):
            self.__dict__.pop(derived, None)

    def _put(self, table: dict[Any, Row], key: object, values: Row) -> None:
        for column in LIMITS:
            if column in values:
                check_values(column, values[column])
        table[key] = table.get(key, {}) | values
        self._elements_changed = True

    def _delete(self, table: dict[Any, Row], key: object) -> None:
        del table[key]
        self._elements_changed = True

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
        after = replace(before, modes=dict(self.modes), vehicles=vehicles)
        return replace(after, columns=self._columns()) if self._elements_changed else after

    def _columns(self) -> dict[Kind, Mapping[str, Stored]]:
        lines = [self.lines[name] for name in sorted(self.lines)]
        tables: dict[Kind, dict[str, Array]] = {
            "node": self._table("node", (self.nodes[key] for key in sorted(self.nodes))),
            "link": self._table("link", (self.links[key] for key in sorted(self.links))),
            "turn": self._table("turn", self._all_turns()),
            "line": self._table("line", lines),
            "segment": self._table("segment", (row for line in lines for row in line["segments"])),
        }
        node, link, turn, _, segment = tables.values()

        def links_between(i: Array, j: Array) -> Array:
            return find(link["i"] << 32 | link["j"], i << 32 | j)

        link["tail"], link["head"] = find(node["i"], link["i"]), find(node["i"], link["j"])
        turn["incoming"] = links_between(turn["i"], turn["j"])
        turn["outgoing"] = links_between(turn["j"], turn["k"])
        sizes = np.array([len(line["segments"]) for line in lines], np.int64)
        segment["line"] = np.repeat(np.arange(len(lines)), sizes)
        segment["link"] = links_between(segment["i"], np.roll(segment["i"], -1))
        segment["link"][np.cumsum(sizes) - 1] = -1
        return {
            kind: {name: Stored(values) for name, values in table.items()}
            for kind, table in tables.items()
        }

    def _table(self, kind: Kind, elements: Iterable[Row]) -> dict[str, Array]:
        rows, extras = list(elements), self._scenario.extras
        table: dict[str, Array] = {}
        for name in dict.fromkeys((*DATA[kind], *self._scenario.columns[kind])):
            if name in IDS[kind]:
                table[name] = np.array([row[name] for row in rows], np.int64)
            elif name in TEXTS[kind]:
                table[name] = np.array([row.get(name, "") for row in rows], np.str_)
            elif name not in POSITIONS[kind]:
                default = extras[name].default if name in extras else 0.0
                values = np.array([row.get(name, default) for row in rows], np.float64)
                table[name] = finite(values, self._dtype)
        return table

    def _all_turns(self) -> list[Row]:
        """An intersection holds a turn for every pair of its links."""
        junctions = {at for at, _, _ in self.turns if not self.nodes.get(at, {}).get("ci")}
        before, after = defaultdict(list), defaultdict(list)
        for i, j in sorted(self.links) if junctions else ():
            before[j].append(i)
            after[i].append(j)
        return [
            self.turns.get((at, i, k)) or _unlisted_turn(at, i, k)
            for at in sorted(junctions)
            for i, k in product(before[at], after[at])
        ]


def _unlisted_turn(at: int, i: int, k: int) -> Row:
    return {"i": i, "j": at, "k": k, "tpf": 0.0 if i == k else -1.0}
