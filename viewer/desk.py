"""The bank that a server shows, opened anew for each request."""

import hashlib
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ..common.arrays import Array
from ..common.errors import MapochoError
from ..databank.addresses import address_of
from ..databank.bank import Bank
from ..databank.storage.catalogue import Catalogue
from ..operations.workspace import Workspace

OTHER_BANK = "@"  # what the page calls the bank of --against, as no scenario can be called


@dataclass(frozen=True)
class Options:
    """What a user has said about the server."""

    bank: Path
    port: int = 0  # any free one
    read_only: bool = False
    against: Path | None = None  # another bank, or a scenario of this one
    background: str = ""  # the address of map tiles, with {z}, {x} and {y}
    credit: str = ""  # for those tiles


@dataclass
class Look:
    """One request's view of the bank: its words, the scenario, and any base to compare with."""

    options: Options
    words: Mapping[str, str]
    work: Workspace
    base: Workspace | None
    notes: list[str] = field(default_factory=list)  # the warnings so far

    @property
    def bank(self) -> Bank:
        """The bank, seen from the scenario that the page shows."""
        return self.work.bank

    def word(self, name: str) -> str:
        """Return one of the request's words; "" if it lacks that."""
        return self.words.get(name, "").strip()


class Desk:
    """Lets one request at a time at the bank, since a command's journal is the whole process's."""

    def __init__(self, options: Options) -> None:
        self.options, self.folder = options, address_of(options.bank).folder
        self.turn = threading.RLock()
        self._at_hand: dict[Path, dict[str, Array]] = {}  # the arrays of the last request
        self.first_base = ""  # what the page compares with until the user says otherwise
        with self.looking({}) as look:
            if against := options.against:
                scenario = look.bank.scenario_meant_by(against, lambda _: None)
                self.first_base = OTHER_BANK if scenario is None else scenario
        with self.looking({"against": self.first_base}):
            pass  # so that a base which is not there is refused at once

    def stamp(self) -> str:
        """Return a text that changes whenever either bank does. It needs no turn."""
        folders = [self.folder]
        if self.options.against and self.first_base == OTHER_BANK:
            folders.append(address_of(self.options.against).folder)
        try:
            marks = [(c.steps(1), c.last_checkpoint()) for c in map(Catalogue, folders)]
        except MapochoError as error:
            return error.cause
        return hashlib.sha256(repr(marks).encode()).hexdigest()[:16]

    @contextmanager
    def _opened(self, address: Path) -> Iterator[Bank]:
        with Bank.open(address, write=False) as bank:
            bank.storage.refuses_changes = True
            objects = bank.storage.objects
            objects.at_hand = self._at_hand.get(address, {})
            try:
                yield bank
            finally:
                arrays = (each for scenario in bank.scenarios for each in scenario.arrays())
                self._at_hand[address] = objects.in_memory(arrays)

    @contextmanager
    def looking(self, words: Mapping[str, str]) -> Iterator[Look]:
        """Yield the bank as it now is, for reading."""
        with self.turn, ExitStack() as held:
            bank, notes = held.enter_context(self._opened(self.options.bank)), list[str]()
            warn: Callable[[str], None] = notes.append
            base, against = None, words.get("against")
            if against == OTHER_BANK and self.options.against:
                base = held.enter_context(self._opened(self.options.against))
            elif against:
                base = bank.at(against)
            if scenario := words.get("scenario"):
                bank.visit(scenario)
            other = Workspace(base, warn) if base else None
            yield Look(self.options, words, Workspace(bank, warn), other, notes)
