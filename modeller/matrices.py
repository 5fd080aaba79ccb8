"""A bank's matrices, zone partitions and functions, as scripts see them."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any, TypeVar

import numpy as np

from ..common.arrays import Array
from ..databank import matrices
from ..databank.bank import Bank
from .connection import Connection, one_call
from .errors import ArgumentError, ExistenceError, Offered, ProtectionError, as_script_errors
from .matrix_data import MatrixData, data_of

TYPES = {"ms": "SCALAR", "mo": "ORIGIN", "md": "DESTINATION", "mf": "FULL"}
FUNCTION_TYPES = {"fd": "VOLUME_DELAY", "ft": "TRANSIT_TIME", "fp": "TURN_PENALTY"}
_Item = TypeVar("_Item")


class Listed(list[_Item]):
    """Some items of a bank. Scripts take them both as a list and as an iterator."""

    _taken = 0

    def __next__(self) -> _Item:
        if self._taken == len(self):
            raise StopIteration
        self._taken += 1
        return self[self._taken - 1]

    def __iter__(self) -> Iterator[_Item]:
        return iter(self[self._taken :])


class Item(Offered):
    """Something in a bank that has an id. It holds no values, so it is never out of date."""

    def __init__(self, emmebank: Any, id: str) -> None:
        self._emmebank, self._id = emmebank, id
        self._connection: Connection = emmebank._connection

    @property
    def id(self) -> str:
        """What the bank calls it."""
        return self._id

    @property
    def emmebank(self) -> Any:
        """The bank that holds it."""
        return self._emmebank

    def __str__(self) -> str:
        return self._id

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._id})"

    def _identity(self) -> tuple[object, ...]:
        return type(self), self._connection, self._id

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Item) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())


def scenario_number(given: Any) -> int:
    """Return the number of a scenario that is given as a number, as a text or as the object."""
    if not re.fullmatch(r"\s*[0-9]{1,9}(\.0)?\s*", str(given)):
        raise ArgumentError(f"{given!r} does not name a scenario", "give its number")
    return int(float(str(given)))


def find_matrix(bank: Bank, given: Any) -> matrices.Matrix | None:
    """Return the matrix that an id, a name or the object stands for; None if there is none."""
    text = str(given).strip()
    if not text or re.fullmatch(r"(?i)m[fods]0+", text):  # scripts write mf0 for no matrix
        return None
    with as_script_errors():
        return bank.matrices.find(f'"{text}"' if " " in text and '"' not in text else text)


def new_matrix_id(bank: Bank, given: Any) -> str:
    """Return the id for a new matrix. A type alone, such as mf, stands for its first free id."""
    kinds = {word.lower(): kind for kind, name in TYPES.items() for word in (kind, name)}
    text = str(given).strip().lower()
    with as_script_errors():
        if text in kinds:
            return bank.matrices.new(f'{kinds[text]}"new"').key
        wanted = matrices.parse_id(text)
    if wanted.number is None:
        raise ArgumentError(f"{given!r} is no id for a matrix", "write a type and a number, as mf7")
    return f"{wanted.kind}{wanted.number}"


def _zone_system(scenario: Any) -> int | None:
    """Return the scenario over whose zones a matrix is read or written; None for the primary."""
    return None if scenario is None else scenario_number(scenario)


class Matrix(Item):
    """A matrix. Its values are over the zones of a scenario: by default, the primary one."""

    @property
    def _stored(self) -> matrices.Matrix:
        if (found := self._connection.bank.matrices.find(self._id)) is None:
            raise ExistenceError(f"matrix {self._id} has been deleted")
        return found

    def _change(self, operation: str, scenario: int | None = None, /, **arguments: Any) -> None:
        if self._stored.protected:
            raise ProtectionError(f"matrix {self._id} is read-only")
        self._connection.call(operation, scenario, **arguments)

    def _relabel(self, **changes: Any) -> None:
        header = {"name": self.name, "description": self.description} | changes
        self._change("put_matrix", key=self._id, **header)

    @property
    def type(self) -> str:
        """SCALAR, ORIGIN, DESTINATION or FULL."""
        return TYPES[self.prefix]

    @property
    def prefix(self) -> str:
        """The letters of its id."""
        return self._id[:2]

    @property
    def number(self) -> int:
        """The number in its id."""
        return int(self._id[2:])

    @property
    def name(self) -> str:
        """Its name, which may be empty."""
        return self._stored.name

    @name.setter
    def name(self, name: str) -> None:
        self._relabel(name=name or "")

    @property
    def named_id(self) -> str:
        """Its type and its name, or else its id."""
        return f'{self.prefix}"{self.name}"' if self.name else self._id

    @property
    def description(self) -> str:
        """What it holds."""
        return self._stored.description

    @description.setter
    def description(self, description: str) -> None:
        self._relabel(description=description or "")

    @property
    def timestamp(self) -> datetime:
        """When it was last written."""
        return datetime.fromisoformat(self._stored.stamp)

    @property
    def read_only(self) -> bool:
        """Whether it is protected against change and deletion."""
        return self._stored.protected

    @read_only.setter
    def read_only(self, protected: bool) -> None:
        self._connection.call("protect_matrix", name=self._id, protected=bool(protected))

    @property
    def data(self) -> Any:
        """A scalar's value; for another matrix, what `get_data` gives."""
        return self.get_data()

    @data.setter
    def data(self, data: Any) -> None:
        self.set_data(data)

    def initialize(self, value: float = 0.0) -> None:
        """Give every cell one value."""
        self._relabel(value=value)

    def get_numpy_data(self, scenario_id: Any = None) -> Array:
        """Return a copy of the values, in single precision."""
        with self._connection.reading(_zone_system(scenario_id)) as work:
            return np.array(work.bank.matrices.read(self._stored), np.float32)

    def set_numpy_data(self, data: Any, scenario_id: Any = None) -> None:
        """Store an array that is in the order of the zones."""
        scenario = _zone_system(scenario_id)
        with self._connection.reading(scenario) as work:
            shape, dtype = (len(work.bank.zones),) * len(self._stored.dimensions), work.bank.dtype
        try:
            with np.errstate(over="ignore"):
                values = np.asarray(data, dtype)
        except (TypeError, ValueError):
            raise ArgumentError(f"the values of {self._id} must be numbers") from None
        if values.shape != shape and (shape or values.size != 1):
            raise ArgumentError(f"{self._id} needs an array of shape {shape}, not {values.shape}")
        self._change("set_matrix", scenario, name=self._id, values=values.reshape(shape))

    def get_data(self, scenario_id: Any = None) -> Any:
        """Return a copy of the values with their zones; of a scalar, its number."""
        values = self.get_numpy_data(scenario_id)
        if not values.ndim:
            return float(values)
        with self._connection.reading(_zone_system(scenario_id)) as work:
            return data_of([work.bank.zones] * values.ndim, values)

    def set_data(self, data: Any, scenario_id: Any = None) -> None:
        """Store a `MatrixData`, whose zones must be all of the scenario's; or a scalar's number."""
        if isinstance(data, MatrixData) and data.num_dimensions:
            with self._connection.reading(_zone_system(scenario_id)) as work:
                data = _in_order(data, work.bank.zones.tolist(), self._id)
        self.set_numpy_data(data.raw_data if isinstance(data, MatrixData) else data, scenario_id)


