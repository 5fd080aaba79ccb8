"""Rounding a demand matrix, so that fewer pairs have trips and an assignment is quicker."""

import numpy as np

from ...common.arrays import Floats
from ...databank.matrices import Matrix
from ..declaration import operation
from ..trips import not_negative
from ..workspace import Workspace


@operation(reads={"demand": "mf"}, writes={"result": "mf"})
def round_demand(
    work: Workspace, demand: Matrix, step: float, everywhere: bool, result: Matrix
) -> tuple[Floats, Floats]:
    """Round the cells below a step, or all of them. Return the trips before and after."""
    before = not_negative(work.bank, demand)
    after = rounded(before, step, everywhere)
    work.bank.matrices.write(result, after)
    return before, after


def rounded(demand: Floats, step: float, everywhere: bool) -> Floats:
    """Round to multiples of a step, keeping the total and each origin's to within a step.

    The cells that go up are those whose destinations are owed the most, which keeps their totals.
    """
    fractions = np.where(everywhere | (demand < step), demand / step % 1, 0)
    counts = np.diff(np.floor(np.cumsum(fractions.sum(axis=1)) + 0.5), prepend=0).astype(int)
    steps, owed = np.floor(demand / step), np.zeros(len(demand))
    for row, own, count in zip(steps, fractions, counts, strict=True):
        owed += own
        up = np.argsort(np.where(own > 0, -owed, np.inf), kind="stable")[:count]
        row[up] += 1
        owed[up] -= 1
    return np.where(fractions > 0, step * steps, demand)
