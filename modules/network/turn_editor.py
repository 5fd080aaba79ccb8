"""Module 2.31: turns."""

from ...formats.emme.network_export import turn_records
from ..dialog.questions import Unbuilt
from ..dialog.session import Session
from .network_changes import delete_all, read_sections


def run(session: Session) -> None:
    session.dialog.menu(
        ("delete all turns", lambda: delete_all(session, "turn", "auto")),
        ("read a batch file", lambda: read_sections(session, ("turns",), "auto")),
        Unbuilt("list turns"),
        Unbuilt("plot turns"),
        ("punch turns", lambda: session.punch(turn_records(session.bank.view()))),
    )
