"""Module 5.25's other operation: rounding a demand matrix, so that fewer pairs have trips."""

import numpy as np

from ...common.arrays import Floats
from ...common.numbers import read_positive
from ...operations.trips import not_negative
from ..dialog.matrix_questions import optional_matrix, result_matrix
from ..dialog.session import Session


def round_demand(session: Session) -> None:
    if not (matrix := optional_matrix(session, "Demand matrix", "mf")):
        return
    smallest = session.dialog.word("Smallest demand", read_positive)
    everywhere = session.dialog.select("Round", "the values below it", "all values") == 2
    if result := result_matrix(session, "Result matrix", "mf"):
        with session.report() as report:
            demand = not_negative(session.bank, matrix)
            session.bank.matrices.write(result, after := rounded(demand, smallest, everywhere))
            for when, values in (("Before", demand), ("After", after)):
                report.add(f"{when}: {values.sum():.10g} trips in {np.count_nonzero(values)} cells")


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
