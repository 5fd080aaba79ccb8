import json
import zipfile
from pathlib import Path

import pytest
from pytest import approx

from mapocho.common import limits

from ..formats.test_tntp import NET, TRIPS
from ..support import TINY_CITY, write

ODD = """
t lines
a 'e' b 1 10 20 '' 1 2 3
  dwt=#.5 11 12
a '007' b 1 10 20 'O'Higgins, 'east' = 1' 0 0 0
  dwt=*1 11 12 11 12 lay=3
c '007' first: dwt=>0 hidden: us1=4 us2=0 us3=0
t turns
a 12 11 13 0
t linkvertices
r 11 12
a 11 12 1 7.5 8.5
"""
NODES = """
node_id,x_coord,y_coord,zone_id,node_type
9000000001,0,0,1,centroid
1,1,0,,
20,2,0,2,centroid
40,1,1,2,
7,3,0,7,centroid
"""
LINKS = """
a_node,b_node,direction,length,allowed_uses,speed_ab,speed_ba,lanes_ab,capacity_ab,capacity_ba
9000000001,1,0,0,auto,60,60,1,9999,9999
1,20,1,2,"auto, walk",60,n/a,2,2000,
1,20,1,2,auto,60,,2,2000,
20,1,1,2,auto,30,,1,500,
1,7,0,5,auto,60,60,1,800,800
40,40,1,1,auto,60,,1,800,
"""


@pytest.fixture
def city(desk):
    bank = desk("A", "--from", TINY_CITY)
    links = bank.links("modes")
    on = next(k for (j, k) in links if j == 12 and k > 11)
    bank("import", write("odd.in", ODD.replace("12 11 13", f"12 11 {on}")))
    return bank


@pytest.mark.parametrize("file", ["all.in", "all.nwp"])
def test_a_network_reads_back_whole(city, desk, file):
    if file.endswith("nwp"):
        city.run("calc @toll = length / 3", "calc @use = segno", "calc @fleet = 60 / hdwy")
    city("export", "network", file)
    (copy := desk("B"))("import", file)
    assert copy.network() == city.network()
    described = dict(zip(*(copy.column("line", w) for w in ("name", "description")), strict=True))
    assert (described["e"], described["007"]) == ("", "O'Higgins, 'east' = 1")
    assert copy.column("segment", "noboa")[0] == 1 and copy.column("segment", "us1")[3] == 4
    assert list(copy.bank.table("vertices_1").rows) == [["11", "12", "7.5", "8.5"]]


def test_batch_files_in_any_order_and_what_they_lack(city, desk):
    city("import", write("groups.in", "t groups\na ga: halves\na ga2: 1 3\n"))
    parts = ["groups", "lines", "turns", "links", "functions", "nodes", "vehicles", "modes"]
    for part in parts:
        city("export", part, f"{part}.in")
    copy = desk("B")
    assert "has no modes and no vehicles and no links" in copy.refuses("import", "lines.in")
    assert "has no zones" in copy.refuses("import", "groups.in")
    copy("import", *(f"{part}.in" for part in parts))
    assert copy.network() == city.network() and copy.bank.groups("ga").tolist() == [2, 0, 2, 0, 0]
    assert "links.in:2: link 1-11 already exists" in copy.refuses("import", "links.in")
    assert "x.in:2: the section 't demarcation' is not" in copy.refuses(
        "import", write("x.in", "t nodes\nt demarcation\n")
    )


def test_results_go_out_and_come_back_as_extra_attributes(city, desk):
    city("run", "stgo", "tolerance=1")
    city("export", "network", "all.nwp")
    (copy := desk("B"))("import", "all.nwp")
    for kind, word in (("link", "volau"), ("segment", "voltr"), ("turn", "pvolau")):
        assert copy.column(kind, f"@nwp_{word}") == city.column(kind, word)
    city("export", "links", "links.csv")
    city("import", "links.csv")
    assert city.bank.scenario.has_results("auto")
    city("import", write("edit.csv", "J;I;Lanes;@count\n11;1;2,5;40\n"))
    assert city.links("lanes", "@count")[1, 11] == (2.5, 40)
    assert "e.csv:2: there is no link 1 2" in city.refuses(
        "import", write("e.csv", "i,j,ul1\n1,2,3")
    )


