"""Writing matrices as batch files, which EMME calls punching."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Mask
from ...common.numbers import exact
from ...databank.matrices import Matrix
from ...expressions.arithmetic import finite

_LINE_LENGTH = 72
_SPARE_ZEROS = re.compile(r"(?:\.0*|0+)(?= )")


class PunchFormat(NamedTuple):
    """How a matrix's values are written, and which value is left out."""

    width: int = 5
    decimals: int = 3
    compact: bool = False
    omitted: float = 0.0

    def spell(self, values: Array) -> list[str]:
        """Return values as text, with fewer decimals to fit the width but every whole digit.

        A row is formatted at once, since a matrix may have sixteen million cells.
        """
        size = np.abs(values)
        whole = np.searchsorted(10.0 ** np.arange(16), size, "right") + (values < 0)
        decimals = np.clip(self.width - whole - 1, 0, self.decimals)
        text = " %#.*f" * len(values) % _interleaved(decimals.tolist(), values.tolist())
        text = _SPARE_ZEROS.sub("", f"{text} ").replace(" -0 ", " 0 ").replace(" -0 ", " 0 ")
        texts = text.replace(" 0.", " .").replace(" -0.", " -.").split()
        for index in np.flatnonzero(size >= 1e15).tolist():
            texts[index] = exact(values[index])
        return texts


def _interleaved(first: Sequence[object], second: Sequence[object]) -> tuple[object, ...]:
    return tuple(chain.from_iterable(zip(first, second, strict=True)))


def header_record(matrix: Matrix, default: float) -> str:
    """Return the record that creates a matrix with its name and description."""
    name = matrix.name if re.fullmatch(r"[^\s']+", matrix.name) else f"'{matrix.name}'"
    header = f"{matrix.key} {name}" if matrix.number > 0 else str(matrix)
    return f"a matrix={header} {exact(default)} '{matrix.description}'"


def punch(
    matrix: Matrix, grid: Array, labels: Sequence[Sequence[object]], active: Mask, form: PunchFormat
) -> Iterator[str]:
    """Yield the lines of a batch file that holds the active cells of a matrix.

    `labels` names the rows, then the columns: by zone, by group, or as all. The header's default is
    the omitted value, so that what is left out reads back as it was.
    """
    grid = np.atleast_2d(grid)
    written = active & (grid != finite(form.omitted, grid.dtype))
    omits_nothing = np.array_equal(written, np.broadcast_to(active, written.shape))
    yield "t matrices"
    yield header_record(matrix, matrix.default if omits_nothing else form.omitted)
    origins, destinations = labels
    per_line = max(1, (_LINE_LENGTH - 7) // (8 + form.width))
    cell = " %s:%s" if form.compact else f" %6s:%{form.width}s"
    names = np.array(destinations, object)
    for row in np.flatnonzero(written.any(axis=1)).tolist():
        start = f" {origins[row]:>{1 if form.compact else 6}}"
        full, rest = divmod(int(written[row].sum()), per_line)
        layout = [start + cell * per_line] * full + ([start + cell * rest] if rest else [])
        texts = form.spell(grid[row, written[row]])
        yield "\n".join(layout) % _interleaved(names[written[row]].tolist(), texts)
