"""Module 5.25: multi-class traffic assignment that can restart from its saved paths."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...common.numbers import read_positive
from ...databank.network.setups import AutoClass, AutoSetup, StoppingRule
from ...operations.assignment.rounding import round_demand
from ..dialog.matrix_questions import input_matrix, optional_matrix, result_matrix
from ..dialog.questions import LeaveModule
from ..dialog.session import Session
from ..registry import module
from .auto_assignment import assign_and_report
from .auto_questions import ask_background, ask_class_mode, ask_fixed_cost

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
    reuse = saved is not None and dialog.select("Set-up", "the last one", "a new one") == 1
    setup = saved.setup if saved and reuse else _new_setup(session)
    starts = _COUNTING_ON, "the saved paths, counting from 0", _NOTHING
    start = dialog.choose("Start from", *starts) if saved else _NOTHING
    for prompt in _TUNING:
        dialog.number(f"{prompt} (not used)", 0)
    stop = StoppingRule(
        iterations=dialog.integer("Most iterations", 100),
        best_relative_gap=dialog.number("Best relative gap, per cent", 0.1, minimum=0),
        relative_gap=dialog.number("Relative gap", 0.0001, minimum=0),
        normalised_gap=dialog.number("Normalised gap, minutes", 0.05, minimum=0),
    )
    counted = saved.iterations if saved and start == _COUNTING_ON else 0
    assign_and_report(session, replace(setup, stop=stop, resume=start != _NOTHING), counted)
    raise LeaveModule


def _new_setup(session: Session) -> AutoSetup:
    background = ask_background(session)
    classes: list[AutoClass] = []
    while mode := ask_class_mode(session, len(classes) + 1):
        item, weight = ask_fixed_cost(session)
        demand = str(input_matrix(session, "Demand in vehicles"))
        classes.append(AutoClass(demand, mode, cost_item=item, cost_weight=weight))
    return AutoSetup(classes, background)
