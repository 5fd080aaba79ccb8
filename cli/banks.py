"""Making a bank."""

import re
from pathlib import Path

from ..common.errors import MapochoError
from ..databank.bank import Bank
from ..databank.matrices import Matrix
from ..databank.scenario import KINDS
from ..modules.screen import Screen

_WARM = re.compile(r"mf vehicle_demand|md xi_.+|ms usual_step")


def make_bank(path: Path, folder: Path | None, screen: Screen, warm: Path | None = None) -> None:
    """A folder at fault leaves nothing behind."""
    Bank.check_free(path)
    if folder is None:
        with Bank.create(path) as bank:
            bank.commit("new")
        screen.write(f"Made the empty bank {path}")
        return
    from ..formats.model_folder import read_model

    model = read_model(folder)
    for warning in model.warnings:
        screen.warn(str(warning))
    start = _last_equilibrium(warm) if warm else []
    with Bank.create(path) as bank:
        model.store(bank)
        for matrix in start:
            bank.matrices.put(bank.storage.adopt(matrix))
        bank.commit(f"new --from {folder}" + (f" --warm {warm}" if warm else ""))
    scenario = model.scenario
    counts = [f"{scenario.count(kind):,} {kind}s" for kind in KINDS if scenario.count(kind)]
    screen.write(f"Made the bank {path}: {len(scenario.centroids):,} zones, {', '.join(counts)}")


def _last_equilibrium(path: Path) -> list[Matrix]:
    """Return what a warm start reads. A matrix carries its zones, which are matched by number."""
    with Bank.open(path, write=False) as other:
        matrices = [each for each in other.matrices if _WARM.fullmatch(f"{each.kind} {each.name}")]
        if not any(each.kind == "mf" for each in matrices):
            raise MapochoError(
                f"the bank {path} has no results to start from", "run stgo there first"
            )
        for matrix in matrices:
            other.matrices.read(matrix)  # now, so that a damaged file leaves nothing behind
    return matrices
