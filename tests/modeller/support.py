"""A town that is made as a script makes one, and short ways to call tools on it.

Zones 1 to 4 hang on nodes 11 to 14, which are A, X, Y and B of Spiess and Florian's four lines.

    11 --- 12 --- 13 --- 14       By car, the direct road takes 10 + v/100 minutes,
     `-------------------'        and the long one 20 + v/100.
"""

from importlib import import_module
from pathlib import Path

import numpy as np

from ..support import run_line, write

FILES = {
    "modes": """
        t modes
        a c 'car' 1 1
        a t 'truck' 4 1
        a b 'bus' 2 1
        a r 'rail' 2 1
        a w 'walk' 3 1 0 0 0 0 6
    """,
    "vehicles": """
        t vehicles
        a 1 'bus' b 10 50 100 0 0 0 0 2
        a 2 'train' r 10 50 100
    """,
    "base_network": """
        t nodes
        a* 1 0 1
        a* 2 3 5
        a* 3 6 5
        a* 4 9 1
        a 11 0 0 1
        a 12 3 4 2
        a 13 6 4 3
        a 14 9 0 4
        t links
        a= 1 11 0 ctw 9 1 1
        a= 2 12 0 ctw 9 1 1
        a= 3 13 0 ctw 9 1 1
        a= 4 14 0 ctw 9 1 1
        a 11 14 9 cr 1 1 1 10 0.01
        a 11 12 3 ctb 2 1 1 5 0.01
        a 12 13 4 ctb 2 1 1 7
        a 13 14 5 ctb 2 1 1 8
    """,
    "transit_lines": """
        t lines
        a L1 r 2 12 20 'direct'
         dwt=0 ttf=1 11 us1=25 14
        a L2 b 1 12 20
         dwt=0 ttf=1 11 us1=7 12 us1=6 13
        a L3 b 1 30 20
         dwt=0 ttf=1 12 us1=4 13 us1=4 14
        a L4 b 1 6 20
         dwt=0 ttf=1 13 us1=10 14
    """,
}
ROADS = "11-12", "11-14", "12-13", "13-14"
RIDERS = {
    "type": "EXTENDED_TRANSIT_ASSIGNMENT",
    "modes": ["b", "r", "w"],
    "demand": "mf2",
    "waiting_time": {
        "headway_fraction": 0.5,
        "effective_headways": "hdw",
        "spread_factor": 1,
        "perception_factor": 1,
    },
    "boarding_time": {"global": {"penalty": 0, "perception_factor": 1}, "at_nodes": None},
    "in_vehicle_time": {"perception_factor": 1},
    "aux_transit_time": {"perception_factor": 1},
    "flow_distribution_at_origins": {
        "choices_at_origins": "OPTIMAL_STRATEGY",
        "fixed_proportions_on_connectors": None,
    },
    "flow_distribution_between_lines": {"consider_total_impedance": False},
    "journey_levels": [],
}


def inro(name):
    return import_module(f"inro.{name}")


def tool(name):
    return inro("modeller").Modeller().tool(f"inro.emme.{name}")


def open_project(file):
    desktop = inro("emme.desktop.app").start_dedicated(project=file, user_initials="me")
    return inro("modeller").Modeller(desktop)


def new_project(name):
    """Make and open a project, and return its bank, which has no scenario."""
    file = inro("emme.desktop.app").create_project(Path.cwd(), name)
    bank = inro("emme.database.emmebank").create(Path(name, "Database", "emmebank"), {"links": 50})
    open_project(file)
    return bank


def write_town(folder):
    return [write(f"{folder}/{name}_1.txt", text) for name, text in FILES.items()]


def make_town():
    """mf1 has 3,000 cars from zone 1 to zone 4, and mf2 has 100 riders."""
    bank = new_project("town")
    write_town("files")
    tool("data.scenario.import_scenario")("files", 1, "Town")
    bank.create_function("fd1", "ul1 + ul2 * volau")
    bank.create_function("ft1", "us1")
    for id, name, trips in ("mf1", "cars", 3000), ("mf2", "riders", 100):
        tool("data.matrix.create_matrix")(id, name).set_numpy_data(one_pair(trips))


def one_pair(trips):
    cells = np.zeros((4, 4))
    cells[0, 3] = trips
    return cells


def matrices(bank, *ids):
    return [bank.create_matrix(id) for id in ids]


def attributes(scenario, domain, *names):
    return [scenario.create_extra_attribute(domain, name) for name in names]


def across(bank, id):
    """Return a matrix's value from zone 1 to zone 4."""
    return float(bank.matrix(id).get_numpy_data()[0, 3])


def on_roads(scenario, name):
    network = scenario.get_network()
    return [network.link(*each.split("-"))[name] for each in ROADS]


def on_segments(scenario, name, hidden=False):
    return [each[name] for each in scenario.get_network().transit_segments(hidden)]


def calculate(result, expression, aggregation=None, **selections):
    spec = {"result": result, "expression": expression, "aggregation": aggregation}
    return tool("network_calculation.network_calculator")(
        spec | {"selections": selections, "type": "NETWORK_CALCULATION"}
    )


def assign_cars(name="sola", **keys):
    spec = {
        "type": f"{name.upper()}_TRAFFIC_ASSIGNMENT",
        "classes": [{"mode": "c", "demand": "mf1"}],
        "stopping_criteria": {"max_iterations": 50, "relative_gap": 1e-7},
    }
    return tool(f"traffic_assignment.{name}_traffic_assignment")(spec | keys)


def assign_riders(keys=None, **arguments):
    assign = tool("transit_assignment.extended_transit_assignment")
    return assign(RIDERS | (keys or {}), **arguments)


def assert_replays(folder="town/Database"):
    ending = run_line(f"mapocho replay again --bank {folder}")
    assert ending.status == 0, ending
