"""The network calculator, and the calculations on matrices, with the reports that scripts read."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...common.arrays import Array, Ints, Mask
from ...common.errors import MapochoError
from ...common.numbers import read_moderate, read_positive
from ...databank.bank import Bank
from ...databank.network.attributes import Attribute, NetworkView, level_of
from ...databank.network.scenario import Kind
from ...databank.network.selections import apply_clauses
from ...expressions.syntax import parse
from ..arguments import amount, count, operation_of
from ..assignment.rounding import round_demand
from ..bank.subjects import with_quotes
from ..declaration import operation
from ..matrices import calculation as matrices
from ..matrices.balancing import Balancing, balance_matrix, read_totals
from ..matrices.cells import AXIS_NAMES, united
from ..matrices.convolution import Convolution, Term, convolve_terms
from ..network import calculation as network
from ..workspace import Workspace
from .constraints import Limits, cells_within
from .publishing import keeping_results

# What each selection chooses among, and the form by which a finer element refers to that.
SELECTIONS: dict[str, tuple[Kind, str]] = {
    "node": ("node", ""),
    "link": ("link", ""),
    "transit_line": ("line", ""),
    "incoming_link": ("link", ""),
    "outgoing_link": ("link", "n"),
}
_APPLYING: dict[Kind, tuple[str, ...]] = {
    "node": ("node",),
    "link": ("link",),
    "line": ("transit_line",),
    "segment": ("transit_line", "link"),
    "turn": ("incoming_link", "outgoing_link"),
}
# A matrix as mfNAME, unless it is within quotes or part of another word.
_TYPED_NAME = re.compile(r'"[^"]*"|(?<![\w@])(m[fods])([a-z_]\w*|\d+[a-z_]\w*)\b(?!\s*[("])', re.I)


def selected(work: Workspace, kind: Kind, text: str) -> Mask:
    """Return the nodes, links or lines that a selection chooses. It may be "none"."""
    view = work.bank.view()
    none = np.zeros(view.scenario.count(kind), bool)
    return (
        none if text.strip().lower() == "none" else apply_clauses(view, kind, none, text, work.warn)
    )


def selected_elements(work: Workspace, level: Kind, selections: Mapping[str, str]) -> Ints:
    """Return the elements of a level that some selections leave. A missing one leaves all."""
    view = work.bank.view()
    chosen = np.ones(view.scenario.count(level), bool)
    for name, text in selections.items():
        if name in _APPLYING[level]:
            kind, form = SELECTIONS[name]
            chosen &= selected(work, kind, text)[view.positions(Attribute(kind, "", form), level)]
        elif text.strip().lower() not in ("all", "*"):
            raise MapochoError(
                f"the selection of {name} does not apply to {level}s",
                f"select by {' and '.join(_APPLYING[level])}",
            )
    return np.flatnonzero(chosen)


def _statistics(values: Array) -> dict[str, Any]:
    if not values.size:
        return {"num_evaluations": 0, "sum": 0.0, "average": 0.0, "minimum": 0.0, "maximum": 0.0}
    total = float(values.sum(dtype=np.float64))
    figures = {"minimum": float(values.min()), "maximum": float(values.max())}
    return {"num_evaluations": values.size, "sum": total, "average": total / values.size, **figures}


def _level(work: Workspace, request: network.Calculation, selections: Mapping[str, str]) -> Kind:
    """Return the kind of element to evaluate. Selections settle what operands leave open."""
    view, expression, _, _, result, combination = request
    level = network.level_for(work.bank, view, result, expression)
    named = next((kind for kind, own in _APPLYING.items() if {*own} == {*selections}), level)
    if not result and not any(map(str.isalpha, expression.text)):
        return named
    is_finer = named in ("segment", "turn") and level not in ("segment", "turn")
    return named if is_finer and (combination or not result) else level


@operation(recorded=True)
def calculate_network(
    work: Workspace,
    result: str | None,
    expression: str,
    selections: Mapping[str, str],
    combination: str = "",
    with_table: bool = False,
) -> dict[str, Any]:
    """Evaluate an expression on some elements, store any result, and return the values' figures.

    `combination` is one of the calculator's COMBINATIONS. No results of an assignment are voided.
    """
    view = work.bank.view()
    target = view.writable(result) if result else None
    if target and target.is_temporary:
        raise MapochoError(f"{result} exists only within module 2.41", "use an extra attribute")
    request = network.Calculation(
        view, parse(expression), "link", np.zeros(0, int), target, combination
    )
    level = _level(work, request, selections)
    is_combined = target is not None and level != level_of([target._replace(form="")])
    if is_combined and not combination:
        raise MapochoError(
            f"the expression has a value for each {level}, and {result} has not",
            "give an aggregation, such as +",
        )
    elements = selected_elements(work, level, selections)
    request = request._replace(
        level=level, elements=elements, combination=combination * is_combined
    )
    with keeping_results(work.bank):
        operands, values = network.calculate_attribute.run(work, request)
    report = _statistics(values)
    if with_table:
        report["table"] = _table(view, level, elements, {**operands, "result": values})
    return report


def _table(
    view: NetworkView, level: Kind, elements: Ints, values: Mapping[str, Array]
) -> list[Any]:
    """Return a row of titles, and a row for each element."""
    columns = {name: own[elements] for name, own in view.ids(level).items()}
    columns |= {name: np.broadcast_to(own, elements.shape) for name, own in values.items()}
    return [[*columns], *map(list, zip(*(own.tolist() for own in columns.values()), strict=True))]


def _with_quoted_names(bank: Bank, text: str) -> str:
    """Put quotes round the matrices' names, which scripts write bare or after a type."""

    def spelt(word: re.Match[str]) -> str:
        typed = f'{word[1]}"{word[2]}"'
        is_typed = word[1] and not bank.matrices.find(f'"{word[0]}"') and bank.matrices.find(typed)
        return typed if is_typed else word[0]

    return with_quotes(bank, _TYPED_NAME.sub(spelt, text))


