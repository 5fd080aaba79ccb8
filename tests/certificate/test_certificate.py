"""The certificate passes an equilibrium, and nothing else."""

import ast
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from mapocho.certificate.verdict import certify
from mapocho.databank.bank import Bank
from mapocho.databank.network.scenario import RESULTS
from mapocho.interpreter.language.macro_files import STANDARD_MACROS

from ..macros.cities import random_city, write_folder
from ..macros.conditions import Conditions
from ..macros.support import TIGHT, Solved, SolvedTinyCity
from ..support import ROOT, TINY_CITY, load_case, once, write

OTHER_FORMULAS = "other cost formulas"


def certificate(mapocho, *options):
    ending = mapocho("certify", "--json", *options, "--bank", "B")
    fields = json.loads(ending.out)
    assert (ending.status, ending.err) == (0 if fields["ok"] else 3, "")
    return fields


def failed(bank):
    return {each.condition for each in certify(bank).findings if not each.ok}


def test_the_exact_equilibrium_meets_every_condition(mapocho):
    SolvedTinyCity(mapocho, *TIGHT)
    fields = certificate(mapocho, "--tolerance", "1e-8")
    assert fields["ok"] and max(fields["residuals"].values()) < 1e-8
    assert fields["residuals"].keys() >= {
        *("productions", "attractions", "nest_shares", "mode_shares", "destinations"),
        *("wardrop", "transit_strategies", "costs"),
    }
    assert "Certified" in mapocho("certify", "--bank", "B").out


@pytest.mark.parametrize(
    ("options", "status", "condition"),
    [
        (["max_loops=1"], 3, "flows"),
        (["max_loops=2"], 3, "mode_shares"),
        (["tolerance=0.2"], 0, "flows"),
        (["balance_tolerance=0.3"], 0, "attractions"),
        (["auto_gap=1"], None, "wardrop"),
    ],
)
def test_a_run_stopped_early_fails(mapocho, options, status, condition):
    mapocho("new", "B", "--from", TINY_CITY)
    write("heavy.mac", "~update productions.trips = 2 * trips\n")
    mapocho("run", "heavy", "--bank", "B")
    if status is None:  # all-or-nothing
        options = [*options, "max_loops=1", "start=zero"]
    assert mapocho("run", "stgo", *options, "--bank", "B").status == (
        3 if status is None else status
    )
    fields = certificate(mapocho)
    assert not fields["ok"] and condition in fields["failed"]


def test_the_residuals_are_those_of_the_textbook(mapocho):
    solved, city = SolvedTinyCity(mapocho, "max_loops=1", status=3), load_case("tiny-city")
    model = Conditions(city["inputs"], solved.by_id("links", "volau"), {})
    stored = {key: solved.matrix("_".join(["trips", *key]), model.zones) for key in model.trips}
    misplaced = {"nest_shares": 0, "mode_shares": 0}
    for purpose in city["inputs"]["purposes"]:
        for person in purpose["classes"]:
            own = [key for key in stored if key[:2] == (purpose["name"], person["name"])]
            nests = [[key for key in own if key[2] in nest["modes"]] for nest in purpose["nests"]]
            levels = [("nest_shares", nest, own) for nest in nests]
            levels += [("mode_shares", [key], nest) for nest in nests for key in nest]
            for condition, part, whole in levels:
                share = sum(model.trips[key] for key in part)
                share = share / np.maximum(sum(model.trips[key] for key in whole), 1e-300)
                expected = share * sum(stored[key] for key in whole)
                misplaced[condition] += abs(sum(stored[key] for key in part) - expected).sum() / 2
    residuals = certificate(mapocho)["residuals"]
    for condition, trips in misplaced.items():
        assert residuals[condition] == approx(trips / sum(stored.values()).sum()) != 0
    assert residuals["flows"] == 1


def test_the_tolerance_is_the_models_own_unless_one_is_given(mapocho, tiny_folder):
    with (tiny_folder / "settings.csv").open("a") as file:
        file.write("tolerance,0.2\n")
    Solved(mapocho, tiny_folder)
    assert certificate(mapocho)["ok"]
    assert not certificate(mapocho, "--tolerance", "1e-6")["ok"]


@pytest.fixture
def bank(mapocho):
    """A city with turns and two lots. What a test changes is never stored."""

    def solve():
        write_folder(random_city("certificate", turns=6, purposes=2, classes=2), "city")
        Solved(mapocho, "city")

    once("a city to certify", solve).copy("B")
    with Bank.open(Path("B"), write=False) as opened:
        assert failed(opened) == set()
        yield opened


