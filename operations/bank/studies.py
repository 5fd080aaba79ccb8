"""Deriving a scenario that keeps its own tables and results: a project, a year or a period."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ...common.arrays import find
from ...common.errors import MapochoError, suggestion
from ...databank.addresses import scenario_name
from ...databank.bank import Bank
from ...databank.basis import Seal, put_seal
from ...databank.network.scenario import Scenario
from ...databank.tables import Table
from ...formats.faults import Findings
from ...formats.model_folder.project import NOT_APPLIED, Project, checked
from ...formats.model_folder.staleness import RUN_OPTIONS, stgo_seal
from ...formats.options import decimal_mark
from ...formats.text_files import locate
from ..arguments import one_line
from ..declaration import operation
from ..workspace import Workspace

BASE = "base"


def _original(bank: Bank, name: str, copy_of: int | str | None, replace: bool) -> Scenario:
    """Return the scenario to copy, unless the copy would overwrite what nobody asked it to."""
    source = bank.scenario if copy_of is None else bank.find_scenario(copy_of)
    if name in bank.names and not replace:
        hint = "give --replace to make it anew, which drops its results"
        raise MapochoError(f"there is already a scenario {name}", hint)
    if copy_of is None and bank.name_of(source) == name:
        cause = f"{name} is the current scenario, and would be made from itself"
        raise MapochoError(cause, "say with --from which scenario to copy")
    return source


def _derive(bank: Bank, source: Scenario, name: str, title: str) -> Scenario:
    """Copy a scenario with all its data. A first original that has no name is named base."""
    with bank.working_in(source):
        has_run, seal = RUN_OPTIONS in bank.tables, stgo_seal(bank)
    if not (bank.name_of(source) or BASE in (name, *bank.names)):
        bank.set_name(source, BASE)
    derived = bank.derive_scenario(source, name, title)
    if has_run:
        # Without a seal of this step, the history would take the step for a run of STGO.
        seal = seal or Seal(0, source.number, {})
        owner = derived.number if seal.scenario == source.number else seal.scenario
        with bank.working_in(derived):
            put_seal(bank, "stgo", Seal(bank.storage.step, owner, seal.parts))
    return derived


@operation(even_dry=True, python=True)
def derive_scenario(
    work: Workspace,
    name: str,
    *,
    copy_of: int | str | None = None,
    project: str | None = None,
    title: str = "",
    replace: bool = False,
    decimal: Literal["point", "comma"] | None = None,
) -> None:
    """Make a scenario with its own data, from the current one or `copy_of`, all or nothing.

    `project` is a folder of differences. For a macro of them, see `as_project`.
    """
    name = scenario_name(str(name))
    source = _original(work.bank, name, copy_of, replace)
    if project and is_macro(project):
        hint = f"here, enter: scenario {name}, then s={name}, then ~<{project}"
        raise MapochoError("only the command line and Python take a macro as a project", hint)
    if decimal and not project:
        raise MapochoError("--decimal is for the files of a --project")
    with work.bank.all_or_nothing() as draft:
        derived = _derive(draft, source, name, one_line(title) or name)
        if project:
            with draft.working_in(derived):
                changed = Project(draft, _called(work.bank, source), decimal_mark(decimal))
                changed.read(locate(project))
                changed.store()
            _tell_of_new_doubts(work, changed.found, work.bank.at(source.number))
            work.remark(f"project {name}", lambda: "\n".join(changed.summary))


def is_macro(project: str) -> bool:
    """Whether a project is given as a macro, and not as a folder."""
    return project.lower().endswith(".mac")


@contextmanager
def as_project(work: Workspace, project: str, name: str, **options: Any) -> Iterator[None]:
    """Derive a scenario, work in it for a block, and then check it as a model folder would be.

    The options are those of `derive_scenario`. After a fault, the caller must store nothing.
    """
    bank = work.bank
    base = bank.at(options.get("copy_of") or bank.scenario.number)
    derive_scenario.run(work, name, **options)
    derived = bank.find_scenario(name)
    with bank.working_in(derived):
        yield
    found = checked(bank.at(derived.number), _called(bank, derived))
    found.raise_faults(f"after the project {project}; {NOT_APPLIED}")
    _tell_of_new_doubts(work, found, base)


def _called(bank: Bank, scenario: Scenario) -> str:
    return f"scenario {bank.reference(scenario)}"


def _tell_of_new_doubts(work: Workspace, found: Findings, base: Bank) -> None:
    """Give a project's warnings, less those that its base would get too."""
    of_base = checked(base, "").warnings if found.warnings else []
    known = {warning.cause for warning in of_base}
    for warning in found.warnings:
        if warning.cause not in known:
            work.warn(str(warning))


@operation(even_dry=True)
def vary_scenario(
    work: Workspace,
    name: str,
    tables: Sequence[Table],
    headways: Mapping[str, float],
    keeps_results: bool = False,
) -> None:
    """Derive a scenario from the current one, with other tables, and other headways by line.

    An earlier scenario of that name is replaced. With `keeps_results` its named matrices stay, if
    the current scenario has none of their names, so that its next run starts from its last one.
    """
    name = scenario_name(name)
    source = _original(work.bank, name, None, replace=True)
    with work.bank.all_or_nothing() as draft:
        keeps_results = keeps_results and name in draft.names
        kept = list(draft.matrices_of(name)) if keeps_results else []
        with draft.working_in(_derive(draft, source, name, name)):
            for matrix in (each for each in kept if each.name and each.number > 0):
                if not draft.matrices.find(id := f'{matrix.kind}"{matrix.name}"', any_case=False):
                    free = replace(matrix, number=draft.matrices.new(id).number)
                    draft.matrices.hold(free.key, free)
            for table in tables:
                draft.put_table(table)
            if headways:
                _set_headways(draft, headways)


def _set_headways(bank: Bank, headways: Mapping[str, float]) -> None:
    view, lines = bank.view(), bank.scenario.column("line", "name")
    rows = find(lines, np.array(list(headways)))
    for line in np.array(list(headways))[rows < 0].tolist():
        raise MapochoError(f"there is no line {line}", suggestion(line, lines.tolist()))
    minutes = np.array(list(headways.values()), float)
    bank.put_scenario(view.stored_in(bank.scenario, view.attribute("hdwy"), rows, minutes))


@operation(even_dry=True, python=True)
def name_scenario(work: Workspace, scenario: int | str, name: str) -> None:
    """Give a scenario a name, or another one. The data that it sees stay as they are."""
    work.bank.set_name(work.bank.find_scenario(scenario), scenario_name(str(name)))


def chosen_operation(options: Mapping[str, Any]) -> tuple[str, dict[str, Any]] | None:
    """Return the operation that the command `scenario` asks for, with its arguments.

    Return None if the command only lists the scenarios.
    """
    given = {option: value for option, value in options.items() if value}
    if not given:
        return None
    if "name" not in given:
        raise MapochoError("the scenario needs a name", "write scenario NAME, and then the options")
    if not (alone := given.keys() & {"rename", "delete"}):
        return "derive_scenario", given
    if len(given) > 2:
        raise MapochoError(f"--{min(alone)} goes with no other option")
    if "delete" in given:
        return "delete_scenario", {"number": given["name"]}
    return "name_scenario", {"scenario": given["rename"], "name": given["name"]}
