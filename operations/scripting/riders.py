"""Transit assignments as scripts ask for them: standard, extended, congested and capacitated."""

import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NotRequired, TypedDict

import numpy as np

from ...common.arrays import Floats
from ...common.errors import MapochoError
from ...common.journal import recall_bytes
from ...common.numbers import read_integer
from ...databank.network.setups import StoppingRule
from ..arguments import amount
from ..assignment.crowded import CrowdedResult, run_crowded
from ..assignment.crowded_request import (
    CAPACITY_RESULTS,
    RIDE_RESULTS,
    CrowdedClass,
    CrowdedRequest,
    read_classes,
    read_function,
    read_period,
    result_attributes,
)
from ..assignment.load_functions import CROWDING, HEADWAY, Formula, LoadFunction, Loads, Role
from ..assignment.saved_classes import Totals
from ..assignment.transit import run_transit
from ..assignment.transit_request import TransitClass, read_class
from ..declaration import operation
from ..workspace import Workspace


class Function(TypedDict):
    """A crowding or headway function. One without a formula is the script's own, in Python."""

    formula: str | None
    parameters: NotRequired[Mapping[str, float | str | None]]


@operation(recorded=True)
def assign_riders(
    work: Workspace, riders: TransitClass, keep: bool, auxiliary_step: float = 0.0
) -> Totals:
    """Assign one class to optimal strategies, and save those if they are to be kept.

    Each auxiliary link's minutes are cut down to a multiple of `auxiliary_step`, unless that is 0.
    """
    setup = replace(read_class(work, riders), auxiliary_step=auxiliary_step)
    return run_transit.run(work, setup, keep)


class _Tape:
    """All that a script's own functions returned, in order.

    A replay takes their values from here, so it never runs Python that came with a bank.
    """

    def __init__(self) -> None:
        self._packer, self._packed = zlib.compressobj(1), list[bytes]()

    def recording(self, formula: Formula) -> Formula:
        """Return a formula whose values are also written down."""
        last = np.zeros(1, np.uint64)

        def recorded(loads: Loads) -> Floats:
            nonlocal last
            values = np.array(formula(loads), np.float64)
            # Most values repeat, and their differences in bits are zeros, which pack well.
            self._packed.append(self._packer.compress((values.view(np.uint64) ^ last).tobytes()))
            last = values.view(np.uint64).copy()
            return values

        return recorded

    def content(self) -> bytes:
        """End the recording, and return it."""
        return b"".join([*self._packed, self._packer.flush()])


def _playing(content: bytes) -> Callable[[], Formula]:
    """Return a maker of formulas that give back what a tape's did, in the same order."""
    unpacker = zlib.decompressobj()

    def played() -> Formula:
        last = np.zeros(1, np.uint64)

        def formula(loads: Loads) -> Floats:
            nonlocal content, last
            data = unpacker.decompress(content, size := last.itemsize * len(loads.segments))
            content = unpacker.unconsumed_tail
            if len(data) < size:
                raise MapochoError("it needs more values of the script's function than were noted")
            last = last ^ np.frombuffer(data, np.uint64)
            return last.view(np.float64).copy()

        return formula

    return played


@operation(recorded=True)
def assign_crowds(
    work: Workspace,
    classes: Sequence[CrowdedClass],
    crowding: Function | None,
    headway: Function | None,
    period: float,
    stop: tuple[int, float, float],
    attributes: Mapping[str, str | None],
    own: Sequence[Formula] = (),
) -> CrowdedResult:
    """Bring classes of riders to a congested equilibrium or, with a `headway`, a capacitated one.

    `stop` is the iterations, the relative gap and the normalised gap. `own` holds the script's own
    functions in turn; a replay goes without them.
    """
    iterations, relative, normalised = stop
    request = CrowdedRequest(
        read_classes(work, classes, None, None, False, wait_factor=0.5),
        None,
        period=read_period(str(period)),
        stop=StoppingRule(
            read_integer(str(iterations), "max_iterations", minimum=0),
            amount(relative, "relative_gap"),
            normalised_gap=amount(normalised, "normalized_gap"),
        ),
        warm=False,
        attributes=result_attributes(
            work.bank, CAPACITY_RESULTS if headway else RIDE_RESULTS, attributes
        ),
    )
    solve = partial(_solve, work, request, crowding, headway)
    if all(each["formula"] for each in (crowding, headway) if each):
        return solve(iter(()))
    solved: list[CrowdedResult] = []

    def record() -> bytes:
        tape = _Tape()
        solved.append(solve(map(tape.recording, own)))
        return tape.content()

    content = recall_bytes("the values of a script's function", record)
    return solved[0] if solved else solve(iter(_playing(content), None))


def _solve(
    work: Workspace,
    request: CrowdedRequest,
    crowding: Function | None,
    headway: Function | None,
    own: Iterator[Any],
) -> CrowdedResult:
    def function(role: Role, given: Function | None) -> LoadFunction | None:
        if given and not given["formula"]:
            return LoadFunction(role, next(own))
        return given and read_function(work, role, given["formula"], given.get("parameters", {}))

    functions = {"crowding": function(CROWDING, crowding), "headway": function(HEADWAY, headway)}
    return run_crowded.run(work, replace(request, **functions))  # type: ignore[arg-type]
