"""The figures and tables that modules put in their reports."""

from collections.abc import Collection, Mapping

import numpy as np

from ...common.arrays import Array
from ...common.errors import MapochoError
from ...common.numbers import plain
from ...expressions.arithmetic import finite_number
from .questions import offering

AGGREGATIONS = offering("+", ".min.", ".max.")


def summarise(values: Array) -> dict[str, float]:
    """Return the extremes, sum, mean and count. Sums are doubles; with no values all are 0."""
    with np.errstate(over="ignore", invalid="ignore"):
        total = float(np.nan_to_num(values.sum(dtype=np.float64)))
    return {
        "minimum": float(values.min()) if values.size else 0.0,
        "maximum": float(values.max()) if values.size else 0.0,
        "sum": total,
        "mean": total / (values.size or 1),
        "count": values.size,
    }


def summary_lines(values: Array) -> list[str]:
    """Return the lines of a report that sum up some values."""
    figures = summarise(values)
    lines = [f"{'Count:':<12}{figures.pop('count')}"]
    for name, value in figures.items():
        lines.append(f"{name.capitalize() + ':':<12}{plain(finite_number(value, values.dtype))}")
    return lines


def table_lines(columns: Mapping[str, Array], totals: Collection[str]) -> list[str]:
    """Return a header, a row for each element and a row of totals, with blanks between cells."""
    texts: list[list[str]] = []
    for title, values in columns.items():
        spell = "{:.3f}".format if values.dtype.kind == "f" else "{}".format
        total = spell(values.sum()) if title in totals else "-" if texts else "total"
        texts.append([title, *map(spell, values.tolist()), total])
    widths = [max(map(len, column)) for column in texts]
    return ["  ".join(map(str.rjust, row, widths)) for row in zip(*texts, strict=True)]


def read_aggregation(word: str) -> str:
    """Read one of the operators that aggregate: +, .min. or .max."""
    if word.lower() not in AGGREGATIONS():
        raise MapochoError(f"'{word}' is not one of + .min. .max.")
    return word.lower()
