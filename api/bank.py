"""Opening a bank from Python, running macros on it, and showing it."""

import html
import io
import os
import textwrap
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

from .access import StrPath, one_call
from .common.errors import MapochoError, NotConvergedError
from .common.numbers import read_integer
from .databank.storage.history import take_back
from .formats.job import counts
from .formats.options import ImportOptions, decimal_mark, options_from
from .history.calls import call
from .history.imports import import_step
from .history.making import make_bank
from .interpreter.language.keyboard import PipedKeyboard
from .interpreter.runs import INTERRUPTED, Run
from .modules.dialog.permissions import Permissions
from .operations.bank.studies import is_macro
from .reading import Reading
from .reports.history import one_line
from .riders import Riders
from .views import Views
from .writing import Writing


@dataclass(frozen=True)
class RunResult:
    """A macro that ended well: its step in the history, and all that it printed."""

    step: int
    seconds: float = field(repr=False)
    output: str = field(repr=False)


class Bank(Reading, Riders, Views, Writing):
    """A bank's folder. It holds nothing open between two calls, so it need not be closed."""

    def at(self, scenario: int | str) -> "Bank":
        """Return this bank as BANK@SCENARIO: each call reads and works in that scenario."""
        return open(
            f"{self.path}@{scenario}",
            read_only=self.read_only,
            quiet=self.quiet,
            allow_shell=self.allow_shell,
            allow_outside=self.allow_outside,
        )

    def run(self, macro: StrPath, /, *arguments: object, **options: object) -> RunResult:
        """Run a macro from this folder, or a standard one. Keywords become NAME=VALUE.

        As in EMME, the operations that it finished before an error are kept; `undo` takes them
        back. A model that stops short of its tolerance raises NotConvergedError.
        """
        words = [*map(_word, arguments), *(f"{key}={_word(each)}" for key, each in options.items())]
        return self._run(lambda run: run.start(os.fspath(macro), words), words)

    def enter(self, *lines: str) -> RunResult:
        """Run lines as a macro: answers to any dialog, `~` commands, or the console's commands."""
        text = [
            line
            for each in lines
            for line in textwrap.dedent(each).removeprefix("\n").removesuffix("\n").split("\n")
        ]
        return self._run(lambda run: run.start_lines(text), ())

    def _run(self, start: Callable[[Run], None], arguments: Sequence[str]) -> RunResult:
        began = time.perf_counter()
        with self._writing() as (bank, screen):
            allowed = Permissions.for_arguments(self.allow_shell, self.allow_outside, arguments)
            run = Run(bank, screen, PipedKeyboard(io.StringIO(), screen), allowed, console=False)
            start(run)
            if (status := run.finish()) == INTERRUPTED:
                raise KeyboardInterrupt
            if status == NotConvergedError.status and run.error:
                raise NotConvergedError(run.error.cause)
            if status:
                raise run.error or MapochoError(f"the macro ended with status {status}")
            if run.error:  # the text of ~stop 0
                screen.write(run.error.cause)
            seconds = time.perf_counter() - began
            return RunResult(bank.storage.step - 1, seconds, screen.output.getvalue())

    def derive_scenario(
        self,
        name: str,
        *,
        copy_of: int | str | None = None,
        project: StrPath | None = None,
        title: str = "",
        replace: bool = False,
        decimal: Literal["point", "comma"] | None = None,
    ) -> None:
        """Make a scenario that keeps its own matrices, tables and functions, as `scenario` does.

        It starts as a copy of the current scenario, or of `copy_of`, and does not become the
        current one. `project` is a folder or a .mac file that says how it differs. An earlier
        scenario of that name gives way only to `replace`.
        """
        given = {"copy_of": _word(copy_of), "project": _word(project), "title": title}
        options: dict[str, Any] = {"name": name, **given, "replace": replace, "decimal": decimal}
        options = {key: value for key, value in options.items() if value or key == "name"}
        if is_macro(given["project"]):
            self._run(lambda run: run.start_project(options), ())
        else:
            with self._writing() as (bank, screen):
                call(bank, "derive_scenario", options, screen)

    def import_files(self, *files: StrPath, **options: Any) -> None:
        """Read files, all or none. The options are those of `mapocho import`; `--as` is `name`."""
        if not files:
            raise MapochoError("name a file to import")
        with self._writing() as (bank, screen):
            given = options_from(ImportOptions, options)
            import_step(bank, [os.fspath(file) for file in files], given, screen)

    def undo(self, count: int = 1) -> None:
        """Take back the last steps that changed the bank."""
        self._take_back(count, redo=False)

    def redo(self, count: int = 1) -> None:
        """Take back the last undos."""
        self._take_back(count, redo=True)

    def _take_back(self, count: int, redo: bool) -> None:
        with self._writing() as (bank, _):
            take_back(bank.storage, read_integer(str(count), "the count", minimum=1), redo)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Do nothing, since each call has already saved its work and released the bank."""

    def __fspath__(self) -> str:
        return os.fspath(self._address)

    def __repr__(self) -> str:
        return f"mapocho.open({os.fspath(self)!r})"

    def _summary(self) -> dict[str, str]:
        with self._reading() as bank:
            scenario, (step,) = bank.scenario, bank.storage.catalogue.steps(1)
            results = [of for of in ("auto", "transit") if scenario.has_results(of)]
            return {
                "Bank": os.fspath(self.path),
                "Scenario": f"{scenario.number} {scenario.title}",
                "Network": counts(scenario),
                "Results": " and ".join(results) or "none",
                "Matrices": f"{len([*bank.matrices]):,}",
                "Tables": ", ".join(sorted(bank.tables)) or "none",
                "Last step": f"{step.number}, {step.outcome}: {one_line(step)}",
            }

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text("\n".join(f"{name + ':':<11}{text}" for name, text in self._summary().items()))

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        rows = (
            f"<tr><th {left}>{name}</th><td {left}>{html.escape(text)}</td></tr>"
            for name, text in self._summary().items()
        )
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'


def _word(value: object) -> str:
    if value is None:
        return ""
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def open(
    path: StrPath = ".",
    *,
    read_only: bool = False,
    quiet: bool = False,
    allow_shell: bool = False,
    allow_outside: bool = False,
) -> Bank:
    """Open the bank in a folder, or BANK@SCENARIO.

    Unless it is `quiet`, macros and imports print as at the command line. The last two options
    let macros run shell commands, and write outside the bank and the working folder.
    """
    bank = Bank(
        path, read_only=read_only, quiet=quiet, allow_shell=allow_shell, allow_outside=allow_outside
    )
    with bank._reading():
        return bank


def create(
    path: StrPath,
    model: StrPath | None = None,
    *,
    warm: StrPath | None = None,
    decimal: Literal["point", "comma"] | None = None,
    quiet: bool = False,
) -> Bank:
    """Make an empty bank, or load a model folder, as `mapocho new` does. It replaces no bank.

    STGO then starts from the results of the bank `warm`. `decimal` settles numbers such as 1,234.
    """
    if warm and not model:
        raise MapochoError("a warm start needs a model folder")
    folder, start = (Path(each).expanduser() if each else None for each in (model, warm))
    with one_call(not quiet) as screen:
        make_bank(
            Path(path).expanduser(), folder, screen, start, decimal_mark=decimal_mark(decimal)
        )
    return open(path, quiet=quiet)
