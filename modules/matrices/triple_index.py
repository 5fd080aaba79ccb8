"""Module 3.23: R(p,q) = the contraction over k of ((A(p,k) op B(k,q)) op W1) op W2 ..."""

from functools import partial

from ...operations.matrices.cells import Cells
from ...operations.matrices.convolution import Convolution, Term, convolve_terms
from ..dialog.matrix_questions import (
    ask_constraint,
    input_matrix,
    optional_matrix,
    result_matrix,
    submatrix,
)
from ..dialog.path_questions import ask_operator
from ..dialog.questions import Unbuilt
from ..dialog.session import Session
from ..dialog.summaries import AGGREGATIONS, read_aggregation, summary_lines
from ..registry import module


@module("3.23", "Triple-index operations")
def run(session: Session) -> None:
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
