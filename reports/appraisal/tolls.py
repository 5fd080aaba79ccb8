"""What tolls and road classes add to the travellers' benefit.

A class feels a toll as toll / value_of_time minutes, passengers too, while only vehicles pay it.
Fixed demand, such as trucks, has no logsum at all. Both are valued here by the rule of a half.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...certificate.choice import Choices
from ...certificate.road_classes import fixed_demand
from ...certificate.solution import MissingResultError, Solution, Travellers, number
from ...certificate.supply import stored_skims, with_infinity
from ...common.arrays import Floats, Ints
from ...databank.network.roads import Roads
from ...databank.network.saved_paths import AssignedPaths
from ...databank.network.setups import PathRule
from ..benefits import ClassBenefit, on_zones


def _values_of_time(solution: Solution) -> dict[str, float]:
    return {
        row["road_class"]: number(row, "value_of_time") for row in solution.rows("road_classes")
    }


class Driving:
    """Who drives where in one run, and the tolls on their way, by zone of either run."""

    def __init__(self, solution: Solution, zones: Ints) -> None:
        self._solution, self._zones = solution, zones
        self._values = _values_of_time(solution)

    @cached_property
    def tolls(self) -> dict[str, Floats]:
        """For each road class that pays any, the mean toll on the routes in use."""
        bank, found = self._solution.bank, {}
        for index, name in enumerate(self._values):
            if self._solution.attribute("link", item := f"@toll_{name}".lower()).any():
                if not (saved := bank.scenario.paths) or index >= len(saved.setup.classes):
                    raise MissingResultError(bank, f"the paths of the road class {name}")
                paths = AssignedPaths(Roads(bank.view()), saved)
                paid = paths.analyse(index, (item, ""), PathRule(), None).value
                found[name] = on_zones(self._solution, np.nan_to_num(paid), self._zones)
        return found

    @cached_property
    def _choices(self) -> Choices:
        return Choices(self._solution, stored_skims(self._solution))

    def driven(self, who: Travellers) -> dict[str, Floats]:
        """Return a class's trips by each mode that uses the roads, as far as they go by road."""
        solution, found = self._solution, {}
        kinds = {mode: solution.modes[mode]["kind"] for mode in who.constants}
        for mode in (mode for mode, kind in kinds.items() if kind in ("auto", "park_and_ride")):
            trips = solution.matrix(f"trips_{who.key}_{mode}")
            if kinds[mode] == "park_and_ride":
                first_legs = self._choices.lot_choice(who, mode).legs(trips)[0]
                trips = np.zeros(trips.shape)
                trips[:, self._choices.lots] = first_legs
            found[mode] = on_zones(solution, trips, self._zones)
        return found

    def felt_but_unpaid(self, who: Travellers, mode: str) -> Floats | float:
        """Return by pair how much more money a trip's toll is felt as than is paid for it."""
        if (name := who.road_class) not in self.tolls:
            return 0.0
        value_of_time = who.time_coefficients[mode] / who.money_coefficient
        felt = value_of_time / self._values[name]
        return (felt - number(self._solution.modes[mode], "vehicles_per_trip")) * self.tolls[name]


def toll_correction(benefit: ClassBenefit, base: Driving, project: Driving) -> Floats:
    """Return by origin the money that turns a class's felt tolls into those that it pays."""
    correction = np.zeros(len(benefit.departures))
    if base.tolls or project.tolls:
        before, after = (run.who for run in benefit.runs)
        old, new = base.driven(before), project.driven(after)
        for mode in (mode for mode in new if mode in old):
            rise = project.felt_but_unpaid(after, mode) - base.felt_but_unpaid(before, mode)
            # Where only one run has a road, the other has no toll to compare with.
            trips = np.where((old[mode] > 0) & (new[mode] > 0), (old[mode] + new[mode]) / 2, 0)
            correction += (trips * rise).sum(axis=1)
    return correction


def fixed_demand_gains(
    project: Solution, base: Solution, zones: Ints, notes: list[str], missing: list[str]
) -> Iterator[tuple[str, Floats, Floats]]:
    """Yield each road class of fixed demand, with its vehicles and its gain by origin."""
    runs = base, project
    values = [_values_of_time(run) for run in runs]
    for name in values[0] | values[1] or [""]:
        vehicles = np.array([on_zones(run, fixed_demand(run, name), zones) for run in runs])
        if not vehicles.any():
            continue
        if not all(name in each for each in values):
            missing.append("the time of fixed demand whose road class is not in both runs")
            continue
        minutes = (with_infinity(run.matrix(f"auto_cost_{name}")) for run in runs)
        money = (cells * own[name] for cells, own in zip(minutes, values, strict=True))
        costs = np.array([on_zones(*side, zones, np.inf) for side in zip(runs, money, strict=True)])
        if (vehicles[0] != vehicles[1]).any():
            notes.append("The fixed demand differs, so its benefit is that of the mean.")
        mean = vehicles.mean(axis=0)
        has_path = costs < np.inf
        if mean[has_path[0] != has_path[1]].any():
            missing.append(f"the trips of {name} that have a path in only one run")
        old, new = np.where(has_path.all(axis=0), costs, 0)
        yield name, mean.sum(axis=1), (mean * (old - new)).sum(axis=1)
