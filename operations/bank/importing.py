"""Copying scenarios, matrices, functions and ensembles from another bank."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...databank.network.scenario import Scenario
from ..arguments import count, one_of
from ..declaration import operation
from ..workspace import Workspace
from .scenarios import add_scenario, free_number


@operation(even_dry=True)
def import_scenario(work: Workspace, source: Scenario, number: int, title: str) -> None:
    """Copy another bank's scenario to a free number here."""
    add_scenario(work, work.bank.storage.adopt(source), number, title)


@operation(even_dry=True)
def import_ensemble(work: Workspace, other: Bank, name: str) -> None:
    """Replace an ensemble with that of another bank."""
    work.bank.put_ensemble(name, work.bank.storage.adopt(other.ensemble(name)))


@operation(writes={"target": "matrix"}, even_dry=lambda work, other, source, _: source.kind == "ms")
def import_matrix(work: Workspace, other: Bank, source: Matrix, target: Matrix) -> None:
    """Copy another bank's matrix, by zone number. Zones that it lacks keep their values."""
    bank, cells = work.bank, other.matrices.read(source)
    same_zones = np.array_equal(bank.zones, other.zones)
    if source.cells is None and (same_zones or not cells.ndim):
        cells = np.asarray(source.fill)
    elif not same_zones:
        _, here, there = np.intersect1d(bank.zones, other.zones, return_indices=True)
        merged = np.array(bank.matrices.read(target), np.float64)
        merged[np.ix_(*[here] * cells.ndim)] = cells[np.ix_(*[there] * cells.ndim)]
        cells = merged
    other.matrices.unload(source)
    bank.matrices.write(target, cells)


@operation(even_dry=True)
def import_numbered(work: Workspace, other: Bank, sources: list[Matrix], replacing: bool) -> None:
    """Copy matrices with their numbers and headers. Ours give way only if `replacing`."""
    matrices = work.bank.matrices
    for source in sources:
        if replacing or not matrices.find(source.key):
            import_matrix(work, other, source, matrices.put(source.reset(source.default)))


@operation(even_dry=True, python=True)
def copy_from(
    work: Workspace,
    bank: str,
    *,
    matrices: Sequence[str] = (),
    scenarios: Mapping[int, int] | None = None,
    functions: Sequence[str] = (),
    ensembles: Sequence[str] = (),
) -> None:
    """Copy from the bank in another folder (module 1.31).

    Matrices keep their names, and zones are matched by number. `scenarios` maps a number there to
    a free one here.
    """
    here = work.bank
    with work.open_bank(bank) as other:
        for there, number in (scenarios or {}).items():
            scenario = other.scenario_number(count(there, "a scenario"))
            import_scenario(work, scenario, free_number(here, str(number)), scenario.title)
        for name in [matrices] if isinstance(matrices, str) else matrices:
            source = other.matrices.get(name)
            target = here.matrices.for_result(source.name or source.key, source.kind)
            target = here.matrices.put(replace(target, description=source.description))
            import_matrix(work, other, source, target)
        for name in functions:
            here.put_function(name, one_of(name, "the function", other.functions))
        for name in ensembles:
            one_of(name, "the ensemble", other.ensembles)
            import_ensemble(work, other, name)
