"""The analyses of saved transit strategies, as scripts ask for them.

Each takes one class, perhaps another demand for it, and the `Limits` of the pairs to analyse. Other
pairs keep their values in the result matrices. Scripts count alightings at a segment's start, like
boardings, so those at a line's last stop go to its hidden segment.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import NO_PATH, Array, Floats, Ints, Mask
from ...common.errors import MapochoError
from ...databank.network.saved_paths import engine_rule, limiting_paths, per_selected_path
from ...databank.network.transit import Transit
from ...engines.transit import ride_pairs, trip_parts
from ...engines.transit.options import Strategies
from ...engines.transit.ride_pairs import PairTrips, added_by_pair
from ...engines.transit.strategy_analysis import Attributes, analyse_saved
from ...engines.transit.trip_parts import NO_GATE, Portion, TripParts
from ..arguments import item, mode_letters, one_of
from ..assignment.requests import TRANSIT_MODES, Bounds, path_rule
from ..assignment.transit_request import SKIMS, auxiliary_letter
from ..declaration import operation
from ..results.classes import loaded_classes
from ..results.riders import SPLIT, VOLUMES, Riders, add_split, result_attribute, result_attributes
from ..results.strategies import class_skims
from ..workspace import Workspace
from .calculators import selected
from .constraints import Limits, cells_within


class _Subject(NamedTuple):
    """A saved class, with the trips to analyse."""

    transit: Transit
    strategies: Strategies
    trips: Floats
    active: Mask


def _subject(work: Workspace, name: str, demand: str | None, limits: Limits) -> _Subject:
    ((transit, strategies, trips),) = loaded_classes(work, name, demand)
    active = cells_within(work, limits).mask(work.bank, "pq")
    return _Subject(transit, strategies, np.where(active, trips, 0.0), active)


def _store_cells(work: Workspace, name: str | None, values: Array, active: Mask) -> None:
    if name:
        matrices = work.bank.matrices
        matrix = matrices.get(name, "mf")
        matrices.write(matrix, np.where(active, values, matrices.read(matrix)))


def _store_volumes(work: Workspace, riders: Riders, names: Mapping[str, str | None]) -> None:
    bank = work.bank
    for key, column in result_attributes(bank, names).items():
        kind, scenario = (VOLUMES | SPLIT)[key], bank.scenario
        rows = scenario.segments + key.endswith("alightings") if kind == "segment" else slice(None)
        values = np.zeros(scenario.rows(kind))
        values[rows] = riders.volumes[key]
        bank.put_scenario(scenario.with_columns(kind, {column: bank.view().rounded(values)}))


@operation(recorded=True)
def skim_riders(
    work: Workspace, name: str, skims: Mapping[str, str], modes: str, limits: Limits
) -> None:
    """Store components of a class's trips, as counted on some modes, in the matrices named."""
    components = [one_of(skim, "a skim", SKIMS) for skim in skims]
    found = class_skims(work, name, components, mode_letters(work, modes, *TRANSIT_MODES))
    active = cells_within(work, limits).mask(work.bank, "pq")
    for matrix, values in zip(skims.values(), found, strict=True):
        _store_cells(work, matrix, values, active)


@operation(recorded=True)
def load_riders(
    work: Workspace,
    name: str,
    demand: str | None,
    limits: Limits,
    volumes: Mapping[str, str | None],
    by_mode: Sequence[tuple[str, str]],
) -> None:
    """Store a class's volumes, by the keys of VOLUMES and SPLIT.

    `by_mode` pairs auxiliary modes with link attributes for their own volumes.
    """
    bank, riders = work.bank, Riders()
    transit, strategies, trips, _ = _subject(work, name, demand, limits)
    walkers = add_split(riders, transit, strategies, trips, with_walkers=True)
    _store_volumes(work, riders, volumes)
    for letter, word in by_mode:
        own = transit.in_scenario(
            "link", walkers * transit.walks_by(auxiliary_letter(bank, letter))
        )
        column = result_attribute(bank, word, "link")
        bank.put_scenario(bank.scenario.with_columns("link", {column: bank.view().rounded(own)}))


def _values(work: Workspace, transit: Transit, words: Sequence[str | None]) -> list[Floats]:
    """Return the attributes of boarding, riding, alighting and walking; NaN for none."""
    bank = work.bank
    items = [*(item(bank, word, "segment") for word in words[:3]), item(bank, words[3], "link")]
    return transit.attributes(items, bank.view())


def _trip_parts(work: Workspace, transit: Transit, words: Mapping[str, str | None]) -> TripParts:
    def values(*parts: str) -> list[Floats]:
        return _values(work, transit, [words.get(part) for part in parts])

    initial, ride, final, access = values("initial_boarding", "ride", "final_alighting", "access")
    boarding, _, alighting, walk = values(
        "transfer_boarding", "", "transfer_alighting", "transfer_walk"
    )
    return TripParts(
        access, initial, ride, alighting, walk, boarding, final, values("", "", "", "egress")[3]
    )


