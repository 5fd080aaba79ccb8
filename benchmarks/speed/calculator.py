"""A three-term logsum through module 3.21, beside numexpr and plain NumPy."""

from pathlib import Path
from typing import Any

import numexpr
import numpy as np

from mapocho.common.arrays import Floats
from mapocho.databank.bank import Bank

from .timing import THREADS, in_turn, require, run_in_memory, run_stored, show, timed

_ZONES = 4000
_FORMULA = "-ln(exp(-0.05*mf1) + exp(-0.05*mf2 - 0.5) + exp(-0.05*mf3 - 1.2))"


def _by_numpy(mf1: Floats, mf2: Floats, mf3: Floats) -> Any:
    return -np.log(np.exp(-0.05 * mf1) + np.exp(-0.05 * mf2 - 0.5) + np.exp(-0.05 * mf3 - 1.2))


def measure(scratch: Path, rounds: int) -> None:
    nodes, macro = scratch / "zones.in", scratch / "logsum.mac"
    nodes.write_text("t nodes\n" + "".join(f"a* {zone + 1} 0 0\n" for zone in range(_ZONES)))
    macro.write_text(f"~silent\nbatchin={nodes}\n2.11\n")
    random = np.random.default_rng(3)
    costs = {f"mf{n}": random.uniform(1, 90, (_ZONES, _ZONES)) for n in (1, 2, 3)}
    numexpr.set_num_threads(THREADS)
    for_numexpr = _FORMULA.replace("ln(", "log(")
    with Bank.create(scratch / "logsum") as bank:
        run_stored(bank, str(macro))
        for id, cells in (costs | {"mf4": 0.0}).items():
            bank.matrices.write(bank.matrices.new(id), cells)
        macro.write_text(f"~silent\n~+;3.21;1;y;mf4;n;{_FORMULA};;;n;q\n")
        run_in_memory(bank, str(macro))
        contenders = {
            "Mapocho": lambda: run_in_memory(bank, str(macro)),
            "numexpr": lambda: timed(lambda: numexpr.evaluate(for_numexpr, costs)),
            "NumPy": lambda: timed(lambda: _by_numpy(**costs)),
        }
        seconds = in_turn(contenders, rounds)
        ours = bank.matrices.read(bank.matrices.get("mf4"))
        for theirs in (numexpr.evaluate(for_numexpr, costs), _by_numpy(**costs)):
            require(np.abs(ours - theirs).max() < 1e-14, "the logsums agree")
    rows = [[name, each, each / seconds["Mapocho"]] for name, each in seconds.items()]
    show(f"A logsum of three terms on {_ZONES:,} zones", ("", "Seconds", "Over ours"), rows)
