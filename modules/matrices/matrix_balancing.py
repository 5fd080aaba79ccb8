"""Modules 3.22 and 3.24: balance a matrix, or distribute several classes of trips."""

from enum import IntEnum
from functools import partial

import numpy as np

from ...common.arrays import Mask
from ...common.errors import MapochoError
from ...common.numbers import read_number, read_positive
from ...engines.demand.balancing import Balanced
from ...operations.matrices.balancing import Balancing, Totals, balance_matrix, read_totals
from ...operations.matrices.cells import Cells
from ...operations.matrices.distribution import ClassMatrices, distribute_trips
from ...operations.matrices.editing import store_cells
from ..dialog.matrix_questions import (
    ask_constraint,
    input_matrix,
    optional_matrix,
    result_matrix,
    submatrix,
)
from ..dialog.questions import Question, positional_fields, read_choice
from ..dialog.session import Session
from ..dialog.summaries import summary_lines
from ..registry import module


class _Holds(IntEnum):
    """The answers to the question that comes when the totals disagree."""

    EMPTY = 0  # from a macro that expected them to agree, and has no constraint
    GIVE_UP = 1
    ORIGINS = 2
    DESTINATIONS = 3


@module("3.22", "Matrix balancing")
def balance(session: Session) -> None:
    """Ask for a matrix and its totals, balance it, and offer to save the results."""
    dialog, bank = session.dialog, session.bank
    limits = list(bank.setting("balancing limits", (100, 0.0001)))

    def set_limits() -> None:
        iterations = dialog.integer("Most iterations", limits[0], minimum=1)
        limits[:] = iterations, dialog.number("Relative error", limits[1], minimum=0)
        if dialog.yes("Keep these in the bank"):
            bank.set_setting("balancing limits", list(limits))

    dialog.menu(
        ("balance in two dimensions", lambda: _balance(session, False, *limits)),
        ("balance in three dimensions", lambda: _balance(session, True, *limits)),
        ("parameters", set_limits),
    )


def _balance(session: Session, by_class: bool, iterations: int, tolerance: float) -> None:
    if not (seed := optional_matrix(session, "Matrix to balance", "mf")):
        return
    origins = input_matrix(session, "Origin totals", "mo")
    destinations = input_matrix(session, "Destination totals", "md")
    zones = submatrix(session, "pq")
    totals = read_totals(session, origins, destinations, zones)
    if (holds := _which_holds(session, totals, by_class)) == _Holds.GIVE_UP:
        return
    if totals and totals.disagreement():
        held = totals.destinations if holds == _Holds.DESTINATIONS else totals.origins
        totals = totals.scaled_to(held)
    classes, class_totals, is_free = None, {}, holds == _Holds.EMPTY
    if by_class:
        # An empty answer here says early that there is no constraint.
        if not (classes := optional_matrix(session, "Class of each cell", "mf")):
            classes, is_free = input_matrix(session, "Class of each cell", "mf"), True
        class_totals = _class_totals(session)
    active = Cells(zones, None if is_free else ask_constraint(session)).mask(session.bank, "pq")
    result = None
    with session.report() as report:
        if totals:
            request = Balancing(seed, totals, active, iterations, tolerance, classes, class_totals)
            result = balance_matrix(session, request)
        if result:
            report.add("iteration  relative error")
            report.add(*(f"{n:>9}  {error:.6g}" for n, error in enumerate(result.errors, 1)))
    _save(session, result, active)


def _which_holds(session: Session, totals: Totals | None, by_class: bool) -> _Holds | None:
    """Ask, if the totals disagree. None means that the question did not come, or had no answer.

    A dry balance has no totals, so there a macro may or may not answer.
    """
    if not (found := totals.disagreement() if totals else "The totals differ"):
        return None
    choices = "give up", "the origin totals", "the destination totals"
    question, holds = Question(f"{found}; which holds", len(choices), choices), None
    with session.dialog.unless_answered(lambda word: (by_class or not totals) and word != "q"):
        holds = _Holds(session.dialog.ask(question, lambda text: read_choice(text, choices)))
    if totals and holds in (None, _Holds.EMPTY):
        origins, destinations = (each.sum() for each in totals)
        session.warn(f"the destination totals, {destinations:.8g}, were scaled to {origins:.8g}")
    return holds


def _class_totals(session: Session) -> dict[float, float]:
    totals: dict[float, float] = {}

    def read(text: str) -> bool:
        if len(given := positional_fields(text)) > 2:
            raise MapochoError("write the next class's total, or class,total")
        if text:
            number = read_number(given[0]) if given[1:] else max(totals, default=0) + 1
            totals[number] = read_number(given[-1], minimum=0)
        return bool(text)

    while session.dialog.enter("Next class's total, or class,total (or none)", read):
        pass
    return totals


def _save(session: Session, result: Balanced | None, active: Mask) -> None:
    """There is no result in a dry balance."""
    cells = [("Balanced matrix", "mf", "matrix", active)]
    multipliers = [
        ("Origin multipliers", "mo", "row_factors", np.asarray(active.any(1))),
        ("Destination multipliers", "md", "column_factors", np.asarray(active.any(0))),
    ]
    choice = session.dialog.select(
        "Save", "the balanced matrix", "the multipliers", "both", "nothing"
    )
    outputs, lines = (cells, multipliers, [*cells, *multipliers], [])[choice - 1], []
    for prompt, kind, part, where in outputs:
        if (target := result_matrix(session, prompt, kind)) and result:
            stored = store_cells.run(session, target, getattr(result, part), where)
            lines += [f"{prompt}: {target}", *summary_lines(stored)]
    if outputs:
        session.list_out(lines)


@module("3.24", "Multi-class balancing")
def distribute(session: Session) -> None:
    """Ask for each class's cost, beta and productions, and distribute its trips."""
    session.dialog.menu(("balance", partial(_distribute, session)))


def _distribute(session: Session) -> None:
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
    most = dialog.integer("Most iterations", 1000, minimum=1)
    tolerance = dialog.number("Relative error", 1e-6, minimum=0)
    error = result_matrix(session, "Scalar for the error reached", "ms")
    with session.report() as report:
        if result := distribute_trips(session, classes, attractions, xi, most, tolerance, error):
            summary = f"{result.iterations} iterations, relative error {result.error:.3g}"
            report.add(f"{len(classes)} class(es): {summary}")
            report.add(f"The attractions were scaled by {result.attraction_scale:.12g}")
            if not error and result.error > tolerance:
                session.warn(f"the attractions are not met: {summary}")
