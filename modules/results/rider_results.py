"""Module 6.28: who rides what and where they change, from saved transit strategies."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ...common.errors import MapochoError
from ...databank.network.scenario import Kind
from ...expressions.syntax import OPERATORS
from ...formats.text_files import locate
from ...operations.arguments import reference
from ...operations.results.classes import check_request, class_names, one_class
from ...operations.results.named_elements import named_elements
from ...operations.results.rider_tables import station_table, transfer_table
from ...operations.results.riders import (
    SPLIT,
    VOLUMES,
    analyse_strategies,
    result_attribute,
    select_riders,
    split_boardings,
)
from ...operations.results.routes import list_journeys, zone_position, zone_positions
from ...operations.results.tables import Columns
from ...reports.files import SHEETS, check_format, save_sheet
from ..dialog.matrix_questions import result_matrix
from ..dialog.network_questions import attribute_names, optional_item
from ..dialog.path_questions import ask_path_rule
from ..dialog.questions import offering
from ..dialog.session import Session
from ..dialog.summaries import table_lines
from ..dialog.vocabulary import matrix_words
from ..registry import module
from .strategy_results import ask_class

_HELP: dict[Kind, str] = {
    "line": "names such as L1 L2 or L*, or a test such as mode=m",
    "link": "links such as 10-11 11-10, or a test such as type=3",
    "node": "numbers such as 10 11, or a test such as ui1=1",
    "segment": "a test such as @flag=1",
}
_SYMBOLS = {name: symbol for symbol, name in OPERATORS.items()}


@module("6.28", "Riders of saved strategies")
def run(session: Session) -> None:
    """Offer the analyses of the riders. None assigns again, or changes the scenario's results."""

    def entry(label: str, ask: Callable[[Session], None]) -> tuple[str, Callable[[], None]]:
        def begin() -> None:
            class_names(session.bank)  # it fails without strategies, before any question
            ask(session)

        return label, begin

    session.dialog.menu(
        entry("select lines, links, nodes or segments", _select),
        entry("analyse attributes along the strategies", _analyse),
        entry("initial and transfer boardings and alightings", _split),
        entry("transfers from line to line", _transfers),
        entry("trips from station to station", _stations),
        entry("the paths of one pair", _journeys),
    )


def _ask_riders(session: Session) -> tuple[str, str | None]:
    """Ask for the class, and for any demand that is to stand in for its own."""
    bank, name = session.bank, ask_class(session)

    def read(word: str) -> str:
        check_request(bank, name, word)
        return str(bank.matrices.get(word))

    words, help = partial(matrix_words, bank), "a matrix to load in place of the assigned trips"
    return name, session.dialog.optional("Another demand", read, words, help)


def _ask_elements(session: Session, prompt: str, kind: Kind) -> str | None:
    def read(text: str) -> str | None:
        named_elements(session, kind, text or None)
        return text or None

    return session.dialog.enter(prompt, read, help=_HELP[kind])


def _ask_attributes(session: Session, kinds: Mapping[str, Kind]) -> dict[str, Any]:
    """Ask where some volumes go. A new extra attribute is created at once."""
    return {
        key: session.dialog.optional(
            f"Attribute for the {key.replace('_', ' ')}",
            partial(result_attribute, session.bank, kind=kind),
            attribute_names(session.bank.view(), kind),
            f"an extra attribute of {kind}s, which may be new, or a user item",
        )
        for key, kind in kinds.items()
    }


def _ask_results(session: Session) -> dict[str, Any]:
    matrix = result_matrix(session, "Matrix for the selected demand", "mf")
    return {"selected_demand": reference(matrix), **_ask_attributes(session, VOLUMES)}


def _select(session: Session) -> None:
    name, demand = _ask_riders(session)
    kinds: dict[str, tuple[str, Kind]] = {
        "lines": ("Lines ridden (or any)", "line"),
        "links": ("Links used (or any)", "link"),
        "nodes": ("Nodes passed (or any)", "node"),
        "stops": ("Stops boarded or alighted at (or any)", "node"),
        "segments": ("Segments ridden (or any)", "segment"),
    }
    chosen = {key: _ask_elements(session, *each) for key, each in kinds.items()}
    if not any(chosen.values()):
        raise MapochoError("nothing is selected", "name lines, links, nodes, stops or segments")
    request = chosen | _ask_results(session)
    with session.report() as report:
        trips = select_riders(session, transit_class=name, demand=demand, **request)
        report.add(f"{trips or 0:.10g} trips are selected")


