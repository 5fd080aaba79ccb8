"""The network check: the faults that coding leaves, which an assignment would pass over."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array, Ints, Mask
from ...databank.network.coding.draft import Draft
from ...databank.network.scenario import ModeType
from ..declaration import operation
from ..workspace import Workspace

# A link is in doubt if its length is so many times what its course suggests. Small links, such as
# ramps, are often given a least length, so the difference must also be so many median links.
_SHORTEST, _LONGEST = 2 / 3, 2.5
_LEAST_LACK, _LEAST_EXCESS = 0.25, 1.0


class _Faults(NamedTuple):
    name: str
    i: Ints  # rows of nodes
    details: list[str] | str
    j: Ints | None = None  # for links


@operation()
def find_faults(work: Workspace) -> dict[str, Array]:
    """Return a row for each fault: its kind, its node i or its link i-j, and what is wrong."""
    draft = Draft(work.bank, work.bank.scenario, work.warn)
    numbers = np.append(draft.scenario.column("node", "i"), 0)
    checks = _islands, _dead_ends, _lost_zones, _stops_without_access, _odd_lengths
    columns: dict[str, list[Array]] = {"fault": [], "i": [], "j": [], "detail": []}
    for faults in (each for check in checks for each in check(draft)):
        j = -1 if faults.j is None else faults.j
        own = faults.name, numbers[faults.i], numbers[j], np.array(faults.details, str)
        for column, values in zip(columns.values(), own, strict=True):
            column.append(np.broadcast_to(values, faults.i.shape))
    return {name: np.concatenate(parts) for name, parts in columns.items()}


def _ends(draft: Draft, links: Mask | slice = slice(None)) -> tuple[Ints, Ints]:
    return draft.scenario.column("link", "tail")[links], draft.scenario.column("link", "head")[
        links
    ]


def _graph(tail: Ints, head: Ints, size: int) -> Any:
    from scipy.sparse import csr_matrix

    ends = tail.astype(np.int32), head.astype(np.int32)
    return csr_matrix((np.ones(len(tail)), ends), (size, size))


def _islands(draft: Draft) -> Iterator[_Faults]:
    """All the parts of the network but its largest; and likewise those of its roads."""
    from scipy.sparse.csgraph import connected_components

    nodes, roads = draft.scenario.rows("node"), draft.links_of(ModeType.AUTO)
    is_told = np.zeros(nodes, bool)
    parts = (
        (np.ones(len(roads), bool), np.ones(nodes, bool), "no link"),
        (roads, draft.nodes_of(roads), "no road"),
    )
    for links, among, what in parts if nodes else ():
        part = connected_components(_graph(*_ends(draft, links), nodes), directed=False)[1]
        sizes = np.bincount(part, among & ~is_told).astype(int)
        is_apart = among & ~is_told & (part != sizes.argmax())
        first = np.flatnonzero(is_apart)[np.unique(part[is_apart], return_index=True)[1]]
        details = [f"{what} joins its {size} node(s) to the rest" for size in sizes[part[first]]]
        yield _Faults("island", first, details)
        is_told |= is_apart


def _dead_ends(draft: Draft) -> Iterator[_Faults]:
    scenario, roads = draft.scenario, draft.links_of(ModeType.AUTO)
    is_plain = scenario.column("node", "ci") == 0
    is_left, is_entered = (draft.nodes_of(roads, end) for end in ("tail", "head"))
    for found, detail in (
        (is_entered & ~is_left, "cars can come, and cannot leave"),
        (is_left & ~is_entered, "cars can leave, and cannot come"),
    ):
        yield _Faults("dead end", np.flatnonzero(is_plain & found), detail)
    graph = _graph(*_ends(draft), scenario.rows("node"))
    is_stub = is_plain & (is_left == is_entered) & ((graph + graph.T).getnnz(axis=1) == 1)
    is_stub &= ~np.isin(scenario.column("node", "i"), scenario.column("segment", "i"))
    yield _Faults("dead end", np.flatnonzero(is_stub), "it has one neighbour, and no line")


def _reach_another(draft: Draft, tail: Ints, head: Ints) -> Mask:
    """Return which zones have a path to another zone, through no third one.

    Any two zones differ in some bit of their positions. So it is enough to search, backwards,
    from all the zones that have a bit set and from all that have it clear.
    """
    from scipy.sparse.csgraph import dijkstra

    nodes, zones = draft.scenario.rows("node"), draft.scenario.centroids
    sinks, positions = np.arange(nodes), np.arange(len(zones))
    sinks[zones] = nodes + positions
    backwards, found = _graph(sinks[head], tail, nodes + len(zones)), np.zeros(len(zones), bool)
    for bit in range((len(zones) - 1).bit_length()):
        for targets in (positions >> bit & 1 == 0, positions >> bit & 1 == 1):
            far = dijkstra(backwards, indices=nodes + positions[targets], min_only=True)
            found |= np.isfinite(far[zones]) & ~targets
    return found


def _lost_zones(draft: Draft) -> Iterator[_Faults]:
    """A zone need not have every way, in both directions: a car park has no way out by car."""
    scenario, zones = draft.scenario, draft.scenario.centroids
    if len(zones) < 2:
        return
    is_ridden = np.isin(np.arange(scenario.rows("link")), scenario.column("segment", "link"))
    ways = {
        "by car": draft.links_of(ModeType.AUTO),
        "by transit or on foot": is_ridden | draft.links_of(ModeType.AUXILIARY_TRANSIT),
    }
    for step, words in ((1, "it reaches no other zone"), (-1, "no other zone reaches it")):
        has_a_way = np.zeros(len(zones), bool)
        for way, links in ways.items():
            near, far = _ends(draft, links)[::step]
            has_a_way |= (is_connected := np.isin(zones, near))
            is_lost = is_connected & ~_reach_another(draft, near, far)
            yield _Faults("zone", zones[is_lost], f"{words} {way}")
        yield _Faults("zone", zones[~has_a_way], f"{words}: it lacks a connector")


def _stops_without_access(draft: Draft) -> Iterator[_Faults]:
    scenario = draft.scenario
    is_stop = (scenario.column("segment", "noboa") == 0) | (
        scenario.column("segment", "noali") == 0
    )
    stops = np.isin(scenario.column("node", "i"), scenario.column("segment", "i")[is_stop])
    stops &= ~draft.nodes_of(draft.links_of(ModeType.AUXILIARY_TRANSIT))
    stops &= scenario.column("node", "ci") == 0
    yield _Faults("stop", np.flatnonzero(stops), "lines stop there, and nobody can walk to it")


def _odd_lengths(draft: Draft) -> Iterator[_Faults]:
    """Connectors are left out, since their lengths are a convention."""
    scenario, (tail, head) = draft.scenario, _ends(draft)
    is_zone, length = scenario.column("node", "ci") != 0, scenario.column("link", "length")
    is_plain = ~is_zone[tail] & ~is_zone[head] & draft.ruler.drawn.any()
    drawn = draft.ruler.drawn * draft.ruler.scale(is_plain)
    is_odd = is_plain & ((length < _SHORTEST * drawn) | (length > _LONGEST * drawn))
    if is_odd.any():
        least = np.where(length < drawn, _LEAST_LACK, _LEAST_EXCESS) * np.median(length[is_plain])
        is_odd &= abs(length - drawn) > least
    pairs = zip(length[is_odd].tolist(), drawn[is_odd].tolist(), strict=True)
    details = [f"its length is {own:.4g}, and the map gives {other:.4g}" for own, other in pairs]
    yield _Faults("length", tail[is_odd], details, head[is_odd])
