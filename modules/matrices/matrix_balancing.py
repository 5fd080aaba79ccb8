"""Module 3.22: balance a matrix in two or three dimensions."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Floats, Mask, find
from ...common.errors import MapochoError
from ...common.numbers import read_number
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...engines.demand.balancing import Balanced, CellClasses, balance
from ...operations.matrices.cells import Cells
from ...operations.trips import seed_of, totals_of
from ..dialog.matrix_questions import (
    ask_constraint,
    input_matrix,
    optional_matrix,
    result_matrix,
    submatrix,
)
from ..dialog.questions import Question, positional_fields, read_choice
from ..dialog.session import Report, Session
from ..dialog.summaries import summary_lines

_TOTALS_AGREE = 1e-6


class Balancing(NamedTuple):
    seed: Matrix
    origin_totals: Floats
    destination_totals: Floats
    active: Mask
    iterations: int
    tolerance: float
    classes: Matrix | None = None
    class_totals: Mapping[float, float] | None = None


def run(session: Session) -> None:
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
    bank = session.bank
    if not (seed := optional_matrix(session, "Matrix to balance", "mf")):
        return
    vectors = (
        input_matrix(session, "Origin totals", "mo"),
        input_matrix(session, "Destination totals", "md"),
    )
    zones = submatrix(session, "pq")
    totals = [totals_of(bank, each, zones.get(each.dimensions, True)) for each in vectors]
    holds: int | None = None
    if bank.is_dry:  # the question may or may not come, so the macro may or may not answer it
        with session.dialog.unless_answered(lambda word: word != "q"):
            if (holds := _which_holds(session, "The totals differ")) == 1:
                return
    elif found := disagreement(totals):
        with session.dialog.unless_answered(lambda word: by_class and word != "q") as unexpected:
            if (holds := _which_holds(session, found)) == 1:
                return
        if holds == 0 or unexpected:
            origins, destinations = (each.sum() for each in totals)
            session.warn(
                f"the destination totals, {destinations:.8g}, were scaled to {origins:.8g}"
            )
        hold(totals, 1 if holds == 3 else 0)
    classes, class_totals, is_free = None, None, holds == 0
    if by_class:
        # An empty answer here says early that there is no constraint.
        if not (classes := optional_matrix(session, "Class of each cell", "mf")):
            classes, is_free = input_matrix(session, "Class of each cell", "mf"), True
        class_totals = _class_totals(session)
    active = Cells(zones, None if is_free else ask_constraint(session)).mask(bank, "pq")
    request = Balancing(
        seed, totals[0], totals[1], active, iterations, tolerance, classes, class_totals
    )
    with session.report() as report:
        result = None if bank.is_dry else _reported(session, request, report)
    _save(session, result, active)


def _reported(session: Session, request: Balancing, report: Report) -> Balanced:
    result = balanced(session.bank, request, session.warn)
    report.add("iteration  relative error")
    report.add(*(f"{number:>9}  {error:.6g}" for number, error in enumerate(result.errors, 1)))
    return result


def _which_holds(session: Session, found: str) -> int:
    """Return 0 for an empty answer, from a macro that expected the totals to agree."""
    choices = "give up", "the origin totals", "the destination totals"
    prompt = f"{found}; which holds"
    return session.dialog.ask(Question(prompt, 3, choices), lambda text: read_choice(text, choices))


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


def disagreement(totals: Sequence[Floats]) -> str:
    """Return how the origin and the destination totals differ; nothing if they agree."""
    origins, destinations = (float(each.sum()) for each in totals)
    if abs(origins - destinations) <= _TOTALS_AGREE * max(origins, destinations):
        return ""
    return f"Origins add up to {origins:.8g} and destinations to {destinations:.8g}"


def hold(totals: list[Floats], which: int) -> None:
    """Scale the other totals to the sum of these."""
    totals[1 - which] *= totals[which].sum() / (totals[1 - which].sum() or 1)


def balanced(bank: Bank, request: Balancing, warn: Callable[[str], None]) -> Balanced:
    classes = None
    if request.classes and request.class_totals:
        numbers, totals = np.array(sorted(request.class_totals.items())).T
        of_cell = find(numbers, bank.matrices.read(request.classes))
        classes = CellClasses(np.where(of_cell < 0, len(totals), of_cell), totals)
    seed = seed_of(bank, request.seed, request.active)
    totals_by_zone = request.origin_totals, request.destination_totals
    with np.errstate(all="ignore"):
        result = balance(seed, *totals_by_zone, request.iterations, request.tolerance, classes)
    if not np.isfinite(result.matrix).all():
        raise MapochoError("the multipliers overflow", "check that the totals can be met")
    if result.unmet:
        warn(f"{result.unmet} total(s) cannot be met, since their cells are all zero")
    if (error := result.errors[-1]) > request.tolerance:
        done = len(result.errors)
        why = ", which no longer falls" if done < request.iterations else ""
        warn(f"stopped after {done} iterations, at an error of {error:.3g}{why}")
    return result


def _save(session: Session, result: Balanced | None, active: Mask) -> None:
    """There is no result in a dry run."""
    matrices = session.bank.matrices
    choice = session.dialog.select(
        "Save", "the balanced matrix", "the multipliers", "both", "nothing"
    )
    outputs: list[tuple[str, str, str, Array]] = []
    if choice in (1, 3):
        outputs.append(("Balanced matrix", "mf", "matrix", active))
    if choice in (2, 3):
        origins, destinations = (np.asarray(active.any(axis)) for axis in (1, 0))
        outputs.append(("Origin multipliers", "mo", "row_factors", origins))
        outputs.append(("Destination multipliers", "md", "column_factors", destinations))
    lines = []
    for prompt, kind, part, where in outputs:
        if (target := result_matrix(session, prompt, kind)) and result:
            matrices.write(target, np.where(where, getattr(result, part), matrices.read(target)))
            lines += [f"{prompt}: {target}", *summary_lines(matrices.read(target)[where])]
    if outputs:
        with session.report() as report:
            report.add(*lines)
