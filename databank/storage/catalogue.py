"""The SQLite catalogue: what each name stands for, what it stood for, and the log of commands."""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from ...common.errors import MapochoError
from .locks import database_address

FORMAT = 4  # see migration.py
FILE_NAME = "bank.sqlite"
UNFINISHED = "unfinished"
_SCHEMA = (
    "entries (section TEXT, name TEXT, record TEXT NOT NULL, objects TEXT NOT NULL,"
    " checksum INTEGER, PRIMARY KEY (section, name))",
    "log (id INTEGER PRIMARY KEY, time TEXT NOT NULL, version TEXT NOT NULL,"
    " command TEXT NOT NULL, outcome TEXT NOT NULL)",
    "steps (id INTEGER PRIMARY KEY, changed INTEGER NOT NULL, reverts INTEGER,"
    " hashes TEXT NOT NULL, notes TEXT NOT NULL)",
    "former (step INTEGER, section TEXT, name TEXT, record TEXT, objects TEXT, checksum INTEGER,"
    " PRIMARY KEY (step, section, name))",
    "inputs (name TEXT PRIMARY KEY, object TEXT NOT NULL)",
)

_LAST_CHECKPOINT = (
    "SELECT id, time, command, outcome, hashes FROM log LEFT JOIN steps USING (id)"
    " ORDER BY id DESC LIMIT 1"
)

Key = tuple[str, str]


class CatalogueError(MapochoError):
    """The catalogue's own content is damaged or lost."""


# These are faults of the disk, of permissions or of another process, and not of the content.
_OF_THE_SURROUNDINGS = (
    *(sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_AUTH),
    *(sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED),
)


class Entry(NamedTuple):
    """One record of a bank, such as a matrix or a scenario, as the catalogue holds it."""

    record: str  # JSON
    objects: list[str]  # the digests that it names
    checksum: int | None = None  # of the record; SQLite has none of its own

    @classmethod
    def sealed(cls, record: str, objects: list[str]) -> "Entry":
        """Return an entry with the checksum of its record."""
        return cls(record, objects, zlib.crc32(record.encode()))

    @property
    def is_whole(self) -> bool:
        """Whether the record still fits its checksum. The oldest entries have none."""
        return self.checksum in (None, zlib.crc32(self.record.encode(errors="replace")))


class Step(NamedTuple):
    """A top-level command."""

    number: int
    time: str
    version: str
    command: str
    outcome: str
    changed: int | None = None  # entries; None if it was logged without its changes
    reverts: int | None = None  # for an undo or a redo: the step that it took back


class Work(NamedTuple):
    """A step as it stands at a checkpoint."""

    step: Step
    hashes: Mapping[str, str | None]  # of the entries that it has changed
    notes: str  # its journal, as JSON
    inputs: Mapping[str, str]  # the objects that hold what it read


def _entry(record: str | None, objects: str | None, checksum: int | None = None) -> Entry | None:
    return None if record is None else Entry(record, (objects or "").split(), checksum)


