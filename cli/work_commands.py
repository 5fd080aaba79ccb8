"""The command lines that make a bank and work in it: by dialog, macro, script or dry run."""

import gc
import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..common import VERSION, interrupts
from ..common.errors import ReadOnlyError
from ..formats.options import decimal_mark, decimal_option
from . import options
from .options import PATH, Status, bank_option, permissions_for, terminal

if TYPE_CHECKING:
    from ..databank.bank import Bank
    from ..interpreter.language.keyboard import Keyboard
    from ..reports.terminal import Terminal


def keyboard(screen: "Terminal") -> "Keyboard":
    """Return where answers come from: the console at a terminal, or else standard input."""
    if sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
        from .console import Console

        return Console(screen)
    from ..interpreter.language.keyboard import PipedKeyboard

    return PipedKeyboard(sys.stdin or io.StringIO(), screen)


def _open_for_work(path: Path, read_only: bool) -> "Bank":
    """Open a bank for a session. One that cannot be written is read, and refuses each change."""
    if not read_only:
        try:
            return options.opened(path, write=True)
        except ReadOnlyError as error:
            terminal().warn(f"{error.cause}; it is open for reading")
    bank = options.opened(path)
    bank.storage.refuses_changes = True
    return bank


@click.command(hidden=True)
@click.argument("user", default="000")
@click.option("--set-iks", expose_value=False, help="EMME's licence server; ignored.")
@options.seconds_option
@options.permission_options
@click.pass_context
def ng(context: click.Context, /, user: str, max_seconds: float | None, **allow: bool) -> int:
    """Run a macro on the bank in this folder, as EMME's command line spells it."""
    from .drivers import run_driver

    screen, macro = terminal(), context.meta.get("macro", [])
    allowed = permissions_for(macro[1:], **allow)
    with interrupts.time_limit(max_seconds):
        return run_driver(user, macro, screen, keyboard(screen), allowed)


@click.command()
@click.argument("bank", type=PATH, default=".")
@options.read_only_option
@options.permission_options
def console(bank: Path, read_only: bool, **allow: bool) -> int:
    """Work on a bank by dialog. Answers may be piped in."""
    from ..interpreter.runs import run_console

    screen, opened = terminal(), _open_for_work(bank, read_only)
    number, title = opened.scenario.number, opened.scenario.title
    screen.write(f"Mapocho {VERSION}. Bank {bank}, scenario {number}: {title}")
    screen.write("Enter a module number or a command. help lists them, Tab completes, q ends.")
    return run_console(opened, screen, keyboard(screen), permissions_for((), **allow))


@click.command()
@click.argument("bank", type=PATH)
@click.option("--from", "folder", type=PATH, metavar="FOLDER", help="A model folder to load.")
@click.option("--warm", type=PATH, metavar="BANK2", help="Let STGO start from that bank's results.")
@decimal_option
def new(bank: Path, folder: Path | None, warm: Path | None, decimal: str | None) -> None:
    """Make an empty bank, or load one from a model folder."""
    from ..history.making import make_bank

    if warm and not folder:
        raise click.UsageError("--warm needs --from FOLDER")
    make_bank(bank, folder, terminal(), warm, decimal_mark=decimal_mark(decimal))


@click.command(context_settings={"ignore_unknown_options": True})
@options.macro_arguments
@bank_option
@click.option("--trace", is_flag=True, help="Print each question with its answer.")
@click.option("--profile", is_flag=True, help="End with the time spent by macro line.")
@click.option("--debug", is_flag=True, help="Stop in the debugger before the first line.")
@click.option("--break", "breakpoints", multiple=True, metavar="FILE:LINE", help="Stop there.")
@options.seconds_option
@options.read_only_option
@options.permission_options
def run(macro: str, arguments: Sequence[str], bank: Path, **flags: Any) -> int:
    """Run a macro from this folder, or a standard one such as stgo."""
    from ..interpreter.language.watchers import Profile, Trace
    from ..interpreter.runs import Run

    allowed = permissions_for(arguments, flags["allow_shell"], flags["allow_outside"])
    opened, screen = _open_for_work(bank, flags["read_only"]), terminal()
    run = Run(opened, screen, keyboard(screen), allowed, console=False)
    run.start(macro, arguments)
    processor = run.processor
    processor.offers_debugger = processor.keyboard.interactive
    if flags["trace"]:
        processor.watchers.append(Trace(processor))
    if flags["profile"]:
        processor.watchers.append(Profile(processor))
    run.debug(flags["debug"], flags["breakpoints"])
    with interrupts.time_limit(flags["max_seconds"]):
        return run.finish()


