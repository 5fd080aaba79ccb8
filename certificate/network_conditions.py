"""The conditions on the stored volumes, times and skims."""

import numpy as np

from ..common.arrays import Floats
from ..databank.network.scenario import RESULTS
from .residuals import Residuals
from .solution import Solution
from .supply import Skims, Strategies, Supply, TransitSkims


def check_network(solution: Solution, found: Residuals) -> tuple[Skims, Skims]:
    """Note the residuals of the network's conditions. Return the final and the chosen skims."""
    stored = solution.attribute
    final = Supply(solution, stored("link", "volau"), stored("turn", "pvolau"))
    chosen = Supply(solution, stored("link", "@stgo_flow"), stored("turn", "@stgo_turn_flow"))
    distance = final.distance()
    _check_costs(solution, final, distance, found)
    _check_traffic(solution, final, found)
    _check_flows(final, chosen, found)
    walk_time, transit = _check_transit(solution, found)
    strategies = Strategies(chosen.bank)
    before = {name: strategies.riding(row, None)[0] for name, row in solution.assignments.items()}
    return (
        Skims(final.auto_time, distance, walk_time, transit),
        Skims(chosen.auto_time, distance, walk_time, before),
    )


def _check_costs(solution: Solution, final: Supply, distance: Floats, found: Residuals) -> None:
    for kind, names in RESULTS["auto"].items():
        for name in names:
            expected = final.bank.view().doubles(name, kind)
            found.of_network("costs", kind, name, solution.attribute(kind, name), expected)
    for name, skim in (("auto_time", final.auto_time), ("road_distance", distance)):
        found.of_zones("costs", name, solution.matrix(name), skim)


def _check_traffic(solution: Solution, final: Supply, found: Residuals) -> None:
    """Check Wardrop's condition, and that the volumes carry the demand.

    Volumes that carry the demand can cost no less than its shortest paths, and cost just that at an
    equilibrium.
    """
    demand = solution.matrix("vehicle_demand") * (1 - np.eye(len(final.auto_time)))
    demand[final.auto_time == np.inf] = 0
    spent = float(final.flows @ final.times)
    least = float(demand[demand != 0] @ final.auto_time[demand != 0])
    found.note("wardrop", abs(spent - least) / (max(spent, least) or 1))

    graph = final.roads.graph
    vertices = len(graph.out_start) - 1
    arriving = np.bincount(graph.head, final.flows, vertices)
    leaving = np.bincount(graph.tail, final.flows, vertices)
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

    skims, loads = {}, []
    for name, row in solution.assignments.items():
        skims[name], own = strategies.riding(row, solution.matrix(f"demand_{name}"))
        loads.append(own)
        for part, skim in skims[name]._asdict().items():
            found.of_zones(condition, f"{part}_{name}", solution.matrix(f"{part}_{name}"), skim)
    for kind, words in RESULTS["transit"].items():
        for word in (word for word in words if word != "timtr"):
            total = sum((own[word] for own in loads), np.zeros(solution.bank.scenario.count(kind)))
            found.of_network(condition, kind, word, stored(kind, word), total)
    return walk_time, skims
