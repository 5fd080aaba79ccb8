"""One class of riders during an equilibrium assignment: its strategies, piece by piece."""

from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ....common.arrays import NO_PATH, Floats, Ints
from ....common.threads import in_parallel
from ..network import TransitNetwork, destination_pieces, index_stops
from ..options import Logit, Strategies, for_kernels, joined, optimal_strategies, part_for, trimmed
from .pairs import Listing, Pairs, list_pairs
from .prices import add_loads, prices_of
from .revision import Revision, revise
from .shifts import reshare


class RiderClass(NamedTuple):
    """Trips that share a network and its costs, and the vehicles of other classes."""

    network: TransitNetwork  # with the costs of empty vehicles
    demand: Floats  # by origin and destination
    shared: Ints  # per segment: its place among those of all classes; consecutive along a line
    weight: Floats  # per segment: the cost of one minute that crowding adds
    logit: Logit | None = None
    # For a warm start. They must be of a network with the same nodes, segments and links, and with
    # the same ones open. Its costs, its frequencies and the demand may have been others.
    start: Strategies | None = None


class Riders:
    """The state of one class. Each method works on the pieces of its destinations in threads."""

    def __init__(self, given: RiderClass, segments: int, minutes: Floats) -> None:
        self._given, self._segments = given, segments
        self._shared, self._logit = given.shared.astype(np.int32), for_kernels(given.logit)
        self._index, self._spans = index_stops(given.network), destination_pieces(given.network)
        self._arriving = np.array(given.demand.T, float, order="C")
        self._revisions: list[Revision] = []
        self.pairs: list[Pairs] = []
        # The costs are those of the last search; the frequencies, those of the last loading.
        self.network = self._at(minutes, None)
        self._prices = prices_of(self.network, True)
        if (start := given.start) is None:
            self._parts = in_parallel(self._optimal, self._spans)
        else:
            start = Strategies._make(map(np.array, start))  # loading changes the rates
            self._parts = [part_for(start, span) for span in self._spans]

    def _optimal(self, span: slice) -> Strategies:
        return trimmed(optimal_strategies(self.network, self._index, self._logit, span))

    def _at(self, minutes: Floats, headways: Floats | None) -> TransitNetwork:
        network = self._given.network
        return network._replace(
            ride=np.maximum(network.ride + self._given.weight * minutes[self._shared], 0.0),
            frequency=network.frequency if headways is None else 1 / headways[self._shared],
        )

    @cached_property
    def weights(self) -> Floats:
        """What a minute of crowding costs on each shared segment, and then one of headway."""
        weights, network = np.zeros((2, self._segments)), self._given.network
        weights[0, self._shared] = self._given.weight
        np.maximum.at(weights[1], self._shared, network.wait[network.start])
        return weights.ravel()

    def load(self, headways: Floats | None = None) -> Floats:
        """Return the table of `add_loads`, at new headways if they are given."""
        if headways is not None:
            self.network = self.network._replace(frequency=1 / headways[self._shared])

        def work(piece: int) -> Floats:
            loads, trips = np.zeros((3, self._segments)), np.empty(len(self.network.wait))
            arriving = self._arriving[self._spans[piece]]
            add_loads(self.network, self._shared, self._parts[piece], arriving, trips, loads)
            return loads

        return reduce(np.add, in_parallel(work, range(len(self._spans))))

    def revise(self, minutes: Floats, headways: Floats | None) -> tuple[float, float, float]:
        """Search at new costs. Return the gap, the least total cost, and the trips with a path."""
        loaded = self.network.frequency
        self._prices = prices_of(self._at(minutes, headways), headways is None)
        self.network = self._prices.network._replace(frequency=loaded)

        def work(piece: int) -> Revision:
            span, old = self._spans[piece], self._parts[piece]
            return revise(
                self._prices, loaded, self._index, self._logit, span, old, self._arriving[span]
            )

        self._revisions = in_parallel(work, range(len(self._spans)))
        least = self.least().T
        assigned = np.where((least < NO_PATH) & ~np.eye(len(least), dtype=bool), self._arriving, 0)
        gap = np.concatenate([revision.gap for revision in self._revisions]).sum()
        return float(gap), float((assigned * least).sum()), float(assigned.sum())

    def least(self) -> Floats:
        """Return the least costs that the last search found, by origin and destination."""
        return np.concatenate([revision.least for revision in self._revisions]).T

    def new_options(self) -> int:
        """Return how many options the last search added where there are riders."""
        return sum(int((each.strategies.share == 0).sum()) for each in self._revisions)

    def list_pairs(self, boarders_count: bool, drift: float, least_gain: float) -> None:
        """Fill `pairs`, from the last search. `Listing` explains the arguments."""
        boarders = self._segments if boarders_count else 0
        listing = Listing(
            self._shared, self._segments + boarders, boarders, self._logit.scale, drift, least_gain
        )

        def work(piece: int) -> Pairs:
            arriving = self._arriving[self._spans[piece]]
            return list_pairs(self._prices, listing, self._revisions[piece], arriving)

        self.pairs = in_parallel(work, range(len(self._spans)))

    def take_moves(self, part: float = 1.0) -> None:
        """Adopt the revised strategies, with a part of the moves that were made within `pairs`."""
        self._parts = [revision.strategies for revision in self._revisions]
        for strategies, pairs in zip(self._parts, self.pairs, strict=True):
            pairs.trips[:] = part * pairs.trips + (1 - part) * pairs.listed
            reshare(strategies, pairs)
        self.pairs = []

    def strategies(self) -> Strategies:
        """Return the strategies as they were last loaded, without the options that nobody takes."""
        return joined([_in_use(part) for part in self._parts])


def _in_use(strategies: Strategies) -> Strategies:
    options = slice(strategies.first[0], strategies.first[-1])
    start = strategies.start[options.start : options.stop + 1]
    is_used, sizes = strategies.share[options] > 0, np.diff(start)
    legs = start[0] + np.flatnonzero(np.repeat(is_used, sizes))

    def offsets(counts: Ints) -> Ints:
        return np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)

    return Strategies(
        offsets(is_used.astype(np.int32))[strategies.first - options.start],
        strategies.node[options][is_used],
        strategies.share[options][is_used],
        strategies.rate[options][is_used],
        offsets(sizes[is_used]),
        strategies.item[legs],
        strategies.exit[legs],
    )
