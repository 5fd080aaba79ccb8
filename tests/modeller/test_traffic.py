"""The traffic assignments and their path analyses, and shortest paths."""

import numpy as np
import pytest
from pytest import approx

from mapocho import MapochoWarning

from ..support import NO_PATH
from .support import (
    across,
    assert_replays,
    assign_cars,
    attributes,
    calculate,
    matrices,
    on_roads,
    one_pair,
    tool,
)


def volumes(direct, long):
    return approx([long, direct, long, long], abs=0.02)


@pytest.mark.parametrize("name", ["sola", "standard"])
def test_both_roads_take_equally_long(bank, town, name):
    (times,) = matrices(bank, "mf3")
    results = {"od_travel_times": {"shortest_paths": "mf3"}, "link_volumes": None}
    report = assign_cars(name, classes=[{"mode": "c", "demand": "cars", "results": results}])
    assert on_roads(town, "auto_volume") == volumes(2000, 1000)
    assert times.get_numpy_data()[[0, 3, 1], [3, 0, 1]] == approx([30, NO_PATH, 0])
    assert report["stopping_criterion"] != "MAX_ITERATIONS"
    assert report["iterations"][-1]["gaps"]["relative"] <= 1e-7
    assert assign_cars(name, stopping_criteria={"max_iterations": 0})["stopping_criterion"] == (
        "MAX_ITERATIONS"
    )


def test_classes_with_their_own_modes_and_costs(bank, town):
    # With 400 trucks on the long road and a toll worth 4 minutes: 14 + v/100 = 20 + (3400 - v)/100.
    matrices(bank, "mf3", "mf4")[1].set_numpy_data(one_pair(400))
    attributes(town, "LINK", "@toll", "@trucks")
    calculate("@toll", "8", link="type=1")
    cars = {"generalized_cost": {"link_costs": "@toll", "perception_factor": 0.5}}
    cars |= {
        "mode": "c",
        "demand": "mf1",
        "results": {"od_travel_times": {"shortest_paths": "mf3"}},
    }
    trucks = {"mode": "t", "demand": "mf4", "results": {"link_volumes": "@trucks"}}
    assign_cars(classes=[cars, trucks])
    assert on_roads(town, "auto_volume") == volumes(2000, 1400)
    assert on_roads(town, "@trucks") == volumes(0, 400)
    assert across(bank, "mf3") == approx(34)
    assert_replays()


def test_background_traffic_and_function_parameters(bank, town):
    attributes(town, "LINK", "@free")
    calculate("@free", "ul1", link="all")
    calculate("ul3", "210", link="type=1")
    bind = tool("traffic_assignment.set_extra_function_parameters")
    bind(el1="@free")
    bind(el2="ul2")
    bank.function("fd1").expression = "el1 + el2 * (volau + volad)"
    assign_cars(background_traffic={"link_component": "ul3", "add_transit_vehicles": True})
    assert on_roads(town, "additional_volume") == [10, 210, 14, 24]  # a bus is two cars
    assert on_roads(town, "auto_volume") == volumes(1900, 1100)


def test_an_unused_link_may_divide_by_zero(bank, town):
    bank.create_function("fd2", "length / ul3")
    network = town.get_network()
    network.link(11, 14).volume_delay_func = 2
    town.publish_network(network)
    with pytest.warns(UserWarning, match="fd2 divides by zero"):
        assign_cars(classes=[{"mode": "t", "demand": "mf1"}])
    assert on_roads(town, "auto_volume") == volumes(0, 3000)


def rule(paths, by_demand, by_value):
    factors = {"analyzed_demand": by_demand, "path_value": by_value}
    return {
        "link_component": "length",
        "turn_component": None,
        "operator": "+",
        "selection_threshold": {"lower": 10, "upper": 99},
        "path_to_od_composition": {
            "considered_paths": paths,
            "multiply_path_proportions_by": factors,
        },
    }


@pytest.mark.parametrize(
    ("composition", "value"),
    [
        (("ALL", False, True), 10),  # two thirds go 9 km, and a third 12 km
        (("ALL", True, True), 30_000),
        (("SELECTED", False, True), 4),
        (("SELECTED", True, False), 1000),
        (("SELECTED", False, False), 1 / 3),
    ],
)
@pytest.mark.parametrize("name", ["sola", "standard"])
def test_a_path_analysis(bank, town, name, composition, value):
    (result,), _ = matrices(bank, "mf3"), attributes(town, "LINK", "@long")
    own = {
        "analyzed_demand": None,
        "results": {"od_values": "mf3", "selected_link_volumes": "@long"},
    }
    cars = {"mode": "c", "demand": "mf1"}
    if name == "sola":
        assign_cars(name, classes=[cars | {"path_analyses": [rule(*composition) | own]}])
    else:
        assign_cars(name, classes=[cars | {"analysis": own}], path_analysis=rule(*composition))
    assert result.get_numpy_data()[[0, 3, 0], [3, 0, 0]] == approx([value, 0, 0], rel=1e-4)
    assert on_roads(town, "@long") == volumes(0, 1000)


def test_a_class_may_hold_one_whole_analysis(bank, town):
    matrices(bank, "mf3")
    analysis = rule("ALL", False, True) | {"results": {"od_values": "mf3"}}
    assign_cars(classes=[{"mode": "c", "demand": "mf1", "path_analysis": analysis}])
    assert across(bank, "mf3") == approx(10, rel=1e-4)


def test_turns(town):
    network = town.get_network()
    network.create_intersection(11)
    network.turn(1, 11, 14).penalty_func = 0
    town.publish_network(network)
    attributes(town, "TURN", "@cars")
    assign_cars(classes=[{"mode": "c", "demand": "mf1", "results": {"turn_volumes": "@cars"}}])
    turn = town.get_network().turn(1, 11, 12)
    assert (turn.auto_volume, turn["@cars"]) == (3000, 3000)


@pytest.mark.parametrize(("modes", "cost", "length"), [("c", 10, 9), ("t", 20, 12)])
def test_shortest_paths(town, modes, cost, length):
    analyses = [
        {"component": "SHORTEST_PATH_COST", "operator": "+", "name": "time"},
        {"component": "length", "operator": "+", "name": "km"},
    ]
    calculate("ui2", "1", node="i=11 or i=14")
    found = tool("network_calculation.shortest_path")(
        {
            "type": "SHORTEST_PATH",
            "modes": [modes],
            "root_nodes": "ui2",
            "leaf_nodes": "ui2",
            "link_cost": "ul1",
            "results": {
                "skim_output": {"file": "paths.omx", "format": "OMX", "analyses": analyses}
            },
        }
    )
    assert found["time"] == approx(np.array([[0, cost], [NO_PATH, 0]]))
    assert found["km"][0, 1] == length


def test_a_setting_of_emmes_solver_is_said_to_have_no_effect(bank):
    with pytest.warns(MapochoWarning, match="network_acceleration"):
        assign_cars(performance_settings={"network_acceleration": True})
