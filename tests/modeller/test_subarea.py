"""The sub-area tool. The cordon holds nodes 12 and 13, which 1,000 of the 3,000 cars pass."""

from pathlib import Path

import pytest
from pytest import approx

from .support import assert_replays, assign_cars, attributes, calculate, inro, tool

CARS = {"classes": [{"mode": "c", "demand": "mf1"}], "stopping_criteria": {"relative_gap": 1e-7}}


@pytest.fixture
def cut(bank, town):
    """A call of the tool on a copy of the town that is not the primary scenario."""
    attributes(town, "NODE", "@in")
    attributes(town, "LINK", "@gate")
    calculate("@in", "1", node="i=12,13")

    def call(**arguments):
        if bank.scenario(7):
            bank.delete_scenario(7)
        arguments = {"scenario": bank.copy_scenario(1, 7)} | arguments
        return tool("subarea.subarea")("area", "@in", **arguments)

    return call


def test_the_area_has_the_cars_that_cross_it(bank, town, cut):
    area = cut(traffic_assignment_spec=CARS)
    assert area == inro("emme.database.emmebank").Emmebank("area/emmebank")
    assert area.scenario(7).zone_numbers == [2, 3, 11, 14]
    cars = area.matrix("cars").get_data()
    assert [cars.get(11, 14), cars.to_numpy().sum()] == approx([1000, 1000], abs=0.02)
    assert area.scenario(7).element_totals["transit_lines"] == 0
    assert (bank.scenario(7).has_traffic_results, town.has_traffic_results) == (True, False)
    assert_replays("area")


def test_labels_number_the_gates(town, cut):
    calculate("@gate", "901", link="i=11 and j=12")
    calculate("@gate", "-902", link="i=13 and j=14")
    calculate("@gate", "5", link="i=12 and j=13")
    assign_cars()
    with pytest.warns(UserWarning, match="does not cross the cordon, as on link 12-13"):
        area = cut(gate_labels="@gate", extract_transit=True)
    assert area.matrix("cars").get_data().get(901, 902) == approx(1000, abs=0.02)
    line = area.scenario(7).get_network().transit_line("L2")
    assert list(map(int, line.itinerary())) == [901, 12, 13]


@pytest.mark.parametrize(
    ("label", "told"),
    [("13", "13 is a node of the area"), ("1.5", "zone's number"), ("9", "become 9-12")],
)
def test_a_fault_leaves_the_folder_as_it_was(cut, label, told):
    faults = inro("emme.core.exception")
    with pytest.raises(faults.Error, match="assign first"):
        cut()
    assert not Path("area/emmebank").exists()
    assign_cars()
    area = cut()
    with pytest.raises(faults.ExistenceError, match="overwrite=True"):
        cut()
    calculate("@gate", label, link="i=2,11 and j=12")
    with pytest.raises(faults.Error, match=told):
        cut(gate_labels="@gate", overwrite=True)
    assert area.scenario(7).zone_numbers == [2, 3, 11, 14]
    assert cut(overwrite=True) == area
