"""A scenario's nodes, links, turns, lines, segments or zones as a layer for a GIS."""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple
from zlib import crc32

import numpy as np

from ...common.arrays import Array, Floats, Ints, find
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...databank.network.scenario import Kind, Scenario
from ...databank.network.shapes import ranges
from ..listings import ELEMENTS, element_columns

LAYERS = (*ELEMENTS, "zones")
_LONGEST_NAME = 10  # bytes, of a column in a Shapefile


class Geometry(NamedTuple):
    """The points of all a layer's features. A *part* is a point, a line or a ring."""

    type: Literal["point", "line", "area", "none"]
    features: Ints  # for each part, the row of its feature; ascending
    sizes: Ints  # for each part, how many points it has
    is_hole: Array  # for each part
    points: Floats

    @staticmethod
    def simple(type: Literal["point", "line"], sizes: Ints, points: Floats) -> "Geometry":
        """Return the geometry of features that have one part each."""
        return Geometry(type, np.arange(len(sizes)), sizes, np.zeros(len(sizes), bool), points)

    def bounds(self, features: int) -> Ints:
        """Return where each feature's points start, and where the last one's end."""
        return np.append(0, np.bincount(self.features, self.sizes, features).cumsum()).astype(int)


class Layer(NamedTuple):
    """Features of one kind. A blank is NaN in a column of numbers, and "" in one of texts."""

    name: str
    size: int
    columns: Mapping[str, Array]
    geometry: Geometry
    crs: str  # empty if it is not known


def _transit_totals(bank: Bank, kind: Kind) -> Mapping[str, Array]:
    scenario = bank.scenario
    if kind not in ("link", "line") or not scenario.has_results("transit"):
        return {}
    owner = scenario.column("segment", kind)[scenario.segments]
    volume, board = (bank.view().doubles(word, "segment") for word in ("voltr", "board"))
    if kind == "link":
        return {"voltr": np.bincount(owner, volume, scenario.count(kind))}
    np.maximum.at(most := np.zeros(scenario.count(kind)), owner, volume)
    return {"board": np.bincount(owner, board, len(most)), "max_voltr": most}


def geometry_of(scenario: Scenario, kind: Kind) -> Geometry:
    """Return each node's point, or each other element's course along its links."""
    size = scenario.count(kind)
    if kind == "node":
        return Geometry.simple("point", np.ones(size, int), scenario.node_points())
    links = owners = np.arange(size)
    if kind == "turn":
        links = np.column_stack(
            [scenario.column(kind, e) for e in ("incoming", "outgoing")]
        ).ravel()
        owners = np.repeat(owners, 2)
    elif kind != "link":
        links = scenario.column("segment", "link")[scenario.segments]
        owners = scenario.column("segment", "line")[scenario.segments] if kind == "line" else owners
    starts, points = scenario.link_points()
    goes_on = np.diff(owners, prepend=-1) == 0  # and so shares its first point with the link before
    sizes = np.diff(starts)[links] - goes_on
    points = points[ranges(starts[links] + goes_on, sizes)]
    return Geometry.simple("line", np.bincount(owners, sizes, size).astype(int), points)


def zone_geometry(scenario: Scenario) -> Geometry:
    """Return the zones' outlines, or their centroids if the scenario has no outlines."""
    zones = scenario.zones.array
    outlines = scenario.outlines
    outlines = outlines and outlines.without(np.setdiff1d(outlines.rings.array[:, 0], zones))
    if not outlines:
        points = scenario.node_points()[scenario.centroids]
        return Geometry.simple("point", np.ones(len(zones), int), points)
    numbers, is_hole, sizes = outlines.rings.array.T
    return Geometry("area", find(zones, numbers), sizes, is_hole != 0, outlines.points.array)


def zone_vectors(bank: Bank) -> dict[str, Matrix]:
    """Return the origin and destination vectors, each by the name of its column."""
    vectors = [each for each in bank.matrices if each.kind in ("mo", "md") and each.number > 0]
    names = ["zone", "fid", "geom", "", *(each.name.lower() for each in vectors)]
    return {v.name if names.count(v.name.lower()) == 1 else v.key: v for v in vectors}


def layer_of(bank: Bank, name: str, crs: str) -> Layer:
    """Return one of `LAYERS` of the current scenario, with all its attributes and results."""
    scenario = bank.scenario
    if name == "zones":
        values = {own: bank.matrices.read(each).ravel() for own, each in zone_vectors(bank).items()}
        return Layer(
            name, len(bank.zones), {"zone": bank.zones} | values, zone_geometry(scenario), crs
        )
    kind = ELEMENTS[name]
    columns = {**element_columns(bank, kind), **_transit_totals(bank, kind)}
    return Layer(name, scenario.count(kind), columns, geometry_of(scenario, kind), crs)


def _cut(name: str, size: int) -> str:
    return name.encode()[:size].decode(errors="ignore")


def _marked(name: str) -> str:
    return f"{_cut(name, _LONGEST_NAME - 4)}_{crc32(name.lower().encode()) % 4096:03x}"


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Return each column's name as a Shapefile holds it: cut, or marked where two cut alike."""
    cut = {name: _cut(name, _LONGEST_NAME) for name in names}
    alike = [each.lower() for each in cut.values()]
    return {
        name: own if own == name or alike.count(own.lower()) == 1 else _marked(name)
        for name, own in cut.items()
    }


def with_full_names(layer: Layer, known: Iterable[str]) -> Layer:
    """Return a layer in which the columns that a Shapefile has shortened have their names again."""
    short = short_names(name.lower() for name in known)
    full = {_marked(name): name for name in short} | {own: name for name, own in short.items()}
    return layer._replace(columns={full.get(n, n): own for n, own in layer.columns.items()})


def column_of(cells: Iterable[object]) -> Array:
    """Return a file's cells as a column: of numbers if they all are or are blank, else of texts."""
    cells = list(cells)
    if all(cell is None or isinstance(cell, int | float) for cell in cells):
        return np.array(cells, float)
    return np.array(["" if cell is None else str(cell) for cell in cells], str)
