"""Storing, copying, protecting and deleting matrices."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array, Ints, find
from ...common.errors import MapochoError
from ...databank.matrices import Matrix
from ..arguments import one_line
from ..declaration import operation
from ..given_values import check_shape, storable
from ..workspace import Workspace
from .cells import AXIS_NAMES

_KINDS_BY_DIMENSIONS = (("ms",), ("mo", "md"), ("mf",))


@operation(writes={"name": "matrix"}, python=True)
def set_matrix(
    work: Workspace,
    name: str,
    values: ArrayLike,
    description: str | None = None,
    labels: Sequence[ArrayLike] = (),
) -> None:
    """Store values as a matrix, old or new.

    `labels` are the zones along each axis, if they may be in another order than the bank's.
    """
    bank, cells = work.bank, storable(values, None, f"the values of {name}")
    dimensions = cells.ndim
    if dimensions > 2:
        raise MapochoError(f"a matrix has two dimensions at most, and these have {dimensions}")
    # One number fills a matrix of any type.
    fills = not dimensions and (re.match(r'(?i)m[fod][0-9"]', name) or bank.matrices.find(name))
    kinds = ("ms", "mo", "md", "mf") if fills else _KINDS_BY_DIMENSIONS[dimensions]
    matrix = bank.matrices.for_result(name, *kinds)
    check_shape(cells, (len(bank.zones),) * dimensions, f"the values of {name}")
    for axis, zones in enumerate(map(np.asarray, labels)):
        if zones.dtype.kind == "U" or not np.array_equal(np.sort(zones), bank.zones):
            raise MapochoError(
                f"the labels of {name} are not the bank's zones",
                "label it by bank.zones, or give .to_numpy() to go by position",
            )
        cells = cells.take(find(bank.zones, zones).argsort(), axis)
    if description is not None:
        matrix = bank.matrices.put(replace(matrix, description=one_line(description)))
    bank.matrices.write(matrix, cells)


@operation(writes={"matrix": "matrix"})
def store_cells(work: Workspace, matrix: Matrix, values: Array, where: Array) -> Array:
    """Store values in some cells of a matrix, and return those cells as they then are."""
    matrices = work.bank.matrices
    matrices.write(matrix, np.where(where, values, matrices.read(matrix)))
    return np.asarray(matrices.read(matrix)[where])


@operation(even_dry=True, python=True)
def delete_matrix(work: Workspace, name: str) -> None:
    """Delete a matrix (module 3.12)."""
    work.bank.matrices.delete(work.bank.matrices.get(name))


@operation(even_dry=True, python=True)
def protect_matrix(work: Workspace, name: str, protected: bool = True) -> None:
    """Protect a matrix against change and deletion, or lift that (module 3.12)."""
    work.bank.matrices.protect(work.bank.matrices.get(name), bool(protected))


@operation(even_dry=True)
def copy_matrix(work: Workspace, source: Matrix, target: Matrix, transposed: bool) -> None:
    """Copy all the cells. A scalar or a vector is repeated along the dimensions that it lacks."""
    matrices = work.bank.matrices
    if transposed:
        matrices.write(target, matrices.read(source).T)
    elif set(source.dimensions) <= set(target.dimensions):
        cells = matrices.grid(source) if target.kind == "mf" else matrices.read(source)
        matrices.write(target, np.broadcast_to(cells, matrices.read(target).shape))
    else:
        raise MapochoError(f"{source} does not fit in {target}", "copy a submatrix, or transposed")


@operation(even_dry=True)
def copy_submatrix(
    work: Workspace,
    source: Matrix,
    there: Mapping[str, Ints],
    target: Matrix,
    here: Mapping[str, Ints],
) -> None:
    """Copy some zones' cells: a dimension's n-th position `there` goes to its n-th `here`."""
    matrices = work.bank.matrices
    for each in there.keys() & here.keys():
        if len(there[each]) != len(here[each]):
            counts = f"{len(there[each])} and {len(here[each])} {AXIS_NAMES[each].lower()}"
            raise MapochoError(f"the source and the target have {counts}")
    cells = np.array(matrices.grid(target), ndmin=2)
    chosen, placed = (np.ix_(*(zones.get(each, [0]) for each in "pq")) for zones in (there, here))
    cells[placed] = np.atleast_2d(matrices.grid(source))[chosen]
    matrices.write(target, cells.reshape(matrices.read(target).shape))
