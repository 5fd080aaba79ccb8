"""The shapes of links, which bend between their two nodes, and the outlines of zones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Array, Floats, Ints
from ..storage.objects import Stored

LinkId = tuple[int, int]
Point = Sequence[float]  # x, y


def link_key(i: Any, j: Any) -> Any:
    """Return one number for a link, or for each of many, which ascends as the links do."""
    return i << 32 | j


def link_ends(keys: Ints) -> tuple[Ints, Ints]:
    """Return the nodes i and j of some links, from their keys."""
    return keys >> 32, keys & 0xFFFF_FFFF


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """Return the ranges that have these starts and sizes, one after another."""
    joined: Ints = np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    return joined


@dataclass(frozen=True)
class Shapes:
    """The bends of a scenario's links, in the coordinates of its nodes. Other links are straight.

    A bend names its link by its nodes' numbers, so it stays valid while other links come and go.
    """

    links: Stored  # for each bend, the `link_key` of its link; ascending
    points: Stored  # for each bend, x and y as doubles; a link's run from its i to its j

    @staticmethod
    def of(links: Ints, points: Array) -> "Shapes | None":
        """Return the shapes that some bends make, in any order of links; None if there are none."""
        if not len(links):
            return None
        order = np.argsort(links, kind="stable")
        return Shapes(Stored(links[order]), Stored(points[order]))


def bends_of(shapes: Shapes | None, links: Ints) -> tuple[Ints, Floats]:
    """Return how many bends each of some links has, by its key, and all those bends in turn."""
    if shapes is None:
        return np.zeros(len(links), np.int64), np.zeros((0, 2))
    starts = shapes.links.array.searchsorted(links)
    counts = shapes.links.array.searchsorted(links, "right") - starts
    return counts, shapes.points.array[ranges(starts, counts)]


def reshaped(shapes: Shapes | None, changes: Mapping[LinkId, Sequence[Point]]) -> Shapes | None:
    """Return the shapes with other bends for some links. No bends make a link straight."""
    changed = np.array([link_key(*link) for link in changes], np.int64)
    links = np.repeat(changed, np.array([len(own) for own in changes.values()], np.int64))
    points = np.array([point for own in changes.values() for point in own], float).reshape(-1, 2)
    if not len(links) and not bends_of(shapes, changed)[0].any():
        return shapes
    if shapes is not None:
        stays = ~np.isin(shapes.links.array, changed)
        links = np.concatenate([shapes.links.array[stays], links])
        points = np.concatenate([shapes.points.array[stays], points])
    return Shapes.of(links, points)


@dataclass(frozen=True)
class Outlines:
    """The areas of some of a scenario's zones, as closed rings in the coordinates of its nodes.

    A zone may have several areas. Each is a ring, followed by the rings of its holes.
    """

    rings: Stored  # for each ring: its zone's number, 1 for a hole, and how many points it has
    points: Stored  # x and y as doubles, ring after ring

    @staticmethod
    def of(rings: Ints, points: Array) -> "Outlines | None":
        """Return the outlines that some rings make, in any order of zones; None for no rings."""
        return Outlines(Stored(rings), Stored(points)).taking(
            np.argsort(rings[:, 0], kind="stable")
        )

    def taking(self, rows: Ints) -> "Outlines | None":
        """Return the outlines that some of the rings make."""
        sizes = self.rings.array[:, 2]
        points = self.points.array[ranges((np.cumsum(sizes) - sizes)[rows], sizes[rows])]
        return Outlines(Stored(self.rings.array[rows]), Stored(points)) if len(rows) else None

    def without(self, zones: Sequence[int] | Ints) -> "Outlines | None":
        """Return the outlines of all the zones but some."""
        stays = ~np.isin(self.rings.array[:, 0], zones)
        return self if stays.all() else self.taking(np.flatnonzero(stays))
