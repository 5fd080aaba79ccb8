"""Run tools of the TMG Toolbox on the demo's city, and write what they got wrong: FILE.

No results of EMME's exist for these, so each is held to something that must be true of them.
"""

import json
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

modeller = import_module("inro.modeller").Modeller()
bank, city, tool = modeller.emmebank, modeller.scenario, modeller.tool
NO_PATH = 1e19  # and above
TOLL, COST = 0.5, 0.1  # on each link; for each unit of length
demand = bank.matrix("vehicle_demand")
copy, times, costs, tolls, lengths = (bank.create_matrix("mf") for _ in range(5))
city.create_extra_attribute("LINK", "@toll", TOLL)


def package_faults() -> int:
    """Export a network package and import it, and count the attributes that then differ."""
    tool("tmg.input_output.export_network_package")(city.number, "city.nwp", "all")
    tool("tmg.input_output.import_network_package")("city.nwp", 2, "PRESERVE")
    faults, other = 0, bank.scenario(2)
    for domain in ("NODE", "LINK", "TRANSIT_LINE", "TRANSIT_SEGMENT"):
        # A package has no results at nodes, and none on roads if there are no turns.
        left_out = ("auto_", "additional_", "initial_", "final_")
        names = [name for name in city.attributes(domain) if not name.startswith(left_out)]
        ours, theirs = (each.get_attribute_values(domain, names) for each in (city, other))
        faults += sum(not is_alike(*pair) for pair in zip(ours, theirs, strict=True))
    return faults


def is_alike(first: Any, second: Any) -> bool:
    """Whether two indexes or columns are the same, up to the digits that a text file has."""
    return bool(np.allclose(first, second) if isinstance(first, np.ndarray) else first == second)


def matrix_faults() -> int:
    """Export a binary matrix and import it, and count the cells that then differ."""
    tool("tmg.input_output.export_binary_matrix")(4, demand.number, "cars.mtx", city.number)
    tool("tmg.input_output.import_binary_matrix")(4, copy.number, "cars.mtx", city.number, "")
    return int((copy.get_numpy_data() != demand.get_numpy_data()).sum())


ASSIGNMENT = (
    *(city.number, "c", demand.id, times.id, costs.id, tolls.id),
    *(1.0, str(COST), "30", 200, 1e-6, 0, 0),
)
NAMES, BUSES = (True, "benchmark", "@toll", "car", "@car"), (True, "1-128")


def road_faults() -> int:
    """Assign with tolls, and count the pairs whose cost is not their tolls and their lengths'."""
    analysis = "length", lengths.id, "+", "none", "none", "all", "false", "true"
    tool("tmg.XTMF_internal.multi_class_road_assignment")(*ASSIGNMENT, *NAMES, *analysis, *BUSES)
    cost, toll, length = (each.get_numpy_data() for each in (costs, tolls, lengths))
    is_right = np.isclose(cost, toll + COST * length, rtol=1e-5) & (toll >= 2 * TOLL - 1e-6)
    by_car = bank.matrix("auto_time").get_numpy_data()  # of the demo's own run
    return int((~is_right & (by_car < NO_PATH) & ~np.eye(len(cost), dtype=bool)).sum())


def subarea_faults() -> int:
    """Cut out the centre, and count the links whose volumes differ by a vehicle or more."""
    city.create_extra_attribute("NODE", "@inside")
    calculate = tool("inro.emme.network_calculation.network_calculator")
    calculate({"result": "@inside", "expression": "(abs(xi) .max. abs(yi)) < 3"})
    cordon = "", "", "", "", "@inside", False, False, False, "centre"
    tool("tmg.input_output.export_subarea_tool")(*ASSIGNMENT, *cordon, *NAMES, *BUSES, 2)
    area = import_module("inro.emme.database.emmebank").Emmebank("centre/emmebank")
    links = list(area.scenario(city.number).get_network().links())
    roads = city.get_network()
    return sum(
        abs(each.auto_volume - roads.link(each.i_node, each.j_node).auto_volume) >= 1
        for each in links
    )


faults = {
    "a network package, written and read: attributes that differ": package_faults(),
    "a binary matrix, written and read: cells that differ": matrix_faults(),
    "a road assignment: pairs whose costs do not add up": road_faults(),
    "a sub-area: links whose volumes differ by a vehicle": subarea_faults(),
}
Path(sys.argv[1]).write_text(json.dumps(faults))
