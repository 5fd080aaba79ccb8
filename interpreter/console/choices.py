"""Showing why STGO's travellers choose their modes between two zones."""

from ...certificate.solution import Solution, is_solved
from ...common.errors import MapochoError
from ...formats.model_folder.staleness import stale_notes
from ...modules.dialog.session import Session
from ...reports.explanation import explain, find_class
from ...reports.indicators import require_one_period
from .display import Column, heading, show_columns
from .routes import zone_pair
from .verbs import Request


def obey_explain(session: Session, request: Request) -> None:
    """Show each mode's time, money, cost and share for one class and one pair of zones."""
    bank, screen = session.bank, session.screen
    pair = zone_pair(bank, request)
    require_one_period(bank)
    if not is_solved(bank):
        raise MapochoError("explain needs the results of STGO", "run it with ~<stgo")
    who = find_class(solution := Solution(bank), request.options.get("class"))
    if session.is_checking:
        return
    modes, remarks, warnings = explain(solution, who, pair)
    heading(screen, modes.title)
    if modes.rows:
        by_column = zip(
            modes.columns, zip(*modes.readable(), strict=True), modes.is_text(), strict=True
        )
        show_columns(
            screen, [Column(n.replace("_", " "), cells, text) for n, cells, text in by_column]
        )
    for remark in remarks:
        screen.write(remark)
    for warning in (*stale_notes(bank), *warnings):
        session.warn(warning)
