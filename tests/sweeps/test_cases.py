"""Reading the cases, and finding the files that go with them."""

from pathlib import Path

import pytest

from mapocho.common.errors import MapochoError
from mapocho.databank.bank import Bank
from mapocho.interpreter.language.macro_files import MacroLibrary
from mapocho.sweeps.cases import read_cases
from mapocho.sweeps.inputs import Needs

from ..support import TINY_CITY, write

CLEAN = (
    "case,modes.money_per_trip where mode=bs,hdwy where line=M1e,tolerance\nÑ a,1.5,hdwy/2,0.01\n"
)


@pytest.fixture
def read(mapocho):
    mapocho("new", "B", "--from", TINY_CITY)

    def cases(text, macro="stgo", encoding="utf-8"):
        Path("cases.csv").write_bytes(text.encode(encoding))
        with Bank.open(Path("B"), write=False) as bank:
            found = MacroLibrary().find(macro)
            return read_cases(Path("cases.csv"), found, ["x=1"], bank, ["results.csv"], None)

    return cases


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace(",", ";").replace("1.5", "1,5").replace("0.01", "0,01"), "cp1252"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("Fares, 2030\n\n" + CLEAN.replace("\n", ",,\n") + ",,,\n", "utf-8-sig"),
        (
            CLEAN.replace("case,modes.money_per_trip where", '"CASE", Modes.Money_Per_Trip  WHERE'),
            "utf-8",
        ),
    ],
)
def test_as_people_save_them(read, text, encoding):
    (case,) = read(text, encoding=encoding)
    assert (case.name, case.folder, case.arguments) == ("Ñ a", "Ñ_a", ["x=1", "tolerance=0.01"])
    assert case.changes == [
        ("modes.money_per_trip", "1.5", "mode=bs"),
        ("hdwy", "hdwy/2", "line=M1e"),
    ]


def test_an_old_macros_arguments_and_a_column_of_text(read):
    write("old.mac", "~/%1%\n")
    first, second = read(
        "%2%,1,arguments,settings.value where name=walk_mode\n5,a,'b c' d,w\n,7,,\n", "old"
    )
    assert (first.name, first.arguments) == ("case1", ["a", "5", "b c", "d", "x=1"])
    assert first.changes == [("settings.value", "'w'", "name=walk_mode")]
    assert (second.arguments, second.changes) == (["7", "x=1"], [])


def test_any_name_makes_a_folder_within_the_results(read):
    cases = read("case\n../up\nC:\\x\nnul\n.sweep\n=1+1\nend.\n")
    assert [case.folder for case in cases] == ["_._up", "C__x", "_nul", "_sweep", "_1+1", "end_"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "case,tolerence\na,1\n",
            "cases.csv:1: the column 'tolerence' means nothing.*\n.*tolerance",
        ),
        ("case,modes.fare\na,1\n", "table modes has no column fare"),
        ("case,@tol\na,1\n", "no attribute @tol"),
        ("case,volau\na,1\n", "volau cannot be written"),
        ("case,hdwy\nA b,1\na/B,2\n", "cases.csv:3: the case 'A b' has the name a_B too"),
        ("case\nresults.csv\n", "the sweep itself"),
        ("case;hdwy\na;1,250\n", "cases.csv:2: hdwy '1,250' is ambiguous"),
        ("case,,hdwy\na,3,1\n", "cases.csv:2: column 2 has no name"),
        ("case,hdwy\na,1,2\n", "more cells than the header"),
        ("case,1,2\na,,2\n", "argument 1 is blank"),
        ("case,hdwy\n", "has no cases"),
        ("", "is empty"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(MapochoError, match=message):
        read(text)


def test_an_argument_that_the_macro_would_ignore(read):
    write("plain.mac", "~<stgo\n")
    with pytest.raises(MapochoError, match=r"plain\.mac takes no arguments"):
        read("case,tolerance\na,1\n", "plain")


def test_the_files_that_a_macro_may_read():
    lines = "~+;batchin=In\\net_%1%.in;2.11", "~<lib/step %2%", "reports=out/old.txt", "~#~<unused"
    write("main.mac", "\n".join(lines))
    write("lib/step.mac", "~<<data/%1%.txt / rates\nimport fares_%x%.csv --replace\n~<step %1%x")
    wanted = ["in/net_a.in", "data/b.txt", "fares_1.csv", "FARES_2.CSV", "given.txt"]
    for name in (*wanted, "in/net_b.in", "out/old.txt", "unused.mac"):
        write(name, "")
    library = MacroLibrary()
    needs = Needs(library, library.find("main"), ["a", "b", "file=given.txt"])
    assert needs.files == set(map(Path, [*wanted, "main.mac", "lib/step.mac"]))
    assert Path("out") in needs.folders


@pytest.mark.parametrize("last", ["Total,3", "TOTAL:,", ",3"])
def test_a_total_row_is_no_case(read, last):
    with pytest.raises(MapochoError, match=r"cases.csv:4: this row sums up the others"):
        read(f"case,hdwy\na,1\nb,2\n{last}\n")
