"""The transit assignments and analyses, on Spiess and Florian's four lines.

The segments are L1 A-B; L2 A-X, X-Y; L3 X-Y, Y-B; and L4 Y-B. Of the 100 riders, 50 take L1, 8.333
take L2 and L3, and 41.667 take L2 and L4.
"""

import json
from pathlib import Path

import pytest
from pytest import approx

import mapocho as api

from ..crowded_lines import cepeda, two_lines
from .support import (
    RIDERS,
    across,
    assert_replays,
    assign_riders,
    attributes,
    calculate,
    inro,
    matrices,
    on_roads,
    on_segments,
    tool,
)

BY_3, BY_4 = 50 / 6, 250 / 6
VOLUMES = [50, 50, 50, 0, BY_3, BY_4]


def analyse(name, *arguments, class_name=None, **keys):
    kind = name.upper().replace("_BASED", "")
    return tool(f"transit_assignment.extended.{name}")(
        {"type": f"EXTENDED_TRANSIT_{kind}", **keys}, *arguments, class_name=class_name
    )


@pytest.fixture
def assigned(bank, town):
    """With empty results, and with ut1 marking L4."""
    matrices(bank, *(f"mf{number}" for number in range(3, 9)))
    attributes(town, "TRANSIT_SEGMENT", "@a", "@b", "@c")
    calculate("ut1", "1", transit_line="line=L4")
    return assign_riders()


def test_the_standard_assignment(bank, town):
    matrices(bank, "mf3", "mf4", "mf5")
    subset = {"modes": ["b"], "in_vehicle_times": "mf4"}
    spec = {key: RIDERS[key] for key in ("modes", "demand", "waiting_time", "aux_transit_time")}
    spec |= {
        "type": "STANDARD_TRANSIT_ASSIGNMENT",
        "boarding_time": {"penalty": 4, "perception_factor": 1},
        "waiting_time": RIDERS["waiting_time"] | {"perception_factor": 2},
        "od_results": {"transit_times": "mf3", "by_mode_subset": subset},
        "strategy_analysis": {
            "trip_components": {"in_vehicle": "length"},
            "results": {"od_values": "mf5"},
        },
    }
    tool("transit_assignment.standard_transit_assignment")(spec, town)
    assert [across(bank, id) for id in ("mf3", "mf4", "mf5")] == approx([38, 11, 10.5])
    assert on_segments(town, "transit_volume") == approx(VOLUMES)


def test_only_the_standard_assignment_cuts_walking_times(bank, town):
    calculate("length", "0.1239", link="i=1")  # 1.239 minutes
    matrices(bank, "mf3", "mf4")
    assign_riders({"od_results": {"total_impedance": "mf3"}})
    spec = {key: RIDERS[key] for key in ("modes", "demand", "waiting_time")}
    tool("transit_assignment.standard_transit_assignment")(
        spec | {"od_results": {"transit_times": "mf4"}}
    )
    assert [across(bank, "mf3"), across(bank, "mf4")] == approx([27.75 + 1.239, 27.75 + 1.23])


def test_matrix_results(bank, town, assigned):
    assert (assigned["assigned_demand"], assigned["total_boardings"]) == approx((100, 150))
    assert on_segments(town, "transit_volume") == approx(VOLUMES)
    subset = {"avg_boardings": "mf6", "actual_in_vehicle_times": "mf7", "distance": "mf8"}
    waits = {"actual_first_waiting_times": "mf4", "actual_total_waiting_times": "mf5"}
    analyse(
        "matrix_results", total_impedance="mf3", by_mode_subset={"modes": ["b"], **subset}, **waits
    )
    assert [across(bank, f"mf{n}") for n in range(3, 9)] == approx([27.75, 3, 4.25, 1, 11, 6])
    assert_replays()


