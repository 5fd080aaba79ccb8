"""Batch files, packages, matrices and sheets: nothing in them is misread or passed over."""

import json
import zipfile

import h5py
import pytest
from pytest import approx

from ..support import NO_PATH, edit, fault_case, write


@pytest.fixture
def bank(desk):
    return desk()


@pytest.fixture
def town(bank):
    """Zone 1 - 10 - 20 - 30 - zone 2."""
    fault_case("extra-attributes")
    bank("import", "network.in")
    return bank


@pytest.mark.parametrize("has_commas", [False, True])
def test_modellers_export_of_extra_attributes(town, has_commas):
    if has_commas:
        edit("extra_links.txt", "inode jnode @fee @slope", "inode,jnode,@fee,@slope")
        edit("extra_links.txt", "10    20  250   -2.5", "10,20,250,-2.5")
        edit("extra_links.txt", "20    30    0      4", "20,30,0,4")
    town("import", "extra_links.txt")
    links = town.links("@fee", "@slope")
    assert (links.pop((10, 20)), links.pop((20, 30))) == ((250, -2.5), (0, 4))
    assert set(links.values()) == {(0, 1.5)}


@pytest.mark.parametrize(
    ("text", "value"),
    [("12k5", 12_500), ("3m25", 0.00325), ("-1M5", -1.5e6), ("2G", 2e9), ("7p5", 7.5e-12)],
)
def test_engineering_notation(bank, text, value):
    fault_case("engineering-notation")
    for file in ("network.in", "trips.in"):
        edit(file, "12k5", text)
    bank("import", "network.in", "trips.in")
    assert bank.links("ul1")[10, 20] == (value,) and bank.matrix("trips") == [[0, value], [40, 0]]


@pytest.mark.parametrize(
    "records",
    [
        "t links\nm 10 20 ,,,,,7",
        "t links\nm 10 20 ul1=7 / was 0",
        "/ a remark\nt link / the project\nm inode=10 jnode=20 ul1=7",
    ],
)
def test_short_forms_of_a_record(town, records):
    town("import", write("change.in", records.replace(" ,,,,,7", ",,,,,,7")))
    assert town.links("length", "type", "ul1")[10, 20] == (1, 2, 7)


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        ("t links\na 10 30 1,5 c 1 1 1", "may be one number with a decimal comma"),
        ("t links\nm 10 20 ul1=1 ul1=2", "gives ul1 twice"),
        ("t links initial\nm 10 20 ul1=1", "'initial' means nothing"),
        ("t nodes\nm* 10 5 5", "node 10 is no centroid"),
        ("t matrices\na mf1 trips 1,5 'cars'", "the default must be a number"),
    ],
)
def test_a_record_that_could_be_misread_is_refused(town, records, cause):
    assert cause in town.refuses("import", write("change.in", records))


def test_skip_faults_lists_all_that_it_leaves_out(town):
    records = "".join(f"m 10 {node} ul1=1\n" for node in range(100, 140))
    file = write("change.in", f"t links\n{records}m 10 20 ul1=7\nt signals\na 10\n")
    assert "Skipped 41 fault(s)" in town("import", file, "--skip-faults")
    assert town.warnings.count("skipped") == 41 and town.links("ul1")[10, 20] == (7,)


def test_an_option_without_effect_is_reported(town):
    town("import", "extra_links.txt", "--date", "2026-01-05")
    assert "--date has no effect" in town.warnings
    town("export", "links", "links.csv", "--square")
    assert "--square has no effect" in town.warnings


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("i,j,ul1,lenght\n10,20,7,3\n", "lenght (did you mean length?)"),
        ("i,j,ul1,modes\n10,20,7,c\n", "columns not read: modes"),
        ("origin,destination,value,purpose\n1,2,3,work\n", "columns not read: purpose"),
        ("origin,destination,value\n1,2,\n2,1,3\n", "1 blank cell(s)"),
        ("origin,destination,value\n", "no rows of values"),
        ("name,,fare\nbus,4,3\n", "column 2 has no name"),
    ],
)
def test_what_a_sheet_holds_in_vain_is_reported(town, text, warning):
    town("import", write("sheet.csv", text))
    assert warning in town.warnings


