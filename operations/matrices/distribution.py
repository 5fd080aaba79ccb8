"""Distributing the trips of several classes that share their destinations' totals."""

from collections.abc import Sequence
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from ...common.errors import MapochoError
from ...common.numbers import read_positive
from ...databank.matrices import Matrix
from ...engines.demand import distribution
from ..arguments import Convergence, amount, checked_keys, count, result_or_none
from ..declaration import operation
from ..trips import totals_of
from ..workspace import Workspace

_ZONES_NAMED = 20


class DemandClass(TypedDict):
    """One class of `distribute`: a full matrix, a number, an origin vector and a result."""

    cost: str
    beta: float
    productions: str
    trips: NotRequired[str]


class ClassMatrices(NamedTuple):
    """One class of trips, with its matrices found."""

    cost: Matrix
    beta: float
    productions: Matrix
    trips: Matrix | None


@operation(writes={"classes.trips": "mf", "xi": "md", "error": "ms"})
def distribute_trips(
    work: Workspace,
    classes: Sequence[ClassMatrices],
    attractions: Matrix | None,
    xi: Matrix | None,
    iterations: int,
    tolerance: float,
    error: Matrix | None = None,
) -> distribution.Distribution:
    """Store each class's trips, xi and the error reached. It starts from the values in `xi`."""
    bank, matrices = work.bank, work.bank.matrices
    if not len(bank.zones):
        raise MapochoError(f"scenario {bank.scenario.number} has no centroids")
    given = [
        distribution.TripClass(matrices.full(cost), beta, totals_of(bank, productions))
        for cost, beta, productions, _ in classes
    ]
    totals = totals_of(bank, attractions) if attractions else None
    start = matrices.read(xi).astype(np.float64) if xi else None
    try:
        result = distribution.distribute(given, totals, iterations, tolerance, start)
    except distribution.CutOffError as cut:
        cause = "no producing zone reaches these attracting zones"
        if cut.class_index is not None:
            name = (cost := classes[cut.class_index].cost).name or cost
            cause = f"by the costs in {name}, these producing zones reach no destination"
        zones = " ".join(map(str, bank.zones[cut.zones][:_ZONES_NAMED]))
        raise MapochoError(f"{cause}: {zones}") from None
    for each, trips in zip(classes, result.trips, strict=True):
        if each.trips:
            matrices.write(each.trips, trips)
    if xi:
        matrices.write(xi, result.xi)
    if error:
        matrices.write(error, result.error)
    return result


@operation(python=True)
def distribute(
    work: Workspace,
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
    bank, get = work.bank, work.bank.matrices.get

    def read(cost: str, beta: float, productions: str, trips: str | None = None) -> ClassMatrices:
        inputs = get(cost, "mf"), read_positive(str(beta), "beta"), get(productions, "mo")
        return ClassMatrices(*inputs, result_or_none(bank, trips, "mf"))

    if not classes:
        raise MapochoError("there is no class to distribute")
    found = [read(**checked_keys(each, DemandClass, "a class")) for each in classes]
    vectors = get(attractions, "md") if attractions else None, result_or_none(bank, xi, "md")
    iterations, tolerance = count(iterations, "iterations"), amount(tolerance, "tolerance")
    result = distribute_trips.run(work, found, *vectors, iterations, tolerance)
    if not (has_converged := bool(result.error <= tolerance)):
        work.warn(f"the attractions are missed by a share of {result.error:.3g}")
    return Convergence(result.iterations, float(result.error), has_converged)
