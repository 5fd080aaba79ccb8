"""Module 5.29: auto times at volumes that no single assignment gave, and least-cost skims."""

from functools import partial

from ...operations.assignment.road_times import set_volumes, skim_roads
from ..dialog.matrix_questions import result_matrix
from ..dialog.network_questions import road_items
from ..dialog.session import Session
from ..registry import module
from .auto_questions import ask_background


@module("5.29", "Auto times and skims")
def run(session: Session) -> None:
    """Offer the times at given volumes, and the least costs between zones."""
    session.dialog.menu(
        ("times at given volumes", partial(_times, session)),
        ("least costs between zones", partial(_skim, session)),
    )


def _times(session: Session) -> None:
    background = ask_background(session)
    links, turns = road_items(session, "{} attribute with the volumes")
    set_volumes(
        session,
        links=links,
        turns=turns,
        transit_vehicles=background.transit_vehicles,
        background=background.link_item,
        turn_background=background.turn_item,
    )


def _skim(session: Session) -> None:
    links, turns = road_items(session, "{} attribute with the cost")
    if result := result_matrix(session, "Matrix for the least costs", "mf"):
        skim_roads(session, links=links, turns=turns, result=str(result))
