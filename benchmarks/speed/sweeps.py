"""A sweep against the same cases run one by one; and what a call from Python costs."""

import csv
import os
import shutil
from itertools import product
from pathlib import Path

import numpy as np
from distributed import LocalCluster

import mapocho
from mapocho.common.arrays import Floats
from mapocho.samples.sizes import SIZES

from .growth import generated_bank
from .startup import byte_compile
from .timing import THREADS, command_seconds, in_turn, require, show, timed

_CHANGES = ("modes.money_per_boarding", "mode=bs"), ("hdwy", "mod=m")
_CASES = list(product(("0", "0.2", "0.5", "0.7"), ("hdwy / 2", "0.8 * hdwy", "1.5 * hdwy")))


def _sweep(base: Path, out: Path, *options: str) -> float:
    shutil.rmtree(out, ignore_errors=True)
    header = [f"{result} where {test}" for result, test in _CHANGES]
    cases = out.with_suffix(".csv")
    cases.write_text("".join(f"{','.join(row)}\n" for row in (header, *_CASES)))
    return command_seconds(
        "-m", "mapocho", "sweep", cases, "stgo", "--bank", base, "--out", out, *options
    )


def _one_by_one(base: Path, out: Path) -> None:
    """As a script would: copy the bank's folder, and run a macro there on all the cores."""
    shutil.rmtree(out, ignore_errors=True)
    for number, values in enumerate(_CASES, 1):
        bank, macro = shutil.copytree(base, out / f"case{number}"), out / "case.mac"
        lines = [
            f"calc {to} = {value} where {test}"
            for (to, test), value in zip(_CHANGES, values, strict=True)
        ]
        macro.write_text("\n".join([*lines, "~<stgo"]))
        command_seconds("-m", "mapocho", "run", macro, "--bank", bank)


def _check(swept: Path, alone: Path) -> None:
    with (swept / "results.csv").open(encoding="utf-8") as file:
        names = [row["case"] for row in csv.DictReader(file)][1:]
    require(len(names) == len(_CASES), "every case is in the table")
    for name in names:
        ours, theirs = (
            mapocho.open(bank).matrix("trips_bs") for bank in (swept / name / "bank", alone / name)
        )
        require(np.array_equal(ours, theirs), f"{name} has the same bits as when run alone")


def _times(base: Path, scratch: Path, address: str, rounds: int) -> dict[str, float]:
    local, apart, alone = (scratch / name for name in ("local", "apart", "alone"))
    contenders = {
        "alone": lambda: timed(lambda: _one_by_one(base, alone)),
        "local": lambda: _sweep(base, local),
        "apart": lambda: _sweep(base, apart, "--scheduler", address),
    }
    seconds = in_turn(contenders, rounds)
    for swept in (local, apart):
        _check(swept, alone)
    for folder in (local, apart, alone):
        shutil.rmtree(folder)
    return seconds


def _save(file: Path, cells: Floats) -> None:
    with file.open("wb") as stream:
        np.save(stream, cells)
        stream.flush()
        os.fsync(stream.fileno())


def calls(scratch: Path, rounds: int) -> None:
    """What reading and writing a matrix cost in a loop, beside a bare file flushed to disk."""
    path = shutil.copytree(generated_bank(SIZES["paper"], scratch), scratch / "called")
    (bank := mapocho.open(path, quiet=True)).run("stgo")
    cells, file = bank.matrix("trips_bs"), scratch / "cells.npy"
    contenders = {
        "save": lambda: timed(lambda: _save(file, cells)),
        "load": lambda: timed(lambda: np.load(file)),
        "set_matrix": lambda: timed(lambda: bank.set_matrix("copy", cells * np.random.random())),
        "matrix": lambda: timed(lambda: bank.matrix("copy")),
    }
    ms = {name: 1000 * each for name, each in in_turn(contenders, rounds).items()}
    rows = [
        [ours, ms[ours], ms[peer], ms[ours] / ms[peer]]
        for ours, peer in (("matrix", "load"), ("set_matrix", "save"))
    ]
    show("A call from Python", ["Call", "Milliseconds", "A .npy file", "Over that"], rows)


def measure(scratch: Path, rounds: int) -> None:
    byte_compile()
    rows = []
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": None}
    with LocalCluster(
        n_workers=THREADS, threads_per_worker=1, processes=False, protocol="tcp://", **loopback
    ) as cluster:
        for size in ("small", "paper"):
            base = shutil.copytree(generated_bank(SIZES[size], scratch), scratch / f"swept-{size}")
            mapocho.open(base, quiet=True).run("stgo")
            seconds = _times(base, scratch, cluster.scheduler_address, rounds)
            alone, *swept = seconds.values()
            rows.append([size, alone, *(cell for each in swept for cell in (each, alone / each))])
    columns = ["City", "One by one", "Sweep", "Ratio", "With --scheduler", "Ratio"]
    show(f"{len(_CASES)} cases of fares and headways, in seconds", columns, rows)
