"""The questions about network attributes and selections that modules share."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...common.arrays import Ints, Mask
from ...common.errors import MapochoError
from ...databank.network.attributes import Attribute, NetworkView
from ...databank.network.scenario import Kind
from ...databank.network.selections import apply_clauses
from ...operations.arguments import read_item
from ...operations.network.attributes import describe_attribute
from .questions import Completions, Question, without_comment
from .session import Session
from .vocabulary import attribute_words

_ON_ROADS: tuple[Kind, Kind] = "link", "turn"
_SELECTION_HELP = "all; or clauses such as mod=c, and type=1,3, and not ci=1, up to an empty line"
# The two selections of a segment or a turn: what is selected, its form of attribute, the prompt.
_PARTS: dict[Kind, list[tuple[Kind, str, str]]] = {
    "segment": [("line", "", "Selected lines"), ("link", "", "Selected links")],
    "turn": [("link", "", "Selected incoming links"), ("link", "n", "Selected outgoing links")],
}


def attribute_names(view: NetworkView, level: Kind | None = None) -> Completions:
    """Return the completions for a question that takes an attribute."""
    return lambda: attribute_words(view.scenario, level)


def optional_item(session: Session, prompt: str, level: Kind, by_digit: bool = True) -> str:
    """Ask for an attribute that has a value at a level; "" for none. 1 to 3 mean user items."""
    view = session.bank.view()
    read = partial(read_item, view, level=level, by_digit=by_digit)
    return session.dialog.optional(prompt, read, attribute_names(view, level)) or ""


def road_items(session: Session, prompt: str) -> tuple[str, str]:
    """Ask for a link attribute, and then for a turn attribute. The prompt has {} for the kind."""
    link, turn = (optional_item(session, prompt.format(of).capitalize(), of) for of in _ON_ROADS)
    return link, turn


def offer_description(session: Session, attribute: Attribute) -> None:
    """Offer to change the description of an extra attribute that is to get a result."""
    bank, name = session.bank, attribute.column
    if name in bank.scenario.extras and session.dialog.yes("Change its description"):
        extra = bank.scenario.extras[name]
        text = session.dialog.text("Description", extra.description)
        describe_attribute(session, name, replace(extra, description=text))


def _selection(session: Session, view: NetworkView, kind: Kind, prompt: str) -> Mask:
    selected = np.zeros(view.scenario.count(kind), bool)

    def read(text: str) -> bool:
        nonlocal selected
        clause = without_comment(text)
        if clause.lower() in ("*", "all"):
            selected[:] = True
        elif clause == "?":
            session.screen.write(f"{np.count_nonzero(selected)} of {len(selected)} are selected")
        elif clause.lower() in ("q", "quit"):
            raise MapochoError("q is no selection")  # so that it leaves the module, even for lines
        elif clause:
            selected = apply_clauses(view, kind, selected, clause, session.warn)
        return clause.lower() in ("*", "all", "")

    def words() -> dict[str, str]:
        names = attribute_words(view.scenario, kind)
        if kind != "node":
            names |= {"mod": "", "line": ""}
        return {"all": "", **{f"{name}=": about for name, about in names.items()}}

    session.dialog.lines(Question(prompt, help=_SELECTION_HELP, completions=words), read)
    return selected


def select_elements(session: Session, view: NetworkView, level: Kind) -> Ints:
    """Return the positions of the chosen elements. Segments and turns take two selections."""
    if level not in _PARTS:
        return np.flatnonzero(_selection(session, view, level, f"Selected {level}s"))
    first, second = (
        _selection(session, view, kind, prompt)[view.positions(Attribute(kind, "", form), level)]
        for kind, form, prompt in _PARTS[level]
    )
    return np.flatnonzero(first & second)
