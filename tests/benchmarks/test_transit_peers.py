"""The benchmarks' reader of Open-TNM and their Frank-Wolfe, on two lines from A to B.

600 trips choose between 10 and 20 minutes. Each line comes 6 times an hour, with 100 places. With
d = riders / places, the fast line first takes them all; a step of a third then ends at 500 and 100.
"""

from itertools import islice
from pathlib import Path

from pytest import approx

from benchmarks.speed import open_tnm
from benchmarks.speed.frank_wolfe import Loading, Problem, bpr, conical
from mapocho.databank.bank import Bank
from mapocho.operations.assignment.saved_classes import load_class
from mapocho.operations.workspace import Workspace

from ..support import write

FILES = {
    "stop": "STOPID,STOPNAME,X,Y\nA,A,,\nB,B,,\nC,C,,",
    "shape": "shape_id,route_id,frequency,capacity,stops\nfast,1,6,600,A,B\nslow,2,6,600,A,B",
    "transit": "shapeid,fromstop,tostop,fft,length\nfast,A,B,10,1\nslow,A,B,20,1",
    "walks": "fromstop,tostop,fft,length,capacity\nB,C,5,0.4,0",
    "trip": "=====\nDestination\tC\t1\nA:600",
}


def test_frank_wolfe_solves_two_lines_in_one_step():
    for part, text in FILES.items():
        write(f"two/two_{part}.txt", text)
    made = open_tnm.make_bank(Path("two"), Path("B"))
    made.assign_transit(open_tnm.DEMAND, skims={"impedance": "time"})
    assert made.matrix("time")[0, 1] == approx(5 + 10 + 5)

    with Bank.open(Path("B")) as bank:
        transit, _, demand = load_class(Workspace(bank, print))
        problem = Problem(transit, demand, lambda load: bpr(load, 1, 1))
        first, second = islice(problem.iterates(), 2)
    assert first.relative_gap == approx(2.5 / 30)
    assert (*second.loading.riders, second.relative_gap) == approx((500, 100, 0), abs=1e-9)
    assert problem.agree(first.loading, second.loading)
    # Other riders, at a cost that would give them no gap: they cannot both be equilibria.
    assert not problem.agree(Loading(first.loading.riders, 10_500), second.loading)


def test_the_conical_function_has_its_published_values():
    assert [conical(load, 1, 4) for load in (0, 0.5, 1, 1.5)] == approx(
        [0, 0.148741, 1, 4.148741], abs=1e-6
    )
