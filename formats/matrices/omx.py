"""Open Matrix files. h5py reads them, because PyTables would unpickle a stranger's attributes."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...common.arrays import Array, Ints
from ...common.errors import MapochoError, Place, suggestion
from ...common.limits import check_zones
from ...common.memory import check_room, check_room_for_matrix
from ...databank.storage.hdf5 import HDF5_LOCK
from ..job import Import
from ..text_files import Content, replacing
from .zoned import COPIES_WHILE_IMPORTING, Zoned, store_matrix

_ZLIB = {"compression": 1, "shuffle": True}  # as the standard advises


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with HDF5_LOCK:
            yield
    except (OSError, RuntimeError, KeyError, ValueError, TypeError) as error:
        hint = "it may be cut short, or compressed by other means than zlib"
        raise MapochoError(f"the HDF5 file cannot be read: {error}", hint) from None


def _arrays(job: Import, source: Content, file: Any, name: str) -> dict[str, Any]:
    """Return a group's arrays, but none whose values would come from another file."""

    def own(group: Any) -> dict[str, Any]:
        names = [key for key in group if isinstance(group.get(key, getlink=True), h5py.HardLink)]
        return {key: group[key] for key in names}

    group = own(file).get(name)
    members = own(group) if isinstance(group, h5py.Group) else {}
    arrays = {key: each for key, each in members.items() if isinstance(each, h5py.Dataset)}
    others = [key for key in group if key not in arrays] if isinstance(group, h5py.Group) else []
    job.leave_unread(source, "groups and links", (f"/{name}/{key}" for key in others))
    for key, array in arrays.items():
        if array.external or array.is_virtual:
            raise MapochoError(f"/{name}/{key} keeps its values in another file")
        check_zones(*(array.shape or ()))
    return arrays


def _numbers(lookup: Any) -> Ints | None:
    """Return a lookup's labels; None unless all are whole numbers, unlike districts' names."""
    with suppress(ValueError, TypeError):
        check_room(8 * lookup.size, "a lookup")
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
    if (named := lookups.get(job.options.lookup or "")) is not None and "DIM" not in named.attrs:
        raise MapochoError(f"the lookup {job.options.lookup} has {named.size} zones, not {size}")
    if len({numbers.tobytes() for numbers in fitting.values()}) > 1:
        hint = "name the one with the zone numbers: --lookup NAME"
        raise MapochoError(f"it has several lookups: {', '.join(fitting)}", hint)
    return next(iter(fitting.values()), None)


def _without_missing(job: Import, source: Content, name: str, array: Any) -> Array:
    """Return the cells, with NaN for the code in the attribute NA.

    A code of 0 is left as it is: some programs give it to every matrix, trips too.
    """
    cells: Array = array[()]
    with suppress(ValueError, TypeError, IndexError, KeyError):  # NA may be absent or empty
        code = float(np.ravel(array.attrs["NA"])[0])
        with np.errstate(over="ignore"):
            is_missing = cells == (cells.dtype.type(code) if cells.dtype.kind == "f" else code)
        if is_missing.any():
            fate = "are missing" if code else "stay 0; in a skim they may stand for no path"
            job.warn(source, f"NA is {code:g} in {name}, and cells of that value {fate}")
            return np.where(is_missing, np.nan, cells) if code else cells
    return cells


def _matrix(job: Import, source: Content, name: str, array: Any, lookups: dict[str, Any]) -> Zoned:
    check_room_for_matrix(max(array.shape), COPIES_WHILE_IMPORTING)
    zones = [_zones(job, lookups, axis, size) for axis, size in enumerate(array.shape)]
    if any(own is None for own in zones):
        job.leave_unread(source, "lookups that do not number the zones", lookups)
    cells = _without_missing(job, source, name, array)
    text = array.attrs.get("description")
    text = text.decode(errors="replace") if isinstance(text, bytes) else text
    description = " ".join(text.split()) if isinstance(text, str) else ""
    return Zoned(name, ("mf",), zones, cells, description)


def _is_matrix(job: Import, source: Content, file: Any, name: str, array: Any) -> bool:
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        cause = f"/data/{name} is no matrix of numbers"
        job.faults.append(MapochoError(cause, place=Place(source.name)))
        return False
    if (stated := np.ravel(file.attrs.get("SHAPE", array.shape)).tolist()) != list(array.shape):
        job.warn(source, f"SHAPE is {stated}, but {name} has {list(array.shape)}")
    return True


def import_omx(job: Import, source: Content) -> list[str]:
    """Store the matrices of an OMX file, and return a line on each."""
    job.takes("only lookup")
    only, lookup = job.options.only, job.options.lookup
    with _reading():
        file = h5py.File(io.BytesIO(source.data), "r")
    try:
        with _reading():
            arrays, lookups = (_arrays(job, source, file, name) for name in ("data", "lookup"))
            others = [f"/{name}" for name in file if name not in ("data", "lookup")]
            job.leave_unread(source, "parts", others)
            numbered = [name for name, each in lookups.items() if _numbers(each) is not None]
        if not arrays:
            raise MapochoError("it has no matrices under /data, where an OMX file keeps them")
        if only and only not in arrays:
            raise MapochoError(f"it has no matrix {only}", suggestion(only, arrays))
        if lookup and lookup not in numbered:
            hint = suggestion(lookup, numbered)
            raise MapochoError(f"it has no lookup {lookup} of numbers", hint)
        summaries = []
        for name in [only] if only else arrays:
            with _reading():
                if not _is_matrix(job, source, file, name, arrays[name]):
                    continue
                given = _matrix(job, source, name, arrays[name], lookups)
            summaries.append(store_matrix(job, source, given))
        return summaries
    finally:
        with HDF5_LOCK:
            file.close()


class _PatientFile(io.FileIO):
    """A file that keeps its first fault for later, since HDF5 crashes after a failed write."""

    fault: OSError | None = None

    def write(self, data: Any) -> int:
        """Write all the bytes or keep the fault, and report success either way."""
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self.fault:
                rest = rest[super().write(rest) :]
        except OSError as fault:
            self.fault = fault
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        """Cut the file to a size, or keep the fault."""
        try:
            return super().truncate(size)
        except OSError as fault:
            self.fault = self.fault or fault
            return 0


def write_omx(path: Path, zones: Ints, matrices: Iterable[tuple[str, str, Array]]) -> None:
    """Write an OMX file of matrices, each given as its name, description and cells."""
    with replacing(path) as partial, _PatientFile(partial, "w+") as stream:
        with HDF5_LOCK:
            file = h5py.File(stream, "w")
            file.attrs["OMX_VERSION"] = np.bytes_("0.2")
            file.attrs["SHAPE"] = np.array([len(zones)] * 2, np.int32)
            file.create_dataset("lookup/zone", data=zones.astype(np.uint32))
        try:
            for name, description, cells in matrices:  # reading one takes the lock too
                if stream.fault:
                    break
                with HDF5_LOCK:
                    array = file.create_dataset(f"data/{name}", data=cells, **_ZLIB)
                    if description:
                        # The blank keeps PyTables from trying a final point as a pickle's end.
                        array.attrs["description"] = np.bytes_(f"{description} ".encode())
        finally:
            with HDF5_LOCK:
                file.close()
        if stream.fault:
            raise stream.fault