def _analyse(session: Session) -> None:
    dialog, (name, demand) = session.dialog, _ask_riders(session)
    parts = {"boarding": "Boarding", "riding": "In-vehicle", "alighting": "Alighting"}
    request: dict[str, Any] = {
        key: optional_item(session, f"{part} attribute", "segment") for key, part in parts.items()
    }
    request["walking"] = optional_item(session, "Auxiliary attribute", "link")
    request["by_path"] = dialog.select("Select", "single paths", "whole strategies") == 1
    rule = ask_path_rule(session)
    request |= {"operator": _SYMBOLS[rule.op], "bounds": (rule.low, rule.high)}
    way = dialog.select("Combine a pair's paths by", "minimum", "maximum", "mean")
    request["combine"] = ("min", "max", "mean")[way - 1]
    if result := result_matrix(session, "Matrix for the O-D attribute", "mf"):
        one_class(session.bank, name, "a matrix of values")
    request |= {"result": reference(result), **_ask_results(session)}
    with session.report() as report:
        trips = analyse_strategies(session, transit_class=name, demand=demand, **request)
        report.add(f"{trips or 0:.10g} trips are selected")


def _split(session: Session) -> None:
    name, demand = _ask_riders(session)
    request = _ask_attributes(session, SPLIT | VOLUMES)
    with session.report() as report:
        totals = split_boardings(session, transit_class=name, demand=demand, **request) or {}
        report.add(*(f"{total:.10g} {key.replace('_', ' ')}" for key, total in totals.items()))


def _transfers(session: Session) -> None:
    name, demand = _ask_riders(session)
    lines = _ask_elements(session, "Lines left or boarded (or all)", "line")
    stops = _ask_elements(session, "Stops (or all)", "node")
    by_stop = session.dialog.yes("List each stop apart")
    _list(
        session, "transfers", lambda: transfer_table(session, lines, stops, by_stop, name, demand)
    )


def _stations(session: Session) -> None:
    name, demand = _ask_riders(session)
    lines = _ask_elements(session, "Lines of the first boarding (or all)", "line")
    last = _ask_elements(session, "Lines of the last alighting (or the same)", "line")
    _list(session, "stations", lambda: station_table(session, lines, last, name, demand))


def _journeys(session: Session) -> None:
    dialog, name = session.dialog, ask_class(session, "a pair's paths")
    bank, zones = session.bank, offering(*map(str, session.bank.zones.tolist()))
    origin = dialog.word("Origin", lambda word: bank.zones[zone_position(bank, word)], "", zones)
    pair = dialog.word("Destination", partial(zone_positions, bank, origin), "", zones)
    most = dialog.integer("Most paths to list", 10, minimum=1)

    def table() -> Columns | None:
        if (journeys := list_journeys(session, name, *pair, most)) and (note := journeys.note()):
            session.warn(note)
        return journeys.columns if journeys else None

    _list(session, "journeys", table)


def _list(session: Session, title: str, table: Callable[[], Columns | None]) -> None:
    """Ask for a file, and put a table there or else in the report. A dry run has no table."""

    def read(name: str) -> Path | None:
        if not name:
            return None
        check_format(path := locate(name), "a table", SHEETS)
        session.permissions.check_output(path)
        return path

    path = session.dialog.path("File for the table, .csv or .xlsx (or the report)", read)
    with session.report() as report:
        columns = table() or {}
        if path:
            session.write_file(path, lambda: save_sheet(path, title, columns))
            report.add(f"Wrote {path.as_posix()}")
        elif report.wanted:
            lines = table_lines(columns, ("trips", "with_walk"))
            report.add(*(lines if "trips" in columns else lines[:-1]))
