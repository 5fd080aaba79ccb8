"""The edits of the network, on a town whose numbers can be followed by hand."""

import re
import shutil

import pytest
from pytest import approx

import mapocho as api

from ..coded_town import copy_town, hashes, itinerary, link, skims
from ..support import public_data, write


@pytest.fixture
def town():
    return copy_town()


def column(bank, line, name):
    return bank.segments().query("line == @line")[name].tolist()


def turns(bank):
    return {(t.i, t.j, t.k): (t.tpf, t.up1) for t in bank.turns().itertuples()}


def test_a_split_shares_out_what_adds_up_and_copies_the_rest(town):
    assert town.split_link((11, 12), at=(0.5, 0.3)).nodes == [83]
    assert town.nodes().query("i == 83")[["xi", "yi"]].to_numpy().tolist() == [[0.5, 0]]
    for (i, j), length, minutes in [((11, 83), 0.5, 0.75), ((12, 83), 1.5, 2.25)]:
        own = link(town, i, j)
        assert (own["length"], own["ul1"], own["ul2"], own["lanes"]) == (length, minutes, 1000, 2)
    assert itinerary(town, "B1") == [11, 83, 12, 13]
    assert column(town, "B1", "us1") == [1, 3, 6]
    assert column(town, "B1", "dwt") == [0, 0.5, 0.25]
    assert column(town, "B1", "noboa") == [0, 1, 0]
    assert [turns(town)[turn] for turn in [(83, 12, 22), (83, 12, 13), (11, 83, 11)]] == [
        (0, 0),
        (1, 0.5),
        (0, 0),
    ]


def test_a_merge_takes_a_split_back(town):
    town.reshape_link((11, 12), [(1, 1)])
    before = town.links(), town.segments(), town.turns(), town.table("vertices_1")
    town.enter("split link 11 12 at 0.25 as 50", "merge links at 50")
    after = town.links(), town.segments(), town.turns(), town.table("vertices_1")
    assert [old.equals(new) for old, new in zip(before, after, strict=True)] == [True] * 4


def test_a_merge_names_what_it_cannot_keep(town):
    town.enter("delete link 12 22 both", "set link 21 22 both ul2=700 length=3")
    with pytest.warns(api.MapochoWarning, match="differ in ul2; the longer one's hold"):
        town.merge_links(22)
    assert [link(town, 21, 23)[name] for name in ("length", "ul1", "ul2")] == [5, 6, 700]


def test_a_function_that_does_not_add_up_is_told_of(town):
    town.set_function("fd1", "ul1 + 1")
    with pytest.warns(api.MapochoWarning, match="fd1 does not add up .* by up to 25 %"):
        town.split_link((21, 22))  # 3 + 1 becomes 1.5 + 1 twice
    assert link(town, 21, 83)["ul1"] == 1.5


def test_a_toll_is_paid_once_after_a_split(town):
    town.create_attribute("links", "@fee")
    town.set_link((12, 13), {"@fee": 8})
    town.set_table("tolls", {"i": [12, 11], "j": [13, 12], "toll": [100, 50]})
    with pytest.warns(api.MapochoWarning, match="tolls names link 12-13; those rows now name"):
        town.split_link((12, 13), 0.25, sharing=["@fee"], stopping=True)
    assert [link(town, *each)["@fee"] for each in ((12, 83), (83, 13))] == [2, 6]
    assert town.table("tolls").to_numpy().tolist() == [[12, 83, 100], [11, 12, 50]]
    assert column(town, "B1", "noboa") == [0, 0, 0]

    town.create_scenario(2, copy_of=1)  # which shares the table
    with pytest.warns(api.MapochoWarning, match="which this scenario no longer has"):
        town.split_link((11, 12))


def test_a_new_link_is_measured_and_takes_after_another(town):
    town.enter("add node 30 at 2 3 label='Los Andes'", "add link 12 30 via 4 1.5 like 11 12 both")
    own = link(town, 30, 12)  # twice the 2.5 of a triangle 3, 4, 5
    assert [own[name] for name in ("length", "ul1", "ul2", "modes")] == [5, 7.5, 1000, "cbw"]
    town.enter("add link 30 13 modes=w length=9 #name='Paseo / norte' / a comment")
    assert [link(town, 30, 13)[name] for name in ("length", "#name")] == [9, "Paseo / norte"]


