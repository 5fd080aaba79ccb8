"""The macro registers: reading them, changing them and testing them."""

import math
import operator
import time
from collections.abc import Callable
from datetime import datetime
from typing import Any, cast

import numpy as np

from ...common.errors import MapochoError
from ...common.journal import recall
from ...common.numbers import NUMBER
from ...databank.network.scenario import KINDS
from ...expressions.arithmetic import finite, finite_number
from ...expressions.evaluation import STACK_CELLS
from ...modules.dialog.session import Session
from .frames import Frame

Value = int | np.floating | str

# The bits of register o.
HIDE_QUESTIONS, BARE_COMMENTS, HIDE_ANSWERS, SINGLE_STEP, DEBUG_ERRORS = 1, 2, 4, 8, 16
_SINGLE = np.dtype(np.float32)
_UNSET = {"t": "", "r": np.float32(0)}
# Unless newbank was told a size, a macro that asks for room always finds it.
_UNLIMITED = 999_999_999
# The addresses below are EMME's, for register p.
_CLOCK = range(2005, 2012)
_SIZES = {
    **dict(enumerate(("scenarios", "centroids", "nodes", "links", "turns", "lines"), 51)),
    **dict(enumerate(("segments", "matrices", "functions", "operators"), 57)),
    2003: "licence",
    2117: "extra attribute words",
}
_RELEASE = 999  # for register v: later than any that a macro tests for
_CHANGES: dict[str, Callable[[Any, Any], Any]] = {
    "=": lambda old, new: new,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": math.fmod,
    "&": operator.and_,
    "|": operator.or_,
}
TESTS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    "&": lambda value, bits: int(value) & int(bits),
}


class Registers:
    """Reads, changes and tests the registers.

    It holds the shared ones. A frame holds those of which each macro has a copy.
    """

    def __init__(self, session: Session) -> None:
        self.session = session
        self.shared: dict[str, Any] = {"o": 0, "t9": "", "q": 0, "e": 0, "b": 0}

    def _name(self, frame: Frame, name: str) -> str:
        """Resolve the index of r5, r05, rx or gz."""
        if name[0] not in "rg":
            return name
        index = frame.registers.get(name[1], 0) if name[1] in "xyz" else int(name[1:][:12])
        if not 1 <= index <= STACK_CELLS:
            hint = f"they run to {STACK_CELLS}"
            raise MapochoError(f"there is no register {name[0]}{index}", hint)
        return f"{name[0]}{index}"

    def read(self, frame: Frame, name: str) -> Value:
        """Return a register's value. For p, that is the parameter whose address it holds."""
        session, name = self.session, self._name(frame, name)
        if name in self.shared or name[0] in "xyztr":
            held = self.shared if name in self.shared else frame.registers
            return cast(Value, held.get(name, _UNSET.get(name[0], 0)))
        if name[0] == "g":
            return finite_number(session.stack[int(name[1:]) - 1], session.bank.dtype)
        if name == "p":
            return self._parameter(frame.registers.get("p", 0))
        if name == "c":
            session.warn("the meaning of register c is unknown; it reads 0")
        if name == "d":
            return int(session.today())
        values: dict[str, Value] = {
            "i": session.switches,
            "s": session.bank.scenario.number,
            "m": int(session.module.replace(".", "") or 0),
            "f": session.bank.scenario.status,
            "u": session.initials,
            "v": _RELEASE,
        }
        return values.get(name, 0)

    def _parameter(self, address: int) -> int:
        if address in _CLOCK:
            return recall(f"parameter {address}", lambda: _clock()[_CLOCK.index(address)])
        bank = self.session.bank
        scenario = bank.scenario
        sizes = bank.setting("sizes", {})
        counts = len(scenario.centroids), *map(scenario.count, KINDS)
        values = {
            **dict.fromkeys((*range(1, 81), *range(101, 201)), 0),
            **{address: sizes.get(size) or _UNLIMITED for address, size in _SIZES.items()},
            **dict.fromkeys(range(101 + (sizes.get("scenarios") or 100), 201), -1),
            **{slot: each.number for slot, each in enumerate(bank.scenarios[:100], 101)},
            **dict(enumerate(counts, 1001)),
            1008: scenario.status,
            1045: scenario.paths.iterations if scenario.paths else 0,
            2001: 1,
            2002: 0,
            2004: 2,  # DOS, whose commands ~! has built in
        }
        if address not in values:
            self.session.warn(f"parameter {address} is unknown; it reads 0")
        return values.get(address, 0)

    def _first_number(self, text: str) -> float:
        """The rest of the line is ignored, which is how macros give defaults and comments."""
        if match := NUMBER.match(text := text.strip()):
            return float(finite(float(match[0]), np.dtype(np.float64)))
        if text and not text.startswith("/"):
            self.session.warn(f"'{text}' is not a number, and counts as 0")
        return 0.0

    def set_text(self, frame: Frame, name: str, text: str) -> None:
        """Set a text register. t0 is the arguments, and t9 is shared by all macros."""
        if name == "t0":
            frame.set_arguments(text.rstrip())
        else:
            (self.shared if name == "t9" else frame.registers)[name] = text.rstrip()

    def change(self, frame: Frame, name: str, change: str, text: str) -> None:
        """Apply one of = + - * / % & | to a register, with the first number in a text."""
        name, given = self._name(frame, name), self._first_number(text)
        old = frame.registers.get("p", 0) if name == "p" else self.read(frame, name)
        precision = self.session.bank.dtype if name[0] == "g" else _SINGLE
        if name[0] not in "rg":
            given = _wrapped(given)
        elif change in "%&|":
            raise MapochoError(f"{change} applies to integer registers only")
        else:
            old, given = float(old), float(finite(given, precision))
        if change in "/%" and given == 0:
            self.session.warn(f"register {name} was divided by zero, and is now 0")
            change = "="
        new = _CHANGES[change](old, given)
        if name[0] == "g":
            self.session.stack[int(name[1:]) - 1] = finite(new, precision)
        elif name[0] == "r":
            frame.registers[name] = finite_number(new, precision)
        else:
            (self.shared if name == "o" else frame.registers)[name] = _wrapped(new)

    def holds(self, frame: Frame, name: str, test: str | None, text: str) -> bool:
        """Whether a register passes a test against a text; with no test, whether it is set."""
        value = self.read(frame, name)
        if test is None:
            return bool(value)
        if isinstance(value, str):
            if test == "&":
                raise MapochoError("& applies to integer registers only")
            return bool(TESTS[test](value.rstrip(), text.rstrip()))
        other = self._first_number(text)
        if isinstance(value, int):
            return bool(TESTS[test](value, other))
        return bool(TESTS[test](finite(float(value), _SINGLE), finite(other, _SINGLE)))


def _clock() -> list[int]:
    """Return the processor's time in tenths of a second, then the date and the time of day."""
    year, *rest = datetime.now().timetuple()[:6]
    return [int(10 * time.process_time()), year % 100, *rest]


def _wrapped(value: float) -> int:
    """Truncate toward zero, into 32 bits."""
    return (int(value) + 2**31) % 2**32 - 2**31