@click.command(context_settings={"ignore_unknown_options": True})
@options.macro_arguments
@click.option("--bank", type=PATH, metavar="DIR", help="By default this folder's, if it has one.")
@click.option("--verbose", is_flag=True, help="Also list the standard macros' branches on data.")
@options.permission_options
def check(macro: str, arguments: list[str], bank: Path | None, verbose: bool, **allow: bool) -> int:
    """Find a macro's mistakes by a dry run, which computes and changes nothing.

    For a Python script, whose name ends in .py, list what it uses of Modeller that is not built.
    """
    if macro.lower().endswith(".py"):
        return _check_python(Path(macro), bool(arguments or bank or verbose))
    from ..databank.bank import Bank
    from ..interpreter.checker.passes import check_macro

    allowed, screen, status = permissions_for(arguments, **allow), terminal(), Status.DONE
    opened = options.opened(bank or Path()) if bank or Bank.exists(Path()) else None
    for severity, error in check_macro(opened, macro, arguments, allowed, verbose):
        if severity == "fault":
            screen.error(error)
            status = Status.FAULT
        elif severity == "warning":
            screen.warn(str(error))
        else:
            screen.write(f"note: {error}")
    return status


@click.command()
@click.argument("words", nargs=-1, required=True, metavar="FILE... [OPTION=VALUE]...")
@click.option("--flows", type=PATH, metavar="FILE", help="Write the links' volumes and times.")
@click.option("--bank", type=PATH, metavar="DIR", help="Keep all the results in this new bank.")
def assign(words: Sequence[str], flows: Path | None, bank: Path | None) -> int:
    """Assign the trips of some files, such as TNTP's, to their roads: new, import, run and export.

    The options, such as gap=1e-6, are those of the macro assign.
    """
    from ..history.assigning import assign_files

    if not (flows or bank):
        raise click.UsageError("say where the results go: --flows FILE, or --bank DIR")
    screen = terminal()
    return assign_files(words, flows, bank, screen, keyboard(screen))


@click.command()
@click.argument("folder", type=PATH, default="demo", metavar="[DIR]")
@click.option("--size", type=click.Choice(["small", "paper"]), default="small", show_default=True)
def demo(folder: Path, size: str) -> int:
    """Generate a sample city in DIR/model, load it into DIR/bank and run STGO."""
    from .demo import run_demo

    screen = terminal()
    return run_demo(folder, size, screen, keyboard(screen))


# All after the script's name is the script's.
@click.command(context_settings={"allow_interspersed_args": False})
@click.option("-m", "is_module", is_flag=True, help="SCRIPT is a module's name, as for python -m.")
@click.option(
    "--bank",
    type=PATH,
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
    usual = gc.get_threshold()
    gc.set_threshold(min(usual[0], 100_000), 2, 2)
    given = Options(bank.absolute(), toolboxes, allow_shell, allow_outside)
    try:
        with interrupts.time_limit(None):
            return run_python(script, arguments, is_module, given)
    finally:
        gc.set_threshold(*usual)


def _check_python(script: Path, has_options: bool) -> int:
    """List what a script uses that is not built, and return the exit status of `check`."""
    from ..modeller.checking import check_script

    screen = terminal()
    if has_options:
        screen.warn("a script is only read, so arguments, --bank and --verbose have no effect")
    for fault in (faults := check_script(script)):
        screen.error(fault)
    return Status.FAULT if faults else Status.DONE


COMMANDS = ng, console, new, run, assign, python, check, demo
