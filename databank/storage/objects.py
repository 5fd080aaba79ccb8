"""Immutable arrays, each in an HDF5 file named by its content."""

import hashlib
import os
import re
import threading
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from weakref import WeakKeyDictionary, WeakSet

import numpy as np

from ...common.arrays import Array
from ...common.errors import MapochoError
from ...common.threads import in_background, shares
from .hdf5 import NoArrayError, read_array, write_array
from .ledger import Ledger

_OBJECT_FILE = re.compile(r"([0-9a-f]{64})\.(h5|part)")
_FLUSHES_AT_ONCE = 16  # they wait for the disk, which serves many in one go


def digest_of(array: Array) -> str:
    """Return the hash of an array's type, shape and values, by which it is named."""
    digest = hashlib.sha256(f"{array.dtype.str}{array.shape}".encode())
    digest.update(np.ascontiguousarray(array).view(np.uint8).data)
    return digest.hexdigest()


class DamagedError(MapochoError):
    """An array's file is missing, or does not hold what its name says."""


class Stored:
    """A read-only array that is in memory, on disk, or both.

    It takes over the array that it is given: the caller must not change that afterwards.
    """

    def __init__(self, array: Array | None) -> None:
        if array is not None:
            array.flags.writeable = False
        self._array = array
        self._home: tuple[ObjectStore, str] | None = None
        self._digest = ""

    @property
    def digest(self) -> str:
        """The hash of its content, which is also the name of its file."""
        if not self._digest:
            self._digest = self._home[1] if self._home else digest_of(_canonical(self.array))
        return self._digest

    @property
    def array(self) -> Array:
        """The values, which are read from disk if they are not in memory."""
        if (array := self._array) is None:
            assert self._home is not None
            array = self._array = self.peek()
            self._home[0].note_use(self)
        return array

    def peek(self) -> Array:
        """Return the values, but do not keep them in memory if they have to be read."""
        if (array := self._array) is None:
            assert self._home is not None
            store, digest = self._home
            array = store.read(digest)
        return array

    @property
    def bytes_in_memory(self) -> int:
        """How much memory the values take; 0 while they are only on disk."""
        return 0 if self._array is None else self._array.nbytes


