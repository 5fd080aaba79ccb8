"""The keys that each specification may have. Whatever else a script asks for is refused.

A form is a dictionary of keys and their forms; a list of one form, for a list of such; a tuple of
the values allowed, among which may be one dictionary; or ANY, for a name or a number.
"""

from typing import Any

ANY = None
Form = Any


def _keys(names: str, **others: Form) -> dict[str, Form]:
    return dict.fromkeys(names.split(), ANY) | others


AGGREGATIONS = {"+": "sum", "average": "mean", ".min.": "minimum", ".max.": "maximum"}
AGGREGATIONS |= {"sum": "sum", "&": "bitwise and", "|": "bitwise or"}
COMBINATIONS = {"average": "mean", ".min.": "min", ".max.": "max"}
# Whether the access, the transit and the egress are in each portion of a path.
PORTIONS = {
    "COMPLETE": (True, True, True),
    "ORIGIN_TO_INITIAL_BOARDING": (True, False, False),
    "ORIGIN_TO_FINAL_ALIGHTING": (True, True, False),
    "INITIAL_BOARDING_TO_FINAL_ALIGHTING": (False, True, False),
    "INITIAL_BOARDING_TO_DESTINATION": (False, True, True),
    "FINAL_ALIGHTING_TO_DESTINATION": (False, False, True),
}
# The results of a transit assignment, with the bank's names for those skims.
_TIMES = {"first_waiting_times": "first_wait", "total_waiting_times": "total_wait"}
_BY_MODE = {
    f"{part}_{measure}s": f"{own}_{measure}"
    for measure in ("time", "cost")
    for part, own in (
        ("in_vehicle", "in_vehicle"),
        ("aux_transit", "auxiliary"),
        ("first_boarding", "first_boarding"),
        ("total_boarding", "boarding"),
    )
}


def _actual_and_perceived(skims: dict[str, str]) -> dict[str, str]:
    prefixes = {"actual_": "", "perceived_": "perceived_"}
    return {a + key: b + skim for a, b in prefixes.items() for key, skim in skims.items()}


SUBSET_SKIMS = {"distance": "distance", "avg_boardings": "boardings"} | _actual_and_perceived(
    _BY_MODE
)
WHOLE_SKIMS = {"total_impedance": "impedance", "total_travel_time": "travel_time"}
WHOLE_SKIMS |= _actual_and_perceived(
    _TIMES | {k: v for k, v in _BY_MODE.items() if "boarding" in k}
)
STANDARD_SKIMS = {"transit_times": "impedance", "boarding_times": "boarding_time", **_TIMES}
STANDARD_SUBSET_SKIMS = {"in_vehicle_times": "in_vehicle_time", "avg_boardings": "boardings"}
STANDARD_SUBSET_SKIMS |= {"aux_transit_times": "auxiliary_time"}
# The volumes of transit riders, with the bank's names for them.
RETAINED_VOLUMES = {"transit_volumes": "volumes", "aux_transit_volumes": "auxiliary_volumes"}
RETAINED_VOLUMES |= {name: name for name in ("total_boardings", "total_alightings")}
SEGMENT_VOLUMES = {"transit_volumes": "volumes", "thru_passengers": "through_riders"}
SEGMENT_VOLUMES |= {f"{of}_boardings": f"{of}_boardings" for of in ("total", "initial", "transfer")}
SEGMENT_VOLUMES |= {f"{of}_alightings": f"{of}_alightings" for of in ("total", "final", "transfer")}

_BY_VALUE = _keys("od_values interval_min interval_max", condition=("INCLUDE", "EXCLUDE"))
CONSTRAINT = {"by_zone": _keys("origins destinations"), "by_value": _BY_VALUE}
_THRESHOLD = _keys("lower upper")
_PROCESSORS = _keys("number_of_processors")
_OVER_ZONES = ("+", ".min.", ".max.")

