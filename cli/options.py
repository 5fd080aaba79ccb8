"""What the commands share: their options, and the screen."""

import sys
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .shell_completion import macros_beginning

if TYPE_CHECKING:
    from ..reports.terminal import Terminal

PATH = click.Path(path_type=Path, readable=False)
bank_option = click.option(
    "--bank",
    type=PATH,
    default=".",
    metavar="DIR",
    help="The bank's folder; by default, this one.",
)
read_only_option = click.option(
    "--read-only", is_flag=True, help="Change nothing; this works while another process writes."
)
seconds_option = click.option(
    "--max-seconds",
    type=click.FloatRange(0, 1e9, min_open=True),
    envvar="MAPOCHO_MAX_SECONDS",
    show_envvar=True,
    metavar="N",
    help="Stop after so long, keeping the finished operations.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables.")
tolerance_option = click.option(
    "--tolerance",
    type=click.FloatRange(0, 1),
    metavar="NUMBER",
    help="The certificate's; by default that of settings.csv, or 0.001.",
)
macro_argument = click.argument("macro", shell_complete=macros_beginning)


def macro_line(macro: str, arguments: Sequence[str]) -> list[str]:
    """An argument may be a negative number, but a mistyped option must not become one."""
    if options := [argument for argument in arguments if argument.startswith("--")]:
        known = [name for each in click.get_current_context().command.params for name in each.opts]
        close = get_close_matches(options[0], known, n=1)
        raise click.NoSuchOption(options[0], possibilities=close)
    return [macro, *arguments]


def terminal() -> "Terminal":
    from ..reports.terminal import Terminal

    return Terminal(sys.stdout, sys.stderr)
