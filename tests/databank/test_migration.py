"""A bank of format 1 that has shapes. format-1-shapes.zip was written by release 0.1.

Its steps: 1 new; 2 a town with two bent links, in EPSG:32619; 3 scenario 2, a copy, which lost the
shapes; 4 a bend there; 5 crs=EPSG:32620; 6 GMNS with names and geometry; 7 a package with street
names; 8 scenario 1 again; 9 an edit of its links. That release kept no names and no geometry.
"""

import shutil
from pathlib import Path

import pytest

import mapocho as api
from mapocho.databank.bank import Bank
from mapocho.databank.storage.catalogue import Catalogue
from mapocho.databank.storage.history import take_back

from ..support import CASES

BENDS = [[1, 2, 500100, 300], [1, 2, 500100, 600], [2, 3, 500500, 1100]]


@pytest.fixture
def old():
    shutil.unpack_archive(CASES / "format-1-shapes.zip", "B")
    return api.open("B", quiet=True)


def bends(bank, scenario):
    return bank.table(f"vertices_{scenario}").to_numpy().tolist()


def systems():
    with Bank.open(Path("B"), write=False) as bank:
        return [scenario.crs for scenario in bank.scenarios]


def test_reading_it_shows_all_and_changes_nothing(old):
    before = Path("B/bank.sqlite").read_bytes()
    assert bends(old, 1) == BENDS and bends(old, 2) == [[2, 1, 499900, 500]]
    assert systems() == ["EPSG:32620"] * 4 and "node_ids_3" in old.tables()
    old.export("network", "town.in")
    assert "a 1 2 2 500100 600" in Path("town.in").read_text()
    assert Path("B/bank.sqlite").read_bytes() == before


def test_its_first_change_stores_the_present_format_and_can_be_undone(mapocho, old):
    shutil.copytree("B", "as it was")
    old.create_scenario(9, copy_of=1)
    catalogue = Catalogue(Path("B"))
    assert catalogue.format() == 4
    assert not {("table", "vertices_1"), ("setting", "crs")} & catalogue.entries().keys()
    assert bends(old, 9) == bends(old, 1) == BENDS and systems() == ["EPSG:32620"] * 5
    told = mapocho("diff", "as it was", "B").out
    assert "scenario 9: only in the second" in told
    assert not any(word in told for word in ("crs", "shapes", "vertices"))
    old.undo()
    assert catalogue.entries() == Catalogue(Path("as it was")).entries()
    assert bends(old, 1) == BENDS and mapocho("verify", "--bank", "B").status == 0


def test_its_own_steps_are_undone_within_a_session(mapocho, old):
    shutil.copytree("B", "as it was")
    with Bank.open(Path("B")) as bank:
        before = bank.storage.entries
        take_back(bank.storage, 6, redo=False)
        bank.reload(key for key in before if before[key] != bank.storage.entries.get(key))
        assert bank.crs == "EPSG:32619" and not bank.scenario.shapes
        assert len(bank.table("vertices_1").rows) == 3
    assert (
        "scenario 2: the shapes of 1 of 3 links, first of link 2-1"
        in mapocho("diff", "as it was", "B").out
    )
    old.redo(6)
    assert mapocho("diff", "as it was", "B").status == 0


def test_it_replays_with_later_steps(mapocho, old):
    old.create_scenario(9, copy_of=1)
    old.edit("t linkvertices\nr 1 2")
    old.undo()
    assert mapocho("import", CASES / "faults/nwp-netfields/town.nwp", "--bank", "B").status == 0
    status, out, _ = mapocho("replay", "again", "--bank", "B")
    assert status == 0 and "Replayed 13 step(s) into again: every hash is the same" in out
