"""Module 5.25: multi-class traffic assignment that can restart from its saved paths."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...common.numbers import read_positive
from ...databank.network.setups import AutoSetup
from ...operations.assignment.rounding import round_demand
from ..dialog.matrix_questions import optional_matrix, result_matrix
from ..dialog.questions import LeaveModule
from ..dialog.session import Session
from ..registry import module
from .auto_assignment import assign_and_report
from .auto_questions import ask_background, ask_classes, ask_stopping_rule

_COUNTING_ON, _NOTHING = "the saved paths, counting on", "nothing"
# They tune EMME's own method, and have no counterpart in ours.
_TUNING = (
    "Memory, MB",
    "First path-cost tolerance",
    "Iteration at which it tightens",
    "Final path-cost tolerance",
    "Iterations between gap checks",
)


@module("5.25", "Path-based traffic assignment")
def run(session: Session) -> None:
    """Offer to round a demand matrix, or to assign. An assignment ends the module."""
    session.dialog.menu(
        ("round a demand matrix", partial(_round, session)),
        ("assign", partial(_assign, session)),
    )


def _round(session: Session) -> None:
    if not (demand := optional_matrix(session, "Demand matrix", "mf")):
        return
    step = session.dialog.word("Smallest demand", read_positive)
    everywhere = session.dialog.select("Round", "the values below it", "all values") == 2
    if result := result_matrix(session, "Result matrix", "mf"):
        with session.report() as report:
            trips = round_demand(session, demand, step, everywhere, result)
            for when, values in zip(("Before", "After"), trips or (), strict=False):
                report.add(f"{when}: {values.sum():.10g} trips in {np.count_nonzero(values)} cells")


def _assign(session: Session) -> None:
    dialog, saved = session.dialog, session.bank.scenario.paths
    if saved and saved.module != session.module:
        saved = None
    if saved and dialog.select("Set-up", "the last one", "a new one") == 1:
        setup = saved.setup
    else:
        setup = AutoSetup(background=ask_background(session), classes=list(ask_classes(session)))
    starts = _COUNTING_ON, "the saved paths, counting from 0", _NOTHING
    start = dialog.choose("Start from", *starts) if saved else _NOTHING
    for prompt in _TUNING:
        dialog.number(f"{prompt} (not used)", 0)
    stop = ask_stopping_rule(session, has_relative_gap=True)
    counted = saved.iterations if saved and start == _COUNTING_ON else 0
    assign_and_report(session, replace(setup, stop=stop, resume=start != _NOTHING), counted)
    raise LeaveModule
