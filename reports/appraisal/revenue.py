"""The fares, parking fees and tolls that are collected in one run."""

import numpy as np

from ...certificate.choice import Choices
from ...certificate.solution import Solution, distance_fare, number
from ...certificate.supply import stored_skims
from ...common.arrays import Floats


def revenue(solution: Solution) -> dict[str, float]:
    """Return the money of the modelled hour by source: fares_<mode>, parking and tolls."""
    fares = {
        f"fares_{name}": _fares(solution, name)
        for name, mode in solution.modes.items()
        if mode["kind"] in ("transit", "park_and_ride")
    }
    others = {"parking": _parking(solution)}
    if solution.rows("road_classes"):
        others["tolls"] = float(solution.attribute("link", "@toll_revenue").sum())
    return fares | others


def _fares(solution: Solution, name: str) -> float:
    mode, trips = solution.modes[name], solution.matrix(f"trips_{name}")
    total = number(mode, "money_per_trip") * trips.sum()
    aboard = {"aboard_km": distance_fare(mode)}
    if mode["kind"] == "transit":
        aboard["boardings"] = number(mode, "money_per_boarding")
    elif aboard["aboard_km"]:
        trips = _second_legs(solution, name)
    for skim, fare in aboard.items():
        if fare:
            units = solution.matrix(f"{skim}_{mode['assignment']}")
            total += fare * (trips[trips > 0] @ units[trips > 0])
    return float(total)


def _second_legs(solution: Solution, name: str) -> Floats:
    """Return a park-and-ride mode's trips from the parking zones onward."""
    choices = Choices(solution, stored_skims(solution))
    legs = np.zeros([len(solution.bank.zones)] * 2)
    for purpose in solution.is_double:
        for who in (who for who in solution.classes(purpose) if name in who.constants):
            trips = solution.matrix(f"trips_{who.key}_{name}")
            legs[choices.lots] += choices.lot_choice(who, name).legs(trips)[1]
    return legs


def _parking(solution: Solution) -> float:
    """Each park-and-ride trip pays the fee, and is a rider who starts at the parking zone."""
    fees = solution.by_zone("zones", "parking_fee", {"kind": "parking"})
    riders = (solution.matrix(f"demand_{name}").sum(axis=1) for name in solution.assignments)
    return float(sum(fees @ each for each in riders))
