"""The tools that read and write files."""

from pathlib import Path

import numpy as np
import pytest

import mapocho as api

from ..support import write
from .support import (
    across,
    assert_replays,
    attributes,
    calculate,
    inro,
    on_roads,
    on_segments,
    tool,
)

# The tools that write and read each part of a network.
PARTS = {
    "mode.export_modes": "mode.mode_transaction",
    "transit.export_vehicles": "transit.vehicle_transaction",
    "base.export_base_network": "base.base_network_transaction",
    "base.export_link_shape": "base.link_shape_transaction",
    "turn.export_turns": "turn.turn_transaction",
    "transit.export_transit_lines": "transit.transit_line_transaction",
}
DOMAINS = "MODE", "TRANSIT_VEHICLE", "NODE", "LINK", "TURN", "TRANSIT_LINE", "TRANSIT_SEGMENT"


def data(name):
    return tool(f"data.{name}")


def everything(scenario):
    found = {}
    for domain in DOMAINS:
        names = scenario.attributes(domain) + ["vertices"] * (domain == "LINK")
        index, *columns = scenario.get_attribute_values(domain, names)
        found[domain] = index, dict(zip(names, map(list, columns), strict=True))
    return found


@pytest.fixture
def detailed(town):
    """The town with a bend, turns, a closed stop, extra attributes and a field."""
    attributes(town, "LINK", "@toll")
    attributes(town, "TRANSIT_SEGMENT", "@fare")
    town.create_network_field("NODE", "#name", "STRING")
    network = town.get_network()
    network.link(11, 14).vertices = [(4.5, -1.25)]
    network.link(11, 14)["@toll"] = 1 / 3
    network.create_intersection(12)
    network.turn(2, 12, 13).penalty_func = 0
    network.node(12)["#name"] = "Plaza, 007"
    segment = network.transit_line("L2").segment(1)
    segment.allow_boardings, segment.dwell_time, segment["@fare"] = False, 0.5, 2
    town.publish_network(network)
    return town


@pytest.mark.parametrize("separator", [" ", ",", "TAB"])
def test_what_is_exported_reads_back_the_same(bank, detailed, separator):
    other, given = bank.create_scenario(2), {"field_separator": separator}
    for export, transaction in PARTS.items():
        data(f"network.{export}")(export_file="part.in", **given)
        data(f"network.{transaction}")(Path("part.in"), revert_on_error=True, scenario=other)
    given |= {"export_path": "own", "export_definitions": True}
    data("extra_attribute.export_extra_attributes")("ALL", **given)
    data("network_field.export_network_fields")("ALL", **given)
    for file in sorted(Path("own").iterdir()):
        is_extra = file.name.startswith("extra")
        name = (
            "extra_attribute.import_extra_attributes"
            if is_extra
            else "network_field.import_network_fields"
        )
        data(name)(file, scenario=other, field_separator=separator, import_definitions=True)
    assert everything(other) == everything(detailed)
    assert_replays()


def test_a_selection_is_exported(town):
    selection = {"node": "none", "link": "type=1"}
    data("network.base.export_base_network")(selection=selection, export_file="links.in")
    records = [
        line.split()[1:4] for line in Path("links.in").read_text().splitlines() if line[0] == "a"
    ]
    assert records == [["11", "14", "9"]]


def test_a_faulty_record_reverts_or_is_skipped(town):
    file = write("links.in", "t links\nm 11 14 length=2\na 11 99 1 c\n")
    read = data("network.base.base_network_transaction")
    with pytest.raises(inro("emme.core.exception").Error, match=r"links\.in:3"):
        read(file)
    assert on_roads(town, "length")[1] == 9
    with pytest.warns(api.MapochoWarning, match=r"links\.in:3"):
        read(file, revert_on_error=False)
    assert on_roads(town, "length")[1] == 2
    with pytest.raises(inro("emme.core.exception").Error, match="reads 't modes'"):
        data("network.mode.mode_transaction")(file)


