"""Storing a table from columns of values."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...common.errors import MapochoError
from ...common.numbers import exact
from ...databank.tables import Table, check_columns, check_table_name
from ...formats.sheets.csv_reading import column_name
from ..declaration import operation
from ..workspace import Workspace


def cell_text(cell: Any) -> str:
    """Return a value from Python as text. None and NaN are blank, and 12.0 is 12."""
    if cell is None or cell != cell:
        return ""
    return exact(cell) if isinstance(cell, float | bool) else str(cell)


def table_of(name: str, records: Sequence[Mapping[str, Any]]) -> Table:
    """Return some rows as a table. There must be one, and all must have the keys of the first."""
    columns = list(records[0])
    return Table(name, columns, [[cell_text(row[each]) for each in columns] for row in records])


@operation(even_dry=True, python=True)
def set_table(work: Workspace, name: str, columns: Mapping[str, Sequence[Any]]) -> None:
    """Store a table, old or new."""
    names = list(map(column_name, columns))
    check_table_name(name)
    check_columns(names)
    cells = [each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values()]
    if not all(isinstance(each, list) and len(each) == len(cells[0]) for each in cells):
        raise MapochoError("the columns must be sequences of one length")
    rows = [list(map(cell_text, row)) for row in zip(*cells, strict=True)]
    work.bank.put_table(Table(name, names, rows))
