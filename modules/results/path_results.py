"""Module 6.16: skims, class volumes and select link, from the saved paths."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...operations.results.paths import (
    ClassAnalysis,
    ScenarioPaths,
    analyse_classes,
    check_writable,
    load_paths,
    skim_class,
    store_class_volumes,
)
from ..assignment.auto_questions import ask_volume_attributes
from ..dialog.matrix_questions import optional_matrix, result_matrix
from ..dialog.network_questions import road_items
from ..dialog.path_questions import ask_path_rule
from ..dialog.questions import UNKNOWN
from ..dialog.session import Session
from ..registry import module


@module("6.16", "Analysis of saved paths")
def run(session: Session) -> None:
    """Offer the analyses of the saved paths. Each asks about every class in turn."""

    def with_paths(ask: Callable[[Session, ScenarioPaths], None]) -> None:
        paths = ScenarioPaths(session.bank, "assign with module 5.25")
        load_paths(session, paths)
        ask(session, paths)

    session.dialog.menu(
        ("least costs", partial(with_paths, _least_costs)),
        UNKNOWN,
        ("class volumes", partial(with_paths, _volumes)),
        ("analyse an attribute along the paths", partial(with_paths, _analyse)),
        UNKNOWN,
    )


def _least_costs(session: Session, paths: ScenarioPaths) -> None:
    results = {
        number: result_matrix(session, f"Matrix for the costs of class {number}", "mf")
        for number in paths.classes
    }
    with session.report() as report:
        for number, matrix in results.items():
            if matrix:
                skim_class(session, paths, number, matrix)
                report.add(f"Class {number}: least costs in {matrix}")


def _volumes(session: Session, paths: ScenarioPaths) -> None:
    results = {number: ask_volume_attributes(session, number) for number in paths.classes}
    with session.report() as report:
        for number, (links, turns) in results.items():
            if links or turns:
                store_class_volumes(session, paths, number, links, turns)
                report.add(f"Class {number}: volumes in {links} {turns}")


def _analyse(session: Session, paths: ScenarioPaths) -> None:
    dialog, items = session.dialog, road_items(session, "Attribute of {}s")
    rule = replace(
        ask_path_rule(session),
        combine=dialog.select("Combine a pair's paths by", "minimum", "maximum", "mean"),
        selected_only=dialog.select("Over", "all paths", "the selected paths") == 2,
    )
    requests = []
    for number in paths.classes:
        demand = optional_matrix(session, f"Demand to analyse for class {number}")
        attribute = result_matrix(session, "Matrix for the O-D attribute", "mf")
        selected = result_matrix(session, "Matrix for the selected demand", "mf")
        volumes = ask_volume_attributes(session, number)
        if attribute or selected or any(volumes):
            requests.append(ClassAnalysis(number, demand, attribute, selected, *volumes))
    check_writable(session.bank, requests)  # before the question about the report
    with session.report() as report:
        for number, trips in (analyse_classes(session, paths, items, rule, requests) or {}).items():
            report.add(f"Class {number}: {trips:.10g} trips are selected")
