"""The shapes of GMNS's links, which its column `geometry` gives as well-known text."""

import math
import re
from collections.abc import Sequence
from itertools import islice, pairwise

import numpy as np

from ...common.numbers import exact
from ...databank.network.scenario import Scenario
from ...databank.network.shapes import Point
from ..gis.coordinates import convert
from ..job import Import
from .files import Link, Node

# A GIS often saves a single line as a MULTILINESTRING of one part.
_LINE = re.compile(r"(?:MULTI)?LINESTRING[ ZM]*[( ]+([^()]*)[) ]+", re.IGNORECASE)
# As shares of a line's length: an end so near its node is that node; one so far is another's.
_AT_THE_NODE, _ASTRAY = 0.01, 0.5


def _bends(text: str, start: Point, end: Point) -> list[Point]:
    """Return a line's points between two nodes. Raises ValueError if it is no line of theirs."""
    if not (line := _LINE.fullmatch(text)):
        raise ValueError
    points: list[Point] = [
        (float(x), float(y)) for x, y, *_ in (point.split() for point in line[1].split(","))
    ]
    # A two-way link has one line for both ways, and dir_flag is often wrong or missing.
    forward = math.dist(points[0], start), math.dist(points[-1], end)
    backward = math.dist(points[-1], start), math.dist(points[0], end)
    gaps, points = (forward, points) if sum(forward) <= sum(backward) else (backward, points[::-1])
    length = sum(math.dist(*piece) for piece in pairwise(points))
    if not math.isfinite(length) or max(gaps) > _ASTRAY * length:
        raise ValueError
    first = 1 if gaps[0] <= _AT_THE_NODE * length else 0
    return points[first:-1] if gaps[1] <= _AT_THE_NODE * length else points[first:]


def with_bends(job: Import, links: Sequence[Link], nodes: Sequence[Node], crs: str) -> list[Link]:
    """Return the links with their bends. `crs` is the system of the files, if it is known."""
    at = {node.id: (node.x, node.y) for node in nodes}
    shapes, unfit = list[list[Point]](), []
    for link in links:
        try:
            shapes.append(_bends(link.geometry, at[link.ends[0]], at[link.ends[1]]))
        except ValueError:
            shapes.append([])
            unfit += [link.place] if link.geometry else []
    if unfit:
        fault = "is no LINESTRING between their nodes, and they are left straight"
        job.warn(unfit[0], f"the geometry of {len(set(unfit)):,} link(s) {fault}")
    if not any(shapes):
        return list(links)
    given = np.array([point for own in shapes for point in own])
    points = iter((convert(given, crs, job.bank.crs) if crs else given).tolist())
    return [
        link._replace(bends=list(islice(points, len(own))))
        for link, own in zip(links, shapes, strict=True)
    ]


def line_strings(scenario: Scenario) -> list[str]:
    """Return the well-known text of each link."""
    starts, points = scenario.link_points()
    spelt = [f"{exact(x)} {exact(y)}" for x, y in points.tolist()]
    return [f"LINESTRING ({', '.join(spelt[start:end])})" for start, end in pairwise(starts)]
