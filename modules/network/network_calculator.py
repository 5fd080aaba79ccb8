"""Module 2.41: the network calculator."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from ...common.arrays import Array
from ...databank.dry_bank import unknown
from ...databank.network.attributes import Attribute, NetworkView, keywords
from ...databank.network.scenario import KINDS
from ...formats.emme.attribute_files import punch_columns
from ...operations.network.calculation import (
    COMBINATIONS,
    Calculation,
    calculate_attribute,
    level_for,
)
from ..dialog.matrix_questions import ask_expression, old_or_new
from ..dialog.network_questions import attribute_names, offer_description, select_elements
from ..dialog.questions import Unbuilt
from ..dialog.session import Session
from ..dialog.summaries import summarise, summary_lines
from ..registry import module
from .attribute_transfer import ask_copy, ask_file, ask_mode_change

_OUTPUTS = ("full report", "summary report", "punch", "nothing", "summary to scalars")
_FIGURES = ("done", "minimum", "maximum", "sum", "mean", "count")
_HELP = "attributes (choice 4 lists them), scalars, numbers, operators and functions"


@module("2.41", "Network calculator")
def run(session: Session) -> None:
    """Offer to calculate, copy and read attributes. Temporary ones last until the module ends."""
    temporary: dict[str, Array] = {}

    def view() -> NetworkView:
        return NetworkView(session.bank.scenario, session.bank.dtype, temporary)

    session.dialog.menu(
        ("calculate, or change modes", lambda: _calculate(session, view())),
        ("copy an attribute from a scenario", lambda: ask_copy(session, view())),
        ("read an attribute from a file", lambda: ask_file(session, view())),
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
            return ask_mode_change(session, view)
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
    with session.report() as report:
        for kind in KINDS:
            words = [word for word in kinds if kinds[word] == kind]
            report.add(f"{kind}: {' '.join(words)}")
