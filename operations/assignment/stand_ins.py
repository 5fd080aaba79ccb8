"""What stands in for an assignment in a dry run: its checks, and results without values."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...common.arrays import Mask
from ...databank.bank import Bank
from ...databank.dry_bank import DryBank, unknown
from ...databank.network.function_values import functions_of, operand_values
from ...databank.network.functions import FUNCTION_OF
from ...databank.network.scenario import RESULTS, Assignment, Kind, ModeType, Scenario
from ...databank.network.setups import AutoSetup, SavedPaths
from ...databank.storage.objects import Stored


def _check_functions(bank: Bank, kind: Kind, timed: Mask, given: Iterable[str] = ()) -> None:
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
    """Check the roads and their functions, and give the scenario auto results of 0."""
    scenario = bank.scenario
    scenario.check_assignable("auto")
    roads = scenario.links_with(scenario.letters(ModeType.AUTO))
    _check_functions(bank, "link", roads, ("volau", "volad"))
    _check_functions(bank, "turn", scenario.column("turn", "tpf") > 0, ("pvolau", "pvolad"))
    timau = np.where(roads, 0.0, -1.0)
    bank.put_scenario(_with_results(bank, "auto").with_columns("link", {"timau": timau}))


def pretend_traffic(bank: Bank, setup: AutoSetup, module: str) -> None:
    """Give the scenario auto results of 0, and empty paths as if a module had saved them."""
    pretend_auto_times(bank)
    no_bushes = [Stored(np.zeros(0, int))] * 3
    paths = SavedPaths(setup, "", no_bushes, unknown(), module, unknown(), unknown())
    bank.put_scenario(replace(bank.scenario, paths=paths))


def pretend_transit(bank: Bank, active: Mask) -> None:
    """Check the active segments' functions, and give the scenario transit results of 0."""
    bank.scenario.check_assignable("transit")
    _check_functions(bank, "segment", active & (bank.view().values("ttf", "segment") > 0))
    bank.put_scenario(replace(_with_results(bank, "transit"), strategies=None))
