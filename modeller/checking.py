"""Finding what a script uses that is not built, by reading it and the modules beside it.

It sees what the text spells out: imports, tools' namespaces and arguments, the dictionaries that
have a "type", and some names of methods. What a script puts together as it runs is refused then.
"""

import ast
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..common.errors import MapochoError, Place
from ..formats.text_files import decode, read_bytes
from .errors import UnsupportedError
from .packages import MODULES, UNBUILT
from .tools import forms
from .tools.registry import TOOLS, short_name, tool_hint
from .tools.specifications import UNKNOWN, decoded, faults

# Methods and properties of EMME's objects that ours lack. No other library is likely to have them.
_MEMBERS = {
    *("merge_links", "merge_links_mapping", "shortest_path_tree", "add_strat_file"),
    *("open_worksheet", "root_worksheet_folder", "new_network_table", "new_matrix_table"),
    *("data_tables", "spatial_reference_file", "initial_view", "current_window"),
    *("transit_assignment_type", "transit_assignment_timestamp", "traffic_assignment_type"),
}
_TYPE_ENDINGS = "_ASSIGNMENT", "_CALCULATION", "_ANALYSIS", "_RESULTS", "_OPERATION"
# The arguments that are dictionaries without a type, by tool.
_ARGUMENT_FORMS = {
    "congested_transit_assignment": {
        "congestion_function": forms.CONGESTION,
        "stopping_criteria": forms.CONGESTED_STOP,
    },
    "capacitated_transit_assignment": {
        "congestion_function": forms.CAPACITY,
        "stopping_criteria": forms.CAPACITATED_STOP,
    },
}
_Finding = tuple[ast.AST, MapochoError]


def _value(node: ast.AST) -> Any:
    """Return what an expression stands for, as far as its text tells."""
    if isinstance(node, ast.Dict):
        keys = (each and _value(each) for each in node.keys)
        return {
            key: _value(v) for key, v in zip(keys, node.values, strict=True) if isinstance(key, str)
        }
    if isinstance(node, ast.List | ast.Tuple):
        return list(map(_value, node.elts))
    return node.value if isinstance(node, ast.Constant) else UNKNOWN


def _last_name(node: ast.AST) -> str:
    """Return the name by which a variable is known, whichever object holds it."""
    return node.attr if isinstance(node, ast.Attribute) else getattr(node, "id", "")


class _Script:
    """One file's syntax, with what its names are bound to."""

    def __init__(self, path: Path) -> None:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(decode(read_bytes(path)), str(path))
        for node in ast.walk(tree):  # what only type checkers import is never run
            if isinstance(node, ast.If) and _last_name(node.test) == "TYPE_CHECKING":
                node.body = []
        self.path, self.nodes = path, list(ast.walk(tree))
        self._imported = {name: full for _, name, full in self.imports()}
        self._assigned: dict[str, list[ast.AST]] = {}
        for node in self.nodes:
            for target in node.targets if isinstance(node, ast.Assign) else ():
                self._assigned.setdefault(_last_name(target), []).append(node.value)  # type: ignore[attr-defined]

    def imports(self) -> Iterator[tuple[ast.AST, str, str]]:
        """Yield each import, with the name that it binds and the whole name of what it takes."""
        for node in self.nodes:
            if isinstance(node, ast.Import):
                yield from ((node, each.asname or each.name, each.name) for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                source = "." * node.level + (f"{node.module}." if node.module else "")
                yield from (
                    (node, each.asname or each.name, source + each.name) for each in node.names
                )

    def _whole_name(self, node: ast.AST) -> str:
        if isinstance(node, ast.Attribute):
            return (start := self._whole_name(node.value)) and f"{start}.{node.attr}"
        return "inro" if _last_name(node) == "inro" else self._imported.get(_last_name(node), "")

    def _only_value(self, node: ast.AST) -> ast.AST:
        """Return what a variable holds, if the file sets it once; or else the node itself."""
        values = self._assigned.get(_last_name(node), ()) if _last_name(node) else ()
        return values[0] if len(values) == 1 else node

    def _namespace(self, node: ast.AST) -> str:
        """Return the namespace that a call of `tool` or `module` looks up, if it is EMME's."""
        if isinstance(node, ast.Call) and _last_name(node.func) in ("tool", "module") and node.args:
            text = _value(self._only_value(node.args[0]))
            return text if isinstance(text, str) and text.startswith("inro.") else ""
        return ""

    def findings(self) -> Iterator[_Finding]:
        """Yield the refusal of each thing that the file uses and that is not built."""
        for node, _, name in self.imports():
            yield from ((node, fault) for fault in _missing_name(name, is_import=True))
        for node in self.nodes:
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Load):
                yield from ((node, fault) for fault in _missing_name(self._whole_name(node)))
                if node.attr in _MEMBERS:
                    yield node, UnsupportedError(node.attr)
            elif isinstance(node, ast.Call):
                yield from ((node, fault) for fault in self._call_faults(node))
            elif isinstance(node, ast.Dict | ast.Constant):
                yield from ((node, fault) for fault in _specification_faults(_value(node)))

    def _call_faults(self, call: ast.Call) -> Iterator[MapochoError]:
        if (namespace := self._namespace(call)) and short_name(namespace) not in TOOLS:
            yield UnsupportedError(f"the {_last_name(call.func)} {namespace}", tool_hint(namespace))
        # A variable that may also hold something else, such as an agency's tool, is left alone.
        looked_up = self._assigned.get(_last_name(call.func)) or [call.func]
        names = {
            short_name(self._namespace(each)) for each in looked_up if _value(each) is not None
        }
        if len(names) == 1 and (tool := TOOLS.get(names.pop())):
            given = {each.arg: self._only_value(each.value) for each in call.keywords if each.arg}
            yield from tool.lacking(name for name in given if _value(given[name]) is not None)
            for name, form in _ARGUMENT_FORMS.get(tool.name.rpartition(".")[2], {}).items():
                yield from faults(_value(given[name]), form, name) if name in given else ()


