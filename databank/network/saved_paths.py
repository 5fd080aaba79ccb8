"""The paths that a traffic assignment left in a scenario, and their analysis.

The bushes are kept in parts, each of three arrays: sizes, arcs and flows. Those of a region fill
gigabytes, so their parts are read one at a time. Smaller ones are joined as one part.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.errors import MapochoError
from ...common.journal import Form
from ...engines.paths.distances import least_costs
from ...engines.paths.path_analysis import MEAN, Rule, TooManyPathsError
from ...engines.traffic.bush_analysis import Analysis, ClassBushes, analyse
from ...engines.traffic.origins import SavedBushes, joined
from ...expressions.opcodes import Op
from ..bank import Bank
from ..storage.objects import Stored
from .roads import Roads
from .scenario import Scenario
from .setups import AutoClass, PathRule, SavedPaths

# Above this relative gap the volumes themselves still depend on the solver's history.
ROUGHEST_TO_SHARE = 1e-4
# By saved flows: the costs at which they were last shared in proportion, and the outcome. A macro
# may select many links, one after another.
_SHARED: WeakKeyDictionary[Stored, tuple[Floats, SavedBushes | None]] = WeakKeyDictionary()
_ARRAYS = len(SavedBushes._fields)
# Bushes of fewer arcs take less than 60 MB.
_WORTH_PARTS = 5_000_000


def stored_bushes(bank: Bank, parts: Sequence[SavedBushes]) -> list[Stored]:
    """Return the arrays for a scenario's saved paths."""
    if bank.storage.form < Form.MAP or sum(len(part.arcs) for part in parts) < _WORTH_PARTS:
        parts = [joined(parts)]
    return [Stored(array) for part in parts for array in part]


def _is_in_parts(saved: SavedPaths) -> bool:
    """Whether the bushes are too large to be kept in memory while they are not in use."""
    return len(saved.bushes) >= 2 * _ARRAYS


def bushes_of(saved: SavedPaths, wanted: range | None = None) -> Iterator[SavedBushes]:
    """Yield the parts of the saved bushes; or, if there are several, those of the wanted bushes."""
    if not _is_in_parts(saved):
        sizes, *_, arcs, flows = (
            saved.bushes
        )  # an old bank has a further array, which is not needed
        yield SavedBushes(sizes.array, arcs.array, flows.array)
        return
    first = 0
    for start in range(0, len(saved.bushes), _ARRAYS):
        sizes, arcs, flows = saved.bushes[start : start + _ARRAYS]
        if wanted is None or first in wanted:  # no part has bushes of two classes
            yield SavedBushes(sizes.array, arcs.peek(), flows.peek())
        first += len(sizes.array)


def put_away(bank: Bank, saved: SavedPaths | None) -> None:
    """Move large bushes to disk, to make room for other work."""
    for stored in saved.bushes if saved and _is_in_parts(saved) else ():
        bank.storage.release(stored)


def is_shared_at(bank: Bank, relative_gap: float) -> bool:
    """Whether the paths of an assignment to this gap are shared in proportion, when that is due."""
    is_off = bank.storage.journal.form < Form.MAP or bank.setting("proportion")
    return not is_off and relative_gap <= ROUGHEST_TO_SHARE


def engine_rule(rule: PathRule, merge: bool = False) -> Rule:
    """Return a rule for selecting paths in the form that the engines take."""
    low = -np.inf if rule.low is None else rule.low
    high = np.inf if rule.high is None else rule.high
    # With every path selected, sums can be combined on the way, however many paths there are.
    merge |= rule.op == "add" and rule.low is None and rule.high is None
    operator = int(Op[rule.op.upper()])
    return Rule(operator, float(low), float(high), rule.combine, rule.selected_only, merge)


@contextmanager
def limiting_paths() -> Iterator[None]:
    """Turn an engine's complaint of too many paths into a message for the user."""
    try:
        yield
    except TooManyPathsError:
        raise MapochoError(
            "the paths of one zone have too many different values to be selected one by one",
            "round the attribute, or leave out the bounds",
        ) from None


