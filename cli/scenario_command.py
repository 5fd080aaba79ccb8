"""The command line that lists a bank's scenarios, and derives one from another."""

from pathlib import Path
from typing import Any

import click

from ..formats.options import scenario_parameters
from .options import (
    Status,
    bank_option,
    opened,
    permission_options,
    permissions_for,
    terminal,
)
from .work_commands import keyboard


@click.command()
@scenario_parameters
@bank_option
@permission_options
def scenario(bank: Path, allow_shell: bool, allow_outside: bool, **given: Any) -> int:
    """Make a scenario that keeps its own tables and results; without NAME, list them all."""
    from ..history.calls import call
    from ..interpreter.runs import Run
    from ..modules.bank.scenario_editor import scenario_lines
    from ..operations.bank.studies import chosen_operation, is_macro

    screen, chosen = terminal(), chosen_operation(given)
    state = opened(bank, write=chosen is not None)
    if chosen and is_macro(given["project"] or ""):
        allowed = permissions_for((), allow_shell, allow_outside)
        run = Run(state, screen, keyboard(screen), allowed, console=False)
        run.start_project(chosen[1])
        if status := run.finish():
            return status
    elif chosen:
        call(state, *chosen, screen)
    screen.write("\n".join(scenario_lines(state)))
    return Status.DONE
