"""The modules `inro.*`. They are made in memory, so that no installed package has that name."""

import sys
from collections.abc import Mapping
from functools import partial
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from typing import Any

from ..common.errors import MapochoError
from . import application, desktop, emmebank, errors, logbook, matrices, matrix_data, scenario
from .network import elements
from .network.network import Network


def _named(*things: Any) -> dict[str, Any]:
    return {each.__name__: each for each in things}


_FAULTS = errors.Error, errors.ArgumentError, errors.ExistenceError, errors.CapacityError
MODULES: dict[str, Mapping[str, Any]] = {
    "inro": {},
    "inro.modeller": {
        **_named(application.Modeller, application.PageBuilder, application.method),
        **_named(logbook.LogbookLevel, logbook.logbook_level),
        **_named(logbook.logbook_write, logbook.logbook_snapshot),
        "logbook_trace": logbook.Trace,
        "Tool": application.tool_base,
        "Attribute": application.attribute,
        "ToolPageBuilder": application.PageBuilder,
        "InstanceType": object,
        "ListType": list,
        "TupleType": tuple,
        "DictType": dict,
        "BooleanType": bool,
        "IntType": int,
        "FloatType": float,
        "StringType": str,
        "UnicodeType": str,
    },
    "inro.emme": {},
    "inro.emme.core": {},
    "inro.emme.core.exception": _named(*_FAULTS, errors.ProtectionError, errors.ModuleError),
    "inro.emme.database": {},
    "inro.emme.database.emmebank": _named(
        emmebank.Emmebank, emmebank.create, emmebank.change_dimensions
    ),
    "inro.emme.database.matrix": _named(matrices.Matrix),
    "inro.emme.database.scenario": _named(scenario.Scenario, scenario.ExtraAttribute),
    "inro.emme.desktop": {},
    "inro.emme.desktop.app": {
        **_named(desktop.start_dedicated, desktop.connect, desktop.create_project),
        "start": desktop.start_dedicated,
        "App": desktop.Desktop,
    },
    "inro.emme.desktop.exception": _named(desktop.AddDatabaseError),
    "inro.emme.matrix": _named(matrix_data.MatrixData, matrix_data.submatrix),
    "inro.emme.network": _named(Network, *elements.ELEMENTS.values()),
}
# Scripts import these for work that a run may never reach. So only their use is refused.
UNBUILT = (
    *("inro.director", "inro.director.logging", "inro.emme.core.services", "inro.emme.datatable"),
    *(f"inro.emme.desktop.{name}" for name in ("printer", "types", "worksheet")),
)


def _missing(module: str, name: str) -> Any:
    if name.startswith("__") or not (module in UNBUILT or module.endswith("desktop.exception")):
        raise AttributeError(f"{module}.{name} is not supported")
    # What is never raised can still be named in an except clause.
    return (
        type(name, (errors.Error,), {})
        if name.endswith("Error")
        else errors.Unbuilt(f"{module}.{name}")
    )


def install() -> None:
    """Put the modules where `import` finds them, unless they are there."""
    if present := sys.modules.get("inro"):
        if getattr(present.__spec__, "origin", None) != "mapocho":
            hint = "enable Mapocho before anything imports inro"
            raise MapochoError("another package named inro has already been imported", hint)
        return
    for name in (*MODULES, *UNBUILT):
        module = module_from_spec(ModuleSpec(name, None, origin="mapocho", is_package=True))
        vars(module).update(MODULES.get(name, {}), __getattr__=partial(_missing, name))
        sys.modules[name] = module
        parent, _, own = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], own, module)
