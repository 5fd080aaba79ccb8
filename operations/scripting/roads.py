"""Traffic assignment with analyses of its paths, and shortest paths between any nodes."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

import numpy as np

from ...common.arrays import NO_PATH, Floats, Ints, Mask, find
from ...common.errors import MapochoError
from ...common.numbers import read_integer
from ...databank.bank import Bank
from ...databank.basis import note_traffic
from ...databank.network.attributes import NetworkView
from ...databank.network.function_values import functions_of, operand_values
from ...databank.network.saved_paths import AssignedPaths, engine_rule
from ...databank.network.setups import AutoSetup, Background, StoppingRule
from ...engines.paths.distances import least_costs
from ...engines.paths.graph import Graph, build_graph
from ...engines.traffic.bush_analysis import ClassBushes, analyse
from ...engines.traffic.equilibrium import Iteration
from ...expressions.evaluation import step_values
from ..arguments import amount, item
from ..assignment.load_functions import Unrepaired
from ..assignment.requests import Bounds, path_rule, volume_attribute
from ..assignment.traffic import TrafficClass, read_traffic_class, run_traffic
from ..declaration import operation
from ..results.paths import ScenarioPaths
from ..trips import demand_of
from ..workspace import Workspace


class PathAnalysis(TypedDict):
    """Attributes to follow along one class's paths, and the results to store.

    A pair's value is a sum over its paths, or over the selected ones. Each adds its share, times
    the demand if `by_demand`, and times its own value if `by_value`.
    """

    traffic_class: int  # from 0
    demand: str
    items: tuple[str | None, str | None]  # of links and turns
    operator: str
    bounds: Bounds
    selected_only: bool
    by_demand: bool
    by_value: bool
    result: str | None
    volumes: tuple[str | None, str | None]


@operation(recorded=True)
def assign_vehicles(
    work: Workspace,
    classes: Sequence[TrafficClass],
    background: tuple[bool, str | None, str | None],
    stop: tuple[int, float, float, float],
    analyses: Sequence[PathAnalysis],
) -> list[Iteration]:
    """Assign classes of traffic from nothing, and analyse their paths. Return the iterations.

    `background` and `stop` hold the fields of a `Background` and of a `StoppingRule`.
    """
    bank, (transit_vehicles, on_links, on_turns), (iterations, *gaps) = work.bank, background, stop
    setup = AutoSetup(
        [read_traffic_class(work, each) for each in classes],
        Background(transit_vehicles, item(bank, on_links, "link"), item(bank, on_turns, "turn")),
        StoppingRule(
            read_integer(str(iterations), "max_iterations", minimum=0),
            *(amount(gap, "a gap") for gap in gaps),
        ),
    )
    found = run_traffic.run(work, setup, "5.25")
    if analyses:
        paths = ScenarioPaths(bank, "assign first").loaded
        for analysis in analyses:
            _analyse(work, paths, analysis)
    _close_undefined_links(bank, setup)
    return found.iterations


def _close_undefined_links(bank: Bank, setup: AutoSetup) -> None:
    """Give the time "no path" to the empty links whose functions are undefined.

    Scripts put the auto mode on footpaths too, where a speed of 0 gives them an endless time in
    EMME. They divide by such times, and so cannot take the 0 that the assignment left.
    """
    view = bank.view()
    times = view.values("timau", "link")
    empty = np.flatnonzero((times >= 0) & (view.values("volau", "link") == 0))
    for expression, links in functions_of(bank, view, "link", empty):
        operands = operand_values(bank, view, "link", expression, links, {})
        with np.errstate(all="ignore"):
            values = step_values(expression, operands, Unrepaired(bank.dtype), bank.context())[-1]
        times[links] = np.where(np.isfinite(np.asarray(values)), times[links], NO_PATH)
    if not np.array_equal(times, view.values("timau", "link")):
        bank.put_scenario(view.scenario.with_columns("link", {"timau": times}))
        note_traffic(bank, setup)


def _analyse(work: Workspace, paths: AssignedPaths, analysis: PathAnalysis) -> None:
    bank, (on_links, on_turns) = work.bank, analysis["items"]
    items = item(bank, on_links, "link"), item(bank, on_turns, "turn")
    rule = path_rule(analysis["operator"], analysis["bounds"], "mean", analysis["selected_only"])
    demand = demand_of(bank, analysis["demand"])
    if rule.selects and (rule.selected_only or any(analysis["volumes"])):
        paths = paths.in_proportion(bank, work.warn)
    found = paths.analyse(analysis["traffic_class"], items, rule, demand)
    if analysis["result"]:
        shares = found.selected if rule.selected_only else ~np.isnan(found.value)
        cells = np.nan_to_num(found.value if analysis["by_value"] else shares.astype(float))
        np.fill_diagonal(cells, 0)
        matrix = bank.matrices.get(analysis["result"], "mf")
        bank.matrices.write(matrix, cells * demand if analysis["by_demand"] else cells)
    links, turns = analysis["volumes"]
    if links or turns:
        names = volume_attribute(bank, links, "link"), volume_attribute(bank, turns, "turn")
        bank.put_scenario(paths.roads.with_volumes(bank.scenario, names, found.volume))


class _Ways:
    """The graph of some links, whose zones are any nodes.

    A node that paths may pass is joined to a zone of its own, by two arcs that cost nothing.
    """

    def __init__(
        self, view: NetworkView, links: Mask, ends: Ints, closed: Mask, turns: bool
    ) -> None:
        scenario, nodes = view.scenario, view.scenario.rows("node")
        tail, head = scenario.column("link", "tail"), scenario.column("link", "head")
        is_dead_end = closed & ~np.isin(np.arange(nodes), ends)
        self.links = np.flatnonzero(links & ~is_dead_end[tail] & ~is_dead_end[head])
        passed = ends[~closed[ends]]
        own = nodes + np.arange(len(passed))
        tail = np.concatenate([tail[self.links], own, passed])
        head = np.concatenate([head[self.links], passed, own])
        zones = np.where(closed[ends], ends, nodes + find(passed, ends))

        at = scenario.column("link", "head")[scenario.column("turn", "incoming")]
        counts = ~closed[at] & turns
        moves = [find(self.links, scenario.column("turn", of)) for of in ("incoming", "outgoing")]
        allowed = counts & (scenario.column("turn", "tpf") != 0) & (np.minimum(*moves) >= 0)
        # At an intersection, a path may begin with any link, and end with any.
        real, first_joint = np.arange(len(self.links)), len(self.links)
        starts = real[np.isin(tail[real], passed) & np.isin(tail[real], at[counts])]
        stops = real[np.isin(head[real], passed) & np.isin(head[real], at[counts])]
        entries = first_joint + find(passed, tail[starts])
        exits = first_joint + len(passed) + find(passed, head[stops])
        turn_from = np.concatenate([moves[0][allowed], entries, stops])
        turn_to = np.concatenate([moves[1][allowed], starts, exits])
        self.graph: Graph = build_graph(
            nodes + len(passed), zones, tail, head, at[counts], turn_from, turn_to
        )

    def on_arcs(self, values: Floats, elsewhere: float) -> Floats:
        """Return values by link as a value for each arc."""
        others = np.full(len(self.graph.tail) - len(self.links), elsewhere)
        return np.append(values[self.links], others)


@operation()
def skim_nodes(
    work: Workspace,
    modes: str,
    roots: Mask,
    leaves: Mask,
    cost: str,
    closed: Mask,
    obeys_turns: bool,
    analyses: Mapping[str, tuple[str, str]],
) -> tuple[Floats, dict[str, Any]]:
    """Return the least costs from some nodes to others, and other values along the same paths.

    No path passes a node that is `closed`. Each analysis is a link attribute and an operator, and
    gives NaN where there is no path.
    """
    bank, view, ends = work.bank, work.bank.view(), np.flatnonzero(roots | leaves)
    ways = _Ways(view, view.scenario.links_with(modes), ends, closed, obeys_turns)
    costs = ways.on_arcs(view.doubles(item(bank, cost, "link"), "link"), 0.0)
    if costs.min(initial=0) < 0:
        where = view.describe("link", int(ways.links[costs.argmin()]))
        raise MapochoError(f"{cost} is negative on {where}")
    wanted, values = np.ix_(roots[ends], leaves[ends]), {}
    unused = ClassBushes(np.zeros(len(ends) + 1, np.int64), np.zeros(0, np.int32), np.zeros(0))
    for name, (word, operator) in analyses.items():
        along = ways.on_arcs(view.doubles(item(bank, word, "link"), "link"), np.nan)
        rule = engine_rule(path_rule(operator, (None, None)))
        values[name] = analyse(ways.graph, unused, costs, along, rule, None).value[wanted]
    return least_costs(ways.graph, costs)[wanted], values
