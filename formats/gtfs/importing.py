"""A GTFS feed's lines, put onto the current scenario's roads or onto links of their own."""

import math
import re
import string
from collections import Counter
from collections.abc import Sequence
from itertools import count, pairwise

import numpy as np

from ...common.errors import MapochoError
from ...common.numbers import exact
from ...databank.network.editing import Row, ScenarioEditor
from ...databank.network.scenario import Mode, ModeType, Vehicle, field_text
from ..gis.coordinates import DEGREES, convert, into_scenario, local_metres, require_crs
from ..gis.plausibility import fitting_unit, network_detour
from ..job import Import
from .road_matching import Point, Streets
from .service import Pattern, Runs, Service, read_service
from .tables import Feed, Tables

# Each family's usual letter, and its route types: the basic ones, then hundreds of the extended.
_FAMILIES = {
    "bus": ("b", (3, 11), (2, 7, 8)),
    "tram": ("l", (0, 5), (9,)),
    "metro": ("m", (1, 12), (4,)),
    "rail": ("r", (2,), (1,)),
    "ferry": ("f", (4,), (10, 12)),
    "other": ("o", (), ()),
}
_BUS_EQUIVALENT = 2.5
_STOP_FIELDS = "#stop_id", "#stop_name"  # of the nodes, and of the segments that start at a stop
_SLOWEST, _FASTEST = 2, 350  # km/h, from a line's first stop to its last


def _family(route_type: str) -> str:
    number = int(route_type[:9]) if route_type.isdecimal() else -1
    fitting = (
        name for name, own in _FAMILIES.items() if number in own[1] or number // 100 in own[2]
    )
    return next(fitting, "other")


