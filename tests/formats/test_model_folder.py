"""Faults in a model folder, and files as people really save them."""

import re
import shutil
from pathlib import Path

import pytest

from mapocho.common.errors import FaultsError
from mapocho.formats.model_folder.reading import read_model
from mapocho.formats.model_folder.tables import SETTINGS
from mapocho.interpreter.language.macro_files import MacroLibrary
from mapocho.interpreter.language.options import declared_options

from ..support import CASES, TINY_CITY, write

# The file, its text before and after, and the message.
FAULTS = [
    ("constants.csv", "work,car,bs", "work,car,bus", "constants.csv:5: unknown mode 'bus'"),
    ("nests.csv", "0.84,ad ap", "0.84,ad ax", "nests.csv:8: unknown mode 'ax'"),
    ("productions.csv", "work,car,2", "work,car,9", "productions.csv:3: unknown zone '9'"),
    ("modes.csv", "bm,transit,bm", "bm,transit,mb", "modes.csv:7: unknown assignment 'mb'"),
    ("nests.csv", "0.64", "1.2", "nests.csv:5: phi must lie in (0, 1], not 1.2"),
    ("nests.csv", "0.58", "0", "nests.csv:9: phi must lie in (0, 1], not 0"),
    ("productions.csv", ",330", ",-330", "productions.csv:4: trips must not be negative"),
    ("attractions.csv", "710", "lots", "attractions.csv:3: trips must be a number"),
    ("lines.in", "1 11 12 13 14", "1 11 13 14", "lines.in:4: line B1e: there is no link 11-13"),
    ("lines.in", "21 22 23 24", "21 22 99", "lines.in:16: line M1e: there is no node 99"),
    ("lines.in", "15 16 17", "15 16 12", "lines.in:8: line B2e: link 16-12 does not carry mode b"),
    ("classes.csv", "beta", "scale", "classes.csv:1: the column beta is missing"),
    ("assignments.csv", "bpq", "bpz", "assignments.csv:2: there is no mode z"),
    ("settings.csv", "auto_mode,c", "auto_mode,b", "settings.csv:2: mode b is not of type auto"),
    ("functions.in", "a fd2", "a fd3", "network.in:41: function fd2 is not in functions.in"),
]
OTHER_FAULTS = [
    ("settings.csv", "walk_mode,w", "", "settings.csv:1: the setting walk_mode is missing"),
    ("settings.csv", "mode,w", "mode,w\nstep,slow", "settings.csv:4: unknown step 'slow'"),
    ("settings.csv", "auto_mode,c", "auto_mode,cc", "settings.csv:2: auto_mode is one letter"),
    ("classes.csv", "0.63", "-1", "classes.csv:2: beta must be above 0"),
    ("productions.csv", "work,car,2", "work,car,1", "productions.csv:3: work, car, 1 is already"),
    ("productions.csv", "work,car,2", "work,car,5", "productions.csv:3: zone 5 is a parking zone"),
    ("productions.csv", "work,car,2", "work,bike,2", "productions.csv:3: unknown class 'bike'"),
    ("productions.csv", "1550", "1,550", "productions.csv:2: the row has more cells"),
    ("productions.csv", "1550", '"1,550"', "productions.csv:2: trips '1,550' is ambiguous"),
    ("zones.csv", "5,parking", "12,parking", "zones.csv:6: zone 12 is not a centroid"),
    ("nests.csv", "1.0,dm", "1.0,dm ad", "nests.csv:6: mode ad is already in the nest on line 3"),
    ("nests.csv", "work,park,1.0,dm", "", "constants.csv:8: mode dm is in no nest"),
    (
        "modes.csv",
        "bs,transit,bs",
        "bs,transit,",
        "modes.csv:5: a transit mode needs an assignment",
    ),
    ("modes.csv", "wk,walk", "wk,foot", "modes.csv:2: unknown kind 'foot'"),
    ("purposes.csv", "other,single", "other,double", "purposes.csv:3: purpose other is doubly"),
    ("functions.in", "ut2 * length\na", "ut2 * \na", "functions.in:4: the expression"),
    ("lines.in", "0.0 1.55 0.5", "0.0 -1.55 0.5", "lines.in:15: the time of segment 21-22"),
    ("network.in", "a 14 3 0.19 cwq", "a 14 3 0.19 z", "network.in:48: there is no mode z"),
    ("network.in", "1 1 2 0.6 500", "1 1 2 -0.6 500", "network.in:51: the time of link 12-5"),
    ("lines.in", "'B1e' 1.13 0.48 1.0", "'B1e' 1.13 0.48 -1", "lines.in:3: the boarding time"),
]


