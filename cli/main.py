"""The mapocho command. Each subcommand imports what it needs, so that --help is quick."""

import gc
import io
import math
import os
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..common import VERSION, interrupts
from ..common.errors import MapochoError, OutOfMemoryError, file_fault, suggestion
from ..common.memory import address_space_left, is_lack_of_memory
from ..formats.options import (
    ExportOptions,
    ImportOptions,
    decimal_mark,
    decimal_option,
    export_parameters,
    import_parameters,
)
from . import record_commands
from .consent import permission_options, permissions_for
from .options import (
    PATH,
    bank_option,
    json_option,
    macro_argument,
    macro_line,
    read_only_option,
    seconds_option,
    terminal,
    tolerance_option,
)
from .shell_completion import VARIABLE, completion
from .sweep_command import sweep

if TYPE_CHECKING:
    from ..interpreter.language.keyboard import Keyboard
    from ..reports.terminal import Terminal

_CONSOLE_FLAGS = ("--allow-", "--read-only")


def _keyboard(screen: "Terminal") -> "Keyboard":
    if sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
        from .console import Console

        return Console(screen)
    from ..interpreter.language.keyboard import PipedKeyboard

    return PipedKeyboard(sys.stdin or io.StringIO(), screen)


class _Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """What names no command is a bank for the console."""
        if ctx.resilient_parsing:  # for Tab
            return super().parse_args(ctx, args)
        flags = list(takewhile(lambda word: word.startswith(_CONSOLE_FLAGS), args))
        args = args[len(flags) :]
        first = args[0] if args else "."
        if first in ("-ng", "-m"):
            # All that follows -m is the macro's, whatever it looks like.
            end = args.index("-m") if "-m" in args else len(args)
            options = args[first == "-ng" : end]
            ctx.meta["macro"] = args[end + 1 :]
            if end == len(args) - 1:
                ctx.fail("-m needs a macro")
            return super().parse_args(ctx, ["ng", *flags, *options])
        if first not in self.commands and (first == "--bank" or not first.startswith("-")):
            if first != "--bank" and any(not word.startswith(_CONSOLE_FLAGS) for word in args[1:]):
                ctx.fail(f"there is no command '{first}'; {suggestion(first, self.commands)}")
            args = ["console", *args[first == "--bank" :]]
        return super().parse_args(ctx, [*args[:1], *flags, *args[1:]])


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="mapocho")
def commands() -> None:
    """A transport-modelling console. `mapocho [BANK]` opens it.

    Driver scripts may call: mapocho -ng [INITIALS|newbank] -m MACRO [ARG]...
    """


@commands.command(hidden=True)
@click.argument("user", default="000")
@click.option("--set-iks", expose_value=False, help="EMME's licence server; ignored.")
@seconds_option
@permission_options
@click.pass_context
def ng(
    context: click.Context, user: str, max_seconds: float | None, shell: bool, outside: bool
) -> int:
    """Run a macro on the bank in this folder, as EMME's command line spells it."""
    from .drivers import run_driver

    screen, macro = terminal(), context.meta.get("macro", [])
    allowed = permissions_for(shell, outside, macro[1:])
    with interrupts.time_limit(max_seconds):
        return run_driver(user, macro, screen, _keyboard(screen), allowed)


@commands.command()
@click.argument("bank", type=PATH, default=".")
@read_only_option
@permission_options
def console(bank: Path, read_only: bool, shell: bool, outside: bool) -> int:
    """Work on a bank by dialog. Answers may be piped in."""
    from ..interpreter.runs import run_console
    from .running import open_for_work

    screen = terminal()
    with open_for_work(bank, read_only, screen) as opened:
        scenario = opened.scenario
        screen.write(
            f"Mapocho {VERSION}. Bank {bank}, scenario {scenario.number}: {scenario.title}"
        )
        screen.write("Enter a module number or a command. help lists them, Tab completes, q ends.")
        return run_console(opened, screen, _keyboard(screen), permissions_for(shell, outside))


