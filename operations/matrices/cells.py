"""The cells of a matrix that an operation touches: by zone, and by a constraint.

As in EMME, the dimension p is the origin, q the destination and k an intermediate zone.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Mask
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...expressions.arithmetic import finite

AXIS_NAMES = {"p": "Origins", "k": "Intermediate zones", "q": "Destinations"}


class Constraint(NamedTuple):
    """A choice of the cells where a matrix lies within an interval, or outside it."""

    matrix: Matrix
    low: float
    high: float
    include: bool

    def cells(self, bank: Bank) -> Mask:
        """Return the cells chosen, in the shape of the matrix's grid."""
        values = bank.matrices.grid(self.matrix)
        low, high = finite(self.low, bank.dtype), finite(self.high, bank.dtype)
        return np.asarray(((values >= low) & (values <= high)) == self.include)


class Cells(NamedTuple):
    """The active cells: those of some zones, by dimension, that also meet a constraint."""

    zones: Mapping[str, Mask]
    constraint: Constraint | None = None

    def active(self, bank: Bank, shape: tuple[int, ...]) -> Mask | None:
        """Return the active cells by origin and destination; None if all are active."""
        masks = [self.constraint.cells(bank)] if self.constraint else []
        masks += [self.zones["p"][:, None]] if "p" in self.zones else []
        masks += [self.zones["q"][None]] if "q" in self.zones else []
        if all(mask.all() for mask in masks):
            return None
        active = np.ones(shape, bool)
        for mask in masks:
            active &= mask
        return active

    def mask(self, bank: Bank, dimensions: str) -> Mask:
        """Return the active cells of a matrix of some dimensions, by origin and destination."""
        shape = grid_shape(bank, dimensions)
        active = self.active(bank, shape)
        return np.ones(shape, bool) if active is None else active

    def describe(self) -> str:
        """Return the choice in words, for a report."""
        parts = [
            f"{np.count_nonzero(zones)} of {len(zones)} {AXIS_NAMES[each].lower()}"
            for each, zones in self.zones.items()
        ]
        if limit := self.constraint:
            where = "within" if limit.include else "outside"
            parts.append(f"{limit.matrix} {where} {limit.low:g} to {limit.high:g}")
        return ", ".join(parts) or "all cells"


def grid_shape(bank: Bank, dimensions: str) -> tuple[int, int]:
    """Return the rows and columns of a matrix. A dimension that it lacks counts as 1."""
    zones = len(bank.zones)
    return zones if "p" in dimensions else 1, zones if "q" in dimensions else 1


def united(*dimensions: str) -> str:
    """Return the dimensions that any of several things has, with p before q."""
    joined = "".join(dimensions)
    if "p" in joined:
        return "pq" if "q" in joined else "p"
    return "q" if "q" in joined else ""


def reduce(values: Array, operator: str, axis: int, active: Array | None = None) -> Array:
    """Aggregate along an axis, which stays, with +, .min. or .max."""
    where = True if active is None else active
    if operator == "+":
        with np.errstate(over="ignore", invalid="ignore"):
            result = np.nan_to_num(values.sum(axis, np.float64, keepdims=True, where=where))
    elif operator == ".min.":
        result = values.min(axis, keepdims=True, initial=np.inf, where=where)
    else:
        result = values.max(axis, keepdims=True, initial=-np.inf, where=where)
    return np.asarray(result)
