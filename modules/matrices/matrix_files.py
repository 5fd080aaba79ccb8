"""Modules 3.11 and 3.14: read, print and punch matrices."""

from functools import partial
from itertools import chain

from ...common.errors import MapochoError
from ...common.numbers import read_integer
from ...databank.ensembles import ensemble_name
from ...databank.matrices import Matrix
from ...formats.emme.matrix_batch import read_matrices
from ...formats.emme.matrix_punch import PunchFormat
from ...operations.matrices.cells import AXIS_NAMES, Cells, united
from ...operations.matrices.output import GROUP_OPERATORS, list_cells, punch_matrix
from ..dialog.matrix_questions import ask_constraint, optional_matrix, submatrix
from ..dialog.questions import Unbuilt
from ..dialog.session import Session
from ..dialog.vocabulary import ensemble_words
from ..registry import module
from .matrix_editor import list_matrices

_WIDEST = 60


@module("3.11", "Read matrices")
def read(session: Session) -> None:
    """Read matrices from a batch file."""
    session.read_batch(lambda path: read_matrices(path, session.bank))


@module("3.14", "Print and punch matrices")
def write(session: Session) -> None:
    """Offer to print matrices in a report, or to punch one as a batch file."""
    output = _Output(session)
    session.dialog.menu(
        ("print", output.print),
        ("list", lambda: list_matrices(session)),
        ("punch", output.punch),
        ("parameters", output.set_parameters),
    )


class _Output:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._form = PunchFormat(*session.bank.setting("punch format", ()))
        self._print_format = session.bank.setting("print format", [11, 3])

    def print(self) -> None:
        session = self._session
        layouts = Unbuilt("by origin"), Unbuilt("by destination"), "matrices side by side"
        session.dialog.select("Layout", *layouts, Unbuilt("as a table"))
        matrices: list[Matrix] = []
        while matrix := optional_matrix(session, "Matrix"):
            matrices.append(matrix)
        if not matrices:
            return
        constraint = ask_constraint(session)
        used = [*matrices, constraint.matrix] if constraint else matrices
        dimensions = united(*(each.dimensions for each in used))
        by_zone = dimensions == "pq" and all(each.kind != "mf" for each in used)
        cells = Cells(submatrix(session, "p" if by_zone else dimensions), constraint)
        zones, values = list_cells(session, matrices, cells, dimensions, by_zone) or ({}, [])
        width, decimals = self._print_format
        columns = [[AXIS_NAMES[each][:-1].lower(), *map(str, zones[each])] for each in zones]
        for matrix, own in zip(matrices, values, strict=False):
            texts = (f"{value:.{decimals}f}" for value in own.tolist())
            columns.append([matrix.name or matrix.key, *texts])
        rows = zip(*columns, strict=True)
        session.list_out(" ".join(cell.rjust(width) for cell in row) for row in rows)

    def punch(self) -> None:
        session, dialog = self._session, self._session.dialog
        ensembles = partial(ensemble_words, session.bank)
        if not (matrix := optional_matrix(session, "Matrix")):
            return
        constraint = ask_constraint(session)
        if constraint and not set(constraint.matrix.dimensions) <= set(matrix.dimensions):
            raise MapochoError(f"{constraint.matrix} varies by zones that {matrix} lacks")
        groupings = {}
        for each in matrix.dimensions:
            if dialog.yes(f"Aggregate {AXIS_NAMES[each].lower()}"):
                name = dialog.word("Ensemble", ensemble_name, "", ensembles, "ga to gz")
                groupings[each] = name, dialog.choose("Operator", *GROUP_OPERATORS)
        cells = Cells(submatrix(session, matrix.dimensions), constraint)
        lines = punch_matrix(session, matrix, cells, groupings, self._form) or ()
        session.punch(chain(session.heading(of_network=False), lines))

    def set_parameters(self) -> None:
        dialog = self._session.dialog
        choices = "print layout", "punch format", "omitted value", "done"
        while (choice := dialog.choose("Parameter", *choices)) != "done":
            form = self._form
            if choice == "print layout":
                dialog.text("Rows,columns of a page (not used: a report has no pages)")
                self._print_format = self._ask_sizes(*self._print_format)
            elif choice == "punch format":
                width, decimals = self._ask_sizes(form.width, form.decimals)
                form = PunchFormat(width, decimals, dialog.yes("Drop spare blanks"), form.omitted)
            else:
                form = form._replace(omitted=dialog.number("Value to leave out", form.omitted))
            self._form = form
        if dialog.yes("Keep these in the bank"):
            self._session.bank.set_setting("punch format", list(self._form))
            self._session.bank.set_setting("print format", self._print_format)

    def _ask_sizes(self, width: int, decimals: int) -> list[int]:
        def read(fields: list[str]) -> list[int]:
            given = zip(fields, (width, decimals), strict=True)
            sizes = [read_integer(field, minimum=0) if field else old for field, old in given]
            if max(sizes) > _WIDEST:
                raise MapochoError(f"a width or a count of decimals is at most {_WIDEST}")
            return sizes

        return self._session.dialog.fields("Width,decimals", 2, read, f"{width},{decimals}")
