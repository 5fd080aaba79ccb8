"""The widths, colours and labels of links, segments, nodes or zones, from a user's expressions."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import numpy as np

from ..common.arrays import Array, Floats, find, has_path
from ..common.errors import MapochoError
from ..databank.network.attributes import Attribute
from ..databank.network.scenario import TEXTS, is_field
from ..operations.arguments import one_of
from ..operations.bank.subjects import NetworkElements, level_in
from ..operations.workspace import Workspace
from ..reports.cartography.themes import Level, Theme, zone_theme
from . import classes
from .desk import Look
from .network import Answer, drawing_key, lost_links

_LEVELS: dict[str, Level] = {
    "links": "link",
    "segments": "segment",
    "nodes": "node",
    "zones": "zone",
}
_OF_LINES = ("line", *TEXTS["line"])


def _size(work: Workspace, level: Level) -> int:
    return len(work.bank.zones) if level == "zone" else work.bank.scenario.count(level)


def _evaluated(work: Workspace, level: Level, text: str, test: str) -> Theme:
    """On links, a number of lines or segments is their total."""
    if level == "zone":
        return zone_theme(work, text, test)
    kind: Literal["node", "link", "line", "segment"] = level
    is_text = is_field(text) or text.lower() in TEXTS[kind]
    if kind == "link" and not is_text and level_in(work.bank, [text]) in ("line", "segment"):
        kind = "segment"
    elements = NetworkElements(work, kind, test)
    if kind == "segment" and text.lower() in _OF_LINES:
        lines = elements.view.positions(Attribute("line", ""), kind)[elements.positions]
        column = work.bank.scenario.column(
            "line", "name" if text.lower() == "line" else text.lower()
        )
        return Theme(kind, elements.positions, column[lines])
    return Theme(kind, elements.positions, elements.values(text))


def _column(work: Workspace, level: Level, text: str, test: str) -> tuple[Array, str]:
    """Return a value for each element, with NaN or "" for none; and what a legend calls it."""
    theme = _evaluated(work, level, text, test)
    if theme.level != level:
        return theme.by_link(work.bank.scenario), f"{text}, summed over lines"
    if theme.values.dtype.kind == "U":
        texts = np.full(_size(work, level), "", theme.values.dtype)
        texts[theme.positions] = theme.values
        return texts, text
    numbers = np.full(_size(work, level), np.nan)
    numbers[theme.positions] = np.where(has_path(theme.values), theme.values, np.nan)
    return numbers, text


def _keys(work: Workspace, level: Level) -> Array:
    if level in ("zone", "link"):
        return work.bank.zones if level == "zone" else work.bank.scenario.link_keys
    return work.bank.view().keys(level)


def compared(look: Look, level: Level, own: Array, theirs: Floats | None) -> Array:
    """Return values less those of the base, then those of any links that only the base has."""
    lost = lost_links(look) if level == "link" else np.zeros(0, int)
    if theirs is None or look.base is None:
        return np.append(own, np.full(len(lost), "" if own.dtype.kind == "U" else np.nan))
    keys, ours = _keys(look.base, level), _keys(look.work, level)
    order = np.argsort(keys)
    matched = np.append(theirs[order], np.nan)[find(keys[order], ours)]
    if level != "link" and (unseen := np.count_nonzero(~np.isin(keys, ours) & ~np.isnan(theirs))):
        look.notes.append(f"{unseen:,} {level}(s) that only the base has are not drawn")
    own, matched = np.append(own, np.full(len(lost), np.nan)), np.append(matched, theirs[lost])
    differences = np.nan_to_num(own) - np.nan_to_num(matched)
    return np.where(np.isnan(own) & np.isnan(matched), np.nan, differences)


def _values(look: Look, level: Level, text: str, test: str) -> tuple[Array, str]:
    (own, title), theirs = _column(look.work, level, text, test), None
    if look.base and own.dtype.kind != "U":
        try:
            theirs, title = _column(look.base, level, text, test)[0], f"change in {title}"
        except MapochoError as error:
            raise MapochoError(f"in the base, {error.cause}", error.hint) from None
    return compared(look, level, own, theirs), title


def sized(values: Floats, title: str) -> Answer:
    """Return values to be drawn as widths, with the one for which the widest stands."""
    most = float(np.nan_to_num(abs(values)).max(initial=0))
    return {"values": values, "most": most, "title": title}


def coloured(found: classes.Classes, title: str) -> Answer:
    """Return classes as the page takes them."""
    return {**found._asdict(), "title": title}


def theme(look: Look) -> Answer:
    """Return what the fields of one panel ask for. A faulty field is told of, and left out."""
    level, test = one_of(look.word("of"), "the elements", _LEVELS), look.word("where")
    answer: Answer = {"key": drawing_key(look), "errors": {}}

    @contextmanager
    def reading(name: str) -> Iterator[None]:
        try:
            yield
        except MapochoError as error:
            answer["errors"][name] = {"cause": error.cause, "hint": error.hint}

    with reading("where"):
        anything = "p" if level == "zone" else "i" if level == "node" else "length"
        chosen = _column(look.work, level, anything, test)[0] if test else None
        answer["chosen"] = None if chosen is None else ~np.isnan(chosen)
    if answer["errors"]:
        return answer
    breaks = np.zeros(0)
    with reading("breaks"):
        breaks = classes.read_breaks(look.word("breaks"))
    for name in filter(look.word, ("size", "colour", "label")):
        with reading(name):
            values, title = _values(look, level, look.word(name), test)
            if name == "label":
                answer[name] = values
            elif name == "size":
                if values.dtype.kind == "U":
                    raise MapochoError(f"{title} is text, which has no size")
                answer[name] = sized(values, title)
                answer["colour"] = coloured(classes.of_signs(values), title)
            elif values.dtype.kind == "U":
                answer[name] = coloured(classes.of_texts(values), title)
            else:
                ramp = classes.FOR_AREAS if level == "zone" else classes.FOR_BANDS
                answer[name] = coloured(classes.of_numbers(values, ramp, breaks), title)
    return answer
