"""Filling a matrix or a link attribute from the rows of a table, and reading a vector for them."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...common.arrays import Floats, Ints, find
from ...common.errors import MapochoError
from ...common.numbers import read_integer, read_number
from ...databank.bank import Bank
from ...databank.matrices import Matrix, check_kind
from ...databank.network.shapes import link_key
from ...databank.tables import Table

Rows = Sequence[Mapping[str, str]]


def _read(table: Table, rows: Rows, keys: Sequence[str], column: str | None) -> tuple[Ints, Floats]:
    """Return the zones or nodes of some rows, by key and row, and their values; 1 for no column."""
    for name in filter(None, (*keys, column)):
        table.position(name)
    ids = [[read_integer(row[key], f"the {key}") for row in rows] for key in keys]
    values = [read_number(row[column], column) if column else 1.0 for row in rows]
    return np.array(ids, np.int64), np.array(values, np.float64)


def fill_matrix(bank: Bank, matrix: Matrix, table: Table, rows: Rows, column: str | None) -> None:
    """Add up a column by `zone` into a vector, or by `origin` and `destination` into a matrix."""
    check_kind(matrix, ("mo", "md", "mf"))
    keys = ("origin", "destination") if matrix.kind == "mf" else ("zone",)
    zones, values = _read(table, rows, keys, column)
    sums = np.zeros((len(bank.zones),) * len(keys))
    np.add.at(sums, tuple(_positions(bank, table, zones)), values)
    bank.matrices.write(matrix, sums)


def at_zones(bank: Bank, vector: str, table: Table, rows: Rows) -> Floats:
    """Return a vector's value at the `zone` of each row."""
    (positions,) = _positions(bank, table, _read(table, rows, ["zone"], None)[0])
    return np.asarray(bank.matrices.read(bank.matrices.get(vector)).ravel()[positions], np.float64)


def _positions(bank: Bank, table: Table, zones: Ints) -> Ints:
    if ((positions := find(bank.zones, zones.ravel()).reshape(zones.shape)) < 0).any():
        zone = zones[positions < 0][0]
        raise MapochoError(f"zone {zone} of table {table.name} is not a centroid")
    return positions


def fill_links(bank: Bank, name: str, table: Table, rows: Rows, column: str | None) -> None:
    """Add up a column by `i` and `j` into an extra attribute of the links, which may be new."""
    (i, j), values = _read(table, rows, "ij", column)
    if ((links := find(bank.scenario.link_keys, link_key(i, j))) < 0).any():
        link = f"{i[links < 0][0]}-{j[links < 0][0]}"
        raise MapochoError(f"link {link} of table {table.name} is not in the network")
    bank.provide_extra(name, "link")
    view = bank.view()
    sums = np.bincount(links, values, bank.scenario.count("link"))
    attribute = view.writable(name, "link")
    bank.put_scenario(view.stored_in(bank.scenario, attribute, np.arange(len(sums)), sums))
