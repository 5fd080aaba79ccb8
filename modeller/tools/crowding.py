"""The congested and the capacitated transit assignment, with a script's own functions."""

import linecache
from collections.abc import Callable
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...operations.assignment.crowded import CrowdedResult
from ...operations.assignment.load_functions import Formula, Loads
from ...operations.scripting.riders import Function
from ..connection import warn
from ..errors import ArgumentError, ModuleError
from ..scenario import Scenario
from . import forms
from .registry import processors, scenario_of, tool
from .riders import extended_class
from .specifications import Spec, decoded, read_form, read_spec
from .transit import list_strategy_files, totals_report

# The fields of `Loads` that each of a script's functions takes, before the segment.
_ARGUMENTS = {
    "calc_segment_cost": ("voltr", "capacity"),
    "calc_headway": ("voltr", "board", "hdwy", "capacity"),
}


class _OwnFunction:
    """A script's function of one segment, as a formula of all.

    It is called again only where the load has changed. Its segments are those of a copy of the
    network, whose lines have their seats and their places in the period.
    """

    def __init__(self, place: Scenario, source: Any, name: str, period: float) -> None:
        self._name, self._function = name, _defined(source, name)
        network = place.get_network()
        for capacity in ("seated_capacity", "total_capacity"):
            network.create_attribute("TRANSIT_LINE", capacity)
            for line in network.transit_lines():
                line[capacity] = 60 * period * line.vehicle[capacity] / line.headway
        self._segments = list(network.transit_segments())
        self._given: Floats = np.zeros(0)
        self._values: Floats = np.zeros(0)

    def __call__(self, loads: Loads) -> Floats:
        given = np.column_stack([getattr(loads, field) for field in _ARGUMENTS[self._name]])
        if given.shape != self._given.shape:
            self._given, self._values = np.full(given.shape, np.nan), np.zeros(len(given))
        changed = np.flatnonzero((given != self._given).any(axis=1))
        segments = map(self._segments.__getitem__, loads.segments[changed].tolist())
        self._values[changed] = list(map(self._value, given[changed].tolist(), segments))
        self._given = given
        return self._values.copy()

    def _value(self, numbers: list[float], segment: Any) -> float:
        try:
            return float(self._function(*numbers, segment))
        except (ZeroDivisionError, OverflowError):  # a load that is only tried may be past a pole
            return np.nan
        except Exception as fault:
            raise ModuleError(f"{self._name} fails on segment {segment}: {fault!r}") from fault


def _defined(source: Any, name: str) -> Callable[..., Any]:
    """Return the function that a text of Python defines."""
    if not isinstance(source, str):
        raise ArgumentError(f"python_function is the text of Python that defines {name}")
    file, names = f"<python_function of {name}>", dict[str, Any]()
    linecache.cache[file] = len(source), None, source.splitlines(True), file  # for tracebacks
    exec(compile(source, file, "exec"), names)
    function: Callable[..., Any] | None = names.get(name)
    if not callable(function):
        raise ArgumentError(f"python_function does not define {name}")
    return function


def _crowding(place: Scenario, spec: Spec, period: float, own: list[Formula]) -> Function:
    """Return the crowding function. If it is the script's, that is added to `own`."""
    if spec.needed("type") == "CUSTOM":
        own.append(_OwnFunction(place, spec["python_function"], "calc_segment_cost", period))
        if unused := spec.keys() & {"weight", "exponent"}:
            warn(f"a CUSTOM congestion function does not use {' or '.join(sorted(unused))}")
        return Function(formula=None)
    if spec["python_function"]:
        warn(f"a {spec['type']} congestion function does not use python_function")
    parameters = {name: spec[name] for name in ("weight", "exponent")}
    return Function(formula=spec["type"].lower(), parameters=parameters)


