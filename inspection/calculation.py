"""RESULT = EXPRESSION in one line, by the calculators' own work."""

import re

import numpy as np

from ..common.errors import AbsentError, MapochoError
from ..common.numbers import exact
from ..databank.attributes import Attribute, is_scalar, keyword, level_of
from ..databank.matrices import Matrix
from ..databank.scenario import Extra
from ..databank.tables import Table
from ..expressions.syntax import parse
from ..modules import matrix_calculator, network_calculator
from ..modules.matrix_questions import Cells
from ..modules.session import Session
from .display import figure, has_path
from .pager import total_of
from .statistics import numbers
from .subjects import NetworkElements, TableRows, as_expression, table_in, with_quotes, zones_in
from .verbs import Request

_EQUATION = re.compile(r'((?:[^="]|"[^"]*")+?)\s*=\s*(\S.*)')


def calculate(session: Session, request: Request) -> str:
    """Return a line that says what was done."""
    bank = session.bank
    if not (equation := _EQUATION.fullmatch(request.subject)):
        raise request.misuse("this is no equation")
    name, text = equation.groups()
    if "." in name and (table := table_in(bank, name)):
        result = _column(session, table, name.partition(".")[2], text, request)
    elif name.startswith("@") or (keyword(name.lower()) and not bank.matrices.find(name)):
        result = _attribute(session, name.lower(), text, request)
    elif (found := bank.matrices.find(name)) or re.match(r'm[fods][0-9"]', name, re.IGNORECASE):
        result = _matrix(session, found or bank.matrices.new(name), text, request)
    else:
        raise AbsentError(
            f"there is no matrix or attribute {name}", f'to create one, write mf"{name}" or @{name}'
        )
    return result


def _matrix(session: Session, result: Matrix, text: str, request: Request) -> str:
    """It sums over the zones that the result lacks. Cells that are not chosen keep their values."""
    bank, options = session.bank, request.options
    test = with_quotes(bank, as_expression(options.get("where", "1")))
    text = with_quotes(bank, text)
    varies = "".join(matrix_calculator.dimensions_of(bank, parse(each)) for each in (text, test))
    sums = {each: "+" for each in "pq" if each in varies and each not in result.dimensions}
    exists = bank.matrices.find(result.key) is not None
    if "where" in options:
        text = f"if({test}, {text}, {result if exists and not sums else 0})"
    zones = {}
    for word, dimension in (("from", "p"), ("to", "q")):
        if word in options and dimension not in varies + result.dimensions:
            raise MapochoError(f"there are no zones for '{word}' to choose among")
        if word in options:
            zones[dimension] = zones_in(bank, options[word])
    with session.calculation() as context:
        calculation = matrix_calculator.Calculation(parse(text), result, Cells(zones), sums)
        values = matrix_calculator.calculate(bank, calculation, context).aggregated
    name = f"{result} {result.name}".strip()
    if result.kind == "ms":
        return f"{name} = {figure(float(values[0, 0]))}"
    missing = values.size - np.count_nonzero(has_path(values))
    return (
        f"{name}: the sum is {figure(float(total_of(values)))}"
        + f"; {missing} cells have no path" * bool(missing)
    )


def _only_where(request: Request) -> str:
    if request.options.keys() - {"where"}:
        raise request.misuse("'from' and 'to' choose the zones of matrices")
    return request.options.get("where", "")


def _attribute(session: Session, name: str, text: str, request: Request) -> str:
    """A new extra attribute is of the expression's kind. Finer values are added up."""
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
        expression, level, elements, result, "sum" * (level != result.kind)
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
    return (
        f"{name}: from {len(elements)} {level}s"
        + f"; this voids the {' and '.join(voided)} results" * bool(voided)
    )


def _column(session: Session, table: Table, column: str, text: str, request: Request) -> str:
    rows = TableRows(session, table, _only_where(request))
    cells = map(exact, numbers(rows, text).tolist())
    session.bank.put_table(
        table.with_cells(column, dict(zip(rows.positions.tolist(), cells, strict=True)))
    )
    return f"{table.name}.{column}: {rows.count} rows"
