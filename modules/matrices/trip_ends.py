"""Modules 3.32 and 3.33: trip generation and growth, and changing the zones."""

from functools import partial
from typing import Literal

from ...common.errors import MapochoError
from ...common.numbers import read_moderate
from ...databank.addresses import scenario_name
from ...operations.arguments import reference
from ...operations.matrices.generation import generate_trips
from ...operations.matrices.growth import growth_factors
from ...operations.zones.rezoning import change_zones
from ..dialog.matrix_questions import optional_ensemble, optional_matrix, result_matrix
from ..dialog.questions import offering
from ..dialog.session import Session
from ..dialog.table_questions import input_source, names
from ..registry import module

_HELD: tuple[Literal["productions", "attractions", "neither"], ...]
_HELD = "productions", "attractions", "neither"


@module("3.32", "Trip generation and growth")
def run(session: Session) -> None:
    """Offer to generate trips from zone data, and to work out growth factors."""
    session.dialog.menu(
        ("generate trips", partial(_generate, session)),
        ("growth factors", partial(_growth, session)),
    )


def _generate(session: Session) -> None:
    zones, rates = input_source(session, "Zone data"), input_source(session, "Rates")
    held = _HELD[session.dialog.select("The total that holds", *_HELD) - 1]
    generate_trips(session, zones, rates, hold=held)


def _growth(session: Session) -> None:
    growth, ensemble = input_source(session, "Growth"), optional_ensemble(session)
    years = session.dialog.optional("Years of growth", read_moderate)
    origins = result_matrix(session, "Vector for the origins' factors", "mo")
    destinations = result_matrix(session, "Vector for the destinations' factors", "md")
    if not (origins and destinations):
        raise MapochoError("the factors need both vectors")
    vectors = {"origins": str(origins), "destinations": str(destinations)}
    growth_factors(session, growth, ensemble=ensemble, years=years, **vectors)


@module("3.33", "Merging and splitting zones")
def rezone(session: Session) -> None:
    """Ask for a correspondence and for what to convert, and make a scenario on the new zones."""
    zones = input_source(session, "Correspondence")
    name = session.dialog.word("Name of the new scenario", scenario_name, "", offering("rezoned"))
    sums = names(session, "Matrices and tables to add up", is_needed=False)
    means = names(session, "Matrices and tables to average", is_needed=False)
    weights = reference(optional_matrix(session, "Trips that weight the averages", "mf"))
    change_zones(session, zones, name, sums=sums, means=means, weights=weights)
