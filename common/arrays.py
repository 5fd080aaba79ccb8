"""Array types, and the value that means "no path"."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

# Finite, because macros multiply it by 0.
NO_PATH = 1e20
# A cost from here up is NO_PATH times some coefficient.
UNREACHABLE = 1e10
# From here up, a value of unknown meaning is shown as "no path".
_NO_PATH_FROM = 1e15


def has_path(values: Array) -> Mask:
    """Return where values are ordinary numbers, and do not stand for "no path".

    NaN, which stands for a cell that was not selected, has no path either.
    """
    reachable: Mask = (values < _NO_PATH_FROM) & (values > -_NO_PATH_FROM)
    return reachable


def total_of(values: Array, axis: int | None = None) -> Floats:
    """Add up values in double precision, leaving out those that stand for "no path"."""
    return np.asarray(values.sum(axis, np.float64, where=has_path(values)))


def find(keys: Array, wanted: Array) -> Ints:
    """Return the position of each wanted value among ascending keys; -1 where it is absent."""
    if not len(keys):
        return np.full(np.shape(wanted), -1)
    position = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[position] == wanted, position, -1)


def repeats(keys: Array) -> Ints:
    """Return, for each key, how many equal ones come before it."""
    if (keys[1:] > keys[:-1]).all():  # as in most files
        return np.zeros(len(keys), np.int64)
    order = np.argsort(keys, kind="stable")
    before = np.empty(len(keys), np.int64)
    before[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return before


def spread(keys: Array, values: Array, over: Array, absent: float = 0.0) -> Floats:
    """Return the values in the places of their keys among more keys, which ascend."""
    result = np.full(len(over), absent)
    result[np.searchsorted(over, keys)] = values
    return result


def read_only(values: Array) -> Floats:
    """Return doubles in the one form for which a kernel need be compiled."""
    view = np.ascontiguousarray(values, np.float64).view()
    view.flags.writeable = False
    return view


def ratio(top: Array, bottom: Array) -> Floats:
    """Divide two vectors; 0 where the bottom is 0."""
    return np.asarray(np.divide(top, bottom, out=np.zeros(len(top)), where=bottom != 0))


def group_by(owner: Ints, groups: int) -> tuple[Ints, Ints]:
    """Return (start, members): group g holds members[start[g]:start[g + 1]], in their order."""
    start = np.zeros(groups + 1, np.int32)
    start[1:] = np.cumsum(np.bincount(owner, minlength=groups))
    return start, np.argsort(owner, kind="stable").astype(np.int32)
