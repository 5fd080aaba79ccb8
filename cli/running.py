"""The commands run and check."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from ..databank.bank import Bank
from ..interpreter.keyboard import Keyboard
from ..interpreter.runs import Run
from ..interpreter.watchers import Profile, Trace
from ..modules.permissions import Permissions
from ..modules.screen import Screen


class Watching(NamedTuple):
    trace: bool
    profile: bool
    debug: bool
    breakpoints: Sequence[str]


def run_watched(
    path: Path,
    macro: Sequence[str],
    watching: Watching,
    screen: Screen,
    keyboard: Keyboard,
    allowed: Permissions,
) -> int:
    """`macro` is its name and arguments."""
    with Bank.open(path) as bank:
        run = Run(bank, screen, keyboard, allowed, console=False)
        run.start(macro[0], macro[1:])
        processor = run.processor
        processor.offers_debugger = keyboard.interactive
        processor.watchers += [Trace(processor)] * watching.trace
        processor.watchers += [Profile(processor)] * watching.profile
        for place in watching.breakpoints:
            processor.debugger.set_breakpoint(place)
        if watching.debug:
            processor.debugger.stop_soon()
        return run.finish()


def check(
    path: Path | None, macro: Sequence[str], verbose: bool, screen: Screen, allowed: Permissions
) -> int:
    from ..interpreter.checker import check_macro

    path = path or (Path() if Bank.exists(Path()) else None)
    status = 0
    with Bank.open(path, write=False) if path else nullcontext() as bank:
        for severity, error in check_macro(bank, macro[0], macro[1:], allowed, verbose):
            if severity == "fault":
                screen.error(error)
                status = 1
            elif severity == "warning":
                screen.warn(str(error))
            else:
                screen.write(f"note: {error}")
    return status
