"""Whether each trip of a model can be made by some mode."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from ...common.arrays import UNREACHABLE, Mask
from ...common.errors import MapochoError
from ...databank.network.attributes import NetworkView
from ...databank.network.roads import Roads
from ...databank.network.scenario import ModeType
from ...databank.network.setups import AutoClass, TransitSetup
from ...databank.network.transit import Transit
from ...engines.paths.distances import least_costs
from ...engines.transit.strategies import Skim, assign
from ..faults import Findings
from .tables import Line, Sheet

# Paths of the first kinds are the quickest to find, and usually settle the matter.
_ORDER = ("auto", "walk", "transit", "park_and_ride")


class _Reach:
    """Which pairs of zones each mode connects. A table at fault gets the benefit of the doubt."""

    def __init__(self, view: NetworkView, sheets: Mapping[str, Sheet]) -> None:
        self._view = view
        self.sheets = sheets
        zones = view.scenario.zones.array.tolist()
        self.position = {str(zone): index for index, zone in enumerate(zones)}
        self._everywhere = np.ones((len(zones), len(zones)), bool)
        self._modes = self.by("modes", "mode")
        self._by_road, self._by_transit = cache(self._road), cache(self._transit)

    def by(self, table: str, column: str) -> dict[str, dict[str, str]]:
        return {cells[column]: cells for _, cells in self.sheets[table].lines if column in cells}

    def zones_of(self, kind: str) -> Mask:
        zones = self.by("zones", "zone")
        return np.array([zones.get(zone, {}).get("kind") == kind for zone in self.position], bool)

    def _road(self, letter: str) -> Mask:
        """A letter keeps to the links of that mode."""
        if not self._view.scenario.letters(ModeType.AUTO):
            return self._everywhere
        roads = Roads(self._view)
        return least_costs(roads.graph, roads.fixed_cost(AutoClass("", letter))) < UNREACHABLE

    def by_road(self, road_class: str) -> Mask:
        """Which pairs a road class can drive between. An only one need not be named."""
        known = self.by("road_classes", "road_class") if "road_classes" in self.sheets else {}
        row = next(iter(known.values())) if len(known) == 1 else known.get(road_class, {})
        return self._by_road(row.get("mode", ""))

    def _transit(self, letters: str | None) -> Mask:
        if not letters:
            return self._everywhere
        timtr = np.ones(self._view.scenario.count("segment"))
        try:
            transit = Transit(self._view, TransitSetup("", letters), timtr)
        except MapochoError:  # its times need an auto assignment
            return self._everywhere
        served: Mask = assign(transit.network, None, [Skim()])[0][0] < UNREACHABLE
        return served

    def in_order(self, modes: list[str]) -> list[dict[str, str]]:
        rows = [self._modes.get(mode, {}) for mode in modes]
        return sorted(rows, key=lambda row: _ORDER.index(row.get("kind", "auto")))

    def served(self, mode: Mapping[str, str], road_class: str) -> Mask:
        assignment = self.by("assignments", "assignment").get(mode.get("assignment", ""), {})
        match mode.get("kind"):
            case "auto":
                return self.by_road(road_class)
            case "walk":
                setting = self.by("settings", "name").get("walk_mode", {})
                return self._by_transit(setting.get("value"))
            case "transit":
                return self._by_transit(assignment.get("modes"))
            case "park_and_ride":
                lots = self.zones_of("parking")
                onward = self._by_transit(assignment.get("modes"))
                return self.by_road(road_class)[:, lots] @ onward[lots]
        return self._everywhere


def check_reach(view: NetworkView, sheets: Mapping[str, Sheet], found: Findings) -> None:
    """Find the producing zones that reach nothing, and the attracting ones that nothing reaches."""
    reach = _Reach(view, sheets)
    producing = _with_trips(reach, "productions", "purpose", "class")
    attracting = _with_trips(reach, "attractions", "purpose")
    road_classes = {
        (cells.get("purpose"), cells.get("class")): cells.get("road_class", "")
        for _, cells in sheets["classes"].lines
    }
    _check_fixed_demand(reach, found)
    for purpose, row in reach.by("purposes", "purpose").items():
        classes = {key[1]: lines for key, lines in producing.items() if key[0] == purpose}
        ends = attracting.get((purpose,), {}) if row.get("constraint") == "double" else {}
        everyone = np.arange(len(reach.position))
        destinations = np.isin(everyone, list(ends)) if ends else reach.zones_of("demand")
        unreached = np.isin(everyone, list(ends) if classes else [])
        for name, lines in classes.items():
            origins = stranded = np.isin(everyone, list(lines))
            modes = [
                cells.get("mode", "")
                for _, cells in sheets["constants"].lines
                if (cells.get("purpose", purpose), cells.get("class", name)) == (purpose, name)
            ]
            for mode in reach.in_order(modes):
                if stranded.any() or unreached.any():
                    served = reach.served(mode, road_classes.get((purpose, name), ""))
                    trips = served & origins[:, None] & destinations
                    np.fill_diagonal(trips, False)
                    stranded, unreached = stranded & ~trips.any(1), unreached & ~trips.any(0)
            hint = f"the class's modes in constants.csv are: {' '.join(modes) or 'none'}"
            for place, cells in (lines[int(zone)] for zone in np.flatnonzero(stranded)):
                cause = f"zone {cells['zone']} produces trips of {purpose}, {name}"
                found.fault(place, f"{cause} but reaches no destination", hint)
        hint = "check its connectors in network.in"
        for place, cells in (ends[int(zone)] for zone in np.flatnonzero(unreached)):
            cause = f"zone {cells['zone']} attracts trips of {purpose}"
            found.fault(place, f"{cause} but no producing zone reaches it", hint)


def _check_fixed_demand(reach: _Reach, found: Findings) -> None:
    sheet = reach.sheets.get("fixed_demand")
    for place, cells in sheet.sound_lines() if sheet else ():
        ends = cells["origin"], cells["destination"]
        if not (float(cells["vehicles"]) and reach.position.keys() >= set(ends)):
            continue
        if ends[0] == ends[1]:
            found.warn(place, "vehicles within one zone use no road, and are not assigned")
        elif not reach.by_road(cells["road_class"])[*map(reach.position.get, ends)]:
            hint = "check the mode of their road class, and the links that have it"
            found.fault(place, f"no road leads these vehicles from {ends[0]} to {ends[1]}", hint)


def _with_trips(reach: _Reach, table: str, *keys: str) -> dict[tuple[str, ...], dict[int, Line]]:
    groups: dict[tuple[str, ...], dict[int, Line]] = {}
    for line in reach.sheets[table].lines:
        cells = line.cells
        is_sound = cells.get("zone") in reach.position and all(key in cells for key in keys)
        if is_sound and cells.get("trips") != "0":
            group = groups.setdefault(tuple(cells[key] for key in keys), {})
            group[reach.position[cells["zone"]]] = line
    return groups
