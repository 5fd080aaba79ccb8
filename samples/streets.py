"""The streets of a generated city: rings and radial avenues round a centre."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints, Mask

_AVENUES = 8


class Streets(NamedTuple):
    """A city's corners, in km from its centre, and the two-way streets between them."""

    points: Floats
    ends: Ints
    is_avenue: Mask

    @property
    def lengths(self) -> Floats:
        """The km of each street, which is a tenth more than the straight line."""
        return 1.1 * distance(self.points[self.ends[:, 0]], self.points[self.ends[:, 1]])


def distance(a: Floats, b: Floats) -> Floats:
    """Return the straight distance between points, whose last axis is x and y."""
    result: Floats = np.sqrt(((a - b) ** 2).sum(axis=-1))
    return result


def polar(radius: Floats | float, angle: Floats | float) -> Floats:
    """Return the points at some distances and angles from the centre."""
    return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)


def avenue_angle(avenue: int) -> float:
    """Return the direction of a radial avenue, in radians."""
    return 2 * np.pi * avenue / _AVENUES


def _ring_sizes(corners: int) -> list[int]:
    """Return the corners of each ring: one more an avenue than the last, and the rest outside."""
    sizes = [1]
    while sum(sizes) + _AVENUES * len(sizes) <= corners:
        sizes.append(_AVENUES * len(sizes))
    whole, rest = divmod(corners - sum(sizes), _AVENUES)
    for ring in range(len(sizes) - whole, len(sizes)):
        sizes[ring] += _AVENUES
    sizes[-1] += rest
    return sizes


def lay_streets(corners: int, radius: float, random: np.random.Generator) -> Streets:
    """Generate the streets. Blocks grow outwards, and every third ring is a ring road."""
    sizes = _ring_sizes(corners)
    rings = len(sizes) - 1
    first = np.cumsum([0, *sizes])
    points, ends, is_avenue = [np.zeros((1, 2))], [], []
    for ring, size in enumerate(sizes[1:], 1):
        turn = np.arange(size) / size
        reach = radius * (ring / rings) ** 1.25 * random.normal(1, 0.12 / ring, size)
        points.append(polar(reach, 2 * np.pi * (turn + random.normal(0, 0.12 / size, size))))
        own = first[ring] + np.arange(size)
        ends += list(pairwise([*own, own[0]]))
        is_avenue += [ring % 3 == 2] * size
        inner = first[ring - 1] + np.round(turn * sizes[ring - 1]).astype(int) % sizes[ring - 1]
        ends += list(zip(inner, own, strict=True))
        on_avenue = np.round(np.arange(_AVENUES) * size / _AVENUES).astype(int)
        is_avenue += list(np.isin(np.arange(size), on_avenue))
    return Streets(np.concatenate(points), np.array(ends), np.array(is_avenue))
