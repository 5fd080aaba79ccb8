"""Unique path flows, select link, traversal matrices, sub-areas, and other zones."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mapocho as api
from mapocho.engines.traffic import proportions

from ..small_roads import by_link, corridor, fork, grid, road_bank, set_trips
from ..support import CASES, public_data, write

TWO_CLASSES = [
    {"demand": "cars"},
    {"demand": "lorries", "mode": "h", "cost": "length", "cost_weight": 0.3},
]


def test_origins_share_a_fork_in_proportion(mapocho):
    (bank := fork()).assign_traffic("trips", gap=1e-12)
    assert mapocho("check", "select_link", "links=11-12", "--bank", "B") == (0, "", "")
    assert "100.0 vehicles" in mapocho("run", "select_link", "links=11-12", "--bank", "B").out
    assert bank.matrix("selected")[:2, 2] == approx([25, 75])
    assert [by_link(bank, "@selected")[link] for link in ((1, 11), (11, 13))] == approx([25, 0])
    assert bank.select_link("2-11 12-14", "both", using="all") == approx(75)
    assert bank.select_link("2-11 12-14", "either") == approx(325)
    assert mapocho("replay", "again", "--bank", "B").status == 0


def test_classes_share_a_fork_in_proportion_unless_that_is_off():
    bank = fork()
    set_trips(bank, "cars", {(1, 3): 100})
    set_trips(bank, "lorries", {(1, 3): 300})
    classes = [{"demand": name, "link_volumes": f"@{name}"} for name in ("cars", "lorries")]
    bank.assign_traffic(classes, gap=1e-12)
    assert [by_link(bank, name)[11, 12] for name in ("@cars", "@lorries")] == approx([25, 75])
    bank.enter("proportion=off")
    bank.assign_traffic(classes, gap=1e-12, warm=False)
    assert by_link(bank, "@cars")[11, 12] in (approx(0), approx(100))


def test_links_that_cost_nothing_hide_no_route():
    free = [(1, 11), (2, 11), (12, 14), (14, 12), (13, 14), (14, 3)]
    links = dict.fromkeys(free, (0, 0)) | {(11, 12): (5, 0.03), (11, 13): (5, 0.01)}
    set_trips(bank := road_bank([1, 2, 3], links), "trips", {(1, 3): 100, (2, 3): 300})
    bank.assign_traffic("trips", gap=1e-12)
    bank.select_link("11-12", "users")
    assert bank.matrix("users")[:2, 2] == approx([25, 75])


@pytest.mark.parametrize("seed", range(2))
def test_a_warm_and_a_cold_run_agree_by_class(seed, monkeypatch):
    bank, found = grid(seed), []
    for start in (None, [{**each, "demand": "cars"} for each in TWO_CLASSES]):
        if start:
            bank.assign_traffic([start[0], start[1] | {"cost_weight": 9}], warm=False)
            monkeypatch.setenv("MAPOCHO_THREADS", "2")
        bank.assign_traffic(TWO_CLASSES, gap=1e-12)
        total = bank.select_link("111-112", "s")
        assert total == approx(by_link(bank, "volau")[111, 112])
        found.append(bank.links()[["@s_1", "@s_2"]].to_numpy())
    assert found[0] == approx(found[1], abs=1e-4)
    assert bank.select_link("all", "every") == approx(
        sum(bank.matrix(n).sum() - bank.matrix(n).trace() for n in ("cars", "lorries"))
    )
    assert bank.links()["@every"].to_numpy() == approx(bank.links()["volau"].to_numpy(), abs=1e-6)


def uniform_grid():
    """Return a grid with very many routes of equal time, and lorries that are 3/7 of the cars."""
    (bank := grid(0)).calculate("ul1", "1")
    bank.calculate("ul2", ".001")
    bank.set_matrix("lorries", 3 / 7 * bank.matrix("cars"))
    return bank, [{"demand": name, "link_volumes": f"@{name}"} for name in ("cars", "lorries")]


@pytest.mark.parametrize("largest_system", [5000, 60])
def test_like_classes_have_their_share_of_every_link(largest_system, monkeypatch):
    monkeypatch.setattr(proportions, "_LARGEST_SYSTEM", largest_system)
    bank, classes = uniform_grid()
    bank.assign_traffic(classes, gap=1e-10)
    assert list(bank.links()["@cars"]) == approx(list(0.7 * bank.links()["volau"]), abs=1e-3)


def test_paths_that_are_not_shared_come_with_a_warning(monkeypatch):
    monkeypatch.setattr(proportions, "_LARGEST_SYSTEM", 60)
    bank, classes = uniform_grid()
    with pytest.warns(api.MapochoWarning, match="could not be shared in proportion"):
        bank.assign_traffic(classes, gap=1e-4)
    links = bank.links()
    assert list(links["@cars"] + links["@lorries"]) == approx(list(links["volau"]))
    bank.assign_traffic(classes, gap=0.5, warm=False)
    with pytest.warns(api.MapochoWarning, match="its paths are not unique"):
        bank.select_link("111-112", "users")


def test_select_link_replaces_no_other_attribute():
    (bank := fork()).set_attributes("links", {"i": [11], "j": [12], "@toll": [2]})
    bank.assign_traffic("trips")
    with pytest.raises(api.MapochoError, match="@toll holds other values"):
        bank.select_link("11-12", "toll")
    assert by_link(bank, "@toll")[11, 12] == 2 and len(bank.matrices()) == 1


def test_the_classes_turn_volumes_add_up(mapocho):
    (bank := grid(0)).assign_traffic(TWO_CLASSES, gap=1e-12)
    for name in ("@a", "@b"):
        bank.create_attribute("turns", name)
    bank.enter("~+;6.16;3;;@a;n;;@b;n;2;q")
    turns = bank.turns()
    assert list(turns["@a"] + turns["@b"]) == approx(list(turns["pvolau"]))
    classes = [
        each | {"turn_volumes": name} for each, name in zip(TWO_CLASSES, ("@a", "@b"), strict=True)
    ]
    bank.set_matrix("cars", 2 * bank.matrix("cars"))
    assert "out of date" in mapocho("export", "links", "links.csv", "--bank", "B").err
    bank.set_matrix("cars", bank.matrix("cars") / 2)
    bank.assign_traffic(classes, gap=1e-12, warm=False)
    for name in ("@a", "pvolau"):
        assert list(bank.turns()[name]) == approx(list(turns[name]), abs=1e-5)


def gate_trips(bank, gates):
    i, j = zip(*gates, strict=True)
    bank.set_attributes("links", {"i": i, "j": j, "@gate": list(gates.values())})
    bank.run("traversal", gates="@gate")
    table = bank.table("traversal")
    return dict(
        zip(zip(table["origin"], table["destination"], strict=True), table["trips"], strict=True)
    )


def test_traversal_counts_successive_gates():
    links = dict.fromkeys([(1, 11), (11, 12), (12, 13), (13, 2), (11, 14), (14, 13)], (1, 0))
    bank = road_bank([1, 2], links | {(11, 12): (1, 0.02), (11, 14): (1, 0.05)})
    set_trips(bank, "trips", {(1, 2): 140})
    bank.assign_traffic("trips", gap=1e-12)
    gates = {(1, 11): 1, (12, 13): 2, (13, 2): 3}
    assert gate_trips(bank, gates) == approx({(1, 2): 100, (2, 3): 100, (1, 3): 40})
    assert gate_trips(bank, gates | {(13, 2): -3}) == approx({(2, 3): 100, (1, 3): 40})


def test_a_subarea_by_hand(mapocho):
    lines = "t modes\na b 'bus' 2 1\nt vehicles\na 1 'bus' b 1 1 1 0 0 0 0 2\nt links\n"
    lines += "m 11 12 mod=cb\nm 12 13 mod=cb\nt lines\na L b 1 10 20\n 11 12 13"
    (bank := corridor()).edit(lines)
    bank.assign_traffic("trips", transit_vehicles=True)
    assert "2 are gates" in mapocho("subarea", "S", "--nodes", "2 12", "--bank", "B").out
    area = api.open("S")
    assert area.zones.tolist() == [2, 11, 13] and area.matrix("trips")[:, 2].tolist() == [
        200,
        100,
        0,
    ]
    assert by_link(area, "volad")[12, 13] == 12 and by_link(area, "volau")[12, 13] == 300
    Path("B").rename("gone")
    assert mapocho("replay", "again", "--bank", "S").status == 0


@pytest.mark.parametrize("seed", range(2))
def test_any_cordon_gives_the_full_runs_volumes(seed):
    (bank := grid(seed)).assign_traffic(TWO_CLASSES, gap=1e-11)
    nodes = bank.nodes()["i"]
    inside = nodes[np.random.default_rng(seed).random(len(nodes)) < 0.6].tolist()
    area = api.create("S", quiet=True)
    assert area.import_subarea("B", nodes=inside).difference < 1e-3
    full, own = by_link(bank, "volau"), by_link(area, "volau")
    assert all(own[link] == approx(full[link], abs=0.01) for link in own.keys() & full.keys())
    assert len(own) == sum(i in inside or j in inside for i, j in full)


def test_a_subarea_that_does_not_repeat_the_full_run_says_so(mapocho):
    (bank := fork()).assign_traffic("trips")
    bank.calculate("ul2", "0.02")
    assert "does not repeat" in mapocho("subarea", "S", "--nodes", "all", "--bank", "B").err


def test_polygons(mapocho):
    corridor().assign_traffic("trips")
    ring = [[10.5, -1], [13.5, -1], [13.5, 1], [10.5, 1], [10.5, -1]]
    hole = [[12.5, -0.5], [13.2, -0.5], [13.2, 0.5], [12.5, 0.5], [12.5, -0.5]]
    write("a.csv", "x,y\n" + "".join(f"{x},{y}\n" for x, y in ring))
    geometry = {"type": "Polygon", "coordinates": [ring, hole]}
    write("b.geojson", json.dumps({"type": "Feature", "geometry": geometry}))
    for name, zones in (("a.csv", [1, 2, 3]), ("b.geojson", [1, 2, 13])):
        assert mapocho("subarea", name[0] * 2, "--polygon", name, "--bank", "B").status == 0
        assert api.open(name[0] * 2).zones.tolist() == zones
    write("far.csv", "x,y\n50,50\n60,50\n60,60\n")
    assert "no node lies" in mapocho("subarea", "S", "--polygon", "far.csv", "--bank", "B").err
    assert not Path("S").exists()


@pytest.mark.slow
def test_chicago_sketch(mapocho):
    bank = api.create("B", quiet=True)
    parts = (f"tntp/Chicago-Sketch/ChicagoSketch_{name}.tntp" for name in ("net", "trips", "node"))
    bank.import_files(*map(public_data, parts))
    options = {"gap": 1e-10, "length_weight": 0.04, "toll_weight": 0.02}
    bank.run("assign", **options)
    links = bank.links().query("type < 3").nlargest(400, "volau")[::100]
    chosen, found = list(zip(links["i"], links["j"], strict=True)), []
    for is_warm in (False, True):
        if is_warm:
            bank.set_matrix("other", 1.5 * bank.matrix("demand").T)
            bank.run("assign", demand="other", gap=1e-4)
            bank.run("assign", **options)
        flows = [bank.select_link([link], f"s{n}") for n, link in enumerate(chosen)]
        found.append(bank.links()[[f"@s{n}" for n in range(len(chosen))]].to_numpy())
    assert (abs(found[0] - found[1]).max(axis=0) < 1e-3 * np.array(flows)).all()

    (left, right), (low, high) = (bank.nodes()[each].quantile([0.3, 0.8]) for each in ("xi", "yi"))
    write("box.csv", f"x,y\n{left},{low}\n{right},{low}\n{right},{high}\n{left},{high}\n")
    assert mapocho("subarea", "S", "--polygon", "box.csv", "--bank", "B").status == 0
    (area := api.open("S", quiet=True)).run("assign", **options, start="zero")
    full, own = by_link(bank, "volau"), by_link(area, "volau")
    assert len(own) > 800
    assert sum(abs(own[link] - full[link]) for link in own) < 1e-3 * sum(own.values())


def test_merging_and_splitting_by_hand(mapocho):
    (bank := corridor()).set_matrix("time", [[0, api.NO_PATH, 5], [api.NO_PATH, 0, 2], [9, 9, 0]])
    bank.set_matrix('mo"homes"', [10, 20, 40])
    bank.set_matrix("other", np.ones((3, 3)))
    write("zones.csv", "from,to,weight\n1,1,\n2,1,\n3,31,3\n3,32,1\n")
    options = "zones=zones.csv", "scenario=new", "sum=trips,homes", "mean=time", "weights=trips"
    assert mapocho("check", "rezone", *options, "--bank", "B") == (0, "", "")
    assert "nor as a mean: other" in mapocho("run", "rezone", *options, "--bank", "B").out
    new = bank.at("new")
    assert new.zones.tolist() == [1, 31, 32] and bank.zones.tolist() == [1, 2, 3]
    assert new.matrix("trips")[0].tolist() == [0, 225, 75]
    assert new.matrix("homes").tolist() == [30, 30, 10]
    assert new.matrix("time")[:2].tolist() == [[0, 3, 3], [9, 0, 0]]
    assert {(1, 11), (1, 12), (13, 31), (13, 32)} < by_link(new, "length").keys()
    assert mapocho("replay", "again", "--bank", "B").status == 0


@pytest.mark.parametrize("seed", range(2))
def test_any_correspondence_keeps_every_total(seed):
    bank, random = grid(seed), np.random.default_rng(seed)
    pairs = [(old, new) for old in bank.zones for new in random.choice(range(1, 9), 2, False)]
    weights = random.random((2, len(pairs)))
    columns = dict(zip(("from", "to"), np.array(pairs).T, strict=True))
    bank.set_table("map", columns | {"origin_weight": weights[0], "destination_weight": weights[1]})
    bank.set_table("land", {"zone": bank.zones, "jobs": bank.zones * 2.5})
    bank.change_zones("map", "new", sums=["cars", "land"])
    new = bank.at("new")
    assert new.matrix("cars").sum() == approx(bank.matrix("cars").sum(), rel=1e-13)
    assert new.table("land")["jobs"].sum() == approx(2.5 * bank.zones.sum(), rel=1e-13)
    assert new.assign_traffic("cars").converged and (new.turns()["tpf"] == 0).any()


def test_a_whole_model_folder(mapocho):
    bank = api.create("B", CASES / "tiny-policy", quiet=True)
    write("zones.csv", "from,to,weight\n2,2,\n4,2,\n1,71,2\n1,72,1\n")
    bank.run("rezone", zones="zones.csv", scenario="new")
    bank.at("new").export("model", "folder")
    new = api.create("N", "folder", quiet=True)
    assert {2, 71, 72} <= set(new.zones) and not {1, 4} & set(new.zones)
    for table, column, keys in (
        ("productions", "trips", ["purpose", "class"]),
        ("attractions", "trips", ["purpose"]),
        ("fixed_demand", "vehicles", ["road_class"]),
    ):
        before, after = (each.table(table).groupby(keys)[column].sum() for each in (bank, new))
        assert after.to_dict() == approx(before.to_dict())
    assert "Converged" in new.run("stgo").output


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("9,1,1", "zones.csv:2: there is no zone 9"),
        ("1,12,1", "12 is a node"),
        ("1,5,0", "add up to 0"),
        ("1,5,1\n1,5,2", "twice"),
    ],
)
def test_a_wrong_correspondence_changes_nothing(rows, said):
    with pytest.raises(api.MapochoError, match=said):
        (bank := corridor()).change_zones(write("zones.csv", f"from,to,weight\n{rows}\n"), "new")
    assert len(bank.scenarios()) == 1
