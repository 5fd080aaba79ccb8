"""Reading a transit assignment's specification into a class of riders."""

from collections.abc import Sequence
from typing import Any

from ..errors import ArgumentError, UnsupportedError
from ..scenario import Scenario
from .forms import BOARDING, STANDARD_SKIMS, STANDARD_SUBSET_SKIMS
from .registry import attribute_id, matrix_id, result_id
from .specifications import Spec, mode_letters

Keywords = dict[str, Any]  # of a `TransitClass`, or of one of its levels
_WAITING = {"effective_headways": "headway", "headway_fraction": "wait_factor"}
_WAITING |= {"perception_factor": "wait_weight", "spread_factor": "spread"}


def _value(given: Any) -> Any:
    """Return a number, or the name of an attribute that may be given as the object."""
    return getattr(given, "id", given)


def _pair(spec: Spec) -> tuple[Any, Any]:
    return _value(spec.get("penalty", 0)), _value(spec.get("perception_factor", 1))


def _waiting_and_boarding(spec: Spec) -> Keywords:
    """Return what a class and a level may both have, where it is given."""
    keywords = {_WAITING[key]: _value(each) for key, each in spec.part("waiting_time").items()}
    for key in ("boarding_time", "boarding_cost"):
        if key in spec:
            pairs = (_pair(spec.part(key).part(where)) for where in BOARDING)
            keywords[f"{key}s"] = [pair for pair in pairs if pair[0] != 0]
    return keywords


def skims_of(place: Scenario, spec: Spec, names: dict[str, str]) -> dict[str, str | None]:
    """Return the matrices that a part of a specification names, by the bank's names of skims."""
    return {names[key]: result_id(place, spec[key]) for key in names if spec[key]}


def _auxiliary_mode(spec: Spec) -> Keywords:
    cost = spec["cost"] and (_value(spec["cost"]), _value(spec.get("cost_perception_factor", 1)))
    weight = _value(spec["time_perception_factor"])
    return {"time": _value(spec["time"]), "weight": weight, "cost": cost or None}


def _leading_to(targets: set[int], steps: Sequence[tuple[int, int]]) -> set[int]:
    """Return some levels, and all from which steps lead to them."""
    while further := {start for start, end in steps if end in targets} - targets:
        targets = targets | further
    return targets


def _rules(number: int, level: Spec, idle: set[str]) -> dict[str, int]:
    """Return the level to which each mode leads from a level, except for the `idle` modes."""
    rules: dict[str, int] = {}
    for rule in level["transition_rules"] or ():
        mode, end = str(rule.needed("mode")), rule.needed("next_journey_level")
        if mode not in idle and rules.setdefault(mode, end) != end:
            raise ArgumentError(f"journey level {number} has two rules for mode {mode}")
    return rules


def _levels(place: Scenario, specs: Sequence[Spec], modes: str) -> list[Keywords]:
    """Return the journey levels that the active modes can enter.

    Scripts give many classes the same levels, so it is no fault that one class never enters some,
    or cannot end from some. The first are left out, and the second become bans.
    """
    idle = set() if modes == "*" else set(place._stored.modes) - set(modes)
    rules = [_rules(at, level, idle) for at, level in enumerate(specs)]
    steps = [(start, end) for start, own in enumerate(rules) for end in own.values()]
    for start, end in steps:
        if end not in range(len(specs)):
            raise ArgumentError(
                f"journey level {start} leads to level {end!r}, which does not exist"
            )
    entered = sorted(_leading_to({0}, [(end, start) for start, end in steps]))
    reachable = {at for at, level in enumerate(specs) if level.get("destinations_reachable", True)}
    ending = _leading_to(reachable, steps) | {0}
    return [
        {
            "description": specs[at]["description"] or "",
            "reachable": at in reachable,
            "rules": {mode: entered.index(end) for mode, end in rules[at].items()}
            if at in ending
            else {"*": entered.index(at)},
            **_waiting_and_boarding(specs[at]),
        }
        for at in entered
    ]


def extended_class(place: Scenario, spec: Spec, name: Any) -> Keywords:
    """Return the class of an EXTENDED_TRANSIT_ASSIGNMENT."""
    modes, origins = mode_letters(spec.needed("modes")), spec.part("flow_distribution_at_origins")
    choices = origins.part("choices_at_origins")
    logit = choices.needed("logit_parameters") if choices else None
    costs = {"ride": spec["in_vehicle_cost"], "walk": spec["aux_transit_cost"]}
    by_mode = {str(each.needed("mode")): each for each in spec["aux_transit_by_mode"] or ()}
    levels = spec["journey_levels"]
    return {
        "demand": matrix_id(place, spec.needed("demand")),
        "modes": modes,
        "name": None if name is None else str(name),
        "skims": skims_of(place, spec.part("od_results"), {"total_impedance": "impedance"}),
        **_waiting_and_boarding(spec),
        "ride_weight": _value(spec.part("in_vehicle_time")["perception_factor"]),
        "auxiliary_weight": _value(spec.part("aux_transit_time")["perception_factor"]),
        "costs": {part: _pair(pair) for part, pair in costs.items() if pair},
        "auxiliary_modes": {letter: _auxiliary_mode(each) for letter, each in by_mode.items()},
        "levels": _levels(place, levels, modes) if levels else None,
        "logit": logit or origins.part("by_time_to_destination")["logit"],
        "connector_paths": not spec["connector_to_connector_path_prohibition"],
        "lines_by_time": any(spec.part("flow_distribution_between_lines").values()),
    }


def standard_class(place: Scenario, spec: Spec) -> Keywords:
    """Return the class of a STANDARD_TRANSIT_ASSIGNMENT."""
    results, analysis = spec.part("od_results"), spec.part("strategy_analysis")
    subset = skims_of(place, results.part("by_mode_subset"), STANDARD_SUBSET_SKIMS)
    boarding = _pair(spec.part("boarding_time"))
    return {
        "demand": matrix_id(place, spec.needed("demand")),
        "modes": mode_letters(spec.needed("modes")),
        "skims": skims_of(place, results, STANDARD_SKIMS) | subset,
        "skim_modes": mode_letters(results["by_mode_subset"].get("modes", "*")) if subset else None,
        **_waiting_and_boarding(Spec(waiting_time=spec.part("waiting_time"))),
        "boarding_time": boarding[0],
        "boarding_weight": boarding[1],
        "auxiliary_weight": _value(spec.part("aux_transit_time")["perception_factor"]),
        "analysis": _inline_analysis(place, analysis) if analysis else None,
    }


def strategy_items(place: Scenario, spec: Spec) -> list[str | None]:
    """Return a strategy analysis's attributes of boarding, riding, alighting and walking."""
    parts = "boarding", "in_vehicle", "alighting", "aux_transit"
    return [attribute_id(place, spec.part("trip_components")[part]) for part in parts]


def _inline_analysis(place: Scenario, spec: Spec) -> Keywords:
    if (operator := spec.get("sub_strategy_combination_operator", "average")) != "average":
        hint = "assign with the extended tool, and then analyse its strategies"
        raise UnsupportedError(f"combining by {operator} within the standard assignment", hint)
    names, results = ("boarding", "riding", "alighting", "walking"), spec.part("results")
    return {
        **dict(zip(names, strategy_items(place, spec), strict=True)),
        "operator": spec.get("sub_path_combination_operator", "+"),
        "bounds": spec.part("selected_demand_and_transit_volumes").bounds("selection_threshold"),
        "by_path": False,
        "result": result_id(place, results["od_values"]),
        "selected_demand": result_id(place, results["selected_demand"]),
    }
