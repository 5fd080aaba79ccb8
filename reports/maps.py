"""The report's maps, as data for the page's script to draw."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..certificate.solution import Solution, is_solved
from ..common.arrays import Array, Floats, Ints, Mask, find, ratio
from ..databank.bank import Bank
from ..databank.network.function_values import function_times
from ..databank.network.roads import Roads
from ..databank.network.scenario import ModeType
from ..databank.network.shapes import bends_of, link_ends, link_key
from ..databank.network.transit import active_segments
from ..operations.counts.validation import Validation
from .charts import COLOURS
from .comparison import Comparison, LinkChanges
from .indicators import load_factors, riders_on_links, trips_from_zones
from .listings import Listing

_DELAYS = (1.1, 1.25, 1.5, 2, 3)
_DELAY_COLOURS = ("#9ecae1", "#fed976", "#feb24c", "#fd8d3c", "#e31a1c", "#67001f")
_LOADS = (0.25, 0.5, 0.75, 1, 1.5)
_SHARES = (20, 35, 50, 65)  # per cent
_SHARE_COLOURS = ("#fde725", "#5ec962", "#21918c", "#3b528b", "#440154")
_GEH = (5, 10)
_GEH_LEGEND = (
    ("#08306b", "too low, 10 or more"),
    ("#56b4e9", "too low"),
    ("#009e73", "under 5"),
    ("#e69f00", "too high"),
    ("#b30000", "too high, 10 or more"),
)
_SHORT = 0.005
_MORE, _LESS = "#d55e00", "#0072b2"


class Layer(NamedTuple):
    """One map: a band along each of some links, with its width and its colour.

    A map of zones has a disc for each instead, whose key is that of a link from it to itself.
    """

    name: str
    title: str
    unit: str  # of the bands' widths
    legend: Sequence[tuple[str, str]]  # colours, and what they mean
    keys: Ints  # of its links
    widths: Floats
    colours: Ints  # positions in the legend
    figures: dict[str, Array]  # shown for the link under the pointer
    of_zones: bool = False


def layers_of(bank: Bank, comparison: Comparison | None) -> Iterator[Layer]:
    """Yield the maps that a bank's results allow, and those of its changes from a base."""
    if bank.scenario.has_results("auto"):
        yield from _road_layers(bank)
    if bank.scenario.has_results("transit") and bank.scenario.count("line"):
        yield _transit_layer(bank)
        yield _load_layer(bank)
    if is_solved(bank):
        yield _origin_layer(Solution(bank))
    for assignment, changes in comparison.links.items() if comparison else ():
        unit = "vehicles" if assignment == "auto" else "riders"
        what = "auto volume" if assignment == "auto" else "transit load"
        yield _change_layer(f"{assignment}-change", f"Change of {what}", unit, changes)


def _steps(colours: Sequence[str], limits: Sequence[float]) -> list[tuple[str, str]]:
    labels = [f"up to {limits[0]}", *map(str, limits[1:]), "more"]
    return list(zip(colours, labels, strict=True))


def _road_layers(bank: Bank) -> Iterator[Layer]:
    view, links = bank.view(), Roads(bank.view()).links
    keys, empty = bank.scenario.link_keys[links], np.zeros(bank.scenario.count("link"))
    cars, minutes = (view.doubles(word, "link")[links] for word in ("volau", "timau"))
    free = function_times(bank, "link", links, {"volau": empty, "volad": empty}, lambda *_: None)
    delay = np.where(free > 0, ratio(minutes, free), 1)
    figures = {"vehicles": cars, "minutes": minutes, "times the free-flow time": delay}
    plain = np.zeros(len(links), int)
    yield Layer("auto", "Auto volume", "vehicles", [(COLOURS[0], "")], keys, cars, plain, figures)
    legend = _steps(_DELAY_COLOURS, _DELAYS)
    title, classes = "Congestion: time over free-flow time", np.searchsorted(_DELAYS, delay)
    yield Layer("congestion", title, "vehicles", legend, keys, cars, classes, figures)


