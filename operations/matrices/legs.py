"""Trips in two legs through a choice of intermediate zones, as in park-and-ride."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Mask
from ...common.errors import MapochoError
from ...common.numbers import read_positive
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...engines.demand.convolution import combined_cost, split_legs
from ..arguments import Zones, chosen_zones, result_or_none
from ..declaration import operation
from ..trips import check_trips
from ..workspace import Workspace


class Legs(NamedTuple):
    """The costs to and from the intermediate zones, and how a trip chooses among those."""

    first: Matrix
    second: Matrix
    zones: Mask
    scale: float | None  # of the logit choice; None for the cheapest zone

    def costs(self, bank: Bank) -> tuple[Floats, Floats]:
        """Return the costs by origin and intermediate zone, and by that and destination."""
        full = bank.matrices.full
        return full(self.first).T[self.zones].T, full(self.second)[self.zones]


@operation(writes={"result": "mf"})
def combine_costs(work: Workspace, legs: Legs, result: Matrix) -> Floats:
    """Store the cost of the whole trip, and return it."""
    cost = combined_cost(*legs.costs(work.bank), legs.scale)
    work.bank.matrices.write(result, cost)
    return cost


@operation(reads={"trips": "matrix"}, writes={"results": "mf"})
def split_trips(
    work: Workspace, legs: Legs, trips: Matrix, results: Sequence[Matrix | None]
) -> tuple[float, float]:
    """Store the trips of each leg. Return the total of all trips, and of those with a route."""
    bank = work.bank
    check_trips(bank, demand := bank.matrices.full(trips), trips.label)
    to_zone, from_zone = split_legs(*legs.costs(bank), legs.scale, demand)
    for matrix, part, values in (
        (results[0], np.s_[:, legs.zones], to_zone),
        (results[1], np.s_[legs.zones, :], from_zone),
    ):
        if matrix:
            cells = np.zeros(demand.shape)
            cells[part] = values
            bank.matrices.write(matrix, cells)
    total, placed = float(demand.sum()), float(to_zone.sum())
    if abs(total - placed) > 1e-9 * abs(total):
        work.warn(f"{total - placed:.6g} trips of {trips} have no route, and are left out")
    return total, placed


@operation(python=True)
def route_via(
    work: Workspace,
    *,
    first: str,
    second: str,
    via: Zones,
    scale: float | None = None,
    cost: str | None = None,
    trips: str | None = None,
    first_legs: str | None = None,
    second_legs: str | None = None,
) -> None:
    """Send trips through intermediate zones, as in park-and-ride (module 3.25).

    `first` and `second` are the legs' costs. The choice is a logit of that `scale` or, without
    one, of the cheapest. `cost` gets the whole trip's; `trips` are split into their legs.
    """
    bank, get = work.bank, work.bank.matrices.get
    if bool(trips) != bool(first_legs or second_legs) or not (cost or trips):
        raise MapochoError("name a matrix for the cost; or the trips, and matrices for their legs")
    scale = None if scale is None else read_positive(str(scale), "scale")
    legs = Legs(get(first), get(second), chosen_zones(work, via), scale)
    if trips:
        results = [result_or_none(bank, name, "mf") for name in (first_legs, second_legs)]
        split_trips(work, legs, get(trips), results)
    if cost:
        combine_costs(work, legs, bank.matrices.for_result(cost, "mf"))
