"""Small road networks whose volumes are known by hand."""

import numpy as np

import mapocho as api

_MODES = "t modes\na c 'car' 1 1\na h 'lorry' 4 1\n"


def road_bank(zones, links, path="B", more=""):
    """`links` gives (i, j) a time of ul1 + ul2 * volau. Nodes lie at x = their number."""
    bank = api.create(path, quiet=True)
    bank.set_function("fd1", "ul1 + ul2 * (volau + volad)")
    nodes = sorted({*zones, *(node for link in links for node in link)})
    records = [f"a{'*' * (node in zones)} {node} {node} 0" for node in nodes]
    roads = [f"a {i} {j} 1 ch 1 1 1 {free} {slope}" for (i, j), (free, slope) in links.items()]
    bank.edit("\n".join([_MODES + "t nodes", *records, "t links", *roads, more]))
    return bank


def set_trips(bank, name, cells):
    zones, trips = bank.zones.tolist(), np.zeros((len(bank.zones),) * 2)
    for (origin, destination), value in cells.items():
        trips[zones.index(origin), zones.index(destination)] = value
    bank.set_matrix(name, trips)


def by_link(bank, word):
    links = bank.links()
    return dict(zip(zip(links["i"], links["j"], strict=True), links[word], strict=True))


def corridor(path="B", more=""):
    """Spiess's example: 100 trips from zone 1 take 11-12 and 12-13, and 200 from 2 only 12-13."""
    links = dict.fromkeys([(1, 11), (2, 12), (13, 3)], (0, 0)) | {
        (11, 12): (2, 0),
        (12, 13): (3, 0),
    }
    set_trips(bank := road_bank([1, 2, 3], links, path, more), "trips", {(1, 3): 100, (2, 3): 200})
    return bank


def fork():
    """Zones 1 and 2 send 100 and 300 to zone 3. A quarter of all goes by 12, and the rest by 13."""
    links = dict.fromkeys([(1, 11), (2, 11), (12, 14), (13, 14), (14, 3)], (1, 0))
    bank = road_bank([1, 2, 3], links | {(11, 12): (5, 0.03), (11, 13): (5, 0.01)})
    set_trips(bank, "trips", {(1, 3): 100, (2, 3): 300})
    return bank


def grid(seed, size=5, path="B"):
    """A congested grid with random times, a zone at every other node, and some banned turns."""
    random, links, zones = np.random.default_rng(seed), {}, []
    for row, column in np.ndindex(size, size):
        node = 100 + size * row + column
        for other in [node + 1] * (column < size - 1) + [node + size] * (row < size - 1):
            for link in ((node, other), (other, node)):
                links[link] = random.uniform(1, 2), random.uniform(0.005, 0.02)
        if node % 2 == 0:
            zones.append(node - 99)
            links[zones[-1], node] = links[node, zones[-1]] = 0.1, 0
    turns = "t turns\na 107 106 112 0\na 112 111 113 0\na 101 100 106 0"
    bank = road_bank(zones, links, path, turns)
    for name in ("cars", "lorries"):
        bank.set_matrix(name, random.uniform(0, 20, (len(zones),) * 2))
    return bank
