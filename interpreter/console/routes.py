"""Showing the way between two zones, leg by leg: by car, and by an optimal transit strategy."""

import numpy as np

from ...certificate.supply import transit_setup
from ...common.arrays import find
from ...common.errors import AbsentError, MapochoError
from ...common.numbers import read_integer
from ...databank.bank import Bank
from ...databank.network.setups import TransitSetup
from ...modules.dialog.session import Session
from ...operations.arguments import mode_letters
from ...operations.assignment.requests import TRANSIT_MODES
from ...operations.results.routes import Strategy, car_route
from .display import Column, heading, show_columns
from .verbs import Request


def zone_pair(bank: Bank, request: Request) -> tuple[int, int]:
    """Return the positions of the two zones that a command names."""
    if len(words := request.subject.replace(",", " ").split()) != 2:
        raise request.misuse("name two zones")
    zones = np.array([read_integer(word, "a zone") for word in words])
    origin, destination = find(bank.zones, zones).tolist()
    if min(origin, destination) < 0:
        raise AbsentError(f"there is no zone {zones[int(origin >= 0)]}")
    if origin == destination:
        raise MapochoError("a trip within one zone does not use the network")
    return origin, destination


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


def chosen_setup(session: Session, by: str | None) -> TransitSetup:
    """Return the set-up that `by` names: a model's assignment, or modes; else that of 5.11."""
    bank = session.bank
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
        raise
    return TransitSetup("", letters)


def show_strategy(session: Session, setup: TransitSetup, origin: int, destination: int) -> None:
    """Show the legs of the optimal strategy, and what an average trip takes."""
    bank, screen, strategy = session.bank, session.screen, Strategy(session, setup, destination)
    ends = f"modes {setup.modes} from zone {bank.zones[origin]} to zone {bank.zones[destination]}"
    if (impedance := strategy.impedance(origin)) is None:
        return screen.write(f"There is no path by the {ends}.")
    legs = list(strategy.legs(origin))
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
