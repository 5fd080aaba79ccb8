"""The network and lines of a generated city, as the text of batch files."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from .routes import RoutePlanner
from .sizes import Size
from .streets import avenue_angle, distance, lay_streets, polar

_CONNECTORS = 3  # of each zone
_AVENUE, _STREET, _LOT_ENTRY, _CONNECTOR, _METRO = 1, 2, 7, 8, 9  # the links' types

MODES = [
    "t modes init",
    "a c 'auto' 1 1 0 0 0 0",
    "a b 'bus' 2 2",
    "a m 'metro' 2 3",
    "a t 'shared taxi' 2 4",
    *(
        f"a {letter} '{description}' 3 5 0 0 0 0 4.8"
        for letter, description in {
            "w": "walk all the way",
            "p": "zone to bus",
            "q": "bus to zone",
            "r": "zone to metro",
            "s": "metro to zone",
            "u": "zone to shared taxi",
            "v": "shared taxi to zone",
            "x": "street to metro",
        }.items()
    ),
]
VEHICLES = [
    "t vehicles init",
    "a 1 'bus' b 9999 35 80 0 0 0 0 2",
    "a 2 'metro' m 999 200 1200 0 0 0 0 0",
    "a 3 'shared taxi' t 9999 4 4 0 0 0 0 1",
]
FUNCTIONS = [
    "t functions init",
    "a fd1 = ul1 * (1 + ul3 * ((volau + volad) / ul2) ^ 4)",
    "a fd2 = ul1 * (1 + ul3 * ((volau + volad) / ul2) ^ 2)",
    "a ft1 = ut1 * timau + ut2 * length",
    "a ft2 = ut2 * length",
]
# By mode: vehicle, speed, then ut1 to ut3; and the transit time function.
_SERVICE = {
    "b": ("1 {:.1f} 20", "1.1 0.7 2", 1),
    "m": ("2 {:.1f} 35", "0 1.7 1", 2),
    "t": ("3 {:.1f} 26", "1.05 0.2 3", 1),
}


@dataclass
class _Link:
    length: float
    modes: str
    # type, lanes, vdf, free-flow minutes, capacity, alpha
    road: tuple[float, ...] = (_METRO, 1, 0, 0, 0, 0)


class _Line(NamedTuple):
    name: str
    mode: str
    headway: float
    nodes: Sequence[int]


class Supply:
    """A generated city's zones, streets, metro and transit lines.

    A station is an arrival node and a departure node, so that nobody just walks through it.
    """

    def __init__(self, size: Size, random: np.random.Generator) -> None:
        self._size, self._random, self._first = size, random, size.first
        corners = size.nodes - size.zones - size.lots - 2 * size.stations
        self._streets = lay_streets(corners, size.radius, random)
        # A sunflower spiral spreads the zones evenly; the power packs them in the centre.
        rank = np.arange(size.zones) + 0.5
        from_centre = 0.97 * size.radius * (rank / size.zones) ** 0.7
        self.zones = polar(from_centre, rank * np.pi * (3 - 5**0.5))
        self._links: dict[tuple[int, int], _Link] = {}
        self._lines: list[_Line] = []
        self._stations = self._build_metro()
        self.lots = np.argsort(-distance(self._stations, np.zeros(2)), kind="stable")[: size.lots]
        self._build_streets()
        self._build_routes()
        self._connect_zones()
        self._connect_stations()

    def _nearest_corners(self, point: Floats, count: int) -> list[tuple[int, float]]:
        away = distance(self._streets.points, point)
        nearest = np.argsort(away, kind="stable")[:count]
        return [(self._first.corner + int(corner), 0.15 + 0.6 * away[corner]) for corner in nearest]

    def _add_both_ways(self, name: str, mode: str, headway: float, nodes: Sequence[int]) -> None:
        self._lines.append(_Line(f"{name}I", mode, headway, nodes))
        self._lines.append(_Line(f"{name}R", mode, headway, nodes[::-1]))

    def _build_metro(self) -> Floats:
        """Lay lines under the avenues, meeting at station 0. Return the stations' places."""
        size = self._size
        arms = np.array_split(np.arange(1, size.stations), 2 * size.metro_lines)
        points = np.zeros((size.stations, 2))
        for number, arm in enumerate(arms):
            reach = 0.72 * size.radius * (np.arange(1, len(arm) + 1) / len(arm)) ** 1.15
            points[arm] = polar(reach, avenue_angle((0, 2, 1)[number // 2] + 4 * (number % 2)))
        for number, (one, other) in enumerate(zip(arms[::2], arms[1::2], strict=True), 1):
            stations = [*one[::-1], 0, *other]
            for suffix, stops in (("I", stations), ("R", stations[::-1])):
                sides = self._first.arrival, self._first.departure
                nodes = [first + int(stop) for stop in stops for first in sides][1:-1]
                self._lines.append(_Line(f"M{number}{suffix}", "m", 2 + number / 2, nodes))
                for i, j in pairwise(nodes):
                    length = distance(points[i % 1000 - 1], points[j % 1000 - 1])
                    self._links[i, j] = _Link(max(float(length), 0.1), "m")
        return points

    def _build_streets(self) -> None:
        streets, ends = self._streets, self._streets.ends + self._first.corner
        for (i, j), length, is_avenue in zip(ends, streets.lengths, streets.is_avenue, strict=True):
            kind, speed, per_lane = (_AVENUE, 55, 950) if is_avenue else (_STREET, 36, 600)
            lanes = self._size.lanes + int(is_avenue)
            capacity = round(lanes * per_lane * self._random.uniform(0.85, 1.15))
            road = kind, lanes, 1, 60 * length / speed, capacity, 0.6
            for link in ((int(i), int(j)), (int(j), int(i))):
                self._links[link] = _Link(length, "cw", road)

    def _build_routes(self) -> None:
        size, random = self._size, self._random
        planner = RoutePlanner(self._streets, size.radius, random)

        def numbered(route: Sequence[int]) -> list[int]:
            return [self._first.corner + corner for corner in route]

        for number in range(1, size.taxi_routes + 1):
            route = planner.feeder(self._stations[random.choice(self.lots)])
            self._add_both_ways(f"T{number}", "t", random.uniform(2, 5), numbered(route))
        circle = numbered(planner.circle())
        left = size.segments - sum(len(line.nodes) - 1 for line in self._lines)
        if (left - len(circle) + 1) % 2:  # the other lines come in pairs
            circle.pop()
        self._lines.append(_Line("C1", "b", 6, circle))
        pairs, segments = (size.lines - len(self._lines)) // 2, (left - len(circle) + 1) // 2
        for number, route in enumerate(planner.bus_routes(pairs, segments), 1):
            headway = random.uniform(*size.bus_headways)
            self._add_both_ways(f"B{number}", "b", headway, numbered(route))
        for line in self._lines:
            for link in map(self._links.__getitem__, pairwise(line.nodes)):
                if line.mode not in link.modes:
                    link.modes += line.mode

    def _connect_zones(self) -> None:
        for zone, point in enumerate(self.zones, 1):
            for corner, length in self._nearest_corners(point, _CONNECTORS):
                road = _CONNECTOR, 2, 2, 60 * length / 25, 2500, 0.3
                self._links[zone, corner] = _Link(length, "cwpu", road)
                self._links[corner, zone] = _Link(length, "cwqv", road)

    def _connect_stations(self) -> None:
        """Join stations to streets and lots, and then to the nearest zones while links remain."""
        for station, point in enumerate(self._stations):
            ((corner, length),) = self._nearest_corners(point, 1)
            self._links[corner, self._first.departure + station] = _Link(length, "x")
        for lot, station in enumerate(self.lots, self._first.lot):
            ((corner, length),) = self._nearest_corners(self._stations[station], 1)
            road = _LOT_ENTRY, 1, 2, 60 * length / 20, 500, 0.5
            self._links[corner, lot] = _Link(length, "c", road)
            self._links[lot, self._first.departure + int(station)] = _Link(0.1, "r")
        away = distance(self.zones[:, None], self._stations)
        for pair in np.argsort(away, axis=None, kind="stable"):
            zone, station = divmod(int(pair), len(self._stations))
            to_metro = zone + 1, self._first.departure + station
            from_metro = self._first.arrival + station, zone + 1
            for link, mode in ((to_metro, "r"), (from_metro, "s")):
                if len(self._links) < self._size.links:
                    self._links[link] = _Link(0.15 + 0.6 * away[zone, station], mode)

    def cordon(self, radius: float) -> list[tuple[int, int]]:
        """Return the roads that lead into a circle round the centre."""
        places = {
            1: self.zones,
            self._first.lot: self._stations[self.lots],
            self._first.corner: self._streets.points,
        }
        inside = {
            first + int(node)
            for first, points in places.items()
            for node in np.flatnonzero(distance(points, np.zeros(2)) < radius)
        }
        roads = sorted(ends for ends, link in self._links.items() if "c" in link.modes)
        return [(i, j) for i, j in roads if i not in inside and j in inside]

    def network(self) -> Iterator[str]:
        """Yield the batch records of the nodes and links."""

        def nodes(code: str, first: int, points: Iterable[Floats]) -> Iterator[str]:
            return (
                f"{code} {number} {x:.3f} {y:.3f} 0 0 0"
                for number, (x, y) in enumerate(points, first)
            )

        yield "c nodes: 1- zones, {}- parking zones, {}- streets, {}- and {}- metro".format(
            *self._first
        )
        yield "t nodes init"
        yield from nodes("a*", 1, self.zones)
        yield from nodes("a*", self._first.lot, self._stations[self.lots] + 0.1)
        yield from nodes("a", self._first.corner, self._streets.points)
        yield from nodes("a", self._first.arrival, self._stations)
        yield from nodes("a", self._first.departure, self._stations + 0.05)
        yield "c types: 1 avenue, 2 street, 7 parking entry, 8 connector, 9 metro and its access"
        yield "c ul1 free-flow minutes, ul2 capacity, ul3 alpha"
        yield "t links init"
        for (i, j), link in sorted(self._links.items()):
            road = " ".join(f"{round(value, 3):g}" for value in link.road)
            yield f"a {i} {j} {link.length:.3f} {link.modes} {road}"

    def lines(self) -> Iterator[str]:
        """Yield the batch records of the transit lines."""
        yield "c ut1 auto time factor, ut2 minutes per km, ut3 boarding time"
        yield "t lines init"
        for name, mode, headway, nodes in self._lines:
            header, user_items, function = _SERVICE[mode]
            yield f"a '{name}' {mode} {header.format(headway)} 'generated' {user_items}"
            itinerary = f"path=no dwt=0 ttf={function} {' '.join(map(str, nodes))}"
            yield from textwrap.wrap(itinerary, 80, initial_indent="  ", subsequent_indent="  ")
