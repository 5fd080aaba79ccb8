"""A bank, as scripts open and create it."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from ..common.errors import MapochoError, suggestion
from ..databank.bank import MARKER, MARKER_TEXT, Bank
from ..databank.ensembles import ensemble_name
from ..databank.network.functions import function_name, function_order
from ..formats.text_files import locate, write_lines
from ..operations.scripting.contents import real_scenarios
from .connection import Connection, one_call
from .errors import ArgumentError, ExistenceError, Offered, ProtectionError, as_script_errors
from .matrices import (
    Function,
    Listed,
    Matrix,
    Partition,
    find_matrix,
    new_matrix_id,
    scenario_number,
)
from .scenario import Scenario

# A bank has no such limits. It keeps those that a script gives, and else reports these.
DIMENSIONS = {
    **{f"{kind}_matrices": 9999 for kind in ("scalar", "origin", "destination", "full")},
    **{"scenarios": 999, "centroids": 10_000, "regular_nodes": 1_000_000, "links": 3_000_000},
    **{"turn_entries": 3_000_000, "transit_vehicles": 999, "transit_lines": 100_000},
    **{"transit_segments": 3_000_000, "extra_attribute_values": 1_000_000_000},
    **{"functions": 999, "operators": 100_000, "sola_analyses": 9999},
}
PARAMETERS = (*(f"el{n}" for n in range(1, 10)), *(f"ep{n}" for n in range(1, 4)))


def _setting(name: str, default: Any) -> Any:
    """Return a property that the bank keeps as a setting."""

    def get(owner: Any) -> Any:
        return owner._connection.bank.setting(name, default)

    def put(owner: Any, value: Any) -> None:
        owner._connection.call("change_settings", settings={name: type(default)(value)})

    return property(get, put)


def folder_of(path: Any) -> Path:
    """Return the folder of a bank that is given by its file `emmebank`, or by that folder."""
    with as_script_errors():
        found = locate(os.fspath(path))
    return (found.parent if found.name.lower() == MARKER else found).absolute()


def checked_dimensions(given: Mapping[str, Any]) -> dict[str, int]:
    """Return the sizes of a bank, and refuse one that is unknown."""
    for name in given.keys() - DIMENSIONS.keys():
        raise ArgumentError(f"a bank has no dimension {name}", suggestion(name, DIMENSIONS))
    return {name: int(size) for name, size in given.items()}


class FunctionParameters(Offered):
    """What el1 to el9 and ep1 to ep3 stand for in a bank's functions."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def __getattr__(self, name: str) -> Any:
        return (
            self._connection.bank.setting(name, "0") if name in PARAMETERS else self._refuse(name)
        )

    def __setattr__(self, name: str, value: Any) -> None:
        if name in PARAMETERS:
            self._connection.call("change_settings", settings={name: str(value or 0).lower()})
        else:
            super().__setattr__(name, value)


