"""Scaling a matrix to row and column totals (Furness), and to totals by class of cell."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, ratio
from ..progress import Progress
from .scaling import sweep

# Totals that cannot be met leave the error at a constant. A slow balancing still gains this share.
_PATIENCE, _GAIN = 200, 1e-6


class Balanced(NamedTuple):
    """A matrix that meets its totals, and the factors by which the seed was scaled."""

    matrix: Floats
    row_factors: Floats
    column_factors: Floats
    errors: list[float]  # the largest relative error after each iteration
    unmet: int  # positive totals whose seed is all zero


class CellClasses(NamedTuple):
    """Totals for classes of cells, such as bands of distance: the third dimension."""

    of_cell: Ints  # per cell: a position in totals; len(totals) for a cell that no total covers
    totals: Floats


def balance(
    seed: Floats,
    origin_totals: Floats,
    destination_totals: Floats,
    iterations: int,
    tolerance: float,
    classes: CellClasses | None = None,
) -> Balanced:
    """Scale a seed's rows and columns, and any classes of its cells, until they meet their totals.

    Each iteration meets the rows, then the columns, then the classes. Nothing may be negative.
    """
    seed = np.array(seed, np.float64, order="C")
    origin_totals = np.array(origin_totals, np.float64)
    columns = np.ones(seed.shape[1])
    rows, sums = sweep(seed, origin_totals, columns)
    errors: list[float] = []
    progress = Progress(_PATIENCE, _GAIN)
    while True:
        columns = ratio(destination_totals, sums)
        corrections = []
        if classes is not None:
            cells = (rows[:, None] * seed * columns).ravel()
            present = np.bincount(classes.of_cell.ravel(), cells, len(classes.totals) + 1)[:-1]
            seed *= np.append(ratio(classes.totals, present), 1.0)[classes.of_cell]
            arriving = (rows[:, None] * seed).sum(axis=0) * columns
            corrections.append(ratio(arriving, destination_totals))
        next_rows, sums = sweep(seed, origin_totals, columns)
        corrections.append(ratio(rows, next_rows))
        met = np.concatenate(corrections)
        errors.append(float(np.abs(met[met > 0] - 1).max(initial=0)))
        if errors[-1] <= tolerance or len(errors) >= iterations or progress.has_stalled(errors[-1]):
            break
        rows = next_rows
    unmet = np.count_nonzero((origin_totals > 0) & (next_rows == 0))
    unmet += np.count_nonzero((destination_totals > 0) & (columns == 0))
    return Balanced(rows[:, None] * seed * columns, rows, columns, errors, int(unmet))
