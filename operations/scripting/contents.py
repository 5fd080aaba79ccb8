"""Making and deleting a bank's scenarios, matrices and attributes, as scripts do.

A bank always has a scenario, while to a script it may have none. It then holds a *stand-in*: an
empty scenario, which scripts do not see, and which gives way to the first that they make.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.numbers import read_moderate, read_number
from ...databank.bank import Bank
from ...databank.ensembles import Ensemble
from ...databank.network.scenario import RESULTS, Assignment, Extra, Field, Kind, Scenario, is_field
from ..arguments import count, one_line
from ..bank.importing import import_ensemble, import_matrix, import_scenario
from ..bank.scenarios import add_scenario
from ..declaration import operation
from ..matrices.editing import copy_matrix
from ..network.attributes import describe_attribute, reset_attribute
from ..workspace import Workspace

_STAND_IN = "stand-in scenario"  # the setting that holds its number


def real_scenarios(bank: Bank) -> list[Scenario]:
    """Return the scenarios that a script sees. A stand-in that someone has filled is one."""
    number = bank.setting(_STAND_IN)
    return [
        each
        for each in bank.scenarios
        if each.number != number or each.modes or each.extras or each.rows("node")
    ]


@operation(recorded=True)
def start_bank(work: Workspace, dimensions: Mapping[str, int]) -> None:
    """Make a new bank's only scenario a stand-in, and note the sizes that were asked for."""
    change_settings.run(work, {_STAND_IN: work.bank.scenario.number, "dimensions": dimensions})


@operation(recorded=True)
def change_settings(work: Workspace, settings: Mapping[str, Any]) -> None:
    """Change some of the bank's settings. None deletes one."""
    for name, value in settings.items():
        work.bank.set_setting(name, value)


@operation(recorded=True)
def drop_scenario(work: Workspace, number: int) -> None:
    """Delete a scenario, even the only one."""
    bank = work.bank
    if len(bank.scenarios) == 1:
        add_scenario(work, Scenario(0), number + 1, "")
        bank.set_setting(_STAND_IN, number + 1)
    bank.delete_scenario(number)


def _make_way(work: Workspace, number: int) -> bool:
    """Free a scenario's number. Return whether the new scenario is to be the current one."""
    bank = work.bank
    is_current = bank.scenario.number == number or not real_scenarios(bank)
    if any(each.number == number for each in bank.scenarios):
        drop_scenario.run(work, number)
    return is_current


def _drop_stand_in(bank: Bank, new: int) -> None:
    real = {new, *(each.number for each in real_scenarios(bank))}
    for number in {each.number for each in bank.scenarios} - real:
        bank.delete_scenario(number)
    bank.set_setting(_STAND_IN, None)


@operation(recorded=True)
def put_scenario(
    work: Workspace,
    number: int,
    title: str,
    copy_of: int | None = None,
    without: Sequence[str] = (),
) -> None:
    """Make an empty scenario or a copy, in place of any that has its number.

    A copy goes `without` any of its "paths", "strategies" and "shapes".
    """
    bank, number = work.bank, count(number, "a scenario's number")
    model = Scenario(0) if copy_of is None else bank.scenario_number(copy_of)
    is_current = _make_way(work, number)
    add_scenario(work, model, number, one_line(title))
    if without:
        left_out: dict[str, Any] = dict.fromkeys(without)
        bank.put_scenario(replace(bank.scenario_number(number), **left_out))
    _drop_stand_in(bank, number)
    if is_current:
        bank.select_scenario(number)


@operation(recorded=True)
def put_matrix(
    work: Workspace, key: str, name: str, description: str, value: float | None = None
) -> None:
    """Give a matrix, old or new, its name and description. A `value` fills it too."""
    matrices = work.bank.matrices
    matrix = matrices.find(key) or matrices.new(key)
    if value is not None:
        matrix = matrix.reset(read_number(str(value), "a matrix's value"))
    matrices.put(replace(matrix, name=one_line(name), description=one_line(description)))


@operation(recorded=True)
def duplicate_matrix(work: Workspace, source: str, key: str, name: str, description: str) -> None:
    """Make a matrix, old or new, a copy of another."""
    matrices = work.bank.matrices
    original = matrices.get(source)
    put_matrix.run(work, key, name, description)
    target = matrices.put(replace(matrices.get(key), default=original.default))
    copy_matrix(work, original, target, {original.kind, target.kind} == {"mo", "md"})


