"""STGO with crowding, tolls, road classes and periods, on a city whose equilibrium is known."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mapocho as api
from mapocho.databank.bank import Bank

from ..support import ROOT, TINY_CITY, once, read_rows, write
from .support import Solved, write_rows

POLICY = ROOT / "tests/cases/tiny-policy"
EXACT = json.loads(POLICY.with_suffix(".json").read_text("utf-8"))
TIGHT = "tolerance=1e-8", "auto_gap=1e-12", "balance_tolerance=1e-11", "max_loops=400"


@pytest.fixture
def solved(mapocho):
    once("tiny policy", lambda: Solved(mapocho, POLICY, *TIGHT).ending).copy("B")
    return api.open("B")


@pytest.fixture
def folder():
    return shutil.copytree(POLICY, Path("city"))


def edit(path, change):
    write_rows(path, [row | change(row) for row in read_rows(path)])


def failures(mapocho, bank="B", *options):
    ending = mapocho("certify", "--json", "--bank", bank, *options)
    fields = json.loads(ending.out)
    assert fields["residuals"], fields
    return fields["failed"]


def by_key(table, keys, column):
    return dict(zip(zip(*(table[key] for key in keys), strict=True), table[column], strict=True))


def test_the_exact_equilibrium(solved, mapocho):
    links, segments, totals = solved.links(), solved.segments(), solved.table("mode_totals")
    for table, keys, word in ((links, "ij", "volau"), (segments, ("line", "segment"), "voltr")):
        found = by_key(table, keys, word)
        assert [found[a, b] for a, b, _ in EXACT[word]] == approx(
            [value for *_, value in EXACT[word]], abs=1e-4
        )
    assert dict(zip(totals["mode"], totals["trips"], strict=True)) == approx(EXACT["mode_totals"])
    assert links["@toll_revenue"].sum() == approx(EXACT["toll_revenue"])
    apart = ~np.eye(5, dtype=bool)
    for skim in ("auto_cost", "impedance"):
        for name, cells in EXACT[skim].items():
            expected = np.minimum(np.array(cells, float), 1e20)
            assert solved.matrix(f"{skim}_{name}")[apart] == approx(expected[apart], abs=1e-5)
    assert failures(mapocho, "B", "--tolerance", "1e-7") == {}


def test_the_results_by_class_and_segment(solved):
    links, segments = solved.links(), solved.segments()
    cars = links["@vehicles_low"] + links["@vehicles_high"]
    assert list(cars + 1.9 * links["@vehicles_truck"]) == approx(list(links["volau"]))
    assert solved.matrix("vehicle_demand_truck").sum() == 35 + 34 + 27 + 36
    assert by_key(links, "ij", "@toll_truck")[12, 13] == approx(0.31 + 0.62)
    assert list(segments["timtr"]) == list(segments["@base_timtr"])
    bus = segments["line"].str.startswith("B")
    added = segments["timtr"] * 0.7 * segments["@load_factor"] ** 3
    assert list(segments["@ccost"][bus]) == approx(list(added[bus]))


@pytest.mark.parametrize(
    ("line", "conditions"),
    [
        ("tolls.toll = 0.32 where toll=0.31", {"revenue", "costs"}),
        ("@toll_revenue = 2 * @toll_revenue", {"revenue"}),
        ("@vehicles_truck = @vehicles_truck + 1 where i=11 and j=12", {"conservation"}),
        ("crowding.weight = 2 * weight", {"crowding", "costs"}),
        ("road_classes.value_of_time = 3 * value_of_time", {"wardrop"}),
        ("fixed_demand.vehicles = vehicles + 1", {"totals"}),
    ],
)
def test_the_certificate_finds_an_edit(solved, mapocho, line, conditions):
    write("edit.mac", f"calc {line}\n")
    assert mapocho("run", "edit", "--bank", "B").status == 0
    assert conditions <= failures(mapocho).keys()


def test_the_certificate_finds_one_rider_too_many(solved, mapocho):
    with Bank.open(Path("B")) as bank:
        riders = bank.scenario.column("segment", "voltr").copy()
        riders[0] += 1
        bank.put_scenario(bank.scenario.with_columns("segment", {"voltr": riders}))
        bank.commit("edit")
    assert {"transit_strategies", "costs"} <= failures(mapocho).keys()


def test_a_second_run_and_a_new_bank_start_warm(solved, mapocho):
    assert mapocho("compare", "--against", "B", "--bank", "B").err == ""  # nothing is stale
    assert "Converged in 1 loop" in mapocho("run", "stgo", "--bank", "B").out
    warm = Solved(mapocho, POLICY, bank="W", made_with=("--warm", "B"))
    # A new bank has no strategies. It finds them to a gap of 1e-4, which leaves the riders off by
    # up to about the root of that; how far depends on the processor. From zero, the residual is 1.
    assert warm.column("convergence", "residual")[0] < 0.01
    assert warm.column("convergence", "demand_change")[0] < 0.1  # per cent


def test_it_passes_check_and_replays(mapocho):
    assert mapocho("new", "B", "--from", POLICY).status == 0
    assert mapocho("check", "stgo", "--bank", "B") == (0, "", "")
    assert mapocho("run", "stgo", "tolerance=0.1", "--bank", "B").status == 0
    assert mapocho("replay", "again", "--bank", "B").status == 0


def test_one_road_class_without_tolls_and_weightless_crowding_change_nothing(solved_bank, mapocho):
    city = shutil.copytree(TINY_CITY, Path("city"))
    write(city / "road_classes.csv", "road_class,mode,value_of_time,car_equivalent\nAll,,1,\n")
    write(city / "crowding.csv", "mode,weight,exponent\nb,0,1\n")
    warm = Solved(mapocho, city, made_with=("--warm", solved_bank))
    assert "Converged in 1 loop" in warm.ending.out
    expected = list(api.open(solved_bank).table("mode_totals")["trips"])
    assert list(warm.mode_totals().values()) == approx(expected, 1e-4)
    assert failures(mapocho) == {}


def test_fixed_demand_needs_no_road_classes(mapocho, tiny_folder):
    write(tiny_folder / "fixed_demand.csv", "road_class,origin,destination,vehicles\n,1,4,70\n")
    Solved(mapocho, tiny_folder)
    bank = api.open("B")
    assert bank.matrix("vehicle_demand")[0, 3] == approx(70 + bank.matrix("trips_ad")[0, 3])
    assert failures(mapocho) == {}


@pytest.mark.parametrize("is_crowded", [False, True])
def test_a_fare_by_distance(mapocho, folder, is_crowded):
    if not is_crowded:
        (folder / "crowding.csv").unlink()
    fare = {"bs": 0.1, "mt": 0.05, "dm": 0.05}
    edit(folder / "modes.csv", lambda row: {"money_per_km_aboard": fare.get(row["mode"], "")})
    totals = Solved(mapocho, folder, "tolerance=1e-5").mode_totals()
    bank = api.open("B")
    assert failures(mapocho, "B", "--tolerance", "1e-4") == {}
    assert totals["bs"] < EXACT["mode_totals"]["bs"] or not is_crowded
    length = by_key(bank.links(), "ij", "length")
    ridden = sum(v * length[i, j] for i, j, v in bank.segments()[["i", "j", "voltr"]].to_numpy())
    skimmed = [bank.matrix(f"demand_{a}") * bank.matrix(f"aboard_km_{a}") for a in ("bs", "mt")]
    assert 0.5 * ridden < np.sum(skimmed) < ridden  # the rest ride in the assignment bm


def test_strict_capacity_keeps_riders_within_the_places(mapocho, folder):
    assert mapocho("new", "B", "--from", folder).status == 0
    assert mapocho("run", "stgo", "capacity=strict", "--bank", "B").status == 0
    assert api.open("B").segments()["@load_factor"].max() < 1  # it is 1.36 without
    assert failures(mapocho) == {}
    assert mapocho("run", "stgo", "tolerance=1", "--bank", "B").status == 0
    assert "@eff_hdwy" not in api.open("B").segments()


def test_calibration_fits_the_shares_at_the_crowding_that_they_cause(solved, mapocho, folder):
    rows = read_rows(folder / "constants.csv")
    names = (f"trips_{row['purpose']}_{row['class']}_{row['mode']}" for row in rows)
    observed = [
        {key: row[key] for key in ("purpose", "class", "mode")}
        | {"trips": solved.matrix(name).sum()}
        for row, name in zip(rows, names, strict=True)
    ]
    write_rows(folder / "observed_modes.csv", observed)
    edit(folder / "constants.csv", lambda row: {"constant": 0} if row["mode"] == "bs" else {})
    totals = Solved(mapocho, folder, bank="C", macro="calibrate").mode_totals()
    assert totals == approx(EXACT["mode_totals"], abs=10)
    assert failures(mapocho, "C") == {}


def with_periods(folder, scale):
    """A peak of one hour with the city's trips, and two hours with half of them and no tolls."""
    write(folder / "periods.csv", "period,hours\npeak,1\nshoulder,2\n")
    write(folder / "headways.csv", "period,line,headway\nshoulder,B1e,20\n")
    edit(folder / "tolls.csv", lambda _: {"period": "peak"})
    edit(folder / "purposes.csv", lambda row: {"period_scale": scale * (row["purpose"] == "work")})
    rows = read_rows(folder / "productions.csv")
    half = [row | {"trips": float(row["trips"]) / 2, "period": "shoulder"} for row in rows]
    write_rows(folder / "productions.csv", [*(row | {"period": "peak"} for row in rows), *half])


