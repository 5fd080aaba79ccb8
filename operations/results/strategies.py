"""Skims of the strategies that a transit assignment saved."""

from dataclasses import replace

import numpy as np

from ...common.arrays import Floats
from ...common.errors import AbsentError
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...databank.network.attributes import NetworkView
from ...databank.network.scenario import SavedStrategies
from ...databank.network.transit import Transit
from ...engines.transit.strategies import assign
from ..declaration import operation
from ..matrices.cells import Cells
from ..workspace import Workspace

# The times of a trip, each with the field of the set-up that weighs it.
TIMES = {
    "first wait": "wait_weight",
    "total wait": "wait_weight",
    "first boarding time": "boarding_weight",
    "boarding time": "boarding_weight",
    "in-vehicle time": "ride_weight",
    "auxiliary time": "auxiliary_weight",
}


def saved_strategies(bank: Bank) -> SavedStrategies:
    """Return those of the current scenario, which must have some."""
    if (saved := bank.scenario.strategies) is None:
        raise AbsentError(
            f"scenario {bank.scenario.number} has no saved strategies", "assign with module 5.32"
        )
    return saved


@operation(writes={"result": "mf"})
def skim_strategies(
    work: Workspace, component: str, result: Matrix, cells: Cells, weighted: bool, modes: str | None
) -> Floats:
    """Store one component of the trips in some cells of a matrix, and return those values.

    A time may be `weighted` as it was in the assignment. `modes` are those to count it on.
    """
    bank, saved = work.bank, saved_strategies(work.bank)
    setup = saved.setup if modes is None else replace(saved.setup, component_modes=modes)
    view = NetworkView(saved.network, bank.dtype)
    transit = Transit(view, setup, view.doubles("timtr", "segment"))
    skim = transit.skim(component).times(getattr(setup, TIMES[component]) if weighted else 1.0)
    (values,), _ = assign(transit.network, None, [skim])
    active = cells.mask(bank, "pq")
    bank.matrices.write(result, np.where(active, values, bank.matrices.read(result)))
    return np.asarray(values[active])
