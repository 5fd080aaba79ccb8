"""What every operation is given, besides its request."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ..databank.bank import MARKER, Bank
from ..expressions.evaluation import STACK_CELLS, Context
from ..formats.text_files import locate


class Workspace:
    """The bank that an operation works on, and a way to warn whoever asked for the work.

    It has no screen and no dialog. The dialogs' `Session` adds those.
    """

    def __init__(self, bank: Bank, warn: Callable[[str], None]) -> None:
        self.bank = bank
        self.module = ""  # the number of the module in use; empty at the main menu
        self.stack = np.zeros(STACK_CELLS)  # the cells of put() and get() in expressions
        self.on_work: Callable[[float | None, str], None] | None = None  # see `show_work`
        self._show_warning = warn
        self._remarks: dict[str, Callable[[], str | None]] = {}

    def enter_module(self, number: str) -> None:
        """Start on a module's work, with an empty stack."""
        self.module = number
        self.stack[:] = 0

    def warn(self, text: str) -> None:
        """Tell the user of something doubtful that does not stop the work."""
        self._show_warning(f"module {self.module}: {text}" if self.module else text)

    def show_work(self, fraction: float | None, text: str) -> None:
        """Tell the user how far a long piece of work has come; None when it has ended."""
        if self.on_work:
            self.on_work(fraction, text)

    def remark(self, topic: str, wording: Callable[[], str | None]) -> None:
        """Tell the user something about the results, once the whole command has ended.

        It is no warning. A macro may loop, so a topic is worded only then, and only once.
        """
        self._remarks[topic] = wording

    def take_remarks(self) -> list[str]:
        """Return the remarks that are due, for whoever ends the command to show."""
        due, self._remarks = self._remarks, {}
        return [text for wording in due.values() if (text := wording())]

    @contextmanager
    def calculation(self) -> Iterator[Context]:
        """Yield the context for evaluating expressions, and warn of values that were replaced."""
        context = self.bank.context(self.stack)
        yield context
        if context.replaced:
            self.warn(f"{context.replaced} undefined or overflowing value(s) were replaced")

    def open_bank(self, name: str) -> Bank:
        """Open another bank for reading, by its folder or its marker file."""
        path, storage = locate(name.strip()), self.bank.storage
        folder = path.parent if path.name.lower() == MARKER else path
        return Bank.open_source(folder, storage.journal, storage.keep_input)