def test_classes_add_up_and_are_analysed_apart(bank, town, assigned):
    assign_riders(class_name="all")
    assign_riders({"modes": ["r", "w"]}, add_volumes=True, class_name="rail")
    assert on_segments(town, "transit_volume")[:2] == [150, 50]
    for name, impedance in ("all", 27.75), ("rail", 31), (None, 31):
        analyse("matrix_results", total_impedance="mf3", class_name=name)
        assert across(bank, "mf3") == impedance
    listed = json.loads(Path("town/Database/STRATS_s1/config").read_text())["strat_files"]
    assert [each["name"] for each in listed] == ["all", "rail"]
    with pytest.raises(inro("emme.core.exception").Error, match="tram"):
        analyse("matrix_results", total_impedance="mf3", class_name="tram")


@pytest.mark.parametrize(
    ("transfer", "impedance", "fare", "direct"),
    [(0, 33.75, 3, 50), (2, 35.75, 4, 50), (4, 37, 3, 100)],
)
def test_journey_levels(bank, town, assigned, transfer, impedance, fare, direct):
    levels = [
        {
            "description": "",
            "destinations_reachable": reachable,
            "transition_rules": [{"mode": mode, "next_journey_level": 1} for mode in "br"],
            "boarding_time": None,
            "boarding_cost": {"global": {"penalty": paid, "perception_factor": 2}},
            "waiting_time": None,
        }
        for reachable, paid in ((False, 3), (True, transfer))
    ]
    assign_riders({"journey_levels": levels})
    subset = {"modes": ["b", "r"], "actual_total_boarding_costs": "mf4"}
    analyse("matrix_results", total_impedance="mf3", by_mode_subset=subset)
    assert [across(bank, "mf3"), across(bank, "mf4")] == approx([impedance, fare])
    assert on_segments(town, "transit_volume")[0] == direct


def test_costs_with_a_factor_of_0_count_without_steering(bank, town, assigned):
    free = {"perception_factor": 0}
    boarding = {"at_nodes": free | {"penalty": "ui1"}, "on_lines": free | {"penalty": "ut1"}}
    assign_riders({"boarding_cost": boarding, "in_vehicle_cost": free | {"penalty": "length"}})
    subset = {"actual_total_boarding_costs": "mf4", "actual_in_vehicle_costs": "mf5"}
    analyse("matrix_results", total_impedance="mf3", by_mode_subset={"modes": ["*"], **subset})
    expected = [27.75, 1 + 3 / 2 + BY_4 / 100, 10.5]
    assert [across(bank, id) for id in ("mf3", "mf4", "mf5")] == approx(expected)


def test_the_logit_choice_of_a_connector(bank, town, assigned):
    network = town.get_network()
    network.create_link(1, 13, "w").length = 2.125  # 21.25 + 11.5 minutes, or 5 more than by A
    town.publish_network(network)
    choice = {"choice_points": "ALL_ORIGINS", "choice_set": "ALL_CONNECTORS"}
    choice["logit_parameters"] = {"scale": 0.2, "truncation": 0.05}
    assign_riders({"flow_distribution_at_origins": {"choices_at_origins": choice}})
    assert town.get_network().link(1, 13).aux_transit_volume == approx(26.894, abs=1e-3)


def test_flow_between_lines_by_time_is_warned_of_once(town):
    keys = {"flow_distribution_between_lines": {"consider_total_impedance": True}}
    with pytest.warns(api.MapochoWarning) as told:
        assign_riders(keys)
        assign_riders(keys)
    assert len(told) == 1
    assert on_segments(town, "transit_volume") == approx(VOLUMES)


def test_network_results(town, assigned):
    attributes(town, "LINK", "@walk")
    results = {"initial_boardings": "@a", "transfer_boardings": "@b", "final_alightings": "@c"}
    analyse(
        "network_results",
        on_segments=results,
        on_links={"aux_transit_volumes": "@walk"},
        analyzed_demand="cars",
    )
    assert on_segments(town, "@a") == [1500, 1500, 0, 0, 0, 0]
    assert on_segments(town, "@b") == approx([0, 0, 0, 0, 250, 1250])
    assert on_segments(town, "@c", hidden=True) == approx([0, 1500, 0, 0, 0, 0, 0, 250, 0, 1250])
    assert town.get_network().link(14, 4)["@walk"] == 3000
    assert on_roads(town, "@walk") == [0] * 4


