"""Modules 1.21, 1.22, 1.23, 1.31 and 4.12."""

import shutil
from pathlib import Path

import pytest

from mapocho.databank.bank import Bank

from ..support import Modeller, assert_close, grid


def titles(modeller):
    return {each.number: each.title for each in modeller.bank.scenarios}


def test_a_copy_takes_everything_and_then_goes_its_own_way(town):
    town.put("ms1", 10)
    town.enter("5.11;1;1;1;ms1;;;;0;;", "5.21;2", warning="no path")
    for _ in range(2):
        town.enter("1.22;2;20;~?!e;y;~?q=0;;3;1;20;test of a toll;y;q")
    assert (town.bank.scenario.number, town.values("link", "volau")[1, 11]) == (20, 10)
    town.enter("2.41;1;y;length;9;;all;4;q;s=1")
    assert town.values("link", "length")[11, 12] == 1 and town.bank.scenario.has_results("auto")


def test_the_lowest_scenario_follows_a_deleted_current_one(modeller):
    modeller.enter("1.22;1;7;seven;n;1;5;;n;2;1;y;5;5;five;6;2;7")
    assert (titles(modeller), modeller.bank.scenario.number) == ({5: "five", 7: "seven"}, 5)
    assert Path("reports").read_text().splitlines()[2].split()[0] == "*5"


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ("1.22;1;1", "scenario 1 already exists"),
        ("1.22;2;1;y", "scenario 1 is the only one"),
        ("1.22;3;1;2;;n;4;1;y;2;1;y", "scenario 1 is protected"),
        ("1.22;4;1;y;q;2.41;1;y;ui1;1;;all;4", "scenario 1 is protected"),
        ("3.12;5;mf1;y;2;mf1;y", "mf1 is protected"),
        ("3.12;5;mf1;y;q;3.21;1;y;mf1", "mf1 is protected"),
        ("1.31;2", "no bank is open"),
        ("1.31;1;nowhere/emmebank", "there is no bank in"),
        ("4.12;2;fd1;timau;", "function fd1 cannot use timau"),
    ],
)
def test_refusal(three_zones, answers, message):
    assert message in three_zones.refused(answers)


def test_protection_is_lifted_again_and_outlasts_delete_all(three_zones):
    three_zones.enter("3.12;5;mf1;y;5;mf2;y;5;mf2;n;7;y;q", "1.22;4;1;y;4;1;n;5;1;free;q")
    assert [matrix.key for matrix in three_zones.bank.matrices] == ["mf1"]
    assert titles(three_zones) == {1: "free"}


def test_titles_units_and_the_log_book(modeller):
    modeller.enter("1.23;1;A / B;2;base;3;mi;;kWh;7;5;4;c='a note'")
    modeller.run("~o=7", "~/%tp%|%ts%|%tl%|%tc%|%te%", "~+;1.21;2")
    assert modeller.shown == "A / B|base|mi|$|kWh\n"
    assert "run test.mac\nNote: a note" in Path("reports").read_text()


def test_functions_are_added_deleted_and_punched(modeller):
    modeller.enter("4.12;2;fd1;length*;(1+volau/900);;fd2;1;;fd10;2;;ft1;3;;;3;ft1;4;;;q")
    for _ in range(2):
        modeller.enter("4.12;4;fd2,fd10;;~?!e;y;q")
    expected = {"fd1": "length* (1+volau/900)", "ft1": "4"}
    assert modeller.bank.functions == expected
    modeller.enter("4.12;6;1;y;7")
    assert not modeller.bank.functions
    modeller.enter("batchin=batchout;4.11;2")
    assert modeller.bank.functions == expected


@pytest.fixture
def other(three_zones):
    """A bank in the folder Base, with zones 2, 5 and 9 in its scenario 10."""
    with Bank.create(Path("Base")) as bank:
        owner = Modeller(bank)
        owner.enter("1.22;1;10;theirs;y;2;1;y;q;4.12;2;fd3;7;;;q")
        owner.add_zones([2, 5, 9])
        owner.put("mf7", "10 20 30; 40 50 60; 70 80 90", "time")
        owner.put("ms7", 1.5)
        owner.enter("3.01;2;gb;north;4;5,9;;;q")
    return three_zones


@pytest.mark.parametrize("answer", ["y;", ""], ids=["expected", "unexpected"])
def test_a_matrix_is_imported_by_zone_number(other, answer):
    other.enter(rf'1.31;1;base\emmebank;{answer}2;3;3;mf"time";mf1;n;y;2;3;3;ms7;ms1;n;y;q')
    assert_close(other.matrix("time"), grid("1 2 3; 4 10 20; 7 40 50"))
    assert other.matrix("ms1") == 1.5


def test_what_is_imported_outlives_its_source(other):
    other.enter("1.31;1;Base;y;2;1;3;10;;n;2;1;3;10;11;y;mine;2;2;2;2;4;3;gb;2;3;1;2;3")
    assert (
        titles(other) == {1: "", 10: "theirs", 11: "mine"} and "mf7" in Path("reports").read_text()
    )
    # The zones agree, so this y is spare.
    other.enter("s=10;1.31;1;Base;y;2;3;2;q", warning="all the matrices are imported")
    shutil.rmtree("Base")
    with Bank.open(Path("bank"), write=False) as bank:
        assert (bank.zones.tolist(), bank.groups("gb").tolist()) == ([2, 5, 9], [0, 4, 4])
        assert (bank.functions["fd3"], Modeller(bank).matrix("mf7").sum()) == ("7", 450)


@pytest.mark.parametrize(("replace", "total"), [("y", 120), ("n", 0)])
def test_a_range_of_matrices(other, replace, total):
    other.put("mf7", 0)
    other.enter(f"1.31;1;Base;y;2;3;2;mf01,mf99;{replace};y;4")
    assert (other.matrix("mf7").sum(), other.bank.matrices.find("ms7")) == (total, None)


@pytest.mark.parametrize("answer", ["f7", "7", "mf1,ms9", "y"])
def test_an_answer_that_is_no_range_imports_nothing(other, answer):
    assert other.refused(f"1.31;1;Base;y;2;3;2;{answer}")
    assert other.bank.matrices.find("mf7") is None


@pytest.mark.parametrize(("answers", "status"), [("q", 0), ("y;q", 0), ("4", 1), ("y;4", 1)])
def test_a_range_is_not_imported_without_its_yes(other, answers, status):
    other.put("mf7", 3)
    assert other.run(f"~+;1.31;1;Base;y;2;3;2;mf1,mf99;{answers}") == status
    assert (other.matrix("mf7") == 3).all()


@pytest.mark.parametrize(
    ("prepare", "work"),
    [
        ("5.11;1;1;1;ms1;;;mf1;n;0;;", "5.21;2"),
        ("5.11;2;ms1;mf1;n;;;;;;;*;1;1;0;1;0.5;1;1;1;n", "5.31;2"),
        ("5.11;1;1;1;ms1;;;;0;;;5.21;2", "6.16;4;length;;+;;3;1;;mf1;n;;@a;n;;2"),
    ],
)
def test_work_refused_for_a_protected_scenario_leaves_matrices_alone(town, prepare, work):
    town.put("ms1", 0)
    town.put("mf1", 0)
    town.enter("2.42;2;2;@a;;;q", prepare, "1.22;4;1;y;q")
    town.put("mf1", 7)
    assert "scenario 1 is protected" in town.refused(work)
    assert (town.matrix("mf1") == 7).all()
