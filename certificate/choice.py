"""The paper's demand model at given skims. A cost is infinite where there is no path."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from .solution import Row, Solution, Travellers, distance_fare, number
from .supply import Skims

# Below this, a sum of products of weights may have lost terms to underflow.
_UNDERFLOW = 1e-200


def logit(costs: Floats, scale: float) -> tuple[Floats, Floats]:
    """Return the logsum over the first axis, and each alternative's share."""
    least = costs.min(axis=0, initial=np.inf)
    weights = np.exp(scale * (np.where(least < np.inf, least, 0) - costs))
    total = np.maximum(weights.sum(axis=0), 1)  # it is less only where nothing can be chosen
    weights /= total
    return least - np.log(total) / scale, weights


def _priced(skim: Floats, per_unit: float) -> Floats:
    """Return a skim times a coefficient. No path stays no path, whatever the coefficient."""
    return per_unit * skim if per_unit > 0 else np.where(skim < np.inf, per_unit * skim, np.inf)


class LotChoice:
    """Where park-and-ride trips change from car to transit, and what they cost.

    The lot is chosen by a logit of some scale or, without one, is the cheapest. The logit's weights
    are a product of the two legs', so one matrix product serves all pairs; origins at which that
    underflows are taken one by one. `cost` is by origin and destination.
    """

    def __init__(self, to_lot: Floats, from_lot: Floats, scale: float | None) -> None:
        self._to_lot, self._from_lot, self._scale = to_lot, from_lot, scale
        near, self._near = logit(to_lot.T, scale or 1)
        far, self._far = logit(from_lot, scale or 1)
        self._sums = self._near.T @ self._far
        with np.errstate(divide="ignore"):
            self.cost = near[:, None] + far - np.log(self._sums) / (scale or 1)
        has_route = (to_lot < np.inf).astype(float) @ (from_lot < np.inf) > 0
        one_by_one = has_route & (self._sums < _UNDERFLOW) if scale else has_route
        self._origins = np.flatnonzero(one_by_one.any(axis=1)).tolist()
        self._sums[self._origins] = 0
        for origin in self._origins:
            self.cost[origin] = self._of_origin(origin)[0]

    def _of_origin(self, origin: int) -> tuple[Floats, Floats]:
        """Return one origin's cost to each destination, and each lot's share of those trips."""
        costs = self._to_lot[origin, :, None] + self._from_lot
        if self._scale:
            return logit(costs, self._scale)
        is_cheapest = np.arange(len(costs))[:, None] == costs.argmin(axis=0)
        return costs.min(axis=0), is_cheapest.astype(float)

    def legs(self, trips: Floats) -> tuple[Floats, Floats]:
        """Return the trips by origin and lot, and by lot and destination."""
        per_weight = np.divide(trips, self._sums, out=np.zeros(trips.shape), where=self._sums > 0)
        first = self._near.T * (per_weight @ self._far.T)
        second = self._far * (self._near @ per_weight)
        for origin in self._origins:
            through = self._of_origin(origin)[1] * trips[origin]
            first[origin] = through.sum(axis=1)
            second += through
        return first, second


class Choice(NamedTuple):
    """How one class of travellers would choose a mode, for each pair of zones."""

    logsum: Floats
    nest_shares: Floats  # by nest first
    mode_shares: dict[str, Floats]  # within the mode's nest
    lots: dict[str, LotChoice]  # by park-and-ride mode
    costs: dict[str, Floats]  # u, by mode


class Trip(NamedTuple):
    """The time and money of one trip. For park-and-ride they are means over the lots."""

    minutes: float
    money: float
    lots: Floats  # the share of each


