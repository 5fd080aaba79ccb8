"""The dialog of a module that another package adds. Its function's signature makes it."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from ..common.errors import MapochoError
from ..databank.bank import Bank
from ..databank.matrices import DIMENSIONS
from ..databank.network.scenario import KINDS
from ..operations.signatures import Slot
from ..operations.user_modules import Target, UserFunction, call_function, read_input, read_target
from .dialog.matrix_questions import result_matrix
from .dialog.session import Session
from .dialog.vocabulary import attribute_words, matrix_words


class UserModule:
    """A user's function as a numbered module: one question a parameter, then one a result."""

    def __init__(self, user: UserFunction) -> None:
        self._user = user

    def _docstring(self) -> str:
        with suppress(MapochoError):  # it is shown to whoever enters the module
            return inspect.getdoc(self._user.loaded[0]) or self._user.name
        return f"{self._user.name} (cannot be loaded)"

    @property
    def title(self) -> str:
        """The first line of the function's docstring."""
        return self._docstring().partition("\n")[0].removesuffix(".")

    @property
    def about(self) -> str:
        """The rest of the docstring."""
        return self._docstring().partition("\n")[2].strip()

    def dialog(self) -> Callable[[Session], None]:
        """Load the function, and return its dialog."""
        _, inputs, results = self._user.loaded

        def run(session: Session) -> None:
            answers = [_ask(session, slot) for slot in inputs]
            targets = [_ask_target(session, slot) for slot in results]
            call_function(session, self._user, answers, targets)

        return run


def _words(bank: Bank, slot: Slot) -> Mapping[str, str]:
    if slot.kind in KINDS:
        return attribute_words(bank.scenario, slot.kind)
    return matrix_words(bank, slot.kind)


def _ask(session: Session, slot: Slot) -> Any:
    dialog, bank = session.dialog, session.bank
    default = "" if slot.default is None else str(slot.default)
    if slot.kind == "zones":
        return None
    if slot.kind == "bool":
        return dialog.yes(slot.prompt)
    if slot.kind == "str":
        return dialog.text(slot.prompt, default)
    if slot.kind == "choice":
        return slot.choices[dialog.select(slot.prompt, *map(str, slot.choices)) - 1]
    if slot.kind in ("float", "int"):
        help = "a number" if slot.kind == "float" else "a whole number"
        return dialog.word(slot.prompt, partial(read_input, bank, slot), default, help=help)
    what = f"{slot.kind} attribute" if slot.kind in KINDS else f"{slot.kind} matrix"
    prompt, words = f"{slot.prompt} ({what})", partial(_words, bank, slot)
    return dialog.word(prompt, partial(read_input, bank, slot), default, words)


def _ask_target(session: Session, slot: Slot) -> Target:
    bank, about = session.bank, slot.prompt.lower()
    if slot.kind in DIMENSIONS:
        return result_matrix(session, f"Matrix for the {about}", slot.kind)
    return session.dialog.optional(
        f"{slot.kind.capitalize()} attribute for the {about}",
        partial(read_target, bank, slot),
        partial(_words, bank, slot),
        "an attribute; a new @name is created",
    )
