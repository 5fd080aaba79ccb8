"""Whether a model's tolls, road classes, crowding and periods agree with its other files."""

from collections import defaultdict
from itertools import product

import numpy as np

from ...common.arrays import find
from ...common.errors import MapochoError, suggestion
from ...databank.network.editing import ScenarioEditor
from ...databank.network.scenario import ModeType, Scenario
from ...databank.network.shapes import link_key
from .checks import SheetChecks
from .tables import LAYOUTS, Line

_BY_ROAD_CLASS = "classes", "tolls", "fixed_demand"
_BY_PERIOD = "productions", "attractions", "tolls", "fixed_demand", "headways"
# Discounts may cancel a toll to within so much, by rounding.
_ROUNDING = 1e-9


class PolicyChecks(SheetChecks):
    """Finds the faults of the optional files, and adds them to the findings."""

    def tables(self) -> None:
        """Check them against the other CSV files."""
        self._names("road_class", "road_classes", _BY_ROAD_CLASS)
        self._names("period", "periods", _BY_PERIOD)
        for end in ("origin", "destination"):
            self._refer(("fixed_demand",), end, "zones", "zone")
        if "tolls" in self._sheets and "road_classes" not in self._sheets:
            hint = "add road_classes.csv, with each class's value_of_time"
            self._fault(self._sheets["tolls"].header, "tolls need a value of time", hint)
        self._unnamed_road_classes()
        self._periods()

    def _names(self, column: str, table: str, users: tuple[str, ...]) -> None:
        """Check the names that an optional file defines, and those that others give."""
        if table not in self._sheets:
            for user in users:
                if line := next((x for x in self._lines(user, column) if x.cells[column]), None):
                    cause = f"unknown {column} '{line.cells[column]}'"
                    self._fault(line.place, cause, f"there is no {table}.csv")
            return
        if not self._sheets[table].lines:
            self._fault(self._sheets[table].header, "the file has no rows", "add one, or delete it")
        first: dict[str, str] = {}
        for place, cells in self._lines(table, column):
            # They become parts of names that do not tell upper from lower case.
            if first.setdefault(cells[column].lower(), cells[column]) != cells[column]:
                self._fault(place, f"{cells[column]} differs from an earlier name only in case")
            if table == "road_classes" and cells[column].lower() == "revenue":
                self._fault(place, "two results would be named @toll_revenue", "change the name")
        self._refer(users, column, table)

    def _unnamed_road_classes(self) -> None:
        """A blank road class stands for the only one; among several, each user must choose."""
        known = list(self._known("road_classes", "road_class") or ())
        if len(known) < 2:
            return
        hint = f"give it a road_class: {', '.join(known)}"
        for place, cells in self._lines("fixed_demand", "road_class"):
            if not cells["road_class"]:
                self._fault(place, "these vehicles have no road class", hint)
        driving = {
            cells["mode"].casefold()
            for _, cells in self._lines("modes", "mode", "kind", "vehicles_per_trip")
            if cells["kind"] in ("auto", "park_and_ride") or float(cells["vehicles_per_trip"])
        }
        drivers = {
            (cells["purpose"].casefold(), cells["class"].casefold())
            for _, cells in self._lines("constants", "purpose", "class", "mode")
            if cells["mode"].casefold() in driving
        }
        has_column = "classes" in self._sheets and "road_class" in self._sheets["classes"].columns
        for place, cells in self._lines("classes", "purpose", "class"):
            is_blank = cells.get("road_class") == "" or not has_column
            if is_blank and (cells["purpose"].casefold(), cells["class"].casefold()) in drivers:
                self._fault(place, f"class {cells['class']} drives, and has no road class", hint)

    def _periods(self) -> None:
        periods = list(self._known("periods", "period") or ())
        for place, cells in self._lines("purposes", "period_scale"):
            if float(cells["period_scale"]) and len(periods) < 2:
                self._warn(place, "period_scale has no effect without two periods in periods.csv")
        for table in ("productions", "attractions"):
            keys = list(LAYOUTS[table].columns)[: LAYOUTS[table].keys]
            lines = list(self._lines(table, *keys, "period"))
            common = {tuple(map(x.cells.get, keys)): x for x in lines if not x.cells["period"]}
            for place, cells in lines:
                if cells["period"] and (other := common.get(tuple(map(cells.get, keys)))):
                    self._fault(place, f"line {other.place.line} gives these trips for all periods")

    def supply_modes(self, editor: ScenarioEditor) -> None:
        """Check that the mode letters are modes of the right type."""
        types = {
            "crowding": (ModeType.TRANSIT,),
            "road_classes": (ModeType.AUTO, ModeType.AUXILIARY_AUTO),
        }
        for table, wanted in types.items():
            for place, cells in self._lines(table, "mode"):
                try:
                    if cells["mode"]:
                        editor.mode(cells["mode"], *wanted)
                except MapochoError as fault:
                    self._fault(place, fault.cause, fault.hint)
                    del cells["mode"]

    def lines(self, editor: ScenarioEditor) -> None:
        """Check that the lines which can fill up have places, and that headways name lines."""
        assigned = "".join(cells["modes"] for _, cells in self._lines("assignments", "modes"))
        limits: dict[str, Line] = {}  # by mode: the row that lets it fill up
        for line in self._lines("crowding", "mode", "weight"):
            if line.cells["mode"] not in assigned and self._is_sound("assignments"):
                self._warn(line.place, f"no assignment has mode {line.cells['mode']}")
            elif float(line.cells["weight"]):
                limits[line.cells["mode"]] = line
        for line in self._lines("settings", "name", "value"):
            if (line.cells["name"], line.cells["value"]) == ("capacity", "strict"):
                limits = dict.fromkeys(assigned, line) | limits
        for name, service in editor.lines.items():
            if service["mode"] in limits and editor.vehicles[int(service["veh"])].capacity <= 0:
                cause = f"line {name} is to fill up, but its vehicle has no total capacity"
                self._fault(limits.pop(service["mode"]).place, cause, "give it one in vehicles.in")
        for place, cells in self._lines("headways", "line"):
            if cells["line"] not in editor.lines:
                hint = suggestion(cells["line"], editor.lines)
                self._fault(place, f"there is no line {cells['line']}", hint)

    def tolls(self, scenario: Scenario) -> None:
        """Check that each toll is on a road, and that no class's tolls add up to less than 0."""
        lines = list(self._lines("tolls", "i", "j"))
        i, j = (np.array([int(line.cells[end]) for line in lines], np.int64) for end in "ij")
        links = find(scenario.link_keys, link_key(i, j))
        is_road = scenario.links_with(scenario.letters(ModeType.AUTO))
        classes = list(self._known("road_classes", "road_class") or ())
        periods = list(self._known("periods", "period") or [""])
        sums: dict[tuple[int, str, str], float] = defaultdict(float)
        discounts: dict[tuple[int, str, str], Line] = {}
        for line, link in zip(lines, links.tolist(), strict=True):
            cells, name = line.cells, f"{line.cells['i']}-{line.cells['j']}"
            if link < 0:
                self._fault(line.place, f"there is no link {name}", "a link runs from i to j")
            elif not is_road[link]:
                self._fault(line.place, f"link {name} is not a road, and cannot have a toll")
            elif "toll" in cells and "road_class" in cells:
                who = [cells["road_class"]] if cells["road_class"] else classes
                when = [cells["period"]] if cells.get("period") else periods
                for key in product([link], who, when):
                    sums[key] += float(cells["toll"])
                    if float(cells["toll"]) < 0:
                        discounts[key] = line
        told = set()
        for key, line in discounts.items():
            if sums[key] < -_ROUNDING and line.place not in told:
                told.add(line.place)
                self._fault(line.place, f"the tolls of {key[1]} on this link add up to less than 0")
