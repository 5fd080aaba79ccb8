"""What each step stored, against arithmetic on the generated inputs and on the step before.

Mapocho only reads the banks here. The sums and the paths are NumPy's and SciPy's.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from mapocho.common.arrays import Floats
from mapocho.databank.bank import Bank
from mapocho.databank.network.scenario import Kind

from .region import CENTROIDS, CHARGES, LOTS, PERIODS, SPACES, TURNS, ZONES, Region

# Mode, place in the table of tolls, link volume, trip table and cost skim, in 4k's order.
CLASSES = [("s", 0, "@sov", "vehda", "au1cs"), ("h", 1, "@hov2", "vehs2", "au2cs")]
CLASSES += [("i", 2, "@hov3", "vehs3", "au3cs")]
CLASSES += [("s", 0, f"@hbw{n}", f"hbw{n}v", f"a1cs{n}") for n in "1234"]
CLASSES += [("v", 0, "@comvh", "comvh", "cvhcs"), ("u", 4, "@mediu", "mdtrk", "medcs")]
CLASSES += [("t", 5, "@heavy", "hvtrk", "hvycs")]
# Each table of person trips: its trip ends, and the prefix of its mode shares.
PURPOSES = {f"hbwds{n}": ([f"hbw{n}"], f"w{n}") for n in "1234"}
PURPOSES |= {"coldst": (["col"], "co"), "hbodst": (["hbo", "hsp"], "nw"), "schdst": (["sch"], "sc")}
PURPOSES |= {"otodst": (["oto"], "nh"), "wkodst": (["wto"], "nh")}
TRUCKS = {"cvhdis": ["cvh"], "meddis": ["mtk"], "hvydis": ["htk"]}
APART = 1 - np.eye(len(CENTROIDS))
INNER = np.ix_(*[np.isin(CENTROIDS, ZONES)] * 2)


class Figure(NamedTuple):
    name: str
    found: ArrayLike
    expected: ArrayLike
    tolerance: float = 1e-5

    @property
    def error(self) -> float:
        """The worst cell, relative to itself or to the mean. Expecting only zeros is a failure."""
        size = np.abs(self.expected)
        if not size.any():
            return np.inf
        gaps = np.abs(np.subtract(self.found, self.expected)) / np.maximum(size, size.mean())
        return float(np.nan_to_num(gaps, nan=np.inf).max())


class Stored:
    """A bank's matrices, and the columns of one of its scenarios, as doubles."""

    def __init__(self, folder: Path, number: int | None = None) -> None:
        with Bank.open(folder, write=False) as bank:
            self.cells: dict[str, Floats] = {}
            for matrix in bank.matrices:
                values = bank.matrices.grid(matrix).astype(float)
                self.cells[matrix.key] = self.cells[matrix.kind + matrix.name] = values
            self.columns = {
                (kind, name): column.array
                for kind, table in (bank.scenario_number(number).columns if number else {}).items()
                for name, column in table.items()
            }

    def __getitem__(self, name: str) -> Floats:
        return self.cells[name if name in self.cells else f"mf{name}"]

    def column(self, name: str, kind: Kind = "link") -> Floats:
        return self.columns[kind, name].astype(float)

    @property
    def ends(self) -> list[tuple[int, int]]:
        return list(zip(self.columns["link", "i"], self.columns["link", "j"], strict=True))

    def outflow(self, volumes: Floats) -> Floats:
        """Each link is in two sums: what leaves each node, then what leaves less what enters."""
        nodes = self.column("i", "node")[:, None]
        out, back = (nodes == self.column("i")) @ volumes, (nodes == self.column("j")) @ volumes
        return np.append(out[np.isin(nodes[:, 0], CENTROIDS)], out - back)

    def outflow_of(self, trips: Floats) -> Floats:
        nodes, trips = self.column("i", "node"), trips * APART
        net = np.zeros(len(nodes))
        net[np.isin(nodes, CENTROIDS)] = trips.sum(1) - trips.sum(0)
        return np.append(trips.sum(1), net)