def _in_order(data: MatrixData, zones: list[int], id: str) -> MatrixData:
    if any(sorted(own) != zones for own in data.indices):
        hint = "the data's expand() adds the zones that they lack"
        raise ArgumentError(f"the zones of the data for {id} are not those of the scenario", hint)
    return data.expand([zones] * data.num_dimensions)


class Partition(Item):
    """One of the zone ensembles ga to gz."""

    @property
    def description(self) -> str:
        """What its groups are."""
        return self._connection.bank.ensemble(self._id).description

    @description.setter
    def description(self, description: str) -> None:
        self._connection.call("put_ensemble", name=self._id, description=description or "")

    def initialize(self, value: int = 0) -> None:
        """Put every zone in one group."""
        with one_call("initialize"):
            self._connection.call(
                "put_ensemble", name=self._id, description=self.description, clear=True
            )
            if value:
                self._connection.call(
                    "set_ensemble", name=self._id, groups=[value] * len(self._connection.bank.zones)
                )

    def get_data(self, scenario_id: Any = None) -> MatrixData:
        """Return each zone's group."""
        with self._connection.reading(_zone_system(scenario_id)) as work:
            return data_of([work.bank.zones], work.bank.groups(self._id).astype(np.int32))

    def set_data(self, data: MatrixData, scenario_id: Any = None) -> None:
        """Give each zone its group."""
        scenario = _zone_system(scenario_id)
        with self._connection.reading(scenario) as work:
            groups = _in_order(data, work.bank.zones.tolist(), self._id).raw_data
        self._connection.call("set_ensemble", scenario, name=self._id, groups=groups)


class Function(Item):
    """A delay, turn-penalty or transit-time function."""

    @property
    def type(self) -> str:
        """VOLUME_DELAY, TURN_PENALTY or TRANSIT_TIME."""
        return FUNCTION_TYPES[self._id[:2]]

    @property
    def expression(self) -> str:
        """Its text."""
        if (text := self._connection.bank.functions.get(self._id)) is None:
            raise ExistenceError(f"function {self._id} has been deleted")
        return text

    @expression.setter
    def expression(self, expression: str) -> None:
        text = " ".join(str(expression).split())
        self._connection.call("set_function", name=self._id, expression=text)
