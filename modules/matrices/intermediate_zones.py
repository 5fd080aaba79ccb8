"""Modules 3.23 and 3.25: combine two matrices, or route trips, over intermediate zones."""

from functools import partial

from ...common.numbers import read_positive
from ...operations.matrices.cells import Cells
from ...operations.matrices.convolution import Convolution, Term, convolve_terms
from ...operations.matrices.legs import Legs, combine_costs, split_trips
from ..dialog.matrix_questions import (
    ask_constraint,
    input_matrix,
    optional_matrix,
    result_matrix,
    submatrix,
    zone_subset,
)
from ..dialog.path_questions import ask_operator
from ..dialog.questions import Unbuilt
from ..dialog.session import Session
from ..dialog.summaries import AGGREGATIONS, read_aggregation, summary_lines
from ..registry import module


@module("3.23", "Triple-index operations")
def convolve(session: Session) -> None:
    """Ask for two matrices and any masks, and combine them over the intermediate zones."""
    session.dialog.menu(("compute", partial(_compute, session)), Unbuilt("parameters"))


def _compute(session: Session) -> None:
    dialog = session.dialog
    if not (first := optional_matrix(session, "First matrix, by origin and intermediate zone")):
        return
    op = ask_operator(session, "Operator", "*")
    second = input_matrix(session, "Second matrix, by intermediate zone and destination")
    order = "qk" if dialog.yes("Transpose it") else "kq"
    terms = [Term.of("", first, "pk"), Term.of(op, second, order)]
    while op := ask_operator(session, "Mask operator (or none)", ""):
        terms.append(_mask(session, op))
    contraction = dialog.word("Contraction", read_aggregation, "+", AGGREGATIONS)
    result = result_matrix(session, "Result matrix", "mf")
    best = None if contraction == "+" else result_matrix(session, "Best intermediate zone", "mf")
    if not (result or best):
        return
    cells = Cells(submatrix(session, "pkq"), ask_constraint(session))
    with session.report(dialog.yes("Report a summary")) as report:
        values = convolve_terms(session, Convolution(terms, contraction, result, best, cells))
        if values is not None:
            report.add(f"{result or best}: {cells.describe()}", *summary_lines(values))


def _mask(session: Session, op: str) -> Term:
    if session.dialog.yes("One value for every intermediate zone"):
        return Term(op, session.dialog.number("Value"), "")
    matrix = input_matrix(session, "Mask matrix")
    if matrix.kind != "mf":
        return Term.of(op, matrix, "kk")
    choice = session.dialog.select("It is indexed by", "(p,q)", "(p,k)", "(k,q)")
    return Term(op, matrix, ("pq", "pk", "kq")[choice - 1])


@module("3.25", "Trips via an intermediate zone")
def route(session: Session) -> None:
    """Ask for the costs of two legs; combine them, or split trips into those legs."""
    session.dialog.menu(
        ("combine the costs of two legs", partial(_combine, session)),
        ("split trips into their legs", partial(_split, session)),
    )


def _ask_legs(session: Session) -> Legs | None:
    if not (first := optional_matrix(session, "Cost from origin to intermediate zone")):
        return None
    second = input_matrix(session, "Cost from intermediate zone to destination")
    zones = zone_subset(session, "Intermediate zones")
    return Legs(first, second, zones, session.dialog.optional("Logit scale", read_positive))


def _combine(session: Session) -> None:
    legs = _ask_legs(session)
    if legs and (result := result_matrix(session, "Matrix for the cost", "mf")):
        with session.report() as report:
            if (cost := combine_costs(session, legs, result)) is not None and report.wanted:
                report.add(f"Cost through {legs.zones.sum()} zone(s): {result}")
                report.add(*summary_lines(cost))


def _split(session: Session) -> None:
    if not (legs := _ask_legs(session)):
        return
    trips = input_matrix(session, "Trips")
    first = result_matrix(session, "Matrix for the first legs", "mf")
    second = result_matrix(session, "Matrix for the second legs", "mf")
    with session.report() as report:
        if totals := split_trips(session, legs, trips, [first, second]):
            total, placed = totals
            report.add(f"{placed:.10g} of {total:.10g} trips go through {legs.zones.sum()} zone(s)")