def _missing_name(name: str, is_import: bool = False) -> Iterator[MapochoError]:
    """Yield the refusal of a name within `inro`, if it is the first that is missing on its way."""
    module, _, own = name.rpartition(".")
    if name.partition(".")[0] != "inro" or name in (*MODULES, *UNBUILT) or own == "*":
        return
    is_exception = module.endswith("desktop.exception")
    if (
        (module in MODULES and own not in MODULES[module] and not is_exception)
        or module in UNBUILT
        or (is_import and module not in MODULES)
    ):
        yield UnsupportedError(name)


def _specification_faults(value: Any) -> Iterator[MapochoError]:
    if isinstance(value, str) and '"type"' in value:
        try:
            value = decoded(value)
        except MapochoError:  # it is a pattern to fill in, or any other text
            return
    if isinstance(value, dict) and isinstance(own := value.get("type"), str):
        if own in forms.FORMS:
            yield from faults(value, forms.FORMS[own] | {"type": forms.ANY}, own)
        elif own.endswith(_TYPE_ENDINGS):
            yield UnsupportedError(f"a specification of type {own}")


def _modules_beside(script: _Script, root: Path) -> Iterator[Path]:
    """Yield the files that a script imports, from its own folder or from the first script's."""
    for _, _, name in script.imports():
        parts, up = name.lstrip(".").split("."), len(name) - len(name.lstrip("."))
        for folder in [script.path.absolute().parents[up - 1]] if up else [root, Path()]:
            for end in range(1, len(parts) + 1):
                stem = folder.joinpath(*parts[:end])
                yield from filter(
                    Path.is_file, [stem.with_name(f"{stem.name}.py"), stem / "__init__.py"]
                )


def check_script(path: Path) -> list[MapochoError]:
    """Return what a script, and the modules that it imports from beside it, use and we lack."""
    waiting, seen, found = [path], {path.resolve()}, list[MapochoError]()
    for file in waiting:
        try:
            script = _Script(file)
        except SyntaxError as fault:
            hint = "a script for Python 2 must be converted first"
            found.append(
                MapochoError(
                    f"this is not Python 3: {fault.msg}", hint, Place(str(file), fault.lineno)
                )
            )
            continue
        own = {(node.lineno, fault.cause): fault for node, fault in script.findings()}  # type: ignore[attr-defined]
        found += (own[line, cause].at(Place(str(file), line)) for line, cause in sorted(own))
        for other in _modules_beside(script, path.parent):
            if other.resolve() not in seen:
                seen.add(other.resolve())
                waiting.append(other)
    return found
