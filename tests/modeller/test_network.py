"""The copy of a network: reading it, editing it and publishing it."""

from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import mapocho as api

from ..support import write
from .support import (
    assert_replays,
    assign_cars,
    assign_riders,
    attributes,
    calculate,
    inro,
    on_roads,
    on_segments,
    tool,
)


def test_the_elements(town):
    network = town.get_network()
    link, line = network.link("11", 12), network.transit_line("L2")
    assert (link.id, link.length, link["length"], link.type, link.data1) == ("11-12", 3, 3, 2, 5)
    assert link.modes == frozenset(map(network.mode, "ctb"))
    assert (link.reverse_link, network.link(1, 11).reverse_link.id) == (None, "11-1")
    assert [each.number for each in network.centroids()] == [1, 2, 3, 4]
    assert {each.j_node.id for each in link.i_node.outgoing_links()} == {"1", "12", "14"}
    assert (line.mode.type, line.vehicle.total_capacity, line.headway) == ("TRANSIT", 100, 12)
    assert [(s.number, s.i_node.number, s.data1) for s in line.segments()] == [
        (0, 11, 7),
        (1, 12, 6),
    ]
    hidden = line.segment(-1)
    assert (hidden.link, hidden.j_node, hidden.i_node.number) == (None, None, 13)
    assert [each.line.id for each in network.node(13).outgoing_segments()] == ["L3", "L4"]
    assert town.element_totals["transit_segments"] == 6
    with pytest.raises(AttributeError, match="no results of auto assignment"):
        link.auto_volume  # noqa: B018


def test_a_copy_is_detached_until_it_is_published(town):
    network, other = town.get_network(), town.get_network()
    network.link(11, 14).length = 2
    network.link(11, 14).modes |= {network.mode("t")}
    assert on_roads(town, "length") == [3, 9, 4, 5]
    town.publish_network(network)
    assert on_roads(town, "length") == [3, 2, 4, 5]
    assert other.link(11, 14).length == 9
    assert {mode.id for mode in on_roads(town, "modes")[1]} == {*"crt"}


def test_publishing_keeps_results_and_the_next_assignment_reads_them(bank, town):
    assign_cars()
    assign_riders()
    network = town.get_network()
    network.link(11, 14).auto_time = 20
    network.link(11, 12).num_lanes = 2
    network.create_link(14, 11, "c")
    network.transit_line("L4").headway = 5
    town.publish_network(network)
    assert town.has_traffic_results and town.has_transit_results
    assert on_roads(town, "auto_volume") == approx([1000, 2000, 1000, 1000], abs=0.01)
    assert on_segments(town, "transit_volume")[0] == 50

    bank.function("ft1").expression = "timau"
    assign_riders()
    assert on_segments(town, "transit_time") == approx([20, 15, 7, 7, 8, 8], abs=1e-3)
    assert_replays()


def test_stops_and_dwells_belong_to_a_segments_first_node(town):
    text = "t lines\na L5 b 1 9 20\n ttf=1 us1=5 11 dwt=<1 12 dwt=#0 13 dwt=+3 14"
    tool("data.network.transit.transit_line_transaction")(write("line.in", text))
    network = town.get_network()
    stops = list(network.transit_line("L5").segments(include_hidden=True))[1:]
    found = [(each.dwell_time, each.allow_boardings, each.allow_alightings) for each in stops]
    assert found == [(1, True, False), (0, False, False), (3, True, True)]

    stops[1].dwell_time = 2
    town.publish_network(network)
    assign_riders()
    assert on_segments(town, "transit_time")[-3:] == [5 + 1, 5 + 2, 5 + 3]


def test_an_attribute_of_the_copy_alone(town):
    network = town.get_network()
    network.create_attribute("LINK", "route", None)
    network.link(11, 12).route = ["any", "object"]
    network.create_attribute("LINK", "@new", 4)
    with pytest.warns(api.MapochoWarning, match="has no @new"):
        town.publish_network(network)
    assert not {"route", "@new"} & set(town.attributes("LINK"))
    town.publish_network(network, resolve_attributes=True)
    assert on_roads(town, "@new") == [4] * 4
    with pytest.raises(KeyError, match="LINKs have no attribute @none"):
        network.link(11, 12)["@none"] = 1


