"""Multi-class user equilibrium, from nothing or from an earlier solution.

Each iteration spreads the demand over the origins' bushes, finds the shortest paths and where the
bushes leave them, and moves flow between those alternatives. Only the last step is sequential.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ..paths.graph import Graph
from ..progress import Progress
from .alternatives import ALL_PAIRS, WITHOUT_PAIRS, Sieve
from .delays import Delays, Loads, times_and_slopes
from .objective import Objective
from .origins import Origins, SavedBushes, TrafficClass

# An arc's time follows its slope until its volume has changed by this share. A fourth power is
# then off by under a tenth, which only misjudges a step: gaps are measured with exact times.
_TRUST = 0.1
# A function with a kink does not follow its slope, and then the gap does not fall. So the trust
# is cut whenever the gap is not below this share of the least so far.
_GOOD_FALL = 0.9
# Bushes of so many arcs, in all, are large: their pairs are sieved, and taken in waves.
_MANY_ARCS = 2_000_000
# Above this relative gap the shortest paths change with every move, and nearly every arc of a bush
# has an alternative. Large bushes then go in waves, each of which sees the moves of those before.
_FAR_GAP = 0.02
# The sieve takes no more than these shares of the trips' least cost for the gap and for the drift.
_MOST_SIEVED_GAP, _MOST_DRIFT = 0.05, 0.01
# An iteration is expected to leave this share of the gap.
_USUAL_FALL = 0.4
# The first of so many waves shows how large all the bushes will be.
_SAMPLES = 8
# Below this relative gap the shifts aim finely. Above it the alternatives soon change, and
# precision would be wasted.
_NEAR_GAP = 1e-3
# They never aim below this share of the gap asked for. The rest is for pairs not yet found.
_LAST_AIM = 0.1
# The assignment gives up after so many iterations in which the gap has not fallen by this share.
# That is several times what a whole assignment usually takes.
_PATIENCE, _GAIN = 30, 0.01
# Shares of all trips below which those off the bushes, and those without a path, are rounding.
_FEW_STRANDED, _FEW_MISSING = 1e-15, 1e-10


class Tactics(NamedTuple):
    """How the bushes are worked on. It decides how soon a gap is reached, and with what memory."""

    waves: int  # while the equilibrium is far
    least_gain: float  # that earns an arc a pair, over the mean arc's part of the gap
    rough_aim: float  # the share of the gap that the shifts aim to leave
    fine_aim: float  # the same, near the equilibrium


# Small bushes get all their pairs. So do large ones in the replay of an earlier release's step.
THOROUGH, SELECTIVE = Tactics(16, 0, 0.1, 0.01), Tactics(8, 10, 0.15, 0.1)


class Stop(NamedTuple):
    """When to end an assignment. Any one criterion ends it, and a gap of 0 is not tested."""

    iterations: int
    relative_gap: float = 0.0
    best_relative_gap: float = 0.0  # per cent
    normalised_gap: float = 0.0  # minutes


class Iteration(NamedTuple):
    """How near to the equilibrium one iteration has come."""

    number: int
    objective: float  # Beckmann's, with the fixed costs; vehicle-minutes
    relative_gap: float  # the gap, over the cost of all trips
    best_relative_gap: float  # the objective's excess over its best lower bound; per cent
    normalised_gap: float  # the gap for each trip; minutes

    def meets(self, stop: Stop) -> bool:
        """Whether any of the gaps is as small as was asked for."""
        return (
            self.relative_gap <= stop.relative_gap
            or self.best_relative_gap < stop.best_relative_gap
            or self.normalised_gap < stop.normalised_gap
        )


class Equilibrium(NamedTuple):
    """The outcome of an assignment."""

    class_volumes: Floats  # by class and arc; vehicles
    time: Floats  # by arc; minutes
    iterations: list[Iteration]
    unassigned: float  # vehicles without a path
    bushes: list[SavedBushes]
    has_stalled: bool  # it ended because the gap no longer fell


class Observer:
    """Is told how an assignment goes. This one takes no notice."""

    def expect(self, arcs: int) -> None:
        """Learn, before most of the memory is taken, about how many arcs the bushes start with."""

    def note(self, iteration: Iteration) -> None:
        """Learn of an iteration that has ended."""


class NegativeTimeError(Exception):
    """A delay function gave an arc a negative time, which a search cannot take."""

    def __init__(self, arc: int, time: float) -> None:
        self.arc, self.time = arc, time


def checked_times(delays: Delays, volume: Floats) -> tuple[Floats, Floats]:
    """Return every arc's time and slope, or raise NegativeTimeError."""
    time, slope = times_and_slopes(delays, volume)
    if time.min(initial=0) < 0:
        raise NegativeTimeError(int(time.argmin()), float(time.min()))
    return time, slope


