"""Making a bank."""

import re
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from ..common.arrays import Array
from ..common.errors import MapochoError
from ..common.journal import Journal, keeping
from ..databank.bank import Bank
from ..databank.matrices import Matrix
from ..databank.network.scenario import KINDS
from ..modules.dialog.screen import NoScreen, Screen
from .calls import call

_WARM = re.compile(r"mf vehicle_demand(_.+)?|md xi_.+|ms usual_step")


def make_bank(
    path: Path,
    folder: Path | None,
    screen: Screen,
    warm: Path | None = None,
    journal: Journal | None = None,
    decimal_mark: str | None = None,
) -> None:
    """Make a bank, empty or from a model folder. A folder at fault leaves nothing behind.

    `warm` is another bank, from whose results STGO will start.
    """
    Bank.check_free(path)
    journal, read = journal or Journal(), list[Array]()
    how = {"do": "new", "folder": folder and folder.as_posix(), "warm": warm and warm.as_posix()}
    journal.begin(how | {"decimal mark": decimal_mark})
    if folder is None:
        with Bank.create(path) as bank:
            bank.storage.journal = journal
            bank.commit("new")
        screen.write(f"Made the empty bank {path}")
        return
    from ..formats.model_folder.reading import read_model

    with keeping(journal):
        model = read_model(folder, decimal_mark)
        other = Bank.open_source(warm, journal, read.append) if warm else None
        is_crowded = any(table.name == "crowding" for table in model.tables)
        start = _last_equilibrium(other, is_crowded) if other else []
    for warning in model.warnings:
        screen.warn(str(warning))
    with Bank.create(path) as bank:
        model.store(bank)
        for matrix in start:
            bank.matrices.put(matrix)
        for array in read:
            bank.storage.keep_input(array)
        bank.storage.journal = journal
        bank.commit(f"new --from {folder}" + (f" --warm {warm}" if warm else ""))
    scenario = model.scenario
    counts = [f"{scenario.count(kind):,} {kind}s" for kind in KINDS if scenario.count(kind)]
    screen.write(f"Made the bank {path}: {len(scenario.centroids):,} zones, {', '.join(counts)}")


def _last_equilibrium(other: Bank, is_crowded: bool) -> list[Matrix]:
    """Return what a warm start reads. A matrix carries its zones, which are matched by number."""
    with other:
        matrices = [each for each in other.matrices if _WARM.fullmatch(f"{each.kind} {each.name}")]
        if is_crowded:
            matrices += [each for each in other.matrices if each.name.startswith("demand_")]
        if not any(each.kind == "mf" for each in matrices):
            cause = f"the bank {other.storage.path} has no results to start from"
            raise MapochoError(cause, "run stgo there first")
        for matrix in matrices:
            other.matrices.read(matrix)  # now, so that a damaged file leaves nothing behind
    return matrices


def make_subarea(path: Path, request: Mapping[str, object], screen: Screen) -> None:
    """Make a bank, and fill it by `import_subarea`. A request at fault leaves nothing behind."""
    Bank.check_free(path)
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise MapochoError(f"{path} already exists, and is left alone", "name a new folder")
    with ExitStack() as on_failure:
        on_failure.callback(shutil.rmtree, path, ignore_errors=True)
        make_bank(path, None, NoScreen())
        with Bank.open(path) as bank:
            call(bank, "import_subarea", request, screen)
        on_failure.pop_all()
    screen.write(f"Made the bank {path}")
