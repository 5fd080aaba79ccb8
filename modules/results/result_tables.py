"""Modules 6.11 and 6.21: tables of auto and transit results. These dialogs are our own."""

from collections.abc import Callable
from functools import partial

from ...common.arrays import Ints
from ...databank.network.attributes import NetworkView
from ...databank.network.scenario import Kind
from ...operations.results.tables import Columns, by_line, by_link, by_link_type, by_segment
from ..dialog.network_questions import select_elements
from ..dialog.session import Session
from ..dialog.summaries import table_lines
from ..registry import module

# For each kind of element: a result that must exist, and the columns that are totalled.
_NEEDED = {"link": "timau", "line": "voltr"}
_TOTALLED = {
    "link": ("links", "length", "veh_distance", "veh_hours"),
    "line": ("board", "alight", "pass_distance", "pass_hours"),
}


@module("6.11", "Auto results by link")
def auto_results(session: Session) -> None:
    """Report the volumes and times of selected links, one by one or by type."""
    session.dialog.menu(
        ("by link", partial(_report, session, "link", by_link)),
        ("by link type", partial(_report, session, "link", by_link_type)),
    )


@module("6.21", "Transit results by line")
def transit_results(session: Session) -> None:
    """Report the boardings and loads of selected lines, whole or by segment."""
    session.dialog.menu(
        ("by line", partial(_report, session, "line", by_line)),
        ("by segment", partial(_report, session, "line", by_segment)),
    )


def _report(session: Session, kind: Kind, table: Callable[[NetworkView, Ints], Columns]) -> None:
    view = session.bank.view()
    view.attribute(_NEEDED[kind])  # fails without results, before any question
    columns = table(view, select_elements(session, view, kind))
    session.list_out(table_lines(columns, _TOTALLED[kind]))
