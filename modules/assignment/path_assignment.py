"""Module 5.25: multi-class traffic assignment that can restart from its saved paths."""

from dataclasses import replace
from functools import partial

from ...databank.network.setups import AutoClass, AutoSetup, StoppingRule
from ..dialog.matrix_questions import input_matrix
from ..dialog.questions import LeaveModule
from ..dialog.session import Session
from ..registry import module
from .auto_assignment import assign_and_report
from .auto_questions import ask_background, ask_class_mode, ask_fixed_cost
from .demand_rounding import round_demand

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
    session.dialog.menu(
        ("round a demand matrix", partial(round_demand, session)),
        ("assign", partial(_assign, session)),
    )


def _assign(session: Session) -> None:
    dialog, saved = session.dialog, session.bank.scenario.paths
    if saved and saved.module != session.module:
        saved = None
    reuse = saved is not None and dialog.select("Set-up", "the last one", "a new one") == 1
    setup = saved.setup if saved and reuse else _new_setup(session)
    starts = "the saved paths, counting on", "the saved paths, counting from 0", "nothing"
    start = dialog.select("Start from", *starts) if saved else 3
    for prompt in _TUNING:
        dialog.number(f"{prompt} (not used)", 0)
    stop = StoppingRule(
        iterations=dialog.integer("Most iterations", 100),
        best_relative_gap=dialog.number("Best relative gap, per cent", 0.1, minimum=0),
        relative_gap=dialog.number("Relative gap", 0.0001, minimum=0),
        normalised_gap=dialog.number("Normalised gap, minutes", 0.05, minimum=0),
    )
    counted = saved.iterations if saved and start == 1 else 0
    assign_and_report(session, replace(setup, stop=stop, resume=start < 3), counted)
    raise LeaveModule


def _new_setup(session: Session) -> AutoSetup:
    background = ask_background(session)
    classes: list[AutoClass] = []
    while mode := ask_class_mode(session, len(classes) + 1):
        item, weight = ask_fixed_cost(session)
        demand = str(input_matrix(session, "Demand in vehicles"))
        classes.append(AutoClass(demand, mode, cost_item=item, cost_weight=weight))
    return AutoSetup(classes, background)
