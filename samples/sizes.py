"""The sizes of the sample cities."""

from typing import NamedTuple


class FirstNodes(NamedTuple):
    """The number at which each kind of node starts. Zones start at 1.

    A station's two nodes end in its own number, which is below 1,000.
    """

    lot: int = 501
    corner: int = 1001
    arrival: int = 7001
    departure: int = 8001


class Size(NamedTuple):
    """How large a generated city is.

    The counts of nodes, links, lines and segments are met exactly. Nodes include the centroids.
    """

    name: str
    zones: int
    lots: int
    nodes: int
    links: int
    lines: int  # odd: one circular line, and pairs
    segments: int
    stations: int
    metro_lines: int
    taxi_routes: int
    radius: float  # km
    lanes: int  # of a street, each way; an avenue has one more
    trips: float  # per hour
    bus_headways: tuple[float, float]
    first: FirstNodes = FirstNodes()


_SMALL = Size(
    "small",
    zones=40,
    lots=6,
    nodes=193,
    links=860,
    lines=71,
    segments=860,
    stations=13,
    metro_lines=2,
    taxi_routes=8,
    radius=7.5,
    lanes=1,
    trips=260_000,
    bus_headways=(4, 10),
)
# The first six counts are those that Florian, Wu and He (1999) give for STGO.
_PAPER = Size(
    "paper",
    zones=264,
    lots=47,
    nodes=1091,
    links=5606,
    lines=1273,
    segments=45_753,
    stations=47,
    metro_lines=3,
    taxi_routes=75,
    radius=15.0,
    lanes=2,
    trips=1_550_000,
    bus_headways=(10, 24),
)
SIZES = {size.name: size for size in (_SMALL, _PAPER)}
