"""A bank's matrices, tables and network elements as CSV."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..common.arrays import Array
from ..common.errors import MapochoError, NotBuiltError, suggestion
from ..common.numbers import NUMBER, exact, plain
from ..databank.attributes import Attribute
from ..databank.bank import Bank
from ..databank.matrices import Matrix
from ..databank.scenario import IDS, KINDS, POSITIONS, Kind
from ..databank.tables import Table
from .text_files import write_lines

_ELEMENTS: dict[str, Kind] = {f"{kind}s": kind for kind in KINDS}


def export(bank: Bank, name: str, path: Path) -> int:
    """Write a matrix, a table, or nodes, links, turns, lines or segments. Return the row count."""
    if path.suffix.lower() != ".csv":
        raise NotBuiltError(f"the format '{path.suffix or path.name}'", "name a .csv file")
    if name.lower() in _ELEMENTS:
        lines, rows = (
            _elements(bank, _ELEMENTS[name.lower()]),
            bank.scenario.count(_ELEMENTS[name.lower()]),
        )
    elif name in bank.tables:
        lines, rows = table_lines(bank.tables[name]), len(bank.tables[name].rows)
    elif matrix := bank.matrices.find(name):
        lines, rows = _matrix(bank, matrix), len(bank.zones) ** len(matrix.dimensions)
    else:
        known = [*_ELEMENTS, *bank.tables, *(matrix.name for matrix in bank.matrices)]
        raise MapochoError(
            f"the bank has no matrix or table named {name}",
            suggestion(name, known) or f"give a matrix, a table or one of {', '.join(_ELEMENTS)}",
        )
    write_lines(path, lines)
    return rows


def table_lines(table: Table) -> Iterator[str]:
    return _lines(table.columns, [map(_text, row) for row in table.rows])


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text


def _text(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    is_formula = cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not NUMBER.fullmatch(cell)
    return _quoted("'" * is_formula + cell)


def _cells(values: Array) -> Iterable[str]:
    if values.dtype.kind == "U":
        return map(_text, values.tolist())
    return map(plain, values) if values.dtype.itemsize == 4 else map(exact, values.tolist())


def _lines(columns: Sequence[str], rows: Iterable[Iterable[str]]) -> Iterator[str]:
    yield ",".join(map(_quoted, columns))
    yield from map(",".join, rows)


def _matrix(bank: Bank, matrix: Matrix) -> Iterator[str]:
    cells, zones = bank.matrices.read(matrix), list(map(str, bank.zones.tolist()))
    columns = [{"p": "origin", "q": "destination"}[each] for each in matrix.dimensions]
    rows: Iterable[Iterable[str]]
    if matrix.kind == "mf":
        rows = (
            (origin, destination, value)
            for origin, row in zip(zones, cells, strict=True)
            for destination, value in zip(zones, _cells(row), strict=True)
        )
    else:
        rows = zip(*[zones] * cells.ndim, _cells(cells.reshape(-1)), strict=True)
    return _lines([*columns, "value"], rows)


def _elements(bank: Bank, kind: Kind) -> Iterator[str]:
    view = bank.view()
    columns = view.ids(kind)
    if kind == "segment":
        numbers = view.values("segno", kind, rounded=False)
        columns = {"line": columns["line"], "segment": numbers} | columns
    for name in view.scenario.columns[kind]:
        if name not in (*IDS[kind], *POSITIONS[kind], "name"):
            values = view.stored(Attribute(kind, name))
            columns[name] = values[view.scenario.segments] if kind == "segment" else values
    return _lines(list(columns), zip(*map(_cells, columns.values()), strict=True))
