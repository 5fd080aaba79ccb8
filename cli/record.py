"""The commands on a bank's own record: history, undo, redo, diff, verify and compact."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import click

from ..databank.bank import Bank, open_storage
from ..databank.storage.catalogue import CatalogueError
from ..databank.storage.checkpoints import Storage
from ..databank.storage.history import entries_after, take_back
from ..databank.storage.verification import verify
from ..modules.dialog.screen import Screen
from ..reports.differences import Differences
from ..reports.history import history_lines, origin_lines, step_lines, taken_back
from .options import Status


def show_history(path: Path, subject: str, last: int | None, as_json: bool, screen: Screen) -> None:
    """Print the bank's steps; or one step; or what last wrote a matrix or an attribute."""
    if subject and not subject.isdecimal():
        with Bank.open(path, write=False) as bank:
            return screen.write("\n".join(origin_lines(bank, subject)))
    with open_storage(path, write=False) as storage:
        catalogue = storage.catalogue
        if as_json:
            records = [
                step._asdict() | {"files": catalogue.work(step.number)[1].get("files") or {}}
                for step in catalogue.steps(last or -1)
                if subject in ("", str(step.number))
            ]
            return screen.write(json.dumps(records, indent=2))
        lines = step_lines(catalogue, int(subject)) if subject else history_lines(catalogue, last)
        return screen.write("\n".join(lines))


def undo(path: Path, count: int, redo: bool, screen: Screen) -> None:
    """Take back so many commands or, with `redo`, so many undos, and say which they were."""
    with open_storage(path, write=True) as storage:
        for step in take_back(storage, count, redo):
            screen.write(taken_back(step, redo))


def show_differences(
    path: Path, points: Sequence[str], against: Path | None, tolerance: float, screen: Screen
) -> int:
    """Print what differs between two states, and return the exit status.

    A point is a step of this bank, or another bank. One that is left out is this bank now.
    """
    points = [*([str(against.absolute())] if against else []), *points]
    if len(points) > 2:
        raise click.UsageError("diff takes two steps or banks at most")
    with ExitStack() as opened:

        def state(point: str) -> Bank:
            if not point.isdecimal():
                return opened.enter_context(Bank.open(Path(point), write=False))
            bank = opened.enter_context(Bank.open(path, write=False))
            return bank.as_it_was(entries_after(bank.storage.catalogue, int(point)))

        if not points:
            with open_storage(path, write=False) as storage:
                changing = [step.number for step in storage.catalogue.steps() if step.changed != 0]
            points = [str(max(changing[-1] - 1, 1))]
        first, second = map(state, [*points, str(path.absolute())][:2])
        count = 0
        for count, line in enumerate(Differences(first, second, tolerance), 1):  # noqa: B007
            screen.write(line)
    screen.write(f"{count} difference(s)." if count else "No differences.")
    return Status.NOT_MET if count else Status.DONE


def _tell_of_unknown_arrays(storage: Storage, screen: Screen) -> None:
    if count := len(storage.unknown_objects()):
        screen.warn(
            f"{count} array(s) in {storage.objects.folder} are unknown to the catalogue, and are "
            "left alone. If it is an older copy, the newer one needs them; if not, "
            "`mapocho compact --unknown` deletes them"
        )


def show_verdict(path: Path, screen: Screen) -> int:
    """Check the whole bank, print any damage with its remedy, and return the exit status."""
    try:
        with open_storage(path, write=False) as storage:
            objects, entries, damage, advice = verify(storage)
            _tell_of_unknown_arrays(storage, screen)
    except CatalogueError as error:
        screen.write(f"damaged: {error}")
        return Status.NOT_MET
    if not damage:
        screen.write(f"The bank is whole: {entries} entries and {objects} objects were checked.")
        return Status.DONE
    screen.write("\n".join([*(f"damaged: {text}" for text in damage), *advice]))
    return Status.NOT_MET


def compact(path: Path, keep: int, inputs: bool, unknown: bool, screen: Screen) -> None:
    """Drop what undoes all but the last `keep` steps, and say how much space that freed."""

    def size() -> int:
        files = [*storage.objects.folder.glob("*"), catalogue.path]
        return sum(file.stat().st_size for file in files)

    with open_storage(path, write=True) as storage:
        catalogue = storage.catalogue
        before, steps = size(), list(catalogue.former_objects())
        catalogue.forget_former(old := steps[: max(len(steps) - keep, 0)])
        if inputs:
            catalogue.forget_inputs()
        is_freed = storage.free_space(also=storage.unknown_objects() if unknown else ())
        _tell_of_unknown_arrays(storage, screen)
        catalogue.shrink()
        freed = max(before - size(), 0) / 1e6
        screen.write(f"Dropped what undoes {len(old)} step(s), and freed {freed:,.1f} MB.")
    if not is_freed:
        screen.warn("another process is reading the bank, so the next command will free the rest")
