"""Riders against what the vehicles can carry.

A segment's *places* are 60 x the period in hours x its vehicle's total capacity / its line's
headway, and its *seats* are the same for the seated capacity. Its *load factor* is its riders
over its places. A vehicle without a capacity has no places, and is never counted as overloaded.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, ratio
from ...common.numbers import read_moderate, read_positive
from ...databank.network.attributes import Attribute, NetworkView
from ...databank.network.scenario import Scenario

# Volumes may be stored in single precision, which must not overload a line that is just full.
_FULL = 1 + 1e-6


class Room(NamedTuple):
    """How many riders each segment can seat in a period, and how many it can carry."""

    seats: Floats
    places: Floats


def period_of(scenario: Scenario, given: float | str | None = None) -> float:
    """Return the hours that a scenario's transit volumes cover, unless the user gives others."""
    if given is None:
        return scenario.strategies.period if scenario.strategies else 1.0
    read_moderate(str(given), "the period")
    return read_positive(str(given), "the period, in hours,")


def hours(period: float) -> str:
    """Return a period in words."""
    return "an hour" if period == 1 else f"{period:g} hours"


def room_of(view: NetworkView, period: float) -> Room:
    """Return the seats and the places of every segment, in a period of some hours."""
    hourly = (view.values(word, "segment", rounded=False) for word in ("caps", "capt"))
    return Room(*(period * each.astype(np.float64) for each in hourly))


def overloaded(riders: Floats, places: Floats) -> Ints:
    """Return the positions of the segments with more riders than places, the worst first."""
    factors = ratio(riders, places)
    over = np.flatnonzero(factors > _FULL)
    return over[np.argsort(-factors[over], kind="stable")]


def overload_notice(view: NetworkView, period: float | None = None) -> str | None:
    """Return the line with which an assignment says that segments are over capacity, if any are."""
    riders = view.doubles("voltr", "segment")
    places = room_of(view, period_of(view.scenario, period)).places
    if not len(over := overloaded(riders, places)):
        return None
    lines = len(np.unique(view.positions(Attribute("line", ""), "segment")[over]))
    worst = riders[over[0]] / places[over[0]]
    times = f"{worst:.2f}" if worst >= 1.01 else f"{worst:.7g}"
    return (
        f"{len(over):,} segment(s) of {lines:,} line(s) are over capacity, the worst "
        f"{times} times ({view.describe('segment', over[0])}); `overloads` lists them"
    )
