"""Adding, extending, cutting, rerouting, reversing, copying, changing and deleting lines."""

from collections.abc import Sequence
from itertools import pairwise

from ...common.errors import MapochoError
from ...databank.network.coding.draft import Draft
from ...databank.network.coding.itineraries import Router, at_node, nodes_of, on_link
from ...databank.network.coding.new_links import own_values
from ...databank.network.coding.stations import Stations
from ...databank.network.editing import Row
from ...databank.network.scenario import DATA, Assignment, ModeType, voided_by
from ..declaration import operation
from ..workspace import Workspace
from .edits import BOTH, Edit, Values, drafting, given_values, listed, node_number, node_numbers

_OPEN = {"noboa": 0.0, "noali": 0.0, "lay": 0.0}


def _voids(building: bool) -> tuple[Assignment, ...]:
    return BOTH if building else ("transit",)


def _new_name(draft: Draft, given: str) -> str:
    name = str(given).strip()
    if not name or "'" in name or not name.isprintable():
        raise MapochoError(f"{given!r} cannot name a line", "a batch file could not hold it")
    if name in draft.scenario.column("line", "name"):
        raise MapochoError(f"there is already a line {name}")
    return name


def _router(draft: Draft, line: Row, building: bool) -> Router:
    return Router(draft, line["mode"], line.get("segments", ()), building)


def _put(draft: Draft, verb: str, name: str, line: Row, router: Router | None = None) -> Edit:
    """Store a line in the draft, and say where it runs."""
    with draft.stage() as editor:
        editor.put_line(name, line)
        nodes = nodes_of(editor.line(name)["segments"])
        length = sum(editor.link(*link)["length"] for link in pairwise(nodes))
    built = f" Laid {listed(router.built)}." if router and router.built else ""
    course = (
        f"from {nodes[0]} to {nodes[-1]} in {len(nodes) - 1} segment(s), of length {length:.4g}"
    )
    return Edit(f"{verb} line {name}. It runs {course}.{built}")


def _spliced(before: Sequence[Row], new: Sequence[Row], after: Sequence[Row]) -> list[Row]:
    """Join three itineraries, which share a node at each joint.

    Those nodes keep the rules for stopping that they have in `before` and in `after`.
    """
    rows = [*before[:-1], new[0] | at_node(before[-1]), *new[1:]] if before else list(new)
    return [*rows[:-1], *after] if after else rows


def _visit(stations: Stations, name: str, nodes: Sequence[int], stop: int, start: int = 0) -> range:
    """Return the positions of a line's first visit to a stop, from a position on."""
    own = stations.nodes(stop)
    first = next((at for at in range(start, len(nodes)) if nodes[at] in own), None)
    if first is None:
        after = f" after node {nodes[start - 1]}" if start else ""
        raise MapochoError(f"line {name} does not come to node {stop}{after}")
    return range(first, first + (len(own) if nodes[first : first + 2] == own else 1))


@operation(even_dry=True, python=True)
def add_line(
    work: Workspace,
    name: str,
    through: Sequence[int],
    like: str | None = None,
    express: bool = False,
    building: bool = False,
    values: Values = None,
) -> Edit:
    """Add a line that takes the shortest route through some stops.

    It is `like` another line, or `values` has its mode, hdwy and speed. It stops at every node
    or, if `express`, at those named. With `building` it runs straight from stop to stop, on links
    that are laid where they are missing.
    """
    with drafting(work, *_voids(building)) as draft:
        name, given = _new_name(draft, name), given_values(draft, "line", values)
        model = draft.line(like) if like else {}
        line = own_values(model, ("mode", *DATA["line"])) | given
        if missing := [word for word in ("mode", "hdwy", "speed") if word not in line]:
            hint = f"add {' '.join(f'{word}=...' for word in missing)}, or like LINE"
            raise MapochoError(f"line {name} has no {' and no '.join(missing)}", hint)
        letter = draft.reader().mode(line["mode"], ModeType.TRANSIT).letter
        if "veh" not in given and letter != model.get("mode"):
            line["veh"] = _only_vehicle(draft, letter)
        if len(stops := node_numbers(through)) < 2:
            raise MapochoError(f"line {name} needs two stops or more")
        router = Router(draft, letter, model.get("segments", ()), building)
        line["segments"] = router.segments(router.waypoints(stops), express)
        return _put(draft, "Added", name, line, router)


def _only_vehicle(draft: Draft, letter: str) -> float:
    numbers = [each.number for each in draft.scenario.vehicles if each.mode == letter]
    if len(numbers) != 1:
        hint = f"add veh= with one of {numbers}" if numbers else "module 2.02 adds one"
        raise MapochoError(f"mode {letter} has {len(numbers)} vehicles", hint)
    return float(numbers[0])


@operation(even_dry=True, python=True)
def extend_line(
    work: Workspace,
    name: str,
    start: Sequence[int] = (),
    end: Sequence[int] = (),
    express: bool = False,
    building: bool = False,
) -> Edit:
    """Give a line more stops at its `start` or its `end`, each in the order of travel.

    The new segments take after the line's own. `express` and `building` are as for `add_line`.
    """
    first, last = node_numbers(start), node_numbers(end)
    if not (first or last):
        raise MapochoError("name the new stops", "write from STOPS, or to STOPS")
    with drafting(work, *_voids(building)) as draft:
        router = _router(draft, line := draft.line(name), building)
        rows = list(line["segments"])
        if first:
            new = router.segments(router.between(None, first, rows[0]["i"]), express)
            new[0]["lay"] = rows[0]["lay"]
            rows = _spliced([], new, [rows[0] | _OPEN, *rows[1:]])
        if last:
            new = router.segments(router.between(rows[-1]["i"], last, None), express)
            layover = rows[-1]["lay"]
            rows = _spliced([*rows[:-1], rows[-1] | _OPEN], new, [])
            rows[-1] = rows[-1] | {"lay": layover}
        if len(rows) == len(line["segments"]):
            raise MapochoError(f"line {name} already starts or ends there")
        return _put(draft, "Extended", name, {"segments": rows}, router)


