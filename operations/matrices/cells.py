"""The cells of a matrix that an operation touches: by zone, and by a constraint."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...common.arrays import Mask
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...expressions.arithmetic import finite

AXIS_NAMES = {"p": "Origins", "k": "Intermediate zones", "q": "Destinations"}


class Constraint(NamedTuple):
    matrix: Matrix
    low: float
    high: float
    include: bool

    def cells(self, bank: Bank) -> Mask:
        values = bank.matrices.grid(self.matrix)
        inside = (values >= finite(self.low, bank.dtype)) & (
            values <= finite(self.high, bank.dtype)
        )
        return np.asarray(inside == self.include)


class Cells(NamedTuple):
    zones: Mapping[str, Mask]
    constraint: Constraint | None = None

    def active(self, bank: Bank, shape: tuple[int, ...]) -> Mask | None:
        """Return them by origin and destination; None if all are active."""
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
        shape = grid_shape(bank, dimensions)
        active = self.active(bank, shape)
        return np.ones(shape, bool) if active is None else active

    def describe(self) -> str:
        parts = [
            f"{np.count_nonzero(zones)} of {len(zones)} {AXIS_NAMES[each].lower()}"
            for each, zones in self.zones.items()
        ]
        if limit := self.constraint:
            where = "within" if limit.include else "outside"
            parts.append(f"{limit.matrix} {where} {limit.low:g} to {limit.high:g}")
        return ", ".join(parts) or "all cells"


def grid_shape(bank: Bank, dimensions: str) -> tuple[int, int]:
    zones = len(bank.zones)
    return zones if "p" in dimensions else 1, zones if "q" in dimensions else 1


def united(*dimensions: str) -> str:
    joined = "".join(dimensions)
    return "p" * ("p" in joined) + "q" * ("q" in joined)
