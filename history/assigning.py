"""From a network's files to its flows in one process, which spares three starts of Python."""

import re
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from ..common.errors import MapochoError, NotConvergedError
from ..databank.bank import Bank
from ..formats.exporting import plan_export
from ..formats.options import ExportOptions, ImportOptions
from ..interpreter.language.keyboard import Keyboard
from ..interpreter.runs import run_macro
from ..modules.dialog.screen import NoScreen, Screen
from .imports import import_step
from .making import make_bank

_OPTION = re.compile(r"\w+=")


def assign_files(
    words: Sequence[str], flows: Path | None, path: Path | None, screen: Screen, keyboard: Keyboard
) -> int:
    """Import files into a new bank, run the macro `assign` and write the flows. Return the status.

    `words` are the files and the macro's options. Without a `path`, the bank is a temporary one.
    """
    options = [word for word in words if _OPTION.match(word) and not Path(word).exists()]
    if not (files := [word for word in words if word not in options]):
        raise MapochoError("name the files of the network and of its trips")
    with ExitStack() as held:
        if path is None:
            path = Path(held.enter_context(TemporaryDirectory())) / "bank"
        with ExitStack() as on_failure:
            if not path.exists():  # so that the command can be given again, once a file is mended
                on_failure.callback(shutil.rmtree, path, ignore_errors=True)
            make_bank(path, None, NoScreen())
            bank = on_failure.enter_context(Bank.open(path))
            import_step(bank, files, ImportOptions(), screen)
            on_failure.pop_all()
        held.enter_context(bank)
        status = run_macro(bank, "assign", options, screen, keyboard)
        if flows and status in (0, NotConvergedError.status):
            name = "flows" if flows.suffix.lower() == ".tntp" else "links"
            planned = plan_export(bank, name, flows, ExportOptions(), screen.warn)
            planned.write()
            screen.write(planned.summary)
    return status
