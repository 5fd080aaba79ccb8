"""A small town for the tests of editing, with what makes edits hard.

    (1)-- 11 ==== 12 ==== 13 --(2)        ==== two-way streets of 2 km, with the line B1
           |       |       |              The turn from 11 by 12 to 22 is banned.
          21 ---- 22 ---- 23              The metro M1 runs 71 81 72 82, and M2 comes back.
           |               |
        71/81 ~~~~~~~~~~ 72/82

ul1 is a free-flow time and ul2 a capacity; the bus takes us1 minutes and a tenth of the car's.
"""

import numpy as np

import mapocho as api
from mapocho.databank.storage.catalogue import Catalogue
from mapocho.databank.storage.records import fingerprint

from .support import once

RECORDS = """
t modes
a c 'car' 1 1
a b 'bus' 2 1
a m 'metro' 2 1
a w 'walk' 3 1 0 0 0 0 4
a x 'stairs' 3 1 0 0 0 0 3
t vehicles
a 1 'bus' b 9 30 60 0 0 0 0 2
a 2 'train' m 9 200 900
t nodes
a* 1 -1 0
a* 2 5 0
a 11 0 0
a 12 2 0
a 13 4 0
a 21 0 -1
a 22 2 -1
a 23 4 -1
a 71 0 -1.5
a 81 0.1 -1.5
a 72 4 -1.5
a 82 4.1 -1.5
t links
a= 1 11 1 cw 9 1 1 1 9000
a= 2 13 1 cw 9 1 1 1 9000
a= 11 12 2 cbw 1 2 1 3 1000
a= 12 13 2 cbw 1 2 1 4 1000
a= 11 21 1 cbw 2 1 1 2 500
a= 12 22 1 cbw 2 1 1 2 500
a= 13 23 1 cbw 2 1 1 2 500
a= 21 22 2 cbw 2 1 1 3 500
a= 22 23 2 cbw 2 1 1 3 500
a 21 81 .5 x 8
a 71 21 .5 x 8
a 23 82 .5 x 8
a 72 23 .5 x 8
a 71 81 .1 m 7
a 72 82 .1 m 7
a 81 72 3.9 m 7
a 82 71 4.1 m 7
t turns
a 12 11 22 0
a 12 11 13 1 .5
t lines
a 'B1' b 1 10 20 'main street'
  path=no ttf=1 dwt=.5 us1=4 11 12 dwt=.25 us1=6 13 lay=3
a 'M1' m 2 4 40 'eastbound'
  path=no dwt=0 71 81 72 82
a 'M2' m 2 4 40 'westbound'
  path=no dwt=0 72 82 71 81
t functions
a fd1 = ul1 * (1 + (volau / ul2) ^ 2)
a fp1 = up1
a ft1 = us1 + timau / 10
"""


def make_town(folder="B"):
    bank = api.create(folder, quiet=True)
    bank.edit(RECORDS)
    bank.set_matrix("trips", [[0, 900], [300, 0]])
    return bank


def copy_town():
    """Put the town's bank into the folder B, and open it."""
    once("coded town", lambda: make_town() and None).copy("B")
    return api.open("B", quiet=True)


def hashes(bank):
    return {key: fingerprint(entry) for key, entry in Catalogue(bank.path).entries().items()}


def itinerary(bank, line):
    own = bank.segments().query("line == @line")
    return [*own["i"], own["j"].iloc[-1]]


def link(bank, i, j):
    (row,) = bank.links().query("i == @i and j == @j").to_dict("records")
    return row


def skims(bank):
    """Assign both ways, and return the times by car and the impedances by transit."""
    bank.assign_traffic("trips", times="car", gap=1e-12)
    bank.assign_transit("trips", modes="bmwx", skims={"impedance": "transit"})
    return np.array([bank.matrix("car"), bank.matrix("transit")])
