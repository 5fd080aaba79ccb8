"""The command line that lists a bank's scenarios, and derives one from another."""

from pathlib import Path
from typing import Any

import click

from ..formats.options import scenario_parameters
from .options import bank_option, opened, terminal


@click.command()
@scenario_parameters
@bank_option
def scenario(bank: Path, **given: Any) -> None:
    """Make a scenario that keeps its own tables and results; without NAME, list them all."""
    from ..history.calls import call
    from ..modules.bank.scenario_editor import scenario_lines
    from ..operations.bank.studies import chosen_operation

    screen, chosen = terminal(), chosen_operation(given)
    state = opened(bank, write=chosen is not None)
    if chosen:
        call(state, *chosen, screen)
    screen.write("\n".join(scenario_lines(state)))
