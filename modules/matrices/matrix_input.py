"""Module 3.11: read matrices from a batch file."""

from ...formats.emme.matrix_batch import read_matrices
from ..dialog.session import Session


def run(session: Session) -> None:
    session.read_batch(lambda path: read_matrices(path, session.bank))
