"""Measuring a network by its coordinates, whatever their unit."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, Floats, Mask
from ..scenario import Scenario

_KM_PER_DEGREE = 111.195
_MOST_UNLIKE = 2.0


class Cut(NamedTuple):
    """A place on a course, and the bends on either side of it."""

    point: Floats
    before: Floats
    after: Floats


class Ruler:
    """Distances in a scenario's coordinates. Degrees of longitude count for what they are there."""

    def __init__(self, scenario: Scenario, crs: str) -> None:
        self._scenario = scenario
        self._axes, self.km = np.ones(2), 1.0  # the km in a unit, as far as the system tells
        if crs:
            from pyproj import CRS

            system = CRS.from_user_input(crs)
            self.km = system.axis_info[0].unit_conversion_factor / 1000
            if system.is_geographic:
                latitudes = scenario.column("node", "yi")
                latitude = np.median(latitudes) if len(latitudes) else 0.0
                self._axes[0], self.km = np.cos(np.radians(latitude)), _KM_PER_DEGREE

    def flat(self, points: Array) -> Floats:
        """Return points on a plane whose two axes have one scale."""
        flat: Floats = np.asarray(points, float) * self._axes
        return flat

    def distances(self, points: Array, others: Array) -> Floats:
        """Return the distance from each point to another, or to one for all."""
        return np.asarray(np.hypot(*(self.flat(points) - self.flat(others)).T))

    def along(self, course: Array) -> Floats:
        """Return how far along a course each of its points lies."""
        return np.append(0.0, np.cumsum(self.distances(course[1:], course[:-1])))

    @cached_property
    def drawn(self) -> Floats:
        """How long each link is as it is drawn, in the unit of the coordinates."""
        starts, points = self._scenario.link_points()
        so_far = self.along(points)
        return so_far[starts[1:] - 1] - so_far[starts[:-1]]

    def scale(self, links: Mask | bool = True) -> float:
        """Return the length that a unit of the coordinates usually stands for, on some links.

        Some links have a length by convention, as a walk within a station has. For those it is the
        scale of all links; and without any links, the km of the coordinate system.
        """
        lengths = self._scenario.column("link", "length")
        if not (measurable := (lengths > 0) & (self.drawn > 0)).any():
            return self.km
        scales = lengths[measurable] / self.drawn[measurable]
        usual, chosen = float(np.median(scales)), (measurable & links)[measurable]
        own = float(np.median(scales[chosen])) if chosen.any() else usual
        return own if 1 / _MOST_UNLIKE < own / usual < _MOST_UNLIKE else usual

    def share_nearest(self, course: Floats, point: Array) -> float:
        """Return the share of a course that comes before its place nearest to a point."""
        so_far, flat = self.along(course), self.flat(course)
        if not so_far[-1]:
            return 0.5
        pieces, sizes = np.diff(flat, axis=0), np.diff(so_far)
        offsets = self.flat(point) - flat[:-1]
        parts = np.clip((offsets * pieces).sum(axis=1) / np.where(sizes, sizes**2, 1), 0, 1)
        nearest = np.hypot(*(offsets - parts[:, None] * pieces).T).argmin()
        return float((so_far[nearest] + parts[nearest] * sizes[nearest]) / so_far[-1])

    def cut(self, course: Floats, share: float) -> Cut:
        """Return the place that has a share of a course before it."""
        so_far = self.along(course)
        at, bends = share * so_far[-1], course[1:-1]
        point = np.array([np.interp(at, so_far, axis) for axis in course.T])
        is_elsewhere = ~np.isclose(so_far[1:-1], at, rtol=1e-9, atol=0)
        is_before = so_far[1:-1] < at
        return Cut(point, bends[is_before & is_elsewhere], bends[~is_before & is_elsewhere])


def as_length(value: float) -> float:
    """Round a length that was measured on the map to the digits that mean something."""
    return float(f"{value:.4g}")
