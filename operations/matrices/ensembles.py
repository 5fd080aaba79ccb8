"""Putting zones into the groups of an ensemble."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array, Ints
from ...common.errors import MapochoError
from ...common.numbers import LARGEST_ID
from ...databank.ensembles import ensemble_name
from ..arguments import one_line
from ..declaration import operation
from ..given_values import storable
from ..workspace import Workspace
from .calculation import Calculation, calculate_matrix


@operation(even_dry=True)
def group_zones(work: Workspace, name: str, description: str, *moves: tuple[Ints, Array]) -> None:
    """Describe an ensemble, and make each move in turn: some zones, and their new groups."""
    ensemble = replace(work.bank.ensemble(name), description=description)
    for zones, groups in moves:
        ensemble = ensemble.with_groups(zones, groups)
    work.bank.put_ensemble(name, ensemble)


@operation(python=True)
def set_ensemble(work: Workspace, name: str, groups: ArrayLike, description: str = "") -> None:
    """Give each zone, in the order of `zones`, its group in one of ga to gz (module 3.01)."""
    bank, name = work.bank, ensemble_name(name)
    numbers = storable(groups, bank.zones.shape, "the groups")
    if ((numbers % 1 != 0) | (numbers < 0) | (numbers > LARGEST_ID)).any():
        raise MapochoError(f"a group is a whole number from 0 to {LARGEST_ID}")
    description = one_line(description) or bank.ensemble(name).description
    group_zones(work, name, description, (bank.zones, numbers))


@operation(stand_in=lambda work, name, description, _: group_zones(work, name, description))
def calculate_groups(work: Workspace, name: str, description: str, request: Calculation) -> Array:
    """Give the active zones the groups that an expression of one dimension gives; return those."""
    (dimension,) = request.operators
    values = calculate_matrix.run(work, request).values
    active = request.cells.mask(work.bank, dimension)
    groups: Array = np.trunc(values[active])
    if ((groups < 0) | (groups > LARGEST_ID)).any():
        raise MapochoError(f"a group's number runs from 0 to {LARGEST_ID}")
    group_zones(work, name, description, (work.bank.zones[active.ravel()], groups))
    return groups
