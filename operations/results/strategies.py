"""Skims of the strategies that a transit assignment saved."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...common.arrays import Floats
from ...common.errors import MapochoError
from ...databank.matrices import Matrix
from ...databank.network.transit import PERCEIVED
from ...engines.transit.strategies import assign, follow_saved
from ..arguments import mode_letters, one_of
from ..assignment.requests import OF_ALL_MODES, TRANSIT_MODES
from ..assignment.saved_classes import load_class, saved_class, transit_of
from ..assignment.transit_request import SKIMS
from ..declaration import operation
from ..matrices.cells import Cells
from ..workspace import Workspace
from .classes import check_fit, one_class, warn_if_outdated


def class_skims(
    work: Workspace, name: str | None, components: Sequence[str], modes: str | None
) -> Floats:
    """Return some components by origin and destination. No name means the last class."""
    saved = saved_class(work.bank, name)
    check_fit(work, saved, zones_only=True)
    warn_if_outdated(work)
    if saved.arrays:
        transit, strategies, _ = load_class(work, name, with_demand=False)
        skims = [transit.skim(component, modes) for component in components]
        return follow_saved(transit.network, strategies, None, skims)[0]
    # They were too large to keep, or an earlier release saved only their network.
    transit = transit_of(work.bank, saved)
    skims = [transit.skim(component, modes) for component in components]
    return assign(transit.network, None, skims, transit.logit)[0]


@operation(writes={"result": "mf"})
def skim_strategies(
    work: Workspace,
    name: str | None,
    component: str,
    result: Matrix,
    cells: Cells,
    modes: str | None,
) -> Floats:
    """Store one component of a class's trips in some cells of a matrix, and return those values.

    No name means the class that was assigned last. `modes` are those to count it on.
    """
    bank, (values,) = work.bank, class_skims(work, name, [component], modes)
    active = cells.mask(bank, "pq")
    bank.matrices.write(result, np.where(active, values, bank.matrices.read(result)))
    return np.asarray(values[active])


@operation(writes={"skims": "mf"}, python=True)
def skim_transit(
    work: Workspace,
    skims: Mapping[str, str],
    *,
    modes: str | None = None,
    transit_class: str | None = None,
) -> None:
    """Skim the saved transit strategies, without assigning again (module 6.27).

    `skims` names a matrix for each component, as in `assign_transit`. `modes` are those to count
    them on; waits, the travel time and the impedance are always those of the whole trip.
    """
    bank = work.bank
    name = one_class(bank, transit_class, "a skim")
    if not isinstance(skims, Mapping) or not skims:
        raise MapochoError("name a matrix for each skim", 'write {"in_vehicle_time": "aboard"}')
    components = [one_of(skim, "a skim", SKIMS) for skim in skims]
    results = [bank.matrices.for_result(each, "mf") for each in skims.values()]
    if len({matrix.key for matrix in results}) < len(results):
        raise MapochoError("two skims are given the same matrix")
    letters = mode_letters(work, "*" if modes is None else modes, *TRANSIT_MODES)
    whole = [skim for skim in skims if SKIMS[skim].removeprefix(PERCEIVED) in OF_ALL_MODES]
    if whole and not set(saved_class(bank, name).setup.modes) <= set(letters):
        work.warn(f"modes has no effect on {', '.join(whole)}, which is for the whole trip")
    for matrix, values in zip(results, class_skims(work, name, components, letters), strict=True):
        bank.matrices.write(matrix, values)
