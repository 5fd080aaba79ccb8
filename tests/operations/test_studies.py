"""Scenarios that keep their own tables and results, beside the same work in two banks."""

import json
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mapocho as api
from mapocho.databank.bank import Bank
from mapocho.databank.network.scenario import Scenario
from mapocho.databank.tables import Table
from mapocho.operations.bank import scenarios, studies
from mapocho.operations.workspace import Workspace

from ..support import Modeller, assert_close, once, run_line, write

FARE = "modes.money_per_trip = 0.4 where mode=bs"


def done(line, typed=""):
    ending = run_line(f"mapocho {line}", typed)
    assert ending.status == 0, ending
    return ending


@pytest.fixture
def study(solved_bank):
    """S has the scenarios base and cheap. BASE and CHEAP are the same runs, a bank each."""

    def solve():
        for name in ("S", "BASE", "CHEAP"):
            shutil.copytree(solved_bank, name)
        done("scenario cheap --bank S")
        for bank in ("S@cheap", "CHEAP"):
            api.open(bank).enter(f"calc {FARE}")
            done(f"run stgo tolerance=1e-5 --bank {bank}")

    shutil.copytree(once("study", solve).folder, ".", dirs_exist_ok=True)
    return api.open("S", quiet=True)


def test_each_scenario_has_the_bits_that_a_bank_of_its_own_would(study):
    assert study.scenario == 1
    assert done("diff BASE S@base").out == "No differences.\n"
    found = run_line("mapocho diff CHEAP S@cheap").out.splitlines()[:-1]
    assert [line for line in found if "convergence: seconds" not in line] == [
        "scenario: title 'tiny-city', then 'cheap'"
    ]
    between = run_line("mapocho diff base cheap --bank S").out
    assert "table modes: money_per_trip in 1 of 7 rows, most in row 4: 1.02, then 0.4" in between


@pytest.mark.parametrize("bank", ["S", "S@base", "S@cheap", "S@2"])
def test_both_are_certified_and_neither_is_out_of_date(study, bank):
    assert done(f"certify --bank {bank}").err == ""
    assert done(f"export trips_bs trips.csv --bank {bank}").err == ""


@pytest.mark.parametrize("base", ["base", "@base", "1", "S@base", "BASE"])
def test_two_scenarios_compare_as_two_banks(study, base):
    expected = json.loads(done("compare --json --bank CHEAP --against BASE").out)
    assert json.loads(done(f"compare --json --bank S@cheap --against {base}").out) == expected
    assert expected["benefits"][-1]["money"] > 0


def test_python_names_a_scenario_in_the_same_way(study):
    cheap, expected = study.at("cheap"), api.open("CHEAP").compare("BASE")
    for base in ("base", 1, study.at("base"), study):
        assert cheap.compare(base)["benefits"].equals(expected["benefits"])
    assert_close(study.matrix("trips_bs", "cheap"), api.open("CHEAP").matrix("trips_bs"))
    assert study.scenarios()["name"].tolist() == ["base", "cheap"]
    cheap.report("page.html", against="base")
    done("report page2.html --bank S@cheap --against base")


def test_a_copy_is_out_of_date_once_it_is_changed_and_its_original_is_not(study):
    done("scenario dear --from cheap --bank S")
    assert done("export trips_bs trips.csv --bank S@dear").err == ""
    study.at("dear").calculate("modes.money_per_trip", 2, where="mode=bs")
    warning = done("export trips_bs trips.csv --bank S@dear").err
    assert "In S@dear, inputs have changed since STGO was run: table modes." in warning
    assert done("export trips_bs trips.csv --bank S@cheap").err == ""


def test_a_change_in_the_step_that_makes_the_copy_is_told_too(study):
    study.enter("scenario dear", "s=dear", "calc modes.money_per_trip = 2", "s=base")
    assert "table modes" in done("export trips_bs trips.csv --bank S@dear").err


def test_history_undo_replay_and_verify(study):
    assert "@cheap run stgo" in done("history --bank S").out
    assert "every hash is the same" in done("replay again --bank S").out
    done("verify --bank S")
    study.undo(3)
    assert done("diff BASE S").out == "No differences.\n"
    study.redo(3)
    assert done("diff again S").out == "No differences.\n"


def test_deleting_a_scenario_frees_its_data(study):
    done("scenario cheap --delete --bank S")
    assert run_line("mapocho diff BASE S").out.splitlines() == [
        "scenario-name 1: only in the second",
        "1 difference(s).",
    ]


def test_deleting_the_base_leaves_the_project_whole(study):
    study.delete_scenario("base")
    done("certify --bank S")
    with Bank.open(study.path) as bank:
        assert not bank.storage.section("matrix")


