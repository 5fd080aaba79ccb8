"""Why one class of STGO's travellers chooses as it does between two zones."""

from typing import NamedTuple

import numpy as np

from ..certificate.choice import Choice, Choices
from ..certificate.solution import Solution, Travellers
from ..certificate.supply import stored_skims, with_infinity
from ..common.errors import MapochoError, suggestion
from .listings import Cell, Listing

Pair = tuple[int, int]  # the positions of an origin and a destination
_EXACT = 1e-6
# The trips were chosen at the flows of the last loop, so their shares are off by some residuals.
_RESIDUALS = 20


class Explanation(NamedTuple):
    """One choice of mode: its figures, sentences on them, and doubts about them."""

    modes: Listing
    remarks: list[str]
    warnings: list[str]


def find_class(solution: Solution, name: str | None) -> Travellers:
    """Return the class that its purpose and name give. An only class need not be named."""
    classes = [who for purpose in solution.is_double for who in solution.classes(purpose)]
    key = "_".join((name or "").replace(",", " ").split())
    if found := [who for who in classes if who.key == key or (not key and len(classes) == 1)]:
        return found[0]
    names = [f"{who.purpose} {who.name}" for who in classes]
    if not name:
        raise MapochoError("name a purpose and a class", f"for example, add: class {names[0]}")
    raise MapochoError(f"there is no purpose and class '{name}'", suggestion(name, names))


def explain(solution: Solution, who: Travellers, pair: Pair) -> Explanation:
    """Work out a choice from the stored skims by the standard formulas, beside its trips."""
    zones = solution.bank.zones
    is_demand = solution.by_zone("zones", None, {"kind": "demand"})
    for zone in (zone for zone in pair if not is_demand[zone]):
        raise MapochoError(f"zone {zones[zone]} is no demand zone, so no trip starts or ends there")
    choices = Choices(solution, stored_skims(solution))
    choice = choices.of(who)
    trips = {mode: float(cells[pair]) for mode, cells in solution.trips(who).items()}
    rows: list[list[Cell]] = []
    remarks, shares = [], dict.fromkeys(trips, 0.0)
    for nest, of_nest in zip(who.nests, choice.nest_shares, strict=True):
        for mode in (mode for mode in nest.modes if choice.costs[mode][pair] < np.inf):
            shares[mode] = float(of_nest[pair] * choice.mode_shares[mode][pair])
            minutes, money, lots = choices.one_trip(who, mode, pair)
            figures = nest.phi, minutes, money, who.constants[mode], choice.costs[mode][pair]
            rows.append([mode, *map(float, figures), 100 * shares[mode], trips[mode]])
            if lots.any():
                lot = zones[choices.lots[lots.argmax()]]
                remarks.append(f"{mode} parks most in zone {lot} ({100 * lots.max():.0f} %).")
    available = [row[0] for row in rows]
    remarks += [
        f"{mode} is unavailable: {_why_not(solution, who, mode)}."
        for mode in solution.modes
        if mode not in available
    ]
    columns = "mode", "phi", "minutes", "money", "constant", "cost", "share_%", "trips"
    title = f"{who.purpose} {who.name}, from zone {zones[pair[0]]} to zone {zones[pair[1]]}"
    return Explanation(
        Listing("modes", title, columns, rows),
        [*_formulas(who, choice, pair), *remarks],
        _disagreements(solution, who, choice, pair, shares, trips),
    )


def _formulas(who: Travellers, choice: Choice, pair: Pair) -> list[str]:
    a, b = who.time_coefficient, who.money_coefficient
    lines = [f"cost = constant + {a:g} x minutes + {b:g} x money."]
    own = who.time_coefficients.items()
    lines += [f"A minute by {mode} counts {weight:g}." for mode, weight in own if weight != a]
    if who.road_class:
        lines.append(f"The minutes by road include any tolls, as road class {who.road_class}.")
    if (logsum := choice.logsum[pair]) < np.inf:
        lines.append(f"With beta = {who.beta:g}, the cost L over all modes is {logsum:.3f}.")
    return lines


def _why_not(solution: Solution, who: Travellers, name: str) -> str:
    if name not in who.constants:
        return "the table constants has no row of it for this class"
    mode = solution.modes[name]
    return {
        "walk": "there is no path on foot",
        "auto": "there is no path by road",
        "transit": f"the assignment {mode['assignment']} has no path",
        "park_and_ride": "no parking zone has both a road from the origin and a path onward in "
        f"the assignment {mode['assignment']}",
    }[mode["kind"]]


def _disagreements(
    solution: Solution,
    who: Travellers,
    choice: Choice,
    pair: Pair,
    shares: dict[str, float],
    trips: dict[str, float],
) -> list[str]:
    """Say if the run's own results do not follow from these figures."""
    found, total = [], sum(trips.values())
    stored = float(with_infinity(solution.matrix(f"logsum_{who.key}"))[pair])
    if not np.isclose(stored, choice.logsum[pair], _EXACT, _EXACT):
        found.append(f"the stored L is {stored:.3f}")
    apart = max((abs(shares[mode] - trips[mode] / total) for mode in trips if total), default=0)
    if apart > min(_EXACT + _RESIDUALS * solution.last_residual, 0.01):
        found.append(f"a share of the stored trips differs by {100 * apart:.2g} points")
    if not found:
        return []
    return [
        f"These figures use the standard formulas, but {' and '.join(found)}. The run may have "
        "used other formulas or inputs, or stopped early."
    ]
