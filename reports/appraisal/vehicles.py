"""How far and how long vehicles run, what that costs by the user's rates, and how full they are."""

from collections.abc import Mapping, Sequence
from math import isnan, nan
from typing import NamedTuple

import numpy as np

from ...certificate.solution import Solution
from ...common.arrays import ratio
from ...common.errors import MapochoError
from ...databank.bank import Bank
from ...operations.results.loads import period_of, room_of
from .terms import OPERATING, Rate

ROAD = "road"  # stands for the vehicles of every road class


class Use(NamedTuple):
    """What the vehicles of one road class or transit mode do in the modelled hour."""

    is_road: bool
    vehicle_km: float = 0.0
    vehicle_hour: float = 0.0
    fleet: float = 0.0

    def plus(self, hourly: "Use", hours: float) -> "Use":
        """Return the use with that of a further period. The busiest period sets the fleet."""
        return self._replace(
            vehicle_km=self.vehicle_km + hours * hourly.vehicle_km,
            vehicle_hour=self.vehicle_hour + hours * hourly.vehicle_hour,
            fleet=max(self.fleet, hourly.fleet),
        )


def _road_use(solution: Solution) -> dict[str, Use]:
    view, links = solution.bank.view(), solution.bank.scenario.count("link")
    at_turns = view.doubles("pvolau", "turn") * np.maximum(view.doubles("ptimau", "turn"), 0)
    # A link's vehicles share its delays at the turns, whatever their classes.
    delays = np.bincount(solution.bank.scenario.column("turn", "incoming"), at_turns, links)
    cars = solution.attribute("link", "volau")
    minutes = np.maximum(view.doubles("timau", "link"), 0) + ratio(delays, cars)
    volumes = {
        row["road_class"]: solution.attribute("link", f"@vehicles_{row['road_class']}".lower())
        for row in solution.rows("road_classes")
    }
    return {
        name: Use(True, float(own @ view.doubles("length", "link")), float(own @ minutes) / 60)
        for name, own in (volumes or {ROAD: cars}).items()
    }


def _transit_use(bank: Bank) -> dict[str, Use]:
    scenario, view = bank.scenario, bank.view()
    line_of, modes = scenario.column("segment", "line"), scenario.column("line", "mode")
    km, minutes = (
        np.bincount(line_of[scenario.segments], view.doubles(word, "segment"), len(modes))
        for word in ("length", "timtr")
    )
    layover = np.bincount(line_of, scenario.column("segment", "lay"), len(modes))
    per_minute = 1 / view.doubles("hdwy", "line")
    by_line = np.array([60 * km, minutes, minutes + layover]) * per_minute
    return {
        letter: Use(False, *by_line[:, modes == letter].sum(axis=1).tolist())
        for letter in np.unique(modes).tolist()
    }


def vehicle_use(base: Solution, project: Solution) -> list[dict[str, Use]]:
    """Return each run's use by mode. Road classes are added up unless both have the same ones."""
    roads = [_road_use(each) for each in (base, project)]
    if roads[0].keys() != roads[1].keys():
        sums = (np.sum([use[1:] for use in each.values()], axis=0).tolist() for each in roads)
        roads = [{ROAD: Use(True, *each)} for each in sums]
    transit = [_transit_use(each.bank) for each in (base, project)]
    unused = dict.fromkeys(sorted(transit[0] | transit[1]), Use(False))
    if both := sorted(unused.keys() & roads[0].keys()):
        cause = f"{both[0]} is both a road class and a transit mode, so its rates are ambiguous"
        raise MapochoError(cause, "rename the road class")
    return [road | unused | lines for road, lines in zip(roads, transit, strict=True)]


class Cost(NamedTuple):
    """The amount of one item that one mode causes, and its money, in the base and the project."""

    item: str
    mode: str
    amounts: Sequence[float]
    money: Sequence[float]

    @property
    def is_missing(self) -> bool:
        """Whether it lacks a rate or a price."""
        return isnan(self.money[0])


def costs(runs: Sequence[Mapping[str, Use]], rates: Sequence[Rate], notes: list[str]) -> list[Cost]:
    """Return the cost of every item for every mode; NaN where the rates give none."""
    modes, found = runs[0], []
    if unknown := dict.fromkeys(rate.mode for rate in rates if rate.mode not in (*modes, ROAD)):
        notes.append(
            f"The rates of {', '.join(unknown)} are not used: the modes are {', '.join(modes)}."
        )
    for item in dict.fromkeys([OPERATING, *(rate.item for rate in rates)]):
        for mode, use in modes.items():
            names = [ROAD, mode] if use.is_road else [mode]  # a class's own rate wins
            own = {r.per: r for name in names for r in rates if (r.item, r.mode) == (item, name)}
            if item == OPERATING and use.is_road and not own:
                continue  # motorists' own costs are in their benefit
            units = np.array([[getattr(run[mode], per) for per in own] for run in runs])
            amounts = units * [rate.amount for rate in own.values()]
            money = amounts @ [rate.price for rate in own.values()]
            figures = (amounts.sum(axis=1).tolist(), money.tolist()) if own else ([nan] * 2,) * 2
            found.append(Cost(item, mode, *figures))
    return found


def crowded_hours(bank: Bank) -> dict[str, float]:
    """Return the passenger-hours aboard: in all, without a seat, in overfull vehicles, and felt."""
    view = bank.view()
    riders, hours = view.doubles("voltr", "segment"), view.doubles("timtr", "segment") / 60
    seats, places = room_of(view, period_of(bank.scenario))
    by_segment = {
        "aboard": riders * hours,
        "standing": np.maximum(riders - seats, 0) * (places > 0) * hours,
        "in_overfull_vehicles": riders * (riders > places) * (places > 0) * hours,
    }
    if "@ccost" in bank.scenario.columns["segment"]:
        by_segment["felt_as_extra"] = riders * view.doubles("@ccost", "segment") / 60
    return {name: float(values.sum()) for name, values in by_segment.items()}
