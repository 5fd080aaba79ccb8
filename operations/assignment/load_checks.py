"""A crowding or headway function on a network's segments, with the checks that it makes sense.

A function of the user's is tried from empty vehicles to twice their capacity before solving, and
afterwards up to the loads that were reached. On its way the engine may try any loads, and a value
that makes no sense there only counts as very high.
"""

from collections.abc import Iterable

import numpy as np

from ...common.arrays import NO_PATH, Floats, Mask
from ...common.errors import MapochoError
from ...databank.bank import Bank
from .load_functions import (
    CROWDING,
    LONGEST_HEADWAY,
    LoadFunction,
    Loads,
    formula_of,
    values_of,
)

_FIRST_TRIALS, _LAST_TRIALS = np.linspace(0, 2, 41), np.linspace(0, 1, 17)
# The scale of the trial loads where a vehicle has no capacity, and the function needs none.
_USUAL_PLACES = 1000.0
# The engine takes no more minutes than these for what crowding adds to a segment.
_MOST_MINUTES = 1e7
# A smaller fall, as a part of the value, is rounding error.
_ROUNDING = 1e-9
_CAP_THE_LOAD = "cap the load in it, as in (voltr .min. 0.99 * capacity), or guard it with if()"


class CheckedFunction:
    """A function on the segments that the classes share.

    `empty` describes those segments without riders. A refusal names the segment and its line.
    """

    def __init__(self, bank: Bank, function: LoadFunction, empty: Loads) -> None:
        self._view, self._function, self._title = bank.view(), function, function.role.title
        self._is_crowding = function.role is CROWDING
        given = {**function.role.defaults, **function.parameters}
        parameters = {name: values_of(bank, each, empty.segments) for name, each in given.items()}
        self._empty = self._with_valid_inputs(empty._replace(parameters=parameters))
        self._formula = formula_of(bank, function, empty.segments)
        self._least = -1 if self._is_crowding else 0  # every value must be above this
        self._cap = NO_PATH if self._is_crowding else np.maximum(empty.hdwy, LONGEST_HEADWAY)

    def _with_valid_inputs(self, empty: Loads) -> Loads:
        self._empty, function = empty, self._function
        is_used = np.ones(len(empty.segments), bool)
        if function.is_named and self._is_crowding:
            weight, exponent = empty.parameters["weight"], empty.parameters["exponent"]
            self._require(weight >= 0, f"the weight is negative, so the {self._title} falls")
            is_used, least = weight > 0, 1 if function.formula == "conical" else 0
            fault = f"the exponent of the {function.formula} function is not above {least}"
            self._require(~is_used | (exponent > least), fault)
            # A segment without weight is never crowded, whatever else it lacks.
            empty = empty._replace(
                capacity=np.where(is_used, empty.capacity, 1.0),
                parameters={"weight": weight, "exponent": np.where(is_used, exponent, 2.0)},
            )
        elif function.is_named:
            self._require(empty.parameters["beta"] > 0, "beta is not above 0")
        needs_places = not self._is_crowding or function.reads("capacity", "capt", "vcapt")
        if needs_places and not (has_places := empty.capacity > 0).all():
            first = empty.segments[~has_places][0]
            raise MapochoError(
                f"on {self._view.describe('segment', first)}, vehicle "
                f"{self._view.values('veh', 'segment')[first]:.0f} has no capacity",
                "give it a total capacity with module 2.02, or leave its mode out",
            )
        return empty

    def _require(self, is_right: Mask, fault: str, hint: str = "") -> None:
        if not is_right.all():
            first = self._empty.segments[np.argmin(is_right)]
            raise MapochoError(f"on {self._view.describe('segment', first)}, {fault}", hint)

    def _raw(self, riders: Floats, boardings: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = self._formula(self._empty._replace(voltr=riders, board=boardings))
        return np.broadcast_to(np.asarray(values, np.float64), riders.shape)

    def _capped(self, riders: Floats, boardings: Floats) -> Floats:
        return np.minimum(self._raw(riders, boardings), self._cap)

    def _load_at(self, index: np.integer, riders: Floats, boardings: Floats) -> str:
        boarding = "" if self._is_crowding else f" and {boardings[index]:.6g} boardings"
        return f"{riders[index]:.6g} riders{boarding}"

    def _check_values(self, values: Floats, riders: Floats, boardings: Floats) -> None:
        least = self._least
        largest = _MOST_MINUTES / np.maximum(self._empty.timtr, 1) if self._is_crowding else np.inf
        if (is_right := (values > least) & (values < largest)).all():
            return
        value, hint = values[first := np.argmin(is_right)], _CAP_THE_LOAD
        if np.isnan(value):
            fault = "is undefined"
        elif value > least:
            fault = "overflows or divides by zero"
            hint = "check its parameters, the capacity and the period"
        else:
            fault, hint = f"is {value:.6g}", f"it must stay above {least}"
        load = self._load_at(first, riders, boardings)
        self._require(is_right, f"the {self._title} {fault} at {load}", hint)

    def tried(self, riders: Floats, boardings: Floats | None = None) -> Floats:
        """Return the values at any loads, for the engine. What makes no sense is very high."""
        values = self._capped(riders, self._empty.board if boardings is None else boardings)
        return np.where(values > self._least, values, self._cap)

    def _check_rising(self, loads: Iterable[tuple[Floats, Floats]]) -> None:
        """Refuse a fall along some ever higher loads. What is undefined may never be reached."""
        highest = np.full(len(self._empty.segments), -np.inf)
        for riders, boardings in loads:
            values = self._capped(riders, boardings)
            with np.errstate(invalid="ignore"):
                falls = values < highest - _ROUNDING * np.maximum(np.abs(highest), 1)
            if falls.any():
                first = np.argmax(falls)
                self._require(
                    ~falls,
                    f"the {self._title} falls as riders rise: from {highest[first]:.6g} to "
                    f"{values[first]:.6g} at {self._load_at(first, riders, boardings)}",
                    f"it must never fall; if it has a pole, {_CAP_THE_LOAD}",
                )
            highest = np.fmax(highest, np.where(np.isfinite(values), values, np.nan))

    def check_usual_loads(self) -> None:
        """Before solving, refuse a function that is wrong for empty vehicles, or that falls."""
        none, capacity = self._empty.voltr, self._empty.capacity
        if not self._function.is_named:
            places = np.where(capacity > 0, capacity, _USUAL_PLACES)
            if self._is_crowding:
                self._check_rising((part * places, none) for part in _FIRST_TRIALS)
            else:  # as more board, and as more are aboard already
                self._check_rising((part * places, part * places) for part in _FIRST_TRIALS)
                few = places / 20
                self._check_rising((part * places + few, few) for part in _FIRST_TRIALS)
        self._check_values(self._raw(none, none), none, none)

    def reached(self, riders: Floats, boardings: Floats) -> Floats:
        """Return the values at the final loads, unless they make no sense or fall on the way."""
        boardings = self._empty.board if self._is_crowding else np.minimum(boardings, riders)
        self._check_values(values := self._capped(riders, boardings), riders, boardings)
        if not self._function.is_named:
            self._check_rising((part * riders, part * boardings) for part in _LAST_TRIALS)
        return values
