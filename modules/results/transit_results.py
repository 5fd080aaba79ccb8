"""Module 6.21: transit results by line and by segment. The dialog is our own."""

from functools import partial

import numpy as np

from ...common.arrays import Array, ratio
from ...databank.network.attributes import Attribute, NetworkView
from ..dialog.network_questions import select_elements
from ..dialog.session import Session
from ..dialog.summaries import table_lines
from ..registry import module


@module("6.21", "Transit results by line")
def run(session: Session) -> None:
    session.dialog.menu(
        ("by line", partial(_report, session, False)),
        ("by segment", partial(_report, session, True)),
    )


def _report(session: Session, by_segment: bool) -> None:
    view = session.bank.view()
    view.attribute("voltr")  # fails without results, before any question
    lines = select_elements(session, view, "line")
    if by_segment:
        chosen = np.isin(view.positions(Attribute("line", ""), "segment"), lines)
        columns = {title: values[chosen] for title, values in _by_segment(view).items()}
    else:
        columns = {title: values[lines] for title, values in by_line(view).items()}
    with session.report() as report:
        report.add(*table_lines(columns, ("board", "alight", "pass_distance", "pass_hours")))


def _by_segment(view: NetworkView) -> dict[str, Array]:
    value, ids = partial(view.doubles, level="segment"), view.ids("segment")
    return {
        "line": ids["line"],
        "inode": ids["i"],
        "jnode": ids["j"],
        **{word: value(word) for word in ("length", "timtr", "board", "voltr")},
        "alight": np.maximum(value("voltr") + value("boardn") - value("voltrn"), 0),
        "load_factor": ratio(value("voltr"), value("capt")),
    }


def by_line(view: NetworkView) -> dict[str, Array]:
    value = partial(view.doubles, level="segment")
    lines = np.arange(view.scenario.count("line"))
    starts = np.searchsorted(view.positions(Attribute("line", ""), "segment"), lines)
    total, busiest = (
        partial(np.add.reduceat, indices=starts),
        np.maximum.reduceat(value("voltr"), starts),
    )
    return {
        "line": view.ids("line")["line"],
        "mode": view.scenario.column("line", "mode"),
        "hdwy": view.doubles("hdwy", "line"),
        **{word: total(value(word)) for word in ("length", "timtr", "board")},
        "max_voltr": busiest,
        "load_factor": ratio(busiest, view.doubles("capt", "line")),
        "pass_distance": total(value("voltr") * value("length")),
        "pass_hours": total(value("voltr") * value("timtr")) / 60,
    }
