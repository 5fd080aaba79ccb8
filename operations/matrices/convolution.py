"""Triple-index operations: R(p,q) = the contraction over k of (A(p,k) op B(k,q)) op W1 ..."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ...common.arrays import Array, Ints
from ...common.errors import MapochoError
from ...common.numbers import read_moderate
from ...common.threads import in_parallel, interruptible, spans
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...expressions.arithmetic import Arithmetic, finite
from ...expressions.evaluation import Context
from ..arguments import Zones, chosen_zones, one_of, operation_of, result_or_none
from ..declaration import operation
from ..workspace import Workspace
from .cells import Cells, reduce

_CONTRACTIONS = {"sum": "+", "min": ".min.", "max": ".max."}
_TRIPLES_PER_BLOCK = 200_000


class Term(NamedTuple):
    """One operand of a convolution."""

    op: str  # how it joins what is to its left
    value: Matrix | float
    indices: str  # which of p, k and q index the matrix, in its own order

    @classmethod
    def of(cls, op: str, matrix: Matrix, pair: str) -> "Term":
        """Return a matrix as a term. `pair` is the indices of its origins and its destinations."""
        return cls(op, matrix, "".join(pair["pq".index(each)] for each in matrix.dimensions))


class Convolution(NamedTuple):
    """Terms to join from left to right, and how to contract them over the intermediate zones."""

    terms: Sequence[Term]
    contraction: str  # +, .min. or .max.
    result: Matrix | None
    best: Matrix | None  # for the zone of each minimum or maximum
    cells: Cells


@operation(writes={"request.result": "mf", "request.best": "mf"})
def convolve_terms(work: Workspace, request: Convolution) -> Array:
    """Store a convolution's results, and return those of the active cells."""
    bank, everywhere = work.bank, np.ones(len(work.bank.zones), bool)
    zones = {each: np.flatnonzero(request.cells.zones.get(each, everywhere)) for each in "pkq"}
    if not all(sizes := [len(each) for each in zones.values()]):
        raise MapochoError("the submatrix holds no zones")
    operands = [_on_axes(bank, term, zones) for term in request.terms]
    with work.calculation() as context:
        values, best = _contract(request, operands, sizes, context)
    chosen, active = np.ix_(zones["p"], zones["q"]), request.cells.mask(bank, "pq")
    best_zones = bank.zones[zones["k"]][best]
    for matrix, computed in ((request.best, best_zones), (request.result, values)):
        if matrix:
            cells = np.array(bank.matrices.read(matrix))
            cells[chosen] = np.where(active[chosen], finite(computed, bank.dtype), cells[chosen])
            bank.matrices.write(matrix, cells)
    return finite(values, bank.dtype)[active[chosen]]


def _on_axes(bank: Bank, term: Term, zones: Mapping[str, Ints]) -> Array:
    """Return a term's values over the chosen zones, with the axes p, k and q."""
    if not isinstance(term.value, Matrix):
        return finite(term.value, bank.dtype).reshape(1, 1, 1)
    chosen = np.ix_(*(zones[each] for each in term.indices))
    values = np.asarray(bank.matrices.read(term.value)[chosen])
    if term.indices == "qk":
        values = np.ascontiguousarray(values.T)
    return values.reshape([len(zones[each]) if each in term.indices else 1 for each in "pkq"])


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


@operation(python=True)
def convolve(
    work: Workspace,
    *,
    first: str,
    operator: str,
    second: str,
    combine: Literal["sum", "min", "max"],
    result: str | None = None,
    best_zone: str | None = None,
    masks: Sequence[tuple[str, str | float]] = (),
    via: Zones = None,
) -> None:
    """Combine first(p,k) operator second(k,q) over the intermediate zones k (module 3.23).

    Each mask is a further operator, with a number, a vector by k or a full matrix by p and q.
    `best_zone` gets the k of each minimum or maximum.
    """
    bank, contraction = work.bank, one_of(combine, "combine", _CONTRACTIONS)
    if not (result or best_zone) or (best_zone and combine == "sum"):
        raise MapochoError("name a result; or a best_zone, for a minimum or a maximum")
    terms = [
        Term.of("", bank.matrices.get(first), "pk"),
        Term.of(operation_of(operator), bank.matrices.get(second), "kq"),
        *(_mask(bank, operation_of(op), value) for op, value in masks),
    ]
    results = result_or_none(bank, result, "mf"), result_or_none(bank, best_zone, "mf")
    cells = Cells({"k": chosen_zones(work, via)})
    convolve_terms(work, Convolution(terms, contraction, *results, cells))


def _mask(bank: Bank, op: str, value: str | float) -> Term:
    if not isinstance(value, str):
        return Term(op, read_moderate(str(value), "a mask"), "")
    matrix = bank.matrices.get(value)
    return Term.of(op, matrix, "pq" if matrix.kind == "mf" else "kk")
