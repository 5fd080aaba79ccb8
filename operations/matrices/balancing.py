"""Balancing, and the operations over intermediate zones."""

from collections.abc import Mapping, Sequence
from typing import Literal, NotRequired, TypedDict

import numpy as np

from ...common.errors import MapochoError
from ...common.numbers import read_moderate, read_positive
from ...databank.bank import Bank
from ...modules.dialog.session import Session
from ...modules.matrices import (
    intermediate_zone,
    matrix_balancing,
    multiclass_balancing,
    triple_index,
)
from ..arguments import (
    Convergence,
    Zones,
    amount,
    checked_keys,
    chosen_zones,
    count,
    one_of,
    operation_of,
    result_or_none,
)
from ..trips import totals_of
from .cells import Cells

_CONTRACTIONS = {"sum": "+", "min": ".min.", "max": ".max."}


class DemandClass(TypedDict):
    """One class of `distribute`: a full matrix, a number, an origin vector and a result."""

    cost: str
    beta: float
    productions: str
    trips: NotRequired[str]


def balance(
    session: Session,
    *,
    seed: str,
    origin_totals: str,
    destination_totals: str,
    result: str,
    origin_multipliers: str | None = None,
    destination_multipliers: str | None = None,
    classes: str | None = None,
    class_totals: Mapping[float, float] | None = None,
    hold: Literal["origins", "destinations"] | None = None,
    iterations: int = 100,
    tolerance: float = 0.0001,
) -> Convergence:
    """Scale a matrix to its totals (module 3.22).

    With `classes`, a full matrix of class numbers, it also meets `class_totals`. Totals that
    disagree are an error, unless `hold` says which stand.
    """
    bank, matrices = session.bank, session.bank.matrices
    vectors = matrices.get(origin_totals, "mo"), matrices.get(destination_totals, "md")
    totals = [totals_of(bank, each) for each in vectors]
    if hold:
        matrix_balancing.hold(totals, one_of(hold, "hold", {"origins": 0, "destinations": 1}))
    elif found := matrix_balancing.disagreement(totals):
        raise MapochoError(found, 'give hold="origins" or hold="destinations"')
    if bool(classes) != bool(class_totals):
        raise MapochoError("classes and class_totals need each other")
    request = matrix_balancing.Balancing(
        matrices.get(seed, "mf"),
        totals[0],
        totals[1],
        np.ones((len(bank.zones),) * 2, bool),
        count(iterations, "iterations"),
        amount(tolerance, "tolerance"),
        matrices.get(classes, "mf") if classes else None,
        {
            read_moderate(str(number), "a class"): amount(total, "a class's total")
            for number, total in (class_totals or {}).items()
        },
    )
    balanced = matrix_balancing.balanced(bank, request, session.warn)
    for name, kind, cells in (
        (result, "mf", balanced.matrix),
        (origin_multipliers, "mo", balanced.row_factors),
        (destination_multipliers, "md", balanced.column_factors),
    ):
        if name:
            matrices.write(matrices.for_result(name, kind), cells)
    error = balanced.errors[-1]
    return Convergence(
        len(balanced.errors), error, error <= request.tolerance and not balanced.unmet
    )


def distribute(
    session: Session,
    *,
    classes: Sequence[DemandClass],
    attractions: str | None = None,
    xi: str | None = None,
    iterations: int = 1000,
    tolerance: float = 1e-6,
) -> Convergence:
    """Distribute the trips of classes that share their destinations' totals (module 3.24).

    T = exp(beta (alpha + xi - cost)). Without attractions it is singly constrained. The values in
    `xi` are the starting point.
    """
    bank, matrices = session.bank, session.bank.matrices

    def read(
        *, cost: str, beta: float, productions: str, trips: str | None = None
    ) -> multiclass_balancing.ClassMatrices:
        return multiclass_balancing.ClassMatrices(
            matrices.get(cost, "mf"),
            read_positive(str(beta), "beta"),
            matrices.get(productions, "mo"),
            result_or_none(bank, trips, "mf"),
        )

    if not classes:
        raise MapochoError("there is no class to distribute")
    request = multiclass_balancing.Balancing(
        [read(**checked_keys(each, DemandClass, "a class")) for each in classes],
        matrices.get(attractions, "md") if attractions else None,
        result_or_none(bank, xi, "md"),
        count(iterations, "iterations"),
        amount(tolerance, "tolerance"),
    )
    result = multiclass_balancing.balance(bank, request)
    if not (has_converged := bool(result.error <= request.tolerance)):
        session.warn(f"the attractions are missed by a share of {result.error:.3g}")
    return Convergence(result.iterations, float(result.error), has_converged)


def convolve(
    session: Session,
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
    bank, contraction = session.bank, one_of(combine, "combine", _CONTRACTIONS)
    if not (result or best_zone) or (best_zone and combine == "sum"):
        raise MapochoError("name a result; or a best_zone, for a minimum or a maximum")
    terms = [
        triple_index.Term.of("", bank.matrices.get(first), "pk"),
        triple_index.Term.of(operation_of(operator), bank.matrices.get(second), "kq"),
        *(_mask(bank, operation_of(op), value) for op, value in masks),
    ]
    results = result_or_none(bank, result, "mf"), result_or_none(bank, best_zone, "mf")
    cells = Cells({"k": chosen_zones(session, via)})
    with session.calculation() as context:
        request = triple_index.Convolution(terms, contraction, *results, cells)
        triple_index.convolve(bank, request, context)


def _mask(bank: Bank, op: str, value: str | float) -> triple_index.Term:
    if not isinstance(value, str):
        return triple_index.Term(op, read_moderate(str(value), "a mask"), "")
    matrix = bank.matrices.get(value)
    return triple_index.Term.of(op, matrix, "pq" if matrix.kind == "mf" else "kk")


def route_via(
    session: Session,
    *,
    first: str,
    second: str,
    via: Zones,
    scale: float | None = None,
    cost: str | None = None,
    trips: str | None = None,
    first_legs: str | None = None,
    second_legs: str | None = None,
) -> None:
    """Send trips through intermediate zones, as in park-and-ride (module 3.25).

    `first` and `second` are the legs' costs. The choice is a logit of that `scale` or, without
    one, of the cheapest. `cost` gets the whole trip's; `trips` are split into their legs.
    """
    bank, get = session.bank, session.bank.matrices.get
    if bool(trips) != bool(first_legs or second_legs) or not (cost or trips):
        raise MapochoError("name a matrix for the cost; or the trips, and matrices for their legs")
    scale = None if scale is None else read_positive(str(scale), "scale")
    legs = intermediate_zone.Legs(get(first), get(second), chosen_zones(session, via), scale)
    if trips:
        results = [result_or_none(bank, name, "mf") for name in (first_legs, second_legs)]
        intermediate_zone.split(bank, legs, get(trips), results, session.warn)
    if cost:
        intermediate_zone.combine(bank, legs, bank.matrices.for_result(cost, "mf"))
