"""Drive Helmet's own assignment code on its stored demand: RESULT STORED_MATRICES on|off.

With "off", its crowding functions give 0, since the stored times hold no crowding.
"""

import sys
from importlib import import_module
from pathlib import Path

import h5py
import numpy as np
from projects import NETWORK, SCENARIO, new_project  # type: ignore[import-not-found]

result, stored = map(Path, sys.argv[1:3])
if sys.argv[3] == "off":
    no_crowding = "def calc_segment_cost(riders, places, segment): return 0"
    vars(import_module("parameters.assignment")).update(
        congestion_func=no_crowding, congestion_func_aht_iht=no_crowding
    )

context = import_module("assignment.emme_bindings.emme_project").EmmeProject(new_project(result))
context.import_scenario(NETWORK, SCENARIO, "test")
events = import_module("events.event_handler").EventHandler()
model = import_module("assignment.emme_assignment").EmmeAssignmentModel(context, SCENARIO, events)
model.prepare_network(0.12)


def demand(period: str) -> dict[str, np.ndarray]:
    """Return the stored trips of a period, by class."""
    with h5py.File(stored / f"demand_{period}.omx") as file:
        return {name: cells[:] for name, cells in file["data"].items()}


model.init_assign(demand("aht"))
zones = import_module("datahandling.zonedata").ZoneData(
    NETWORK.parent / "Scenario_input_data" / "2030_test", model.zone_numbers
)
model.calc_transit_cost(zones.transit_zone, np.zeros((1, 10)))
skims = {
    f"{kind} {period.name} {name}": cells
    for period in model.assignment_periods
    for kind, by_class in period.assign(demand(period.name), "last").items()
    for name, cells in by_class.items()
}
np.savez(result / "skims.npz", **skims)
