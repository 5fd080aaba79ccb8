"""The way between two zones, leg by leg: by car, and by a transit strategy.

Zones are given by their positions. Nothing here changes the bank.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, find
from ...common.errors import AbsentError, MapochoError
from ...common.numbers import read_integer
from ...databank.bank import Bank
from ...databank.network.roads import Roads
from ...databank.network.scenario import SavedStrategies, Scenario
from ...databank.network.setups import Background, TransitSetup
from ...databank.network.transit import Transit, active_segments, segment_times
from ...engines.paths.graph import grow_tree
from ...engines.paths.heap import new_heap
from ...engines.traffic.equilibrium import checked_times
from ...engines.transit.journeys import Move, choices_from, likeliest_paths
from ...engines.transit.network import Skim, index_stops
from ...engines.transit.options import WALK, Strategies, optimal_strategies, part_for
from ..assignment.road_times import naming_arcs
from ..assignment.saved_classes import saved_class, transit_of
from ..declaration import operation
from ..workspace import Workspace
from .classes import check_fit, one_class, warn_if_outdated
from .tables import Columns

# A walk has no line. `minutes` are those aboard or on foot, and the impedance is that of the row.
_JOURNEY_COLUMNS: dict[str, type] = {
    "path": int,
    "share": float,
    "line": str,
    "from_node": int,
    "to_node": int,
    **dict.fromkeys(("wait", "boarding", "minutes", "impedance"), float),
}


class CarRoute(NamedTuple):
    """The links of the quickest path, and those of its turns that take time."""

    legs: list[str]
    km: Floats
    minutes: Floats
    vehicles: Floats | None  # None if nothing is assigned; the times are then those of empty roads
    links: Ints  # their positions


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
        roads.links[[arc for arc in arcs if arc < len(roads.links)]],
    )


class Leg(NamedTuple):
    """One walk, wait or ride of a transit trip."""

    share: float  # of the travellers
    kind: str  # walk, wait or ride
    text: str
    minutes: float


class Journeys(NamedTuple):
    """The likeliest paths of one pair, with a row for each walk and each ride."""

    columns: Columns
    left_out: float  # the share of the trips that take other paths

    def note(self) -> str:
        """Return what must be said of the paths that are not listed; "" if all are."""
        if not len(self.columns["path"]):
            return "there is no path between these zones"
        share = f"{100 * self.left_out:.3g} % of the trips"
        return f"{share} take other paths, which are not listed" if self.left_out else ""


class TransitTrip:
    """The transit strategy between two zones: a saved one, or the optimal one of a set-up."""

    def __init__(
        self, work: Workspace, source: TransitSetup | SavedStrategies, origin: int, destination: int
    ) -> None:
        bank, span = work.bank, slice(destination, destination + 1)
        if isinstance(source, SavedStrategies):
            check_fit(work, source, zones_only=True)
            warn_if_outdated(work)
            transit, arrays = transit_of(bank, source), source.arrays
        else:
            times = segment_times(bank, active_segments(bank.view(), source.modes), work.warn)
            transit, arrays = Transit(bank.view(), source, times), ()
        network = transit.network
        if arrays:
            strategies = part_for(Strategies(*(each.array for each in arrays)), span)
        else:
            strategies = optimal_strategies(network, index_stops(network), transit.logit, span)
        self._choices = choices_from(network, strategies, 0, int(network.zones[origin]))
        self._transit = transit
        self._numbers = transit.view.scenario.column("node", "i")[transit.nodes]
        self._lines = transit.view.ids("segment")["line"][transit.segments]
        self._times, self._costs = transit.skim("travel time"), transit.skim("impedance")

    @property
    def exists(self) -> bool:
        """Whether there is a way."""
        return bool(self._choices)

    def impedance(self) -> float:
        """Return the expected weighted time."""
        beyond: dict[int, float] = {}
        for node, options in reversed(self._choices.items()):
            beyond[node] = sum(
                move.share * (sum(_parts(self._costs, move)) + beyond.get(move.head, 0.0))
                for moves in options
                for move in moves
            )
        return beyond[node]

    def link_shares(self, scenario: Scenario) -> Floats:
        """Return the share of the trips that ride or walk along each link of a scenario."""
        transit, assigned = self._transit, self._transit.view.scenario
        ridden = assigned.column("segment", "link")[assigned.segments][transit.segments]
        reached = defaultdict(float, dict.fromkeys([*self._choices][:1], 1.0))
        shares = np.zeros(assigned.count("link") + 1)  # the last is for a link that is new since
        for node, options in self._choices.items():
            for move in (each for moves in options for each in moves):
                walks = move.exit == WALK
                links = transit.walks[move.item] if walks else ridden[move.item : move.exit + 1]
                np.add.at(shares, links, reached[node] * move.share)
                reached[move.head] += reached[node] * move.share
        return shares[find(assigned.link_keys, scenario.link_keys)]

    def legs(self) -> Iterator[Leg]:
        """Yield the legs of the trips, each with its share of the travellers."""
        shares = defaultdict(float, dict.fromkeys([*self._choices][:1], 1.0))
        for node, options in self._choices.items():
            for moves in options if shares[node] else ():
                walks = moves[0].exit == WALK
                for leg, onward in (self._walk if walks else self._board)(moves, shares[node]):
                    yield leg
                    if leg.kind != "wait":
                        shares[onward] += leg.share

    def _walk(self, moves: list[Move], share: float) -> Iterator[tuple[Leg, int]]:
        """A walk goes on for as long as there is no choice."""
        (first,) = links = [*moves]
        while (
            len(onward := self._choices.get(links[-1].head, [])) == 1 and onward[0][0].exit == WALK
        ):
            links.append(onward[0][0])
        text = f"from {self._numbers[first.tail]} to {self._numbers[links[-1].head]}"
        minutes = sum(_parts(self._times, link).moving for link in links)
        yield Leg(share * first.share, "walk", text, minutes), links[-1].head

    def _board(self, moves: list[Move], share: float) -> Iterator[tuple[Leg, int]]:
        here = self._numbers[node := moves[0].tail]
        text = f"at {here}"
        if len(moves) > 1:
            text += f", for the first of {len(moves)} lines"
        waiting = share * sum(move.share for move in moves)
        yield Leg(waiting, "wait", text, _parts(self._times, moves[0]).wait), node
        for move in moves:
            text = f"line {self._lines[move.item]} from {here} to {self._numbers[move.head]}"
            yield Leg(share * move.share, "ride", text, _parts(self._times, move).moving), move.head

    def journeys(self, most: int) -> Journeys:
        """Return at most so many paths, from the likeliest down."""
        paths = list(islice(likeliest_paths(self._choices), most + 1))
        rows = []
        for number, (share, moves) in enumerate(paths[:most], 1):
            for walks, own in groupby(moves, lambda move: move.exit == WALK):
                for leg in [[*own]] if walks else [[move] for move in own]:
                    line = "" if walks else self._lines[leg[0].item]
                    ends = self._numbers[leg[0].tail], self._numbers[leg[-1].head]
                    times = np.sum([_parts(self._times, move) for move in leg], axis=0)
                    cost = sum(sum(_parts(self._costs, move)) for move in leg)
                    rows.append((number, share, line, *ends, *times, cost))
        columns: Columns = {
            title: np.array([row[at] for row in rows], kind)
            for at, (title, kind) in enumerate(_JOURNEY_COLUMNS.items())
        }
        others = 1 - sum(share for share, _ in paths[:most])
        return Journeys(columns, max(others, paths[most][0]) if len(paths) > most else 0.0)


class _Parts(NamedTuple):
    wait: float
    boarding: float
    moving: float


def _parts(skim: Skim, move: Move) -> _Parts:
    """Return what one move adds to a skim whose parts are all arrays."""
    ride, boarding, walk, wait = map(np.asarray, skim[:4])
    if move.exit == WALK:
        return _Parts(0.0, 0.0, float(walk[move.item]))
    aboard = float(ride[move.item : move.exit + 1].sum())
    return _Parts(float(wait[move.tail]) * move.headway, float(boarding[move.item]), aboard)


def zone_position(bank: Bank, zone: object) -> int:
    """Return the position of a zone that is given by its number."""
    number = read_integer(str(zone), "a zone")
    if (position := int(find(bank.zones, np.array(number)))) < 0:
        raise AbsentError(f"there is no zone {number}")
    return position


def zone_positions(bank: Bank, origin: object, destination: object) -> tuple[int, int]:
    """Return the positions of two different zones."""
    first, second = zone_position(bank, origin), zone_position(bank, destination)
    if first == second:
        raise MapochoError("a trip within one zone does not use the network")
    return first, second


@operation()
def list_journeys(
    work: Workspace, name: str | None, origin: int, destination: int, most: int
) -> Journeys:
    """Return the likeliest paths of a saved class between two zones."""
    saved = saved_class(work.bank, one_class(work.bank, name, "a pair's paths"))
    return TransitTrip(work, saved, origin, destination).journeys(most)
