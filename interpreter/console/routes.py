"""Showing the way between two zones, leg by leg: by car, and by a transit strategy."""

from ...certificate.supply import transit_setup
from ...common.errors import MapochoError
from ...databank.bank import Bank
from ...databank.network.scenario import SavedStrategies
from ...databank.network.setups import TransitSetup
from ...modules.dialog.session import Session
from ...operations.arguments import mode_letters
from ...operations.assignment.requests import TRANSIT_MODES
from ...operations.results.routes import TransitTrip, car_route, zone_positions
from ...operations.workspace import Workspace
from .display import Column, heading, show_columns
from .verbs import Request


def zone_pair(bank: Bank, request: Request) -> tuple[int, int]:
    """Return the positions of the two zones that a command names."""
    if len(words := request.subject.replace(",", " ").split()) != 2:
        raise request.misuse("name two zones")
    return zone_positions(bank, *words)


def _minutes(title: str, values: list[float]) -> Column:
    return Column(title, [f"{value:.2f}" for value in values])


def show_path(session: Session, origin: int, destination: int) -> None:
    """Show the quickest path by car, link by link."""
    zones, screen = session.bank.zones, session.screen
    ends = f"from zone {zones[origin]} to zone {zones[destination]}"
    if (route := car_route(session.bank, origin, destination)) is None:
        return screen.write(f"There is no path by car {ends}.")
    columns = [
        Column("leg", route.legs, is_text=True),
        _minutes("km", route.km.tolist()),
        _minutes("minutes", route.minutes.tolist()),
        _minutes("so far", route.minutes.cumsum().tolist()),
    ]
    if route.vehicles is not None:
        columns.append(Column.of("vehicles", route.vehicles.round()))
    times = "on empty roads" if route.vehicles is None else "at the assigned times"
    heading(screen, f"By car {ends}, {times}")
    show_columns(screen, columns)
    return screen.write(f"In all, {route.km.sum():.2f} km in {route.minutes.sum():.2f} minutes.")


def chosen_setup(session: Workspace, by: str | None) -> TransitSetup | SavedStrategies:
    """Return what `by` names: a saved class, a model's assignment, or modes.

    By default it is the class that was saved last, or else the set-up of module 5.11.
    """
    bank = session.bank
    classes = bank.scenario.strategies.classes if bank.scenario.strategies else {}
    if by in classes or (by is None and classes):
        return classes[by or [*classes][-1]]
    rows = bank.table("assignments").select() if "assignments" in bank.tables else []
    if named := [row for row in rows if row["assignment"] == by]:
        return transit_setup(named[0])
    if by is None and bank.scenario.transit_setup:
        return bank.scenario.transit_setup
    try:
        letters = mode_letters(session, by or "*", *TRANSIT_MODES)
    except MapochoError as error:
        if names := " ".join(row["assignment"] for row in rows):
            error.hint += f", or name one of the assignments {names}"
        if classes:
            error.hint += f", or name one of the classes {' '.join(classes)}"
        raise
    return TransitSetup("", letters)


def show_strategy(
    session: Session, source: TransitSetup | SavedStrategies, origin: int, destination: int
) -> None:
    """Show the legs of a strategy, and what an average trip takes."""
    bank, screen, trip = (
        session.bank,
        session.screen,
        TransitTrip(session, source, origin, destination),
    )
    if isinstance(source, SavedStrategies):
        way = f"saved strategies of {source.setup.name or source.setup.demand}"
    else:
        way = f"modes {source.modes}"
    ends = f"{way} from zone {bank.zones[origin]} to zone {bank.zones[destination]}"
    if not trip.exists:
        return screen.write(f"There is no path by the {ends}.")
    legs, impedance = list(trip.legs()), trip.impedance()
    heading(screen, f"By the {ends}")
    columns = [
        Column("% of trips", [f"{100 * leg.share:.1f}" for leg in legs]),
        _minutes("minutes", [leg.minutes for leg in legs]),
        Column("leg", [f"{leg.kind} {leg.text}" for leg in legs], is_text=True),
    ]
    show_columns(screen, columns)
    walk, wait, ride = (
        sum(leg.share * leg.minutes for leg in legs if leg.kind == kind)
        for kind in ("walk", "wait", "ride")
    )
    boardings = sum(leg.share for leg in legs if leg.kind == "ride")
    screen.write(
        f"On average, {walk:.2f} minutes on foot, {wait:.2f} waiting and {ride:.2f} aboard."
    )
    return screen.write(
        f"With {boardings:.2f} boardings and the weights, the impedance is {impedance:.2f}."
    )
