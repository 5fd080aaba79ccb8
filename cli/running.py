"""The work of the commands run and check."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from ..common.errors import ReadOnlyError
from ..common.interrupts import time_limit
from ..databank.bank import Bank
from ..interpreter.language.keyboard import Keyboard
from ..interpreter.language.watchers import Profile, Trace
from ..interpreter.runs import Run
from ..modules.dialog.permissions import Permissions
from ..modules.dialog.screen import Screen
from .options import Status


class Watching(NamedTuple):
    """The flags of `mapocho run`: how the run is observed, and what limits it."""

    trace: bool
    profile: bool
    debug: bool
    breakpoints: Sequence[str]
    max_seconds: float | None
    read_only: bool


def open_for_work(path: Path, read_only: bool, screen: Screen) -> Bank:
    """Open a bank for a session. One that cannot be written is read, and refuses each change."""
    if not read_only:
        try:
            return Bank.open(path)
        except ReadOnlyError as error:
            screen.warn(f"{error.cause}; it is open for reading")
    bank = Bank.open(path, write=False)
    bank.storage.refuses_changes = True
    return bank


def run_watched(
    path: Path,
    macro: Sequence[str],
    watching: Watching,
    screen: Screen,
    keyboard: Keyboard,
    allowed: Permissions,
) -> int:
    """Run a macro, given as its name and arguments, and return the exit status."""
    with open_for_work(path, watching.read_only, screen) as bank:
        run = Run(bank, screen, keyboard, allowed, console=False)
        run.start(macro[0], macro[1:])
        processor = run.processor
        processor.offers_debugger = keyboard.interactive
        if watching.trace:
            processor.watchers.append(Trace(processor))
        if watching.profile:
            processor.watchers.append(Profile(processor))
        run.debug(watching.debug, watching.breakpoints)
        with time_limit(watching.max_seconds):
            return run.finish()


def check(
    path: Path | None, macro: Sequence[str], verbose: bool, screen: Screen, allowed: Permissions
) -> int:
    """Print what a dry run finds wrong with a macro, and return the exit status."""
    from ..interpreter.checker.passes import check_macro

    path = path or (Path() if Bank.exists(Path()) else None)
    status = Status.DONE
    with Bank.open(path, write=False) if path else nullcontext() as bank:
        for severity, error in check_macro(bank, macro[0], macro[1:], allowed, verbose):
            if severity == "fault":
                screen.error(error)
                status = Status.FAULT
            elif severity == "warning":
                screen.warn(str(error))
            else:
                screen.write(f"note: {error}")
    return status
