"""The folders are the architecture: each imports only from those below it."""

import ast
import tomllib

import pytest

from .support import ROOT

LAYERS = ["api", "cli", "sweeps", "steps", "samples", "interpreter", "operations", "inspection"]
LAYERS += ["reports", "certificate", "macros", "modules", "exchange", "formats", "databank"]
LAYERS += ["engines", "expressions", "common"]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def imports(folder):
    """Yield each file with the folder or library that it imports."""
    for path in (ROOT / folder).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name.split(".")[0]) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and (node.level != 1 or folder == "api"):
                yield path.name, (node.module or node.names[0].name).split(".")[0]


@pytest.mark.parametrize("folder", LAYERS)
def test_no_folder_imports_from_above(folder):
    above = {"mapocho", *LAYERS[: LAYERS.index(folder)]}
    assert [each for each in imports(folder) if each[1] in above] == []


def test_engines_know_nothing_of_files_or_the_screen():
    banned = {"pathlib", "os", "sys", "io", "tables", "sqlite3", "rich"}
    assert [each for each in imports("engines") if each[1] in banned] == []


def test_every_folder_is_a_layer_and_is_installed():
    folders = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"tests"}
    assert folders == set(LAYERS) == set(PROJECT["tool"]["setuptools"]["package-dir"].values())
