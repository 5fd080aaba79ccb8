"""The commands `riders`, `transfers`, `stations` and `journeys`, which read saved strategies."""

import re
from collections.abc import Callable

import numpy as np

from ...common.arrays import Array, Mask
from ...common.numbers import read_integer
from ...databank.network.scenario import Kind
from ...modules.dialog.session import Session
from ...operations.results.classes import class_names, one_class
from ...operations.results.named_elements import named_elements
from ...operations.results.rider_tables import (
    line_table,
    most_first,
    pair_table,
    station_table,
    transfer_table,
)
from ...operations.results.riders import Riders, Selection, keep_riders
from ...operations.results.routes import list_journeys
from ...operations.results.tables import Columns
from ...reports.files import SHEETS, save_sheet
from .display import Column, heading, show_columns
from .pager import Pager
from .routes import zone_pair
from .saving import chosen_file, save
from .verbs import Request

_AMOUNTS = ("trips", "with_walk")


def obey(session: Session, request: Request) -> Pager | None:
    """Carry out one of the commands. Return its table, if that is to be shown a page at a time."""
    class_names(session.bank, request.options.get("class"))
    file = chosen_file(session, request, "a table", SHEETS)
    answer = _COMMANDS[request.verb](session, request)
    if answer is None:  # a dry run
        return None
    table, show = answer
    if not file:
        return show()
    columns = table()
    save(session, file, lambda path: save_sheet(path, request.verb, columns))
    return None


# What a command found: a function that returns its table, and one that shows it.
_Answer = tuple[Callable[[], Columns], Callable[[], Pager | None]] | None


def _first(request: Request) -> int:
    return read_integer(request.options.get("first", "10"), "the number after 'first'", 1)


def _whose(session: Session, request: Request) -> str:
    """Return the classes that a heading must name: none, if only one was saved."""
    every, names = (
        class_names(session.bank),
        class_names(session.bank, request.options.get("class")),
    )
    if len(every) == 1:
        return ""
    return f" of the class {names[0]}" if len(names) == 1 else " of all classes"


def _riders(session: Session, request: Request) -> _Answer:
    options, most = request.options, _first(request)
    parts = [request.subject or None, *map(options.get, ("along", "through", "at", "where"))]
    if not any(parts):
        raise request.misuse("say whose riders: of lines, links, nodes, stops or segments")
    if (name := options.get("as", "")) and not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        raise request.misuse(f"'{name}' cannot name both a matrix and an attribute")
    results = (f'mf"{name}"', f"@{name.lower()}") if name else ("", "")
    found = keep_riders(session, Selection(*parts), options.get("class"), *results)
    if found is None:
        return None
    if name and not session.dialog.source.silent:
        session.screen.write(f"Their trips are in {name}, and their volumes in {results[1]}.")
    whose = _whose(session, request)
    return lambda: pair_table(session.bank, found), lambda: _show_riders(
        session, found, whose, most
    )


def _show_riders(session: Session, riders: Riders, whose: str, most: int) -> None:
    bank, screen, trips = session.bank, session.screen, riders.trips.sum()
    if not trips:
        return screen.write(f"No trip{whose} uses that.")
    boardings = riders.volumes["total_boardings"].sum()
    heading(
        screen,
        f"{trips:.6g} of the {riders.among.sum():.6g} trips{whose} use that, "
        f"with {boardings / trips:.2f} boardings each",
    )
    tables = [
        most_first({"origin": bank.zones, "trips": riders.trips.sum(axis=1)}),
        most_first({"destination": bank.zones, "trips": riders.trips.sum(axis=0)}),
        line_table(bank, riders),
    ]
    columns = [
        Column.of(title, values[:most], "" if values.dtype.kind == "f" else "bold")
        for table in tables
        for title, values in table.items()
    ]
    rows = max(len(column.cells) for column in columns)
    for column in columns:
        column.cells += [""] * (rows - len(column.cells))
    show_columns(screen, columns)
    counts = [len(next(iter(table.values()))) for table in tables]
    if max(counts) > most:
        text = "The first {} of {} origins, {} destinations and {} lines.".format(most, *counts)
        screen.styled([(text, "dim")])
    return None


