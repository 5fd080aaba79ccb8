"""Matrices in the layouts in which scripts export them."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...databank.ensembles import ensemble_name
from ...formats.emme.matrix_punch import header_record
from ...formats.listings import spelt
from ..declaration import operation
from ..matrices.output import Groupings, grouped_cells
from ..workspace import Workspace
from .constraints import Limits, cells_within


@operation(recorded=True)
def matrix_records(
    work: Workspace,
    names: Sequence[str],
    limits: Limits,
    groupings: Groupings,
    per_line: int,
    skips_defaults: bool,
    separator: str,
) -> Iterator[str]:
    """Return a batch file of some cells of matrices, with every digit, and so many cells on a line.

    With no cells `per_line`, a full matrix is a square instead: a row of destinations, and then a
    row for each origin.
    """
    bank, cells = work.bank, cells_within(work, limits)
    tables = []
    for matrix in map(bank.matrices.get, names):
        own = {
            end: (ensemble_name(name), way)
            for end, (name, way) in groupings.items()
            if end in matrix.dimensions
        }
        tables.append((matrix, *grouped_cells(bank, matrix, cells, own)))

    def lines() -> Iterator[str]:
        yield "t matrices"
        for matrix, grid, (origins, destinations), active in tables:
            yield header_record(matrix, matrix.default)
            ends, is_square = np.array(destinations, str), matrix.kind == "mf" and not per_line
            if is_square:
                yield separator.join(["p/q", *ends[active.any(axis=0)]])
            for origin, row, chosen in zip(map(str, origins), grid, active, strict=True):
                if is_square and chosen.any():
                    values = np.where(chosen, row, row.dtype.type(matrix.default))[
                        active.any(axis=0)
                    ]
                    yield separator.join([origin, *spelt(values)])
                elif not is_square:
                    given = chosen & (
                        (row != row.dtype.type(matrix.default)) | (not skips_defaults)
                    )
                    texts = list(map("{}:{}".format, ends[given].tolist(), spelt(row[given])))
                    for start in range(0, len(texts), step := per_line or 1):
                        yield " " + separator.join([origin, *texts[start : start + step]])

    return lines()
