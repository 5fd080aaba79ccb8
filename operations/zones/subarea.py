"""Cutting an area out of an assigned network, with the demand that enters, leaves and stays.

The area keeps every link that has an end inside the cordon. Where a link crosses the cordon, its
outer node becomes a zone, called a *gate*:

        full network                          sub-area
    7 --- 11 --|-- 12 --- 13 --|-- 14         (11) --- 12 --- 13 --- (14)

A trip that leaves the area and comes back becomes two trips.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import count, groupby, pairwise
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Mask, find
from ...common.errors import MapochoError
from ...common.numbers import LARGEST_ID
from ...databank.bank import Bank
from ...databank.network.editing import LinkId, ScenarioEditor
from ...databank.network.functions import PARAMETER
from ...databank.network.saved_paths import AssignedPaths
from ...databank.network.scenario import Extra, Scenario
from ...databank.network.setups import AutoClass, AutoSetup, StoppingRule
from ...databank.tables import Table
from ...engines.traffic.traversal import NO_GATE
from ..arguments import item
from ..assignment.traffic import run_traffic
from ..declaration import operation
from ..results.named_elements import Named
from ..results.select_link import current_paths
from ..workspace import Workspace
from .cordon import nodes_inside

_FULL_VOLUMES = "@full_volau"
_DOUBTFUL_DIFFERENCE = 1.0  # per cent
_FINEST_GAP, _ROUGHEST_GAP, _MOST_ITERATIONS = 1e-10, 1e-5, 500


class Subarea(NamedTuple):
    """What was cut out, and how well it stands alone."""

    zones: int  # with the gates
    gates: int
    links: int
    trips: float
    difference: float  # of the volumes from the full run's, added up, in per cent of their sum


class _Cut:
    """The links of the area, and the numbers that their nodes have there."""

    def __init__(self, scenario: Scenario, inside: Mask, labels: Ints) -> None:
        self._scenario = scenario
        tail, head = (scenario.column("link", end) for end in ("tail", "head"))
        self.starts_outside, self.ends_outside = ~inside[tail], ~inside[head]
        self.is_kept = inside[tail] | inside[head]
        if not self.is_kept.any():
            raise MapochoError("no link has an end inside the cordon")
        self.inner: list[int] = scenario.column("node", "i")[inside].tolist()
        self.i, self.j = (scenario.column("link", end).copy() for end in "ij")
        self.gates: dict[int, int] = {}  # the node that each stands for
        self._number_gates(labels)
        self._label_gates(labels)

    def _number_gates(self, labels: Ints) -> None:
        """Paths would slip through a node's banned turns if one gate served all its links."""
        scenario, by_node = self._scenario, defaultdict[int, dict[int, int]](dict)
        has_turns = set(scenario.column("turn", "j").tolist())
        unused = count(int(max(scenario.column("node", "i").max(), labels.max())) + 1)
        crosses = self.starts_outside != self.ends_outside
        for link in np.flatnonzero(crosses & (labels == 0)).tolist():
            outer = self.i if self.starts_outside[link] else self.j
            node = int(outer[link])
            own, way = by_node[node], link if node in has_turns else 0
            if way not in own:
                own[way] = next(unused) if own else node
            outer[link], self.gates[own[way]] = own[way], node

    def _label_gates(self, labels: Ints) -> None:
        """Give the other gates the numbers that their links have as labels."""
        taken = {node: node for node in self.inner} | self.gates
        for link in np.flatnonzero((self.starts_outside != self.ends_outside) & (labels != 0)):
            outer = self.i if self.starts_outside[link] else self.j
            node, label = int(outer[link]), int(labels[link])
            if taken.get(label, node) != node:
                raise MapochoError(f"the gate label {label} is a node of the area", "give another")
            outer[link] = label
            self.gates.setdefault(label, node)
        ends = np.column_stack([self.i, self.j])[self.is_kept]
        links, uses = np.unique(ends, axis=0, return_counts=True)
        if uses.max() > 1:
            twice = "-".join(map(str, links[uses.argmax()]))
            raise MapochoError(f"two links would become {twice}", "give them different gate labels")

    def network(self, dtype: np.dtype[np.floating]) -> Scenario:
        """Return the area's scenario, without results."""
        scenario = self._scenario.without_results("auto", "transit")
        scenario = replace(scenario, auto_setup=None, transit_setup=None, protected=False)
        old, new = ScenarioEditor(scenario, dtype), ScenarioEditor(scenario, dtype)
        new.clear("node")
        for node in self.inner:
            new.put_node(node, old.node(node))
        for gate, node in self.gates.items():
            new.put_node(gate, old.node(node) | {"ci": 1.0})
        ends = scenario.column("link", "i"), scenario.column("link", "j"), self.i, self.j
        rows = np.column_stack(ends)[self.is_kept].tolist()
        links: dict[LinkId, LinkId] = {(i, j): (new_i, new_j) for i, j, new_i, new_j in rows}
        for link, renamed in links.items():
            new.put_link(*renamed, old.link(*link))
            if shape := old.shape(*link):
                new.put_shape(*renamed, shape)
        inner = set(self.inner)
        for (at, i, k), row in old.turns.items():
            if at in inner:
                first, last = links[i, at][0], links[at, k][1]
                new.put_turn(at, first, last, row | {"i": first, "k": last})
        for name in list(old.lines):
            _copy_line(old, new, name, links, inner)
        outer = np.setdiff1d(scenario.zones.array, self.inner)
        return replace(
            new.finish(), outlines=scenario.outlines and scenario.outlines.without(outer)
        )


