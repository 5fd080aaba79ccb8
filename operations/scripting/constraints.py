"""The cells to which a script limits a calculation or an analysis."""

from typing import TypedDict

from ...common.numbers import read_number
from ..arguments import zones_in
from ..matrices.cells import Cells, Constraint
from ..workspace import Workspace


class Limits(TypedDict, total=False):
    """A choice of cells, in plain values. An empty one means all cells."""

    zones: dict[str, str]  # by dimension: zones and groups, as `zones_in` reads them
    values: tuple[str, float, float, bool]  # the fields of a `Constraint`


def cells_within(work: Workspace, limits: Limits) -> Cells:
    """Return the cells that some limits leave."""
    zones = {each: zones_in(work, text) for each, text in limits.get("zones", {}).items()}
    if "values" not in limits:
        return Cells(zones)
    name, *ends, includes = limits["values"]
    low, high = (read_number(str(end), "an end of the interval") for end in ends)
    return Cells(zones, Constraint(work.bank.matrices.get(name), low, high, includes))
