"""From TNTP files to an equilibrium, by the commands that a modeller types."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mapocho as api
from mapocho.databank.bank import Bank
from mapocho.databank.network.roads import Roads
from mapocho.databank.network.saved_paths import AssignedPaths
from mapocho.databank.storage.objects import Stored

from ..formats.test_tntp import NET, TRIPS
from ..support import public_data, read_rows, write


class Assigned:
    def __init__(self, mapocho, *files):
        self._mapocho = mapocho
        mapocho("new", "B")
        imported = mapocho("import", *files, "--bank", "B")
        assert (imported.status, imported.err) == (0, "")

    def run(self, *options, status=0):
        self.ending = self._mapocho("run", "assign", *options, "--bank", "B")
        assert self.ending.status == status, self.ending
        return {name: float(value) for name, value in self.rows("assignment")[0].items()}

    def rows(self, name):
        assert self._mapocho("export", name, "out.csv", "--bank", "B").status == 0
        return read_rows("out.csv")

    def volumes(self):
        """By link of the file; a list, since links may be parallel."""
        rows = [row for row in self.rows("links") if row["@tntp_i"] != "0"]
        return sorted((int(r["@tntp_i"]), int(r["@tntp_j"]), float(r["volau"])) for r in rows)


def published(name, kind):
    (path,) = public_data(f"tntp/{name}").glob(f"*_{kind}.tntp")
    return path


def table(path):
    body = path.read_text().split("<END OF METADATA>")[-1]
    rows = [line.replace(";", " ").split() for line in body.splitlines()]
    return np.array(sorted([float(x) for x in row] for row in rows if row and row[0].isdigit()))


@pytest.mark.parametrize(
    ("name", "weight", "objective"),
    [
        ("SiouxFalls", 0, 4231335.287107440),
        ("Barcelona", 0, 1265654.92203176),
        ("Winnipeg", 0, 827911.494629963),
        ("Chicago-Sketch", 0.04, 17313018.7387477),
        ("Braess-Example", 0, 386),
    ],
)
def test_a_published_optimum(mapocho, name, weight, objective):
    bank = Assigned(mapocho, published(name, "trips"), net := published(name, "net"))
    result = bank.run("demand=demand", "gap=1e-11", f"length_weight={weight}", "toll_weight=0.02")
    _, _, capacity, length, time, b, power = table(net).T[:7]
    v = np.array(bank.volumes())[:, 2]
    by_hand = v @ (time * (1 + b * (v / capacity) ** power / (power + 1)) + weight * length)
    assert (by_hand, result["objective"]) == approx((objective, objective), rel=1e-9)
    assert result["relative_gap"] <= 1e-11


def test_the_published_flows_of_anaheim(mapocho):
    bank = Assigned(mapocho, published("Anaheim", "net"), published("Anaheim", "trips"))
    bank.run("gap=1e-12")
    assert np.array(bank.volumes()) == approx(table(published("Anaheim", "flow"))[:, :3], abs=0.1)


@pytest.fixture
def two_bridges(mapocho):
    return Assigned(mapocho, write("net.tntp", NET), write("trips.tntp", TRIPS))


def test_parallel_links_and_a_zone_that_is_a_junction(two_bridges):
    # 3,000 cars cross zone 2 to reach zone 3, after 10 + v/100 or 20 + v/100 minutes; then 5.
    result = two_bridges.run("gap=1e-12", "times=cost")
    assert np.array(two_bridges.volumes()) == approx(
        np.array([[1, 2, 1000], [1, 2, 2000], [2, 3, 3000]])
    )
    assert result["objective"] == approx(40_000 + 25_000 + 15_000)
    assert float(two_bridges.rows("cost")[2]["value"]) == approx(35)


def test_the_times_may_go_to_a_new_numbered_matrix(two_bridges):
    two_bridges.run("gap=1e-12", "times=mf9")
    assert float(two_bridges.rows("mf9")[2]["value"]) == approx(35)


def test_a_toll_and_a_length_count_as_time(two_bridges):
    # The first bridge costs 100 * 0.12 - (4 - 2) * 1 = 10 minutes more, which makes them equal.
    two_bridges.run("gap=1e-12", "toll_weight=0.12", "length_weight=1")
    assert [volume for *_, volume in two_bridges.volumes()] == approx([1500, 1500, 3000])


CLASSES = [{"demand": "few", "link_volumes": "@few"}, {"demand": "many"}]


@pytest.fixture
def grid_bank(mapocho):
    """Return what makes and assigns a bank of nine zones, each joined to the next three."""
    ends = [(i, (i + ahead) % 9) for i in range(9) for ahead in (1, 2, 3)]
    rows = "".join(f"{i + 1} {j + 1} 50 1 {1 + i * j % 4} 0.15 4 0 0 1 ;\n" for i, j in ends)
    header = "<NUMBER OF ZONES> 9\n<NUMBER OF LINKS> 27\n<FIRST THRU NODE> 1\n"

    def assigned(name):
        bank = api.create(name)
        bank.import_files(write("ring_net.tntp", header + rows))
        bank.set_matrix('mf"few"', 5)
        bank.set_matrix('mf"many"', 10)
        assert bank.assign_traffic(CLASSES).converged
        return bank

    return assigned


def test_one_command_takes_files_to_flows(mapocho):
    files = write("net.tntp", NET), write("trips.tntp", TRIPS)
    assert mapocho("assign", *files, "gap=1e-9", "--flows", "flow.tntp").status == 0
    volumes = np.loadtxt("flow.tntp", skiprows=1, usecols=2)
    assert sorted(set(volumes.round(3)) - {0}) == [1000, 2000, 3000]  # two bridges, and both
    assert mapocho("assign", files[1], "--bank", "B").status == 1 and not Path("B").exists()
    assert mapocho("assign", *files, "--bank", "B", "--flows", "links.csv").status == 0
    assert mapocho("assign", *files, "--bank", "B").status == 1
    assert mapocho("replay", "again", "--bank", "B").status == 0


@pytest.mark.parametrize("bank", [(), ("--bank", "B")])
@pytest.mark.parametrize("flows", ["flow.txtt", "flow.omx", "absent/flow.tntp", "folder.csv"])
def test_a_file_that_cannot_take_the_flows_is_refused_before_the_work(mapocho, flows, bank):
    files = write("net.tntp", NET), write("trips.tntp", TRIPS)
    Path("folder.csv").mkdir()
    ending = mapocho("assign", *files, "--flows", flows, *bank)
    assert ending.status and ending.err and "gap" not in ending.out and not Path("B").exists()
    assert "gap" in mapocho("assign", *files, "--flows", "flow.csv", *bank).out


def test_a_second_run_starts_from_the_first(two_bridges):
    assert [two_bridges.run(start)["iterations"] for start in ("start=warm",) * 2] == [1, 0]
    assert two_bridges.run("start=zero")["iterations"] == 1


def test_paths_saved_with_a_fourth_array_and_idle_arcs_are_read(two_bridges):
    two_bridges.run()
    with Bank.open(Path("B")) as bank:
        sizes, arcs, flows = (saved := bank.scenario.paths).bushes
        all_on_one = Stored(np.where(np.isclose(flows.array, 1000), 0, flows.array))
        paths = replace(saved, bushes=[sizes, sizes, arcs, all_on_one])
        bank.put_scenario(replace(bank.scenario, paths=paths))
        bank.commit("older")
    assert two_bridges.run()["objective"] == approx(80_000)


def test_large_paths_are_kept_in_parts_and_read_as_one(grid_bank, monkeypatch):
    whole = grid_bank("whole")
    monkeypatch.setattr("mapocho.databank.network.saved_paths._WORTH_PARTS", 0)
    parts = grid_bank("parts")
    for bank, arrays in ((whole, 3), (parts, 12)):  # two classes, each in two batches
        with Bank.open(bank.path) as opened:
            assert len(opened.scenario.paths.bushes) == arrays
            paths = AssignedPaths(Roads(opened.view()), opened.scenario.paths)
            from_zones = paths.roads.graph.tail < 9
            assert [paths.volumes(index)[from_zones].sum() for index in (1, 0)] == approx(
                [720, 360]
            )
        assert bank.assign_traffic(CLASSES).iterations == 0
    assert parts.links().equals(whole.links())


def test_a_long_assignment_says_what_it_needs_and_shows_its_gaps(grid_bank, monkeypatch, capsys):
    monkeypatch.setattr("mapocho.operations.assignment.watching._LONG", 0)
    monkeypatch.setenv("MAPOCHO_MEMORY_MB", "100")
    with pytest.warns(api.MapochoWarning, match="needs about 0.4 GB, and the memory budget is 0.1"):
        grid_bank("B")
    gaps = re.findall(r"iteration \d+: relative gap (\S+)", capsys.readouterr().out)
    assert float(gaps[0]) > 1e-3 > 1e-6 >= float(gaps[-1])


def test_too_few_iterations_keep_the_results_and_say_so(mapocho):
    curved = NET.replace("1 1 0 100", "1 4 0 100")
    bank = Assigned(mapocho, write("net.tntp", curved), write("trips.tntp", TRIPS))
    assert bank.run("gap=1e-14", "iterations=1", status=3)["relative_gap"] > 1e-14
    assert "Not converged" in bank.ending.err


def test_a_demand_that_is_not_there(mapocho, two_bridges):
    ending = mapocho("run", "assign", "demand=demnd", "--bank", "B")
    assert ending.status == 1 and "did you mean demand?" in ending.err
