"""Layers for a GIS, out and in again. pyogrio stands in for the user's edits in QGIS."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyogrio import list_layers, raw
from pytest import approx

import mapocho as api

from ..coded_town import copy_town, hashes, itinerary, link
from ..support import public_data

FORMATS = ["gpkg", "shp", "geojson"]
LAYERS = ["nodes", "links", "turns", "segments", "lines", "zones"]
RING = shapely.box(-2, -1, 0, 1).difference(shapely.box(-1.5, 0.2, -1.2, 0.5))
ISLES = shapely.MultiPolygon([shapely.box(4, -1, 6, 1), shapely.box(7, 0, 8, 1)])
pytestmark = pytest.mark.filterwarnings("ignore:.*(system is not known|names are short|'crs' was)")


def outlines(*features):
    rows = [
        {"type": "Feature", "properties": own, "geometry": shapely.geometry.mapping(shape)}
        for shape, own in features
    ]
    Path("areas.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    return "areas.geojson"


@pytest.fixture
def town():
    bank = copy_town()
    bank.reshape_link((21, 22), [(1, -1.25)])
    bank.set_link((11, 12), {"#street_name": "Ñuñoa", "#street_number": "007", "ul3": 1 / 3})
    bank.import_files(outlines((RING, {"ZONE": 1, "jobs": 70}), (ISLES, {"ZONE": 2, "jobs": 5})))
    return bank


class Editing:
    """A layer as a list of features, which is saved when the block ends."""

    def __init__(self, file, layer=None):
        self.file, self.layer = file, layer

    def __enter__(self):
        self.about, _, wkb, values = raw.read(self.file, layer=self.layer)
        names = ["shape", *self.about["fields"]]
        rows = zip(shapely.from_wkb(wkb), *values, strict=True)
        self.rows = [dict(zip(names, row, strict=True)) for row in rows]
        return self

    def one(self, **ids):
        (row,) = (row for row in self.rows if ids.items() <= row.items())
        return row

    def __exit__(self, *_):
        names = [name for name in {k: 0 for row in self.rows for k in row} if name != "shape"]
        cells = [[row.get(name) for row in self.rows] for name in names]
        values = [
            np.array(c, object if any(isinstance(v, str) for v in c) else float) for c in cells
        ]
        shapes = shapely.to_wkb([row["shape"] for row in self.rows])
        kind = {key: self.about[key] for key in ("crs", "geometry_type")}
        raw.write(self.file, shapes, values, names, layer=self.layer, **kind)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("crs", ["", "+proj=utm +zone=31 +datum=WGS84 +units=km"])
def test_layers_that_nobody_has_edited_change_nothing(town, suffix, crs):
    town.enter(f"crs={crs}")
    for name in LAYERS:
        town.export(name, f"{name}.{suffix}")
    before = hashes(town)
    town.import_files(*(f"{name}.{suffix}" for name in LAYERS), prune=True)
    assert hashes(town) == before


@pytest.mark.parametrize("suffix", FORMATS)
def test_only_what_was_edited_changes(town, suffix, mapocho):
    shutil.copytree("B", "C")
    files = {name: f"{name}.{suffix}" for name in LAYERS}
    for name, file in files.items():
        town.export(name, file)
    with Editing(files["nodes"]) as nodes:
        nodes.one(i=23)["shape"] = shapely.Point(4, -1.1)
    with Editing(files["links"]) as links:
        links.one(i=12, j=13)["lanes"] = 3
        links.one(i=22, j=21)["shape"] = shapely.LineString([(2, -1), (0, -1)])
        links.rows.remove(links.one(i=22, j=12))
        links.rows.append({"shape": shapely.LineString([(4.01, 0), (4, 3)]), "modes": "cb"})
    with Editing(files["lines"]) as lines:
        lines.one(line="B1")["shape"] = shapely.LineString([(0, 0), (2, 0), (4, 0), (4.1, 2.9)])
        lines.one(line="M1")["hdwy"] = 3
    with Editing(files["segments"]) as segments:
        segments.one(line="M2", i=82)["dwt"] = 1
    with Editing(files["zones"]) as zones:
        zones.one(zone=2)["jobs"] = 6
    del files["turns"]
    town.import_files(*files.values(), prune=True)

    api.open("C", quiet=True).enter("""
        move node 23 to 4 -1.1
        set link 12 13 lanes=3
        reshape link 22 21 oneway
        delete link 22 12
        add node at 4 3
        add link 13 83 modes=cb type=0 length=3
        extend line B1 to 83
        set line M1 hdwy=3
        calc dwt = 1 where line=M2 and i=82
        calc jobs = 6 from 2
    """)
    assert (ending := mapocho("diff", "B", "C")).status == 0, ending.out
    assert itinerary(town, "B1") == [11, 12, 13, 83]
    assert mapocho("replay", "again", "--bank", "B").status == 0


def test_a_geopackage_holds_the_whole_network_and_makes_a_new_one(town):
    town.export("network", "town.gpkg")
    assert set(list_layers("town.gpkg")[:, 0]) == set(LAYERS)
    areas = shapely.from_wkb(raw.read("town.gpkg", layer="zones")[2])
    assert shapely.area(areas).tolist() == approx([4 - 0.09, 5])
    town.export("modes", "modes.in")
    town.export("vehicles", "vehicles.in")
    other = api.create("C", quiet=True)
    other.import_files("modes.in", "vehicles.in")
    for name in ("nodes", "links", "lines", "zones"):
        other.import_files("town.gpkg", only=name)
    assert other.links().equals(town.links()) and other.matrix("jobs").tolist() == [70, 5]
    assert itinerary(other, "M2") == itinerary(town, "M2")


def test_what_a_layer_lacks_or_gets_wrong_is_told(town):
    town.export("links", "links.shp")
    with Editing("links.shp") as links:
        links.rows.remove(links.one(i=22, j=12))
        links.one(i=11, j=21).update(lanse=2, shape=shapely.LineString([(0, 0), (1, -1)]))
    with zipfile.ZipFile("links.zip", "w") as archive:
        for part in Path().glob("links.[sdc]*"):
            archive.write(part, part.name.upper())
    with pytest.warns(api.MapochoWarning) as told:
        town.import_files("links.zip")
    for words in (
        "lacks are kept, and --prune would delete them: 22-12",
        "lanse (did you mean lanes?)",
        "away from their nodes",
    ):
        assert words in " ".join(str(each.message) for each in told)
    assert link(town, 22, 12)["length"] == 1

    with Editing("links.shp") as links:
        links.rows.append(dict(links.one(i=11, j=12)))
        links.one(i=12, j=13)["modes"] = "c"
    before = hashes(town)
    with pytest.raises(api.FaultsError, match=r"(?s)feature 26: an earlier.*still used by line B1"):
        town.import_files("links.shp")
    Path("links.dbf").unlink()
    with pytest.raises(api.MapochoError, match=r"links\.dbf is missing"):
        town.import_files("links.shp")
    with pytest.raises(api.MapochoError, match="lies far from the network"):
        town.import_files(outlines((shapely.box(70, 30, 71, 31), {"zone": 1})))
    with pytest.raises(api.MapochoError, match="there is no zone 9"):
        town.import_files(outlines((RING, {"zone": 9})))
    assert hashes(town) == before


def test_public_outlines_make_zones_in_a_local_system(mapocho):
    bank = api.create("B", quiet=True)
    bank.import_files(file := public_data("city/coquimbo/zones.geojson"), add_zones=True)
    given = {
        f["properties"]["zone"]: f["properties"] for f in json.loads(file.read_text())["features"]
    }
    assert bank.matrix("population").tolist() == [
        given[zone]["population"] for zone in sorted(given)
    ]
    assert "EPSG:32719" in bank.enter("crs=").output
    bank.enter("map population labels i into zones.svg")
    assert Path("zones.svg").read_text().count("<path") > len(given)
