"""The results and the analyses of saved transit strategies."""

from collections import defaultdict
from typing import Any

from ...common.numbers import exact
from ...engines.transit.ride_pairs import PairTrips
from ...formats.text_files import append_lines, write_lines
from ...operations.results.rider_tables import transfer_table
from ..connection import warn
from ..errors import ArgumentError, ExistenceError, UnsupportedError
from ..scenario import Scenario
from . import forms
from .networks import selected_rows
from .registry import attribute_id, matrix_id, output_path, processors, result_id, scenario_of, tool
from .riders import skims_of, strategy_items
from .specifications import Spec, limits_of, mode_letters, read_spec

_EXTENDED = "transit_assignment.extended."


def _class(place: Scenario, name: Any) -> str:
    """Return the name of a saved class; by default, of the one that was assigned last."""
    if not (saved := [each.name for each in place.transit_strategies.strat_files()]):
        raise ExistenceError(f"scenario {place} has no saved strategies", "assign first")
    return saved[-1] if name is None else str(name)


def _subject(place: Scenario, spec: Spec, class_name: Any) -> dict[str, Any]:
    """Return what every analysis takes: the class, its trips and the pairs."""
    demand = spec["analyzed_demand"] and matrix_id(place, spec["analyzed_demand"])
    limits = limits_of(place, spec.part("constraint"))
    return {"name": _class(place, class_name), "demand": demand or None, "limits": limits}


def _volumes(place: Scenario, spec: Spec, names: dict[str, str]) -> dict[str, str | None]:
    return {names[key]: attribute_id(place, spec[key]) for key in names if spec[key]}


@tool(_EXTENDED + "matrix_results")
def matrix_results(
    specification: Any, scenario: Any = None, class_name: Any = None, num_processors: Any = None
) -> None:
    """Store components of a class's trips as matrices."""
    spec, place = read_spec(specification, "EXTENDED_TRANSIT_MATRIX_RESULTS"), scenario_of(scenario)
    subject, subset = _subject(place, spec, class_name), spec.part("by_mode_subset")
    if subject.pop("demand"):
        warn("analyzed_demand has no effect on matrix results, which every pair gets")
    groups = [
        (skims_of(place, spec, forms.WHOLE_SKIMS), "*"),
        (skims_of(place, subset, forms.SUBSET_SKIMS), mode_letters(subset.get("modes", "*"))),
    ]
    with processors(num_processors):
        for skims, modes in groups:
            if skims:
                place._connection.call(
                    "skim_riders", place.number, **subject, skims=skims, modes=modes
                )


@tool(_EXTENDED + "network_results")
def network_results(
    specification: Any, scenario: Any = None, class_name: Any = None, num_processors: Any = None
) -> None:
    """Store a class's volumes, boardings and alightings in attributes."""
    spec, place = (
        read_spec(specification, "EXTENDED_TRANSIT_NETWORK_RESULTS"),
        scenario_of(scenario),
    )
    links = spec.part("on_links")
    with processors(num_processors):
        place._change(
            "load_riders",
            **_subject(place, spec, class_name),
            volumes=_volumes(place, spec.part("on_segments"), forms.SEGMENT_VOLUMES)
            | _volumes(place, links, forms.RETAINED_VOLUMES),
            by_mode=[
                (str(each.needed("mode")), attribute_id(place, each["volume"]))
                for each in links["aux_transit_volumes_by_mode"] or ()
                if each["volume"]
            ],
        )


@tool(_EXTENDED + "strategy_based_analysis")
def strategy_based_analysis(
    specification: Any, scenario: Any = None, class_name: Any = None, num_processors: Any = None
) -> None:
    """Give each pair's strategy a value, and select pairs by it."""
    spec, place = (
        read_spec(specification, "EXTENDED_TRANSIT_STRATEGY_ANALYSIS"),
        scenario_of(scenario),
    )
    results, selection = spec.part("results"), spec.part("selected_demand_and_transit_volumes")
    way = spec.get("sub_strategy_combination_operator", "average")
    volumes = _volumes(place, results, forms.RETAINED_VOLUMES)
    if volumes and way != "average" and selection.get("sub_strategies_to_retain", "ALL") != "ALL":
        hint = "retain ALL, or select single paths with path_based_analysis"
        raise UnsupportedError(f"the volumes of the sub-strategies that {way} retains", hint)
    operator = spec.get("sub_path_combination_operator", "+")
    with processors(num_processors):
        place._connection.call(
            "analyse_whole_strategies",
            place.number,
            **_subject(place, spec, class_name),
            items=strategy_items(place, spec),
            rule=[operator, selection.bounds("selection_threshold"), forms.COMBINATIONS[way]],
            matrices=[
                result_id(place, results[key]) for key in ("strategy_values", "selected_demand")
            ],
            volumes=volumes,
        )