def test_a_move_keeps_lengths_and_results_unless_it_stretches(town):
    skims(town)
    town.move_node(13, (5, 4))
    assert link(town, 12, 13)["volau"] > 0 and link(town, 12, 13)["length"] == 2
    town.undo()
    town.move_node(13, (5, 4), stretching=True)
    assert [link(town, 12, 13)[name] for name in ("length", "ul1")] == [5, 10]
    assert column(town, "B1", "us1") == [4, 15]
    assert "volau" not in town.links()


def test_lines_are_routed_extended_rerouted_cut_and_reversed(town):
    town.enter("add line B2 through 21 13 like B1 express hdwy=6")
    assert len(itinerary(town, "B2")) == 4 and column(town, "B2", "noboa") == [0, 1, 1]
    town.enter("extend line B1 from 21 to 22")
    assert itinerary(town, "B1")[:4] == [21, 11, 12, 13] and itinerary(town, "B1")[-1] == 22
    assert column(town, "B1", "us1")[0] == 2.5  # the line takes 10 minutes for 4 km
    town.enter("cut line B1 from 11 to 13", "reroute line B1 through 11 21 22 12")
    assert itinerary(town, "B1") == [11, 21, 22, 12, 13]
    town.enter("reverse line B1 as 'B1 back'", "copy line B1 as B3 hdwy=3", "delete line B2")
    assert itinerary(town, "B1 back") == [13, 12, 22, 21, 11]
    assert column(town, "B1 back", "us1") == [6, 2.5, 5, 2.5]
    assert town.lines().set_index("line")["hdwy"].to_dict() == {
        "B1": 10, "B1 back": 10, "B3": 3, "M1": 4, "M2": 4,
    }  # fmt: skip


def test_a_reversed_line_goes_round_one_way_streets(town):
    town.enter("delete link 12 11", "delete link 13 12")
    with pytest.warns(api.MapochoWarning, match="2 link.s. of line B1 have no reverse"):
        town.reverse_line("B1")
    assert itinerary(town, "B1") == [13, 23, 22, 21, 11]


def test_a_station_of_two_nodes_is_copied_connected_and_served(town):
    town.enter("add node 24 at 6 -1", "add link 23 24 like 22 23 both")
    assert town.add_station((6, -1.5), like=82).nodes == [73, 83]
    assert [link(town, *each)["modes"] for each in ((73, 24), (24, 83), (73, 83))] == [*"xxm"]
    town.enter("extend line M1 to 83 building", "extend line M2 from 73 building")
    assert itinerary(town, "M1") == [71, 81, 72, 82, 73, 83]
    assert itinerary(town, "M2") == [73, 83, 72, 82, 71, 81]
    assert (link(town, 82, 73)["length"], link(town, 83, 72)["length"]) == approx((1.9, 2.1))
    town.reverse_line("M1")
    assert itinerary(town, "M1") == itinerary(town, "M2")


def test_a_zone_is_connected_like_its_neighbour_or_as_told(town):
    town.enter("add zone at 2 1", "connect node 3")
    assert [link(town, *each)["type"] for each in ((3, 12), (12, 3))] == [9, 9]
    town.enter("connect node 3 to 22 modes=w")
    assert (link(town, 22, 3)["modes"], link(town, 3, 22)["length"]) == ("w", 2)
    assert town.matrix("trips").shape == (3, 3)
    assert "with 4 links" in town.delete_node(3).summary


