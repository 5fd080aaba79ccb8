"""Modules 5.33 and 5.34: transit assignments in which the vehicles fill up."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from ...common.errors import MapochoError
from ...databank.network.setups import StoppingRule
from ...operations.assignment.crowded import CrowdedResult, run_crowded
from ...operations.assignment.crowded_request import (
    CAPACITY_RESULTS,
    RIDE_RESULTS,
    CrowdedRequest,
    Riders,
    SegmentResult,
    read_function,
    read_period,
    result_attributes,
)
from ...operations.assignment.load_functions import (
    CROWDING,
    HEADWAY,
    LoadFunction,
    Role,
    read_formula,
    read_parameter,
)
from ..dialog.matrix_questions import flag_doubtful_level
from ..dialog.questions import Question, without_comment
from ..dialog.session import Session
from ..dialog.vocabulary import attribute_words, function_words
from ..registry import module
from .class_questions import ask_attribute, ask_class, ask_own_volumes


@module("5.33", "Congested transit assignment")
def run_congested(session: Session) -> None:
    """Ask for the classes and for how crowding lengthens a ride; then assign."""
    classes, period = list(_ask_classes(session, wait_factor=0.5)), _ask_period(session)
    request = CrowdedRequest(classes, _ask_function(session, CROWDING, "bpr"), period=period)
    _finish(session, request, 1e-6, RIDE_RESULTS)


@module("5.34", "Capacitated transit assignment")
def run_capacitated(session: Session) -> None:
    """Ask for the classes and for how full vehicles lengthen waits and rides; then assign."""
    classes, period = list(_ask_classes(session, wait_factor=1)), _ask_period(session)
    crowding = _ask_function(session, CROWDING, "none")
    request = CrowdedRequest(classes, crowding, _ask_function(session, HEADWAY, "cepeda"), period)
    _finish(session, request, 1e-3, CAPACITY_RESULTS)


def _ask_classes(session: Session, wait_factor: float) -> Iterator[Riders]:
    dialog = session.dialog
    add = dialog.select("Assignment", "add to the present volumes", "new") == 1
    while True:
        yield ask_own_volumes(session, replace(ask_class(session, wait_factor), add=add))
        if not dialog.yes("Another class"):
            return


def _ask_period(session: Session) -> float:
    help = "the hours that the demand is for, and so the capacity and the seats"
    return session.dialog.word("Period, hours", read_period, "1", help=help)


def _ask_function(session: Session, role: Role, default: str) -> LoadFunction | None:
    """Ask for a formula and for its parameters. Only a default of "none" lets it be left out."""
    bank, names = session.bank, list(dict.fromkeys([*role.formulas, default]))

    def read(text: str) -> str | None:
        # In an expression / divides, so only a name can have a comment.
        if (word := without_comment(text).lower() or default) in names:
            return None if word == "none" else word
        if word == "none":
            raise MapochoError(f"this assignment needs a {role.title}", "5.37 assigns without one")
        flag_doubtful_level(session, formula := read_formula(bank, role, text))
        return formula

    def words() -> dict[str, str]:
        own = dict.fromkeys([*names, *role.variables, *role.defaults], "")
        return own | attribute_words(bank.scenario, "segment") | function_words()

    prompt = f"{role.title.capitalize()}: {', '.join(names)} or an expression"
    help = f"an expression may read {', '.join([*role.variables, *role.defaults])} and attributes"
    formula = session.dialog.ask(
        Question(prompt, default=default, help=help, completions=words), read
    )
    parameters = {name: _ask_parameter(session, role, name) for name in role.defaults}
    return read_function(session, role, formula, parameters)


def _ask_parameter(session: Session, role: Role, name: str) -> float | str | None:
    """An empty answer gives None, so that only a value that is typed can be one without effect."""
    default, read = f"{role.defaults[name]:g}", partial(read_parameter, session.bank, role, name)
    question = Question(
        f"Its {name}",
        default=default,
        help="a number, or an attribute of the segment, its line or its link",
        completions=lambda: attribute_words(session.bank.scenario, "segment"),
    )
    return session.dialog.ask(
        question, lambda text: read(word) if (word := without_comment(text)) else None
    )


def _finish(
    session: Session, request: CrowdedRequest, gap: float, results: Mapping[str, SegmentResult]
) -> None:
    dialog = session.dialog
    start = dialog.select("Start from", "the saved strategies, if they fit", "empty vehicles")
    stop = StoppingRule(
        dialog.integer("Most iterations", 500),
        dialog.number("Relative gap", gap, minimum=0),
        normalised_gap=dialog.number("Normalised gap, minutes", 0, minimum=0),
    )
    is_felt = dialog.select("timtr is to hold", "the felt time", "the real time") == 1
    usual, names = ", ".join(each.usual for each in results.values() if each.usual), {}
    if dialog.yes(f"Other attributes than {usual}"):
        for key, (what, _) in results.items():
            names[key] = ask_attribute(session, what[0].lower() + what[1:], "segment")
    attributes = result_attributes(session.bank, results, names)
    request = replace(
        request, stop=stop, warm=start == 1, felt_timtr=is_felt, attributes=attributes
    )
    with session.report() as report:
        if (result := run_crowded(session, request)) and report.wanted:
            report.add(*_report(request, result))


def _report(request: CrowdedRequest, result: CrowdedResult) -> Iterator[str]:
    yield "iteration  relative gap  normalised gap"
    for number, relative, normalised in result.progress:
        yield f"{number:>9} {relative:>13.6g} {normalised:>15.6g}"
    yield f"\n{'class':<16}" + _cells("assigned", "intrazonal", "without path", "boardings")
    for setup, totals in zip(request.setups, result.classes, strict=True):
        yield f"{setup.name or setup.demand:<16}" + _cells(*(f"{each:.8g}" for each in totals))
    if request.headway and result.overloads:
        yield "\nThe demand does not fit on these segments. Riders are left behind at node i."
        yield f"{'line':<16}" + _cells("i", "j", "riders", "places", "left behind")
        for line, i, j, *riders in result.overloads:
            yield f"{line:<16}" + _cells(str(i), str(j), *(f"{each:.6g}" for each in riders))


def _cells(*texts: str) -> str:
    return "".join(f" {text:>12}" for text in texts)
