"""Modules 2.41 and 2.42."""

from dataclasses import replace
from pathlib import Path

import pytest

from ..support import write


def nonzero(modeller, level, word):
    return {key: value for key, value in modeller.values(level, word).items() if value}


def test_a_result_and_its_total(town):
    selection = "mod=c;and not ci=1;and not cj=1;"
    town.enter(f"2.41;1;y;ul2;lanes*length;;{selection};5;4;ms7;lanekm;lane km of roads;1;q")
    expected = {(11, 12): 2, (12, 11): 3, (12, 13): 4, (11, 14): 3, (14, 13): 4}
    assert nonzero(town, "link", "ul2") == expected
    assert town.matrix("lanekm") == 16


@pytest.mark.parametrize(
    ("answers", "level", "word", "expected"),
    [
        ("ul1;ui1+uj1;;i=14;", "link", "ul1", {(14, 13): 70}),
        ("ui2;ui1*2;;11,12;", "node", "ui2", {11: 20, 12: 40}),
        ("ui2;lanes;;4;type=1;", "node", "ui2", {11: 2, 12: 5}),
        ("uj2;len;;2;type=1,2;", "node", "ui2", {11: 1, 12: 1, 13: 4, 14: 3}),
        ("ui2;lan;;3;i=12;", "node", "ui2", {12: 2.5}),
        ("ui2;lan;;5;i=12;", "node", "ui2", {12: 2}),
        ("ut2;hdwy/2;;all", "line", "ut2", {"east": 5, "e2": 10}),
        ("ut2;capt;;east;", "line", "ut2", {"east": 480}),
        ("ut2;length;;4;all;all", "line", "ut2", {"east": 3, "e2": 8}),
        ("us1;length;;e2;;type=2;", "segment", "us1", {("e2", 11, 14): 3, ("e2", 14, 13): 4}),
        ("ul1;60/hdwy;;4;all;j=13;", "link", "ul1", {(12, 13): 6, (14, 13): 3}),
        ("ui2;ut1;;4;all;all", "node", "ui2", {11: 3, 12: 3, 14: 2}),
        ("ul1;lanr;;all", "link", "ul1", {(11, 12): 3, (12, 11): 2}),
        ("us1;segnon;;east;;all", "segment", "us1", {("east", 11, 12): 2, ("east", 12, 13): 3}),
        ("ul1;put(get(1)+len);;type=2;", "link", "ul1", {(11, 14): 3, (14, 13): 7}),
        ("ut2;put(len+get(1)*(index2>1));;2;all;all", "line", "ut2", {"east": 3, "e2": 8}),
        ("ul1;10*index1+index2;;i=12;", "link", "ul1", {(12, 11): 41, (12, 13): 42}),
        ("tmpj1;len;;4;all;4;1;y;ui2;tmpi1;;13;", "node", "ui2", {13: 6}),
    ],
)
def test_the_keywords_decide_the_level(town, answers, level, word, expected):
    town.enter(f"2.41;1;y;{answers};4;q")
    assert nonzero(town, level, word) == expected


@pytest.mark.parametrize(
    ("selection", "count"),
    [
        ("*", 7),
        ("", 0),
        ("2;", 2),
        ("type=1;type=9;", 5),
        ("type=1,2;&!mod=w;", 2),
        ("not mod=h;", 3),
        ("mod=b;xor mod=w;", 4),
        ("type=9;or type=2;and i=1,11;", 2),
        ("length=0,.3;", 2),
        ("lin=e2;", 3),
        ("lin=e___;", 5),
        ("?;j=13 / a comment;", 2),
    ],
)
@pytest.mark.parametrize("single_precision", [True, False])
def test_link_selections(town, selection, count):
    town.enter(f"2.41;1;n;1;;{selection};5;4;ms1;;;1;6")
    assert town.matrix("ms1") == count


def test_turns_take_two_selections(town):
    town.read("2.31", "t turns\na 11 1 14 0\n")
    town.enter("2.41;1;y;up1;k+lengthn;;i=1;;all;4;q")
    assert nonzero(town, "turn", "up1") == {(1, 11, 12): 13, (1, 11, 14): 17}


