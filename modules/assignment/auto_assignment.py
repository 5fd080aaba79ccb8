"""Modules 5.21 and 5.22: run the auto assignment prepared in 5.11."""

from ...common.errors import AbsentError
from ...databank.network.setups import AutoSetup
from ...operations.assignment.traffic import run_traffic, unassigned_note
from ..dialog.session import Session
from ..registry import module
from .auto_questions import ask_processors


@module("5.21", "Auto assignment")
def run(session: Session) -> None:
    """Assign what 5.11 prepared. Only the report's device is asked."""
    if (setup := session.bank.scenario.auto_setup) is None:
        raise AbsentError("no auto assignment is prepared", "prepare it with module 5.11")
    assign_and_report(session, setup)


@module("5.22", "Auto assignment, by processors")
def run_by_processors(session: Session) -> None:
    """Do the same as 5.21, after one more question."""
    ask_processors(session)
    run(session)


def assign_and_report(session: Session, setup: AutoSetup, counted: int = 0) -> None:
    """Assign, and report each iteration's gaps. `counted` ones of an earlier run came before."""
    with session.report() as report:
        if result := run_traffic(session, setup, session.module, counted):
            report.add("iteration          objective  relative gap  best gap, %  normalised gap")
            for number, objective, relative, best, normalised in result.iterations:
                report.add(
                    f"{counted + number:>9} {objective:>18.12g} "
                    f"{relative:>13.6g} {best:>12.6g} {normalised:>15.6g}"
                )
            if result.unassigned:
                report.add(unassigned_note(result))
