"""Who uses some road links, and where traffic goes from gate to gate."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np

from ...common.arrays import Floats
from ...common.errors import MapochoError
from ...common.numbers import exact
from ...databank.bank import Bank
from ...databank.network.saved_paths import ROUGHEST_TO_SHARE
from ...databank.network.scenario import Extra, Kind
from ...databank.network.setups import PathRule
from ...databank.tables import Table, check_table_name
from ...engines.traffic.traversal import NO_GATE
from ...formats.model_folder.staleness import volume_notes
from ..arguments import item, one_of
from ..declaration import operation
from ..workspace import Workspace
from .named_elements import Named, named_elements
from .paths import ScenarioPaths

_TRAVERSAL = ["class", "origin", "destination", "trips"]
_ABOUT = "Vehicles that use "
_DUST = 1e-6  # vehicles; sharing in proportion leaves less than this on routes that nobody takes


def current_paths(work: Workspace) -> ScenarioPaths:
    """Return the saved paths, with a warning if they are rough or their inputs have changed."""
    paths, saved = ScenarioPaths(work.bank, "assign first"), work.bank.scenario.paths
    for note in volume_notes(work.bank, "auto"):
        work.warn(note)
    if saved and saved.relative_gap > ROUGHEST_TO_SHARE:
        work.warn(
            f"the assignment stopped at a relative gap of {saved.relative_gap:.2g}, so its paths "
            f"are not unique; assign to {ROUGHEST_TO_SHARE:g} or less"
        )
    return paths


def _check_free(bank: Bank, attribute: str, kind: Kind) -> None:
    """The user names a result and not its attributes, so those must not hold anything else."""
    bank.view().writable(attribute, kind)
    is_ours = bank.scenario.extras[attribute].description.startswith(_ABOUT)
    if not is_ours and bank.view().doubles(attribute, kind).any():
        cause = f"{attribute} holds other values, which the selected volumes would replace"
        raise MapochoError(cause, "choose another name for the result")


def _result_names(work: Workspace, result: str) -> list[str]:
    """Return the name for all classes together and, if there are several, one for each."""
    if not re.fullmatch(r"[A-Za-z]\w*", result, re.ASCII) or re.fullmatch(r"m[fods]\d+", result):
        raise MapochoError(
            f"'{result}' cannot name a matrix and an attribute", "write a plain name"
        )
    classes = ScenarioPaths(work.bank, "assign first").classes
    return [result, *(f"{result}_{number}" for number in classes if len(classes) > 1)]


def _pretend_selection(work: Workspace, links: Named, result: str, **_: object) -> None:
    named_elements(work, "link", links)
    for name in _result_names(work, result):
        work.bank.matrices.for_result(name, "mf")
        work.bank.provide_extra(f"@{name}", "link")
        if work.bank.scenario.rows("turn"):
            work.bank.provide_extra(f"@{name}_turns", "turn")


@operation(stand_in=_pretend_selection, python=True)
def select_link(
    work: Workspace, links: Named, result: str, *, using: Literal["any", "all"] = "any"
) -> float:
    """Store the vehicles that use some links, as a matrix and as volumes (module 6.17).

    `links` are such as "10-11 11-10", or a test such as "type=3". The matrix `result` and the
    attribute @`result` get all classes; with several, result_1 and so on get each. Return the
    number of vehicles.
    """
    bank, names = work.bank, _result_names(work, result)
    bank.check_unprotected(bank.scenario.number)
    if (chosen := named_elements(work, "link", links)) is None:
        raise MapochoError("name the links to select")
    paths = current_paths(work).unique(work)
    roads, marks = paths.roads, paths.roads.on_arcs(chosen)
    if len(others := np.setdiff1d(np.flatnonzero(chosen), roads.links)):
        first = bank.view().describe("link", others[0])
        cause = f"{len(others)} selected link(s) are no roads, such as {first}"
        if using == "all" or not marks.any():
            raise MapochoError(cause, "for transit, use the command riders")
        work.warn(cause)
    # A path passes a link at most once, so only one that uses them all reaches their number.
    rules = {"any": PathRule("max", 1.0), "all": PathRule("add", float(marks.sum()))}
    rule = one_of(using, "using", rules)
    found = [paths.follow(index, marks, rule, None) for index in range(len(paths.classes))]
    results: list[tuple[Floats, Floats]] = [(each.demand, each.volume) for each in found]
    results.insert(0, (np.sum([r[0] for r in results], 0), np.sum([r[1] for r in results], 0)))
    demands = {each.demand for each in paths.classes}
    with bank.all_or_nothing() as draft:
        for name, (trips, volume) in zip(names, results, strict=False):
            matrix, about = draft.matrices.for_result(name, "mf"), f"{_ABOUT}{links}"
            if str(matrix) in demands:
                raise MapochoError(f"{name} is the assigned demand", "choose another name")
            draft.matrices.write(draft.matrices.put(replace(matrix, description=about)), trips)
            kinds: dict[str, Kind] = {f"@{name}".lower(): "link", f"@{name}_turns".lower(): "turn"}
            for (column, kind), values in zip(
                kinds.items(), roads.on_elements(volume), strict=True
            ):
                if len(values):
                    draft.provide_extra(column, kind)
                    _check_free(draft, column, kind)
                    scenario = draft.scenario.described(column, Extra(kind, about))
                    draft.put_scenario(
                        scenario.with_columns(kind, {column: draft.view().rounded(values)})
                    )
    total = float(results[0][0].sum())
    stored = ", ".join(f'mf"{name}" and @{name.lower()}' for name in names)
    work.remark(f"select {result}", lambda: f"{total:,.1f} vehicles are selected: see {stored}")
    return total


def _pretend_traversal(work: Workspace, gates: str, result: str) -> None:
    work.bank.put_table(Table(result, _TRAVERSAL))


@operation(reads={"gates": "link"}, stand_in=_pretend_traversal, python=True)
def traverse_gates(work: Workspace, gates: str, result: str) -> float:
    """Store, as a table, each class's vehicles from a gate to their next gate (module 6.17).

    `gates` is a link attribute of gate numbers, with 0 for no gate. If some are negative, trips
    are counted only from the positive ones to the negative ones. Return the total.
    """
    bank = work.bank
    check_table_name(result)
    paths = current_paths(work).unique(work)
    numbers = paths.roads.on_arcs(bank.view().doubles(item(bank, gates, "link"), "link"))
    if (numbers % 1).any() or not numbers.any():
        raise MapochoError(f"{gates} must give some roads a whole number, and the others 0")
    labels, gate = np.unique(np.append(0, abs(numbers)), return_inverse=True)
    leaves = np.where(numbers > 0, gate[1:], NO_GATE)
    reaches = np.where(numbers < 0, gate[1:], NO_GATE) if numbers.min() < 0 else leaves
    rows, total = [], 0.0
    for index in range(len(paths.classes)):
        trips = paths.traverse(index, leaves, reaches, len(labels))
        columns = *(labels[each] for each in np.nonzero(trips > _DUST)), trips[trips > _DUST]
        rows += [[str(index + 1), *map(exact, row)] for row in zip(*columns, strict=True)]
        total += float(trips.sum())
    bank.put_table(Table(result, _TRAVERSAL, rows))
    return total
