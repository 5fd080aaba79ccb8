"""Module 5.29: auto times at volumes that no single assignment gave, and least-cost skims."""

from collections.abc import Callable
from functools import partial

from ...common.arrays import UNREACHABLE
from ...common.errors import MapochoError
from ...databank.bank import Bank
from ...databank.basis import note_volumes
from ...databank.network.road_checks import check_times
from ...databank.network.roads import Roads
from ...databank.network.setups import Background
from ...engines.traffic.equilibrium import checked_times
from ...operations.assignment.road_times import skim_roads
from ...operations.dry_work import pretend_auto_times
from ..dialog.matrix_questions import result_matrix
from ..dialog.network_questions import optional_item
from ..dialog.session import Session
from ..registry import module
from .auto_assignment import naming_arcs
from .auto_questions import ask_background


@module("5.29", "Auto times and skims")
def run(session: Session) -> None:
    session.dialog.menu(
        ("times at given volumes", partial(_times, session)),
        ("least costs between zones", partial(_skim, session)),
    )


def _items(session: Session, what: str) -> tuple[str, str]:
    link_item = optional_item(session, f"Link attribute with the {what}", "link")
    return link_item, optional_item(session, f"Turn attribute with the {what}", "turn")


def _times(session: Session) -> None:
    source, items = ask_background(session), _items(session, "volumes")
    if session.bank.is_dry:
        return pretend_auto_times(session.bank)
    set_volumes(session.bank, source, *items, session.warn)


def _skim(session: Session) -> None:
    links, turns = _items(session, "cost")
    if result := result_matrix(session, "Matrix for the least costs", "mf"):
        skim_roads(session, links=links, turns=turns, result=str(result))


def set_volumes(
    bank: Bank, source: Background, link_item: str, turn_item: str, warn: Callable[[str], None]
) -> None:
    """Make two attributes the auto volumes, with the times that they cause. Saved paths stay."""
    roads = Roads(bank.view())
    background, volume = roads.background(source), roads.attribute_on_arcs(link_item, turn_item)
    if volume.max(initial=0) >= UNREACHABLE:
        where = roads.describe(int(volume.argmax()))
        raise MapochoError(f"{volume.max():g} on {where} is too large to be a volume")
    with naming_arcs(roads):
        time = checked_times(delays := roads.delays(bank, background), volume)[0]
    check_times(roads, delays, volume, time, warn)
    bank.put_scenario(roads.with_results(volume, time, background))
    roads.check_functions(bank, warn)
    note_volumes(bank, source)
