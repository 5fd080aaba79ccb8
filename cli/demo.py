"""The demo: a generated city, solved."""

from pathlib import Path

from ..common.errors import MapochoError
from ..databank.bank import Bank
from ..formats.text_files import locate, read_lines
from ..history.making import make_bank
from ..interpreter.language.keyboard import Keyboard
from ..interpreter.runs import run_macro
from ..modules.dialog.screen import Screen
from ..samples.city import generate_city, write_folder
from ..samples.sizes import SIZES


def run_demo(folder: Path, size: str, screen: Screen, keyboard: Keyboard) -> int:
    """Generate a sample city, load it into a bank and run STGO. Return the exit status.

    A second demo in the same folder solves it again, but never replaces a user's changes.
    """
    model, path = folder / "model", folder / "bank"
    city = generate_city(SIZES[size])
    if not model.exists():
        Bank.check_free(path)
        screen.write(f"Generating the {size} sample city in {model}")
        write_folder(model, city.model)
    elif not all(
        locate(name, model).is_file() and read_lines(locate(name, model)) == lines
        for name, lines in city.model.items()
    ):
        raise MapochoError(
            f"{model} is not the {size} sample as generated, and is left alone",
            "name another folder: mapocho demo DIR",
        )
    for name, files in city.projects.items():
        if not (project := folder / "projects" / name).exists():
            write_folder(project, files)
    if not Bank.exists(path):
        make_bank(path, model, screen)
    screen.write("The first run on a machine also compiles the kernels, once.\n")
    with Bank.open(path) as bank:
        status = run_macro(bank, "stgo", ["start=zero"], screen, keyboard)
    screen.write(f"\nOpen the console:  mapocho {path}")
    screen.write(f"Export a result:   mapocho export trips_bs bus.csv --bank {path}")
    toll = folder / "projects" / "toll"
    screen.write(f"Try a toll:        mapocho scenario toll --project {toll} --bank {path}")
    return status
