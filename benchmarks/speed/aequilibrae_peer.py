"""AequilibraE's traffic and transit assignments. Only the call that assigns is timed."""

import os
from typing import Any

os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"

import numpy as np
import pandas as pd
from aequilibrae.matrix.aequilibrae_matrix import AequilibraeMatrix
from aequilibrae.routing import Network
from aequilibrae.routing.cython.demand import assignment_demand
from aequilibrae.routing.cython.public_transport import HyperpathGenerating
from aequilibrae.traffic import TrafficAssignment, TrafficClass
from aequilibrae.traffic.vdf import bpr

import mapocho
from mapocho.common.arrays import Floats, Ints
from mapocho.engines.transit.strategies import TransitNetwork

from .problems import Problem
from .timing import THREADS, require, timed


def _matrix(demand: Floats, name: str = "trips") -> AequilibraeMatrix:
    matrix = AequilibraeMatrix(index=np.arange(1, len(demand) + 1))
    matrix[name] = demand * (1 - np.eye(len(demand)))
    return matrix


def biconjugate(problem: Problem, gap: float) -> tuple[float, Floats]:
    """Return the seconds and the volumes. It takes no time of 0, and no power below 1."""
    link = problem.links
    table = pd.DataFrame(
        {
            "link_id": np.arange(1, len(link["from"]) + 1),
            "a_node": link["from"].astype(int),
            "b_node": link["to"].astype(int),
            "direction": 1,
            "modes": "c",
            "time": np.maximum(link["time"], 1e-12),
            "capacity": link["capacity"],
            "alpha": link["B"],
            "beta": np.maximum(link["power"], 1),
            "charge": problem.length_weight * link["length"],
        }
    )
    cars = TrafficClass(
        mode="c",
        cost="time",
        demand=_matrix(problem.demand),
        fixed_cost_field="charge" if problem.length_weight else None,
        graph_options={"block_centroid_flows": not problem.crosses_zones},
    )
    seconds, assignment = _solved(table, problem.zones, [cars], gap, 5000)
    require(assignment.assignment.rgap <= gap, f"AequilibraE reaches {gap} on {problem.name}")
    volumes = assignment.results()["PCE_tot"].reindex(table["link_id"]).fillna(0).to_numpy()
    return seconds, volumes


def biconjugate_classes(
    bank: mapocho.Bank, classes: list[Any], gap: float, iterations: int
) -> tuple[float, float]:
    """Return the seconds and the gap reached, for the classes of a bank that came from TNTP."""
    links = bank.links()
    names = {"i": "a_node", "j": "b_node", "ul2": "capacity", "@b": "alpha", "@power": "beta"}
    table = links[[*names, "modes"]].rename(columns=names)
    table = table.assign(link_id=np.arange(1, len(links) + 1), direction=1)
    table["time"], theirs = np.maximum(links["ul1"], 1e-12), []
    for each in classes:
        table[charge := f"charge_{each['demand']}"] = each["cost_weight"] * links[each["cost"]]
        own = {"name": each["demand"], "mode": each["mode"], "fixed_cost_field": charge}
        options = {"cost": "time", "graph_options": {"block_centroid_flows": True}}
        trips = _matrix(bank.matrix(each["demand"]), f"trips_{each['demand']}")
        theirs.append(TrafficClass(demand=trips, **own, **options))
    seconds, assignment = _solved(table, len(bank.zones), theirs, gap, iterations)
    return seconds, assignment.assignment.rgap


def _solved(
    links: pd.DataFrame, zones: int, classes: list[TrafficClass], gap: float, iterations: int
) -> tuple[float, TrafficAssignment]:
    assignment = TrafficAssignment(
        network=Network(links, centroids=np.arange(1, zones + 1)),
        classes=classes,
        time_field="time",
        capacity_field="capacity",
        vdf=bpr,
        name_mapping={"alpha": "alpha", "beta": "beta"},
        algorithm="bfw",
    )
    seconds = timed(
        lambda: assignment.execute(
            max_iterations=iterations, rgap=gap, cores=THREADS, log_specification=False
        )
    )
    return seconds, assignment


class Hyperpaths:
    """The graph of Spiess and Florian, with as few edges as it can have, and only used vertices.

    A vertex for each stop of each line; edges to board, ride, alight and walk.
    """

    def __init__(self, network: TransitNetwork, demand: Floats) -> None:
        nodes, zones, self._segments = len(network.wait), len(network.zones), len(network.start)
        leaves = nodes + zones + np.arange(self._segments) + np.cumsum(network.opens_line)
        arriving = np.arange(nodes)
        arriving[network.zones] = nodes + np.arange(zones)  # so that no path crosses a zone
        boards, alights = network.can_board, network.can_alight
        rate = (network.frequency / network.wait[network.start])[boards]
        parts: list[tuple[Ints, Ints, Floats | float, Floats | float, str]] = [
            (leaves, leaves + 1, network.ride, np.inf, "on-board"),
            (network.start[boards], leaves[boards], network.boarding[boards], rate, "boarding"),
            (leaves[alights] + 1, arriving[network.end[alights]], 0.0, np.inf, "alighting"),
            (network.walk_tail, arriving[network.walk_head], network.walk, np.inf, "walking"),
        ]
        columns = "tail", "head", "trav_time", "freq", "link_type"
        edges = pd.concat(
            [pd.DataFrame(dict(zip(columns, part, strict=True))) for part in parts],
            ignore_index=True,
        )
        ends = network.zones, arriving[network.zones]
        used = np.unique(np.concatenate([edges["tail"], edges["head"], *ends]))
        for end in ("tail", "head"):
            edges[end] = np.searchsorted(used, edges[end])
        self._peer = HyperpathGenerating(
            edges,
            skim_cols=["trav_time", "boardings"],
            o_vert_ids=np.searchsorted(used, ends[0]),
            d_vert_ids=np.searchsorted(used, ends[1]),
            nodes_to_indices=np.arange(len(used)),
        )
        self._zones = np.arange(1, zones + 1)
        self._demand = assignment_demand(_matrix(demand), self._zones, transpose=True)

    def assign(self) -> float:
        return timed(lambda: self._peer.assign(self._demand, threads=THREADS))

    def skim(self, name: str) -> Floats:
        return np.asarray(self._peer.skim_matrix.to_matrix(self._zones, "zones")[name])

    def riders(self) -> Floats:
        return np.asarray(self._peer._edges["volume"][: self._segments])
