"""`mapocho view`: the map in the browser."""

from pathlib import Path
from typing import Any

import click

from .options import PATH, bank_option, terminal


@click.command()
@bank_option
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="By default, any."
)
@click.option("--read-only", is_flag=True, help="Let the map change nothing.")
@click.option("--against", type=PATH, metavar="BASE", help="A bank or scenario to compare with.")
@click.option("--background", default="", metavar="URL", help="Map tiles, with {z}, {x} and {y}.")
@click.option("--credit", default="", metavar="TEXT", help="Whom to credit for those tiles.")
def view(bank: Path, **given: Any) -> None:
    """Show the bank on a map in the browser, and edit it there."""
    from ..viewer.desk import Options
    from ..viewer.launch import new_server

    server, screen = new_server(Options(bank, **given)), terminal()
    screen.write(f"The map is at {server.address}")
    screen.write("Open that address in a browser on this machine. Ctrl-C ends it.")
    screen.flush()
    server.serve()
