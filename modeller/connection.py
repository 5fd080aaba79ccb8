"""How a script's objects reach a bank, and how their changes become steps of its history.

Under `mapocho python` a script is one step, as a macro is. The step is *settled*, which stores it
and frees the bank, when the script ends or must let others in. Elsewhere, as in a notebook, each
call is a step of its own, and no lock outlives it. That is also so while a script has worker
processes, which may read the bank at any time.
"""

import atexit
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import active_children
from pathlib import Path
from typing import Any, NamedTuple

from ..access import MapochoWarning, callers_level
from ..common import interrupts
from ..common.errors import MapochoError
from ..databank.bank import Bank
from ..databank.storage.catalogue import Catalogue
from ..history.scripts import ScriptStep
from ..operations.declaration import recorded_operation
from ..operations.workspace import Workspace
from . import logbook
from .errors import as_script_errors


class Options(NamedTuple):
    """What the user gave `mapocho python`."""

    bank: Path = Path()  # of a script that opens no project
    toolboxes: tuple[Path, ...] = ()
    allow_shell: bool = False  # to the macros that it runs
    allow_outside: bool = False


class Process:
    """What all the banks of this process share."""

    script = ""  # the command of `mapocho python`, while it runs
    options = Options()
    title = ""  # of the call under way
    warned: set[str] = set()  # noqa: RUF012
    waiting: list[str] = []  # noqa: RUF012  # warnings, until that call has ended


_CONNECTIONS: dict[Path, "Connection"] = {}  # the one used last is last
_ONE_AT_A_TIME = threading.RLock()


def warn(text: str) -> None:
    """Tell the user of something doubtful, unless that was done before. The logbook gets it too."""
    if text not in Process.warned:
        Process.warned.add(text)
        logbook.add(f"warning: {text}", 1)
        Process.waiting.append(text)
    if not Process.title:
        _show_warnings()


def _show_warnings() -> None:
    due, Process.waiting = Process.waiting, []
    for text in due:
        if Process.script:  # many scripts silence Python's warnings
            print(f"warning: {text}", file=sys.stderr)
        else:
            warnings.warn(text, MapochoWarning, stacklevel=callers_level())


@contextmanager
def one_call(title: str) -> Iterator[None]:
    """Make a block one call of a script. Outside `mapocho python` it is then one step."""
    with _ONE_AT_A_TIME:
        if Process.title:
            with as_script_errors():
                yield
            return
        Process.title = title
        try:
            with as_script_errors(), interrupts.deferring():
                try:
                    yield
                finally:
                    if not Process.script or active_children():
                        _settle_steps("done")
        finally:
            Process.title = ""
            _show_warnings()


def _settle_steps(outcome: str) -> None:
    for connection in list(_CONNECTIONS.values()):
        connection.settle(outcome)


def settle_all(outcome: str = "done") -> None:
    """Store every bank's step, and any entries of the logbook that are still in none."""
    with _ONE_AT_A_TIME:
        _settle_steps(outcome)
        if logbook.has_unstored() and _CONNECTIONS:
            last = [*_CONNECTIONS.values()][-1]
            with suppress(MapochoError):  # the bank is gone, or may only be read
                last.begin()
            last.settle(outcome)


def is_within_a_held_bank(path: Path) -> bool:
    """Whether a path is, holds or lies in the folder of a bank whose step is not yet stored."""
    folders = (each.folder for each in _CONNECTIONS.values() if each.is_held)
    return any(path.is_relative_to(each) or each.is_relative_to(path) for each in folders)


