"""The page's edits. Each is one command of the console, and one step of the bank's history.

A command is read by the grammar of the edits and by nothing else, so that a page can run no macro.
"""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, Protocol

from ..common.errors import BankInUseError, MapochoError, ReadOnlyError
from ..databank.bank import Bank
from ..databank.storage.catalogue import Catalogue, Step
from ..databank.storage.history import original, stacks, take_back
from ..modules.dialog.screen import NoScreen
from ..modules.network.edit_forms import read_edit
from ..operations.workspace import Workspace
from ..reports.history import one_line
from .desk import Desk, Look
from .network import Answer

_PATIENCE, _PAUSE = 3.0, 0.1  # seconds
_HEADING = "~# Drawn on the map. It expects the network as it was before the first line."


class Writer(Protocol):
    """Whoever may change the bank. A line is an edit's command, or undo or redo."""

    def obey(self, line: str, scenario: int, last_step: int) -> None:
        """Do a line in a scenario, unless the bank has changed since a step."""


def as_typed(command: str) -> str:
    """Return a command as the console or a macro must get it, where % could begin a key."""
    return command.replace("%", "%%%")


def check_unchanged(bank: Bank, last_step: int) -> None:
    """Refuse to go on if a bank has a step that the page has not seen."""
    if bank.storage.step != last_step + 1:
        raise MapochoError("the bank has changed meanwhile", "look at the map, and try again")


class OwnWriter:
    """Takes the bank for the moment of each change, and waits a little if another has it."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    @contextmanager
    def _bank(self) -> Iterator[Bank]:
        deadline = time.monotonic() + _PATIENCE
        while True:
            try:
                bank = Bank.open(self._desk.options.bank)
                break
            except BankInUseError as error:
                if time.monotonic() > deadline:
                    error.hint = "try again when it has ended; if it is a console, enter view there"
                    raise
                time.sleep(_PAUSE)
        with bank:
            yield bank

    def obey(self, line: str, scenario: int, last_step: int) -> None:
        """Do a line in a scenario, unless the bank has changed since a step."""
        from ..history.calls import call

        with self._bank() as bank:
            check_unchanged(bank, last_step)
            if line in ("undo", "redo"):
                take_back(bank.storage, 1, redo=line == "redo")
                return
            if bank.scenario.number != scenario:
                bank.visit(scenario)
            form, arguments = read_edit(line)
            call(bank, form.function, arguments, NoScreen())


class _Done(NamedTuple):
    step: int
    scenario: int
    command: str


class Edits:
    """Does the page's edits through a writer, and remembers them for a macro."""

    def __init__(self, desk: Desk, writer: Writer) -> None:
        self._desk, self._writer, self._done = desk, writer, list[_Done]()

    def _refusal(self, look: Look) -> str:
        if look.options.read_only:
            return "the map was opened with --read-only"
        scenario = look.bank.scenario
        return f"scenario {scenario.number} is protected" if scenario.protected else ""

    def edit(self, look: Look) -> Answer:
        """Do one command. It is tried on a draft first, which gives its new nodes their numbers."""
        if refusal := self._refusal(look):
            raise ReadOnlyError(refusal)
        if not look.word("command").isprintable():
            raise MapochoError("a command is one line of text")
        form, arguments = read_edit(look.word("command"))
        done = form.run(Workspace(Bank(look.bank.storage.draft()), look.work.warn), arguments)
        command, step = form.spelt(arguments, done.nodes), look.bank.storage.step
        self._writer.obey(command, look.bank.scenario.number, step - 1)
        self._done.append(_Done(step, look.bank.scenario.number, command))
        return {"command": command, **done._asdict()}

    def take_back(self, look: Look) -> Answer:
        """Undo or redo the step that the page has named on its button, and no other."""
        word = "redo" if look.word("word") == "redo" else "undo"
        if look.options.read_only:
            raise ReadOnlyError(self._refusal(look))
        if not (offered := self.state(look)[word]):
            raise MapochoError(f"there is nothing to {word}")
        if str(offered["step"]) != look.word("step"):
            raise MapochoError("the bank has changed meanwhile", "look at the map, and try again")
        self._writer.obey(word, look.bank.scenario.number, look.bank.storage.step - 1)
        return {"summary": f"{'Redid' if word == 'redo' else 'Undid'}: {offered['command']}"}

    def state(self, look: Look) -> Answer:
        """Return why the page cannot edit, what undo and redo would do, and the edits so far."""
        steps = Catalogue(self._desk.folder).steps()
        turns = Counter(original(steps, step).number for step in steps if step.reverts)
        spelt = {each.step: each.command for each in self._done}
        own = [each for each in self._done if each.scenario == look.bank.scenario.number]
        standing = [each.command for each in own if turns[each.step] % 2 == 0]

        def offer(stack: list[Step]) -> Answer | None:
            if not stack:
                return None
            first = original(steps, stack[-1])
            return {"step": stack[-1].number, "command": spelt.get(first.number, one_line(first))}

        done, undone = stacks(steps)
        return {
            "refusal": self._refusal(look),
            "isReadOnly": look.options.read_only,
            "undo": offer(done),
            "redo": offer(undone),
            "commands": standing,
            "macro": "".join(f"{line}\n" for line in (_HEADING, *map(as_typed, standing))),
        }