def test_periods_without_a_choice_are_separate_models(mapocho, folder):
    with_periods(folder, 0)
    Solved(mapocho, folder)
    peak, shoulder = api.open("B@base_peak"), api.open("B@base_shoulder")
    expected = list(EXACT["mode_totals"].values())
    assert list(peak.table("mode_totals")["trips"]) == approx(expected, abs=2)
    assert shoulder.table("mode_totals")["trips"].sum() == approx(sum(expected) / 2)
    assert shoulder.links()["@toll_revenue"].sum() == 0
    assert by_key(shoulder.lines(), ["line"], "hdwy")["B1e",] == 20
    assert failures(mapocho) == {}


def test_each_period_needs_its_attractions(mapocho, folder):
    with_periods(folder, 0)
    edit(folder / "attractions.csv", lambda _: {"period": "peak"})
    fault = "purpose work in period shoulder is doubly constrained and attracts no trips"
    assert fault in mapocho("new", "B", "--from", folder).err


@pytest.mark.slow
def test_a_dearer_peak_moves_trips_to_the_shoulder(mapocho, folder):
    with_periods(folder, 1)
    run, trips = Solved(mapocho, folder, "tolerance=0.02"), []
    for toll in (1, 30):
        if toll > 1:
            write("toll.mac", f"calc tolls.toll = {toll} * toll\n")
            assert mapocho("run", "toll", "--bank", "B").status == 0
            assert "tolls has changed" in failures(mapocho)["periods"]
            run.run("tolerance=0.02")
        assert failures(mapocho, "B", "--tolerance", "0.02") == {}
        tables = (api.open(f"B@base_{name}").table("mode_totals") for name in ("peak", "shoulder"))
        trips.append([table["trips"].sum() for table in tables])
    day = 2 * sum(EXACT["mode_totals"].values())
    assert np.array(trips) @ [1, 2] == approx([day, day])
    assert trips[1][0] < trips[0][0] - 50


