"""Tables of the riders on saved strategies: who they are, where they change, and their stations.

Nothing here changes the bank. The rows with the most trips come first.
"""

import numpy as np

from ...common.arrays import Array, Floats, Ints, Mask
from ...databank.bank import Bank
from ...databank.network.attributes import Attribute, NetworkView
from ...engines.transit import ride_pairs
from ...engines.transit.ride_pairs import PairTrips, added_by_pair
from ..declaration import operation
from ..workspace import Workspace
from .classes import loaded_classes
from .named_elements import Named, named_elements
from .riders import Riders
from .tables import Columns


def most_first(columns: Columns, by: str = "trips") -> Columns:
    """Return the rows that have some of a column, from the most down."""
    order = np.argsort(-columns[by], kind="stable")[: np.count_nonzero(columns[by])]
    return {title: values[order] for title, values in columns.items()}


def pair_table(bank: Bank, riders: Riders) -> Columns:
    """Return some riders by origin and destination, with their share of each pair's trips."""
    origins, destinations = cells = np.nonzero(riders.trips)
    zones = {"origin": bank.zones[origins], "destination": bank.zones[destinations]}
    trips = riders.trips[cells]
    return most_first({**zones, "trips": trips, "share": trips / riders.among[cells]})


def line_table(bank: Bank, riders: Riders) -> Columns:
    """Return some riders' boardings of each line."""
    view = bank.view()
    names = view.ids("line")["line"]
    boardings = np.bincount(_lines_of(view), riders.volumes["total_boardings"], len(names))
    return most_first({"line": names, "boardings": boardings}, "boardings")


def _lines_of(view: NetworkView) -> Ints:
    return view.positions(Attribute("line", ""), "segment")


def _or_all(work: Workspace, lines: Named) -> Mask:
    """Return the segments of some lines; by default, of all."""
    chosen, line = named_elements(work, "line", lines), _lines_of(work.bank.view())
    return np.ones(len(line), bool) if chosen is None else chosen[line]


def _grouped(keys: list[Ints], values: dict[str, Floats]) -> tuple[list[Array], Columns]:
    """Return each distinct combination of some keys, and the sums of values for it."""
    sizes = [int(each.max(initial=0)) + 1 for each in keys]
    distinct, group = np.unique(np.ravel_multi_index(keys, sizes), return_inverse=True)
    sums = {title: np.bincount(group, each).astype(float) for title, each in values.items()}
    return [*np.unravel_index(distinct, sizes)], sums


@operation(reads={"demand": "matrix"})
def transfer_table(
    work: Workspace, lines: Named, stops: Named, by_stop: bool, name: str | None, demand: str | None
) -> Columns:
    """Return the trips that leave one line and board another next, with or without a walk between.

    A transfer counts if one of its two lines is among `lines`, and one of its nodes among `stops`.
    """
    view, parts = work.bank.view(), []
    is_chosen, at = _or_all(work, lines), named_elements(work, "node", stops)
    for transit, strategies, trips in loaded_classes(work, name, demand):
        left, boarded, own = ride_pairs.transfers(transit.network, strategies, trips)
        parts.append(PairTrips(transit.segments[left], transit.segments[boarded], own))
    left, boarded, trips = added_by_pair(parts, len(is_chosen))
    start, end = (view.positions(Attribute("node", "", form), "segment") for form in ("", "j"))
    counts = is_chosen[left] | is_chosen[boarded]
    if at is not None:
        counts &= at[end[left]] | at[start[boarded]]
    left, boarded, trips = left[counts], boarded[counts], trips[counts]

    line, names, numbers = _lines_of(view), view.ids("line")["line"], view.ids("node")["i"]
    keys, values = {"from_line": line[left], "to_line": line[boarded]}, {"trips": trips}
    if by_stop:
        keys |= {"from_node": end[left], "to_node": start[boarded]}
    else:
        values["with_walk"] = trips * (end[left] != start[boarded])
    distinct, sums = _grouped([*keys.values()], values)
    ids = {
        key: (names if "line" in key else numbers)[rows]
        for key, rows in zip(keys, distinct, strict=True)
    }
    return most_first(ids | sums)


@operation(reads={"demand": "matrix"})
def station_table(
    work: Workspace, lines: Named, last_lines: Named, name: str | None, demand: str | None
) -> Columns:
    """Return the trips by where they first board one of some lines, and last alight from one.

    `last_lines` are those to alight from, if they differ.
    """
    first, numbers, parts = _or_all(work, lines), work.bank.view().ids("node")["i"], []
    last = first if last_lines is None else _or_all(work, last_lines)
    for transit, strategies, trips in loaded_classes(work, name, demand):
        chosen = first[transit.segments], last[transit.segments]
        start, end, own = ride_pairs.stations(transit.network, strategies, trips, *chosen)
        parts.append(PairTrips(transit.nodes[start], transit.nodes[end], own))
    start, end, trips = added_by_pair(parts, len(numbers))
    return most_first({"from_node": numbers[start], "to_node": numbers[end], "trips": trips})
