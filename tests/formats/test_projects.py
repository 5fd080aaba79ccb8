"""A project as its differences from a base, beside a model folder that was edited by hand."""

import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mapocho as api
from mapocho.common.errors import Place
from mapocho.databank.tables import Table
from mapocho.formats.faults import Findings
from mapocho.formats.model_folder.project_tables import RowChanges, stored_sheet
from mapocho.formats.sheets.csv_reading import CsvFile

from ..support import edit, write

NEW_LINE = "a 'B4' b 1 5 20 'B4' 1.1 0.5 1\n  path=no dwt=0 ttf=1 11 12 16\n"


@pytest.fixture
def bank(solved_bank):
    return api.open(shutil.copytree(solved_bank, "B"), quiet=True)


@pytest.fixture
def apply(bank, mapocho):
    """Writes files, with _ for the point in their names, and makes them the scenario p."""

    def applied(*flags, **files):
        for name, text in files.items():
            write(f"p/{'.'.join(name.rsplit('_', 1))}", text)
        return mapocho("scenario", "p", "--project", "p", "--bank", "B", *flags)

    return applied


def test_it_gives_the_model_of_a_folder_that_was_edited_by_hand(apply, bank, tiny_folder, mapocho):
    ending = apply(
        network_in="t links\nd= 13 17\nm= 12 16 modes=+b\n",  # lines still use 13-17
        lines_in=f"t lines\nd 'B3e'\nd 'B3w'\nm 'M1e' hdwy=3\n{NEW_LINE}",
        functions_in="t functions\nm ft2 = 0.9 * ut2 * length\n",
        modes_csv="Mode;Money per trip\nBS;0,4\n",
        constants_csv="purpose,class,mode,constant,action\nwork,car,dm,,delete\n"
        "work,nocar,ad,2.5,add\nother,car,wk,-0.5,\n",
    )
    assert (ending.status, ending.err) == (0, "")
    counts = "constants.csv: rows deleted: 1; rows added: 1; rows modified: 1; rows kept: 22"
    assert counts in ending.out

    def by_hand(name, *pairs):
        for old, new in pairs:
            edit(tiny_folder / name, old, new)

    for file, word in (("network.in", ("a 13 17", "a 17 13")), ("lines.in", ("a 'B3",))):
        lines = (tiny_folder / file).read_text().replace("\n  path", " \0 path").splitlines()
        kept = "\n".join(line for line in lines if not line.startswith(word))
        write(tiny_folder / file, kept.replace(" \0 path", "\n  path") + "\n")
    by_hand("network.in", ("1.26 cw ", "1.26 cwb "))
    by_hand("lines.in", ("'M1e' m 2 4.1", "'M1e' m 2 3"), ("a 'M1w'", f"{NEW_LINE}a 'M1w'"))
    by_hand("functions.in", ("ft2 = ", "ft2 = 0.9 * "))
    by_hand("modes.csv", ("bs,,1.02", "bs,,0.4"))
    by_hand(
        "constants.csv",
        ("work,car,dm,0.21\n", ""),
        ("other,car,wk,-0.4", "other,car,wk,-0.5"),
        ("nocar,bm,0.48\n", "nocar,bm,0.48\nwork,nocar,ad,2.5\n"),
    )
    assert mapocho("new", "HAND", "--from", tiny_folder, "--warm", "B").status == 0
    for each in ("HAND", "B@p"):
        assert mapocho("run", "stgo", "tolerance=1e-5", "--bank", each).status == 0
        assert mapocho("export", "model", f"out-{each[0]}", "--bank", each).status == 0
    for file in Path("out-H").iterdir():
        assert file.read_text() == Path("out-B", file.name).read_text(), file
    project, hand = bank.at("p"), api.open("HAND")
    assert project.links()["volau"].tolist() == hand.links()["volau"].tolist()
    assert project.certify().ok and bank.certify().ok
    assert project.compare("base")["benefits"].equals(hand.compare("B")["benefits"])


def test_it_is_one_step_that_replays_without_its_files(apply, bank, mapocho):
    apply(lines_in="t lines\nm 'M1e' hdwy=3\n", modes_csv="mode,money_per_trip\nbs,0")
    assert len(bank.scenarios()) == 2
    shutil.rmtree("p")
    assert "every hash is the same" in mapocho("replay", "again", "--bank", "B").out
    bank.undo()
    assert mapocho("diff", "2", "--bank", "B").status == 0


def test_it_is_applied_to_a_later_base_and_replaced_only_when_asked(apply, bank):
    bank.derive_scenario("later")
    bank.at("later").calculate("modes.money_per_km", 0.5, where="mode=ad")
    assert apply(modes_csv="mode,money_per_trip\nad,3").status == 0
    assert "give --replace" in apply("--from", "later").err

    def costs():
        return bank.at("p").table("modes").iloc[1][["money_per_trip", "money_per_km"]].tolist()

    assert costs() == [3, 0.2]
    assert apply("--from", "later", "--replace").status == 0
    assert costs() == [3, 0.5]
    assert bank.scenarios()["name"].tolist() == ["base", "later", "p"]


