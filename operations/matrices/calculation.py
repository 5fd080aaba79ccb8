"""The matrix calculator: an expression of matrices and zones, cell by cell."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Mask
from ...common.errors import AbsentError, MapochoError, some, suggestion
from ...databank.addresses import split_operand
from ...databank.bank import Bank
from ...databank.dry_bank import UNKNOWN, is_unknown, unknown
from ...databank.matrices import Matrices, Matrix
from ...expressions.arithmetic import finite
from ...expressions.evaluation import evaluate
from ...expressions.syntax import Expression
from ..declaration import operation
from ..workspace import Workspace
from .cells import Cells, grid_shape, reduce, united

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


class Calculation(NamedTuple):
    """What the matrix calculator is asked to do."""

    expression: Expression
    result: Matrix | None
    cells: Cells
    operators: Mapping[str, str]  # +, .min. or .max., for each dimension that the result lacks


class Outcome(NamedTuple):
    """The values of a calculation, by origin and destination."""

    values: Array  # before aggregation
    active: Mask | None  # None if all cells are
    aggregated: Array


def _matrix_of(bank: Bank, operand: str) -> tuple[Matrices, Matrix]:
    """Return an operand's matrix, with the matrices of the scenario that it is in."""
    name, scenario = split_operand(operand)
    matrices = bank.matrices_of(scenario)
    if name[0] != '"' and not _MATRIX.match(name):
        hint = suggestion(operand, OF_ZONES)
        if matrices.find(name.lstrip("@")):
            hint = f'a matrix name takes double quotes: "{name}"{operand.removeprefix(name)}'
        raise MapochoError(f"{operand} is not an operand of the matrix calculator", hint)
    try:
        return matrices, matrices.get(name.removesuffix("'"))
    except AbsentError as error:
        error.cause += f" in scenario {scenario}" if scenario else ""
        raise


def tell_of_other_zones(work: Workspace, expression: Expression) -> None:
    """Warn of the zones that only one has of this scenario and another that an expression reads."""
    bank = work.bank
    named = (each for each in expression.operands if "@" in each)
    of_zones = (each for each in named if _matrix_of(bank, each)[1].dimensions)
    for scenario in filter(None, dict.fromkeys(split_operand(each)[1] for each in of_zones)):
        theirs = bank.find_scenario(scenario).zones.array
        if new := np.setdiff1d(bank.zones, theirs).tolist():
            fate = "its matrices count there with their default value"
            work.warn(f"scenario {scenario} lacks the zone(s) {some(new)}; {fate}")
        if gone := np.setdiff1d(theirs, bank.zones).tolist():
            work.warn(f"only scenario {scenario} has the zone(s) {some(gone)}, which are left out")


def dimensions_of(bank: Bank, expression: Expression) -> str:
    """Return which of p and q an expression varies by. Its matrices must exist."""
    found = []
    for operand in expression.operands:
        if operand[0] == "g" and (group := _GROUP_OF.fullmatch(operand)):
            own = group[2]
        elif operand in OF_ZONES:
            own = OF_ZONES[operand][1]
        else:
            own = _matrix_of(bank, operand)[1].dimensions
        found.append(own.translate(str.maketrans("pq", "qp")) if operand.endswith("'") else own)
    return united(*found)


def operand_grid(bank: Bank, operand: str) -> Array:
    """Return an operand's values, in a shape that broadcasts to origins by destinations."""
    if operand[0] == "g" and (group := _GROUP_OF.fullmatch(operand)):
        return bank.groups(group[1]).astype(bank.dtype).reshape(grid_shape(bank, group[2]))
    if operand in OF_ZONES:
        column, dimension = OF_ZONES[operand]
        values = bank.scenario.column("node", column)[bank.scenario.centroids].astype(bank.dtype)
        return values.reshape(grid_shape(bank, dimension))
    matrices, matrix = _matrix_of(bank, operand)
    grid = matrices.grid(matrix)
    return grid.T if operand.endswith("'") else grid


def _is_of_known_scalars(work: Workspace, request: Calculation) -> bool:
    """A dry run works these out, since loops count with them."""
    expression, result, cells, operators = request
    if (result and result.dimensions) or operators or cells.constraint:
        return False
    if UNKNOWN.search(expression.text) or {"get", "ms"} & {step.op for step in expression.steps}:
        return False
    return not any(is_unknown(float(work.bank.scalar(name))) for name in expression.operands)


def put_unknowns(work: Workspace, expression: Expression) -> None:
    """Stand in for an expression in a dry run: what it puts on the stack becomes unknown."""
    work.stack[: len(expression.puts)] = [unknown() for _ in expression.puts]


@operation(
    writes={"request.result": "matrix"},
    even_dry=_is_of_known_scalars,
    stand_in=lambda work, request: put_unknowns(work, request.expression),
)
def calculate_matrix(work: Workspace, request: Calculation) -> Outcome:
    """Evaluate the active cells, aggregate, then write. Other cells keep their values."""
    bank, (expression, result, cells, operators) = work.bank, request
    kept = result.dimensions if result else ""
    shape = grid_shape(bank, united(kept, *operators))
    active = cells.active(bank, shape)
    operands = {name: operand_grid(bank, name) for name in expression.operands}
    tell_of_other_zones(work, expression)
    with work.calculation() as context:
        values = aggregated = evaluate(expression, operands, shape, context, active)
    reached = active if active is not None or values.size else np.zeros(shape, bool)
    for axis, dimension in ((1, "q"), (0, "p")):
        if dimension in operators:
            aggregated = reduce(aggregated, operators[dimension], axis, reached)
            reached = None if reached is None else np.asarray(reached.any(axis, keepdims=True))
    if reached is not None:
        aggregated = np.where(reached, aggregated, bank.matrices.grid(result) if result else 0)
    if operators:
        aggregated = finite(aggregated, bank.dtype)
    if result:
        bank.matrices.write(result, aggregated.reshape((len(bank.zones),) * len(kept)))
    return Outcome(values, active, aggregated)
