"""Trips on the map: those that use a link, and the way between two zones."""

import numpy as np

from ..common.arrays import Floats
from ..common.errors import AbsentError
from ..databank.network.attributes import NetworkView
from ..databank.network.setups import PathRule
from ..operations.arguments import one_of
from .desk import Look
from .elements import element_row
from .network import Answer, drawing_key
from .themes import sized

_BY_CAR = {"car": True, "transit": False}


def _cars_on(look: Look, link: int) -> tuple[Floats, Floats]:
    from ..databank.network.roads import Roads
    from ..databank.network.saved_paths import AssignedPaths

    bank, scenario = look.bank, look.bank.scenario
    if scenario.paths is None:
        raise AbsentError("no traffic assignment has saved its paths here", "assign first")
    marks = (np.arange(scenario.count("link")) == link).astype(bank.dtype)
    roads = Roads(NetworkView(scenario, bank.dtype, {"tmpl1": marks}))
    paths = AssignedPaths(roads, scenario.paths)
    classes = [
        paths.analyse(n, ("tmpl1", ""), PathRule(low=1), None) for n in range(len(paths.classes))
    ]
    volumes = roads.on_elements(np.sum([each.volume for each in classes], axis=0))[0]
    return volumes, np.sum([each.demand for each in classes], axis=0)


def _riders_on(look: Look, link: str) -> tuple[Floats, Floats]:
    from ..operations.results.riders import Selection, find_riders, marks_of

    scenario = look.bank.scenario
    riders = find_riders(look.work, marks_of(look.work, Selection(links=link)), None, None)
    links = scenario.column("segment", "link")[scenario.segments]
    aboard = np.bincount(links, riders.volumes["volumes"], scenario.count("link"))
    return aboard + riders.volumes["auxiliary_volumes"], riders.trips


def flows(look: Look) -> Answer:
    """Return the volumes of the cars, or the transit riders, that use one link; and their zones."""
    by_car, name = one_of(look.word("by"), "the way", _BY_CAR), look.word("link")
    row = element_row(look, "link", name)
    volumes, trips = _cars_on(look, row) if by_car else _riders_on(look, name)
    largest = np.argsort(-trips, axis=None, kind="stable")[:10]
    origins, destinations = np.unravel_index(largest[trips.flat[largest] > 0], trips.shape)
    zones, who = look.bank.zones, "cars" if by_car else "riders"
    return {
        "key": drawing_key(look),
        "size": sized(volumes, f"{who} that use link {name}"),
        "summary": f"{trips.sum():,.0f} {who} use link {name}, between {np.count_nonzero(trips):,} "
        "pairs of zones. These pairs have the most.",
        "table": {
            "from": zones[origins],
            "to": zones[destinations],
            who: trips[origins, destinations],
        },
    }


def way(look: Look) -> Answer:
    """Return the quickest path by car, or the transit strategy, between two zones."""
    from ..interpreter.console.routes import chosen_setup
    from ..operations.results.routes import TransitTrip, car_route, zone_positions

    bank, by = look.bank, look.word("by")
    zones = zone_positions(bank, look.word("from"), look.word("to"))
    ends = f"from zone {look.word('from')} to zone {look.word('to')}"
    shares = np.zeros(bank.scenario.count("link"))
    if by == "car":
        if (route := car_route(bank, *zones)) is None:
            raise AbsentError(f"there is no path by car {ends}")
        shares[route.links] = 1
        times = "on empty roads" if route.vehicles is None else "at the assigned times"
        summary = (
            f"By car it is {route.km.sum():.2f} km and {route.minutes.sum():.2f} minutes, {times}."
        )
        table: Answer = {"leg": route.legs, "km": route.km, "minutes": route.minutes}
    else:
        trip = TransitTrip(
            look.work, chosen_setup(look.work, None if by == "transit" else by), *zones
        )
        if not trip.exists:
            raise AbsentError(f"there is no path by transit {ends}")
        legs, shares = list(trip.legs()), trip.link_shares(bank.scenario)
        minutes = sum(leg.share * leg.minutes for leg in legs)
        summary = (
            f"It takes {minutes:.2f} minutes on average; the impedance is {trip.impedance():.2f}."
        )
        table = {"leg": [f"{leg.kind} {leg.text}" for leg in legs]}
        table |= {"%": [100 * leg.share for leg in legs], "minutes": [leg.minutes for leg in legs]}
    size = sized(100 * shares, f"% of the trips {ends}")
    return {"key": drawing_key(look), "size": size, "summary": summary, "table": table}