def least_costs(ends: list[tuple[int, int]], costs: Floats, turns: bool) -> Floats:
    """Dijkstra from link to link, never through a centroid. A closed link costs infinity."""
    tails, heads = np.array(ends).T
    steps = np.where((heads[:, None] == tails) & ~np.isin(tails, CENTROIDS), costs, np.inf)
    for (i, j, k), hundredths in TURNS.items() if turns else ():
        steps[ends.index((i, j)), ends.index((j, k))] += (hundredths or np.inf) / 100
        steps[(heads[:, None] == j) & (tails[:, None] == heads)] = np.inf
    # Each centroid has one connector.
    first, last = ([list(side).index(zone) for zone in CENTROIDS] for side in (tails, heads))
    found = dijkstra(csgraph_from_dense(steps, null_value=np.inf), indices=first)
    return np.where(APART, costs[first, None] + found[:, last], 0)


def class_costs(bank: Stored, region: Region) -> Iterator[tuple[Floats, Floats]]:
    """Yield each class's costs on the links that it may use, and its least costs."""
    cents, modes = CHARGES, {(k.i, k.j): k.modes for k in region.links}
    for number, (mode, place, *_) in enumerate(CLASSES, 1):
        tolls = np.array([cents[ends][place] if ends in cents else 0 for ends in bank.ends])
        costs = bank.column("timau") + bank[f"ms{number}"] * tolls
        allowed = np.array([mode in modes[ends] for ends in bank.ends])
        yield costs * allowed, least_costs(bank.ends, np.where(allowed, costs, np.inf), True)


def distribution(root: Path, region: Region, iteration: int) -> Iterator[Figure]:
    bank, skims = Stored(root / "distribution/all"), Stored(root / "skims/bidirectional/all")
    added = {"hbodst": 0.75 * region.airport, "wkodst": 0.25 * region.airport}
    added |= {"hbwds1": 0.75 * region.base, "hbwds2": 0.25 * region.base}
    for name, parts in ({name: ends for name, (ends, _) in PURPOSES.items()} | TRUCKS).items():
        trips = bank[name] - added.get(name, 0)
        productions, attractions = np.sum([region.ends[part] for part in parts], axis=0)
        # 4k allows 100 iterations, which leaves the rows of its steepest models a little off.
        yield Figure("productions", trips.sum(1), productions, 2e-3)
        yield Figure("attractions", trips.sum(0), attractions)
    cost = skims["ah3bcs"] + skims["ah3bds"] * bank["msautoop"] * bank["msavot3v"]
    trips, outer = np.exp(bank["mshbwex3"] * cost), region.households == 0
    trips[np.ix_(outer, outer)] = 0
    for _ in range(500):
        for ends in region.ends["hbw3"]:
            trips = (trips * (ends / trips.sum(1).clip(1e-300))[:, None]).T
    yield Figure("gravity model of work trips, income 3", bank["hbwds3"], trips, 1e-3)


def mode_choice(root: Path, region: Region, iteration: int) -> Iterator[Figure]:
    bank, demand = Stored(root / "modechoice/all"), Stored(root / "distribution/all")
    for name, (_, prefix) in PURPOSES.items():
        shares = [cells for id, cells in bank.cells.items() if id.startswith(f"mf{prefix}sh")]
        yield Figure("trips kept by the mode split", np.sum(shares, 0) * demand[name], demand[name])
    # The coefficients left in the bank are those of the last purpose.
    skims, walk = Stored(root / "skims/bidirectional/all"), Stored(root / "skims/nonmotorized/am")
    time, minutes = skims["ah4btm"], walk["awlktm"]
    cents = skims["ah4bds"] * bank["msautoop"] + (skims["ah4bcs"] - time) / bank["msavot4v"]
    density = bank["msemdnwb"] * (bank["moempden"] + bank["mdempden"])
    odds = (bank["msasccwk"] + density - bank["msautcos"] * (cents + bank["mddaily"] / 2))[INNER]
    odds += bank["mswalktm"] * np.log(minutes[INNER]) - bank["msautivt"] * np.log(time[INNER])
    walkers = (demand["hbwds4"] * bank["w4shda"])[INNER] * np.exp(odds)
    found = (demand["hbwds4"] * bank["w4shwk"])[INNER]
    yield Figure("logit of walking against driving, income 4", found, walkers, 1e-4)


