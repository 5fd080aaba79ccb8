import shutil
from pathlib import Path

import pytest

from mapocho.formats.model_folder.reading import read_model

from ..macros.cities import random_city, write_folder
from ..macros.support import Solved
from ..support import TINY_CITY, public_data, write


def contents(folder):
    model = read_model(Path(folder))
    scenario = model.scenario
    columns = {
        (kind, name): stored.array.tolist()
        for kind, own in scenario.columns.items()
        for name, stored in own.items()
    }
    tables = {table.name: table for table in model.tables}
    return columns, scenario.modes, scenario.vehicles, model.functions, tables


@pytest.mark.parametrize("city", ["tiny", "turns", "no transit", "santiago"])
def test_an_exported_model_reads_back_the_same(mapocho, city):
    if city in ("tiny", "santiago"):
        shutil.copytree(TINY_CITY if city == "tiny" else public_data("models/santiago"), "city")
    else:
        write_folder(
            random_city(city, **({"turns": 9} if city == "turns" else {"lines": 0})), "city"
        )
    write("city/notes.csv", 'note,figure\n=1+1,-2\n"Ñuñoa, ""east""",\n')
    mapocho("new", "B", "--from", "city")
    assert mapocho("export", "model", "a/copy", "--bank", "B").status == 0
    assert contents("a/copy") == contents("city")
    assert "'=1+1" in Path("a/copy/notes.csv").read_text("utf-8")


def test_results_stay_behind_and_no_folder_is_replaced(mapocho):
    Solved(mapocho, TINY_CITY)
    Path("copy").mkdir()
    assert mapocho("export", "model", "copy", "--bank", "B").status == 0
    assert {path.name for path in Path("copy").iterdir()} == {p.name for p in TINY_CITY.iterdir()}
    write("copy/nests.csv", "mine")
    ending = mapocho("export", "model", "copy", "--bank", "B")
    assert ending.status == 1 and "is left alone" in ending.err
    assert Path("copy/nests.csv").read_text() == "mine"


def test_what_a_folder_cannot_hold_is_named(mapocho):
    mapocho("new", "B", "--from", TINY_CITY)
    write("toll.mac", "~+;4.12;2;fd9;length + @toll;;;q\n")
    assert mapocho("run", "toll", "--bank", "B").status == 0
    assert "function fd9 reads @toll" in mapocho("export", "model", "copy", "--bank", "B").err
