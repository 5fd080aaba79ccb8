"""The tool that cuts a sub-area out of a scenario, into a bank of its own."""

from typing import Any

from ...databank.bank import MARKER
from ..connection import warn
from ..emmebank import Emmebank, creating, folder_of
from ..errors import ArgumentError, ExistenceError
from .networks import delete_transit_lines
from .registry import attribute_id, scenario_of, tool
from .specifications import read_spec
from .traffic import assign_traffic


@tool("subarea.subarea")
def subarea(
    subarea_folder: Any,
    subarea_nodes: Any,
    gate_labels: Any = None,
    traffic_assignment_spec: Any = None,
    extract_transit: bool = False,
    overwrite: bool = False,
    scenario: Any = None,
) -> Emmebank:
    """Make a bank of the nodes at which an attribute is not 0, with their traffic, and return it.

    Without a specification to assign, the traffic is that of the scenario's last assignment.
    """
    place, folder = scenario_of(scenario), folder_of(subarea_folder)
    source = place.emmebank
    if folder.resolve() == source._connection.folder:
        raise ArgumentError("a sub-area cannot replace the bank that it is cut from")
    if (folder / MARKER).exists() and not overwrite:
        raise ExistenceError(f"there is already a bank in {folder}", "give overwrite=True")
    if not (inside := attribute_id(place, subarea_nodes)):
        raise ArgumentError("subarea_nodes names no attribute")
    cordon = {"nodes": f"{inside} != 0", "gates": attribute_id(place, gate_labels)}
    if traffic_assignment_spec is not None:
        types = "SOLA_TRAFFIC_ASSIGNMENT", "STANDARD_TRAFFIC_ASSIGNMENT"
        assign_traffic(read_spec(traffic_assignment_spec, *types), place)
    source.dispose()  # so that the operation finds its latest changes on disk
    with creating(folder, source.dimensions, overwrite) as bank:
        area = bank.create_scenario(place.number)
        full = f"{source._connection.folder}@{place.number}"
        bank._connection.call("import_subarea", bank=full, **cordon)
        if not extract_transit:
            delete_transit_lines("all", area)
        elif place.has_transit_results:
            warn("extract_transit gives the sub-area its lines, but no transit demand")
    return bank
