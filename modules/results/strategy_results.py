"""Module 6.27: matrices from the strategies of module 5.32."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...common.errors import AbsentError
from ...databank.network.attributes import NetworkView
from ...databank.network.transit import Transit
from ...engines.transit.strategies import assign
from ...operations.dry_work import pretend_written
from ...operations.matrices.cells import Cells
from ..assignment.transit_setup import BY_MODE, ask_modes
from ..dialog.matrix_questions import result_matrix, submatrix
from ..dialog.questions import UNKNOWN
from ..dialog.session import Session
from ..dialog.summaries import summary_lines
from ..registry import module

_QUANTITIES = ("impedance", "a time", UNKNOWN, UNKNOWN, "boardings", UNKNOWN)
# Each with the field of the set-up that weighs it.
_TIMES = {
    "first wait": "wait_weight",
    "total wait": "wait_weight",
    "first boarding time": "boarding_weight",
    "boarding time": "boarding_weight",
    "in-vehicle time": "ride_weight",
    "auxiliary time": "auxiliary_weight",
}


@module("6.27", "Matrices of saved strategies")
def run(session: Session) -> None:
    session.dialog.menu(("an O-D matrix", partial(_matrix, session)), *[UNKNOWN] * 4)


def _matrix(session: Session) -> None:
    dialog, bank = session.dialog, session.bank
    if (saved := bank.scenario.strategies) is None:
        raise AbsentError(
            f"scenario {bank.scenario.number} has no saved strategies", "assign with module 5.32"
        )
    setup, component = saved.setup, _QUANTITIES[dialog.select("Quantity", *_QUANTITIES) - 1]
    if component == "a time":
        component = list(_TIMES)[dialog.select("Time", *_TIMES) - 1]
    if not (result := result_matrix(session, "Result matrix", "mf")):
        return
    cells, weight = Cells(submatrix(session, "pq")), 1.0
    if component in _TIMES and dialog.select("Value", "actual", "weighted") == 2:
        weight = getattr(setup, _TIMES[component])
    if component in BY_MODE:
        setup = replace(setup, component_modes=ask_modes(session, "Modes to count"))
    with session.report() as report:
        if bank.is_dry:
            return pretend_written(bank, [result])
        view = NetworkView(saved.network, bank.dtype)
        transit = Transit(view, setup, view.doubles("timtr", "segment"))
        skim = transit.skim(component).times(weight)
        values, active = assign(transit.network, None, [skim])[0][0], cells.mask(bank, "pq")
        bank.matrices.write(result, np.where(active, values, bank.matrices.read(result)))
        report.add(f"{result}: {component}", *summary_lines(values[active]))
