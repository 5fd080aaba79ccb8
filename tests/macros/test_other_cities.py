"""STGO on cities of other shapes: its results must meet every equation of the model."""

from collections import Counter

import pytest

from ..support import assert_close, costs, load_case
from .cities import random_city, write_folder
from .conditions import Conditions
from .support import COSTS, TIGHT, TRIPS, Solved, finite

SHAPES = {
    "plain": {},
    "turns": {"turns": 14},
    "three purposes, four classes": {"purposes": 3, "classes": 4, "zones": 7},
    "one purpose, one class": {"purposes": 1, "classes": 1},
    "the cheapest lot": {"lots": 3, "lam": None},
    "no parking zones": {"lots": 0},
    "no parking zones and no scale": {"lots": 0, "lam": None},
    "no transit": {"lines": 0, "lots": 0},
    "no cars": {"cars": 0},
    "congested": {"cars": 4, "turns": 5},
}


def test_the_reference_gives_the_exact_answer_of_the_tiny_city():
    case = load_case("tiny-city")
    expected = case["expected"]
    volumes = {(link["from"], link["to"]): link.get("auto_volume") for link in expected["links"]}
    model = Conditions(case["inputs"], volumes, {})
    assert_close(model.vehicles, expected["vehicle_demand"], TRIPS)
    assert_close(model.riders["mt"], expected["transit_demand"]["mt"], TRIPS)
    assert_close(finite(model.skims["bm"][0]), costs(expected["transit_impedance"]["bm"]), COSTS)
    assert model.auto_gap() < 1e-9


def check_city(mapocho, city):
    write_folder(city, "city")
    solved = Solved(mapocho, "city", *TIGHT)
    volumes = solved.by_id("links", "volau")
    turns = solved.by_id("turns", "pvolau", "ijk")
    model = Conditions(city, volumes, turns)
    zones = model.zones

    assert mapocho("certify", "--tolerance", "1e-8", "--bank", "B").status == 0
    assert model.auto_gap() < 1e-7
    for position, zone in enumerate(zones):
        leaving = sum(volume for (i, _), volume in volumes.items() if i == zone)
        assert_close(leaving, model.vehicles[position].sum(), TRIPS)
    assert_close(solved.matrix("auto_time", zones), finite(model.auto_time), COSTS)
    for key, logsum in model.logsums.items():
        assert_close(solved.matrix("_".join(["logsum", *key]), zones), finite(logsum), COSTS)
    for key, trips in model.trips.items():
        assert_close(solved.matrix("_".join(["trips", *key]), zones), trips, TRIPS)
    riding = Counter()
    for name in city["transit_assignments"]:
        impedance, _, by_arc = model.transit(name, model.riders[name])
        assert_close(solved.matrix(f"impedance_{name}", zones), finite(impedance), COSTS)
        riding.update(by_arc)
    for row in solved.rows("segments"):
        segment = row["line"], int(row["segment"]) - 1
        expected = [riding[part, *segment] for part in ("ride", "board")]
        assert_close([float(row["voltr"]), float(row["board"])], expected, TRIPS)
    for link, volume in solved.by_id("links", "volax").items():
        assert_close(volume, riding["walk", *link], TRIPS)


@pytest.mark.parametrize("shape", SHAPES)
def test_city(mapocho, shape):
    check_city(mapocho, random_city(shape, **SHAPES[shape]))
