"""Whether a model's functions give its links and lines times that an assignment can use."""

from collections.abc import Mapping

import numpy as np

from ...common.arrays import Array, Floats, Ints
from ...common.errors import MapochoError, Place
from ...databank.bank import Bank
from ...databank.network.attributes import Attribute
from ...databank.network.editing import ScenarioEditor
from ...databank.network.function_values import function_times
from ...databank.network.scenario import Kind, ModeType
from ..faults import Findings

_SLOWEST, _FASTEST = 2, 200  # km/h, of the median road or line


class TimeChecks:
    """Tries a model's functions with one vehicle everywhere, to find impossible times."""

    def __init__(self, bank: Bank, editor: ScenarioEditor, found: Findings) -> None:
        self._bank, self._view, self._editor, self._found = bank, bank.view(), editor, found

    def run(self) -> None:
        """Note each kind of negative time as a fault, and unlikely speeds as warnings."""
        view, scenario = self._view, self._view.scenario
        links, turns = np.ones(scenario.count("link")), np.ones(scenario.count("turn"))
        roads = scenario.links_with(scenario.letters(ModeType.AUTO))
        timau = self._times("link", roads, {"volau": links, "volad": 0 * links})
        self._speeds("link", timau)
        self._times("turn", view.values("tpf", "turn") > 0, {"pvolau": turns, "pvolad": 0 * turns})
        link = view.positions(Attribute("link", ""), "segment")
        volumes = {"volau": links[link], "volad": 0 * links[link]}
        # Off the roads, a function of timau gives way to the line's speed.
        timau = np.where(timau > 0, timau, 1)[link]
        has_function = view.values("ttf", "segment") > 0
        timtr = self._times("segment", has_function, volumes | {"timau": timau})
        by_speed = 60 * view.doubles("length", "segment") / view.doubles("speed", "segment")
        self._speeds("segment", np.where(has_function, timtr, by_speed))
        self._negative("line", view.doubles("ut3", "line"), "the boarding time ut3")

    def _times(self, kind: Kind, timed: Array, given: Mapping[str, Array]) -> Floats:
        def warn(element: int, text: str) -> None:
            self._found.warn(self._place(kind, element), text)

        times = np.zeros(len(timed))
        try:
            elements = np.flatnonzero(timed)
            times[elements] = function_times(self._bank, kind, elements, given, warn)
        except MapochoError:  # a missing function is reported elsewhere; el1 may be bound later
            return times
        self._negative(kind, times, "the time")
        return times

    def _speeds(self, kind: Kind, minutes: Floats) -> None:
        """Warn of an unlikely median speed, which betrays lengths or times in another unit."""
        length = self._view.doubles("length", kind)
        if not len(timed := np.flatnonzero((minutes > 0) & (length > 0))):
            return
        speeds = 60 * length[timed] / minutes[timed]
        middle = np.argsort(speeds)[len(speeds) // 2]
        if not _SLOWEST <= speeds[middle] <= _FASTEST:
            element = int(timed[middle])
            cause = (
                f"the median {kind} takes {minutes[element]:.3g} minutes for a length of "
                f"{length[element]:g}, which is {speeds[middle]:.3g} km/h"
            )
            hint = "lengths are in km, and times in minutes"
            self._found.warn(self._place(kind, element), cause, hint)

    def _negative(self, kind: Kind, values: Floats, what: str) -> None:
        wrong: Ints = np.flatnonzero(values < 0)
        if len(wrong):  # one slip in a function would otherwise give thousands of faults
            first = int(wrong[0])
            more = f", as on {len(wrong) - 1} more" if len(wrong) > 1 else ""
            cause = f"{what} of {self._view.describe(kind, first)} is negative{more}"
            self._found.fault(self._place(kind, first), cause)

    def _place(self, kind: Kind, element: int) -> Place | None:
        ids = {word: column[element].item() for word, column in self._view.ids(kind).items()}
        editor = self._editor
        if "line" in ids:
            row = editor.lines[ids["line"]]
        elif "k" in ids:
            row = editor.turns[ids["j"], ids["i"], ids["k"]]
        else:
            row = editor.links[ids["i"], ids["j"]]
        return row.get("place")
