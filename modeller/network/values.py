"""Whole columns of attributes, with the index by which a script finds an element in them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import ArgumentError, ExistenceError
from .tables import Column, Table

# The keys that lead to an element in an index: one, or two for nested dictionaries.
Keys = tuple[Any, ...]


def _segment_keys(segment: Any) -> Keys:
    ends = segment.i_node.number, segment.link and segment.link.j_node.number
    return segment.line.id, (*ends, segment.loop_index) if segment.loop_index > 1 else ends


_KEYS_OF = {
    "MODE": lambda mode: (mode.id,),
    "TRANSIT_VEHICLE": lambda vehicle: (vehicle.number,),
    "NODE": lambda node: (node.number,),
    "LINK": lambda link: (link.i_node.number, link.j_node.number),
    "TURN": lambda turn: ((turn.i_node.number, turn.j_node.number), turn.k_node.number),
    "TRANSIT_LINE": lambda line: (line.id,),
    "TRANSIT_SEGMENT": _segment_keys,
}


def rows_by_keys(table: Table) -> dict[Keys, int]:
    """Return the row of each element, by keys that are the same in every network that has it."""
    keys_of: Any = _KEYS_OF[table.domain]
    return {keys_of(each): each._row for each in table.elements()}


def column_of(table: Table, name: str) -> Column:
    """Return the values of an attribute that must exist."""
    if not {name, name.lower()}.intersection(table.attributes()):
        raise ExistenceError(f"{table.domain}s have no attribute {name}")
    return table[name]


def get_values(table: Table, names: Iterable[str]) -> list[Any]:
    """Return an index of positions, and then an array for each attribute."""
    rows, index = rows_by_keys(table), dict[Any, Any]()
    for position, (*outer, key) in enumerate(rows):
        (index.setdefault(outer[0], {}) if outer else index)[key] = position
    arrays: list[Any] = []
    for name in names:
        column = column_of(table, name)
        values = [column[row] for row in rows.values()]
        is_number = all(isinstance(each, int | float) for each in values)
        arrays.append(np.array(values) if is_number else values)
    return [index, *arrays]


def _positions(index: Mapping[Any, Any]) -> Iterator[tuple[Keys, int]]:
    for key, inner in index.items():
        if isinstance(inner, Mapping):
            yield from (((key, own), position) for own, position in inner.items())
        else:
            yield (key,), inner


def set_values(table: Table, names: Iterable[str], values: Sequence[Any]) -> None:
    """Set attributes from what `get_values` gave, here or in another network with the elements."""
    names, (index, *arrays) = list(names), values
    columns = [column_of(table, name) for name in names]
    if len(arrays) != len(columns):
        raise ArgumentError(f"{len(columns)} attribute(s) are named, for {len(arrays)} array(s)")
    rows = rows_by_keys(table)
    try:
        pairs = [(rows[keys], position) for keys, position in _positions(index)]
    except KeyError as missing:
        raise ExistenceError(
            f"the index names the {table.domain} {missing}, which is not here"
        ) from None
    for name, array in zip(names, arrays, strict=True):
        given = array.tolist() if isinstance(array, np.ndarray) else array
        for row, position in pairs:
            table.put(name, row, given[position])
