"""Module 3.24: distribute the trips of several classes that share their destinations' totals."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...common.errors import MapochoError
from ...common.numbers import read_positive
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...engines.demand.distribution import CutOffError, Distribution, TripClass, distribute
from ...operations.dry_work import pretend_written
from ...operations.trips import totals_of
from ..dialog.matrix_questions import input_matrix, optional_matrix, result_matrix
from ..dialog.session import Session


class ClassMatrices(NamedTuple):
    cost: Matrix
    beta: float
    productions: Matrix
    trips: Matrix | None


class Balancing(NamedTuple):
    classes: Sequence[ClassMatrices]
    attractions: Matrix | None
    xi: Matrix | None  # its values are the starting point
    iterations: int
    tolerance: float


def run(session: Session) -> None:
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
    iterations = dialog.integer("Most iterations", 1000, minimum=1)
    tolerance = dialog.number("Relative error", 1e-6, minimum=0)
    error = result_matrix(session, "Scalar for the error reached", "ms")
    with session.report() as report:
        if session.bank.is_dry:
            return pretend_written(session.bank, [xi, error, *(each.trips for each in classes)])
        result = balance(session.bank, Balancing(classes, attractions, xi, iterations, tolerance))
        summary = f"{result.iterations} iterations, relative error {result.error:.3g}"
        report.add(f"{len(classes)} class(es): {summary}")
        report.add(f"The attractions were scaled by {result.attraction_scale:.12g}")
        if error:
            session.bank.matrices.write(error, result.error)
        elif result.error > tolerance:
            session.warn(f"the attractions are not met: {summary}")


def balance(bank: Bank, request: Balancing) -> Distribution:
    matrices = bank.matrices
    if not len(bank.zones):
        raise MapochoError(f"scenario {bank.scenario.number} has no centroids")
    classes = [
        TripClass(matrices.full(each.cost), each.beta, totals_of(bank, each.productions))
        for each in request.classes
    ]
    attractions = totals_of(bank, request.attractions) if request.attractions else None
    start = matrices.read(request.xi).astype(np.float64) if request.xi else None
    try:
        result = distribute(classes, attractions, request.iterations, request.tolerance, start)
    except CutOffError as cut:
        zones = " ".join(map(str, bank.zones[cut.zones][:20]))
        if cut.class_index is None:
            raise MapochoError(
                f"no producing zone reaches these attracting zones: {zones}"
            ) from None
        cost = request.classes[cut.class_index].cost
        raise MapochoError(
            f"by the costs in {cost.name or cost}, "
            f"these producing zones reach no destination: {zones}"
        ) from None
    for each, trips in zip(request.classes, result.trips, strict=True):
        if each.trips:
            matrices.write(each.trips, trips)
    if request.xi:
        matrices.write(request.xi, result.xi)
    return result
