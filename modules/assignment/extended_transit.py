"""Module 5.32: a transit assignment with costs, whose strategies module 6.27 can skim."""

from dataclasses import replace

from ...databank.network.setups import Source, TransitSetup
from ...operations.assignment.transit import lacks_auto_times
from ..dialog.matrix_questions import input_matrix
from ..dialog.network_questions import optional_item
from ..dialog.questions import Unbuilt
from ..dialog.session import Session
from ..registry import module
from .transit_assignment import assign_and_report
from .transit_setup import BOARDING_SOURCES, ask_modes, ask_source, with_headways


@module("5.32", "Extended transit assignment")
def run(session: Session) -> None:
    """Ask for the times and costs of each part of a trip; then assign, and save the strategies."""
    dialog, bank = session.dialog, session.bank

    def weight(of: str, default: float = 1) -> float:
        return dialog.number(of, default, minimum=0)

    dialog.select("Method", "optimal strategies", Unbuilt("other methods"), optional=True)
    setup = TransitSetup(str(input_matrix(session, "Demand")), ask_modes(session, "Active modes"))
    if not lacks_auto_times(bank, setup.modes):
        dialog.drop_spare_yes()
    else:
        with dialog.unless_answered(str.isdigit):
            if not dialog.yes("Some segments need auto times off the roads; go on"):
                return
    setup = replace(
        with_headways(session, setup),
        wait_factor=Source(weight("Headway fraction", 0.5)),
        spread=weight("Spread"),
        wait_weight=weight("Wait time weight"),
        boarding_time=ask_source(session, "boarding time", 0, *BOARDING_SOURCES),
        boarding_weight=weight("Boarding time weight"),
    )
    costs = {"boarding": ask_source(session, "boarding cost", 0, *BOARDING_SOURCES)}
    weights = {"boarding": weight("Boarding cost weight")}
    setup = replace(setup, ride_weight=weight("In-vehicle time weight"))
    if item := optional_item(session, "Attribute with the in-vehicle cost", "segment"):
        costs["ride"], weights["ride"] = Source(items=[item]), weight("Its weight")
    setup = replace(setup, auxiliary_weight=weight("Auxiliary time weight"))
    if item := optional_item(session, "Link attribute with the auxiliary cost", "link"):
        costs["walk"], weights["walk"] = Source(items=[item]), weight("Its weight")
    setup = replace(setup, costs=costs, cost_weights=weights)

    assign_and_report(session, setup, keep=True)
