"""Module 6.11: auto results by link. The dialog is our own."""

from functools import partial

import numpy as np

from ...common.arrays import ratio
from ..dialog.network_questions import select_elements
from ..dialog.session import Session
from ..dialog.summaries import table_lines
from ..registry import module


@module("6.11", "Auto results by link")
def run(session: Session) -> None:
    session.dialog.menu(
        ("by link", partial(_report, session, False)),
        ("by link type", partial(_report, session, True)),
    )


def _report(session: Session, by_type: bool) -> None:
    view = session.bank.view()
    on_road = view.doubles("timau", "link") >= 0
    links = select_elements(session, view, "link")
    links = links[on_road[links]]
    own = {
        word: view.doubles(word, "link")[links] for word in ("length", "volau", "volad", "timau")
    }
    distance, hours = own["volau"] * own["length"], own["volau"] * own["timau"] / 60
    if by_type:
        types, group = np.unique(view.doubles("type", "link")[links], return_inverse=True)
        length, distance, hours = (np.bincount(group, x) for x in (own["length"], distance, hours))
        columns = {"type": np.char.mod("%g", types), "links": np.bincount(group), "length": length}
        speed = ratio(distance, hours)
    else:
        columns = {f"{end}node": ids[links] for end, ids in view.ids("link").items()} | own
        speed = ratio(60 * own["length"], own["timau"])
    columns |= {"speed": speed, "veh_distance": distance, "veh_hours": hours}
    with session.report() as report:
        report.add(*table_lines(columns, totals=("links", "length", "veh_distance", "veh_hours")))
