"""Finding the nodes that a hand-drawn link or line is meant to meet."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...common.arrays import Floats, Ints, Mask, find
from ...common.errors import MapochoError
from ...databank.network.coding.draft import Draft
from ...databank.network.coding.itineraries import Router, at_node
from ...databank.network.editing import Row
from ...databank.network.shapes import bends_of
from .features import Features

_SNAPPING = 0.05  # of the median link: a drawn end within this of a node is at that node


def _reach(draft: Draft, features: Features) -> float:
    drawn = draft.ruler.drawn
    return max(_SNAPPING * float(np.median(drawn)) if len(drawn) else 0.0, features.tolerance)


def snapped_ends(draft: Draft, features: Features, i: Ints, j: Ints) -> tuple[Ints, Ints]:
    """Return the links' nodes. A blank is the node at that end, which is added if need be."""
    from scipy.spatial import KDTree

    ends, numbers = np.array([i, j]), draft.scenario.column("node", "i")
    if not (is_blank := (ends == 0) & (np.diff(features.bounds) > 0)).any():
        return i, j
    places = np.array([features.bounds[:-1], features.bounds[1:] - 1])[is_blank]
    points, reach = features.geometry.points[places], _reach(draft, features)
    flat = draft.ruler.flat(points)
    distances, nearest = KDTree(draft.ruler.flat(draft.scenario.node_points())).query(flat)
    found = np.where(distances <= reach, np.append(numbers, 0)[nearest], 0)
    free = draft.free_numbers(int(numbers.max(initial=0)))
    with draft.stage() as editor:
        for at, beside in enumerate(KDTree(flat).query_ball_point(flat, reach)):
            if not found[at]:
                editor.put_node(number := next(free), {"xi": points[at, 0], "yi": points[at, 1]})
                found[[each for each in beside if not found[each]]] = number
    ends[is_blank] = found
    return ends[0], ends[1]


def loose_ends(draft: Draft, features: Features, i: Ints, j: Ints, among: Mask) -> Iterator[str]:
    """Yield those of some links that are drawn to start or end away from their nodes."""
    scenario, rows = draft.scenario, np.flatnonzero(among & (np.diff(features.bounds) > 0))
    for nodes, ends in ((i, features.bounds[:-1]), (j, features.bounds[1:] - 1)):
        own = find(scenario.column("node", "i"), nodes[rows])
        known, places = rows[own >= 0], scenario.node_points()[own[own >= 0]]
        apart = draft.ruler.distances(features.geometry.points[ends[known]], places)
        yield from (f"{i[row]}-{j[row]}" for row in known[apart > _reach(draft, features)])


def drawn_itinerary(draft: Draft, line: Row, course: Floats, tolerance: float) -> list[Row]:
    """Return the segments along a drawn course. Where the line came before, it stops as before."""
    from scipy.spatial import KDTree

    scenario, flat, own = draft.scenario, draft.ruler.flat, line.get("segments", ())
    ridable = scenario.links_with(draft.reader().mode(line["mode"]).letter)
    if not ridable.any():
        raise MapochoError(f"no link carries mode {line['mode']}")
    nodes = np.flatnonzero(draft.nodes_of(ridable))
    numbers, tree = scenario.column("node", "i")[nodes], KDTree(flat(scenario.node_points()[nodes]))
    distances = tree.query(flat(course))[0]
    bends = KDTree(flat(bends_of(scenario.shapes, scenario.link_keys[ridable])[1]))
    is_a_stop = (distances <= tolerance) | (bends.query(flat(course))[0] > tolerance)
    if (is_far := is_a_stop & (distances > np.median(draft.ruler.drawn[ridable]))).any():
        x, y = course[is_far.argmax()]
        raise MapochoError(f"its point {x:g} {y:g} is far from any node of mode {line['mode']}")
    stops: list[int] = []
    for point, distance in zip(flat(course[is_a_stop]), distances[is_a_stop], strict=True):
        # Of several nodes in one place, it is the one to which the last has a link.
        here = numbers[
            sorted(tree.query_ball_point(point, distance * 1.000001 + tolerance))
        ].tolist()
        node = next(filter(partial(draft.has_link, stops[-1]), here), here[0]) if stops else here[0]
        stops += [node] if [node] != stops[-1:] else []
    rules = {each["i"]: at_node(each) for each in own[1:-1]}
    route = Router(draft, line["mode"], own, building=False).segments(stops)
    route = [each | rules.get(each["i"], {}) for each in route]
    for end in (0, -1) if own else ():  # a layover stays at the terminus, wherever that now is
        route[end]["lay"] = own[end]["lay"]
    return route
