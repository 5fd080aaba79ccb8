"""The command lines on a bank's own record. Their work is imported when it is needed."""

from collections.abc import Sequence
from pathlib import Path

import click

from .options import PATH, bank_option, json_option, terminal

_count = click.argument("count", type=click.IntRange(1), default=1, metavar="[N]")


@click.command()
@click.argument("subject", default="", metavar="[STEP|NAME]")
@click.option("--last", type=click.IntRange(1), metavar="N", help="List only so many.")
@json_option
@bank_option
def history(subject: str, last: int | None, as_json: bool, bank: Path) -> None:
    """List the commands; or show one; or what last wrote a matrix or attribute."""
    from .record import show_history

    show_history(bank, subject, last, as_json, terminal())


@click.command()
@_count
@bank_option
def undo(count: int, bank: Path) -> None:
    """Take back the last commands that changed the bank."""
    from . import record

    record.undo(bank, count, False, terminal())


@click.command()
@_count
@bank_option
def redo(count: int, bank: Path) -> None:
    """Take back the last undos."""
    from . import record

    record.undo(bank, count, True, terminal())


@click.command()
@click.argument("points", nargs=-1, metavar="[STEP|BANK [STEP|BANK]]")
@click.option("--against", type=PATH, metavar="BANK", help="A bank to take as the first.")
@click.option(
    "--tolerance", type=click.FloatRange(0), default=0, help="Relative; absolute below 1."
)
@bank_option
def diff(points: Sequence[str], against: Path | None, tolerance: float, bank: Path) -> int:
    """List what differs between two steps or banks; by default, what the last command changed."""
    from .record import show_differences

    return show_differences(bank, points, against, tolerance, terminal())


@click.command()
@bank_option
def verify(bank: Path) -> int:
    """Check every object and entry, and say what would restore any that is damaged."""
    from .record import show_verdict

    return show_verdict(bank, terminal())


@click.command()
@click.option("--keep", type=click.IntRange(0), default=0, metavar="N", help="Steps still to undo.")
@click.option("--inputs", is_flag=True, help="Also drop the copies of inputs, and so the replay.")
@click.option("--unknown", is_flag=True, help="Also delete arrays that the catalogue never named.")
@bank_option
def compact(keep: int, inputs: bool, unknown: bool, bank: Path) -> None:
    """Drop the earlier states of the bank, and free their space."""
    from . import record

    record.compact(bank, keep, inputs, unknown, terminal())


@click.command()
@click.argument("new", type=PATH)
@click.option("--until", type=click.IntRange(1), metavar="STEP", help="The last step to replay.")
@bank_option
def replay(new: Path, until: int | None, bank: Path) -> int:
    """Rebuild the bank in the folder NEW, and compare every hash."""
    from ..history import replay

    return replay.replay(bank, new, until, terminal())


COMMANDS = history, undo, redo, diff, verify, compact, replay
