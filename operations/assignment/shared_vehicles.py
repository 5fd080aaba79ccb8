"""The vehicles that the classes of a crowded assignment share, and what their loads do to them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import UNREACHABLE, Floats, Ints, ratio
from ...common.errors import MapochoError
from ...databank.bank import Bank
from ...databank.network.transit import Transit
from ...engines.transit.crowded.equilibrium import Crowding, Equilibrium
from ..results.loads import overloaded, room_of
from .crowded_request import CrowdedRequest
from .load_checks import CheckedFunction
from .load_functions import Loads


class Overload(NamedTuple):
    """A segment with more riders than places.

    `left_behind` is how many of those who board at node `i` find no place.
    """

    line: str
    i: int
    j: int
    riders: float
    places: float
    left_behind: float


class SharedVehicles:
    """The segments that any class may ride, with the request's functions of their loads.

    Riders to whom the assignment adds take up room, and do not change their routes.
    """

    def __init__(self, bank: Bank, request: CrowdedRequest, transits: Sequence[Transit]) -> None:
        self._view, self._transits, self._real = bank.view(), transits, transits[0].timtr
        self._segments = own = np.unique(np.concatenate([each.segments for each in transits]))
        self._adds = request.setups[0].add and bank.scenario.has_results("transit")
        self._riders, self._boardings = (
            self._view.doubles(word, "segment")[own] if self._adds else np.zeros(len(own))
            for word in ("voltr", "board")
        )
        seats, self._places = (each[own] for each in room_of(self._view, request.period))
        headways = self._view.doubles("hdwy", "segment")[own]
        if request.headway:
            headways = self._common_headways()
        # A closed segment has no riders, and no time that crowding could lengthen.
        self._times = np.where(self._real[own] < UNREACHABLE, self._real[own], 0.0)
        none = np.zeros(len(own))
        empty = Loads(own, none, none, self._places, seats, headways, self._times, {})
        self._crowding, self._headway = (
            CheckedFunction(bank, each, empty) if each else None
            for each in (request.crowding, request.headway)
        )
        for function in filter(None, (self._crowding, self._headway)):
            function.check_usual_loads()

    def positions(self, transit: Transit) -> Ints:
        """Return the position among the shared segments of each segment of a class's network."""
        return np.searchsorted(self._segments, transit.segments).astype(np.int32)

    def _common_headways(self) -> Floats:
        """Return the headways of empty vehicles, which every class and level must agree on."""
        frequencies = np.zeros(len(self._segments))
        for transit in self._transits:
            frequencies[self.positions(transit)] = transit.network.frequency
        for transit in self._transits:
            if (differs := frequencies[self.positions(transit)] != transit.network.frequency).any():
                raise MapochoError(
                    f"on {self._view.describe('segment', transit.segments[differs][0])}, the "
                    "classes or their journey levels have different headways",
                    "in a capacitated assignment all share one headway; vary the wait factor",
                )
        return 1 / frequencies

    def _added_minutes(self, riders: Floats) -> Floats:
        assert self._crowding is not None
        return self._times * self._crowding.tried(self._riders + riders)

    def _effective_headways(self, riders: Floats, boardings: Floats) -> Floats:
        assert self._headway is not None
        return self._headway.tried(self._riders + riders, self._boardings + boardings)

    def for_engine(self, is_warm: bool) -> Crowding:
        """Return the functions as the engine calls them, and any headways to start from."""
        saved = self._view.scenario.strategies
        last = saved.crowding.headways if is_warm and saved and saved.crowding else None
        return Crowding(
            len(self._segments),
            self._added_minutes if self._crowding else None,
            self._effective_headways if self._headway else None,
            last.array[self._segments] if last and self._headway else None,
        )

    def results(self, found: Equilibrium) -> tuple[dict[str, Floats], list[Overload]]:
        """Check the loads that were reached, and return what they do, by segment of the scenario.

        The keys are those of `CAPACITY_RESULTS`. The overloaded segments come worst first.
        """
        own, (added, headways) = self._segments, self._before()
        riders, boardings = self._riders.copy(), self._boardings.copy()
        for transit, volumes in zip(self._transits, found.volumes, strict=True):
            riders += transit.in_scenario("segment", volumes.riders)[own]
            boardings += transit.in_scenario("segment", volumes.boardings)[own]
        crowding, left_behind = ratio(added, self._real), np.zeros(len(added))
        crowding[own] = self._crowding.reached(riders, boardings) if self._crowding else 0.0
        added[own] = self._times * crowding[own]
        results = {
            "real_time": self._real,
            "added_time": added,
            "felt_time": self._real + added,
            "crowding": crowding,
        }
        over = overloaded(riders, self._places)
        left_behind[own[over]] = np.minimum(boardings, riders - self._places)[over]
        if self._headway:
            headways[own] = self._headway.reached(riders, boardings)
            results |= {"headway": headways, "left_behind": left_behind}
        ids = [column[own[over]] for column in self._view.ids("segment").values()]
        columns = *ids, riders[over], self._places[over], left_behind[own[over]]
        return results, list(map(Overload, *(column.tolist() for column in columns)))

    def sharing_headways(self, found: Equilibrium) -> Floats | None:
        """Return the headways by which the strategies share their riders; None if they are fixed.

        They are the effective headways at the final loads, to within the gap.
        """
        if not self._headway:
            return None
        headways = self._before()[1]
        for transit, network in zip(self._transits, found.networks, strict=True):
            headways[transit.segments] = 1 / network.frequency
        return headways

    def _before(self) -> tuple[Floats, Floats]:
        """Return the added minutes and the headways that the other segments are to keep."""
        saved = self._view.scenario.strategies
        kept = saved.crowding if self._adds and saved else None
        added = kept.minutes.array.copy() if kept else np.zeros(len(self._real))
        if kept and kept.headways:
            return added, kept.headways.array.copy()
        return added, self._view.doubles("hdwy", "segment")
