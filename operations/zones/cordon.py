"""The nodes inside a cordon, which a selection or a polygon gives."""

import json
from typing import Any

import numpy as np

from ...common.arrays import Floats, Mask
from ...common.errors import AbsentError, MapochoError, Place
from ...formats.gis.coordinates import DEGREES, checked_crs, convert
from ...formats.model_folder.tables import Column, number
from ...formats.sheets.given_tables import Shape, read_given
from ...formats.text_files import locate, read_lines
from ..results.named_elements import Named, named_elements
from ..workspace import Workspace

_CORNERS = Shape("corners", {"x": Column(number), "y": Column(number)}, ("x",))
_Polygon = list[Floats]  # its outline, and then its holes


def nodes_inside(work: Workspace, nodes: Named, polygon: str | None) -> Mask:
    """Return the nodes that are selected, or that lie in a polygon."""
    if (nodes is None) == (polygon is None):
        raise MapochoError("a cordon needs either a selection of nodes or a polygon")
    if (selected := named_elements(work, "node", nodes)) is not None:
        return selected
    from matplotlib.path import Path

    points = work.bank.scenario.node_points()
    inside = np.zeros(len(points), bool)
    for rings in _polygons(work, str(polygon)):
        if min(map(len, rings), default=0) < 3:
            raise MapochoError("a polygon needs three corners or more", place=Place(str(polygon)))
        inside |= np.logical_xor.reduce([Path(ring).contains_points(points) for ring in rings])
    if not inside.any():
        (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
        hint = f"the nodes lie between {left:g}, {bottom:g} and {right:g}, {top:g}"
        raise AbsentError(f"no node lies in the polygon of {polygon}", hint)
    return inside


def _polygons(work: Workspace, source: str) -> list[_Polygon]:
    if not source.lower().endswith("json"):
        rows = read_given(work.bank, source, _CORNERS, work.warn)
        return [[np.array([[row.cells["x"], row.cells["y"]] for row in rows], float)]]
    try:
        document = json.loads("\n".join(read_lines(locate(source))))
        polygons = _polygons_in(document)
        stated = document.get("crs") and document["crs"]["properties"]["name"]
    except (ValueError, KeyError, TypeError, AttributeError, IndexError):
        raise MapochoError("it cannot be read as GeoJSON", place=Place(source)) from None
    if not polygons:
        raise MapochoError("it holds no polygon", place=Place(source))
    in_degrees = all((abs(ring) <= (180, 90)).all() for own in polygons for ring in own)
    if not (crs := work.bank.crs) or not (stated or in_degrees):
        return polygons  # they can only be in the nodes' own coordinates
    system = checked_crs(stated) if stated else DEGREES
    return [[convert(ring, system, crs) for ring in own] for own in polygons]


def _polygons_in(part: Any) -> list[_Polygon]:
    if part["type"] in ("Polygon", "MultiPolygon"):
        own = [part["coordinates"]] if part["type"] == "Polygon" else part["coordinates"]
        return [[np.array(ring, float)[:, :2] for ring in polygon] for polygon in own]
    members = part.get("features") or part.get("geometries") or [part.get("geometry")]
    return [polygon for each in members if each for polygon in _polygons_in(each)]