@pytest.mark.parametrize(
    "files", [{"modes_csv": "mode,money_per_trip\nad,3"}, {"lines_in": "t lines\nd 'B1e'"}]
)
def test_until_it_is_solved_its_results_are_out_of_date(apply, mapocho, files):
    apply(**files)
    warning = mapocho("export", "trips_bs", "trips.csv", "--bank", "B@p").err
    assert "In B@p, inputs have changed since STGO was run" in warning


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("network_in", "t links\nd 11 12", "network.in:2: link 11-12 is still used by line B1e"),
        ("network_in", "t links\nm 11 99 lanes=2", "network.in:2: there is no link 11-99"),
        ("network_in", "t links\nm 11 12 vdf=7", "network.in:2: function fd7 is not in"),
        ("network_in", "t links\nd 1 11", "row 1: zone 1 produces trips of work, car but reaches"),
        ("functions_in", "t functions\nd fd2", "function fd2 is not in functions.in"),
        ("modes_csv", "mode,money_per_trp\nbs,1", "modes.csv:1: the table has no column money_per"),
        ("modes_csv", "money_per_trip\n1", "modes.csv:1: the column mode is missing"),
        ("modes_csv", "mode,money_per_trip\nbus,1", "modes.csv:2: the row bus is not in the base"),
        ("modes_csv", "mode,money_per_trip\nbs,1\nBS,2", "modes.csv:3: the row BS is already on"),
        ("modes_csv", "mode,money_per_trip\nbs,free", "modes.csv:2: money_per_trip must be a"),
        ("modes_csv", "mode,money_per_trip\n,1", "modes.csv:2: the row needs mode"),
        ("modes_csv", "mode,action\nbs,add", "modes.csv:2: the row bs already exists"),
        ("modes_csv", "mode,action\nbus,delete", "modes.csv:2: the base lacks the row bus"),
        ("modes_csv", "mode,action\nbs,drop", "modes.csv:2: unknown action 'drop'"),
        ("modes_csv", "mode,action\nbs,d", "table constants of scenario 1, row 4: unknown mode"),
        ("classes_csv", "purpose,class,beta\nwork,car,0", "classes.csv:2: beta must be above 0"),
        ("attractions_csv", "purpose,zone,trips\nwork,9,5", "attractions.csv:2: unknown zone '9'"),
        ("mode_csv", "mode,action\nbs,d", "did you mean modes.csv?"),
        ("notes_txt", "nothing", "has no .in or .csv file"),
    ],
)
def test_a_fault_has_its_place_and_changes_nothing(apply, bank, name, text, fault):
    ending = apply(**{name: text})
    assert (ending.status, len(bank.history()), len(bank.scenarios())) == (1, 2, 1)
    assert fault in ending.err


def test_tolls_of_one_key_take_the_place_of_all_the_bases(apply, bank, mapocho):
    write("p/road_classes.csv", "road_class,value_of_time\ncars,0.2")
    assert apply(tolls_csv="i,j,toll\n12,13,1\n12,13,2\n13,12,4\n11,12,8").status == 0
    assert "table tolls" in mapocho("export", "trips_bs", "t.csv", "--bank", "B@p").err
    write("q/tolls.csv", "i,j,toll,action\n12,13,16,\n11,12,,delete\n12,13,32,")
    bank.derive_scenario("q", copy_of="p", project="q")
    for name, expected in (("p", {11: 8, 12: 3, 13: 4}), ("q", {12: 48, 13: 4})):
        assert bank.at(name).table("tolls").groupby("i")["toll"].sum().to_dict() == expected
    assert "tolls.csv:2:" in apply("--replace", tolls_csv="i,j,toll\n11,14,1").err


def test_an_optional_column_is_new_to_the_base(apply, bank):
    assert apply(modes_csv="mode,money_per_km_aboard\nmt,0.1").err == ""
    assert bank.at("p").table("modes")["money_per_km_aboard"].tolist() == [0, 0, 0, 0, 0.1, 0, 0]


def test_a_base_with_periods_needs_them_in_the_key():
    base = Table("tolls", ["i", "j", "road_class", "toll", "period"], [["1", "2", "", "3", "am"]])
    rows = [(Place("f", 2), {"i": "1", "j": "2", "toll": "5"})]
    found, file = Findings(), CsvFile(Place("f", 1), ["i", "j", "toll"], rows, [], ",", ".")
    RowChanges("tolls", stored_sheet(base, "", found.faults), file, found).applied()
    assert [fault.cause for fault in found.faults] == ["the column period is missing"]


