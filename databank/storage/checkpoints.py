"""A bank's records in memory, and the checkpoints that put them on disk."""

import json
import sys
import time
from collections import OrderedDict, defaultdict
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from pathlib import Path
from sqlite3 import Connection
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from ...common import VERSION
from ...common.arrays import Array
from ...common.errors import MapochoError, ReadOnlyError
from ...common.interrupts import uninterrupted
from ...common.journal import Form, Journal
from ...common.threads import in_background, in_parallel
from .catalogue import FORMAT, UNFINISHED, Catalogue, Entry, Key, Step, Work
from .locks import WriterLock, start_reading, without_readers
from .migration import migrated
from .objects import ObjectStore, Stored
from .records import arrays_of, decode, encode, fingerprint
from .retention import steps_to_forget

CHECKPOINT_SECONDS = 30.0
OBJECTS_NAME = "objects"
_PARTS_OF_BUDGET = 16  # one such part of the arrays goes to disk at a time, on all threads
# Notes on who wrote the values, and from what. A replay or a diff does not compare them.
BOOKKEEPING = ("origins", "basis")
Record = TypeVar("Record")


class _Snapshot(NamedTuple):
    records: dict[Key, object | None]  # or entries, as they are to be stored
    step: Step
    notes: str
    inputs: dict[str, Stored]


