"""The flat surface on which the page draws, and the way back to the bank's coordinates."""

import math

import numpy as np

from ..common.arrays import Array, Floats
from ..databank.network.coding.geometry import Ruler
from ..formats.gis.coordinates import convert
from .desk import Look

_OF_MAP_TILES = "EPSG:3857"
_PLACES_ACROSS = 100_000  # that a clicked point can have, from one side of the network to the other


class Plane:
    """The bank's own coordinates, or those of the background map if there is one."""

    def __init__(self, look: Look) -> None:
        self._bank = bank = look.bank
        self.has_background = bool(look.options.background and bank.crs)
        self._axes = Ruler(bank.scenario, bank.crs).flat(np.ones(2))

    def placed(self, points: Array, crs: str = "") -> Floats:
        """Return where points are drawn. They are in the bank's system, unless another is named."""
        own = self._bank.crs
        if self.has_background:
            return convert(points, crs or own, _OF_MAP_TILES)
        flat: Floats = (convert(points, crs, own) if crs and own else points) * self._axes
        return flat

    def in_the_bank(self, places: Floats) -> Floats:
        """Return the coordinates of drawn places, with no more digits than a click can mean."""
        points = places / self._axes
        if self.has_background:
            points = convert(places, _OF_MAP_TILES, self._bank.crs)
        both = np.vstack([self._bank.scenario.node_points(), points])
        side = np.ptp(both, axis=0).max() or 1.0
        return points.round(math.ceil(math.log10(_PLACES_ACROSS / side)))
