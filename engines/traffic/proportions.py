"""Sharing an equilibrium's volumes among origins and classes in proportion.

An equilibrium fixes the volumes, but not who makes them up. The condition of proportionality
(Bar-Gera, Boyce and Nie, 2012) is that all travellers divide alike between the same two segments
of equal cost. The path flows of greatest entropy meet it, and are unique.

Those flows are a logit choice among the routes of least cost, with one *toll* on each arc that all
classes share. The tolls are the multipliers of the constraints that keep the volumes as they are.
They are found by Newton's method on the convex dual, with conjugate gradients for each step.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ...common.arrays import Floats, Mask
from ...common.threads import in_parallel, spans
from ..paths.graph import Graph
from .bushes import Bushes
from .origins import SavedBushes
from .routes import Forks, detour_arcs, detours, near_routes, response, spread

# A route is as good as the best if it costs no more than a share of a mean trip's cost besides.
# That share is so many times the relative gap: first a wide one, and then a narrow one if the wide
# one lets classes onto routes that are dear for them. The least share covers single precision, and
# beyond the greatest there would be very many routes, which the solution then has to leave empty.
_WIDTHS, _LEAST_SHARE, _GREATEST_SHARE = (100, 1), 5e-6, 3e-4
# As shares of the largest volume: the error in a volume that is aimed at, and that which will do.
_AIM, _GOOD_ENOUGH = 1e-11, 1e-6
_MOST_STEPS, _MOST_GRADIENTS, _HALVINGS = 100, 60, 30
_ROUGHLY = 0.05  # the share of the residual that one solution of Newton's equations may leave
# An arc's error, times this, is added to its curvature, which keeps a toll's step below about 3.
_DAMPING = 0.3
_LARGEST_SYSTEM = 5000  # equations of the preconditioner, which bounds the time to factorise it
# A larger system is only approximated, which is slow. Above this gap the solver still has many
# stray routes, and assigning more closely is by far the quicker way.
_ROUGHEST_TO_APPROXIMATE = 1e-6
_GRADIENTS_PER_ENTRY = 10  # the time to factorise an entry, in that of a gradient's for a step
_ARCS_PER_BATCH = 400_000  # origins times arcs
_ROUNDING = 1e-12
_Solver = Callable[[Floats], Floats]  # from the errors in the volumes to a change of the tolls


class _Batch(NamedTuple):
    """The routes of some origins of one class, and how their trips now spread over them."""

    class_index: int
    routes: Bushes
    forks: Forks
    share: Floats  # per step of the forks
    flow: Floats


class _Preconditioner(NamedTuple):
    solve: _Solver
    entries: int  # of its system
    factor_entries: int  # with those that the factorisation has filled in


def in_proportion(
    graph: Graph,
    costs: Sequence[Floats],
    bushes: SavedBushes,
    is_held: Mask,
    relative_gap: float,
    counts_fill: bool = True,
) -> SavedBushes | None:
    """Return bushes with the same trips, shared in proportion; None if the method fails.

    `costs` are by class and arc. The arcs that are held keep their total volumes. The time of any
    other must not depend on its volume. `counts_fill` is off only to replay an earlier step.
    """
    zones, arcs = len(graph.sinks), len(graph.tail)
    start = np.append(0, np.cumsum(bushes.sizes, dtype=np.int64))
    whole = [
        Bushes(start[index * zones : (index + 1) * zones + 1], bushes.arcs, bushes.flows)
        for index in range(len(costs))
    ]
    class_volumes = np.array([_volumes(each, arcs) for each in whole])
    volume, charges = class_volumes.sum(axis=0), np.where(np.isinf(costs), 0.0, costs)
    if not (trips := volume[graph.tail < zones].sum()):
        return bushes
    total = float(np.sum(class_volumes * charges))
    for width in _WIDTHS:
        slack = min(max(width * relative_gap, _LEAST_SHARE), _GREATEST_SHARE) * total / trips
        batches = _batches(graph, np.where(is_held & (volume == 0), np.inf, costs), whole, slack)
        may_approximate = relative_gap <= _ROUGHEST_TO_APPROXIMATE
        if not _Dual(batches, volume, is_held).solve(may_approximate, counts_fill):
            return None
        cost = 0.0
        for batch in batches:
            batch.routes.flows[batch.forks.slot] = batch.flow
            cost += np.sum(charges[batch.class_index, batch.routes.arcs] * batch.routes.flows)
        if cost <= total * (1 + relative_gap + _GOOD_ENOUGH):
            break
    parts = [(np.diff(each.routes.start), *each.routes[1:]) for each in batches]
    return SavedBushes(*map(np.concatenate, zip(*parts, strict=True)))


def _volumes(bushes: Bushes, arcs: int) -> Floats:
    own = slice(bushes.start[0], bushes.start[-1])
    return np.bincount(bushes.arcs[own], bushes.flows[own], arcs).astype(np.float64)


def _batches(graph: Graph, costs: Floats, whole: Sequence[Bushes], slack: float) -> list[_Batch]:
    def work(piece: tuple[int, slice]) -> _Batch:
        index, origins = piece
        start, arcs, flows = whole[index]
        start = start[origins.start : origins.stop + 1]
        own = slice(start[0], start[-1])
        # Copies, since a kernel would be compiled again for read-only arrays.
        bushes = Bushes(start - start[0], arcs[own].copy(), flows[own].copy())
        routes, forks = near_routes(graph, costs[index], slack, origins.start, bushes)
        return _Batch(index, routes, forks, *np.empty((2, len(forks.arc))))

    pieces = spans(len(graph.sinks), max(16, _ARCS_PER_BATCH // len(graph.tail)))
    return in_parallel(work, [(index, each) for index in range(len(whole)) for each in pieces])


def _dot(one: Floats, other: Floats) -> float:
    """BLAS would add the products in an order that depends on the number of cores."""
    return float(np.sum(one * other))


class _Dual:
    """The search for the tolls. It leaves their shares and flows in the batches."""

    def __init__(self, batches: Sequence[_Batch], volume: Floats, is_held: Mask) -> None:
        self._is_held = is_held  # the other arcs have no toll
        self._batches, self._arcs, self._scale = batches, len(volume), float(volume.max())
        self._target = volume - sum(_volumes(each.routes, len(volume)) for each in batches)
        self._keys = np.random.default_rng(0).integers(2**63, size=len(volume))
        self._steps = sum(len(each.share) for each in batches)

    def solve(self, may_approximate: bool, counts_fill: bool) -> bool:
        """Return whether the volumes were met.

        A preconditioner is kept until the gradients have taken about as long as it took to make.
        """
        toll = np.zeros(self._arcs)
        value, excess = self._load(toll)
        gradients_left = 0.0
        for _ in range(_MOST_STEPS):
            if abs(excess).max() <= _AIM * self._scale:
                break
            if gradients_left <= 0:
                choices = self._detours()
                if not may_approximate and _size_of_system(choices) > _LARGEST_SYSTEM:
                    return False
                least = 1e-9 * choices.power(2).sum(axis=0) + _AIM * self._scale
                made = _preconditioner(choices, least + _DAMPING * abs(excess))
                entries = made.factor_entries if counts_fill else made.entries
                gradients_left = _GRADIENTS_PER_ENTRY * entries / (self._steps or 1)
            step, gradients = self._newton_step(excess, least + _DAMPING * abs(excess), made.solve)
            gradients_left -= gradients
            promised, noise = _dot(excess, step), _ROUNDING * _dot(abs(toll) + 1, abs(self._target))
            for length in 0.5 ** np.arange(_HALVINGS):
                new_value, excess = self._load(moved := toll + length * step)
                if new_value <= value - 1e-4 * length * promised + noise:  # Armijo's rule
                    break
            toll, value = moved, new_value
        return bool(abs(excess).max() <= _GOOD_ENOUGH * self._scale)

    def _load(self, toll: Floats) -> tuple[float, Floats]:
        """Return the dual's value, and by how much each arc's volume is too high."""

        def work(batch: _Batch) -> tuple[float, Floats]:
            volume = np.zeros(self._arcs)
            return spread(batch.forks, toll, batch.share, batch.flow, volume), volume

        logsums, volumes = zip(*in_parallel(work, self._batches), strict=True)
        excess = self._is_held * (sum(volumes) - self._target)
        return sum(logsums) + _dot(toll, self._target), excess

    def _response(self, change: Floats) -> Floats:
        def work(batch: _Batch) -> Floats:
            return response(batch.forks, batch.share, batch.flow, change)

        return self._is_held * sum(in_parallel(work, self._batches), np.zeros(self._arcs))

    def _newton_step(
        self, excess: Floats, damping: Floats, approximate: _Solver
    ) -> tuple[Floats, int]:
        """Return the change of the tolls, and the number of conjugate gradients that it took."""
        step, left, taken = np.zeros(self._arcs), excess, 0
        direction = guess = approximate(left)
        while taken < _MOST_GRADIENTS:
            taken += 1
            effect, size = self._response(direction) + damping * direction, _dot(left, guess)
            if size <= 0 or (curvature := _dot(direction, effect)) <= 0:
                break
            step, left = step + size / curvature * direction, left - size / curvature * effect
            if _dot(left, left) <= _ROUGHLY**2 * _dot(excess, excess):
                break
            guess = approximate(left)
            direction = guess + _dot(left, guess) / size * direction
        return step, taken

    def _detours(self) -> sparse.csr_array:
        """Return a row of signs on the arcs for each detour, times the root of its curvature."""
        batches = self._batches
        found = in_parallel(lambda b: detours(b.forks, b.share, b.flow, self._keys), batches)
        steps = [np.flatnonzero(moved) for _, _, moved in found]
        keys, moved = (
            np.concatenate([own[part][at] for own, at in zip(found, steps, strict=True)])
            for part in (1, 2)
        )
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        curvature = np.zeros(len(keys))  # of a detour, at the place of its first step
        curvature[first] = np.bincount(which, moved)
        rows, parts = [], np.split(curvature, np.cumsum([len(each) for each in steps]))
        for batch, (main, _, _), at, own in zip(batches, found, steps, parts, strict=False):
            chosen, roots = at[own > 0], np.sqrt(own[own > 0])
            nodes = np.searchsorted(batch.forks.start, chosen, "right") - 1
            row, arc, sign = detour_arcs(batch.forks, main, chosen, nodes).T
            values = sign * roots[row] * self._is_held[arc]
            rows.append(sparse.csr_array((values, (row, arc)), (len(roots), self._arcs)))
        return sparse.vstack([*rows, sparse.csr_array((1, self._arcs))], "csr")  # never empty


def _size_of_system(choices: sparse.csr_array) -> int:
    return min(int(choices.shape[0]), len(np.unique(choices.indices)))


def _factorised(system: sparse.sparray) -> SuperLU:
    options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return splu(sparse.csc_array(system), "MMD_AT_PLUS_A", **options)


def _preconditioner(choices: sparse.csr_array, damping: Floats) -> _Preconditioner:
    """Return what nearly solves Newton's equations.

    It takes each detour as a choice of its own, between two segments. That is a system with a row
    for each arc or, by Woodbury's identity, for each distinct detour. A real network has fewer
    detours, and a regular grid fewer arcs.
    """
    used = np.unique(choices.indices)
    if len(used) < min(choices.shape[0], _LARGEST_SYSTEM):
        own = choices[:, used]
        factors = _factorised(system := own.T @ own + sparse.diags_array(damping[used]))

        def by_arcs(error: Floats) -> Floats:
            change = error / damping
            change[used] = factors.solve(error[used])
            return change

        return _Preconditioner(by_arcs, system.nnz, factors.nnz)
    if choices.shape[0] > _LARGEST_SYSTEM:  # the slightest count only on the diagonal
        order = np.argsort(-abs(choices).max(axis=1).toarray().ravel(), kind="stable")
        damping = damping + choices[order[_LARGEST_SYSTEM:]].power(2).sum(axis=0)
        choices = choices[order[:_LARGEST_SYSTEM]]
    system = choices @ sparse.diags_array(1 / damping) @ choices.T
    factors = _factorised(system + sparse.eye_array(system.shape[0]))

    def by_detours(error: Floats) -> Floats:
        moved = factors.solve(choices @ (error / damping))
        return np.asarray((error - choices.T @ moved) / damping)

    return _Preconditioner(by_detours, system.nnz, factors.nnz)
