"""Modules 2.11, 2.12, 2.21, 2.22 and 2.31: read, edit or delete nodes, links, lines and turns."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

from ...common import journal
from ...common.errors import MapochoError, NotBuiltError
from ...databank.network.scenario import Kind
from ...formats.emme.network_export import turn_records
from ...operations.network.editing import delete_elements, read_sections
from ..dialog.questions import UNKNOWN, Question, Unbuilt, first_field
from ..dialog.session import Session
from ..registry import module
from .edit_forms import FORMS, Slot
from .edit_words import FLAG, words_of

_FORMER_MENU = Question("Operation", 3, (Unbuilt("edit graphically"), "delete the network", "end"))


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


def _answer_to(session: Session, slot: Slot) -> Any:
    if slot.kind is FLAG:
        return session.dialog.yes(slot.prompt)

    def read(text: str) -> Any:
        if not (words := words_of(text)) and slot.is_needed:
            raise MapochoError("this question needs an answer", "q leaves the module")
        return slot.kind.read(words) if words else None

    prompt = slot.prompt if slot.is_needed else f"{slot.prompt} (or none)"
    return session.dialog.ask(Question(prompt, help=f"write {slot.kind.usage}"), read)


def _edit(session: Session, *names: str) -> None:
    """Ask for one of some edits, and for each of its parameters, and do it."""
    form = FORMS[session.dialog.choose("Edit", *names) if len(names) > 1 else names[0]]
    answers = {slot.parameter: _answer_to(session, slot) for slot in form.slots}
    done = form.run(session, {name: own for name, own in answers.items() if own is not None})
    if not session.dialog.source.silent:
        session.screen.write(done.summary)


def _delete_network(session: Session) -> None:
    session.dialog.select("Delete", "the nodes, and all that rests on them", UNKNOWN)
    delete_all(session, "node")


@module("2.12", "Network editor")
def edit_network(session: Session) -> None:
    """Offer the edits of nodes and links. EMME's is a graphical editor."""
    if session.bank.storage.form < journal.Form.MAP:
        return _as_formerly(session)
    names = [name for name in FORMS if not name.endswith("line")]
    return session.dialog.menu(
        ("edit nodes and links", partial(_edit, session, *names)),
        ("delete the network", partial(_delete_network, session)),
    )


def _as_formerly(session: Session) -> None:
    """Replay a step of a release in which module 2.12 could only delete."""
    ask, has_worked = session.dialog.ask, False
    while (choice := ask(_FORMER_MENU._replace(optional=has_worked), first_field)) in ("2", ""):
        if choice:
            _delete_network(session)
            has_worked = True
    if not (has_worked and choice.lower() in ("3", "q", "quit")):
        raise NotBuiltError("the graphical network editor", "use m and d records in module 2.11")


@module("2.21", "Read transit lines")
def read_lines(session: Session) -> None:
    """Read transit lines from a batch file."""
    read_file(session, "lines")


@module("2.22", "Line editor")
def edit_lines(session: Session) -> None:
    """Offer the edits of transit lines."""

    def entry(label: str, *verbs: str) -> tuple[str, Callable[[], None]] | Unbuilt:
        if session.bank.storage.form < journal.Form.MAP:
            return UNKNOWN
        return label, partial(_edit, session, *(f"{verb} line" for verb in verbs))

    session.dialog.menu(
        entry("add a line", "add"),
        ("delete all lines", lambda: delete_all(session, "line")),
        entry("change a line", "extend", "cut", "reroute", "set"),
        entry("copy or reverse a line", "copy", "reverse"),
        entry("delete a line", "delete"),
    )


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
