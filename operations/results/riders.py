"""Selecting riders from saved strategies, and storing their matrix and their volumes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ...common.arrays import NO_PATH, Floats, Mask
from ...common.errors import MapochoError
from ...databank.bank import Bank
from ...databank.network.attributes import Attribute
from ...databank.network.saved_paths import engine_rule, limiting_paths
from ...databank.network.scenario import Kind
from ...databank.network.transit import Transit
from ...engines.transit.options import Strategies
from ...engines.transit.selection import Marks, Split, select
from ...engines.transit.strategies import follow_saved
from ...engines.transit.strategy_analysis import Attributes, analyse_saved
from ..arguments import item, result_or_none
from ..assignment.requests import Bounds, path_rule
from ..declaration import DataKind, operation
from ..workspace import Workspace
from .classes import check_request, loaded_classes, one_class
from .named_elements import Named, named_elements

# The volumes that can be stored, by their keywords, each with its kind of element.
VOLUMES: dict[str, Kind] = {
    "volumes": "segment",
    "total_boardings": "segment",
    "total_alightings": "segment",
    "auxiliary_volumes": "link",
}
SPLIT: dict[str, Kind] = dict.fromkeys((*Split._fields, "through_riders"), "segment")
_USER_ITEMS = {"segment": ("us1", "us2", "us3"), "link": ("ul1", "ul2", "ul3")}
_WRITES: dict[str, DataKind] = {"selected_demand": "mf", **VOLUMES}


class Selection(NamedTuple):
    """What a trip must use in order to be selected.

    Any one of the links, the nodes and the stops is enough. If lines or segments are given too,
    the trip must use it on one of those.
    """

    lines: Named = None
    links: Named = None
    nodes: Named = None  # passed in any way
    stops: Named = None  # boarded or alighted at
    segments: str | None = None


class Riders:
    """Some of the trips of one class or of several, and their volumes in the scenario."""

    def __init__(self) -> None:
        self.trips: Floats = np.zeros((1, 1))  # by origin and destination
        self.among: Floats = np.zeros((1, 1))  # the demand from which they were selected
        self.volumes: dict[str, Any] = defaultdict(float)  # by the keys of VOLUMES and SPLIT

    def add(
        self, transit: Transit, demand: Floats, shares: Floats, loads: Sequence[Floats]
    ) -> None:
        """Take in a class, with each pair's selected share. `loads` follow the volumes' keys."""
        self.trips, self.among = self.trips + demand * shares, self.among + demand
        for (name, kind), values in zip((VOLUMES | SPLIT).items(), loads, strict=False):
            self.volumes[name] += transit.in_scenario(kind, values)


def marks_of(work: Workspace, selection: Selection) -> Marks:
    """Return the marks of a selection, on the scenario's segments and links."""
    view = work.bank.view()
    kinds: tuple[Kind, ...] = "line", "link", "node", "node", "segment"
    masks = [named_elements(work, *each) for each in zip(kinds, selection, strict=True)]
    if all(mask is None for mask in masks):
        raise MapochoError("nothing is selected", "name lines, links, nodes, stops or segments")
    lines, links, nodes, stops, segments = masks

    def on(
        level: Kind, mask: Mask | None, kind: Kind, form: str = "", absent: bool = False
    ) -> Mask:
        if mask is None:
            return np.full(view.scenario.count(level), absent)
        return mask if kind == level else mask[view.positions(Attribute(kind, "", form), level)]

    within = on("segment", lines, "line", absent=True) & on(
        "segment", segments, "segment", absent=True
    )
    is_anywhere = links is None and nodes is None and stops is None

    def passing(level: Kind) -> Mask:
        return on(level, links, "link") | on(level, nodes, "node") | on(level, nodes, "node", "j")

    return Marks(
        within & on("segment", stops, "node"),
        within & (passing("segment") | is_anywhere),
        within & on("segment", stops, "node", "j"),
        passing("link") & (lines is None and segments is None),
    )


def find_riders(work: Workspace, marks: Marks, name: str | None, demand: str | None) -> Riders:
    """Return the trips that meet one of the marks, which are on the scenario's elements."""
    riders, is_open = Riders(), False
    for transit, strategies, trips in loaded_classes(work, name, demand):
        boarding, ride, alighting = (mask[transit.segments] for mask in marks[:3])
        own = Marks(boarding, ride, alighting, marks.walk[transit.walks])
        shares, loads, _ = select(transit.network, strategies, own, trips)
        riders.add(transit, trips, shares, loads)
        is_open |= any(mask.any() for mask in own)
    if not is_open:
        work.warn("the assigned modes use nothing that is selected, so no trip is")
    return riders


