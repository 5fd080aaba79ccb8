"""The traffic assignments, and shortest paths."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...common.arrays import NO_PATH, Mask
from ...databank.network.scenario import ModeType
from ...engines.traffic.equilibrium import Iteration
from ...formats.matrices.omx import write_omx
from ...operations.arguments import item
from ...operations.arguments import mode_letters as known_letters
from ...operations.scripting.roads import PathAnalysis, skim_nodes
from ...operations.workspace import Workspace
from ..connection import warn
from ..emmebank import PARAMETERS
from ..errors import ArgumentError, UnsupportedError
from ..scenario import Scenario
from .registry import (
    attribute_id,
    bank_of,
    matrix_id,
    output_path,
    processors,
    result_id,
    scenario_of,
    tool,
)
from .specifications import Spec, mode_letters, read_spec

_GAPS = "relative_gap", "best_relative_gap", "normalized_gap"
_COST = "SHORTEST_PATH_COST"


@tool("traffic_assignment.set_extra_function_parameters")
def set_extra_function_parameters(
    el1: Any = None, el2: Any = None, el3: Any = None, el4: Any = None, el5: Any = None,
    el6: Any = None, el7: Any = None, el8: Any = None, el9: Any = None,
    ep1: Any = None, ep2: Any = None, ep3: Any = None,
    emmebank: Any = None,
) -> None:  # fmt: skip
    """Say what el1 to el9 and ep1 to ep3 stand for in functions. Those not given stay."""
    given = el1, el2, el3, el4, el5, el6, el7, el8, el9, ep1, ep2, ep3
    parameters = bank_of(emmebank).extra_function_parameters
    for name, word in zip(PARAMETERS, given, strict=True):
        if word is not None:
            setattr(parameters, name, word)


def _traffic_class(place: Scenario, spec: Spec) -> dict[str, Any]:
    cost, results = spec.part("generalized_cost"), spec.part("results")
    item = attribute_id(place, cost["link_costs"])
    return {
        "demand": matrix_id(place, spec.needed("demand")),
        "mode": str(spec.needed("mode")),
        **({"cost": item, "cost_weight": cost["perception_factor"]} if item else {}),
        "times": result_id(place, results.part("od_travel_times")["shortest_paths"]),
        "link_volumes": attribute_id(place, results["link_volumes"]),
        "turn_volumes": attribute_id(place, results["turn_volumes"]),
    }


def _analyses(place: Scenario, spec: Spec) -> Iterator[PathAnalysis]:
    """A class lists whole analyses, or takes the rule of one from itself or from the top."""
    for number, own in enumerate(spec["classes"]):
        analyses, rule = (
            list(own["path_analyses"] or ()),
            own["path_analysis"] or spec["path_analysis"],
        )
        if own.part("path_analysis").part("results"):
            analyses.append(own["path_analysis"])
        if own.part("analysis").part("results"):
            if not rule:
                raise ArgumentError(
                    f"class {number + 1} has an analysis, and there is no path_analysis"
                )
            analyses.append(Spec(rule | own["analysis"]))
        for each in analyses:
            results, composition = each.part("results"), each.part("path_to_od_composition")
            factors = composition.part("multiply_path_proportions_by")
            links, turns = (attribute_id(place, each[f"{of}_component"]) for of in ("link", "turn"))
            on_links, on_turns = (
                attribute_id(place, results[f"selected_{of}_volumes"]) for of in ("link", "turn")
            )
            yield PathAnalysis(
                traffic_class=number,
                demand=matrix_id(place, each["analyzed_demand"] or own["demand"]),
                items=(links, turns),
                operator=each.get("operator", "+"),
                bounds=each.bounds("selection_threshold"),
                selected_only=composition["considered_paths"] == "SELECTED",
                by_demand=bool(factors["analyzed_demand"]),
                by_value=bool(factors.get("path_value", True)),
                result=result_id(place, results["od_values"]),
                volumes=(on_links, on_turns),
            )


def _report(iterations: list[Iteration], limits: list[float]) -> dict[str, Any]:
    gaps = [dict(zip(_GAPS, map(float, each[2:]), strict=True)) for each in iterations]
    met = (name for name, limit in zip(_GAPS, limits, strict=True) if gaps[-1][name] <= limit)
    return {
        "stopping_criterion": next(met, "MAX_ITERATIONS").upper(),
        "iterations": [
            {
                "number": each.number,
                "objective_function": float(each.objective),
                "gaps": {name.removesuffix("_gap"): gap for name, gap in own.items()},
            }
            for each, own in zip(iterations, gaps, strict=True)
        ],
    }


def assign_traffic(spec: Spec, place: Scenario) -> dict[str, Any]:
    """Assign the classes of either tool's specification, and return the iterations."""
    background, stop = spec.part("background_traffic"), spec.part("stopping_criteria")
    settings, gaps = spec.part("performance_settings"), [stop.get(name, 0) for name in _GAPS]
    if not spec["classes"]:
        raise ArgumentError("the specification has no classes")
    if settings["u_turns_allowed"] is False and place._stored.rows("turn"):
        warn(
            "u_turns_allowed=False has no effect: a path may turn back at a node that has no turns"
        )
    with processors(settings["number_of_processors"]):
        iterations = place._change(
            "assign_vehicles",
            classes=[_traffic_class(place, each) for each in spec["classes"]],
            background=[
                bool(background["add_transit_vehicles"]),
                *(attribute_id(place, background[f"{of}_component"]) for of in ("link", "turn")),
            ],
            stop=[stop.get("max_iterations", 100), *gaps],
            analyses=list(_analyses(place, spec)),
        )
    return _report(iterations, list(map(float, gaps)))


