"""Adding, reshaping, changing and deleting links."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

import numpy as np

from ...common.errors import MapochoError
from ...databank.network.coding.additive import additive
from ...databank.network.coding.draft import Draft
from ...databank.network.coding.geometry import as_length
from ...databank.network.coding.new_links import link_like, measured, stretched
from ...databank.network.editing import LinkId
from ...databank.network.scenario import voided_by
from ...formats.emme.network_batch import changed_modes
from ..declaration import operation
from ..workspace import Workspace
from .edits import (
    BOTH,
    Edit,
    Point,
    Values,
    drafting,
    follow_in_tables,
    given_values,
    link_id,
    listed,
    points_of,
)


def directions(draft: Draft, link: Sequence[int], both: bool) -> list[LinkId]:
    """Return a link, which must exist; and its reverse, if that is wanted and exists."""
    i, j = link_id(link)
    draft.link_row(i, j)
    return [(i, j), (j, i)] if both and draft.has_link(j, i) else [(i, j)]


def _asked_for(draft: Draft, link: Sequence[int], both: bool) -> list[LinkId]:
    """Return the directions of an edit that takes both only if the user says so."""
    if len(links := directions(draft, link, both)) == 1 and both:
        draft.warn(f"{listed(links)} has no reverse link")
    return links


@contextmanager
def following_the_map(draft: Draft, links: Sequence[LinkId]) -> Iterator[None]:
    """Let some links' lengths, and what goes with them, change as their courses do in a block."""
    rows = [draft.link_row(*link) for link in links]
    before = draft.ruler.drawn[rows] if rows else np.zeros(0)
    yield
    with draft.stage() as editor:
        for link, row, drawn in zip(links, rows, before, strict=True):
            old = editor.link(*link)
            if np.isclose(draft.ruler.drawn[row], drawn, rtol=1e-9, atol=0):
                continue
            length = measured(draft, draft.course(*link), old["modes"])
            if drawn and old["length"]:
                length = as_length(old["length"] * draft.ruler.drawn[row] / drawn)
            editor.put_link(*link, stretched(draft, row, length))
            names = additive(draft, row).segments if old["length"] else []
            for name in draft.lines_at(link[0]) if names else ():
                segments = [dict(each) for each in editor.line(name)["segments"]]
                for segment, following in pairwise(segments):
                    if (segment["i"], following["i"]) == link:
                        segment |= {n: segment[n] * length / old["length"] for n in names}
                editor.put_line(name, {"segments": segments})


@operation(even_dry=True, python=True)
def add_link(
    work: Workspace,
    link: Sequence[int],
    via: Sequence[Point] = (),
    like: Sequence[int] | None = None,
    both: bool = False,
    values: Values = None,
) -> Edit:
    """Add a link (i, j) that bends `via` some points; with `both`, its reverse too.

    Its length is measured on the map, unless it is given. If it is `like` another link, it takes
    that one's attributes, and those that grow with the length are scaled.
    """
    (i, j), bends = link_id(link), points_of(via)
    links = [(i, j), (j, i)] if both else [(i, j)]
    with drafting(work, *BOTH) as draft:
        if present := [each for each in links if draft.has_link(*each)]:
            raise MapochoError(f"there is already {listed(present)}", "`set link` changes one")
        row = given_values(draft, "link", values)
        course = np.vstack([draft.place(i), bends, draft.place(j)])
        model = draft.link_row(*link_id(like)) if like else None
        if model is None and "length" not in row:
            row["length"] = measured(draft, course, row.get("modes", ""))
        taken = link_like(draft, model, course, row.get("length"))
        row["modes"] = changed_modes(taken.get("modes", ""), row.get("modes", "+"))
        if not row["modes"]:
            raise MapochoError("a link needs modes", "add modes=LETTERS, or like I J")
        with draft.stage() as editor:
            for each, own in zip(links, (bends, bends[::-1]), strict=False):
                editor.put_link(*each, taken | row)
                editor.put_shape(*each, own.tolist())
    return Edit(f"Added {listed(links)}, of length {(taken | row)['length']:g}.")


@operation(even_dry=True, python=True)
def reshape_link(
    work: Workspace,
    link: Sequence[int],
    via: Sequence[Point] = (),
    oneway: bool = False,
    stretching: bool = False,
) -> Edit:
    """Let a link (i, j) bend `via` other points, and its reverse too unless `oneway`.

    No points make it straight. It keeps its length, unless `stretching`.
    """
    bends = points_of(via)
    with drafting(work, *(BOTH if stretching else ())) as draft:
        links = directions(draft, link, not oneway)
        with following_the_map(draft, links if stretching else []), draft.stage() as editor:
            for each, own in zip(links, (bends, bends[::-1]), strict=False):
                editor.put_shape(*each, own.tolist())
        length = draft.reader().link(*links[0])["length"]
    change = "is now" if stretching else "stays"
    return Edit(f"Reshaped {listed(links)}. The length {change} {length:g}.")


@operation(even_dry=True, python=True)
def set_link(work: Workspace, link: Sequence[int], values: Values, both: bool = False) -> Edit:
    """Give a link (i, j) other attributes, such as {"lanes": 3, "modes": "+b"}."""
    with drafting(work) as draft:
        links, row = _asked_for(draft, link, both), given_values(draft, "link", values)
        with draft.stage() as editor:
            for each in links:
                modes = changed_modes(editor.link(*each)["modes"], row.get("modes", "+"))
                editor.put_link(*each, row | {"modes": modes})
        draft.scenario = draft.scenario.without_results(*voided_by(row))
    return Edit(f"Set {', '.join(row) or 'nothing'} of {listed(links)}.")


@operation(even_dry=True, python=True)
def delete_link(work: Workspace, link: Sequence[int], both: bool = False) -> Edit:
    """Delete a link (i, j) that no line uses, with its turns; with `both`, its reverse too."""
    with drafting(work, *BOTH) as draft, draft.stage() as editor:
        for each in (links := _asked_for(draft, link, both)):
            editor.delete_link(*each)
    follow_in_tables(work, dict.fromkeys(links))
    return Edit(f"Deleted {listed(links)}.")
