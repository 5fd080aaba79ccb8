"""Modules 4.11 and 4.12: read and edit functions."""

from functools import partial

from ...common.errors import MapochoError
from ...databank.network.functions import OPERANDS, function_name, function_order, parse_function
from ...formats.emme.function_batch import function_records, read_functions
from ...operations.functions.editing import set_function
from ..dialog.matrix_questions import ask_expression
from ..dialog.questions import offering, positional_fields
from ..dialog.session import Session
from ..registry import module


@module("4.11", "Read functions")
def read(session: Session) -> None:
    """Read functions from a batch file."""
    session.read_batch(partial(read_functions, session.bank))


@module("4.12", "Function editor")
def edit(session: Session) -> None:
    """Offer to define, delete, list and punch functions."""
    bank = session.bank
    session.dialog.menu(
        ("delete all", partial(_delete_all, session)),
        ("add", partial(_define, session)),
        ("modify", partial(_define, session)),
        ("delete", partial(_delete, session)),
        ("list", partial(_list, session)),
        ("punch", lambda: session.punch(["t functions", *function_records(bank.functions)])),
    )


def _delete_all(session: Session) -> None:
    if session.dialog.yes("Delete all functions"):
        for name in list(session.bank.functions):
            set_function(session, name, None)


def _define(session: Session) -> None:
    while name := session.dialog.optional(
        "Function", function_name, lambda: session.bank.functions, "fd1, ft1, fp1 or fa1"
    ):
        expression = ask_expression(
            session,
            lambda each: parse_function(name, each.text),
            f"the operands of a function such as {name}",
            offering(*OPERANDS[name[:2]]),
        )
        if expression:
            set_function(session, name, expression.text)


def _delete(session: Session) -> None:
    dialog, bank = session.dialog, session.bank

    def read(text: str) -> set[str] | None:
        if not text:
            return None
        ends = [function_order(function_name(field)) for field in positional_fields(text)]
        if len(ends) > 2:
            raise MapochoError("give one function, or a range from,to", "give one a line")
        return {name for name in bank.functions if ends[0] <= function_order(name) <= ends[-1]}

    doomed = set[str]().union(*iter(lambda: dialog.enter("Function, or from,to", read), None))
    if not doomed:
        raise MapochoError("none of these functions exists")
    if dialog.yes(f"Delete {len(doomed)} function(s)"):
        for name in doomed:
            set_function(session, name, None)


def _list(session: Session) -> None:
    session.list_out(each.removeprefix("a ") for each in function_records(session.bank.functions))
