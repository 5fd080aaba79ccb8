"""What the commands share: their options, exit statuses, bank and screen."""

import sys
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

from .shell_completion import macros_beginning

if TYPE_CHECKING:
    from ..databank.bank import Bank
    from ..modules.dialog.permissions import Permissions
    from ..reports.terminal import Terminal

_Command = TypeVar("_Command", bound=Callable[..., object])


class Status(IntEnum):
    """How a command ended, as the shell gets it. One that returns nothing is done."""

    DONE = 0
    FAULT = 1
    USAGE = 2
    NOT_MET = 3  # it ran to its end, and found damage, differences or no equilibrium
    INTERRUPTED = 130


PATH = click.Path(path_type=Path, readable=False)
bank_option = click.option(
    "--bank",
    type=PATH,
    default=".",
    metavar="DIR",
    help="The bank's folder, by default this one; or DIR@SCENARIO.",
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


def _without_options(context: click.Context, _: object, arguments: Sequence[str]) -> Sequence[str]:
    """Refuse a mistyped option. Click lets it through, as an argument may be a negative number."""
    for word in (argument for argument in arguments if argument.startswith("--")):
        known = [name for each in context.command.params for name in each.opts]
        raise click.NoSuchOption(word, possibilities=get_close_matches(word, known, n=1))
    return arguments


def macro_arguments(command: _Command) -> _Command:
    """Give a command the name of a macro, and that macro's own arguments."""
    own = click.argument("arguments", nargs=-1, metavar="[ARG]...", callback=_without_options)
    return click.argument("macro", shell_complete=macros_beginning)(own(command))


def permission_options(command: _Command) -> _Command:
    """Give a command the flags by which a user widens what macros may do."""
    helps = {
        "shell": "Let ~! run commands that are not built in.",
        "outside": "Let macros write and delete outside the bank and the folders named.",
    }
    for name, help in helps.items():
        flag, variable = f"--allow-{name}", f"MAPOCHO_ALLOW_{name.upper()}"
        option = click.option(flag, is_flag=True, envvar=variable, show_envvar=True, help=help)
        command = option(command)
    return command


def permissions_for(words: Sequence[str], allow_shell: bool, allow_outside: bool) -> "Permissions":
    """Return what a macro may do, given its arguments and the user's flags."""
    from ..modules.dialog.permissions import Permissions

    return Permissions.for_arguments(allow_shell, allow_outside, words)


def opened(path: Path, write: bool = False) -> "Bank":
    """Return the bank in a folder, or BANK@SCENARIO. It stays open until the command ends."""
    from ..databank.bank import Bank

    return click.get_current_context().with_resource(Bank.open(path, write))


def opened_base(against: Path, bank: "Bank") -> "Bank":
    """Return what --against names: a bank, BANK@SCENARIO, or just a scenario of `bank`."""
    scenario = bank.scenario_meant_by(against, terminal().warn)
    return opened(against) if scenario is None else bank.at(scenario)


def terminal() -> "Terminal":
    """Return the screen: standard output for results, and standard error for faults."""
    from ..reports.terminal import Terminal

    return Terminal(sys.stdout, sys.stderr)