def test_one_cell_of_any_result_changed_by_a_thousandth_fails(bank):
    random, results = np.random.default_rng(5), [m for m in bank.matrices if m.kind != "ms"]
    assert len(results) > 40
    for matrix in results:
        cells = np.array(bank.matrices.read(matrix))
        cell = random.choice(np.flatnonzero(abs(cells) < 1e10))
        cells.flat[cell] += 1e-3
        bank.matrices.write(matrix, cells)
        found = certify(bank)
        assert not found.ok and OTHER_FORMULAS not in found.notes[0], matrix.name
        bank.matrices.put(matrix)
    assert failed(bank) == set()


def test_one_changed_value_of_any_network_result_fails(bank):
    scenario = bank.scenario
    results = [(k, name) for of in RESULTS.values() for k, names in of.items() for name in names]
    for kind, name in [*results, ("link", "@walk"), ("link", "@stgo_flow")]:
        values = np.array(scenario.column(kind, name))
        values[values.argmax()] += 0.01
        bank.put_scenario(scenario.with_columns(kind, {name: values}))
        assert failed(bank), name


@pytest.mark.parametrize(
    ("change", "condition", "where"),
    [
        (
            '~calc mf"trips_bs" = "trips_bs" + (p == 2) * (q == 3)',
            "totals",
            "trips_bs, from 2 to 3",
        ),
        ('~calc mf"trips_work_car_ad" = 1e300', "productions", "work_car, zone"),
        ('~calc mf"logsum_work_car" = -1e300', "logsums", "logsum_work_car"),
        ("~update mode_totals.trips = trips + 1 where mode=ap", "totals", "mode_totals, ap"),
        ("~update productions.trips = trips + 1 where zone=2", "productions", "zone 2"),
        ("~update attractions.trips = 2 * trips where zone=2", "attractions", "work, zone 2"),
        ("~+;2.41;1;y;ul2;ul2 / 2;;i=11;;4;q", "costs", "11-1"),
        ("~+;2.41;1;y;ut3;9;;line=M1e;;4;q", "transit_strategies", ""),
    ],
)
def test_an_edit_is_named(mapocho, change, condition, where):
    solved = SolvedTinyCity(mapocho)
    write("edit.mac", f"{change}\n")
    solved.run(macro="edit")
    fields = certificate(mapocho)
    assert where in fields["failed"][condition]
    assert "changed after the run" in fields["notes"][0]


@pytest.mark.parametrize(
    ("step", "old", "new"),
    [
        ("modes", '* "road_distance"', '* "road_distance" + 0.01'),
        ("cost", "a * time", "0.9 * a * time"),
        ("parking", '+ "_parking_time"', '+ 2 * "_parking_time"'),
        ("transit", "%assignment.wait_weight%", "3"),
    ],
)
def test_other_cost_formulas_are_said_to_be_so(mapocho, step, old, new):
    Path("stgo").mkdir()
    own = Path(shutil.copy(STANDARD_MACROS / "stgo" / f"{step}.mac", "stgo"))
    own.write_text(own.read_text().replace(old, new))
    Solved(mapocho, TINY_CITY)
    ending = mapocho("certify", "--bank", "B")
    assert ending.status == 3 and OTHER_FORMULAS in ending.out


def test_an_argument_of_the_run_counts_as_an_input(mapocho):
    write_folder(random_city("arguments", lam=None, lots=3), "city")
    Solved(mapocho, "city", "parking_lambda=0.7")
    assert certificate(mapocho)["ok"]


@pytest.mark.parametrize("change", [None, "~+;2.41;1;y;hdwy;hdwy / 2;;all;4;q"])
def test_without_results_nothing_is_certified(mapocho, change):
    mapocho("new", "B", "--from", TINY_CITY)
    if change:
        write("change.mac", f"~<stgo\n{change}\n")
        assert mapocho("run", "change", "--bank", "B").status == 0
    fields = certificate(mapocho)
    assert not fields["ok"] and "run stgo" in fields["notes"][0]


def test_it_shares_only_the_path_engines_with_the_macro():
    imported = {
        node.module
        for path in (ROOT / "certificate").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.level == 2
    }
    computing = {name for name in imported if not name.startswith(("common", "databank"))}
    assert computing == {"engines.paths.distances", "engines.transit.strategies"}
