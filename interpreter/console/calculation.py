"""RESULT = EXPRESSION in one line, by the calculators' own work."""

import re
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from ...common.arrays import NO_PATH, has_path, total_of
from ...common.errors import AbsentError, MapochoError, suggestion
from ...common.numbers import exact
from ...databank.matrices import Matrix
from ...databank.network.attributes import Attribute, is_scalar, keyword, level_of
from ...databank.network.scenario import Extra
from ...databank.tables import Table
from ...expressions.syntax import parse
from ...modules.dialog.matrix_questions import flag_doubtful_level
from ...modules.dialog.session import Session
from ...modules.matrices import matrix_calculator
from ...modules.network import network_calculator
from ...operations.matrices.cells import Cells
from .display import figure
from .statistics import numbers
from .subjects import NetworkElements, TableRows, as_expression, table_in, with_quotes, zones_in
from .verbs import Request

_EQUATION = re.compile(r'((?:[^="]|"[^"]*")+?)\s*=\s*(\S.*)')
_TEXT = re.compile(r"'(.*)'")
_OVER_ELEMENTS = {"sum": "sum", "mean": "mean", "min": "minimum", "max": "maximum"}
# Each with the value of a cell that is to be left out.
_OVER_ZONES = {"sum": ("+", 0), "min": (".min.", NO_PATH), "max": (".max.", -NO_PATH)}

Way = TypeVar("Way")


class Done(NamedTuple):
    text: str
    selected: int | None = None  # rows, or network elements


def calculate(session: Session, request: Request) -> Done:
    bank = session.bank
    if not (equation := _EQUATION.fullmatch(request.subject)):
        raise request.misuse("this is no equation")
    name, text = equation.groups()
    if bank.is_dry:
        flag_doubtful_level(session, text)
    if "." in name and (table := table_in(bank, name)):
        return _column(session, table, name.partition(".")[2], text, request)
    if name.startswith("@") or (keyword(name.lower()) and not bank.matrices.find(name)):
        return _attribute(session, name.lower(), text, request)
    if (found := bank.matrices.find(name)) or re.match(r'm[fods][0-9"]', name, re.IGNORECASE):
        return _matrix(session, found or bank.matrices.new(name), text, request)
    raise AbsentError(
        f"there is no matrix or attribute {name}", f'to create one, write mf"{name}" or @{name}'
    )


def _way(request: Request, ways: Mapping[str, Way]) -> Way:
    """Return how values that are finer than the result are combined."""
    if (word := request.options.get("as", "sum").lower()) not in ways:
        raise MapochoError(f"these values cannot be combined as {word}", suggestion(word, ways))
    return ways[word]


def _matrix(session: Session, result: Matrix, text: str, request: Request) -> Done:
    """It combines the zones that the result lacks. Cells that are not chosen keep their values."""
    bank, options = session.bank, request.options
    test = with_quotes(bank, as_expression(options.get("where", "1")))
    text = with_quotes(bank, text)
    varies = "".join(matrix_calculator.dimensions_of(bank, parse(each)) for each in (text, test))
    operator, neutral = _way(request, _OVER_ZONES)
    sums = {each: operator for each in "pq" if each in varies and each not in result.dimensions}
    exists = bank.matrices.find(result.key) is not None
    if "where" in options:
        text = f"if({test}, {text}, {result if exists and not sums else neutral})"
    zones = {}
    for word, dimension in (("from", "p"), ("to", "q")):
        if word in options and dimension not in varies + result.dimensions:
            raise MapochoError(f"there are no zones for '{word}' to choose among")
        if word in options:
            zones[dimension] = zones_in(session, options[word])
    with session.calculation() as context:
        calculation = matrix_calculator.Calculation(parse(text), result, Cells(zones), sums)
        values = matrix_calculator.calculate(bank, calculation, context).aggregated
    name = result.label
    if result.kind == "ms":
        return Done(f"{name} = {figure(float(values[0, 0]))}")
    missing = values.size - np.count_nonzero(has_path(values))
    return Done(
        f"{name}: the sum is {figure(float(total_of(values)))}"
        + f"; {missing} cells have no path" * bool(missing)
    )


def _only_where(request: Request) -> str:
    if request.options.keys() & {"from", "to"}:
        raise request.misuse("'from' and 'to' choose the zones of matrices")
    return request.options.get("where", "")


def _attribute(session: Session, name: str, text: str, request: Request) -> Done:
    """A new extra attribute is of the expression's kind."""
    bank, expression = session.bank, parse(text)
    before = bank.scenario
    used = [bank.view().attribute(each) for each in expression.operands if not is_scalar(each)]
    is_new = name.startswith("@") and name not in before.extras
    result = (
        Attribute(level_of(used), before.new_extra_name(name))
        if is_new
        else bank.view().writable(name)
    )
    if result.is_temporary:
        raise MapochoError(f"{name} exists only within module 2.41", "use an extra attribute")
    level = level_of([result, *used])
    elements = NetworkElements(session, level, _only_where(request)).positions
    calculation = network_calculator.Calculation(
        expression, level, elements, result, _way(request, _OVER_ELEMENTS) * (level != result.kind)
    )
    if is_new:
        bank.put_scenario(before.with_extra(name, Extra(result.kind, text), bank.dtype))
    try:
        with session.calculation() as context:
            network_calculator.calculate(bank, bank.view(), calculation, context)
    except MapochoError:
        if is_new:
            bank.put_scenario(before)
        raise
    voided = [
        of for of in ("auto", "transit") if before.has_results(of) > bank.scenario.has_results(of)
    ]
    return Done(
        f"{name}: from {len(elements)} {level}s"
        + f"; this voids the {' and '.join(voided)} results" * bool(voided),
        len(elements),
    )


def _column(session: Session, table: Table, column: str, text: str, request: Request) -> Done:
    rows = TableRows(session, table, _only_where(request))
    quoted = _TEXT.fullmatch(text.strip())
    cells = [quoted[1]] * rows.count if quoted else map(exact, numbers(rows, text).tolist())
    session.bank.put_table(
        table.with_cells(column, dict(zip(rows.positions.tolist(), cells, strict=True)))
    )
    return Done(f"{table.name}.{column}: {rows.count} rows", rows.count)
