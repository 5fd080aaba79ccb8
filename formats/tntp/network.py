"""A TNTP network as a scenario, in which no path crosses a centroid and no two links are parallel.

What the file has otherwise is rebuilt with added nodes and free links, so that every equilibrium
stays the same. @tntp_i and @tntp_j hold each link's nodes in the file; 0 on an added link.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...common.arrays import Array, Ints, find, repeats
from ...common.errors import MapochoError, NotBuiltError
from ...databank.network.scenario import DATA, Extra, Kind, Mode, ModeType, Scenario
from ...expressions.arithmetic import finite
from .files import Rows, TntpFile

DELAY = "ul1 * (1 + @b * ((volau + volad) / ul2) ^ @power)"
_EXTRAS = {
    "@b": "B of the delay function",
    "@power": "Power of the delay function",
    "@speed": "Speed limit",
    "@toll": "Toll",
    "@tntp_i": "From-node in the TNTP file",
    "@tntp_j": "To-node in the TNTP file",
}
# Below this, B is folded into the capacity: in single precision it would underflow.
_SMALLEST_B = 1e-6
_MOST_NODES = 10_000_000


def _link_values(rows: Rows) -> dict[str, Array]:
    tail, head = rows.ids("from"), rows.ids("to")
    rows.refuse(tail == head, "the link starts and ends at the same node", "delete it")
    capacity, b, power = (rows.amounts(name).copy() for name in ("capacity", "B", "power"))
    congests = (b > 0) & (power > 0)
    rows.refuse(congests & (capacity == 0), "the capacity is 0", "give one, or set B to 0")
    capacity[capacity == 0] = 1.0
    tiny = (b > 0) & (b < _SMALLEST_B) & (power >= 1)
    capacity[tiny] *= b[tiny] ** (-1 / power[tiny])
    b[tiny] = 1.0
    return {
        "length": rows.amounts("length"),
        "type": rows.columns["type"],
        "ul1": rows.amounts("time"),
        "ul2": capacity,
        "@b": b,
        "@power": power,
        "@speed": rows.columns["speed"],
        "@toll": rows.columns["toll"],
        "@tntp_i": tail,
        "@tntp_j": head,
    }


def _node_numbers(file: TntpFile, zones: int, linked: Ints) -> Ints:
    """Return the nodes: as many from 1 as the header counts, unless the links show gaps."""
    counted = file.count("NUMBER OF NODES", zones)
    if max(counted, zones) > _MOST_NODES:
        place = file.place("NUMBER OF NODES")
        raise MapochoError(f"a network may have {_MOST_NODES:,} nodes", place=place)
    last = max(counted, zones) if linked.max() <= counted else zones
    return np.union1d(np.arange(1, last + 1), linked)


def _junction_zones(file: TntpFile, zones: int, tail: Ints, head: Ints) -> Ints:
    """Return the zones that paths may cross. Crossing one with a single neighbour gains nothing."""
    first_through = file.count("FIRST THRU NODE", 1)
    if first_through > zones + 1:
        feature = "closing nodes that are not zones to through traffic"
        raise NotBuiltError(feature, "delete their links").at(file.place("FIRST THRU NODE"))
    pairs = np.unique(np.concatenate([tail << 32 | head, head << 32 | tail]))
    nodes, neighbours = np.unique(pairs >> 32, return_counts=True)
    return np.asarray(nodes[(neighbours > 1) & (nodes >= first_through) & (nodes <= zones)])


def scenario_of(file: TntpFile, number: int, vdf: int, dtype: np.dtype[Any]) -> Scenario:
    """Build a scenario from a net file. A node's ui1 is the node of the file at which it lies."""
    zones, values = file.count("NUMBER OF ZONES"), _link_values(file.rows())
    tail, head = values["@tntp_i"], values["@tntp_j"]
    if len(tail) + file.skipped != (counted := file.count("NUMBER OF LINKS")) or not len(tail):
        raise MapochoError(
            f"the header counts {counted} links, and the file has {len(tail)}",
            "correct the header, unless the file is cut short",
            file.place("NUMBER OF LINKS"),
        )
    nodes = _node_numbers(file, zones, np.concatenate([tail, head]))
    offset = 10 ** len(str(nodes[-1]))
    # The centroid keeps the zone's number, by which matrices know it.
    junctions = _junction_zones(file, zones, tail, head)
    i, j = (np.where(np.isin(end, junctions), end + offset, end) for end in (tail, head))
    parallel = np.flatnonzero(repeats(i << 32 | j))
    bends = offset + zones + 1 + np.arange(len(parallel))
    free_i = np.concatenate([junctions, junctions + offset, bends])
    free_j = np.concatenate([junctions + offset, junctions, j[parallel]])
    j[parallel] = bends
    i, j = np.append(i, free_i), np.append(j, free_j)

    ids = np.concatenate([nodes, junctions + offset, bends])
    node = {"ci": ids <= zones, "ui1": np.concatenate([nodes, junctions, head[parallel]])}
    order = np.lexsort((j, i))
    # A free link is 0 in everything but its capacity, ul2, by which the delay divides.
    link = {
        name: np.append(column, np.full(len(free_i), name == "ul2"))[order]
        for name, column in values.items()
    }
    link |= {"lanes": np.ones(len(i)), "vdf": np.full(len(i), vdf)}

    def table(kind: Kind, rows: int, given: dict[str, Array]) -> dict[str, Array]:
        columns = {name: np.zeros(rows) for name in DATA[kind]} | given
        return {name: finite(column, dtype) for name, column in columns.items()}

    i, j = i[order], j[order]
    structure = {"i": i, "j": j, "tail": find(ids, i), "head": find(ids, j)}
    scenario = replace(
        Scenario(number),
        modes={"c": Mode("c", "auto", ModeType.AUTO.value)},
        extras={name: Extra("link", description) for name, description in _EXTRAS.items()},
    )
    node = {"i": ids, "label": np.full(len(ids), ""), **table("node", len(ids), node)}
    link = {**structure, "modes": np.full(len(i), "c"), **table("link", len(i), link)}
    return scenario.with_columns("node", node).with_columns("link", link)
