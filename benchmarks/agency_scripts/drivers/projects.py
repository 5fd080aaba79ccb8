"""What the drivers share: a new project with an empty bank, made as a script makes one."""

import sys
from importlib import import_module
from pathlib import Path

SCENARIO = 19
NETWORK = Path("tests/test_data/Network").absolute()

sys.path.insert(0, str(Path.cwd()))  # the agency's modules


def new_project(folder: Path) -> str:
    """Make a project in a new folder, and return the path of its file."""
    project: str = import_module("inro.emme.desktop.app").create_project(folder.parent, folder.name)
    import_module("inro.emme.database.emmebank").create(
        folder / "Database" / "emmebank", {}
    ).dispose()
    return project