@pytest.mark.parametrize(
    ("kind", "value"), [("STRING", "007 Ñuñoa"), ("REAL", 0.1), ("INTEGER32", 7), ("BOOLEAN", True)]
)
def test_a_field_keeps_its_type(town, kind, value):
    town.create_network_field("LINK", "#own", kind)
    network = town.get_network()
    network.link(11, 14)["#own"] = value
    town.publish_network(network)
    assert list(map(repr, on_roads(town, "#own")[:2])) == [repr(type(value)()), repr(value)]


@pytest.mark.parametrize(
    ("name", "value", "told"),
    [
        ("length", -1, "link 11-14"),
        ("data1", float("nan"), "NaN"),
        ("modes", "c", "without its mode r"),
    ],
)
def test_a_faulty_network_is_not_published(town, name, value, told):
    network = town.get_network()
    network.link(11, 12).length = 1
    setattr(network.link(11, 14), name, value)
    with pytest.raises(inro("emme.core.exception").Error, match=told):
        town.publish_network(network)
    assert on_roads(town, "length") == [3, 9, 4, 5]


def test_a_network_built_from_nothing(bank):
    network = inro("emme.network").Network()
    bus = network.create_mode("TRANSIT", "b")
    network.create_transit_vehicle(3, "b").total_capacity = 80
    for number in (7, 5):
        network.create_node(number, is_centroid=False).x = number
    for ends in (5, 7), (7, 5):
        network.create_link(*ends, [bus]).vertices.append((6, 1))
    network.create_transit_line("loop", 3, [5, 7, 5, 7])
    (scenario := bank.create_scenario(2)).publish_network(network)

    assert on_segments(scenario, "id") == ["loop-5-7", "loop-7-5", "loop-5-7-2"]
    assert scenario.get_network().link(7, 5).shape == [(7, 0), (6, 1), (5, 0)]
    index = scenario.get_attribute_values("TRANSIT_SEGMENT", [])[0]
    assert index == {"loop": {(5, 7): 0, (7, 5): 1, (5, 7, 2): 2, (7, None): 3}}
    assert scenario.transit_vehicle(3).total_capacity == 80
    assert_replays()


def test_what_is_in_use_is_deleted_only_with_its_users(town):
    network = town.get_network()
    with pytest.raises(inro("emme.core.exception").Error, match="cascade=True"):
        network.delete_link(12, 13)
    network.delete_link(12, 13, cascade=True)
    town.publish_network(network)
    assert [each.id for each in town.get_network().transit_lines()] == ["L1", "L4"]


def test_splitting_a_link_keeps_its_lines_and_turns(town):
    network = town.get_network()
    network.create_intersection(12)
    network.turn(11, 12, 13).data1 = 6
    node = network.split_link(12, 13, 20, proportion=0.25)
    assert (node.x, node.y) == (3.75, 4)
    town.publish_network(network)

    network = town.get_network()
    assert (network.link(12, 20).length, network.link(20, 13).length) == (1, 3)
    assert [each.number for each in network.transit_line("L2").itinerary()] == [11, 12, 20, 13]
    assert not network.transit_line("L2").segment(2).allow_boardings
    index, values = town.get_attribute_values("TURN", ["data1"])
    assert values[index[11, 12][20]] == 6


def test_whole_columns(bank, town):
    attributes(other := bank.copy_scenario(1, 2), "LINK", "@km")
    network = other.get_network()
    network.create_link(1, 12, "w")  # so that the positions differ
    other.publish_network(network)
    index, lengths = town.get_attribute_values("LINK", ["length"])
    assert lengths[index[12][13]] == 4
    other.set_attribute_values("LINK", ["@km"], [index, 2 * lengths])
    assert on_roads(other, "@km") == [6, 18, 8, 10]

    partial = town.get_partial_network(["LINK"], include_attributes=False)
    partial.set_attribute_values("LINK", ["data3"], [index, lengths])
    assert (partial.link(12, 13).data3, partial.link(12, 13).data1) == (4, 0)
    with pytest.raises(inro("emme.core.exception").ArgumentError, match="whole network"):
        town.publish_network(partial)


