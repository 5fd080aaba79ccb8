"""How one assigned class's demand bears on the network, as long as its paths stay as they are."""

from collections.abc import Callable

import numpy as np

from ...common.arrays import Floats, has_path
from ...databank.network.setups import PathRule
from ...engines.transit.strategies import Skim, follow_saved
from ..assignment.saved_classes import load_class
from ..results.paths import ScenarioPaths
from ..trips import demand_of
from ..workspace import Workspace

# From a quantity's name and its number of elements to a value for each of them.
OnElements = Callable[[str, int], Floats]


class RoadResponse:
    """A road class on its saved paths. Its demand may be in persons."""

    def __init__(self, work: Workspace, index: int, is_unique: bool) -> None:
        paths = ScenarioPaths(work.bank, "assign first")
        self._paths, self._index = paths.by_class(work) if is_unique else paths.loaded, index
        self._vehicles: Floats | float = 1.0  # for each trip
        if occupancy := self._paths.classes[index].occupancy:
            persons = demand_of(work.bank, occupancy)
            self._vehicles = 1 / np.where(persons > 0, persons, np.inf)

    def _by_quantity(self, volume: Floats) -> dict[str, Floats]:
        return dict(zip(("volau", "pvolau"), self._paths.roads.on_elements(volume), strict=True))

    def assigned(self) -> dict[str, Floats]:
        """Return the class's volumes."""
        return self._by_quantity(self._paths.volumes(self._index))

    def load(self, trips: Floats) -> dict[str, Floats]:
        """Return the volumes of some trips, which may be negative."""
        nothing = self._paths.roads.on_arcs(0.0)
        found = self._paths.follow(self._index, nothing, PathRule(), trips * self._vehicles)
        return self._by_quantity(found.volume)

    def along_paths(self, values: OnElements) -> Floats:
        """Return, for each pair, the sum of some values on its paths."""
        roads = self._paths.roads
        links, turns = roads.scenario.rows("link"), roads.scenario.rows("turn")
        on_arcs = roads.on_arcs(values("volau", links), values("pvolau", turns))
        sums = self._paths.follow(self._index, on_arcs, PathRule(), None).value
        return np.asarray(np.nan_to_num(sums) * self._vehicles)

    def distances(self) -> Floats:
        """Return each pair's mean distance; NaN without a path."""
        return self._paths.analyse(self._index, ("length", ""), PathRule(), None).value


class TransitResponse:
    """A class of riders on its saved strategies. The methods are those of `RoadResponse`."""

    def __init__(self, work: Workspace, name: str) -> None:
        self._transit, self._strategies, self._demand = load_class(work, name)

    def assigned(self) -> dict[str, Floats]:
        """Return the class's volumes."""
        return self.load(self._demand)

    def load(self, trips: Floats) -> dict[str, Floats]:
        """Return the volumes of some trips, which may be negative."""
        transit = self._transit
        volumes = follow_saved(transit.network, self._strategies, trips, [])[1]
        return {
            "voltr": transit.in_scenario("segment", volumes.riders),
            "board": transit.in_scenario("segment", volumes.boardings),
        }

    def _skim(self, skim: Skim, absent: float) -> Floats:
        (sums,) = follow_saved(self._transit.network, self._strategies, None, [skim])[0]
        return np.where(has_path(sums), sums, absent)

    def along_paths(self, values: OnElements) -> Floats:
        """Return, for each pair, the sum of some values on its paths."""
        size, own = self._transit.view.scenario.count("segment"), self._transit.segments
        return self._skim(Skim(values("voltr", size)[own], values("board", size)[own]), 0.0)

    def distances(self) -> Floats:
        """Return each pair's mean distance; NaN without a path."""
        return self._skim(self._transit.skim("distance", self._transit.setup.modes), np.nan)
