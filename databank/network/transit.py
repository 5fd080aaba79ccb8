"""A scenario's lines and auxiliary links as the strategy engine takes them.

The engine knows nothing of journey levels. It gets a copy of the nodes for each level, and a copy
of each line and auxiliary link for each level from which it can be taken. Such a copy starts at
the nodes of the level that is left, and ends at those of the level that is entered. A zone stays
one node, which trips leave at level 0, and enter only at a level at which they may end.

If no trip may be made of two connectors alone, each level has a second copy of the nodes, to which
the origins' connectors lead. Every move can be made from there, except a walk into a zone.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ...common.arrays import NO_PATH, UNREACHABLE, Array, Floats, Ints, Mask
from ...common.errors import MapochoError
from ...engines.transit.strategies import Logit, Skim, TransitNetwork, Volumes
from ..bank import Bank
from .attributes import Attribute, NetworkView
from .function_values import function_times, functions_of
from .functions import full_name
from .journey_levels import Move, check_levels, level_name, levels_of, open_moves
from .scenario import Kind, ModeType, Scenario, read_speed
from .setups import AuxiliaryMode, JourneyLevel, Penalty, Source, TransitSetup, Value

PERCEIVED = "perceived "  # before a component's name: with its perception factors
# A discount that cancels a fare may leave so small a share of it below 0, in single precision.
_ROUNDING = 1e-6


def active_segments(view: NetworkView, letters: str) -> Mask:
    """Return which segments belong to a line of one of some modes."""
    lines = np.isin(view.scenario.column("line", "mode"), list(letters))
    return lines[view.positions(Attribute("line", ""), "segment")]


@np.errstate(over="ignore")
def segment_times(bank: Bank, active: Mask, warn: Callable[[str], None]) -> Floats:
    """Return timtr: running time plus the dwell at the J-node.

    It is worked out for inactive segments too, where their functions allow.
    """
    view = bank.view()
    length, ttf = view.doubles("length", "segment"), view.values("ttf", "segment")
    running = 60 * length / view.doubles("speed", "segment")
    for number in np.unique(ttf[ttf > 0]):
        try:
            users = np.flatnonzero(ttf == number)
            expression, _ = next(functions_of(bank, view, "segment", users))
            if "timau" in map(full_name, expression.operands):
                on_road = view.values("timau", "segment")[users] >= 0
                if off_road := np.count_nonzero(active[users[~on_road]]):
                    warn(
                        f"ft{number:.0f} uses timau, but {off_road} of its segments are on links "
                        "without the auto mode; they run at their line's speed"
                    )
                users = users[on_road]
            running[users] = function_times(bank, "segment", users, {}, lambda _, text: warn(text))
        except MapochoError:
            if active[ttf == number].any():
                raise
    dwell = view.doubles("dwt", "segment") * np.where(view.values("dwfac", "segment"), length, 1)
    times: Floats = np.minimum(running, NO_PATH) + np.minimum(dwell, NO_PATH)
    return times


class _Amount(NamedTuple):
    """A time or a cost of each of some elements: as it is, and times its perception factors."""

    actual: Floats
    perceived: Floats


class _Elements:
    """Some of a scenario's nodes, links or segments, for which a set-up's values are read."""

    def __init__(self, view: NetworkView, kind: Kind, positions: Ints, where: str = "") -> None:
        self.view, self.kind, self.positions, self._where = view, kind, positions, where

    def check(self, is_right: Mask, fault: str) -> None:
        """Refuse the first element that is not right."""
        if not is_right.all():
            first = self.view.describe(self.kind, self.positions[~is_right][0])
            raise MapochoError(f"on {first}, the {fault}{self._where}")

    def signed(self, value: Value | Source) -> Floats:
        """Return a number, an attribute or a source on each element."""
        source = value if isinstance(value, Source) else Source.of(value)
        values = np.full(len(self.positions), source.constant, np.float64)
        for item in source.items:
            values += self.view.doubles(item, self.kind)[self.positions]
        return values

    def values(self, value: Value | Source, what: str) -> Floats:
        """Return the same, and refuse what is negative."""
        self.check((values := self.signed(value)) >= 0, f"{what} is negative")
        return values

    def amount(self, pairs: Sequence[tuple[Value | Source, Value]], what: str) -> _Amount:
        """Add up amounts, each with its weight. One may be a discount, but the sums may not."""
        sums, sizes = np.zeros((2, 2, len(self.positions)))
        for amount, weight in pairs:
            values = self.signed(amount)
            terms = np.array([values, self.values(weight, f"weight of the {what}") * values])
            sums += terms
            sizes += abs(terms)
        self.check(~np.logical_or(*(sums < -_ROUNDING * sizes)), f"{what} is negative")
        return _Amount(*np.maximum(sums, 0))


def _pairs(penalties: Sequence[Penalty]) -> list[tuple[Value | Source, Value]]:
    return [(each.amount, each.weight) for each in penalties]


def _cost_pairs(setup: TransitSetup, part: str) -> list[tuple[Value | Source, Value]]:
    return [(setup.costs[part], setup.cost_weights[part])] if part in setup.costs else []


def _joined(copies: Sequence[dict[str, Array]]) -> dict[str, Array]:
    """Return the columns of several copies of some elements, one copy after another."""
    return {name: np.concatenate([each[name] for each in copies]) for name in copies[0]}


def _columns(name: str, amount: _Amount) -> dict[str, Array]:
    return {name: amount.actual, PERCEIVED + name: amount.perceived}


class Transit:
    """The part of a scenario that a set-up makes active, with its times and costs.

    `network` is what the engine takes. `segments`, `walks` and `nodes` give the position in the
    scenario of each of its segments, auxiliary links and nodes. With journey levels these repeat,
    so results are added up by them, as `in_scenario` does.

    A ride, a boarding or a walk whose time or cost stands for "no path" is closed. `closures` has
    a sentence on each kind of those, and `notes` on each part of the set-up that has no effect.
    """

    @np.errstate(over="ignore", invalid="ignore")
    def __init__(self, view: NetworkView, setup: TransitSetup, timtr: Floats) -> None:
        self.view, self.setup, self.timtr = view, setup, timtr
        self.notes, self.closures = check_levels(setup, view.scenario), list[str]()
        if idle := "".join(letter for letter in setup.auxiliary_modes if letter not in setup.modes):
            self.notes.append(f"the values of the inactive auxiliary modes '{idle}' have no effect")
        self.logit = Logit(setup.logit.scale, setup.logit.truncation) if setup.logit else None
        # Per segment of the scenario, after `crowded`: the minutes added, and effective headways.
        self.crowding: Floats | None = None
        self.headways: Floats | None = None
        self._levels, moves = levels_of(setup), open_moves(setup) or [Move(0, 0, "")]
        self._is_zone = view.scenario.column("node", "ci") != 0
        self._walk = _joined([self._walks_of(move) for move in moves])
        self._segment = _joined([self._segments_of(move) for move in moves])
        nodes = [self._nodes_at(level) for level in range(len(self._levels))]
        self._node = _joined(nodes if setup.connector_paths else nodes * 2)
        self.walks: Ints = self._walk["position"]
        self.segments: Ints = self._segment["position"]
        self.nodes: Ints = self._node["position"]
        self.ride_weights: Floats = self._segment["ride weight"]  # per segment of `network`
        self.network = self._network()

    def _elements(self, kind: Kind, positions: Ints, level: int) -> _Elements:
        name = level_name(level, self._levels[level].description)
        return _Elements(self.view, kind, positions, f" at {name}" if self.setup.levels else "")

    def _copies(self, nodes: Ints, level: int, after_connector: Mask | bool) -> Ints:
        """Return the network's nodes that stand for some of the scenario's at a level."""
        layer = level + len(self._levels) * np.asarray(after_connector, int)
        copies = np.where(self._is_zone[nodes], nodes, nodes + layer * len(self._is_zone))
        return copies.astype(np.int32)

    def _ends(self, links: Ints, move: Move, on_foot: bool = False) -> dict[str, Array]:
        """Return where the copies of some links start and end, and whether a rider may do so."""
        tail, head = (self.view.scenario.column("link", end)[links] for end in ("tail", "head"))
        is_set_apart = self._is_zone[tail] & (on_foot and not self.setup.connector_paths)
        may_begin = move.level == 0 and not move.after_connector
        may_end = self._levels[move.next].reachable and not (on_foot and move.after_connector)
        return {
            "start": self._copies(tail, move.level, move.after_connector),
            "end": self._copies(head, move.next, is_set_apart),
            "can start": ~self._is_zone[tail] | may_begin,
            "can end": ~self._is_zone[head] | may_end,
        }

    def _nodes_at(self, number: int) -> dict[str, Array]:
        setup, level = self.setup, self._levels[number]
        nodes = self._elements("node", np.arange(len(self._is_zone)), number)
        factor = nodes.values(level.wait_factor or setup.wait_factor, "wait time factor")
        weight = setup.wait_weight if level.wait_weight is None else level.wait_weight
        spread = setup.spread if level.spread is None else level.spread
        return {
            "position": nodes.positions,
            **_columns("wait", _Amount(factor, factor * nodes.values(weight, "wait time weight"))),
            "spread": nodes.values(spread, "spread"),
        }

    def _segments_of(self, move: Move) -> dict[str, Array]:
        setup, scenario, level = self.setup, self.view.scenario, self._levels[move.level]
        positions = np.flatnonzero(active_segments(self.view, move.modes))
        segments = self._elements("segment", positions, move.level)
        boarding = self._boarding(segments, level)
        headways = segments.values(level.headway or setup.headway, "headway")
        segments.check(headways > 0, "headway is 0")
        segments.check((minutes := self.timtr[positions]) >= 0, "time is negative")
        weights = segments.values(setup.ride_weight, "in-vehicle time weight")

        rows, link = scenario.segments[positions], scenario.column("segment", "link")
        opens, closes = link[rows - 1] < 0, link[rows + 1] < 0
        ends = self._ends(link[rows], move)
        ends["can start"] &= opens | (scenario.column("segment", "noboa")[rows] == 0)
        ends["can end"] &= closes | (scenario.column("segment", "noali")[rows + 1] == 0)
        return {
            "position": positions,
            "opens line": opens,
            "headway": np.minimum(headways, setup.longest_headway or np.inf),
            "ride weight": weights,
            **ends,
            **boarding,
            **_columns("in-vehicle time", _Amount(minutes, weights * minutes)),
            **_columns("in-vehicle cost", segments.amount(_cost_pairs(setup, "ride"), "ride cost")),
        }

    def _boarding(self, segments: _Elements, level: JourneyLevel) -> dict[str, Array]:
        setup = self.setup
        times = [(setup.boarding_time, setup.boarding_weight), *_pairs(setup.boarding_times)]
        costs = _cost_pairs(setup, "boarding") + _pairs(setup.boarding_costs)
        times = times if level.boarding_times is None else _pairs(level.boarding_times)
        costs = costs if level.boarding_costs is None else _pairs(level.boarding_costs)
        return {
            **_columns("boarding time", segments.amount(times, "boarding time")),
            **_columns("boarding cost", segments.amount(costs, "boarding cost")),
        }

    def _walks_of(self, move: Move) -> dict[str, Array]:
        """Return the links of a move's auxiliary modes, each by the mode that costs least."""
        letters = self.view.scenario.letters(ModeType.AUXILIARY_TRANSIT)
        modes = [letter for letter in letters if letter in move.modes] or [""]
        walks = _joined([self._walks_by(letter, move.level) for letter in modes])
        cost = walks[PERCEIVED + "auxiliary time"] + walks[PERCEIVED + "auxiliary cost"]
        minutes = walks["auxiliary time"]
        order = np.lexsort((minutes, cost, minutes >= UNREACHABLE, walks["position"]))
        links, first = np.unique(walks["position"][order], return_index=True)
        walks = {name: column[order[first]] for name, column in walks.items()}
        walks |= self._ends(links, move, on_foot=True)
        return {name: each[walks["can start"] & walks["can end"]] for name, each in walks.items()}

    def _walks_by(self, letter: str, level: int) -> dict[str, Array]:
        setup, scenario = self.setup, self.view.scenario
        own = setup.auxiliary_modes.get(letter, AuxiliaryMode())
        links = self._elements("link", np.flatnonzero(scenario.links_with(letter)), level)
        item, factor = own.time or 0.0, 1.0
        if letter and not own.time:
            item, factor = read_speed(scenario.modes[letter].speed)
        minutes = np.minimum(factor * links.signed(item), NO_PATH)
        links.check(minutes >= 0, "auxiliary time is negative")
        if step := setup.auxiliary_step:
            minutes = np.floor(minutes * (1 + _ROUNDING) / step) * step
        weight = setup.auxiliary_weight if own.weight is None else own.weight
        perceived = links.values(weight, "auxiliary time weight") * minutes
        costs = _pairs([own.cost]) if own.cost else _cost_pairs(setup, "walk")
        return {
            "position": links.positions,
            "mode": np.full(len(minutes), letter),
            **_columns("auxiliary time", _Amount(minutes, perceived)),
            **_columns("auxiliary cost", links.amount(costs, "walk cost")),
        }

    def _network(self) -> TransitNetwork:
        segment, link = self._segment, self._walk

        def perceived(columns: dict[str, Array], part: str) -> Floats:
            total: Floats = columns[f"{PERCEIVED}{part} time"] + columns[f"{PERCEIVED}{part} cost"]
            return total

        wait, headways = self._node[PERCEIVED + "wait"] * self._node["spread"], segment["headway"]
        ride, boarding = perceived(segment, "in-vehicle"), perceived(segment, "boarding")
        walk = perceived(link, "auxiliary")
        no_ride = self._endless("segment", "ride", segment["in-vehicle time"], ride)
        no_walk = self._endless("link", "walk", link["auxiliary time"], walk)
        waits = headways, wait[segment["start"]] * headways, segment["boarding time"], boarding
        no_boarding = self._endless("segment", "wait or boarding", *waits)
        return TransitNetwork(
            zones=self.view.scenario.centroids.astype(np.int32),
            wait=wait,
            start=segment["start"],
            end=segment["end"],
            opens_line=segment["opens line"],
            can_board=segment["can start"] & ~no_boarding,
            can_alight=segment["can end"],
            ride=np.where(no_ride, np.inf, ride),
            boarding=np.where(no_boarding, 0.0, boarding),
            frequency=1 / headways,
            walk_tail=link["start"],
            walk_head=link["end"],
            walk=np.where(no_walk, np.inf, walk),
        )

    def _positions(self, kind: Kind) -> Ints:
        return {"node": self.nodes, "link": self.walks, "segment": self.segments}[kind]

    def _endless(self, kind: Kind, what: str, *amounts: Floats) -> Mask:
        """Return the elements on which any of the amounts stands for "no path"."""
        is_endless: Mask = ~(np.maximum.reduce(amounts) < UNREACHABLE)
        if len(closed := np.unique(self._positions(kind)[is_endless])):
            first = self.view.describe(kind, closed[0])
            more = f", as on {len(closed) - 1:,} more" if len(closed) > 1 else ""
            self.closures.append(
                f"on {first}, the {what} has no finite time or cost{more}; it is closed to riders"
            )
        return is_endless

    def crowded(self, minutes: Floats, headways: Floats | None = None) -> Self:
        """Return the same as riders feel it in full vehicles. Call it on one that is not crowded.

        Both are by segment of the scenario: the minutes that crowding adds to the ride, and the
        effective headways of a capacitated assignment.
        """
        felt, network = copy(self), self.network
        felt.crowding, felt.headways = minutes, headways
        felt.network = network._replace(
            ride=network.ride + self.ride_weights * minutes[self.segments],
            frequency=network.frequency if headways is None else 1 / headways[self.segments],
        )
        return felt

    def in_scenario(self, kind: Kind, values: Floats) -> Floats:
        """Add up values of the network's nodes, links or segments, by those of the scenario."""
        sums = np.bincount(self._positions(kind), values, self.view.scenario.count(kind))
        return sums.astype(np.float64, copy=False)

    def walks_by(self, letters: str) -> Mask:
        """Return which of the network's auxiliary links are taken by one of some modes."""
        return np.isin(self._walk["mode"], list(letters))

    def attributes(self, items: Sequence[str], view: NetworkView | None = None) -> list[Floats]:
        """Return those of boarding, riding, alighting and walking; NaN where none is named.

        They are read from `view`, if the scenario has gained or changed attributes since.
        """
        columns, view = [], view or self.view
        for part, item in zip(("boarding", "ride", "alighting", "walk"), items, strict=True):
            kind: Kind = "link" if part == "walk" else "segment"
            elements = self._positions(kind)
            if not item:
                columns.append(np.full(len(elements), np.nan))
                continue
            attribute = view.attribute(item, kind)
            if part == "alighting" and not attribute.form:  # it is at the end of a segment
                form = {"node": "j", "segment": "n"}.get(attribute.kind, "")
                attribute = attribute._replace(form=form)
            columns.append(view.values(attribute, kind)[elements].astype(np.float64))
        return columns

    @np.errstate(over="ignore", invalid="ignore")
    def skim(self, component: str, modes: str | None = None, perceived: bool = False) -> Skim:
        """Return what the engine must add up along journeys to give one component of a trip.

        `modes` are those to count it on; waits and the impedance are always whole. By default they
        are the set-up's `component_modes`, which leave the boarding times whole too. A time or a
        cost is `perceived` if that is asked for, or if its name begins so.
        """
        prefix = PERCEIVED if perceived or component.startswith(PERCEIVED) else ""
        part = component.removeprefix(PERCEIVED).removeprefix("first ").removeprefix("total ")
        first_only = component.removeprefix(PERCEIVED).startswith("first ")
        if modes is None:
            modes = self.setup.component_modes if part != "boarding time" else ""
        riding = active_segments(self.view, modes or self.setup.modes)[self.segments]
        walking = self.walks_by(modes or self.setup.modes)
        network, segment, link = self.network, self._segment, self._walk
        crowding = np.zeros(len(riding)) if self.crowding is None else self.crowding[self.segments]
        match part:
            case "impedance":  # the spread widens the choice of lines, and is no part of it
                waits = self._node[PERCEIVED + "wait"]
                return Skim(network.ride, network.boarding, network.walk, waits)
            case "travel time":
                times = segment["in-vehicle time"], segment["boarding time"], link["auxiliary time"]
                return Skim(*times, self._node["wait"])
            case "wait":
                return Skim(wait=self._node[prefix + part], first_only=first_only)
            case "boarding time" | "boarding cost":
                return Skim(boarding=segment[prefix + part] * riding, first_only=first_only)
            case "in-vehicle time" if prefix:
                return Skim(ride=(segment[prefix + part] + self.ride_weights * crowding) * riding)
            case "in-vehicle time" | "in-vehicle cost":
                return Skim(ride=segment[prefix + part] * riding)
            case "crowding":
                return Skim(ride=(self.ride_weights * crowding if prefix else crowding) * riding)
            case "auxiliary time" | "auxiliary cost":
                return Skim(walk=link[prefix + part] * walking)
            case "boardings":
                return Skim(boarding=riding.astype(np.float64))
            case "distance":
                ridden = self.view.doubles("length", "segment")[self.segments] * riding
                return Skim(ridden, walk=self.view.doubles("length", "link")[self.walks] * walking)
        raise KeyError(component)

    def skims(self) -> list[Skim]:
        """Return the skims of the set-up's results. Any of them tells which pairs have a path."""
        return [self.skim(component) for component in self.setup.results] or [Skim()]


def with_results(classes: Sequence[tuple[Transit, Volumes]], timtr: Floats) -> Scenario:
    """Return the scenario with the riders and boardings of some classes, and with some times.

    The first class says whether they add to the volumes that are there.
    """
    view, before = classes[0][0].view, classes[0][0].view.scenario
    scenario = replace(before, strategies=None)
    adding = classes[0][0].setup.add and before.has_results("transit")

    def total(kind: Kind, field: str) -> Floats:
        each = [transit.in_scenario(kind, getattr(own, field)) for transit, own in classes]
        return np.asarray(np.sum(each, axis=0))

    results: list[tuple[Kind, str, Floats]] = [
        ("segment", "voltr", total("segment", "riders")),
        ("segment", "timtr", timtr),
        ("segment", "board", total("segment", "boardings")),
        ("link", "volax", total("link", "walkers")),
        ("node", "inboa", total("node", "first_boardings")),
        ("node", "fiali", total("node", "last_alightings")),
    ]
    for kind, name, values in results:
        column = np.zeros(before.rows(kind))
        column[before.segments if kind == "segment" else slice(None)] = values
        if adding and name != "timtr":
            column += before.column(kind, name)
        scenario = scenario.with_columns(kind, {name: view.rounded(column)})
    return scenario
