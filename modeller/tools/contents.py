"""The tools that make, copy and delete what a bank holds; and the one that runs a macro."""

import io
import os
import sys
from contextlib import chdir
from pathlib import Path
from typing import Any

from ...formats.text_files import locate
from ...interpreter.language.keyboard import PipedKeyboard
from ...interpreter.runs import INTERRUPTED, Run
from ...modules.dialog.permissions import Permissions
from ...reports.terminal import Terminal
from .. import emmebank as banks
from ..connection import Process, warn
from ..desktop import present_desktop
from ..errors import ArgumentError, ExistenceError, ModuleError
from ..matrices import Function, Matrix, scenario_number
from ..scenario import (
    ExtraAttribute,
    NetworkField,
    Scenario,
    put_extra_attribute,
    put_network_field,
)
from .registry import bank_at, bank_of, scenario_of, tool


def _matrix(given: Any, scenario: Any = None) -> Matrix:
    return given if isinstance(given, Matrix) else bank_at(scenario)._existing_matrix(given)


@tool("data.matrix.create_matrix")
def create_matrix(
    matrix_id: Any,
    matrix_name: str | None = None,
    matrix_description: str | None = None,
    default_value: float | None = 0,
    overwrite: bool = False,
    scenario: Any = None,
) -> Matrix:
    """Make a matrix, and return it."""
    bank = bank_at(scenario)
    key, header = bank._free_matrix(matrix_id, overwrite), _header(matrix_name, matrix_description)
    bank._connection.call("put_matrix", key=key, **header, value=default_value or 0)
    return Matrix(bank, key)


def _header(name: str | None, description: str | None) -> dict[str, str]:
    return {"name": name or "", "description": description or ""}


@tool("data.matrix.copy_matrix")
def copy_matrix(
    from_matrix: Any,
    matrix_id: Any,
    matrix_name: str | None = None,
    matrix_description: str | None = None,
    scenario: Any = None,
) -> Matrix:
    """Copy a matrix to another id, old or new, and return the copy."""
    source, place = _matrix(from_matrix, scenario), scenario_of(scenario)
    if source.emmebank != place.emmebank:
        raise ArgumentError(f"{source} is in another bank", "import_from_database copies it")
    key = place.emmebank._free_matrix(matrix_id, overwrite=True)
    header = _header(matrix_name, matrix_description)
    place._connection.call("duplicate_matrix", place.number, source=source.id, key=key, **header)
    return Matrix(place.emmebank, key)


@tool("data.matrix.init_matrix")
def init_matrix(matrix: Any, value: float = 0, scenario: Any = None) -> None:
    """Give every cell of a matrix one value."""
    _matrix(matrix, scenario).initialize(value)


@tool("data.matrix.change_matrix_properties")
def change_matrix_properties(
    matrix: Any, matrix_name: str | None = None, matrix_description: str | None = None
) -> None:
    """Give a matrix another name or description."""
    changes = {"name": matrix_name, "description": matrix_description}
    _matrix(matrix)._relabel(**{key: text for key, text in changes.items() if text is not None})


@tool("data.matrix.delete_matrix")
def delete_matrix(matrix: Any) -> None:
    """Delete a matrix."""
    (found := _matrix(matrix)).emmebank.delete_matrix(found)


@tool("data.zone_partition.init_partition")
def init_partition(partition: Any) -> None:
    """Put every zone of a partition in group 0."""
    if (found := bank_of(getattr(partition, "emmebank", None)).partition(partition)) is None:
        raise ExistenceError(f"there is no partition {partition}", "write ga to gz")
    found.initialize()


@tool("data.extra_attribute.create_extra_attribute")
def create_extra_attribute(
    extra_attribute_type: str,
    extra_attribute_name: str,
    extra_attribute_description: str | None = "",
    extra_attribute_default_value: float | None = 0,
    overwrite: bool = False,
    scenario: Any = None,
) -> ExtraAttribute:
    """Make an extra attribute, and return it. Overwriting one resets its values."""
    place, name = scenario_of(scenario), extra_attribute_name
    if place.extra_attribute(name) and not overwrite:
        raise ExistenceError(f"scenario {place} already has the extra attribute {name}")
    about = extra_attribute_description, extra_attribute_default_value
    return put_extra_attribute(place, extra_attribute_type, name, *about)