@operation(even_dry=True, python=True)
def cut_line(work: Workspace, name: str, start: int | None = None, end: int | None = None) -> Edit:
    """Shorten a line to the part from one of its stops to another; by default, its own ends."""
    if start is None and end is None:
        raise MapochoError("name where the line is to start or end", "write from STOP, or to STOP")
    with drafting(work, "transit") as draft:
        rows, stations = draft.line(name)["segments"], Stations(draft)
        nodes = nodes_of(rows)
        first = _visit(stations, name, nodes, node_number(start)) if start else range(1)
        last = _visit(stations, name, nodes, node_number(end), first.stop)[-1] if end else -1
        closing = at_node(rows[last]) | {"lay": rows[-1]["lay"]}
        return _put(draft, "Cut", name, {"segments": [*rows[first.start : last], closing]})


@operation(even_dry=True, python=True)
def reroute_line(
    work: Workspace,
    name: str,
    through: Sequence[int],
    express: bool = False,
    building: bool = False,
) -> Edit:
    """Lead a line through other stops. It leaves its route at the first, and rejoins at the last.

    `express` and `building` are as for `add_line`.
    """
    if len(stops := node_numbers(through)) < 2:
        raise MapochoError("name where the line leaves its route, and where it comes back")
    with drafting(work, *_voids(building)) as draft:
        router = _router(draft, line := draft.line(name), building)
        nodes = nodes_of(rows := line["segments"])
        leaves = _visit(router.stations, name, nodes, stops[0])[-1]
        rejoins = _visit(router.stations, name, nodes, stops[-1], leaves + 1)[0]
        new = router.segments(router.between(nodes[leaves], stops[1:-1], nodes[rejoins]), express)
        if not express:  # where it came before, it stops as before
            rules = {each["i"]: at_node(each) for each in rows[leaves + 1 : rejoins]}
            new = [
                each | rules.get(each["i"], {}) if each["i"] not in stops else each for each in new
            ]
        rows = _spliced(rows[: leaves + 1], new, rows[rejoins:])
        return _put(draft, "Rerouted", name, {"segments": rows}, router)


@operation(even_dry=True, python=True)
def reverse_line(
    work: Workspace, name: str, new_name: str | None = None, building: bool = False
) -> Edit:
    """Turn a line round or, with a new name, add its return journey.

    Where a link has no reverse it takes the shortest route, or with `building` it lays one.
    """
    with drafting(work, *_voids(building)) as draft:
        router = _router(draft, line := draft.line(name), building)
        back, editor = _mirrored(line["segments"], router.stations), draft.reader()
        is_open = [
            line["mode"] in editor.links.get(link, {}).get("modes", "")
            for link in pairwise(nodes_of(back))
        ]
        # A run of one-way links is passed by one detour, and not by a loop round each of them.
        ends = [True, *is_open, True]
        kept = [at for at in range(len(back)) if building or ends[at] or ends[at + 1]]
        rows = back[:1]
        for here, there in pairwise(kept):
            new = back[here : there + 1]
            if not is_open[here]:
                new = router.segments([back[here]["i"], back[there]["i"]])
            rows = _spliced(rows, new, [at_node(back[there])])
        if not all(is_open) and not building:
            draft.warn(
                f"{is_open.count(False)} link(s) of line {name} have no reverse for its mode"
            )
        name = _new_name(draft, new_name) if new_name else name
        verb = "Added the return" if new_name else "Reversed"
        return _put(draft, verb, name, line | {"segments": rows}, router)


def _mirrored(rows: Sequence[Row], stations: Stations) -> list[Row]:
    """Return an itinerary backwards, whether or not it has links. A stop keeps its dwell."""
    back, last = [], len(rows) - 1
    for at in range(last, -1, -1):
        node = stations.other_half(rows[at]["i"])
        row = {"i": node, "noboa": rows[at]["noali"], "noali": rows[at]["noboa"]}
        row["lay"] = rows[last - at if at in (0, last) else at]["lay"]
        if at:
            row |= on_link(rows[at - 1])
            dwelling = rows[at - 2 if at > 1 else last - 1]
            if node == rows[at]["i"] and not (row["dwfac"] or dwelling["dwfac"]):
                row["dwt"] = dwelling["dwt"]
        back.append(row)
    return back


@operation(even_dry=True, python=True)
def copy_line(work: Workspace, name: str, new_name: str, values: Values = None) -> Edit:
    """Add a copy of a line under a new name, with any other attributes that are given."""
    with drafting(work, "transit") as draft:
        given = given_values(draft, "line", values)
        return _put(draft, "Added", _new_name(draft, new_name), draft.line(name) | given)


@operation(even_dry=True, python=True)
def set_line(work: Workspace, name: str, values: Values) -> Edit:
    """Give a line other attributes, such as {"hdwy": 5}."""
    with drafting(work) as draft:
        draft.line(name)
        row = given_values(draft, "line", values)
        with draft.stage() as editor:
            editor.put_line(name, row)
        draft.scenario = draft.scenario.without_results(*voided_by(row))
    return Edit(f"Set {', '.join(row) or 'nothing'} of line {name}.")


@operation(even_dry=True, python=True)
def delete_line(work: Workspace, name: str) -> Edit:
    """Delete a line."""
    with drafting(work, "transit") as draft, draft.stage() as editor:
        draft.line(name)
        editor.delete_line(name)
    return Edit(f"Deleted line {name}.")
