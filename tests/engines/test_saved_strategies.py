"""The analyses of saved strategies, against a list of every path."""

from collections import Counter
from functools import reduce
from itertools import islice, pairwise

import numpy as np
import pytest

from mapocho.engines.paths.path_analysis import Rule
from mapocho.engines.transit import ride_pairs
from mapocho.engines.transit.journeys import Move, choices_from, likeliest_paths
from mapocho.engines.transit.selection import Marks, select
from mapocho.engines.transit.strategies import Logit, Strategies, assign_and_keep
from mapocho.engines.transit.strategy_analysis import Attributes, analyse, analyse_saved
from mapocho.expressions.opcodes import Op

from ..support import assert_close
from .test_strategies import ZONES, network_of, random_supply


def mixed_strategies(rng, network):
    """Each node has up to three random options, which lead to nodes that were listed before."""
    line = np.cumsum(network.opens_line)
    rides = [
        (s, last) for last in range(len(line)) for s in range(last + 1) if line[s] == line[last]
    ]
    first, options = [0], []
    for destination in ZONES:
        listed = {destination}
        stops = rng.permutation(range(len(ZONES), len(network.wait))).tolist()
        for node in [*stops, *stops, *ZONES]:
            walks = np.flatnonzero(network.walk_tail == node)
            choices = [[(link, -1)] for link in walks if network.walk_head[link] in listed]
            lines = [
                (s, e) for s, e in rides if network.start[s] == node and network.end[e] in listed
            ]
            for _ in lines[:2]:
                choices.append(
                    [*dict(rng.permutation(lines)[: rng.integers(1, 3)].tolist()).items()]
                )
            if node not in listed and (chosen := rng.permutation(len(choices))[:3].tolist()):
                shares = rng.dirichlet(np.ones(len(chosen)))
                options += [
                    (node, share, choices[n]) for share, n in zip(shares, chosen, strict=True)
                ]
                listed |= {node} - {*ZONES}
        first.append(len(options))
    nodes, shares, legs = zip(*options, strict=True)
    rates = [sum(network.frequency[s] for s, last in own if last >= 0) for own in legs]
    items, exits = np.array([leg for own in legs for leg in own], np.int32).T.copy()
    start = np.cumsum([0, *map(len, legs)], dtype=np.int32)
    columns = np.array(nodes, np.int32), np.array(shares), np.array(rates, float)
    return Strategies(np.array(first, np.int32), *columns, start, items, exits)


class Case:
    """A random network with its strategies, and all their paths."""

    def __init__(self, seed, kind):
        self.rng = rng = np.random.default_rng(seed)
        self.network = network_of(*random_supply(rng, lambda: rng.uniform(0.1, 5)), 0.5)
        self.demand = rng.uniform(0, 100, (4, 4)) * (rng.random((4, 4)) < 0.8)
        self.logit = Logit(0.2) if kind == "logit" else None
        self.strategies = assign_and_keep(self.network, None, [], self.logit)[2]
        if kind == "mixed":
            self.strategies = mixed_strategies(rng, self.network)
        self.given = self.network, self.strategies
        self.sizes = [*[len(self.network.start)] * 3, len(self.network.walk)]
        pairs = [(p, q) for p in ZONES for q in ZONES if p != q]
        self.paths = [(p, q, *path) for p, q in pairs for path in self.paths_from(p, q)]
        assert self.paths

    def paths_from(self, node, to):
        """Yield each path's share and its legs, as (segment or link, last segment or -1)."""
        network, own = self.given
        if node == to:
            yield 1.0, ()
        for option in range(own.first[to], own.first[to + 1]):
            for leg in (
                range(own.start[option], own.start[option + 1]) if own.node[option] == node else ()
            ):
                item, last = int(own.item[leg]), int(own.exit[leg])
                part = 1 if last < 0 else network.frequency[item] / own.rate[option]
                head = network.walk_head[item] if last < 0 else network.end[last]
                for share, rest in self.paths_from(head, to):
                    yield own.share[option] * part * share, ((item, last), *rest)

    def check_selection(self, is_selected, shares, loads):
        expected, (riders, boardings, alightings, walkers) = (
            np.zeros((4, 4)),
            map(np.zeros, self.sizes),
        )
        for p, q, share, legs in self.paths:
            if is_selected(legs):
                expected[p, q] += share
                for item, last in legs:
                    (walkers if last < 0 else boardings)[item] += share * self.demand[p, q]
                    if last >= 0:
                        riders[item : last + 1] += share * self.demand[p, q]
                        alightings[last] += share * self.demand[p, q]
        assert_close(shares, expected)
        for got, wanted in zip(loads, (riders, boardings, alightings, walkers), strict=True):
            assert_close(got, wanted)
            assert ((got == 0) == (wanted == 0)).all()


@pytest.fixture(
    params=[(s, kind) for kind in ("plain", "logit", "mixed") for s in range(6)], ids=str
)
def case(request):
    return Case(*request.param)


def parts_of(legs, boarding, ride, alighting, walk):
    """Return the values that a path meets, in their order."""
    each = [
        [walk[n]] if last < 0 else [boarding[n], *ride[n : last + 1], alighting[last]]
        for n, last in legs
    ]
    return [value for leg in each for value in leg]


def rides_of(legs):
    return [leg for leg in legs if leg[1] >= 0]


def check_table(table, expected):
    got = {(a, b): trips for a, b, trips in zip(*(each.tolist() for each in table), strict=True)}
    assert len(got) == len(table.trips)
    assert got == pytest.approx(dict(+expected), rel=1e-12)