@tool("traffic_assignment.sola_traffic_assignment")
def sola_traffic_assignment(
    specification: Any, scenario: Any = None, chart_log_interval: int | None = None
) -> dict[str, Any]:
    """Assign classes of traffic to their equilibrium, and return the iterations."""
    if chart_log_interval:
        warn("chart_log_interval has no effect, since the logbook holds no charts")
    return assign_traffic(
        read_spec(specification, "SOLA_TRAFFIC_ASSIGNMENT"), scenario_of(scenario)
    )


@tool("traffic_assignment.standard_traffic_assignment")
def standard_traffic_assignment(specification: Any, scenario: Any = None) -> dict[str, Any]:
    """Assign classes of traffic to their equilibrium, and return the iterations."""
    return assign_traffic(
        read_spec(specification, "STANDARD_TRAFFIC_ASSIGNMENT"), scenario_of(scenario)
    )


def _marked(work: Workspace, word: Any) -> Mask:
    """Return the nodes at which an attribute is not 0; by default, the centroids."""
    is_default = word is None or str(word).upper() == "CENTROIDS"
    name = "ci" if is_default else item(work.bank, str(word), "node")
    return np.asarray(work.bank.view().values(name, "node") != 0)


@tool("network_calculation.shortest_path")
def shortest_path(specification: Any, scenario: Any = None) -> dict[str, Any]:
    """Return skims of the shortest paths between some nodes, by the names of the analyses."""
    spec, place = read_spec(specification, "SHORTEST_PATH"), scenario_of(scenario)
    limits, output = spec.part("path_constraints"), spec.part("results").part("skim_output")
    asked = {each.needed("name"): each for each in output["analyses"] or ()}
    asked = asked or {"COST": Spec(component=_COST)}
    obeys_turns = bool(limits["exclude_forbidden_turns"])
    if obeys_turns and limits["uturn_allowed"] is False and place._stored.rows("turn"):
        warn("uturn_allowed=False has no effect: a path may turn back at a node that has no turns")
    others = {
        name: (each["component"], each.get("operator", "+"))
        for name, each in asked.items()
        if each.needed("component") != _COST
    }
    with (
        processors(spec.part("performance_settings")["number_of_processors"]),
        place._connection.reading(place.number) as work,
    ):
        roots, leaves = (_marked(work, spec[f"{end}_nodes"]) for end in ("root", "leaf"))
        closed = _marked(work, None) & (not limits["through_centroids"])
        closed |= leaves & (not limits.get("through_leaves", True))
        modes = known_letters(work, mode_letters(spec.needed("modes")), *ModeType)
        request = modes, roots, leaves, spec.needed("link_cost"), closed, obeys_turns, others
        costs, values = skim_nodes.run(work, *request)
    is_reached = costs <= min(limits["max_cost"] or NO_PATH / 2, NO_PATH / 2)
    skims = {
        name: np.where(is_reached, values.get(name, costs), NO_PATH).astype(np.float32)
        for name in asked
    }
    if output["file"]:
        if not np.array_equal(roots, leaves):
            raise UnsupportedError(
                "a file of paths whose roots and leaves differ", "use the arrays returned"
            )
        contents = (
            (name, asked[name]["description"] or "", cells) for name, cells in skims.items()
        )
        write_omx(output_path(output["file"]), place._stored.column("node", "i")[roots], contents)
    return skims