def edit(folder, name, old, new):
    text = (folder / name).read_text()
    assert old in text
    (folder / name).write_text(text.replace(old, new, 1))


def faults_of(folder):
    with pytest.raises(FaultsError) as raised:
        read_model(folder)
    return [f"{Path(f.place.file).name}:{f.place.line}: {f.cause}" for f in raised.value.faults]


@pytest.mark.parametrize(("name", "old", "new", "message"), FAULTS + OTHER_FAULTS)
def test_one_fault_gives_one_message(tiny_folder, name, old, new, message):
    edit(tiny_folder, name, old, new)
    faults = faults_of(tiny_folder)
    assert any(fault.startswith(message) for fault in faults), faults
    # A function or a nest that is lost is also missed by those that use it.
    assert len(faults) <= 1 + (name in ("functions.in", "nests.csv")), faults


def test_all_faults_come_at_once_and_no_bank_is_made(mapocho, tiny_folder):
    for name, old, new, _ in FAULTS:
        edit(tiny_folder, name, old, new)
    (tiny_folder / "purposes.csv").unlink()
    status, out, err = mapocho("new", "B", "--from", tiny_folder)
    assert (status, out, Path("B").exists()) == (1, "", False)
    assert [message for *_, message in FAULTS if message not in err] == []
    assert "purposes.csv: the file is missing" in err
    assert err.endswith(f"{len(FAULTS) + 1} fault(s) in {tiny_folder}; no bank was made\n")


@pytest.mark.parametrize("name", sorted(path.name for path in TINY_CITY.iterdir()))
def test_a_missing_or_empty_file(tiny_folder, name):
    (tiny_folder / name).unlink()
    assert faults_of(tiny_folder) == [f"{name}:None: the file is missing"]
    if name.endswith(".csv"):
        (tiny_folder / name).touch()
        assert faults_of(tiny_folder) == [f"{name}:1: the file is empty"]


def test_zones_that_are_cut_off(tiny_folder):
    network = (tiny_folder / "network.in").read_text()
    write(tiny_folder / "network.in", re.sub(r"a (1 11|14 3|23 3) .*\n", "", network))
    edit(tiny_folder, "nests.csv", "0.64", "2")
    faults = faults_of(tiny_folder)
    assert faults[0].startswith("attractions.csv:4: zone 3 attracts trips of work but no producing")
    assert faults[1].startswith("nests.csv:5: phi")
    assert [fault.split(" of ")[0] for fault in faults[2:]] == [
        f"productions.csv:{line}: zone 1 produces trips" for line in (2, 6, 10, 14)
    ]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("settings.csv", "mode,w", "mode,w\ntolerence,1", "did you mean tolerance?"),
        ("functions.in", "(volau + volad)", "volau", "lacks volad"),
        ("classes.csv", "0.086", "-0.086", "classes.csv:2: time_coefficient is negative"),
        ("network.in", "2.72 590.0", "2.72 0", "network.in:23: fd4 divides by zero"),
        ("assignments.csv", "mrs", "rs", "assignments.csv:3: no line of lines.in has"),
        ("modes.csv", "ap,auto,,", "ap,auto,,2", "time_weight has no effect"),
        ("zones.csv", "5,parking,2.27,0.55", "", "modes.csv:8: there is no parking zone"),
    ],
)
def test_warning(tiny_folder, name, old, new, message):
    edit(tiny_folder, name, old, new)
    assert any(message in str(warning) for warning in read_model(tiny_folder).warnings)


