"""What the loads of the vehicles do to their rides and their headways."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....common.arrays import Floats
from .prices import ALIGHTED, BOARDED, CAPTIVE

# Minutes. They keep a value beyond a function's pole finite, and far from "no path".
_LEAST_HEADWAY, _MOST = 1e-9, 1e7
# Twelve halvings find a headway to a 4,000th of the way, which is far within a settling's error.
_HALVINGS = 12


class Loads(NamedTuple):
    """The riders of all classes, by shared segment."""

    riders: Floats
    boarders: Floats  # those of them who board at its start
    captive: Floats  # the boarders, each counted by the share that this line has of his option

    @classmethod
    def of(cls, table: Floats) -> "Loads":
        """Read the table that `add_loads` fills."""
        aboard = np.cumsum(table[BOARDED] - table[ALIGHTED]) + table[ALIGHTED]
        return cls(np.maximum(aboard, 0), table[BOARDED], table[CAPTIVE])


class Crowding(NamedTuple):
    """How loads act on the segments that all classes share.

    The functions get arrays by shared segment. They are also tried at loads that the result does
    not have, and must not raise there.
    """

    segments: int
    minutes: Callable[[Floats], Floats] | None  # from riders, the minutes that crowding adds
    headways: Callable[[Floats, Floats], Floats] | None = None  # from riders and boarders
    first_headways: Floats | None = None  # for a warm start: those at which it was loaded

    def minutes_at(self, riders: Floats) -> Floats:
        """Return what crowding adds to each ride, as finite numbers."""
        if self.minutes is None:
            return np.zeros(self.segments)
        return np.fmin(self.minutes(np.maximum(riders, 0)), _MOST)

    def headways_at(self, riders: Floats, boarders: Floats) -> Floats:
        """Return the effective headways, as finite numbers above 0."""
        assert self.headways is not None
        boarders = np.maximum(boarders, 0)
        headways = self.headways(np.maximum(riders, boarders), boarders)
        return np.maximum(np.fmin(headways, _MOST), _LEAST_HEADWAY)

    def settled_headways(self, loads: Loads, shared_by: Floats) -> Floats:
        """Return for each segment the headway that its own boarders would bring about.

        The loads are those of the headways `shared_by`. A longer headway sends boarders to the
        other lines of their options, which shortens it again. Each segment's balance is found by
        bisection, as if the other headways stayed.
        """
        through = loads.riders - loads.boarders
        share = np.divide(
            loads.captive, loads.boarders, out=np.ones(self.segments), where=loads.boarders > 0
        )
        effective = self.headways_at(loads.riders, loads.boarders)
        low, high = np.minimum(shared_by, effective), np.maximum(shared_by, effective)
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            gain = shared_by / middle  # in frequency
            boarders = loads.boarders * gain / (1 - share + share * gain)
            is_short = self.headways_at(through + boarders, boarders) > middle
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return np.asarray(np.sqrt(low * high))