@pytest.mark.parametrize(("way", "value", "share"), [("average", BY_4 / 100, 0), (".max.", 1, 1)])
def test_selecting_a_line_by_strategies(bank, town, assigned, way, value, share):
    analyse(
        "strategy_based_analysis",
        trip_components={"boarding": "ut1", "in_vehicle": None},
        sub_path_combination_operator=".max.",
        sub_strategy_combination_operator=way,
        selected_demand_and_transit_volumes={
            "sub_strategies_to_retain": "ALL",
            "selection_threshold": {"lower": 1, "upper": 1},
        },
        results={"strategy_values": "mf3", "selected_demand": "mf4", "transit_volumes": "@a"},
    )
    assert [across(bank, "mf3"), across(bank, "mf4")] == approx([value, 100 * share])
    assert on_segments(town, "@a") == approx([share * each for each in VOLUMES])


@pytest.mark.parametrize(
    ("component", "trips"),
    [("in_vehicle", BY_4), ("transfer_boarding", BY_4), ("initial_boarding", 0)],
)
def test_selecting_a_line_by_paths(bank, town, assigned, component, trips):
    retained = {"paths_to_retain": "SELECTED", "demand": "mf3", "transit_volumes": "@a"}
    analyse(
        "path_based_analysis",
        portion_of_path="COMPLETE",
        trip_components={component: "ut1"},
        path_operator=".max.",
        path_selection_threshold={"lower": 1, "upper": 1},
        results_from_retained_paths=retained,
    )
    assert across(bank, "mf3") == approx(trips)
    assert on_segments(town, "@a") == approx([0, trips, trips, 0, 0, trips])


@pytest.mark.parametrize(
    ("portion", "km"),
    [("COMPLETE", 13.5), ("ORIGIN_TO_INITIAL_BOARDING", 1), ("FINAL_ALIGHTING_TO_DESTINATION", 2)],
)
def test_a_portion_of_the_paths(bank, assigned, portion, km):
    calculate("ul3", "length + (i == 1) + 2 * (j == 4)", link="all")
    analyse(
        "path_based_analysis",
        portion_of_path=portion,
        trip_components={"aux_transit": "ul3", "in_vehicle": "ul3"},
        path_operator="+",
        path_to_od_aggregation={"operator": "average", "aggregated_path_values": "mf3"},
    )
    assert across(bank, "mf3") == approx(km)


def pairs_in(file):
    rows = [line.split() for line in Path(file).read_text().splitlines() if line[0] == " "]
    return {(int(first), int(second)): float(trips) for first, second, trips in rows}


def test_traversal(assigned):
    calculate("ul3", "(i == 1) + 2 * (i == 12 && j == 13) + 3 * (j == 4)", link="all")
    gates = {"aux_transit": "ul3", "in_vehicle": "ul3"}
    analyse("traversal_analysis", "gates.txt", gates_by_trip_component=gates)
    assert pairs_in("gates.txt") == approx({(1, 2): 50, (2, 3): 50, (1, 3): 50})


@pytest.mark.parametrize(
    ("lines", "trips"),
    [("all", {(11, 14): 100}), ("line=L2", {(11, 13): 50}), ("line=L3 or line=L4", {(13, 14): 50})],
)
def test_station_to_station(assigned, lines, trips):
    selections = {"first_boarding": lines, "last_alighting": lines}
    analyse("station_to_station_analysis", "stations.txt", transit_line_selections=selections)
    assert pairs_in("stations.txt") == approx(trips)


