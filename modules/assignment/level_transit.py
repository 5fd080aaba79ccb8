"""Module 5.37: the transit assignment with all its options, journey levels among them."""

from dataclasses import replace

from ...operations.assignment.transit import run_aside
from ..dialog.session import Session
from ..registry import module
from .class_questions import ask_class, ask_own_volumes
from .transit_assignment import assign_and_report

_ADD, _ASIDE = "add to the present volumes", "aside: the scenario's results stay as they are"


@module("5.37", "Transit assignment with journey levels")
def run(session: Session) -> None:
    """Ask for a class of riders; then assign it, and save its strategies."""
    how = session.dialog.choose("Assignment", _ADD, "new", _ASIDE)
    setup = replace(ask_class(session), add=how == _ADD)
    if how == _ASIDE:
        run_aside(session, ask_own_volumes(session, setup))
    else:
        assign_and_report(session, setup, keep=True)
