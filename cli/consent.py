"""The flags by which a user widens what macros may do."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

import click

if TYPE_CHECKING:
    from ..modules.dialog.permissions import Permissions

_Command = TypeVar("_Command", bound=Callable[..., int])


def permission_options(command: _Command) -> _Command:
    helps = {
        "shell": "Let ~! run commands that are not built in.",
        "outside": "Let macros write and delete outside the bank and the folders named.",
    }
    for name, help in helps.items():
        variable = f"MAPOCHO_ALLOW_{name.upper()}"
        option = click.option(
            f"--allow-{name}", name, is_flag=True, envvar=variable, show_envvar=True, help=help
        )
        command = option(command)
    return command


def permissions_for(shell: bool, outside: bool, arguments: Sequence[str] = ()) -> "Permissions":
    from ..modules.dialog.permissions import Permissions

    return Permissions.for_arguments(shell, outside, arguments)
