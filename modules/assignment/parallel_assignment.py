"""Module 5.22: the same as 5.21, after one more question."""

from ..dialog.session import Session
from ..registry import module
from . import auto_assignment
from .auto_questions import ask_processors


@module("5.22", "Auto assignment, by processors")
def run(session: Session) -> None:
    ask_processors(session)
    auto_assignment.run(session)
