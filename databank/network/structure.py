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
    i, j = tables["link"]["i"].array, tables["link"]["j"].array
    has_other_links = changed("link", "i", "j") or changed("node", "i")
    if has_other_links or changed("node", "ci") or changed("turn", *IDS["turn"]):
        nodes = tables["node"]["i"].array
        first_out = np.append(i.searchsorted(nodes), len(i))
        tail = np.repeat(np.arange(len(nodes)), np.diff(first_out))
        result["link"] = renewed("link", {"tail": tail, "head": find(nodes, j)})
        result["turn"] = renewed("turn", _all_turns(before, result, first_out))
    if has_other_links or changed("segment", "i", "line"):
        stops, line = tables["segment"]["i"].array, tables["segment"]["line"].array
        link = find(link_key(i, j), link_key(stops, np.roll(stops, -1)))
        link[np.diff(line, append=-1) != 0] = -1  # the hidden segments
        result["segment"] = renewed("segment", {"link": link})
    return result


def _all_turns(
    before: Scenario, tables: Mapping[Kind, Columns], first_out: Ints
) -> dict[str, Array]:
    """An intersection holds a turn for every pair of its links. Those listed keep their values.

    The links that leave the node in row n are the rows from first_out[n] to first_out[n + 1].
    """
    turns, nodes = tables["turn"], tables["node"]
    i, j, tail, head = (tables["link"][name].array for name in ("i", "j", "tail", "head"))
    at, links = turns["j"].array, link_key(i, j)
    is_intersection = np.isin(nodes["i"].array, at) & (nodes["ci"].array == 0)
    arriving = np.flatnonzero(is_intersection[head])
    arriving = arriving[np.argsort(head[arriving], kind="stable")]
    ways_out = np.diff(first_out)[head[arriving]]
    incoming, outgoing = np.repeat(arriving, ways_out), ranges(first_out[head[arriving]], ways_out)

    # A listed turn goes where its incoming link's turns start, plus its rank among the ways out.
    listed_in = find(links, link_key(turns["i"].array, at))
    listed_out = find(links, link_key(at, turns["k"].array))
    starts = np.full(len(links) + 1, -1)  # the last is for a link that is gone
    starts[arriving] = np.cumsum(ways_out) - ways_out
    stays = (starts[listed_in] >= 0) & (listed_out >= 0)
    places = starts[listed_in[stays]] + listed_out[stays] - first_out[tail[listed_out[stays]]]

    columns = {"i": i[incoming], "j": j[incoming], "k": j[outgoing]}
    for name in turns.keys() - {*IDS["turn"], *POSITIONS["turn"]}:
        listed = turns[name].array
        columns[name] = own = np.zeros(len(incoming), listed.dtype)
        if name == "tpf":
            own[:] = np.where(columns["i"] == columns["k"], BANNED, FREE)
        elif name in before.extras:
            own[:] = before.extras[name].default
        own[places] = listed[stays]
    return columns | {"incoming": incoming, "outgoing": outgoing}
