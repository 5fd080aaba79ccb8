"""Adding, moving, changing and deleting nodes."""

from collections.abc import Sequence
from dataclasses import replace

from ...common.errors import MapochoError, some
from ...databank.network.coding.draft import Draft
from ...databank.network.coding.new_links import own_values
from ...databank.network.coding.stations import Stations
from ...databank.network.editing import InUseError, Row
from ...databank.network.scenario import DATA, voided_by
from ..declaration import operation
from ..workspace import Workspace
from .access import connect
from .edits import (
    BOTH,
    Edit,
    Point,
    Values,
    drafting,
    follow_in_tables,
    given_values,
    listed,
    node_number,
    node_numbers,
    points_of,
)
from .links import following_the_map


def new_number(draft: Draft, given: int | None, above: int | None = None) -> int:
    """Return the number for a new node: that given, or the first free one above another."""
    numbers = draft.scenario.column("node", "i")
    if given is None:
        above = int(numbers.max(initial=0)) if above is None else above
        return node_number(next(draft.free_numbers(above)))
    if (number := node_number(given)) in numbers:
        free = next(draft.free_numbers(number))
        raise MapochoError(f"there is already a node {number}", f"{free} is free")
    return number


def _copy_of(draft: Draft, model: int) -> Row:
    return own_values(draft.reader().node(model), DATA["node"])


@operation(even_dry=True, python=True)
def add_node(work: Workspace, at: Point, number: int | None = None, values: Values = None) -> Edit:
    """Add a node at x and y. Its number is by default the first free one above all others."""
    ((x, y),) = points_of([at])
    with drafting(work, *BOTH) as draft:
        number, row = new_number(draft, number), given_values(draft, "node", values)
        with draft.stage() as editor:
            editor.put_node(number, {"xi": x, "yi": y, "ci": 0.0} | row)
    return Edit(f"Added node {number}.", [number])


@operation(even_dry=True, python=True)
def add_zone(
    work: Workspace,
    at: Point,
    number: int | None = None,
    like: int | None = None,
    values: Values = None,
) -> Edit:
    """Add a zone at x and y. If it is `like` another, it is also connected as that one is."""
    ((x, y),) = points_of([at])
    with drafting(work, *BOTH) as draft:
        zones, model = draft.scenario.zones.array, node_number(like) if like else None
        if model and model not in zones:
            raise MapochoError(f"there is no zone {model}")
        number = new_number(draft, number, model or int(zones.max(initial=0)))
        row = (_copy_of(draft, model) if model else {}) | {"xi": x, "yi": y, "ci": 1.0}
        row |= given_values(draft, "node", values)
        with draft.stage() as editor:
            editor.put_node(number, row)
        links = f", and {connect(draft, {number: model})}" if model else ""
    return Edit(f"Added zone {number}{links}.", [number])


@operation(even_dry=True, python=True)
def add_station(
    work: Workspace, at: Point, like: int, numbers: Sequence[int] = (), values: Values = None
) -> Edit:
    """Add a station at x and y, coded and connected to its neighbours as another station is.

    If that one is two nodes, for arrivals and for departures, so is the new one.
    """
    (place,), given = points_of([at]), node_numbers(numbers)
    with drafting(work, *BOTH) as draft:
        if draft.scenario.column("node", "ci")[draft.node_row(like := node_number(like))]:
            raise MapochoError(f"node {like} is a zone", "name a node of a station")
        models = Stations(draft).nodes(like)
        if given and len(set(given)) != len(models):
            raise MapochoError(f"a station like {like} takes {len(models)} node number(s)")
        new = [new_number(draft, each) for each in given] or _numbers_like(draft, models)
        row = given_values(draft, "node", values)
        with draft.stage() as editor:
            for number, model in zip(new, models, strict=True):
                x, y = place + draft.place(model) - draft.place(models[0])
                editor.put_node(number, _copy_of(draft, model) | {"xi": x, "yi": y} | row)
            if len(models) == 2 and draft.has_link(*models):
                platform = own_values(editor.link(*models), ("modes", *DATA["link"]))
                editor.put_link(new[0], new[1], platform)
        links = connect(draft, dict(zip(new, models, strict=True)))
    return Edit(f"Added station {' and '.join(map(str, new))}, and {links}.", new)


def _numbers_like(draft: Draft, models: Sequence[int]) -> list[int]:
    """Return the next free numbers that lie as far apart as those of another station."""
    for first in draft.free_numbers(models[0]):
        new = [first + model - models[0] for model in models]
        if next(draft.free_numbers(new[-1] - 1)) == new[-1]:
            break
    return node_numbers(new)


@operation(even_dry=True, python=True)
def move_node(work: Workspace, node: int, to: Point, stretching: bool = False) -> Edit:
    """Move a node, or both of a station's. Its links keep their lengths, unless `stretching`."""
    (place,), node = points_of([to]), node_number(node)
    with drafting(work, *(BOTH if stretching else ())) as draft:
        moved, shift = Stations(draft).nodes(node), place - draft.place(node)
        links = list(dict.fromkeys(link for each in moved for link in draft.links_at(each)))
        with following_the_map(draft, links if stretching else []), draft.stage() as editor:
            for each in moved:
                x, y = place if each == node else draft.place(each) + shift
                editor.put_node(each, {"xi": x, "yi": y})
    lengths = "The lengths of its links follow." if stretching else "No length has changed."
    return Edit(f"Moved node {' and '.join(map(str, moved))}. {lengths}")


@operation(even_dry=True, python=True)
def set_node(work: Workspace, node: int, values: Values) -> Edit:
    """Give a node other attributes, such as {"label": "Centro", "ui1": 2}."""
    with drafting(work) as draft:
        draft.node_row(node := node_number(node))
        row = given_values(draft, "node", values)
        with draft.stage() as editor:
            editor.put_node(node, row)
        draft.scenario = draft.scenario.without_results(*voided_by(row))
    return Edit(f"Set {', '.join(row) or 'nothing'} of node {node}.")


@operation(even_dry=True, python=True)
def delete_node(work: Workspace, node: int) -> Edit:
    """Delete a node or a zone, with its links. No line may come to it."""
    with drafting(work, *BOTH) as draft:
        draft.node_row(node := node_number(node))
        if lines := draft.lines_at(node):
            hint = f"reroute or cut them first; `merge links at {node}` lets them pass"
            raise InUseError(f"node {node} is used by line {some(lines)}", hint)
        links = draft.links_at(node)
        with draft.stage() as editor:
            for link in links:
                editor.delete_link(*link)
            editor.delete_node(node)
        if outlines := draft.scenario.outlines:
            draft.scenario = replace(draft.scenario, outlines=outlines.without([node]))
    follow_in_tables(work, dict.fromkeys(links))
    return Edit(f"Deleted node {node}{f', with {listed(links)}' if links else ''}.")