@tool("data.extra_attribute.delete_extra_attribute")
def delete_extra_attribute(extra_attribute: Any, scenario: Any = None) -> None:
    """Delete an extra attribute."""
    own = getattr(extra_attribute, "scenario", None)
    scenario_of(own if scenario is None else scenario).delete_extra_attribute(extra_attribute)


@tool("data.network_field.create_network_field")
def create_network_field(
    network_field_type: str,
    network_field_atype: str,
    network_field_name: str,
    network_field_description: str | None = "",
    overwrite: bool = False,
    scenario: Any = None,
) -> NetworkField:
    """Make a network field, and return it. Overwriting one resets its values."""
    place, domain, name = scenario_of(scenario), network_field_type, network_field_name
    if place.network_field(domain, name) and not overwrite:
        raise ExistenceError(f"the {domain}s of scenario {place} already have the field {name}")
    return put_network_field(place, domain, name, network_field_atype, network_field_description)


def _made(scenario: Scenario, is_primary: bool) -> Scenario:
    if is_primary:
        change_primary_scenario(scenario)
    return scenario


@tool("data.scenario.create_scenario")
def create_scenario(
    scenario_id: Any,
    scenario_title: str | None = "",
    overwrite: bool = False,
    set_as_primary: bool = False,
    emmebank: Any = None,
) -> Scenario:
    """Make an empty scenario, and return it."""
    made = bank_of(emmebank)._put_scenario(scenario_id, scenario_title or "", overwrite)
    return _made(made, set_as_primary)


@tool("data.scenario.copy_scenario")
def copy_scenario(
    from_scenario: Any,
    scenario_id: Any,
    scenario_title: str | None = None,
    overwrite: bool = False,
    copy_paths: bool = True,
    copy_strategies: bool = True,
    set_as_primary: bool = False,
    copy_linkshapes: bool = True,
) -> Scenario:
    """Copy a scenario, and return the copy."""
    source = scenario_of(from_scenario)
    if scenario_number(scenario_id) == source.number:
        raise ArgumentError(f"scenario {source} cannot be copied onto itself")
    title = source.title if scenario_title is None else scenario_title
    without = banks.left_out(copy_paths, copy_strategies, copy_linkshapes)
    made = source.emmebank._put_scenario(
        scenario_id, title, overwrite, copy_of=source.number, without=without
    )
    return _made(made, set_as_primary)


@tool("data.scenario.delete_scenario")
def delete_scenario(scenario: Any) -> None:
    """Delete a scenario."""
    if scenario is None:
        raise ExistenceError("the scenario to delete is None")
    (found := scenario_of(scenario)).emmebank.delete_scenario(found)


@tool("data.scenario.change_primary_scenario")
def change_primary_scenario(scenario: Any) -> None:
    """Make a scenario the one on which tools work by default."""
    present_desktop().data_explorer().replace_primary_scenario(scenario_of(scenario))


def _function(given: Any, emmebank: Any) -> Function:
    if emmebank is None and isinstance(given, Function):
        return given
    if (found := bank_of(emmebank).function(given)) is None:
        raise ExistenceError(f"there is no function {given}")
    return found


@tool("data.function.create_function")
def create_function(
    function_id: str, function_expression: str, emmebank: Any = None, overwrite: bool = False
) -> Function:
    """Make a function, and return it."""
    if overwrite and (old := bank_of(emmebank).function(function_id)):
        old.expression = function_expression
        return old
    return bank_of(emmebank).create_function(function_id, function_expression)


@tool("data.function.change_function")
def change_function(function: Any, function_expression: str, emmebank: Any = None) -> None:
    """Give a function another expression."""
    _function(function, emmebank).expression = function_expression


