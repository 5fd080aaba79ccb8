"""The network that a script gets."""

from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import Any, NoReturn

from ..errors import ArgumentError, ExistenceError, ProtectionError, UnsupportedError
from .attributes import STANDARD, checked_domain
from .editing import Editing
from .tables import Declared, Table, column_property, unchanged
from .values import column_of, get_values, set_values

_ALIKE = 0.82  # enough for two swapped letters in "length"


class Network(Editing):
    """A copy of a scenario's network. The scenario changes only when the copy is published."""

    publishable = True

    def _table_of(self, domain: str) -> Table:
        return self._tables[checked_domain(domain)]

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"Network.{name} is not supported")

    def __reduce__(self) -> NoReturn:
        """A copy that Python made would share its values with this one."""
        raise UnsupportedError("copying or pickling a network", "call get_network again")

    def _slips(self) -> Iterator[tuple[str, str]]:
        """Yield each name set on its elements that looks like an attribute's, and that name."""
        for domain, table in self._tables.items():
            own = {each.column: name for name, each in STANDARD[domain].items()}
            own |= {name.lstrip("@#"): name for name in table.attributes()}
            for stray in sorted(table.stray_names()):
                for close in get_close_matches(stray, own, 1, _ALIKE):
                    yield stray, own[close]

    def attributes(self, type: str) -> list[str]:
        """Return the names of the attributes of a domain, such as LINK."""
        return self._table_of(type).attributes()

    def create_attribute(self, type: str, name: str, default_value: Any = 0) -> None:
        """Add an attribute to this copy. It is published only if the scenario has it too."""
        table, name = self._table_of(type), name.lower() if name[:1] in "@#" else name
        is_result = name in STANDARD[table.domain]
        if name in table.declared or (hasattr(table.element, name) and not is_result):
            raise ExistenceError(f"{table.domain}s already have the attribute {name}")
        convert: Any = float if name.startswith("@") or is_result else unchanged
        table.declared[name] = Declared(None, convert, convert(default_value))
        setattr(table.element, name, column_property(name))

    def delete_attribute(self, type: str, name: str) -> None:
        """Delete an attribute from this copy."""
        table, name = self._table_of(type), name.lower() if name[:1] in "@#" else name
        column_of(table, name)
        if name in STANDARD[table.domain] or name == "vertices":
            raise ProtectionError(f"{name} is a standard attribute, and cannot be deleted")
        del table[name], table.declared[name]
        if name in vars(table.element):
            delattr(table.element, name)

    def copy_attribute(self, type: str, source_name: str, destination_name: str) -> None:
        """Copy an attribute's values to another, which is made if need be."""
        table = self._table_of(type)
        source = column_of(table, source_name)
        if not {destination_name, destination_name.lower()} & table.declared.keys():
            self.create_attribute(type, destination_name)
        column_of(table, destination_name)
        try:
            table.put_many(destination_name, range(table.size), source)
        except (TypeError, ValueError):
            raise ArgumentError(
                f"{destination_name} cannot hold the values of {source_name}"
            ) from None

    def get_attribute_values(self, type: str, attributes: Iterable[str]) -> list[Any]:
        """Return an index of the elements' positions, and then an array for each attribute."""
        return get_values(self._table_of(type), attributes)

    def set_attribute_values(
        self, type: str, attributes: Iterable[str], values: Sequence[Any]
    ) -> None:
        """Set attributes from an index and arrays, such as `get_attribute_values` gives."""
        set_values(self._table_of(type), attributes, values)
