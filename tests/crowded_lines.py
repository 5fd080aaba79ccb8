"""The two small networks on which crowded transit assignments have known answers."""

import mapocho as api

_COMMON = """
    t modes
    a b 'bus' 2 1
    a r 'rail' 2 1
    a w 'walk' 3 1 0 0 0 0 6
    t vehicles
    a 1 'bus' b 10 {seats} {places}
    a 2 'train' r 10 {seats} {places}
    t nodes
    a* 1 0 0
    a* 2 1 0
    a* 3 2 0
    a 11 0 0
    a 12 1 0
    a 13 2 0
    t links
    a= 1 11 0 w
    a= 2 12 0 w
    a= 3 13 0 w
    a 11 12 1 br
    a 12 13 1 br
    a 11 13 1 br
    t lines
"""
_TWO_LINES = """
    a fast r 2 10 20
     dwt=0 ttf=1 11 us1=10 13
    a slow b 1 10 20
     dwt=0 ttf=1 11 us1=20 13
"""
_CEPEDA = """
    a express r 2 3.75 20
     dwt=0 ttf=1 11 us1=24.01 13
    a local b 1 10 20
     dwt=0 ttf=1 11 us1=20.01 12 13
"""


def _bank(lines, seats, places):
    bank = api.create("B", quiet=True)
    bank.set_function("ft1", "us1")
    bank.edit(_COMMON.format(seats=seats, places=places) + lines)
    return bank


def set_trips(bank, a_to_c, a_to_b=0, b_to_c=0, name="trips"):
    bank.set_matrix(name, [[0, a_to_b, a_to_c], [0, 0, b_to_c], [0, 0, 0]])


def two_lines():
    """600 trips, and lines of 10 and 20 minutes, each with 600 places and 300 seats an hour."""
    set_trips(bank := _bank(_TWO_LINES, 50, 100), 600)
    return bank


def cepeda(trips=100):
    """The example of Cepeda, Cominetti and Florian (2006). Zones 1 to 3 are its A, B and C."""
    set_trips(bank := _bank(_CEPEDA, 10, 20), trips, 10, 10)
    return bank


def by_segment(bank, word):
    return list(bank.segments()[word])
