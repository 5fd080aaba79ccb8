"""The numbered modules. Each is imported when it is first entered."""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

from ..common.errors import MapochoError, NotBuiltError
from .session import Session


class Module(NamedTuple):
    title: str
    file: str

    def dialog(self) -> Callable[[Session], None]:
        run: Callable[[Session], None] = import_module(f".{self.file}", __package__).run
        return run


MODULES = {
    "1.21": Module("Log book", "log_book"),
    "1.22": Module("Scenarios", "scenario_editor"),
    "1.23": Module("Titles and units", "titles"),
    "1.31": Module("Import from another bank", "bank_import"),
    "2.01": Module("Modes", "mode_editor"),
    "2.02": Module("Vehicles", "vehicle_editor"),
    "2.11": Module("Read nodes and links", "network_input"),
    "2.12": Module("Delete the network", "network_editor"),
    "2.14": Module("List and export the network", "network_output"),
    "2.21": Module("Read transit lines", "line_input"),
    "2.22": Module("Line editor", "line_editor"),
    "2.24": Module("List and export lines", "line_output"),
    "2.31": Module("Turns", "turn_editor"),
    "2.41": Module("Network calculator", "network_calculator"),
    "2.42": Module("Extra attributes", "extra_attributes"),
    "3.01": Module("Zone ensembles", "zone_ensembles"),
    "3.11": Module("Read matrices", "matrix_input"),
    "3.12": Module("Matrix editor", "matrix_editor"),
    "3.14": Module("Print and punch matrices", "matrix_output"),
    "3.21": Module("Matrix calculator", "matrix_calculator"),
    "3.22": Module("Matrix balancing", "matrix_balancing"),
    "3.23": Module("Triple-index operations", "triple_index"),
    "3.24": Module("Multi-class balancing", "multiclass_balancing"),
    "3.25": Module("Trips via an intermediate zone", "intermediate_zone"),
    "4.11": Module("Read functions", "function_input"),
    "4.12": Module("Function editor", "function_editor"),
    "5.11": Module("Prepare an assignment", "assignment_setup"),
    "5.21": Module("Auto assignment", "auto_assignment"),
    "5.22": Module("Auto assignment, by processors", "parallel_assignment"),
    "5.23": Module("Traffic assignment with analyses", "class_assignment"),
    "5.25": Module("Path-based traffic assignment", "path_assignment"),
    "5.29": Module("Auto times and skims", "auto_skims"),
    "5.31": Module("Transit assignment", "transit_assignment"),
    "5.32": Module("Extended transit assignment", "extended_transit"),
    "6.11": Module("Auto results by link", "auto_results"),
    "6.16": Module("Analysis of saved paths", "path_results"),
    "6.21": Module("Transit results by line", "transit_results"),
    "6.27": Module("Matrices of saved strategies", "strategy_results"),
}
_NOT_BUILT = {
    "1.11": "system utilities",
    "1.12": "bank utilities",
    "5.35": "analysis of single transit trips",
    "6.12": "plot of auto results",
    "6.22": "plot of transit results",
}


def find_module(number: str) -> Module:
    if number in MODULES:
        return MODULES[number]
    hint = "help lists the modules"
    if number in _NOT_BUILT:
        raise NotBuiltError(f"module {number} ({_NOT_BUILT[number]})", hint)
    if near := [each for each in MODULES if each.startswith(number[:3])]:
        hint += "; did you mean " + (
            f"{near[0]}?" if len(near) == 1 else f"one of {' '.join(near)}?"
        )
    raise MapochoError(f"there is no module {number}", hint)
