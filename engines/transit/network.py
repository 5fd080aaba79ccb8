"""What the transit engine is given and what it gives back. Times and costs are minutes."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Mask, group_by
from ...common.threads import in_parallel, spans

# Each piece of work has volumes of its own to clear and add up. So it takes several
# destinations, and a large network has about so many pieces.
_FEWEST_DESTINATIONS, _PIECES = 8, 64


class TransitNetwork(NamedTuple):
    """What riders can use: the active segments, line after line, and the active auxiliary links.

    A ride or a walk of infinite cost is closed. All other costs are far below NO_PATH.
    """

    zones: Ints  # per zone: its node
    wait: Floats  # per node: cost of waiting, per minute of combined headway
    start: Ints  # per segment: the node that it leaves
    end: Ints  # per segment: the node that it reaches
    opens_line: Mask  # per segment: whether it is its line's first
    can_board: Mask  # per segment: at its start
    can_alight: Mask  # per segment: at its end
    ride: Floats  # per segment: the cost of riding it
    boarding: Floats  # per segment: the cost of boarding it, with its weight
    frequency: Floats  # per segment: its line's vehicles a minute
    walk_tail: Ints  # per auxiliary link: the node that it leaves
    walk_head: Ints  # per auxiliary link: the node that it reaches
    walk: Floats  # per auxiliary link: its cost, with its weight


class Skim(NamedTuple):
    """A quantity to add up along the strategies: what each part of a trip contributes."""

    ride: Floats | float = 0.0  # per segment
    boarding: Floats | float = 0.0  # per segment
    walk: Floats | float = 0.0  # per auxiliary link
    wait: Floats | float = 0.0  # per node and minute of combined headway
    first_only: bool = False  # stop counting once aboard

    def times(self, factor: float) -> "Skim":
        """Return the skim of this quantity times a factor."""
        ride, boarding, walk, wait = (factor * part for part in self[:4])
        return Skim(ride, boarding, walk, wait, self.first_only)


class Volumes(NamedTuple):
    """Where the trips go, in the units of the demand."""

    riders: Floats  # per segment
    boardings: Floats  # per segment: at its start
    walkers: Floats  # per auxiliary link
    first_boardings: Floats  # per node
    last_alightings: Floats  # per node


class StopIndex(NamedTuple):
    """By node: where to board, where to alight, and the auxiliary links that arrive and leave.

    Node n has boards[board_start[n]:board_start[n + 1]], and likewise for the others.
    """

    board_start: Ints
    boards: Ints  # segments that start there
    alight_start: Ints
    alights: Ints  # segments that end there
    walk_start: Ints
    walks: Ints  # auxiliary links that end there
    leave_start: Ints
    leaves: Ints  # auxiliary links that start there
    is_zone: Mask  # per node: no path may cross it


def destination_pieces(network: TransitNetwork) -> list[slice]:
    """Cut the destinations into the pieces that threads take."""
    zones = len(network.zones)
    return spans(zones, max(_FEWEST_DESTINATIONS, zones // _PIECES))


def over_destinations(network: TransitNetwork, work: Callable[[slice, Volumes], None]) -> Volumes:
    """Share the destinations among threads, and return the sum of what `work` adds to volumes."""
    nodes, segments, walks = len(network.wait), len(network.start), len(network.walk)

    def piece(span: slice) -> Volumes:
        volumes = Volumes(*map(np.zeros, (segments, segments, walks, nodes, nodes)))
        work(span, volumes)
        return volumes

    parts = in_parallel(piece, destination_pieces(network))
    return Volumes(*(reduce(np.add, each) for each in zip(*parts, strict=True)))


def index_stops(network: TransitNetwork) -> StopIndex:
    """List what a search needs at each node."""
    nodes = len(network.wait)

    def by_node(node: Ints, allowed: Mask) -> tuple[Ints, Ints]:
        start, members = group_by(node[allowed], nodes)
        return start, np.flatnonzero(allowed).astype(np.int32)[members]

    return StopIndex(
        *by_node(network.start, network.can_board),
        *by_node(network.end, network.can_alight),
        *group_by(network.walk_head, nodes),
        *group_by(network.walk_tail, nodes),
        np.isin(np.arange(nodes), network.zones),
    )
