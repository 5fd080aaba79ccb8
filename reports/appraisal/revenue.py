"""The fares, parking fees and tolls that are collected in one run."""

from ...certificate.solution import Solution, number
from ...certificate.supply import with_infinity
from .vehicles import road_classes

_FARE_SKIMS = {"money_per_boarding": "boardings", "money_per_km_aboard": "aboard_km"}


def revenue(solution: Solution) -> dict[str, float]:
    """Return the money of the modelled hour by source: fares_<mode>, parking and tolls."""
    fares = {
        f"fares_{name}": _fares(solution, name)
        for name, mode in solution.modes.items()
        if mode["kind"] in ("transit", "park_and_ride")
    }
    others = {"parking": _parking(solution)}
    if road_classes(solution):
        others["tolls"] = float(solution.attribute("link", "@toll_revenue").sum())
    return fares | others


def _fares(solution: Solution, name: str) -> float:
    mode, trips = solution.modes[name], solution.matrix(f"trips_{name}")
    total = number(mode, "money_per_trip") * trips.sum()
    for column, skim in _FARE_SKIMS.items():
        if mode["kind"] == "transit" and mode.get(column) and (fare := number(mode, column)):
            units = with_infinity(solution.matrix(f"{skim}_{mode['assignment']}"))
            total += fare * (trips[trips > 0] @ units[trips > 0])
    return float(total)


def _parking(solution: Solution) -> float:
    """Each park-and-ride trip pays the fee, and is a rider who starts at the parking zone."""
    fees = solution.by_zone("zones", "parking_fee", {"kind": "parking"})
    riders = (solution.matrix(f"demand_{name}").sum(axis=1) for name in solution.assignments)
    return float(sum(fees @ each for each in riders))