def test_the_check_finds_each_kind_of_fault(town):
    assert town.check_network().empty
    town.edit("""
        t nodes
        a 40 9 9
        a 41 9 8
        a 42 2 1
        a 43 2 -3
        a* 3 1 1
        t links
        a= 40 41 1 c
        a 12 42 1 c
        a 3 42 1 c
        a 22 43 2 b
        m 22 23 length=20
        t lines
        a 'B9' b 1 10 20 ''
          22 43
    """)
    found = {(row.fault, row.i, row.j, row.detail) for row in town.check_network().itertuples()}
    assert found == {
        ("island", 40, 0, "no link joins its 2 node(s) to the rest"),
        ("dead end", 42, 0, "cars can come, and cannot leave"),
        ("dead end", 40, 0, "it has one neighbour, and no line"),
        ("dead end", 41, 0, "it has one neighbour, and no line"),
        ("zone", 3, 0, "it reaches no other zone by car"),
        ("zone", 3, 0, "no other zone reaches it: it lacks a connector"),
        ("stop", 43, 0, "lines stop there, and nobody can walk to it"),
        ("length", 22, 23, "its length is 20, and the map gives 2"),
    }
    assert "3 dead end" in town.enter("check network").output


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("add node 11 at 0 0", "there is already a node 11"),
        ("add node at 0,5 1,5", "a coordinate must be a number, not '0,5'"),
        ("add node", "this lacks at X Y"),
        ("add road 1 2", "'add road' is no edit"),
        ("add link 11 13", "a link needs modes"),
        ("add link 11 12 modes=c", "there is already link 11-12"),
        ("add link 11 13 modes=c lanse=2", "a link has no lanse to set"),
        ("add link 11 13 modes=c lanes=2 lanes=3", "given twice"),
        ("set node 11 xj=2", "a node has no xj to set"),
        ("set link 11 12 volau=5", "a link has no volau to set"),
        ("set link 11 12 modes=-b", "still used by line B1"),
        ("split link 11 12 at 1", "not between the ends"),
        ("split link 81 21", "there is no link 81-21"),
        ("split link 11 12 sharing lanes", "lanes cannot be shared out"),
        ("merge links at 12", "has 3 neighbour(s)"),
        ("delete node 12", "is used by line B1"),
        ("delete link 11 12 twice", "a node must be a number"),
        ("delete link 11 12 both ways", "'ways' has no meaning here"),
        ("add line X through 11 71 like B1", "no route of mode b"),
        ("add line X through 11 12 mode=b", "has no hdwy and no speed"),
        ("add line B1 through 11 12 like B1", "there is already a line B1"),
        ("extend line B1 to 13", "already starts or ends there"),
        ("extend line b1 to 23", "there is no line b1"),
        ("extend line B1 to 23 99 building", "there is no node 99"),
        ("cut line B1 from 13 to 11", "does not come to node 11 after node 13"),
        ("copy line B1 as 'X", "a quote is not closed"),
    ],
)
def test_a_wrong_edit_is_refused_by_name_and_changes_nothing(town, command, cause):
    before = hashes(town)
    with pytest.raises(api.MapochoError, match=re.escape(cause)):
        town.enter(command)
    assert hashes(town) == before


def test_the_dialogs_do_what_the_commands_do(town, mapocho):
    shutil.copytree("B", "C")
    town.enter("split link 11 12 at 0.25 stopping", "extend line B1 to 23", "delete line M2")
    write("a.mac", "~+;2.12;1;10;11 12;0.25;;n;y;;q\n~+;2.22;3;1;B1;;23;n;n;5;M2;q\n")
    assert mapocho("check", "a", "--bank", "C") == (0, "", "")
    assert mapocho("run", "a", "--bank", "C").status == 0
    assert mapocho("diff", "B", "C").status == 0
    assert mapocho("replay", "again", "--bank", "C").status == 0


def test_santiago_gets_three_stations_in_five_commands(mapocho):
    bank = api.create("B", public_data("models/santiago"), quiet=True)
    with pytest.warns(api.MapochoWarning, match="longer than any other of its kind"):
        bank.enter("""
            add station at 357.1 6302.3 like 7044
            add station at 357.3 6303.2 like 7044
            add station at 356.9 6304.1 like 7044
            extend line L1I to 7101 7102 7103 building
            extend line L1R from 7103 7102 7101 building
        """)
    assert itinerary(bank, "L1I")[-7:] == [8044, 7101, 8101, 7102, 8102, 7103, 8103]
    assert itinerary(bank, "L1R")[:7] == [7103, 8103, 7102, 8102, 7101, 8101, 7044]
    links = bank.links()
    for arrival in (7101, 7102, 7103):
        assert set(links.query(f"i == {arrival}")["modes"]) == {"m", "s"}
        assert set(links.query(f"j == {arrival + 1000}")["modes"]) == {"m", "r", "x"}
    assert not bank.check_network()["i"].isin([7101, 7102, 7103, 8101, 8102, 8103]).any()
