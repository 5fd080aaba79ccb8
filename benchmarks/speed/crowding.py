"""Congested and capacitated transit assignment, in units of one plain assignment.

Mapocho's times are those of whole operations, with the results left in memory. Frank-Wolfe's are
those of the engine alone, which favours it.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mapocho.common.arrays import Floats
from mapocho.databank.bank import Bank
from mapocho.databank.storage.objects import digest_of
from mapocho.operations.assignment.crowded import (
    CrowdedResult,
    assign_capacitated,
    assign_congested,
)
from mapocho.operations.assignment.saved_classes import load_class
from mapocho.operations.assignment.transit import assign_transit
from mapocho.operations.results.tables import by_line
from mapocho.operations.workspace import Workspace

from .frank_wolfe import Iterate, Problem, bpr, conical
from .timing import in_turn, require, show, threads, timed

GAPS, CAPACITATED_GAP = (1e-4, 1e-6), 1e-3
# Frank-Wolfe stops when it has had so many times Mapocho's seconds, or at the latest after these.
_HEAD_START, _MOST_SECONDS = 6, 60.0
_GROWTH = 1.05  # of the demand, before a warm start
_STEP = 2  # from one share of the demand to the next
_ITERATIONS, _CAPACITATED_ITERATIONS = 70, 30


class Function(NamedTuple):
    name: str
    formula: Callable[[Floats, float, float], Floats]
    weight: float
    exponent: float

    def __str__(self) -> str:
        return f"{self.name} {self.weight:g}, {self.exponent:g}"


FUNCTIONS = Function("bpr", bpr, 0.5, 2), Function("conical", conical, 1, 4)


class Run(NamedTuple):
    seconds: float
    result: CrowdedResult
    bits: list[str]  # the digests of the volumes and the impedances


class City:
    """An open bank, and a class of its riders as the keywords of `assign_transit`."""

    def __init__(self, name: str, bank: Bank, demand: str, **keywords: Any) -> None:
        self.name, self.bank, self.work = name, bank, Workspace(bank, lambda _: None)
        self._trips = bank.matrices.full(bank.matrices.get(demand))
        self._riders: Any = {"demand": "riders", "skims": {"impedance": "riders_time"}, **keywords}
        self.scale(1)

    def scale(self, factor: float) -> None:
        """Let the next assignments take a multiple of the demand."""
        matrices = self.bank.matrices
        matrices.write(matrices.for_result("riders", "mf"), factor * self._trips)

    def plain(self) -> float:
        return timed(lambda: assign_transit.run(self.work, **self._riders))

    def unit(self, rounds: int) -> float:
        """Return the seconds of a plain assignment, whose results are left in the bank."""
        self.plain()  # loads the kernels
        return in_turn({"plain": self.plain}, rounds)["plain"]

    def congested(self, function: Function, gap: float, warm: bool = False, **more: Any) -> Run:
        parameters = {"weight": function.weight, "exponent": function.exponent, **more}
        return self._run(
            assign_congested.run, function=function.name, gap=gap, warm=warm, **parameters
        )

    def capacitated(self, iterations: int = _CAPACITATED_ITERATIONS) -> Run:
        return self._run(
            assign_capacitated.run, gap=CAPACITATED_GAP, warm=False, iterations=iterations
        )

    def _run(self, assign: Callable[..., CrowdedResult], **options: Any) -> Run:
        results: list[CrowdedResult] = []
        seconds = timed(lambda: results.append(assign(self.work, self._riders, **options)))
        bank = self.bank
        stored = [bank.view().doubles(word, "segment") for word in ("voltr", "board")]
        stored.append(bank.matrices.full(bank.matrices.get("riders_time")))
        return Run(seconds, results[0], list(map(digest_of, stored)))


def _require_same_bits(on_two: Run, again: Callable[[], Run]) -> None:
    with threads(1):
        require(again().bits == on_two.bits, "one thread gives the same bits as two")


def _frank_wolfe(problem: Problem, limit: float) -> list[Iterate]:
    iterates = []
    for each in problem.iterates():
        iterates.append(each)
        if each.relative_gap <= min(GAPS) or each.seconds >= limit:
            break
    return iterates


def _against_frank_wolfe(city: City, function: Function, rounds: int) -> list[list[object]]:
    unit, (transit, _, demand) = city.unit(rounds), load_class(city.work)
    problem = Problem(transit, demand, lambda load: function.formula(load, *function[2:]))
    city.congested(function, min(GAPS), iterations=2)  # loads the kernels
    runs = {}
    for gap in GAPS:
        runs[gap] = city.congested(function, gap, iterations=_ITERATIONS)
        ours = problem.loading_of(load_class(city.work).strategies)
        is_true = np.isclose(problem.gap(ours)[0], runs[gap].result.relative_gap, 0.01, 1e-12)
        require(is_true, f"the gap that {city.name} reports is true")
    _require_same_bits(runs[GAPS[0]], partial(city.congested, function, GAPS[0]))
    iterates = _frank_wolfe(problem, min(_HEAD_START * runs[min(GAPS)].seconds, _MOST_SECONDS))
    require(problem.agree(ours, iterates[-1].loading), "Frank-Wolfe finds the same volumes")

    rows: list[list[object]] = []
    for gap, (seconds, result, _) in runs.items():
        theirs: list[object]
        if reached := [each.seconds for each in iterates if each.relative_gap <= gap]:
            theirs = [reached[0] / unit, reached[0] / seconds]
        else:
            spent, least = iterates[-1].seconds, min(each.relative_gap for each in iterates)
            theirs = [f"at {least:.1e} after {spent / unit:.0f}", f"over {spent / seconds:.1f}"]
        missed = "" if result.converged else f", at {result.relative_gap:.1e}"
        own = [f"{result.iterations}{missed}", seconds, seconds / unit]
        rows.append([city.name, function, f"{gap:.0e}", unit, *own, *theirs])
    return rows


def _warm_start(city: City, rounds: int) -> list[list[object]]:
    function, unit, rows = FUNCTIONS[0], city.unit(rounds), list[list[object]]()
    for gap in GAPS:
        city.congested(function, gap)
        city.scale(_GROWTH)
        warm, cold = (city.congested(function, gap, is_warm) for is_warm in (True, False))
        city.scale(1)
        require(warm.result.converged and cold.result.converged, f"both starts reach {gap:g}")
        times = cold.seconds / unit, warm.seconds / unit, cold.seconds / warm.seconds
        rows.append([city.name, f"{gap:.0e}", *times])
    return rows


def congested(
    cities: Sequence[City], rounds: int, functions: Sequence[Function] = FUNCTIONS
) -> None:
    """Time each function to each gap, beside Frank-Wolfe."""
    rows = [
        row for c in cities for each in functions for row in _against_frank_wolfe(c, each, rounds)
    ]
    columns = "Network", "Function", "Gap", "Plain, s", "Iterations", "Ours, s"
    ratios = "Ours, in plain assignments", "Frank-Wolfe, in plain assignments", "Ratio"
    show("Congested assignment, with the same bits on one thread", (*columns, *ratios), rows)


def warm_starts(cities: Sequence[City], rounds: int) -> None:
    """Time a start from the equilibrium of a little less demand, beside a cold one."""
    show(
        f"Congested assignment after the demand has grown by {_GROWTH - 1:.0%}",
        ("Network", "Gap", "Cold, in plain assignments", "Warm", "Ratio"),
        [row for city in cities for row in _warm_start(city, rounds)],
    )


def _until_full(city: City, rounds: int) -> list[list[object]]:
    """The first share of the demand surely fits, since a plain assignment of it does."""
    unit, rows = city.unit(rounds), list[list[object]]()
    share = min(0.99 / float(np.max(by_line(city.bank.view())["load_factor"])), 1)
    city.capacitated(iterations=2)  # loads the kernels
    while True:
        city.scale(share)
        seconds, result, _ = run = city.capacitated()
        if not rows:
            _require_same_bits(run, city.capacitated)
        figures = result.iterations, f"{result.relative_gap:.1e}", seconds, seconds / unit
        rows.append([city.name, f"{share:.0%}", len(result.overloads), *figures])
        if result.overloads or not result.converged or share == 1:
            city.scale(1)
            return rows
        share = min(_STEP * share, 1)


def capacitated(cities: Sequence[City], rounds: int) -> None:
    """Time growing shares of the demand, until one no longer fits."""
    columns = "Network", "Demand", "Segments over capacity", "Iterations", "Gap", "Ours, s"
    show(
        f"Capacitated assignment to {CAPACITATED_GAP:.0e}, with the same bits on one thread",
        (*columns, "In plain assignments"),
        [row for city in cities for row in _until_full(city, rounds)],
    )
