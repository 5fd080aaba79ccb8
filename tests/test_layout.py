"""The folders are the architecture: each imports only from those below it, and without circles."""

import ast
import tomllib
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from .support import ROOT

LAYERS = [
    "cli",
    "viewer",
    "modeller",
    "api",
    "sweeps",
    "history",
    "samples",
    "interpreter",
    "macros",
    "modules",
]
LAYERS += ["reports", "certificate", "operations", "formats", "databank", "engines"]
LAYERS += ["expressions", "common", "docs"]
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
MOST_FILES = 17  # of a folder: about fifteen, and its __init__.py


def name_of(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["mapocho", *(part for part in parts if part not in ("api", "__init__"))])


FILES = {name_of(path): path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")}
TREES = {name: ast.parse(path.read_text("utf-8")) for name, path in FILES.items()}


def layer_of(name):
    return FILES[name].relative_to(ROOT).parts[0]


def imports(name):
    """Yield what a file imports: within a function, or only for its annotations, too."""
    package = name_of(FILES[name].with_name("__init__.py"))
    for node in ast.walk(TREES[name]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            members = (f"{source}.{alias.name}" for alias in node.names)
            yield from (member if member in FILES else source for member in members)


IMPORTS = {name: set(imports(name)) for name in FILES}


@pytest.mark.parametrize("layer", LAYERS)
def test_no_folder_imports_from_above(layer):
    above = LAYERS[: LAYERS.index(layer)]
    own = [name for name in FILES if layer_of(name) == layer and name != "mapocho.__main__"]
    pairs = [(name, other) for name in own for other in sorted(IMPORTS[name] & FILES.keys())]
    assert [pair for pair in pairs if layer_of(pair[1]) in above] == []


def test_no_files_import_each_other_in_a_circle():
    graph = {name: imported & FILES.keys() for name, imported in IMPORTS.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)


def test_engines_know_nothing_of_files_or_the_screen():
    banned = {"pathlib", "os", "sys", "io", "tables", "sqlite3", "rich"}
    assert [name for name in FILES if layer_of(name) == "engines" and IMPORTS[name] & banned] == []


def test_every_folder_is_a_layer_is_installed_and_is_small():
    tops = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"tests"}
    assert tops == set(LAYERS) == set(SETUP["package-dir"].values())
    folders = {path.parent for path in FILES.values()}
    assert {name_of(folder / "__init__.py") for folder in folders} == set(SETUP["packages"])
    assert [each for each in folders if len(list(each.glob("*.py"))) > MOST_FILES] == []


@pytest.mark.parametrize("layer", LAYERS)
def test_every_file_and_what_it_offers_says_what_it_is_for(layer):
    silent = [
        f"{name}: {getattr(node, 'name', 'the file')}"
        for name, tree in TREES.items()
        if layer_of(name) == layer
        for node in (tree, *tree.body)
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
        and not getattr(node, "name", "").startswith("_")
        and not ast.get_docstring(node)
    ]
    assert silent == []
