"""The conditions on the stored volumes, times and skims."""

import numpy as np

from ..common.arrays import Floats
from ..databank.network.scenario import RESULTS
from .crowding import added_minutes, check_crowded
from .residuals import Residuals
from .road_classes import RoadClass, road_classes
from .solution import Solution
from .supply import Skims, Strategies, Supply, TransitSkims, stored_parts


def check_network(solution: Solution, found: Residuals) -> tuple[Skims, Skims]:
    """Note the residuals of the network's conditions. Return the final and the chosen skims."""
    stored = solution.attribute
    final = Supply(solution, stored("link", "volau"), stored("turn", "pvolau"))
    chosen = Supply(solution, stored("link", "@stgo_flow"), stored("turn", "@stgo_turn_flow"))
    distance = final.distance()
    _check_costs(solution, final, distance, found)
    if classes := road_classes(solution):
        _check_road_classes(solution, classes, final, found)
    else:
        _check_traffic(solution, final, None, found)
    _check_flows(final, chosen, found)
    walk_time, transit = _check_transit(solution, found)
    before = _chosen_transit(solution, Strategies(chosen.bank))
    return (
        Skims(final.auto_time, distance, walk_time, transit, final.auto_costs),
        Skims(chosen.auto_time, distance, walk_time, before, chosen.auto_costs),
    )


def _chosen_transit(solution: Solution, strategies: Strategies) -> dict[str, TransitSkims]:
    """Return each assignment's skims at the flows and the riders at which trips were chosen."""
    rows, stored = solution.assignments, solution.attribute
    if not solution.is_crowded:
        return {name: strategies.riding(row, None)[0] for name, row in rows.items()}
    added = added_minutes(solution, strategies.timtr, stored("segment", "@stgo_riders"))
    headways = stored("segment", "@stgo_headway") if solution.is_strict else None
    # The fares went by means over the strategies of the loop before, which are gone.
    return {
        name: TransitSkims(
            strategies.riding(row, None, added, headways)[0].impedance,
            *(
                solution.matrix(f"chosen_{part}_{name}")
                for part in stored_parts(solution, name)[1:]
            ),
        )
        for name, row in rows.items()
    }


def _check_costs(solution: Solution, final: Supply, distance: Floats, found: Residuals) -> None:
    for kind, names in RESULTS["auto"].items():
        for name in names:
            expected = final.bank.view().doubles(name, kind)
            found.of_network("costs", kind, name, solution.attribute(kind, name), expected)
    costs = {f"auto_cost_{name}": skim for name, skim in final.auto_costs.items()}
    for name, skim in ({"auto_time": final.auto_time, "road_distance": distance} | costs).items():
        found.of_zones("costs", name, solution.matrix(name), skim)


def _vehicles(solution: Solution, road: RoadClass) -> tuple[Floats, Floats]:
    """Return a road class's stored vehicles, by link and by turn."""
    name = road.name.lower()
    return solution.attribute("link", f"@vehicles_{name}"), solution.attribute(
        "turn", f"@turning_{name}"
    )


def _check_road_classes(
    solution: Solution, classes: list[RoadClass], final: Supply, found: Residuals
) -> None:
    """Check each class's routes and tolls, and that the classes add up to the volumes."""
    stored, total, revenue = solution.attribute, np.zeros(len(final.flows)), np.zeros(1)
    for road in classes:
        _check_traffic(solution, final, road, found)
        on_links, on_turns = _vehicles(solution, road)
        total += road.car_equivalent * final.roads.on_arcs(on_links, on_turns)
        revenue = revenue + road.tolls * on_links
        name = f"@toll_{road.name.lower()}"
        found.of_network("revenue", "link", name, stored("link", name), road.tolls)
    # Sharing in proportion is exact to a share of the largest volume, and not of each link's own.
    largest = final.flows.max(initial=1)
    found.compare("conservation", final.flows / largest, total / largest, final.roads.describe)
    paid = stored("link", "@toll_revenue")
    found.of_network("revenue", "link", "@toll_revenue", paid, revenue)


def _check_traffic(
    solution: Solution, final: Supply, road: RoadClass | None, found: Residuals
) -> None:
    """Check Wardrop's condition for a road class or all vehicles, and that they carry the demand.

    Volumes that carry the demand can cost no less than its shortest paths, and cost just that at an
    equilibrium.
    """
    name, flows, costs, skim = "vehicle_demand", final.flows, final.times, final.auto_time
    if road:
        name, flows = f"{name}_{road.name}", final.roads.on_arcs(*_vehicles(solution, road))
        costs, skim = final.costs(road), final.auto_costs[road.name]
    demand = solution.matrix(name) * (1 - np.eye(len(skim)))
    demand[skim == np.inf] = 0
    spent = float(flows[flows != 0] @ costs[flows != 0])
    least = float(demand[demand != 0] @ skim[demand != 0])
    whose = f"road class {road.name}" if road else ""
    found.note("wardrop", abs(spent - least) / (max(spent, least) or 1), whose)

    graph = final.roads.graph
    vertices = len(graph.out_start) - 1
    arriving = np.bincount(graph.head, flows, vertices)
    leaving = np.bincount(graph.tail, flows, vertices)
    arriving[: len(demand)] += demand.sum(axis=1)
    leaving[graph.sinks] += demand.sum(axis=0)

    def where(vertex: int) -> str:
        arcs = np.flatnonzero((graph.tail == vertex) | (graph.head == vertex))
        return f"an end of {final.roads.describe(arcs[0])}"

    found.compare("conservation", leaving.astype(float), arriving.astype(float), where)


def _check_flows(final: Supply, chosen: Supply, found: Residuals) -> None:
    links = len(final.roads.links)
    moved = np.abs(final.flows - chosen.flows)[:links]
    if moved.any():
        total = float(chosen.flows[:links].sum())
        where = f"most on {final.roads.describe(int(moved.argmax()))}"
        found.note("flows", moved.sum() / total if total > 0 else 1, where)


def _check_transit(solution: Solution, found: Residuals) -> tuple[Floats, dict[str, TransitSkims]]:
    """Return the walk times, and each assignment's skims.

    The stored auto times are used, and checked elsewhere: a last bit could decide between two
    strategies that are equally good.
    """
    condition, stored = "transit_strategies", solution.attribute
    strategies = Strategies(solution.bank)
    found.of_network("costs", "segment", "timtr", stored("segment", "timtr"), strategies.timtr)
    walk_mode = solution.options["walk_mode"]
    walk_time, walkers = strategies.on_foot(walk_mode, solution.matrix("walk_demand"))
    found.of_zones(condition, "walk_time", solution.matrix("walk_time"), walk_time)
    found.of_network(condition, "link", "@walk", stored("link", "@walk"), walkers)

    if solution.is_crowded:
        skims, loads = check_crowded(solution, strategies, found)
    else:
        skims, loads = {}, []
        for name, row in solution.assignments.items():
            skims[name], own = strategies.riding(row, solution.matrix(f"demand_{name}"))
            loads.append(own)
    for name in solution.assignments:
        for part in stored_parts(solution, name):
            matrix, skim = f"{part}_{name}", getattr(skims[name], part)
            found.of_zones(condition, matrix, solution.matrix(matrix), skim)
    for kind, words in RESULTS["transit"].items():
        for word in (word for word in words if word != "timtr"):
            total = sum((own[word] for own in loads), np.zeros(solution.bank.scenario.count(kind)))
            found.of_network(condition, kind, word, stored(kind, word), total)
    return walk_time, skims
