"""What the speed benchmarks rest on: their turns, and their judge of answers."""

from pathlib import Path

import numpy as np
from pytest import approx

from benchmarks.speed.problems import Problem
from benchmarks.speed.timing import in_turn
from benchmarks.speed.traffic import Ours

from ..formats.test_tntp import NET, TRIPS
from ..support import write


def test_contenders_alternate_until_one_has_had_its_time():
    turns, quick = [], iter([3.0, 1.0, 2.0])
    contenders = {
        "quick": lambda: turns.append("q") or next(quick),
        "slow": lambda: turns.append("s") or 15.0,
    }
    assert in_turn(contenders, 3) == {"quick": 2, "slow": 15}
    assert "".join(turns) == "qsqsq"


def test_a_wrong_answer_does_not_agree():
    write("two/two_net.tntp", NET)
    write("two/two_trips.tntp", TRIPS)
    problem = Problem(Path("two"))
    with problem.new_bank(Path("B")) as bank:
        volumes = Ours(problem, bank).volumes
    assert volumes == approx([2000, 1000, 3000])
    assert problem.objective(volumes) == approx(80_000)
    assert problem.agree(volumes, np.array([2000, 1000, 3000]), 1e-6)
    assert not problem.agree(volumes, np.array([2010, 990, 3000]), 1e-6)