def test_an_emme_macro_shares_the_matrices_of_the_scenario_that_it_starts_in(study):
    copy = ["~+;1.22;3;%s%;9;copy;y;q", '~calc ms"left" = 7', "~+;1.22;1;10;empty;y;q"]
    study.at("cheap").enter(*copy, '~calc ms"more" = "left" + 1')
    assert (study.matrix("left", "cheap"), study.matrix("more", "cheap")) == (7, 8)
    assert "left" not in study.matrices()["name"].tolist()
    assert "copy (shares the data of cheap)" in done("scenario --bank S").out
    done("scenario cheap --from base --replace --bank S")
    assert study.matrix("left", 9) == 7
    assert "left" not in study.at("cheap").matrices()["name"].tolist()


def test_a_dry_run_follows_a_macro_between_scenarios(study):
    lines = ["scenario more --from cheap", "s=more", '~calc ms"own" = 1', "s=base"]
    write("good.mac", "\n".join([*lines, '~calc ms"seen" = "own"@more']))
    write("bad.mac", "\n".join([*lines, '~calc ms"seen" = "own"']))
    assert done("check good --bank S") == (0, "", "")
    assert 'bad.mac:5: matrix "own" does not exist' in run_line("mapocho check bad --bank S").err
    assert done("check stgo --bank S@cheap").err == ""
    assert len(study.scenarios()) == 2


def test_a_console_on_one_scenario_undoes_and_replays(study):
    typed = "\n".join(['ms"a" = 1', "s=base", 'ms"a" = 2', "s=cheap", 'ms"a" = 3', "undo", "q\n"])
    done("S@base", f"s=cheap\n{typed}")
    assert [command.split()[0] for command in study.history()["command"][-4:-1]] == [
        "@cheap",
        "@base",
        "@cheap",
    ]
    assert (study.matrix("a", "cheap"), study.matrix("a"), study.scenario) == (1, 2, 1)
    done("replay again --bank S")


def test_another_bank_is_read_at_a_scenario(study):
    done("new other")
    other = api.open("other")
    other.copy_from("S@cheap", scenarios={2: 5})
    other.select_scenario(5)
    other.copy_from("S@cheap", matrices=["trips_bs"])
    assert_close(other.matrix("trips_bs"), api.open("CHEAP").matrix("trips_bs"))
    shutil.rmtree("S")
    done("replay again --bank other")


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("scenario cheap --bank S", "there is already a scenario cheap"),
        ("scenario cheap --replace --bank S@cheap", "would be made from itself"),
        ("scenario 2040 --bank S", "'2040' cannot name a scenario"),
        ("scenario --from base --bank S", "the scenario needs a name"),
        ("scenario cheap --rename base --bank S", "scenario 2 is already named cheap"),
        ("certify --bank S@chep", "the bank has 1 base, 2 cheap"),
        ("compare --bank S --against chep", "there is no scenario 'chep'"),
        ("undo --bank S@cheap", "this command works on a whole bank"),
    ],
)
def test_slips_are_refused_and_change_nothing(study, line, error):
    steps, ending = len(study.history()), run_line(f"mapocho {line}")
    assert (ending.status, len(study.history())) == (1, steps)
    assert error in ending.err


def test_a_folder_wins_over_a_scenario_of_its_name_with_a_warning(study):
    shutil.move("CHEAP", "base")
    assert "for the scenario, write @base" in done("compare --bank S@cheap --against base").err


def test_a_choice_of_scenario_that_cannot_last_is_told(study):
    with pytest.warns(api.MapochoWarning, match="the choice of another does not last"):
        study.at("cheap").select_scenario("base")


def test_a_sweep_starts_from_the_scenario_that_is_named(study):
    write("cases.csv", "case\nsame\n")
    write(
        "fare.mac", '~for mode in modes where mode=bs\n~calc ms"fare" = %mode.money_per_trip%\n~end'
    )
    for name, fare in (("cheap", 0.4), ("base", 1.02)):
        done(f"sweep cases.csv fare --bank S@{name} --out out --workers 1")
        assert api.open("out/same/bank").matrix("fare") == fare


def test_a_variant_has_other_tables_and_headways(study):
    with Bank.open(study.path) as bank:
        modeller = Modeller(bank)

        work, table = Workspace(bank, pytest.fail), Table("purposes", ["purpose"], [["night"]])
        studies.vary_scenario(work, "night", [table], {"M1w": 20, "B1e": 30})
        bank.select_scenario(3)
        assert modeller.table("purposes") == [{"purpose": "night"}]
        headways = modeller.values("line", "hdwy")
        assert (headways["M1w"], headways["B1e"], headways["M1e"]) == (20, 30, 4.1)
        modeller.put("ms99", 5, "own")
        bank.select_scenario(1)
        assert len(modeller.table("purposes")) == 2
        studies.vary_scenario(work, "night", [], {}, keeps_results=True)
        assert bank.scalar('ms"own"@night') == 5


