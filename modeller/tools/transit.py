"""The standard and the extended transit assignment."""

import json
from typing import Any

from ...formats.text_files import write_lines
from ...operations.assignment.saved_classes import Totals
from ..scenario import Scenario
from .registry import processors, scenario_of, tool
from .riders import extended_class, standard_class
from .specifications import read_spec

# EMME's standard assignment cuts each link's auxiliary time down to a multiple of so many minutes.
_AUXILIARY_STEP = 0.01


def totals_report(totals: Totals) -> dict[str, float]:
    """Return the trips and the boardings of a class."""
    return {
        "total_demand": totals.assigned + totals.intrazonal + totals.without_path,
        "assigned_demand": totals.assigned,
        "not_assigned_demand": totals.intrazonal + totals.without_path,
        "total_boardings": totals.boardings,
    }


def list_strategy_files(place: Scenario) -> None:
    """Write the list in which scripts look for strategies' files, to delete them.

    The files are empty, since the strategies are in the bank.
    """
    folder = place._connection.folder / f"STRATS_s{place}"
    names = [each.name for each in place.transit_strategies.strat_files()]
    files = [{"name": name, "path": f"class{at}"} for at, name in enumerate(names, 1)]
    folder.mkdir(exist_ok=True)
    write_lines(folder / "config", [json.dumps({"strat_files": files})])
    for each in files:
        (folder / each["path"]).touch()


@tool("transit_assignment.standard_transit_assignment")
def standard_transit_assignment(
    specification: Any, scenario: Any = None, add_volumes: bool = False
) -> dict[str, float]:
    """Assign one class of riders to optimal strategies, which are not saved."""
    spec, place = read_spec(specification, "STANDARD_TRANSIT_ASSIGNMENT"), scenario_of(scenario)
    riders = standard_class(place, spec) | {"add": bool(add_volumes)}
    with processors(spec.part("performance_settings")["number_of_processors"]):
        totals = place._change(
            "assign_riders", riders=riders, keep=False, auxiliary_step=_AUXILIARY_STEP
        )
    return totals_report(totals)


@tool("transit_assignment.extended_transit_assignment")
def extended_transit_assignment(
    specification: Any,
    scenario: Any = None,
    add_volumes: bool = False,
    save_strategies: bool = True,
    class_name: str | None = None,
) -> dict[str, float]:
    """Assign one class of riders to optimal strategies, and save those for the analyses."""
    spec, place = read_spec(specification, "EXTENDED_TRANSIT_ASSIGNMENT"), scenario_of(scenario)
    riders = extended_class(place, spec, class_name) | {"add": bool(add_volumes)}
    keep = bool(save_strategies and spec.get("save_strategies", True))
    with processors(spec.part("performance_settings")["number_of_processors"]):
        totals = place._change("assign_riders", riders=riders, keep=keep)
    list_strategy_files(place)
    return totals_report(totals)