def _start(origins: Origins, delays: Delays, is_warm: bool, observer: Observer) -> None:
    """Load the shortest paths of empty roads, unless there are bushes to go on from."""
    if is_warm:
        return observer.expect(origins.size)
    time, _ = checked_times(delays, np.zeros(len(delays.program)))
    samples = origins.split(_SAMPLES)
    sample = samples[0] if len(samples) == _SAMPLES else origins
    sample.plant(time)
    observer.expect(sample.size * (1 if sample is origins else _SAMPLES))
    return origins.plant(time)


def _sieve(gain: float, gap: float, shortest: float, arcs: int) -> Sieve:
    """Return the sieve for a `gain` as in Tactics. Costs may drift by about the relative gap."""
    mean_part = min(gap, _MOST_SIEVED_GAP * shortest) / (arcs or 1)
    return Sieve(gain * mean_part, min(gap / (shortest or 1), _MOST_DRIFT))


def _is_likely_last(history: Sequence[Iteration], stop: Stop) -> bool:
    """Whether the next iteration ends the assignment, if the gap falls as it last did."""
    if len(history) >= stop.iterations:
        return True
    if len(history) < 2:
        return False
    earlier, last = (each.relative_gap for each in history[-2:])
    return last * last <= stop.relative_gap * earlier


def equilibrate(
    graph: Graph,
    delays: Delays,
    classes: Sequence[TrafficClass],
    stop: Stop,
    restart: Iterable[SavedBushes] | None = None,
    observer: Observer | None = None,
    if_large: Tactics = SELECTIVE,
) -> Equilibrium:
    """Assign the classes' trips, so that no driver could find a cheaper route.

    Iteration 0 loads shortest paths at zero volume or, on a restart, the earlier proportions.
    `restart` must come from the same graph and the same open arcs of each class.
    """
    origins, beckmann = Origins(graph, classes, restart), Objective(delays)
    history: list[Iteration] = []
    bound, least_gap, trust = -np.inf, np.inf, _TRUST
    progress, has_stalled = Progress(_PATIENCE, _GAIN), False
    _start(origins, delays, restart is not None, observer := observer or Observer())
    # The survey that measures the gap also finds the pairs, if the last gap tells which to take.
    foreseen, may_strand = WITHOUT_PAIRS, True
    while True:
        class_volumes = origins.reload()
        volume, is_large = class_volumes.sum(axis=0), origins.size >= _MANY_ARCS
        loads = Loads(volume, *checked_times(delays, volume))
        tactics, sieve = (if_large, foreseen) if is_large else (THOROUGH, ALL_PAIRS)
        # Pairs take two thirds of a survey, and those of the last would be found in vain.
        is_put_off = is_large and _is_likely_last(history, stop)
        found = origins.survey(loads.time, WITHOUT_PAIRS if is_put_off else sieve)
        if may_strand and found.stranded > _FEW_STRANDED * found.trips:
            may_strand = False  # the survey has found them paths
            continue
        charged = float(np.sum(class_volumes * origins.charges))
        total = float(np.sum(loads.volume * loads.time)) + charged
        gap, objective = max(total - found.shortest, 0.0), beckmann.at(loads) + charged
        bound = max(bound, objective - gap)
        best_gap = 100 * max(objective - bound, 0.0) / (objective or 1)
        gaps = gap / (total or 1), best_gap, gap / (found.trips or 1)
        history.append(Iteration(len(history), objective, *gaps))
        observer.note(history[-1])
        if history[-1].meets(stop) or len(history) > stop.iterations:
            break
        if has_stalled := progress.has_stalled(gap):
            break
        trust = min(2 * trust, _TRUST) if gap < _GOOD_FALL * least_gap else trust / 4
        least_gap = min(least_gap, gap)
        aim = tactics.rough_aim if gap > _NEAR_GAP * total else tactics.fine_aim
        target = max(gap * aim, _LAST_AIM * stop.relative_gap * total)
        # A sieve that holds the gap up is opened, as the trust is cut.
        gain, is_far = tactics.least_gain * trust / _TRUST, gap > _FAR_GAP * total
        if sieve != WITHOUT_PAIRS:
            if is_put_off:
                origins.survey(loads.time, sieve)
            origins.shift(delays, loads, target, trust)
        else:
            sieve = _sieve(gain, gap, found.shortest, origins.size)
            for wave in (waves := origins.split(tactics.waves if is_far else 1)):
                wave.survey(np.maximum(loads.time, 0), sieve)
                wave.shift(delays, loads, target / len(waves), trust)
            waves[-1].reload()  # each of the others was reloaded during the next one's shifts
        foreseen = _sieve(gain, _USUAL_FALL * gap, found.shortest, origins.size)
        foreseen, may_strand = WITHOUT_PAIRS if is_far else foreseen, True
    missing = (demand := origins.demand) - found.trips
    unassigned = missing if missing > _FEW_MISSING * demand else 0.0
    return Equilibrium(class_volumes, loads.time, history, unassigned, origins.saved(), has_stalled)