def _trip_parts(place: Scenario, spec: Spec, key: str) -> dict[str, str | None]:
    """Return the attribute of each part of a trip that lies in the portion of the path."""
    access, transit, egress = forms.PORTIONS[spec.get("portion_of_path", "COMPLETE")]
    parts = {
        "access": ("aux_transit", access),
        "initial_boarding": ("initial_boarding", access or transit),
        "ride": ("in_vehicle", transit),
        "transfer_alighting": ("transfer_alighting", transit),
        "transfer_walk": ("aux_transit", transit),
        "transfer_boarding": ("transfer_boarding", transit),
        "final_alighting": ("final_alighting", transit or egress),
        "egress": ("aux_transit", egress),
    }
    if not (given := spec.part(key)):
        raise ArgumentError(f"{key} names no attribute")
    return {
        part: attribute_id(place, given[word]) for part, (word, counts) in parts.items() if counts
    }


@tool(_EXTENDED + "path_based_analysis")
def path_based_analysis(
    specification: Any, scenario: Any = None, class_name: Any = None, num_processors: Any = None
) -> None:
    """Give each path a value, and select paths by it."""
    spec, place = read_spec(specification, "EXTENDED_TRANSIT_PATH_ANALYSIS"), scenario_of(scenario)
    by_pair, retained = (
        spec.part("path_to_od_aggregation"),
        spec.part("results_from_retained_paths"),
    )
    way = forms.COMBINATIONS[by_pair.get("operator", "average")]
    with processors(num_processors):
        place._connection.call(
            "analyse_trip_parts",
            place.number,
            **_subject(place, spec, class_name),
            items=_trip_parts(place, spec, "trip_components"),
            rule=[spec.get("path_operator", "+"), spec.bounds("path_selection_threshold"), way],
            portion=forms.PORTIONS[spec.get("portion_of_path", "COMPLETE")],
            retains_all=retained["paths_to_retain"] == "ALL",
            matrices=[
                result_id(place, by_pair["aggregated_path_values"]),
                result_id(place, retained["demand"]),
            ],
            volumes=_volumes(place, retained, forms.RETAINED_VOLUMES),
        )


def _write_pairs(table: PairTrips, title: str, file: Any, append: bool) -> None:
    """Write a row for each two gates or stations, as the cells of a matrix's batch file."""
    rows = zip(*(each.tolist() for each in table), strict=True)
    lines = ["t matrices", f"a matrix=mf1 trips 0 '{title}'"]
    lines += (f" {first} {second} {exact(trips)}" for first, second, trips in rows if trips)
    (append_lines if append else write_lines)(output_path(file), lines)


@tool(_EXTENDED + "traversal_analysis")
def traversal_analysis(
    specification: Any,
    output_file: Any,
    append_to_output_file: bool = True,
    scenario: Any = None,
    class_name: Any = None,
    num_processors: Any = None,
) -> None:
    """Write the trips between each two gates that they pass one after the other."""
    spec, place = (
        read_spec(specification, "EXTENDED_TRANSIT_TRAVERSAL_ANALYSIS"),
        scenario_of(scenario),
    )
    request = _subject(place, spec, class_name) | {
        "items": _trip_parts(place, spec, "gates_by_trip_component")
    }
    with processors(num_processors):
        table = place._connection.ask("traverse_riders", place.number, **request)
    _write_pairs(table, "From gate to gate", output_file, append_to_output_file)


@tool(_EXTENDED + "station_to_station_analysis")
def station_to_station_analysis(
    specification: Any,
    output_file: Any,
    append_to_output_file: bool = True,
    scenario: Any = None,
    class_name: Any = None,
    num_processors: Any = None,
) -> None:
    """Write the trips by the stops at which they first board, and last leave, some lines."""
    spec = read_spec(specification, "EXTENDED_TRANSIT_STATION_TO_STATION_ANALYSIS")
    place, selections = scenario_of(scenario), spec.part("transit_line_selections")
    lines = [selections.get(key, "all") for key in ("first_boarding", "last_alighting")]
    with processors(num_processors):
        table = place._connection.ask(
            "pair_stations", place.number, **_subject(place, spec, class_name), lines=lines
        )
    _write_pairs(table, "From station to station", output_file, append_to_output_file)


@tool(_EXTENDED + "apps.transfers_at_stops")
def transfers_at_stops(
    selection: str, scenario: Any = None, class_name: Any = None, num_processors: Any = None
) -> dict[str, dict[str, float]]:
    """Return the trips that change lines at some nodes, by the line left and the line boarded."""
    place, found = scenario_of(scenario), defaultdict[str, dict[str, float]](dict)
    stops = place._stored.column("node", "i")[selected_rows(place, "node", selection)].tolist()
    if not stops:
        return {}
    with processors(num_processors), place._connection.reading(place.number) as work:
        table = transfer_table.run(work, None, stops, False, _class(place, class_name), None)
    for left, boarded, trips in zip(
        *(table[n].tolist() for n in ("from_line", "to_line", "trips")), strict=True
    ):
        found[left][boarded] = trips
    return dict(found)
