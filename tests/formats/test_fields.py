"""Text attributes, shapes and the coordinate system travel with their scenario."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

import mapocho as api
from mapocho.common.errors import MapochoError
from mapocho.databank.bank import Bank
from mapocho.databank.network.scenario import KINDS, Field
from mapocho.databank.network.selections import apply_clauses
from mapocho.reports.cartography import picture
from mapocho.reports.maps import Atlas, Layer

from ..support import TINY_CITY, fault_case, read_rows, write

TOWN = """
t modes
a c '' 1
a b '' 2
t vehicles
a 1 '' b
t nodes
a 1 500000 0
a 2 500000 1000
a 3 501000 1000
t links
a= 1 2 1.1 cb 1 1
a 2 3 1.1 cb 1 1
t turns
a 2 1 3 -1
t lines
a 'L' b 1 10 20 ''
  1 2 1 2 3
t linkvertices
a 1 2 1 500100 600
a 1 2 1 500100 300
"""
STREETS = "i,j,#street\n1,2,Alameda\n2,1,Alameda Sur\n2,3,Fifth and Main\n"
AWKWARD = ["O'Higgins, 'east', 2", "=1+1", "007", 'a,=b "c"', "Ñuñoa </script>", "'", "1,5"]


@pytest.fixture
def town(desk):
    bank = desk()
    bank("import", write("town.in", TOWN), write("streets.csv", STREETS), "--crs", "32619")
    return bank


def change(bank, how):
    with Bank.open(Path(bank.name)) as opened:
        opened.put_scenario(how(opened.scenario))
        opened.commit("a change")


def courses(scenario):
    starts, points = scenario.link_points()
    return [own.tolist() for own in np.split(points, starts[1:-1])]


def whole(scenario):
    texts = {
        (kind, name): (about, scenario.column(kind, name).tolist())
        for kind in KINDS
        for name, about in scenario.fields_of(kind).items()
    }
    return texts, courses(scenario), scenario.crs


def test_copies_have_them_and_an_undo_brings_them_back(town, desk):
    original = whole(town.bank.scenario)
    assert original[1][0] == [[500000, 0], [500100, 300], [500100, 600], [500000, 1000]]
    town.run("~+;1.22;3;1;2;a copy;y;q")
    (other := desk("C")).run("~+;1.31;1;B;y;2;1;3;2;5;n;q")
    assert whole(town.bank.scenario_number(2)) == whole(other.bank.scenario_number(5)) == original
    shutil.copytree("B", "before")
    files = write("a.in", "t linkvertices\nr 1 2\n"), write("b.csv", "i,j,#street\n2,3,Matta")
    town("import", *files, "--crs", "32618")
    told = town.mapocho("diff", "before", "B").out
    assert "scenario 2: the shapes of 1 of 3 links, first of link 1-2" in told
    assert "#street on 1 of 3 links, most on link 2-3: 'Fifth and Main', then 'Matta'" in told
    assert "crs 'EPSG:32619', then 'EPSG:32618'" in told and "scenario 1" not in told
    town("undo")
    assert whole(town.bank.scenario) == original


def test_results_outlive_a_change_of_text_or_shape(town):
    change(town, lambda scenario: scenario.with_columns("link", {"volau": np.ones(3)}))
    town("import", write("a.in", "t linkvertices\nr 1 2\n"), write("b.csv", "i,#name\n2,Plaza"))
    town.run("crs=EPSG:32618")
    assert town.column("link", "volau") == [1, 1, 1] and not town.bank.scenario.shapes


def test_each_scenario_has_its_own_system(town):
    fault_case("nwp-netfields")
    town("import", "town.nwp")
    town("import", "town.nwp", "--crs", "32719")
    assert [each.crs for each in town.bank.scenarios] == ["EPSG:32619"] * 2 + ["EPSG:32719"]


def test_the_table_of_vertices_reads_and_writes_the_shapes(town):
    bank = api.open("B", quiet=True)
    assert bank.table("vertices_1")["y"].tolist() == [300, 600]
    bank.set_table("vertices_1", {"i": [2], "j": [3], "x": [500500], "y": [900]})
    assert [len(own) for own in courses(town.bank.scenario)] == [2, 2, 3]
    with pytest.raises(MapochoError, match="each row of vertices_1 needs"):
        bank.set_table("vertices_1", {"i": [2], "j": [3], "x": ["east"], "y": [900]})


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("link", "#street='Alameda'", [1, 0, 0]),
        ("link", "#Street=Ala* and not i=1", [0, 1, 0]),
        ("link", "#street='Fifth and M__n' or #street=*Sur", [0, 1, 1]),
        ("segment", "#street=Alameda", [1, 0, 1, 0]),
    ],
)
def test_selections(town, kind, text, expected):
    nothing = np.zeros(len(expected), bool)
    assert apply_clauses(town.bank.view(), kind, nothing, text, pytest.fail).tolist() == expected


def test_selections_that_cannot_be_meant_are_named(town):
    view, warnings = town.bank.view(), []
    apply_clauses(view, "link", np.zeros(3, bool), "#street=Matta", warnings.append)
    assert warnings == ["no link has the #street 'Matta'"]
    for kind, text, cause in (
        ("link", "#street=Alameda Sur", "takes one text"),
        ("link", "#stret=A", "there is no text attribute #stret"),
        ("node", "#street=A", "#street is not an attribute of a node"),
    ):
        with pytest.raises(MapochoError, match=cause):
            apply_clauses(view, kind, np.zeros(3, bool), text, pytest.fail)


def test_a_macro_selects_by_text(town):
    town.run("~+;2.41;1;y;ul1;5;;#street='Alameda Sur';;4;q")
    assert town.column("link", "ul1") == [0, 5, 0]


def test_a_package_holds_every_kind_of_field(town, desk):
    def named(scenario):
        for shift, kind in enumerate(KINDS):
            rows = range(scenario.rows(kind))
            texts = [AWKWARD[(2 * shift + row) % len(AWKWARD)] for row in rows]
            scenario = scenario.with_texts(kind, "#name", rows, texts)
        scenario = scenario.with_field("node", "#count", Field("people, by day", "INTEGER32"))
        return scenario.with_texts("node", "#count", [0], ["12"])

    change(town, named)
    town("export", "network", "all.nwp")
    (copy := desk("C"))("import", "all.nwp")
    assert whole(copy.bank.scenario) == whole(town.bank.scenario) and not copy.warnings
    with zipfile.ZipFile("all.nwp") as package:
        lines = package.read("netfield_links.csv").decode().splitlines()
    assert lines[:2] == ["t network_fields", "#street,LINK,STRING,''"]
    assert lines[3:6] == ["end network_fields", "inode,jnode,#street,#name", "1,2,'Alameda','007'"]
    town("export", "network", "all.in")
    assert "no place for text attributes" in town.warnings


def test_a_model_folder_holds_the_shapes_and_tells_of_the_texts(desk):
    city = desk("A", "--from", TINY_CITY)
    bend = write("a.in", "t linkvertices\na 11 12 1 7.5 8.5\n")
    city("import", bend, write("b.csv", "i,#name\n11,Plaza"))
    city("export", "model", "again")
    assert "no place for text attributes" in city.warnings
    assert courses(desk("C", "--from", "again").bank.scenario) == courses(city.bank.scenario)


def test_modellers_file_of_network_fields(town):
    text = """
        t network_fields
        #stop TRANSIT_SEGMENT STRING 'its name'
        end network_fields
        line inode jnode loop_idx #stop
        'L  ' 1 2 2 'Plaza Italia, east'
        'L  ' 3 None 1 '=end'
    """
    assert "#stop of 2 segments" in town("import", write("netfield_segments_1.txt", text))
    assert town.column("segment", "#stop") == ["", "", "Plaza Italia, east", "", "=end"]


@pytest.mark.parametrize("file", ["links.csv", "links.xlsx"])
def test_text_stays_text_in_a_sheet(town, file):
    change(town, lambda scenario: scenario.with_texts("link", "#street", [0, 1, 2], AWKWARD[:3]))
    town("export", "links", file)
    if file.endswith("csv"):
        assert read_rows(file)[1]["#street"] == "'=1+1"
    else:
        cells = list(openpyxl.load_workbook(file).active.columns)[-1]
        assert {cell.data_type for cell in cells} == {"s"}
    town("undo")
    town("import", file)
    assert town.column("link", "#street") == AWKWARD[:3]


def test_geojson_follows_the_bends(town):
    town("export", "links", "links.geojson")
    town("export", "lines", "lines.geojson")
    links, (line,) = (
        json.loads(Path(f"{name}.geojson").read_text())["features"] for name in ("links", "lines")
    )
    assert links[0]["properties"]["#street"] == "Alameda"
    assert [len(each["geometry"]["coordinates"]) for each in (*links, line)] == [4, 2, 2, 9]


def test_gmns_names_and_geometry(desk):
    """The line of the two-way link is drawn against it, and the last one is elsewhere."""
    write("net/node.csv", "node_id,name,x_coord,y_coord\n1,Plaza,0,0\n2,,0,9\n3,,9,9\n")
    links = """
        from_node_id,to_node_id,directed,length,name,geometry
        1,2,false,1,Alameda,"LINESTRING (0 9, 1 6, 1 3, 0 0)"
        1,2,true,1,Bypass,"LINESTRING Z (0 0 5, 3 1 5, 4 5 5, 0 9 5)"
        2,3,true,1,,"LINESTRING (70 70, 71 71, 72 70)"
    """
    write("net/link.csv", links)
    (bank := desk())("import", "net")
    assert "link.csv:4: the geometry of 1 link(s) is no LINESTRING" in bank.warnings
    assert bank.column("node", "#name") == ["Plaza", "", "", ""]
    assert bank.column("link", "#name") == ["Alameda", "Bypass", "Alameda", "", "Bypass"]
    there = [[0, 0], [1, 3], [1, 6], [0, 9]]
    expected = [there, [[0, 0], [3, 1], [4, 5]], there[::-1], [[0, 9], [9, 9]], [[4, 5], [0, 9]]]
    assert courses(bank.bank.scenario) == expected
    bank("export", "gmns", "out")
    assert read_rows("out/link.csv")[0]["geometry"] == "LINESTRING (0 0, 1 3, 1 6, 0 9)"
    (copy := desk("C"))("import", "out")
    assert whole(copy.bank.scenario) == whole(bank.bank.scenario)


def test_gmns_geometry_is_converted_with_the_nodes(desk):
    write("net/node.csv", "node_id,lon,lat\n1,-69.01,0\n2,-68.99,0\n")
    line = "LINESTRING(-69.01 0,-69 0,-68.99 0)"
    write("net/link.csv", f'from_node_id,to_node_id,directed,geometry\n1,2,1,"{line}"\n')
    (bank := desk())("import", "net")
    assert courses(bank.bank.scenario)[0][1] == approx([500000, 0], abs=1e-3)


def test_the_reports_map_has_the_bends(town):
    bank = town.bank
    keys, widths = bank.scenario.link_keys, np.array([3.0, 1, 2])
    layer = Layer("auto", "", "", [("red", "")], keys, widths, np.zeros(3, int), {})
    drawn = Atlas([bank]).data([layer])["layers"]["auto"]
    assert drawn["bends"] == {2: [[0.1, 0.3], [0.1, 0.6]]}  # the widest link is drawn last


def test_the_consoles_map_has_the_bends(town, monkeypatch):
    def watched(corners, real=picture.PolyCollection, **style):
        drawn.append([own[:2].tolist() for own in corners])
        return real(corners, **style)

    drawn = []
    monkeypatch.setattr(picture, "PolyCollection", watched)
    town.run("map length into map.png")
    streets, bands = drawn
    assert streets == bands and len(bands) == 5 and bands[1] == [[500100, 300], [500100, 600]]