def test_all_the_faults_are_told_at_once(apply):
    ending = apply(lines_in="t lines\nd 'X'\nd 'Y'", modes_csv="mode,action\nzz,d")
    assert "3 fault(s) in the project p; no scenario was made or changed" in ending.err


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("lines_in", "t turns init", "'t turns init' deletes all the base's turns"),
        ("mode_csv", "mode,money_per_trip\nbs,1", "did you mean modes.csv?"),
        ("classes_csv", "purpose,class,money_coefficient\nwork,car,-1", "csv:2: money_coefficient"),
        ("modes_csv", "mode,money_per_trip,money_per_km\nad,,1", "money_per_trip stays 1"),
    ],
)
def test_doubts_are_told_but_not_those_of_the_base(apply, name, text, warning):
    ending = apply(**{name: text, "README_md": "", "steps_mac": ""})
    assert ending.status == 0 and warning in ending.err
    assert "steps.mac: this file is left out" in ending.err
    assert "README" not in ending.err and "attractions will be scaled" not in ending.err


def test_a_bank_without_a_model_takes_a_project_too(mapocho):
    bank = api.create("B", quiet=True)
    bank.edit("t modes\na c 'car' 1\nt nodes\na* 1 0 0\na* 2 1 0\nt links\na 1 2 10 c")
    write("p/wider.in", "t links\nm 1 2 lanes=3")
    write("p/zones.csv", "zone,people\n1,50")
    bank.derive_scenario("wide", project=Path("p"))
    assert bank.links("wide")["lanes"].tolist() == [3] != bank.links()["lanes"].tolist()
    assert (bank.at("wide").table("zones")["people"].tolist(), bank.tables()) == ([50], [])


def test_a_macro_is_a_project_in_one_step(bank, mapocho):
    write("half.mac", "calc hdwy = hdwy / 2 where mode=m\n~update modes.money_per_trip = 0\n")
    assert mapocho("scenario", "half", "--project", "half.mac", "--bank", "B").status == 0
    bank.derive_scenario("quarter", copy_of="half", project=Path("half.mac"))
    headways = [bank.lines(each)["hdwy"].iloc[-1] for each in ("base", "half", "quarter")]
    assert (headways, bank.scenario, len(bank.history())) == ([4.1, 2.05, 1.025], 1, 4)
    Path("half.mac").unlink()
    assert "every hash is the same" in mapocho("replay", "again", "--bank", "B").out


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("calc hdwy = nothing", "bad.mac:3: there is no attribute nothing"),
        ("~update classes.beta = 0", "table classes of scenario bad, row 1: beta must be above 0"),
    ],
)
def test_a_macro_at_fault_leaves_nothing_even_after_a_checkpoint(bank, mapocho, line, fault):
    write("bad.mac", f"calc hdwy = 1\n~checkpoint\n{line}\n")
    ending = mapocho("scenario", "bad", "--project", "bad.mac", "--bank", "B")
    assert ending.status == 1 and fault in ending.err
    with pytest.raises(api.MapochoError, match=fault):
        bank.derive_scenario("bad", project="bad.mac")
    assert (len(bank.history()), len(bank.scenarios())) == (2, 1)


def test_a_macro_applies_a_folder_and_is_checked(bank, mapocho):
    write("p/modes.csv", "mode,money_per_trip\nbs,0")
    write(
        "study.mac", 'scenario p --project p --replace\ns=p\n~<stgo\n~calc ms"d" = "trips_bs"@base'
    )
    assert mapocho("check", "study", "--bank", "B").status == 0
    edit("p/modes.csv", "bs", "bus")
    assert "modes.csv:2: the row bus" in mapocho("check", "study", "--bank", "B").err


_ROWS = st.dictionaries(st.integers(1, 6), st.integers(0, 99))


@given(_ROWS, _ROWS, st.sets(st.integers(1, 6)))
def test_rows_change_as_a_dictionary_would(base, written, deleted):
    deleted &= base.keys()
    columns = ["purpose", "zone", "trips"]
    table = Table("attractions", columns, [["w", str(zone), str(n)] for zone, n in base.items()])
    cells = [(zone, "", "delete") for zone in deleted] + [(*row, "") for row in written.items()]
    rows = [
        (Place("f", line), {"zone": str(zone), "purpose": "w", "trips": str(n), "action": action})
        for line, (zone, n, action) in enumerate(cells, 2)
    ]
    found, file = Findings(), CsvFile(Place("f", 1), [*columns, "action"], rows, [], ",", ".")
    sheet = RowChanges("attractions", stored_sheet(table, "", found.faults), file, found).applied()
    expected = {zone: n for zone, n in base.items() if zone not in deleted} | written
    assert [(int(zone), int(n)) for _, zone, n in sheet.table().rows] == list(expected.items())
    assert found == Findings()