def result_attribute(bank: Bank, name: str, kind: Kind) -> str:
    """Return an attribute that is to get volumes. An extra one is created if need be."""
    bank.check_unprotected(bank.scenario.number)
    if not name.startswith("@") and name.lower() not in _USER_ITEMS[kind]:
        hint = f"name an extra attribute such as @riders, or one of {', '.join(_USER_ITEMS[kind])}"
        raise MapochoError(f"{name} cannot take volumes of {kind}s", hint)
    bank.provide_extra(name, kind)
    if (attribute := bank.view().writable(name, kind)).column != name.lower():
        raise MapochoError(f"{name} stands for {attribute.column} of another {kind}")
    return attribute.column


def result_attributes(bank: Bank, names: Mapping[str, str | None]) -> dict[str, str]:
    """Return the attributes that are named for some volumes, by the keys of VOLUMES and SPLIT."""
    kinds = VOLUMES | SPLIT
    columns = {key: result_attribute(bank, n, kinds[key]) for key, n in names.items() if n}
    for column in columns.values():
        if [*columns.values()].count(column) > 1:
            raise MapochoError(f"{column} is named for two results")
    return columns


def store_volumes(bank: Bank, riders: Riders, columns: Mapping[str, str]) -> None:
    """Put some riders' volumes into the attributes that `result_attributes` returned."""
    view = bank.view()
    scenario = view.scenario
    for key, column in columns.items():
        attribute = Attribute((VOLUMES | SPLIT)[key], column)
        rows = view.positions(attribute, attribute.kind)
        scenario = view.stored_in(scenario, attribute, rows, riders.volumes[key])
    if columns:
        bank.put_scenario(scenario)


def _check_selection(work: Workspace, selection: Selection, *_: object) -> None:
    marks_of(work, selection)


@operation(writes={"result": "mf", "volumes": "segment"}, stand_in=_check_selection)
def keep_riders(
    work: Workspace, selection: Selection, name: str | None, result: str, volumes: str
) -> Riders:
    """Return the selected trips, and store their matrix and their volumes if names are given."""
    return _select(work, selection, name, None, result, {"volumes": volumes})


def _select(
    work: Workspace,
    selection: Selection,
    name: str | None,
    demand: str | None,
    result: str | None,
    volumes: Mapping[str, str | None],
) -> Riders:
    bank = work.bank
    check_request(bank, name, demand)
    riders = find_riders(work, marks_of(work, selection), name, demand)
    # Either may still be refused, so neither is written until both exist.
    columns, matrix = result_attributes(bank, volumes), result_or_none(bank, result, "mf")
    store_volumes(bank, riders, columns)
    if matrix:
        bank.matrices.write(matrix, riders.trips)
    return riders


@operation(reads={"demand": "matrix"}, writes=_WRITES, python=True)
def select_riders(
    work: Workspace,
    lines: Named = None,
    *,
    links: Named = None,
    nodes: Named = None,
    stops: Named = None,
    segments: str | None = None,
    transit_class: str | None = None,
    demand: str | None = None,
    selected_demand: str | None = None,
    volumes: str | None = None,
    total_boardings: str | None = None,
    total_alightings: str | None = None,
    auxiliary_volumes: str | None = None,
) -> float:
    """Select the transit trips that use some lines, links, nodes, stops or segments (module 6.28).

    Each is given by names, as in "L1 L2" or "10-11", or by a test such as "mode=m". A trip uses a
    node if it passes it, and a stop if it boards or alights there. The other keywords name a
    matrix and attributes for the selected trips. Return their number; each trip counts once.
    """
    selection = Selection(lines, links, nodes, stops, segments)
    names = volumes, total_boardings, total_alightings, auxiliary_volumes
    results = selected_demand, dict(zip(VOLUMES, names, strict=True))
    return float(_select(work, selection, transit_class, demand, *results).trips.sum())


