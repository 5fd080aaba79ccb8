"""A scenario's elements as a mapping of rows, of which only those in use leave their columns."""

from collections.abc import Iterable, Iterator, MutableMapping, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from ...common.arrays import Array, Ints
from ...expressions.arithmetic import finite
from ..storage.objects import Stored
from .scenario import DATA, IDS, POSITIONS, TEXTS, Kind, Scenario, is_field
from .shapes import ranges

# An element's values by column. A missing one takes the column's default.
Row = dict[str, Any]
Columns = dict[str, Stored]
Id = TypeVar("Id")
# Lifting an element takes about as long as listing a text of so many.
_LISTED_PER_LIFT = 100


class Overlay(MutableMapping[Id, Row]):
    """The nodes, links, turns or lines of a scenario that is being edited, by their ids.

    An element is *lifted* when it is first used: its values are copied from the columns into a
    row, which may then be changed. Only going through all the elements lifts them all. A line's
    row holds its "segments", the hidden one included.
    """

    def __init__(self, scenario: Scenario, kind: Kind, dtype: np.dtype[Any]) -> None:
        self._scenario, self._kind, self._dtype = scenario, kind, dtype
        self._id_names = IDS[kind] or ("name",)
        self._rows: dict[Id, Row] = {}  # lifted or new
        self._size = scenario.rows(kind)  # of the columns; 0 once they count no more
        self._lifted: dict[Id, int] = {}  # with their positions there; deleted ones too
        self._texts: dict[str, dict[Id, str]] = {}  # of the columns, once many have been asked for

    def _locate(self, id: Id) -> tuple[int, bool]:
        """Return where an id belongs in the columns, which ascend, and whether it is there."""
        start, end = 0, self._size
        parts: Any = id if isinstance(id, tuple) else (id,)
        for name, part in zip(self._id_names, parts, strict=True):
            among = self._scenario.column(self._kind, name)[start:end]
            end = start + int(among.searchsorted(part, "right"))
            start += int(among.searchsorted(part))
        return start, end > start

    def _stored_rows(self, kind: Kind, start: int, end: int) -> list[Row]:
        scenario = self._scenario
        names = _value_names(scenario, kind)
        columns = [scenario.column(kind, name)[start:end].tolist() for name in names]
        rows = [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]
        if kind == "line":
            bounds = scenario.column("segment", "line").searchsorted(range(start, end + 1))
            for row, first, last in zip(rows, bounds, bounds[1:], strict=False):
                row["segments"] = self._stored_rows("segment", first, last)
        return rows

    def _lift(self, id: Id) -> bool:
        """Return whether the columns had the element."""
        if id in self._lifted:
            return False
        position, is_there = self._locate(id)
        if is_there:
            self._lifted[id] = position
            (self._rows[id],) = self._stored_rows(self._kind, position, position + 1)
        return is_there

    def __contains__(self, id: Any) -> bool:
        return id in self._rows or (self._size > 0 and self._lift(id))

    def __getitem__(self, id: Id) -> Row:
        if (row := self.get(id)) is None:
            raise KeyError(id)
        return cast(Row, row)

    def __setitem__(self, id: Id, row: Row) -> None:
        if self._size and id not in self._rows:
            self._lift(id)  # so that the stored element gives way
        self._rows[id] = row

    def __delitem__(self, id: Id) -> None:
        self._lift(id)
        del self._rows[id]

    def get(self, id: Id, default: Any = None) -> Any:
        """Return an element's row, or the default. `Mapping`'s own way is slow for a new id."""
        if self._size and id not in self._rows:
            self._lift(id)
        return self._rows.get(id, default)

    def text(self, id: Id, name: str) -> str:
        """Return one text of an element; nothing if there is no such element.

        Once many elements have been lifted, it is read from the column, which is far quicker.
        """
        if (
            id in self._rows
            or id in self._lifted
            or len(self._lifted) * _LISTED_PER_LIFT < self._size
        ):
            return str(self.get(id, {}).get(name, ""))
        if not self._size:
            return ""
        if name not in self._texts:
            texts = self._scenario.column(self._kind, name).tolist()
            self._texts[name] = dict(zip(self._stored_ids(), texts, strict=True))
        return self._texts[name].get(id, "")

    def _stored_ids(self) -> Iterable[Any]:
        parts = [self._scenario.column(self._kind, name).tolist() for name in self._id_names]
        return zip(*parts, strict=True) if len(parts) > 1 else parts[0]

    def __len__(self) -> int:
        return self._size - len(self._lifted) + len(self._rows)

    def __iter__(self) -> Iterator[Id]:
        if self._size:
            lifted = self._stored_rows(self._kind, 0, self._size)
            stored = zip(self._stored_ids(), lifted, strict=True)
            rows = {id: row for id, row in stored if id in self._rows or id not in self._lifted}
            self._rows, self._size, self._lifted = rows | self._rows, 0, {}
        return iter(self._rows)

    def clear(self) -> None:
        """Delete all the elements, without lifting them."""
        self._rows, self._size, self._lifted = {}, 0, {}

    def merged(self) -> dict[Kind, Columns]:
        """Return the columns with the rows put back, less those that refer to other elements.

        Lines bring their segments' columns, with "line". A column that has not changed is shared.
        """
        kinds: list[Kind] = ["line", "segment"] if self._kind == "line" else [self._kind]
        if self._size and not self._rows and not self._lifted and self._has_bank_precision():
            return {kind: self._untouched(kind) for kind in kinds}
        ids: list[Any] = list(self._rows)
        ids.sort()
        rows, stored = [self._rows[id] for id in ids], self._scenario.rows(self._kind)
        # For each element of the result, where it is among the stored ones followed by the rows.
        sources: Ints = stored + np.arange(len(rows))
        if self._size:
            places = [self._lifted.get(id) or self._locate(id)[0] for id in ids]
            staying = np.arange(stored)
            staying[list(self._lifted.values())] = -1
            sources = np.insert(staying, places, sources)
            sources = sources[sources >= 0]
        merged = {self._kind: self._gathered(self._kind, rows, sources)}
        if self._kind == "line":
            merged["segment"] = self._segments(rows, sources)
        return merged

    def completed(self, given: dict[str, Array]) -> Columns:
        """Return columns as `merged` would make them of rows: the missing ones with defaults."""
        kind, size, columns = self._kind, len(given["i"]), {}
        for name in _value_names(self._scenario, kind):
            if name in given:
                values = self._typed(kind, name, given[name])
            else:
                values = np.repeat(self._values(kind, name, [{}]), size)
            columns[name] = Stored(values)
        return columns

    def _has_bank_precision(self) -> bool:
        """A scenario from another bank may have another, and is rounded by its first edit."""
        return self._scenario.column(self._kind, DATA[self._kind][0]).dtype == self._dtype

    def _untouched(self, kind: Kind) -> Columns:
        names = _value_names(self._scenario, kind)
        if kind == "segment":
            names.append("line")
        return {name: self._scenario.columns[kind][name] for name in names}

    def _segments(self, lines: Sequence[Row], sources: Ints) -> Columns:
        owners = self._scenario.columns["segment"]["line"]
        stored = np.bincount(owners.array, minlength=self._scenario.rows("line"))
        sizes = np.append(stored, np.array([len(line["segments"]) for line in lines], np.int64))
        starts = np.cumsum(sizes) - sizes
        rows = [segment for line in lines for segment in line["segments"]]
        columns = self._gathered("segment", rows, ranges(starts[sources], sizes[sources]))
        line = np.repeat(np.arange(len(sources)), sizes[sources])
        return columns | {"line": shared(owners, line)}

    def _gathered(self, kind: Kind, rows: Sequence[Row], sources: Ints) -> Columns:
        scenario, columns = self._scenario, {}
        stored = scenario.rows(kind)
        from_rows = np.flatnonzero(sources >= stored)
        is_in_place = len(sources) == stored and np.array_equal(
            np.flatnonzero(sources != np.arange(stored)), from_rows
        )
        for name in _value_names(scenario, kind):
            old, values = scenario.columns[kind][name], self._values(kind, name, rows)
            array = old.array
            if values.dtype.kind != "U" and array.dtype != values.dtype:
                array = finite(array, self._dtype) if name not in IDS[kind] else array.astype(int)
                old = Stored(array)
            if is_in_place and np.array_equal(array[from_rows], values):
                columns[name] = old
            else:
                columns[name] = Stored(_filled(array, sources, from_rows, values))
        return columns

    def _values(self, kind: Kind, name: str, rows: Sequence[Row]) -> Array:
        extras, is_text = self._scenario.extras, name in TEXTS[kind] or is_field(name)
        default = "" if is_text else extras[name].default if name in extras else 0.0
        return self._typed(kind, name, [row.get(name, default) for row in rows])

    def _typed(self, kind: Kind, name: str, values: Array | list[Any]) -> Array:
        if name in IDS[kind]:
            return np.array(values, np.int64)
        if name in TEXTS[kind] or is_field(name):
            return np.array(values, np.str_)
        return finite(np.array(values, np.float64), self._dtype)


def _filled(stored: Array, sources: Ints, from_rows: Ints, values: Array) -> Array:
    if len(from_rows) == len(sources):
        return values
    wide_enough = stored.astype(np.promote_types(stored.dtype, values.dtype), copy=False)
    column = wide_enough.take(sources, mode="clip")
    column[from_rows] = values
    return column


def _value_names(scenario: Scenario, kind: Kind) -> list[str]:
    """The order is part of a scenario's stored text, whose hash a replay compares."""
    names = dict.fromkeys((*DATA[kind], *scenario.columns[kind]))
    return [name for name in names if name not in POSITIONS[kind]]


def shared(old: Stored, values: Array) -> Stored:
    """Return the old column if it has these values, so that it need not be stored again."""
    is_same = old.array.dtype == values.dtype and np.array_equal(old.array, values)
    return old if is_same else Stored(values)
