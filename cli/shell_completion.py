"""Tab at the system's shell: commands, options, files and macros."""

from pathlib import Path
from typing import Any

import click
from click.shell_completion import get_completion_class

VARIABLE = "_MAPOCHO_COMPLETE"


def macros_beginning(_context: Any, _parameter: Any, typed: str) -> list[str]:
    """Return the names of the macros that begin with what has been typed."""
    from ..interpreter.language.macro_files import macro_names

    return [name for name in macro_names(Path(f"{typed}x").parent) if name.startswith(typed)]


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish", "powershell"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that makes Tab work in a shell. Put one of these in its start-up file:

    \b
      eval "$(mapocho completion bash)"      (or zsh)
      mapocho completion fish | source
      mapocho completion powershell | Out-String | Invoke-Expression
    """
    if (completer := get_completion_class(shell)) is None:
        raise click.UsageError(f"completion in {shell} needs a newer release of the library click")
    click.echo(completer(context.find_root().command, {}, "mapocho", VARIABLE).source())