@operation(reads={"demand": "matrix"}, writes={"result": "mf", **_WRITES}, python=True)
def analyse_strategies(
    work: Workspace,
    *,
    boarding: str | None = None,
    riding: str | None = None,
    alighting: str | None = None,
    walking: str | None = None,
    operator: str = "+",
    bounds: Bounds = (None, None),
    by_path: bool = True,
    combine: Literal["mean", "min", "max"] = "mean",
    transit_class: str | None = None,
    demand: str | None = None,
    result: str | None = None,
    selected_demand: str | None = None,
    volumes: str | None = None,
    total_boardings: str | None = None,
    total_alightings: str | None = None,
    auxiliary_volumes: str | None = None,
) -> float:
    """Follow attributes along the saved transit strategies, and select trips by them (module 6.28).

    The operator makes a path's value of the four attributes, and `combine` makes a pair's `result`
    of its paths' values. The bounds select single paths or, unless `by_path`, whole pairs. Return
    the trips selected.
    """
    bank = work.bank
    check_request(bank, transit_class, demand)
    if result:
        one_class(bank, transit_class, "a matrix of values")
    items = [item(bank, word, "segment") for word in (boarding, riding, alighting)]
    if not any(items := [*items, item(bank, walking, "link")]):
        raise MapochoError("name an attribute of boarding, riding, alighting or walking")
    rule = engine_rule(path_rule(operator, bounds, combine), merge=not by_path)
    if rule.low > rule.high:
        raise MapochoError(f"the bounds {rule.low:g},{rule.high:g} run backwards")
    matrices = [result_or_none(bank, name, "mf") for name in (result, selected_demand)]
    if matrices[0] and matrices[1] and matrices[0].key == matrices[1].key:
        raise MapochoError(f"{result} is named for two results")
    names = volumes, total_boardings, total_alightings, auxiliary_volumes
    columns = result_attributes(bank, dict(zip(VOLUMES, names, strict=True)))
    riders = Riders()
    for transit, strategies, trips in loaded_classes(work, transit_class, demand):
        attributes = Attributes(*transit.attributes(items, bank.view()))
        with limiting_paths():
            value, shares, loads = analyse_saved(
                transit.network, strategies, attributes, rule, trips
            )
        riders.add(transit, trips, shares, loads)
    store_volumes(bank, riders, columns)
    for matrix, cells in zip(
        matrices, (np.nan_to_num(value, nan=NO_PATH), riders.trips), strict=True
    ):
        if matrix:
            bank.matrices.write(matrix, cells)
    return float(riders.trips.sum())


@operation(reads={"demand": "matrix"}, writes={**SPLIT, **VOLUMES}, python=True)
def split_boardings(
    work: Workspace,
    *,
    transit_class: str | None = None,
    demand: str | None = None,
    initial_boardings: str | None = None,
    transfer_boardings: str | None = None,
    final_alightings: str | None = None,
    transfer_alightings: str | None = None,
    through_riders: str | None = None,
    volumes: str | None = None,
    total_boardings: str | None = None,
    total_alightings: str | None = None,
    auxiliary_volumes: str | None = None,
) -> dict[str, float]:
    """Store boardings and alightings by their place in the trip, and other volumes (module 6.28).

    Each keyword names an attribute. Boardings and through riders are at a segment's start, and
    alightings at its end. Return the totals of the four kinds of boardings and alightings.
    """
    bank = work.bank
    check_request(bank, transit_class, demand)
    names = initial_boardings, transfer_boardings, final_alightings, transfer_alightings
    others = through_riders, volumes, total_boardings, total_alightings, auxiliary_volumes
    columns = result_attributes(bank, dict(zip(SPLIT | VOLUMES, (*names, *others), strict=True)))
    riders = Riders()
    for transit, strategies, trips in loaded_classes(work, transit_class, demand):
        add_split(riders, transit, strategies, trips, with_walkers=bool(auxiliary_volumes))
    store_volumes(bank, riders, columns)
    return {field: float(riders.volumes[field].sum()) for field in Split._fields}


def add_split(
    riders: Riders, transit: Transit, strategies: Strategies, trips: Floats, with_walkers: bool
) -> Floats:
    """Take in all the trips of a class, with their boardings and alightings by place in the trip.

    Return the volumes of its network's auxiliary links, which are whole only `with_walkers`.
    """
    network = transit.network
    rides = np.ones(len(network.start), bool)
    marks = Marks(rides, rides, rides, np.zeros(len(network.walk), bool))
    shares, loads, split = select(network, strategies, marks, trips)
    if with_walkers:  # those who walk all the way meet no mark
        loads = loads._replace(walkers=follow_saved(network, strategies, trips, [])[1].walkers)
    riders.add(transit, trips, shares, [*loads, *split])
    own = riders.volumes
    own["through_riders"] = np.maximum(own["volumes"] - own["total_boardings"], 0)
    return loads.walkers
