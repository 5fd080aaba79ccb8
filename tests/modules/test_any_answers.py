"""Seeded walks through every dialog: no answer may end in a traceback, or spoil the bank."""

import io
import random
from pathlib import Path

import numpy as np
import pytest

from mapocho.databank.bank import Bank
from mapocho.interpreter.runs import run_console
from mapocho.modules.registry import MODULES
from mapocho.reports.terminal import Terminal

NUMBERS = "0 1 1 2 3 0.5 -1 1e20 1e300 1,2 0,0"
MATRICES = 'mf1 mf1 mf2 mf3 mo1 md1 ms1 mf"new"'
ATTRIBUTES = "ul1 length @a @t ui1 uj1 up1 us1 ut1 timau voltr tmpl1 modes boardn lanr k"
# The words that may suit a question, by a part of its prompt.
WORDS = {
    "expression": f"{MATRICES} {ATTRIBUTES} p ga(q) 1/0 exp(999) -1 index2 bint(.3) volau",
    "selected": "all all * 1 mod=c i=11,12 east !ci=1",
    "attribute": ATTRIBUTES,
    "mode": "c h b w * bw",
    "operator": "+ + * .max. .min. / ^ ==",
    "contraction": "+ .min.",
    "ensemble": "ga gb all",
    "function": "fd1 ft1 fp1 fd1,fd9",
    "bank": "bank",
    "zones": "1 2 * ga1 77 mo1",
    "origins": "1 2 * ga1 77",
    "destinations": "1 * 77",
    **dict.fromkeys(("matri", "demand", "cost", "totals", "trips", "tions", "scalar"), MATRICES),
}


class Wanderer:
    interactive = False

    def __init__(self, seed, module):
        self._random, self._module, self._left = random.Random(f"{module} {seed}"), module, 400

    def attend(self, session):
        pass

    def read(self, question):
        choose, self._left = self._random.choice, self._left - 1
        if self._left < 0:
            return None
        if question.prompt == "Module":
            return choose([self._module] * 4 + ["5.21", "5.31", choose([*MODULES])])
        if question.kind:
            return choose("ynn" if question.kind == 1 else [*map(str, range(1, question.kind + 1))])
        fitting = [words for part, words in WORDS.items() if part in question.prompt.lower()]
        return choose([*[choose(choose([*fitting * 3, NUMBERS]).split())] * 20, *[""] * 9, "q"])


@pytest.mark.parametrize(("single_precision", "emptied"), [(True, 0), (False, 0), (False, 1)])
@pytest.mark.parametrize("module", MODULES)
@pytest.mark.filterwarnings("error")
def test_a_walk(town, module, single_precision, emptied):
    for id, cells in {"mf1": "0 9; 0 0", "mf2": "1 2; 3 4", "mf3": 0, "mo1": "1 2"}.items():
        town.put(id, cells)
    town.put("md1", "2 1")
    town.put("ms1", 0)
    town.read("2.31", "t turns\na 11 1 14 -1\n")
    town.enter(
        "2.42;2;2;@a;;;2;5;@t;;;q;5.25;2;1;c;;mf1;;;;;;;9;;;;2",
        "5.32;1;mf1;*;1;.5;1;1;1;0;1;1;0;1;1;;1;;2",
    )
    if emptied:
        town.enter("2.12;2;1;y;q")
    run_console(
        town.bank, Terminal(io.StringIO(), io.StringIO()), Wanderer(single_precision, module)
    )
    with Bank.open(Path("bank"), write=False) as bank:
        assert all(np.isfinite(bank.matrices.read(matrix)).all() for matrix in bank.matrices)
        columns = [c.array for s in bank.scenarios for t in s.columns.values() for c in t.values()]
        assert all(np.isfinite(each).all() for each in columns if each.dtype.kind == "f")