def _transit_layer(bank: Bank) -> Layer:
    """A link takes the colour of the mode that carries the most there."""
    scenario = bank.scenario
    running = scenario.column("line", "mode")
    letters = [letter for letter in scenario.letters(ModeType.TRANSIT) if letter in running]
    names = [f"{scenario.modes[letter].description} ({letter})".strip() for letter in letters]
    served = np.unique(scenario.column("segment", "link")[scenario.segments])
    riders = np.array(
        [riders_on_links(bank, active_segments(bank.view(), m))[served] for m in letters]
    )
    legend = [(COLOURS[index % len(COLOURS)], name) for index, name in enumerate(names)]
    figures = {f"by {name}": own for name, own in zip(names, riders, strict=True)}
    bands = scenario.link_keys[served], riders.sum(axis=0), riders.argmax(axis=0)
    return Layer("transit", "Transit load", "riders", legend, *bands, figures)


def _load_layer(bank: Bank) -> Layer:
    scenario = bank.scenario
    served, link = np.unique(
        scenario.column("segment", "link")[scenario.segments], return_inverse=True
    )
    fullest, riders = np.zeros(len(served)), riders_on_links(bank)[served]
    np.maximum.at(fullest, link, load_factors(bank))
    figures = {"riders": riders, "riders a place on the fullest line": fullest}
    bands = scenario.link_keys[served], riders, np.searchsorted(_LOADS, fullest)
    title = "Load factor of the fullest line"
    return Layer("load", title, "riders", _steps(_DELAY_COLOURS, _LOADS), *bands, figures)


def _origin_layer(solution: Solution) -> Layer:
    by_kind, zones = trips_from_zones(solution), solution.bank.zones.astype(np.int64)
    trips = np.sum(list(by_kind.values()), axis=0)
    used = trips > 0
    shares = {
        f"% {kind.replace('_', ' ')}": 100 * ratio(own, trips) for kind, own in by_kind.items()
    }
    by_car = shares.get("% auto", np.zeros(len(zones)))[used]
    figures = {name: values[used] for name, values in ({"trips": trips} | shares).items()}
    discs = link_key(zones, zones)[used], trips[used], np.searchsorted(_SHARES, by_car)
    title = "Trips from each zone, and the per cent by car"
    return Layer("origins", title, "trips", _steps(_SHARE_COLOURS, _SHARES), *discs, figures, True)


def benefit_layers(by_zone: Listing) -> Iterator[Layer]:
    """Yield maps of an appraisal's benefit by zone of origin: in all, and for each trip."""
    if not (rows := [row for row in by_zone.rows if None not in row]):
        return
    numbers, trips, benefit, per_trip = np.array(rows, float).T
    keys = link_key(numbers.astype(np.int64), numbers.astype(np.int64))
    figures = {"trips": trips, "benefit": benefit, "for 100 trips": 100 * per_trip}
    legend, gains = [(_MORE, "loses"), (_LESS, "gains")], (benefit > 0).astype(int)
    for name, title, sizes in (
        ("benefit", "User benefit by zone of origin", benefit),
        ("trip-benefit", "User benefit for 100 trips", 100 * per_trip),
    ):
        yield Layer(name, title, "in money", legend, keys, np.abs(sizes), gains, figures, True)


def count_layers(validation: Validation) -> Iterator[Layer]:
    """Yield a map of the links that have a count, coloured by GEH. A link shows its worst count."""
    on_links = [each for each in validation.counts if each["kind"] == "link"]
    if not (worst := {(r["i"], r["j"]): r for r in sorted(on_links, key=lambda r: r["geh"])}):
        return
    figures = {
        word: np.array([each[column] for each in worst.values()])
        for word, column in (("counted", "count"), ("modelled", "volume"), ("GEH", "geh"))
    }
    grade = np.searchsorted(_GEH, figures["GEH"], "right")
    colours = 2 + np.where(figures["modelled"] > figures["counted"], grade, -grade)
    bands = link_key(*np.array(list(worst)).T), np.maximum(figures["counted"], figures["modelled"])
    yield Layer("counts", "Counts, by GEH", "vehicles", _GEH_LEGEND, *bands, colours, figures)


