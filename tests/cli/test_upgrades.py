"""Banks outlive releases. release-0.1.zip was written by that release, and is never written again.

Its 15 steps are the tiny city, STGO, edits at the console, an undo and a redo, imports and calls
from Python.
"""

import dataclasses
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import mapocho as api
from mapocho.common import VERSION
from mapocho.common.errors import MapochoError
from mapocho.databank.bank import Bank
from mapocho.databank.network.scenario import Extra
from mapocho.databank.storage import checkpoints as storage
from mapocho.databank.storage import records
from mapocho.operations.assignment import traffic

from ..support import CASES, assert_close, fault_case, load_case, write


@pytest.fixture
def released():
    shutil.unpack_archive(CASES / "release-0.1.zip", "B")
    return api.open("B", quiet=True)


def test_it_opens_whole(mapocho, released):
    assert [mapocho(each, "--bank", "B").status for each in ("verify", "certify")] == [0, 0]
    by_bus = released.matrix("trips_bs")
    assert by_bus.sum() == pytest.approx(
        load_case("tiny-city")["expected"]["mode_totals"]["bs"], 1e-4
    )
    assert_close(released.matrix("double"), 2 * by_bus)
    assert released.matrix("answer") == 42 and (released.matrix("ones") == 1).all()
    assert released.matrix("extra")[:2, :2].tolist() == [[0, 30], [12.5, 0]]
    assert len(released.history()) == 15 and len(released.scenarios()) == 3
    headways = released.lines()["hdwy"]
    released.select_scenario(2)
    assert_close(released.lines()["hdwy"], headways / 2)
    assert_close(released.links()["@cars"], released.links()["volau"])


def test_it_undoes_to_its_first_step_and_redoes(mapocho, released):
    shutil.copytree("B", "as it was")
    released.undo(12)
    assert not len(released.matrices()) and len(released.links())
    released.redo(12)
    assert mapocho("diff", "B", "as it was").status == mapocho("verify", "--bank", "B").status == 0


def test_it_replays_with_steps_of_this_release_after_its_own(mapocho, released):
    released.assign_transit("trips_bs", modes="bpq")
    ending = mapocho("replay", "again", "--bank", "B")
    assert len(re.findall(r"^ +\d+  (same|differs)  ", ending.out, re.MULTILINE)) == 16
    # Another processor may give other last bits, and nothing more.
    assert mapocho("diff", "B", "again", "--tolerance", "1e-6").status == 0


def test_its_results_know_their_inputs(mapocho, released):
    assert not mapocho("export", "trips_bs", "bus.csv", "--bank", "B").err
    released.calculate("modes.money_per_trip", 9, where="mode=bs")
    assert "table modes" in mapocho("export", "trips_bs", "bus.csv", "--bank", "B").err


def test_python_saves_strategies_as_the_dialog_does(released):
    released.assign_transit("trips_bs", modes="bpq", skims={"impedance": "minutes"})
    released.calculate('mf"again"', 0)
    released.enter('~+;6.27;1;1;mf"again";n;n;2;q')
    assert_close(released.matrix("again"), released.matrix("minutes"))


def test_a_new_field_leaves_the_text_of_a_record_as_it_was(monkeypatch):
    before = records.encode(Extra("link", "a toll", 2.0), None)
    later = dataclasses.make_dataclass("Extra", [("unit", str, "")], bases=(Extra,), frozen=True)
    monkeypatch.setitem(records._RECORDS, "extra", (later, records._RECORDS["extra"][1]))
    monkeypatch.setitem(records._TAGS, later, "extra")
    assert records.encode(later("link", "a toll", 2.0), None) == before
    priced = later("link", "a toll", 2.0, "pesos")
    assert records.decode(records.encode(priced, None), None) == priced


@pytest.fixture
def assigned(mapocho):
    fault_case("cost-mode")
    (bank := api.create("B", quiet=True)).import_files("network.in")
    bank.assign_traffic("trips")
    bank.calculate('ms"later"', 1)


def test_a_replay_goes_on_past_other_bits_and_measures_them(mapocho, assigned, monkeypatch):
    def retuned(*arguments, engine=traffic.equilibrate):
        result = engine(*arguments)
        return result._replace(class_volumes=result.class_volumes * (1 + 3e-9))

    monkeypatch.setattr(traffic, "equilibrate", retuned)
    status, out, _ = mapocho("replay", "again", "--bank", "B")
    assert status == 3 and "3  differs" in out and "4  same" in out
    assert "differ by up to 3.0e-09" in out and f"were made by Mapocho {VERSION} (engines" in out


def test_a_replay_goes_on_past_a_step_that_is_now_refused(mapocho, assigned, monkeypatch):
    def stricter(*_):
        raise MapochoError("a premise fails")

    monkeypatch.setattr(traffic, "equilibrate", stricter)
    status, out, _ = mapocho("replay", "again", "--bank", "B")
    assert status == 3 and "were copied: a premise fails" in out and "4  same" in out
    assert mapocho("diff", "B", "again").status == 0


def test_a_stored_function_whose_meaning_has_changed_is_named(mapocho, monkeypatch):
    fault_case("cost-mode")
    mapocho("new", "B")
    with monkeypatch.context() as earlier:
        earlier.setattr(storage, "VERSION", "0.1.0")
        function = write("fd1.in", "t functions\nm fd1 = length .min. 5 + 1\n")
        for file in ("network.in", function):
            assert mapocho("import", file, "--bank", "B").status == 0
    assert "fd1 was stored by Mapocho 0.1.0" in mapocho("run", "assign.mac", "--bank", "B").err
    with Bank.open(Path("B")) as bank:
        assert np.max(bank.scenario.column("link", "timau")) == 2
