"""The appraisal, against the rule of a half and hand arithmetic."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

import mapocho as api
from mapocho.certificate.solution import Solution
from mapocho.databank.bank import Bank
from mapocho.reports.benefits import class_benefits

from ..support import TINY_CITY, load_case, once, run_line, write

CASE = load_case("tiny-city")
CLASSES = {("work", "car"): 0.27, ("work", "nocar"): 0.44, ("other", "car"): 0.32}
CLASSES["other", "nocar"] = 0.58  # their money coefficients
MORE_BUSES = "~+;2.41;1;y;hdwy;hdwy * 0.9;;mod=b;;4;q"
RATES = """
    item,mode,per,amount,price
    operating,b,vehicle_km,,2
    operating,b,vehicle_hour,,30
    operating,m,vehicle_km,,5
    co2,road,vehicle_km,0.2,0.05
    co2,b,vehicle_km,1.1,0.05
    co2,m,vehicle_km,0,0.05
"""
TERMS = "name,value\ninvestment,50000\ndiscount_rate,0.05\nlife,10\nannual_factor,1000\n"


def solved(name, *changes, folder=TINY_CITY, tolerance=1e-5):
    """Return a copy of a city that was solved once, after some lines of a macro."""

    def solve():
        bank = api.create("B", folder, quiet=True)
        bank.enter(*changes, f"~<stgo tolerance={tolerance}")

    once(("appraised", folder, changes, tolerance), solve).copy("B", name)
    return api.open(name, quiet=True)


def appraised(options="", project="P", base="B"):
    ending = run_line(f"mapocho appraise --json --bank {project} --against {base} {options}")
    assert (ending.status, ending.err) == (0, "")
    return json.loads(ending.out)


def column(rows, name, keys=1):
    """Return a column by the cells of the first columns."""
    cells = [[*row.values()][:keys] for row in rows]
    return {
        tuple(key) if keys > 1 else key[0]: row[name] for key, row in zip(cells, rows, strict=True)
    }


def add_tables(bank, **tables):
    bank.import_files(*(write(f"{name}.csv", text) for name, text in tables.items()))


def class_trips(bank, purpose, name):
    names = bank.matrices()["name"]
    return sum(bank.matrix(each) for each in names if each.startswith(f"trips_{purpose}_{name}_"))


def rule_of_a_half(base, project, purpose, name):
    """Return the utility that a class gains, by origin."""
    trips = (class_trips(base, purpose, name) + class_trips(project, purpose, name)) / 2
    old, new = (bank.matrix(f"logsum_{purpose}_{name}") for bank in (base, project))
    return (trips * (old - new)).sum(axis=1)


def test_the_benefit_follows_the_rule_of_a_half_by_class_and_zone():
    """Work is doubly constrained, and the other purpose is not."""
    base, project = solved("B"), solved("P", MORE_BUSES)
    halves = {key: rule_of_a_half(base, project, *key) for key in CLASSES}
    with Bank.open(Path("B"), False) as before, Bank.open(Path("P"), False) as after:
        for each in class_benefits(Solution(after), Solution(before)):
            assert each.by_origin == approx(halves[each.who.purpose, each.who.name], rel=5e-3)
    tables = appraised()
    money = {key: own.sum() / CLASSES[key] for key, own in halves.items()}
    assert column(tables["benefits"], "logsum_benefit", 2) == approx(money, rel=1e-3)
    parts = column(tables["benefits"], "benefit", 2)
    assert column(tables["purposes"], "benefit")["work"] == approx(
        parts["work", "car"] + parts["work", "nocar"]
    )
    assert column(tables["classes"], "benefit")["car"] == approx(
        parts["work", "car"] + parts["other", "car"]
    )
    assert sum(column(tables["zones"], "benefit").values()) == approx(sum(parts.values()))


def test_a_payment_costs_travellers_what_it_brings_in():
    """Without congestion, fares and a fee rise. The loss is only that of the trips given up."""
    empty = (
        "~update modes.vehicles_per_trip = 0",
        "~update modes.money_per_boarding = 0.1 where mode=bm",
    )
    dearer = (
        "~update modes.money_per_trip = money_per_trip + 0.2 where mode=bs",
        "~update modes.money_per_boarding = 0.2 where mode=bm",
        "~update zones.parking_fee = 0.85 where zone=5",
    )
    runs = solved("B", *empty), solved("P", *empty, *dearer)
    (bs, bm, dm, mt) = (
        [bank.matrix(f"trips_{m}").sum() for bank in runs] for m in ("bs", "bm", "dm", "mt")
    )
    boardings = [(bank.matrix("trips_bm") * bank.matrix("boardings_bm")).sum() for bank in runs]
    tables = appraised()
    account = column(tables["account"], "money")
    paid = 0.2 * np.mean(bs) + 0.1 * np.mean(boardings) + 0.3 * np.mean(dm)
    assert account["user_benefit"] == approx(-paid, rel=2e-3)
    assert account["logsum_benefit"] > -0.9 * paid  # the nests' phi would leave a false gain
    fares = 1.22 * bs[1] - 1.02 * bs[0] + 0.2 * boardings[1] - 0.1 * boardings[0]
    fares += 1.72 * (bm[1] - bm[0]) + 1.2 * (mt[1] + dm[1] - mt[0] - dm[0])
    parking = 0.85 * dm[1] - 0.55 * dm[0]
    assert [account["fare_revenue"], account["parking_revenue"]] == approx([fares, parking])
    assert account["net_benefit"] == approx(account["user_benefit"] + fares + parking)


def test_vehicles_costs_and_the_return_on_the_investment():
    base, project = solved("B"), solved("P", MORE_BUSES)
    add_tables(project, appraisal_rates=RATES, appraisal=TERMS)
    tables, expected = appraised(), CASE["expected"]
    assert tables["notes"] == tables["missing"] == []

    lines = {"B1": (6.4, 5.94), "B2": (9.9, 7.28), "B3": (10.8, 8.69)}  # headway, km
    bus_km = sum(2 * km * 60 / headway for headway, km in lines.values())
    buses = {name: own for name, own in expected["segments"].items() if name[:2] in lines}
    fleet = sum(sum(own["time"]) / lines[name[:2]][0] for name, own in buses.items())
    lengths = {(link["from"], link["to"]): link["length"] for link in CASE["inputs"]["links"]}
    car_km = sum(
        (x.get("auto_volume") or 0) * lengths[x["from"], x["to"]] for x in expected["links"]
    )
    before, change = (column(tables["vehicles"], name, 2) for name in ("base", "change"))
    figures = [before["b", "vehicle_km"], before["b", "fleet"], before["road", "vehicle_km"]]
    assert figures == approx([bus_km, fleet, car_km], rel=1e-5)
    assert change["b", "vehicle_km"] == approx(bus_km / 9)

    standing = sum(
        max(riders - 40 * 60 / (lines[name[:2]][0] if name in buses else 4.1), 0) * minutes / 60
        for name, own in expected["segments"].items()
        for riders, minutes in zip(own["volume"], own["time"], strict=True)
    )
    assert 0 < column(tables["crowding"], "base")["standing"] == approx(standing, rel=1e-4)

    account = column(tables["account"], "money")
    operating = 2 * bus_km / 9 + 30 * change["b", "vehicle_hours"]
    external = 0.05 * (0.2 * change["road", "vehicle_km"] + 1.1 * bus_km / 9)
    assert account["operating_cost_saved"] == approx(-operating)
    assert account["external_cost_saved"] == approx(-external)
    net = sum(account[of] for of in ("user_benefit", "fare_revenue", "parking_revenue"))
    net -= operating + external
    present = sum(1000 * net / 1.05**year for year in range(1, 11))
    value = column(tables["investment"], "value")
    assert value["net_present_value"] == approx(present - 50000)
    assert value["benefit_cost_ratio"] == approx(present / 50000)
    cash = account["fare_revenue"] + account["parking_revenue"] - operating
    assert value["financial_value"] == approx(present * cash / net - 50000)

    frame = project.appraise(base, discount_rate=0, investment=20)["investment"]
    assert frame.set_index("item").value["net_present_value"] == approx(10_000 * net - 20)
    add_tables(base, appraisal="name,value\ninvestment,8000\n")
    tables = appraised()
    assert column(tables["investment"], "value")["investment"] == 42000
    assert "only the difference counts" in tables["notes"][0]


def test_a_missing_rate_is_told_and_left_blank():
    base, project = solved("B"), solved("P", MORE_BUSES)
    tables = appraised()
    assert tables["missing"] == ["operating for b, m", "all external costs"]
    assert column(tables["account"], "money")["operating_cost_saved"] is None
    assert column(tables["investment"], "value")["net_present_value"] is None
    assert "lacks investment, discount_rate, life, annual_factor" in tables["notes"][1]

    add_tables(base, appraisal_rates=RATES)
    add_tables(project, appraisal_rates=RATES.replace("1.1,0.05", "1.1,").replace("g,m", "g,M"))
    tables = appraised()
    assert tables["missing"] == ["operating for m", "co2 for b"]
    (row,) = [row for row in tables["costs"] if (row["item"], row["mode"]) == ("co2", "b")]
    assert row["change"] is None and row["amount_change"] > 0
    warned = run_line("mapocho appraise --bank P --against B").err
    assert "different rates" in warned and "rates of M are not used" in warned


@pytest.mark.parametrize(
    ("edit", "options", "message"),
    [
        ("~append appraisal = lives, 4", "", "appraisal of P:6: unknown name 'lives'"),
        ("~append appraisal_rates = co2, m, vehicle_hour, 1, dear", "", "of P:8: price must be"),
        ("~append appraisal_rates = co2, m, vehicle_km, 1, 1", "", "m, vehicle_km is given twice"),
        ("", "--discount-rate 6", "discount_rate must be a fraction"),
        ("", "--investment nan", "investment"),
        ("", "--out a.csv", "name a .xlsx file"),
    ],
)
def test_bad_input_is_refused(edit, options, message):
    add_tables(project := solved("P"), appraisal_rates=RATES, appraisal=TERMS)
    project.enter(edit or "~/")
    ending = run_line(f"mapocho appraise --bank P --against P {options}")
    assert ending.status == 1 and message in ending.err


def test_the_noise_covers_the_error_of_loose_runs():
    solved("B"), solved("P", MORE_BUSES)
    solved("loose", tolerance=0.03)
    exact, loose = appraised(), appraised(base="loose")
    for item in ("user_benefit", "net_benefit"):
        truth, found = (column(each["account"], "money")[item] for each in (exact, loose))
        noise = column(loose["account"], "noise")[item]
        assert noise / 200 < abs(found - truth) < noise
    assert "smaller than its noise" in appraised(base="loose", project="B")["notes"][0]
    assert not any("noise" in note for note in exact["notes"])


def test_stale_unconverged_and_unsolved_banks():
    solved("B")
    project = solved("P")
    with pytest.raises(api.NotConvergedError):
        project.run("stgo", start="zero", max_loops=1)
    project.enter("~update modes.money_per_trip = 2 where mode=ad")
    notes = " ".join(appraised()["notes"])
    assert "out of date" in notes and "in P did not converge" in notes
    assert "money of mode ad differs" in notes
    api.create("E", quiet=True)
    assert "E has no results of STGO" in run_line("mapocho appraise --bank E --against B").err


def test_the_workbook_has_every_table_and_no_formula():
    solved("B")
    add_tables(solved("P", MORE_BUSES), appraisal_rates=RATES.replace("co2", "-A1+1"))
    tables = appraised("--out a.xlsx")
    book = openpyxl.load_workbook(Path("a.xlsx"))
    assert [row[0] for row in book["notes"].values][1:] == tables.pop("notes")
    del tables["missing"]
    for name, records in tables.items():
        header, *rows = book[name].values
        assert [dict(zip(header, row, strict=True)) for row in rows] == records
    assert {cell.data_type for cell in book["costs"]["A"]} == {"s"}