class ObjectStore:
    """A bank's folder of arrays. Several threads may save to it at once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.ledger = Ledger(folder.parent)
        # Raises if the folder is no longer that of the bank which was opened.
        self.check_bank: Callable[[], None] = lambda: None
        self._unsynced: set[str] = set()
        self._writing = [threading.Lock() for _ in range(64)]
        self._saved: dict[str, WeakSet[Stored]] = {}
        self.on_read: Callable[[Array], object] | None = None
        # Arrays that an earlier opening of the bank left in memory, by digest. Changing one of
        # 100,000 links from Python takes 50 ms with them, and 360 ms without.
        self.at_hand: dict[str, Array] = {}
        self._used: WeakKeyDictionary[Stored, None] = WeakKeyDictionary()  # in order of first use

    def note_use(self, stored: Stored) -> None:
        """Note that one of this folder's arrays is in memory."""
        self._used[stored] = None

    def set_aside(self, most_bytes: float) -> None:
        """Free the memory of all stored arrays, but for the latest, which stay at hand."""
        for stored in list(self._used):
            if (array := stored._array) is not None:
                self.at_hand.pop(stored.digest, None)
                self.at_hand[stored.digest], stored._array = _canonical(array), None
        self._used.clear()
        self._unsynced.clear()
        held = sum(array.nbytes for array in self.at_hand.values())
        while held > most_bytes:
            held -= self.at_hand.pop(next(iter(self.at_hand))).nbytes

    def _lock_of(self, digest: str) -> threading.Lock:
        return self._writing[hash(digest) % len(self._writing)]

    def file_of(self, digest: str) -> Path:
        """Return where an object's file is, or would be."""
        return self.folder / f"{digest}.h5"

    def handle(self, digest: str) -> Stored:
        """Return an object that is read when it is first used."""
        stored = Stored(None)
        stored._home = self, digest
        return stored

    def read(self, digest: str) -> Array:
        """Return an object's array, after checking it against its name."""
        if digest in self.at_hand:
            return self.at_hand[digest]
        try:
            array = self._checked(digest)
        except DamagedError:
            self.check_bank()
            raise
        if self.on_read:
            self.on_read(array)
        return array

    def in_memory(self, wanted: Iterable[Stored]) -> dict[str, Array]:
        """Return those of some arrays that are stored here and need no reading, by digest."""
        held = (each for each in wanted if self.holds(each))
        return {s.digest: s.array for s in held if s.bytes_in_memory or s.digest in self.at_hand}

    def fault(self, digest: str) -> str:
        """Return what is wrong with an object's file; nothing if it is whole."""
        try:
            self._checked(digest)
        except DamagedError as error:
            return error.cause
        return ""

    def holds(self, stored: Stored) -> bool:
        """Whether an array has its file in this folder."""
        return stored._home is not None and stored._home[0] is self

    def _checked(self, digest: str) -> Array:
        path = self.file_of(digest)
        try:
            if digest_of(array := _canonical(read_array(path))) == digest:
                array.flags.writeable = False
                return array
        except (FileNotFoundError, NoArrayError, ValueError):
            pass
        except OSError as error:
            raise MapochoError(
                f"the bank's file {path} cannot be read: {error.strerror}",
                "check its permissions and its disk",
            ) from None
        raise DamagedError(
            f"the bank's file {path} is {'damaged' if path.exists() else 'missing'}",
            "mapocho verify says how to restore it",
        )

    def save(self, stored: Stored) -> str:
        """Put an object on disk, if it is not there, and return its name. See also `sync`."""
        if self.holds(stored):
            return stored.digest
        array, digest = _canonical(stored.array), stored.digest
        with self._lock_of(digest):  # equal arrays share a file
            # A file left by a crash may be there and yet not be whole.
            if digest not in self._unsynced and (
                not self.file_of(digest).exists() or self.fault(digest)
            ):
                self._write(digest, array)
            self._saved.setdefault(digest, WeakSet()).add(stored)
        stored._home = self, digest
        self.note_use(stored)
        return digest

    def _write(self, digest: str, array: Array) -> None:
        part = self.file_of(digest).with_suffix(".part")
        self.folder.mkdir(exist_ok=True)
        self.ledger.add(digest)
        write_array(part, array)
        part.replace(self.file_of(digest))
        self._unsynced.add(digest)

    def release(self, stored: Stored) -> None:
        """Free an object's memory; it is read back when it is next used."""
        self.save(stored)
        stored._array = None

    def sync(self, digests: Collection[str]) -> None:
        """Make objects survive a power cut, before the catalogue names them."""
        if not (fresh := list(self._unsynced.intersection(digests))):
            return
        parts = shares(len(fresh), _FLUSHES_AT_ONCE)
        for flush in [in_background(partial(self._flush, fresh[part])) for part in parts]:
            flush.result()
        if os.name == "posix":
            folder = os.open(self.folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        self._unsynced.difference_update(fresh)

    def _flush(self, digests: Iterable[str]) -> None:
        for digest in digests:
            with self.file_of(digest).open("r+b") as file:
                os.fsync(file.fileno())

    def size(self, digest: str) -> int:
        """Return the bytes of an object's file; 0 if it is missing."""
        with suppress(OSError):
            return os.stat(f"{self.folder}/{digest}.h5").st_size  # noqa: PTH116  # twice as quick
        return 0

    def on_disk(self) -> set[str]:
        """Return the objects that have a file, whole or not."""
        names = os.listdir(self.folder) if self.folder.is_dir() else ()  # noqa: PTH208
        return {found[1] for found in map(_OBJECT_FILE.fullmatch, names) if found}

    def delete(self, digests: Iterable[str]) -> set[str]:
        """Delete objects. Return those that must stay for now, since a process holds them."""
        staying = set()
        for digest in digests:
            with self._lock_of(digest):
                if self._saved.get(digest) or not self._unlink(digest):
                    staying.add(digest)
        return staying

    def _unlink(self, digest: str) -> bool:
        try:
            for suffix in (".h5", ".part"):  # a part is what a write did not finish
                self.file_of(digest).with_suffix(suffix).unlink(missing_ok=True)
        except PermissionError:  # on Windows a reader may have it open
            return False
        self._unsynced.discard(digest)
        self._saved.pop(digest, None)
        return True


def _canonical(array: Array) -> Array:
    """Return text at its least width, so that equal columns have equal names."""
    if array.dtype.kind != "U":
        return array
    return array.astype(f"U{np.strings.str_len(array).max(initial=1)}", copy=False)
