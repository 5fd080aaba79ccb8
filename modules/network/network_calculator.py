"""Module 2.41: calculate network attributes, copy them, or read them from a file."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from ...common.arrays import Array
from ...common.errors import MapochoError
from ...common.numbers import read_integer
from ...databank.dry_bank import unknown
from ...databank.network.attributes import Attribute, NetworkView, keywords
from ...databank.network.scenario import KINDS, Kind, ModeType
from ...formats.emme.attribute_files import punch_columns
from ...operations.arguments import mode_letters
from ...operations.network.attributes import copy_attribute, read_values, store_values
from ...operations.network.calculation import (
    COMBINATIONS,
    Calculation,
    calculate_attribute,
    level_for,
)
from ...operations.network.editing import change_modes
from ..bank.scenario_editor import ask_scenario
from ..dialog.matrix_questions import ask_expression, old_or_new
from ..dialog.network_questions import attribute_names, offer_description, select_elements
from ..dialog.questions import Unbuilt, positional_fields
from ..dialog.session import Session
from ..dialog.summaries import summarise, summary_lines
from ..dialog.vocabulary import mode_words
from ..registry import module

_OUTPUTS = ("full report", "summary report", "punch", "nothing", "summary to scalars")
_FIGURES = ("done", "minimum", "maximum", "sum", "mean", "count")
_SIGNS = {"add": "+", "remove": "-", "replace": ""}
_HELP = "attributes (choice 4 lists them), scalars, numbers, operators and functions"


@module("2.41", "Network calculator")
def run(session: Session) -> None:
    """Offer to calculate, copy and read attributes. Temporary ones last until the module ends."""
    temporary: dict[str, Array] = {}

    def view() -> NetworkView:
        return NetworkView(session.bank.scenario, session.bank.dtype, temporary)

    session.dialog.menu(
        ("calculate, or change modes", lambda: _calculate(session, view())),
        ("copy an attribute from a scenario", lambda: _copy(session, view())),
        ("read an attribute from a file", lambda: _read_file(session, view())),
        ("list the keywords", partial(_list_keywords, session)),
        Unbuilt("parameters"),
    )


def _calculate(session: Session, view: NetworkView) -> None:
    def read(word: str) -> Attribute:
        is_modes = word.lower() in ("mod", "mode", "modes")
        return Attribute("link", "modes") if is_modes else view.writable(word)

    dialog, result = session.dialog, None
    if dialog.yes("Save the result"):
        if not (result := dialog.optional("Result attribute", read, attribute_names(view))):
            return
        if result.column == "modes":
            return _change_modes(session, view)
        offer_description(session, result)
    check = partial(level_for, session.bank, view, result)
    if not (expression := ask_expression(session, check, _HELP, attribute_names(view))):
        return
    level, combination = check(expression), ""
    if result and level != result.kind:
        combination = dialog.choose("Combine the values by", *COMBINATIONS)
    elements = select_elements(session, view, level)
    output = dialog.choose("Output", *_OUTPUTS)
    _finish(session, Calculation(view, expression, level, elements, result, combination), output)


def _finish(session: Session, request: Calculation, output: str) -> None:
    """A dry run has no values, and asks the same questions."""
    operands, values = calculate_attribute(session, request) or ({}, None)
    lines: Iterable[str] = ()
    if values is not None and output in ("full report", "punch"):
        ids = {word: own[request.elements] for word, own in request.view.ids(request.level).items()}
        columns = [(name, column) for name, column in operands.items() if column.ndim]
        lines = punch_columns(ids, [*columns, ("result", values)])
    if output == "punch":
        session.punch(lines)
    elif output == "summary to scalars":
        _store_figures(session, None if values is None else summarise(values))
    elif output != "nothing":
        with session.report() as report:
            if values is not None and report.wanted:
                target = request.result.column if request.result else "Not saved"
                report.add(f"{target} = {request.expression.text}")
                report.add(f"{'Level:':<12}{request.level}", *lines, *summary_lines(values))


def _store_figures(session: Session, figures: dict[str, float] | None) -> None:
    dialog = session.dialog
    while (figure := dialog.choose("Figure to store", *_FIGURES, optional=True)) != "done":
        if answer := old_or_new(session, "Scalar", "ms"):
            scalar = answer[0]
            scalar = replace(scalar, name=dialog.text("Name", scalar.name))
            scalar = replace(scalar, description=dialog.text("Description", scalar.description))
            value = figures[figure] if figures else unknown()
            session.bank.matrices.put(replace(scalar, fill=value))


def _list_keywords(session: Session) -> None:
    kinds = {word: attribute.kind for word, attribute in keywords().items()}
    kinds |= {name: extra.kind for name, extra in session.bank.scenario.extras.items()}
    session.list_out(f"{kind}: {' '.join(w for w in kinds if kinds[w] == kind)}" for kind in KINDS)


def _change_modes(session: Session, view: NetworkView) -> None:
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


def _copy(session: Session, view: NetworkView) -> None:
    """Ask for an attribute of another scenario, and copy it to this one."""
    if (scenario := ask_scenario(session, session.bank, "Source scenario")) is None:
        return
    there = NetworkView(scenario, session.bank.dtype)
    source = session.dialog.word("Attribute there", there.attribute, "", attribute_names(there))
    if target := _target(session, view, "Attribute here", source.kind):
        elements = select_elements(session, view, source.kind)
        copy_attribute(session, there, source._replace(form=""), view, target, elements)


def _read_file(session: Session, view: NetworkView) -> None:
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