def test_an_analysis_never_writes_over_its_bank(assigned):
    with pytest.raises(inro("emme.core.exception").ProtectionError, match="bank's own files"):
        tool("transit_assignment.extended.station_to_station_analysis")(
            {}, "town/Database/bank.sqlite"
        )


def test_transfers_at_stops(assigned):
    transfers = tool("transit_assignment.extended.apps.transfers_at_stops")
    assert transfers("i=13") == {"L2": approx({"L3": BY_3, "L4": BY_4})}
    assert transfers("i=12") == {}


def crowded(name, function, stop):
    """Assign the trips of the bank B, and return its scenario and the report."""
    scenario = inro("emme.database.emmebank").Emmebank("B").scenarios()[0]
    waiting = RIDERS["waiting_time"] | {"headway_fraction": 0.5 if name == "congested" else 1}
    spec = RIDERS | {"demand": "trips", "waiting_time": waiting}
    assign = tool(f"transit_assignment.{name}_transit_assignment")
    return scenario, assign([spec], function, stop, class_names=["all"], scenario=scenario)


OWN_CROWDING = """
def calc_segment_cost(transit_volume, capacity, segment):
    return transit_volume / (2 * segment.line.seated_capacity)
"""


@pytest.mark.parametrize(
    ("function", "fast"),
    [
        ({"type": "BPR", "weight": 1, "exponent": 1}, 500),
        ({"type": "BPR", "weight": 1, "exponent": 2}, 465.153),
        ({"type": "CONICAL", "weight": 1, "exponent": 4}, 512.429),
        ({"type": "CUSTOM", "python_function": OWN_CROWDING}, 500),
    ],
)
def test_the_congested_assignment(function, fast):
    two_lines()
    function |= {"assignment_period": 1, "orig_func": False, "congestion_attribute": "us3"}
    stop = {"max_iterations": 20, "normalized_gap": 1e-6, "relative_gap": 1e-8}
    scenario, report = crowded("congested", function, stop)
    assert on_segments(scenario, "transit_volume") == approx([fast, 600 - fast], abs=1e-3)
    assert report["stopping_criteria"] != "MAX_ITERATIONS"
    assert on_segments(scenario, "@base_timtr") == [10, 20]
    if fast == 500:
        assert report["iterations"][0] == approx(
            {"number": 0, "normalized_gap": 2.5, "relative_gap": 0.1}
        )
        assert on_segments(scenario, "data3") == approx([5 / 6, 1 / 6])
        assert on_segments(scenario, "@ccost") == approx([25 / 3, 10 / 3])
        assert on_segments(scenario, "transit_time") == approx([55 / 3, 70 / 3])
        assert_replays("B")


OWN_HEADWAY = """
def calc_headway(transit_volume, transit_boardings, headway, capacity, segment):
    free = capacity - transit_volume + transit_boardings
    if transit_volume >= capacity:
        return 999
    return min(999, headway / (1 - (transit_boardings / free) ** 0.2))
"""


@pytest.mark.parametrize("headway", [None, {"type": "CUSTOM", "python_function": OWN_HEADWAY}])
def test_the_capacitated_assignment(headway):
    cepeda()
    function = {"assignment_period": 1, "segment": None, "headway": headway}
    scenario, report = crowded("capacitated", function, {"max_iterations": 200})
    assert on_segments(scenario, "transit_volume")[0] == approx(84.265, abs=0.3)
    assert report["iterations"][-1]["relative_gap"] < 1e-3


def test_a_fault_in_a_scripts_function_names_the_segment():
    two_lines()
    source = "def calc_segment_cost(riders, places, segment): return segment['@none']"
    with pytest.raises(inro("emme.core.exception").Error, match=r"segment fast-11-13.*@none"):
        crowded("congested", {"type": "CUSTOM", "python_function": source}, None)
    assert not inro("emme.database.emmebank").Emmebank("B").scenarios()[0].has_transit_results
