"""Rebuilding a bank from its log and its copies of what each command read."""

import io
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..common.arrays import Array
from ..common.errors import MapochoError
from ..common.journal import Journal, error_from
from ..databank.bank import Bank, open_storage
from ..databank.catalogue import Step
from ..databank.history import take_back
from ..databank.records import fingerprint
from ..databank.storage import Storage
from ..databank.verification import describe
from ..exchange.options import ImportOptions
from ..interpreter.keyboard import TYPED, PipedKeyboard
from ..interpreter.runs import Run
from ..modules import bank_creation
from ..modules.permissions import Permissions
from ..modules.screen import Screen
from ..reports.history import one_line
from ..reports.terminal import Terminal
from .calls import call, revived
from .imports import import_step
from .making import make_bank


class _Divergence(Exception):
    """It is no MapochoError, so that no macro can take it for its own."""


class _Playback(Journal):
    """Gives back a source's steps one after another, and holds each to its hashes."""

    def __init__(self, source: Storage, steps: list[Step], screen: Screen) -> None:
        self._source, self._inputs, self._screen = source, source.catalogue.inputs(), screen
        self._waiting, self.elsewhere = deque(steps), source.objects
        self.hashes: dict[str, str | None] = {}  # of the source, after the steps so far
        self.divergence = ""
        self.command, self.unstored, self.files = [], {}, {}
        self._next_step()

    def _next_step(self) -> None:
        self.lines = self.changes = self._effects = 0
        self.step = self._waiting.popleft() if self._waiting else None
        self._hashes, self._notes = (
            self._source.catalogue.work(self.step.number) if self.step else ({}, {})
        )
        self.how = self._notes.get("how", {})
        self._left = {
            question: deque(map(list, given))
            for question, given in self._notes.get("answers", {}).items()
        }
        self._cuts = deque(self._notes.get("cuts", ()))
        # Until the next command starts, what is left of the last one may learn nothing more.
        self.is_over = self.how.get("do") != "go on"

    def begin(self, how: dict[str, Any]) -> None:
        self.is_over = False

    def _stop_if_beyond(self, which: int, count: int) -> None:
        """Stop where the command was interrupted, or killed."""
        if self._cuts and count >= self._cuts[0][which]:
            self._cuts.popleft()
            raise KeyboardInterrupt
        if not self._cuts and count >= self._notes["end"][which]:
            self.is_over = True
            raise KeyboardInterrupt

    def count_line(self) -> None:
        if not self.is_over:
            self._stop_if_beyond(0, self.lines)
            self.lines += 1

    def count_change(self) -> None:
        if not self.is_over:
            self._stop_if_beyond(1, self.changes)
            self.changes += 1

    def note_cut(self) -> None:
        pass

    def answer(self, question: str, ask: Callable[[], Any]) -> Any:
        if self.is_over or not (given := self._left.get(question)):
            if question == TYPED:
                return None
            if self.lines >= self._notes.get("end", [0])[0] or self._cuts:  # it was cut short here
                self._stop_if_beyond(0, self.lines + 1)
            raise self._diverges(f"it asks for what the original did not: {question}")
        given[0][0] -= 1
        answer = (given[0] if given[0][0] else given.popleft())[1]
        if isinstance(answer, dict):
            raise error_from(answer)
        return answer

    def content(self, name: str, read: Callable[[], bytes]) -> bytes:
        digest = self.answer(f"content {name}", read)
        try:
            data = self._source.objects.read(self._inputs[digest]).tobytes()
        except (MapochoError, KeyError):
            raise self._diverges(f"the stored copy of {name} is damaged or missing") from None
        self.unstored[digest] = data
        return data

    def array(self, digest: str) -> Array:
        try:
            return self._source.objects.read(digest)
        except MapochoError:
            raise self._diverges("the stored copy of an array is damaged or missing") from None

    def effect(self, act: Callable[[], None]) -> None:
        self._effects += 1
        if failure := self._notes.get("failures", {}).get(str(self._effects)):
            raise error_from(failure)

    def notes(self) -> dict[str, Any]:
        return self._notes

    def logged(self, command: str, outcome: str) -> tuple[str, str]:
        return (self.step.command, self.step.outcome) if self.step else (command, outcome)

    def _diverges(self, cause: str) -> _Divergence:
        assert self.step is not None
        self.divergence = (
            self.divergence or f"step {self.step.number} ({one_line(self.step)}): {cause}"
        )
        return _Divergence()

    def end_step(self, hashes: dict[str, str | None]) -> None:
        assert self.step is not None
        before = dict(self.hashes)
        self.hashes |= self._hashes
        for name in dict.fromkeys([*self._hashes, *hashes]):
            key = name.partition(" ")[::2]
            if key[0] != "origins" and hashes.get(name, before.get(name)) != self.hashes.get(name):
                raise self._diverges(
                    f"{describe(key, self._source.entries.get(key))} is not the same"
                )
        if not self.divergence:
            self._screen.write(f"{self.step.number:>5}  same  {one_line(self.step)}")
            self._screen.flush()
        self._next_step()


