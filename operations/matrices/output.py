"""A matrix's active cells, to be printed or punched."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...common.arrays import Array, Ints, Mask
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...formats.emme.matrix_punch import PunchFormat, punch
from ..declaration import operation
from ..workspace import Workspace
from .cells import Cells, Constraint, reduce

GROUP_OPERATORS = {"sum": "+", "mean": "+", "minimum": ".min.", "maximum": ".max."}
# For each dimension that is aggregated: the ensemble, and one of GROUP_OPERATORS.
Groupings = Mapping[str, tuple[str, str]]


@operation(reads={"matrices": "matrix"})
def list_cells(
    work: Workspace, matrices: Sequence[Matrix], cells: Cells, dimensions: str, by_zone: bool
) -> tuple[dict[str, Ints], list[Array]]:
    """Return the active cells' zones, by dimension, and each matrix's values in those cells.

    `by_zone` pairs each origin with itself, so that vectors of both types stand side by side.
    """
    bank, active = work.bank, cells.mask(work.bank, dimensions)
    if by_zone:
        active, dimensions = active & np.eye(len(active), dtype=bool), "p"
    positions = dict(zip("pq", np.nonzero(active), strict=True))
    values = [np.broadcast_to(bank.matrices.grid(each), active.shape)[active] for each in matrices]
    return {each: bank.zones[positions[each]] for each in dimensions}, values


def _header_only(
    work: Workspace, matrix: Matrix, _: Cells, groupings: Groupings, form: PunchFormat
) -> Iterable[str]:
    """A dry run punches no cell, but a later step may read the matrix back."""
    none = Cells({}, Constraint(matrix, low=1, high=0, include=True))
    return punch_matrix.run(work, matrix, none, groupings, form)


@operation(reads={"matrix": "matrix"}, stand_in=_header_only)
def punch_matrix(
    work: Workspace, matrix: Matrix, cells: Cells, groupings: Groupings, form: PunchFormat
) -> Iterable[str]:
    """Return the batch records of a matrix's active cells, by zone or by group."""
    return punch(matrix, *grouped_cells(work.bank, matrix, cells, groupings), form)


def grouped_cells(
    bank: Bank, matrix: Matrix, cells: Cells, groupings: Groupings
) -> tuple[Array, list[list[Any]], Mask]:
    """Return a matrix by zone or by group: its values, their labels and the active ones."""
    active = cells.mask(bank, matrix.dimensions)
    grid = np.atleast_2d(bank.matrices.grid(matrix))
    labels = [bank.zones.tolist() if each in matrix.dimensions else ["all"] for each in "pq"]
    for each, (ensemble, operator) in reversed(list(groupings.items())):
        axis, groups = "pq".index(each), bank.groups(ensemble)
        grid, active = _by_groups(grid, active, axis, groups, operator)
        labels[axis] = [f"{ensemble}{group:02}" for group in np.unique(groups)]
    return grid, labels, active


def _by_groups(
    grid: Array, active: Mask, axis: int, groups: Ints, operator: str
) -> tuple[Array, Mask]:
    """Aggregate the active cells along an axis. Return the values, and where there are any."""
    if not len(groups):
        return grid, active
    values, counts = [], []
    for group in np.unique(groups):
        cells, chosen = (np.compress(groups == group, each, axis) for each in (grid, active))
        values.append(reduce(cells, GROUP_OPERATORS[operator], axis, chosen))
        counts.append(chosen.sum(axis, keepdims=True))
    value, count = np.concatenate(values, axis), np.concatenate(counts, axis)
    divisor = np.maximum(count if operator == "mean" else 1, 1)
    return np.where(count, value / divisor, 0), count > 0
