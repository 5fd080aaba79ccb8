"""One iteration of a crowded assignment: a search at the present loads, then a shift of riders."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ....common.arrays import Floats
from .crowding import Crowding, Loads
from .riders import RiderClass, Riders
from .shifts import sweep

# The sweeps end once the gap among the pairs is this share of the whole gap. Every third one
# visits all pairs, and the others only those in which riders have just moved.
_INNER_GAP, _FULL_SWEEP = 0.01, 3
# The first sweep moves the most riders, so it works out the costs anew after so many pieces.
_PIECES_A_COSTING = 4
# The pairs that are left out could together save at most this share of the gap. With few new
# options, so many are assumed.
_LEFT_OUT, _FEWEST_PAIRS = 0.2, 1000
# In one shift, costs move by about this times the root of the gap a trip.
_DRIFT = 0.3
# A slope is taken across the last change of a load, but at least across this share of it.
_NARROWEST = 1e-4


class Gap(NamedTuple):
    """How far the riders are from equilibrium. Costs are minutes times trips."""

    excess: float  # what they pay above their least costs
    least: float  # the sum of those least costs
    trips: float  # with a path


class Congested:
    """Classes whose rides feel longer as the vehicles fill. Its loads are the segments' riders.

    A shift assumes that riders further on keep their shares, though they shift too. So it tends
    to overshoot, and `damping` shortens it, by making the costs rise that much more steeply.
    """

    # The damping grows by the first factor when the gap has risen, and else falls by the second.
    # These, and the factor below, gave the fewest iterations on Santiago, Winnipeg and Shenzhen.
    _RISE, _FALL = 2.0, 1.3
    _WITH_NEW_OPTIONS, _LEAST_DAMPING = 1.5, 1.0
    _SWEEPS = 30

    def __init__(self, classes: Sequence[RiderClass], crowding: Crowding) -> None:
        self._crowding, self._damping, self._gaps = crowding, 1.0, list[float]()
        empty = crowding.minutes_at(np.zeros(crowding.segments))
        self.classes = [Riders(each, crowding.segments, empty) for each in classes]
        self._shared_by = crowding.first_headways  # the effective headways of the last loading
        self._load(self._shared_by)

    def _load(self, headways: Floats | None = None) -> None:
        self._loads = Loads.of(reduce(np.add, (each.load(headways) for each in self.classes)))

    def _headways(self) -> Floats | None:
        return None

    def search(self) -> Gap:
        """Offer every class its best options at the present loads, and return the gap."""
        minutes, headways = self._crowding.minutes_at(self._loads.riders), self._headways()
        gap = Gap(*np.sum([each.revise(minutes, headways) for each in self.classes], 0).tolist())
        if len(self._gaps) > 1:
            factor = self._RISE if gap.excess > self._gaps[-1] else 1 / self._FALL
            self._damping = max(self._damping * factor, self._LEAST_DAMPING)
        self._gaps.append(gap.excess)
        return gap

    def relative(self, gap: Gap) -> float:
        """Return the gap as a share of what the riders pay."""
        return gap.excess / (gap.least + gap.excess or 1)

    def shift(self, gap: Gap) -> None:
        """Move riders among the options of the last search, and load the result."""
        is_growing = self._list_pairs(gap, boarders_count=False) and len(self._gaps) > 2
        damping = self._damping * (self._WITH_NEW_OPTIONS if is_growing else 1)
        self._sweep(self._loads.riders.copy(), gap, damping)
        for riders in self.classes:
            riders.take_moves()
        self._load()

    def _list_pairs(self, gap: Gap, boarders_count: bool) -> bool:
        """List every class's pairs. Return whether the search found new options."""
        new = sum(riders.new_options() for riders in self.classes)
        drift = _DRIFT * (max(gap.excess, 0) / gap.trips) ** 0.5
        least_gain = _LEFT_OUT * gap.excess / max(new, _FEWEST_PAIRS)
        for riders in self.classes:
            riders.list_pairs(boarders_count, drift, least_gain)
        return new > 0

    def _costs(self, loads: Floats) -> Floats:
        return self._crowding.minutes_at(loads)

    def _widths(self, loads: Floats, before: Floats) -> Floats:
        narrowest = _NARROWEST * (np.abs(loads) + self._loads.riders.mean()) + 1e-12
        return np.asarray(np.maximum(np.abs(loads - before), narrowest))

    def _slopes(self, loads: Floats, before: Floats) -> Floats:
        """Return secants, which, unlike tangents, see a function's kinks and steep rises."""
        width = self._widths(loads, before)
        low = np.maximum(loads - width, 0)
        return np.maximum(self._costs(low + 2 * width) - self._costs(low), 0) / (2 * width)

    def _sweep(self, loads: Floats, gap: Gap, damping: float) -> None:
        """Take Newton's step in pair after pair, many times over. This changes `loads`."""
        listed, before = self._costs(loads), loads.copy()
        for number in range(self._SWEEPS):
            everywhere, left = number % _FULL_SWEEP == 0, 0.0
            for riders in self.classes:
                weights = damping * riders.weights[: len(loads)]
                for piece, pairs in enumerate(riders.pairs):
                    if piece == 0 or (number == 0 and piece % _PIECES_A_COSTING == 0):
                        slope = weights * self._slopes(loads, before)
                        rise, before = weights * (self._costs(loads) - listed), loads.copy()
                    left += sweep(pairs, everywhere, rise, slope, loads)
            if everywhere and number and left < _INNER_GAP * gap.excess:
                break


class Capacitated(Congested):
    """Classes whose waits grow as the vehicles fill. Its loads are the riders, then the boarders.

    A headway also shares out the riders of an option, which a shift does not foresee. So the
    headways are settled afterwards, with the loads that they give. That may undo most of a shift,
    which a damping below 1 makes up for. A damping above 1 takes only a part of the shift, since
    steeper costs would not hold back riders from a line that still has room.
    """

    _RISE, _FALL, _LEAST_DAMPING = 2.3, 1.3, 0.1
    _SWEEPS = 7
    # Neighbouring headways settle at once and push against each other, so each goes part way.
    _SETTLINGS, _PART_WAY = 4, 0.7

    def _headways(self) -> Floats:
        return self._crowding.headways_at(self._loads.riders, self._loads.boarders)

    def relative(self, gap: Gap) -> float:
        """Return the gap as a share of the least costs, as Cepeda, Cominetti and Florian do."""
        return gap.excess / (gap.least or 1)

    def shift(self, gap: Gap) -> None:
        """Move riders among the options of the last search, and settle the headways."""
        self._list_pairs(gap, boarders_count=True)
        self._sweep(loads := np.concatenate(self._loads[:2]), gap, min(self._damping, 1))
        for riders in self.classes:
            riders.take_moves(1 / max(self._damping, 1))
        if self._shared_by is None:
            self._shared_by = self._crowding.headways_at(*np.split(loads, 2))
        self._load(headways := self._shared_by)
        for _ in range(self._SETTLINGS):
            settled = self._crowding.settled_headways(self._loads, headways)
            self._load(headways := headways * (settled / headways) ** self._PART_WAY)
        self._shared_by = headways

    def _costs(self, loads: Floats) -> Floats:
        riders, boarders = np.split(loads, 2)
        headways = self._crowding.headways_at(riders, boarders)
        return np.concatenate([self._crowding.minutes_at(riders), headways])

    def _widths(self, loads: Floats, before: Floats) -> Floats:
        """A boarder is a rider too, so both loads of a segment are varied alike."""
        return np.tile(np.maximum(*np.split(super()._widths(loads, before), 2)), 2)
