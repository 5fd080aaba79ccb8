"""A scenario's lines and auxiliary links as the strategy engine takes them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...common.arrays import NO_PATH, UNREACHABLE, Floats, Ints, Mask
from ...common.errors import MapochoError
from ...engines.transit.strategies import Skim, TransitNetwork, Volumes
from ..bank import Bank
from .attributes import Attribute, NetworkView
from .function_values import function_times, functions_of
from .functions import full_name
from .scenario import Kind, ModeType, Scenario, read_speed
from .setups import Source, TransitSetup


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


class Transit:
    """The part of a scenario that a set-up makes active.

    A ride, a boarding or a walk whose time or cost stands for "no path" is closed. `closures` has
    a sentence on each kind of those.
    """

    @np.errstate(over="ignore", invalid="ignore")
    def __init__(self, view: NetworkView, setup: TransitSetup, timtr: Floats) -> None:
        self.view, self.setup, self.timtr = view, setup, timtr
        self.closures: list[str] = []
        scenario = view.scenario
        self.segments = np.flatnonzero(active_segments(view, setup.modes))
        self.walks, self._walk_times, self._walk_modes = self._auxiliary_links()
        nodes = np.arange(scenario.rows("node"))
        self._active = {"node": nodes, "link": self.walks, "segment": self.segments}
        self._check(self._walk_times >= 0, "link", "auxiliary time is negative")
        self._boarding_times = self._from(setup.boarding_time, "segment", "boarding time")
        self._wait_factors = self._from(setup.wait_factor, "node", "wait time factor")
        headways = self._from(setup.headway, "segment", "headway")
        self._check(headways > 0, "segment", "headway is 0")
        self._check(timtr[self.segments] >= 0, "segment", "time is negative")

        rows = scenario.segments[self.segments]
        link = scenario.column("segment", "link")
        tail, head = (scenario.column("link", end).astype(np.int32) for end in ("tail", "head"))
        opens, closes = link[rows - 1] < 0, link[rows + 1] < 0
        start, minutes = tail[link[rows]], timtr[self.segments]
        wait = self._wait_factors * setup.wait_weight * setup.spread
        headways = np.minimum(headways, setup.longest_headway or np.inf)
        ride = setup.ride_weight * minutes + self._cost("ride")
        boarding = setup.boarding_weight * self._boarding_times + self._cost("boarding")
        walk = setup.auxiliary_weight * self._walk_times + self._cost("walk")
        no_ride = self._endless("segment", "ride", minutes, ride)
        no_walk = self._endless("link", "walk", self._walk_times, walk)
        waits = headways, wait[start] * headways, self._boarding_times, boarding
        no_boarding = self._endless("segment", "wait or boarding", *waits)
        self.network = TransitNetwork(
            zones=scenario.centroids.astype(np.int32),
            wait=wait,
            start=start,
            end=head[link[rows]],
            opens_line=opens,
            can_board=(opens | (scenario.column("segment", "noboa")[rows] == 0)) & ~no_boarding,
            can_alight=closes | (scenario.column("segment", "noali")[rows + 1] == 0),
            ride=np.where(no_ride, np.inf, ride),
            boarding=np.where(no_boarding, 0.0, boarding),
            frequency=1 / headways,
            walk_tail=tail[self.walks],
            walk_head=head[self.walks],
            walk=np.where(no_walk, np.inf, walk),
        )

    def _endless(self, kind: Kind, what: str, *amounts: Floats) -> Mask:
        """Return the elements on which any of the amounts stands for "no path"."""
        is_endless: Mask = ~(np.maximum.reduce(amounts) < UNREACHABLE)
        if count := np.count_nonzero(is_endless):
            first = self.view.describe(kind, self._active[kind][is_endless][0])
            more = f", as on {count - 1:,} more" if count > 1 else ""
            self.closures.append(
                f"on {first}, the {what} has no finite time or cost{more}; it is closed to riders"
            )
        return is_endless

    def _cost(self, part: str) -> Floats | float:
        if (source := self.setup.costs.get(part)) is None:
            return 0.0
        kind: Kind = "link" if part == "walk" else "segment"
        return self.setup.cost_weights[part] * self._from(source, kind, f"{part} cost")

    def attributes(self, items: Sequence[str]) -> list[Floats]:
        """Return those of boarding, riding, alighting and walking; NaN where none is named."""
        columns = []
        for part, item in zip(("boarding", "ride", "alighting", "walk"), items, strict=True):
            kind: Kind = "link" if part == "walk" else "segment"
            elements = self._active[kind]
            if not item:
                columns.append(np.full(len(elements), np.nan))
                continue
            attribute = self.view.attribute(item, kind)
            if part == "alighting" and not attribute.form:  # it is at the end of a segment
                form = {"node": "j", "segment": "n"}.get(attribute.kind, "")
                attribute = attribute._replace(form=form)
            columns.append(self.view.values(attribute, kind)[elements].astype(np.float64))
        return columns

    def _check(self, is_right: Mask, kind: Kind, fault: str) -> None:
        if not is_right.all():
            first = self.view.describe(kind, self._active[kind][~is_right][0])
            raise MapochoError(f"on {first}, the {fault}")

    def _from(self, source: Source, kind: Kind, what: str) -> Floats:
        """Return a source's value on each active element, refusing a negative one."""
        elements = self._active[kind]
        values = np.full(len(elements), source.constant, np.float64)
        for item in source.items:
            values += self.view.doubles(item, kind)[elements]
        self._check(values >= 0, kind, f"{what} is negative")
        return values

    def _auxiliary_links(self) -> tuple[Ints, Floats, Ints]:
        """Return the links, their minutes by the fastest active mode, and that mode's code."""
        scenario = self.view.scenario
        times, modes = np.full(scenario.rows("link"), np.inf), np.zeros(scenario.rows("link"), int)
        for letter in scenario.letters(ModeType.AUXILIARY_TRANSIT):
            if letter in self.setup.modes:
                item, factor = read_speed(scenario.modes[letter].speed)
                minutes = np.minimum(factor * self.view.doubles(item, "link"), NO_PATH)
                faster = scenario.links_with(letter) & (minutes < times)
                times[faster], modes[faster] = minutes[faster], ord(letter)
        links = np.flatnonzero(np.isfinite(times))
        return links, times[links], modes[links]

    @np.errstate(over="ignore")
    def skim(self, component: str) -> Skim:
        """Return what the engine must add up along journeys to give one component of a trip."""
        network, counted = self.network, self.setup.component_modes or self.setup.modes
        riding = active_segments(self.view, counted)[self.segments]
        walking = np.isin(self._walk_modes, [ord(letter) for letter in counted])
        # The spread widens the choice of lines, and is no part of the impedance.
        waiting = self._wait_factors * self.setup.wait_weight
        return {
            "impedance": Skim(network.ride, network.boarding, network.walk, waiting),
            "in-vehicle time": Skim(ride=self.timtr[self.segments] * riding),
            "auxiliary time": Skim(walk=self._walk_times * walking),
            "total wait": Skim(wait=self._wait_factors),
            "first wait": Skim(wait=self._wait_factors, first_only=True),
            "boarding time": Skim(boarding=self._boarding_times),
            "first boarding time": Skim(boarding=self._boarding_times, first_only=True),
            "boardings": Skim(boarding=riding.astype(np.float64)),
        }[component]

    def with_results(self, volumes: Volumes) -> Scenario:
        """Return the scenario with an assignment's riders, boardings and times."""
        before = self.view.scenario
        scenario = replace(before, strategies=None)
        adding = self.setup.add and before.has_results("transit")
        rows, nodes = before.segments[self.segments], np.arange(before.rows("node"))
        results: list[tuple[Kind, str, Ints, Floats]] = [
            ("segment", "voltr", rows, volumes.riders),
            ("segment", "timtr", before.segments, self.timtr),
            ("segment", "board", rows, volumes.boardings),
            ("link", "volax", self.walks, volumes.walkers),
            ("node", "inboa", nodes, volumes.first_boardings),
            ("node", "fiali", nodes, volumes.last_alightings),
        ]
        for kind, name, positions, values in results:
            column = np.zeros(before.rows(kind))
            column[positions] = values
            if adding and name != "timtr":
                column += before.column(kind, name)
            scenario = scenario.with_columns(kind, {name: self.view.rounded(column)})
        return scenario
