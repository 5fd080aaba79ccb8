"""Modules 2.11, 2.12, 2.21, 2.22 and 2.31: read or delete nodes and links, lines and turns."""

from typing import Literal

from ...common.errors import NotBuiltError
from ...databank.network.scenario import Kind
from ...formats.emme.network_export import turn_records
from ...operations.network.editing import delete_elements, read_sections
from ..dialog.questions import UNKNOWN, Question, Unbuilt, first_field
from ..dialog.session import Session
from ..registry import module

_MENU = Question("Operation", 3, (Unbuilt("edit graphically"), "delete the network", "end"))


def read_file(session: Session, *sections: str) -> None:
    """Apply some sections of the input file, and report the records that were skipped."""
    session.read_batch(lambda path: read_sections.run(session, path, *sections))


def delete_all(session: Session, kind: Kind | Literal["mode", "vehicle"]) -> None:
    """Ask whether to delete all the modes, vehicles or elements of a kind, and do so."""
    if session.dialog.yes(f"Delete all {kind}s"):
        delete_elements(session, kind)


@module("2.11", "Read nodes and links")
def read_network(session: Session) -> None:
    """Read nodes and links from a batch file."""
    read_file(session, "nodes", "links")


@module("2.12", "Delete the network")
def delete_network(session: Session) -> None:
    """Delete the network. EMME's is a graphical editor, which macros call only for that."""
    dialog, has_worked = session.dialog, False
    while (choice := dialog.ask(_MENU._replace(optional=has_worked), first_field)) in ("2", ""):
        if choice:
            dialog.select("Delete", "the nodes, and all that rests on them", UNKNOWN)
            delete_all(session, "node")
            has_worked = True
    if not (has_worked and choice.lower() in ("3", "q", "quit")):
        raise NotBuiltError("the graphical network editor", "use m and d records in module 2.11")


@module("2.21", "Read transit lines")
def read_lines(session: Session) -> None:
    """Read transit lines from a batch file."""
    read_file(session, "lines")


@module("2.22", "Line editor")
def delete_lines(session: Session) -> None:
    """Offer to delete all the transit lines."""
    clear = "delete all lines", lambda: delete_all(session, "line")
    session.dialog.menu(UNKNOWN, clear, UNKNOWN, UNKNOWN, UNKNOWN)


@module("2.31", "Turns")
def edit_turns(session: Session) -> None:
    """Offer to delete, read and punch the turns."""
    session.dialog.menu(
        ("delete all turns", lambda: delete_all(session, "turn")),
        ("read a batch file", lambda: read_file(session, "turns")),
        Unbuilt("list turns"),
        Unbuilt("plot turns"),
        ("punch turns", lambda: session.punch(turn_records(session.bank.view()))),
    )
