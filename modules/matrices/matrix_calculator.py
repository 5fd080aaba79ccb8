"""Module 3.21: the matrix calculator."""

from functools import partial

from ...common.errors import MapochoError
from ...common.numbers import plain
from ...expressions.syntax import Expression
from ...operations.matrices.calculation import (
    OF_ZONES,
    Calculation,
    calculate_matrix,
    dimensions_of,
)
from ...operations.matrices.cells import AXIS_NAMES, Cells, united
from ...operations.matrices.ensembles import calculate_groups
from ..dialog.matrix_questions import (
    ask_constraint,
    ask_expression,
    optional_ensemble,
    result_matrix,
    submatrix,
)
from ..dialog.session import Session
from ..dialog.summaries import AGGREGATIONS, read_aggregation, summary_lines
from ..dialog.vocabulary import matrix_words
from ..registry import module

_HELP = 'matrices (mf1, mo"name", mf1\' transposed), p and q, numbers, operators and functions'


@module("3.21", "Matrix calculator")
def run(session: Session) -> None:
    """Ask for an expression and its cells, and calculate a matrix or an ensemble's groups."""
    session.dialog.menu(
        ("calculate", partial(_calculate, session)),
        ("calculate an ensemble's groups", partial(_calculate_groups, session)),
    )


def _ask_expression(session: Session) -> Expression | None:
    def operands() -> dict[str, str]:
        return matrix_words(session.bank) | dict.fromkeys(OF_ZONES, "")

    return ask_expression(session, partial(dimensions_of, session.bank), _HELP, operands)


def _calculate(session: Session) -> None:
    dialog, result = session.dialog, None
    if dialog.yes("Save the result") and not (result := result_matrix(session, "Result matrix")):
        return
    if not (expression := _ask_expression(session)):
        return
    constraint = ask_constraint(session)
    kept = result.dimensions if result else ""
    limits = constraint.matrix.dimensions if constraint else ""
    varies = united(dimensions_of(session.bank, expression), kept, limits)
    cells, operators = Cells(submatrix(session, varies), constraint), {}
    for each in varies:
        if each not in kept:
            prompt = f"Operator over {AXIS_NAMES[each].lower()}"
            operators[each] = dialog.word(prompt, read_aggregation, "+", AGGREGATIONS)
    with session.report() as report:
        outcome = calculate_matrix(session, Calculation(expression, result, cells, operators))
        if outcome and report.wanted:
            values = outcome.values if outcome.active is None else outcome.values[outcome.active]
            report.add(f"{result or 'Not saved'} = {expression.text}")
            report.add(f"{'Cells:':<12}{cells.describe()}", *summary_lines(values))
            if not kept:
                report.add(f"{'Result:':<12}{plain(outcome.aggregated[0, 0])}")


def _calculate_groups(session: Session) -> None:
    dialog, bank = session.dialog, session.bank
    if not (name := optional_ensemble(session)):
        return
    description = bank.ensemble(name).description
    if dialog.yes("Change its description"):
        description = dialog.text("Description")
    if not (expression := _ask_expression(session)):
        return
    constraint = ask_constraint(session)
    limits = constraint.matrix.dimensions if constraint else ""
    if len(varies := united(dimensions_of(bank, expression), limits) or "p") > 1:
        raise MapochoError("a zone's group cannot vary by both origin and destination")
    cells = Cells(submatrix(session, varies), constraint)
    with session.report() as report:
        request = Calculation(expression, None, cells, {varies: "+"})
        if (groups := calculate_groups(session, name, description, request)) is not None:
            report.add(f"{name} = {expression.text}", *summary_lines(groups))
