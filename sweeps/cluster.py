"""Running jobs on Dask: sending the stage to the workers, and fetching what each case leaves."""

import logging
import pkgutil
import shutil
import time
import uuid
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, KilledWorker, LocalCluster
from distributed.system import MEMORY_LIMIT

from ..common import VERSION
from ..common.errors import MapochoError
from ..common.threads import thread_count
from ..databank.bank import memory_budget
from ..databank.storage.checkpoints import OBJECTS_NAME
from ..databank.storage.copies import link_or_copy
from ..modules.dialog.screen import Screen
from . import worker
from .jobs import BANK, BASE, READY, STAGE, Job, Outcome
from .worker import Finished

_ATTEMPTS = 3
_CONNECT_SECONDS, _POLL_SECONDS = 10, 0.2
_KEPT = "the finished cases are kept; run the sweep again to go on"


def local_workers(cases: int) -> int:
    """Return how many cases to run at once: one a core, as far as the memory allows."""
    budgets = int(MEMORY_LIMIT // (memory_budget() or 1))
    return max(1, min(cases, thread_count(), CPU_COUNT, budgets))


@contextmanager
def connected(scheduler: str | None, workers: int, home: Path) -> Iterator[Any]:
    """Yield a client of a Dask scheduler or, without one, of a cluster on this machine.

    A local cluster is threads of this process, which only start the cases' own processes.
    """
    with ExitStack() as opened:
        logging.disable()  # Dask would repeat with tracebacks what the sweep says in a line
        opened.callback(logging.disable, logging.NOTSET)
        address = scheduler
        if scheduler is None:
            opened.enter_context(dask.config.set({"temporary-directory": str(home)}))
            cluster = LocalCluster(
                n_workers=1,
                threads_per_worker=workers,
                processes=False,
                host="127.0.0.1",
                protocol="tcp://",
                # Even without a dashboard there are web servers, by default on every address.
                dashboard_address=None,
                worker_dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                memory_limit=None,
            )
            address = opened.enter_context(cluster)
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise MapochoError(
                f"no Dask scheduler answers at {scheduler}",
                "give the address that `dask scheduler` prints, such as tcp://HOST:8786",
            ) from error
        opened.callback(client.close)
        yield client


class _WorkerLost(Exception):
    pass


class Dispatcher:
    """Runs jobs on a cluster, and tries again those whose worker or process is lost.

    `home` holds the stage, and gets each case's folder. Local workers use it themselves.
    """

    def __init__(self, client: Any, home: Path, is_local: bool, screen: Screen) -> None:
        self._client, self._home, self._is_local, self._screen = client, home, is_local, screen
        self._sweep = str(home) if is_local else f"mapocho-{uuid.uuid4().hex[:12]}"
        self._jobs: Mapping[str, Job] = {}
        self._running: dict[Any, str] = {}
        self._attempts = Counter[str]()
        self._is_waiting = False

    def run(self, jobs: Mapping[str, Job]) -> Generator[tuple[str, Path], None, None]:
        """Yield each case as it ends, with a folder that holds its outcome."""
        self._jobs = jobs
        try:
            for address in self._workers():
                with suppress(_WorkerLost):
                    self._supply(address)
            for name in jobs:
                self._submit(name)
            while self._running:
                time.sleep(_POLL_SECONDS)
                self._workers()
                for future in [each for each in self._running if each.done()]:
                    if folder := self._collect(name := self._running.pop(future), future):
                        yield name, folder
        except KeyboardInterrupt:
            self._screen.warn(f"interrupted; {_KEPT}")
            raise
        finally:
            (self._home / STAGE / READY).unlink(missing_ok=True)
            with suppress(Exception):  # the cluster may be gone, and its folders with it
                if self._client.status == "running":
                    self._client.cancel(list(self._running))
                    if not self._is_local:
                        self._client.run(worker.clear, self._sweep, on_error="ignore")

    def _workers(self) -> list[str]:
        addresses = None
        with suppress(OSError, RuntimeError, AttributeError):
            addresses = list(self._client.nthreads()) if self._client.status == "running" else None
        if addresses is None:
            raise MapochoError("the scheduler has gone", _KEPT)
        if not addresses and not self._is_waiting:
            self._screen.warn("the scheduler has no workers; waiting for one")
        self._is_waiting = not addresses
        return addresses

    def _on(self, address: str, function: Callable[..., Any], *arguments: object) -> Any:
        if address not in self._workers():
            raise _WorkerLost
        try:
            return self._client.run(function, *arguments, workers=[address])[address]
        except OSError as error:
            # A worker that is ending has already lost its folder.
            if not error.errno or isinstance(error, ConnectionError | FileNotFoundError):
                raise _WorkerLost from None
            cause = f"the worker {address} cannot use its disk: {error.strerror}"
            raise MapochoError(cause, "give it a --local-directory with room") from None

    def _supply(self, address: str) -> None:
        """Send the stage to a worker, unless its disk has it already."""
        if self._is_local:
            return
        self._check_version(address)
        if (there := self._on(address, worker.find_stage, self._sweep)) is not None:
            sizes = worker.sizes_in(stage := self._home / STAGE)
            sizes[READY] = sizes.pop(READY)  # it goes last
            for load in worker.loads(sizes):
                pieces = worker.read_pieces(str(stage), load)
                self._on(address, worker.write_pieces, there, load, pieces)

    def _check_version(self, address: str) -> None:
        try:
            theirs = self._on(address, pkgutil.resolve_name, "mapocho:__version__")
        except ImportError:
            theirs = "none"
        if theirs != VERSION:
            raise MapochoError(
                f"this is Mapocho {VERSION}, and the worker {address} has {theirs}",
                "install the same one on the scheduler and on every worker",
            )

    def _submit(self, name: str) -> None:
        arguments = self._sweep, self._jobs[name], len(self._jobs)
        key = f"case-{uuid.uuid4().hex}"
        self._running[self._client.submit(worker.run_case, *arguments, key=key)] = name

    def _collect(self, name: str, future: Any) -> Path | None:
        """Return the folder of a case that has ended; None if it has been sent off again."""
        try:
            finished: Finished = future.result(_CONNECT_SECONDS)
        except KilledWorker:  # Dask has tried it on several
            return self._failed("each worker that ran it died")
        except (TimeoutError, CancelledError):
            return self._again(name, "its worker was lost")
        except Exception as fault:
            return self._failed(f"the cluster could not run it: {fault}")
        finally:
            future.release()
        try:
            if not finished.folder:
                self._supply(finished.worker)
                self._submit(name)
                return None
            folder = self._fetch(finished)
        except _WorkerLost:
            return self._again(name, "its worker was lost")
        if finished.exit_status:
            return self._again(name, f"its process died with status {finished.exit_status}", folder)
        return folder

    def _again(self, name: str, cause: str, remains: Path | None = None) -> Path | None:
        self._attempts[name] += 1
        if self._attempts[name] >= _ATTEMPTS:
            return self._failed(f"{cause}, {_ATTEMPTS} times; is the memory enough?", remains)
        self._screen.warn(f"{name}: {cause}; trying again")
        if remains:
            shutil.rmtree(remains, ignore_errors=True)
        self._submit(name)
        return None

    def _failed(self, message: str, folder: Path | None = None) -> Path:
        Outcome("failed", message).write(folder := folder or worker.new_folder(self._home))
        return folder

    def _fetch(self, finished: Finished) -> Path:
        if self._is_local:
            return Path(finished.folder)
        folder = worker.new_folder(self._home)
        for load in worker.loads(finished.sizes):
            pieces = self._on(finished.worker, worker.read_pieces, finished.folder, load)
            worker.write_pieces(str(folder), load, pieces)
        for name in finished.shared:
            (folder / BANK / OBJECTS_NAME).mkdir(exist_ok=True)
            array = Path(OBJECTS_NAME, Path(name).name)
            link_or_copy(self._home / STAGE / BASE / array, folder / BANK / array)
        with suppress(_WorkerLost):
            self._on(finished.worker, worker.remove, finished.folder)
        return folder