def _copy_line(
    old: ScenarioEditor,
    new: ScenarioEditor,
    name: str,
    links: dict[LinkId, LinkId],
    inner: set[int],
) -> None:
    """Each passage through the area becomes a line, and those after the first are numbered."""
    stops = old.line(name)["segments"]
    passages = np.cumsum([stop["i"] not in inner for stop in stops]).tolist()
    ridden = [at for at, (a, b) in enumerate(pairwise(stops)) if (a["i"], b["i"]) in links]
    names = (f"{name}_{number}" if number > 1 else name for number in count(1))
    for _, group in groupby(ridden, passages.__getitem__):
        own = list(group)
        ends = [links[stops[at]["i"], stops[at + 1]["i"]] for at in own]
        nodes = [ends[0][0], *(j for _, j in ends)]
        segments = [stops[own[0] + at] | {"i": node} for at, node in enumerate(nodes)]
        free = next(each for each in names if each == name or each not in old.lines)
        new.put_line(free, old.line(name) | {"segments": segments})


def _demands(paths: AssignedPaths, cut: _Cut, zones: Ints) -> list[Floats]:
    """Return each class's trips from where they enter or start to where they leave or end."""
    on_arcs = paths.roads.on_arcs
    leaves, reaches = (
        on_arcs(np.where(cut.is_kept, find(zones, end), NO_GATE), NO_GATE).astype(np.int64)
        for end in (cut.i, cut.j)
    )
    is_whole, demands = (leaves != NO_GATE) & (reaches != NO_GATE), []  # such a link is a trip
    for index in range(len(paths.classes)):
        trips = paths.traverse(index, leaves, np.where(is_whole, NO_GATE, reaches), len(zones))
        np.add.at(trips, (leaves[is_whole], reaches[is_whole]), paths.volumes(index)[is_whole])
        demands.append(trips)
    return demands


def _cut(work: Workspace, inside: Mask, gates: str | None) -> _Cut:
    """Return the area, whose gates a link attribute may number. Its signs mean nothing."""
    view, name = work.bank.view(), item(work.bank, gates, "link")
    labels = abs(view.doubles(name, "link")) if name else np.zeros(view.scenario.count("link"))
    if (is_wrong := (labels % 1 != 0) | (labels > LARGEST_ID)).any():
        where = view.describe("link", int(is_wrong.argmax()))
        raise MapochoError(f"on {where}, {gates} cannot be a zone's number")
    cut = _Cut(view.scenario, inside, labels.astype(np.int64))
    # A label may also repeat the number of a connector's zone.
    if (is_unused := (labels != 0) & (labels != cut.i) & (labels != cut.j)).any():
        where = view.describe("link", int(is_unused.argmax()))
        work.warn(f"{gates} has no effect where a link does not cross the cordon, as on {where}")
    return cut


