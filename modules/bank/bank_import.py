"""Module 1.31: import from another bank."""

from contextlib import ExitStack
from functools import partial

import numpy as np

from ...common.errors import MapochoError
from ...databank.bank import MARKER, Bank
from ...databank.ensembles import ensemble_name
from ...databank.matrices import Matrix, parse_id
from ...databank.network.functions import function_name
from ...operations.bank import importing
from ...operations.bank.scenarios import free_number
from ..dialog.matrix_questions import result_matrix
from ..dialog.questions import LeaveModule, positional_fields
from ..dialog.session import Session
from ..matrices.matrix_editor import matrix_lines
from ..registry import module
from .scenario_editor import ask_scenario, scenario_lines

_LIST, _ALL = "list them", "all, or a range of matrices"


@module("1.31", "Import from another bank")
def run(session: Session) -> None:
    """Open another bank, and offer to copy its scenarios, functions, matrices and ensembles."""
    with ExitStack() as opened:
        importer = _Importer(session, opened)
        session.dialog.menu(
            ("open a bank", importer.open),
            ("import", importer.choose),
            ("close the bank, and end", _leave),
        )


def _leave() -> None:
    raise LeaveModule


class _Importer:
    def __init__(self, session: Session, opened: ExitStack) -> None:
        self._session, self._opened = session, opened
        self._dialog, self._bank = session.dialog, session.bank
        self._other: Bank | None = None

    def open(self) -> None:
        """Open the other bank.

        It is not documented when EMME asks about the zones, so a macro may or may not answer.
        """
        dialog = self._dialog
        other = dialog.path(f"Bank: its folder, or its {MARKER}", self._session.open_bank)
        self._other = self._opened.enter_context(other)
        if np.array_equal(other.zones, self._bank.zones):
            dialog.drop_spare_yes()
            return
        with dialog.unless_answered(str.isdigit):
            if not dialog.yes("Its zones differ from ours; go on"):
                self._other = None

    def choose(self) -> None:
        if (other := self._other) is None:
            raise MapochoError("no bank is open", "open one with choice 1")
        imports = {
            "scenarios": self._scenarios,
            "functions": self._functions,
            "matrices": self._matrices,
            "ensembles": self._ensembles,
        }
        if (what := self._dialog.choose("Import", *imports, "nothing")) == "nothing":
            return
        if (how := self._dialog.choose("How", _LIST, _ALL, "one")) == _LIST:
            self._session.list_out(_listing(other, what))
        else:
            imports[what](other, how == _ALL)

    def _scenarios(self, other: Bank, all: bool) -> None:
        dialog, bank = self._dialog, self._bank
        if all:
            for scenario in other.scenarios:
                free_number(bank, str(scenario.number))
            for scenario in other.scenarios:
                importing.import_scenario(self._session, scenario, scenario.number, scenario.title)
        elif source := ask_scenario(self._session, other, "Scenario there"):
            number = dialog.word("Number here", partial(free_number, bank), str(source.number))
            title = dialog.text("Title") if dialog.yes("Change its title") else source.title
            importing.import_scenario(self._session, source, number, title)

    def _matrices(self, other: Bank, all: bool) -> None:
        if all:
            self._matrix_range(other)
        elif found := self._dialog.optional("Matrix there", other.matrices.get):
            result = result_matrix(self._session, "Matrix here", found.kind)
            if result and self._dialog.yes("Copy"):
                importing.import_matrix(self._session, other, found, result)

    def _matrix_range(self, other: Bank) -> None:
        """Import a range of matrices, each with its number and its header.

        A macro that goes straight on to the module's menu does not expect the question, and means
        them all.
        """
        dialog = self._dialog
        sources, replacing = list(other.matrices), True

        def read(text: str) -> list[Matrix]:
            if text.lower() in ("all", "*"):
                return sources
            ends = [parse_id(each) for each in positional_fields(text) if each]
            are_alike = all(each.number and each.kind == ends[0].kind for each in ends)
            if len(ends) not in (1, 2) or not are_alike:
                raise MapochoError(f"'{text}' is no range of matrices", "write mf1,mf99 or all")
            kind, numbers = ends[0].kind, range(ends[0].number or 0, (ends[-1].number or 0) + 1)
            if not (found := [m for m in sources if m.kind == kind and m.number in numbers]):
                self._session.warn(f"the other bank has no matrix in the range {text}")
            return found

        def is_for_the_menu(word: str) -> bool:
            return dialog.source.place is not None and word in ("", "1", "2", "3", "q", "quit")

        with dialog.unless_answered(is_for_the_menu) as no_range:
            sources = dialog.enter("Matrices: from,to or all", read)
        if no_range:
            self._session.warn(f"'{no_range[0]}' is no range, so all the matrices are imported")
        else:
            replacing = dialog.yes("Replace those that exist here")
            if not dialog.yes("Copy"):
                return
        importing.import_numbered(self._session, other, sources, replacing)

    def _functions(self, other: Bank, all: bool) -> None:
        def read(text: str) -> list[str]:
            if (name := function_name(text)) not in other.functions:
                raise MapochoError(f"the other bank has no function {name}")
            return [name]

        for name in other.functions if all else self._dialog.optional("Function", read) or ():
            self._bank.put_function(name, other.functions[name])

    def _ensembles(self, other: Bank, all: bool) -> None:
        names = other.ensembles if all else [self._dialog.optional("Ensemble", ensemble_name)]
        for name in filter(None, names):
            importing.import_ensemble(self._session, other, name)


def _listing(bank: Bank, kind: str) -> list[str]:
    if kind == "scenarios":
        return scenario_lines(bank)
    if kind == "functions":
        return [f"{name} = {text}" for name, text in bank.functions.items()]
    if kind == "matrices":
        return matrix_lines(bank)
    return [f"{name}  {each.description}" for name, each in sorted(bank.ensembles.items())]
