"""Finding where flow can move: the paired alternative segments of Bar-Gera (2010).

Wherever a bush enters a vertex by another arc than the shortest path does, the two routes are
followed back to where they part. Nothing is moved here, so all origins can be searched at once.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.kernels import inlined_kernel, inner_kernel, kernel, unsigned, wide
from ..paths.distances import Metric, find_labels, new_workspace
from ..paths.graph import Graph
from ..paths.lanes import LANES
from .bushes import Bushes, Changes

# As shares of a label: what rounding usually leaves, and what it never exceeds.
_NOISE, _NEGLIGIBLE = 2e-15, 1e-13
# The flow of a new path until the demand is spread over it: above 0, yet too small to count.
_TOKEN_FLOW = 1e-300
# One lane of labels fits the processor's cache, and eight may not. The lanes are parted for bushes
# that reach this share of the vertices.
_WORTH_A_COPY = 0.25
USED, SHORTEST = 0, 1  # the sides of a pair
_MARK, _LENGTH, _KEY = 0, 1, 2  # the columns of `visits`, which _trace explains
_NEWLY_REACHED = -2  # in `main`: only a token flow enters the vertex
_QUEUED = -2  # in `best`: the search of a plateau has met the vertex


class SegmentPairs(NamedTuple):
    """Places where an origin's traffic could take a quicker route.

    Each pair is two segments between the same two vertices: a USED one, and the SHORTEST. A
    segment is a chain of entries in a Changes, from its last arc backwards.
    """

    last: Ints  # per pair and side: the entry of its last arc
    length: Ints  # per pair and side: the count of its arcs
    key: Ints  # per pair: the same for any two pairs of the same arcs and class
    back: Ints  # per entry and side: what to add to it to reach the one before


class Survey(NamedTuple):
    """How the bushes of some origins compare with their shortest paths."""

    shortest: float  # the cost of all trips on shortest paths
    reachable: float  # the trips that have a path
    stranded: float  # those of them that the bushes did not carry
    changes: Changes  # the present flows of the pairs' arcs, and paths for the stranded trips
    pairs: SegmentPairs


class Sieve(NamedTuple):
    """Which arcs of a bush are worth a pair: those whose flow stands to gain enough.

    An arc's loss is what it costs to reach its head by it, beyond the least cost. Flow times
    loss, over all bushes, adds up to the gap; and most of it is on a few arcs.
    """

    least_gain: float  # vehicle-minutes: the flow, times the loss and the drift
    drift: float  # how far a loss may yet move in the shifts, as a share of the head's label


ALL_PAIRS, WITHOUT_PAIRS = Sieve(0.0, 0.0), Sieve(np.inf, 0.0)


class _OriginState(NamedTuple):
    """What is known of the origin that is being surveyed; -1 where nothing is."""

    label: Floats  # per vertex: the least cost from the origin; infinite without a path
    arcs: Ints  # per slot of its bush
    flows: Floats  # per slot
    main: Ints  # per vertex: the slot of the busiest arc in
    best: Ints  # per vertex: the last arc of a shortest path
    new_entry: Ints  # per vertex: the entry of that arc
    entry: Ints  # per slot
    queue: Ints  # two rows of room for _leave_plateau


@kernel
def survey(
    graph: Graph,
    metric: Metric,
    keys: Ints,
    first: int,
    demand: Floats,
    bushes: Bushes,
    sieve: Sieve,
) -> Survey:
    """Compare the bushes of the origins from zone `first` on with their shortest paths.

    `demand` is by bush and destination; trips within a zone are left out. `keys` holds a random
    number for each arc, whose sums along the segments tell equal pairs.
    """
    tail, head, cost = graph.tail, graph.head, metric.cost
    vertices, zones = len(graph.out_start) - 1, len(graph.sinks)
    work, known = new_workspace(vertices), np.empty((3, vertices), np.int32)
    entry, queue = np.empty(len(tail), np.int32), np.empty((2, vertices), np.int32)
    visits, sieved = np.zeros((vertices, 3), np.int64), np.empty(len(tail), np.uint32)
    most = len(bushes.arcs) + len(demand) * vertices
    bounds = np.zeros(len(demand) + 1, np.int64)
    changes = Changes(bounds, np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most))
    most_pairs = len(bushes.arcs)
    last, length = np.empty((most_pairs, 2), np.int32), np.empty((most_pairs, 2), np.int32)
    key, back = np.empty(most_pairs, np.int64), np.empty((most, 2), np.int32)
    pairs = SegmentPairs(last, length, key, back)
    shortest = reachable = stranded = 0.0
    entries = count = wide(0)
    parted, with_pairs = np.empty((LANES, vertices, 1)), sieve.least_gain < np.inf
    is_parted = False
    for bush in range(len(demand)):
        start, end = bushes.start[bush], bushes.start[bush + 1]
        if bush % LANES == 0:
            lanes = min(LANES, len(demand) - bush)
            find_labels(graph, metric, first + bush, lanes, work)
            slots = bushes.start[bush + lanes] - start
            if is_parted := not slots or (with_pairs and slots > _WORTH_A_COPY * lanes * vertices):
                _part_lanes(work.labels, parted)
        label = parted[bush % LANES, :, 0] if is_parted else work.labels[:, bush % LANES]
        arcs, flows = bushes.arcs[start:end], bushes.flows[start:end]
        own = _OriginState(label, arcs, flows, known[0], known[1], known[2], entry, queue)
        known[:] = -1
        for slot in range(len(arcs) - 1, -1, -1):
            own.main[unsigned(head[unsigned(arcs[unsigned(slot)])])] = slot
        entry[: len(arcs)] = -1
        for slot in sieved[: _sift(graph, cost, own, sieve, sieved) if with_pairs else 0]:
            if _best_arc(graph, cost, own, unsigned(head[arcs[slot]])) != arcs[slot]:
                entries = _trace(
                    graph, cost, keys, own, slot, visits, changes, entries, pairs, count
                )
                count += 1
        for zone in range(zones):
            trips, vertex = demand[bush, zone], unsigned(graph.sinks[zone])
            if trips > 0 and label[vertex] < np.inf and zone != first + bush:
                shortest += trips * label[vertex]
                reachable += trips
                stranded += trips * (own.main[vertex] < 0)
                # Join a destination that the bush lacks to it, by its shortest path.
                while vertex >= zones and own.main[vertex] == -1:
                    arc = _best_arc(graph, cost, own, vertex)
                    at, entries = _entry_of_arc(graph, own, arc, changes, entries)
                    changes.flows[at], own.main[vertex] = _TOKEN_FLOW, _NEWLY_REACHED
                    vertex = unsigned(tail[arc])
        changes.start[bush + 1] = entries
    _, arcs, slots, flows = changes
    changes = Changes(bounds, arcs[:entries], slots[:entries], flows[:entries])
    pairs = SegmentPairs(last[:count], length[:count], key[:count], back[:entries])
    return Survey(shortest, reachable, stranded, changes, pairs)


@inner_kernel
def _part_lanes(labels: Floats, parted: Floats) -> None:
    for vertex in range(len(labels)):
        for lane in range(LANES):
            parted[lane, vertex, 0] = labels[vertex, lane]


@inner_kernel
def _sift(graph: Graph, cost: Floats, own: _OriginState, sieve: Sieve, slots: Ints) -> int:
    """List the slots that may be worth a pair, downstream first, as flow is best moved.

    Returns their count. An arc that is the only way to its head, and a shortest one, has no pair.
    """
    label, count, later = own.label, 0, -1
    for place in range(len(own.arcs) - 1, -1, -1):
        slot = unsigned(place)
        arc = unsigned(own.arcs[slot])
        vertex = unsigned(graph.head[arc])
        least, by_arc = label[vertex], label[unsigned(graph.tail[arc])] + cost[arc]
        promise = max(by_arc - least, 0.0) + sieve.drift * least
        if own.flows[slot] * promise >= sieve.least_gain:
            is_alone = own.main[vertex] == slot and vertex != later
            if not (is_alone and by_arc <= least * (1 + _NOISE)):
                slots[unsigned(count)] = slot
                count += 1
        later = vertex
    return count


@inlined_kernel
def _best_arc(graph: Graph, cost: Floats, own: _OriginState, vertex: int) -> int:
    """Return the last arc of a shortest path to a vertex; of equals, the bush's own."""
    if own.best[vertex] < 0:
        label, best, least = own.label, unsigned(0), np.inf
        if own.main[vertex] >= 0:
            best = unsigned(own.arcs[unsigned(own.main[vertex])])
            least = label[unsigned(graph.tail[best])] + cost[best]
        if least > label[vertex] * (1 + _NOISE):
            for place in range(graph.in_start[vertex], graph.in_start[vertex + 1]):
                arc = unsigned(graph.in_arcs[unsigned(place)])
                by_arc = label[unsigned(graph.tail[arc])] + cost[arc]
                best, least = arc if by_arc < least else best, min(by_arc, least)
        if cost[best] > _NEGLIGIBLE * label[vertex] or vertex < 2 * len(graph.sinks):
            own.best[vertex] = best
        else:
            _leave_plateau(graph, cost, own, vertex)
    return unsigned(own.best[vertex])


