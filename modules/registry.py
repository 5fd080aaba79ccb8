"""The numbered modules. Each is imported when it is first entered."""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple, Protocol

from ..common.errors import MapochoError, NotBuiltError
from .dialog.session import Session


class Module(Protocol):
    @property
    def title(self) -> str: ...

    @property
    def about(self) -> str: ...

    def dialog(self) -> Callable[[Session], None]: ...


class _Own(NamedTuple):
    title: str
    file: str
    about: str = ""

    def dialog(self) -> Callable[[Session], None]:
        run: Callable[[Session], None] = import_module(f".{self.file}", __package__).run
        return run


MODULES = {
    "1.21": _Own("Log book", "bank.log_book"),
    "1.22": _Own("Scenarios", "bank.scenario_editor"),
    "1.23": _Own("Titles and units", "bank.titles"),
    "1.31": _Own("Import from another bank", "bank.bank_import"),
    "2.01": _Own("Modes", "network.mode_editor"),
    "2.02": _Own("Vehicles", "network.vehicle_editor"),
    "2.11": _Own("Read nodes and links", "network.network_input"),
    "2.12": _Own("Delete the network", "network.network_editor"),
    "2.14": _Own("List and export the network", "network.network_output"),
    "2.21": _Own("Read transit lines", "network.line_input"),
    "2.22": _Own("Line editor", "network.line_editor"),
    "2.24": _Own("List and export lines", "network.line_output"),
    "2.31": _Own("Turns", "network.turn_editor"),
    "2.41": _Own("Network calculator", "network.network_calculator"),
    "2.42": _Own("Extra attributes", "network.extra_attributes"),
    "3.01": _Own("Zone ensembles", "matrices.zone_ensembles"),
    "3.11": _Own("Read matrices", "matrices.matrix_input"),
    "3.12": _Own("Matrix editor", "matrices.matrix_editor"),
    "3.14": _Own("Print and punch matrices", "matrices.matrix_output"),
    "3.21": _Own("Matrix calculator", "matrices.matrix_calculator"),
    "3.22": _Own("Matrix balancing", "matrices.matrix_balancing"),
    "3.23": _Own("Triple-index operations", "matrices.triple_index"),
    "3.24": _Own("Multi-class balancing", "matrices.multiclass_balancing"),
    "3.25": _Own("Trips via an intermediate zone", "matrices.intermediate_zone"),
    "4.11": _Own("Read functions", "functions.function_input"),
    "4.12": _Own("Function editor", "functions.function_editor"),
    "5.11": _Own("Prepare an assignment", "assignment.assignment_setup"),
    "5.21": _Own("Auto assignment", "assignment.auto_assignment"),
    "5.22": _Own("Auto assignment, by processors", "assignment.parallel_assignment"),
    "5.23": _Own("Traffic assignment with analyses", "assignment.class_assignment"),
    "5.25": _Own("Path-based traffic assignment", "assignment.path_assignment"),
    "5.29": _Own("Auto times and skims", "assignment.auto_skims"),
    "5.31": _Own("Transit assignment", "assignment.transit_assignment"),
    "5.32": _Own("Extended transit assignment", "assignment.extended_transit"),
    "6.11": _Own("Auto results by link", "results.auto_results"),
    "6.16": _Own("Analysis of saved paths", "results.path_results"),
    "6.21": _Own("Transit results by line", "results.transit_results"),
    "6.27": _Own("Matrices of saved strategies", "results.strategy_results"),
}
_NOT_BUILT = {
    "1.11": "system utilities",
    "1.12": "bank utilities",
    "5.35": "analysis of single transit trips",
    "6.12": "plot of auto results",
    "6.22": "plot of transit results",
}


def all_modules() -> dict[str, Module]:
    """Return ours, and those that other packages add. Looking for these takes a moment."""
    from .user_modules import installed

    modules: dict[str, Module] = {**installed(), **MODULES}
    return dict(sorted(modules.items()))


def find_module(number: str) -> Module:
    if module := MODULES.get(number) or all_modules().get(number):
        return module
    hint = "help lists the modules"
    if number in _NOT_BUILT:
        raise NotBuiltError(f"module {number} ({_NOT_BUILT[number]})", hint)
    if near := [each for each in all_modules() if each.startswith(number[:3])]:
        hint += "; did you mean " + (
            f"{near[0]}?" if len(near) == 1 else f"one of {' '.join(near)}?"
        )
    raise MapochoError(f"there is no module {number}", hint)
