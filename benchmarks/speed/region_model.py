"""chicago-regional as an agency would assign it. Its roads are published; the rest is generated.

The trips come from a gravity model between all zones. The classes differ in their values of time
and in the links open to them, and the turns carry seeded penalties.
"""

import shutil
from pathlib import Path
from typing import Any

import numpy as np

import mapocho
from mapocho.common.arrays import Floats

from .problems import WEIGHTS

LENGTH_WEIGHT, TOLL_WEIGHT = WEIGHTS["chicago-regional"]
_TRIPS = 1_300_000
_DETERRENCE = 0.1  # per minute at free flow; it gives about the published vehicle-minutes
_SPREAD = 0.6  # of the logarithm of a zone's trip ends
_BALANCING_ROUNDS = 50
# By class: its mode, and its value of time over that of the published solution.
_CLASSES = [("s", 1.0), ("s", 0.5), ("h", 2.0), ("t", 1.5), ("s", 0.7), ("s", 1.4)]
_CLASSES += [("s", 2.8), ("h", 0.8), ("h", 1.3), ("t", 3.0)]
_FREEWAY, _ARTERIAL = 2, 1  # link types
_FOR_POOLS_ONLY, _WITHOUT_TRUCKS = 0.02, 0.05  # shares of the freeways, and of the arterials
_SIGNALS, _LEFT_TURN_MINUTES = 0.25, 0.3  # the share of the crossings that have turn penalties


def _gravity(cost: Floats) -> Floats:
    """Return trips between all zones, balanced to seeded trip ends."""
    leaving, arriving = np.random.default_rng(22).lognormal(0, _SPREAD, (2, len(cost)))
    trips = np.exp(-_DETERRENCE * cost) * (1 - np.eye(len(cost)))
    for _ in range(_BALANCING_ROUNDS):
        trips *= arriving / trips.sum(axis=0)
        trips *= (leaving / trips.sum(axis=1))[:, None]
    return np.asarray(trips * _TRIPS / trips.sum())


def write_files(published: Path, folder: Path) -> None:
    """Make a TNTP folder of the published roads and generated trips, and a `bank` of both."""
    folder.mkdir()
    for path in (*published.glob("*_net.tntp"), *published.glob("*_node.tntp")):
        shutil.copyfile(path, folder / path.name)
    bank = mapocho.create(folder / "bank", quiet=True)
    bank.import_files(*folder.glob("*.tntp"))
    bank.set_matrix("demand", np.zeros((len(bank.zones),) * 2))
    weights = {"length_weight": LENGTH_WEIGHT, "toll_weight": TOLL_WEIGHT}
    bank.run("assign", times="free_flow", **weights)
    trips = _gravity(bank.matrix("free_flow"))
    with (folder / "generated_trips.tntp").open("w") as file:
        file.write(f"<NUMBER OF ZONES> {len(trips)}\n<TOTAL OD FLOW> {_TRIPS}\n<END OF METADATA>\n")
        for origin, row in enumerate(trips.tolist(), 1):
            cells = (f"{zone} : {value:.4g};" for zone, value in enumerate(row, 1))
            lines = (" ".join(five) for five in zip(*[cells] * 5, strict=True))
            file.write(f"\nOrigin {origin}\n" + "\n".join(lines) + "\n")
    bank.import_files(folder / "generated_trips.tntp", name="demand")


def add_classes(bank: mapocho.Bank, count: int) -> list[Any]:
    """Share the trips among so many classes, unevenly by pair. Return them for `assign_traffic`."""
    random, links, trips = np.random.default_rng(count), bank.links(), bank.matrix("demand")
    draw, kind = np.random.default_rng(0).random(len(links)), links["type"].to_numpy()
    pools = (kind == _FREEWAY) & (draw < _FOR_POOLS_ONLY)
    no_trucks = (kind == _ARTERIAL) & (draw < _WITHOUT_TRUCKS)
    modes = np.where(pools, "ch", np.where(no_trucks, "csh", "csht"))
    records = (f"m {i} {j} mod={own}" for i, j, own in zip(links.i, links.j, modes, strict=True))
    bank.edit("t modes\na s single 4\na h pool 4\na t truck 4\nt links\n" + "\n".join(records))
    money = LENGTH_WEIGHT * links["length"] + TOLL_WEIGHT * links["@toll"]
    bank.set_attributes("links", {"@money": money})
    shares = (
        random.uniform(0.5, 1.5, (count, *trips.shape)) / np.arange(2, count + 2)[:, None, None]
    )
    shares /= shares.sum(axis=0)
    classes = []
    for number, (share, (mode, value)) in enumerate(zip(shares, _CLASSES, strict=False), 1):
        bank.set_matrix(name := f"class{number}", trips * share)
        classes.append({"demand": name, "mode": mode, "cost": "@money", "cost_weight": 1 / value})
    if count == 1:
        del classes[0]["mode"]  # it may use all the roads, as in the files
    return classes


def add_turns(bank: mapocho.Bank) -> None:
    """Penalise the left turns at some crossings of four roads, which also bans their U-turns."""
    links, nodes = bank.links(), bank.nodes().set_index("i")
    roads = links[(links.i > len(bank.zones)) & (links.j > len(bank.zones))][["i", "j"]]
    ways_in = roads.j.value_counts().sort_index()
    crossings = ways_in.index[ways_in >= 4]
    chosen = crossings[np.random.default_rng(1).random(len(crossings)) < _SIGNALS]
    turns = roads[roads.j.isin(chosen)].merge(roads.rename(columns={"i": "j", "j": "k"}))
    i, j, k = ((nodes.xi + 1j * nodes.yi)[turns[end]].to_numpy() for end in "ijk")
    angle = np.degrees(np.angle((k - j) * np.conj(j - i)))
    left = turns[(angle > 45) & (turns.i != turns.k)]
    records = (f"a {j} {i} {k} 1" for i, j, k in left.to_numpy().tolist())
    bank.set_function("fp1", str(_LEFT_TURN_MINUTES))
    bank.edit("t turns\n" + "\n".join(records))
