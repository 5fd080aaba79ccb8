"""Matrices: their headers, how they are named, and the directory of a bank's matrices."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from itertools import count
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..common.arrays import Array, Floats, find
from ..common.errors import AbsentError, MapochoError, suggestion
from ..common.interrupts import uninterrupted
from ..expressions.arithmetic import finite, finite_number
from .provenance import Origin, Pen
from .storage.objects import Stored

# p is the origin, q the destination.
DIMENSIONS = {"ms": "", "mo": "p", "md": "q", "mf": "pq"}
LARGEST_NUMBER = 999_999
_ID = re.compile(r'(m[fods])([0-9]+)|(m[fods])?"([^"]+)"|(m[fods])?([^"\s]+)', re.IGNORECASE)


class MatrixId(NamedTuple):
    """A matrix as a user wrote it: by type and number, or by name with or without a type."""

    text: str
    kind: str | None
    number: int | None
    name: str | None


@lru_cache(maxsize=8192)
def parse_id(text: str) -> MatrixId:
    """Split a matrix's name as a user writes it: mf7, mf"name", mfname or name."""
    if not (match := _ID.fullmatch(text)):
        raise MapochoError(f"'{text}' does not name a matrix", 'write mf7, or mf"name"')
    kind = (match[1] or match[3] or match[5] or "").lower() or None
    if not match[2]:
        return MatrixId(text, kind, None, match[4] or match[6])
    if len(match[2]) > 20 or not 1 <= int(match[2]) <= LARGEST_NUMBER:
        raise MapochoError(f"{text}: matrix numbers run from 1 to {LARGEST_NUMBER}")
    return MatrixId(text, kind, int(match[2]), None)


def typed_id(text: str, kind: str) -> str:
    """Give a bare name a type. Without its quotes, "mode" would be the vector mo"de"."""
    is_bare = '"' not in text and not re.fullmatch(r"(?i)m[fods][0-9]+", text)
    return f'{kind}"{text}"' if is_bare else text


@dataclass(frozen=True)
class Matrix:
    """A scalar (ms), a vector by origin (mo) or destination (md), or a full matrix (mf).

    It never changes: writing gives a new one. A scratch matrix has a negative number, is reached by
    name, and is never stored.
    """

    kind: str
    number: int
    name: str = ""
    description: str = ""
    default: float = 0.0
    stamp: str = ""
    fill: float = 0.0  # a scalar's value, or that of every cell while there is no array
    cells: Stored | None = None
    zones: Stored | None = None
    protected: bool = False
    origin: Origin | None = None

    @cached_property
    def key(self) -> str:
        """Its type and number, such as mf7."""
        return f"{self.kind}{self.number}"

    @property
    def dimensions(self) -> str:
        """The indices that it varies by: p for origins, q for destinations."""
        return DIMENSIONS[self.kind]

    @property
    def label(self) -> str:
        """Its key and name, for a message."""
        return f"{self} {self.name}".strip()

    def __str__(self) -> str:
        return f'{self.kind}"{self.name}"' if self.number < 0 else self.key

    def reset(self, value: float) -> "Matrix":
        """Return it with one value as its default and in every cell."""
        return replace(self, default=value, fill=value, cells=None, zones=None)


class _Storage(Protocol):
    """What `Matrices` needs of a bank's `Storage`, which itself needs to know a `Matrix`."""

    step: int

    def section(self, section: str) -> Mapping[str, Any]: ...
    def put(self, section: str, name: str, record: object | None, lasting: bool) -> None: ...
    def touch(self, name: str, stored: Stored | None) -> None: ...
    def unload(self, name: str) -> None: ...


