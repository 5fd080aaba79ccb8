"""One array as one HDF5 file."""

import threading
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.memory import is_lack_of_memory

# HDF5 is not thread-safe, and checkpoints are written behind the computation.
HDF5_LOCK = threading.Lock()
_COMPRESS_FROM_BYTES = 16_384
_SMALL_FILE_BYTES = 20_000
_PROBE = 0xA5  # a byte by which the place of the values is found in a file
_PROBE_RUN = 4  # so many of them together are found nowhere else
_ASCII_CODES = 128
_IMAGE_NAME = "mapocho-image.h5"
_IN_MEMORY: dict[str, object] = {"driver": "H5FD_CORE", "driver_core_backing_store": 0}


class NoArrayError(Exception):
    """A file can be read, and what it holds is not one of our arrays."""


def read_array(path: Path) -> Array:
    """Return the array in a file. An OSError is the system's, and says nothing of the content."""
    with path.open("rb") as stream:
        if len(image := stream.read(_SMALL_FILE_BYTES)) < _SMALL_FILE_BYTES:
            return _read_small(image)
        # PyTables garbles a path that is not valid Unicode, so such a file is handed over whole.
        is_unicode = str(path.absolute()).encode(errors="ignore").decode() == str(path.absolute())
        return _read(path if is_unicode else image + stream.read())


@lru_cache(maxsize=1024)
def _read_small(image: bytes) -> Array:
    """PyTables takes 2 ms to open any file, and each call from Python reads the network again."""
    return _read(image)


def _read(source: Path | bytes) -> Array:
    import tables

    image = {} if isinstance(source, Path) else {**_IN_MEMORY, "driver_core_image": source}
    try:
        with HDF5_LOCK:
            tables.silence_hdf5_messages()  # each thread has to say so
            with tables.open_file(_IMAGE_NAME if image else source, **image) as file:
                array: Array = file.root.values.read()
    except Exception as error:  # damage can show as nearly any fault within the library
        if is_lack_of_memory(error):
            raise MemoryError from None
        raise NoArrayError from None
    return _decoded(array) if array.dtype.kind == "S" else array


def _encoded(text: Array) -> Array:
    """Return text as UTF-8. NumPy would loop in Python, which plain ASCII is spared."""
    codes = np.ascontiguousarray(text).view(np.uint32)
    if codes.max(initial=0) < _ASCII_CODES:
        return codes.astype(np.uint8).view(f"S{text.itemsize // codes.itemsize}")
    return np.strings.encode(text, "utf-8")


def _decoded(data: Array) -> Array:
    codes = data.view(np.uint8)
    if codes.max(initial=0) < _ASCII_CODES:
        return codes.astype(np.uint32).view(f"U{data.itemsize}")
    return np.strings.decode(data, "utf-8")


def write_array(path: Path, array: Array) -> None:
    """Write an array as a file.

    The file is made in memory, so that a full disk is an ordinary OSError of our own write.
    """
    parts = _parts(array)
    with path.open("wb") as file:
        file.writelines(parts)


def _parts(array: Array) -> list[bytes | memoryview]:
    if array.dtype.kind == "U":
        array = _encoded(array)
    if array.nbytes < _PROBE_RUN:
        return [_image(array, compress=False)]
    if array.nbytes >= _COMPRESS_FROM_BYTES and _is_repetitive(array):
        return [_image(array, compress=True)]
    before, after = _surroundings(array.dtype, array.shape)
    return [before, np.ascontiguousarray(array).reshape(-1).view(np.uint8).data, after]


def _is_repetitive(array: Array) -> bool:
    """Whether to compress. Computed fractions hardly shrink, and trying triples the time."""
    if array.dtype.kind != "f":
        return True
    # A large prime stride scatters the sample over rows and columns alike.
    sample = np.sort(array.flat[np.arange(512) * 2_654_435_761 % array.size])
    return bool(np.mean((sample[1:] == sample[:-1]) | (sample[1:] % 1 == 0)) > 0.9)


@lru_cache(maxsize=1024)
def _surroundings(dtype: np.dtype[Any], shape: tuple[int, ...]) -> tuple[bytes, bytes]:
    """Return what HDF5 writes before and after uncompressed values, which is always the same.

    Putting the values between these bytes ourselves is worth its oddness. A matrix of 440 zones
    takes 1.5 ms of CPU, against 4 ms if PyTables writes the file and 11 ms if it makes the file in
    memory (with 2,000 zones: 20, 21 and 120 ms). It also needs no HDF5_LOCK, which PyTables would
    hold for 3 ms a matrix, stalling the other writers and a computation that reads meanwhile. And
    PyTables, writing the file itself, cannot tell a full disk from any other fault.
    """
    probe = np.empty(shape, dtype)
    probe.view(np.uint8)[...] = _PROBE
    image = _image(probe, compress=False)
    end = image.rindex(bytes([_PROBE]) * _PROBE_RUN) + _PROBE_RUN
    start = end - probe.nbytes
    assert image.count(_PROBE, start, end) == probe.nbytes and image[start - 1] != _PROBE
    return image[:start], image[end:]


def _image(array: Array, compress: bool) -> bytes:
    import tables

    # Setting up HDF5's cache of chunks, which a single write does not need, takes 1 ms.
    options = _IN_MEMORY | {"chunk_cache_size": 0, "chunk_cache_nelmts": 1}
    with HDF5_LOCK, tables.open_file(_IMAGE_NAME, "w", **options) as file:
        if compress:
            filters = tables.Filters(1, "blosc:lz4")
            file.create_carray("/", "values", obj=array, filters=filters, track_times=False)
        else:
            file.create_array("/", "values", array, track_times=False)
        image: bytes = file.get_file_image()
    return image