@tool("data.function.delete_function")
def delete_function(function: Any, emmebank: Any = None) -> None:
    """Delete a function."""
    (found := _function(function, emmebank)).emmebank.delete_function(found)


@tool("data.database.change_database_dimensions")
def change_database_dimensions(
    emmebank_dimensions: dict[str, int], emmebank: Any = None, keep_backup: bool = False
) -> None:
    """Note other sizes for a bank, which limit nothing."""
    banks.change_dimensions(bank_of(emmebank).path, emmebank_dimensions, keep_backup)


@tool("data.database.import_from_database")
def import_from_database(
    src_database: Any,
    src_scenario_ids: Any = None,
    increment_scenario_ids: int = 0,
    copy_path_strat_files: bool = False,
    src_zone_system_scenario: Any = None,
    src_matrix_ids: Any = None,
    increment_matrix_ids: int = 0,
    src_partition_ids: Any = None,
    src_function_ids: Any = None,
    increment_function_ids: int = 0,
    dst_database: Any = None,
    dst_zone_system_scenario: Any = None,
) -> None:
    """Copy scenarios, matrices, partitions and functions from another bank.

    Matrices, partitions and functions replace those of the same ids, and scenarios do not.
    """
    source, target = bank_of(src_database), bank_of(dst_database)
    if source == target:
        raise ArgumentError("the source and the destination are the same bank")
    source.dispose()  # so that the operation finds its latest changes on disk
    numbers = [source._existing_scenario(id).number for id in src_scenario_ids or ()]
    matrices = [source._existing_matrix(id).id for id in src_matrix_ids or ()]
    functions = [_function(id, source).id for id in src_function_ids or ()]
    partitions = [source.partition(id) for id in src_partition_ids or ()]
    if None in partitions:
        raise ArgumentError(f"{src_partition_ids!r} are not all partitions", "write ga to gz")

    def moved(id: str, by: int | None) -> tuple[str, str]:
        return id, f"{id[:2]}{int(id[2:]) + (by or 0)}"

    zones = src_zone_system_scenario, dst_zone_system_scenario
    target._connection.call(
        "import_contents",
        folder=source._connection.folder,
        scenarios=[(n, target._free_scenario(n + (increment_scenario_ids or 0))) for n in numbers],
        matrices=[moved(id, increment_matrix_ids) for id in matrices],
        functions=[moved(id, increment_function_ids) for id in functions],
        ensembles=list(map(str, partitions)),
        without=banks.left_out(copy_path_strat_files, copy_path_strat_files),
        zones=[each and scenario_number(each) for each in zones],
    )


class _MacroScreen(Terminal):
    """The screen of a macro that a script runs. Its faults become the script's."""

    def warn(self, text: str) -> None:
        warn(text)

    def error(self, error: Exception) -> None:
        """Show nothing, since the error is raised instead."""


@tool("prompt.run_macro")
def run_macro(macro_name: Any, macro_arguments: Any = "", scenario: Any = None) -> None:
    """Run a macro in the bank's folder. It is a step of its own in the history."""
    connection = bank_at(scenario)._connection
    number = None if scenario is None else scenario_of(scenario).number
    given = macro_arguments or ()
    words = given.split() if isinstance(given, str) else list(map(str, given))
    name, here = os.fspath(macro_name), Path.cwd()
    if not locate(name, connection.folder).exists() and locate(name, here).is_file():
        name = str(locate(name, here))
    allowed = Permissions(
        Process.options.allow_shell, Process.options.allow_outside, [here, connection.folder.parent]
    )
    screen = _MacroScreen(sys.stdout, sys.stderr)
    with connection.writing() as bank, chdir(connection.folder):
        if number:
            bank.visit(number)
        run = Run(bank, screen, PipedKeyboard(io.StringIO(), screen), allowed, console=False)
        run.start(name, words)
        status = run.finish()
    if status == INTERRUPTED:
        raise KeyboardInterrupt
    if status:
        raise ModuleError(run.error or f"the macro {name} ended with status {status}")