class _Builder:
    def __init__(self, job: Import, service: Service) -> None:
        bank, scenario, options = job.bank, job.bank.scenario, job.options
        self._service, self._ttf = service, bank.add_function("ft", "us1")
        for name in _STOP_FIELDS if bank.has_fields else ():
            scenario = scenario.with_field("node", name).with_field("segment", name)
        self.editor = ScenarioEditor(scenario.without_results("auto", "transit"), bank.dtype)
        require_crs(bank)
        degrees = np.array([stop.degrees for stop in service.stops.values()])
        self._in_bank = dict(zip(service.stops, into_scenario(bank, degrees, DEGREES), strict=True))
        latitude = float(degrees[:, 1].mean())
        stops = map(tuple, local_metres(degrees, latitude).tolist())
        self._stop_at: dict[str, Point] = dict(zip(service.stops, stops, strict=True))
        points = local_metres(convert(bank.scenario.node_points(), bank.crs, DEGREES), latitude)
        self._numbers: list[int] = scenario.column("node", "i").tolist()
        self._node_at = dict(zip(self._numbers, points.tolist(), strict=True))
        self._row_of = {number: row for row, number in enumerate(self._numbers)}
        self._free = count(max(self._numbers, default=10_000) + 1)

        def network(letters: str) -> Streets | None:
            tail, head = (scenario.column("link", end) for end in ("tail", "head"))
            is_centroid = scenario.column("node", "ci") != 0
            links = scenario.links_with(letters) & ~is_centroid[tail] & ~is_centroid[head]
            return Streets(points, tail[links], head[links], options.reach) if links.any() else None

        for letter in options.onto or "":
            self.editor.mode(letter)
        onto = options.onto or scenario.letters(ModeType.AUTO)
        self.roads = None if options.own_links else network(onto)
        self._walk_modes = scenario.letters(ModeType.AUXILIARY_TRANSIT)
        self._walks = network(self._walk_modes)
        self._own_nodes: dict[str, int] = {}
        self.stops: dict[tuple[str, int], float] = {}  # each stop's nodes, with their offsets
        self.off_road, self.cut_off, self.gaps = list[str](), list[str](), list[str]()
        self.odd_speeds, self.unknown_types = list[str](), list[str]()

    def _vehicle(self, family: str) -> Vehicle:
        editor, usual = self.editor, _FAMILIES[family][0]
        transit = [mode for mode in editor.modes.values() if mode.type == ModeType.TRANSIT]
        fitting = [m.letter for m in transit if m.description == family or m.letter == usual]
        free = [c for c in usual + string.ascii_letters if c not in editor.modes]
        if not fitting and not free:
            raise MapochoError(f"no letter is left for the mode {family}")
        if (letter := (fitting or free)[0]) not in editor.modes:
            editor.put_mode(Mode(letter, family, ModeType.TRANSIT.value))
        if not any(each.mode == letter for each in editor.vehicles.values()):
            number = max(editor.vehicles, default=0) + 1
            cars = _BUS_EQUIVALENT if family == "bus" else 0.0
            editor.put_vehicle(Vehicle(number, family, letter, auto_equivalent=cars))
        return next(each for each in editor.vehicles.values() if each.mode == letter)

    def _link(self, i: int, j: int, letters: str) -> float:
        """Let modes use a link, which is made if need be. Return its straight length in km."""
        length = math.dist(self._node_at[i], self._node_at[j]) / 1000
        present = self.editor.links.get((i, j), {}).get("modes")
        if present is None:
            self.editor.put_link(i, j, {"length": length, "modes": letters})
        elif added := "".join(letter for letter in letters if letter not in present):
            self.editor.put_link(i, j, {"modes": present + added})
        return length

    def _own_node(self, stop: str) -> int:
        if stop not in self._own_nodes:
            node = self._own_nodes[stop] = next(self._free)
            x, y = self._in_bank[stop]
            self.editor.put_node(node, {"xi": x, "yi": y})
            self._node_at[node] = self._stop_at[stop]
            if self._walks and len(near := self._walks.near(self._stop_at[stop])[0]):
                self._link(node, self._numbers[near[0]], self._walk_modes)
                self._link(self._numbers[near[0]], node, self._walk_modes)
            else:
                self.cut_off.append(stop)
        return self._own_nodes[stop]

    def _nodes(self, stops: Sequence[str], roads: Streets | None) -> list[int]:
        rows = roads.match([self._stop_at[s] for s in stops]) if roads else [None] * len(stops)
        nodes = []
        for stop, row in zip(stops, rows, strict=True):
            if roads is not None and row is None:
                self.off_road.append(stop)
            nodes.append(node := self._own_node(stop) if row is None else self._numbers[row])
            self.stops[stop, node] = math.dist(self._stop_at[stop], self._node_at[node])
        return nodes

    def _leg(self, start: int, end: int, roads: Streets | None) -> list[int]:
        if roads and start in self._row_of and end in self._row_of:
            if path := roads.path(self._row_of[start], self._row_of[end]):
                return [start, *(self._numbers[row] for row in path)]
            self.gaps.append(f"{start}-{end}")
        return [start, end]

    def _texts(self, stop: str) -> Row:
        texts = stop, self._service.stops[stop].name
        return dict(zip(_STOP_FIELDS, map(field_text, texts), strict=True))

    def name_nodes(self) -> None:
        """Give each node that serves stops the id and name of the nearest."""
        for stop, node in sorted(self.stops, key=self.stops.__getitem__, reverse=True):
            self.editor.put_node(node, self._texts(stop))

    def add_line(self, name: str, text: str, family: str, pattern: Pattern, runs: Runs) -> bool:
        """Add a line, and return False if all its stops fall on one node.

        A leg's minutes are shared among its links by length. Stops at one node become one, which
        is named as the first of them.
        """
        vehicle, roads = self._vehicle(family), self.roads if family == "bus" else None
        nodes, minutes = self._nodes(pattern.stops, roads), runs.seconds / runs.count / 60
        closed = [
            {"noboa": float(noboa), "noali": float(noali)}
            for noboa, noali in zip(pattern.no_boarding, pattern.no_alighting, strict=True)
        ]
        segments: list[Row] = [{"i": nodes[0]} | closed[0] | self._texts(pattern.stops[0])]
        unspent = kilometres = 0.0
        legs = zip(pairwise(nodes), minutes, closed[1:], pattern.stops[1:], strict=True)
        for (start, end), time, stop, stop_id in legs:
            unspent += time
            if start == end:
                segments[-1] |= {key: min(stop[key], segments[-1][key]) for key in stop}
                continue
            leg = self._leg(start, end, roads)
            lengths = [self._link(i, j, vehicle.mode) + 1e-9 for i, j in pairwise(leg)]
            for node, length in zip(leg[1:], lengths, strict=True):
                segments[-1] |= {"ttf": self._ttf, "us1": unspent * length / sum(lengths)}
                segments.append({"i": node, "noboa": 1.0, "noali": 1.0})
            segments[-1] |= stop | self._texts(stop_id)
            unspent, kilometres = 0.0, kilometres + sum(lengths)
        if len(segments) < 2:
            return False
        segments[-2]["us1"] += unspent
        line = {"mode": vehicle.mode, "veh": vehicle.number, "description": text}
        line |= {"hdwy": self._service.minutes / runs.count, "segments": segments}
        speed = 60 * kilometres / max(minutes.sum(), 1 / 60)
        if not _SLOWEST <= speed <= _FASTEST:
            self.odd_speeds.append(f"{name} at {speed:.3g} km/h")
        self.editor.put_line(name, line | {"speed": max(round(speed, 2), 0.01)})
        return True


