"""Module 3.24: distribute the trips of several classes that share their destinations' totals."""

from functools import partial

from ...common.numbers import read_positive
from ...operations.matrices.distribution import ClassMatrices, distribute_trips
from ..dialog.matrix_questions import input_matrix, optional_matrix, result_matrix
from ..dialog.session import Session
from ..registry import module


@module("3.24", "Multi-class balancing")
def run(session: Session) -> None:
    """Ask for each class's cost, beta and productions, and distribute its trips."""
    session.dialog.menu(("balance", partial(_balance, session)))


def _balance(session: Session) -> None:
    dialog = session.dialog
    attractions = optional_matrix(session, "Attractions", "md")
    classes: list[ClassMatrices] = []
    while cost := optional_matrix(session, f"Cost of class {len(classes) + 1}", "mf"):
        beta = dialog.word("Its beta", read_positive)
        productions = input_matrix(session, "Its productions", "mo")
        trips = result_matrix(session, "Matrix for its trips", "mf")
        classes.append(ClassMatrices(cost, beta, productions, trips))
    if not classes:
        return
    xi = result_matrix(session, "Matrix for xi", "md")
    most = dialog.integer("Most iterations", 1000, minimum=1)
    tolerance = dialog.number("Relative error", 1e-6, minimum=0)
    error = result_matrix(session, "Scalar for the error reached", "ms")
    with session.report() as report:
        if result := distribute_trips(session, classes, attractions, xi, most, tolerance, error):
            summary = f"{result.iterations} iterations, relative error {result.error:.3g}"
            report.add(f"{len(classes)} class(es): {summary}")
            report.add(f"The attractions were scaled by {result.attraction_scale:.12g}")
            if not error and result.error > tolerance:
                session.warn(f"the attractions are not met: {summary}")