def test_one_scenarios_matrix_is_subtracted_from_anothers(study):
    expected = api.open("CHEAP").matrix("trips_bs") - api.open("BASE").matrix("trips_bs")
    study.enter(
        '~calc mf"gain" = "trips_bs"@cheap - "trips_bs"',
        'calc mf"again" = trips_bs@2 - trips_bs@base',
        '~calc mf"back" = "trips_bs"@cheap\' - "trips_bs"\'',
        '~calc ms"all" = "gain"',
        "s=cheap",
        '~let total = ms"all"@base',
        '~calc ms"copy" = %total%',
        "s=base",
    )
    assert_close(study.matrix("gain"), expected)
    assert_close(study.matrix("again"), expected)
    assert_close(study.matrix("back"), expected.T)
    assert_close(study.matrix("copy", "cheap"), expected.sum())
    with pytest.raises(api.AbsentError, match='"gain" does not exist in scenario cheap'):
        study.calculate("mf99", '"gain"@cheap')


@pytest.fixture
def two_networks(modeller):
    """Base has the links 1-2, 2-3 and 3-1; new lacks 3-1, and has 1-3 and the zone 4."""
    nodes = "t nodes\na* 1 0 0\na* 2 1 0\na* 3 2 0"
    links = "t links\na 1 2 10 c\na 2 3 20 c\na 3 1 40 c"
    write("base.in", f"t modes\na c 'car' 1\n{nodes}\n{links}\n")
    write("new.in", "t nodes\na* 4 3 0\nt links\nd 3 1\na 1 3 5 c\nm 2 3 23\n")
    modeller.enter("import base.in", "scenario new", "s=new", "import new.in")
    return modeller


def test_links_are_matched_by_their_nodes_and_the_others_are_named(two_networks):
    assert two_networks.run("calc @more = length - length@base") == 0
    assert two_networks.values("link", "@more") == {(1, 2): 0, (1, 3): 5, (2, 3): 3}
    told = two_networks.complaints
    assert "length@base counts as 0 on 1 link(s) (1-3), which scenario base lacks" in told
    assert "leaves out 1 link(s) (3-1), which only scenario base has; it adds up to 40" in told
    assert two_networks.run("s=base", "top @more@new, xj@new first 1") == 0
    assert two_networks.shown.splitlines()[-1].split() == ["2", "3", "3", "2"]


def test_zones_are_matched_by_number_and_the_others_are_named(two_networks):
    lines = ["s=base", '~calc mo"a" = p', "s=new", '~calc mo"b" = 10 * p - "a"@base']
    assert two_networks.run(*lines) == 0
    assert two_networks.matrix("b").tolist() == [9, 18, 27, 40]
    assert "scenario base lacks the zone(s) 4" in two_networks.complaints


def test_a_function_cannot_read_another_scenario(study):
    with pytest.raises(api.MapochoError, match="cannot use @walk@cheap, of another scenario"):
        study.set_function("fd9", "@walk@cheap")


_ACTS = st.tuples(
    st.sampled_from(["derive", "copy", "delete", "write", "write"]),
    st.integers(0, 9),
    st.sampled_from("abc"),
)


@given(st.lists(_ACTS, max_size=12))
def test_scenarios_see_what_plain_dictionaries_would(acts):
    """A derived scenario gets a copy of a dictionary, and one of module 1.22 the same one."""

    bank = Bank.in_memory(Scenario(1))
    work, seen, names = Workspace(bank, pytest.fail), {1: {}}, {}
    for value, (act, pick, word) in enumerate(acts):
        number = sorted(seen)[pick % len(seen)]
        if act == "derive":
            studies.derive_scenario(work, word, copy_of=number, replace=True)
            seen[names.setdefault(word, max(seen) + 1)] = dict(seen[number])
        elif act == "copy":
            scenarios.create_scenario(work, max(seen) + 1, copy_of=number)
            seen[max(seen) + 1] = seen[number]
        elif act == "delete" and len(seen) > 1:
            scenarios.delete_scenario(work, number)
            del seen[number]
            names = {name: of for name, of in names.items() if of != number}
        elif act == "write":
            bank.select_scenario(number)
            bank.matrices.write(bank.matrices.for_result(word, "ms"), np.array(value))
            bank.set_setting("el1", str(seen[number].setdefault("el1", value)))
            seen[number][word] = value
    for number, expected in seen.items():
        view = bank.at(number)
        found = {matrix.name: matrix.fill for matrix in view.matrices}
        found |= {"el1": int(view.setting("el1"))} if view.setting("el1") else {}
        assert found == expected