def _assign(
    place: Scenario, specs: Any, names: Any, keep: bool, has_worksheets: bool, **request: Any
) -> CrowdedResult:
    specs = specs if isinstance(specs := decoded(specs), list | tuple) else [specs]
    specs = [read_spec(each, "EXTENDED_TRANSIT_ASSIGNMENT") for each in specs]
    names = [names] if isinstance(names, str) else list(names or [None] * len(specs))
    if len(names) != len(specs) or not specs:
        raise ArgumentError(
            f"there are {len(specs)} specification(s), and {len(names)} class name(s)"
        )
    if has_worksheets:
        warn("log_worksheets has no effect, since the logbook holds no worksheets")
    classes = [extended_class(place, spec, name) for spec, name in zip(specs, names, strict=True)]
    with processors(specs[0].part("performance_settings")["number_of_processors"]):
        found: CrowdedResult = place._change("assign_crowds", classes=classes, **request)
    if not keep:
        place.transit_strategies.clear()
    list_strategy_files(place)
    return found


def _report(found: CrowdedResult, criterion: str) -> dict[str, Any]:
    criterion = criterion if found.converged else "MAX_ITERATIONS"
    return {
        "stopping_criteria": criterion,
        "stopping_criterion": criterion,
        "iterations": [
            {"number": number, "relative_gap": float(relative), "normalized_gap": float(normalised)}
            for number, relative, normalised in found.progress
        ],
        "classes": list(map(totals_report, found.classes)),
    }


@tool("transit_assignment.congested_transit_assignment")
def congested_transit_assignment(
    transit_assignment_spec: Any,
    congestion_function: Any,
    stopping_criteria: Any = None,
    class_names: Any = None,
    log_worksheets: bool = False,
    scenario: Any = None,
    save_strategies: bool = True,
) -> dict[str, Any]:
    """Assign classes of riders to an equilibrium in which full vehicles feel slower."""
    place, own = scenario_of(scenario), list[Formula]()
    function = read_form(congestion_function, forms.CONGESTION, "congestion_function")
    stop = read_form(stopping_criteria, forms.CONGESTED_STOP, "stopping_criteria")
    period, gap = function.get("assignment_period", 1), stop.get("relative_gap", 0)
    found = _assign(
        *(place, transit_assignment_spec, class_names, save_strategies, log_worksheets),
        crowding=_crowding(place, function, period, own),
        headway=None,
        period=period,
        stop=[stop.get("max_iterations", 100), gap, stop.get("normalized_gap", 0)],
        attributes={"crowding": function["congestion_attribute"]},
        own=own,
    )
    return _report(found, "RELATIVE_GAP" if found.relative_gap <= gap else "NORMALIZED_GAP")


@tool("transit_assignment.capacitated_transit_assignment")
def capacitated_transit_assignment(
    transit_assignment_spec: Any,
    congestion_function: Any,
    stopping_criteria: Any = None,
    class_names: Any = None,
    log_worksheets: bool = False,
    scenario: Any = None,
    save_strategies: bool = True,
) -> dict[str, Any]:
    """Assign classes of riders to an equilibrium in which full vehicles lengthen the waits."""
    place, own = scenario_of(scenario), list[Formula]()
    functions = read_form(congestion_function, forms.CAPACITY, "congestion_function")
    stop = read_form(stopping_criteria, forms.CAPACITATED_STOP, "stopping_criteria")
    segment = functions.part("segment")
    period = functions.get("assignment_period", segment.get("assignment_period", 1))
    crowding = _crowding(place, segment, period, own) if segment else None
    if headway := functions.part("headway"):
        own.append(_OwnFunction(place, headway["python_function"], "calc_headway", period))
    if stop["relative_difference"] or stop["percent_segments_over_capacity"]:
        warn(
            "a capacitated assignment stops by its relative gap: relative_difference is taken as "
            "that, and percent_segments_over_capacity has no effect"
        )
    found = _assign(
        *(place, transit_assignment_spec, class_names, save_strategies, log_worksheets),
        crowding=crowding,
        headway=Function(formula=None if headway else "cepeda"),
        period=period,
        stop=[stop.get("max_iterations", 100), stop.get("relative_difference", 0), 0],
        attributes={"crowding": segment["congestion_attribute"]},
        own=own,
    )
    return _report(found, "RELATIVE_DIFFERENCE")