def test_the_index_of_turns_and_of_a_line_that_loops(town):
    network = town.get_network()
    network.create_link(12, 11, "b")
    network.create_intersection(12)
    network.turn(11, 12, 13).data1 = 7
    line = network.create_transit_line("loop", 1, [11, 12, 11, 12])
    for segment in line.segments(include_hidden=True):
        segment.data1 = segment.number
    network.delete_transit_line("L2")
    town.publish_network(network)
    for owner in (town, network):
        index, values = owner.get_attribute_values("TRANSIT_SEGMENT", ["data1"])
        assert sorted(index) == ["L1", "L3", "L4", "loop"]
        found = {key: values[at] for key, at in index["loop"].items()}
        assert found == {(11, 12): 0, (12, 11): 1, (11, 12, 2): 2, (12, None): 3}
        index, values = owner.get_attribute_values("TURN", ["data1"])
        assert (values[index[11, 12][13]], values.sum()) == (7, 7)


def test_values_that_do_not_fit_their_index_are_refused(town):
    index, lengths = town.get_attribute_values("LINK", ["length"])
    for names, values, told in (
        (["data1"], [index, lengths[1:]], "11 values, and the index needs 12"),
        (["data1"], [lengths], "no index of LINKs"),
        ("data1", [index, lengths], "a list of names"),
    ):
        with pytest.raises(inro("emme.core.exception").ArgumentError, match=told):
            town.set_attribute_values("LINK", names, values)


def test_an_untouched_attribute_follows_its_links(town):
    town.create_extra_attribute("LINK", "@km", 99)
    town.create_extra_attribute("TURN", "@of_no_element")
    calculate("@km", "length", link="all")
    network = town.get_network()
    network.delete_link(1, 11)
    network.create_link(11, 13, "c")
    town.publish_network(network)
    assert on_roads(town, "@km") == [3, 9, 4, 5]
    assert town.get_network().link(11, 13)["@km"] == 99


@pytest.mark.parametrize(("slip", "meant"), [("lenght", "length"), ("vdf", "volume_delay_func")])
def test_a_value_under_a_slipped_name_is_warned_of(town, slip, meant):
    network = town.get_network()
    network.link(11, 12).visited = True  # a script's own note, which is no slip
    town.publish_network(network)
    setattr(network.link(12, 13), slip, 2)
    with pytest.warns(UserWarning, match=f"{slip} is no attribute.*did you mean {meant}"):
        town.publish_network(network)


def test_a_mode_is_found_by_its_letter_or_from_another_copy(town):
    link = town.get_network().link(11, 12)
    assert ("b" in link.modes, town.mode("b") in link.modes, "r" in link.modes) == (1, 1, 0)
    link.modes -= {"t", town.mode("c")}
    assert [each.id for each in link.modes] == ["b"]


def test_python_cannot_copy_a_network_and_a_vertex_is_a_point(town):
    network, refusal = town.get_network(), inro("emme.core.exception").ArgumentError
    with pytest.raises(refusal, match="get_network again"):
        deepcopy(network)
    network.link(12, 13).vertices = [(1, 1), (2, float("nan"))]
    with pytest.raises(refusal, match="vertex of link 12-13"):
        town.publish_network(network)


NODES = st.integers(11, 17)


@settings(max_examples=10)
@given(st.lists(st.tuples(NODES, NODES, st.integers(0, 99)), max_size=12), st.integers(0, 12))
def test_any_edits_are_published_as_a_dictionary_would_hold_them(bank, town, edits, pause):
    scenario = tool("data.scenario.copy_scenario")(town, 2, overwrite=True)
    attributes(scenario, "LINK", "@own")
    network = scenario.get_network()
    expected = {link.id: (link.length, 0) for link in network.links()}
    for at, (i, j, value) in enumerate(edits):
        if at == pause:
            scenario.publish_network(network)
        if network.link(i, j) and value % 2:
            network.delete_link(i, j, cascade=True)
            del expected[f"{i}-{j}"]
        elif i != j:
            ends = [network.node(each) or network.create_regular_node(each) for each in (i, j)]
            link = network.link(*ends) or network.create_link(*ends, "c")
            link.length, link["@own"] = expected[link.id] = value, np.float32(value / 7)
    scenario.publish_network(network)
    links = scenario.get_network().links()
    assert {link.id: (link.length, link["@own"]) for link in links} == expected
