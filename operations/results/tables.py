"""An assignment's results as tables of columns: by link, link type, line and segment.

They only read a scenario, so they are plain functions and a dry run may call them too.
"""

from functools import partial

import numpy as np

from ...common.arrays import Array, Ints, ratio
from ...databank.network.attributes import Attribute, NetworkView
from .loads import period_of, room_of

Columns = dict[str, Array]


def by_link(view: NetworkView, links: Ints) -> Columns:
    """Return the auto volumes, times and speeds of those of the links that are roads."""
    links = _roads_among(view, links)
    ends = {f"{end}node": ids[links] for end, ids in view.ids("link").items()}
    own = {
        word: view.doubles(word, "link")[links] for word in ("length", "volau", "volad", "timau")
    }
    return {
        **ends,
        **own,
        "speed": ratio(60 * own["length"], own["timau"]),
        "veh_distance": own["volau"] * own["length"],
        "veh_hours": own["volau"] * own["timau"] / 60,
    }


def by_link_type(view: NetworkView, links: Ints) -> Columns:
    """Return the totals of `by_link` for each type of link."""
    each, type_of = by_link(view, links), view.doubles("type", "link")[_roads_among(view, links)]
    types, group = np.unique(type_of, return_inverse=True)
    totals = {word: np.bincount(group, each[word]) for word in ("veh_distance", "veh_hours")}
    return {
        "type": np.char.mod("%g", types),
        "links": np.bincount(group),
        "length": np.bincount(group, each["length"]),
        "speed": ratio(totals["veh_distance"], totals["veh_hours"]),
        **totals,
    }


def _roads_among(view: NetworkView, links: Ints) -> Ints:
    return links[view.doubles("timau", "link")[links] >= 0]


def by_segment(view: NetworkView, lines: Ints) -> Columns:
    """Return the boardings, alightings and loads along some lines."""
    value, ids = partial(view.doubles, level="segment"), view.ids("segment")
    columns = {
        "line": ids["line"],
        "inode": ids["i"],
        "jnode": ids["j"],
        **{word: value(word) for word in ("length", "timtr", "board", "voltr")},
        "alight": np.maximum(value("voltr") + value("boardn") - value("voltrn"), 0),
        "load_factor": ratio(value("voltr"), room_of(view, period_of(view.scenario)).places),
    }
    chosen = np.isin(view.positions(Attribute("line", ""), "segment"), lines)
    return {title: values[chosen] for title, values in columns.items()}


def by_line(view: NetworkView, lines: Ints | slice = slice(None)) -> Columns:
    """Return the lines' boardings, peak load, and passengers' distance and hours."""
    value = partial(view.doubles, level="segment")
    line_of = view.positions(Attribute("line", ""), "segment")
    starts = np.searchsorted(line_of, np.arange(view.scenario.count("line")))
    total = partial(np.add.reduceat, indices=starts)
    busiest = np.maximum.reduceat(value("voltr"), starts)
    columns = {
        "line": view.ids("line")["line"],
        "mode": view.scenario.column("line", "mode"),
        "hdwy": view.doubles("hdwy", "line"),
        **{word: total(value(word)) for word in ("length", "timtr", "board")},
        "max_voltr": busiest,
        "load_factor": ratio(busiest, room_of(view, period_of(view.scenario)).places[starts]),
        "pass_distance": total(value("voltr") * value("length")),
        "pass_hours": total(value("voltr") * value("timtr")) / 60,
    }
    return {title: values[lines] for title, values in columns.items()}
