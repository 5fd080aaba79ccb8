"""Module 3.12: create, delete, copy and list matrices."""

from functools import partial

import numpy as np

from ...common.arrays import Ints, find
from ...common.errors import AbsentError, MapochoError
from ...common.numbers import plain, read_integer
from ...databank.bank import Bank
from ...databank.matrices import DIMENSIONS, Matrix
from ...operations.matrices import editing
from ...operations.matrices.cells import AXIS_NAMES
from ..dialog.matrix_questions import (
    ask_header,
    old_or_new,
    optional_matrix,
    result_matrix,
    zone_subset,
)
from ..dialog.questions import Unbuilt, offering
from ..dialog.session import Session
from ..registry import module

_TRANSPOSED = {"mf": "mf", "mo": "md", "md": "mo", "ms": "ms"}


@module("3.12", "Matrix editor")
def run(session: Session) -> None:
    """Offer to create, delete, copy, protect and list matrices."""
    session.dialog.menu(
        ("create", partial(_create, session)),
        ("delete", partial(_delete, session)),
        ("modify a header", partial(result_matrix, session, "Matrix")),
        ("copy", partial(_copy, session)),
        ("protect", partial(_protect, session)),
        ("list", partial(list_matrices, session)),
        ("delete all", partial(_delete_all, session)),
    )


def _create(session: Session) -> None:
    if answer := old_or_new(session, "Matrix"):
        matrix = ask_header(session, *answer)
        session.bank.matrices.put(matrix.reset(session.dialog.number("Value", 0)))


def _delete(session: Session) -> None:
    if (matrix := optional_matrix(session, "Matrix")) and session.dialog.yes("Delete it"):
        editing.delete_matrix(session, str(matrix))


def _delete_all(session: Session) -> None:
    if session.dialog.yes("Delete all matrices"):
        session.bank.matrices.delete_all()


def _protect(session: Session) -> None:
    if matrix := optional_matrix(session, "Matrix"):
        protected = session.dialog.yes("Protect it against change and deletion")
        editing.protect_matrix(session, str(matrix), protected)


def list_matrices(session: Session) -> None:
    """Ask for a type of matrix, and report the headers of those."""

    def read(word: str) -> str:
        if word.lower() not in ("m", *DIMENSIONS):
            raise MapochoError("the answer must be m for all, or one of mf mo md ms")
        return word.lower()

    prefix = session.dialog.word("Type of matrices", read, "m", offering("m", *DIMENSIONS))
    session.list_out(matrix_lines(session.bank, prefix))


def matrix_lines(bank: Bank, prefix: str = "m") -> list[str]:
    """Return a table of the matrices whose type begins with a prefix."""
    matrices = [each for each in bank.matrices if each.kind.startswith(prefix)]
    width = max([6, *(len(matrix.name) for matrix in matrices)])
    lines = [f"{'matrix':<8}{'written':<21}{'name':<{width}}  description"]
    for each in matrices:
        value = f" = {plain(bank.matrices.value(each))}" if each.kind == "ms" else ""
        key = each.key if each.number > 0 else each.kind
        lines.append(f"{key:<8}{each.stamp:<21}{each.name:<{width}}  {each.description}{value}")
    return lines


def _copy(session: Session) -> None:
    dialog, ways = session.dialog, ("plain", Unbuilt("copy by groups"), "transposed")
    transposed = dialog.choose("Kind of copy", *ways) == "transposed"
    if not (source := optional_matrix(session, "Source matrix")):
        return
    kinds = [_TRANSPOSED[source.kind]] if transposed else []
    if not (target := result_matrix(session, "Target matrix", *kinds)):
        return
    if transposed or not dialog.yes("Submatrix"):
        return editing.copy_matrix(session, source, target, transposed)
    there = {each: _source_zones(session, each, target) for each in source.dimensions}
    here = {
        each: np.flatnonzero(zone_subset(session, f"Target {AXIS_NAMES[each].lower()}"))
        for each in target.dimensions
    }
    if dialog.yes("Copy"):
        editing.copy_submatrix(session, source, there, target, here)


def _source_zones(session: Session, dimension: str, target: Matrix) -> Ints:
    prompt = f"Source {AXIS_NAMES[dimension].lower()}"
    if dimension in target.dimensions:
        return np.flatnonzero(zone_subset(session, prompt))

    def read(text: str) -> Ints:
        position = find(session.bank.zones, np.array([read_integer(text, "the zone")]))
        if position[0] < 0:
            raise AbsentError(f"there is no zone {text}")
        return position

    return session.dialog.word(f"{prompt}: one zone", read)