@commands.command()
@click.argument("bank", type=PATH)
@click.option("--from", "folder", type=PATH, metavar="FOLDER", help="A model folder to load.")
@click.option("--warm", type=PATH, metavar="BANK2", help="Let STGO start from that bank's results.")
@decimal_option
def new(bank: Path, folder: Path | None, warm: Path | None, decimal: str | None) -> int:
    """Make an empty bank, or load one from a model folder."""
    from ..history.making import make_bank

    if warm and not folder:
        raise click.UsageError("--warm needs --from FOLDER")
    make_bank(bank, folder, terminal(), warm, decimal_mark=decimal_mark(decimal))
    return 0


@commands.command(context_settings={"ignore_unknown_options": True})
@macro_argument
@click.argument("arguments", nargs=-1, metavar="[ARG]...")
@bank_option
@click.option("--trace", is_flag=True, help="Print each question with its answer.")
@click.option("--profile", is_flag=True, help="End with the time spent by macro line.")
@click.option("--debug", is_flag=True, help="Stop in the debugger before the first line.")
@click.option("--break", "breakpoints", multiple=True, metavar="FILE:LINE", help="Stop there.")
@seconds_option
@read_only_option
@permission_options
def run(
    macro: str, arguments: Sequence[str], bank: Path, shell: bool, outside: bool, **watching: Any
) -> int:
    """Run a macro from this folder, or a standard one such as stgo."""
    from .running import Watching, run_watched

    line, screen = macro_line(macro, arguments), terminal()
    allowed = permissions_for(shell, outside, arguments)
    return run_watched(bank, line, Watching(**watching), screen, _keyboard(screen), allowed)


@commands.command(context_settings={"ignore_unknown_options": True})
@macro_argument
@click.argument("arguments", nargs=-1, metavar="[ARG]...")
@click.option("--bank", type=PATH, metavar="DIR", help="By default this folder's, if it has one.")
@click.option("--verbose", is_flag=True, help="Also list the standard macros' branches on data.")
@permission_options
def check(
    macro: str,
    arguments: Sequence[str],
    bank: Path | None,
    verbose: bool,
    shell: bool,
    outside: bool,
) -> int:
    """Find a macro's mistakes by a dry run, which computes and changes nothing."""
    from . import running

    allowed = permissions_for(shell, outside, arguments)
    return running.check(bank, macro_line(macro, arguments), verbose, terminal(), allowed)


@commands.command("help")
@click.argument("topic", default="")
@click.option("--markdown", is_flag=True, help="Print the whole reference instead.")
@click.pass_context
def help_(context: click.Context, topic: str, markdown: bool) -> int:
    """Explain a module, a command, a function or a macro."""
    from ..interpreter.menu.help import help_text, reference, topics

    screen = terminal()
    if command := commands.commands.get(topic):
        screen.write(command.get_help(click.Context(command, context.parent, topic)))
    if not command or topic in topics():
        screen.write("\n".join(reference()) if markdown else help_text(topic, screen.size()[0]))
    return 0


@commands.command("import")
@import_parameters
@bank_option
def import_(files: Sequence[str], bank: Path, **options: Any) -> int:
    """Read batch files, .nwp, OMX, .mtx, .emx, CSV, .xlsx, GMNS, TNTP or GTFS: all or none."""
    from ..databank.bank import Bank
    from ..history.imports import import_step

    with Bank.open(bank) as opened:
        import_step(opened, files, ImportOptions(**options), terminal())
    return 0


@commands.command()
@export_parameters
@bank_option
def export(name: str, file: str, bank: Path, **options: Any) -> int:
    """Write matrices, a table, the network or a part of it, in the format of FILE's extension.

    NAME is a matrix, a list of them with commas, a table, or one of: matrices, network, nodes,
    links, turns, lines, segments, modes, vehicles, functions, groups, flows. FILE ends in .csv,
    .xlsx, .in, .nwp, .omx, .mtx, .emx, .tntp or .geojson. For model and gmns it is a folder.
    """
    from ..databank.bank import Bank
    from ..formats.exporting import plan_export

    screen = terminal()
    with Bank.open(bank, write=False) as opened:
        planned = plan_export(opened, name, Path(file), ExportOptions(**options), screen.warn)
        planned.write()
    screen.write(planned.summary)
    return 0