def test_attribute_values_by_header_and_by_position(town):
    attributes(town, "LINK", "@toll")
    read = data("network.import_attribute_values")
    read(write("a.txt", "inode jnode @toll data3\n11 14 2.5 1\n"))
    labels = {0: "i_node", 1: "j_node", 3: "@toll"}
    read(write("b.csv", "12,13,ignored,4\n"), field_separator=",", column_labels=labels)
    assert (on_roads(town, "@toll"), on_roads(town, "data3")) == ([0, 2.5, 4, 0], [0, 1, 0, 0])
    read(write("c.txt", "line inode jnode us2\n'L3' 13 14 9\n"))
    assert on_segments(town, "data2") == [0, 0, 0, 0, 9, 0]
    with pytest.raises(inro("emme.core.exception").Error, match=r"d\.txt:3"):
        read(write("d.txt", "inode jnode @toll\n11 14 7\n14 11 7\n"))
    assert on_roads(town, "@toll")[1] == 2.5


@pytest.mark.parametrize("layout", ["ONE_ENTRY_PER_LINE", "THREE_ENTRIES_PER_LINE"])
def test_matrices_read_back_the_same(bank, layout):
    bank.matrix("mf1").set_numpy_data(cells := np.float32(np.arange(16).reshape(4, 4) / 7))
    data("matrix.export_matrices")(["cars"], "cars.in", full_matrix_line_format=layout)
    bank.delete_matrix("mf1")
    data("matrix.matrix_transaction")("cars.in", throw_on_error=True)
    assert (bank.matrix("cars").get_numpy_data() == cells).all()


def test_a_matrix_by_groups(bank):
    data("zone_partition.partition_transaction")(
        write("g.in", "t groups\na ga1: 1 2\na ga2: 3 4\n")
    )
    bank.matrix("mf1").set_numpy_data(np.arange(16).reshape(4, 4))
    data("matrix.export_matrices")(
        bank.matrix("mf1"),
        export_file="groups.csv",
        field_separator=",",
        partition_aggregation={"origins": "ga", "destinations": "ga", "operator": "sum"},
        full_matrix_line_format="SQUARE",
    )
    assert Path("groups.csv").read_text().split()[-2:] == ["ga01,10,18", "ga02,42,50"]
    assert across(bank, "mf1") == 3


def test_functions_read_back_the_same(bank):
    data("function.export_functions")(list(bank.functions()), "functions.in")
    bank.delete_function("fd1")
    bank.delete_function("ft1")
    data("function.function_transaction")("functions.in")
    assert [each.expression for each in bank.functions()] == ["ul1 + ul2 * volau", "us1"]


def test_shapefiles(town):
    raw = pytest.importorskip("pyogrio.raw")
    calculate("ul3", "2 * length", link="all")
    data("network.export_network_as_shapefile")(export_path="gis", transit_shapes="SEGMENTS")
    about, _, shapes, columns = raw.read("gis/emme_links.shp")
    links = dict(zip(about["fields"], columns, strict=True))
    assert dict(zip(links["ID"], links["DATA3"], strict=True))["11-14"] == 18
    assert (len(shapes), len(raw.read("gis/emme_tsegs.shp")[2])) == (12, 6)


def test_rows_without_a_header_or_without_a_last_node(town):
    read = tool("data.network.import_attribute_values")
    town.create_network_field("TRANSIT_LINE", "#owner", "STRING")
    read(write("owners.csv", "L1,North\nL2,South"), ",", {0: "line", 1: "#owner"})
    owners = [line["#owner"] for line in town.get_network().transit_lines()]
    assert owners == ["North", "South", "", ""]
    read(write("stops.csv", "line,i,j,us2\nL1,11,14,5\nL1,14,,6"), ",")
    assert on_segments(town, "data2", hidden=True)[:3] == [5, 6, 0]
