"""One case, in a process of its own: `python -m ...case_process STAGE FOLDER PARENT`.

So it has its own working folder and threads, and if it dies it takes no worker with it.
"""

import io
import os
import shutil
import sys
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil

from ..common import interrupts
from ..common.errors import FaultsError, MapochoError, NotConvergedError, Place, file_fault
from ..common.threads import thread_count
from ..databank.bank import Bank
from ..databank.storage.copies import copy_bank
from ..formats.options import ImportOptions
from ..formats.text_files import MissingFileError
from ..history.calls import call
from ..history.imports import import_step
from ..interpreter.language.keyboard import PipedKeyboard
from ..interpreter.runs import Run
from ..modules.dialog.permissions import Permissions
from ..reports.headlines import headlines, scalars
from ..reports.terminal import Terminal
from .cases import check_result
from .inputs import digest_of_file
from .jobs import BANK, BASE, CONTENTS, FILES, READY, Job, Outcome

_WARNINGS_KEPT = 5


class _Log(Terminal):
    """A case's screen, which also keeps the first warnings for the sweep to show."""

    def __init__(self) -> None:
        super().__init__(sys.stdout, sys.stdout)
        self.warnings: list[str] = []

    def warn(self, text: str) -> None:
        """Print a warning, and keep it if it is among the first."""
        super().warn(text)
        if len(self.warnings) < _WARNINGS_KEPT:
            self.warnings.append(text)


def _end_when_unwanted(stage: Path, worker: int) -> None:
    """End this process once the worker has died or the sweep has ended."""
    with suppress(psutil.Error):
        process = psutil.Process(worker)
        while (stage / READY).exists() and process.is_running():
            if process.status() == psutil.STATUS_ZOMBIE:
                break
            time.sleep(0.2)
    os._exit(1)


def _lay_out(job: Job, stage: Path, working: Path) -> None:
    for folder in (".", *job.folders):
        (working / folder).mkdir(parents=True, exist_ok=True)
    for name, digest in job.contents.items():
        (working / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(stage / CONTENTS / digest, working / name)


def _keep_only_outputs(job: Job, working: Path, files: Path) -> None:
    """Delete the input files that are unchanged, of which the bank has its own copy."""
    for name, digest in job.contents.items():
        if digest_of_file(working / name) == digest:
            (working / name).unlink()
    for folder, _, _ in os.walk(files, topdown=False):
        with suppress(OSError):  # it holds something
            Path(folder).rmdir()


def _change(job: Job, bank: Bank, log: _Log) -> None:
    """Make a case's imports and changes, each as a step that its bank's history shows."""
    if job.imports:
        import_step(bank, job.imports, ImportOptions(replace=True), log)
    for result, value, where in job.changes:
        try:
            check_result(bank, result)
            selection = {"where": where} if where else {}
            call(bank, "calculate", {"result": result, "expression": value, **selection}, log)
        except MapochoError as error:
            change = f"{result} = {value} where {where}" if where else f"{result} = {value}"
            error.details.append(("change", change))
            raise error.at(Place(*job.place)) from None


def _run(job: Job, bank: Bank, base: Bank, log: _Log) -> Outcome:
    _change(job, bank, log)
    allowed = Permissions.for_arguments(job.allow_shell, job.allow_outside, job.arguments)
    run = Run(bank, log, PipedKeyboard(io.StringIO(), log), allowed, console=False)
    run.start(job.macro, job.arguments)
    with interrupts.time_limit(job.max_seconds):
        status = run.finish()
    if status not in (0, NotConvergedError.status):
        return _failure(run.error)
    state = Outcome("not converged", str(run.error or "")) if status else Outcome("done")
    return replace(state, indicators=headlines(bank, base), scalars=scalars(bank))


def _failure(error: MapochoError | None) -> Outcome:
    faults = error.faults if isinstance(error, FaultsError) else [error]
    lacks_file = any(isinstance(fault, MissingFileError) for fault in faults)
    return Outcome("failed", str(error or ""), lacks_file=lacks_file)


def _work(job: Job, stage: Path, folder: Path) -> Outcome:
    log, began = _Log(), time.perf_counter()
    working = folder / FILES / job.working_folder
    try:
        _lay_out(job, stage, working)
        os.chdir(working)
        with Bank.open(stage / BASE, write=False) as base:
            copy_bank(base.storage, folder / BANK)
            with Bank.open(folder / BANK) as bank:
                outcome = _run(job, bank, base, log)
    except MapochoError as error:
        log.error(error)
        outcome = _failure(error)
    except OSError as error:
        outcome = Outcome("failed", file_fault(error))
    except Exception as fault:
        traceback.print_exc()
        outcome = Outcome("failed", f"a fault of Mapocho's own, shown in the log: {fault!r}")
    os.chdir(folder)
    _keep_only_outputs(job, working, folder / FILES)
    if not job.keeps_bank:
        shutil.rmtree(folder / BANK, ignore_errors=True)
    seconds = round(time.perf_counter() - began, 3)
    return replace(outcome, warnings=log.warnings, seconds=seconds, threads=thread_count())


def main(stage: Path, folder: Path, worker: int) -> None:
    """Run the job in a folder, and leave its outcome there. `worker` is the parent's process id."""
    threading.Thread(target=_end_when_unwanted, args=(stage, worker), daemon=True).start()
    job = Job.read(folder)
    assert job is not None
    (folder / Job.FILE).unlink()
    os.environ["E2MACROS"] = job.search_path
    _work(job, stage, folder).write(folder)
    if interrupts.has_abandoned_work():  # a kernel may still be running
        sys.stdout.flush()
        os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
