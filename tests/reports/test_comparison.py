import json
import shutil

import pytest
from pytest import approx

from ..formats.test_tntp import NET, TRIPS
from ..macros.support import TIGHT, SolvedTinyCity
from ..support import TINY_CITY, load_case, read_rows, write

CASE = load_case("tiny-city")
NO_CARS = "~update modes.vehicles_per_trip = 0"


def solve(mapocho, bank, *changes, folder=TINY_CITY):
    write("solve.mac", "\n".join([*changes, f"~<stgo {' '.join(TIGHT)}\n"]))
    assert mapocho("new", bank, "--from", folder).status == 0
    ending = mapocho("run", "solve", "--bank", bank)
    assert ending.status == 0, ending.err


def compared(mapocho, project="P", base="B"):
    ending = mapocho("compare", "--json", "--bank", project, "--against", base)
    assert (ending.status, ending.err) == (0, "")
    return json.loads(ending.out)


def by(rows, *keys):
    return {tuple(row[key] for key in keys) if keys[1:] else row[keys[0]]: row for row in rows}


def test_the_changes_between_two_known_equilibria(mapocho):
    base, heavy = CASE["expected"], CASE["heavy"]
    SolvedTinyCity(mapocho, *TIGHT)
    solve(mapocho, "P", f"~update productions.trips = {heavy['production_factor']} * trips")
    tables = compared(mapocho)
    for mode, row in by(tables["modes"], "mode").items():
        old, new = base["mode_totals"][mode], heavy["mode_totals"][mode]
        assert [row["change"], row["percent"]] == approx([new - old, 100 * (new / old - 1)])
    lengths = {(link["from"], link["to"]): link["length"] for link in CASE["inputs"]["links"]}
    totals, links = by(tables["totals"], "total"), by(tables["auto_links"], "i", "j")
    for side, case in (("base", base), ("project", heavy)):
        roads = {(x["from"], x["to"]): x for x in case["links"] if x.get("auto_volume")}
        volumes = {ends: road["auto_volume"] for ends, road in roads.items()}
        assert {ends: links[ends][side] for ends in roads} == approx(volumes)
        assert totals["vehicle_km"][side] == approx(sum(volumes[x] * lengths[x] for x in roads))
        minutes = sum(volumes[ends] * road["auto_time"] for ends, road in roads.items())
        assert totals["vehicle_hours"][side] == approx(minutes / 60)
    lines = by(tables["lines"], "line")
    for name, own in base["segments"].items():
        figures = [lines[name]["base"], lines[name]["peak_base"]]
        assert figures == approx([sum(own["boardings"]), max(own["volume"])], abs=1e-4)
    riding = sum(
        v * t
        for x in base["segments"].values()
        for v, t in zip(x["volume"], x["time"], strict=True)
    )
    assert totals["passenger_hours"]["base"] == approx(riding / 60)
    sizes = [abs(row["change"]) for row in tables["auto_links"]]
    assert sizes == sorted(sizes, reverse=True)
    assert tables["notes"] == ["The productions differ, so the benefit is that of their mean."]


def test_a_gift_on_every_trip_of_one_class_is_its_benefit_alone(mapocho):
    own = "where purpose=work, class=car"
    SolvedTinyCity(mapocho, *TIGHT)
    solve(
        mapocho,
        "P",
        f"~update constants.constant = constant - 0.5 {own}, mode=wk ad ap dm",
        f"~update constants.constant = constant - 0.5 / 0.64 {own}, mode=bs mt bm",
    )
    benefits = by(compared(mapocho)["benefits"], "purpose", "class")
    gift = 0.5 * (1550 + 1260 + 330 + 540)
    for row in (benefits.pop(("work", "car")), benefits.pop(("all", "all"))):
        expected = [gift, gift / 0.086 / 60, gift / 0.27]
        assert [row[unit] for unit in ("utility", "hours", "money")] == approx(expected)
    assert [row["utility"] for row in benefits.values()] == approx([0, 0, 0], abs=1e-5)


