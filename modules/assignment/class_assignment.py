"""Module 5.23: traffic assignment in which each class has its own skims and path analyses."""

from dataclasses import replace

from ...databank.network.setups import AutoAnalysis, AutoClass, AutoSetup, StoppingRule
from ...operations.arguments import reference
from ..dialog.matrix_questions import input_matrix, optional_matrix, result_matrix
from ..dialog.network_questions import optional_item
from ..dialog.path_questions import ask_path_rule
from ..dialog.session import Session
from ..registry import module
from .auto_assignment import assign_and_report
from .auto_questions import (
    ask_background,
    ask_class_mode,
    ask_content,
    ask_fixed_cost,
    ask_processors,
    ask_volume_attributes,
    setup_to_continue,
)


@module("5.23", "Traffic assignment with analyses")
def run(session: Session) -> None:
    """Ask for the classes with their analyses, and for the stopping rule; then assign."""
    dialog = session.dialog
    if (setup := setup_to_continue(session)) is None:
        background, classes = ask_background(session), list[AutoClass]()
        while mode := ask_class_mode(session, len(classes) + 1):
            classes.append(_class(session, mode, len(classes) + 1))
        setup = AutoSetup(classes, background)
    iterations = dialog.integer("Most iterations", 100)
    gaps = {"Relative gap": 0.0001, "Best relative gap, per cent": 0.01, "Normalised gap": 0.001}
    limits = [max(dialog.number(f"{gap} (-1 for none)", usual), 0) for gap, usual in gaps.items()]
    ask_processors(session)
    assign_and_report(session, replace(setup, stop=StoppingRule(iterations, *limits)))


def _class(session: Session, mode: str, number: int) -> AutoClass:
    item, weight = ask_fixed_cost(session)
    demand = str(input_matrix(session, "Demand in vehicles"))
    times = reference(result_matrix(session, "Matrix for the O-D times", "mf"))
    volumes = ask_volume_attributes(session, number)
    analyses = list(iter(lambda: _analysis(session, number), None))
    return AutoClass(demand, mode, "", "", item, weight, *volumes, times, analyses)


def _analysis(session: Session, number: int) -> AutoAnalysis | None:
    items = [
        optional_item(session, f"Attribute of {of}s to analyse", of) for of in ("link", "turn")
    ]
    if not any(items):
        return None
    analysis = ask_content(session, AutoAnalysis(items=items, rule=ask_path_rule(session)))
    return replace(
        analysis,
        demand=reference(optional_matrix(session, "Demand to analyse")),
        result=reference(result_matrix(session, "Matrix for the O-D attribute", "mf")),
        volumes=ask_volume_attributes(session, number),
    )
