"""How one call from Python reaches a bank.

It opens the bank, works and closes it. So no lock outlives a call, a notebook always sees what the
command line has done meanwhile, and a call that fails leaves nothing behind in memory. What a call
has read is set aside, and serves the next one if the catalogue is still the same.
"""

import inspect
import io
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from .common import interrupts
from .common.errors import MapochoError, OutOfMemoryError, ReadOnlyError
from .databank import bank as databank
from .databank.addresses import address_of
from .databank.storage.checkpoints import Storage
from .reports.terminal import Terminal

StrPath = str | PathLike[str]
# A command's journal is kept for the whole process.
_ONE_AT_A_TIME = threading.RLock()
# What the last calls read, by folder. The next call uses it if the bank has not changed meanwhile.
_SET_ASIDE: dict[Path, Storage] = {}
_MOST_SET_ASIDE, _SHARE_SET_ASIDE = 2, 0.05  # banks, and each one's share of the memory budget


class MapochoWarning(UserWarning):
    """What the command line would print after `warning:`."""


class _Output(io.StringIO):
    def __init__(self, is_shown: bool) -> None:
        super().__init__()
        self._shown = sys.stdout if is_shown else None

    def write(self, text: str) -> int:
        if self._shown:
            encoding = getattr(self._shown, "encoding", None) or "utf-8"
            self._shown.write(text.encode(encoding, "replace").decode(encoding))
        return super().write(text)

    def flush(self) -> None:
        if self._shown:
            self._shown.flush()


class PythonScreen(Terminal):
    """The screen of one call from Python. It keeps the text, and holds the warnings back.

    A program may turn warnings into exceptions, and those must not cut a step short.
    """

    def __init__(self, is_shown: bool) -> None:
        self.output, self.warnings = _Output(is_shown), list[str]()
        super().__init__(self.output, self.output)

    def warn(self, text: str) -> None:
        """Keep a warning until the call has ended."""
        self.warnings.append(text)

    def error(self, error: MapochoError) -> None:
        """Show nothing, since the error is raised instead."""


def callers_level() -> int:
    """Return the depth of the user's own line, which is where a warning should point."""
    level, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("mapocho", "contextlib"):
        level, frame = level + 1, frame.f_back
    return level


@contextmanager
def one_call(is_shown: bool) -> Iterator[PythonScreen]:
    """Yield a screen for one call, which runs alone. Its warnings are issued at the end."""
    screen = PythonScreen(is_shown)
    try:
        with _ONE_AT_A_TIME, interrupts.deferring():
            yield screen
    except MapochoError as error:
        raise error.with_traceback(None) from error.__cause__  # our own frames explain nothing
    except MemoryError:
        raise OutOfMemoryError from None
    finally:
        for text in screen.warnings:
            warnings.warn(text, MapochoWarning, stacklevel=callers_level())


class Access:
    """A bank's folder with the options that it was opened with, and the two ways to reach it."""

    def __init__(
        self,
        path: StrPath,
        *,
        read_only: bool = False,
        quiet: bool = False,
        allow_shell: bool = False,
        allow_outside: bool = False,
    ) -> None:
        self._address = Path(path).expanduser().absolute()  # the folder, or BANK@SCENARIO
        self.path = address_of(self._address).folder
        self.read_only, self.quiet = read_only, quiet
        self.allow_shell, self.allow_outside = allow_shell, allow_outside

    @contextmanager
    def _opened(self, write: bool) -> Iterator[databank.Bank]:
        with databank.Bank.open(self._address, write, _SET_ASIDE.pop(self.path, None)) as bank:
            yield bank
            if not bank.storage.changed:
                bank.storage.set_aside(_SHARE_SET_ASIDE * databank.memory_budget())
                _SET_ASIDE[bank.storage.path] = bank.storage
        if len(_SET_ASIDE) > _MOST_SET_ASIDE:
            del _SET_ASIDE[next(iter(_SET_ASIDE))]

    @contextmanager
    def _reading(self, scenario: int | str | None = None) -> Iterator[databank.Bank]:
        with one_call(False), self._opened(write=False) as bank:
            bank.storage.refuses_changes = True
            if scenario is not None:
                bank.visit(scenario)
            yield bank

    @staticmethod
    @contextmanager
    def _reading_base(
        base: StrPath | int, bank: databank.Bank, screen: PythonScreen
    ) -> Iterator[databank.Bank]:
        """Yield what a bank is compared with: another bank, or one of its own scenarios."""
        path = Path(f"@{base}" if isinstance(base, int) else base)
        if (scenario := bank.scenario_meant_by(path, screen.warn)) is not None:
            yield bank.at(scenario)
        else:
            with Access(path)._reading() as other:
                yield other

    @contextmanager
    def _writing(self) -> Iterator[tuple[databank.Bank, PythonScreen]]:
        if self.read_only:
            raise ReadOnlyError(f"the bank {self.path} is open for reading only")
        with one_call(not self.quiet) as screen, self._opened(write=True) as bank:
            yield bank, screen
