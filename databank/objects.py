"""Immutable arrays, each in an HDF5 file named by its content."""

import hashlib
import os
import re
import threading
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..common.arrays import Array
from ..common.errors import MapochoError
from .hdf5 import read_array, write_array

_OBJECT_FILE = re.compile(r"([0-9a-f]{64})\.(h5|part)")
_FLUSHES_AT_ONCE = 16  # they wait for the disk, which serves many in one go


def digest_of(array: Array) -> str:
    digest = hashlib.sha256(f"{array.dtype.str}{array.shape}".encode())
    digest.update(np.ascontiguousarray(array).view(np.uint8).data)
    return digest.hexdigest()


class Stored:
    """A read-only array that is in memory, on disk, or both."""

    def __init__(self, array: Array | None) -> None:
        """Takes the array over: the caller must not change it afterwards."""
        if array is not None:
            array.flags.writeable = False
        self._array = array
        self._home: tuple[ObjectStore, str] | None = None

    @property
    def array(self) -> Array:
        if (array := self._array) is None:
            assert self._home is not None
            store, digest = self._home
            array = self._array = store.read(digest)
        return array

    @property
    def bytes_in_memory(self) -> int:
        return 0 if self._array is None else self._array.nbytes


class ObjectStore:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._unsynced: set[str] = set()
        self._writing = [threading.Lock() for _ in range(64)]

    def _path(self, digest: str) -> Path:
        return self._folder / f"{digest}.h5"

    def handle(self, digest: str) -> Stored:
        """Return an object that is read when it is first used."""
        stored = Stored(None)
        stored._home = self, digest
        return stored

    def read(self, digest: str) -> Array:
        path = self._path(digest)
        with suppress(OSError, UnicodeError):
            if (array := read_array(path)).dtype.kind == "S":
                array = _as_text(array)
            if digest_of(array) == digest:
                array.flags.writeable = False
                return array
        raise MapochoError(
            f"the bank's file {path} is {'damaged' if path.exists() else 'missing'}",
            "restore it from a copy of the bank, or compute the data again",
        )

    def save(self, stored: Stored) -> str:
        """Put an object on disk, if it is not there, and return its name. See also `sync`."""
        if stored._home is not None and stored._home[0] is self:
            return stored._home[1]
        array = stored.array
        if array.dtype.kind == "U":
            array = _as_text(np.char.encode(array, "utf-8"))
        digest = digest_of(array)
        with self._writing[hash(digest) % len(self._writing)]:  # equal arrays share a file
            if not self._holds(digest):
                self._write(digest, array)
        stored._home = self, digest
        return digest

    def _holds(self, digest: str) -> bool:
        """A file left by a crash may be there and yet not be whole."""
        if digest in self._unsynced:
            return True
        try:
            return self._path(digest).exists() and self.read(digest) is not None
        except MapochoError:
            return False

    def _write(self, digest: str, array: Array) -> None:
        partial = self._path(digest).with_suffix(".part")
        self._folder.mkdir(exist_ok=True)
        write_array(partial, array)
        partial.replace(self._path(digest))
        self._unsynced.add(digest)

    def release(self, stored: Stored) -> None:
        """Free an object's memory; it is read back when it is next used."""
        self.save(stored)
        stored._array = None

    def sync(self, digests: Collection[str]) -> None:
        """Make objects survive a power cut, before the catalogue names them."""
        if not (fresh := self._unsynced.intersection(digests)):
            return
        with ThreadPoolExecutor(_FLUSHES_AT_ONCE) as pool:
            list(pool.map(self._flush, fresh))
        if os.name == "posix":
            folder = os.open(self._folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        self._unsynced -= fresh

    def _flush(self, digest: str) -> None:
        with self._path(digest).open("r+b") as file:
            os.fsync(file.fileno())

    def keep_only(self, digests: Collection[str]) -> None:
        for path in self._folder.glob("*"):
            match = _OBJECT_FILE.fullmatch(path.name)
            if match and (match[1] not in digests or match[2] == "part"):
                self._unsynced.discard(match[1])
                try:
                    path.unlink()
                except PermissionError:  # on Windows, a reader has it open: next time
                    continue


def _as_text(encoded: Array) -> Array:
    """Return text at its least width, so that equal columns have equal names."""
    return np.array([value.decode() for value in encoded.tolist()], np.str_)
