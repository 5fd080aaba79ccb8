"""Columns to and from pandas, which need not be installed."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .common.arrays import Array
from .common.errors import MapochoError
from .common.numbers import is_quantity
from .databank.tables import Table

if TYPE_CHECKING:
    import pandas

# Without pandas, a dictionary of arrays.
Frame: TypeAlias = "pandas.DataFrame"


def frame_of(columns: Mapping[str, Array | Sequence[Any]]) -> Frame:
    """Return a frame of copies of the columns, which the user may change."""
    try:
        import pandas
    except ImportError:
        return {name: np.array(values) for name, values in columns.items()}
    return pandas.DataFrame(dict(columns), copy=True)


def frame_of_rows(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> Frame:
    """Return a frame of rows under the columns' names."""
    return frame_of({name: [row[index] for row in rows] for index, name in enumerate(columns)})


def _typed(cells: Sequence[str]) -> Array:
    """A column is of numbers if all its cells are, or are blank. A code such as 007 is text."""
    if not all(map(is_quantity, set(cells) - {""})):
        return np.array(cells, str)
    if all(re.fullmatch(r"-?[0-9]{1,15}", cell) for cell in cells):
        return np.array(list(map(int, cells)), np.int64)
    return np.array([float(cell or "nan") for cell in cells])


def table_frame(table: Table) -> Frame:
    """Return a bank's table as a frame, with numbers where a column holds nothing else."""
    return frame_of(
        {name: _typed([row[at] for row in table.rows]) for at, name in enumerate(table.columns)}
    )


def columns_of(frame: "Frame | Mapping[str, Any]") -> dict[str, Any]:
    """Return the columns of a user's frame, with any named index. Gaps become NaN or None."""
    if isinstance(frame, Mapping):
        return dict(frame)
    if not hasattr(frame, "reset_index"):
        raise MapochoError(
            f"a frame or a dictionary of columns is needed, not {type(frame).__name__}"
        )
    if levels := [n for n in frame.index.names if n and n not in getattr(frame, "columns", ())]:
        frame = frame.reset_index(levels)
    if frame.ndim != 2 or not frame.columns.is_unique:
        raise MapochoError("each column needs a name of its own")
    return {str(name): _values(column) for name, column in frame.items()}


def _values(column: Any) -> Any:
    if column.dtype.kind in "fiub":
        if column.hasnans:
            return column.to_numpy(float, na_value=np.nan)
        return np.array(column.to_numpy())
    return [
        None if is_missing else cell if isinstance(cell, int | float) else str(cell)
        for cell, is_missing in zip(column, column.isna(), strict=True)
    ]


def labels_of(values: Any) -> list[Any]:
    """Return the labels along each axis of a frame or a series; none if it only counts from 0."""
    axes = [np.asarray(axis) for axis in getattr(values, "axes", ())]
    return [] if all(np.array_equal(axis, np.arange(len(axis))) for axis in axes) else axes
