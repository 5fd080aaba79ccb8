"""Module 2.01: the table of modes."""

from dataclasses import replace
from functools import partial

from ...common.errors import MapochoError
from ...databank.network.scenario import Mode, ModeType, read_speed
from ...formats.emme.network_export import mode_records
from ...operations.network.editing import editing
from ..dialog.questions import Completions
from ..dialog.session import Session
from ..dialog.vocabulary import mode_words
from ..registry import module
from .network_editor import read_file

COEFFICIENTS = ("Cost per time", "Cost per distance", "Energy per time", "Energy per distance")
_TYPES = [each.name.lower().replace("_", " ") for each in ModeType]


@module("2.01", "Modes")
def run(session: Session) -> None:
    """Offer to read, add, delete, modify, list and punch the scenario's modes."""
    session.dialog.menu(
        ("read a batch file", partial(read_file, session, "modes")),
        ("add a mode", partial(_add, session)),
        ("delete a mode", partial(_delete, session)),
        ("modify a mode", partial(_modify, session)),
        ("list the modes", partial(_list, session)),
        ("punch the modes", lambda: session.punch(mode_records(session.bank.scenario))),
        ("delete all modes", partial(_clear, session)),
    )


def _add(session: Session) -> None:
    kind = session.dialog.select("Type of mode", *_TYPES)
    with editing(session.bank) as editor:

        def read(letter: str) -> str:
            if letter in editor.modes or len(letter) != 1 or not letter.isalpha():
                raise MapochoError(f"'{letter}' is not a free mode letter")
            return letter

        if letter := session.dialog.optional("Letter", read):
            editor.put_mode(_details(session, Mode(letter, "", kind)))


def _letters(session: Session) -> Completions:
    return partial(mode_words, session.bank.scenario)


def _modify(session: Session) -> None:
    with editing(session.bank) as editor:
        if mode := session.dialog.optional("Letter", editor.mode, _letters(session)):
            editor.put_mode(_details(session, mode))


def _delete(session: Session) -> None:
    with editing(session.bank) as editor:
        session.dialog.optional("Letter", editor.delete_mode, _letters(session))


def _clear(session: Session) -> None:
    if session.dialog.yes("Delete all modes"):
        with editing(session.bank) as editor:
            editor.modes.clear()


def _details(session: Session, mode: Mode) -> Mode:
    dialog = session.dialog
    mode = replace(
        mode,
        description=dialog.text("Description", mode.description),
        plot=dialog.integer("Plot code", mode.plot),
    )
    if mode.type in (ModeType.AUTO, ModeType.AUXILIARY_TRANSIT):
        mode = replace(mode, coefficients=list(map(dialog.number, COEFFICIENTS, mode.coefficients)))
    if mode.type == ModeType.AUXILIARY_TRANSIT:
        prompt = "Speed, *factor on auto time, or ulN*factor"
        mode = replace(mode, speed=dialog.word(prompt, _speed, mode.speed))
    return mode


def _speed(text: str) -> str:
    read_speed(text)
    return text


def _list(session: Session) -> None:
    with session.report() as report:
        report.add(f"{'mode':<6}{'type':<20}{'speed':<10}description")
        for mode in session.bank.scenario.modes.values():
            kind = _TYPES[mode.type - 1]
            report.add(f"{mode.letter:<6}{kind:<20}{mode.speed:<10}{mode.description}")
