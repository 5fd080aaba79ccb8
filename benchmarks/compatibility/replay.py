"""One step of a macro, from the main menu back to it, through the product's own dialogs."""

import io
import re
import sys
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

from corpus import Corpus, module_in

from mapocho.common.errors import MapochoError, NotBuiltError, Place
from mapocho.databank.bank import Bank
from mapocho.databank.storage.checkpoints import Storage
from mapocho.interpreter.language.endings import EndOfRun
from mapocho.interpreter.language.frames import Frame
from mapocho.interpreter.language.keyboard import PipedKeyboard
from mapocho.interpreter.language.processor import Processor
from mapocho.interpreter.menu.main_menu import main_menu
from mapocho.modules.dialog.questions import Question, without_comment
from mapocho.modules.dialog.session import Session

_MOST_REPEATS = 12  # of one backward jump, and of calls within calls
_MAIN_MENU_COMMAND = re.compile(r"q|quit|\w+\s*=.*", re.IGNORECASE)
QUIT = ("q", "quit")


class Memory(Storage):
    """Records are immutable, so a snapshot is a copy of the directories."""

    def __init__(self) -> None:
        super().__init__(Path(), sys.maxsize)

    def checkpoint_if_due(self) -> None:
        pass

    def keep_input(self, array: Any) -> str:
        return ""

    def copy(self) -> "Memory":
        copy = Memory()
        copy._sections.update({name: dict(records) for name, records in self._sections.items()})
        return copy


class NoScreen:
    def __getattr__(self, _: str) -> Any:
        return lambda *_, **__: None


class Sandbox(Session):
    """Asks for file names as usual; then reads an empty file, and writes to a scratch one."""

    def _file(self, which: str, prompt: str, check: Callable[[Path], None]) -> Path:
        def plausible(path: Path) -> None:
            if re.fullmatch(r"[\d.,]+|y|yes|n|no|q", without_comment(str(path))):
                raise MapochoError(f"'{path}' is no file name")

        super()._file(which, prompt, plausible)
        (path := Path(which)).write_text("")
        return path


@dataclass
class State:
    """A run as it stands at the main menu."""

    memory: Memory
    frame: Frame
    answer: str = ""  # read from the macro, and not yet given
    shared: dict[str, Any] = field(default_factory=dict)
    jumps: Counter[Place] = field(default_factory=Counter)


def copied(frame: Frame) -> Frame:
    return replace(
        frame,
        caller=frame.caller and copied(frame.caller),
        registers=dict(frame.registers),
        parts=deque(frame.parts),
        variables=dict(frame.variables),
        loops=list(frame.loops),
    )


class _BackAtMainMenu(Exception):
    pass


class Step(Processor):
    """Ends with `error`; or with `after`, the state at the next main-menu command, if any."""

    def __init__(
        self, corpus: Corpus, state: State, bank: Bank, foresee: Callable[["Step", str], None]
    ) -> None:
        screen = NoScreen()
        super().__init__(Sandbox(bank, screen), PipedKeyboard(io.StringIO(), screen), console=False)
        self.frame = copied(state.frame)
        self.registers.shared.update(state.shared)
        self._corpus, self._foresee = corpus, foresee
        self._first: str | None = state.answer
        self._pending = Question("")
        self._jumps = state.jumps.copy()
        self.module = module_in(state.answer)
        self.other_bank = Bank(state.memory.copy()) if self.module == "1.31" else bank
        self.progress = 0
        self.answers: list[tuple[Question, str, Place]] = []
        self.callees: list[Frame] = []
        self.error: MapochoError | None = None
        self.after: State | None = None

    def run(self) -> "Step":
        try:
            with patch.object(Bank, "open", lambda *_, **__: self.other_bank):
                main_menu(self.session)
        except _BackAtMainMenu:
            pass
        except EndOfRun as ending:
            self.error = ending.error
        except MapochoError as error:
            self.error = error.at(self._place())
        except Exception as error:  # a fault of the product is a finding too
            self.error = MapochoError(f"crash: {error!r}", place=self._place())
        return self

    def _place(self) -> Place:
        return next(iter(self.frame.places()), self.answers[-1][2] if self.answers else Place(""))

    def _stop(self, cause: str) -> EndOfRun:
        return EndOfRun(1, MapochoError(cause, place=self._place()))

    def answer(self, question: Question) -> str:
        if self._first is not None:
            text, self._first = self._first, None
            return text
        at_main_menu = not self.session.module
        if at_main_menu and self.answers:
            last, text, _ = self.answers[-1]
            if not last.optional and without_comment(text).lower() in QUIT:
                raise self._stop(f"q leaves an operation half done, at '{last.prompt}'")
        self._pending = question
        text = super().answer(question)
        if at_main_menu and (
            module_in(text) or _MAIN_MENU_COMMAND.fullmatch(without_comment(text))
        ):
            memory = self.session.bank.storage
            assert isinstance(memory, Memory)
            self.after = State(memory, self.frame, text, self.registers.shared, self._jumps)
            raise _BackAtMainMenu
        self.answers.append((question, text, self._place()))
        self._foresee(self, text)
        return text

    def reject(self, error: MapochoError) -> None:
        super().reject(error)
        if isinstance(error, NotBuiltError):  # a macro's ~?e must not hide it
            raise EndOfRun(1, error)

    def _next_unit(self, question: Question) -> str | None:
        self.progress += self._unhandled is None
        return super()._next_unit(question)

    def _typed_line(self, question: Question) -> str:
        if not question.optional:
            raise self._stop(f"the macro ends at '{question.prompt}'")
        raise EndOfRun

    def _run(self, text: str) -> str | None:
        if text.startswith(("~!", "~>", "~<<", '~"')):  # no shell, and no file of the macro's
            return None
        if re.match(r"~\$(?!>)", text):
            self._jumps[place := self._place()] += 1
            if self._jumps[place] > _MOST_REPEATS:
                return None
        if text.startswith("~*") and self._pending.optional:  # a person would leave the module
            return "q" if self.session.module else ""
        # The keyboard and data files give 1.
        text = re.sub(r"^(~t[0-9]\s*=)~[@*].*", r"\g<1>1", text)
        return "1" if text.startswith(("~*", "~@")) else super()._run(text)

    def call(self, name: str, arguments: Sequence[str], text: str) -> None:
        """A macro that is not in the folder is taken to be empty."""
        assert self.frame.macro
        macro = self._corpus.find(name, self.frame.macro.path)
        if macro and self.frame.depth < _MOST_REPEATS:
            self.frame = self.frame.call(macro, arguments, text)
            self.callees.append(replace(copied(self.frame), caller=Frame(), depth=1))
