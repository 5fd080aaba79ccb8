"""The operations of module 2.41 that take no expression."""

import numpy as np

from ...common.errors import MapochoError
from ...common.numbers import read_integer
from ...databank.network.attributes import Attribute, NetworkView
from ...databank.network.scenario import Kind, ModeType
from ...formats.emme.attribute_files import punch_columns
from ...operations.arguments import mode_letters
from ...operations.network.attributes import copy_attribute, read_values, store_values
from ...operations.network.editing import change_modes
from ..bank.scenario_editor import ask_scenario
from ..dialog.network_questions import attribute_names, offer_description, select_elements
from ..dialog.questions import positional_fields
from ..dialog.session import Session
from ..dialog.vocabulary import mode_words

_SIGNS = {"add": "+", "remove": "-", "replace": ""}


def ask_mode_change(session: Session, view: NetworkView) -> None:
    """Ask which modes to add to some links, to remove or to set, and do so."""
    dialog = session.dialog
    sign = _SIGNS[dialog.choose("Mode change", *_SIGNS)]
    letters = dialog.enter(
        "Modes",
        lambda text: mode_letters(session, text, *ModeType),
        completions=lambda: mode_words(view.scenario),
    )
    links = select_elements(session, view, "link")
    if dialog.yes("Go ahead"):
        change_modes(session, links, sign + letters)


def _target(
    session: Session, view: NetworkView, prompt: str, kind: Kind | None = None
) -> Attribute | None:
    target = session.dialog.optional(
        prompt, lambda word: view.writable(word, kind), attribute_names(view, kind)
    )
    if target:
        offer_description(session, target)
    return target and target._replace(form="")


def ask_copy(session: Session, view: NetworkView) -> None:
    """Ask for an attribute of another scenario, and copy it to this one."""
    if (scenario := ask_scenario(session, session.bank, "Source scenario")) is None:
        return
    there = NetworkView(scenario, session.bank.dtype)
    source = session.dialog.word("Attribute there", there.attribute, "", attribute_names(there))
    if target := _target(session, view, "Attribute here", source.kind):
        elements = select_elements(session, view, source.kind)
        copy_attribute(session, there, source._replace(form=""), view, target, elements)


def ask_file(session: Session, view: NetworkView) -> None:
    """Ask for a file of columns, and fill an attribute from it."""
    if not (target := _target(session, view, "Attribute to fill")):
        return
    dialog = session.dialog
    selected = select_elements(session, view, target.kind)
    ids = {word: column[selected] for word, column in view.ids(target.kind).items()}

    def read_positions(text: str) -> list[int]:
        positions = [read_integer(field, "a position", 1) for field in positional_fields(text)]
        if len(positions) != len(ids) + 1:
            raise MapochoError(f"give the positions of {', '.join(ids)} and the value")
        return positions

    in_order = ",".join(str(position + 1) for position in range(len(ids) + 1))
    positions = dialog.enter("Field positions", read_positions, in_order)
    path = session.input_file()
    found, skipped = read_values(session, target.kind, path, ids, positions) or ({}, [])
    elements, values = np.array(list(found), int), np.array(list(found.values()), float)
    if dialog.yes("List the records"):
        with session.report() as report:
            listed = {word: column[elements] for word, column in ids.items()}
            report.add(*punch_columns(listed, [(target.column, values)]))
            report.add(f"Read {len(found)} value(s); {len(skipped)} other line(s) skipped")
    if dialog.yes("Store the values"):
        store_values(session, view, target, selected[elements], values)