def _report(job: Import, source: str, builder: _Builder, too_short: list[str]) -> None:
    reach = f"{job.options.reach:g} m"
    for items, text in (
        (builder.off_road, f"stop(s) have no road within {reach}, and get their own links"),
        (builder.gaps, "leg(s) have no way by road, and get their own links"),
        (builder.cut_off, f"stop(s) have no walking link within {reach}"),
        (too_short, "line(s) are left out, since all their stops fall on one node"),
        (builder.odd_speeds, "line(s) have speeds that put their times or places in doubt"),
        (builder.unknown_types, "route_type(s) get the mode 'other', off the roads"),
    ):
        job.warn_of(source, items, text)


def import_gtfs(job: Import, feed: Feed) -> list[str]:
    """Add the lines of one period of a feed to the current scenario, and return what was read."""
    job.takes("date period onto own_links reach")
    tables, bank, source = Tables(job, feed), job.bank, feed.name
    links, unit = bank.scenario.count("link"), fitting_unit(network_detour(bank) or 1)
    service = read_service(tables, job.options.date, job.options.period)
    builder, prefix = _Builder(job, service), job.name_for("")
    routes = {route.route_id: route for route in tables["routes"].itertuples()}
    used, lines, too_short = Counter[str](), [], []
    for pattern, runs in sorted(service.patterns.items(), key=lambda e: (e[0][:2], -e[1].count)):
        route = routes[pattern.route]
        stem = re.sub(r"\W+", "", prefix + (route.route_short_name or route.route_id))
        used[stem] += 1
        if (name := f"{stem}_{used[stem]}") in builder.editor.lines:
            if not job.options.replace:
                hint = "--replace replaces it, and --as PREFIX keeps both"
                raise MapochoError(f"the scenario already has a line {name}", hint)
            builder.editor.delete_line(name)
        text = " ".join(f"{route.route_long_name} {runs.headsign}".split())
        if (family := _family(route.route_type)) == "other":
            builder.unknown_types.append(f"'{route.route_type}'")
        if builder.add_line(name, text, family, pattern, runs):
            lines.append([name, pattern.route, pattern.direction, str(runs.count)])
        else:
            too_short.append(name)
    builder.name_nodes()
    bank.put_scenario(builder.editor.finish())
    _report(job, source, builder, too_short)
    if unit not in (None, "km") and bank.scenario.count("link") > links:
        job.warn(source, f"the new links are in km, and the others seem to be in {unit}")
    stops = [
        [stop, str(node), service.stops[stop].name, exact(round(offset, 1))]
        for (stop, node), offset in builder.stops.items()
    ]
    job.put_scenario_table(f"gtfs{prefix}_lines", "line route_id direction_id departures", lines)
    job.put_scenario_table(f"gtfs{prefix}_stops", "stop_id i stop_name metres", stops)
    departures = sum(runs.count for runs in service.patterns.values())
    return [
        f"{service.trips:,} trips on {service.day}, and {departures:,} departures in "
        f"{job.options.period}: {len(lines):,} lines with {len(service.stops):,} stops, which lie "
        f"up to {max(builder.stops.values()):.0f} m from their nodes"
        + (f"; not read: {', '.join(tables.unread)}" if tables.unread else "")
    ]
