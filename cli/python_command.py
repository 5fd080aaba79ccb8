"""The command line that runs a script written for EMME's Modeller."""

import gc
from collections.abc import Sequence
from pathlib import Path

import click

from ..common import interrupts
from . import options

_OWN_ARGUMENTS = {"allow_interspersed_args": False}  # all after the script's name is the script's


@click.command(context_settings=_OWN_ARGUMENTS)
@click.option("-m", "is_module", is_flag=True, help="SCRIPT is a module's name, as for python -m.")
@click.option(
    "--bank",
    type=options.PATH,
    default=".",
    metavar="DIR",
    help="The bank of a script that opens no project.",
)
@click.option(
    "--toolbox",
    "toolboxes",
    type=click.Path(exists=True, path_type=Path, resolve_path=True),
    multiple=True,
    help="A .mtbx file, or the folder of its sources.",
)
@options.permission_options
@click.argument("script")
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[ARG]...")
def python(
    script: str,
    arguments: Sequence[str],
    is_module: bool,
    bank: Path,
    toolboxes: tuple[Path, ...],
    allow_shell: bool,
    allow_outside: bool,
) -> int:
    """Run a Python script that was written for EMME's Modeller."""
    from ..modeller.connection import Options
    from ..modeller.running import run_python

    # A copy of a network is freed only by a full collection, so those must come sooner than usual.
    gc.set_threshold(gc.get_threshold()[0], 2, 2)
    with interrupts.time_limit(None):
        return run_python(
            script,
            arguments,
            is_module,
            Options(bank.absolute(), toolboxes, allow_shell, allow_outside),
        )


def check_python(script: Path, has_options: bool) -> int:
    """List what a script uses that is not built, and return the exit status of `check`."""
    from ..modeller.checking import check_script

    screen = options.terminal()
    if has_options:
        screen.warn("a script is only read, so arguments, --bank and --verbose have no effect")
    for fault in (faults := check_script(script)):
        screen.error(fault)
    return options.Status.FAULT if faults else options.Status.DONE
