"""The logsum user benefit of a project, by class and origin.

With A_i = -(1/beta) ln sum_j exp(-beta (L_ij - xi_j)), a class's benefit at an origin i is

    - O_i (A'_i - A_i) - sum_j T_ij (xi'_j - xi_j)

where O and T are its departures and trips, each the mean of the two runs. Over the classes and
origins this adds up to the change of the model's consumer surplus. Without the second term, the
arbitrary level of xi would count as a benefit.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..certificate.choice import destination_choice
from ..certificate.demand_conditions import stored_xi
from ..certificate.solution import Solution, Travellers
from ..certificate.supply import with_infinity
from ..common.arrays import Floats, Ints, Mask, spread
from .listings import Cell, Listing

PRODUCTIONS_DIFFER = "The productions differ, so the benefit is that of their mean."


def on_zones(solution: Solution, cells: Floats, zones: Ints, absent: float = 0.0) -> Floats:
    """Return a full matrix of one run on the zones of both."""
    own = np.searchsorted(zones, solution.bank.zones)
    widened = np.full((len(zones), len(zones)), absent)
    widened[np.ix_(own, own)] = cells
    return widened


class Destinations:
    """Where one class goes in one run, by zone of either. A cost is infinite without a path."""

    def __init__(self, solution: Solution, who: Travellers, zones: Ints) -> None:
        self.solution, self.who, self.zones = solution, who, zones
        own, logsum = solution.bank.zones, with_infinity(solution.matrix(f"logsum_{who.key}"))
        self.departures = spread(own, solution.productions(who), zones)
        self.xi = spread(own, stored_xi(solution, who.purpose), zones, -np.inf)
        self.logsum = on_zones(solution, logsum, zones, np.inf)
        self.origin_cost, shares = destination_choice(who, self.logsum, self.xi)
        self.trips = self.departures[:, None] * shares


class ClassBenefit:
    """What one class gains. `runs` are its choices in the base and the project, if both have it."""

    def __init__(self, who: Travellers, runs: list[Destinations]) -> None:
        self.who, self.runs = who, runs

    @cached_property
    def departures(self) -> Floats:
        """The trips from each zone, as the mean of the two runs."""
        return (self.runs[0].departures + self.runs[1].departures) / 2

    @cached_property
    def by_origin(self) -> Floats | None:
        """The utility gained in each zone; None if some trips are impossible in either run."""
        if not self.runs:
            return None
        old, new = self.runs
        trips = (old.trips + new.trips) / 2
        at_origins = _fall(old.origin_cost, new.origin_cost, self.departures > 0)
        at_destinations = _fall(old.xi, new.xi, trips.sum(axis=0) > 0)
        if at_origins is None or at_destinations is None:
            return None
        return self.departures * at_origins + trips @ at_destinations

    def notes(self) -> Iterator[str]:
        """Yield what limits the benefit's meaning."""
        if self.runs:
            old, new = self.runs
            if (old.departures != new.departures).any():
                yield PRODUCTIONS_DIFFER
            if old.who.tastes != new.who.tastes:
                yield "The classes' coefficients differ, which counts as a benefit."
        if self.by_origin is None:
            yield (
                "A class has no benefit if one run lacks it, or lacks a zone at which its trips "
                "start or end. The total is then left blank too."
            )


def _fall(before: Floats, after: Floats, is_used: Mask) -> Floats | None:
    """Return the fall of some costs where they are used; None if one is infinite there."""
    costs = np.where(is_used, [before, after], 0.0)
    return costs[0] - costs[1] if np.isfinite(costs).all() else None


def class_benefits(project: Solution, base: Solution) -> Iterator[ClassBenefit]:
    """Yield the benefit of each class of either run, one at a time to spare memory."""
    zones = np.union1d(project.bank.zones, base.bank.zones)
    before, after = (
        {who.key: who for purpose in each.is_double for who in each.classes(purpose)}
        for each in (base, project)
    )
    for key, who in (before | after).items():
        sides = [(base, before[key]), (project, who)] if key in before and key in after else []
        yield ClassBenefit(who, [Destinations(*side, zones) for side in sides])


def user_benefits(project: Solution, base: Solution) -> tuple[Listing, list[str]]:
    """Return the benefits, the last row being their total, and what limits their meaning."""
    rows: list[list[Cell]] = []
    notes: list[str] = []
    for each in class_benefits(project, base):
        who, trips, utility = each.who, None, None
        if each.by_origin is not None:
            trips, utility = float(each.departures.sum()), float(each.by_origin.sum())
        notes += each.notes()
        hours = _per(utility, 60 * who.time_coefficient)
        money = _per(utility, who.money_coefficient)
        rows.append([who.purpose, who.name, trips, utility, hours, money])
    totals = [_total(column) for column in list(zip(*rows, strict=True))[2:]]
    columns = "purpose", "class", "trips", "utility", "hours", "money"
    listing = Listing("benefits", "User benefit", columns, [*rows, ["all", "all", *totals]])
    return listing, list(dict.fromkeys(notes))


def _per(utility: float | None, coefficient: float) -> float | None:
    return None if utility is None or coefficient <= 0 else utility / coefficient


def _total(cells: tuple[Cell, ...]) -> float | None:
    figures = [cell for cell in cells if isinstance(cell, float)]
    return sum(figures) if len(figures) == len(cells) else None
