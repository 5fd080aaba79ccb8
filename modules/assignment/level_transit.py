"""Module 5.37: the transit assignment with all its options, journey levels among them."""

from dataclasses import replace

from ..dialog.session import Session
from ..registry import module
from .class_questions import ask_class
from .transit_assignment import assign_and_report


@module("5.37", "Transit assignment with journey levels")
def run(session: Session) -> None:
    """Ask for a class of riders; then assign it, and save its strategies."""
    add = session.dialog.select("Assignment", "add to the present volumes", "new") == 1
    assign_and_report(session, replace(ask_class(session), add=add), keep=True)
