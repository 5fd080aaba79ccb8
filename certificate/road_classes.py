"""The classes of vehicles on the roads, with the tolls that the model's tables give them."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Mask, find
from ..common.errors import MapochoError
from ..databank.network.shapes import link_key
from .solution import Row, Solution, number


class RoadClass(NamedTuple):
    """Vehicles that may use the same links, pay the same tolls and value time alike."""

    name: str
    value_of_time: float
    car_equivalent: float
    is_open: Mask  # by link
    tolls: Floats  # by link

    @property
    def extra_minutes(self) -> Floats:
        """What each link costs besides its time; infinity where the class may not go."""
        return np.where(self.is_open, self.tolls / self.value_of_time, np.inf)


def _rows_for(solution: Solution, table: str, road_class: str) -> list[dict[str, str]]:
    """A row without a class is for all."""
    return [row for row in solution.rows(table) if row["road_class"] in (road_class, "")]


def _numbers(rows: list[dict[str, str]], column: str) -> Floats:
    return np.array([number(row, column) for row in rows])


def road_classes(solution: Solution) -> list[RoadClass]:
    """Return the model's road classes; none if it has no such table."""
    scenario = solution.bank.scenario

    def road_class(row: Row) -> RoadClass:
        rows = _rows_for(solution, "tolls", name := row["road_class"])
        links = find(
            scenario.link_keys, link_key(*(_numbers(rows, end).astype(int) for end in "ij"))
        )
        if (links < 0).any():
            raise MapochoError("a link of the table tolls is not in the network")
        tolls = np.bincount(links, _numbers(rows, "toll"), scenario.count("link"))
        is_open = scenario.links_with(row["mode"] or solution.settings["auto_mode"])
        values = number(row, "value_of_time"), number(row, "car_equivalent")
        return RoadClass(name, *values, is_open, np.maximum(tolls, 0.0))

    return list(map(road_class, solution.rows("road_classes")))


def fixed_demand(solution: Solution, road_class: str) -> Floats:
    """Return the vehicles of a road class that choose only their route."""
    rows, zones = _rows_for(solution, "fixed_demand", road_class), solution.bank.zones
    ends = [find(zones, _numbers(rows, end).astype(int)) for end in ("origin", "destination")]
    if (np.array(ends) < 0).any():
        raise MapochoError("a zone of the table fixed_demand is not a centroid")
    demand = np.zeros((len(zones), len(zones)))
    np.add.at(demand, tuple(ends), _numbers(rows, "vehicles"))
    return demand
