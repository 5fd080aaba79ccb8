"""Module 3.25: trips in two legs through a choice of intermediate zones, as in park-and-ride."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Mask
from ...common.numbers import read_positive
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...engines.demand.convolution import combined_cost, split_legs
from ...operations.dry_work import pretend_written
from ...operations.trips import check_trips
from ..dialog.matrix_questions import input_matrix, optional_matrix, result_matrix, zone_subset
from ..dialog.session import Session
from ..dialog.summaries import summary_lines


class Legs(NamedTuple):
    first: Matrix
    second: Matrix
    zones: Mask
    scale: float | None  # of the logit choice; None for the cheapest zone

    def costs(self, bank: Bank) -> tuple[Floats, Floats]:
        full = bank.matrices.full
        return full(self.first).T[self.zones].T, full(self.second)[self.zones]


def run(session: Session) -> None:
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
    bank = session.bank
    if (legs := _ask_legs(session)) and (
        result := result_matrix(session, "Matrix for the cost", "mf")
    ):
        with session.report() as report:
            if bank.is_dry:
                return pretend_written(bank, [result])
            cost = combine(bank, legs, result)
            if report.wanted:
                report.add(
                    f"Cost through {legs.zones.sum()} zone(s): {result}", *summary_lines(cost)
                )


def _split(session: Session) -> None:
    if not (legs := _ask_legs(session)):
        return
    trips = input_matrix(session, "Trips")
    results = [
        result_matrix(session, f"Matrix for the {leg} legs", "mf") for leg in ("first", "second")
    ]
    with session.report() as report:
        if session.bank.is_dry:
            return pretend_written(session.bank, results)
        total, placed = split(session.bank, legs, trips, results, session.warn)
        report.add(f"{placed:.10g} of {total:.10g} trips go through {legs.zones.sum()} zone(s)")


def combine(bank: Bank, legs: Legs, result: Matrix) -> Floats:
    cost = combined_cost(*legs.costs(bank), legs.scale)
    bank.matrices.write(result, cost)
    return cost


def split(
    bank: Bank,
    legs: Legs,
    trips: Matrix,
    results: Sequence[Matrix | None],
    warn: Callable[[str], None],
) -> tuple[float, float]:
    """Store the trips of each leg. Return the total of all trips, and of those with a route."""
    check_trips(bank, demand := bank.matrices.full(trips), trips.label)
    to_zone, from_zone = split_legs(*legs.costs(bank), legs.scale, demand)
    for matrix, part, values in (
        (results[0], np.s_[:, legs.zones], to_zone),
        (results[1], np.s_[legs.zones, :], from_zone),
    ):
        if matrix:
            cells = np.zeros(demand.shape)
            cells[part] = values
            bank.matrices.write(matrix, cells)
    total, placed = float(demand.sum()), float(to_zone.sum())
    if abs(total - placed) > 1e-9 * abs(total):
        warn(f"{total - placed:.6g} trips of {trips} have no route, and are left out")
    return total, placed
