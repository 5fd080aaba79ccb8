"""tap-b, the SPARTA lab's Algorithm B in C, run from a binary that the user has built."""

import re
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mapocho.common.arrays import Floats

from .problems import Problem
from .timing import require


class Outcome(NamedTuple):
    solving: float  # seconds from the data in memory to the last gap
    whole: float
    volumes: Floats


def solve(binary: Path, threads: int, problem: Problem, gap: float, folder: Path) -> Outcome:
    """tap-b's own clock leaves out its first bushes, so its lines are timed as they arrive."""
    factors = problem.length_weight, problem.toll_weight
    weight = "<DISTANCE FACTOR> {}\n<TOLL FACTOR> {}\n".format(*factors).encode()
    for name, path in (("net.txt", problem.net), ("trips.txt", problem.trips)):
        (folder / name).write_bytes(weight + path.read_bytes())
    settings = {
        "NETWORK FILE": "net.txt",
        "TRIPS FILE": "trips.txt",
        "FILE PATH": "./",
        "DATA PATH": "./",
        "FLOWS FILE": "flows.txt",
        "CONVERGENCE GAP": gap,
        "MAX ITERATIONS": 1000,
        "MAX RUN TIME": 3600,
        "NUMBER OF THREADS": threads,
    }
    (folder / "run.txt").write_text(
        "".join(f"<{key}> {value}\n" for key, value in settings.items())
    )
    started = began = ended = time.perf_counter()
    reached = np.inf
    command = [str(binary.resolve()), "run.txt"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or ():
            if line.startswith("Creating initial bushes"):
                began = time.perf_counter()
            elif iteration := re.match(r"Iteration \d+: gap (\S+),", line):
                ended, reached = time.perf_counter(), float(iteration[1])
    whole = time.perf_counter() - started
    require(process.returncode == 0 and reached <= gap, f"tap-b reaches {gap} on {problem.name}")
    flows = re.findall(r"\(\d+,\d+\) (\S+)", (folder / "flows.txt").read_text())
    return Outcome(ended - began, whole, np.array(flows, float))
