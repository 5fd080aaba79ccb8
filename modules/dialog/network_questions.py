"""The questions about network attributes and selections that modules share."""

from dataclasses import replace

import numpy as np

from ...common.arrays import Ints, Mask
from ...common.errors import AbsentError, MapochoError
from ...databank.network.attributes import Attribute, NetworkView
from ...databank.network.scenario import Kind, ModeType
from ...databank.network.selections import apply_clauses
from .questions import Completions, Question, without_comment
from .session import Session
from .vocabulary import attribute_words

_USER_ITEMS = {"node": "ui", "link": "ul", "turn": "up", "line": "ut", "segment": "us"}
_SELECTION_HELP = "all; or clauses such as mod=c, and type=1,3, and not ci=1, up to an empty line"


def attribute_names(view: NetworkView, level: Kind | None = None) -> Completions:
    return lambda: attribute_words(view.scenario, level)


def optional_item(session: Session, prompt: str, level: Kind, by_digit: bool = True) -> str:
    """Ask for an attribute that has a value at a level; "" for none. 1 to 3 mean user items."""
    view = session.bank.view()
    return (
        session.dialog.optional(
            prompt,
            lambda word: read_item(view, word, level, by_digit),
            attribute_names(view, level),
        )
        or ""
    )


def read_item(view: NetworkView, word: str, level: Kind, by_digit: bool = True) -> str:
    if by_digit and word in ("1", "2", "3"):
        word = _USER_ITEMS[level] + word
    if view.attribute(word, level).is_temporary:
        raise MapochoError(f"{word} exists only within module 2.41")
    return word.lower()


def offer_description(session: Session, attribute: Attribute) -> None:
    """Asked whenever an extra attribute is named as a result."""
    bank, name = session.bank, attribute.column
    if name in bank.scenario.extras and session.dialog.yes("Change its description"):
        extra = bank.scenario.extras[name]
        described = replace(
            extra, description=session.dialog.text("Description", extra.description)
        )
        bank.put_scenario(bank.scenario.described(name, described))


def mode_letters(session: Session, text: str, *types: ModeType) -> str:
    """Read letters of modes of some types; * stands for them all."""
    known = session.bank.scenario.letters(*types)
    letters = "".join(text.replace(",", " ").replace("'", " ").split())
    if letters == "*":
        return known
    if not letters or any(letter not in known for letter in letters):
        raise AbsentError(
            f"'{letters}' are not modes that can be used here", f"choose from '{known}'"
        )
    return letters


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
        names = attribute_words(view.scenario, kind) | dict.fromkeys(
            ["mod", "line"] * (kind != "node"), ""
        )
        return {"all": "", **{f"{name}=": about for name, about in names.items()}}

    while not session.dialog.ask(Question(prompt, help=_SELECTION_HELP, completions=words), read):
        pass
    return selected


def select_elements(session: Session, view: NetworkView, level: Kind) -> Ints:
    """Return the positions of the chosen elements. Segments and turns take two selections."""
    if level not in ("segment", "turn"):
        return np.flatnonzero(_selection(session, view, level, f"Selected {level}s"))
    parts: list[tuple[Kind, str, str]] = (
        [("line", "", "Selected lines"), ("link", "", "Selected links")]
        if level == "segment"
        else [("link", "", "Selected incoming links"), ("link", "n", "Selected outgoing links")]
    )
    first, second = (
        _selection(session, view, kind, prompt)[view.positions(Attribute(kind, "", form), level)]
        for kind, form, prompt in parts
    )
    return np.flatnonzero(first & second)