def test_a_punch_has_each_keyword_and_reads_back(town):
    town.enter("2.41;1;n;len/2+lanes+len;;type=1;and i=11;;3;q")
    header, row = Path("batchout").read_text().splitlines()
    assert header.startswith("  inode  jnode") and row.startswith("     11     12")
    assert (header.split()[2:], row.split()[2:]) == (["len", "lanes", "result"], ["1", "2", "3.5"])
    town.enter("batchin=batchout;2.41;3;ul3;all;1,2,5;n;y;q")
    assert nonzero(town, "link", "ul3") == {(11, 12): 3.5}


def test_a_file_fills_only_the_selected_elements_that_it_names(town):
    write("nodes.txt", "node,value\n11,1.5\n12,2.5\n99,3.5\n")
    town.enter("batchin=?;2.41;3;ui2;12,14;;;nodes.txt;y;2;y;q", warning="skipped 2 line(s)")
    assert nonzero(town, "node", "ui2") == {12: 2.5}


def test_a_copy_from_another_scenario_matches_by_id(town):
    town.bank.put_scenario(replace(town.bank.scenario, number=2))
    town.read("2.11", "t links\na 11 13 9 c 1 1 1 0 0 7\n")
    town.enter("2.41;2;2;length;ul3;i=11;;q", warning="lacks 1 of the selected links")
    assert nonzero(town, "link", "ul3") == {(11, 12): 1, (11, 13): 7, (11, 14): 3}


def test_modes_are_added_and_removed(town):
    town.enter("2.41;1;y;modes;1;r;type=2;;y;1;y;modes;2;ch;type=9;;y;q")
    modes = town.bank.scenario.column("link", "modes").tolist()
    assert modes == ["w", "chbw", "cbr", "cbw", "chbw", "w", "cbr"]


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ("1;n;volau;", "needs the results of auto assignment"),
        ("1;y;timau", "timau cannot be written"),
        ("1;n;lenght;", "did you mean length?"),
        ("1;n;up1+hdwy;", "cannot be mixed"),
        ("1;n;len;;type=1,2,3", "one value, or a range"),
        ("1;y;hdwy;0;;all;4", "hdwy must be above 0"),
        ("1;y;modes;2;b;all;y", "is still used by line"),
        ("5", "choice 5 (parameters) is not supported"),
    ],
)
def test_refusal(town, answers, message):
    before = town.bank.scenario
    assert message in town.refused("2.41", answers)
    assert town.bank.scenario is before


def test_an_extra_attribute_gives_its_default_to_new_elements(town):
    town.enter("2.42;2;1;@stop;is a bus stop;7;q")
    town.enter("2.41;1;y;@stop;y;a / b;@stop+1;;14;;4;1;y;ul1;@stopj;;j=14;;4;q")
    town.read("2.11", "t nodes\na 15 0 0\n")
    assert town.values("node", "@stop") == {1: 7, 2: 7, 11: 7, 12: 7, 13: 7, 14: 8, 15: 7}
    assert nonzero(town, "link", "ul1") == {(11, 14): 8}
    assert town.bank.scenario.extras["@stop"].description == "a / b"


def test_extra_attributes_are_deleted_if_present(town):
    town.enter("2.42;2;2;@a;;;2;5;@b;;;2;3;@a;~?e;;q")
    for _ in range(2):
        town.enter("2.42;3;@a;~?!e;y;~?q=0;;7")
        assert list(town.bank.scenario.extras) == ["@b"]
    town.enter("2.42;1;y;q")
    assert not town.bank.scenario.extras


def test_an_extra_attribute_is_modified_and_reset(town):
    town.enter("2.42;2;3;@fare;old;1;4;@fare;new;2;q")
    assert town.values("line", "@fare") == {"e2": 1, "east": 1}
    town.enter("2.42;6;@fare;y;q")
    assert town.values("line", "@fare") == {"e2": 2, "east": 2}
