"""TMG's .mtx matrices, which number their zones, and EMME's .emx, which do not."""

import gzip
import math
from pathlib import Path

import numpy as np

from ...common.arrays import Array, Ints
from ...common.errors import MapochoError
from ...common.limits import check_zones
from ...expressions.arithmetic import finite
from ..job import Import
from ..text_files import Content, write_bytes
from .zoned import Zoned, store_matrix

MTX_MAGIC = (0xC4D4F1B2).to_bytes(4, "little")
_VERSION = 1
_SINGLE, _DOUBLE = 1, 2
_TYPES = {_SINGLE: "<f4", _DOUBLE: "<f8", 3: "<i4", 4: "<u4"}  # by their code in the header


def import_mtx(job: Import, source: Content) -> list[str]:
    """Store the matrix or vector of a .mtx file, and return a line on what was read."""
    zones, cells = read_mtx(source)
    kinds = ("mf",) if cells.ndim == 2 else ("mo", "md")
    return [store_matrix(job, source, Zoned(source.stem, kinds, zones, cells))]


def read_mtx(source: Content) -> tuple[list[Array], Array]:
    """Return the zones along each dimension of a .mtx file, and its values."""
    data = source.data
    version, code, dimensions, *sides = np.frombuffer(data[:24].ljust(24), "<u4")[1:].tolist()
    if version != _VERSION or code not in _TYPES or dimensions not in (1, 2):
        raise MapochoError("its header is not that of a .mtx matrix of version 1")
    check_zones(*(sides := sides[:dimensions]))
    start = 16 + 4 * dimensions
    values_at = start + 4 * sum(sides)
    expected = values_at + math.prod(sides) * np.dtype(_TYPES[code]).itemsize
    if len(data) != expected:
        raise MapochoError(f"it has {len(data):,} bytes, and its header calls for {expected:,}")
    numbers = np.frombuffer(data, "<i4", sum(sides), start).astype(np.int64)
    zones = np.split(numbers, sides[:-1])
    return zones, np.frombuffer(data, _TYPES[code], offset=values_at).reshape(sides)


def write_mtx(path: Path, zones: Ints, cells: Array) -> None:
    """Write a matrix or vector as a .mtx file, compressed if its name ends in .gz."""
    code = _SINGLE if cells.dtype == np.float32 else _DOUBLE
    header = np.array(
        [_VERSION, code, cells.ndim, *cells.shape, *np.tile(zones, cells.ndim)], "<i4"
    )
    data = MTX_MAGIC + header.tobytes() + cells.astype(_TYPES[code]).tobytes()
    is_packed = path.suffix.lower() == ".gz"
    write_bytes(path, gzip.compress(data, 1, mtime=0) if is_packed else data)


def import_emx(job: Import, source: Content) -> list[str]:
    """Store the matrix of an .emx file, and return a line on what was read.

    The file is a square as large as the EMME bank's dimension. The zones in use fill its corner.
    """
    side, count = math.isqrt(len(source.data) // 4), len(job.bank.zones)
    if 4 * side**2 != len(source.data):
        raise MapochoError(f"its {len(source.data):,} bytes are no square of 4-byte numbers")
    job.require({"zones": count}, ", since an .emx file does not number its zones")
    if side < count:
        raise MapochoError(f"it has room for {side} zones, and the scenario has {count}")
    square = np.frombuffer(source.data, "<f4").reshape(side, side)
    cells = square[:count, :count]
    # The unused room holds one value, the matrix's default.
    unused = square[count:], square.T[count:]
    if side > count and any(np.any(rest != square[-1, -1]) for rest in unused):
        job.warnings.append(
            f"{source} has values beyond the scenario's {count} zones, which are not read; "
            "is it from a bank with more zones?"
        )
    return [store_matrix(job, source, Zoned(source.stem, ("mf",), [None, None], cells))]


def write_emx(path: Path, cells: Array, side: int) -> None:
    """Write a matrix as an .emx file with room for `side` zones."""
    square = np.pad(finite(cells, np.dtype(np.float32)), (0, side - len(cells)))
    write_bytes(path, square.astype("<f4").tobytes())
