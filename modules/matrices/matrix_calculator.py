"""Module 3.21: the matrix calculator."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Mask
from ...common.errors import MapochoError, suggestion
from ...common.numbers import LARGEST_ID, plain
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...expressions.arithmetic import finite
from ...expressions.evaluation import Context, evaluate
from ...expressions.syntax import Expression
from ...operations.dry_work import is_known, pretend_calculated, pretend_written
from ...operations.matrices.cells import AXIS_NAMES, Cells, grid_shape, united
from ..dialog.matrix_questions import (
    ask_constraint,
    ask_expression,
    optional_ensemble,
    result_matrix,
    submatrix,
)
from ..dialog.session import Session
from ..dialog.summaries import AGGREGATIONS, read_aggregation, reduce, summary_lines
from ..dialog.vocabulary import matrix_words

# Each operand that is no matrix: its node column and its dimension.
OF_ZONES = {
    "p": ("i", "p"),
    "q": ("i", "q"),
    "xi": ("xi", "p"),
    "yi": ("yi", "p"),
    "xj": ("xi", "q"),
    "yj": ("yi", "q"),
    **{f"u{end}{n}": (f"ui{n}", each) for end, each in ("ip", "jq") for n in "123"},
}
_MATRIX = re.compile(r'm[fods][0-9]|(m[fods])?"')
_GROUP_OF = re.compile(r"(g[a-z])\(([pq])\)")
_HELP = 'matrices (mf1, mo"name", mf1\' transposed), p and q, numbers, operators and functions'


class Calculation(NamedTuple):
    expression: Expression
    result: Matrix | None
    cells: Cells
    operators: Mapping[str, str]  # for each dimension that the result lacks


class Outcome(NamedTuple):
    values: Array  # before aggregation
    active: Mask | None
    aggregated: Array


def run(session: Session) -> None:
    session.dialog.menu(
        ("calculate", partial(_calculate, session)),
        ("calculate an ensemble's groups", partial(_calculate_groups, session)),
    )


def _ask_expression(session: Session) -> Expression | None:
    def operands() -> dict[str, str]:
        return matrix_words(session.bank) | dict.fromkeys(OF_ZONES, "")

    return ask_expression(session, partial(dimensions_of, session.bank), _HELP, operands)


def _calculate(session: Session) -> None:
    dialog, bank = session.dialog, session.bank
    result = None
    if dialog.yes("Save the result") and not (result := result_matrix(session, "Result matrix")):
        return
    if not (expression := _ask_expression(session)):
        return
    constraint = ask_constraint(session)
    kept = result.dimensions if result else ""
    varies = united(
        dimensions_of(bank, expression), kept, constraint.matrix.dimensions if constraint else ""
    )
    cells = Cells(submatrix(session, varies), constraint)
    operators = {
        each: dialog.word(
            f"Operator over {AXIS_NAMES[each].lower()}", read_aggregation, "+", AGGREGATIONS
        )
        for each in varies
        if each not in kept
    }
    with session.report() as report, session.calculation() as context:
        outcome = calculate(bank, Calculation(expression, result, cells, operators), context)
        if report.wanted:
            values = outcome.values if outcome.active is None else outcome.values[outcome.active]
            report.add(f"{result or 'Not saved'} = {expression.text}")
            report.add(f"{'Cells:':<12}{cells.describe()}", *summary_lines(values))
            if not kept:
                report.add(f"{'Result:':<12}{plain(outcome.aggregated[0, 0])}")


def _calculate_groups(session: Session) -> None:
    dialog, bank = session.dialog, session.bank
    if not (name := optional_ensemble(session)):
        return
    ensemble = bank.ensemble(name)
    if dialog.yes("Change its description"):
        ensemble = replace(ensemble, description=dialog.text("Description"))
    if not (expression := _ask_expression(session)):
        return
    constraint = ask_constraint(session)
    limits = constraint.matrix.dimensions if constraint else ""
    if len(varies := united(dimensions_of(bank, expression), limits) or "p") > 1:
        raise MapochoError("a zone's group cannot vary by both origin and destination")
    cells = Cells(submatrix(session, varies), constraint)
    with session.report() as report, session.calculation() as context:
        if bank.is_dry:
            return bank.put_ensemble(name, ensemble)
        values = calculate(
            bank, Calculation(expression, None, cells, {varies: "+"}), context
        ).values
        active = cells.mask(bank, varies)
        groups = np.trunc(values[active])
        if ((groups < 0) | (groups > LARGEST_ID)).any():
            raise MapochoError(f"a group's number runs from 0 to {LARGEST_ID}")
        bank.put_ensemble(name, ensemble.with_groups(bank.zones[active.ravel()], groups))
        report.add(f"{name} = {expression.text}", *summary_lines(groups))


def _matrix_of(bank: Bank, operand: str) -> Matrix:
    if operand[0] != '"' and not _MATRIX.match(operand):
        hint = suggestion(operand, OF_ZONES)
        if bank.matrices.find(operand.lstrip("@")):
            hint = f'a matrix name takes double quotes: "{operand}"'
        raise MapochoError(f"{operand} is not an operand of the matrix calculator", hint)
    return bank.matrices.get(operand.removesuffix("'"))


def dimensions_of(bank: Bank, expression: Expression) -> str:
    """Return which of p and q an expression varies by. Its matrices must exist."""
    found = []
    for operand in expression.operands:
        if operand[0] == "g" and (group := _GROUP_OF.fullmatch(operand)):
            own = group[2]
        elif operand in OF_ZONES:
            own = OF_ZONES[operand][1]
        else:
            own = _matrix_of(bank, operand).dimensions
        found.append(own.translate(str.maketrans("pq", "qp")) if operand.endswith("'") else own)
    return united(*found)


def operand_grid(bank: Bank, operand: str) -> Array:
    if operand[0] == "g" and (group := _GROUP_OF.fullmatch(operand)):
        return bank.groups(group[1]).astype(bank.dtype).reshape(grid_shape(bank, group[2]))
    if operand in OF_ZONES:
        column, dimension = OF_ZONES[operand]
        values = bank.scenario.column("node", column)[bank.scenario.centroids].astype(bank.dtype)
        return values.reshape(grid_shape(bank, dimension))
    grid = bank.matrices.grid(_matrix_of(bank, operand))
    return grid.T if operand.endswith("'") else grid


def calculate(bank: Bank, request: Calculation, context: Context) -> Outcome:
    """Evaluate the active cells, aggregate, then write. Other cells keep their values."""
    expression, result = request.expression, request.result
    kept = result.dimensions if result else ""
    shape = grid_shape(bank, united(kept, *request.operators))
    if bank.is_dry and (
        kept or request.operators or request.cells.constraint or not is_known(bank, expression)
    ):
        pretend_written(bank, [result])
        return Outcome(pretended := pretend_calculated(expression, context), None, pretended)
    active = request.cells.active(bank, shape)
    operands = {name: operand_grid(bank, name) for name in expression.operands}
    values = aggregated = evaluate(expression, operands, shape, context, active)
    reached = active if active is not None or values.size else np.zeros(shape, bool)
    for axis, dimension in ((1, "q"), (0, "p")):
        if dimension in request.operators:
            aggregated = reduce(aggregated, request.operators[dimension], axis, reached)
            reached = None if reached is None else np.asarray(reached.any(axis, keepdims=True))
    if reached is not None:
        aggregated = np.where(reached, aggregated, bank.matrices.grid(result) if result else 0)
    if request.operators:
        aggregated = finite(aggregated, bank.dtype)
    if result:
        bank.matrices.write(result, aggregated.reshape((len(bank.zones),) * len(kept)))
    return Outcome(values, active, aggregated)