@inner_kernel
def _leave_plateau(graph: Graph, cost: Floats, own: _OriginState, vertex: int) -> None:
    """Set the best arc of a vertex on a plateau: vertices that arcs without cost join.

    Their labels are equal, so they do not tell the way back, and could lead in a circle. This
    searches backwards, breadth first, for an arc by which a shortest path enters the plateau.
    """
    label, best, waiting, onward = own.label, own.best, own.queue[0], own.queue[1]
    slack, way_out = _NEGLIGIBLE * label[vertex], -1
    waiting[0], best[vertex], taken, count = vertex, _QUEUED, 0, 1
    while way_out < 0:
        if taken == count:  # rounding has hidden the way: widen the slack, even from 0
            slack, taken = 2 * slack + _TOKEN_FLOW, 0
        here = waiting[taken]
        taken += 1
        for place in range(graph.in_start[here], graph.in_start[here + 1]):
            arc = graph.in_arcs[place]
            tail = graph.tail[arc]
            if label[tail] + cost[arc] <= label[here] + slack and best[tail] != _QUEUED:
                if cost[arc] > 2 * slack or best[tail] >= 0 or tail < len(graph.sinks):
                    way_out = arc
                    break
                waiting[count], onward[tail], best[tail] = tail, arc, _QUEUED
                count += 1
    for index in range(count):
        best[waiting[index]] = -1
    while graph.head[way_out] != vertex:
        best[graph.head[way_out]] = way_out
        way_out = onward[graph.head[way_out]]
    best[vertex] = way_out


