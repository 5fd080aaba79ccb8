"""Module 2.11: read nodes and links from a batch file."""

from ..dialog.session import Session
from .network_changes import read_sections


def run(session: Session) -> None:
    read_sections(session, ("nodes", "links"), "auto", "transit")
