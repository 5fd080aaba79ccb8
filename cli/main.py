"""The program's entry: choosing a subcommand, and turning how it ended into an exit status."""

import gc
import io
import math
import os
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, takewhile
from pathlib import Path

import click

from ..common import VERSION, interrupts
from ..common.errors import MapochoError, OutOfMemoryError, file_fault, suggestion
from ..common.memory import address_space_left, is_lack_of_memory
from . import data_commands, record_commands, work_commands
from .options import Status, terminal
from .scenario_command import scenario
from .shell_completion import VARIABLE, completion
from .study_commands import subarea, validate
from .sweep_command import sweep
from .view_command import view

_CONSOLE_FLAGS = ("--allow-", "--read-only")


class _Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Rewrite the lines that name no command: a bank for the console, or a driver's -ng."""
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


@commands.command("help")
@click.argument("words", nargs=-1, metavar="[TOPIC]...")
@click.option("--markdown", is_flag=True, help="Print the whole reference instead.")
@click.pass_context
def help_(context: click.Context, words: Sequence[str], markdown: bool) -> None:
    """Explain a job, a module, a command, a function or a macro; or search the manual."""
    from ..interpreter.language.macro_files import macro_names
    from ..interpreter.menu.help import help_text, reference, topics
    from ..interpreter.menu.manual import examples_of

    screen, topic = terminal(), " ".join(words)
    if command := commands.commands.get(topic):
        screen.write(command.get_help(click.Context(command, context.parent, topic)))
        if examples := examples_of(topic, screen.size()[0]):
            screen.write("\n".join(["", *examples]))
    if not command or topic in topics() or topic in macro_names(Path()):
        screen.write("\n".join(reference()) if markdown else help_text(topic, screen.size()[0]))


_GROUPS = work_commands.COMMANDS, data_commands.COMMANDS, record_commands.COMMANDS
for _command in chain(*_GROUPS, [scenario, validate, subarea, sweep, view, completion]):
    commands.add_command(_command)


def invoke(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        status = commands.main(
            list(arguments), "mapocho", VARIABLE, standalone_mode=False, windows_expand_args=False
        )
        return int(status or Status.DONE)
    except click.ClickException as error:
        error.show()
        return Status.USAGE
    except KeyboardInterrupt:
        return Status.INTERRUPTED
    except Exception as fault:
        if isinstance(fault, click.Abort) and not isinstance(fault.__cause__, EOFError):
            return Status.INTERRUPTED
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
    """Stop libraries from starting threads on import if there is no room, as they would hang."""
    os.environ.setdefault("NUMEXPR_NUM_THREADS", "1")  # PyTables imports it; nothing here uses it
    if math.isinf(address_space_left()):
        with suppress(RuntimeError):
            return threading.Thread(daemon=True).start()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    """Prepare the process, run its command line, and exit with the status."""
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Most objects are made by imports and live to the end, so searching them is wasted time.
    gc.set_threshold(400_000)
    _spare_library_threads()
    interrupts.listen(at_a_terminal=bool(sys.stdin and sys.stdin.isatty()))
    status = invoke(sys.argv[1:])
    if interrupts.has_abandoned_work():  # a kernel may still be running, or being compiled
        sys.stdout.flush()
        os._exit(status)
    gc.freeze()
    sys.exit(status)
