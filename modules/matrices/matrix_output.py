"""Module 3.14: print and punch matrices."""

from itertools import chain

import numpy as np

from ...common.arrays import Array, Ints, Mask
from ...common.errors import MapochoError
from ...common.numbers import read_integer
from ...databank.ensembles import ensemble_name
from ...databank.matrices import Matrix
from ...formats.emme.matrix_punch import PunchFormat, punch
from ...operations.matrices.cells import AXIS_NAMES, Cells, united
from ..dialog.matrix_questions import ask_constraint, optional_matrix, submatrix
from ..dialog.questions import Unbuilt
from ..dialog.session import Session
from ..dialog.summaries import reduce
from ..dialog.vocabulary import ensemble_words
from .matrix_editor import list_matrices


def run(session: Session) -> None:
    output = _Output(session)
    session.dialog.menu(
        ("print", output.print),
        ("list", lambda: list_matrices(session)),
        ("punch", output.punch),
        ("parameters", output.set_parameters),
    )


def _by_groups(
    grid: Array, active: Mask, axis: int, groups: Ints, operator: int
) -> tuple[Array, Mask]:
    """Aggregate the active cells along an axis. Return the values, and where there are any."""
    if not len(groups):
        return grid, active
    values, counts = [], []
    for group in np.unique(groups):
        cells, chosen = (np.compress(groups == group, each, axis) for each in (grid, active))
        values.append(reduce(cells, ("+", "+", ".min.", ".max.")[operator - 1], axis, chosen))
        counts.append(chosen.sum(axis, keepdims=True))
    value, count = np.concatenate(values, axis), np.concatenate(counts, axis)
    return np.where(count, value / np.maximum(count if operator == 2 else 1, 1), 0), count > 0


class _Output:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._form = PunchFormat(*session.bank.setting("punch format", ()))
        self._print_format = session.bank.setting("print format", [11, 3])

    def print(self) -> None:
        session, bank = self._session, self._session.bank
        layouts = Unbuilt("by origin"), Unbuilt("by destination"), "matrices side by side"
        session.dialog.select("Layout", *layouts, Unbuilt("as a table"))
        matrices: list[Matrix] = []
        while matrix := optional_matrix(session, "Matrix"):
            matrices.append(matrix)
        if not matrices:
            return
        constraint = ask_constraint(session)
        limits = [constraint.matrix] if constraint else []
        dimensions = united(*(each.dimensions for each in matrices + limits))
        by_zone = dimensions == "pq" and all(each.kind != "mf" for each in matrices + limits)
        active = Cells(submatrix(session, "p" if by_zone else dimensions), constraint).mask(
            bank, dimensions
        )
        if by_zone:
            active, dimensions = active & np.eye(len(active), dtype=bool), "p"
        active &= not bank.is_dry
        indices = dict(zip("pq", np.nonzero(active), strict=True))
        columns = [
            [AXIS_NAMES[each][:-1].lower(), *map(str, bank.zones[indices[each]])]
            for each in dimensions
        ]
        width, decimals = self._print_format
        for matrix in matrices:
            values = np.broadcast_to(bank.matrices.grid(matrix), active.shape)[active]
            texts = (f"{value:.{decimals}f}" for value in values.tolist())
            columns.append([matrix.name or matrix.key, *texts])
        with session.report() as report:
            report.add(
                *(
                    " ".join(f"{cell:>{width}}" for cell in row)
                    for row in zip(*columns, strict=True)
                )
            )

    def punch(self) -> None:
        session, dialog, bank = self._session, self._session.dialog, self._session.bank
        if not (matrix := optional_matrix(session, "Matrix")):
            return
        constraint = ask_constraint(session)
        if constraint and not set(constraint.matrix.dimensions) <= set(matrix.dimensions):
            raise MapochoError(f"{constraint.matrix} varies by zones that {matrix} lacks")
        groupings = {
            each: (
                dialog.word(
                    "Ensemble", ensemble_name, "", lambda: ensemble_words(bank), "ga to gz"
                ),
                dialog.select("Operator", "sum", "mean", "minimum", "maximum"),
            )
            for each in matrix.dimensions
            if dialog.yes(f"Aggregate {AXIS_NAMES[each].lower()}")
        }
        active = Cells(submatrix(session, matrix.dimensions), constraint).mask(
            bank, matrix.dimensions
        )
        active &= not bank.is_dry
        grid = np.atleast_2d(bank.matrices.grid(matrix))
        labels = [bank.zones.tolist() if each in matrix.dimensions else ["all"] for each in "pq"]
        for each, (ensemble, operator) in reversed(groupings.items()):
            axis, groups = "pq".index(each), bank.groups(ensemble)
            grid, active = _by_groups(grid, active, axis, groups, operator)
            labels[axis] = [f"{ensemble}{group:02}" for group in np.unique(groups)]
        lines = punch(matrix, grid, labels, active, self._form)
        session.punch(chain(session.heading(of_network=False), lines))

    def set_parameters(self) -> None:
        dialog = self._session.dialog
        choices = "print layout", "punch format", "omitted value", "done"
        while (choice := dialog.select("Parameter", *choices)) != 4:
            form = self._form
            if choice == 1:
                dialog.text("Rows,columns of a page (not used: a report has no pages)")
                self._print_format = self._ask_sizes(*self._print_format)
            elif choice == 2:
                width, decimals = self._ask_sizes(form.width, form.decimals)
                self._form = PunchFormat(
                    width, decimals, dialog.yes("Drop spare blanks"), form.omitted
                )
            else:
                self._form = form._replace(
                    omitted=dialog.number("Value to leave out", form.omitted)
                )
        if dialog.yes("Keep these in the bank"):
            self._session.bank.set_setting("punch format", list(self._form))
            self._session.bank.set_setting("print format", self._print_format)

    def _ask_sizes(self, width: int, decimals: int) -> list[int]:
        def read(fields: list[str]) -> list[int]:
            given = zip(fields, (width, decimals), strict=True)
            sizes = [read_integer(field, minimum=0) if field else old for field, old in given]
            if max(sizes) > 60:
                raise MapochoError("a width or a count of decimals is at most 60")
            return sizes

        return self._session.dialog.fields("Width,decimals", 2, read, f"{width},{decimals}")