class AssignedPaths:
    """The paths that each class of traffic took, if they still fit the network."""

    def __init__(self, roads: Roads, saved: SavedPaths) -> None:
        self.roads = roads
        self.classes: Sequence[AutoClass] = saved.setup.classes
        self._fixed = [roads.fixed_cost(each) for each in self.classes]
        if roads.signature(self._fixed) != saved.graph:
            raise MapochoError("the network has changed since its paths were saved", "assign again")
        self._saved = saved
        self._shared: SavedBushes | None = None  # the bushes in proportion, if these are they
        self._last_read: dict[int, ClassBushes] = {}  # one class of bushes that are in parts

    def in_proportion(self, bank: Bank, warn: Callable[[str], None]) -> Self:
        """Return the paths on which origins and classes share the same volumes in proportion.

        They stay as they are after a rough assignment, or if the user has switched this off. The
        equilibrium leaves open the volume of a turn whose time is fixed, so that may change.
        """
        if not is_shared_at(bank, gap := self._saved.relative_gap):
            return self
        from ...engines.traffic.proportions import in_proportion

        costs = np.array([self._cost(index) for index in range(len(self.classes))])
        known = _SHARED.get(flows := self._saved.bushes[-1])
        if known is None or not np.array_equal(known[0], costs):
            is_held = ~self.roads.fixed_time_turns(bank)
            whole = joined(bushes_of(self._saved))
            counts_fill = bank.storage.journal.form >= Form.FACTORS
            bushes = in_proportion(self.roads.graph, list(costs), whole, is_held, gap, counts_fill)
            known = _SHARED[flows] = costs, bushes
        if known[1] is None:
            warn("the paths could not be shared in proportion; assign to a smaller gap")
            return self
        shared = copy(self)
        shared._shared = known[1]
        for array in shared._shared:
            array.flags.writeable = False  # as stored ones are, for which the kernels are compiled
        return shared

    def with_turn_totals(self, bank: Bank, scenario: Scenario) -> Scenario:
        """Return a scenario whose pvolau is the sum of the classes' turn volumes on these paths."""
        if not (self._shared and len(self.roads.turns)):
            return scenario
        roads, (_, arcs, flows) = self.roads, self._shared
        totals = np.bincount(arcs, flows, len(roads.graph.tail))
        assigned = roads.attribute_on_arcs("volau", "pvolau")
        volume = np.where(roads.fixed_time_turns(bank), totals, assigned)
        return roads.with_volumes(scenario, ("", "pvolau"), volume)

    def _of_class(self, index: int) -> ClassBushes:
        zones = len(self.roads.graph.sinks)
        if self._shared or not _is_in_parts(self._saved):
            sizes, arcs, flows = self._shared or next(bushes_of(self._saved))
            start = np.append(0, np.cumsum(sizes, dtype=np.int64))
            return ClassBushes(start[index * zones : (index + 1) * zones + 1], arcs, flows)
        if index not in self._last_read:
            self._last_read.clear()
            own = range(index * zones, (index + 1) * zones)
            sizes, arcs, flows = joined(bushes_of(self._saved, own))
            arcs.flags.writeable = flows.flags.writeable = False
            start = np.append(0, np.cumsum(sizes, dtype=np.int64))
            self._last_read[index] = ClassBushes(start, arcs, flows)
        return self._last_read[index]

    def _cost(self, index: int) -> Floats:
        return self.roads.attribute_on_arcs("timau", "ptimau") + self._fixed[index]

    def least_costs(self, index: int) -> Floats:
        """Return a class's least cost between each pair of zones, at the assigned times."""
        return least_costs(self.roads.graph, self._cost(index))

    def volumes(self, index: int) -> Floats:
        """Return a class's volume on each arc."""
        start, arcs, flows = self._of_class(index)
        own = slice(start[0], start[-1])
        return np.bincount(arcs[own], flows[own], len(self.roads.graph.tail)).astype(np.float64)

    def analyse(
        self, index: int, items: Sequence[str], rule: PathRule, demand: Floats | None
    ) -> Analysis:
        """Follow attributes along a class's paths, and load the demand that the rule selects.

        `items` are a link and a turn attribute; either may be empty.
        """
        view, (link_item, turn_item) = self.roads.view, items
        attribute = self.roads.on_arcs(
            view.doubles(link_item, "link") if link_item else np.nan,
            view.doubles(turn_item, "turn") if turn_item else np.nan,
        )
        return self.follow(index, attribute, rule, demand)

    def follow(
        self, index: int, attribute: Floats, rule: PathRule, demand: Floats | None
    ) -> Analysis:
        """Work as `analyse` does, with a value for each arc."""
        paths = self.roads.graph, self._of_class(index), self._cost(index)
        with limiting_paths():
            return analyse(*paths, attribute, engine_rule(rule), demand)

    def traverse(self, index: int, leaves: Ints, reaches: Ints, gates: int) -> Floats:
        """Return a class's trips from gate to gate: see engines/traffic/traversal.py."""
        from ...engines.traffic.traversal import traverse

        return traverse(self.roads.graph, self._of_class(index), leaves, reaches, gates)


def per_selected_path(value: Floats, selected: Floats, rule: PathRule) -> Floats:
    """Rescale a mean over the selected paths, so that their shares add up to 1."""
    if rule.combine != MEAN or not rule.selected_only:
        return value
    return value / np.where(selected > 0, selected, 1)