@commands.command()
@json_option
@tolerance_option
@bank_option
def certify(as_json: bool, tolerance: float | None, bank: Path) -> int:
    """Measure how far the stored STGO results are from an equilibrium."""
    from .results import show_certificate

    return show_certificate(bank, tolerance, as_json, terminal())


@commands.command()
@click.option("--against", type=PATH, required=True, metavar="BASE", help="The base's bank.")
@click.option("--out", type=PATH, metavar="DIR", help="Also write the whole tables there as CSV.")
@json_option
@bank_option
def compare(against: Path, out: Path | None, as_json: bool, bank: Path) -> int:
    """Show what a project changes: trips, volumes, hours and user benefit."""
    from .results import show_comparison

    show_comparison(bank, against, out, as_json, terminal())
    return 0


@commands.command()
@click.argument("file", type=PATH, metavar="FILE.html")
@click.option("--against", type=PATH, metavar="BASE", help="A bank to compare with.")
@tolerance_option
@bank_option
def report(file: Path, against: Path | None, tolerance: float | None, bank: Path) -> int:
    """Write one self-contained page of charts, maps and the certificate."""
    from .results import write_report

    write_report(bank, against, file, tolerance, terminal())
    return 0


@commands.command()
@click.argument("folder", type=PATH, default="demo", metavar="[DIR]")
@click.option("--size", type=click.Choice(["small", "paper"]), default="small", show_default=True)
def demo(folder: Path, size: str) -> int:
    """Generate a sample city in DIR/model, load it into DIR/bank and run STGO."""
    from .demo import run_demo

    screen = terminal()
    return run_demo(folder, size, screen, _keyboard(screen))


for _command in (*record_commands.COMMANDS, sweep, completion):
    commands.add_command(_command)


def invoke(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        return int(
            commands.main(
                list(arguments),
                "mapocho",
                VARIABLE,
                standalone_mode=False,
                windows_expand_args=False,
            )
        )
    except click.ClickException as error:
        error.show()
        return 2
    except KeyboardInterrupt:
        return 130
    except Exception as fault:
        if isinstance(fault, click.Abort) and not isinstance(fault.__cause__, EOFError):
            return 130
        if (explained := _explained(fault)) is None:
            raise
        terminal().error(explained)
        return explained.status


def _explained(fault: Exception) -> MapochoError | None:
    """Return what to tell the user; None for a fault of our own, which gets its traceback."""
    if isinstance(fault, MapochoError):
        return fault
    if is_lack_of_memory(fault):
        return OutOfMemoryError()
    if isinstance(fault, OSError):
        return MapochoError(file_fault(fault))
    if isinstance(fault, click.Abort):  # click makes this of an EOFError too
        return MapochoError(f"a file ended too soon: {fault.__cause__}")
    return None


def _spare_library_threads() -> None:
    """These libraries start threads as they are imported, and hang or exit if they cannot."""
    os.environ.setdefault("NUMEXPR_NUM_THREADS", "1")  # PyTables imports it; nothing here uses it
    if math.isinf(address_space_left()):
        with suppress(RuntimeError):
            return threading.Thread(daemon=True).start()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return None


def main() -> None:
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Most objects are made by imports and live to the end, so searching them is wasted time.
    gc.set_threshold(100_000)
    _spare_library_threads()
    interrupts.listen(at_a_terminal=bool(sys.stdin and sys.stdin.isatty()))
    status = invoke(sys.argv[1:])
    if interrupts.has_abandoned_work():  # a kernel may still be running, or being compiled
        sys.stdout.flush()
        os._exit(status)
    gc.freeze()
    sys.exit(status)
