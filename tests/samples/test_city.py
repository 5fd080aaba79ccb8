"""The generated cities, and STGO at full size."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from mapocho.databank.bank import Bank
from mapocho.formats.model_folder.reading import read_model
from mapocho.samples.city import generate_city, write_city
from mapocho.samples.sizes import SIZES

from ..macros.support import Solved, write_small_city
from ..support import Modeller, once, public_data, read_rows, write


def test_the_seed_decides_the_city():
    first, again, other = (generate_city(SIZES["small"], seed).model for seed in (1, 1, 2))
    assert first == again and first["network.in"][1:] != other["network.in"][1:]


def copy_sample(size):
    once(("sample", size), lambda: write_city(Path("city"), SIZES[size])).copy("city")
    return Path("city")


@pytest.mark.parametrize("size", SIZES)
def test_a_sample_is_sound_complete_and_labelled(size):
    model = read_model(copy_sample(size))
    tables = {table.name: table.select() for table in model.tables}
    assert not model.warnings
    assert " ".join(row["mode"] for row in tables["modes"]) == "wk ad ap tx tc bs mt bm tm dm pm"
    assert [*Counter(row["purpose"] for row in tables["classes"]).values()] == [13, 13, 13]
    assert "Generated" in model.scenario.title and "Generated" in Path("city/README.md").read_text()
    if size == "paper":
        assert Counter(row["kind"] for row in tables["zones"]) == {"demand": 264, "parking": 47}
        counts = [model.scenario.count(kind) for kind in ("node", "link", "line", "segment")]
        assert (counts, len(model.scenario.modes)) == ([1091, 5606, 1273, 45_753], 12)


def test_any_number_of_threads_gives_the_same_bits(mapocho, monkeypatch):
    write_small_city("city")
    results = []
    for threads in "13":
        monkeypatch.setenv("MAPOCHO_THREADS", threads)
        solved = Solved(mapocho, "city", "tolerance=0.1", bank=threads)
        results.append([solved.rows(name) for name in ("links", "segments", "trips_dm")])
    assert results[0] == results[1]


@pytest.mark.slow
def test_the_city_of_the_papers_size_converges_and_keeps_its_trips(mapocho):
    check_full_size(mapocho, copy_sample("paper"), vehicles=294_000)


def test_a_halved_headway_draws_riders_within_three_loops(mapocho):
    folder = write_small_city("city")
    check_trips_are_kept(mapocho, solved := Solved(mapocho, folder), folder)
    check_halved_headway(solved, "M1R")


@pytest.mark.slow
def test_santiago_converges_and_keeps_its_trips(mapocho, monkeypatch):
    monkeypatch.delenv("MAPOCHO_THREADS")
    solved = check_full_size(mapocho, public_data("models/santiago"), vehicles=330_000)
    check_halved_headway(solved, "L1I")


def check_full_size(mapocho, folder, vehicles):
    solved = Solved(mapocho, folder)
    last = solved.rows("convergence")[-1]
    assert float(last["residual"]) <= 1e-3
    assert float(last["demand"]) == approx(vehicles, rel=0.05)
    with Bank.open(Path("B"), write=False) as bank:
        view = bank.view()
        streets = view.values("timau", "link") > 0
        load = (view.values("volau", "link") + view.values("volad", "link"))[streets]
        assert 0.01 < np.mean(load > view.values("ul2", "link")[streets]) < 0.25
    check_trips_are_kept(mapocho, solved, folder)
    return solved


def check_trips_are_kept(mapocho, solved, folder):
    produced = Counter()
    for row in read_rows(folder / "productions.csv"):
        produced[int(row["zone"])] += float(row["trips"])
    totals = solved.mode_totals()
    assert min(totals.values()) > 0
    with Bank.open(Path("B"), write=False) as bank:
        trips = sum(Modeller(bank).matrix(f"trips_{mode}") for mode in totals)
        assert trips.sum(axis=1) == approx([produced[zone] for zone in bank.zones])
    assert mapocho("certify", "--bank", "B").status == 0


def check_halved_headway(solved, line):
    totals = solved.mode_totals()
    write("halve.mac", f"~+;2.41;1;y;hdwy;hdwy / 2;;line={line};;4;q\n~<stgo max_loops=3\n")
    solved.run(macro="halve")
    assert solved.mode_totals()["mt"] > totals["mt"]
