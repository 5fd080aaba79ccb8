"""Whether the files of a model folder agree with one another."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cache, partial

from ...common.errors import MapochoError, Place, suggestion
from ...databank.network.editing import ScenarioEditor
from ...databank.network.functions import parse_function
from ...databank.network.scenario import ModeType
from ..faults import Findings
from .tables import LAYOUTS, SETTINGS, Line, Sheet

# The columns of modes.csv that count for each kind of mode, besides those that count for all.
_APPLIES_TO = {
    "assignment": ("transit", "park_and_ride"),
    "time_weight": ("walk",),
    "money_per_km": ("auto", "park_and_ride"),
    "money_per_boarding": ("transit",),
    "money_per_km_aboard": ("transit", "park_and_ride"),
}


_COEFFICIENTS = (
    ("classes", "time_coefficient"),
    ("classes", "money_coefficient"),
    ("constants", "time_coefficient"),
)
_Totals = defaultdict[tuple[str, str], float]  # trips, by purpose and period
_Known = dict[str, Line]  # a file's lines, by the name that each defines


class SheetChecks:
    """What all checks of a model's files share: finding lines, and the names that they refer to.

    A cell found at fault is removed from its line, so that it causes no further faults.
    """

    def __init__(self, sheets: Mapping[str, Sheet], found: Findings) -> None:
        self._sheets, self._fault, self._warn = sheets, found.fault, found.warn

    def _lines(self, table: str, *columns: str) -> Iterator[Line]:
        """Yield the lines that have sound cells in these columns."""
        for line in self._sheets[table].lines if table in self._sheets else ():
            if all(column in line.cells for column in columns):
                yield line

    def _known(self, table: str, column: str, purpose: str | None = None) -> _Known | None:
        """Return the lines by name; None if the file or the column is itself at fault."""
        sheet = self._sheets.get(table)
        if sheet is None or (sheet.lines and not any(self._lines(table, column))):
            return None
        return {
            line.cells[column]: line
            for line in self._lines(table, column)
            if purpose is None or line.cells.get("purpose", purpose) == purpose
        }

    def _resolve(self, line: Line, column: str, text: str, known: _Known, table: str) -> str | None:
        """Return a name as its own file spells it."""
        if text in known:
            return text
        if len(alike := [name for name in known if name.casefold() == text.casefold()]) == 1:
            return alike[0]
        hint = suggestion(text, known) if column != "zone" else ""
        self._fault(line.place, f"unknown {column} '{text}'", hint or f"add it to {table}.csv")
        return None

    def _refer(self, tables: Collection[str], column: str, target: str, key: str = "") -> None:
        """Check that a column of some tables names only rows of the `target` table.

        `key` is the target's column, if it has another name.
        """
        known = cache(partial(self._known, target, key or column))
        for table in tables:
            for line in self._lines(table, column):
                purpose = line.cells.get("purpose") if column == "class" else None
                if (names := known(purpose)) is not None and (text := line.cells[column]):
                    del line.cells[column]
                    if name := self._resolve(line, key or column, text, names, target):
                        line.cells[column] = name

    def _is_sound(self, table: str) -> bool:
        """Whether a file was read, and none of its cells is at fault."""
        sheet = self._sheets.get(table)
        return sheet is not None and len(sheet.sound_lines()) == len(sheet.lines)


class ModelChecks(SheetChecks):
    """Finds where the files that every model has disagree, and adds that to the findings."""

    def tables(self) -> None:
        """Check the CSV files against one another."""
        by_purpose = ("nests", "classes", "constants", "productions", "attractions")
        self._refer((*by_purpose, "observed_modes", "observed_lengths"), "purpose", "purposes")
        self._refer(("constants", "productions", "observed_modes"), "class", "classes")
        self._refer(("constants", "observed_modes"), "mode", "modes")
        self._refer(("modes",), "assignment", "assignments")
        self._refer(("productions", "attractions"), "zone", "zones")
        self._repeated_rows()
        self._settings()
        self._modes()
        self._classes()
        self._nests()
        self._purposes()
        self._observed_modes()
        self._result_names()

    def _repeated_rows(self) -> None:
        for table, layout in LAYOUTS.items():
            if layout.adds_up or table not in self._sheets:
                continue
            keys, first = layout.key_columns(self._sheets[table].columns), dict[object, Line]()
            for line in self._lines(table, *keys):
                key = tuple(line.cells[column] for column in keys)
                if (earlier := first.setdefault(key, line)) is not line:
                    row = ", ".join(filter(None, key))
                    self._fault(line.place, f"{row} is already on line {earlier.place.line}")

    def _settings(self) -> None:
        if (given := self._known("settings", "name")) is None:
            return
        for name in ("auto_mode", "walk_mode"):
            if name not in given or given[name].cells.get("value") == "":
                self._fault(self._sheets["settings"].header, f"the setting {name} is missing")
        for name in given.keys() - SETTINGS.keys():
            self._warn(given[name].place, f"STGO has no setting {name}", suggestion(name, SETTINGS))

    def _classes(self) -> None:
        for table, column in _COEFFICIENTS:
            for place, cells in self._lines(table, column):
                if float(cells[column] or 0) < 0:
                    hint = "the model works with costs, not utilities: lower is better"
                    self._warn(place, f"{column} is negative, so more is preferred to less", hint)

    def _modes(self) -> None:
        has_lots = any(cells["kind"] == "parking" for _, cells in self._lines("zones", "kind"))
        for place, cells in self._lines("modes", "kind"):
            if cells["kind"] == "park_and_ride" and self._is_sound("zones") and not has_lots:
                self._warn(place, "there is no parking zone, so this mode will carry nobody")
            if cells["kind"] in _APPLIES_TO["assignment"] and cells.get("assignment") == "":
                self._fault(place, f"a {cells['kind']} mode needs an assignment")
            for column, kinds in _APPLIES_TO.items():
                blank = {**LAYOUTS["modes"].columns, **LAYOUTS["modes"].optional}[column].blank
                if cells["kind"] not in kinds and cells.get(column, blank) != blank:
                    self._warn(place, f"{column} has no effect on a mode of kind {cells['kind']}")

    def _nests(self) -> None:
        if (modes := self._known("modes", "mode")) is None or "nests" not in self._sheets:
            return
        nested: dict[tuple[str, str], Line] = {}
        rows = [cells for _, cells in self._lines("nests")]
        # The purposes with a nest at fault, whose modes are therefore not all known.
        unsure = {cells.get("purpose") for cells in rows if "modes" not in cells}
        for line in self._lines("nests", "purpose", "modes"):
            purpose, words = line.cells["purpose"], line.cells["modes"].split()
            found = [self._resolve(line, "mode", word, modes, "modes") for word in words]
            line.cells["modes"] = " ".join(filter(None, found))
            if None in found:
                unsure.add(purpose)
            for mode in filter(None, found):
                if (purpose, mode) in nested:
                    earlier = nested[purpose, mode].place.line
                    self._fault(line.place, f"mode {mode} is already in the nest on line {earlier}")
                nested[purpose, mode] = line
            if len(words) == 1 and line.cells.get("phi", "1") != "1":
                self._warn(line.place, "phi is not 1 in a nest of one mode, and rescales its cost")
        if any("purpose" not in cells for cells in rows):
            return
        for place, cells in self._lines("constants", "purpose", "mode"):
            purpose, mode = cells["purpose"], cells["mode"]
            if (purpose, mode) not in nested and purpose not in unsure:
                self._fault(place, f"mode {mode} is in no nest of purpose {purpose}")

    def _purposes(self) -> None:
        zones = self._known("zones", "zone") or {}
        totals = {table: _Totals(float) for table in ("productions", "attractions")}
        for table, total in totals.items():
            for place, cells in self._lines(table, "purpose", "zone", "trips"):
                total[cells["purpose"], cells.get("period", "")] += float(cells["trips"])
                kind = zones[cells["zone"]].cells.get("kind") if zones else None
                if kind == "parking" and float(cells["trips"]):
                    self._fault(place, f"zone {cells['zone']} is a parking zone, and has no trips")
                    del cells["zone"]
        if "purposes" in self._sheets and not self._sheets["purposes"].lines:
            self._fault(self._sheets["purposes"].header, "there is no purpose")
        for place, cells in self._lines("purposes", "purpose"):
            purpose = cells["purpose"]
            if self._known("classes", "class", purpose) == {}:
                self._fault(place, f"purpose {purpose} has no class", "add one to classes.csv")
            for period in self._known("periods", "period") or [""]:
                keys = {(purpose, ""), (purpose, period)}
                produced, attracted = (sum(each[key] for key in keys) for each in totals.values())
                what = f"purpose {purpose}" + (f" in period {period}" if period else "")
                self._trip_ends(Line(place, cells), what, produced, attracted)

    def _trip_ends(self, purpose: Line, what: str, produced: float, attracted: float) -> None:
        if not produced and self._is_sound("productions"):
            self._warn(purpose.place, f"{what} has no trips in productions.csv")
        is_balanced = purpose.cells.get("constraint") == "double" and self._is_sound("attractions")
        if not (is_balanced and produced):
            return
        if not attracted:
            self._fault(purpose.place, f"{what} is doubly constrained and attracts no trips")
        elif abs(produced / attracted - 1) > 0.01:
            self._warn(
                self._sheets["attractions"].header,
                f"{what} attracts {attracted:,.0f} trips and produces {produced:,.0f}; the "
                "attractions will be scaled",
            )

    def _observed_modes(self) -> None:
        keys = "purpose", "class", "mode"
        offered = {tuple(map(cells.get, keys)) for _, cells in self._lines("constants")}
        for place, cells in self._lines("observed_modes", *keys, "trips"):
            is_offered = tuple(map(cells.get, keys)) in offered
            if float(cells["trips"]) and not is_offered and self._is_sound("constants"):
                cause = f"class {cells['class']} lacks mode {cells['mode']}, so no fit is possible"
                self._warn(place, cause, "give it a row in constants.csv")

    def _result_names(self) -> None:
        """Results are named by joining names with _, which must not make two alike."""
        results = {
            "trips": (("modes", "mode"), ("constants", "purpose", "class", "mode")),
            "logsum": (("classes", "purpose", "class"),),
        }
        for prefix, sources in results.items():
            owners: dict[str, list[str]] = {}
            for table, *columns in sources:
                for place, cells in self._lines(table, *columns):
                    parts = [cells[column] for column in columns]
                    if owners.setdefault(name := "_".join([prefix, *parts]), parts) != parts:
                        self._fault(place, f"two results would be named {name}", "change a name")

    def supply_modes(self, editor: ScenarioEditor) -> None:
        """Check that the mode letters in the CSV files are modes of the right type."""
        transit = (ModeType.TRANSIT, ModeType.AUXILIARY_TRANSIT)
        wanted = {"auto_mode": ModeType.AUTO, "walk_mode": ModeType.AUXILIARY_TRANSIT}
        uses: list[tuple[Line, str, tuple[ModeType, ...]]]
        uses = [(line, "modes", transit) for line in self._lines("assignments", "modes")]
        for line in self._lines("settings", "name", "value"):
            if line.cells["name"] in wanted:
                uses.append((line, "value", (wanted[line.cells["name"]],)))
        for (place, cells), column, types in uses:
            try:
                for letter in cells[column]:
                    editor.mode(letter, *types)
            except MapochoError as fault:
                self._fault(place, fault.cause, fault.hint)
                del cells[column]

    def served_assignments(self, editor: ScenarioEditor) -> None:
        """Warn of a transit assignment that no line serves."""
        running = {line["mode"] for line in editor.lines.values()}
        for place, cells in self._lines("assignments", "modes"):
            if not running & set(cells["modes"]):
                self._warn(place, f"no line of lines.in has one of the modes {cells['modes']}")

    def centroids(self, editor: ScenarioEditor) -> None:
        """Check that the zones of zones.csv are the network's centroids."""
        if (zones := self._known("zones", "zone")) is None:
            return
        centroids = {str(number) for number, node in editor.nodes.items() if node["ci"]}
        for zone in [zone for zone in zones if zone not in centroids]:
            self._fault(zones[zone].place, f"zone {zone} is not a centroid of network.in")
        if unlisted := sorted(centroids - zones.keys(), key=int):
            cause = f"centroids that are not listed get no trips: {' '.join(unlisted[:10])}"
            self._warn(self._sheets["zones"].header, cause)

    def functions(self, editor: ScenarioEditor, functions: Mapping[str, str]) -> None:
        """Report each missing function once, where it is first used."""
        auto = {letter for letter, mode in editor.modes.items() if mode.type == ModeType.AUTO}
        first: dict[str, Place | None] = {}  # an element that no file gave has none
        for link in editor.links.values():
            if auto & set(link["modes"]):
                first.setdefault(f"fd{link.get('vdf', 0):.0f}", link.get("place"))
        for turn in editor.turns.values():
            if turn["tpf"] > 0:
                first.setdefault(f"fp{turn['tpf']:.0f}", turn.get("place"))
        for line in editor.lines.values():
            for segment in line["segments"]:
                if segment.get("ttf"):
                    first.setdefault(f"ft{segment['ttf']:.0f}", line.get("place"))
        for name, place in sorted(first.items()):
            if name not in functions:
                self._fault(place, f"function {name} is not in functions.in")
            elif name.startswith("fd"):
                operands = parse_function(name, functions[name]).operands
                if "volau" in operands and "volad" not in operands:
                    self._warn(place, f"function {name} lacks volad, so buses will not slow cars")