@pytest.mark.parametrize(
    "text",
    [
        ",name,fare\n0,bus,3\n1,rail,4\n",
        "Fares,,\nname,fare,\nbus,3,\nrail,4,new\n",
        "Fares in 2030\n\nname;fare\nbus;3\nrail;4\n",
    ],
)
def test_a_row_of_data_is_not_taken_for_the_header(bank, text):
    bank("import", write("fares.csv", text))
    table = bank.bank.table("fares")
    assert [list(row) for row in (table.columns, *table.rows)] == [
        ["name", "fare"],
        ["bus", "3"],
        ["rail", "4"],
    ]


def test_a_quote_that_swallows_the_file_is_refused(bank):
    sheet = write("stops.csv", 'name,riders\n"Centro,10\nNorte,20\nSur,30\n')
    assert "stops.csv:2: a quote opens" in bank.refuses("import", sheet)


def test_ids_come_back_from_a_workbook_as_written(bank):
    fault_case("text-ids")
    bank("import", "stops.csv")
    bank("export", "stops", "again.xlsx")
    bank("import", "again.xlsx")
    assert [row[0] for row in bank.bank.table("again").rows] == ["1e5", "007", "12E3", "1.10"]


@pytest.mark.parametrize(
    ("code", "cells"), [(0, [[0, 30], [12, 0]]), (30, [[0, NO_PATH], [12, 0]])]
)
def test_the_missing_code_of_omx(town, code, cells):
    fault_case("omx-na-zero")
    with h5py.File("trips.omx", "r+") as file:
        (name,) = file["data"]
        file["data"][name].attrs["NA"] = code
    town("import", "trips.omx")
    assert town.matrix(name) == cells and f"NA is {code}" in town.warnings


def test_further_parts_of_omx_are_reported(town):
    fault_case("omx-na-zero")
    with h5py.File("trips.omx", "r+") as file:
        file["data/peak/cars"], file["notes"], file.attrs["SHAPE"] = [[1]], [1], [3, 3]
    town("import", "trips.omx")
    assert all(part in town.warnings for part in ("/data/peak", "/notes", "SHAPE is [3, 3]"))


def test_network_fields_and_further_files_of_a_package_are_reported(bank):
    fault_case("nwp-netfields")
    with zipfile.ZipFile("town.nwp", "a") as package:
        package.writestr("turn.231", "t turns\n")
        package.writestr("netfield_modes.csv", "t network_fields\n#colour,MODE,STRING,''\n")
    bank("import", "town.nwp")
    streets = bank.links("#street")
    assert (streets[10, 20], streets[20, 30]) == (("Mill Lane",), ("Quay Road",))
    assert "netfield_modes.csv: the network fields #colour are not kept" in bank.warnings
    assert "turn.231 (did you mean turns.231?)" in bank.warnings


@pytest.mark.parametrize("title", ["NodeID\tXcoord\tYcoord", "node\tX\tY\t;", "id lon lat"])
def test_the_title_of_a_tntp_node_file(bank, title):
    fault_case("tntp-node-header")
    edit("small_node.tntp", "NodeID\tXcoord\tYcoord", title)
    bank("import", "small_net.tntp", "small_node.tntp")
    assert (bank.column("node", "xi"), bank.column("node", "yi")) == (
        [100, 300, 200],
        [500, 500, 550],
    )


def test_coordinates_in_kilometres_are_doubted(bank):
    fault_case("utm-kilometres")
    for command in ("import network.in --crs EPSG:32719", "export nodes n.geojson"):
        bank(*command.split())
        assert "outside the area of EPSG:32719; they may be in km" in bank.warnings
    bank.run("calc xi = xi * 1000", "calc yi = yi * 1000")
    bank("export", "nodes", file := write("n.geojson", ""))
    first = json.loads(file.read_text())["features"][0]["geometry"]["coordinates"]
    assert first == approx([-70.668, -33.446], abs=1e-3) and not bank.warnings


def test_lengths_in_metres_are_doubted(bank):
    network = "t modes\na c car 1 1\nt nodes\na 1 345e3 6298e3\na 2 346e3 6298e3\nt links\n"
    bank("import", write("a.in", network + "a 1 2 1050 c 1 1 1\n"), "--crs", "EPSG:32719")
    assert "they may be in m" in bank.warnings