def test_a_purpose_without_trips_is_warned_of(tiny_folder):
    write(tiny_folder / "productions.csv", "purpose,class,zone,trips\nother,car,1,5\n")
    assert "purpose work has no trips" in str(*read_model(tiny_folder).warnings)


def test_attractions_are_warned_of_only_beyond_one_per_cent(tiny_folder):
    assert "5,100 trips and produces 5,360" in str(*read_model(tiny_folder).warnings)
    edit(tiny_folder, "attractions.csv", "460", "700")
    assert not read_model(tiny_folder).warnings


def each_row(change):
    return lambda text: "".join(
        ",".join(change(row.split(","))) + "\n" for row in text.splitlines()
    )


SAVED_AS = {
    "semicolons and decimal commas": lambda text: re.sub(
        r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";")
    ),
    "tabs": lambda text: text.replace(",", "\t"),
    "quoted": each_row(lambda cells: [f'"{cell}"' for cell in cells]),
    "padded": each_row(lambda cells: [f" {cell} " for cell in cells]),
    "columns reversed": each_row(reversed),
    "empty columns": each_row(lambda cells: [*cells, "", ""]),
    "capital header": lambda text: re.sub(r".*", lambda m: m[0].title(), text, count=1),
    "a title and empty rows": lambda text: "My model, 2012\n\n" + text.replace("\n", "\n,,\n"),
}


def contents(folder):
    model = read_model(folder)
    columns = {
        (kind, name): column.array.tolist()
        for kind, table in model.scenario.columns.items()
        for name, column in table.items()
    }
    return columns, model.functions, {table.name: table.select() for table in model.tables}


@pytest.mark.parametrize("form", SAVED_AS)
def test_tables_as_spreadsheets_save_them(tiny_folder, form):
    for path in tiny_folder.glob("*.csv"):
        path.write_text(SAVED_AS[form](path.read_text()))
    assert contents(tiny_folder) == contents(TINY_CITY)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_as_windows_saves_them(tiny_folder, encoding):
    edit(tiny_folder, "lines.in", "20 'B1e'", "20 'Ñuñoa'")
    expected = contents(tiny_folder)
    for path in list(tiny_folder.iterdir()):
        text = path.read_text().replace("\n", "\r\n")
        path.unlink()
        path.with_name(path.name.upper()).write_bytes(text.encode(encoding))
    assert contents(tiny_folder) == expected


def test_a_name_in_another_case_is_the_same_name(tiny_folder):
    edit(tiny_folder, "constants.csv", "work,car,bs", "Work,CAR,Bs")
    assert contents(tiny_folder) == contents(TINY_CITY)


def test_further_files_and_columns_become_tables_for_macros(tiny_folder):
    write(tiny_folder / "Fares.csv", "Zone;Peak fare\n1;0,75\n")
    edit(tiny_folder, "purposes.csv", "constraint\nwork,double", "constraint,note\nwork,double,am")
    tables = contents(tiny_folder)[2]
    assert tables["fares"] == [{"zone": "1", "peak_fare": "0.75"}]
    assert [row["note"] for row in tables["purposes"]] == ["am", ""]


def test_settings_may_hold_every_option_of_stgo():
    assert set(declared_options(MacroLibrary().find("stgo").lines)) == set(SETTINGS)


@pytest.mark.parametrize(
    ("case", "file", "words"),
    [
        ("misspelt-column", "zones.csv", ["zones.csv:1", "parking_fees", "mean parking_fee?"]),
        ("unknown-file", "observed_mode.csv", ["observed_mode.csv", "mean observed_modes.csv?"]),
    ],
)
def test_what_stgo_does_not_read_is_named(mapocho, tiny_folder, case, file, words):
    shutil.copy(CASES / "faults" / case / file, tiny_folder)
    ending = mapocho("new", "B", "--from", tiny_folder)
    assert ending.status == 0 and all(word in ending.err for word in words)
