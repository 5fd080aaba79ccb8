"""Module 5.31: run the transit assignment prepared in 5.11."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import NO_PATH, Floats
from ...common.errors import AbsentError
from ...databank.bank import Bank
from ...databank.basis import basis_of, note_transit
from ...databank.network.scenario import SavedStrategies
from ...databank.network.setups import TransitAnalysis, TransitSetup
from ...databank.network.transit import Transit, active_segments, segment_times
from ...engines.transit.strategies import Skim, Volumes, assign
from ...operations.assignment.upgrades import warn_of_changed_functions
from ...operations.dry_work import pretend_transit
from ...operations.trips import demand_of
from ..dialog.session import Session
from ..registry import module


class Totals(NamedTuple):
    """The trips of a transit assignment, and their boardings."""

    assigned: float
    intrazonal: float
    without_path: float
    boardings: float


@module("5.31", "Transit assignment")
def run(session: Session) -> None:
    if (setup := session.bank.scenario.transit_setup) is None:
        raise AbsentError("no transit assignment is prepared", "prepare it with module 5.11")
    assign_and_report(session, setup)


def assign_and_report(
    session: Session, setup: TransitSetup, then: Callable[[], None] = lambda: None
) -> None:
    """`then` runs before the report, at whose pause a macro may leave the module."""
    with session.report() as report:
        if (bank := session.bank).is_dry:
            pretend_transit(bank, setup, active_segments(bank.view(), setup.modes))
            return then()
        totals = assign_transit(session.bank, setup, session.warn)
        then()
        report.add(f"Transit assignment of {setup.demand} on modes {setup.modes}")
        labels = "Trips assigned:", "Intrazonal:", "Without a path:", "Boardings:"
        report.add(
            *(f"{label:<16}{value:.10g}" for label, value in zip(labels, totals, strict=True))
        )


def assign_transit(bank: Bank, setup: TransitSetup, warn: Callable[[str], None]) -> Totals:
    bank.check_unprotected(bank.scenario.number)  # before any matrix is written
    view = bank.view()
    view.scenario.check_assignable("transit")
    demand = demand_of(bank, setup.demand)
    results = [bank.matrices.get(reference) for reference in setup.results.values()]
    transit = Transit(view, setup, segment_times(bank, active_segments(view, setup.modes), warn))
    earlier = (
        basis_of(bank, "transit") if setup.add and view.scenario.has_results("transit") else None
    )
    # Any one skim also tells which pairs have a path.
    skims = [transit.skim(component) for component in setup.results] or [Skim()]
    values, volumes = assign(transit.network, demand if demand.any() else None, skims)
    intrazonal, without_path = float(np.trace(demand)), float(demand[values[0] == NO_PATH].sum())
    if setup.analysis:
        volumes = _additional_options(bank, transit, setup.analysis, demand)
    for matrix, cells in zip(results, values, strict=False):
        bank.matrices.write(matrix, cells)
    bank.put_scenario(transit.with_results(volumes))
    note_transit(bank, setup, earlier)
    warn_of_changed_functions(bank, "transit", warn)
    for closure in transit.closures:
        warn(closure)
    if without_path:
        warn(f"{without_path:.6g} trips have no path, and were not assigned")
    assigned = float(demand.sum()) - intrazonal - without_path
    return Totals(assigned, intrazonal, without_path, float(volumes.boardings.sum()))


def keep_strategies(bank: Bank, setup: TransitSetup) -> None:
    """Let module 6.27 skim the assignment that has just been made."""
    network = replace(bank.scenario, paths=None)
    bank.put_scenario(replace(bank.scenario, strategies=SavedStrategies(setup, network)))


def _additional_options(
    bank: Bank, transit: Transit, analysis: TransitAnalysis, demand: Floats
) -> Volumes:
    """Store the two matrices, and return the volumes of the active demand alone."""
    from ...databank.network.saved_paths import engine_rule, limiting_paths
    from ...engines.transit.strategy_analysis import Attributes, analyse

    attributes = Attributes(*transit.attributes(analysis.items))
    rule = engine_rule(analysis.rule, merge=not analysis.by_path)
    with limiting_paths():
        value, selected, volumes = analyse(transit.network, attributes, rule, demand)
    results = np.nan_to_num(value, nan=NO_PATH), demand * selected
    for name, cells in zip((analysis.attribute, analysis.active_demand), results, strict=True):
        if name:
            bank.matrices.write(bank.matrices.get(name), cells)
    return volumes
