"""Open Matrix files. h5py reads them, because PyTables would unpickle a stranger's attributes."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..common.arrays import Array, Ints
from ..common.errors import MapochoError, suggestion
from ..common.limits import check_zones
from ..databank.hdf5 import HDF5_LOCK
from ..formats.text_files import Content, replacing
from .job import Import
from .zoned import Zoned, store_matrix


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with HDF5_LOCK:
            yield
    except (OSError, RuntimeError, KeyError, ValueError, TypeError) as error:
        hint = "it may be cut short, or compressed by other means than zlib"
        raise MapochoError(f"the HDF5 file cannot be read: {error}", hint) from None


def _arrays(file: Any, name: str) -> dict[str, Any]:
    """Return a group's arrays, but none whose values would come from another file."""

    def own(group: Any) -> dict[str, Any]:
        names = [key for key in group if isinstance(group.get(key, getlink=True), h5py.HardLink)]
        return {key: group[key] for key in names}

    group = own(file).get(name)
    members = own(group) if isinstance(group, h5py.Group) else {}
    arrays = {key: each for key, each in members.items() if isinstance(each, h5py.Dataset)}
    for key, array in arrays.items():
        if array.external or array.is_virtual:
            raise MapochoError(f"/{name}/{key} keeps its values in another file")
        check_zones(*array.shape)
    return arrays


def _numbers(lookup: Any) -> Ints | None:
    """None if the labels are not all whole numbers, as the names of districts are not."""
    with suppress(ValueError, TypeError):
        values = np.ravel(lookup[()]).astype(np.float64)
        if (np.abs(values) < 2**62).all() and not (values % 1).any():
            return values.astype(np.int64)
    return None


def _zones(job: Import, lookups: dict[str, Any], axis: int, size: int) -> Ints | None:
    fitting = {
        name: numbers
        for name, lookup in lookups.items()
        if lookup.size == size
        and int(np.ravel(lookup.attrs.get("DIM", axis))[0]) == axis
        and (numbers := _numbers(lookup)) is not None
    }
    if job.options.lookup in fitting:
        return fitting[job.options.lookup]
    if len({numbers.tobytes() for numbers in fitting.values()}) > 1:
        hint = "name the one with the zone numbers: --lookup NAME"
        raise MapochoError(f"it has several lookups: {', '.join(fitting)}", hint)
    return next(iter(fitting.values()), None)


def _matrix(job: Import, name: str, array: Any, lookups: dict[str, Any]) -> Zoned:
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise MapochoError(f"/data/{name} is no matrix of numbers")
    cells = array[()]
    with suppress(ValueError, TypeError, IndexError, KeyError):  # NA may be absent or empty
        missing = np.ravel(array.attrs["NA"]).astype(cells.dtype)[0]
        cells = np.where(cells == missing, np.nan, cells)
    zones = [_zones(job, lookups, axis, size) for axis, size in enumerate(cells.shape)]
    text = array.attrs.get("description")
    text = text.decode(errors="replace") if isinstance(text, bytes) else text
    return Zoned(
        name, ("mf",), zones, cells, " ".join(text.split()) if isinstance(text, str) else ""
    )


def import_omx(job: Import, source: Content) -> list[str]:
    only, lookup = job.options.only, job.options.lookup
    with _reading():
        file = h5py.File(io.BytesIO(source.data), "r")
    try:
        with _reading():
            arrays, lookups = _arrays(file, "data"), _arrays(file, "lookup")
            numbered = [name for name, each in lookups.items() if _numbers(each) is not None]
        if not arrays:
            raise MapochoError("it has no matrices under /data, where an OMX file keeps them")
        if only and only not in arrays:
            raise MapochoError(f"it has no matrix {only}", suggestion(only, arrays))
        if lookup and lookup not in numbered:
            raise MapochoError(
                f"it has no lookup {lookup} of numbers", suggestion(lookup, numbered)
            )
        summaries = []
        for name in [only] if only else arrays:
            with _reading():
                given = _matrix(job, name, arrays[name], lookups)
            summaries.append(store_matrix(job, source, given))
        return summaries
    finally:
        with HDF5_LOCK:
            file.close()


def write_omx(path: Path, zones: Ints, matrices: Iterable[tuple[str, str, Array]]) -> None:
    """Each matrix is its name, description and cells."""
    with replacing(path) as partial, partial.open("w+b") as stream:
        with HDF5_LOCK:
            file = h5py.File(stream, "w")
            file.attrs["OMX_VERSION"] = np.bytes_("0.2")
            file.attrs["SHAPE"] = np.array([len(zones)] * 2, np.int32)
            file.create_dataset("lookup/zone", data=zones.astype(np.uint32))
        try:
            for name, description, cells in matrices:  # reading one takes the lock too
                with HDF5_LOCK:
                    array = file.create_dataset(
                        f"data/{name}", data=cells, compression=1, shuffle=True
                    )
                    if description:
                        # The blank keeps PyTables from trying a final point as a pickle's end.
                        array.attrs["description"] = np.bytes_(f"{description} ".encode())
        finally:
            with HDF5_LOCK:
                file.close()
