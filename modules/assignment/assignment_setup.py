"""Module 5.11: prepare an auto or a transit assignment. It computes nothing itself."""

from ...operations.assignment.requests import prepare_assignment
from ..dialog.session import Session
from ..registry import module
from .auto_setup import ask_auto_setup, ask_variable_setup
from .transit_setup import ask_transit_setup


@module("5.11", "Prepare an assignment")
def run(session: Session) -> None:
    """Ask for an auto or a transit set-up, and store it in the scenario."""
    choices = "auto", "transit", "variable-demand auto", "end"
    choice = session.dialog.choose("Type of assignment", *choices, optional=True)
    if choice == "auto":
        prepare_assignment(session, ask_auto_setup(session))
    elif choice == "transit":
        prepare_assignment(session, ask_transit_setup(session))
    elif choice != "end":
        prepare_assignment(session, ask_variable_setup(session))
