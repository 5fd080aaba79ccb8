"""Module 5.22: the same as 5.21, after one more question."""

from ..dialog.session import Session
from . import auto_assignment
from .auto_questions import ask_processors


def run(session: Session) -> None:
    ask_processors(session)
    auto_assignment.run(session)
