"""`mapocho run assign` on the published networks, beside tap-b and AequilibraE."""

import statistics
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from mapocho.common.arrays import Floats
from mapocho.databank.bank import Bank
from mapocho.engines.paths.distances import forget_hierarchies

from . import tap_b
from .problems import Problem
from .timing import THREADS, command_seconds, in_turn, require, run_in_memory, show


class Ours:
    """A problem in a bank, with its data in memory."""

    def __init__(self, problem: Problem, bank: Bank) -> None:
        self.problem, self._bank = problem, bank
        self._weight = f"length_weight={problem.length_weight}"
        self.from_nothing(1e-2)  # compiles or loads the kernels

    def _assign(self, demand: Floats, gap: float, start: str) -> float:
        self._bank.matrices.write(self._bank.matrices.get("demand"), demand)
        return run_in_memory(self._bank, "assign", f"gap={gap}", f"start={start}", self._weight)

    def from_nothing(self, gap: float, demand: Floats | None = None) -> float:
        forget_hierarchies()
        return self._assign(self.problem.demand if demand is None else demand, gap, "zero")

    def again(self, gap: float, demand: Floats) -> float:
        """From the equilibrium of the published demand."""
        self.from_nothing(gap)
        return self._assign(demand, gap, "warm")

    def whole_command(self, gap: float, flows: Path) -> float:
        """From the text files to a file of flows."""
        return command_seconds(*self.problem.command(gap, flows))

    @property
    def volumes(self) -> Floats:
        return self.problem.volumes_in(self._bank)


def _with_mean(rows: list[list[object]], *columns: int) -> list[list[object]]:
    last: list[object] = ["Geometric mean", *[""] * (len(rows[0]) - 1)]
    for column in columns:
        last[column] = statistics.geometric_mean(np.array([row[column] for row in rows], float))
    return [*rows, last]


def _against_tap_b(
    ours: Ours, binaries: Sequence[Path], gap: float, rounds: int, scratch: Path
) -> list[object]:
    wholes: list[float] = []

    def theirs(binary: Path) -> float:
        outcome = tap_b.solve(binary, THREADS, ours.problem, gap, scratch)
        require(ours.problem.agree(ours.volumes, outcome.volumes, gap), "we agree with tap-b")
        wholes.append(outcome.whole - outcome.solving)
        return outcome.solving

    contenders = {
        "ours": partial(ours.from_nothing, gap),
        "whole": partial(ours.whole_command, gap, scratch / "flows.tntp"),
        **{str(binary): partial(theirs, binary) for binary in binaries},
    }
    own, own_whole, *others = in_turn(contenders, rounds).values()
    best, best_whole = min(others), min(others) + statistics.median(wholes)
    return [ours.problem.name, own, best, best / own, own_whole, best_whole, best_whole / own_whole]


def against_tap_b(
    problems: Sequence[Ours], binaries: Sequence[Path], rounds: int, scratch: Path
) -> None:
    """The quickest of the binaries counts."""
    columns = "Network", "Ours, s", "tap-b, s", "Ratio", "Our command, s", "tap-b's, s", "Ratio"
    for gap in (1e-6, 1e-10):
        rows = [_against_tap_b(ours, binaries, gap, rounds, scratch) for ours in problems]
        show(f"Traffic to a relative gap of {gap:g}", columns, _with_mean(rows, 3, 6))


def against_aequilibrae(problems: Sequence[Ours], rounds: int, gap: float = 1e-5) -> None:
    from .aequilibrae_peer import biconjugate

    def theirs(ours: Ours) -> float:
        seconds, volumes = biconjugate(ours.problem, gap)
        require(ours.problem.agree(ours.volumes, volumes, gap), "we agree with AequilibraE")
        return seconds

    rows: list[list[object]] = []
    for ours in problems:
        contenders = {"ours": partial(ours.from_nothing, gap), "peer": partial(theirs, ours)}
        own, peer = in_turn(contenders, rounds).values()
        rows.append([ours.problem.name, own, peer, peer / own])
    columns = "Network", "Ours, s", "AequilibraE's bfw, s", "Ratio"
    show(f"Traffic to a relative gap of {gap:g}", columns, _with_mean(rows, 3))


def restarts(problems: Sequence[Ours], rounds: int) -> None:
    """Each pair's trips rise by a random 0 to 4 %."""

    def compare(ours: Ours, gap: float) -> list[object]:
        demand = ours.problem.demand
        demand = demand * np.random.default_rng(2).uniform(1, 1.04, demand.shape)
        ours.from_nothing(gap, demand)
        expected = ours.volumes
        contenders = {
            "cold": partial(ours.from_nothing, gap, demand),
            "warm": partial(ours.again, gap, demand),
        }
        cold, warm = in_turn(contenders, rounds).values()
        require(ours.problem.agree(ours.volumes, expected, gap), "a restart finds the equilibrium")
        return [cold, warm, cold / warm]

    rows = [[each.problem.name, *compare(each, 1e-6), compare(each, 1e-4)[2]] for each in problems]
    columns = "Network", "From nothing, s", "Restarted, s", "Ratio", "Ratio at 1e-4"
    show("After a 2 % rise in demand, to a gap of 1e-6", columns, _with_mean(rows, 3, 4))
