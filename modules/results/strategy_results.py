"""Module 6.27: matrices from the strategies of module 5.32."""

from functools import partial

from ...operations.assignment.requests import BY_MODE
from ...operations.matrices.cells import Cells
from ...operations.results.strategies import TIMES, saved_strategies, skim_strategies
from ..assignment.transit_setup import ask_modes
from ..dialog.matrix_questions import result_matrix, submatrix
from ..dialog.questions import UNKNOWN
from ..dialog.session import Session
from ..dialog.summaries import summary_lines
from ..registry import module

_QUANTITIES = ("impedance", "a time", UNKNOWN, UNKNOWN, "boardings", UNKNOWN)


@module("6.27", "Matrices of saved strategies")
def run(session: Session) -> None:
    """Offer a matrix of one component of the trips."""
    session.dialog.menu(("an O-D matrix", partial(_matrix, session)), *[UNKNOWN] * 4)


def _matrix(session: Session) -> None:
    dialog = session.dialog
    saved_strategies(session.bank)  # fails without them, before any question
    component = dialog.choose("Quantity", *_QUANTITIES)
    if component == "a time":
        component = dialog.choose("Time", *TIMES)
    if not (result := result_matrix(session, "Result matrix", "mf")):
        return
    cells = Cells(submatrix(session, "pq"))
    weighted = component in TIMES and dialog.select("Value", "actual", "weighted") == 2
    modes = ask_modes(session, "Modes to count") if component in BY_MODE else None
    with session.report() as report:
        values = skim_strategies(session, component, result, cells, weighted, modes)
        if values is not None:
            report.add(f"{result}: {component}", *summary_lines(values))
