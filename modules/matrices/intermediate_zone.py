"""Module 3.25: trips in two legs through a choice of intermediate zones, as in park-and-ride."""

from functools import partial

from ...common.numbers import read_positive
from ...operations.matrices.legs import Legs, combine_costs, split_trips
from ..dialog.matrix_questions import input_matrix, optional_matrix, result_matrix, zone_subset
from ..dialog.session import Session
from ..dialog.summaries import summary_lines
from ..registry import module


@module("3.25", "Trips via an intermediate zone")
def run(session: Session) -> None:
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
