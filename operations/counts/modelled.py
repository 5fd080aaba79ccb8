"""The model's value for each count, from the scenario's results."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...common.arrays import Floats, has_path
from ...common.errors import MapochoError
from ...common.numbers import NUMBER
from ...databank.bank import Bank
from ...databank.network.attributes import keywords
from ...databank.network.scenario import Assignment
from ..workspace import Workspace
from .matching import LEAST_TIME, ROAD_VOLUMES, Count


class Sums:
    """How some counts add up the scenario's quantities, such as volau and board."""

    def __init__(self, counts: Sequence[Count]) -> None:
        self._size = len(counts)
        terms: dict[str, list[tuple[int, int, float]]] = {}
        for row, count in enumerate(counts):
            for quantity, position, factor in () if count.problem else count.terms:
                terms.setdefault(quantity, []).append((row, position, factor))
        self._terms = {
            quantity: tuple(map(np.array, zip(*own, strict=True)))
            for quantity, own in terms.items()
        }
        self.quantities = list(terms)

    def at_counts(self, values: Mapping[str, Floats]) -> Floats:
        """Return each count's sum of some quantities, which are by element."""
        sums = np.zeros(self._size)
        for quantity, (rows, positions, factors) in self._terms.items():
            if quantity in values:
                sums += np.bincount(rows, factors * values[quantity][positions], self._size)
        return sums

    def on_elements(self, by_count: Floats, quantity: str, size: int) -> Floats:
        """Return, for each element, the sum of the values of the counts that it is part of."""
        if quantity not in self._terms:
            return np.zeros(size)
        rows, positions, factors = self._terms[quantity]
        return np.bincount(positions, factors * by_count[rows], size).astype(np.float64)


def class_of(bank: Bank, count: Count, renamed: Mapping[str, str]) -> int | str:
    """Return the class that a count names: a road class's index, or a transit class's name.

    `renamed` gives, by a matrix's key, the matrix that is now assigned in its place.
    """
    scenario, word = bank.scenario, count.cells["class"]
    if count.is_transit:
        saved = scenario.strategies.classes if scenario.strategies else {}
        if word not in saved:
            raise MapochoError(f"no transit class is named {word}", ", ".join(saved))
        return word
    classes = scenario.paths.setup.classes if scenario.paths else ()
    matrix = None if " " in word or '"' in word else bank.matrices.find(word)
    demands = (matrix.key, renamed.get(matrix.key)) if matrix else ()
    found = [
        index
        for index, each in enumerate(classes)
        if word in (str(index + 1), each.mode) or each.demand in demands
    ]
    if len(found) != 1:
        hint = "give a class's number, its mode or its demand"
        raise MapochoError(f"{len(found) or 'no'} assigned road class(es) match '{word}'", hint)
    return found[0]


def modelled(work: Workspace, counts: Sequence[Count], renamed: Mapping[str, str]) -> Floats:
    """Return each count's modelled value. One that has none is given a problem that says why."""
    bank, owners = work.bank, list[int | str | None]()
    for count in counts:
        owners.append(None)
        assignment: Assignment = "transit" if count.is_transit else "auto"
        if not count.problem and not bank.scenario.has_results(assignment):
            count.problem = f"the scenario has no {assignment} assignment"
        if not count.problem and count.cells["class"]:
            try:
                owners[-1] = class_of(bank, count, renamed)
            except MapochoError as fault:
                count.problem = "; ".join(filter(None, (fault.cause, fault.hint)))
    sums = Sums(counts)
    values = sums.at_counts({each: _quantity(bank, each) for each in sums.quantities})
    for owner in dict.fromkeys(each for each in owners if each is not None):
        is_own = np.array([each == owner for each in owners])
        values[is_own] = sums.at_counts(_class_volumes(work, owner))[is_own]
    for row in np.flatnonzero(~has_path(values)).tolist():
        counts[row].problem = "there is no path"
    return np.maximum(values, 0)  # alightings are a difference, which rounding may leave below 0


def tell_of_units(work: Workspace, counts: Sequence[Count]) -> None:
    """Warn if the road volumes are in car equivalents, as STGO's are with lorries."""
    table, paths = work.bank.tables.get("road_classes"), work.bank.scenario.paths
    sizes = [row.get("car_equivalent") or "1" for row in table.select()] if table else []
    are_assigned = paths and len(paths.setup.classes) == len(sizes)
    is_counted = any(term[0] in ROAD_VOLUMES for each in counts for term in each.terms)
    if are_assigned and is_counted and any(NUMBER.fullmatch(n) and float(n) != 1 for n in sizes):
        work.warn("the road classes' volumes are in car equivalents, and so the counts must be")


def _quantity(bank: Bank, name: str) -> Floats:
    view = bank.view()
    if name != LEAST_TIME:
        return view.doubles(name, keywords()[name].kind)
    from ...databank.network.roads import Roads
    from ...engines.paths.distances import least_costs

    roads = Roads(view)
    return least_costs(roads.graph, roads.attribute_on_arcs("timau", "ptimau")).ravel()


def _class_volumes(work: Workspace, owner: int | str) -> dict[str, Floats]:
    from .responses import RoadResponse, TransitResponse

    if isinstance(owner, str):
        return TransitResponse(work, owner).assigned()
    return RoadResponse(work, owner, is_unique=True).assigned()
