"""A matrix's values with their zones, apart from any bank."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..formats.archives import gunzip
from ..formats.matrices.binary import read_mtx, write_mtx
from ..formats.text_files import Content, locate, read_bytes
from .errors import ArgumentError, ExistenceError, Offered, UnsupportedError, as_script_errors

_TYPES = ("f", "d", "i", "I")  # as Python's module array spells them, and NumPy too


class MatrixData(Offered):
    """Values for each zone, or for each pair. `indices` lists the zones of each dimension."""

    def __init__(self, indices: Iterable[Iterable[int]] = (), type: str = "f") -> None:
        if type not in _TYPES:
            raise ArgumentError(f"a matrix's type is one of {', '.join(_TYPES)}, not {type!r}")
        self._indices = [[int(zone) for zone in zones] for zones in indices]
        self._positions = [{zone: at for at, zone in enumerate(own)} for own in self._indices]
        if any(
            len(own) < len(zones) for own, zones in zip(self._positions, self._indices, strict=True)
        ):
            raise ArgumentError("the indices name a zone twice")
        self._values: Array = np.zeros([len(zones) for zones in self._indices], type)

    @property
    def indices(self) -> list[list[int]]:
        """The zones along each dimension."""
        return [list(zones) for zones in self._indices]

    @property
    def num_dimensions(self) -> int:
        """2 for a full matrix, and 1 for a vector."""
        return len(self._indices)

    @property
    def type(self) -> str:
        """The letter of the values' type."""
        return self._values.dtype.char

    @property
    def raw_data(self) -> Array:
        """The values themselves, by position."""
        return self._values

    @raw_data.setter
    def raw_data(self, values: Any) -> None:
        self.from_numpy(values)

    def to_numpy(self) -> Array:
        """Return a copy of the values."""
        return self._values.copy()

    def from_numpy(self, array: Any) -> None:
        """Take a copy of an array as the values."""
        if (values := np.array(array, self.type)).shape != self._values.shape:
            raise ArgumentError(f"the array has the shape {values.shape}, not {self._values.shape}")
        self._values = values

    def _cell(self, zones: Sequence[int]) -> tuple[int, ...]:
        if len(zones) != self.num_dimensions:
            raise ArgumentError(f"a cell has {self.num_dimensions} zone(s), not {len(zones)}")
        try:
            return tuple(own[int(zone)] for own, zone in zip(self._positions, zones, strict=True))
        except KeyError as missing:
            raise ExistenceError(f"the matrix data have no zone {missing}") from None

    def get(self, *zones: int) -> Any:
        """Return the value of a zone, or of an origin and a destination."""
        return self._values[self._cell(zones)].item()

    def set(self, *zones_and_value: Any) -> None:
        """Set the value of a zone, or of an origin and a destination."""
        self._values[self._cell(zones_and_value[:-1])] = zones_and_value[-1]

    def expand(self, indices: Iterable[Iterable[int]], default_value: float = 0) -> "MatrixData":
        """Return the values over more zones, which get a default."""
        wider = MatrixData(indices, self.type)
        wider._values[...] = default_value
        wider._values[wider.cells_of(self._indices)] = self._values
        return wider

    def cells_of(self, indices: Sequence[Sequence[int]]) -> tuple[Array, ...]:
        """Return the index of some zones' cells in the values."""
        if len(indices) != self.num_dimensions:
            raise ArgumentError(
                f"{self.num_dimensions} list(s) of zones are needed, not {len(indices)}"
            )
        try:
            return np.ix_(
                *(
                    [own[z] for z in zones]
                    for own, zones in zip(self._positions, indices, strict=True)
                )
            )
        except KeyError as missing:
            raise ExistenceError(f"there is no zone {missing} to take a value") from None

    def save(self, file_path: Any) -> None:
        """Write a file in EMME's binary format."""
        if any(zones != self._indices[0] for zones in self._indices) or not self._indices:
            raise UnsupportedError("saving a matrix whose origins and destinations differ")
        with as_script_errors():
            write_mtx(Path(file_path), np.array(self._indices[0]), self._values)

    @staticmethod
    def load(file_path: Any) -> "MatrixData":
        """Read a file in EMME's binary format."""
        with as_script_errors():
            source = Content(str(file_path), read_bytes(locate(file_path)))
            zones, cells = read_mtx(gunzip(source) if source.data[:2] == b"\x1f\x8b" else source)
        return data_of(zones, cells)


def data_of(indices: Iterable[Iterable[int]], values: Array) -> MatrixData:
    """Return a copy of some values, in their own type, with their zones."""
    data = MatrixData(indices, values.dtype.char)
    data.from_numpy(values)
    return data


def submatrix(data: MatrixData, indices: Sequence[Sequence[int]]) -> MatrixData:
    """Return the values of some of the zones."""
    return data_of(indices, data.raw_data[data.cells_of(indices)])
