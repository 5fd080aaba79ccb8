"""Modules 2.01 and 2.02: the tables of modes and of transit vehicles."""

from collections.abc import Callable
from functools import partial

from ...common.errors import MapochoError
from ...common.numbers import exact, read_integer, read_number
from ...databank.network.editing import ScenarioEditor
from ...databank.network.scenario import Mode, ModeType, Vehicle, read_speed
from ...formats.emme.network_export import mode_records, vehicle_records
from ...operations.network.editing import editing
from ..dialog.questions import Completions
from ..dialog.session import Session
from ..dialog.vocabulary import mode_words
from ..registry import module
from .network_editor import delete_all, read_file

_COEFFICIENTS = ("Cost per time", "Cost per distance", "Energy per time", "Energy per distance")
_TYPES = [each.name.lower().replace("_", " ") for each in ModeType]


@module("2.01", "Modes")
def edit_modes(session: Session) -> None:
    """Offer to read, add, delete, modify, list and punch the scenario's modes."""
    session.dialog.menu(
        ("read a batch file", partial(read_file, session, "modes")),
        ("add a mode", partial(_add_mode, session)),
        ("delete a mode", partial(_delete_mode, session)),
        ("modify a mode", partial(_modify_mode, session)),
        ("list the modes", partial(_list_modes, session)),
        ("punch the modes", lambda: session.punch(mode_records(session.bank.scenario))),
        ("delete all modes", partial(delete_all, session, "mode")),
    )


def _add_mode(session: Session) -> None:
    kind = session.dialog.select("Type of mode", *_TYPES)
    with editing(session.bank) as editor:

        def read(letter: str) -> str:
            if letter in editor.modes or len(letter) != 1 or not letter.isalpha():
                raise MapochoError(f"'{letter}' is not a free mode letter")
            return letter

        if letter := session.dialog.optional("Letter", read):
            editor.put_mode(_ask_mode(session, Mode(letter, "", kind)))


def _letters(session: Session) -> Completions:
    return partial(mode_words, session.bank.scenario)


def _modify_mode(session: Session) -> None:
    with editing(session.bank) as editor:
        if mode := session.dialog.optional("Letter", editor.mode, _letters(session)):
            editor.put_mode(_ask_mode(session, mode))


def _delete_mode(session: Session) -> None:
    with editing(session.bank) as editor:
        session.dialog.optional("Letter", editor.delete_mode, _letters(session))


def _ask_mode(session: Session, mode: Mode) -> Mode:
    dialog = session.dialog
    description = dialog.text("Description", mode.description)
    plot, costs, speed = dialog.integer("Plot code", mode.plot), mode.coefficients, mode.speed
    if mode.type in (ModeType.AUTO, ModeType.AUXILIARY_TRANSIT):
        costs = list(map(dialog.number, _COEFFICIENTS, costs))
    if mode.type == ModeType.AUXILIARY_TRANSIT:
        speed = dialog.word("Speed, *factor on auto time, or ulN*factor", _speed, speed)
    return Mode(mode.letter, description, mode.type, plot, costs, speed)


def _speed(text: str) -> str:
    read_speed(text)
    return text


def _list_modes(session: Session) -> None:
    with session.report() as report:
        report.add(f"{'mode':<6}{'type':<20}{'speed':<10}description")
        for mode in session.bank.scenario.modes.values():
            kind = _TYPES[mode.type - 1]
            report.add(f"{mode.letter:<6}{kind:<20}{mode.speed:<10}{mode.description}")


@module("2.02", "Vehicles")
def edit_vehicles(session: Session) -> None:
    """Offer to read, add, delete, modify, list and punch the scenario's transit vehicles."""
    session.dialog.menu(
        ("read a batch file", partial(read_file, session, "vehicles")),
        ("add a vehicle", partial(_add_vehicle, session)),
        ("delete a vehicle", partial(_delete_vehicle, session)),
        ("modify a vehicle", partial(_modify_vehicle, session)),
        ("list the vehicles", partial(_list_vehicles, session)),
        ("punch the vehicles", lambda: session.punch(vehicle_records(session.bank.scenario))),
        ("delete all vehicles", partial(delete_all, session, "vehicle")),
    )


def _add_vehicle(session: Session) -> None:
    with editing(session.bank) as editor:

        def read(text: str) -> int:
            if (number := read_integer(text, minimum=1)) in editor.vehicles:
                raise MapochoError(f"vehicle {number} already exists")
            return number

        if number := session.dialog.optional("Vehicle number", read):
            editor.put_vehicle(_ask_vehicle(session, editor, Vehicle(number, "", "")))


def _ask_number(
    session: Session, editor: ScenarioEditor, use: Callable[[int], Vehicle | None]
) -> Vehicle | None:
    """Ask for a vehicle's number until `use` takes it."""
    words = {str(number): each.description for number, each in editor.vehicles.items()}
    return session.dialog.optional("Vehicle number", lambda t: use(read_integer(t)), words.copy)


def _modify_vehicle(session: Session) -> None:
    with editing(session.bank) as editor:
        if old := _ask_number(session, editor, editor.vehicle):
            editor.put_vehicle(_ask_vehicle(session, editor, old))


def _delete_vehicle(session: Session) -> None:
    with editing(session.bank) as editor:
        _ask_number(session, editor, editor.delete_vehicle)


def _ask_vehicle(session: Session, editor: ScenarioEditor, old: Vehicle) -> Vehicle:
    def read_capacities(fields: list[str]) -> list[float]:
        given = zip(fields, (old.seated, old.capacity), strict=True)
        return [read_number(field, "a capacity", 0) if field else kept for field, kept in given]

    dialog = session.dialog
    letters = partial(mode_words, session.bank.scenario, ModeType.TRANSIT)
    mode = dialog.word("Mode", lambda text: editor.mode(text, ModeType.TRANSIT), old.mode, letters)
    description = dialog.text("Description", old.description)
    fleet = dialog.number("Fleet size", old.fleet, minimum=0)
    before = f"{exact(old.seated)},{exact(old.capacity)}"
    seated, total = dialog.fields("Capacity: seated,total", 2, read_capacities, before)
    costs = list(map(dialog.number, _COEFFICIENTS, old.coefficients))
    cars = dialog.number("Auto equivalent", old.auto_equivalent, minimum=0)
    return Vehicle(old.number, description, mode.letter, fleet, seated, total, costs, cars)


def _list_vehicles(session: Session) -> None:
    with session.report() as report:
        report.add("vehicle  mode     fleet    seated     total      cars  description")
        for each in session.bank.scenario.vehicles:
            sizes = (each.fleet, each.seated, each.capacity, each.auto_equivalent)
            figures = "".join(f"{size:>10g}" for size in sizes)
            report.add(f"{each.number:>7}{each.mode:>6}{figures}  {each.description}")
