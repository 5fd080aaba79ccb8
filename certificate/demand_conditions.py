"""The conditions on the stored trips and logsums."""

from collections import defaultdict

import numpy as np

from ..common.arrays import UNREACHABLE, Floats
from .choice import Choice, Choices, destination_choice
from .residuals import Residuals
from .road_classes import fixed_demand
from .solution import Solution, Travellers, number
from .supply import Skims


def stored_xi(solution: Solution, purpose: str) -> Floats:
    """Return the pull of each destination, which balancing finds; -inf where no trip may end."""
    xi = solution.matrix(f"xi_{purpose}", "md")
    return np.where(xi > -UNREACHABLE, xi, -np.inf)


class DemandChecks:
    """Compares the stored trips and logsums with those that the demand model gives.

    It takes one class at a time, so that memory does not grow with their number.
    """

    def __init__(self, solution: Solution, final: Skims, chosen: Skims, found: Residuals) -> None:
        self._solution, self._found = solution, found
        self._final, self._chosen = Choices(solution, final), Choices(solution, chosen)
        self._shape = final.auto_time.shape
        self._sums: defaultdict[str, Floats] = defaultdict(lambda: np.zeros(self._shape))
        self._misplaced = dict.fromkeys(("destinations", "nest_shares", "mode_shares"), 0.0)
        self._produced = 0.0

    def run(self) -> None:
        """Note the residual of every condition on the demand."""
        for purpose in self._solution.is_double:
            self._purpose(purpose)
        for condition, trips in self._misplaced.items():
            self._found.note(condition, trips / (self._produced or 1))
        self._totals()

    def _purpose(self, purpose: str) -> None:
        solution, found = self._solution, self._found
        xi, arriving = stored_xi(solution, purpose), np.zeros(self._shape[1])
        produced = 0.0
        for who in solution.classes(purpose):
            productions, by_mode = solution.productions(who), solution.trips(who)
            trips = sum(by_mode.values(), np.zeros(self._shape))
            found.of_zones("productions", who.key, trips.sum(axis=1), productions)
            self._at_final_costs(who, productions, xi, by_mode)
            self._as_chosen(who, productions, xi, by_mode)
            arriving += trips.sum(axis=0)
            produced += productions.sum()
        self._produced += produced
        if solution.is_double[purpose]:
            wanted = solution.attractions(purpose)
            scaled = wanted * produced / (wanted.sum() or 1)
            found.of_zones("attractions", purpose, arriving, scaled)
        else:
            found.of_zones("trips", f"xi_{purpose}", xi, np.zeros(len(xi)))

    def _at_final_costs(
        self, who: Travellers, productions: Floats, xi: Floats, by_mode: dict[str, Floats]
    ) -> None:
        """Count, at each level of choice, the trips that would go elsewhere."""

        def count(condition: str, stored: Floats, expected: Floats) -> None:
            self._misplaced[condition] += float(np.abs(stored - expected).sum()) / 2

        choice, name = self._final.of(who), f"logsum_{who.key}"
        trips = sum(by_mode.values(), np.zeros(self._shape))
        self._found.of_zones("logsums", name, self._solution.matrix(name), choice.logsum)
        count("destinations", trips, _distributed(who, productions, xi, choice))
        for nest, share in zip(who.nests, choice.nest_shares, strict=True):
            within = sum((by_mode[mode] for mode in nest.modes), np.zeros(self._shape))
            count("nest_shares", within, trips * share)
            for mode in nest.modes:
                count("mode_shares", by_mode[mode], within * choice.mode_shares[mode])

    def _as_chosen(
        self, who: Travellers, productions: Floats, xi: Floats, by_mode: dict[str, Floats]
    ) -> None:
        """Compare each cell of trips with the model's, at the skims that it was chosen by."""
        choice = self._chosen.of(who)
        trips = _distributed(who, productions, xi, choice)
        for nest, share in zip(who.nests, choice.nest_shares, strict=True):
            within = trips * share
            for mode in nest.modes:
                expected = within * choice.mode_shares[mode]
                self._found.of_zones("trips", f"trips_{who.key}_{mode}", by_mode[mode], expected)
                self._add(who, mode, by_mode[mode], choice)

    def _add(self, who: Travellers, name: str, trips: Floats, choice: Choice) -> None:
        """Add one class's trips by a mode to the matrices that hold them."""
        mode, sums, lots = self._solution.modes[name], self._sums, self._chosen.lots
        vehicles, riders = number(mode, "vehicles_per_trip"), f"demand_{mode['assignment']}"
        sums[f"trips_{name}"] += trips
        cars = _vehicle_demand(who.road_class)
        if name in choice.lots:
            driven, ridden = choice.lots[name].legs(trips)
            sums[cars][:, lots] += vehicles * driven
            sums[riders][lots] += ridden
            return
        if vehicles:
            sums[cars] += vehicles * trips
        if mode["kind"] != "auto":
            sums["walk_demand" if mode["kind"] == "walk" else riders] += trips

    def _totals(self) -> None:
        solution, modes = self._solution, list(self._solution.modes)
        by_mode = [f"trips_{mode}" for mode in modes]
        riders = [f"demand_{name}" for name in solution.assignments]
        road_classes = [row["road_class"] for row in solution.rows("road_classes")]
        for road_class in road_classes or [""]:
            self._sums[_vehicle_demand(road_class)] += fixed_demand(solution, road_class)
        for name in (cars := list(map(_vehicle_demand, road_classes))):
            self._sums["vehicle_demand"] += self._sums[name]
        for name in ("vehicle_demand", *cars, "walk_demand", *by_mode, *riders):
            self._found.of_zones("totals", name, solution.matrix(name), self._sums[name])
        listed = {row["mode"]: number(row, "trips") for row in solution.result_rows("mode_totals")}
        self._found.compare(
            "totals",
            np.array([listed.get(mode, np.nan) for mode in modes]),
            np.array([self._sums[name].sum() for name in by_mode]),
            lambda row: f"mode_totals, {modes[row]}",
        )


def _vehicle_demand(road_class: str) -> str:
    return f"vehicle_demand_{road_class}" if road_class else "vehicle_demand"


def _distributed(who: Travellers, productions: Floats, xi: Floats, choice: Choice) -> Floats:
    return productions[:, None] * destination_choice(who, choice.logsum, xi)[1]
