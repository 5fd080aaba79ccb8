"""The elements of one domain, as columns that are loaded when they are first used."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from gc import get_referents
from itertools import repeat
from typing import Any, NamedTuple


def unchanged(value: Any) -> Any:
    """Take any value as it is."""
    return value


class Declared(NamedTuple):
    """A column that may not have been loaded yet."""

    load: Callable[[], list[Any]] | None = None  # gives the rows that the scenario had
    convert: Callable[[Any], Any] = unchanged  # for a value that is set
    default: Any = None
    is_attribute: bool = True  # or else a part of the network's structure


Column = list[Any]


class Table(dict[str, Column]):
    """The loaded columns by name. A row keeps its place for good, even once it is deleted."""

    def __init__(self, network: Any, domain: str, element: type, size: int) -> None:
        super().__init__()
        self.network, self.domain, self.size = network, domain, size
        # A class of its own, which can gain a property for each attribute that a script adds.
        self.element: Any = type(element.__name__, (element,), {"_table": self, "__slots__": ()})
        self.declared: dict[str, Declared] = {}
        self.deleted: set[int] = set()
        self._as_loaded: dict[str, Column | None] = {}  # None if the scenario did not give it

    def __missing__(self, name: str) -> Column:
        if name not in self.declared:
            if isinstance(name, str) and name[:1] in "@#" and name != name.lower():
                return self[name.lower()]
            raise KeyError(name)
        load, convert, default, is_attribute = self.declared[name]
        loaded = self._as_loaded[name] = load() if load else None
        column = self[name] = (loaded or []) + [default] * (self.size - len(loaded or ()))
        if is_attribute:
            setattr(self.element, name, _bound_property(column, convert))
        return column

    def put(self, name: str, row: int, value: Any) -> None:
        """Set an attribute of one element."""
        self.put_many(name, [row], [value])

    def put_many(self, name: str, rows: Iterable[int], values: Iterable[Any]) -> None:
        """Set an attribute of some elements: of all of them or, if a value is wrong, of none."""
        column, declared = self[name], self.declared.get(name) or self.declared[name.lower()]
        for row, value in zip(rows, list(map(declared.convert, values)), strict=True):
            column[row] = value

    def is_as_loaded(self, name: str) -> bool:
        """Whether a column has the values that the scenario gave it."""
        if name in self:
            return self[name] == self._as_loaded[name]
        return self.declared[name].load is not None

    @cached_property
    def rows(self) -> list[Any]:
        """The element of each row."""
        # Without a call of `__init__` for each, this takes a third of the time.
        rows = list(map(object.__new__, repeat(self.element, self.size)))
        deque(map(self.element._row.__set__, rows, range(self.size)), maxlen=0)
        return rows

    def stray_names(self) -> set[str]:
        """Return the names that a script has set on elements, though they are no attributes."""
        rows = vars(self).get("rows", ())
        # `vars` makes a dictionary for each element, so first count what they all refer to.
        if len(get_referents(*rows)) == len(rows) * len(get_referents(self.element(0))):
            return set()
        return set().union(*map(vars, rows))

    def elements(self) -> Iterator[Any]:
        """Return the elements as they are now, so that a loop may add and delete some."""
        if not self.deleted:
            return iter(self.rows.copy())
        return iter([each for each in self.rows if each._row not in self.deleted])

    def attributes(self) -> list[str]:
        """Return the names of the attributes."""
        return [name for name, each in self.declared.items() if each.is_attribute]

    def append(self, **values: Any) -> Any:
        """Add an element with some values, and with the defaults in all its other columns."""
        self.rows.append(self.element(self.size))
        self.size += 1
        for name, column in self.items():
            column.append(self.declared[name].default)
        for name, value in values.items():
            self[name][-1] = value
        return self.rows[-1]


def column_property(name: str, settable: bool = True) -> Any:
    """Return the property by which an element reaches its value in a column."""

    def get(element: Any) -> Any:
        try:
            return element._table[name][element._row]
        except KeyError:
            raise AttributeError(name) from None

    def put(element: Any, value: Any) -> None:
        if name not in element._table.declared:
            raise AttributeError(element._lacks(name))
        element._table.put(name, element._row, value)

    return property(get, put if settable else None)


def _bound_property(column: Column, convert: Callable[[Any], Any]) -> property:
    """Return a quicker property than `column_property`, for a column that has been loaded."""

    def get(element: Any) -> Any:
        return column[element._row]

    def put(element: Any, value: Any) -> None:
        column[element._row] = convert(value)

    return property(get, put)
