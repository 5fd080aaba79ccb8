"""The way between two zones, leg by leg: by car, and by an optimal transit strategy.

Zones are given by their positions. Nothing here changes the bank.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...databank.bank import Bank
from ...databank.network.roads import Roads
from ...databank.network.setups import Background, TransitSetup
from ...databank.network.transit import Transit, active_segments, segment_times
from ...engines.paths.graph import grow_tree
from ...engines.paths.heap import new_heap
from ...engines.traffic.equilibrium import checked_times
from ...engines.transit.network import index_stops
from ...engines.transit.search import new_strategy, search
from ..assignment.road_times import naming_arcs
from ..workspace import Workspace


class CarRoute(NamedTuple):
    """The links of the quickest path, and those of its turns that take time."""

    legs: list[str]
    km: Floats
    minutes: Floats
    vehicles: Floats | None  # None if nothing is assigned; the times are then those of empty roads


def car_route(bank: Bank, origin: int, destination: int) -> CarRoute | None:
    """Return the quickest path by the auto mode; None if there is none."""
    roads, is_assigned = Roads(bank.view()), bank.scenario.has_results("auto")
    graph = roads.graph
    if is_assigned:
        times = roads.attribute_on_arcs("timau", "ptimau")
    else:
        with naming_arcs(roads):
            delays = roads.delays(bank, roads.background(Background()))
            times = checked_times(delays, np.zeros(len(graph.tail)))[0]
    vertices = len(graph.out_start) - 1
    label, (last_arc, order) = np.empty(vertices), np.empty((2, vertices), np.int32)
    grow_tree(graph, times, origin, label, new_heap(vertices), last_arc, order)
    if label[vertex := graph.sinks[destination]] == np.inf:
        return None
    arcs: list[int] = []
    while vertex != origin:
        arcs.insert(0, int(last_arc[vertex]))
        vertex = graph.tail[arcs[0]]
    arcs = [arc for arc in arcs if arc < len(roads.links) or times[arc]]
    return CarRoute(
        [roads.describe(arc) for arc in arcs],
        roads.attribute_on_arcs("length")[arcs],
        times[arcs],
        roads.attribute_on_arcs("volau", "pvolau")[arcs] if is_assigned else None,
    )


class Leg(NamedTuple):
    """One walk, wait or ride of a transit trip."""

    share: float  # of the travellers
    kind: str  # walk, wait or ride
    text: str
    minutes: float


class Strategy:
    """The optimal strategy to one zone, from which any origin's trip can be read."""

    def __init__(self, work: Workspace, setup: TransitSetup, destination: int) -> None:
        bank, view = work.bank, work.bank.view()
        times = segment_times(bank, active_segments(view, setup.modes), work.warn)
        self._transit = transit = Transit(view, setup, times)
        self._network, self._index = transit.network, index_stops(transit.network)
        nodes, self._end = len(self._network.wait), int(self._network.zones[destination])
        self._strategy = new_strategy(nodes, len(self._network.start))
        self._reached = search(
            self._network, self._index, self._end, self._strategy, new_heap(nodes)
        )
        self._centroids = view.scenario.centroids
        self._numbers = view.scenario.column("node", "i")
        self._lines = view.ids("segment")["line"][transit.segments]
        self._walks = np.asarray(transit.skim("auxiliary time").walk)
        self._waits = np.asarray(transit.skim("total wait").wait)

    def impedance(self, origin: int) -> float | None:
        """Return the expected weighted time from a zone; None if there is no path."""
        start = self._centroids[origin]
        return float(self._strategy.label[start]) if self._strategy.settled[start] else None

    def legs(self, origin: int) -> Iterator[Leg]:
        """Yield the legs of the trips from a zone, each with its share of the travellers."""
        shares = defaultdict(float, {int(self._centroids[origin]): 1.0})
        # A node comes after all that lead to it, so its share is then complete.
        for node in self._strategy.order[1 : self._reached][::-1].tolist():
            if share := shares[node]:
                walks = self._strategy.walk_link[node] >= 0
                for leg, onward in (self._walk if walks else self._board)(node, share):
                    yield leg
                    if leg.kind != "wait":
                        shares[onward] += leg.share

    def _walk(self, start: int, share: float) -> Iterator[tuple[Leg, int]]:
        node, minutes = start, 0.0
        while node != self._end and (link := self._strategy.walk_link[node]) >= 0:
            node, minutes = int(self._network.walk_head[link]), minutes + self._walks[link]
        text = f"from {self._numbers[start]} to {self._numbers[node]}"
        yield Leg(share, "walk", text, minutes), node

    def _board(self, node: int, share: float) -> Iterator[tuple[Leg, int]]:
        strategy, index, network = self._strategy, self._index, self._network
        serving = index.boards[index.board_start[node] : index.board_start[node + 1]]
        segments = serving[strategy.offer[serving] < np.inf].tolist()
        rate, here = strategy.frequency[node], self._numbers[node]
        text = f"at {here}"
        if len(segments) > 1:
            text += f", for the first of {len(segments)} lines"
        yield Leg(share, "wait", text, self._waits[node] / rate), node
        for segment in segments:
            last = strategy.exit[segment]
            minutes = self._transit.timtr[self._transit.segments[segment : last + 1]].sum()
            text = f"line {self._lines[segment]} from {here} to {self._numbers[network.end[last]]}"
            boarding = share * network.frequency[segment] / rate
            yield Leg(boarding, "ride", text, minutes), int(network.end[last])
