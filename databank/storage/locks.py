"""One writer, who is known by name; and readers, whose objects must not be deleted under them."""

import getpass
import os
import platform
import re
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime
from pathlib import Path

from ...common.errors import BankInUseError, ReadOnlyError

LOCK_NAME, HOLDER_NAME, READERS_NAME = "bank.lock", "bank.holder", "bank.readers"


class WriterLock:
    """The right to change a bank, which one process has at a time.

    The system holds the lock, so it ends with its process, however that ends.
    """

    def __init__(self, bank: Path) -> None:
        from filelock import FileLock, Timeout

        self._lock, self._holder = FileLock(bank / LOCK_NAME, timeout=0), bank / HOLDER_NAME
        try:
            self._lock.acquire()
        except Timeout:
            raise BankInUseError(
                f"the bank {bank} is in use by {self._who_holds()}",
                "wait until it ends; export, report and --read-only work meanwhile",
            ) from None
        except OSError as error:
            raise ReadOnlyError(
                f"the bank {bank} cannot be changed: {error.strerror}",
                "--read-only opens it for reading",
            ) from None
        self._file = bank / LOCK_NAME
        self._identity = _identity(self._file)
        with suppress(OSError):  # the bank can do without either
            (bank / READERS_NAME).touch()
            self._holder.write_text(_this_process(), "utf-8", "replace")

    def _who_holds(self) -> str:
        with suppress(OSError):
            return f"another process: {self._holder.read_text('utf-8', 'replace')}"
        return "another process"

    @property
    def is_in_place(self) -> bool:
        """Whether the folder still has the file that is locked. If not, others can write too."""
        return _identity(self._file) == self._identity

    def release(self) -> None:
        """Let another process write."""
        if self.is_in_place:
            with suppress(OSError):
                self._holder.unlink()
        self._lock.release()


def _identity(file: Path) -> tuple[int, int] | None:
    """Return a file's device and inode, which no other can get while this one is open."""
    with suppress(OSError):
        status = file.stat()
        return status.st_dev, status.st_ino
    return None


def _this_process() -> str:
    user = "someone"
    with suppress(KeyError, OSError, ImportError):
        user = getpass.getuser()
    since = f"{datetime.now():%Y-%m-%d %H:%M:%S}"
    return f"number {os.getpid()} of {user} on {platform.node()}, since {since}"


def database_address(file: Path, mode: str) -> str:
    """Return SQLite's name for a file that is to be opened as ro, rw or, to create it, rwc."""
    # SQLite takes the server of a Windows share as part of the path, and not as a host.
    return f"{re.sub('^file://(?!/)', 'file:////', file.absolute().as_uri())}?mode={mode}"


def _readers(bank: Path, mode: str, seconds: float) -> sqlite3.Connection:
    """Open the readers' lock: an empty database, which works even where nothing may be written."""
    address = database_address(bank / READERS_NAME, mode)
    return sqlite3.connect(
        address, timeout=seconds, uri=True, isolation_level=None, check_same_thread=False
    )


def start_reading(bank: Path) -> sqlite3.Connection | None:
    """Keep a writer from deleting arrays, until the connection that is returned is closed."""
    with suppress(sqlite3.Error):
        reader = _readers(bank, "ro", 30)
        reader.execute("BEGIN")
        reader.execute("SELECT count(*) FROM sqlite_master").fetchall()
        return reader
    return None


@contextmanager
def without_readers(bank: Path) -> Iterator[bool]:
    """Yield whether the bank has no readers. If so, any that come wait until the block ends."""
    with ExitStack() as held:
        is_alone = False
        with suppress(sqlite3.Error):
            gate = held.enter_context(closing(_readers(bank, "rwc", 0)))
            gate.execute("PRAGMA journal_mode = OFF")
            gate.execute("BEGIN EXCLUSIVE")
            is_alone = True
        yield is_alone
