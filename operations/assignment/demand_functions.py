"""The demand of a variable-demand assignment: functions of each pair's least cost, `upqau`."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...common.arrays import Array, Floats, Mask, has_path
from ...common.errors import AbsentError, MapochoError
from ...databank.bank import Bank
from ...databank.network.attributes import is_scalar
from ...databank.network.functions import DEMAND_FUNCTION, function_name, parse_function
from ...databank.network.setups import AutoClass
from ...expressions.evaluation import Context, evaluate
from ...expressions.syntax import Expression
from ..trips import check_trips, demand_of
from ..workspace import Workspace

if TYPE_CHECKING:
    from ...engines.traffic.origins import SavedBushes

_NUDGE = 1e-3  # of a cost, to see whether the demand rises with it


def read_demand_function(bank: Bank, word: str) -> str:
    """Read the name of a demand function, or of a matrix that gives each pair one's number."""
    if not DEMAND_FUNCTION.fullmatch(word):
        return str(bank.matrices.get(word))
    _expression(bank, name := function_name(word))
    return name


def _expression(bank: Bank, name: str) -> Expression:
    if name not in bank.functions:
        raise AbsentError(f"there is no function {name}", "define it in module 4.12")
    return parse_function(name, bank.functions[name])


class _ClassFunctions:
    """One class's functions, each with the pairs that it serves and with what it reads."""

    def __init__(self, work: Workspace, traffic: AutoClass) -> None:
        bank, self._work = work.bank, work
        matrices, zones = bank.matrices, bank.zones.astype(np.float64)
        self.result = matrices.get(traffic.demand, "mf")
        matrices.check_unprotected(self.result)
        given = {f"mat{n}": each for n, each in enumerate(traffic.function_matrices, 1) if each}
        if traffic.demand in (*given.values(), traffic.demand_function):
            cause = f"{self.result.label} would be both an input of the demand and its result"
            raise MapochoError(cause, "name another matrix for the result")
        if DEMAND_FUNCTION.fullmatch(traffic.demand_function):
            index = np.full((len(zones),) * 2, float(traffic.demand_function[2:]))
        else:
            index = matrices.full(matrices.get(traffic.demand_function))
            if (index % 1).any() or index.min() < 0:
                cause = f"{traffic.demand_function} must hold the numbers of demand functions"
                raise MapochoError(cause, "a pair with 0 has no demand")
        self._operands: dict[str, Array] = {"p": zones[:, None], "q": zones[None], "index": index}
        self._operands |= {name: matrices.full(matrices.get(each)) for name, each in given.items()}
        self._functions: dict[str, tuple[Expression, Mask]] = {
            f"fa{number:.0f}": (_expression(bank, f"fa{number:.0f}"), index == number)
            for number in np.unique(index[index > 0])
        }
        read = {word: name for name, (own, _) in self._functions.items() for word in own.operands}
        for word, name in read.items():
            if is_scalar(word):
                self._operands[word] = bank.scalar(word).astype(np.float64)
            elif word not in (*self._operands, "upqau"):
                raise MapochoError(f"{name} reads {word}, and no matrix is given for that")
        for word in sorted(given.keys() - read.keys()):
            work.warn(f"no demand function reads {word}, so {given[word]} has no effect")

    def at(self, costs: Floats, context: Context) -> Floats:
        """Return the trips at some least costs: 0 without a path, or for a negative value."""
        trips, operands = np.zeros(costs.shape), self._operands | {"upqau": costs}
        for name, (expression, pairs) in self._functions.items():
            own = {word: operands[word] for word in expression.operands}
            values = evaluate(expression, own, costs.shape, context, pairs & has_path(costs))
            check_trips(self._work.bank, values := np.maximum(values, 0), f"function {name}")
            trips += values
        return trips

    def check(self, costs: Floats) -> None:
        """Warn of functions that are undefined at these costs, or that rise there."""
        bank, warn = self._work.bank, self._work.warn
        trips = self.at(costs, context := Context(scalars=bank.matrices.scalars))
        if context.replaced:
            warn(f"{context.replaced} undefined value(s) of the demand function were replaced")
        if (rises := self.at(costs * (1 + _NUDGE), context) > trips * (1 + 1e-9)).any():
            pair = "-".join(map(str, bank.zones[np.argwhere(rises)[0]]))
            warn(f"the demand of pair {pair} rises with its cost; there may be several equilibria")


class DemandFunctions:
    """The demand of an assignment's classes. Called with their costs, it gives their trips.

    `indices` are the classes that have a function. The others keep their fixed demand.
    """

    def __init__(
        self, work: Workspace, classes: Sequence[AutoClass], fixed: Sequence[Floats]
    ) -> None:
        self._bank, self._classes, self._fixed = work.bank, classes, fixed
        self.indices = [index for index, each in enumerate(classes) if each.demand_function]
        self._own = {index: _ClassFunctions(work, classes[index]) for index in self.indices}
        for index in self.indices:
            if [each.demand for each in classes].count(name := classes[index].demand) > 1:
                raise MapochoError(f"{name} is the variable demand of a class, and no other's")
        self._costs = np.zeros(0)

    def __call__(self, costs: Floats) -> Floats:
        self._costs, trips = costs, list(self._fixed)
        for index, own in self._own.items():
            trips[index] = own.at(costs[index], Context(scalars=self._bank.matrices.scalars))
        return np.array(trips)

    def start(
        self, bushes: "Iterable[SavedBushes] | None"
    ) -> "tuple[Floats, Iterable[SavedBushes]] | None":
        """Return the demand and the paths to go on from, if these classes were last assigned."""
        saved = self._bank.scenario.paths
        results = [(each.demand, each.demand_function) for each in self._classes]
        if not (bushes and saved):
            return None
        if results != [(each.demand, each.demand_function) for each in saved.setup.classes]:
            return None
        trips = list(self._fixed)
        for index in self.indices:
            trips[index] = demand_of(self._bank, self._classes[index].demand)
        return np.array(trips), bushes

    def store(self, trips: Floats) -> None:
        """Write the demand that was assigned, and check the functions at the last costs."""
        for index, own in self._own.items():
            own.check(self._costs[index])
            self._bank.matrices.write(own.result, trips[index].copy())