@operation(recorded=True)
def analyse_whole_strategies(
    work: Workspace,
    name: str,
    demand: str | None,
    limits: Limits,
    items: Sequence[str | None],
    rule: tuple[str, Bounds, str],
    matrices: tuple[str | None, str | None],
    volumes: Mapping[str, str | None],
) -> None:
    """Give each pair's strategy a value, and select the pairs whose values are within bounds.

    `items` are attributes of boarding, riding, alighting and walking, and `rule` is what
    `path_rule` takes. `matrices` are for the values and for the selected trips.
    """
    transit, strategies, trips, active = _subject(work, name, demand, limits)
    attributes = Attributes(*_values(work, transit, items))
    merging = engine_rule(path_rule(*rule), merge=True)
    value, shares, loads = analyse_saved(transit.network, strategies, attributes, merging, trips)
    (riders := Riders()).add(transit, trips, shares, loads)
    _store_cells(work, matrices[0], np.nan_to_num(value, nan=NO_PATH), active)
    _store_cells(work, matrices[1], riders.trips, active)
    _store_volumes(work, riders, volumes)


@operation(recorded=True)
def analyse_trip_parts(
    work: Workspace,
    name: str,
    demand: str | None,
    limits: Limits,
    items: Mapping[str, str | None],
    rule: tuple[str, Bounds, str],
    portion: tuple[bool, bool, bool],
    retains_all: bool,
    matrices: tuple[str | None, str | None],
    volumes: Mapping[str, str | None],
) -> None:
    """Give each path a value, and select the paths whose values are within bounds.

    `items` are attributes by the fields of `TripParts`. `matrices` are for the selected paths'
    values, combined by pair, and for the retained trips: the selected ones, or all. The volumes are
    those of the retained trips, within a `Portion`.
    """
    transit, strategies, trips, active = _subject(work, name, demand, limits)
    parts, selecting = _trip_parts(work, transit, items), path_rule(*rule, selected_only=True)
    request = transit.network, strategies, parts
    with limiting_paths():
        value, shares, loads = trip_parts.analyse_parts(
            *request, engine_rule(selecting), trips, Portion(*portion)
        )
    value = np.nan_to_num(per_selected_path(value, shares, selecting), nan=NO_PATH)
    if retains_all:
        every = engine_rule(path_rule("+", (None, None)))
        _, shares, loads = trip_parts.analyse_parts(*request, every, trips, Portion(*portion))
    (riders := Riders()).add(transit, trips, shares, loads)
    _store_cells(work, matrices[0], value, active)
    _store_cells(work, matrices[1], riders.trips, active)
    _store_volumes(work, riders, volumes)


@operation(recorded=True)
def traverse_riders(
    work: Workspace, name: str, demand: str | None, limits: Limits, items: Mapping[str, str | None]
) -> PairTrips:
    """Return the trips by each two gates that they pass one after the other.

    `items` are attributes by the fields of `TripParts`. They hold gates' numbers, and 0 for none.
    """
    transit, strategies, trips, _ = _subject(work, name, demand, limits)
    labels = [np.nan_to_num(each) for each in _trip_parts(work, transit, items)]
    numbers = np.setdiff1d(np.concatenate(labels), [0])
    if len(wrong := numbers[numbers % 1 != 0]):
        raise MapochoError(f"a gate has a whole number, not {wrong[0]:g}")
    gates = TripParts(*(np.where(own, numbers.searchsorted(own), NO_GATE) for own in labels))
    found = trip_parts.traverse(transit.network, strategies, gates, len(numbers), trips)
    return _numbered(found, numbers.astype(np.int64))


@operation(recorded=True)
def pair_stations(
    work: Workspace, name: str, demand: str | None, limits: Limits, lines: tuple[str, str]
) -> PairTrips:
    """Return the trips by the node of their first boarding and that of their last alighting.

    `lines` are two selections: of the lines whose boardings count, and whose alightings do.
    """
    transit, strategies, trips, _ = _subject(work, name, demand, limits)
    scenario = work.bank.scenario
    line = scenario.column("segment", "line")[scenario.segments][transit.segments]
    first, last = (selected(work, "line", text)[line] for text in lines)
    start, end, own = ride_pairs.stations(transit.network, strategies, trips, first, last)
    by_node = [PairTrips(transit.nodes[start], transit.nodes[end], own)]
    return _numbered(added_by_pair(by_node, scenario.rows("node")), scenario.column("node", "i"))


def _numbered(table: PairTrips, numbers: Ints) -> PairTrips:
    return PairTrips(numbers[table.first], numbers[table.second], table.trips)