@inlined_kernel
def _entry_of_slot(own: _OriginState, slot: int, changes: Changes, entries: int) -> tuple[int, int]:
    """Return the entry for an arc of the bush, made if need be, and the count of entries."""
    if own.entry[slot] >= 0:
        return int(own.entry[slot]), entries
    at = unsigned(entries)
    own.entry[slot], changes.slots[at] = entries, slot
    changes.arcs[at], changes.flows[at] = own.arcs[slot], own.flows[slot]
    return entries, entries + 1


@inlined_kernel
def _entry_of_arc(
    graph: Graph, own: _OriginState, arc: int, changes: Changes, entries: int
) -> tuple[int, int]:
    """Do as _entry_of_slot does, for the last arc of a shortest path, which the bush may lack."""
    vertex = unsigned(graph.head[arc])
    if own.new_entry[vertex] >= 0:
        return int(own.new_entry[vertex]), entries
    slot = unsigned(own.main[vertex])  # beyond all slots, if the bush lacks the vertex
    while slot < len(own.arcs) and graph.head[unsigned(own.arcs[slot])] == vertex:
        if own.arcs[slot] == arc:
            at, entries = _entry_of_slot(own, slot, changes, entries)
            own.new_entry[vertex] = at
            return at, entries
        slot = unsigned(slot + 1)
    own.new_entry[vertex], changes.slots[entries] = entries, -1
    changes.arcs[entries], changes.flows[entries] = arc, 0.0
    return entries, entries + 1


@inlined_kernel
def _trace(
    graph: Graph,
    cost: Floats,
    keys: Ints,
    own: _OriginState,
    slot: int,
    visits: Ints,
    changes: Changes,
    entries: int,
    pairs: SegmentPairs,
    pair: int,
) -> int:
    """Write the pair whose used segment ends with a slot. Returns the count of entries.

    Both sides are followed backwards, the one farther from the origin first, until one meets the
    other's trail. `visits` holds that trail by vertex: the mark of the segment that came by last
    (pair + 1, negated for a shortest one), and its length and key up to there.
    """
    tail, label, zones = graph.tail, own.label, len(graph.sinks)
    used_arc = unsigned(own.arcs[slot])
    short_arc = unsigned(own.best[graph.head[used_arc]])
    used, entries = _entry_of_slot(own, slot, changes, entries)
    short, entries = _entry_of_arc(graph, own, short_arc, changes, entries)
    pairs.last[pair, USED], pairs.last[pair, SHORTEST] = used, short
    on_used, used_length, used_key = unsigned(tail[used_arc]), 1, keys[used_arc]
    on_short, short_length, short_key = unsigned(tail[short_arc]), 1, keys[short_arc]
    mark = pair + 1
    while on_used != on_short:
        if on_short < zones or (on_used >= zones and label[on_used] > label[on_short]):
            visits[on_used, _MARK], visits[on_used, _LENGTH] = mark, used_length
            visits[on_used, _KEY], main = used_key, unsigned(own.main[on_used])
            before, entries = _entry_of_slot(own, main, changes, entries)
            pairs.back[unsigned(used), USED], used = before - used, before
            arc = unsigned(own.arcs[main])
            on_used, used_length = unsigned(tail[arc]), used_length + 1
            used_key += keys[arc]
            if visits[on_used, _MARK] == -mark:
                short_length, short_key = visits[on_used, _LENGTH], visits[on_used, _KEY]
                break
        else:
            visits[on_short, _MARK], visits[on_short, _LENGTH] = -mark, short_length
            visits[on_short, _KEY], arc = short_key, _best_arc(graph, cost, own, on_short)
            before, entries = _entry_of_arc(graph, own, arc, changes, entries)
            pairs.back[unsigned(short), SHORTEST], short = before - short, before
            on_short, short_length = unsigned(tail[arc]), short_length + 1
            short_key += keys[arc]
            if visits[on_short, _MARK] == mark:
                used_length, used_key = visits[on_short, _LENGTH], visits[on_short, _KEY]
                break
    pairs.length[pair, USED], pairs.length[pair, SHORTEST] = used_length, short_length
    pairs.key[pair] = used_key - short_key if used_arc < short_arc else short_key - used_key
    return entries