class Connection:
    """A bank's folder, with its records as they were last read or changed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._bank: Bank | None = None
        self._mark: list[Any] = []  # of the catalogue, when the records were those on disk
        self._step: ScriptStep | None = None
        self._logged = 0  # where the logbook's lines that the step lacks begin

    @classmethod
    def to(cls, folder: Path) -> "Connection":
        """Return the one connection to a folder's bank."""
        folder = folder.resolve()
        _CONNECTIONS[folder] = _CONNECTIONS.pop(folder) if folder in _CONNECTIONS else cls(folder)
        return _CONNECTIONS[folder]

    @property
    def is_held(self) -> bool:
        """Whether a step is under way, so that no other process can write."""
        return self._step is not None

    @property
    def bank(self) -> Bank:
        """The bank as it now is, for reading."""
        if self._step:
            return self._step.work.bank
        with as_script_errors():
            mark = Catalogue(self.folder).last_checkpoint()
            if self._bank is None or mark != self._mark:
                with Bank.open(self.folder, write=False) as self._bank:
                    self._mark = mark
        return self._bank

    @contextmanager
    def reading(self, scenario: int | None = None) -> Iterator[Workspace]:
        """Yield a workspace in a scenario, for work that changes nothing."""
        with _ONE_AT_A_TIME, as_script_errors():
            bank = self.bank
            with bank.working_in(bank.scenario_number(scenario) if scenario else bank.scenario):
                yield Workspace(bank, warn)

    def _as_writer(self) -> Bank:
        bank = self.bank
        bank.storage.attach(write=True)
        if bank.storage.catalogue.last_checkpoint() != self._mark:  # another has just written
            bank.storage.close()
            bank = self._bank = Bank.open(self.folder)
        return bank

    @contextmanager
    def writing(self) -> Iterator[Bank]:
        """Yield the bank for a command that makes a step of its own, such as a macro."""
        self.settle()
        try:
            with self._as_writer() as bank:
                yield bank
        finally:
            self._bank = None

    @contextmanager
    def creating(self) -> Iterator[None]:
        """Make a block the first step of a new bank, which then replaces any that is there."""
        self.settle()
        bank = Bank.create(self.folder, single_precision=True, replace=Bank.exists(self.folder))
        self._start(bank, is_new=True)
        try:
            yield
        except BaseException:
            self._step = self._bank = None
            bank.storage.close()
            raise
        self.settle()

    def begin(self) -> ScriptStep:
        """Return the step under way, and start one if there is none."""
        return self._step or self._start(self._as_writer())

    def _start(self, bank: Bank, is_new: bool = False) -> ScriptStep:
        self._step = ScriptStep(bank, Process.script or Process.title or "logbook", warn, is_new)
        self._logged = logbook.first_unstored()
        return self._step

    def call(
        self, name: str, scenario: int | None = None, /, own: Any = None, **arguments: Any
    ) -> Any:
        """Run a recorded operation, in a scenario if one is given. `own` is not recorded."""
        with one_call(name):
            step = self.begin()
            result = step.call(name, arguments, scenario, **({"own": own} if own else {}))
            self._log(step)
            step.work.bank.storage.checkpoint_if_due()
            return result

    def ask(self, name: str, scenario: int, /, **arguments: Any) -> Any:
        """Run an operation on a request that changes nothing. It takes no lock, and is no step."""
        with self.reading(scenario) as work:
            return recorded_operation(name)(work, **arguments)

    def _log(self, step: ScriptStep) -> None:
        step.log(lines := logbook.take(self._logged))
        self._logged += len(lines)

    def settle(self, outcome: str = "done") -> None:
        """Store the step under way, if there is one, and free the bank."""
        if (step := self._step) is None:
            return
        self._step = self._bank = None
        with step.work.bank as bank:
            for remark in step.work.take_remarks():
                logbook.add(remark)
                print(remark, file=sys.stderr)
            if step.calls or not Process.title:  # a call that failed leaves no step of its own
                self._log(step)
                step.commit(outcome)
            if not bank.storage.changed:
                self._bank, self._mark = bank, bank.storage.catalogue.last_checkpoint()


def _after_fork() -> None:
    """A forked process may end without any farewell, so it stores each call at once."""
    if Process.script:  # a pool ends its workers by this signal, and expects no complaint
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
    Process.script = ""
    logbook.take(0)


atexit.register(settle_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
