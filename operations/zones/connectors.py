"""A network on other zones: each new zone takes the connectors of the old zones that it covers."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product

import numpy as np

from ...common.errors import MapochoError
from ...databank.bank import Bank
from ...databank.network.editing import LinkId, ScenarioEditor
from ...databank.network.scenario import Scenario
from ...databank.network.shapes import Outlines
from .correspondence import Correspondence


def rezoned_network(bank: Bank, zones: Correspondence) -> tuple[Scenario, dict[LinkId, LinkId]]:
    """Return the current scenario on the new zones, and the link that each new connector copies.

    Where several connectors come to join the same two nodes, the shortest is copied.
    """
    scenario = replace(bank.scenario.without_results("auto", "transit"), auto_setup=None)
    old, new = ScenarioEditor(scenario, bank.dtype), ScenarioEditor(scenario, bank.dtype)
    becomes = _changed_zones(zones)
    ends = np.column_stack([scenario.column("link", end) for end in "ij"])
    touched = np.flatnonzero(np.isin(ends, list(becomes)).any(axis=1))
    touched = touched[np.argsort(scenario.column("link", "length")[touched], kind="stable")]
    connectors: list[LinkId] = [(i, j) for i, j in ends[touched].tolist()]
    for link in connectors:
        new.delete_link(*link)
    for zone in becomes:
        new.delete_node(zone)
    _put_centroids(old, new, zones, becomes)
    sources, wanted = dict[LinkId, LinkId](), _wanted_nodes(zones)
    for i, j in connectors:
        for link in product(becomes.get(i, [i]), becomes.get(j, [j])):
            is_wanted = all(b in wanted.get(a, [b]) for a, b in (link, link[::-1]))
            if is_wanted and link[0] != link[1] and link not in sources:
                new.put_link(link[0], link[1], old.link(i, j))
                sources[link[0], link[1]] = i, j
    joined = {*sources, *(link[::-1] for link in sources)}
    for zone, node in (
        (z, n) for z, nodes in wanted.items() for n in nodes if (z, n) not in joined
    ):
        raise MapochoError(f"no old zone of zone {zone} has a connector at node {node}")
    _copy_turns(old, new, sources, becomes)
    outlines = scenario.outlines and _outlines(scenario.outlines, becomes)
    return replace(new.finish(), transit_setup=None, outlines=outlines), sources


def _outlines(outlines: Outlines, becomes: dict[int, list[int]]) -> Outlines | None:
    """A merged zone has the areas of its parts. The parts of a split zone have none."""
    if not (whole := outlines.without([old for old, new in becomes.items() if len(new) > 1])):
        return None
    rings = whole.rings.array.copy()
    rings[:, 0] = [becomes.get(zone, [zone])[0] for zone in rings[:, 0].tolist()]
    return Outlines.of(rings, whole.points.array)


def _changed_zones(zones: Correspondence) -> dict[int, list[int]]:
    """Return the new zones of each old one that does not simply stay as it is."""
    becomes, sources = defaultdict(list), Counter(zones.pairs[:, 1].tolist())
    for old, new in zones.pairs.tolist():
        becomes[old].append(new)
    moved = {int(row.cells["to"]) for row in zones.rows if row.cells["x"] or row.cells["nodes"]}
    return {
        old: new for old, new in becomes.items() if new != [old] or sources[old] > 1 or old in moved
    }


def _wanted_nodes(zones: Correspondence) -> dict[int, set[int]]:
    wanted = defaultdict[int, set[int]](set)
    for place, cells in zones.rows:
        for word in cells["nodes"].split():
            if not word.isdecimal():
                raise MapochoError(f"'{word}' is no node", place=place)
            wanted[int(cells["to"])].add(int(word))
    return dict(wanted)


def _put_centroids(
    old: ScenarioEditor, new: ScenarioEditor, zones: Correspondence, becomes: dict[int, list[int]]
) -> None:
    """A centroid lies amid its old ones, unless it is given a place, and has the first's values."""
    parts = defaultdict(list)
    for zone, targets in becomes.items():
        for target in targets:
            parts[target].append(old.node(zone))
    places = {int(row.cells["to"]): row.cells for row in zones.rows if row.cells["x"]}
    for zone, rows in parts.items():
        x, y = np.mean([(row["xi"], row["yi"]) for row in rows], axis=0).tolist()
        if zone in places:
            x, y = float(places[zone]["x"]), float(places[zone]["y"])
        new.put_node(zone, rows[0] | {"xi": x, "yi": y})


def _copy_turns(
    old: ScenarioEditor,
    new: ScenarioEditor,
    sources: dict[LinkId, LinkId],
    becomes: dict[int, list[int]],
) -> None:
    copies = defaultdict(list)
    for link, source in sources.items():
        copies[source].append(link)
    for (at, i, k), row in old.turns.items():
        if i in becomes or k in becomes:
            firsts = [link[0] for link in copies[i, at]] if i in becomes else [i]
            lasts = [link[1] for link in copies[at, k]] if k in becomes else [k]
            for first, last in product(firsts, lasts):
                # Between two parts of one old zone, this is no U-turn any more.
                if i != k or first == last:
                    new.put_turn(at, first, last, row | {"i": first, "k": last})
