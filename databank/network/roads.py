"""A scenario's roads as the traffic engines take them, and their results back as attributes."""

import hashlib
from collections.abc import Callable, Sequence

import numpy as np

from ...common.arrays import Array, Floats, Ints, Mask, find
from ...common.errors import MapochoError
from ...common.numbers import LARGEST_MODERATE
from ...engines.paths.graph import build_graph
from ...engines.traffic.delays import DelayFunction, Delays, compile_delays
from ..bank import Bank
from .attributes import NetworkView
from .function_values import function_times, functions_of, operand_values
from .functions import full_name
from .scenario import Kind, ModeType, Scenario
from .setups import AutoClass, Background


class Roads:
    """The road network of a scenario as a graph, and the translation of values to and from it.

    The graph's *arcs* are the links of the auto mode, and then the turns allowed between them.
    """

    def __init__(self, view: NetworkView) -> None:
        self.view = view
        scenario = self.scenario = view.scenario
        scenario.check_assignable("auto")
        self.links = np.flatnonzero(scenario.links_with(scenario.letters(ModeType.AUTO)))
        incoming = find(self.links, scenario.column("turn", "incoming"))
        outgoing = find(self.links, scenario.column("turn", "outgoing"))
        allowed = (scenario.column("turn", "tpf") != 0) & (incoming >= 0) & (outgoing >= 0)
        self.turns = np.flatnonzero(allowed)
        self._timed_turns = self.turns[scenario.column("turn", "tpf")[self.turns] > 0]
        head = scenario.column("link", "head")
        self.graph = build_graph(
            scenario.rows("node"),
            scenario.centroids,
            scenario.column("link", "tail")[self.links],
            head[self.links],
            head[scenario.column("turn", "incoming")],
            incoming[allowed],
            outgoing[allowed],
        )

    def describe(self, arc: int) -> str:
        """Return the link or turn that an arc is, for a message."""
        if arc < len(self.links):
            return self.view.describe("link", self.links[arc])
        return self.view.describe("turn", self.turns[arc - len(self.links)])

    def function_of(self, arc: int) -> str:
        """Return the name of an arc's function, for a message."""
        if arc < len(self.links):
            return f"fd{self.scenario.column('link', 'vdf')[self.links[arc]]:.0f}"
        number = self.scenario.column("turn", "tpf")[self.turns[arc - len(self.links)]]
        return f"fp{number:.0f}" if number > 0 else "its turn"

    def on_arcs(self, link_values: Array | float, turn_values: Array | float = 0.0) -> Floats:
        """Return values given by link and by turn as one value for each arc."""
        links = np.broadcast_to(link_values, self.scenario.rows("link"))[self.links]
        turns = np.broadcast_to(turn_values, self.scenario.rows("turn"))[self.turns]
        return np.concatenate([links, turns], dtype=np.float64)

    def attribute_on_arcs(self, link_item: str, turn_item: str = "", weight: float = 1.0) -> Floats:
        """Return weight times two attributes, either of which may be absent; never negative."""
        values = self.on_arcs(
            self.view.doubles(link_item, "link") if link_item else 0.0,
            self.view.doubles(turn_item, "turn") if turn_item else 0.0,
        )
        values = weight * np.clip(values, -LARGEST_MODERATE, LARGEST_MODERATE)
        if values.min(initial=0) < 0:
            arc = int(values.argmin())
            item = link_item if arc < len(self.links) else turn_item
            found = f"{item} gives {values[arc]:g} on {self.describe(arc)}"
            raise MapochoError(f"{found}; it must not be negative")
        return values

    def fixed_cost(self, traffic: AutoClass) -> Floats:
        """Return a class's minutes on each arc besides the time; infinity where it may not go."""
        is_open = self.scenario.links_with(traffic.mode) if traffic.mode else True
        closed = self.on_arcs(np.where(is_open, 0.0, np.inf))
        return closed + self.attribute_on_arcs(traffic.cost_item, weight=traffic.cost_weight)

    def with_volumes(self, scenario: Scenario, names: Sequence[str], volume: Floats) -> Scenario:
        """Put the arcs' volumes in a link and a turn attribute; either name may be empty."""
        for name, values in zip(names, self.on_elements(volume), strict=True):
            if name:
                kind = self.view.attribute(name).kind
                scenario = scenario.with_columns(kind, {name: self.view.rounded(values)})
        return scenario

    def on_elements(self, values: Floats, elsewhere: float = 0.0) -> tuple[Floats, Floats]:
        """Return the arcs' values by link and by turn."""
        links = np.full(self.scenario.rows("link"), elsewhere)
        turns = np.full(self.scenario.rows("turn"), elsewhere)
        links[self.links], turns[self.turns] = np.split(values, [len(self.links)])
        return links, turns

    def signature(self, fixed_costs: Sequence[Floats]) -> str:
        """Return a hash of the graph and of the arcs open to each class, which saved paths need."""
        parts = [self.graph.tail, self.graph.head, self.graph.sinks, *map(np.isinf, fixed_costs)]
        return hashlib.sha256(b"|".join(part.tobytes() for part in parts)).hexdigest()

    def background(self, source: Background) -> tuple[Floats, Floats]:
        """Return the fixed volumes, such as buses, by link and by turn: volad and pvolad."""
        scenario, view = self.scenario, self.view
        links, turns = np.zeros(scenario.rows("link")), np.zeros(scenario.rows("turn"))
        if source.transit_vehicles:
            cars = view.doubles("vauteq", "segment") * 60 / view.doubles("hdwy", "segment")
            link = scenario.column("segment", "link")
            here, ahead = link[scenario.segments], link[scenario.segments + 1]
            links += np.bincount(here, cars, len(links))
            keys = scenario.column("turn", "incoming") << 32 | scenario.column("turn", "outgoing")
            order = np.argsort(keys)
            turn = find(keys[order], here << 32 | ahead)
            turns += np.bincount(order[turn[turn >= 0]], cars[turn >= 0], len(turns))
        if source.link_item:
            links += view.doubles(source.link_item, "link")
        if source.turn_item:
            turns += view.doubles(source.turn_item, "turn")
        return links, turns

    def delays(self, bank: Bank, background: tuple[Floats, Floats]) -> Delays:
        """Return the arcs' delay functions, compiled with everything but the volume filled in."""
        known: dict[str, Array | None] = {"volau": None, "pvolau": None}
        known["volad"], known["pvolad"] = background
        functions = []
        kinds: list[tuple[Kind, Ints, Ints, int]] = [
            ("link", self.links, self.links, 0),
            ("turn", self.turns, self._timed_turns, len(self.links)),
        ]
        for kind, all_arcs, timed, offset in kinds:
            for expression, elements in functions_of(bank, self.view, kind, timed):
                operands = operand_values(bank, self.view, kind, expression, elements, known)
                arcs = offset + find(all_arcs, elements)
                functions.append(DelayFunction(expression, arcs, operands))
        return compile_delays(len(self.graph.tail), functions, bank.context())

    def fixed_time_turns(self, bank: Bank) -> Mask:
        """Return which arcs are turns whose time does not depend on their volume."""
        is_fixed = np.ones(self.scenario.rows("turn"), bool)
        for expression, turns in functions_of(bank, self.view, "turn", self._timed_turns):
            is_fixed[turns] = "pvolau" not in map(full_name, expression.operands)
        return self.on_arcs(0.0, is_fixed) > 0

    def check_functions(self, bank: Bank, warn: Callable[[str], None]) -> None:
        """Warn of functions that are undefined at the stored volumes, as kernels cannot."""
        function_times(bank, "link", self.links, {}, lambda _, text: warn(text))
        function_times(bank, "turn", self._timed_turns, {}, lambda _, text: warn(text))

    def with_results(
        self, volume: Floats, time: Floats, background: tuple[Floats, Floats]
    ) -> Scenario:
        """Return the scenario with an assignment's volumes and times on its links and turns."""
        scenario = self.scenario
        results = self.on_elements(volume), background, self.on_elements(time, elsewhere=-1.0)
        for name, (links, turns) in zip(("volau", "volad", "timau"), results, strict=True):
            scenario = scenario.with_columns("link", {name: self.view.rounded(links)})
            scenario = scenario.with_columns("turn", {f"p{name}": self.view.rounded(turns)})
        return scenario
