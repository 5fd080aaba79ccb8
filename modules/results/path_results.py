"""Module 6.16: skims, class volumes and select link, from the saved paths."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...common.arrays import NO_PATH
from ...common.errors import AbsentError
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...databank.network.roads import Roads
from ...databank.network.saved_paths import AssignedPaths, per_selected_path
from ...databank.network.setups import PathRule
from ...operations.trips import demand_of
from ..assignment.auto_questions import ask_volume_attributes
from ..dialog.matrix_questions import optional_matrix, result_matrix
from ..dialog.network_questions import optional_item
from ..dialog.path_questions import ask_path_rule
from ..dialog.questions import UNKNOWN
from ..dialog.session import Session
from ..registry import module


class ClassAnalysis(NamedTuple):
    demand: Matrix | None  # that which was assigned, if None
    attribute: Matrix | None
    selected: Matrix | None
    volumes: tuple[str, str]


@module("6.16", "Analysis of saved paths")
def run(session: Session) -> None:
    def with_paths(operation: Callable[[Session, int, AssignedPaths | None], None]) -> None:
        """The operation gets the number of classes, and their paths unless the run is dry."""
        bank = session.bank
        if (saved := bank.scenario.paths) is None:
            raise AbsentError(
                f"scenario {bank.scenario.number} has no saved paths", "assign with module 5.25"
            )
        paths = None if bank.is_dry else AssignedPaths(Roads(bank.view()), saved)
        operation(session, len(saved.setup.classes), paths)

    session.dialog.menu(
        ("least costs", partial(with_paths, _least_costs)),
        UNKNOWN,
        ("class volumes", partial(with_paths, _volumes)),
        ("analyse an attribute along the paths", partial(with_paths, _analyse)),
        UNKNOWN,
    )


def _least_costs(session: Session, classes: int, paths: AssignedPaths | None) -> None:
    results = [
        result_matrix(session, f"Matrix for the costs of class {index + 1}", "mf")
        for index in range(classes)
    ]
    with session.report() as report:
        for index, matrix in enumerate(results):
            if matrix and paths:
                session.bank.matrices.write(matrix, paths.least_costs(index))
                report.add(f"Class {index + 1}: least costs in {matrix}")


def _volumes(session: Session, classes: int, paths: AssignedPaths | None) -> None:
    bank = session.bank
    results = [ask_volume_attributes(session, index + 1) for index in range(classes)]
    with session.report() as report:
        for index, names in enumerate(results):
            if paths and any(names):
                volumes = paths.volumes(index)
                bank.put_scenario(paths.roads.with_volumes(bank.scenario, names, volumes))
                report.add(f"Class {index + 1}: volumes in {' '.join(names)}")


def _analyse(session: Session, classes: int, paths: AssignedPaths | None) -> None:
    dialog = session.dialog
    items = [optional_item(session, f"Attribute of {kind}s", kind) for kind in ("link", "turn")]
    rule = replace(
        ask_path_rule(session),
        combine=dialog.select("Combine a pair's paths by", "minimum", "maximum", "mean"),
        selected_only=dialog.select("Over", "all paths", "the selected paths") == 2,
    )
    requests = [
        ClassAnalysis(
            optional_matrix(session, f"Demand to analyse for class {number}"),
            result_matrix(session, "Matrix for the O-D attribute", "mf"),
            result_matrix(session, "Matrix for the selected demand", "mf"),
            ask_volume_attributes(session, number),
        )
        for number in range(1, classes + 1)
    ]
    if any(name for request in requests for name in request.volumes):
        session.bank.check_unprotected(session.bank.scenario.number)  # before any matrix is written
    with session.report() as report:
        for index, request in enumerate(requests):
            if paths and (request.attribute or request.selected or any(request.volumes)):
                trips = analyse(session.bank, paths, index, items, rule, request)
                report.add(f"Class {index + 1}: {trips:.10g} trips are selected")


def analyse(
    bank: Bank,
    paths: AssignedPaths,
    index: int,
    items: list[str],
    rule: PathRule,
    request: ClassAnalysis,
) -> float:
    """Store one class's results, and return the total of its selected trips."""
    demand = demand_of(bank, str(request.demand)) if request.demand else None
    result = paths.analyse(index, items, rule, demand)
    if request.attribute:
        value = per_selected_path(result.value, result.selected, rule)
        bank.matrices.write(request.attribute, np.nan_to_num(value, nan=NO_PATH))
    if request.selected:
        bank.matrices.write(request.selected, result.demand)
    if any(request.volumes):
        bank.put_scenario(paths.roads.with_volumes(bank.scenario, request.volumes, result.volume))
    return float(result.demand.sum())
