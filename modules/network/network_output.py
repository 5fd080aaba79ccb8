"""Modules 2.14 and 2.24: list and export nodes and links, and transit lines."""

from functools import partial

import numpy as np

from ...common.arrays import Ints
from ...databank.network.attributes import NetworkView
from ...databank.network.scenario import KINDS, Kind
from ...formats.emme.network_export import line_records, link_records, node_records
from ..dialog.network_questions import select_elements
from ..dialog.questions import UNKNOWN
from ..dialog.session import Session
from ..registry import module


@module("2.14", "List and export the network")
def write_network(session: Session) -> None:
    """Offer to list, sum up and export the nodes and links."""
    session.dialog.menu(
        ("list nodes", partial(_list, session, "node")),
        ("list links", partial(_list, session, "link")),
        ("summary", partial(_summary, session)),
        UNKNOWN,
        ("export", partial(_export, session)),
    )


def _chosen(session: Session, view: NetworkView, kind: Kind) -> Ints:
    if session.dialog.yes(f"All {kind}s"):
        return np.arange(view.scenario.count(kind))
    return select_elements(session, view, kind)


def _list(session: Session, kind: Kind) -> None:
    elements = _chosen(session, view := session.bank.view(), kind)
    session.list_out((node_records if kind == "node" else link_records)(view, elements))


def _summary(session: Session) -> None:
    view = session.bank.view()
    scenario, length = view.scenario, view.doubles("length", "link")
    lane_length = length * view.doubles("lanes", "link")
    with session.report() as report:
        report.add(f"{'centroids':<10}{len(scenario.centroids):>9}")
        report.add(*(f"{kind + 's':<10}{scenario.count(kind):>9}" for kind in KINDS))
        report.add(f"{'mode':<10}{'links':>9}{'length':>14}{'lane length':>14}")
        for letter in scenario.modes:
            own = scenario.links_with(letter)
            lengths = f"{length[own].sum():>14.2f}{lane_length[own].sum():>14.2f}"
            report.add(f"{letter:<10}{own.sum():>9}{lengths}")


def _export(session: Session) -> None:
    path, view = session.output_file(), session.bank.view()
    nodes, links = _chosen(session, view, "node"), _chosen(session, view, "link")
    records = *node_records(view, nodes), *link_records(view, links)
    session.append(path, [*session.heading(of_network=True), *records])


@module("2.24", "List and export lines")
def write_lines(session: Session) -> None:
    """Offer to list and export the transit lines."""

    def records() -> list[str]:
        view = session.bank.view()
        return list(line_records(view, select_elements(session, view, "line")))

    export = "export", lambda: session.punch([*session.heading(of_network=True), *records()])
    listing = "list lines", lambda: session.list_out(records())
    session.dialog.menu(listing, UNKNOWN, UNKNOWN, export, UNKNOWN)
