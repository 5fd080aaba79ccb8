"""Module 4.11: read functions from a batch file."""

from ...formats.emme.function_batch import read_functions
from ..dialog.session import Session


def run(session: Session) -> None:
    session.read_batch(lambda path: read_functions(session.bank, path))
