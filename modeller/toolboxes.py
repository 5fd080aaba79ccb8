"""An agency's own tools and modules, which a script finds by their namespaces.

A toolbox is a .mtbx file, or the folder of sources from which one is built. In a folder, the
namespace agency.roads.skims is the file roads/skims.py.
"""

import base64
import linecache
import pickle
import sqlite3
import sys
from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from types import ModuleType

from ..formats.text_files import decode, locate, read_bytes
from .errors import ArgumentError, ExistenceError

# A module's text, and the file that it is said to be in.
_Source = tuple[str, str]
_LOADED: dict[str, ModuleType] = {}


def _in_folder(folder: Path, namespace: str) -> _Source | None:
    _, *parts = namespace.split(".")
    file = locate("/".join(parts) + ".py", folder)
    return (decode(read_bytes(file)), str(file)) if file.is_file() else None


def _in_file(toolbox: Path, namespace: str) -> _Source | None:
    """A .mtbx file is an SQLite tree. Each tool names its script, or holds a copy of it."""
    try:
        with closing(sqlite3.connect(f"{toolbox.absolute().as_uri()}?mode=ro", uri=True)) as tree:
            parents = dict(tree.execute("SELECT element_id, parent_id FROM elements"))
            rows = tree.execute("SELECT element_id, name, value FROM attributes").fetchall()
    except sqlite3.Error as fault:
        raise ArgumentError(f"the toolbox {toolbox} cannot be read: {fault}") from None
    about = defaultdict[int, dict[str, str]](dict)
    for element, name, value in rows:
        about[element][name] = value

    def whole_name(element: int) -> str:
        own, parent = about[element].get("namespace", ""), parents[element]
        return f"{whole_name(parent)}.{own}".strip(".") if parent in parents else own

    for tool in (about[element] for element in parents if whole_name(element) == namespace):
        if tool.get("code"):
            text = pickle.loads(base64.b64decode(tool["code"]), encoding="utf-8")
            return text, f"{toolbox}/{namespace}"
        if tool.get("script"):
            file = locate(tool["script"], toolbox.parent)
            return decode(read_bytes(file)), str(file)
    return None


def load_module(namespace: str, toolboxes: Iterable[Path]) -> ModuleType:
    """Return the module that has a namespace, from the first toolbox that holds it."""
    if namespace in _LOADED:
        return _LOADED[namespace]
    found = ((_in_folder if each.is_dir() else _in_file)(each, namespace) for each in toolboxes)
    if (source := next(filter(None, found), None)) is None:
        hint = "name its toolbox, or the folder of its sources: mapocho python --toolbox PATH"
        raise ExistenceError(f"no toolbox holds {namespace}", hint)
    (text, file), module = source, ModuleType(namespace)
    module.__file__ = file
    linecache.cache[file] = len(text), None, text.splitlines(True), file  # for tracebacks
    _LOADED[namespace] = sys.modules[namespace] = module
    try:
        exec(compile(text, file, "exec"), vars(module))
    except BaseException:
        del _LOADED[namespace], sys.modules[namespace]
        raise
    return module