def trip_tables(root: Path, region: Region, iteration: int) -> Iterator[Figure]:
    bank, shares = Stored(root / "triptables/all"), Stored(root / "modechoice/all")
    demand, lots = Stored(root / "distribution/all"), np.isin(CENTROIDS, list(LOTS))

    def daily(name: str) -> Floats:
        """Both directions together, which no split between outward and return trips alters."""
        trips: Floats = np.sum([bank[period[0] + name] for period in PERIODS], axis=0)
        return trips + trips.T

    for n in "1234":
        legs, trips = Stored(root / f"triptables/parkandride/income{n}"), demand[f"hbwds{n}"]
        parked, alone = trips * shares[f"w{n}shtd"], trips * shares[f"w{n}shda"]
        drive, ride = legs[f"daleg{n}"], legs[f"twleg{n}"]
        yield Figure("park-and-ride trips that drive to a lot", drive.sum(1), parked.sum(1))
        yield Figure("park-and-ride trips that ride from a lot", ride.sum(0), parked.sum(0))
        yield Figure("arrivals at each lot that ride on", ride.sum(1)[lots], drive.sum(0)[lots])
        # 4k lets each income group fill twice the spaces, and stops within 10 cars of that.
        used = drive.sum(0)[lots]
        yield Figure("lots keep to their capacity", used, used.clip(max=2 * SPACES + 10))
        alone += drive
        # 4k's factors by period have three decimals, and do not quite add up to 1.
        yield Figure("work drivers kept by time of day", daily(f"hbw{n}v"), alone + alone.T, 5e-3)
    for mode, name in (("wk", "walk"), ("bk", "bike")):
        trips = np.sum([demand[t] * shares[f"{p}sh{mode}"] for t, (_, p) in PURPOSES.items()], 0)
        yield Figure("walkers and cyclists kept by time of day", daily(name), trips + trips.T, 5e-3)
    for table, name, cars in zip(TRUCKS, ("comvh", "mdtrk", "hvtrk"), (1, 1.5, 2), strict=True):
        trips = cars * demand[table]
        yield Figure("trucks kept by time of day", daily(name), trips + trips.T, 5e-3)


def assignments(root: Path, region: Region, iteration: int) -> Iterator[Figure]:
    tables = Stored(root / "triptables/all")
    # Iteration 0 assigns no trips.
    for period, number in PERIODS.items() if iteration else ():
        bank = Stored(root / "assignments" / period, number)
        volumes = np.array([bank.column(each[2]) for each in CLASSES])
        exact, trips = (np.array([b[period[0] + c[3]] for c in CLASSES]) for b in (tables, bank))
        # 4k has each cell below one vehicle rounded to 0 or 1.
        yield Figure("vehicles kept by rounding", trips.sum(), exact.sum(), 5e-4)
        yield Figure("only small cells are rounded", trips, np.where(exact < 1, trips > 0, exact))
        yield Figure("class volumes add up", volumes.sum(0), bank.column("volau"))
        for flow, table in zip(volumes, trips, strict=True):
            yield Figure("vehicles kept at nodes", bank.outflow(flow), bank.outflow_of(table), 1e-4)
        on_links, least = map(np.array, zip(*class_costs(bank, region), strict=True))
        turning = bank.column("pvolau", "turn") @ bank.column("up1", "turn") / 100
        spent = (volumes * on_links).sum() + turning
        yield Figure("cost spent is the least (equilibrium)", spent, (trips * least).sum(), 2e-4)
        if period != "ni":
            yield from _transit(bank, period[0], tables[f"{period[0]}trnwa"])