def _checked(session: Session, kind: Kind, text: str | None) -> str | None:
    """Return a selection. A dry run, which goes no further, checks its names."""
    if session.is_checking:
        named_elements(session, kind, text or None)
    return text or None


def _transfers(session: Session, request: Request) -> _Answer:
    options = request.options
    if options.get("by", "stop").lower() != "stop":
        raise request.misuse("transfers are listed by line, or also by stop")
    chosen = (
        _checked(session, "line", request.subject),
        _checked(session, "node", options.get("at")),
    )
    columns = transfer_table(session, *chosen, "by" in options, options.get("class"), None)
    return _paged(session, f"Transfers{_whose(session, request)} from line to line", columns)


def _stations(session: Session, request: Request) -> _Answer:
    lines = (
        _checked(session, "line", each) for each in (request.subject, request.options.get("to"))
    )
    columns = station_table(session, next(lines), next(lines), request.options.get("class"), None)
    title = f"Trips{_whose(session, request)} from the first boarding to the last alighting"
    return _paged(session, title, columns)


def _paged(session: Session, title: str, columns: Columns | None) -> _Answer:
    if columns is None:
        return None
    amounts = {name: values for name, values in columns.items() if name in _AMOUNTS}

    def show() -> Pager | None:
        if not len(columns["trips"]):
            session.screen.write(f"{title}: there are none.")
            return None
        return Pager(
            title,
            len(columns["trips"]),
            lambda rows: {name: ids[rows] for name, ids in columns.items() if name not in amounts},
            [*amounts],
            [*amounts.values()],
            np.array([values.sum() for values in amounts.values()]),
        )

    return lambda: columns, show


def _journeys(session: Session, request: Request) -> _Answer:
    bank, screen = session.bank, session.screen
    name = one_class(bank, request.options.get("class"), "a pair's paths")
    origin, destination = zone_pair(bank, request)
    if (journeys := list_journeys(session, name, origin, destination, _first(request))) is None:
        return None
    note, rows = journeys.note(), journeys.columns

    def table() -> Columns:
        if note:
            session.warn(note)
        return rows

    def show() -> None:
        if len(rows["path"]):
            ends = f"from zone {bank.zones[origin]} to zone {bank.zones[destination]}"
            heading(screen, f"The paths{_whose(session, request)} {ends}")
            show_columns(screen, _path_columns(rows))
        if note:
            screen.write(f"{note[0].upper()}{note[1:]}.")

    return table, show


def _path_columns(rows: Columns) -> list[Column]:
    """Return a row for each leg. A path's share and totals stand beside its first."""
    path, is_ride = rows["path"], rows["line"] != ""
    is_first = np.append(True, path[1:] != path[:-1])
    minutes = rows["wait"] + rows["boarding"] + rows["minutes"]

    def column(title: str, values: Array, shown: Mask | bool, form: str = "%.2f") -> Column:
        return Column(title, np.where(shown, np.char.mod(form, values), "").tolist())

    legs = [
        f"{f'line {line}' if line else 'walk'} from {start} to {end}"
        for line, start, end in zip(rows["line"], rows["from_node"], rows["to_node"], strict=True)
    ]
    return [
        column("%", 100 * rows["share"], is_first, "%.1f"),
        column("in all", np.bincount(path, minutes)[path], is_first),
        column("impedance", np.bincount(path, rows["impedance"])[path], is_first),
        column("wait", rows["wait"], is_ride),
        *([column("board", rows["boarding"], is_ride)] if rows["boarding"].any() else []),
        column("minutes", rows["minutes"], True),
        Column("leg", legs, is_text=True),
    ]


_COMMANDS: dict[str, Callable[[Session, Request], _Answer]] = {
    "riders": _riders,
    "transfers": _transfers,
    "stations": _stations,
    "journeys": _journeys,
}