@operation(recorded=True)
def put_attribute(
    work: Workspace, kind: Kind, name: str, description: str, default: float = 0.0, type: str = ""
) -> None:
    """Make an extra attribute, or a field of a `type`, in place of any that has its name."""
    bank, description = work.bank, one_line(description)
    if is_field(name):
        scenario = bank.scenario.without_field(kind, name)
        bank.put_scenario(scenario.with_field(kind, name, Field(description, type)))
        return
    if name not in bank.scenario.extras:
        bank.scenario.new_extra_name(name)
    elif bank.scenario.extras[name].kind != kind:
        bank.put_scenario(bank.scenario.without_extra(name))
    reset_attribute(work, name, Extra(kind, description, read_moderate(str(default), "a default")))


@operation(recorded=True)
def redescribe_attribute(work: Workspace, kind: Kind, name: str, description: str) -> None:
    """Give an extra attribute or a field another description."""
    scenario, description = work.bank.scenario, one_line(description)
    if is_field(name):
        about = replace(scenario.fields_of(kind)[name], description=description)
        work.bank.put_scenario(scenario.with_field(kind, name, about))
    else:
        describe_attribute(work, name, replace(scenario.extras[name], description=description))


@operation(recorded=True)
def drop_field(work: Workspace, kind: Kind, name: str) -> None:
    """Delete a field from one kind of element."""
    work.bank.put_scenario(work.bank.scenario.without_field(kind, name))


@operation(recorded=True)
def drop_classes(work: Workspace, names: Sequence[str]) -> None:
    """Forget the saved strategies of some classes of riders. Their volumes stay."""
    scenario = work.bank.scenario
    classes = scenario.strategies.classes if scenario.strategies else {}
    kept = [each for name, each in classes.items() if name not in names]
    saved = replace(kept[-1], earlier=kept[:-1]) if kept else None
    work.bank.put_scenario(replace(scenario, strategies=saved))


@operation(recorded=True)
def import_contents(
    work: Workspace,
    folder: str,
    scenarios: Sequence[tuple[int, int]],
    matrices: Sequence[tuple[str, str]],
    functions: Sequence[tuple[str, str]],
    ensembles: Sequence[str],
    without: Sequence[str],
    zones: tuple[int | None, int | None],
) -> None:
    """Copy from another bank. Each pair is what a thing is called there, and here.

    Scenarios go `without` what `put_scenario` may leave out. `zones` are the scenarios, there and
    here, by whose zones the matrices are matched.
    """
    bank = work.bank
    left_out: dict[str, Any] = dict.fromkeys(without)
    with work.open_bank(folder) as other:
        for there, number in scenarios:
            source, is_current = other.scenario_number(there), _make_way(work, number)
            import_scenario(work, replace(source, **left_out), number, source.title)
            _drop_stand_in(bank, number)
            if is_current:
                bank.select_scenario(number)
        for name, new_name in functions:
            bank.put_function(new_name, other.functions[name])
        for name in ensembles:
            import_ensemble(work, other, name)
        other.visit(zones[0] or other.scenario.number)
        with bank.working_in(bank.find_scenario(zones[1] or bank.scenario.number)):
            for key, new_key in matrices:
                matrix = other.matrices.get(key)
                put_matrix.run(work, new_key, matrix.name, matrix.description, matrix.default)
                import_matrix(work, other, matrix, bank.matrices.get(new_key))


@operation(recorded=True)
def put_ensemble(work: Workspace, name: str, description: str, clear: bool = False) -> None:
    """Describe a zone ensemble. To `clear` it puts every zone in group 0."""
    ensemble = Ensemble() if clear else work.bank.ensemble(name)
    described = replace(ensemble, description=one_line(description))
    work.bank.put_ensemble(name, None if described == Ensemble() else described)


@operation(recorded=True)
def provide_results(work: Workspace, assignment: Assignment, wanted: bool) -> None:
    """Give the current scenario results of 0, unless it has some; or else take them away."""
    bank, scenario = work.bank, work.bank.scenario
    if not wanted:
        bank.put_scenario(scenario.without_results(assignment))
    elif not scenario.has_results(assignment):
        for kind, names in RESULTS[assignment].items():
            zeros = {name: np.zeros(scenario.rows(kind), bank.dtype) for name in names}
            scenario = scenario.with_columns(kind, zeros)
        bank.put_scenario(scenario)
