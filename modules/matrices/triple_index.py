"""Module 3.23: R(p,q) = the contraction over k of ((A(p,k) op B(k,q)) op W1) op W2 ..."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Ints
from ...common.errors import MapochoError
from ...common.threads import in_parallel, interruptible, spans
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...expressions.arithmetic import Arithmetic, finite
from ...expressions.evaluation import Context
from ...operations.dry_work import pretend_written
from ...operations.matrices.cells import Cells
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
from ..dialog.summaries import AGGREGATIONS, read_aggregation, reduce, summary_lines

_TRIPLES_PER_BLOCK = 200_000


class Term(NamedTuple):
    op: str  # how it joins what is to its left
    value: Matrix | float
    indices: str  # which of p, k and q index the matrix, in its own order

    @classmethod
    def of(cls, op: str, matrix: Matrix, pair: str) -> "Term":
        """`pair` says what stands for the matrix's origins, and for its destinations."""
        return cls(op, matrix, "".join(pair["pq".index(each)] for each in matrix.dimensions))


class Convolution(NamedTuple):
    terms: Sequence[Term]
    contraction: str
    result: Matrix | None
    best: Matrix | None
    cells: Cells


def run(session: Session) -> None:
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
    wanted = dialog.yes("Report a summary")
    with session.report(wanted) as report, session.calculation() as context:
        if session.bank.is_dry:
            return pretend_written(session.bank, [result, best])
        values = convolve(
            session.bank, Convolution(terms, contraction, result, best, cells), context
        )
        report.add(f"{result or best}: {cells.describe()}", *summary_lines(values))


def _mask(session: Session, op: str) -> Term:
    if session.dialog.yes("One value for every intermediate zone"):
        return Term(op, session.dialog.number("Value"), "")
    matrix = input_matrix(session, "Mask matrix")
    if matrix.kind != "mf":
        return Term.of(op, matrix, "kk")
    choice = session.dialog.select("It is indexed by", "(p,q)", "(p,k)", "(k,q)")
    return Term(op, matrix, ("pq", "pk", "kq")[choice - 1])


def _on_axes(bank: Bank, term: Term, zones: Mapping[str, Ints]) -> Array:
    """Return a term's values over the chosen zones, with the axes p, k and q."""
    if not isinstance(term.value, Matrix):
        return finite(term.value, bank.dtype).reshape(1, 1, 1)
    values = np.asarray(
        bank.matrices.read(term.value)[np.ix_(*map(zones.__getitem__, term.indices))]
    )
    if term.indices == "qk":
        values = np.ascontiguousarray(values.T)
    return values.reshape([len(zones[each]) if each in term.indices else 1 for each in "pkq"])


def convolve(bank: Bank, request: Convolution, context: Context) -> Array:
    """Store the results, and return those of the active cells."""
    everywhere = np.ones(len(bank.zones), bool)
    zones = {each: np.flatnonzero(request.cells.zones.get(each, everywhere)) for each in "pkq"}
    if not all(map(len, zones.values())):
        raise MapochoError("the submatrix holds no zones")
    operands = [_on_axes(bank, term, zones) for term in request.terms]
    values, best = _contract(request, operands, [len(zones[each]) for each in "pkq"], context)
    chosen, active = np.ix_(zones["p"], zones["q"]), request.cells.mask(bank, "pq")
    for matrix, computed in (
        (request.best, bank.zones[zones["k"]][best]),
        (request.result, values),
    ):
        if matrix:
            cells = np.array(bank.matrices.read(matrix))
            cells[chosen] = np.where(active[chosen], finite(computed, bank.dtype), cells[chosen])
            bank.matrices.write(matrix, cells)
    return finite(values, bank.dtype)[active[chosen]]


def _contract(
    request: Convolution, operands: Sequence[Array], sizes: Sequence[int], context: Context
) -> tuple[Array, Ints]:
    origins, middles, destinations = sizes
    values, best = np.empty((origins, destinations)), np.zeros((origins, destinations), np.intp)
    if request.contraction == "+" and [term.op for term in request.terms] == ["", "mul"]:
        left = np.broadcast_to(operands[0][:, :, 0], (origins, middles)).astype(np.float64)
        right = np.broadcast_to(operands[1][0], (middles, destinations)).astype(np.float64)
        product = np.errstate(all="ignore")(lambda: np.nan_to_num(left @ right))
        return interruptible(product), best

    def block(rows: slice) -> int:
        parts = [each[rows] if len(each) > 1 else each for each in operands]
        with Arithmetic(context.dtype) as arithmetic:
            cube = parts[0]
            for term, part in zip(request.terms[1:], parts[1:], strict=True):
                cube = arithmetic.apply(term.op, [cube, part])
        cube = np.broadcast_to(arithmetic.numeric(cube), (len(cube), middles, destinations))
        values[rows] = reduce(cube, request.contraction, 1)[:, 0]
        if request.best:
            best[rows] = cube.argmin(1) if request.contraction == ".min." else cube.argmax(1)
        return arithmetic.replaced

    blocks = spans(origins, max(1, _TRIPLES_PER_BLOCK // (middles * destinations)))
    context.replaced += sum(in_parallel(block, blocks))
    return values, best
