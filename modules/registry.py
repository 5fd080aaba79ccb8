"""Finding a module by its number.

A dialog declares itself with one line above its function, `@module("5.22", "Its title")`. Those
lines are read from the files' text, so that a file is imported only when its module is entered.
"""

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import NamedTuple, Protocol

from ..common.errors import MapochoError, NotBuiltError
from .dialog.session import Session

Conversation = Callable[[Session], None]

_DECLARATION = re.compile(r'\n@module\("([0-9.]+)", "(.+)"\)')
_DIALOGS: dict[str, Conversation] = {}  # of the files that have been imported


def module(number: str, title: str) -> Callable[[Conversation], Conversation]:
    """Declare a function to be a module's dialog. Write it on one line, with two plain strings."""

    def declare(dialog: Conversation) -> Conversation:
        _DIALOGS[number] = dialog
        return dialog

    return declare


class Module(Protocol):
    """A numbered module: one of Mapocho's own, or one that another package adds."""

    @property
    def title(self) -> str:
        """One line for lists of modules."""

    @property
    def about(self) -> str:
        """What help says before the questions; it may be empty."""

    def dialog(self) -> Conversation:
        """Load the function that asks the module's questions."""


class _Own(NamedTuple):
    title: str
    file: str
    number: str = ""
    about: str = ""

    def dialog(self) -> Conversation:
        if self.number not in _DIALOGS:
            file = import_module(f".{self.file}", __package__)
        return _DIALOGS.get(self.number) or file.run


def _declared_modules() -> dict[str, _Own]:
    found: dict[str, _Own] = {}
    for path in Path(__file__).parent.glob("*/*.py"):
        for number, title in _DECLARATION.findall(path.read_text("utf-8")):
            own = _Own(title, f"{path.parent.name}.{path.stem}", number)
            if found.setdefault(number, own) is not own:
                raise TypeError(f"{own.file} and {found[number].file} both declare {number}")
    return dict(sorted((_UNDECLARED | found).items()))


_UNDECLARED = {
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
}
MODULES = _declared_modules()
_NOT_BUILT = {
    "1.11": "system utilities",
    "1.12": "bank utilities",
    "5.35": "analysis of single transit trips",
    "6.12": "plot of auto results",
    "6.22": "plot of transit results",
}


def all_modules() -> dict[str, Module]:
    """Return ours, and those that other packages add. Looking for these takes a moment."""
    from ..operations.user_modules import installed
    from .user_modules import UserModule

    added = {number: UserModule(function) for number, function in installed().items()}
    modules: dict[str, Module] = {**added, **MODULES}
    return dict(sorted(modules.items()))


def find_module(number: str) -> Module:
    """Return the module of a number, or raise an error that names its neighbours."""
    if found := MODULES.get(number) or all_modules().get(number):
        return found
    hint = "help lists the modules"
    if number in _NOT_BUILT:
        raise NotBuiltError(f"module {number} ({_NOT_BUILT[number]})", hint)
    if near := [each for each in all_modules() if each.startswith(number[:3])]:
        hint += "; did you mean " + (
            f"{near[0]}?" if len(near) == 1 else f"one of {' '.join(near)}?"
        )
    raise MapochoError(f"there is no module {number}", hint)
