"""Connecting a station or a zone to its neighbours, in the way that another one is connected.

The model's links fall into *groups*, by their direction, their modes and whether they lead to a
zone. Each group is repeated: as many links, to the nearest nodes of the kind that such links have
at their far end, and no longer than the longest such link of the network.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Ints, Mask
from ...common.errors import MapochoError, some
from ...databank.network.coding.draft import Draft
from ...databank.network.coding.new_links import link_like, measured
from ...databank.network.coding.stations import Stations
from ...databank.network.editing import LinkId, Row
from ...databank.network.scenario import ModeType
from ..arguments import count
from ..declaration import operation
from ..workspace import Workspace
from .edits import BOTH, Edit, Values, drafting, given_values, node_number, node_numbers

_USUAL_NEIGHBOURS = 2  # where there is no model
_NEARLY_ALL = 0.9


class _Group(NamedTuple):
    leaves: bool  # or else its links lead to the node
    modes: str
    model: int | None  # the row of one of its links
    candidates: Mask  # the nodes that could be at the far end
    size: int
    reach: float = np.inf
    shortest: float = 0.0


def _access_links(draft: Draft) -> Mask:
    """Return the links of zones, and those that only lead on foot to a node off the roads."""
    scenario = draft.scenario
    is_zone = scenario.column("node", "ci") != 0
    at_a_zone = is_zone[scenario.column("link", "tail")] | is_zone[scenario.column("link", "head")]
    is_ridden = draft.links_of(ModeType.AUTO, ModeType.AUXILIARY_AUTO, ModeType.TRANSIT)
    links: Mask = at_a_zone | ~is_ridden
    return links


def _candidates(draft: Draft, partners: Ints, modes: str, halves: Ints) -> Mask:
    """Return the nodes that have the role and the modes of nearly all of some nodes."""
    scenario = draft.scenario
    is_zone = scenario.column("node", "ci") != 0
    found: Mask = (is_zone == is_zone[partners[0]]) & (halves == np.median(halves[partners]) // 1)
    # A zone is known by its connectors, and any other node by the links that pass it.
    others = scenario.column("link", "modes") != modes
    if not is_zone[partners[0]]:
        others &= ~_access_links(draft)
    for letter in scenario.modes:
        has_mode = draft.nodes_of(others & scenario.links_with(letter))
        if has_mode[partners].mean() >= _NEARLY_ALL:
            found &= has_mode
    return found


def _groups(draft: Draft, model: int) -> Iterator[_Group]:
    scenario, halves = draft.scenario, Stations(draft).halves
    modes, length = scenario.column("link", "modes"), scenario.column("link", "length")
    is_zone, is_access = scenario.column("node", "ci") != 0, _access_links(draft)
    row = draft.node_row(model)
    for leaves, ends in ((True, ("tail", "head")), (False, ("head", "tail"))):
        near, far = (scenario.column("link", end) for end in ends)
        own = is_access & (near == row)
        kinds = zip(modes[own].tolist(), is_zone[far[own]].tolist(), strict=True)
        for letters, to_zones in sorted(set(kinds)):
            alike = is_access & (modes == letters) & (is_zone[far] == to_zones)
            alike &= is_zone[near] == is_zone[row]
            candidates = _candidates(draft, far[alike], letters, halves)
            links = np.flatnonzero(own & alike & candidates[far])
            if not len(links):  # the model's own neighbours are of a rare kind
                links = np.flatnonzero(own & alike)
                candidates = _candidates(draft, far[links], letters, halves)
            limits = float(draft.ruler.drawn[alike].max()), float(length[alike].min())
            middling = int(links[np.argsort(length[links], kind="stable")[len(links) // 2]])
            yield _Group(leaves, letters, middling, candidates, len(links), *limits)


def _plain_groups(draft: Draft, letters: str) -> list[_Group]:
    served = draft.nodes_of(draft.scenario.links_with(letters))
    is_plain = draft.scenario.column("node", "ci") == 0
    candidates = is_plain & served if (is_plain & served).any() else is_plain
    return [
        _Group(leaves, letters, None, candidates, _USUAL_NEIGHBOURS) for leaves in (True, False)
    ]


def _nearest_model(draft: Draft, node: int) -> int:
    """Return the nearest connected zone for a zone, and otherwise the nearest such station."""
    scenario, row = draft.scenario, draft.node_row(node)
    is_zone = scenario.column("node", "ci") != 0
    alike = draft.nodes_of(_access_links(draft)) & (is_zone == is_zone[row])
    if not is_zone[row]:
        alike &= ~draft.nodes_of(draft.links_of(ModeType.AUTO)) & (Stations(draft).halves == 0)
    alike[row] = False
    if not alike.any():
        hint = "add like NODE, or modes=LETTERS; `add station` copies a station of two nodes"
        raise MapochoError(f"nothing shows how to connect node {node}", hint)
    distances = draft.ruler.distances(scenario.node_points()[alike], draft.place(node))
    return int(scenario.column("node", "i")[alike][distances.argmin()])


def connect(
    draft: Draft,
    models: Mapping[int, int | None],
    to: Sequence[int] = (),
    nearest: int | None = None,
    given: Row | None = None,
) -> str:
    """Connect some nodes, each like its model, or else both ways by the modes that are given.

    Return the new links in words.
    """
    numbers, given = draft.scenario.column("node", "i"), given or {}
    links: dict[LinkId, Row] = {}
    tally: dict[str, int] = {}
    for node, model in models.items():
        groups = list(_groups(draft, model)) if model else _plain_groups(draft, given["modes"])
        if not groups:
            raise MapochoError(f"node {model} has no connectors or foot links to copy")
        distances = draft.ruler.distances(draft.scenario.node_points(), draft.place(node))
        unfitting = set(to)
        for group in groups:
            rows = np.flatnonzero(group.candidates & ~np.isin(numbers, list(models)))
            rows = rows[np.argsort(distances[rows], kind="stable")]
            if to:
                rows = rows[np.isin(numbers[rows], to)] if model else np.searchsorted(numbers, to)
                unfitting -= set(numbers[rows].tolist())
            elif len(rows) and distances[rows[0]] > group.reach:
                rows = rows[:1]
                draft.warn(
                    f"the link of modes {group.modes} between {node} and {numbers[rows[0]]}, the "
                    "nearest that fits, is longer than any other of its kind"
                )
            else:
                rows = rows[distances[rows] <= group.reach][: nearest or group.size]
            for other in numbers[rows].tolist():
                link = (node, other) if group.leaves else (other, node)
                if not draft.has_link(*link):
                    _add(draft, links, link, group, given)
                    tally[group.modes] = tally.get(group.modes, 0) + 1
        if unfitting:
            cause = f"node {some(sorted(unfitting))} is of no kind that {model} is connected to"
            raise MapochoError(cause, "give modes=LETTERS, without like")
    if not links:
        raise MapochoError(f"there is nothing more to connect node {some(list(models))} to")
    with draft.stage() as editor:
        for link, values in links.items():
            editor.put_link(*link, values)
    kinds = ", ".join(f"{size} of {modes}" for modes, size in tally.items())
    return f"{len(links)} link(s) to its neighbours ({kinds})"


def _add(draft: Draft, links: dict[LinkId, Row], link: LinkId, group: _Group, given: Row) -> None:
    """Note a new link. If another group has it too, it carries the modes of both."""
    course = np.array(list(map(draft.place, link)))
    length = given.get("length", max(measured(draft, course, group.modes), group.shortest))
    values = links.setdefault(link, link_like(draft, group.model, course, length) | given)
    if "modes" not in given:
        values["modes"] = "".join(dict.fromkeys(values["modes"] + group.modes))


@operation(even_dry=True, python=True)
def connect_node(
    work: Workspace,
    node: int,
    like: int | None = None,
    to: Sequence[int] = (),
    nearest: int | None = None,
    values: Values = None,
) -> Edit:
    """Connect a zone or a station to its neighbours, `like` another; by default the nearest one.

    `to` names the neighbours, or `nearest` says how many to take. With modes in `values` and no
    `like`, the links are plain ones of those modes, in both directions.
    """
    if to and nearest:
        raise MapochoError("name the neighbours, or say how many; not both")
    with drafting(work, *BOTH) as draft:
        node, others = node_number(node), node_numbers(to)
        for each in (node, *others):
            draft.node_row(each)
        given = given_values(draft, "link", values)
        model = node_number(like) if like else None
        model = model or (None if "modes" in given else _nearest_model(draft, node))
        most = None if nearest is None else count(nearest, "the number of neighbours")
        links = connect(draft, {node: model}, others, most, given)
    return Edit(f"Gave node {node} {links}{f', like node {model}' if model else ''}.")
