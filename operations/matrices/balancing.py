"""Scaling a matrix to its origin and destination totals, and perhaps to totals by class."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from ...common.arrays import Floats, Mask, find
from ...common.errors import MapochoError
from ...common.numbers import read_moderate
from ...databank.matrices import Matrix
from ...engines.demand import balancing
from ..arguments import Convergence, amount, count, one_of
from ..declaration import operation
from ..trips import seed_of, totals_of
from ..workspace import Workspace

_TOTALS_AGREE = 1e-6


class Totals(NamedTuple):
    """What a balanced matrix adds up to, by zone."""

    origins: Floats
    destinations: Floats

    def disagreement(self) -> str:
        """Return how the two sums differ; nothing if they agree."""
        origins, destinations = (float(each.sum()) for each in self)
        if abs(origins - destinations) <= _TOTALS_AGREE * max(origins, destinations):
            return ""
        return f"Origins add up to {origins:.8g} and destinations to {destinations:.8g}"

    def scaled_to(self, held: Floats) -> "Totals":
        """Return the totals with one side held, and the other scaled to its sum."""
        return Totals(*(t if t is held else t * (held.sum() / (t.sum() or 1)) for t in self))


class Balancing(NamedTuple):
    """What is to be balanced, and how closely."""

    seed: Matrix
    totals: Totals
    active: Mask
    iterations: int
    tolerance: float
    classes: Matrix | None  # the class of each cell
    class_totals: Mapping[float, float]


@operation(reads={"origins": "mo", "destinations": "md"})
def read_totals(
    work: Workspace, origins: Matrix, destinations: Matrix, zones: Mapping[str, Mask]
) -> Totals:
    """Return the totals that two vectors give. They are 0 outside the zones of a submatrix."""
    vectors = origins, destinations
    return Totals(*(totals_of(work.bank, v, zones.get(v.dimensions, True)) for v in vectors))


@operation(reads={"request.seed": "mf", "request.classes": "mf"})
def balance_matrix(work: Workspace, request: Balancing) -> balancing.Balanced:
    """Return the balanced cells and their multipliers. Warn of totals that are not met."""
    bank, classes = work.bank, None
    if request.classes and request.class_totals:
        numbers, totals = np.array(sorted(request.class_totals.items())).T
        of_cell = find(numbers, bank.matrices.read(request.classes))
        classes = balancing.CellClasses(np.where(of_cell < 0, len(totals), of_cell), totals)
    seed = seed_of(bank, request.seed, request.active)
    limits = request.iterations, request.tolerance
    with np.errstate(all="ignore"):
        result = balancing.balance(seed, *request.totals, *limits, classes)
    if not np.isfinite(result.matrix).all():
        raise MapochoError("the multipliers overflow", "check that the totals can be met")
    if result.unmet:
        work.warn(f"{result.unmet} total(s) cannot be met, since their cells are all zero")
    if (error := result.errors[-1]) > request.tolerance:
        done = len(result.errors)
        why = ", which no longer falls" if done < request.iterations else ""
        work.warn(f"stopped after {done} iterations, at an error of {error:.3g}{why}")
    return result


@operation(python=True)
def balance(
    work: Workspace,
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
    matrices = work.bank.matrices
    vectors = matrices.get(origin_totals, "mo"), matrices.get(destination_totals, "md")
    totals = read_totals.run(work, *vectors, {})
    if hold:
        totals = totals.scaled_to(one_of(hold, "hold", totals._asdict()))
    elif found := totals.disagreement():
        raise MapochoError(found, 'give hold="origins" or hold="destinations"')
    if bool(classes) != bool(class_totals):
        raise MapochoError("classes and class_totals need each other")
    request = Balancing(
        matrices.get(seed, "mf"),
        totals,
        np.ones((len(work.bank.zones),) * 2, bool),
        count(iterations, "iterations"),
        amount(tolerance, "tolerance"),
        matrices.get(classes, "mf") if classes else None,
        {
            read_moderate(str(number), "a class"): amount(total, "a class's total")
            for number, total in (class_totals or {}).items()
        },
    )
    balanced = balance_matrix.run(work, request)
    for name, kind, cells in (
        (result, "mf", balanced.matrix),
        (origin_multipliers, "mo", balanced.row_factors),
        (destination_multipliers, "md", balanced.column_factors),
    ):
        if name:
            matrices.write(matrices.for_result(name, kind), cells)
    error = balanced.errors[-1]
    has_converged = error <= request.tolerance and not balanced.unmet
    return Convergence(len(balanced.errors), error, has_converged)
