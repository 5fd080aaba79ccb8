"""Laying a sequence of stops onto a road network."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ...common.arrays import Floats, Ints

Point = tuple[float, float]
_CANDIDATES = 8
# A metre between a stop and its node counts as so many of driving.
_OFFSET_WEIGHT = 3.0


class Streets:
    """A road network on which to find the nodes of stops, and the ways between them.

    Nodes are rows of `points`, which are in metres. A link is as long as its straight line, and a
    stop may be up to `reach` from its node.
    """

    def __init__(self, points: Floats, tail: Ints, head: Ints, reach: float) -> None:
        self._points, self._reach = points, reach
        lengths = np.hypot(*(points[tail] - points[head]).T) + 0.01
        self._graph = csr_matrix((lengths, (tail, head)), (len(points),) * 2)
        self._nodes = np.union1d(tail, head)
        self._tree = KDTree(points[self._nodes])
        # Lines share most of their stops.
        self.near, self.path = cache(self._near), cache(self._path)
        self._leg = cache(self._lengths)

    def _near(self, stop: Point) -> tuple[Ints, Floats]:
        """Return the nearest nodes within reach, and their distances."""
        distances, found = self._tree.query(stop, _CANDIDATES, distance_upper_bound=self._reach)
        return self._nodes[found[np.isfinite(distances)]], distances[np.isfinite(distances)]

    def _longest(self, start: Point | Floats, end: Point | Floats) -> float:
        """Return the length beyond which a way is a detour round a gap in the network."""
        return 3 * float(np.hypot(*np.subtract(start, end))) + 1000 + 2 * self._reach

    def _lengths(self, start: Point, end: Point) -> Floats:
        origins, targets, limit = self.near(start)[0], self.near(end)[0], self._longest(start, end)
        lengths = dijkstra(self._graph, indices=origins, limit=limit)[:, targets]
        return np.asarray(np.minimum(lengths, 2 * limit))

    def match(self, stops: Sequence[Point]) -> list[int | None]:
        """Return a node for each stop that has any within reach.

        Together they make the ride and the stops' offsets least (Viterbi's method), so that a
        stop takes the carriageway that leads on, rather than the nearest.
        """
        near = [stop for stop in stops if len(self.near(stop)[0])]
        if not near:
            return [None] * len(stops)
        cost, best_before = _OFFSET_WEIGHT * self.near(near[0])[1], []
        for start, end in pairwise(near):
            totals = cost[:, None] + self._leg(start, end)
            best_before.append(totals.argmin(axis=0))
            cost = totals.min(axis=0) + _OFFSET_WEIGHT * self.near(end)[1]
        choices = [int(cost.argmin())]
        for before in reversed(best_before):
            choices.append(int(before[choices[-1]]))
        return [
            int(nodes[choices.pop()]) if len(nodes := self.near(stop)[0]) else None
            for stop in stops
        ]

    def _path(self, start: int, end: int) -> list[int] | None:
        """Return the nodes after `start` on the shortest way to `end`; None if it is too far."""
        limit = self._longest(self._points[start], self._points[end])
        before = dijkstra(self._graph, indices=start, limit=limit, return_predecessors=True)[1]
        path = [end]
        while before[path[-1]] != start:
            if before[path[-1]] < 0:
                return None
            path.append(int(before[path[-1]]))
        return path[::-1]
