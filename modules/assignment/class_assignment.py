"""Module 5.23: traffic assignment in which each class has its own skims and path analyses."""

from dataclasses import replace

from ...databank.network.setups import AutoAnalysis, AutoClass, AutoSetup, StoppingRule
from ...operations.arguments import reference
from ..dialog.matrix_questions import optional_matrix, result_matrix
from ..dialog.network_questions import road_items
from ..dialog.path_questions import ask_path_rule
from ..dialog.session import Session
from ..registry import module
from .auto_assignment import assign_and_report
from .auto_questions import (
    ask_background,
    ask_classes,
    ask_content,
    ask_processors,
    ask_volume_attributes,
    setup_to_continue,
)


@module("5.23", "Traffic assignment with analyses")
def run(session: Session) -> None:
    """Ask for the classes with their analyses, and for the stopping rule; then assign."""
    dialog = session.dialog
    if (setup := setup_to_continue(session)) is None:
        background = ask_background(session)
        classes = [_with_results(session, *each) for each in enumerate(ask_classes(session), 1)]
        setup = AutoSetup(classes, background)
    iterations = dialog.integer("Most iterations", 100)
    gaps = {"Relative gap": 0.0001, "Best relative gap, per cent": 0.01, "Normalised gap": 0.001}
    limits = [max(dialog.number(f"{gap} (-1 for none)", usual), 0) for gap, usual in gaps.items()]
    ask_processors(session)
    assign_and_report(session, replace(setup, stop=StoppingRule(iterations, *limits)))


def _with_results(session: Session, number: int, traffic: AutoClass) -> AutoClass:
    times = reference(result_matrix(session, "Matrix for the O-D times", "mf"))
    links, turns = ask_volume_attributes(session, number)
    analyses = list(iter(lambda: _analysis(session, number), None))
    return replace(traffic, times=times, link_volumes=links, turn_volumes=turns, analyses=analyses)


def _analysis(session: Session, number: int) -> AutoAnalysis | None:
    if not any(items := road_items(session, "Attribute of {}s to analyse")):
        return None
    analysis = ask_content(session, AutoAnalysis(items=items, rule=ask_path_rule(session)))
    return replace(
        analysis,
        demand=reference(optional_matrix(session, "Demand to analyse")),
        result=reference(result_matrix(session, "Matrix for the O-D attribute", "mf")),
        volumes=ask_volume_attributes(session, number),
    )