_PATH_ANALYSIS = _keys(
    "link_component turn_component operator",
    selection_threshold=_THRESHOLD,
    path_to_od_composition={
        "considered_paths": ("ALL", "SELECTED"),
        "multiply_path_proportions_by": _keys("analyzed_demand path_value"),
    },
)
_ANALYSED = _keys(
    "analyzed_demand", results=_keys("od_values selected_link_volumes selected_turn_volumes")
)
_TRAFFIC = {
    "classes": [
        _keys(
            "mode demand",
            generalized_cost=_keys("link_costs perception_factor"),
            results=_keys("link_volumes turn_volumes", od_travel_times=_keys("shortest_paths")),
            path_analyses=[_PATH_ANALYSIS | _ANALYSED],
            path_analysis=_PATH_ANALYSIS | _ANALYSED,
            analysis=_ANALYSED,
        )
    ],
    "path_analysis": _PATH_ANALYSIS,
    "background_traffic": _keys("link_component turn_component add_transit_vehicles"),
    "stopping_criteria": _keys("max_iterations relative_gap best_relative_gap normalized_gap"),
    "performance_settings": _keys("number_of_processors network_acceleration u_turns_allowed"),
}

_PAIR = _keys("penalty perception_factor")
_FACTOR = _keys("perception_factor")
BOARDING = dict.fromkeys(("global", "at_nodes", "on_lines", "on_segments"), _PAIR)
_WAITING = _keys("headway_fraction effective_headways spread_factor perception_factor")
_LOGIT = _keys("scale truncation")
_STRATEGY_RULE = _keys(
    "sub_path_combination_operator",
    trip_components=_keys("boarding in_vehicle alighting aux_transit"),
    sub_strategy_combination_operator=tuple(COMBINATIONS),
    selected_demand_and_transit_volumes={
        "sub_strategies_to_retain": ("ALL", "FROM_COMBINATION_OPERATOR"),
        "selection_threshold": _THRESHOLD,
    },
)
_TRIP_COMPONENTS = _keys(
    "initial_boarding transfer_boarding in_vehicle transfer_alighting final_alighting aux_transit"
)
_ANALYSIS = _keys("analyzed_demand", constraint=CONSTRAINT)

