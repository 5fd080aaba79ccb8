"""Module 2.41: the network calculator."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Ints
from ...databank.bank import Bank
from ...databank.dry_bank import unknown
from ...databank.network.attributes import Attribute, NetworkView, is_scalar, keywords, level_of
from ...databank.network.scenario import KINDS, Kind
from ...expressions.evaluation import Context, evaluate
from ...expressions.syntax import Expression
from ...formats.emme.attribute_files import punch_columns
from ...operations.dry_work import pretend_attribute, pretend_calculated
from ..dialog.matrix_questions import ask_expression, old_or_new
from ..dialog.network_questions import attribute_names, offer_description, select_elements
from ..dialog.questions import Unbuilt
from ..dialog.session import Session
from ..dialog.summaries import summarise, summary_lines
from .attribute_transfer import change_modes, copy_attribute, read_attribute

_COMBINATIONS = ("minimum", "maximum", "mean", "sum", "bitwise and", "bitwise or")
_FIGURES = ("minimum", "maximum", "sum", "mean", "count")
_INDEXES = ("index", "index1", "index2")
_HELP = "attributes (choice 4 lists them), scalars, numbers, operators and functions"


class Calculation(NamedTuple):
    expression: Expression
    level: Kind
    elements: Ints
    result: Attribute | None = None
    combination: str = ""  # of _COMBINATIONS, if the level is finer than the result


def run(session: Session) -> None:
    temporary: dict[str, Array] = {}

    def view() -> NetworkView:
        return NetworkView(session.bank.scenario, session.bank.dtype, temporary)

    session.dialog.menu(
        ("calculate, or change modes", lambda: _calculate(session, view())),
        ("copy an attribute from a scenario", lambda: copy_attribute(session, view())),
        ("read an attribute from a file", lambda: read_attribute(session, view())),
        ("list the keywords", partial(_list_keywords, session)),
        Unbuilt("parameters"),
    )


def _level(bank: Bank, view: NetworkView, expression: Expression, result: Attribute | None) -> Kind:
    """Check the operands, and return the level of the calculation."""
    attributes = [result] if result else []
    for operand in expression.operands:
        if is_scalar(operand):
            bank.scalar(operand)
        elif operand not in _INDEXES:
            attributes.append(view.attribute(operand))
    return level_of(attributes)


def _calculate(session: Session, view: NetworkView) -> None:
    dialog, bank = session.dialog, session.bank
    result = None
    if dialog.yes("Save the result"):

        def read(word: str) -> Attribute:
            is_modes = word.lower() in ("mod", "mode", "modes")
            return Attribute("link", "modes") if is_modes else view.writable(word)

        if not (result := dialog.optional("Result attribute", read, attribute_names(view))):
            return
        if result.column == "modes":
            return change_modes(session, view)
        offer_description(session, result)
    check = partial(_level, bank, view, result=result)
    if not (expression := ask_expression(session, check, _HELP, attribute_names(view))):
        return
    level, combination = check(expression), ""
    if result and level != result.kind:
        combination = _COMBINATIONS[dialog.select("Combine the values by", *_COMBINATIONS) - 1]
    request = Calculation(
        expression, level, select_elements(session, view, level), result, combination
    )
    output = dialog.select(
        "Output", "full report", "summary report", "punch", "nothing", "summary to scalars"
    )
    _finish(session, view, request, output)


def _finish(session: Session, view: NetworkView, request: Calculation, output: int) -> None:
    with session.calculation() as context:
        operands, values = calculate(session.bank, view, request, context)
    lines: Iterable[str] = ()
    if output in (1, 3) and not session.bank.is_dry:
        ids = {word: column[request.elements] for word, column in view.ids(request.level).items()}
        columns = [(name, column) for name, column in operands.items() if column.ndim]
        lines = punch_columns(ids, [*columns, ("result", values)])
    if output == 3:
        session.punch(lines)
    elif output == 5:
        _store_figures(session, summarise(values))
    elif output != 4:
        with session.report() as report:
            target = request.result.column if request.result else "Not saved"
            report.add(f"{target} = {request.expression.text}", f"{'Level:':<12}{request.level}")
            report.add(*(lines if output == 1 and report.wanted else ()), *summary_lines(values))


def calculate(
    bank: Bank, view: NetworkView, request: Calculation, context: Context
) -> tuple[dict[str, Array], Array]:
    """Store the result, if any. Return the operands and the values, by selected element."""
    expression, level, elements, result, combination = request
    if bank.is_dry:
        if result:
            pretend_attribute(bank, result)
        return {}, pretend_calculated(expression, context)
    operands = {}
    for name in expression.operands:
        if name in _INDEXES:
            operands[name] = view.rounded(_index(view, name, level)[elements])
        else:
            operands[name] = (
                bank.scalar(name) if is_scalar(name) else view.values(name, level)[elements]
            )
    values = evaluate(expression, operands, elements.shape, context)
    if result:
        targets = view.positions(result, level)[elements]
        targets, stored = targets[targets >= 0], values[targets >= 0]
        if combination:
            targets, stored = _combine(targets, stored, combination)
        bank.put_scenario(view.stored_in(bank.scenario, result, targets, stored))
    return operands, values


def _index(view: NetworkView, name: str, level: Kind) -> Ints:
    """index1 counts what an element belongs to, such as its line, and index2 counts within that."""
    own = np.arange(view.scenario.count(level))
    owners: dict[Kind, Attribute] = {
        "segment": Attribute("line", ""),
        "link": Attribute("node", ""),
        "turn": Attribute("node", "", "j"),
    }
    owner = view.positions(owners[level], level) if level in owners else own
    indexes: list[Ints] = [own, owner, own - np.searchsorted(owner, owner)]
    return indexes[_INDEXES.index(name)] + 1


def _combine(targets: Ints, values: Array, combination: str) -> tuple[Ints, Array]:
    order = np.argsort(targets, kind="stable")
    distinct, starts, counts = np.unique(targets[order], return_index=True, return_counts=True)
    values = values[order].astype(np.float64)
    if combination.startswith("bitwise"):
        values = np.clip(values, -(2.0**62), 2.0**62).astype(np.int64)
    operations = (np.minimum, np.maximum, np.add, np.add, np.bitwise_and, np.bitwise_or)
    with np.errstate(over="ignore", invalid="ignore"):
        combined = operations[_COMBINATIONS.index(combination)].reduceat(values, starts)
    return distinct, np.nan_to_num(combined / (counts if combination == "mean" else 1))


def _store_figures(session: Session, figures: dict[str, float]) -> None:
    dialog = session.dialog
    while (choice := dialog.select("Figure to store", "done", *_FIGURES, optional=True)) > 1:
        if answer := old_or_new(session, "Scalar", "ms"):
            scalar = answer[0]
            name = dialog.text("Name", scalar.name)
            description = dialog.text("Description", scalar.description)
            value = unknown() if session.bank.is_dry else figures[_FIGURES[choice - 2]]
            session.bank.matrices.put(
                replace(scalar, name=name, description=description, fill=value)
            )


def _list_keywords(session: Session) -> None:
    kinds = {word: attribute.kind for word, attribute in keywords().items()}
    kinds |= {name: extra.kind for name, extra in session.bank.scenario.extras.items()}
    with session.report() as report:
        for kind in KINDS:
            words = [word for word in kinds if kinds[word] == kind]
            report.add(f"{kind}: {' '.join(words)}")
