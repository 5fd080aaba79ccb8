"""Whole columns of attributes, with the index by which a script finds an element in them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import ArgumentError, ExistenceError
from .lookups import KEYS
from .tables import Column, Table

# The keys that lead to an element in an index: one, or two for nested dictionaries.
Keys = tuple[Any, ...]


def _of_related(table: Table, relation: str, values: Column) -> Column:
    """Return, for each row, the value of the element that it refers to; None if there is none."""
    return [each and values[each._row] for each in table[relation]]


def _key_columns(table: Table) -> list[Column]:
    if table.domain in KEYS:
        return [table[KEYS[table.domain]]]
    tables = table.network._tables
    numbers = tables["NODE"]["number"]
    if table.domain == "LINK":
        return [_of_related(table, end, numbers) for end in ("i_node", "j_node")]
    starts, ends = _key_columns(tables["LINK"])
    if table.domain == "TURN":
        pairs = list(zip(starts, ends, strict=True))
        return [_of_related(table, "from_link", pairs), _of_related(table, "to_link", ends)]
    own = _of_related(table, "i_node", numbers), _of_related(table, "link", ends)
    uses = zip(*own, table["loop_index"], strict=True)
    return [
        _of_related(table, "line", tables["TRANSIT_LINE"]["id"]),
        [each if each[2] > 1 else each[:2] for each in uses],
    ]


def rows_by_keys(table: Table) -> dict[Keys, int]:
    """Return the row of each element, by keys that are the same in every network that has it."""
    keys = enumerate(zip(*_key_columns(table), strict=True))
    return {own: row for row, own in keys if row not in table.deleted}


def column_of(table: Table, name: str) -> Column:
    """Return the values of an attribute that must exist."""
    if not {name, name.lower()}.intersection(table.attributes()):
        raise ExistenceError(f"{table.domain}s have no attribute {name}")
    return table[name]


def get_values(table: Table, names: Iterable[str]) -> list[Any]:
    """Return an index of positions, and then an array for each attribute."""
    rows, index = rows_by_keys(table), dict[Any, Any]()
    if table.domain in KEYS:
        index = {key: position for position, (key,) in enumerate(rows)}
    else:
        for position, (outer, inner) in enumerate(rows):
            index.setdefault(outer, {})[inner] = position
    arrays: list[Any] = []
    for name in _listed(names):
        values = list(map(column_of(table, name).__getitem__, rows.values()))
        are_numbers = all(issubclass(each, int | float) for each in set(map(type, values)))
        arrays.append(np.array(values) if are_numbers else values)
    return [index, *arrays]


def _listed(names: Iterable[str]) -> list[str]:
    if isinstance(names, str):
        raise ArgumentError("the attributes are a list of names", f"write [{names!r}]")
    return list(names)


def _positions(table: Table, index: Mapping[Any, Any]) -> dict[int, int]:
    """Return the position that an index gives to each row."""
    rows = rows_by_keys(table)
    try:
        if table.domain in KEYS:
            return {rows[key,]: position for key, position in index.items()}
        return {rows[key, own]: at for key, inner in index.items() for own, at in inner.items()}
    except KeyError as missing:
        raise ExistenceError(
            f"the index names the {table.domain} {missing}, which is not here"
        ) from None
    except AttributeError:
        hint = "give the list that get_attribute_values returns"
        raise ArgumentError(f"the values begin with no index of {table.domain}s", hint) from None


def set_values(table: Table, names: Iterable[str], values: Sequence[Any]) -> None:
    """Set attributes from what `get_values` gave, here or in another network with the elements."""
    names, (index, *arrays) = _listed(names), values
    columns = [column_of(table, name) for name in names]
    positions = _positions(table, index)
    if len(arrays) != len(columns):
        raise ArgumentError(f"{len(columns)} attribute(s) are named, for {len(arrays)} array(s)")
    needed = max(positions.values(), default=-1) + 1
    for name, array in zip(names, arrays, strict=True):
        if len(array) < needed:
            raise ArgumentError(f"{name} has {len(array):,} values, and the index needs {needed:,}")
    for name, array in zip(names, arrays, strict=True):
        given = array.tolist() if isinstance(array, np.ndarray) else array
        table.put_many(name, positions, map(given.__getitem__, positions.values()))
