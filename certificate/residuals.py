"""The conditions, their limits, and the worst residual found for each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.arrays import UNREACHABLE, Floats
from ..databank.bank import Bank
from ..databank.network.scenario import Kind

# Far above the rounding of doubles, and far below any change that matters.
EXACT = 1e-8


class Condition(NamedTuple):
    """Something that holds at an equilibrium, in words for the user."""

    meaning: str
    is_exact: bool = True  # it holds to rounding error, however early the run stopped
    is_usual: bool = True  # it is listed for every model, and not only where it has been checked


CONDITIONS = {
    "productions": Condition("Each class's trips leave each zone as produced"),
    "attractions": Condition("Each purpose's trips reach each zone as attracted", False),
    "destinations": Condition("Destinations are chosen by the final costs", False),
    "nest_shares": Condition("Nests are chosen by the final costs", False),
    "mode_shares": Condition("Modes within a nest are chosen by the final costs", False),
    "wardrop": Condition("No driver has a quicker route", False),
    "conservation": Condition("The auto volumes carry the vehicle demand"),
    "transit_strategies": Condition("Riders and walkers follow optimal strategies"),
    "costs": Condition("Times and auto skims are those of the volumes"),
    "flows": Condition("The volumes are the flows at which trips were chosen", False),
    "logsums": Condition("The logsums are those of the final costs"),
    "trips": Condition("Each cell of trips is the model's at those flows"),
    "totals": Condition("Totals and assigned demands add up from the trips"),
    "revenue": Condition("Each vehicle pays the tolls of its road class", is_usual=False),
    "crowding": Condition("No rider has a cheaper strategy at the felt times", False, False),
    "periods": Condition("Periods are chosen by their final costs", False, False),
}


class Finding(NamedTuple):
    """One row of a certificate: a condition, its residual and its limit."""

    condition: str
    meaning: str
    residual: float
    limit: float
    where: str  # the residual is worst

    @property
    def ok(self) -> bool:
        """Whether the residual is within its limit."""
        return self.residual <= self.limit

    @property
    def outcome(self) -> str:
        """The row's last column: ok, or where the condition fails."""
        return "ok" if self.ok else f"FAILS  {self.where}".rstrip()


class Residuals:
    """Collects the worst residual of each condition as the checks go."""

    def __init__(self, bank: Bank, tolerance: float) -> None:
        self._bank, self.tolerance = bank, tolerance
        self.worst: dict[str, Finding] = {}
        for name in (name for name, each in CONDITIONS.items() if each.is_usual):
            self._so_far(name)

    def _so_far(self, name: str) -> Finding:
        limit = EXACT if CONDITIONS[name].is_exact else self.tolerance
        return self.worst.setdefault(name, Finding(name, CONDITIONS[name].meaning, 0.0, limit, ""))

    def note(self, condition: str, value: float, where: str = "") -> None:
        """Keep a residual if it is the condition's worst so far."""
        value = float(np.nan_to_num(value, nan=np.inf))  # what is undefined must not pass
        if value > self._so_far(condition).residual:
            self.worst[condition] = self.worst[condition]._replace(residual=value, where=where)

    def compare(
        self, condition: str, stored: Floats, expected: Floats, where: Callable[[int], str]
    ) -> None:
        """Note the largest difference: relative, but absolute between values below 1."""
        stored, expected = np.minimum(stored, UNREACHABLE), np.minimum(expected, UNREACHABLE)
        errors = np.abs(stored - expected) / np.maximum(np.abs(expected), 1)
        if errors.size and not (worst := errors.max()) <= self._so_far(condition).residual:
            self.note(condition, worst, where(int(errors.argmax())))

    def of_zones(self, condition: str, name: str, stored: Floats, expected: Floats) -> None:
        """Compare a matrix or a vector by zone with what it should hold."""

        def where(cell: int) -> str:
            zones = self._bank.zones[list(np.unravel_index(cell, stored.shape))]
            return f"{name}, " + ("zone {}" if len(zones) == 1 else "from {} to {}").format(*zones)

        self.compare(condition, stored, expected, where)

    def of_network(
        self, condition: str, kind: Kind, name: str, stored: Floats, expected: Floats
    ) -> None:
        """Compare an attribute of the network with what it should hold."""
        describe = self._bank.view().describe
        self.compare(condition, stored, expected, lambda row: f"{name}, {describe(kind, row)}")
