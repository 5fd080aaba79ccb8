"""Skims, class volumes and select link, from the paths that a traffic assignment saved."""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ...common.arrays import NO_PATH
from ...common.errors import AbsentError
from ...databank.bank import Bank
from ...databank.basis import renewing
from ...databank.matrices import Matrix
from ...databank.network.roads import Roads
from ...databank.network.saved_paths import AssignedPaths, per_selected_path
from ...databank.network.setups import PathRule
from ..arguments import count, item, result_or_none
from ..assignment.requests import Bounds, path_rule, volume_attribute
from ..declaration import operation
from ..trips import analysed_demand
from ..workspace import Workspace


class ScenarioPaths:
    """The current scenario's saved paths. They are loaded once, when an operation needs them."""

    def __init__(self, bank: Bank, hint: str) -> None:
        if (saved := bank.scenario.paths) is None:
            raise AbsentError(f"scenario {bank.scenario.number} has no saved paths", hint)
        self._bank, self._saved = bank, saved
        self.classes = range(1, len(saved.setup.classes) + 1)  # their numbers

    @cached_property
    def loaded(self) -> AssignedPaths:
        """The paths on their roads. It is an error if those have changed since."""
        return AssignedPaths(Roads(self._bank.view()), self._saved)

    def unique(self, work: Workspace) -> AssignedPaths:
        """Return the paths in proportion, for an answer that must not depend on the solver."""
        return self.loaded.in_proportion(self._bank, work.warn)

    def by_class(self, work: Workspace) -> AssignedPaths:
        """Return the paths for the volumes of a whole class, which are unique if it is alone."""
        return self.unique(work) if len(self.classes) > 1 else self.loaded


class ClassAnalysis(NamedTuple):
    """The demand to analyse on one class's paths, and where the results go."""

    number: int  # the class's, from 1
    demand: Matrix | None  # that which was assigned, if None
    attribute: Matrix | None
    selected: Matrix | None
    link_volumes: str
    turn_volumes: str


def check_writable(bank: Bank, requests: Sequence[ClassAnalysis]) -> None:
    """Refuse volumes for a protected scenario, before any matrix is written."""
    if any(each.link_volumes or each.turn_volumes for each in requests):
        bank.check_unprotected(bank.scenario.number)


@operation()
def load_paths(work: Workspace, paths: ScenarioPaths) -> AssignedPaths:
    """Load the paths at once, so that a dialog fails before its questions if they are stale."""
    return paths.loaded


@operation(writes={"result": "mf"})
def skim_class(work: Workspace, paths: ScenarioPaths, number: int, result: Matrix) -> None:
    """Store one class's least costs at the assigned times. Classes count from 1."""
    work.bank.matrices.write(result, paths.loaded.least_costs(number - 1))


@operation(writes={"links": "link", "turns": "turn"})
def store_class_volumes(
    work: Workspace, paths: ScenarioPaths, number: int, links: str, turns: str
) -> None:
    """Store one class's volumes in a link attribute and a turn attribute; either may be empty."""
    bank, assigned = work.bank, paths.by_class(work)
    scenario = assigned.roads.with_volumes(
        bank.scenario, (links, turns), assigned.volumes(number - 1)
    )
    if turns and (totalled := assigned.with_turn_totals(bank, scenario)) is not scenario:
        with renewing(bank, "auto"):
            bank.put_scenario(totalled)
    else:
        bank.put_scenario(scenario)


@operation(
    writes={
        "requests.attribute": "mf",
        "requests.selected": "mf",
        "requests.link_volumes": "link",
        "requests.turn_volumes": "turn",
    }
)
def analyse_classes(
    work: Workspace,
    paths: ScenarioPaths,
    items: Sequence[str],
    rule: PathRule,
    requests: Sequence[ClassAnalysis],
) -> dict[int, float]:
    """Follow a link and a turn attribute along the paths of some classes.

    Store what each request names, and return each class's total of selected trips.
    """
    bank, totals = work.bank, {}
    check_writable(bank, requests)
    for request in requests:
        demand = analysed_demand(bank, str(request.demand)) if request.demand else None
        assigned, has_volumes = paths.loaded, request.link_volumes or request.turn_volumes
        if rule.selects and (has_volumes or request.selected or rule.selected_only):
            assigned = paths.unique(work)
        elif has_volumes and demand is None:
            assigned = paths.by_class(work)
        result = assigned.analyse(request.number - 1, items, rule, demand)
        if request.attribute:
            value = per_selected_path(result.value, result.selected, rule)
            bank.matrices.write(request.attribute, np.nan_to_num(value, nan=NO_PATH))
        if request.selected:
            bank.matrices.write(request.selected, result.demand)
        if any(volumes := (request.link_volumes, request.turn_volumes)):
            bank.put_scenario(assigned.roads.with_volumes(bank.scenario, volumes, result.volume))
        totals[request.number] = float(result.demand.sum())
    return totals


@operation(python=True)
def analyse_paths(
    work: Workspace,
    *,
    links: str | None = None,
    turns: str | None = None,
    operator: str = "+",
    bounds: Bounds = (None, None),
    combine: Literal["mean", "min", "max"] = "mean",
    selected_only: bool = False,
    traffic_class: int = 1,
    demand: str | None = None,
    result: str | None = None,
    selected_demand: str | None = None,
    link_volumes: str | None = None,
    turn_volumes: str | None = None,
) -> float:
    """Skim attributes along the assigned paths, or select paths by them (module 6.16).

    A path is selected if its value lies within the bounds. Return the trips selected. The
    attributes and `demand` may be negative.
    """
    bank = work.bank
    paths = ScenarioPaths(bank, "assign first")
    number = count(traffic_class, "traffic_class")
    if number not in paths.classes:
        raise AbsentError(f"only {len(paths.classes)} class(es) were assigned")
    request = ClassAnalysis(
        number,
        bank.matrices.get(demand) if demand else None,
        result_or_none(bank, result, "mf"),
        result_or_none(bank, selected_demand, "mf"),
        volume_attribute(bank, link_volumes, "link"),
        volume_attribute(bank, turn_volumes, "turn"),
    )
    items = item(bank, links, "link"), item(bank, turns, "turn")
    rule = path_rule(operator, bounds, combine, selected_only)
    return analyse_classes.run(work, paths, items, rule, [request])[number]
