"""Module 2.24: list and export transit lines."""

from functools import partial

from ...formats.emme.network_export import line_records
from ..dialog.network_questions import select_elements
from ..dialog.questions import UNKNOWN
from ..dialog.session import Session


def run(session: Session) -> None:
    session.dialog.menu(
        ("list lines", partial(_list, session)),
        UNKNOWN,
        UNKNOWN,
        ("export", partial(_export, session)),
        UNKNOWN,
    )


def _records(session: Session) -> list[str]:
    view = session.bank.view()
    return list(line_records(view, select_elements(session, view, "line")))


def _list(session: Session) -> None:
    records = _records(session)
    with session.report() as report:
        report.add(*records)


def _export(session: Session) -> None:
    session.punch([*session.heading(of_network=True), *_records(session)])
