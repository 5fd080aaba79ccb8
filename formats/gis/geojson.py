"""GeoJSON: layers out and in, and files of points that only say where nodes lie."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...common.arrays import Array, repeats
from ...common.errors import MapochoError, NotBuiltError, Place
from ..job import Import
from ..text_files import Content, decode
from .coordinates import DEGREES, checked_crs, convert, into_scenario, move_nodes
from .layers import Geometry, Layer, column_of

_DECIMALS = 7  # of a degree: a centimetre
_ID_KEYS = ("node_id", "i", "id")
_TYPES: dict[str, Any] = {"Point": "point", "LineString": "line", "Polygon": "area"}


def _geometries(layer: Layer) -> list[Mapping[str, Any] | None]:
    own = layer.geometry
    points = convert(own.points, layer.crs, DEGREES).round(_DECIMALS) if layer.crs else own.points
    places, ends = points.tolist(), own.sizes.cumsum().tolist()
    found: list[Any] = [None] * layer.size
    for row, end, size, is_hole in zip(own.features, ends, own.sizes, own.is_hole, strict=True):
        part = places[end - size : end]
        if own.type == "area":
            found[row] = found[row] or {"type": "MultiPolygon", "coordinates": []}
            found[row]["coordinates"] += [] if is_hole else [[]]
            found[row]["coordinates"][-1].append(part)
        elif own.type == "line":
            found[row] = {"type": "LineString", "coordinates": part}
        else:
            found[row] = {"type": "Point", "coordinates": part[0]}
    return found


def feature_lines(layer: Layer) -> Iterator[str]:
    """Yield a layer as a GeoJSON file: in degrees, if its system is known."""
    rows = zip(*(column.tolist() for column in layer.columns.values()), strict=True)
    yield '{"type": "FeatureCollection", "features": ['
    separator = ""
    for geometry, row in zip(_geometries(layer), rows, strict=True):
        values = dict(zip(layer.columns, row, strict=True))
        feature = {"type": "Feature", "properties": values, "geometry": geometry}
        yield separator + json.dumps(feature, ensure_ascii=False)
        separator = ","
    yield "]}"


def _system_of(collection: Mapping[str, Any]) -> str:
    """The standard has degrees only, but GIS programs still name other systems so."""
    named = (collection.get("crs") or {}).get("properties", {}).get("name", "")
    return checked_crs(named) if named and not named.endswith("CRS84") else DEGREES


def _parts(geometry: Mapping[str, Any]) -> Iterator[tuple[bool, list[Any]]]:
    """Yield whether each part is a hole, and its points."""
    kind, nested = geometry["type"], geometry["coordinates"]
    for own in nested if kind.startswith("Multi") else [nested]:
        if kind.endswith("Polygon"):
            yield from ((at > 0, ring) for at, ring in enumerate(own))
        elif own:
            yield False, [own] if kind.endswith("Point") else own


def read_layer(source: Content) -> Layer:
    """Read a collection of features, which must all be points, or lines, or areas."""
    try:
        features = (collection := json.loads(decode(source.data)))["features"]
        shapes = {row: own for row, each in enumerate(features) if (own := each["geometry"])}
        types = {_TYPES[own["type"].removeprefix("Multi")] for own in shapes.values()}
        if len(types) > 1:
            raise MapochoError(
                f"it mixes {' and '.join(sorted(types))} features", "save each apart"
            )
        parts = [(row, *part) for row, own in shapes.items() for part in _parts(own)]
        rows, holes = (np.array([part[at] for part in parts], int) for at in (0, 1))
        sizes = np.array([len(part[2]) for part in parts], int)
        points = np.array([(at[0], at[1]) for part in parts for at in part[2]], float)
        geometry = Geometry(
            min(types, default="none"), rows, sizes, holes != 0, points.reshape(-1, 2)
        )
        cells = [{k.lower(): v for k, v in (f["properties"] or {}).items()} for f in features]
        names = dict.fromkeys(name for row in cells for name in row)
        columns = {name: column_of(row.get(name) for row in cells) for name in names}
        return Layer(source.name, len(features), columns, geometry, _system_of(collection))
    except json.JSONDecodeError as error:
        raise MapochoError(f"line {error.lineno} is not JSON: {error.msg}") from None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        hint = "each feature needs its properties, and a point, a line or a polygon"
        raise MapochoError("it is no GeoJSON collection of features", hint) from None


def _points(job: Import, source: Content) -> tuple[Array, Array, str]:
    """Return the nodes' numbers, their places, and the system of those."""
    try:
        features = (collection := json.loads(decode(source.data)))["features"]
        crs = _system_of(collection)
        if {feature["geometry"]["type"] for feature in features} != {"Point"}:
            raise NotBuiltError("GeoJSON of anything but points", "links come as GMNS's CSV")
        numbers = [
            next(own[key] for key in _ID_KEYS if key in own)
            for own in ({k.lower(): v for k, v in f["properties"].items()} for f in features)
        ]
        points = [feature["geometry"]["coordinates"][:2] for feature in features]
        keys = dict.fromkeys(key for feature in features for key in feature["properties"])
        job.leave_unread(source, "properties", (k for k in keys if k.lower() not in _ID_KEYS))
        places = np.array(points, np.float64).reshape(len(points), 2)
        return np.array(numbers, np.float64), places, crs
    except json.JSONDecodeError as error:
        raise MapochoError(f"line {error.lineno} is not JSON: {error.msg}") from None
    except (KeyError, TypeError, ValueError, AttributeError, StopIteration, RecursionError):
        hint = "each feature needs a point, and a number in node_id, i or id"
        raise MapochoError("it is no GeoJSON collection of nodes", hint) from None


def import_points(job: Import, source: Content) -> list[str]:
    """Move the current scenario's nodes to the points of a GeoJSON file."""
    bank, scenario = job.bank, job.bank.scenario
    numbers, points, crs = _points(job, source)
    job.require({"nodes": scenario.count("node")})
    # A node added to a TNTP network lies where one of the file's does.
    own = scenario.column("node", "ui1" if "@tntp_i" in scenario.extras else "i")
    is_unknown, is_repeated = ~np.isin(numbers, own), repeats(numbers) > 0
    causes = [f"there is no node {number:g}" for number in numbers[is_unknown]]
    causes += [f"node {number:g} has a second point" for number in numbers[is_repeated]]
    job.faults += (MapochoError(cause, place=Place(source.name)) for cause in causes)
    numbers, points = (each[~is_unknown & ~is_repeated] for each in (numbers, points))
    move_nodes(bank, own, numbers, into_scenario(bank, points, crs))
    return [f"coordinates of {len(numbers):,} nodes, in {bank.crs}"]
