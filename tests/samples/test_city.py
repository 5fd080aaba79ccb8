"""The generated cities, and STGO at full size."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from mapocho.databank.bank import Bank
from mapocho.formats.model_folder.reading import read_model
from mapocho.samples.city import city_files, write_city
from mapocho.samples.sizes import SIZES

from ..macros.support import Solved
from ..support import Modeller, public_data, read_rows, write


def test_the_seed_decides_the_city():
    first, again, other = (city_files(SIZES["small"], seed) for seed in (1, 1, 2))
    assert first == again and first["network.in"][1:] != other["network.in"][1:]


@pytest.mark.parametrize("size", SIZES)
def test_a_sample_is_sound_complete_and_labelled(size):
    write_city(Path("city"), SIZES[size])
    model = read_model(Path("city"))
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
    write_city(Path("city"), SIZES["small"])
    results = []
    for threads in "13":
        monkeypatch.setenv("MAPOCHO_THREADS", threads)
        solved = Solved(mapocho, "city", "tolerance=0.1", bank=threads)
        results.append([solved.rows(name) for name in ("links", "segments", "trips_dm")])
    assert results[0] == results[1]


@pytest.mark.parametrize(("name", "vehicles"), [("paper", 294_000), ("santiago", 330_000)])
@pytest.mark.long(seconds=150)
def test_a_full_size_city_converges_and_keeps_its_trips(mapocho, name, vehicles):
    folder = public_data("models/santiago") if name == "santiago" else Path("city")
    if name == "paper":
        write_city(folder, SIZES["paper"])
    solved = Solved(mapocho, folder)
    last = solved.rows("convergence")[-1]
    assert float(last["residual"]) <= 1e-3
    assert float(last["demand"]) == approx(vehicles, rel=0.05)

    produced = Counter()
    for row in read_rows(folder / "productions.csv"):
        produced[int(row["zone"])] += float(row["trips"])
    totals = solved.mode_totals()
    assert min(totals.values()) > 0
    with Bank.open(Path("B"), write=False) as bank:
        trips = sum(Modeller(bank).matrix(f"trips_{mode}") for mode in totals)
        assert trips.sum(axis=1) == approx([produced[zone] for zone in bank.zones])
        view = bank.view()
        streets = view.values("timau", "link") > 0
        load = (view.values("volau", "link") + view.values("volad", "link"))[streets]
        assert 0.01 < np.mean(load > view.values("ul2", "link")[streets]) < 0.25
    assert mapocho("certify", "--bank", "B").status == 0

    line = "M1R" if name == "paper" else "L1I"
    write("halve.mac", f"~+;2.41;1;y;hdwy;hdwy / 2;;line={line};;4;q\n~<stgo max_loops=3\n")
    solved.run(macro="halve")
    assert solved.mode_totals()["mt"] > totals["mt"]
