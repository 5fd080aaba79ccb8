"""Drive VALMA's own assignment code for its distances by bike and on foot: RESULT."""

import json
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
from projects import NETWORK, SCENARIO, new_project  # type: ignore[import-not-found]

import_module("fiona")  # see with_fiona.py
result = Path(sys.argv[1])
context = import_module("assignment.emme_bindings.emme_project").EmmeProject(new_project(result))
context.start()
context.import_scenario(NETWORK, SCENARIO, "test")
model = import_module("assignment.emme_assignment").EmmeAssignmentModel(
    context, SCENARIO, "uusimaa"
)
costs = json.loads(import_module("tests.integration.test_data_handling").COSTDATA_PATH.read_text())
model.prepare_network(costs["vehicle_km_cost"], costs["vehicle_hour_cost"], [])
period = next(each for each in model.assignment_periods if each.name == "pt")
np.savez(result / "skims.npz", **period.init_assign()["dist"])
