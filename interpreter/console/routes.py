"""The way between two zones, leg by leg: by car, and by an optimal transit strategy."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...certificate.supply import transit_setup
from ...common.arrays import find
from ...common.errors import AbsentError, MapochoError
from ...common.numbers import read_integer
from ...databank.bank import Bank
from ...databank.network.roads import Roads
from ...databank.network.scenario import ModeType
from ...databank.network.setups import Background, TransitSetup
from ...databank.network.transit import Transit, active_segments, segment_times
from ...engines.paths.graph import grow_tree
from ...engines.paths.heap import new_heap
from ...engines.traffic.equilibrium import checked_times
from ...engines.transit.strategies import index_stops, new_strategy, search
from ...modules.dialog.session import Session
from ...operations.arguments import mode_letters
from ...operations.assignment.road_times import naming_arcs
from .display import Column, heading, show_columns
from .verbs import Request


def zone_pair(bank: Bank, request: Request) -> tuple[int, int]:
    """Return their positions."""
    if len(words := request.subject.replace(",", " ").split()) != 2:
        raise request.misuse("name two zones")
    zones = np.array([read_integer(word, "a zone") for word in words])
    origin, destination = find(bank.zones, zones).tolist()
    if min(origin, destination) < 0:
        raise AbsentError(f"there is no zone {zones[int(origin >= 0)]}")
    if origin == destination:
        raise MapochoError("a trip within one zone does not use the network")
    return origin, destination


def _minutes(title: str, values: list[float]) -> Column:
    return Column(title, [f"{value:.2f}" for value in values])


def show_path(session: Session, origin: int, destination: int) -> None:
    bank = session.bank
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
    ends = f"from zone {bank.zones[origin]} to zone {bank.zones[destination]}"
    if label[vertex := graph.sinks[destination]] == np.inf:
        return session.screen.write(f"There is no path by car {ends}.")
    arcs: list[int] = []
    while vertex != origin:
        arcs.insert(0, int(last_arc[vertex]))
        vertex = graph.tail[arcs[0]]
    arcs = [arc for arc in arcs if arc < len(roads.links) or times[arc]]
    km = roads.attribute_on_arcs("length")[arcs]
    columns = [
        Column("leg", [roads.describe(arc) for arc in arcs], is_text=True),
        _minutes("km", km.tolist()),
        _minutes("minutes", times[arcs].tolist()),
        _minutes("so far", times[arcs].cumsum().tolist()),
    ]
    if is_assigned:
        columns.append(
            Column.of("vehicles", roads.attribute_on_arcs("volau", "pvolau")[arcs].round())
        )
    heading(
        session.screen,
        f"By car {ends}, {'at the assigned times' if is_assigned else 'on empty roads'}",
    )
    show_columns(session.screen, columns)
    return session.screen.write(f"In all, {km.sum():.2f} km in {times[arcs].sum():.2f} minutes.")


def chosen_setup(session: Session, by: str | None) -> TransitSetup:
    bank = session.bank
    rows = bank.table("assignments").select() if "assignments" in bank.tables else []
    if named := [row for row in rows if row["assignment"] == by]:
        return transit_setup(named[0])
    if by is None and bank.scenario.transit_setup:
        return bank.scenario.transit_setup
    try:
        letters = mode_letters(session, by or "*", ModeType.TRANSIT, ModeType.AUXILIARY_TRANSIT)
    except MapochoError as error:
        error.hint += (
            f", or name one of the assignments {' '.join(row['assignment'] for row in rows)}"
            * bool(rows)
        )
        raise
    return TransitSetup("", letters)


class Leg(NamedTuple):
    share: float  # of the travellers
    kind: str  # walk, wait or ride
    text: str
    minutes: float


class _Journey:
    def __init__(self, session: Session, setup: TransitSetup, destination: int) -> None:
        bank, view = session.bank, session.bank.view()
        times = segment_times(bank, active_segments(view, setup.modes), session.warn)
        self._transit = transit = Transit(view, setup, times)
        self._network, self._index = transit.network, index_stops(transit.network)
        nodes, self._end = len(self._network.wait), int(self._network.zones[destination])
        self.strategy = new_strategy(nodes, len(self._network.start))
        self._reached = search(
            self._network, self._index, self._end, self.strategy, new_heap(nodes)
        )
        self._numbers = view.scenario.column("node", "i")
        self._lines = view.ids("segment")["line"][transit.segments]
        self._walks = np.asarray(transit.skim("auxiliary time").walk)
        self._waits = np.asarray(transit.skim("total wait").wait)

    def legs(self, start: int) -> Iterator[Leg]:
        """A node comes after all that lead to it, so its share is then complete."""
        shares = defaultdict(float, {start: 1.0})
        for node in self.strategy.order[1 : self._reached][::-1].tolist():
            if share := shares[node]:
                walks = self.strategy.walk_link[node] >= 0
                for leg, onward in (self._walk if walks else self._board)(node, share):
                    yield leg
                    shares[onward] += leg.share * (leg.kind != "wait")

    def _walk(self, start: int, share: float) -> Iterator[tuple[Leg, int]]:
        node, minutes = start, 0.0
        while node != self._end and (link := self.strategy.walk_link[node]) >= 0:
            node, minutes = int(self._network.walk_head[link]), minutes + self._walks[link]
        yield (
            Leg(share, "walk", f"from {self._numbers[start]} to {self._numbers[node]}", minutes),
            node,
        )

    def _board(self, node: int, share: float) -> Iterator[tuple[Leg, int]]:
        strategy, index, network = self.strategy, self._index, self._network
        serving = index.boards[index.board_start[node] : index.board_start[node + 1]]
        segments = serving[strategy.offer[serving] < np.inf].tolist()
        rate, here = strategy.frequency[node], self._numbers[node]
        text = f"at {here}" + f", for the first of {len(segments)} lines" * (len(segments) > 1)
        yield Leg(share, "wait", text, self._waits[node] / rate), node
        for segment in segments:
            last = strategy.exit[segment]
            minutes = self._transit.timtr[self._transit.segments[segment : last + 1]].sum()
            text = f"line {self._lines[segment]} from {here} to {self._numbers[network.end[last]]}"
            yield (
                Leg(share * network.frequency[segment] / rate, "ride", text, minutes),
                int(network.end[last]),
            )


def show_strategy(session: Session, setup: TransitSetup, origin: int, destination: int) -> None:
    bank, screen = session.bank, session.screen
    journey, start = _Journey(session, setup, destination), int(bank.scenario.centroids[origin])
    ends = f"modes {setup.modes} from zone {bank.zones[origin]} to zone {bank.zones[destination]}"
    if not journey.strategy.settled[start]:
        return screen.write(f"There is no path by the {ends}.")
    legs = list(journey.legs(start))
    heading(screen, f"By the {ends}")
    columns = [
        Column("% of trips", [f"{100 * leg.share:.1f}" for leg in legs]),
        _minutes("minutes", [leg.minutes for leg in legs]),
        Column("leg", [f"{leg.kind} {leg.text}" for leg in legs], is_text=True),
    ]
    show_columns(screen, columns)
    walk, wait, ride = (
        sum(leg.share * leg.minutes for leg in legs if leg.kind == kind)
        for kind in ("walk", "wait", "ride")
    )
    impedance = journey.strategy.label[start]
    boardings = sum(leg.share for leg in legs if leg.kind == "ride")
    screen.write(
        f"On average, {walk:.2f} minutes on foot, {wait:.2f} waiting and {ride:.2f} aboard."
    )
    return screen.write(
        f"With {boardings:.2f} boardings and the weights, the impedance is {impedance:.2f}."
    )
