"""The operations of module 2.41 that take no expression."""

import numpy as np

from ...common.arrays import Array, Ints
from ...common.errors import MapochoError
from ...common.numbers import read_integer
from ...databank.network.attributes import Attribute, NetworkView
from ...databank.network.scenario import Assignment, Kind, ModeType
from ...formats.emme.attribute_files import punch_columns, read_column
from ...formats.emme.network_batch import changed_modes
from ...operations.dry_work import pretend_attribute
from ..bank.scenario_editor import ask_scenario
from ..dialog.network_questions import (
    attribute_names,
    mode_letters,
    offer_description,
    select_elements,
)
from ..dialog.questions import positional_fields
from ..dialog.session import Session
from ..dialog.vocabulary import mode_words
from .network_changes import editing

_VOIDED_BY: dict[Assignment, tuple[ModeType, ...]] = {
    "auto": (ModeType.AUTO, ModeType.AUXILIARY_AUTO),
    "transit": (ModeType.TRANSIT, ModeType.AUXILIARY_TRANSIT),
}


def change_modes(session: Session, view: NetworkView) -> None:
    dialog, scenario = session.dialog, view.scenario
    sign = ("+", "-", "")[dialog.select("Mode change", "add", "remove", "replace") - 1]
    letters = dialog.enter(
        "Modes",
        lambda text: mode_letters(session, text, *ModeType),
        completions=lambda: mode_words(scenario),
    )
    links = select_elements(session, view, "link")
    if not dialog.yes("Go ahead"):
        return
    ends = zip(*(ids[links].tolist() for ids in view.ids("link").values()), strict=True)
    changed: set[str] = set()
    with editing(session.bank) as editor:
        for i, j in ends:
            before = editor.link(i, j)["modes"]
            editor.put_link(i, j, {"modes": (after := changed_modes(before, sign + letters))})
            changed |= set(before) ^ set(after)
    voided = [each for each, types in _VOIDED_BY.items() if changed & set(scenario.letters(*types))]
    session.bank.put_scenario(session.bank.scenario.without_results(*voided))


def _target(
    session: Session, view: NetworkView, prompt: str, kind: Kind | None = None
) -> Attribute | None:
    target = session.dialog.optional(
        prompt, lambda word: view.writable(word, kind), attribute_names(view, kind)
    )
    if target:
        offer_description(session, target)
    return target and target._replace(form="")


def _store(
    session: Session, view: NetworkView, target: Attribute, elements: Ints, values: Array
) -> None:
    if session.bank.is_dry:
        return pretend_attribute(session.bank, target)
    rows = view.positions(target, target.kind)[elements]
    session.bank.put_scenario(view.stored_in(session.bank.scenario, target, rows, values))


def copy_attribute(session: Session, view: NetworkView) -> None:
    dialog, bank = session.dialog, session.bank
    if (scenario := ask_scenario(session, bank, "Source scenario")) is None:
        return
    there = NetworkView(scenario, bank.dtype)
    source = dialog.word("Attribute there", there.attribute, "", attribute_names(there))._replace(
        form=""
    )
    if target := _target(session, view, "Attribute here", source.kind):
        elements = select_elements(session, view, source.kind)
        keys = view.keys(source.kind)[elements], there.keys(source.kind)
        _, here, found = np.intersect1d(*keys, assume_unique=True, return_indices=True)
        if (lacking := len(elements) - len(here)) and not bank.is_dry:
            session.warn(
                f"scenario {scenario.number} lacks {lacking:,} of the selected {source.kind}s, "
                "which keep their values"
            )
        _store(session, view, target, elements[here], there.values(source, source.kind)[found])


def read_attribute(session: Session, view: NetworkView) -> None:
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
    found, skipped = read_column(path, ids, positions)
    elements, values = np.array(list(found), int), np.array(list(found.values()), float)
    if not found and not session.bank.is_dry:
        session.warn(f"no line of {path} names a selected {target.kind}")
    elif skipped and not session.bank.is_dry:
        session.warn(
            f"{path}:{skipped[0]}: skipped {len(skipped):,} line(s), from here on, that name no "
            f"selected {target.kind}"
        )
    if dialog.yes("List the records"):
        with session.report() as report:
            listed = {word: column[elements] for word, column in ids.items()}
            report.add(*punch_columns(listed, [(target.column, values)]))
            report.add(f"Read {len(found)} value(s); {len(skipped)} other line(s) skipped")
    if dialog.yes("Store the values"):
        _store(session, view, target, selected[elements], values)
