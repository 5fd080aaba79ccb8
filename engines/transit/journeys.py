"""One pair's part of a strategy, and its paths from the likeliest down. It needs no kernel."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from .network import TransitNetwork
from .options import WALK, Strategies

# Paths whose shares have the same logarithm to so many decimals count as equally likely.
_DECIMALS = 9


class Move(NamedTuple):
    """One walk along a link, or one wait with the ride that follows it."""

    share: float  # of the riders at its tail
    tail: int
    head: int
    item: int  # the segment boarded, or the auxiliary link
    exit: int  # the last segment ridden, or WALK
    headway: float  # the combined one of the lines waited for; 0 for a walk


# By node, its options, each as its moves. A node comes before all those that it leads to.
Choices = dict[int, list[list[Move]]]


def choices_from(network: TransitNetwork, strategies: Strategies, row: int, origin: int) -> Choices:
    """Return what riders from a node do on the way to one destination; nothing without a way."""
    begin, end = strategies.first[row : row + 2].tolist()
    choices, reached = Choices(), {origin}
    for option, node in reversed([*enumerate(strategies.node[begin:end].tolist(), begin)]):
        if node not in reached or not (share := float(strategies.share[option])):
            continue
        legs, rate = slice(*strategies.start[option : option + 2]), float(strategies.rate[option])
        moves = [
            Move(share, node, int(network.walk_head[item]), item, last, 0.0)
            if last == WALK
            else Move(
                share * float(network.frequency[item]) / rate,
                node,
                int(network.end[last]),
                item,
                last,
                1 / rate,
            )
            for item, last in zip(
                strategies.item[legs].tolist(), strategies.exit[legs].tolist(), strict=True
            )
        ]
        choices.setdefault(node, []).insert(0, moves)
        reached.update(move.head for move in moves)
    return choices


def _distinct(options: list[list[Move]]) -> list[Move]:
    """Make one move of a ride that several options have, with the mean of their headways."""
    found: dict[tuple[int, int], Move] = {}
    for move in (move for option in options for move in option if move.share):
        if same := found.get((move.item, move.exit)):
            share = same.share + move.share
            headway = (same.share * same.headway + move.share * move.headway) / share
            move = move._replace(share=share, headway=headway)
        found[move.item, move.exit] = move
    return list(found.values())


def likeliest_paths(choices: Choices) -> Iterator[tuple[float, list[Move]]]:
    """Yield each path with its share of the pair's trips, from the largest share down.

    A beginning is ranked by the likeliest path that completes it. So the work grows with the
    paths that are taken from here, however many there are.
    """
    moves = {node: _distinct(options) for node, options in choices.items()}
    best: dict[int, float] = {}  # by node: the least -log(share) of a way on from it
    for node in reversed(moves):
        best[node] = min(best.get(move.head, 0.0) - math.log(move.share) for move in moves[node])
    # Among equals the latest goes first, so that one path is finished before another is begun.
    newest = count(0, -1)
    waiting = [(0.0, 0, 0.0, origin, list[Move]()) for origin in [*moves][:1]]
    while waiting:
        _, _, so_far, node, path = heapq.heappop(waiting)
        if node not in moves:
            yield math.prod(move.share for move in path), path
            continue
        for move in reversed(moves[node]):
            longer = so_far - math.log(move.share)
            rank = round(longer + best.get(move.head, 0.0), _DECIMALS)
            heapq.heappush(waiting, (rank, next(newest), longer, move.head, [*path, move]))
