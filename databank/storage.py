"""A bank's records in memory, and the checkpoints that put them on disk."""

import time
from collections import OrderedDict, defaultdict
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ..common.errors import MapochoError
from ..common.interrupts import uninterrupted
from ..common.threads import in_parallel
from .catalogue import FORMAT, Catalogue, Entry, Key
from .objects import ObjectStore, Stored
from .records import decode, encode

if TYPE_CHECKING:
    from filelock import BaseFileLock

CHECKPOINT_SECONDS = 30.0
LOCK_NAME, OBJECTS_NAME = "bank.lock", "objects"
Record = TypeVar("Record")


class Storage:
    """Records are immutable, so a checkpoint can be written while work goes on."""

    def __init__(self, path: Path, budget: int) -> None:
        self.path = path
        self.catalogue = Catalogue(path)
        self._objects = ObjectStore(path / OBJECTS_NAME)
        self._sections: defaultdict[str, dict[str, Any]] = defaultdict(dict)
        self._changed: set[Key] = set()
        self._named: dict[Key, list[str]] = {}  # the objects of each entry on disk
        self._named_before: set[str] = set()  # those of the command before, which readers may use
        self._lock: BaseFileLock | None = None
        self._writer = ThreadPoolExecutor(1, thread_name_prefix="checkpoint")
        self._writing: tuple[Future[None], set[Key]] | None = None
        self._last_checkpoint = time.monotonic()
        self._budget = budget
        self._resident: OrderedDict[str, tuple[Stored, int]] = OrderedDict()
        self._resident_bytes = 0

    def lock(self) -> None:
        from filelock import FileLock, Timeout

        lock = FileLock(self.path / LOCK_NAME, timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise MapochoError(
                f"the bank {self.path} is in use by another process",
                "wait until that one ends; export works meanwhile",
            ) from None
        except OSError as error:
            raise MapochoError(
                f"the bank {self.path} cannot be changed: {error.strerror}"
            ) from None
        self._lock = lock

    def load(self) -> None:
        if (version := self.catalogue.format()) > FORMAT:
            raise MapochoError(
                f"the bank {self.path} has format {version}; this release reads up to {FORMAT}",
                "upgrade Mapocho",
            )
        for (section, name), entry in self.catalogue.entries().items():
            try:
                self._sections[section][name] = decode(entry, self._objects)
            except (ValueError, KeyError, TypeError):
                raise MapochoError(
                    f"the entry '{section} {name}' of {self.catalogue.path} is damaged",
                    "restore a copy of the bank",
                ) from None
            self._named[section, name] = entry.objects
        self._named_before = self._all_named()

    def close(self) -> None:
        """Changes since the last checkpoint are dropped."""
        self._writer.shutdown()
        if self._lock is not None:
            self._lock.release()
            self._lock = None

    def section(self, section: str) -> Mapping[str, Any]:
        return self._sections[section]

    def put(self, section: str, name: str, record: object | None, lasting: bool = True) -> None:
        """None deletes. A record that is not lasting stays out of the checkpoints."""
        if lasting:  # first, so that Ctrl-C cannot leave a change unnoted
            self._changed.add((section, name))
        if record is None:
            self._sections[section].pop(name, None)
        else:
            self._sections[section][name] = record

    def clear(self) -> None:
        for section, records in self._sections.items():
            for name in list(records):
                self.put(section, name, None)

    def adopt(self, record: Record) -> Record:
        """Copy the arrays of another bank's record now, before that bank can drop them."""
        with self._disk():
            encode(record, self._objects)
        return record

    def unload(self, name: str) -> None:
        if name in self._resident:
            stored, size = self._resident.pop(name)
            self._resident_bytes -= size
            with self._disk():
                self._objects.release(stored)

    @property
    def changed(self) -> bool:
        return bool(self._changed or self._writing)

    def touch(self, name: str, stored: Stored | None) -> None:
        """Note the use of a large array, and move the longest unused to disk if over budget."""
        if (held := self._resident.get(name)) and held[0] is stored and held[1]:
            self._resident.move_to_end(name)
            return
        self._resident_bytes -= self._resident.pop(name, (None, 0))[1]
        if stored is None:
            return
        self._resident[name] = stored, stored.bytes_in_memory
        self._resident_bytes += stored.bytes_in_memory
        while self._resident_bytes > self._budget and len(self._resident) > 1:
            self.unload(next(iter(self._resident)))

    def checkpoint_if_due(self) -> None:
        if self._changed and time.monotonic() - self._last_checkpoint >= CHECKPOINT_SECONDS:
            self.checkpoint()

    def checkpoint(self) -> None:
        """Start one in the background."""
        if self._changed:
            self._finish_writing()
            with uninterrupted:
                records = self._snapshot()
                self._writing = self._writer.submit(self._write, records, None), set(records)
                self._changed = set()
            self._last_checkpoint = time.monotonic()

    def commit(self, command: str, outcome: str) -> None:
        """End a top-level command: store all changes, log it and free what nothing names."""
        with suppress(MapochoError):  # a failed checkpoint's records are tried again just below
            self._finish_writing()
        self._write(self._snapshot(), (command, outcome))
        self._changed = set()
        self._last_checkpoint = time.monotonic()
        named = self._all_named()
        with self._disk():
            self._objects.keep_only(named | self._named_before)
        self._named_before = named

    def _all_named(self) -> set[str]:
        return {digest for digests in self._named.values() for digest in digests}

    def _snapshot(self) -> dict[Key, object | None]:
        return {key: self._sections[key[0]].get(key[1]) for key in sorted(self._changed)}

    def _finish_writing(self) -> None:
        if self._writing is not None:
            future, keys = self._writing
            if future.exception() is not None:
                self._changed |= keys
            self._writing = None
            future.result()

    def _write(self, records: Mapping[Key, object | None], logged: tuple[str, str] | None) -> None:
        assert self._lock is not None, "the bank was opened for reading"
        with self._disk():
            # In the background, the other threads are left to the computation.
            each = in_parallel if logged else map
            entries = dict(zip(records, each(self._entry, list(records.values())), strict=True))
            named = {key: entry.objects if entry else [] for key, entry in entries.items()}
            self._objects.sync([digest for digests in named.values() for digest in digests])
        self.catalogue.commit(entries, logged)
        self._named |= named

    def _entry(self, record: object | None) -> Entry | None:
        return None if record is None else encode(record, self._objects)

    @contextmanager
    def _disk(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise MapochoError(
                f"the bank {self.path} cannot be written: {error.strerror}",
                "it is still as at its last checkpoint; check the disk's space and permissions",
            ) from None
