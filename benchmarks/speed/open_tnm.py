"""Banks from the transit networks of github.com/junxie016/Open-TNM, in transitCapTL/transitNet/.

A network there is a folder of text files, whose names end in:

    _stop.txt      the stops
    _shape.txt     each line's vehicles an hour, places an hour, and stops
    _transit.txt   each segment's minutes and km
    _walks.txt     each walking link's minutes and km
    _trip.txt      trips an hour between stops, by destination

Trips there begin and end at stops, so each such stop gets a zone, which is 0 minutes away.
"""

import csv
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np

import mapocho

FOLDERS = {"Winnipeg": "winnipeg", "Shenzhen": "shenzhennet"}
DEMAND = "demand"
_FIRST_STOP = 10_001


def _rows(folder: Path, part: str) -> list[list[str]]:
    (path,) = folder.glob(f"*_{part}.txt")
    return [row for row in csv.reader(path.read_text("ascii").splitlines()[1:]) if row]


def _trips(folder: Path) -> Iterator[tuple[str, str, float]]:
    """A row with a destination is followed by a row of ORIGIN:TRIPS."""
    rows = _rows(folder, "trip")
    for (heading,), cells in zip(rows[::2], rows[1::2], strict=True):
        for cell in filter(None, cells):
            origin, trips = cell.split(":")
            yield origin, heading.split()[1], float(trips)


def _batch(folder: Path, zones: Mapping[str, int]) -> Iterator[str]:
    """Riding minutes go to us1, and walking minutes to ul1."""
    node = {row[0]: number for number, row in enumerate(_rows(folder, "stop"), _FIRST_STOP)}
    rides = {(line, i, j): (minutes, km) for line, i, j, minutes, km in _rows(folder, "transit")}
    ridden = {(i, j): km for (_, i, j), (_, km) in rides.items()}
    walks = {(i, j): (minutes, km) for i, j, minutes, km, *_ in _rows(folder, "walks")}
    lines = _rows(folder, "shape")
    # The places an hour are rounded. A vehicle is numbered by its own.
    sizes = [round(float(places) / float(frequency)) for _, _, frequency, places, *_ in lines]

    yield from ("t modes", "a b 'bus' 2 1", "a w 'walk' 3 1 0 0 0 0 ul1*1", "t vehicles")
    yield from (f"a {size} 'bus' b 9999 {size} {size} 0 0 0 0 0" for size in sorted(set(sizes)))
    yield "t nodes"
    yield from (f"a* {zone} 0 0" for zone in zones.values())
    yield from (f"a {number} 0 0" for number in node.values())
    yield "t links"
    yield from (f"a= {zone} {node[stop]} 0 w 1 0 0" for stop, zone in zones.items())
    for i, j in ridden | walks:
        modes = "b" * ((i, j) in ridden) + "w" * ((i, j) in walks)
        minutes, km = walks.get((i, j)) or ("0", ridden[i, j])
        yield f"a {node[i]} {node[j]} {km} {modes} 1 0 0 {minutes}"
    yield "t lines"
    for (line, _, frequency, _, *stops), size in zip(lines, sizes, strict=True):
        yield f"a '{line}' b {size} {60 / float(frequency)!r} 20"
        yield f" dwt=0 ttf=1 {node[stops[0]]}"
        yield from (f" us1={rides[line, i, j][0]} {node[j]}" for i, j in pairwise(stops))


def make_bank(folder: Path, path: Path) -> mapocho.Bank:
    """Make a bank from one network's folder, with its trips in the matrix `DEMAND`."""
    trips = list(_trips(folder))
    ends = sorted({stop for *pair, _ in trips for stop in pair})
    zones = {stop: number for number, stop in enumerate(ends, 1)}
    demand = np.zeros((len(zones), len(zones)))
    for origin, destination, amount in trips:
        demand[zones[origin] - 1, zones[destination] - 1] += amount

    bank = mapocho.create(path, quiet=True)
    bank.set_function("ft1", "us1")
    bank.edit("\n".join(_batch(folder, zones)))
    bank.set_matrix(DEMAND, demand)
    return bank