class Storage:
    """Holds a bank's records by section and name, and writes those that change.

    Records are immutable, so a checkpoint can be written while work goes on.
    """

    def __init__(self, path: Path, budget: int, objects: ObjectStore | None = None) -> None:
        self.path = path
        self.catalogue = Catalogue(path)
        self.objects = objects or ObjectStore(path / OBJECTS_NAME)
        self.journal = Journal()
        self.step = 1  # the number of the command under way
        self.refuses_changes = False
        # The scenario that was named with the bank. It stands in for the stored current one.
        self.visited: int | None = None
        self.keeps_all_history = False
        self.takes_checkpoints = True  # not in a step that is stored whole or not at all
        self.entries: dict[Key, Entry] = {}  # as they are on disk
        self.migrated: set[Key] = set()  # on disk they are still of format 1
        self.form: int = self.journal.form  # of the steps that work on it
        self._sections: defaultdict[str, dict[str, Any]] = defaultdict(dict)
        self._changed: set[Key] = set()  # since the last checkpoint
        self._hashes: dict[str, str | None] = {}  # of what this step's checkpoints have changed
        self._inputs: dict[str, Stored] = {}  # not yet in the catalogue
        self._began: str | None = None
        self._is_new = True
        self._lock: WriterLock | None = None
        self._reading: Connection | None = None
        self._last_seen: list[Any] = []  # of the catalogue; see _catalogue_mark
        self._once_named: set[str] = set()  # objects, by the catalogue since it was read
        self._writing: tuple[Future[None], _Snapshot] | None = None
        self._last_checkpoint = time.monotonic()
        self._budget = budget
        self._resident: OrderedDict[str, tuple[Stored, int]] = OrderedDict()
        self._resident_bytes = 0
        self._decoded: dict[Key, tuple[Entry, Any]] = {}  # each record, and what it was made from
        self._read_at: tuple[object, list[Any]] = (), []  # the catalogue's file and last checkpoint
        self._birth: list[Any] = []  # known once it is set aside

    def attach(self, write: bool) -> None:
        """Become the one writer, or one of the readers."""
        self._take_lock(write)
        self._last_seen = self._catalogue_mark()

    def _take_lock(self, write: bool) -> None:
        if write:
            self._lock = WriterLock(self.path)
        else:
            self._reading = start_reading(self.path)
        self.objects.check_bank = self._check_catalogue

    def read_catalogue(self) -> None:
        """Read the entries, but make nothing of them yet: this works on damaged ones too."""
        self._read_at = self.catalogue.file_mark(), self.catalogue.last_checkpoint()
        if (version := self.catalogue.format()) > FORMAT:
            raise MapochoError(
                f"the bank {self.path} has format {version}; this release reads up to {FORMAT}",
                "upgrade Mapocho",
            )
        self.entries, self._is_new = self.catalogue.entries(), False
        self.step = max((step.number for step in self.catalogue.steps(1)), default=0) + 1
        if self._lock is not None:
            self._once_named = self.named_objects()

    def set_aside(self, most_bytes: float) -> None:
        """Prepare for `reopened`, before closing. So many bytes of arrays may stay in memory."""
        if self._lock is not None:
            self._read_at = self.catalogue.file_mark(), self._last_seen
        self._birth = self._birth or self.catalogue.birth()
        self.objects.set_aside(most_bytes)
        for held in (*self._sections.values(), self._resident):
            held.clear()

    def reopened(self, write: bool, budget: int) -> "Storage | None":
        """Return the bank attached again, with its catalogue read; None if that has changed.

        It spares a call from Python the decoding of every entry, which takes some 30 ms.
        """
        file_mark, checkpoint = self._read_at
        if self.catalogue.file_mark() != file_mark or not checkpoint:
            return None
        with ExitStack() as on_failure:
            new = on_failure.enter_context(Storage(self.path, budget, self.objects))
            new._take_lock(write)
            if new.catalogue.last_checkpoint() != checkpoint:
                return None
            new._last_seen = checkpoint if write else self._birth
            new.entries, new.step, new._is_new = self.entries, self.step, False
            new._decoded, new._read_at, new._birth = self._decoded, self._read_at, self._birth
            new._once_named = self._once_named or (new.named_objects() if write else set())
            on_failure.pop_all()
        return new

    def _catalogue_mark(self) -> list[Any]:
        """The writer knows of every checkpoint. A reader only knows how the bank began."""
        return self.catalogue.last_checkpoint() if self._lock else self.catalogue.birth()

    def _check_catalogue(self) -> None:
        if self._catalogue_mark() != self._last_seen:
            raise MapochoError(
                f"the bank {self.path} was deleted, moved or replaced while it was open here",
                "nothing was written there; export or save what you need, and open it again",
            )

    def _check_lock(self) -> None:
        """A lock whose file alone was deleted is taken again."""
        if self._lock is not None and not self._lock.is_in_place:
            self._check_catalogue()
            lost, self._lock = self._lock, WriterLock(self.path)
            lost.release()

    def load(self, entries: Mapping[Key, Entry | None]) -> None:
        """Make some entries the records in memory. That is no change to the bank."""
        unmigrated = {key: self.entries.get(key) for key in self.migrated}
        for key, entry in {**unmigrated, **entries}.items():
            section, name = key
            self._sections[section].pop(name, None)
            if not entry:
                continue
            try:
                if (known := self._decoded.get(key)) is None or known[0] is not entry:
                    known = self._decoded[key] = entry, decode(entry, self.objects)
                self._sections[section][name] = known[1]
            except (ValueError, KeyError, TypeError):
                raise MapochoError(
                    f"the entry '{section} {name}' of {self.catalogue.path} is damaged",
                    "mapocho verify says how to restore it",
                ) from None
        changes = migrated(self._sections) if self.form >= Form.FIELDS else {}
        for key, record in changes.items():
            self._hold(*key, record)
        self.migrated = set(changes)

    def take_form(self, form: int) -> None:
        """Hold the records as a step of some form knew them, for its replay."""
        self.form = form
        self.load({})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Changes since the last checkpoint are dropped."""
        if self._writing is not None:
            self._writing[0].exception()  # waits for it
        if self._lock is not None:
            self._lock.release()
        if self._reading is not None:
            self._reading.close()
        self._lock = self._reading = None

    def section(self, section: str) -> Mapping[str, Any]:
        """Return the records of one section, such as "matrix", by name."""
        return self._sections[section]

    def put(self, section: str, name: str, record: object | None, lasting: bool = True) -> None:
        """Change a record; None deletes it. One that is not lasting stays out of checkpoints."""
        if lasting and self.refuses_changes and section != "setting":
            raise ReadOnlyError(f"the bank {self.path} is open for reading only")
        if lasting and not self.refuses_changes:
            if section != "basis":  # a replay counts changes as the oldest release did
                self.journal.count_change()
            self._changed.add((section, name))  # first, so that Ctrl-C cannot leave it unnoted
            if self.migrated:
                self._changed |= self.migrated
                self.migrated = set()
        self._hold(section, name, record)

    def _hold(self, section: str, name: str, record: object | None) -> None:
        self._decoded.pop((section, name), None)  # or it would keep the old arrays in memory
        if record is None:
            self._sections[section].pop(name, None)
        else:
            self._sections[section][name] = record

    def draft(self) -> "Storage":
        """Return a copy in memory. Records are immutable, so only the directories are copied."""
        return self._copied_to(Storage(self.path, sys.maxsize))

    def for_reading(self) -> "Storage":
        """Return a copy that refuses changes, and reads this bank's arrays and its history."""
        copy = self._copied_to(Storage(self.path, self._budget, self.objects))
        copy.entries, copy.migrated, copy.refuses_changes = self.entries, set(self.migrated), True
        return copy

    def _copied_to(self, copy: "Storage") -> "Storage":
        copy.form, copy.step, copy.visited = self.form, self.step, self.visited
        copy._sections.update({name: dict(own) for name, own in self._sections.items()})
        return copy

    def differences_from(self, draft: "Storage") -> dict[Key, Any]:
        """Return the records that a draft has otherwise; None for one that it lacks."""
        return {
            (section, name): draft.section(section).get(name)
            for section in {**draft._sections, **self._sections}
            for name in {**self.section(section), **draft.section(section)}
            if draft.section(section).get(name) is not self.section(section).get(name)
        }

    @contextmanager
    def unnoted_on_failure(self) -> Iterator[None]:
        """If the block fails, forget which records it changed. It must have restored them."""
        changed, migrated = set(self._changed), set(self.migrated)
        try:
            yield
        except BaseException:
            self._changed, self.migrated = changed, migrated
            raise

    def clear(self) -> None:
        """Delete every record."""
        for section, records in self._sections.items():
            for name in list(records):
                self.put(section, name, None)

    def adopt(self, record: Record) -> Record:
        """Copy the arrays of another bank's record now, before that bank can drop them."""
        with self._disk():
            encode(record, self.objects)
        return record

    def keep_input(self, array: Array) -> str:
        """Keep an array that came from outside, for a replay. Return its name."""
        with self._disk():
            self.objects.release(stored := Stored(array))
            self._inputs[digest := self.objects.save(stored)] = stored
        return digest

    def unload(self, *names: str) -> None:
        """Free the memory of large arrays, which are first put on disk if need be."""
        leaving = [self._resident.pop(name) for name in names if name in self._resident]
        self._resident_bytes -= sum(size for _, size in leaving)
        if self._lock is not None and len(leaving) > 1:
            with self._disk():
                in_parallel(self.objects.save, [stored for stored, _ in leaving], brief=True)
        for stored, _ in leaving:
            self.release(stored)

    def release(self, stored: Stored) -> None:
        """Free the memory of any array, as `unload` does. A reader frees only stored ones."""
        if self._lock is not None or self.objects.holds(stored):
            with self._disk():
                self.objects.release(stored)

    @property
    def changed(self) -> bool:
        """Whether the command under way has changed anything."""
        return bool(self._changed or self._writing or self._hashes)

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
            self.unload(*islice(self._resident, 1 + len(self._resident) // _PARTS_OF_BUDGET))

    def begin(self, how: dict[str, Any]) -> Journal:
        """Start a top-level command."""
        if self.visited is not None:
            how["scenario"] = self.visited
        self.journal.begin(how)
        self._began = _now()
        return self.journal

    def checkpoint_if_due(self) -> None:
        """Start a checkpoint if there are changes, and the last one is long enough ago."""
        if self._changed and time.monotonic() - self._last_checkpoint >= CHECKPOINT_SECONDS:
            self.checkpoint()

    def checkpoint(self, wait: bool = False) -> None:
        """Start storing the changes so far, in the background."""
        if self._changed and self.takes_checkpoints:
            self._finish_writing()
            with uninterrupted:
                snapshot = self._snapshot("\n".join(self.journal.command), UNFINISHED)
                self._writing = in_background(partial(self._write, snapshot, False)), snapshot
                self._changed, self._inputs = set(), {}
            self._last_checkpoint = time.monotonic()
        if wait:
            self._finish_writing()

    def commit(self, command: str, outcome: str, reverts: int | None = None) -> None:
        """End a top-level command: store all changes, log it and free what nothing needs.

        An undo `reverts` a step: the entries that it changed become as they were before it.
        """
        with suppress(Exception):  # a failed checkpoint's records are tried again just below
            self._finish_writing()
        self._write(self._snapshot(*self.journal.logged(command, outcome), reverts), is_last=True)
        hashes, self._hashes, self._changed, self._inputs = self._hashes, {}, set(), {}
        self.step, self._began, self._is_new = self.step + 1, None, False
        self._last_checkpoint = time.monotonic()
        self.journal.end_step(hashes)

    def _snapshot(self, command: str, outcome: str, reverts: int | None = None) -> _Snapshot:
        records = {key: self._sections[key[0]].get(key[1]) for key in sorted(self._changed)}
        records |= self.catalogue.former(reverts) if reverts else {}
        unstored = self.journal.unstored
        while unstored:
            name, data = unstored.popitem()
            self._inputs[name] = Stored(np.frombuffer(data, np.uint8))
        self._began = self._began or _now()
        step = Step(self.step, self._began, VERSION, command, outcome, None, reverts)
        return _Snapshot(records, step, json.dumps(self.journal.notes()), dict(self._inputs))

    def _finish_writing(self) -> None:
        if self._writing is not None:
            future, snapshot = self._writing
            if future.exception() is not None:
                self._changed |= snapshot.records.keys()
                self._inputs |= snapshot.inputs
            self._writing = None
            future.result()

    def _write(self, snapshot: _Snapshot, is_last: bool) -> None:
        assert self._lock is not None, "the bank was opened for reading"
        records = snapshot.records
        self._check_catalogue()
        with self._disk():
            if is_last:  # in the background, the other threads are left to the computation
                fresh = [each for each in records.values() if not isinstance(each, Entry)]
                unsaved = (each for each in arrays_of(fresh) if not self.objects.holds(each))
                in_parallel(self.objects.save, list(dict.fromkeys(unsaved)))
            entries = {key: self._entry(record) for key, record in records.items()}
            inputs = {name: self.objects.save(stored) for name, stored in snapshot.inputs.items()}
            named = [digest for entry in entries.values() if entry for digest in entry.objects]
            self.objects.sync([*named, *inputs.values()])
        hashes = self._hashes | {" ".join(key): fingerprint(own) for key, own in entries.items()}
        self._check_catalogue()  # writing the arrays may have taken long
        work = Work(snapshot.step, hashes, snapshot.notes, inputs)
        self._last_seen = self.catalogue.commit(entries, work, self._is_new)
        self._hashes = hashes
        self.entries = {key: entry for key, entry in (self.entries | entries).items() if entry}
        with suppress(MapochoError):  # the work is stored, and space can be freed another time
            self.free_space(is_last)

    def _present_objects(self) -> set[str]:
        present = {digest for entry in self.entries.values() for digest in entry.objects}
        return present | set(self.catalogue.inputs().values())

    def named_objects(self) -> set[str]:
        """Return the arrays that the present data, an undo or a replay needs."""
        return self._present_objects().union(*self.catalogue.former_objects().values())

    def unknown_objects(self) -> set[str]:
        """Return the arrays on disk that cannot be accounted for, and so are never freed."""
        return self.objects.on_disk() - self.named_objects() - self.objects.ledger.digests()

    def free_space(self, is_between_commands: bool = True, also: Collection[str] = ()) -> bool:
        """Forget the history that is beyond its bounds, and delete the objects that nothing needs.

        Return False if that must wait, because another process may still read them.
        """
        present, former = self._present_objects(), self.catalogue.former_objects()
        self._once_named.update(present, *former.values())
        if is_between_commands and not self.keeps_all_history:
            if old := steps_to_forget(former, present, self.objects.size):
                self.catalogue.forget_former(old)
            former = {step: digests for step, digests in former.items() if step not in old}
        needed, ledger, is_alone = present.union(*former.values()), self.objects.ledger, True
        if unneeded := self._once_named.union(ledger.digests(), also) - needed:
            with without_readers(self.path) as is_alone, self._disk():
                unneeded = self.objects.delete(unneeded) if is_alone else unneeded
        self._once_named = needed | unneeded
        if is_between_commands:  # within one, the computation may be adding to the ledger
            ledger.keep_only(unneeded)
        return is_alone

    def _entry(self, record: object | None) -> Entry | None:
        if record is None or isinstance(record, Entry):
            return record
        return encode(record, self.objects)

    @contextmanager
    def _disk(self) -> Iterator[None]:
        self._check_lock()
        try:
            yield
        except OSError as error:
            raise MapochoError(
                f"the bank {self.path} cannot be written: {error.strerror}",
                "it is still as at its last checkpoint; check the disk's space and permissions",
            ) from None


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