class Emmebank(Offered):
    """A bank, opened by the path of its file `emmebank`. A missing item is None."""

    title = _setting("title", "")
    coord_unit_length = _setting("coordinate unit length", 1.0)
    unit_of_length = _setting("unit of length", "km")
    unit_of_cost = _setting("unit of cost", "$")
    unit_of_energy = _setting("unit of energy", "MJ")
    use_engineering_notation = _setting("engineering notation", False)
    node_number_digits = _setting("node number digits", 6)

    def __init__(self, path: Any) -> None:
        self._connection = Connection.to(folder_of(path))
        self._connection.bank  # noqa: B018  # it must exist

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.dispose()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Emmebank) and other._connection is self._connection

    def __hash__(self) -> int:
        return hash(self._connection)

    def __repr__(self) -> str:
        return f"Emmebank({self.path!r})"

    def dispose(self) -> None:
        """Store all changes, and leave the bank free for other programs."""
        with one_call("dispose"):
            self._connection.settle()

    @property
    def path(self) -> str:
        """The path of its file `emmebank`."""
        return str(self._connection.folder / MARKER)

    @property
    def dimensions(self) -> dict[str, int]:
        """The sizes that it was made with. They limit nothing."""
        return DIMENSIONS | dict(self._connection.bank.setting("dimensions", {}))

    @property
    def extra_function_parameters(self) -> FunctionParameters:
        """What el1 to el9 and ep1 to ep3 stand for."""
        return FunctionParameters(self._connection)

    def scenarios(self) -> Listed[Scenario]:
        """Return its scenarios, by number."""
        found = real_scenarios(self._connection.bank)
        return Listed(Scenario(self, str(each.number)) for each in found)

    def scenario(self, id: Any) -> Scenario | None:
        """Return a scenario, by its number."""
        number = None if id is None else scenario_number(id)
        return next((each for each in self.scenarios() if each.number == number), None)

    def _existing_scenario(self, id: Any) -> Scenario:
        if (found := self.scenario(id)) is None:
            raise ExistenceError(f"there is no scenario {id} in {self.path}")
        return found

    def _free_scenario(self, id: Any, overwrite: bool = False) -> int:
        """Return the number for a new scenario, which may `overwrite` one that is not protected."""
        if (old := self.scenario(id)) and not overwrite:
            raise ExistenceError(f"scenario {id} already exists")
        if old and old.delete_protected:
            raise ProtectionError(f"scenario {id} is protected against deletion")
        return scenario_number(id)

    def _put_scenario(
        self, id: Any, title: str, overwrite: bool = False, **copying: Any
    ) -> Scenario:
        number = self._free_scenario(id, overwrite)
        self._connection.call("put_scenario", number=number, title=title, **copying)
        return Scenario(self, str(number))

    def create_scenario(self, id: Any) -> Scenario:
        """Add an empty scenario."""
        return self._put_scenario(id, "")

    def copy_scenario(
        self,
        source_id: Any,
        destination_id: Any,
        copy_path_files: bool = True,
        copy_strat_files: bool = True,
        copy_linkshapes: bool = True,
    ) -> Scenario:
        """Add a copy of a scenario."""
        source = self._existing_scenario(source_id)
        without = left_out(copy_path_files, copy_strat_files, copy_linkshapes)
        return self._put_scenario(
            destination_id, source.title, copy_of=source.number, without=without
        )

    def delete_scenario(self, id: Any) -> None:
        """Delete a scenario."""
        number = self._free_scenario(self._existing_scenario(id), overwrite=True)
        self._connection.call("drop_scenario", number=number)

    def matrices(self) -> Listed[Matrix]:
        """Return its matrices, by type and number."""
        return Listed(Matrix(self, each.key) for each in self._connection.bank.matrices)

    def matrix(self, id: Any) -> Matrix | None:
        """Return a matrix, given as mf12, mf"name", mfname or name."""
        found = None if id is None else find_matrix(self._connection.bank, id)
        return Matrix(self, found.key) if found else None

    def _existing_matrix(self, id: Any) -> Matrix:
        if (found := self.matrix(id)) is None:
            raise ExistenceError(f"matrix {id} does not exist")
        return found

    def available_matrix_identifier(self, type: str) -> str:
        """Return the first free id of a type: SCALAR, ORIGIN, DESTINATION or FULL."""
        return new_matrix_id(self._connection.bank, type)

    def _free_matrix(self, id: Any, overwrite: bool = False) -> str:
        """Return the id for a new matrix, which may `overwrite` one that is not protected."""
        if (old := self.matrix(key := new_matrix_id(self._connection.bank, id))) and not overwrite:
            raise ExistenceError(f"matrix {key} already exists")
        if old and old.read_only:
            raise ProtectionError(f"matrix {key} is read-only")
        return key

    def create_matrix(self, id: Any, default_value: float = 0.0) -> Matrix:
        """Add a matrix, with one value in every cell."""
        key = self._free_matrix(id)
        self._connection.call(
            "put_matrix", key=key, name="", description="", value=default_value or 0
        )
        return Matrix(self, key)

    def delete_matrix(self, id: Any) -> None:
        """Delete a matrix."""
        key = self._free_matrix(self._existing_matrix(id), overwrite=True)
        self._connection.call("delete_matrix", name=key)

    def functions(self) -> Listed[Function]:
        """Return its functions, by class and number."""
        names = sorted(self._connection.bank.functions, key=function_order)
        return Listed(Function(self, name) for name in names)

    def function(self, id: Any) -> Function | None:
        """Return a function, such as fd1."""
        name = _function_name(id)
        return Function(self, name) if name in self._connection.bank.functions else None

    def create_function(self, id: Any, expression: str) -> Function:
        """Add a function."""
        if self.function(id):
            raise ExistenceError(f"function {id} already exists")
        (function := Function(self, _function_name(id))).expression = expression
        return function

    def delete_function(self, id: Any) -> None:
        """Delete a function."""
        self._connection.call("set_function", name=_function_name(id), expression=None)

    def partitions(self) -> Iterator[Partition]:
        """Return the zone partitions ga to gz."""
        return (Partition(self, f"g{chr(code)}") for code in range(ord("a"), ord("z") + 1))

    def partition(self, id: Any) -> Partition | None:
        """Return one of the zone partitions ga to gz."""
        try:
            return Partition(self, ensemble_name(str(id)))
        except MapochoError:
            return None


def left_out(paths: bool, strategies: bool, shapes: bool = True) -> list[str]:
    """Return what the copy of a scenario goes without, from what it is to have."""
    parts = {"paths": paths, "strategies": strategies, "shapes": shapes}
    return [name for name, is_copied in parts.items() if not is_copied]


def _function_name(id: Any) -> str:
    try:
        return function_name(str(id).strip())
    except MapochoError as error:
        raise ArgumentError(error.cause, error.hint) from None


@contextmanager
def creating(folder: Path, sizes: Mapping[str, int], overwrite: bool = False) -> Iterator[Emmebank]:
    """Yield a new bank for a block to fill. If that fails, the folder keeps what it had."""
    connection = Connection.to(folder)
    with one_call("create"):
        if (folder / MARKER).exists() and not overwrite:
            raise RuntimeError(f"there is already a bank at {folder / MARKER}")
        connection.settle()
        is_replaced = Bank.exists(folder) or (folder / MARKER).exists()
        if is_replaced and connection.bank.setting("dimensions") is None:
            raise RuntimeError(f"there is already a bank in {folder}, which no script made")
        with connection.creating():
            connection.call("start_bank", dimensions=sizes)
            yield Emmebank(folder)
        write_lines(folder / MARKER, [MARKER_TEXT])


def create(path: Any, dimensions: Mapping[str, Any]) -> Emmebank:
    """Make a bank of single precision, with no scenario.

    As with `newbank`, it replaces a bank whose file `emmebank` has been deleted.
    """
    with creating(folder_of(path), checked_dimensions(dimensions)) as bank:
        return bank


def change_dimensions(path: Any, dimensions: Mapping[str, Any], keep_backup: bool = False) -> None:
    """Note other sizes for a bank. Its history is the backup."""
    bank = Emmebank(path)
    sizes = bank.dimensions | checked_dimensions(dimensions)
    bank._connection.call("change_settings", settings={"dimensions": sizes})
