"""The ~ commands as a dry run obeys them: an unknown spreads, and a test of one is a branch."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...common.arrays import Array, Floats
from ...common.numbers import NUMBER
from ...databank.dry_bank import UNKNOWN, is_unknown, unknown
from ...expressions.evaluation import Context, evaluate
from ...expressions.syntax import parse
from ...formats.text_files import locate
from ...modules.dialog.matrix_questions import flag_doubtful_level
from ..language.additions import AddedCommands
from ..language.classic import ClassicCommands
from ..language.endings import EndOfRun
from ..language.frames import Frame
from ..language.machine import Machine
from ..language.macro_files import MacroFile
from ..language.registers import TESTS, Registers
from ..shell.commands import needs_system_shell
from .branches import Branches, Test
from .dry_session import DrySession


def _on_trial(value: float, trials: Mapping[int, Floats]) -> Array:
    return trials[int(value)] if is_unknown(value) else np.array(value)


class DryRegisters(Registers):
    """Registers that may hold unknowns."""

    def __init__(self, session: DrySession, branches: Branches) -> None:
        super().__init__(session)
        self._branches = branches

    def change(self, frame: Frame, name: str, change: str, text: str) -> None:
        """Change a register. Arithmetic with an unknown gives a new unknown."""
        old = "" if change == "=" else str(self.read(frame, name))
        if change != "=" and (UNKNOWN.search(text) or (old and is_unknown(float(old)))):
            change, text = "=", str(unknown())
        elif UNKNOWN.search(text) and not UNKNOWN.match(text.strip()):
            text = str(unknown())
        super().change(frame, name, change, text)

    def holds(self, frame: Frame, name: str, test: str | None, text: str) -> bool:
        """Test a register. With an unknown on either side, the branches decide."""
        value, holds = self.read(frame, name), super().holds(frame, name, test, text)
        if isinstance(value, str):
            is_open, key = UNKNOWN.search(f"{value} {text}"), (value, test, text)
            return self._branches.choose(key) if is_open else holds
        given = NUMBER.match(text.strip())
        sides = [float(value), float(given[0]) if given else 0.0]
        if not (unknowns := [int(abs(side)) for side in sides if is_unknown(abs(side))]):
            return holds
        if test == "&":
            return self._branches.choose((*sides, test))

        def tried(trials: Mapping[int, Floats]) -> Array:
            left, right = (np.sign(side) * _on_trial(abs(side), trials) for side in sides)
            return np.asarray(TESTS[test](left, right) if test else left)

        return self._branches.decide((*sides, test), unknowns, sides, tried)


class DryClassicCommands(ClassicCommands):
    """EMME's commands, without the keyboard or the shell."""

    _session: DrySession
    _data_is_unknown = False

    def no_label(self, macro: MacroFile, label: str) -> None:
        """Make a missing label a fault, where a run only warns."""
        raise macro.missing_label(label)

    def ask_keyboard(self, prompt: str | None) -> str:
        """Return an unknown for what the user would type."""
        return str(unknown())

    def open_data(self, name: str | None) -> None:
        """Open a data file, unless only a real run would give its content."""
        self._data_is_unknown = bool(name and self._session.is_unknown(locate(name.strip())))
        super().open_data(None if self._data_is_unknown else name)

    def ask_data(self, _: str | None) -> str:
        """Return the next line. Of an unknown file, it and the end are unknown."""
        if not self._data_is_unknown:
            return super().ask_data(None)
        self._registers.shared["e"] = unknown()
        return str(unknown())

    def shell(self, line: str | None) -> None:
        """Check that a shell command is allowed, and note what it may change."""
        if needs_system_shell(line or ""):
            self._session.permissions.check_shell((line or "").strip())
        self._session.skip_shell(line or "")


class DryAddedCommands(AddedCommands):
    """Mapocho's own commands, on values that may be unknown."""

    def __init__(
        self, machine: Machine, end_macros: Callable[[EndOfRun], None], branches: Branches
    ) -> None:
        super().__init__(machine, end_macros)
        self._branches = branches
        self._any_unknown = str(unknown())

    def _as_test(self, text: str) -> tuple[tuple[Any, ...], list[int], list[float], Test] | None:
        """Return an expression's identity, unknowns, numbers and test; None if it is known."""
        expression = parse(UNKNOWN.sub(lambda match: f" unknown_{match[0][:8]} ", text))
        operands = {
            name: float(name[8:] if re.fullmatch(r"unknown_\d+", name) else self._operand(name))
            for name in expression.operands
        }
        unknowns = sorted({int(value) for value in operands.values() if is_unknown(value)})
        if not unknowns:
            return None
        numbers = [step.number for step in expression.steps] + list(operands.values())

        def tried(trials: Mapping[int, Floats]) -> Array:
            values = {name: _on_trial(value, trials) for name, value in operands.items()}
            context = Context(scalars=self._bank.matrices.scalars)
            return evaluate(expression, values, trials[unknowns[0]].shape, context)

        return (text, *operands.values()), unknowns, numbers, tried

    def _evaluate(self, text: str) -> float:
        if (test := self._as_test(text)) is None:
            return super()._evaluate(text)
        if len(parse(text).steps) == 1:
            return test[1][0]
        outcomes = self._branches.outcomes(*test[1:])
        return float(outcomes[0] if len(outcomes) == 1 else unknown())

    def _for_each(self, rows: Sequence[Mapping[str, str]], text: str) -> Array:
        values = super()._for_each(rows, text)
        read = [rows[0].get(name) or str(self._operand(name)) for name in parse(text).operands]
        if UNKNOWN.search(" ".join([text, *read])):
            return np.full(len(rows), float(unknown()))
        return values

    def if_true(self, expression: str) -> None:
        """Test an expression. If it depends on an unknown, the branches decide."""
        if (test := self._as_test(expression)) is None:
            return super().if_true(expression)
        return self._branch(self._branches.decide(*test))

    def if_text(self, left: str, same: str, right: str) -> None:
        """Compare two texts. If an unknown leaves that open, the branches decide."""
        if UNKNOWN.search(left + right) and left != right and "''" not in (left, right):
            are_same = self._branches.choose((left, right))
            return self._branch(are_same == (same == "="))
        return super().if_text(left, same, right)

    def calc(self, id: str, text: str) -> None:
        """Check a calculation. All its unknowns become one, so that it is parsed once."""
        flag_doubtful_level(self._machine.session, text)
        super().calc(id, UNKNOWN.sub(self._any_unknown, text))

    def let(self, name: str, expression: str) -> None:
        """Set a variable, and warn of an expression that could be read in two ways."""
        flag_doubtful_level(self._machine.session, expression)
        super().let(name, expression)

    def progress(self, fraction: str | None, text: str | None) -> None:
        """Check the fraction's expression, and show nothing."""
        self._as_test(fraction or "0")

    def _put_seal(self, model: str) -> None:
        """There are no results to take the hash of."""

    def warn(self, text: str) -> None:
        """Say nothing: the macro's own warnings are about its data."""

    def stop(self, status: str, text: str) -> None:
        """End the pass, unless the data decide so: that is no fault, and more follows."""
        if not self._branches.enclose_this_line():
            super().stop(status, text)
