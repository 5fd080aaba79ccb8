"""How far the result of an appraisal may be from that of two exact equilibria."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...certificate.solution import Solution, distance_fare, number
from ..indicators import network_totals

# In trials, a gap moved the benefit several times as far as a residual of the same size.
_GAP_WEIGHT = 5
# Crowded riders mix strategies that cost the same but differ in their fares. The mix is not unique,
# so such fares stay in doubt by about this share, however closely the model is solved.
_MIX_OF_STRATEGIES = 2e-4


def _relative_error(solution: Solution) -> float:
    """Return the share by which a run's times and volumes may be off."""
    paths, riders = solution.bank.scenario.paths, solution.bank.scenario.strategies
    gaps = (each.relative_gap for each in (paths, riders and riders.crowding) if each)
    return solution.last_residual + _GAP_WEIGHT * sum(gaps)


def _value_of_an_hour(solution: Solution) -> float:
    """Return what the mean trip would pay to save an hour."""
    classes = [who for purpose in solution.is_double for who in solution.classes(purpose)]
    valued = [who for who in classes if who.money_coefficient > 0]
    trips = np.array([solution.productions(who).sum() for who in valued])
    values = [60 * abs(who.time_coefficient) / who.money_coefficient for who in valued]
    return float(trips @ values / (trips.sum() or 1))


def noise_of(solution: Solution, revenue: Mapping[str, float]) -> dict[str, float]:
    """Return a run's relative error times the money that rests on it, for each kind of benefit."""
    totals, error = network_totals(solution.bank), _relative_error(solution)
    time = (totals["vehicle_hours"] + totals["passenger_hours"]) * _value_of_an_hour(solution)
    money = sum(map(abs, revenue.values()))
    by_route = [
        abs(revenue[f"fares_{name}"])
        for name, mode in solution.modes.items()
        if f"fares_{name}" in revenue
        and (number(mode, "money_per_boarding") or distance_fare(mode))
    ]
    floor = _MIX_OF_STRATEGIES * sum(by_route) if solution.is_crowded else 0.0
    return {"user_benefit": floor + error * time, "net_benefit": floor + error * (time + money)}


def convergence_notes(solution: Solution) -> Iterator[str]:
    """Yield a warning if a run stopped above its own tolerance."""
    if (residual := solution.last_residual) > number(solution.options, "tolerance"):
        yield (
            f"The run in {solution.bank.address} did not converge: its flow residual is "
            f"{residual:.1e}. Run stgo again there."
        )
