"""The command line of a sweep. Its work is imported when it is needed."""

from typing import Any

import click

from ..common import interrupts
from ..formats.options import decimal_mark, decimal_option
from .options import PATH, bank_option, macro_arguments, permission_options, terminal


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("cases", type=PATH, metavar="CASES.csv")
@macro_arguments
@bank_option
@click.option("--out", type=PATH, required=True, metavar="DIR", help="Where the results go.")
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler; by default, this machine.")
@click.option("--workers", type=click.IntRange(1), metavar="N", help="Local cases at a time.")
@click.option(
    "--with",
    "extra_files",
    type=click.Path(readable=False),
    multiple=True,
    metavar="PATH",
    help="A further file or folder that the macro reads.",
)
@click.option("--no-banks", is_flag=True, help="Keep each case's figures and files, but no bank.")
@click.option(
    "--max-seconds",
    type=click.FloatRange(0, 1e9, min_open=True),
    metavar="N",
    help="A case that takes longer fails.",
)
@decimal_option
@permission_options
def sweep(no_banks: bool, decimal: str | None, **options: Any) -> int:
    """Run a macro for each row of a CSV file, on copies of a bank.

    A column is `case`, an option of the macro, `files` to import, or a change such as
    `modes.money_per_trip where mode=bs` or `hdwy where line=L1`. Finished cases are not run again.
    """
    from ..sweeps.plans import Settings
    from ..sweeps.sweep import sweep

    if options["scheduler"] and options["workers"]:
        raise click.UsageError("--workers is for this machine; a scheduler has its own")
    settings = Settings(keeps_banks=not no_banks, decimal_mark=decimal_mark(decimal), **options)
    with interrupts.time_limit(None):  # so that a request to end also ends the cases
        return sweep(settings, terminal())
