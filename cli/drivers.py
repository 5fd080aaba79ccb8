"""The command line of agencies' driver scripts: -ng [INITIALS|newbank] -m MACRO ARG..."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..common.errors import MapochoError
from ..databank.bank import MARKER, MARKER_TEXT, Bank
from ..formats.text_files import append_lines, locate
from ..interpreter.language.keyboard import Keyboard
from ..interpreter.runs import Run
from ..modules.bank import bank_creation
from ..modules.dialog.permissions import Permissions
from ..modules.dialog.screen import Screen
from .options import Status


def run_driver(
    user: str, macro: Sequence[str], screen: Screen, keyboard: Keyboard, permissions: Permissions
) -> int:
    """Run a macro on the bank in the working folder, or on a new one. Return the exit status.

    `user` is the initials, or newbank. `macro` is a name and its arguments; if it is empty, the
    keyboard answers.
    """
    is_new = user.lower() == "newbank"
    with _new_bank() if is_new else Bank.open(Path()) as bank:
        run = Run(bank, screen, keyboard, permissions, console=not macro)
        if macro:
            run.start(macro[0], macro[1:])
        if is_new:
            run.opening = bank_creation.run
        else:
            run.session.initials = user
        status = run.finish()
        if is_new and run.opening is None:
            append_lines(Path(MARKER), [MARKER_TEXT])
    if run.error and status == Status.FAULT:
        with suppress(MapochoError):  # it is on the screen already
            append_lines(Path("errors"), [str(run.error)])
    return status


def _new_bank() -> Bank:
    """Make a bank here. Drivers delete emmebank to start afresh, so one without it is replaced."""
    if locate(MARKER).exists():
        raise MapochoError(
            "there is already a bank in this folder", f"to replace it, delete the file {MARKER}"
        )
    is_abandoned = False
    if Bank.exists(Path()):
        with Bank.open(Path(), write=False) as old:
            is_abandoned = old.setting("sizes") is not None
    return Bank.create(Path(), single_precision=True, replace=is_abandoned)
