"""The commands on a bank's own record: history, undo, redo, diff, verify, compact and replay."""

import json
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .options import PATH, Status, bank_option, json_option, opened, opened_base, terminal

if TYPE_CHECKING:
    from ..databank.storage.checkpoints import Storage

_count = click.argument("count", type=click.IntRange(1), default=1, metavar="[N]")


def _storage(bank: Path, write: bool = False) -> "Storage":
    """Open a bank without decoding its entries, so that a damaged one opens too."""
    from ..databank.bank import open_storage

    return open_storage(bank, write)


@click.command()
@click.argument("subject", default="", metavar="[STEP|NAME]")
@click.option("--last", type=click.IntRange(1), metavar="N", help="List only so many.")
@json_option
@bank_option
def history(subject: str, last: int | None, as_json: bool, bank: Path) -> None:
    """List the commands; or show one; or what last wrote a matrix or attribute."""
    from ..reports.history import history_lines, origin_lines, step_lines

    if subject and not subject.isdecimal():
        return terminal().write("\n".join(origin_lines(opened(bank), subject)))
    with _storage(bank) as storage:
        catalogue = storage.catalogue
        if as_json:
            records = [
                step._asdict() | {"files": catalogue.work(step.number)[1].get("files") or {}}
                for step in catalogue.steps(last or -1)
                if subject in ("", str(step.number))
            ]
            return terminal().write(json.dumps(records, indent=2))
        lines = step_lines(catalogue, int(subject)) if subject else history_lines(catalogue, last)
        terminal().write("\n".join(lines))


def _take_back(bank: Path, count: int, redo: bool) -> None:
    from ..databank.storage.history import take_back
    from ..reports.history import taken_back

    with _storage(bank, write=True) as storage:
        for step in take_back(storage, count, redo):
            terminal().write(taken_back(step, redo))


@click.command()
@_count
@bank_option
def undo(count: int, bank: Path) -> None:
    """Take back the last commands that changed the bank."""
    _take_back(bank, count, redo=False)


@click.command()
@_count
@bank_option
def redo(count: int, bank: Path) -> None:
    """Take back the last undos."""
    _take_back(bank, count, redo=True)


@click.command()
@click.argument("points", nargs=-1, metavar="[STEP|BANK [STEP|BANK]]")
@click.option("--against", type=PATH, metavar="BANK", help="The first: a bank or a scenario.")
@click.option(
    "--tolerance", type=click.FloatRange(0), default=0, help="Relative; absolute below 1."
)
@bank_option
def diff(points: Sequence[str], against: Path | None, tolerance: float, bank: Path) -> int:
    """List what differs between two steps, banks or scenarios; by default, the last change."""
    from ..databank.addresses import address_of
    from ..databank.bank import Bank
    from ..databank.storage.history import entries_after
    from ..reports.differences import Differences

    def named(path: Path) -> Bank:
        has_a_bank = Bank.exists(address_of(bank).folder)
        return opened_base(path, now()) if has_a_bank else opened(path)

    def state_at(point: str) -> Bank:
        if point.isdecimal():
            return now().as_it_was(entries_after(now().storage.catalogue, int(point)))
        return named(Path(point))

    now, screen = cache(partial(opened, bank)), terminal()
    if len(points) + bool(against) > 2:
        raise click.UsageError("diff takes two steps or banks at most")
    if not (points or against):
        changing = [step.number for step in now().storage.catalogue.steps() if step.changed != 0]
        points = [str(max(changing[-1] - 1, 1))]
    states = [named(against)] if against else []
    states += map(state_at, points)
    if len(states) < 2:  # one that is left out is this bank now
        states.append(now())
    count = 0
    for count, line in enumerate(Differences(states[0], states[1], tolerance), 1):  # noqa: B007
        screen.write(line)
    screen.write(f"{count} difference(s)." if count else "No differences.")
    return Status.NOT_MET if count else Status.DONE


def _tell_of_unknown_arrays(storage: "Storage") -> None:
    if count := len(storage.unknown_objects()):
        terminal().warn(
            f"{count} array(s) in {storage.objects.folder} are unknown to the catalogue, and are "
            "left alone. If it is an older copy, the newer one needs them; if not, "
            "`mapocho compact --unknown` deletes them"
        )


@click.command()
@bank_option
def verify(bank: Path) -> int:
    """Check every object and entry, and say what would restore any that is damaged."""
    from ..databank.storage import catalogue, verification

    try:
        with _storage(bank) as storage:
            objects, entries, damage, advice = verification.verify(storage)
            _tell_of_unknown_arrays(storage)
    except catalogue.CatalogueError as error:
        damage, advice = [str(error)], []
    if damage:
        terminal().write("\n".join([*(f"damaged: {text}" for text in damage), *advice]))
        return Status.NOT_MET
    terminal().write(f"The bank is whole: {entries} entries and {objects} objects were checked.")
    return Status.DONE


@click.command()
@click.option("--keep", type=click.IntRange(0), default=0, metavar="N", help="Steps still to undo.")
@click.option("--inputs", is_flag=True, help="Also drop the copies of inputs, and so the replay.")
@click.option("--unknown", is_flag=True, help="Also delete arrays that the catalogue never named.")
@bank_option
def compact(keep: int, inputs: bool, unknown: bool, bank: Path) -> None:
    """Drop the earlier states of the bank, and free their space."""

    def size() -> int:
        files = [*storage.objects.folder.glob("*"), catalogue.path]
        return sum(file.stat().st_size for file in files)

    with _storage(bank, write=True) as storage:
        catalogue, screen = storage.catalogue, terminal()
        before, steps = size(), list(catalogue.former_objects())
        catalogue.forget_former(old := steps[: max(len(steps) - keep, 0)])
        if inputs:
            catalogue.forget_inputs()
        is_freed = storage.free_space(also=storage.unknown_objects() if unknown else ())
        _tell_of_unknown_arrays(storage)
        catalogue.shrink()
        freed = max(before - size(), 0) / 1e6
        screen.write(f"Dropped what undoes {len(old)} step(s), and freed {freed:,.1f} MB.")
    if not is_freed:
        screen.warn("another process is reading the bank, so the next command will free the rest")


@click.command()
@click.argument("new", type=PATH)
@click.option("--until", type=click.IntRange(1), metavar="STEP", help="The last step to replay.")
@bank_option
def replay(new: Path, until: int | None, bank: Path) -> int:
    """Rebuild the bank in the folder NEW, and compare every hash."""
    from ..history import replay

    return replay.replay(bank, new, until, terminal())


COMMANDS = history, undo, redo, diff, verify, compact, replay