def _run_again(bank: Bank, how: dict[str, Any], screen: Screen) -> None:
    keyboard = PipedKeyboard(io.StringIO(), screen)
    keyboard.interactive = how["interactive"]
    run = Run(bank, screen, keyboard, Permissions(), how["console"])
    if how["macro"]:
        run.start(how["macro"][0], how["macro"][1:])
    elif "lines" in how:
        run.start_lines(how["lines"])
    run.session.initials, run.processor.offers_debugger = how["initials"], how["offers debugger"]
    run.opening = bank_creation.run if how["newbank"] else None
    run.debug(how["debug"], how["breakpoints"])
    run.finish()


def _do_again(target: Path, playback: _Playback) -> None:
    how, quiet = playback.how, Terminal(_Nowhere(), _Nowhere())
    if how["do"] == "new":
        paths = [Path(how[name]) if how[name] else None for name in ("folder", "warm")]
        return make_bank(target, paths[0], quiet, paths[1], playback, how.get("decimal mark"))
    is_new = how.get("newbank")
    with Bank.create(target, True, Bank.exists(target)) if is_new else Bank.open(target) as bank:
        bank.storage.journal, bank.storage.keeps_all_history = playback, True
        if how["do"] == "run":
            _run_again(bank, how, quiet)
        elif how["do"] == "import":
            import_step(bank, how["files"], ImportOptions(**how["options"]), quiet)
        elif how["do"] == "call":
            with suppress(MapochoError):  # it then stores nothing, which is the difference
                call(bank, how["name"], revived(how["arguments"], playback.array), quiet)
        else:
            playback.begin(how)
            take_back(bank.storage, 1, how["do"] == "redo")
    return None


class _Nowhere(io.StringIO):
    def write(self, text: str) -> int:
        return len(text)


def replay(path: Path, target: Path, until: int | None, screen: Screen) -> int:
    Bank.check_free(target)
    with open_storage(path, write=False) as source:
        steps = [step for step in source.catalogue.steps() if until is None or step.number <= until]
        for step in steps:
            if not source.catalogue.work(step.number)[1].get("how"):
                raise MapochoError(
                    f"step {step.number} ({one_line(step)}) cannot be replayed without its inputs",
                    "compact --inputs dropped them, or the step is older than this bank's history",
                )
        playback = _Playback(source, steps, screen)
        while (step := playback.step) and not playback.divergence:  # type: ignore[assignment]
            try:
                _do_again(target, playback)
            except _Divergence:
                break
            if playback.step is step:
                playback.divergence = f"step {step.number} ({one_line(step)}): it stored nothing"
        now = {" ".join(key): fingerprint(entry) for key, entry in source.entries.items()}
    if Bank.exists(target):
        with open_storage(target, write=True) as storage:
            storage.free_space()
    if playback.divergence:
        screen.write(f"The first difference is in {playback.divergence}.")
        return 3
    logged = playback.hashes
    others = ", ".join(
        name for name in sorted({*now, *logged}) if now.get(name) != logged.get(name)
    )
    if until is None and others:
        screen.write(f"{target} is as the log says, but in {path} these no longer are: {others}.")
        return 3
    screen.write(f"Replayed {len(steps)} step(s) into {target}: every hash is the same.")
    return 0
