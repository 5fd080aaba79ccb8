"""A whole region with its classes: time and peak memory of whole processes, beside the peers."""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import mapocho

from . import region_model, tap_b
from .problems import Problem
from .timing import THREADS, Usage, command_usage, require, show, threads

GAP = 1e-5
_ASSIGN = f"""import json, sys, mapocho
bank = mapocho.open(sys.argv[1], quiet=True)
sys.exit(not bank.assign_traffic(json.loads(sys.argv[2]), gap={GAP}, warm=False).converged)"""
_COLUMNS = "Time, s", "Processor time, s", "Peak memory, GB"


def _from_files(problem: Problem, binaries: Sequence[Path], scratch: Path) -> None:
    """One class, from the text files to a file of flows. Only the last binary is run."""
    ours = command_usage(*problem.command(GAP, flows := scratch / "flows.tntp"))
    rows: list[list[object]] = [["`mapocho assign`", *ours, ""]]
    for binary in binaries[-1:]:
        theirs = tap_b.solve(binary, THREADS, problem, GAP, scratch)
        require(problem.agree(problem.volumes_of(flows), theirs.volumes, GAP), "tap-b agrees")
        rows.append(["tap-b", theirs.whole, "", "", theirs.whole / ours.seconds])
    show(f"The region from its files, to a gap of {GAP:g}", ["", *_COLUMNS, "Ratio"], rows)


def _bank(base: Path, path: Path, count: int, with_turns: bool) -> tuple[mapocho.Bank, list[Any]]:
    shutil.rmtree(path, ignore_errors=True)
    bank = mapocho.open(shutil.copytree(base, path), quiet=True)
    classes = region_model.add_classes(bank, count)
    if with_turns:
        region_model.add_turns(bank)
    return bank, classes


def _assign(bank: mapocho.Bank, classes: list[Any]) -> Usage:
    """Start Python, open the bank, assign from empty roads, and store the results and paths."""
    return command_usage("-c", _ASSIGN, bank.path, json.dumps(classes))


def measure(published: Path, binaries: Sequence[Path], scratch: Path, peer_iterations: int) -> None:
    """AequilibraE gets at most `peer_iterations`; with 0 it is left out."""
    region_model.write_files(published, folder := scratch / published.name)
    _from_files(Problem(folder), binaries, scratch)
    base, path, runs = folder / "bank", scratch / "classes", dict[str, Usage]()
    for name, count, with_turns in (("One", 1, False), ("Four, with turns", 4, True)):
        runs[name] = _assign(*_bank(base, path, count, with_turns))
    runs["Ten"] = _assign(*_bank(base, path, 10, False))
    bank, classes = _bank(base, path, 4, False)
    runs["Four"], volumes = _assign(bank, classes), bank.links()["volau"]
    with threads(1):
        runs["Four, on one thread"] = _assign(bank, classes)
    require(np.array_equal(volumes, bank.links()["volau"]), "one thread gives the same bits")
    rows = [[name, *each, each.seconds / runs["One"].seconds] for name, each in runs.items()]
    show(f"The region's classes, to a gap of {GAP:g}", ["", *_COLUMNS, "Over one's time"], rows)
    if peer_iterations:
        from .aequilibrae_peer import biconjugate_classes

        seconds, gap = biconjugate_classes(bank, classes, GAP, peer_iterations)
        row = [seconds, f"{gap:.1e}", seconds / runs["Four"].seconds]
        show("AequilibraE's bfw on the four classes", ["Time, s", "Gap reached", "Ratio"], [row])