def _copy_inputs(source: Bank, bank: Bank) -> None:
    """Copy the functions, and all that they may read besides the network."""
    for name, text in source.functions.items():
        bank.put_function(name, text)
    for word in (f"{stem}{number}" for stem in ("el", "ep") for number in range(1, 10)):
        if PARAMETER.fullmatch(word):
            bank.set_setting(word, source.setting(word))
    for matrix in source.matrices:
        if matrix.kind == "ms":
            bank.matrices.put(matrix)


@operation(python=True)
def import_subarea(
    work: Workspace,
    bank: str,
    *,
    nodes: Named = None,
    polygon: str | None = None,
    gates: str | None = None,
) -> Subarea:
    """Fill this empty bank with an area of another, as `mapocho subarea` does (module 1.32).

    The cordon holds some `nodes`, such as "ui1=1", or is the `polygon` of a GeoJSON file or of a
    table of x and y. Each assigned class gets its matrix, and they are assigned in the area. The
    link attribute `gates` may give the zone numbers of the links that cross the cordon.
    """
    here = work.bank
    if any(each.rows("node") for each in here.scenarios) or here.functions or any(here.matrices):
        raise MapochoError("a sub-area needs an empty bank", "make one with: mapocho subarea NEW")
    with work.open_bank(bank) as source:
        there = Workspace(source, work.warn)
        cut = _cut(there, nodes_inside(there, nodes, polygon), gates)
        paths, saved = current_paths(there).unique(there), source.scenario.paths
        assert saved is not None
        title = f"Sub-area of {source.scenario.title or 'a network'}"
        scenario = replace(cut.network(here.dtype), number=here.scenario.number, title=title)
        demands = _demands(paths, cut, scenario.zones.array)
        order = np.lexsort((cut.j[cut.is_kept], cut.i[cut.is_kept]))
        full = source.view().doubles("volau", "link")[cut.is_kept][order]
        scenario = scenario.described(_FULL_VOLUMES, Extra("link", "volau of the full network"))
        scenario = scenario.with_columns("link", {_FULL_VOLUMES: here.view().rounded(full)})
        here.put_scenario(here.storage.adopt(replace(scenario, crs=source.crs)))
        _copy_inputs(source, here)
        found = [source.matrices.find(each.demand) for each in paths.classes]
        names = [matrix.name if matrix else "" for matrix in found]
    classes = []
    for number, (each, trips) in enumerate(zip(paths.classes, demands, strict=True), 1):
        if not (name := names[number - 1]) or names.count(name) > 1:
            name = f"class_{number}"
        matrix = here.matrices.for_result(name, "mf")
        matrix = here.matrices.put(replace(matrix, description=f"Vehicles of class {number}"))
        here.matrices.write(matrix, trips)
        classes.append(
            AutoClass(
                str(matrix), each.mode, cost_item=each.cost_item, cost_weight=each.cost_weight
            )
        )
    rows = [[str(gate), str(node)] for gate, node in sorted(cut.gates.items())]
    here.put_table(Table("gates", ["zone", "node"], rows))
    gap = min(max(saved.relative_gap, _FINEST_GAP), _ROUGHEST_GAP)
    setup = AutoSetup(classes, saved.setup.background, StoppingRule(_MOST_ITERATIONS, gap))
    here.put_scenario(replace(here.scenario, auto_setup=setup))
    run_traffic.run(work, setup, "5.25")
    difference = abs(here.view().doubles("volau", "link") - full).sum() / (full.sum() or 1)
    trips_in_all = float(np.sum(demands))
    area = Subarea(len(here.zones), len(rows), len(full), trips_in_all, 100 * float(difference))
    work.remark("subarea", lambda: _summary(area))
    if area.difference > _DOUBTFUL_DIFFERENCE:
        work.warn(
            f"the sub-area does not repeat the full run: compare volau with {_FULL_VOLUMES}. That "
            "run may be rough or out of date, or some routes' times may not depend on their volumes"
        )
    return area


def _summary(area: Subarea) -> str:
    return (
        f"The sub-area has {area.zones:,} zones, of which {area.gates:,} are gates, "
        f"{area.links:,} links and {area.trips:,.1f} vehicle trips.\n"
        f"Assigned alone, its volumes differ from the full run's by {area.difference:.2g} % of "
        "their sum."
    )
