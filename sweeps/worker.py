"""What runs on a Dask worker. Files travel in pieces, so no bank need ever fit in memory."""

import os
import platform
import shutil
import subprocess
import sys
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from dask.system import CPU_COUNT
from distributed import get_client, get_worker
from distributed.comm import get_address_host
from filelock import FileLock, Timeout

from ..common.threads import thread_count, usable_cores
from ..databank.storage.checkpoints import OBJECTS_NAME
from ..databank.storage.copies import link_or_copy
from .jobs import BANK, BASE, LOG, READY, STAGE, Job, Outcome

_PIECE_BYTES = 16_000_000
_THREAD_SETTINGS = ["MAPOCHO_THREADS", "VECLIB_MAXIMUM_THREADS"]
_THREAD_SETTINGS += [f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMEXPR")]
# A file's name, where the piece starts, and its length.
Piece = tuple[str, int, int]


class Finished(NamedTuple):
    """A worker's reply when a case has ended: where its files are, and which must be fetched."""

    worker: str
    folder: str = ""  # empty if the worker has no stage yet
    exit_status: int = 0
    sizes: Mapping[str, int] = {}  # of the files that must travel
    shared: Sequence[str] = ()  # arrays of the base


def new_folder(home: Path) -> Path:
    """Make an empty folder for one attempt at a case."""
    (folder := home / f"case-{uuid.uuid4().hex[:8]}").mkdir()
    return folder


def sizes_in(folder: Path) -> dict[str, int]:
    """Return the bytes of each file within a folder, by its name from there."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): path.stat().st_size for path in files}


def loads(sizes: Mapping[str, int]) -> Iterator[list[Piece]]:
    """Cut large files, and gather small ones, into loads of about one size."""
    load, room = list[Piece](), _PIECE_BYTES
    for name, size in sizes.items():
        for start in range(0, size or 1, _PIECE_BYTES):
            load.append((name, start, length := min(size - start, _PIECE_BYTES)))
            if (room := room - length) <= 0:
                yield load
                load, room = [], _PIECE_BYTES
    if load:
        yield load


def read_pieces(folder: str, load: Iterable[Piece]) -> list[bytes]:
    """Return the bytes of a load, to be sent to another machine."""
    pieces = []
    for name, start, length in load:
        with Path(folder, name).open("rb") as file:
            file.seek(start)
            pieces.append(file.read(length))
    return pieces


def write_pieces(folder: str, load: Iterable[Piece], pieces: Iterable[bytes]) -> None:
    """Write a load that has come from another machine, never outside the folder."""
    for (name, start, _), data in zip(load, pieces, strict=True):
        if not (path := Path(folder, name).resolve()).is_relative_to(Path(folder).resolve()):
            raise OSError(f"{name} is outside {folder}")
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab" if start else "wb") as file:
            file.write(data)


def _home(sweep: str, worker: Any) -> Path:
    """Return a sweep's folder. Unless it is local, that is in the worker's, which Dask clears."""
    return Path(worker.local_directory, sweep).absolute()


def find_stage(sweep: str, dask_worker: Any) -> str | None:
    """Return the folder to which the stage must be sent; None if this disk has it already."""
    stage = _home(sweep, dask_worker) / STAGE
    if (stage / READY).exists():
        return None
    for ready in Path(dask_worker.local_directory).parent.glob(f"*/{sweep}/{STAGE}/{READY}"):
        with suppress(OSError):  # its worker may be ending
            shutil.rmtree(stage, ignore_errors=True)
            shutil.copytree(ready.parent, stage, copy_function=link_or_copy)
            return None
    shutil.rmtree(stage, ignore_errors=True)
    return str(stage)


def clear(sweep: str, dask_worker: Any) -> None:
    """Delete a sweep's files from a worker, which also ends its running cases."""
    home = _home(sweep, dask_worker)
    (home / STAGE / READY).unlink(missing_ok=True)
    shutil.rmtree(home, ignore_errors=True)


def remove(folder: str) -> None:
    """Delete a folder that has been fetched."""
    shutil.rmtree(folder, ignore_errors=True)


def share_of_cores(cores: int, address: str, threads: Mapping[str, int], cases: int) -> int:
    """Divide a machine's cores among the cases that its workers may run at once."""
    host = get_address_host(address)
    slots = sum(count for other, count in threads.items() if get_address_host(other) == host)
    return max(1, cores // max(min(slots, cases), 1))


@contextmanager
def holding_cores(wanted: int, folder: Path, stage: Path) -> Iterator[int]:
    """Wait for a free core, and yield how many were taken. Each is a lock in `folder`.

    Workers may offer more threads than their machine has cores, or join while a case has them all.
    """
    cores = sorted(usable_cores())[:CPU_COUNT]
    with ExitStack() as held:
        taken = 0
        while not taken and (stage / READY).exists():
            for core in cores:
                with suppress(Timeout):
                    if taken < wanted:
                        lock = FileLock(folder / f"mapocho-{platform.node()}-{core}.lock")
                        held.enter_context(lock.acquire(timeout=0))
                        taken += 1
            time.sleep(0 if taken else 0.1)
        yield taken or 1


def run_case(sweep: str, job: Job, cases: int) -> Finished:
    """Run a job in a process of its own, on this worker's share of the cores."""
    worker = get_worker()
    home = _home(sweep, worker)
    if not ((stage := home / STAGE) / READY).exists():
        return Finished(worker.address)
    share = share_of_cores(CPU_COUNT, worker.address, get_client().nthreads(), cases)
    cores = holding_cores(min(share, thread_count()), Path(worker.local_directory).parent, stage)
    job.write(folder := new_folder(home))
    command = [sys.executable, "-P", "-u", "-X", "utf8", "-m", f"{__package__}.case_process"]
    with cores as threads, (folder / LOG).open("wb") as log:
        status = subprocess.call(
            [*command, stage, folder, str(os.getpid())],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=os.environ | dict.fromkeys(_THREAD_SETTINGS, str(threads)),
            # Ctrl-C at a terminal is for the sweep or the worker, which then ends the case.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    if not (stage / READY).exists():
        remove(str(home))
    sizes = sizes_in(folder)
    of_base = (stage / BASE / OBJECTS_NAME).glob("*")
    arrays = (f"{BANK}/{OBJECTS_NAME}/{each.name}" for each in of_base)
    shared = [name for name in arrays if sizes.pop(name, None) is not None]
    has_outcome = Outcome.FILE in sizes
    return Finished(worker.address, str(folder), 0 if has_outcome else status or 1, sizes, shared)