class Choices:
    """Works out any class's choice of mode from one set of skims."""

    def __init__(self, solution: Solution, skims: Skims) -> None:
        self._modes, self._skims = solution.modes, skims
        is_demand = solution.by_zone("zones", None, {"kind": "demand"}) > 0
        self.lots = np.flatnonzero(solution.by_zone("zones", None, {"kind": "parking"}))
        self._parking_time = solution.by_zone("zones", "parking_time", {})[self.lots]
        self._parking_fee = solution.by_zone("zones", "parking_fee", {})[self.lots]
        is_trip = is_demand[:, None] & is_demand & ~np.eye(len(is_demand), dtype=bool)
        self._barred = np.where(is_trip, 0.0, np.inf)
        self._km = np.where(skims.distance < np.inf, skims.distance, 0)
        options = solution.options
        self._scale = number(options, "parking_lambda") if options["parking_lambda"] else None
        self._fares = {
            name: self._fare(mode) for name, mode in self._modes.items() if mode["assignment"]
        }

    def _fare(self, mode: Row) -> Floats:
        """Return what a mode pays aboard. Park-and-ride pays nothing for each boarding."""
        impedance, boardings, km = self._skims.transit[mode["assignment"]]
        per_boarding = number(mode, "money_per_boarding") if mode["kind"] == "transit" else 0
        boardings, km = (np.where(impedance < np.inf, each, 0) for each in (boardings, km))
        return per_boarding * boardings + distance_fare(mode) * km

    def _driving(self, who: Travellers) -> Floats:
        """Return a class's minutes by car, in which its tolls are counted."""
        return self._skims.auto_costs[who.road_class] if who.road_class else self._skims.auto_time

    def _time_and_money(self, who: Travellers, name: str) -> tuple[Floats, Floats | float]:
        """Return a mode's minutes, and its money besides that per trip."""
        mode, skims = self._modes[name], self._skims
        if mode["kind"] == "walk":
            return _priced(skims.walk_time, number(mode, "time_weight")), 0.0
        if mode["kind"] == "auto":
            return self._driving(who), number(mode, "money_per_km") * self._km
        return skims.transit[mode["assignment"]].impedance, self._fares[name]

    def _legs(self, who: Travellers, name: str) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the minutes and the money from each origin to each lot, and then those onward."""
        mode = self._modes[name]
        minutes = self._driving(who)[:, self.lots] + self._parking_time
        money = number(mode, "money_per_km") * self._km[:, self.lots] + self._parking_fee
        onward = self._skims.transit[mode["assignment"]].impedance[self.lots]
        return minutes, money, onward, self._fares[name][self.lots]

    def lot_choice(self, who: Travellers, name: str) -> LotChoice:
        """Return where a class parks on its trips by a park-and-ride mode."""
        minutes, money, onward, fare = self._legs(who, name)
        a, b = who.time_coefficients[name], who.money_coefficient
        legs = _priced(minutes, a) + b * money, _priced(onward, a) + b * fare
        return LotChoice(*legs, self._scale)

    def one_trip(self, who: Travellers, name: str, pair: tuple[int, int]) -> Trip:
        """Return what a mode takes between two zones, given by position, if it has a path."""
        mode = self._modes[name]
        fixed = number(mode, "money_per_trip")
        if mode["kind"] != "park_and_ride":
            minutes, money = np.broadcast_arrays(*self._time_and_money(who, name))
            return Trip(minutes[pair], fixed + money[pair], np.zeros(len(self.lots)))
        (origin, destination), one = pair, np.zeros(self._barred.shape)
        one[pair] = 1
        shares = self.lot_choice(who, name).legs(one)[0][origin]
        (minutes, money, onward, fare), used = self._legs(who, name), shares > 0
        paid = fixed + money[origin] + fare[:, destination]
        by_lot = np.array([minutes[origin] + onward[:, destination], paid])
        mean = by_lot[:, used] @ shares[used]
        return Trip(mean[0], mean[1], shares)

    def of(self, who: Travellers) -> Choice:
        """Return a class's nested logit: modes within nests, and nests within a pair of zones."""
        lots: dict[str, LotChoice] = {}

        def cost(name: str) -> Floats:
            mode = self._modes[name]
            fixed = who.constants[name] + who.money_coefficient * number(mode, "money_per_trip")
            if mode["kind"] == "park_and_ride":
                lots[name] = self.lot_choice(who, name)
                return fixed + self._barred + lots[name].cost
            time, money = self._time_and_money(who, name)
            spent = _priced(time, who.time_coefficients[name]) + who.money_coefficient * money
            return fixed + self._barred + spent

        costs = {mode: cost(mode) for nest in who.nests for mode in nest.modes}
        nest_costs = np.empty((len(who.nests), *self._barred.shape))
        mode_shares: dict[str, Floats] = {}
        with np.errstate(invalid="ignore"):
            for index, nest in enumerate(who.nests):
                logsum, shares = logit(np.array([costs[mode] for mode in nest.modes]), 1)
                nest_costs[index] = nest.phi * logsum
                mode_shares |= dict(zip(nest.modes, shares, strict=True))
        return Choice(*logit(nest_costs, who.beta), mode_shares, lots, costs)


def destination_choice(who: Travellers, logsum: Floats, xi: Floats) -> tuple[Floats, Floats]:
    """Return each origin's logsum over the destinations, and each pair's share of its trips."""
    by_origin, shares = logit((logsum - xi).T, who.beta)
    return by_origin, shares.T