class Catalogue:
    """A bank's SQLite file. Each method opens it anew, so no connection is held."""

    def __init__(self, bank: Path) -> None:
        self.path = bank / FILE_NAME

    @contextmanager
    def _connection(self, mode: str = "rw") -> Iterator[sqlite3.Connection]:
        address = database_address(self.path, mode)
        try:
            database = sqlite3.connect(address, timeout=30, isolation_level=None, uri=True)
            with closing(database):
                database.text_factory = lambda data: data.decode(errors="replace")
                yield database
        except sqlite3.Error as error:
            raise self._fault(error) from None

    def _fault(self, error: sqlite3.Error) -> MapochoError:
        code, reason = getattr(error, "sqlite_errorcode", 0) & 0xFF, str(error)
        if code == sqlite3.SQLITE_CANTOPEN:  # SQLite does not say why
            try:
                self.path.open("rb").close()
            except OSError as refusal:
                reason = refusal.strerror or reason
        cause = f"the catalogue {self.path} cannot be used: {reason}"
        if code in _OF_THE_SURROUNDINGS:
            hint = "it is as at its last checkpoint; check the disk's space and permissions"
            return MapochoError(cause, hint)
        return CatalogueError(cause, "restore a copy of the bank")

    def _query(self, statement: str, mode: str = "rw") -> list[Any]:
        with self._connection(mode) as database:
            return database.execute(statement).fetchall()

    def start(self) -> None:
        """Mark a new bank's folder, before any array is written there."""
        self._query(f"CREATE TABLE IF NOT EXISTS {_SCHEMA[0]}", "rwc")

    def was_started(self) -> bool:
        """Whether the catalogue has the mark of `start`, which a lost or emptied one lacks."""
        return self.path.is_file() and bool(self._query("SELECT 1 FROM sqlite_master"))

    def last_checkpoint(self) -> list[Any]:
        """Return what tells this catalogue from another, and from its own other states."""
        return self._history(_LAST_CHECKPOINT) if self.path.is_file() else []

    def file_mark(self) -> tuple[int, ...]:
        """Return what the system knows of the file. It may not tell two quick changes apart."""
        with suppress(OSError):
            status = self.path.stat()
            return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
        return ()

    def birth(self) -> list[Any]:
        """Return what tells this bank from one that was made later in the same folder."""
        return self._history("SELECT * FROM log WHERE id = 1") if self.path.is_file() else []

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """A catalogue without the tables of history gets them now. Any gets the present format."""
        with self._connection() as database:
            database.execute("BEGIN IMMEDIATE")
            if not _has_history(database):
                for table in _SCHEMA:
                    database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
                columns = [row[1] for row in database.execute("PRAGMA table_info(entries)")]
                if "checksum" not in columns:
                    database.execute("ALTER TABLE entries ADD COLUMN checksum INTEGER")
            database.execute(f"PRAGMA user_version = {FORMAT}")
            yield database
            database.execute("COMMIT")

    def _history(self, query: str, *values: object) -> list[Any]:
        with self._connection() as database:
            return database.execute(query, values).fetchall() if _has_history(database) else []

    def format(self) -> int:
        """Return the format version; 0 if no bank was ever completed here."""
        return int(self._query("PRAGMA user_version")[0][0]) if self.path.is_file() else 0

    def entries(self) -> dict[Key, Entry]:
        """Return the bank's present entries, by section and name."""
        rows = self._query("SELECT * FROM entries")
        return {(row[0], row[1]): Entry(row[2], row[3].split(), *row[4:]) for row in rows}

    def steps(self, last: int = -1) -> list[Step]:
        """Return the logged commands in order: all, or so many of the last."""
        with self._connection() as database:
            joined = ", changed, reverts FROM log LEFT JOIN steps USING (id)"
            source = joined if _has_history(database) else "FROM log"
            query = f"SELECT id, time, version, command, outcome {source}"
            rows = database.execute(f"{query} ORDER BY id DESC LIMIT ?", [last]).fetchall()
        return [Step(*row) for row in reversed(rows)]

    def work(self, step: int) -> tuple[dict[str, str | None], dict[str, Any]]:
        """Return a step's hashes and the notes of its journal; both empty if it has none."""
        rows = self._history("SELECT hashes, notes FROM steps WHERE id = ?", step)
        try:
            return (json.loads(rows[0][0]), json.loads(rows[0][1])) if rows else ({}, {})
        except ValueError:
            raise MapochoError(f"the record of step {step} in {self.path} is damaged") from None

    def last_change(self, key: Key) -> Step | None:
        """Return the last step that wrote an entry, leaving out those that were undone."""
        query = "SELECT id FROM steps WHERE reverts IS NULL AND instr(hashes, ?)"
        writers = {number for (number,) in self._history(query, f"{json.dumps(' '.join(key))}:")}
        undone: set[int | None] = set()
        for step in reversed(self.steps()):
            if step.number not in undone:
                if step.number in writers:
                    return step
                undone.add(step.reverts)
        return None

    def inputs(self) -> dict[str, str]:
        """Return the object that holds each thing which a command read from outside."""
        return dict(self._history("SELECT name, object FROM inputs"))

    def former(self, step: int) -> dict[Key, Entry | None]:
        """Return the entries that a step changed, as they were before it; None if absent."""
        query = "SELECT section, name, record, objects, checksum FROM former WHERE step = ?"
        return {(row[0], row[1]): _entry(*row[2:]) for row in self._history(query, step)}

    def former_objects(self) -> dict[int, set[str]]:
        """Return the steps that can be taken back, in order, with the objects that this needs."""
        query = "SELECT step, group_concat(objects, ' ') FROM former GROUP BY step ORDER BY step"
        return {step: set((objects or "").split()) for step, objects in self._history(query)}

    def faults(self) -> list[str]:
        """Return what SQLite finds wrong with its own file."""
        return [fault for (fault,) in self._query("PRAGMA integrity_check") if fault != "ok"]

    def commit(self, changes: Mapping[Key, Entry | None], work: Work, is_first: bool) -> list[Any]:
        """Apply all the changes or none, and return the new `last_checkpoint`.

        None deletes. Nothing was there before a first step.
        """
        step = work.step
        # A file name in a command line need not be valid Unicode.
        command = step.command.encode(errors="replace").decode()
        with self._transaction() as database:
            if not is_first:
                database.executemany(
                    "INSERT OR IGNORE INTO former SELECT ?1, ?2, ?3, record, objects, checksum"
                    " FROM (SELECT 1) LEFT JOIN entries ON section = ?2 AND name = ?3",
                    [(step.number, *key) for key in changes],
                )
            for key, entry in changes.items():
                if entry is None:
                    database.execute("DELETE FROM entries WHERE section = ? AND name = ?", key)
                else:
                    row = *key, entry.record, " ".join(entry.objects), entry.checksum
                    database.execute("REPLACE INTO entries VALUES (?, ?, ?, ?, ?)", row)
            database.executemany("REPLACE INTO inputs VALUES (?, ?)", work.inputs.items())
            database.execute(
                "REPLACE INTO log VALUES (?, ?, ?, ?, ?)", (*step[:3], command, step.outcome)
            )
            database.execute(
                "REPLACE INTO steps VALUES (?, ?, ?, ?, ?)",
                (step.number, len(work.hashes), step.reverts, json.dumps(work.hashes), work.notes),
            )
            return database.execute(_LAST_CHECKPOINT).fetchall()

    def forget_former(self, steps: Iterable[int]) -> None:
        """Drop what would undo some steps."""
        with self._transaction() as database:
            database.executemany("DELETE FROM former WHERE step = ?", [[step] for step in steps])

    def forget_inputs(self) -> None:
        """Drop what would replay the steps, all but the names and hashes of their files."""
        with self._transaction() as database:
            database.execute("DELETE FROM inputs")
            database.execute(
                "UPDATE steps SET notes = json_object('files', json_extract(notes, '$.files'))"
            )

    def copy_to(self, other: "Catalogue") -> None:
        """Copy the whole catalogue, as it is at one moment."""
        with self._connection() as database, other._connection("rwc") as copy:
            database.backup(copy)

    def shrink(self) -> None:
        """Give the file's unused space back to the disk."""
        self._query("VACUUM")


def _has_history(database: sqlite3.Connection) -> bool:
    return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = 'inputs'").fetchall())
