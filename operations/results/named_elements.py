"""Lines, links, nodes and segments, given by their names and numbers or by a selection."""

import re
from collections.abc import Sequence

import numpy as np

from ...common.arrays import Mask
from ...common.errors import AbsentError, MapochoError, suggestion
from ...common.numbers import read_integer
from ...databank.network.scenario import Kind
from ...databank.network.selections import apply_clauses
from ..bank.subjects import NetworkElements
from ..workspace import Workspace

# Names or numbers, in a text or a list; a link is "10-11" or (10, 11). Or a test, such as "mode=m".
Named = str | int | Sequence[str | int | Sequence[int]] | None

_TEST = re.compile(r"[=<>]|^@")
_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,]+)""")


def named_elements(work: Workspace, kind: Kind, given: Named) -> Mask | None:
    """Return the elements that are meant, of which there must be some; None if none is given."""
    if given is None:
        return None
    scenario = work.bank.scenario
    chosen = np.zeros(scenario.count(kind), bool)
    if isinstance(given, int):
        given = str(given)
    if not isinstance(given, str):
        words = [each if np.ndim(each) == 0 else "-".join(map(str, each)) for each in given]  # type: ignore[arg-type]
    elif kind == "line" and given in scenario.column("line", "name"):
        words = [given]
    elif given.strip().lower() in ("*", "all"):
        return ~chosen
    elif kind == "segment" or _TEST.search(given.strip()):
        chosen[NetworkElements(work, kind, given.strip() or "0").positions] = True
        words = []
    else:
        text = re.sub(r"\s*-\s*", "-", given) if kind == "link" else given
        words = ["".join(word) for word in _WORD.findall(text)]
    for word in words:
        chosen |= _named(work, kind, str(word))
    if not chosen.any() and not work.bank.is_dry:  # a dry run does not know the values
        raise AbsentError(f"{given!r} selects no {kind}")
    return chosen


def _named(work: Workspace, kind: Kind, word: str) -> Mask:
    view, hint = work.bank.view(), ""
    found: Mask
    if kind == "line":
        names = view.scenario.column("line", "name")
        found = names == word
        if "*" in word and not found.any():
            found = apply_clauses(view, kind, found, f"line='{word}'", lambda _: None)
        hint = "" if found.any() else suggestion(word, names.tolist())
    elif kind == "node":
        found = view.scenario.column("node", "i") == read_integer(word, "a node")
    elif kind == "link" and len(ends := word.split("-")) == 2:
        i, j = (read_integer(end, "a node") for end in ends)
        found = (view.scenario.column("link", "i") == i) & (view.scenario.column("link", "j") == j)
    else:
        form = "10-11, or (10, 11) within a list" if kind == "link" else "a test, such as @flag=1"
        raise MapochoError(f"'{word}' names no {kind}", f"write {form}")
    if not found.any():
        raise AbsentError(f"there is no {kind} {word}", hint)
    return found