def _change_layer(name: str, title: str, unit: str, changes: LinkChanges) -> Layer:
    keys, base, project = changes.in_use()
    change = project - base
    figures = {"in the base": base, "in the project": project, "change": change}
    legend = [(_LESS, "fewer"), (_MORE, "more")]
    return Layer(name, title, unit, legend, keys, np.abs(change), (change > 0).astype(int), figures)


def widest_band(widths: Floats, lengths: Floats) -> float:
    """Return the value that sets a map's scale, which a short link within a station must not.

    The lengths are shares of the map's side.
    """
    return float(widths[lengths >= _SHORT].max(initial=widths.max(initial=0) / 4))


class Atlas:
    """Where the nodes and links of some banks lie. The first bank to have one gives its place."""

    def __init__(self, banks: Sequence[Bank]) -> None:
        def joined(word: str) -> Array:
            return np.concatenate([bank.scenario.column("node", word) for bank in banks])

        self._scenarios = [bank.scenario for bank in banks]
        self._nodes, first = np.unique(joined("i"), return_index=True)
        self._x, self._y = joined("xi")[first].astype(float), joined("yi")[first].astype(float)
        self._is_centroid = joined("ci")[first] != 0
        self.span = float(max(np.ptp(self._x), np.ptp(self._y)))

    def _ends(self, keys: Ints) -> tuple[Ints, Ints]:
        tail, head = link_ends(keys)
        return find(self._nodes, tail), find(self._nodes, head)

    def _shown(self, keys: Ints) -> Mask:
        """Connectors are no real roads, and would hide those that are."""
        tail, head = self._ends(keys)
        is_real: Mask = ~(self._is_centroid[tail] | self._is_centroid[head])
        return is_real if is_real.any() else ~is_real

    def data(self, layers: Sequence[Layer]) -> dict[str, Any]:
        """Return what maps.js draws. The nodes' places are scaled to lie between 0 and 1."""
        x, y = self._scaled(np.column_stack([self._x, self._y])).T.tolist()
        drawn = {layer.name: self._layer(layer) for layer in layers}
        return {"nodes": self._nodes.tolist(), "x": x, "y": y, "layers": drawn}

    def _scaled(self, points: Floats) -> Floats:
        return np.asarray(np.round((points - (self._x.min(), self._y.min())) / self.span, 6))

    def _bends(self, keys: Ints) -> dict[int, list[list[float]]]:
        """Return the bends of the links that have any, by their positions among the keys."""
        bends, is_placed = {}, np.zeros(len(keys), bool)
        for scenario in self._scenarios:
            own = np.flatnonzero(~is_placed & np.isin(keys, scenario.link_keys))
            counts, points = bends_of(scenario.shapes, keys[own])
            shapes = np.split(self._scaled(points), np.cumsum(counts[counts > 0]))
            for link, shape in zip(own[counts > 0].tolist(), shapes, strict=False):
                bends[link] = shape.tolist()
            is_placed[own] = True
        return bends

    def _layer(self, layer: Layer) -> dict[str, Any]:
        shown = np.flatnonzero(self._shown(layer.keys))
        # The widest last, so that they are drawn on top.
        shown = shown[np.argsort(layer.widths[shown], kind="stable")]
        tail, head = self._ends(layer.keys[shown])
        lengths = np.hypot(self._x[tail] - self._x[head], self._y[tail] - self._y[head])
        sides = np.ones(len(shown)) if layer.of_zones else lengths / self.span
        return {
            # Less than one trip is noise, and must not be drawn as if it were large.
            "widest": max(widest_band(layer.widths[shown], sides), 1),
            "of_zones": layer.of_zones,
            "tail": tail.tolist(),
            "head": head.tolist(),
            "bends": self._bends(layer.keys[shown]),
            "width": np.round(layer.widths[shown], 2).tolist(),
            "colour": layer.colours[shown].tolist(),
            "palette": [colour for colour, _ in layer.legend],
            "unit": layer.unit,
            "figures": [
                [name, np.round(of[shown], 2).tolist()] for name, of in layer.figures.items()
            ],
        }
