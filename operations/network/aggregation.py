"""Values by group: of zones by ensemble, and of network elements or rows by any of their values."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import NO_PATH, Array, Floats, Ints, find, has_path
from ...common.errors import AbsentError, MapochoError, suggestion
from ...databank.bank import Bank
from ...databank.ensembles import ensemble_name
from ...databank.network.attributes import SEEN_FROM, Attribute
from ...databank.network.scenario import KINDS, TEXTS
from ..bank.subjects import Elements, MatrixCells, NetworkElements, numbers

OPERATORS = ("sum", "mean", "min", "max")
_COLUMN_OF = {"line": "name"}  # where a key's word is not its column's name


class GroupingError(MapochoError):
    """The groups or the operator do not suit what is to be aggregated."""


class Groups(NamedTuple):
    """A division of some elements. Each column of `keys` has a value for each group."""

    keys: dict[str, Array]
    of_element: Ints
    shape: tuple[int, ...] = ()  # of the origins' groups by the destinations', for a full matrix


class Aggregate(NamedTuple):
    """Some expressions' values, combined by group. A group without members has NaN."""

    groups: Groups
    noun: str  # what the members are, such as "segments"
    counts: Ints
    operator: str
    figures: Mapping[str, Floats]  # by expression

    def columns(self) -> dict[str, Array]:
        """Return it as a table, with a row for each group that has members."""
        columns = self.groups.keys | {self.noun: self.counts}
        for text, values in self.figures.items():
            columns[f"{self.operator} of {text}" if text in columns else text] = values
        return {title: values[self.counts > 0] for title, values in columns.items()}


def aggregate(
    bank: Bank, elements: Elements, texts: Sequence[str], by: Sequence[str], operator: str
) -> Aggregate:
    """Combine some expressions' values over the elements that have the same keys."""
    check_request(by, operator := operator.lower())
    if isinstance(elements, MatrixCells):
        groups = _by_ensemble(bank, elements, " ".join(by).split(), texts[0])
    else:
        groups = by_values(elements, by)
    size = len(next(iter(groups.keys.values())))
    figures = {
        text: _combined(numbers(elements, text), groups.of_element, size, operator)
        for text in texts
    }
    counts = np.bincount(groups.of_element, minlength=size)
    return Aggregate(groups, elements.noun, counts, operator, figures)


def check_request(by: Sequence[str], operator: str) -> None:
    """Refuse an aggregation without keys, or with an unknown operator."""
    if not by:
        raise GroupingError("say what to aggregate by")
    if operator.lower() not in OPERATORS:
        raise GroupingError(
            f"there is no operator {operator.lower()}", f"choose from {', '.join(OPERATORS)}"
        )


def _combined(values: Array, groups: Ints, size: int, operator: str) -> Floats:
    """Combine each group's values: no path if none of them has one, and NaN if it has none."""
    is_real = has_path(values)
    present = np.bincount(groups, minlength=size) > 0
    values, groups = values[is_real].astype(np.float64), groups[is_real]
    counts = np.bincount(groups, minlength=size)
    if operator in ("sum", "mean"):
        divisor = np.maximum(counts, 1) if operator == "mean" else 1
        result = np.bincount(groups, values, size) / divisor
    else:
        result = np.full(size, np.inf if operator == "min" else -np.inf)
        (np.minimum if operator == "min" else np.maximum).at(result, groups, values)
    return np.where(counts > 0, result, np.where(present, NO_PATH, np.nan))


def by_values(elements: Elements, by: Sequence[str]) -> Groups:
    """Group network elements or rows by the values of some attributes or expressions."""
    keys = {text: _key(elements, text) for text in by}
    groups = np.zeros(elements.count, np.int64)
    for values in keys.values():
        distinct, ranks = np.unique(values, return_inverse=True)
        joint = groups * len(distinct) + ranks
        _, first, groups = np.unique(joint, return_index=True, return_inverse=True)
    return Groups({text: values[first] for text, values in keys.items()}, groups)


def _key(elements: Elements, text: str) -> Array:
    """Beside what `values` knows, a key may be a standard text of what an element lies on."""
    if not isinstance(elements, NetworkElements):
        return elements.values(text)
    word, view, level = text.lower(), elements.view, elements.level
    column = _COLUMN_OF.get(word, word)
    if not (kinds := [kind for kind in KINDS if column in TEXTS[kind]]):
        return elements.values("veh" if word == "vehicle" else text)
    if kinds[0] not in SEEN_FROM[level]:
        hint = ""
        if kinds == ["line"] and level in ("link", "node"):
            hint = f"add a value of segments, such as voltr, to count a {level} once a segment"
            if (word, level) == ("mode", "link"):
                hint = f"did you mean modes? Or {hint}"
        raise MapochoError(f"{word} is an attribute of a {kinds[0]}, and not of a {level}", hint)
    attribute = Attribute(kinds[0], column)
    return np.asarray(view.stored(attribute)[view.positions(attribute, level)[elements.positions]])


def _by_ensemble(bank: Bank, cells: MatrixCells, ensembles: Sequence[str], text: str) -> Groups:
    if not cells.dimensions or len(ensembles) > len(cells.dimensions):
        raise GroupingError(f"{text} has too few dimensions for that")
    if cells.dimensions != "pq":
        (zones,) = cells.labels(np.arange(cells.count)).values()
        names, groups = _zone_groups(bank, ensembles[0], zones)
        return Groups({ensembles[0]: names}, groups)
    origins, rows = _zone_groups(bank, ensembles[0], cells.origins)
    destinations, columns = _zone_groups(bank, ensembles[-1], cells.destinations)
    of_cell = rows[:, None] * len(destinations) + columns
    keys = {
        "origins": np.repeat(origins, len(destinations)),
        "destinations": np.tile(destinations, len(origins)),
    }
    groups = of_cell.reshape(-1) if cells.chosen is None else of_cell[cells.chosen]
    return Groups(keys, groups, (len(origins), len(destinations)))


def _zone_groups(bank: Bank, ensemble: str, zones: Ints) -> tuple[Array, Ints]:
    """Return the groups' names, and each zone's position among them."""
    if (name := ensemble_name(ensemble)) not in bank.ensembles:
        hint = suggestion(name, bank.ensembles) or "define it in module 3.01"
        raise AbsentError(f"the ensemble {name} is empty", hint)
    numbers, of_zone = np.unique(bank.groups(name)[find(bank.zones, zones)], return_inverse=True)
    return np.array([f"{name}{number}" for number in numbers.tolist()], str), of_zone
