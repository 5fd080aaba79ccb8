"""The operations that a script calls, as one step of the history. It replays without the script."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from copy import deepcopy
from typing import Any

from ..common.arrays import Array
from ..common.journal import keeping
from ..databank.bank import Bank
from ..operations.declaration import recorded_operation
from ..operations.workspace import Workspace
from .calls import noted, plain_copy, revived


class ScriptStep:
    """A step under way, to which each call that ends well is added.

    `is_new` says that the bank was made for it, as `newbank` makes one.
    """

    def __init__(
        self, bank: Bank, title: str, warn: Callable[[str], None], is_new: bool = False
    ) -> None:
        self.calls: list[dict[str, Any]] = []
        self.work = Workspace(bank, warn)
        self._journal = bank.storage.begin({"do": "script", "newbank": is_new, "calls": self.calls})
        self._journal.command[:] = [title]

    def call(
        self, name: str, arguments: Mapping[str, Any], scenario: int | None, **unrecorded: Any
    ) -> Any:
        """Run an operation in a scenario, whole or not at all, and return its result.

        A replay goes without the `unrecorded` arguments, such as the script's own functions.
        """
        answers = deepcopy(self._journal.answers)
        try:
            with self.work.bank.restored_on_failure():
                return self.run(name, plain_copy(arguments, keeps_types=True), scenario, unrecorded)
        except BaseException:
            self._journal.answers = answers  # a replay leaves this call out
            raise

    def run(
        self, name: str, plain: dict[str, Any], scenario: int | None, unrecorded: Mapping[str, Any]
    ) -> Any:
        """Run an operation on plain arguments, and note the call."""
        bank, operation = self.work.bank, recorded_operation(name)
        bank.matrices.pen.start(name)
        self.work.enter_module("")
        place = (
            nullcontext() if scenario is None else bank.working_in(bank.scenario_number(scenario))
        )
        with keeping(self._journal), place:
            result = operation(self.work, **plain, **unrecorded)
        arguments = noted(bank.storage, plain)
        self.calls.append({"name": name, "arguments": arguments, "scenario": scenario})
        return result

    def log(self, lines: Sequence[str]) -> None:
        """Add lines to what the history says of the step."""
        self._journal.command += lines

    def commit(self, outcome: str = "done") -> None:
        """Store the step."""
        self.work.bank.commit("\n".join(self._journal.command), outcome)


def replay_script(
    bank: Bank, calls: Sequence[Mapping[str, Any]], read: Callable[[str], Array]
) -> None:
    """Do a script's step again. `read` gives an array that the script passed in, by its name."""
    step = ScriptStep(bank, "", lambda _: None)
    for each in calls:
        step.run(each["name"], revived(each["arguments"], read), each["scenario"], {})
    step.commit()
