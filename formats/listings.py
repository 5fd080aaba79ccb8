"""A bank's matrices, tables and network elements as rows of cells."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, repeat
from typing import Literal, NamedTuple

from ..common.arrays import Array
from ..common.numbers import exact, plain
from ..databank.bank import Bank
from ..databank.matrices import Matrix
from ..databank.network.attributes import Attribute
from ..databank.network.scenario import IDS, KINDS, POSITIONS, Kind
from ..databank.tables import Table

ELEMENTS: dict[str, Kind] = {f"{kind}s": kind for kind in KINDS}
Content = Literal["number", "text", "either"]


class SpeltRows(NamedTuple):
    """A sheet that is ready to be written: its header, and its cells as text."""

    columns: Sequence[str]
    contents: Sequence[Content]  # of each column
    size: int
    rows: Iterable[Iterable[str]]


def spelt(values: Array) -> Iterable[str]:
    """Return values as text. Numbers read back exactly."""
    if values.dtype.kind != "f":
        return map(str, values.tolist())
    return map(plain, values) if values.dtype.itemsize == 4 else map(exact, values.tolist())


def listing_of(columns: Mapping[str, Array]) -> SpeltRows:
    """Return named columns of equal length as a sheet."""
    arrays = list(columns.values())
    contents: list[Content] = ["text" if each.dtype.kind in "UO" else "number" for each in arrays]
    return SpeltRows(list(columns), contents, len(arrays[0]), zip(*map(spelt, arrays), strict=True))


def table_listing(table: Table) -> SpeltRows:
    """Return a table as a sheet."""
    return SpeltRows(table.columns, ["either"] * len(table.columns), len(table.rows), table.rows)


def matrix_listing(bank: Bank, matrix: Matrix) -> SpeltRows:
    """Return a matrix as a sheet with a row for each cell."""
    cells, zones = bank.matrices.read(matrix), list(spelt(bank.zones))
    columns = [*({"p": "origin", "q": "destination"}[each] for each in matrix.dimensions), "value"]
    rows: Iterable[Iterable[str]]
    if matrix.kind == "mf":
        rows = chain.from_iterable(
            zip(repeat(origin), zones, spelt(row)) for origin, row in zip(zones, cells, strict=True)
        )
    else:
        rows = zip(*[zones] * cells.ndim, spelt(cells.reshape(-1)), strict=True)
    return SpeltRows(columns, ["number"] * len(columns), cells.size, rows)


def square_listing(bank: Bank, matrix: Matrix) -> SpeltRows:
    """Return a full matrix as a sheet with a row for each origin."""
    cells, zones = bank.matrices.read(matrix), list(spelt(bank.zones))
    rows = ([origin, *spelt(row)] for origin, row in zip(zones, cells, strict=True))
    return SpeltRows(["origin", *zones], ["number"] * (len(zones) + 1), len(zones), rows)


def element_columns(bank: Bank, kind: Kind) -> dict[str, Array]:
    """Return the current scenario's elements of a kind: their ids, then all their attributes."""
    view = bank.view()
    columns = view.ids(kind)
    if kind == "segment":
        numbers = view.values("segno", kind, rounded=False)
        columns = {"line": columns["line"], "segment": numbers} | columns
    for name in view.scenario.columns[kind]:
        if name not in (*IDS[kind], *POSITIONS[kind], "name"):
            values = view.stored(Attribute(kind, name))
            columns[name] = values[view.scenario.segments] if kind == "segment" else values
    return columns
