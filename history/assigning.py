"""From a network's files to its flows in one process, which spares three starts of Python."""

import re
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from ..common.errors import MapochoError, NotConvergedError
from ..databank.bank import Bank
from ..databank.network.scenario import Scenario
from ..formats.exporting import plan_export
from ..formats.options import ExportOptions, ImportOptions
from ..formats.text_files import check_writable
from ..interpreter.language.keyboard import Keyboard
from ..interpreter.runs import run_macro
from ..modules.dialog.screen import NoScreen, Screen
from .imports import import_step
from .making import make_bank

_OPTION = re.compile(r"\w+=")


class _PassingBank(Bank):
    """A bank in memory, whose results nobody wants to keep."""

    def commit(self, command: str, outcome: str = "done") -> None:
        """Store nothing."""


def _is_tntp(flows: Path) -> bool:
    return flows.suffix.lower() == ".tntp"


def _imported(files: Sequence[str], flows: Path | None, path: Path | None, screen: Screen) -> Bank:
    """Return a new bank of some files. One at fault leaves no folder, so that it can be mended.

    A file for the flows that cannot be written is refused now, and not after the assignment.
    """
    with ExitStack() as on_failure:
        if path is None:
            bank: Bank = _PassingBank.in_memory(Scenario(1))
            bank.storage.takes_checkpoints = False
        else:
            if not path.exists():
                on_failure.callback(shutil.rmtree, path, ignore_errors=True)
            make_bank(path, None, NoScreen())
            bank = on_failure.enter_context(Bank.open(path))
        import_step(bank, files, ImportOptions(), screen)
        if flows:
            check_writable(flows)
            if not _is_tntp(flows):
                plan_export(bank, "links", flows, ExportOptions(), lambda _: None)
        on_failure.pop_all()
    return bank


def assign_files(
    words: Sequence[str], flows: Path | None, path: Path | None, screen: Screen, keyboard: Keyboard
) -> int:
    """Import files into a new bank, run the macro `assign` and write the flows. Return the status.

    `words` are the files and the macro's options. Without a `path`, the bank stays in memory.
    """
    options = [word for word in words if _OPTION.match(word) and not Path(word).exists()]
    if not (files := [word for word in words if word not in options]):
        raise MapochoError("name the files of the network and of its trips")
    with _imported(files, flows, path, screen) as bank:
        status = run_macro(bank, "assign", options, screen, keyboard)
        if flows and status in (0, NotConvergedError.status):
            name = "flows" if _is_tntp(flows) else "links"
            planned = plan_export(bank, name, flows, ExportOptions(), screen.warn)
            planned.write()
            screen.write(planned.summary)
    return status
