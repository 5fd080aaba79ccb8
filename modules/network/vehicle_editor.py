"""Module 2.02: the table of transit vehicles."""

from collections.abc import Callable
from functools import partial

from ...common.errors import MapochoError
from ...common.numbers import exact, read_integer, read_number
from ...databank.network.editing import ScenarioEditor
from ...databank.network.scenario import ModeType, Vehicle
from ...formats.emme.network_export import vehicle_records
from ...operations.network.editing import editing
from ..dialog.session import Session
from ..dialog.vocabulary import mode_words
from ..registry import module
from .mode_editor import COEFFICIENTS
from .network_editor import read_file


@module("2.02", "Vehicles")
def run(session: Session) -> None:
    """Offer to read, add, delete, modify, list and punch the scenario's transit vehicles."""
    session.dialog.menu(
        ("read a batch file", partial(read_file, session, "vehicles")),
        ("add a vehicle", partial(_add, session)),
        ("delete a vehicle", partial(_delete, session)),
        ("modify a vehicle", partial(_modify, session)),
        ("list the vehicles", partial(_list, session)),
        ("punch the vehicles", lambda: session.punch(vehicle_records(session.bank.scenario))),
        ("delete all vehicles", partial(_clear, session)),
    )


def _add(session: Session) -> None:
    with editing(session.bank) as editor:

        def read(text: str) -> int:
            if (number := read_integer(text, minimum=1)) in editor.vehicles:
                raise MapochoError(f"vehicle {number} already exists")
            return number

        if number := session.dialog.optional("Vehicle number", read):
            editor.put_vehicle(_details(session, editor, Vehicle(number, "", "")))


def _ask_vehicle(
    session: Session, editor: ScenarioEditor, use: Callable[[int], Vehicle | None]
) -> Vehicle | None:
    """Ask for a vehicle's number until `use` takes it."""
    words = {str(number): each.description for number, each in editor.vehicles.items()}
    return session.dialog.optional("Vehicle number", lambda t: use(read_integer(t)), words.copy)


def _modify(session: Session) -> None:
    with editing(session.bank) as editor:
        if old := _ask_vehicle(session, editor, editor.vehicle):
            editor.put_vehicle(_details(session, editor, old))


def _delete(session: Session) -> None:
    with editing(session.bank) as editor:
        _ask_vehicle(session, editor, editor.delete_vehicle)


def _clear(session: Session) -> None:
    if session.dialog.yes("Delete all vehicles"):
        with editing(session.bank) as editor:
            editor.vehicles.clear()


def _details(session: Session, editor: ScenarioEditor, old: Vehicle) -> Vehicle:
    def read_capacities(fields: list[str]) -> list[float]:
        given = zip(fields, (old.seated, old.capacity), strict=True)
        return [read_number(field, "a capacity", 0) if field else kept for field, kept in given]

    dialog = session.dialog
    mode = dialog.word(
        "Mode",
        lambda letter: editor.mode(letter, ModeType.TRANSIT),
        old.mode,
        partial(mode_words, session.bank.scenario, ModeType.TRANSIT),
    )
    description = dialog.text("Description", old.description)
    fleet = dialog.number("Fleet size", old.fleet, minimum=0)
    seated, capacity = dialog.fields(
        "Capacity: seated,total", 2, read_capacities, f"{exact(old.seated)},{exact(old.capacity)}"
    )
    coefficients = list(map(dialog.number, COEFFICIENTS, old.coefficients))
    cars = dialog.number("Auto equivalent", old.auto_equivalent, minimum=0)
    return Vehicle(
        old.number, description, mode.letter, fleet, seated, capacity, coefficients, cars
    )


def _list(session: Session) -> None:
    with session.report() as report:
        report.add("vehicle  mode     fleet    seated     total      cars  description")
        for each in session.bank.scenario.vehicles:
            sizes = (each.fleet, each.seated, each.capacity, each.auto_equivalent)
            figures = "".join(f"{size:>10g}" for size in sizes)
            report.add(f"{each.number:>7}{each.mode:>6}{figures}  {each.description}")
