"""GeoJSON: a network's elements with their results out, and the places of nodes in."""

import json
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from ...common.arrays import Array, repeats
from ...common.errors import MapochoError, NotBuiltError, Place
from ...databank.bank import Bank
from ...databank.network.scenario import Kind, Scenario
from ..job import Import
from ..listings import element_columns
from ..text_files import Content, decode
from .coordinates import DEGREES, checked_crs, convert, into_scenario, move_nodes

_DECIMALS = 7  # of a degree: a centimetre
_ID_KEYS = ("node_id", "i", "id")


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


def _routes(scenario: Scenario, kind: Kind) -> list[list[int]]:
    """Return the links along each element."""
    if kind == "link":
        return [[link] for link in range(scenario.count("link"))]
    if kind == "turn":
        links = [scenario.column("turn", end) for end in ("incoming", "outgoing")]
        return list(np.column_stack(links).tolist())
    ridden = scenario.column("segment", "link")
    if kind == "segment":
        return [[link] for link in ridden[scenario.segments].tolist()]
    lines = np.split(ridden, np.flatnonzero(ridden < 0) + 1)[:-1]
    return [own[:-1].tolist() for own in lines]


def _geometries(scenario: Scenario, kind: Kind, crs: str) -> Iterator[Mapping[str, object]]:
    def placed(points: Array) -> list[list[float]]:
        points = convert(points, crs, DEGREES).round(_DECIMALS) if crs else points
        return list(points.tolist())

    if kind == "node":
        yield from ({"type": "Point", "coordinates": at} for at in placed(scenario.node_points()))
        return
    starts, unplaced = scenario.link_points()
    points = placed(unplaced)
    courses = [points[start:end] for start, end in pairwise(starts.tolist())]
    for route in _routes(scenario, kind):
        rest = (point for link in route for point in courses[link][1:])
        yield {"type": "LineString", "coordinates": [courses[route[0]][0], *rest]}


def feature_lines(bank: Bank, kind: Kind, crs: str) -> Iterator[str]:
    """Yield a GeoJSON file of one kind of element: in degrees, if the system is known."""
    columns = {**element_columns(bank, kind), **_transit_totals(bank, kind)}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    yield '{"type": "FeatureCollection", "features": ['
    separator = ""
    for geometry, row in zip(_geometries(bank.scenario, kind, crs), rows, strict=True):
        values = dict(zip(columns, row, strict=True))
        feature = {"type": "Feature", "properties": values, "geometry": geometry}
        yield separator + json.dumps(feature, ensure_ascii=False)
        separator = ","
    yield "]}"


def _points(job: Import, source: Content) -> tuple[Array, Array, str]:
    """Return the nodes' numbers, their places, and the system of those."""
    try:
        features = (collection := json.loads(decode(source.data)))["features"]
        # The standard has degrees only, but GIS programs still name other systems so.
        named = (collection.get("crs") or {}).get("properties", {}).get("name", "")
        crs = checked_crs(named) if named and not named.endswith("CRS84") else DEGREES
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
