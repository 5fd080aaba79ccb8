"""The inner step of every balancing."""

import numpy as np

from ...common.arrays import Floats
from ...common.kernels import summing_kernel


@summing_kernel
def sweep(seed: Floats, origin_totals: Floats, column_factors: Floats) -> tuple[Floats, Floats]:
    """Return the row factors that meet origin_totals, and the seed's column sums under them.

    The sums leave out column_factors. A row of zeros gets the factor 0. One pass does both,
    because reading the seed is what takes the time.
    """
    rows, columns = seed.shape
    row_factors, sums = np.zeros(rows), np.zeros(columns)
    for row in range(rows):
        if origin_totals[row] > 0:
            total = 0.0
            for column in range(columns):
                total += seed[row, column] * column_factors[column]
            if total > 0:
                row_factors[row] = factor = origin_totals[row] / total
                for column in range(columns):
                    sums[column] += factor * seed[row, column]
    return row_factors, sums


@summing_kernel
def total_of(values: Floats) -> float:
    """Return a vector's sum, taken by vector instructions."""
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total