FORMS: dict[str, Form] = {
    "NETWORK_CALCULATION": _keys(
        "result expression",
        aggregation=tuple(AGGREGATIONS),
        selections=_keys("node link transit_line incoming_link outgoing_link"),
    ),
    "MATRIX_CALCULATION": _keys(
        "result expression",
        aggregation={"origins": _OVER_ZONES, "destinations": _OVER_ZONES},
        constraint=CONSTRAINT,
    ),
    "MATRIX_BALANCING": _keys(
        "od_values_to_balance origin_totals destination_totals"
        " max_iterations max_relative_error allowable_difference",
        constraint=CONSTRAINT,
        results=_keys("od_balanced_values origin_coefficients destination_coefficients"),
    ),
    "MATRIX_TRIPLE_INDEX_OPERATION": _keys(
        "pk_operand kq_operand qk_operand combination_operator result index_result",
        masks=[_keys("operator pq_operand k_operand constant_operand")],
        contraction_operator=_OVER_ZONES,
        constraint=CONSTRAINT | {"by_zone": _keys("origins intermediates destinations")},
    ),
    "SHORTEST_PATH": _keys(
        "modes root_nodes leaf_nodes link_cost",
        path_constraints=_keys(
            "max_cost uturn_allowed through_leaves through_centroids exclude_forbidden_turns"
        ),
        results={
            "skim_output": _keys(
                "file return_numpy",
                format=("OMX",),
                analyses=[_keys("component operator name description")],
            )
        },
        performance_settings=_keys("number_of_processors direction method"),
    ),
    "SOLA_TRAFFIC_ASSIGNMENT": _TRAFFIC,
    "STANDARD_TRAFFIC_ASSIGNMENT": _TRAFFIC,
    "STANDARD_TRANSIT_ASSIGNMENT": _keys(
        "modes demand",
        waiting_time=_WAITING,
        boarding_time=_PAIR,
        aux_transit_time=_FACTOR,
        od_results=_keys(
            " ".join(STANDARD_SKIMS),
            by_mode_subset=_keys(" ".join(["modes", *STANDARD_SUBSET_SKIMS])),
        ),
        strategy_analysis=_STRATEGY_RULE | {"results": _keys("od_values selected_demand")},
        performance_settings=_PROCESSORS,
    ),
    "EXTENDED_TRANSIT_ASSIGNMENT": _keys(
        "modes demand save_strategies",
        waiting_time=_WAITING,
        boarding_time=BOARDING,
        boarding_cost=BOARDING,
        in_vehicle_time=_FACTOR,
        in_vehicle_cost=_PAIR,
        aux_transit_time=_FACTOR,
        aux_transit_cost=_PAIR,
        aux_transit_by_mode=[_keys("mode time time_perception_factor cost cost_perception_factor")],
        journey_levels=[
            _keys(
                "description destinations_reachable",
                transition_rules=[_keys("mode next_journey_level")],
                boarding_time=BOARDING,
                boarding_cost=BOARDING,
                waiting_time=_WAITING,
            )
        ],
        flow_distribution_at_origins={
            "choices_at_origins": (
                "OPTIMAL_STRATEGY",
                {
                    "choice_points": ("ALL_ORIGINS",),
                    "choice_set": ("ALL_CONNECTORS",),
                    "logit_parameters": _LOGIT,
                },
            ),
            "by_time_to_destination": ("BEST_CONNECTOR", {"logit": _LOGIT}),
        },
        flow_distribution_at_regular_nodes_with_aux_transit_choices={
            "choices_at_regular_nodes": ("OPTIMAL_STRATEGY",)
        },
        flow_distribution_between_lines=_keys("consider_total_impedance consider_travel_time"),
        connector_to_connector_path_prohibition={
            "at_nodes": ("ALL",),
            "reassign_demand_to_alternate_path": (True,),
        },
        circular_lines={"stay": (False,)},
        od_results=_keys("total_impedance"),
        performance_settings=_PROCESSORS,
    ),
    "EXTENDED_TRANSIT_MATRIX_RESULTS": _ANALYSIS
    | _keys(" ".join(WHOLE_SKIMS), by_mode_subset=_keys(" ".join(["modes", *SUBSET_SKIMS]))),
    "EXTENDED_TRANSIT_NETWORK_RESULTS": _ANALYSIS
    | {
        "on_segments": _keys(" ".join(SEGMENT_VOLUMES)),
        "on_links": _keys(
            "aux_transit_volumes", aux_transit_volumes_by_mode=[_keys("mode volume")]
        ),
    },
    "EXTENDED_TRANSIT_STRATEGY_ANALYSIS": _ANALYSIS
    | _STRATEGY_RULE
    | {"results": _keys(" ".join(["strategy_values selected_demand", *RETAINED_VOLUMES]))},
    "EXTENDED_TRANSIT_PATH_ANALYSIS": _ANALYSIS
    | _keys(
        "path_operator",
        portion_of_path=tuple(PORTIONS),
        trip_components=_TRIP_COMPONENTS,
        path_selection_threshold=_THRESHOLD,
        path_to_od_aggregation=_keys("aggregated_path_values", operator=tuple(COMBINATIONS)),
        results_from_retained_paths=_keys(
            " ".join(["demand", *RETAINED_VOLUMES]), paths_to_retain=("SELECTED", "ALL")
        ),
    ),
    "EXTENDED_TRANSIT_TRAVERSAL_ANALYSIS": _ANALYSIS
    | {"portion_of_path": tuple(PORTIONS), "gates_by_trip_component": _TRIP_COMPONENTS},
    "EXTENDED_TRANSIT_STATION_TO_STATION_ANALYSIS": _ANALYSIS
    | {"transit_line_selections": _keys("first_boarding last_alighting")},
}

# The forms of the crowded assignments' other arguments.
CONGESTION = _keys(
    "weight exponent assignment_period congestion_attribute python_function",
    type=("BPR", "CONICAL", "CUSTOM"),
    orig_func=(False,),
)
CAPACITY = _keys(
    "assignment_period", segment=CONGESTION, headway=_keys("python_function", type=("CUSTOM",))
)
CONGESTED_STOP = _keys("max_iterations normalized_gap relative_gap")
CAPACITATED_STOP = _keys("max_iterations relative_difference percent_segments_over_capacity")