def test_geojson_is_reprojected(desk):
    """A UTM zone's central meridian meets the equator at 500,000 m east."""
    bank = desk()
    text = "t modes\na c '' 1\nt nodes\na 1 500000 0\na 2 500000 1000\nt links\na 1 2 1 c 1 3\n"
    bank("import", write("n.in", text + "t linkvertices\na 1 2 1 500000 500\n"))
    bank("export", "links", "raw.geojson")
    assert "coordinate system is not known" in bank.warnings
    bank.run("crs=EPSG:32619")
    bank("export", "links", "links.geojson")
    (link,) = json.loads(Path("links.geojson").read_text())["features"]
    north = 1000 / 0.9996 / 110_574.3
    points = [axis for point in link["geometry"]["coordinates"] for axis in point]
    assert points == approx([-69, 0, -69, north / 2, -69, north], abs=1e-6)
    assert link["properties"]["lanes"] == 3


def test_geojson_of_lines_has_their_results(city):
    city("run", "stgo", "tolerance=1")
    city("export", "lines", "lines.geojson")
    lines = [
        each["properties"] for each in json.loads(Path("lines.geojson").read_text())["features"]
    ]
    assert sum(line["board"] for line in lines) == approx(sum(city.column("segment", "board")))


def test_gmns(desk):
    """Free links, gaps in the numbers, a blank unused side, and a zone without demand."""
    bank = desk()
    assert "needs its node file" in bank.refuses("import", write("links.csv", LINKS))
    demand = write("demand.csv", "origin,destination,value\n1,2,4000\n")
    told = bank("import", demand, "links.csv", write("nodes.csv", NODES))
    assert "3 zones, 6 nodes, 8 links" in told and "links.csv:7: left out 1" in bank.warnings
    bank("run", "assign", "times=time", "gap=1e-9")
    # Two equal roads of 2 km at 60 km/h, each at its capacity.
    assert bank.matrix("time")[0] == approx([0, 2 * 1.15, 5])
    assert bank.matrix("time")[2] == approx([5, 5 + 2 * 1.15, 0])
    bank("export", "gmns", "out")
    (copy := desk("C"))("import", "out")
    words = "length", "modes", "lanes", "ul1", "ul2", "type"
    assert copy.links(*words) == bank.links(*words) and copy.bank.zones.tolist() == [1, 2, 7]


def test_gmns_units(desk):
    bank = desk()
    write("node.csv", "node_id,lon,lat\n1,0,0\n2,0,0.01\n")
    write("link.csv", "from_node_id,to_node_id,directed,length,free_speed\n1,2,TRUE,1200,50\n")
    assert "--length-unit" in bank.refuses("import", "node.csv", "link.csv")
    bank("import", "node.csv", "link.csv", "--length-unit", "m", "--walk")
    assert bank.links("length", "modes") == {(1, 2): (1.2, "ctwy"), (2, 1): (1.2, "w")}
    assert bank.bank.scenario.crs == "EPSG:32631"


def test_tntp_reads_back(desk):
    first, second = desk("A"), desk("B")
    first("import", write("net", NET), write("trips", TRIPS))
    first("run", "assign")
    for name in ("network", "nodes", "demand", "flows"):
        first("export", name, f"{name}.tntp")
    second("import", "network.tntp", "nodes.tntp", "demand.tntp", "flows.tntp")
    words = "ul1", "ul2", "@b", "@power", "@tntp_i", "length"
    assert second.links(*words) == first.links(*words)
    assert second.matrix("demand") == first.matrix("demand")
    own = [volume * (i > 0) for volume, i in first.links("volau", "@tntp_i").values()]
    assert second.column("link", "@tntp_volume") == own


def test_an_archive_writes_nothing_and_is_bounded(desk, tmp_path, monkeypatch):
    bank = desk()
    with zipfile.ZipFile("a.nwp", "w") as package:
        package.writestr("../base.211", "t nodes\na* 1 0 0\n")
    assert "1 zones" in bank("import", "a.nwp")
    assert not list(tmp_path.parent.glob("base.211")) and not list(tmp_path.rglob("base.211"))
    monkeypatch.setattr(limits, "ARCHIVE_BYTES", 10)
    assert "unpacks to over" in bank.refuses("import", "a.nwp")
