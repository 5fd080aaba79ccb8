"""Module 5.31: run the transit assignment prepared in 5.11."""

from ...common.errors import AbsentError
from ...databank.network.setups import TransitSetup
from ...operations.assignment.transit import run_transit
from ..dialog.session import Session
from ..registry import module

_TOTALS = "Trips assigned:", "Intrazonal:", "Without a path:", "Boardings:"


@module("5.31", "Transit assignment")
def run(session: Session) -> None:
    """Assign what 5.11 prepared. Unlike 5.32, it saves no strategies."""
    if (setup := session.bank.scenario.transit_setup) is None:
        raise AbsentError("no transit assignment is prepared", "prepare it with module 5.11")
    assign_and_report(session, setup, keep=False)


def assign_and_report(session: Session, setup: TransitSetup, keep: bool) -> None:
    """Assign, and report the totals. `keep` saves the strategies."""
    with session.report() as report:
        if totals := run_transit(session, setup, keep):
            report.add(f"Transit assignment of {setup.demand} on modes {setup.modes}")
            for label, value in zip(_TOTALS, totals, strict=True):
                report.add(f"{label:<16}{value:.10g}")