@pytest.mark.parametrize(
    ("file", "row", "fault"),
    [
        ("tolls", "12,13,lorry,1", "tolls.csv:6: unknown road_class 'lorry'"),
        ("tolls", "12,18,,1", "tolls.csv:6: there is no link 12-18"),
        ("tolls", "12,13,low,-0.32", "tolls.csv:6: the tolls of low on this link add up to less"),
        ("road_classes", "van,,0,1", "road_classes.csv:5: value_of_time must be above 0"),
        ("road_classes", "van,b,1,1", "road_classes.csv:5: mode b is not of type auto"),
        ("road_classes", "LOW,,1,1", "road_classes.csv:5: LOW differs from an earlier name only"),
        ("road_classes", "van+,,1,1", "road_classes.csv:5: road_class 'van+' cannot be a name"),
        ("crowding", "c,1,1", "crowding.csv:4: mode c is not of type transit"),
        ("crowding", "b,1,1", "crowding.csv:4: b is already on line 2"),
        ("fixed_demand", "truck,1,9,5", "fixed_demand.csv:6: unknown zone '9'"),
        ("fixed_demand", ",1,2,5", "fixed_demand.csv:6: these vehicles have no road class"),
        ("fixed_demand", "truck,5,1,5", "fixed_demand.csv:6: no road leads these vehicles from 5"),
        ("road_classes", None, "tolls.csv:1: tolls need a value of time"),
    ],
)
def test_a_fault_is_named_by_file_and_line(mapocho, folder, file, row, fault):
    path = folder / f"{file}.csv"
    path.write_text(f"{path.read_text()}{row}\n") if row else path.unlink()
    ending = mapocho("new", "B", "--from", folder)
    assert (ending.status, fault in ending.err, Path("B").exists()) == (1, True, False), ending.err


def test_a_class_that_drives_must_choose_among_several_road_classes(mapocho, folder):
    edit(folder / "classes.csv", lambda row: {"road_class": ""} if row["class"] == "car" else {})
    assert "classes.csv:2: class car drives" in mapocho("new", "B", "--from", folder).err