def _transit(bank: Stored, period: str, trips: Floats) -> Iterator[Figure]:
    riders, links = bank.column("voltr", "segment"), bank.column("link", "segment")
    flow = bank.column("volax") + (np.arange(len(bank.ends))[:, None] == links) @ riders
    yield Figure("passengers kept at nodes", bank.outflow(flow), bank.outflow_of(trips), 1e-4)
    for name, found, skim in (
        ("boardings", bank.column("board", "segment").sum(), "nbdwa"),
        ("minutes on board", riders @ bank.column("timtr", "segment"), "ivtwa"),
        ("minutes on foot", bank.column("volax") @ bank.column("length") * 20, "auxwa"),
    ):
        yield Figure(f"{name} match trips times skim", found, (trips * bank[period + skim]).sum())


def skims(root: Path, region: Region, iteration: int) -> Iterator[Figure]:
    within = Stored(root / "skims/iz_tt")
    for period, number in PERIODS.items():
        bank = Stored(root / "skims/auto" / period)
        costs = class_costs(roads := Stored(root / "assignments" / period, number), region)
        for (*_, volume, table, skim), (_, least) in zip(CLASSES, costs, strict=True):
            if volume not in ("@comvh", "@mediu", "@heavy"):
                least = least + within["izatim"] + within["termtm"]
            if 2 <= iteration <= 4:
                least = (least + bank[period[0] + skim.replace("cs", "cp")]) / 2
            yield Figure("auto cost skims", bank[period[0] + skim], least)
            # The other iterations have no trips, or average their skims with earlier ones.
            if iteration in (1, 5):
                miles = roads[period[0] + table] * bank[period[0] + skim.replace("cs", "ds")]
                on_links = roads.column(volume) @ roads.column("length")
                yield Figure(
                    "vehicle miles match trips times skim", on_links, (miles * APART).sum()
                )
    minutes = np.array([20 * k.length if "w" in k.modes else np.inf for k in region.links])
    walk = least_costs([(k.i, k.j) for k in region.links], minutes, False) + within["izwtim"]
    yield Figure("walk skim", Stored(root / "skims/nonmotorized/am")["awlktm"][INNER], walk[INNER])
    bank, lots = Stored(root / "skims/pnr/income1"), np.isin(CENTROIDS, list(LOTS))
    best = (bank["autil1"][:, lots, None] * bank["tutil1"][lots]).argmax(1)
    ride = np.take_along_axis(bank["aivtwa"][lots], best, 0)
    yield Figure("ride from the best lot", bank["ivtda1"][INNER], ride[INNER])


def results(root: Path, region: Region, iteration: int) -> Iterator[Figure]:
    bank, morning = Stored(root / "results"), Stored(root / "assignments/am", PERIODS["am"])
    miles = morning.column("@tveh") @ (morning.column("length") * (morning.column("ul3") > 0))
    yield Figure("summary: morning vehicle miles", bank["msavmalr"], miles)
    yield Figure("summary: college trips", bank["mscol"], region.ends["col"][0].sum(), 1e-3)
    rail = morning.column("ut1", "line")[morning.columns["segment", "line"]] == 6996
    boardings = morning.column("board", "segment") @ rail
    yield Figure("summary: morning rail boardings", bank["msalrbds"], boardings)


# By the top folder of the macros that have just run.
AFTER: dict[str, Callable[[Path, Region, int], Iterator[Figure]]] = {
    "distribution": distribution,
    "modechoice": mode_choice,
    "triptables": trip_tables,
    "assignments": assignments,
    "skims": skims,
    "results": results,
}
