"""The figures of one bank's results. Those of an assignment that it lacks are left out."""

from typing import NamedTuple

import numpy as np

from ..certificate.periods import period_rows
from ..certificate.solution import Solution, number
from ..common.arrays import UNREACHABLE, Array, Floats, ratio
from ..common.errors import MapochoError
from ..databank.bank import Bank
from ..databank.network.roads import Roads
from ..databank.network.transit import active_segments
from ..operations.results.loads import overloaded, period_of, room_of
from ..operations.results.tables import by_line
from .listings import Cell, Listing

_BINS = 30


def require_one_period(bank: Bank) -> None:
    """Refuse a scenario that is solved as several periods, since it has no results of its own."""
    if (
        "periods" in bank.tables
        and "modes" in bank.tables
        and (rows := period_rows(Solution(bank)))
    ):
        raise MapochoError(
            f"{bank.address} is solved as several periods, each in a scenario of its own",
            f"name one of {', '.join(row['scenario'] for row in rows)}; appraise adds them up",
        )


def require_results(bank: Bank) -> None:
    """Refuse a bank that has neither auto nor transit results."""
    require_one_period(bank)
    if not (bank.scenario.has_results("auto") or bank.scenario.has_results("transit")):
        raise MapochoError(
            f"the bank {bank.address} has no assignment's results",
            "run stgo or assign; a change to the network voids earlier results",
        )


def network_totals(bank: Bank) -> dict[str, float]:
    """Return the distance and hours of vehicles and of passengers, and the boardings."""
    view, totals = bank.view(), {}
    if bank.scenario.has_results("auto"):
        roads = Roads(view)
        cars = roads.attribute_on_arcs("volau", "pvolau")
        totals["vehicle_km"] = cars @ roads.attribute_on_arcs("length")
        totals["vehicle_hours"] = cars @ roads.attribute_on_arcs("timau", "ptimau") / 60
    if bank.scenario.has_results("transit"):
        riders = view.doubles("voltr", "segment")
        totals["passenger_km"] = riders @ view.doubles("length", "segment")
        totals["passenger_hours"] = riders @ view.doubles("timtr", "segment") / 60
        totals["boardings"] = view.doubles("board", "segment").sum()
    return {name: float(value) for name, value in totals.items()}


def mode_totals(solution: Solution) -> dict[str, float]:
    """Return the model's trips by mode."""
    return {row["mode"]: number(row, "trips") for row in solution.result_rows("mode_totals")}


def observed_totals(solution: Solution) -> dict[str, float]:
    """Return the observed trips by mode; nothing if the model folder gave none."""
    totals: dict[str, float] = {}
    for row in solution.rows("observed_modes"):
        totals[row["mode"]] = totals.get(row["mode"], 0) + number(row, "trips")
    return totals


def riders_on_links(bank: Bank, segments: Array | slice = slice(None)) -> Floats:
    """Return the transit passengers on each link, from some segments or from all."""
    scenario = bank.scenario
    links = scenario.column("segment", "link")[scenario.segments][segments]
    riders = bank.view().doubles("voltr", "segment")[segments]
    return np.bincount(links, riders, scenario.count("link")).astype(np.float64)


def line_figures(bank: Bank) -> dict[str, Array]:
    """Return each line's results, under the names that pages and comparisons use."""
    figures = by_line(bank.view())
    return {
        "line": figures["line"],
        "description": bank.scenario.column("line", "description"),
        "mode": figures["mode"],
        "headway": figures["hdwy"],
        "boardings": figures["board"],
        "peak_load": figures["max_voltr"],
        "load_factor": figures["load_factor"],
        "passenger_km": figures["pass_distance"],
    }


def load_factors(bank: Bank) -> Floats:
    """Return each segment's riders over its places; 0 if its vehicle has no capacity."""
    view = bank.view()
    return ratio(view.doubles("voltr", "segment"), room_of(view, period_of(bank.scenario)).places)


def loads_by_mode(bank: Bank) -> Listing:
    """Return how full each transit mode is. Its mean load factor is passenger-km over place-km."""
    view, rows = bank.view(), list[list[Cell]]()
    riders, km = view.doubles("voltr", "segment"), view.doubles("length", "segment")
    places, factors = room_of(view, period_of(bank.scenario)).places, load_factors(bank)
    for letter in np.unique(bank.scenario.column("line", "mode")).tolist():
        own = active_segments(view, letter) & (places > 0)
        if offered := float(places[own] @ km[own]):
            mean, over = (
                float(riders[own] @ km[own]) / offered,
                overloaded(riders[own], places[own]),
            )
            rows.append([letter, mean, float(factors[own].max()), len(over), int(own.sum())])
    columns = "mode", "mean", "highest", "segments_overfull", "segments"
    return Listing("loads", "", columns, rows)


def trips_from_zones(solution: Solution) -> dict[str, Floats]:
    """Return the trips that leave each zone, by kind of mode."""
    by_kind: dict[str, Floats] = {}
    for name, mode in solution.modes.items():
        trips = solution.matrix(f"trips_{name}").sum(axis=1)
        by_kind[mode["kind"]] = by_kind.get(mode["kind"], 0) + trips
    return by_kind


class Lengths(NamedTuple):
    """One purpose's trips by their shortest road distance. Those without a road are left out."""

    purpose: str
    mean: float
    observed_mean: float | None
    edges: Floats
    shares: Floats


def trip_lengths(solution: Solution) -> list[Lengths]:
    """Return how far each purpose's trips go."""
    distance = solution.matrix("road_distance")
    by_road = distance < UNREACHABLE
    km, by_purpose = distance[by_road], {}
    for purpose in solution.is_double:
        trips = np.zeros(distance.shape)
        for who in solution.classes(purpose):
            trips += sum(solution.trips(who).values())
        if trips[by_road].sum() > 0:
            by_purpose[purpose] = trips[by_road] / trips[by_road].sum()
    if not by_purpose:
        return []
    edges = _round_edges(float(km[sum(by_purpose.values()) > 0].max()))
    rows = solution.rows("observed_lengths")
    observed = {row["purpose"]: number(row, "mean_km") for row in rows}
    lengths = []
    for purpose, shares in by_purpose.items():
        by_bin = np.histogram(km, edges, weights=shares)[0]
        lengths.append(Lengths(purpose, float(shares @ km), observed.get(purpose), edges, by_bin))
    return lengths


def _round_edges(longest: float) -> Floats:
    from matplotlib.ticker import MaxNLocator

    return np.asarray(MaxNLocator(_BINS, steps=[1, 2, 5, 10]).tick_values(0, longest or 1), float)
