"""STGO's bus assignment, through 5.11 and 5.31, beside AequilibraE's."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mapocho.common.arrays import NO_PATH
from mapocho.databank.bank import Bank
from mapocho.databank.network.transit import Transit

from .aequilibrae_peer import Hyperpaths
from .timing import in_turn, require, run_in_memory, show

_MACRO = """~silent
~for assignment in assignments where assignment=bs
    ~<stgo/transit mf"demand_bs" 2
~end
"""


def _compare(bank: Bank, macro: Path, rounds: int) -> tuple[float, float]:
    """Both sides load all destinations, and skim the impedance and the boardings."""
    run_in_memory(bank, str(macro))
    view, setup = bank.view(), bank.scenario.transit_setup
    assert setup is not None
    transit = Transit(view, setup, view.doubles("timtr", "segment"))
    peer = Hyperpaths(transit.network, bank.matrices.full(bank.matrices.get("demand_bs")))
    contenders = {"ours": lambda: run_in_memory(bank, str(macro)), "peer": peer.assign}
    own, theirs = in_turn(contenders, rounds).values()

    for ours, name in (("impedance_bs", "trav_time"), ("boardings_bs", "boardings")):
        skim = bank.matrices.full(bank.matrices.get(ours))
        served = (skim < NO_PATH) & ~np.eye(len(skim), dtype=bool)
        require(np.allclose(skim[served], peer.skim(name)[served], 1e-9), f"the {name} skims agree")
    # Where two lines run together, any stop is as good to change at; so compare the time aboard.
    riders, ride = bank.view().doubles("voltr", "segment")[transit.segments], transit.network.ride
    require(np.isclose(riders @ ride, peer.riders() @ ride, 1e-6), "the loads agree")
    return own, theirs


def measure(solved: Path, loops: Mapping[str, float], rounds: int) -> None:
    """`loops` has the seconds of each solved city's STGO loop."""
    (macro := solved / "buses.mac").write_text(_MACRO)
    rows = []
    for city, loop in loops.items():
        with Bank.open(solved / city) as bank:
            own, theirs = _compare(bank, macro, rounds)
        rows.append([city, own, theirs, theirs / own, loop / theirs])
    columns = "City", "Ours, s", "AequilibraE, s", "Ratio", "Our whole STGO loop over that"
    show("Optimal strategies on the buses", columns, rows)