def test_the_trips_that_meet_a_mark(case):
    marks = Marks(*(case.rng.random(size) < 0.07 for size in case.sizes))
    shares, loads, _ = select(*case.given, marks, case.demand)
    case.check_selection(lambda legs: any(parts_of(legs, *marks)), shares, loads)


@pytest.mark.parametrize(("op", "fold"), [(Op.ADD, np.add), (Op.MAX, max)])
def test_the_paths_whose_value_is_within_bounds(case, op, fold):
    attributes = Attributes(*(case.rng.choice([np.nan, np.nan, 0, 1, 2], n) for n in case.sizes))

    def value_of(legs):
        return reduce(fold, [x for x in parts_of(legs, *attributes) if not np.isnan(x)], 0)

    value, shares, loads = analyse_saved(
        *case.given, attributes, Rule(int(op), 2.0, 4.0), case.demand
    )
    case.check_selection(lambda legs: 2 <= value_of(legs) <= 4, shares, loads)
    means = np.zeros((4, 4))
    for p, q, share, legs in case.paths:
        means[p, q] += share * value_of(legs)
    assert_close(np.nan_to_num(value), means)


@pytest.mark.parametrize("kind", ["plain", "logit"])
@pytest.mark.parametrize("seed", range(6))
def test_where_the_selected_trips_first_board_and_last_alight(seed, kind):
    case = Case(seed, kind)
    network, attributes = (
        case.network,
        Attributes(*(case.rng.integers(0, 2, n) * 1.0 for n in case.sizes)),
    )
    *_, volumes = analyse(network, attributes, Rule(int(Op.ADD), 2.0, 4.0), case.demand, case.logit)
    first, last = np.zeros((2, len(network.wait)))
    for p, q, share, legs in case.paths:
        if (rides := rides_of(legs)) and 2 <= sum(parts_of(legs, *attributes)) <= 4:
            first[network.start[rides[0][0]]] += share * case.demand[p, q]
            last[network.end[rides[-1][1]]] += share * case.demand[p, q]
    assert_close([volumes.first_boardings, volumes.last_alightings], [first, last])


def test_a_lines_matrix_adds_up_to_its_boardings_less_the_repeated_ones(case):
    line = np.cumsum(case.network.opens_line)
    nothing = Marks(*(np.zeros(size, bool) for size in case.sizes))
    for number in np.unique(line):
        shares, loads, _ = select(
            *case.given, nothing._replace(boarding=line == number), case.demand
        )
        times = [
            (share * case.demand[p, q], sum(line[item] == number for item, _ in rides_of(legs)))
            for p, q, share, legs in case.paths
        ]
        boardings = sum(trips * count for trips, count in times)
        repeated = sum(trips * max(count - 1, 0) for trips, count in times)
        assert_close(loads.boardings[line == number].sum(), boardings)
        assert_close((shares * case.demand).sum(), boardings - repeated)


def test_boardings_and_alightings_by_their_place_in_the_trip(case):
    marks = Marks(*(np.zeros(size, bool) for size in case.sizes))
    marks.boarding[:] = True
    expected = np.zeros((4, case.sizes[0]))
    for p, q, share, legs in case.paths:
        for place, (item, last) in enumerate(rides := rides_of(legs)):
            expected[int(place > 0), item] += share * case.demand[p, q]
            expected[2 + (place < len(rides) - 1), last] += share * case.demand[p, q]
    assert_close(select(*case.given, marks, case.demand)[2], expected)


@pytest.mark.parametrize("room", [0, 8])
def test_transfers(case, monkeypatch, room):
    monkeypatch.setattr(ride_pairs, "_ROOM_FOR_A_LEG", room)
    expected = Counter()
    for p, q, share, legs in case.paths:
        for (_, left), (boarded, _) in pairwise(rides_of(legs)):
            expected[left, boarded] += share * case.demand[p, q]
    check_table(ride_pairs.transfers(*case.given, case.demand), expected)


@pytest.mark.parametrize("part", [0.5, 1])
def test_trips_between_stations(case, part):
    network, expected = case.network, Counter()
    first, last = (case.rng.random((2, 9)) < part)[:, np.cumsum(network.opens_line)]
    for p, q, share, legs in case.paths:
        rides = rides_of(legs)
        while rides and not first[rides[0][0]]:
            rides.pop(0)
        if ends := [network.end[end] for _, end in rides if last[end]]:
            expected[network.start[rides[0][0]], ends[-1]] += share * case.demand[p, q]
    check_table(ride_pairs.stations(*case.given, case.demand, first, last), expected)


def test_a_pairs_paths_come_from_the_likeliest_down(case):
    for origin, destination in [(0, 1), (2, 1), (3, 0)]:
        expected = Counter()
        for share, legs in case.paths_from(origin, destination):
            expected[legs] += share
        paths = list(likeliest_paths(choices_from(*case.given, destination, origin)))
        got = {tuple((move.item, move.exit) for move in path): share for share, path in paths}
        assert got == pytest.approx(dict(expected)) and len(got) == len(paths)
        assert [*got.values()] == pytest.approx(sorted(expected.values(), reverse=True))


def test_a_few_of_a_billion_equal_paths_are_found_without_the_others():
    choices = {
        n: [[Move(1 / 3, n, n + 1, line, line, 1.0) for line in range(3)]] for n in range(20)
    }
    paths = list(islice(likeliest_paths(choices), 5))
    assert [share for share, _ in paths] == pytest.approx([3.0**-20] * 5, rel=1e-12, abs=0)
