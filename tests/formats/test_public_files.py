"""Other people's files, against counts and totals that were worked out apart from Mapocho."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from ..support import public_data, write


def total(bank, name):
    return np.sum(bank.matrix(name))


@pytest.mark.slow
def test_psrc(desk):
    bank, folder = desk(), public_data("emme/psrc")
    assert "has no modes" in bank.refuses("import", folder / "am_network.in")
    files = "am_network.in transit_modes.in transit_vehicles.in am_vdfs.in ev_transit.in"
    told = bank("import", *(folder / name for name in files.split()), "--skip-faults")
    assert "link 85855-85773 already exists" in bank.warnings and "Skipped 1 fault" in told
    # Of 34,796 link records, 31,026 are two-way; the one skipped is among those.
    assert "34,795 links added" in told and f"{34_795 + 31_025:,} one-way links" in told
    for count in ("24,501 nodes", "3,850 zones", "15 modes", "30 vehicles", "20 functions"):
        assert count in told
    assert "1,000 fault(s)" in bank.refuses("import", folder / "am_transit.in")
    assert "groups of gt" in bank.refuses("import", folder / "am_fares_farebox.in")
    totals = {"thru_trips": "5,981", "hbw1pro": "320,639.67", "hbw1att": "320,639.67"}
    for name, figure in (totals | {"pnr_lot_capacities": "40,654", "mfamdtrk": "44,106"}).items():
        assert f"total {figure}" in bank("import", folder / f"{name}.in")


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        (
            "frabitztown/frabitztown",
            "40 zones, 155 nodes, 408 links, 14 lines, 215 segments, 15 modes, 2 vehicles, "
            "18 extra attributes, 64 functions",
        ),
        ("strategy-city/AM_Transit", "4 zones, 23 nodes, 46 links, 10 lines, 44 segments"),
    ],
)
def test_a_package_and_its_round_trip(desk, name, counts):
    first, second = desk("A"), desk("B")
    assert counts in first("import", public_data(f"emme/{name}.nwp"))
    first("export", "network", "copy.nwp")
    second("import", "copy.nwp")
    assert second.network() == first.network() and second.bank.tables == first.bank.tables


def test_strategy_citys_results_and_matrices(desk):
    bank, folder = desk(), public_data("emme/strategy-city")
    for period, boardings in (("AM", 150), ("PM", 287.395)):
        bank("import", folder / f"{period}_Transit.nwp")
        assert sum(bank.column("segment", "@nwp_board")) == approx(boardings, abs=1e-3)
        bank("import", folder / f"{period}_Auto.nwp", *folder.glob(f"{period}_*.mtx"))
        assert sum(bank.column("link", "@nwp_volau")) == 800
        assert total(bank, f"{period}_Auto") == 200
        assert total(bank, f"{period}_aivtt") == approx(62.412, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "zones", "totals"),
    [
        ("omx/SiouxFalls.omx", 24, {"matrix": 360_600}),
        ("omx/sfalls_skims.omx", 24, {"distance": 6712.336, "free_flow_time": 13_597.260}),
        ("omx/no_index.omx", 10, {"m1": 46.9603, "m2": 93.9206, "m3": 140.8809}),
        ("omx/example.omx", 485, {"FARE": 80_347_919_652, "IVT": 80_373_220_971.35}),
        ("emme/frabitztown/Test0.25.mtx", 40, {"Test0.25": 400}),
    ],
)
def test_matrices(desk, name, zones, totals):
    bank = desk()
    assert "has no zones" in bank.refuses("import", public_data(name))
    bank("import", public_data(name), "--add-zones")
    assert len(bank.bank.zones) == zones
    assert {matrix: total(bank, matrix) for matrix in totals} == approx(totals, 1e-12, 5e-3)


def test_portlands_lines_on_a_network_made_from_their_itineraries(desk):
    bank, file = desk(), public_data("emme/portland/d221.RTP18_2015_Base_pktr")
    assert "has no modes and no vehicles and no links" in bank.refuses("import", file)
    vehicles, routes = {}, []
    for line in file.read_text().splitlines():
        if line.startswith("a"):
            mode, vehicle = line.split("'")[2].split()[:2]
            vehicles[vehicle], routes = mode, [*routes, []]
        elif line.startswith(" "):
            routes[-1] += filter(str.isdecimal, line.split())
    modes = "".join(set(vehicles.values()))
    links = {f"a {i} {j} 1 {modes}" for own in routes for i, j in pairwise(own)}
    records = ["t modes", *(f"a {mode} '' 2" for mode in modes), "t vehicles"]
    records += [f"a {number} '' {mode}" for number, mode in vehicles.items()]
    records += ["t nodes", *{f"a {node} 0 0" for own in routes for node in own}, "t links", *links]
    told = bank("import", write("network.in", "\n".join(records)), file)
    assert "237 lines added; the scenario has 17,684 segments" in told


def test_anaheims_nodes(desk):
    bank, folder = desk(), public_data("tntp/Anaheim")
    assert "coordinates of 416 nodes, in EPSG:32611" in bank("import", *folder.iterdir())


def test_coquimbos_feed(desk):
    bank = desk()
    told = bank("import", public_data("gtfs/gtfs_coquimbo.zip"), "--date", "2016-04-13")
    assert "360 trips" in told and "48 departures" in told and "2 lines with 78 stops" in told
    assert bank.column("line", "hdwy") == [5, 5]
    assert sorted(np.bincount(bank.column("segment", "line"))) == [37, 43]
