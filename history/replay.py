"""Rebuilding a bank from its log and its copies of what each command read."""

import io
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..common.errors import MapochoError
from ..common.journal import FORM, Form
from ..databank.bank import Bank, open_storage
from ..databank.storage.catalogue import Step
from ..databank.storage.checkpoints import Storage
from ..databank.storage.history import take_back
from ..databank.storage.records import decode, fingerprint
from ..formats.options import ImportOptions
from ..interpreter.language.keyboard import PipedKeyboard
from ..interpreter.runs import Run
from ..modules.bank import bank_creation
from ..modules.dialog.permissions import Permissions
from ..modules.dialog.screen import NoScreen, Screen
from ..reports.history import one_line
from .calls import call, revived
from .imports import import_step
from .making import make_bank
from .playback import Playback, UnrepeatableError
from .replay_report import ReplayReport, entries_left_by, key_of
from .scripts import replay_script

_DIFFERS = 3  # the command's status
# For the rest of a console session, if an earlier step of it could not be done again.
_NEW_CONSOLE = {"console": True, "macro": None, "interactive": False, "initials": "000"}
_NEW_CONSOLE |= {"offers debugger": False, "newbank": False, "debug": False}


class _QuietScreen(NoScreen):
    """It passes errors on to the report, since they may explain a difference."""

    def __init__(self, report: ReplayReport) -> None:
        self._report = report

    def error(self, error: Exception) -> None:
        self._report.trouble = " ".join(getattr(error, "cause", str(error)).split())


def _run_again(bank: Bank, how: dict[str, Any], screen: Screen) -> None:
    keyboard = PipedKeyboard(io.StringIO(), screen)
    keyboard.interactive = how["interactive"]
    run = Run(bank, screen, keyboard, Permissions(), how["console"])
    if "project" in how:
        run.start_project(how["project"])
    elif how["macro"]:
        run.start(how["macro"][0], how["macro"][1:])
    elif "lines" in how:
        run.start_lines(how["lines"])
    run.session.initials, run.processor.offers_debugger = how["initials"], how["offers debugger"]
    run.opening = bank_creation.run if how["newbank"] else None
    run.debug(how["debug"], how.get("breakpoints", ()))
    run.finish()


class _Replay:
    def __init__(self, source: Storage, steps: list[Step], target: Path, screen: Screen) -> None:
        self._source, self._target = source, target
        self.report = ReplayReport(source, target, screen)
        self._playback = Playback(source, steps, self.report.stored)
        self._quiet = _QuietScreen(self.report)

    def run(self) -> None:
        """A step that a later release refuses is copied, so that those after it can go on."""
        while step := self._playback.step:
            try:
                self._do_again()
            except (UnrepeatableError, MapochoError) as fault:
                self._quiet.error(fault)
            if self._playback.step is step:
                cause = self.report.trouble or "it stored nothing"
                if not self._copy_results(step, cause):
                    return self.report.stopped(step, cause)

    def _do_again(self) -> None:
        playback, target, quiet, how = self._playback, self._target, self._quiet, self._playback.how
        if how["do"] == "new":
            folder, warm = (Path(how[name]) if how[name] else None for name in ("folder", "warm"))
            return make_bank(target, folder, quiet, warm, playback, how.get("decimal mark"))
        if how.get("newbank"):
            bank = Bank.create(target, single_precision=True, replace=Bank.exists(target))
        else:
            bank = Bank.open(target)
        with bank:
            self._follow(bank.storage)
            if "scenario" in how:
                bank.visit(how["scenario"])
            if how["do"] in ("run", "go on"):
                _run_again(bank, how if how["do"] == "run" else _NEW_CONSOLE, quiet)
            elif how["do"] == "import":
                import_step(bank, how["files"], ImportOptions(**how["options"]), quiet)
            elif how["do"] == "script":
                replay_script(bank, how["calls"], playback.array)
            elif how["do"] == "call":
                call(bank, how["name"], revived(how["arguments"], playback.array), quiet)
            else:
                playback.begin(how)
                take_back(bank.storage, 1, how["do"] == "redo")

    def _follow(self, storage: Storage) -> None:
        storage.journal, storage.keeps_all_history = self._playback, True
        storage.take_form(self._playback.form)

    def _copy_results(self, step: Step, cause: str) -> bool:
        """Return False if the source no longer has them."""
        source, playback, target = self._source, self._playback, self._target
        entries = entries_left_by(source, step)
        wanted = {key_of(name): own for name, own in playback.hashes.items()}
        if any(fingerprint(entries.get(key)) != own for key, own in wanted.items()):
            return False
        playback.give_up_step()
        self.report.copied_for = cause
        with Bank.open(target) if Bank.exists(target) else Bank.create(target) as bank:
            self._follow(storage := bank.storage)
            with suppress(MapochoError, ValueError, KeyError, TypeError):  # they are damaged
                for key in wanted:
                    entry = entries.get(key)
                    record = storage.adopt(decode(entry, source.objects)) if entry else None
                    storage.put(*key, record)
                storage.commit(step.command, step.outcome)
        return playback.step is not step


def _check_replayable(source: Storage, step: Step) -> None:
    notes, what = source.catalogue.work(step.number)[1], f"step {step.number} ({one_line(step)})"
    if not notes.get("how"):
        raise MapochoError(
            f"{what} cannot be replayed without its inputs",
            "compact --inputs dropped them, or the step is older than this bank's history",
        )
    if notes.get("form", Form.FIRST) > FORM:
        raise MapochoError(
            f"{what} was noted by the later release {step.version}", "upgrade Mapocho"
        )


def replay(path: Path, target: Path, until: int | None, screen: Screen) -> int:
    """Do every step again into a new bank. Return 3 if any value differs, and else 0."""
    Bank.check_free(target)
    with open_storage(path, write=False) as source:
        steps = [step for step in source.catalogue.steps() if until is None or step.number <= until]
        for step in steps:
            _check_replayable(source, step)
        (again := _Replay(source, steps, target, screen)).run()
        now = {" ".join(key): fingerprint(entry) for key, entry in source.entries.items()}
    if Bank.exists(target):
        with open_storage(target, write=True) as storage:
            storage.free_space()
    report, logged = again.report, again.report.logged
    names = sorted({*now, *logged})
    others = ", ".join(name for name in names if now.get(name) != logged.get(name))
    if until is None and others and not report.first_difference:
        screen.write(f"{target} is as the log says, but in {path} these no longer are: {others}.")
        return _DIFFERS
    screen.write(report.verdict(len(steps), path))
    return _DIFFERS if report.first_difference else 0
