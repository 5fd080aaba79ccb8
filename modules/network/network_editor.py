"""Module 2.12. EMME's is a graphical editor; macros call it only to delete the network."""

from ...common.errors import NotBuiltError
from ..dialog.questions import UNKNOWN, Question, Unbuilt, first_field
from ..dialog.session import Session
from .network_changes import delete_all

_MENU = Question("Operation", 3, (Unbuilt("edit graphically"), "delete the network", "end"))


def run(session: Session) -> None:
    dialog, has_worked = session.dialog, False
    while (choice := dialog.ask(_MENU._replace(optional=has_worked), first_field)) in ("2", ""):
        if choice:
            dialog.select("Delete", "the nodes, and all that rests on them", UNKNOWN)
            delete_all(session, "node", "auto", "transit")
            has_worked = True
    if not (has_worked and choice.lower() in ("3", "q", "quit")):
        raise NotBuiltError("the graphical network editor", "use m and d records in module 2.11")
