"""Module 2.22: the line editor."""

from functools import partial

from ..dialog.questions import UNKNOWN
from ..dialog.session import Session
from .network_changes import delete_all


def run(session: Session) -> None:
    clear = "delete all lines", partial(delete_all, session, "line", "transit")
    session.dialog.menu(UNKNOWN, clear, *[UNKNOWN] * 3)
