"""Working out in what a network's copy differs from the scenario that it is published to."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.numbers import exact
from ...databank.network.scenario import (
    RESULTS,
    Kind,
    Mode,
    Scenario,
    Vehicle,
    field_text,
    is_field,
)
from ...databank.network.shapes import link_key
from ...expressions.arithmetic import finite
from ...operations.scripting.publishing import STRUCTURE
from ..errors import ArgumentError
from .attributes import (
    ASSIGNMENT_OF,
    AT_NEXT_NODE,
    COEFFICIENTS,
    FIELD_TYPES,
    KINDS,
    MODE_TYPES,
    NEGATED,
    STANDARD,
)
from .loading import previous_rows
from .network import Network
from .values import rows_by_keys

_TYPE_NUMBERS = {name: number for number, name in MODE_TYPES.items()}
_DOMAINS = {kind: domain for domain, kind in KINDS.items()}


class Publication:
    """A network's copy as the columns that a scenario would store, in the scenario's order."""

    def __init__(self, network: Network, target: Scenario, dtype: np.dtype[Any]) -> None:
        self._network, self._target, self._dtype = network, target, dtype
        self._source, self._tables = network._source, network._tables
        self._is_edited = network._is_edited

    def arguments(self) -> dict[str, Any]:
        """Return what the operation `publish_network` needs; nothing if nothing has changed."""
        columns = {kind: self._structure(kind) for kind in _DOMAINS}
        is_alike = not any(
            self._differs(kind, name, columns[kind][name])
            for kind in columns
            for name in STRUCTURE[kind]
        )
        changes: dict[Kind, dict[str, Array | None]] = {}
        for kind, own in columns.items():
            own |= self._attributes(kind, is_alike)
            changed: dict[str, Array | None] = {
                n: v for n, v in own.items() if self._differs(kind, n, v)
            }
            stale = [
                name
                for name in self._target.columns[kind]
                if name in ASSIGNMENT_OF and name not in own
            ]
            if changed or stale:
                changes[kind] = changed | dict.fromkeys(stale)
        others = self._fleet() | self._shapes()
        return {"columns": changes, **others} if changes or others else {}

    def _differs(self, kind: Kind, name: str, values: Array) -> bool:
        stored = self._target.columns[kind].get(name)
        return stored is None or not (
            stored.array is values or np.array_equal(stored.array, values)
        )

    @cached_property
    def _elements(self) -> dict[Kind, list[Any]]:
        """The elements of an edited network, in the order in which a scenario stores them."""
        network = self._network
        lines = sorted(network.transit_lines(), key=lambda line: line.id)
        return {
            "node": sorted(network.nodes(), key=int),
            "link": sorted(
                network.links(), key=lambda link: (link.i_node.number, link.j_node.number)
            ),
            "turn": sorted(
                network.turns(), key=lambda t: (int(t.j_node), int(t.i_node), int(t.k_node))
            ),
            "line": lines,
            "segment": [each for line in lines for each in line.segments(include_hidden=True)],
        }

    @cached_property
    def _rows(self) -> dict[Kind, list[int]]:
        return {kind: [each._row for each in own] for kind, own in self._elements.items()}

    def _values(self, kind: Kind, name: str) -> list[Any]:
        column = self._tables[_DOMAINS[kind]][name]
        return list(map(column.__getitem__, self._rows[kind])) if self._is_edited else column

    def _is_as_stored(self, kind: Kind, name: str) -> bool:
        """Whether the source's array can stand for a column."""
        return not self._is_edited and self._tables[_DOMAINS[kind]].is_as_loaded(name)

    def _numbers(self, values: Any) -> Array:
        return finite(np.fromiter(values, np.float64, len(values)), self._dtype)

    @cached_property
    def _line_of_segments(self) -> Array:
        if not self._is_edited:
            return self._source.column("segment", "line")
        sizes = np.array([len(line["_segments"]) for line in self._elements["line"]], np.int64)
        return np.repeat(np.arange(len(sizes)), sizes)

    def _structure(self, kind: Kind) -> dict[str, Array]:
        """Return the columns that say which elements there are, and which are no attributes."""
        if not self._is_edited:
            names = *STRUCTURE[kind], *{"node": ["ci"], "line": ["mode", "veh"]}.get(kind, ())
            return {name: self._source.column(kind, name) for name in names}
        elements = self._elements[kind]
        if kind == "line":
            return {
                "name": np.array([line.id for line in elements], np.str_),
                "mode": np.array([line.mode.id for line in elements], np.str_),
                "veh": self._numbers([line.vehicle.number for line in elements]),
            }
        if kind == "node":
            numbers = np.array(self._values(kind, "number"), np.int64)
            return {"i": numbers, "ci": self._numbers(self._values(kind, "is_centroid"))}
        ends = {
            end: np.array([getattr(each, f"{end}_node").number for each in elements], np.int64)
            for end in STRUCTURE[kind]
            if end != "line"
        }
        return ends | ({"line": self._line_of_segments} if kind == "segment" else {})

    def _attributes(self, kind: Kind, is_alike: bool) -> dict[str, Array]:
        """Return the other columns. Unless the elements are alike, those the copy lacks too."""
        domain, target = _DOMAINS[kind], self._target
        declared = self._tables[domain].declared
        columns = {
            each.column: self._standard(kind, name, each.column)
            for name, each in STANDARD[domain].items()
            if name != "layover_time" and self._is_published(each.column)
        }
        if kind == "link":
            columns["modes"] = self._modes()
        if kind == "segment":
            columns["lay"] = self._layovers()
        for name in (name for name in target.columns[kind] if name[0] in "@#"):
            if name in declared:
                columns[name] = self._own(kind, name)
            elif not is_alike:
                columns[name] = self._carried_over(kind, name)
        return columns

    def _is_published(self, column: str) -> bool:
        """Whether the copy has a standard column. It has an assignment's results, or none."""
        return column not in ASSIGNMENT_OF or ASSIGNMENT_OF[column] in self._assignments

    @cached_property
    def _assignments(self) -> list[str]:
        present = {
            each.column
            for domain in KINDS
            for name, each in STANDARD[domain].items()
            if name in self._tables[domain].declared
        }
        return [
            of for of, kinds in RESULTS.items() if all(present >= {*own} for own in kinds.values())
        ]

    def _standard(self, kind: Kind, name: str, column: str) -> Array:
        if self._is_as_stored(kind, name):
            return self._as_stored(kind, column)
        values = self._values(kind, name)
        if STANDARD[_DOMAINS[kind]][name].convert is str:
            return np.array(list(map(field_text, values)), np.str_)
        numbers = self._numbers(values)
        if column in AT_NEXT_NODE:
            numbers[previous_rows(self._line_of_segments)] = numbers.copy()
        return 1 - numbers if column in NEGATED else numbers

    def _as_stored(self, kind: Kind, column: str) -> Array:
        """The copy may be of a bank that has another precision."""
        values = self._source.column(kind, column)
        return (
            values
            if values.dtype.kind != "f" or values.dtype == self._dtype
            else finite(values, self._dtype)
        )

    def _own(self, kind: Kind, name: str) -> Array:
        """Return an extra attribute or a field."""
        if self._is_as_stored(kind, name):
            return self._as_stored(kind, name)
        table = self._tables[_DOMAINS[kind]]
        if not is_field(name) and name not in table and table.declared[name].load:  # untouched
            stored = self._source.column(kind, name)
            with_default = np.append(stored, table.declared[name].default)
            rows = np.array(self._rows[kind], np.int64)
            return finite(with_default[np.minimum(rows, len(stored))], self._dtype)
        if not is_field(name):
            return self._numbers(self._values(kind, name))
        own_type, values = self._target.fields_of(kind)[name].type, self._values(kind, name)
        convert = FIELD_TYPES[own_type].convert
        spell: Any = field_text if own_type == "STRING" else lambda value: exact(float(value))
        try:
            texts = {value: spell(convert(value)) for value in set(values)}
        except (TypeError, ValueError) as fault:
            raise ArgumentError(f"{name} is of type {own_type}: {fault}") from None
        return np.array([texts[value] for value in values], np.str_)

    @cached_property
    def _target_copy(self) -> Network:
        return Network(self._target)

    def _carried_over(self, kind: Kind, name: str) -> Array:
        """Return an attribute that only the target has, on the elements of the copy."""
        domain, stored = _DOMAINS[kind], self._target.column(kind, name)
        there, table = rows_by_keys(self._target_copy._tables[domain]), self._tables[domain]
        by_row = {row: there.get(keys, -1) for keys, row in rows_by_keys(table).items()}
        elements = self._elements[kind] if self._is_edited else table.rows
        default = np.array(
            ["" if is_field(name) else self._target.extras[name].default], stored.dtype
        )
        return np.append(stored, default)[[by_row[each._row] for each in elements]]

    def _modes(self) -> Array:
        """Return each link's letters. A set of modes that the source has keeps its spelling."""
        stored = self._source.column("link", "modes")
        if self._is_as_stored("link", "modes"):
            return stored
        order, values = [mode.id for mode in self._network.modes()], self._values("link", "modes")
        spelt = {frozenset(text): text for text in np.unique(stored).tolist()}
        texts = {}
        for modes in set(values):
            letters = frozenset(mode.id for mode in modes)
            texts[modes] = spelt.get(letters) or "".join(each for each in order if each in letters)
        return np.array([texts[modes] for modes in values], np.str_)

    def _layovers(self) -> Array:
        if self._is_as_stored("line", "layover_time"):
            return self._as_stored("segment", "lay")
        layovers = self._numbers(self._values("segment", "_layover"))
        is_hidden = np.diff(self._line_of_segments, append=-1) != 0
        layovers[is_hidden] = self._values("line", "layover_time")
        return layovers

    def _fleet(self) -> dict[str, Any]:
        tables = self._tables["MODE"], self._tables["TRANSIT_VEHICLE"]
        modes, vehicles = [*self._source.modes.values()], [*self._source.vehicles]
        if self._is_edited or not all(own.is_as_loaded(n) for own in tables for n in own.declared):
            modes = [_mode(each) for each in self._network.modes()]
            vehicles = sorted(
                map(_vehicle, self._network.transit_vehicles()), key=lambda v: v.number
            )
        if (modes, vehicles) == ([*self._target.modes.values()], [*self._target.vehicles]):
            return {}
        return {"modes": list(map(asdict, modes)), "vehicles": list(map(asdict, vehicles))}

    def _shapes(self) -> dict[str, Any]:
        """A script may change a list of vertices in place, so a loaded column is always read."""
        if "vertices" not in self._tables["LINK"] and self._source.shapes is self._target.shapes:
            return {}
        ends, vertices = self._structure("link"), self._values("link", "vertices")
        links = np.repeat(link_key(ends["i"], ends["j"]), np.array(list(map(len, vertices)), int))
        points = np.array([point for own in vertices for point in own], float).reshape(-1, 2)
        if not (is_finite := np.isfinite(points).all(axis=1)).all():
            link = np.repeat(np.arange(len(vertices)), list(map(len, vertices)))[is_finite.argmin()]
            raise ArgumentError(f"a vertex of link {ends['i'][link]}-{ends['j'][link]} is no point")
        stored = self._target.shapes
        old = (stored.links.array, stored.points.array) if stored else (links[:0], points[:0])
        return {} if all(map(np.array_equal, old, (links, points))) else {"shapes": (links, points)}


def _mode(mode: Any) -> Mode:
    speed = exact(mode.speed) if isinstance(mode.speed, float) else mode.speed
    costs, kind = [mode[name] for name in COEFFICIENTS], _TYPE_NUMBERS[mode.type]
    return Mode(mode.id, mode.description, kind, mode["_plot"], costs, speed if mode.speed else "")


def _vehicle(vehicle: Any) -> Vehicle:
    return Vehicle(
        vehicle.number,
        vehicle.description,
        vehicle.mode.id,
        vehicle.fleet_size,
        vehicle.seated_capacity,
        vehicle.total_capacity,
        [vehicle[name] for name in COEFFICIENTS],
        vehicle.auto_equivalent,
    )