def test_the_benefit_is_the_area_under_the_demand_curve(mapocho):
    """Walking gets cheaper by 0.4, without congestion. Simpson's rule gives the area."""
    for bank, gain in (("B", 0), ("M", 0.2), ("P", 0.4)):
        solve(
            mapocho, bank, NO_CARS, f"~update constants.constant = constant - {gain} where mode=wk"
        )
    whole, half = compared(mapocho), compared(mapocho, "M")
    ends, middle = (by(tables["modes"], "mode")["wk"] for tables in (whole, half))
    area = 0.4 * (ends["base"] + 4 * middle["project"] + ends["project"]) / 6
    assert whole["benefits"][-1]["utility"] == approx(area, rel=2e-5)
    back = compared(mapocho, "B", "P")["benefits"]
    assert [-row["utility"] for row in back] == approx(
        [row["utility"] for row in whole["benefits"]]
    )


def test_links_lines_and_zones_are_matched_by_name(mapocho, tiny_folder):
    """The project has a further zone that nobody uses, and its line M1e has another name."""
    SolvedTinyCity(mapocho, *TIGHT)
    with (tiny_folder / "network.in").open("a") as file:
        file.write("t nodes\na* 7 9 9\nt links\na 7 11 1 c 1 1 2 1 900 0.1\n")
    lines = tiny_folder / "lines.in"
    lines.write_text(lines.read_text().replace("a 'M1e'", "a '=A1'"))
    solve(mapocho, "P", folder=tiny_folder)
    tables = compared(mapocho)
    changes = {row["line"]: row["change"] for row in tables["lines"] if abs(row["change"]) > 1e-4}
    boardings = sum(CASE["expected"]["segments"]["M1e"]["boardings"])
    assert changes == approx({"=A1": boardings, "M1e": -boardings})
    for table, column in (
        ("auto_links", "change"),
        ("transit_links", "change"),
        ("benefits", "hours"),
    ):
        assert max(abs(row[column]) for row in tables[table]) < 1e-4

    assert mapocho("compare", "--bank", "P", "--against", "B", "--out", "a/b").status == 0
    saved = by(read_rows("a/b/lines_compared.csv"), "line")
    assert float(saved["'=A1"]["project"]) == approx(boardings)


def test_a_benefit_that_is_not_defined_is_left_blank(mapocho):
    SolvedTinyCity(mapocho, *TIGHT)
    solve(mapocho, "P", "~update attractions.trips = 0 where zone=1")
    tables = compared(mapocho)
    blank = [row["purpose"] for row in tables["benefits"] if row["utility"] is None]
    assert blank == ["work", "work", "all"] and "has no benefit" in tables["notes"][0]
    assert mapocho("compare", "--bank", "P", "--against", "B").status == 0


def test_a_noisy_run_is_warned_of_and_a_voided_one_refused(mapocho):
    SolvedTinyCity(mapocho, "tolerance=0.1")
    shutil.copytree("B", "P")
    assert "may hide a small project" in mapocho("compare", "--bank", "P", "--against", "B").err
    write("halve.mac", "~+;2.41;1;y;hdwy;hdwy / 2;;all;4;q\n")
    mapocho("run", "halve", "--bank", "P")
    for command in (["compare"], ["report", "r.html"]):
        ending = mapocho(*command, "--bank", "P", "--against", "B")
        assert ending.status == 1 and "the network has changed since" in ending.err


@pytest.mark.parametrize("trips", [3000, 1000])
def test_two_traffic_assignments(mapocho, trips):
    """The routes take 10 + v / 100 and 20 + v / 100 minutes; then all drive for 5."""
    write("a_net.tntp", NET)
    for bank, demand in (("B", 3000), ("P", trips)):
        write("a_trips.tntp", TRIPS.replace("3000", str(demand)))
        mapocho("new", bank)
        mapocho("import", "a_net.tntp", "a_trips.tntp", "--bank", bank)
        mapocho("run", "assign", "demand=demand", "gap=1e-10", "--bank", bank)
    tables = compared(mapocho)
    assert tables.keys() == {"totals", "auto_links", "notes"}
    hours = {3000: 3000 * 35 / 60, 1000: 1000 * 25 / 60}
    change = by(tables["totals"], "total")["vehicle_hours"]["change"]
    assert change == approx(hours[trips] - hours[3000], abs=1e-3)
