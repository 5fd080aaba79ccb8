"""Whatever is typed, the saved macro leaves the same bank."""

import io
import shutil
from pathlib import Path

import numpy as np
import pytest

from mapocho.databank.bank import Bank
from mapocho.interpreter.runs import Run
from mapocho.modules.dialog.permissions import Permissions
from mapocho.reports.terminal import Terminal

from ..modules.conftest import planner, town  # noqa: F401
from ..modules.test_any_answers import Wanderer
from ..support import Modeller, write


def contents(bank):
    matrices = {
        m.key: (m.name, m.description, bank.matrices.read(m).tolist()) for m in bank.matrices
    }
    networks = [
        {
            (kind, name): np.array(c.array).tolist()
            for kind, own in each.columns.items()
            for name, c in own.items()
        }
        for each in bank.scenarios
    ]
    return matrices, networks, dict(bank.functions), bank.scenario.number


@pytest.mark.parametrize(
    "module", ["1.22", "2.41", "2.42", "3.12", "3.21", "3.22", "3.23", "4.12", "5.11"]
)
def test_a_random_session_replays(town, module):  # noqa: F811
    for id, cells in {"mf1": "0 9; 0 0", "mf2": "1 2; 3 4", "mo1": "1 2", "md1": "2 1"}.items():
        town.put(id, cells)
    town.bank.commit("start")
    shutil.copytree("bank", "copy")
    run = Run(
        town.bank,
        Terminal(io.StringIO(), io.StringIO()),
        Wanderer("record", module),
        Permissions(),
        True,
    )
    run.finish()
    run.processor.recording.save("session")
    with Bank.open(Path("copy")) as copy:
        replayer = Modeller(copy)
        assert replayer.call("session") == 0, replayer.complaints
        assert contents(copy) == contents(town.bank)
    assert len(Path("session.mac").read_text().splitlines()) > 100


def test_conditions_and_calls_are_kept_and_an_unfinished_macro_is_warned_of(modeller):
    write("set.mac", "ms%1% = 1\n~/%ms9%\n")
    modeller.type("~?x=1", "ms1 = 5", "ms2 = 6", "help", "~<set 3", "save mine", "save mine")
    assert Path("mine.mac").read_text().splitlines()[1:] == [
        "~?x=1",
        "ms1 = 5",
        "~# Module",
        "calc ms2 = 6",
        "~<set 3",
        "~# That did not finish when it was typed.",
    ]
    assert "may not replay alike" in modeller.complaints and "already exists" in modeller.complaints
