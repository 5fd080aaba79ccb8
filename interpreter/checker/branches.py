"""Which way a dry run goes where a test depends on values that it has not computed."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence

import numpy as np

from ...common.arrays import Array, Floats
from ...common.errors import Place
from ..language.machine import Machine

# A test, given trial values of each of its unknowns.
Test = Callable[[Mapping[int, Floats]], Array]
_USUAL_VALUES = (-1e9, -1.0, 0.0, 1e-30, 1e-6, 0.5, 1.0, 2.0, 1e9)
_TRIALS = 300


class Branches:
    """Decides such tests over all passes, so that each goes both ways in the end.

    It takes the way less trodden, but never one that contradicts an earlier choice of that pass.
    """

    def __init__(self) -> None:
        self._taken: Counter[tuple[Place, bool]] = Counter()
        self._random = np.random.default_rng(0)
        self.lines: dict[Place, str] = {}  # of the tests, for the report

    def start_pass(self, machine: Machine) -> None:
        """Follow a new pass: forget the choices, but not which ways have been taken."""
        self._machine, self._met = machine, set[Place]()
        self._choices: dict[Hashable, bool] = {}
        self._limits: defaultdict[int, list[tuple[Test, bool]]] = defaultdict(list)
        self._numbers: defaultdict[int, set[float]] = defaultdict(set)
        self.assumed: list[tuple[Place, bool]] = []

    @property
    def ways_taken(self) -> int:
        """How many different ways have been taken, at all tests together."""
        return len(self._taken)

    @property
    def has_ways_left(self) -> bool:
        """Whether some test has only gone one way so far."""
        return not all(self.went_both_ways(place) for place, _ in self._taken)

    def went_both_ways(self, place: Place) -> bool:
        """Whether the test at a place has both held and failed."""
        return (place, True) in self._taken and (place, False) in self._taken

    def enclose_this_line(self) -> bool:
        """Whether the running line is in a block that opens with such a test."""
        macro, line = self._machine.frame.macro, self._machine.frame.line
        return macro is not None and any(
            start < line < end and Place(macro.name, start + 1) in self._met
            for start, _, end in macro.blocks.values()
        )

    def _go(self, way: bool) -> bool:
        """Note that the test on the running line goes this way."""
        frame, place = self._machine.frame, self._machine.place
        assert frame.macro and place
        self.lines[place] = frame.macro.lines[frame.line]
        self._met.add(place)
        self._taken[place, way] += 1
        return way

    def _possible(self, unknown: int, numbers: Iterable[float]) -> Floats:
        """Return values that tell the tests apart, and agree with the choices so far."""
        marks = np.array([*self._numbers[unknown].union(numbers)])
        steps = 1e-6 * np.abs(marks) + 1e-30
        around = marks - steps, marks + steps, marks - 1, marks + 1
        values = np.concatenate([_USUAL_VALUES, marks, *around])
        for test, way in self._limits[unknown]:
            values = values[(test({unknown: values}) != 0) == way]
        return values

    def outcomes(self, unknowns: Sequence[int], numbers: Sequence[float], test: Test) -> Array:
        """Return the distinct values that an expression may have, as far as trials show."""
        trials = {unknown: self._possible(unknown, numbers) for unknown in unknowns}
        if len(trials) > 1:
            trials = {key: self._random.choice(values, _TRIALS) for key, values in trials.items()}
        return np.unique(test(trials))

    def decide(self, key: Hashable, unknowns: list[int], numbers: list[float], test: Test) -> bool:
        """Return the way to go at a test of unknowns, choosing only if both are possible.

        `key` is the same for the same test of the same unknowns, and `numbers` are those in it.
        """
        if key in self._choices:
            return self.choose(key)
        if len(ways := set(self.outcomes(unknowns, numbers, test) != 0)) == 1:
            return self._go(bool(ways.pop()))
        way = self.choose(key)
        if len(unknowns) == 1:
            self._limits[unknowns[0]].append((test, way))
            self._numbers[unknowns[0]].update(numbers)
        return way

    def choose(self, key: Hashable) -> bool:
        """Return the way to go at an open test: as before in this pass, or the less trodden."""
        if key not in self._choices and (place := self._machine.place):
            way = self._choices[key] = self._taken[place, True] < self._taken[place, False]
            self.assumed.append((place, way))
        return self._go(self._choices[key])
