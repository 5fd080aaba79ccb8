"""Splitting a link at a new node, and merging two links at theirs. Times and costs stay."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ...common.errors import MapochoError, some
from ...common.numbers import read_number
from ...databank.network.coding.additive import Additive, additive
from ...databank.network.coding.draft import Draft
from ...databank.network.coding.itineraries import nodes_of, on_link
from ...databank.network.coding.new_links import own_values, texts_of
from ...databank.network.editing import LinkId, Row, ScenarioEditor
from ...databank.network.scenario import DATA
from ...databank.network.structure import BANNED, FREE
from ..declaration import operation
from ..workspace import Workspace
from .edits import BOTH, Edit, Point, drafting, follow_in_tables, listed, node_number, points_of
from .links import directions
from .nodes import new_number

_SHORTEST_PART = 1e-4  # as a share of the link


def _link_values(editor: ScenarioEditor, link: LinkId) -> Row:
    row = editor.link(*link)
    return own_values(row, ("modes", *DATA["link"])) | texts_of(row)


def _what_adds_up(draft: Draft, link: LinkId, named: Sequence[str]) -> Additive:
    named = [named] if isinstance(named, str) else named
    if (found := additive(draft, draft.link_row(*link), named)).doubt:
        draft.warn(f"on {listed([link])}, {found.doubt}; `sharing` names what to share out")
    return found


def _names(found: Mapping[LinkId, Additive]) -> str:
    names = (name for each in found.values() for name in (*each.links, *each.segments))
    return ", ".join(dict.fromkeys(names))


def _move_turns(
    draft: Draft, editor: ScenarioEditor, into: Mapping[LinkId, int], out: Mapping[LinkId, int]
) -> None:
    """Give new links the turns of old ones: where each now comes from, and where it now leads."""
    at, i, k = (draft.scenario.column("turn", word) for word in "jik")
    nodes = [link[1] for link in into] + [link[0] for link in out]
    for turn in np.column_stack([at, i, k])[np.isin(at, nodes)].tolist():
        node, source, target = turn
        new = into.get((source, node), source), out.get((node, target), target)
        if new != (source, target):
            old = editor.turns[node, source, target]
            editor.put_turn(node, *new, own_values(old, DATA["turn"]) | texts_of(old))


@operation(even_dry=True, python=True)
def split_link(
    work: Workspace,
    link: Sequence[int],
    at: Point | float = 0.5,
    number: int | None = None,
    oneway: bool = False,
    stopping: bool = False,
    sharing: Sequence[str] = (),
) -> Edit:
    """Split a link (i, j), and its reverse unless `oneway`, at a share of it or nearest a point.

    Lines, turns and attributes follow. The length and whatever the functions need are shared out,
    with any attributes named in `sharing`. Lines pass the new node, unless they are `stopping`.
    """
    with drafting(work, *BOTH) as draft:
        links, node = directions(draft, link, not oneway), new_number(draft, number)
        course = draft.course(*links[0])
        if isinstance(at, Sequence | np.ndarray) and not isinstance(at, str):
            share = draft.ruler.share_nearest(course, points_of([at])[0])
        else:
            share = read_number(str(at), "the share")
        if not _SHORTEST_PART <= share <= 1 - _SHORTEST_PART:
            hint = "give a share between 0 and 1, or a point beside the link"
            raise MapochoError(f"that place is not between the ends of {listed(links[:1])}", hint)
        shares = dict(zip(links, (share, 1 - share), strict=False))
        found = {each: _what_adds_up(draft, each, sharing) for each in links}
        with draft.stage() as editor:
            x, y = draft.ruler.cut(course, share).point
            editor.put_node(node, {"xi": x, "yi": y, "ci": 0.0})
            for (i, j), own in shares.items():
                values, cut = _link_values(editor, (i, j)), draft.ruler.cut(draft.course(i, j), own)
                parts = _parts(values, found[i, j].links, own)
                for part, row, bends in zip(((i, node), (node, j)), parts, cut[1:], strict=True):
                    editor.put_link(*part, row)
                    editor.put_shape(*part, bends.tolist())
            _move_turns(draft, editor, dict.fromkeys(links, node), dict.fromkeys(links, node))
            # Turning round at the new node would be a way past a ban elsewhere.
            for i, _ in links if len(links) == 2 and draft.scenario.rows("turn") else ():
                editor.put_turn(node, i, i, {"tpf": BANNED})
            lines = []
            for name in draft.lines_at(links[0][0]):
                old = editor.line(name)["segments"]
                if len(new := _split_segments(old, node, shares, found, stopping)) > len(old):
                    editor.put_line(name, {"segments": new})
                    lines.append(name)
            for each in links:
                editor.delete_link(*each)
    follow_in_tables(work, {(i, j): (i, node) for i, j in links})
    served = f" {len(lines)} line(s) {'stop at' if stopping else 'pass'} it." if lines else ""
    shared = f"Shared out: {_names(found)}; the rest is copied."
    return Edit(f"Split {listed(links)} at node {node}.{served} {shared}", [node])


def _parts(whole: Row, names: Sequence[str], share: float) -> tuple[Row, Row]:
    first = whole | {name: whole[name] * share for name in names}
    return first, whole | {name: whole[name] - first[name] for name in names}


def _split_segments(
    segments: Sequence[Row],
    node: int,
    shares: Mapping[LinkId, float],
    found: Mapping[LinkId, Additive],
    stopping: bool,
) -> list[Row]:
    new = []
    for segment, link in zip(segments, pairwise(nodes_of(segments)), strict=False):
        if link not in shares:
            new.append(segment)
            continue
        first, second = _parts(segment, found[link].segments, shares[link])
        if not (stopping or first["dwfac"]):  # the dwell is at a segment's end
            first["dwt"] = 0.0
        passes = dict.fromkeys(("noboa", "noali"), float(not stopping))
        new += [first, on_link(second) | passes | {"i": node}]
    return [*new, segments[-1]]


@operation(even_dry=True, python=True)
def merge_links(work: Workspace, at: int, sharing: Sequence[str] = ()) -> Edit:
    """Delete a node that lies along one road, and make one link of its two, in each direction.

    What `split_link` shares out is added up. Other attributes are those of the longer part.
    """
    with drafting(work, *BOTH) as draft:
        chains = _chains(draft, node := node_number(at))
        found = {
            (i, j): _what_adds_up(draft, _longer(draft, i, node, j), sharing) for i, j in chains
        }
        doomed, lines = draft.links_at(node), draft.lines_at(node)
        with draft.stage() as editor:
            for i, j in chains:
                parts = [_link_values(editor, each) for each in ((i, node), (node, j))]
                longer = _link_values(editor, _longer(draft, i, node, j))
                editor.put_link(i, j, _joined(draft, parts, longer, found[i, j].links, (i, j)))
                editor.put_shape(i, j, _joined_bends(draft, i, node, j))
            into, out = {(node, j): i for i, j in chains}, {(i, node): j for i, j in chains}
            _move_turns(draft, editor, into, out)
            stops = [name for name in lines if _merge_segments(draft, editor, name, node, found)]
            for link in doomed:
                editor.delete_link(*link)
            editor.delete_node(node)
    follow_in_tables(work, {part: (i, j) for i, j in chains for part in ((i, node), (node, j))})
    lost = f" Line {some(stops)} no longer stops there." if stops else ""
    return Edit(f"Merged {listed(chains)} across node {node}. Added up: {_names(found)}.{lost}")


def _chains(draft: Draft, node: int) -> list[LinkId]:
    """Return the links that a merge makes, or say why there can be none."""
    editor, links = draft.reader(), set(draft.links_at(node))
    neighbours = sorted({end for link in links for end in link} - {node})
    if editor.node(node)["ci"] or len(neighbours) != 2:
        what = "is a zone" if editor.node(node)["ci"] else f"has {len(neighbours)} neighbour(s)"
        raise MapochoError(f"node {node} {what}", "links merge at a plain node with two")
    ways = (neighbours[0], neighbours[1]), (neighbours[1], neighbours[0])
    chains = [(i, j) for i, j in ways if {(i, node), (node, j)} <= links]
    if 2 * len(chains) != len(links):
        raise MapochoError(f"the links at node {node} do not all lead on", "delete the odd one")
    for i, j in chains:
        if draft.has_link(i, j):
            raise MapochoError(f"there is already a link {i}-{j}")
        if set(editor.link(i, node)["modes"]) != set(editor.link(node, j)["modes"]):
            raise MapochoError(f"{listed([(i, node), (node, j)])} have different modes")
        if editor.turns.get((node, i, j), {"tpf": FREE})["tpf"] != FREE:
            raise MapochoError(f"the turn {i}-{node}-{j} is banned or takes time", "free it first")
    return chains


def _longer(draft: Draft, i: int, node: int, j: int) -> LinkId:
    return max((i, node), (node, j), key=lambda link: draft.reader().link(*link)["length"])


def _joined(
    draft: Draft, parts: Sequence[Row], longer: Row, sums: Sequence[str], link: LinkId
) -> Row:
    first, second = parts
    if unlike := [n for n in first if n not in (*sums, "modes") and first[n] != second[n]]:
        draft.warn(f"the parts of {listed([link])} differ in {some(unlike)}; the longer one's hold")
    return longer | {name: first[name] + second[name] for name in sums}


def _joined_bends(draft: Draft, i: int, node: int, j: int) -> list[Point]:
    before, after = draft.course(i, node), draft.course(node, j)
    corner = np.array([before[-2], before[-1], after[1]])
    around, direct = draft.ruler.along(corner)[-1], draft.ruler.along(corner[::2])[-1]
    is_a_bend = not np.isclose(around, direct, rtol=1e-9, atol=0)
    return [*before[1 : None if is_a_bend else -1].tolist(), *after[1:-1].tolist()]


def _merge_segments(
    draft: Draft, editor: ScenarioEditor, name: str, node: int, found: Mapping[LinkId, Additive]
) -> bool:
    """Take a node out of a line's itinerary. Return whether the line stopped there."""
    segments, stopped = list(editor.line(name)["segments"]), False
    while node in (nodes := nodes_of(segments)):
        at = nodes.index(node)
        if at in (0, len(nodes) - 1) or nodes[at - 1] == nodes[at + 1]:
            hint = "cut or reroute it first"
            raise MapochoError(f"line {name} ends or turns round at node {node}", hint)
        parts, link = segments[at - 1 : at + 1], (nodes[at - 1], nodes[at + 1])
        stopped |= not (parts[1]["noboa"] and parts[1]["noali"])
        lengths = [editor.link(*each)["length"] for each in ((link[0], node), (node, link[1]))]
        dwell = sum(
            p["dwt"] * (km if p["dwfac"] else 1) for p, km in zip(parts, lengths, strict=True)
        )
        by_length = all(part["dwfac"] for part in parts) and sum(lengths) > 0
        dwells = {"dwt": dwell / sum(lengths) if by_length else dwell, "dwfac": float(by_length)}
        inputs = [own_values(part, ("ttf", "us1", "us2", "us3")) for part in parts]
        values = _joined(draft, inputs, inputs[lengths[1] > lengths[0]], found[link].segments, link)
        segments[at - 1 : at + 1] = [parts[0] | values | dwells]
    editor.put_line(name, {"segments": segments})
    return stopped
