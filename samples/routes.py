"""Bus and shared-taxi routes over generated streets."""

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..common.arrays import Floats, Ints
from .streets import Streets, distance, polar


class RoutePlanner:
    """Finds routes, as lists of street corners. Each favours the avenues in its own way."""

    def __init__(self, streets: Streets, radius: float, random: np.random.Generator) -> None:
        self._streets, self._radius, self._random = streets, radius, random

    def _corner(self, point: Floats) -> int:
        return int(distance(self._streets.points, point).argmin())

    def _graph(self) -> Any:
        streets = self._streets
        taste = self._random.uniform(0.5, 1.5, len(streets.ends))
        cost = streets.lengths * taste * np.where(streets.is_avenue, 0.85, 1)
        return csr_matrix((cost, streets.ends.T), (len(streets.points),) * 2)

    def through(self, places: list[Floats]) -> list[int]:
        """Return a route that passes the corners nearest to some places, in their order."""
        graph, route = self._graph(), [self._corner(places[0])]
        for corner in map(self._corner, places[1:]):
            towards = dijkstra(graph, False, corner, return_predecessors=True)[1]
            while route[-1] != corner:
                step = int(towards[route[-1]])
                # A leg that starts by retracing the last one shortens it instead.
                route = route[:-1] if route[-2:-1] == [step] else [*route, step]
        return route

    def _across_town(self, segments: int) -> list[int]:
        """Return a route between suburbs through the inner city, of so many segments at least."""
        random, radius = self._random, self._radius
        while True:
            start = random.uniform(0, 2 * np.pi)
            end = start + np.pi + random.normal(0, 0.9)
            inner = polar(radius * random.uniform(0, 0.55), random.uniform(0, 2 * np.pi))
            suburbs, town = (0.75, 1), (0.4, 0.8)  # as shares of the radius
            outer = [
                polar(radius * random.uniform(*reach), angle + random.normal(0, 0.35))
                for angle, reach in ((start, suburbs), (start, town), (end, town), (end, suburbs))
            ]
            route = self.through([*outer[:2], inner, *outer[2:]])
            if len(route) > segments and len(set(route)) == len(route):
                return route

    def bus_routes(self, count: int, segments: int) -> list[list[int]]:
        """Return so many routes, with exactly so many segments in all."""
        routes = [self._across_town(2) for _ in range(count)]
        while sum(map(len, routes)) - count < segments:
            routes.remove(min(routes, key=len))
            routes.append(self._across_town(segments // count + 1))
        return _trimmed(routes, segments)

    def feeder(self, station: Floats) -> list[int]:
        """Return a route from a suburb to a metro station."""
        while True:
            angle = np.arctan2(station[1], station[0]) + self._random.normal(0, 0.6)
            suburb = polar(self._radius * self._random.uniform(0.5, 1), angle)
            route = self.through([suburb, station])
            if len(route) > 2:
                return route

    def circle(self) -> list[int]:
        """Return a route round the inner city."""
        angles = np.linspace(0, 2 * np.pi, 13)
        return self.through(list(polar(self._radius * 0.3, angles)))


def _trimmed(routes: list[list[int]], segments: int) -> list[list[int]]:
    """Cut the ends of the longest routes until they have so many segments in all."""
    sizes: Ints = np.array([len(route) - 1 for route in routes])
    kept = sizes.copy()
    for _ in range(sizes.sum() - segments):
        kept[kept.argmax()] -= 1
    starts = (sizes - kept) // 2
    cuts = zip(routes, starts, starts + kept + 1, strict=True)
    return [route[start:end] for route, start, end in cuts]