@operation(recorded=True)
def calculate_matrices(
    work: Workspace,
    result: str | None,
    expression: str,
    operators: Mapping[str, str],
    limits: Limits,
) -> dict[str, Any]:
    """Evaluate an expression on some cells, store any result, and return the values' figures.

    `operators` aggregate over p or q. The figures have the "result", if that is one number.
    """
    bank, cells = work.bank, cells_within(work, limits)
    parsed = parse(_with_quoted_names(bank, expression))
    target = bank.matrices.get(result) if result else None
    kept = target.dimensions if target else ""
    limited = cells.constraint.matrix.dimensions if cells.constraint else ""
    varies = united(matrices.dimensions_of(bank, parsed), limited, *cells.zones)
    for each in "pq":
        zones = AXIS_NAMES[each].lower()
        if each in operators and each in kept:
            raise MapochoError(f"{result} has a value by {zones}, so they cannot be aggregated")
        if target and each in varies and each not in kept and each not in operators:
            hint = f"give an aggregation of {zones}, such as +"
            raise MapochoError(f"the values vary by {zones}, and {result} does not", hint)
        if each in operators and each not in varies:
            work.warn(f"the aggregation of {zones} has no effect on '{expression}'")
    # Without a result, a dimension that is not aggregated is only reported on.
    used = {each: operators.get(each, "+") for each in varies if each not in kept}
    request = matrices.Calculation(parsed, target, cells, used)
    values, active, aggregated = matrices.calculate_matrix.run(work, request)
    report = _statistics(values if active is None else values[active])
    if not kept and used.keys() <= operators.keys():
        report["result"] = float(aggregated.item())
    return report


@operation(recorded=True)
def balance_cells(
    work: Workspace,
    seed: str,
    totals: tuple[str, str],
    results: Sequence[str | None],
    limits: Limits,
    iterations: int,
    tolerance: float,
    allowed: float,
) -> dict[str, Any]:
    """Scale some cells of a matrix to its origin and destination `totals`.

    `results` are for the cells and the two multipliers. If the sums of the totals differ by no more
    than the share `allowed`, those of the destinations are scaled.
    """
    bank, cells = work.bank, cells_within(work, limits)
    vectors = bank.matrices.get(totals[0], "mo"), bank.matrices.get(totals[1], "md")
    wanted = read_totals.run(work, *vectors, cells.zones)
    if found := wanted.disagreement():
        origins, destinations = (float(each.sum()) for each in wanted)
        if abs(origins - destinations) > amount(allowed, "allowable_difference") * origins:
            raise MapochoError(found, "scale one side, or raise allowable_difference")
        work.warn(f"{found}; the destinations' totals were scaled")
        wanted = wanted.scaled_to(wanted.origins)
    stop = count(iterations, "max_iterations"), amount(tolerance, "max_relative_error")
    request = Balancing(
        bank.matrices.get(seed, "mf"), wanted, cells.mask(bank, "pq"), *stop, None, {}
    )
    balanced = balance_matrix.run(work, request)
    made = balanced.matrix, balanced.row_factors, balanced.column_factors
    where = request.active, cells.zones.get("p", True), cells.zones.get("q", True)
    for name, kind, own, values in zip(results, ("mf", "mo", "md"), where, made, strict=True):
        if name:
            matrix = bank.matrices.get(name, kind)
            bank.matrices.write(matrix, np.where(own, values, bank.matrices.read(matrix)))
    return {"errors": balanced.errors, "converged": balanced.errors[-1] <= request.tolerance}


@operation(recorded=True)
def convolve_cells(
    work: Workspace,
    terms: Sequence[tuple[str, str | float, str]],
    contraction: str,
    results: Sequence[str | None],
    limits: Limits,
) -> dict[str, Any]:
    """Join terms from left to right, and contract them over the intermediate zones.

    A term is an operator, a matrix or a number, and the indices of the matrix's origins and
    destinations. `results` are for the values, and for the zone of each minimum or maximum.
    """
    bank = work.bank

    def term(operator: str, value: str | float, indices: str) -> Term:
        op = operator and operation_of(operator)
        if isinstance(value, str):
            return Term.of(op, bank.matrices.get(value), indices)
        return Term(op, read_moderate(str(value), "an operand"), "")

    result, best = (bank.matrices.get(name, "mf") if name else None for name in results)
    if best and contraction == "+":
        raise MapochoError("a sum has no best intermediate zone", "contract by .min. or .max.")
    joined = [term(*each) for each in terms]
    request = Convolution(joined, contraction, result, best, cells_within(work, limits))
    return _statistics(convolve_terms.run(work, request))


@operation(recorded=True)
def round_cells(work: Workspace, demand: str, result: str, step: float, everywhere: bool) -> None:
    """Round a demand's cells that are below a step, or all of them, and keep its totals."""
    source, target = (work.bank.matrices.get(name, "mf") for name in (demand, result))
    round_demand.run(work, source, read_positive(str(step), "min_demand"), everywhere, target)
