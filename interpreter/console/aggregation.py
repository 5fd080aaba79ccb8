"""Values by group: of zones by ensemble, of network elements or rows by any value."""

import numpy as np

from ...common.arrays import NO_PATH, Array, Floats, Ints, find, has_path, total_of
from ...common.errors import AbsentError, suggestion
from ...databank.bank import Bank
from ...databank.ensembles import ensemble_name
from ...operations.bank.subjects import Elements, MatrixCells, numbers
from .listing import grid_pager
from .pager import Pager
from .verbs import Request

_OPERATORS = ("sum", "mean", "min", "max")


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


def _groups(bank: Bank, ensemble: str, zones: Ints) -> tuple[Array, Ints]:
    """Return the groups' names, and each zone's position among them."""
    if (name := ensemble_name(ensemble)) not in bank.ensembles:
        hint = suggestion(name, bank.ensembles) or "define it in module 3.01"
        raise AbsentError(f"the ensemble {name} is empty", hint)
    numbers, of_zone = np.unique(bank.groups(name)[find(bank.zones, zones)], return_inverse=True)
    return np.array([f"{name}{number}" for number in numbers.tolist()], str), of_zone


def aggregated(bank: Bank, elements: Elements, text: str, request: Request) -> Pager:
    """Return the table that the command `aggregate` shows."""
    if not (by := request.options.get("by")):
        raise request.misuse("say what to aggregate by")
    if (operator := request.options.get("as", "sum").lower()) not in _OPERATORS:
        raise request.misuse(f"there is no operator {operator}")
    values, title = numbers(elements, text), f"The {operator} of {text} by {by}"
    ensembles = by.replace(",", " ").split()
    groups: Ints
    if not isinstance(elements, MatrixCells):
        names, groups = np.unique(elements.values(by), return_inverse=True)
    elif not elements.dimensions or len(ensembles) > len(elements.dimensions):
        raise request.misuse(f"{text} has too few dimensions for that")
    elif elements.dimensions == "pq":
        origins, rows = _groups(bank, ensembles[0], elements.origins)
        destinations, columns = _groups(bank, ensembles[-1], elements.destinations)
        of_cell = rows[:, None] * len(destinations) + columns
        groups = of_cell.reshape(-1) if elements.chosen is None else of_cell[elements.chosen]
        grid = _combined(values, groups, len(origins) * len(destinations), operator)
        grid = grid.reshape(len(origins), -1)
        return grid_pager(title, origins, destinations, grid, totals=operator == "sum")
    else:
        (zones,) = elements.labels(np.arange(elements.count)).values()
        names, groups = _groups(bank, ensembles[0], zones)
    figures = [np.bincount(groups).astype(float), _combined(values, groups, len(names), operator)]
    totals = np.array([len(values), total_of(figures[1]) if operator == "sum" else np.nan])
    titles = [elements.noun, operator]
    return Pager(title, len(names), lambda rows: {by: names[rows]}, titles, figures, totals)
