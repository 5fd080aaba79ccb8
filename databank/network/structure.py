"""How a network's elements refer to each other, worked out again after an edit."""

from collections.abc import Mapping

import numpy as np

from ...common.arrays import Array, Ints, find
from .overlay import Columns, shared
from .scenario import IDS, POSITIONS, Kind, Scenario
from .shapes import link_key, ranges

BANNED, FREE = 0.0, -1.0  # as a turn's tpf


def connected(before: Scenario, tables: Mapping[Kind, Columns]) -> dict[Kind, Columns]:
    """Return edited columns with those of `POSITIONS`, and every turn of each intersection."""

    def changed(kind: Kind, *names: str) -> bool:
        return any(tables[kind][name] is not before.columns[kind][name] for name in names)

    def kept(kind: Kind) -> Columns:
        return tables[kind] | {name: before.columns[kind][name] for name in POSITIONS[kind]}

    def renewed(kind: Kind, arrays: Mapping[str, Array]) -> Columns:
        old = before.columns[kind]
        return tables[kind] | {name: shared(old[name], own) for name, own in arrays.items()}

    result = {kind: kept(kind) for kind in tables}
    nodes, i, j = tables["node"]["i"].array, tables["link"]["i"].array, tables["link"]["j"].array
    links, has_other_links = link_key(i, j), changed("link", "i", "j")
    if has_other_links or changed("node", "i"):
        result["link"] = renewed("link", {"tail": find(nodes, i), "head": find(nodes, j)})
    if has_other_links or changed("node", "i", "ci") or changed("turn", *IDS["turn"]):
        centroids = nodes[tables["node"]["ci"].array != 0]
        result["turn"] = renewed("turn", _all_turns(before, tables["turn"], centroids, i, j))
    if has_other_links or changed("segment", "i", "line"):
        stops, line = tables["segment"]["i"].array, tables["segment"]["line"].array
        link = find(links, link_key(stops, np.roll(stops, -1)))
        link[np.diff(line, append=-1) != 0] = -1  # the hidden segments
        result["segment"] = renewed("segment", {"link": link})
    return result


def _all_turns(
    before: Scenario, turns: Columns, centroids: Ints, i: Ints, j: Ints
) -> dict[str, Array]:
    """An intersection holds a turn for every pair of its links. Those listed keep their values."""
    at, links = turns["j"].array, link_key(i, j)
    arriving = np.flatnonzero(np.isin(j, np.setdiff1d(at, centroids)))
    arriving = arriving[np.argsort(j[arriving], kind="stable")]
    first_out = i.searchsorted(j[arriving])
    ways_out = i.searchsorted(j[arriving], "right") - first_out
    incoming, outgoing = np.repeat(arriving, ways_out), ranges(first_out, ways_out)

    # A listed turn goes where its incoming link's turns start, plus its rank among the ways out.
    listed_in = find(links, link_key(turns["i"].array, at))
    listed_out = find(links, link_key(at, turns["k"].array))
    starts = np.full(len(links) + 1, -1)  # the last is for a link that is gone
    starts[arriving] = np.cumsum(ways_out) - ways_out
    stays = (starts[listed_in] >= 0) & (listed_out >= 0)
    places = (starts[listed_in] + listed_out - i.searchsorted(at))[stays]

    columns = {"i": i[incoming], "j": j[incoming], "k": j[outgoing]}
    for name in turns.keys() - IDS["turn"]:
        listed = turns[name].array
        columns[name] = own = np.zeros(len(incoming), listed.dtype)
        if name == "tpf":
            own[:] = np.where(columns["i"] == columns["k"], BANNED, FREE)
        elif name in before.extras:
            own[:] = before.extras[name].default
        own[places] = listed[stays]
    return columns | {"incoming": incoming, "outgoing": outgoing}