class Matrices:
    """A bank's matrices: finding them by number or name, and reading and writing their cells.

    They are those of one data set, which the `section` of the storage holds.
    """

    def __init__(
        self,
        storage: _Storage,
        section: str,
        dtype: np.dtype[Any],
        zones: Callable[[], Stored],
        pen: Pen,
    ) -> None:
        self._storage = storage
        self._dtype = dtype
        self._zones = zones
        self.pen = pen
        self._section = section
        self._by_key = storage.section(section)
        self._scratch_numbers = count(-1, -1)
        self.index_names()

    def index_names(self) -> None:
        """Rebuild the index of names, after the stored records were changed from outside."""
        self._by_name: defaultdict[str, set[str]] = defaultdict(set)
        for matrix in self._by_key.values():
            self._by_name[matrix.name].add(matrix.key)

    def __iter__(self) -> Iterator[Matrix]:
        kinds = list(DIMENSIONS)
        return iter(sorted(self._by_key.values(), key=lambda m: (kinds.index(m.kind), m.number)))

    def find(self, text: str, any_case: bool = True) -> Matrix | None:
        """Return the matrix that a user's text names; None if there is none.

        A name must match one matrix: exactly or, failing that, in another letter case.
        """
        wanted = parse_id(text)
        if wanted.name is None:
            return self._by_key.get(f"{wanted.kind}{wanted.number}")
        # The usual case, which a model meets thousands of times.
        if text[-1] == '"' and len(self._by_name.get(wanted.name, ())) == 1:
            (key,) = self._by_name[wanted.name]
            if key.startswith(wanted.kind or ""):
                only: Matrix = self._by_key[key]
                return only
        readings = [(wanted.kind, wanted.name)]
        if wanted.kind and '"' not in text:
            readings.append((None, text))  # a name such as "mode" begins like a type
        found = self._named(readings)
        if not found and any_case:
            readings = [
                (kind, known)
                for kind, name in readings
                for known in self._by_name
                if known.casefold() == name.casefold()
            ]
            found = self._named(readings)
        if len(found) > 1:
            keys = ", ".join(sorted(map(str, found)))
            raise MapochoError(f"{text} names several matrices: {keys}", "give one by its number")
        return found[0] if found else None

    def _named(self, readings: list[tuple[str | None, str]]) -> list[Matrix]:
        """Return the matrices that have any of some pairs of type, or None for any, and name."""
        keys = ((kind, key) for kind, name in readings for key in self._by_name.get(name, ()))
        return [self._by_key[key] for kind, key in keys if key.startswith(kind or "")]

    def get(self, text: str, *kinds: str) -> Matrix:
        """Return a matrix that must exist, and be of one of the kinds if any are given."""
        if (matrix := self.find(text)) is None:
            name = parse_id(text).name
            known = [known for known, keys in self._by_name.items() if known and keys]
            hint = suggestion(name, known) if name else ""
            raise AbsentError(f"matrix {text} does not exist", hint)
        check_kind(matrix, kinds)
        return matrix

    def new(self, text: str, scratch: bool = False) -> Matrix:
        """Return an empty matrix, not yet stored. One given by name gets the lowest free number."""
        wanted = parse_id(text)
        if wanted.kind is None:
            hint = 'to create it, give its type: mf"name"'
            raise MapochoError(f"matrix {text} does not exist", hint)
        numbers = self._scratch_numbers if scratch else count(1)
        free = (number for number in numbers if f"{wanted.kind}{number}" not in self._by_key)
        return Matrix(wanted.kind, wanted.number or next(free), wanted.name or "")

    def for_result(self, text: str, *kinds: str) -> Matrix:
        """Return a matrix to write to, made if need be. A bare name is of one of the kinds."""
        parse_id(text)  # a name that could not be read back is refused
        ids = list(dict.fromkeys(typed_id(text, kind) for kind in kinds))
        found = [matrix for id in ids if (matrix := self.find(id, any_case=False))]
        if len(found or ids) > 1:
            raise MapochoError(f"{text} may be of several types", f"write {' or '.join(ids)}")
        check_kind(matrix := found[0] if found else self.new(ids[0]), kinds)
        self.check_unprotected(matrix)
        return matrix if found else self.put(matrix)

    def current(self, matrix: Matrix) -> Matrix:
        """Return a matrix as it now stands in the bank."""
        latest: Matrix = self._by_key.get(matrix.key, matrix)
        return latest

    def check_unprotected(self, matrix: Matrix) -> None:
        """Refuse a change to a matrix that is protected."""
        if (stored := self._by_key.get(matrix.key)) and stored.protected:
            raise MapochoError(f"{matrix} is protected", "choice 5 of module 3.12 lifts that")

    def protect(self, matrix: Matrix, protected: bool) -> None:
        """Protect a matrix from changes, or lift that."""
        self.hold(matrix.key, replace(self.current(matrix), protected=protected))

    def hold(self, key: str, matrix: Matrix | None) -> None:
        """Store a record just as it is, even over a protected one. None deletes it."""
        with uninterrupted:
            old = self._by_key.get(key)
            is_scratch = "-" in key
            self._storage.put(self._section, key, matrix, lasting=not is_scratch)
            if old:
                self._by_name[old.name].discard(key)
            if matrix:
                self._by_name[matrix.name].add(key)
        self._storage.touch(self._section + key, matrix.cells if matrix else None)

    def unload(self, matrix: Matrix) -> None:
        """Free the memory of a matrix's cells, which are read again when they are needed."""
        self._storage.unload(self._section + matrix.key)

    def put(self, matrix: Matrix) -> Matrix:
        """Store a matrix with its header and cells, and return it with its new time stamp."""
        return self._put(matrix, matrix.fill, matrix.cells, matrix.zones)

    def _put(
        self, matrix: Matrix, fill: float, cells: Stored | None, zones: Stored | None
    ) -> Matrix:
        self.check_unprotected(matrix)
        header = matrix.kind, matrix.number, matrix.name, matrix.description, matrix.default
        stamp = datetime.now().isoformat(" ", "seconds")
        old, fill = self._by_key.get(matrix.key), float(finite_number(fill, self._dtype))
        origin = None
        if matrix.number > 0:
            keeps_values = old and old.cells is cells and old.fill == fill
            origin = old.origin if old and keeps_values else self.pen.origin()
        matrix = Matrix(*header, stamp, fill, cells, zones, False, origin)
        self.hold(matrix.key, matrix)
        return matrix

    def delete_all(self) -> None:
        """Delete every matrix that is not protected."""
        for matrix in self:
            if not matrix.protected:
                self.delete(matrix)

    def delete(self, matrix: Matrix) -> None:
        """Delete a matrix. A protected one is refused, unless it is scratch."""
        if matrix.number > 0:
            self.check_unprotected(matrix)
        self.hold(matrix.key, None)

    def drop_scratch(self) -> None:
        """Delete all scratch matrices."""
        for matrix in [matrix for matrix in self._by_key.values() if matrix.number < 0]:
            self.delete(matrix)

    def read(self, matrix: Matrix) -> Array:
        """Return the cells, read-only, over the current scenario's zones, matched by number."""
        matrix, zones = self.current(matrix), self._zones().array
        shape = (len(zones),) * len(matrix.dimensions)
        self.pen.sources[matrix.name or matrix.key] = None
        if matrix.cells is None or matrix.zones is None:
            return np.broadcast_to(np.asarray(matrix.fill, self._dtype), shape)
        cells = matrix.cells.array
        self._storage.touch(self._section + matrix.key, matrix.cells)
        if (own := matrix.zones.array) is zones or own.tobytes() == zones.tobytes():
            return cells
        position = find(matrix.zones.array, zones)
        matched = np.full(shape, finite(matrix.default, self._dtype))
        here, there = [position >= 0] * len(shape), [position[position >= 0]] * len(shape)
        matched[np.ix_(*here)] = cells[np.ix_(*there)]
        return matched

    def value(self, scalar: Matrix) -> np.floating:
        """Return a scalar's value, in the bank's precision."""
        return finite_number(self.current(scalar).fill, self._dtype)

    def grid(self, matrix: Matrix) -> Array:
        """Return the cells in a shape that broadcasts to origins by destinations."""
        cells = self.read(matrix)
        if matrix.kind == "mo":
            return cells[:, None]
        return cells[None] if matrix.kind == "md" else cells

    def full(self, matrix: Matrix) -> Floats:
        """Return a matrix of any type as doubles by origin and destination."""
        zones = len(self._zones().array)
        return np.broadcast_to(self.grid(matrix).astype(np.float64, copy=False), (zones, zones))

    def write(self, matrix: Matrix, cells: Array | float) -> Matrix:
        """Replace all cells, keeping the header. Takes the array over."""
        matrix, zones = self.current(matrix), self._zones()
        values = np.asarray(cells)
        if values.ndim == 0:
            return self._put(matrix, float(values), None, None)
        assert values.shape == (len(zones.array),) * len(matrix.dimensions)
        if values.dtype != self._dtype:
            values = finite(values, self._dtype)
        return self._put(matrix, matrix.fill, Stored(np.ascontiguousarray(values)), zones)

    def scalars(self) -> Floats:
        """Return scalar i at position i - 1; NaN where there is none."""
        scalars = [m for m in self._by_key.values() if m.kind == "ms" and m.number > 0]
        table = np.full(max((m.number for m in scalars), default=0), np.nan)
        table[[m.number - 1 for m in scalars]] = [m.fill for m in scalars]
        return table


def check_kind(matrix: Matrix, kinds: tuple[str, ...]) -> None:
    """Refuse a matrix that is of none of some types. No types at all means any."""
    if kinds and matrix.kind not in kinds:
        needed = " or ".join(kinds)
        raise MapochoError(f"{matrix} is of type {matrix.kind}; {needed} is needed here")
