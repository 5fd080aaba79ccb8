"""The logsum user benefit of a project, by class.

With A_i = -(1/beta) ln sum_j exp(-beta (L_ij - xi_j)), a class's benefit is

    - sum_i O_i (A'_i - A_i) - sum_j D_j (xi'_j - xi_j)

where O and D are its departures and arrivals, each the mean of the two runs. Over the classes this
adds up to the change of the model's consumer surplus. Without the second term, the arbitrary level
of xi would count as a benefit.
"""

from typing import NamedTuple

import numpy as np

from ..certificate.choice import destination_choice
from ..certificate.demand_conditions import stored_xi
from ..certificate.solution import Solution, Travellers
from ..certificate.supply import with_infinity
from ..common.arrays import Floats, Ints, spread
from .listings import Cell, Listing


class _Ends(NamedTuple):
    """By zone of either bank. A cost is infinite where no trip can start, or end."""

    departures: Floats
    origin_cost: Floats
    arrivals: Floats
    destination_cost: Floats


def _ends(solution: Solution, who: Travellers, zones: Ints) -> _Ends:
    xi, departures = stored_xi(solution, who.purpose), solution.productions(who)
    logsum = with_infinity(solution.matrix(f"logsum_{who.key}"))
    cost, shares = destination_choice(who, logsum, xi)
    own = solution.bank.zones
    return _Ends(
        spread(own, departures, zones),
        spread(own, cost, zones, np.inf),
        spread(own, departures @ shares, zones),
        spread(own, xi, zones, np.inf),
    )


def _saving(trips: Floats, before: Floats, after: Floats) -> float | None:
    """Return the trips times the fall in their cost; None if some are impossible in either run."""
    costs = np.array([before, after])[:, trips > 0]
    return float(trips[trips > 0] @ (costs[0] - costs[1])) if np.isfinite(costs).all() else None


def user_benefits(project: Solution, base: Solution) -> tuple[Listing, list[str]]:
    """Return the benefits, the last row being their total, and what limits their meaning."""
    zones = np.union1d(project.bank.zones, base.bank.zones)
    before, after = (
        {who.key: who for purpose in each.is_double for who in each.classes(purpose)}
        for each in (base, project)
    )
    rows: list[list[Cell]] = []
    notes = {}
    for key, who in (before | after).items():
        trips = utility = None
        if key in before and key in after:
            old, new = _ends(base, before[key], zones), _ends(project, who, zones)
            departures = (old.departures + new.departures) / 2
            at_origins = _saving(departures, old.origin_cost, new.origin_cost)
            arrivals = (old.arrivals + new.arrivals) / 2
            at_destinations = _saving(arrivals, old.destination_cost, new.destination_cost)
            if at_origins is not None and at_destinations is not None:
                trips, utility = float(departures.sum()), at_origins + at_destinations
            if (old.departures != new.departures).any():
                notes["ends"] = "The productions differ, so the benefit is that of their mean."
            if before[key].tastes != who.tastes:
                notes["tastes"] = "The classes' coefficients differ, which counts as a benefit."
        if utility is None:
            notes["blank"] = (
                "A class has no benefit if one run lacks it, or lacks a zone at which its trips "
                "start or end. The total is then left blank too."
            )
        hours = _per(utility, 60 * who.time_coefficient)
        money = _per(utility, who.money_coefficient)
        rows.append([who.purpose, who.name, trips, utility, hours, money])
    totals = [_total(column) for column in list(zip(*rows, strict=True))[2:]]
    columns = "purpose", "class", "trips", "utility", "hours", "money"
    listing = Listing("benefits", "User benefit", columns, [*rows, ["all", "all", *totals]])
    return listing, list(notes.values())


def _per(utility: float | None, coefficient: float) -> float | None:
    return None if utility is None or coefficient <= 0 else utility / coefficient


def _total(cells: tuple[Cell, ...]) -> float | None:
    figures = [cell for cell in cells if isinstance(cell, float)]
    return sum(figures) if len(figures) == len(cells) else None
