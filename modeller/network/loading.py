"""The tables of a scenario's copy: which columns they have, and how each is read."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ...common.arrays import Array, Ints, group_by, repeats
from ...databank.network.scenario import Kind, Scenario
from ...databank.network.shapes import bends_of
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
    Standard,
    whole,
)
from .elements import ELEMENTS
from .tables import Declared, Table

Tables = Mapping[str, Table]
_NUMPY_TYPES: dict[Any, type] = {whole: np.int64, bool: np.bool_}


def previous_rows(line: Array) -> Ints:
    """Return the row before each segment's in its line; for a line's first, its last."""
    rows = np.arange(len(line))
    is_first = np.diff(line, prepend=-1) != 0
    return np.where(is_first, line.searchsorted(line, "right"), rows) - 1


def _standard(scenario: Scenario, kind: Kind, standard: Standard) -> list[Any]:
    if standard.column == "lay":
        values = scenario.column("segment", "lay")[scenario.column("segment", "link") < 0]
    else:
        values = scenario.column(kind, standard.column)
    if standard.column in AT_NEXT_NODE:
        values = values[previous_rows(scenario.column("segment", "line"))]
    if standard.column in NEGATED:
        values = values == 0
    if standard.convert is whole and (values % 1).any():  # a macro may have left fractions
        return _listed(values)
    return _listed(values.astype(_NUMPY_TYPES.get(standard.convert, values.dtype), copy=False))


def _listed(values: Array) -> list[Any]:
    listed: list[Any] = values.tolist()
    return listed


def _field(scenario: Scenario, kind: Kind, name: str) -> list[Any]:
    own_type, texts = scenario.fields_of(kind)[name].type, scenario.column(kind, name).tolist()
    try:
        values = {text: FIELD_TYPES[own_type].convert(text) for text in set(texts)}
    except (ValueError, ArgumentError) as fault:
        raise ArgumentError(f"{name} is of type {own_type}, and holds another: {fault}") from None
    return [values[text] for text in texts]


def _fleet(records: list[Any], standard: Standard) -> list[Any]:
    if standard.column in COEFFICIENTS:
        return [each.coefficients[COEFFICIENTS.index(standard.column)] for each in records]
    return [standard.convert(getattr(each, standard.column)) for each in records]


def attributes_of(scenario: Scenario, domain: str) -> dict[str, Declared]:
    """Return the attributes that a scenario has in a domain, each with the way to read it."""
    if domain not in KINDS:
        records = [*(scenario.modes.values() if domain == "MODE" else scenario.vehicles)]
        return {
            name: Declared(partial(_fleet, records, each), each.convert, each.default)
            for name, each in STANDARD[domain].items()
        }
    kind = KINDS[domain]
    declared = {
        name: Declared(partial(_standard, scenario, kind, each), each.convert, each.default)
        for name, each in STANDARD[domain].items()
        if each.column not in ASSIGNMENT_OF or each.column in scenario.columns[kind]
    }
    for name, extra in scenario.extras.items():
        if extra.kind == kind:
            read = partial(_standard, scenario, kind, Standard(name))
            declared[name] = Declared(read, float, extra.default)
    for name, about in scenario.fields_of(kind).items():
        declared[name] = Declared(
            partial(_field, scenario, kind, name), *FIELD_TYPES[about.type][1:]
        )
    return declared


def _vertices(points: Any) -> list[tuple[float, float]]:
    return [(float(x), float(y)) for x, y in points]


def _structure(scenario: Scenario, tables: Tables) -> dict[str, dict[str, Callable[[], list[Any]]]]:
    """Return the readers of the columns that identify the elements, and that join them."""
    column, modes, vehicles = scenario.column, [*scenario.modes.values()], scenario.vehicles

    def among(domain: str, rows: Array) -> list[Any]:
        return list(map([*tables[domain].rows, None].__getitem__, rows.tolist()))

    def grouped(domain: str, owners: Array, kind: Kind) -> list[Any]:
        """Return, for each element of a kind, those of a domain that belong to it."""
        starts, members = group_by(owners + 1, scenario.rows(kind) + 1)  # -1 is for none
        found = among(domain, members)
        return [found[start:end] for start, end in pairwise(starts[1:].tolist())]

    def modes_of(texts: list[str]) -> list[Any]:
        by_letter = dict(zip(scenario.modes, tables["MODE"].rows, strict=False))
        sets = {text: frozenset(map(by_letter.__getitem__, text)) for text in set(texts)}
        return [sets[text] for text in texts]

    def vertices() -> list[Any]:
        counts, bends = bends_of(scenario.shapes, scenario.link_keys)
        points = list(map(tuple, bends.tolist()))
        return [points[start:end] for start, end in pairwise([0, *counts.cumsum().tolist()])]

    line, link = column("segment", "line"), column("segment", "link")
    numbers = [each.number for each in vehicles]
    return {
        "MODE": {
            "id": lambda: [each.letter for each in modes],
            "type": lambda: [MODE_TYPES[each.type] for each in modes],
            "_plot": lambda: [each.plot for each in modes],
        },
        "TRANSIT_VEHICLE": {
            "number": numbers.copy,
            "mode": lambda: [next(iter(each)) for each in modes_of([v.mode for v in vehicles])],
        },
        "NODE": {
            "number": column("node", "i").tolist,
            "is_centroid": lambda: _listed(column("node", "ci") != 0),
            "is_intersection": lambda: _listed(np.isin(column("node", "i"), column("turn", "j"))),
            "_outgoing": lambda: grouped("LINK", column("link", "tail"), "node"),
            "_incoming": lambda: grouped("LINK", column("link", "head"), "node"),
        },
        "LINK": {
            "i_node": lambda: among("NODE", column("link", "tail")),
            "j_node": lambda: among("NODE", column("link", "head")),
            "modes": lambda: modes_of(column("link", "modes").tolist()),
            "vertices": vertices,
            "_segments": lambda: grouped("TRANSIT_SEGMENT", link, "link"),
            "_turns": lambda: grouped("TURN", column("turn", "incoming"), "link"),
        },
        "TURN": {
            "from_link": lambda: among("LINK", column("turn", "incoming")),
            "to_link": lambda: among("LINK", column("turn", "outgoing")),
        },
        "TRANSIT_LINE": {
            "id": column("line", "name").tolist,
            "vehicle": lambda: among(
                "TRANSIT_VEHICLE", np.searchsorted(numbers, column("line", "veh"))
            ),
            "_segments": lambda: grouped("TRANSIT_SEGMENT", line, "line"),
        },
        "TRANSIT_SEGMENT": {
            "line": lambda: among("TRANSIT_LINE", line),
            "link": lambda: among("LINK", link),
            "i_node": lambda: among(
                "NODE", column("node", "i").searchsorted(column("segment", "i"))
            ),
            "number": lambda: _listed(np.arange(len(line)) - line.searchsorted(line)),
            "loop_index": lambda: _listed(repeats(line << 32 | (link + 1)) + 1),
            "_layover": column("segment", "lay").tolist,
        },
    }


def tables_of(network: Any, scenario: Scenario, with_values: bool) -> Tables:
    """Return the tables of a network that is a copy of a scenario.

    Unless it is `with_values`, every attribute has its default.
    """
    for stored in scenario.arrays():
        stored.array  # noqa: B018  # read it now, since the bank may free it before it is used
    sizes = {"MODE": len(scenario.modes), "TRANSIT_VEHICLE": len(scenario.vehicles)}
    sizes |= {domain: scenario.rows(kind) for domain, kind in KINDS.items()}
    tables = {domain: Table(network, domain, ELEMENTS[domain], n) for domain, n in sizes.items()}
    for domain, readers in _structure(scenario, tables).items():
        declared = tables[domain].declared
        for name, each in attributes_of(scenario, domain).items():
            declared[name] = each if with_values else each._replace(load=None)
        declared |= {name: Declared(read, is_attribute=False) for name, read in readers.items()}
    links = tables["LINK"].declared
    links["vertices"] = links["vertices"]._replace(convert=_vertices, is_attribute=True)
    return tables
