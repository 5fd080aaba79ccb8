"""What stands in for the modules' work in a dry run: its checks, and results without values."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..common.arrays import Array
from ..databank.bank import Bank
from ..databank.dry_bank import UNKNOWN, DryBank, is_unknown, mark_attribute, unknown
from ..databank.matrices import Matrix
from ..databank.network.attributes import Attribute
from ..databank.network.function_values import functions_of, operand_values
from ..databank.network.functions import FUNCTION_OF
from ..databank.network.scenario import RESULTS, Assignment, Kind, ModeType, Scenario
from ..databank.network.setups import AutoSetup, SavedPaths, TransitSetup
from ..databank.storage.objects import Stored
from ..expressions.evaluation import Context
from ..expressions.syntax import Expression


def is_known(bank: Bank, expression: Expression) -> bool:
    """Whether an expression of scalars can be worked out. Loops count with such ones."""
    if UNKNOWN.search(expression.text) or {"get", "ms"} & {step.op for step in expression.steps}:
        return False
    return not any(is_unknown(float(bank.scalar(name))) for name in expression.operands)


def pretend_calculated(expression: Expression, context: Context) -> Array:
    context.cells[: len(expression.puts)] = [unknown() for _ in expression.puts]
    return np.full((1, 1), float(unknown()))


def pretend_written(bank: Bank, matrices: Iterable[Matrix | str | None]) -> None:
    for each in filter(None, matrices):
        bank.matrices.write(bank.matrices.get(each) if isinstance(each, str) else each, unknown())


def pretend_attribute(bank: Bank, attribute: Attribute) -> None:
    """It keeps its values, but voids what a change would."""
    mark_attribute(bank, attribute)


def _check_functions(bank: Bank, kind: Kind, timed: Array, given: Iterable[str] = ()) -> None:
    assert isinstance(bank, DryBank)
    if FUNCTION_OF[kind][0] not in bank.recomputed:
        view = bank.view()
        for expression, users in functions_of(bank, view, kind, np.flatnonzero(timed)):
            operand_values(bank, view, kind, expression, users[:1], dict.fromkeys(given))


def _with_results(bank: Bank, assignment: Assignment) -> Scenario:
    scenario = bank.scenario
    for kind, names in RESULTS[assignment].items():
        scenario = scenario.with_columns(kind, {n: np.zeros(scenario.rows(kind)) for n in names})
    return scenario


def pretend_auto_times(bank: Bank) -> None:
    scenario = bank.scenario
    scenario.check_assignable("auto")
    roads = scenario.links_with(scenario.letters(ModeType.AUTO))
    _check_functions(bank, "link", roads, ("volau", "volad"))
    _check_functions(bank, "turn", scenario.column("turn", "tpf") > 0, ("pvolau", "pvolad"))
    timau = np.where(roads, 0.0, -1.0)
    bank.put_scenario(_with_results(bank, "auto").with_columns("link", {"timau": timau}))


def pretend_traffic(bank: Bank, setup: AutoSetup, module: str) -> None:
    pretend_auto_times(bank)
    for each in setup.classes:
        for name in filter(None, (each.demand, each.occupancy, each.additional_demand)):
            bank.matrices.get(name)
        pretend_written(bank, [each.times, *(analysis.result for analysis in each.analyses)])
    none = [Stored(np.zeros(0, int))] * 3
    paths = SavedPaths(setup, "", none, unknown(), module, unknown(), unknown())
    bank.put_scenario(replace(bank.scenario, paths=paths))


def pretend_transit(bank: Bank, setup: TransitSetup, active: Array) -> None:
    """`active` is by segment."""
    bank.scenario.check_assignable("transit")
    bank.matrices.get(setup.demand)
    _check_functions(bank, "segment", active & (bank.view().values("ttf", "segment") > 0))
    pretend_written(bank, setup.results.values())
    bank.put_scenario(replace(_with_results(bank, "transit"), strategies=None))
