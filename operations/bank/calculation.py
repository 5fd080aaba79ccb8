"""RESULT = EXPRESSION in one line, for a matrix, a network attribute or a table's column."""

import re
from collections.abc import Mapping, Sequence
from itertools import filterfalse
from typing import Literal, NamedTuple, TypeVar

from ...common.arrays import NO_PATH, Array
from ...common.errors import AbsentError, MapochoError, suggestion
from ...common.numbers import exact
from ...databank.matrices import Matrix
from ...databank.network.attributes import Attribute, is_scalar, keyword, level_of
from ...databank.network.scenario import RESULTS, Extra
from ...databank.tables import Table
from ...expressions.syntax import parse
from ..arguments import Zones, chosen_zones, zones_in
from ..declaration import operation
from ..matrices import calculation as matrices
from ..matrices.cells import Cells
from ..network import calculation as network
from ..network.attributes import reset_attribute
from ..network.other_scenarios import attribute_named
from ..workspace import Workspace
from .subjects import NetworkElements, TableRows, as_expression, numbers, table_in, with_quotes

_TEXT = re.compile(r"'(.*)'")
_OVER_ELEMENTS = {"sum": "sum", "mean": "mean", "min": "minimum", "max": "maximum"}
# Each with the value of a cell that is to be left out.
_OVER_ZONES = {"sum": ("+", 0), "min": (".min.", NO_PATH), "max": (".max.", -NO_PATH)}

Way = TypeVar("Way")
# The text after each of the words where, from, to and as.
Options = Mapping[str, str]


class NoZonesError(MapochoError):
    """Zones were chosen for a result that is no matrix."""


class Calculated(NamedTuple):
    """What a calculation stored."""

    name: str
    cells: Array | None = None  # of a matrix
    selected: int | None = None  # how many rows, or network elements
    noun: str = ""  # what those are
    voided: Sequence[str] = ()  # the assignments whose results it outdated


@operation(even_dry=True)
def calculate_result(work: Workspace, name: str, text: str, options: Options) -> Calculated:
    """Store an expression's values in whatever a name stands for, which is created if need be."""
    bank = work.bank
    if "." in name and (table := table_in(bank, name)):
        return _column(work, table, name.partition(".")[2], text, options)
    if name.startswith("@") or (keyword(name.lower()) and not bank.matrices.find(name)):
        return _attribute(work, name.lower(), text, options)
    if (found := bank.matrices.find(name)) or re.match(r'm[fods][0-9"]', name, re.IGNORECASE):
        return _matrix(work, found or bank.matrices.new(name), text, options)
    raise AbsentError(
        f"there is no matrix or attribute {name}", f'to create one, write mf"{name}" or @{name}'
    )


@operation(even_dry=True, python=True)
def calculate(
    work: Workspace,
    result: str,
    expression: str | float,
    *,
    where: str | None = None,
    origins: Zones = None,
    destinations: Zones = None,
    combine: Literal["sum", "mean", "min", "max"] = "sum",
) -> None:
    """Calculate a matrix (module 3.21), a network attribute (2.41) or a table's column.

    It is the console's `calc`: the result is `mf"name"`, `@name`, `hdwy` or `table.column`, and is
    created if need be. Values finer than the result are combined. A `where` that selects no
    element or row is an error.
    """
    options = {"as": str(combine)} | ({"where": where} if where else {})
    for word, zones in (("from", origins), ("to", destinations)):
        if zones is not None:
            options[word] = " ".join(map(str, work.bank.zones[chosen_zones(work, zones)]))
    done = calculate_result.run(work, str(result).rstrip(), str(expression).lstrip(), options)
    if where and done.selected == 0:
        raise MapochoError(f"nothing is selected by '{where}'", "check its names and their case")


def _way(options: Options, ways: Mapping[str, Way]) -> Way:
    """Return how values that are finer than the result are combined."""
    if (word := options.get("as", "sum").lower()) not in ways:
        raise MapochoError(f"these values cannot be combined as {word}", suggestion(word, ways))
    return ways[word]


def _matrix(work: Workspace, result: Matrix, text: str, options: Options) -> Calculated:
    """It combines the zones that the result lacks. Cells that are not chosen keep their values."""
    bank = work.bank
    test = with_quotes(bank, as_expression(options.get("where", "1")))
    text = with_quotes(bank, text)
    varies = "".join(matrices.dimensions_of(bank, parse(each)) for each in (text, test))
    operator, neutral = _way(options, _OVER_ZONES)
    sums = {each: operator for each in "pq" if each in varies and each not in result.dimensions}
    exists = bank.matrices.find(result.key) is not None
    if "where" in options:
        text = f"if({test}, {text}, {result if exists and not sums else neutral})"
    zones = {}
    for word, dimension in (("from", "p"), ("to", "q")):
        if word in options and dimension not in varies + result.dimensions:
            raise MapochoError(f"there are no zones for '{word}' to choose among")
        if word in options:
            zones[dimension] = zones_in(work, options[word])
    request = matrices.Calculation(parse(text), result, Cells(zones), sums)
    outcome = matrices.calculate_matrix(work, request)
    shape = (len(bank.zones),) * len(result.dimensions)
    return Calculated(result.label, outcome.aggregated.reshape(shape) if outcome else None)


def _only_where(options: Options) -> str:
    if options.keys() & {"from", "to"}:
        raise NoZonesError("'from' and 'to' choose the zones of matrices")
    return options.get("where", "")


def _attribute(work: Workspace, name: str, text: str, options: Options) -> Calculated:
    """A new extra attribute is of the expression's kind."""
    bank, before, expression = work.bank, work.bank.scenario, parse(text)
    of_network = filterfalse(is_scalar, expression.operands)
    used = [attribute_named(bank, bank.view(), each) for each in of_network]
    if is_new := name.startswith("@") and name not in before.extras:
        result = Attribute(level_of(used), before.new_extra_name(name))
    elif (result := bank.view().writable(name)).is_temporary:
        raise MapochoError(f"{name} exists only within module 2.41", "use an extra attribute")
    level = level_of([result, *used])
    elements = NetworkElements(work, level, _only_where(options))
    way = _way(options, _OVER_ELEMENTS)
    if is_new:
        reset_attribute(work, name, Extra(result.kind, text))
    way = way if level != result.kind else ""
    request = network.Calculation(bank.view(), expression, level, elements.positions, result, way)
    try:
        network.calculate_attribute(work, request)
    except MapochoError:
        if is_new:
            bank.put_scenario(before)
        raise
    voided = [of for of in RESULTS if before.has_results(of) and not bank.scenario.has_results(of)]
    return Calculated(name, None, elements.count, elements.noun, voided)


def _column(work: Workspace, table: Table, column: str, text: str, options: Options) -> Calculated:
    rows = TableRows(work, table, _only_where(options))
    quoted = _TEXT.fullmatch(text.strip())
    cells = [quoted[1]] * rows.count if quoted else map(exact, numbers(rows, text).tolist())
    by_row = dict(zip(rows.positions.tolist(), cells, strict=True))
    work.bank.put_table(table.with_cells(column, by_row))
    return Calculated(f"{table.name}.{column}", None, rows.count, rows.noun)
