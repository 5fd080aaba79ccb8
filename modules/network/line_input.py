"""Module 2.21: read transit lines from a batch file."""

from ..dialog.session import Session
from .network_changes import read_sections


def run(session: Session) -> None:
    read_sections(session, ("lines",), "transit")
