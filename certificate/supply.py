"""What the network gives at given auto flows: times, skims and transit loads."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.arrays import UNREACHABLE, Floats
from ..databank.bank import Bank
from ..databank.network.function_values import function_times
from ..databank.network.roads import Roads
from ..databank.network.scenario import Scenario
from ..databank.network.setups import Background, Source, TransitSetup
from ..databank.network.transit import Transit, segment_times
from ..engines.paths.distances import least_costs
from ..engines.transit.strategies import Skim, Volumes, assign
from .road_classes import RoadClass, road_classes
from .solution import Row, Solution, number

Loads = dict[str, Floats]  # by keyword


class TransitSkims(NamedTuple):
    """What a trip by transit costs between each pair of zones, under one assignment."""

    impedance: Floats  # weighted minutes
    boardings: Floats
    aboard_km: Floats | float = 0.0  # where a fare needs it


class Skims(NamedTuple):
    """What travel costs between each pair of zones; infinite where there is no path."""

    auto_time: Floats
    distance: Floats
    walk_time: Floats
    transit: dict[str, TransitSkims]  # by assignment
    auto_costs: dict[str, Floats]  # by road class: minutes, with its tolls


def with_infinity(skim: Floats) -> Floats:
    """Return a skim with infinity in place of the bank's finite value for "no path"."""
    return np.where(skim < UNREACHABLE, skim, np.inf)


def stored_skims(solution: Solution) -> Skims:
    """Return the skims that a run left, as they are."""

    def skim(name: str) -> Floats:
        return with_infinity(solution.matrix(name))

    transit = {
        name: TransitSkims(*(skim(f"{part}_{name}") for part in stored_parts(solution, name)))
        for name in solution.assignments
    }
    names = [row["road_class"] for row in solution.rows("road_classes")]
    costs = {name: skim(f"auto_cost_{name}") for name in names}
    return Skims(skim("auto_time"), skim("road_distance"), skim("walk_time"), transit, costs)


def stored_parts(solution: Solution, assignment: str) -> tuple[str, ...]:
    """Return the fields of `TransitSkims` that a run stores for an assignment."""
    return TransitSkims._fields[: 3 if solution.has_distance_fare(assignment) else 2]


class _Supposed(Bank):
    """A bank as it would be with another scenario; the bank itself stays as it is."""

    def __init__(self, bank: Bank, scenario: Scenario) -> None:
        self._scenario = scenario
        super().__init__(bank.storage)

    @property
    def scenario(self) -> Scenario:
        return self._scenario


def _unheard(*_: object) -> None:
    """Drop a warning: the run itself has told of any undefined value."""


class Supply:
    """The roads at given flows: each arc's time, and the skims that follow.

    `bank` shows the flows as volau and pvolau, with the times that they cause.
    """

    def __init__(self, solution: Solution, link_flows: Floats, turn_flows: Floats) -> None:
        self._solution, bank = solution, solution.bank
        roads = self.roads = Roads(bank.view())
        buses = roads.background(Background(transit_vehicles=True))
        self.flows = roads.on_arcs(link_flows, turn_flows)
        loaded = _Supposed(bank, roads.with_results(self.flows, np.zeros(len(self.flows)), buses))
        timed = bank.scenario.column("turn", "tpf")[roads.turns] > 0
        turn_times = np.zeros(len(roads.turns))
        turn_times[timed] = function_times(loaded, "turn", roads.turns[timed], {}, _unheard)
        link_times = function_times(loaded, "link", roads.links, {}, _unheard)
        self.times = np.maximum(np.append(link_times, turn_times), 0)
        self.bank: Bank = _Supposed(bank, roads.with_results(self.flows, self.times, buses))

    @cached_property
    def auto_time(self) -> Floats:
        """The minutes of the quickest drive between each pair of zones."""
        return with_infinity(least_costs(self.roads.graph, self.times))

    def costs(self, road: RoadClass) -> Floats:
        """Return a road class's minutes on each arc, with its tolls."""
        return self.times + self.roads.on_arcs(road.extra_minutes)

    @cached_property
    def auto_costs(self) -> dict[str, Floats]:
        """Each road class's least cost between each pair of zones."""
        return {
            road.name: with_infinity(least_costs(self.roads.graph, self.costs(road)))
            for road in road_classes(self._solution)
        }

    def distance(self) -> Floats:
        """Return the length of the shortest drive between each pair of zones."""
        return with_infinity(least_costs(self.roads.graph, self.roads.attribute_on_arcs("length")))


def transit_setup(row: Row) -> TransitSetup:
    """Return the transit assignment that a row of the table assignments describes."""
    return TransitSetup(
        "",
        row["modes"],
        boarding_time=Source(items=["ut3"]),
        wait_factor=Source(number(row, "wait_factor")),
        wait_weight=number(row, "wait_weight"),
        auxiliary_weight=number(row, "auxiliary_weight"),
        boarding_weight=number(row, "boarding_weight"),
    )


class Strategies:
    """Assigns walkers and riders to their optimal strategies, at a bank's auto times."""

    def __init__(self, bank: Bank) -> None:
        self._view = bank.view()
        self.timtr = segment_times(bank, np.zeros(bank.scenario.count("segment"), bool), _unheard)

    def on_foot(self, letters: str, demand: Floats) -> tuple[Floats, Floats]:
        """Return the shortest walks, and the walkers on each link."""
        skims, loads = _assign(Transit(self._view, TransitSetup("", letters), self.timtr), demand)
        return skims.impedance, loads["volax"]

    def transit(self, row: Row) -> Transit:
        """Return the network of a row of assignments, with empty vehicles."""
        return Transit(self._view, transit_setup(row), self.timtr)

    def riding(
        self,
        row: Row,
        demand: Floats | None,
        added: Floats | None = None,
        headways: Floats | None = None,
    ) -> tuple[TransitSkims, Loads]:
        """Return the skims of a row of assignments, and its loads.

        By segment, `added` are the minutes that crowding adds, and `headways` the effective ones.
        """
        transit = self.transit(row)
        return _assign(transit if added is None else transit.crowded(added, headways), demand)


def skims_for(transit: Transit) -> list[Skim]:
    """Return what to add up along the strategies, for the fields of `TransitSkims`."""
    lengths = transit.view.doubles("length", "segment")[transit.segments]
    return [transit.skim("impedance"), transit.skim("boardings"), Skim(ride=lengths)]


def loads_of(transit: Transit, volumes: Volumes) -> Loads:
    """Return the engine's volumes as the attributes of the scenario."""
    segments, links = (transit.view.scenario.count(kind) for kind in ("segment", "link"))
    return {
        "voltr": np.bincount(transit.segments, volumes.riders, segments).astype(float),
        "board": np.bincount(transit.segments, volumes.boardings, segments).astype(float),
        "volax": np.bincount(transit.walks, volumes.walkers, links).astype(float),
        "inboa": volumes.first_boardings,
        "fiali": volumes.last_alightings,
    }


def _assign(transit: Transit, demand: Floats | None) -> tuple[TransitSkims, Loads]:
    skims, volumes = assign(transit.network, demand, skims_for(transit))
    return TransitSkims(*map(with_infinity, skims)), loads_of(transit, volumes)
