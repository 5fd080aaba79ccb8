"""A layer beside the scenario that it is to change: where its features lie, and how they differ."""

from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager

import numpy as np

from ...common.arrays import Array, Floats, Ints, Mask
from ...common.errors import AbsentError, MapochoError, Place
from ...common.numbers import LARGEST_ID, exact, read_number
from ...databank.network.coding.geometry import Ruler
from ...databank.network.shapes import ranges
from ..faults import noting
from ..job import Import
from .coordinates import DEGREES, HINT, into_scenario
from .layers import Geometry, Layer

# A file rounds: a Shapefile its numbers, and GeoJSON its degrees, to a centimetre.
_SAME_VALUE, _SAME_PLACE_KM = 1e-12, 2e-5


def _overlap(points: Floats, others: Floats) -> bool:
    """Whether some points lie about where others do."""
    low, high = others.min(axis=0), others.max(axis=0)
    margin = (high - low).max()
    return bool(((points >= low - margin) & (points <= high + margin)).all(axis=1).any())


def _placed(job: Import, layer: Layer) -> Floats:
    """Return a layer's points in the coordinates of the scenario."""
    bank, points = job.bank, layer.geometry.points
    nodes = bank.scenario.node_points()
    if not np.isfinite(points).all():
        raise MapochoError("a point has no finite x and y")
    if layer.crs and (bank.crs or not len(nodes)):
        return into_scenario(bank, points, layer.crs)
    if len(points) and len(nodes) > 1 and not _overlap(points, nodes):
        if bank.crs:
            hint = "save it with its coordinate system"
            raise MapochoError("it names no coordinate system, and lies far from the network", hint)
        cause = "it lies far from the network, whose coordinate system is not known"
        raise AbsentError(cause, HINT)
    return points


class Features:
    """The features of a layer, placed in the scenario. Each fault is noted with its feature."""

    def __init__(self, job: Import, layer: Layer) -> None:
        self.job, self.name, self.size = job, layer.name, layer.size
        self.columns = dict(layer.columns)
        self.geometry = layer.geometry._replace(points=_placed(job, layer))
        self.bounds = self.geometry.bounds(layer.size)
        self.tolerance = 1e-11 * abs(self.geometry.points).max(initial=0)
        if job.bank.crs and (layer.crs == DEGREES or layer.crs != job.bank.crs):
            self.tolerance += _SAME_PLACE_KM / Ruler(job.bank.scenario, job.bank.crs).km

    def noting(self, row: int) -> AbstractContextManager[None]:
        """Note a fault within a block as that of a feature."""
        return noting(self.job.faults, Place(f"{self.name}, feature {row + 1}"))

    def take(self, *spellings: str) -> str:
        """Return the first of some names that a column has; "" if none."""
        return next((name for name in spellings if name in self.columns), "")

    def numbers(self, name: str) -> Floats:
        """Return a column as numbers, though a GIS may hold them as texts; NaN for a blank."""
        column = self.columns.get(name, np.full(self.size, np.nan))
        if column.dtype.kind == "U":
            cells = (cell.strip() for cell in column.tolist())
            column = np.array([read_number(cell, name) if cell else np.nan for cell in cells])
        if np.isinf(column).any():
            raise MapochoError(f"{name} is infinite in feature {np.isinf(column).argmax() + 1}")
        return column

    def texts(self, name: str) -> Array:
        """Return a column as texts, though a GIS may have taken them for numbers."""
        if (column := self.columns[name]).dtype.kind == "U":
            return np.char.strip(column)
        return np.array(["" if np.isnan(cell) else exact(cell) for cell in column.tolist()], str)

    def ids(self, *spellings: str) -> Ints:
        """Return a column of node numbers; 0 where it is blank, or missing."""
        numbers = np.nan_to_num(self.numbers(name := self.take(*spellings)))
        if (is_wrong := (numbers < 0) | (numbers > LARGEST_ID) | (numbers % 1 != 0)).any():
            row = is_wrong.argmax()
            raise MapochoError(f"{name} is {numbers[row]:g} in feature {row + 1}, which is no node")
        return numbers.astype(np.int64)

    def course(self, row: int) -> Floats:
        """Return a feature's points. Several parts must follow on from each other."""
        points: Floats = self.geometry.points[self.bounds[row] : self.bounds[row + 1]]
        first, last = self.geometry.features.searchsorted([row, row + 1])
        joints = self.geometry.sizes[first:last].cumsum()[:-1]
        if not len(points):
            raise MapochoError("it has no geometry")
        if len(joints) and not np.allclose(points[joints - 1], points[joints], 0, self.tolerance):
            raise MapochoError("its geometry has parts that do not join")
        return np.delete(points, joints, axis=0)

    def lie_otherwise(self, rows: Ints, stored: Geometry, size: int, inner: bool = False) -> Mask:
        """Return which features differ from the stored ones in some rows.

        With `inner`, their ends do not count. One without geometry, or without a row, is alike.
        """
        theirs, sizes = stored.bounds(size), np.diff(self.bounds)
        is_known = (rows >= 0) & (sizes > 0)
        differ = is_known & (sizes != np.append(np.diff(theirs), 0)[rows])
        alike = np.flatnonzero(is_known & ~differ)
        counts = np.maximum(sizes[alike] - 2 * inner, 0)
        own = self.geometry.points[ranges(self.bounds[alike] + inner, counts)]
        apart = abs(own - stored.points[ranges(theirs[rows[alike]] + inner, counts)])
        differ[np.repeat(alike, counts)[apart.max(axis=1, initial=0) > self.tolerance]] = True
        return np.asarray(differ)

    def leave_unread(self, read: Collection[str], known: Iterable[str]) -> None:
        """Warn of the columns that nothing has read."""
        unread = (name for name in self.columns if name not in (*read, "fid"))
        self.job.leave_unread(self.name, "columns", unread, list(known))


def differ(given: Floats, stored: Array) -> Mask:
    """Return where a file has another number than the bank, at the bank's precision."""
    with np.errstate(over="ignore"):
        alike = np.isclose(given.astype(stored.dtype), stored, _SAME_VALUE, 1e-14)
    return np.asarray(~np.isnan(given) & ~alike)
