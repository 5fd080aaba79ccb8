"""Whether coordinates and lengths can be in the system and the unit that they are said to be in."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import MapochoError
from ...databank.bank import Bank
from ..options import KILOMETRES
from .coordinates import DEGREES, convert

# A link is at least as long as the straight line, and the median one seldom much longer.
_PLAUSIBLE, _USUAL = (0.8, 3.0), (0.95, 1.3)


def straight_km(starts: Floats, ends: Floats) -> Floats:
    """Return the distances between points that are rows of longitude and latitude."""
    from pyproj import Geod

    metres = Geod(ellps="WGS84").inv(*starts.T.tolist(), *ends.T.tolist())[2]
    return np.array(metres, np.float64) / 1000


def detour(lengths: Floats, straight: Floats) -> float | None:
    """Return the median of length over straight distance; None if no link has both."""
    has_both = (lengths > 0) & (straight > 0)
    return float(np.median(lengths[has_both] / straight[has_both])) if has_both.any() else None


def is_plausible(ratio: float) -> bool:
    """Whether links can be so many times as long as the straight lines between their nodes."""
    return _PLAUSIBLE[0] < ratio < _PLAUSIBLE[1]


def fitting_unit(ratio: float) -> str | None:
    """Return the unit in which lengths of so many times the straight km would be usual."""
    fitting = (unit for unit, km in KILOMETRES.items() if _USUAL[0] < ratio * km < _USUAL[1])
    return next(fitting, None)


def _degrees_outside(area: Any, longitude: float, latitude: float) -> float:
    if not np.isfinite([longitude, latitude]).all():
        return np.inf
    width = (area.east - area.west) % 360 or 360
    east_of = (longitude - area.west) % 360
    sideways = min(east_of - width, 360 - east_of)
    return float(max(sideways, area.south - latitude, latitude - area.north, 0))


def area_doubt(points: Floats, crs: str) -> str:
    """Return a warning if the points lie outside the area that their system is meant for."""
    from pyproj import CRS, Transformer

    points = points[points.any(axis=1)]  # 0, 0 stands for no place
    if not len(points) or (area := CRS.from_user_input(crs).area_of_use) is None:
        return ""
    x, y = np.median(points, axis=0).tolist()
    to_degrees = Transformer.from_crs(crs, DEGREES, always_xy=True).transform
    outside = _degrees_outside(area, *to_degrees(x, y))
    guesses = {"km": to_degrees(1000 * x, 1000 * y)}
    if abs(x) <= 180 and abs(y) <= 90:
        guesses = {"degrees": (x, y)} | guesses
    fitting = [unit for unit, place in guesses.items() if not _degrees_outside(area, *place)]
    # A region may well keep one system for some degrees beyond its edge.
    if outside <= (1 if fitting else 10):
        return ""
    return f"the points, around {x:g}, {y:g}, lie outside the area of {crs}; " + (
        f"they may be in {fitting[0]}" if fitting else "check the system, its unit, and x and y"
    )


def network_detour(bank: Bank) -> float | None:
    """Return the current scenario's `detour`, against km; None if its system is not known."""
    scenario = bank.scenario
    if not (crs := bank.crs) or not scenario.count("link"):
        return None
    try:
        degrees = convert(bank.scenario.node_points(), crs, DEGREES)
    except MapochoError:  # `area_doubt` tells of such points
        return None
    ends = (degrees[scenario.column("link", end)] for end in ("tail", "head"))
    return detour(bank.view().doubles("length", "link"), straight_km(*ends))


def network_doubts(bank: Bank, of_lengths: bool = True) -> Iterator[str]:
    """Yield warnings on the current scenario, whose lengths may be in km or in miles."""
    if not (crs := bank.crs):
        return
    if doubt := area_doubt(bank.scenario.node_points(), crs):
        yield doubt
        return
    ratio = network_detour(bank) if of_lengths else None
    if ratio and not any(is_plausible(ratio * KILOMETRES[unit]) for unit in ("km", "mi")):
        unit = fitting_unit(ratio)
        advice = f"they may be in {unit}" if unit else f"check them, and the system {crs}"
        yield f"the links' lengths are {ratio:,.4g} times the straight distances in km; {advice}"
