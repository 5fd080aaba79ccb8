"""Matrix adjustment and proportional path flows, each beside one assignment from nothing."""

from pathlib import Path

import numpy as np

from mapocho.databank.bank import Bank
from mapocho.databank.network.roads import Roads
from mapocho.databank.network.saved_paths import AssignedPaths
from mapocho.databank.network.setups import PathRule
from mapocho.operations.bank.tables import set_table
from mapocho.operations.workspace import Workspace

from .problems import Problem
from .timing import QUIET, in_turn, require, run_in_memory, show, timed


def adjustment(problem: Problem, bank: Bank, rounds: int) -> list[object]:
    """Raise the demand by 30 %, change each cell by up to 30 %, and count a tenth of the links."""
    random, costs = np.random.default_rng(1), f"length_weight={problem.length_weight}"
    run_in_memory(bank, "assign", costs, "gap=1e-8")
    true, matrices = bank.view().doubles("volau", "link"), bank.matrices
    is_counted = random.permutation(len(true)) < len(true) // 10
    columns = {end: bank.scenario.column("link", end)[is_counted].tolist() for end in "ij"}
    set_table(Workspace(bank, QUIET.warn), "counts", columns | {"count": true[is_counted].tolist()})
    trips = matrices.read(matrices.get("demand"))
    matrices.write(
        matrices.for_result("seed", "mf"), 1.3 * trips * random.uniform(0.7, 1.3, trips.shape)
    )
    errors = {}

    def run(macro: str, *arguments: str) -> float:
        seconds = run_in_memory(bank, macro, "demand=seed", *arguments)
        wrong = (bank.view().doubles("volau", "link") - true)[~is_counted]
        errors[macro] = float(np.sqrt(np.mean(wrong**2)))
        return seconds

    seconds = in_turn(
        {
            "assign": lambda: run("assign", costs, "start=zero"),
            "adjust": lambda: run("adjust", "counts=counts", "result=adjusted"),
        },
        rounds,
    )
    first, *_, last = (float(row["geh_under_5"]) for row in bank.table("adjustment").select())
    require(errors["adjust"] < errors["assign"], "the other links' error falls")
    times = seconds["assign"], seconds["adjust"], seconds["adjust"] / seconds["assign"]
    return [problem.name, *times, first, last, errors["assign"], errors["adjust"]]


def proportions(problem: Problem, bank: Bank, rounds: int) -> list[object]:
    """Select twenty links, spread over the busier half, after a cold and after a warm run."""
    options = f"length_weight={problem.length_weight}", "gap=1e-10"

    def paths() -> AssignedPaths:
        assert bank.scenario.paths
        return AssignedPaths(Roads(bank.view()), bank.scenario.paths)

    def share() -> float:
        return timed(lambda: paths().in_proportion(bank, QUIET.warn))

    seconds = in_turn(
        {"assign": lambda: run_in_memory(bank, "assign", *options, "start=zero"), "share": share},
        rounds,
    )
    cold = paths(), paths().in_proportion(bank, QUIET.warn)
    run_in_memory(bank, "assign", "demand=seed", "gap=1e-4")
    run_in_memory(bank, "assign", *options)
    warm = paths(), paths().in_proportion(bank, QUIET.warn)
    volume, worst = cold[0].volumes(0), [0.0, 0.0]
    for arc in np.argsort(-volume)[: len(volume) // 2 : len(volume) // 40]:
        marks = 1.0 * (np.arange(len(volume)) == arc)
        for index, both in enumerate(zip(cold, warm, strict=True)):
            one, other = (each.follow(0, marks, PathRule("max", 1.0), None).volume for each in both)
            worst[index] = max(worst[index], 100 * float(abs(one - other).max() / volume[arc]))
    unsettled = int(np.sum(abs(warm[0].volumes(0) - volume) > 0.1))
    return [problem.name, seconds["assign"], seconds["share"], unsettled, *worst]


def measure(folders: list[Path], scratch: Path, rounds: int) -> None:
    adjusted, shared = [], []
    for problem in map(Problem, folders):
        with problem.new_bank(scratch / f"counts-{problem.name}") as bank:
            adjusted.append(adjustment(problem, bank, rounds))
            shared.append(proportions(problem, bank, rounds))
    times = "network", "assign, s", "adjust, s", "ratio"
    fit = "GEH<5 before, %", "after", "others' RMSE before", "after"
    show("Ten iterations of matrix adjustment", [*times, *fit], adjusted)
    apart = "links whose volumes differ", "select link differs, %", "in proportion, %"
    show("Path flows in proportion", ["network", "assign, s", "share, s", *apart], shared)
