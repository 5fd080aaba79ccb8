"""Finding a module by its number.

A dialog declares itself with one line above its function, `@module("5.22", "Its title")`. Those
lines are read from the files' text, so that a file is imported only when its module is entered.
"""

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import NamedTuple, Protocol

from ..common.errors import MapochoError, NotBuiltError
from ..common.journal import FORM, Form
from .dialog.session import Session

Conversation = Callable[[Session], None]

_DECLARATION = re.compile(r'\n@module\("([0-9.]+)", "(.+)"\)')
_DIALOGS: dict[str, Conversation] = {}  # of the files that have been imported


def module(number: str, title: str) -> Callable[[Conversation], Conversation]:
    """Declare a function to be a module's dialog. Write it on one line, with two plain strings."""

    def declare(dialog: Conversation) -> Conversation:
        _DIALOGS[number] = dialog
        return dialog

    return declare


class Module(Protocol):
    """A numbered module: one of Mapocho's own, or one that another package adds."""

    @property
    def title(self) -> str:
        """One line for lists of modules."""

    @property
    def about(self) -> str:
        """What help says before the questions; it may be empty."""

    def dialog(self) -> Conversation:
        """Load the function that asks the module's questions."""


class _Own(NamedTuple):
    title: str
    file: str
    number: str
    about: str = ""

    def dialog(self) -> Conversation:
        if self.number not in _DIALOGS:
            import_module(f".{self.file}", __package__)
        return _DIALOGS[self.number]


def _declared_modules() -> dict[str, _Own]:
    found: dict[str, _Own] = {}
    for path in Path(__file__).parent.glob("*/*.py"):
        for number, title in _DECLARATION.findall(path.read_text("utf-8")):
            own = _Own(title, f"{path.parent.name}.{path.stem}", number)
            if found.setdefault(number, own) is not own:
                raise TypeError(f"{own.file} and {found[number].file} both declare {number}")
    return dict(sorted(found.items()))


MODULES = _declared_modules()
_NOT_BUILT = {
    "1.11": "system utilities",
    "1.12": "bank utilities",
    "5.35": "analysis of single transit trips",
}
# A step of an earlier form was refused these, and its replay must be too.
_SINCE = dict.fromkeys(("2.13", "2.23", "6.12", "6.22"), Form.MAP)


def all_modules() -> dict[str, Module]:
    """Return ours, and those that other packages add. Looking for these takes a moment."""
    from ..operations.user_modules import installed
    from .user_modules import UserModule

    added = {number: UserModule(function) for number, function in installed().items()}
    modules: dict[str, Module] = {**added, **MODULES}
    return dict(sorted(modules.items()))


def find_module(number: str, form: int = FORM) -> Module:
    """Return the module of a number, or raise an error that names its neighbours."""
    if form < _SINCE.get(number, Form.FIRST):
        raise NotBuiltError(f"module {number}")
    if found := MODULES.get(number) or all_modules().get(number):
        return found
    hint = "help lists the modules"
    if number in _NOT_BUILT:
        raise NotBuiltError(f"module {number} ({_NOT_BUILT[number]})", hint)
    near = [each for each in all_modules() if each.startswith(number[:3])]
    if len(near) == 1:
        hint += f"; did you mean {near[0]}?"
    elif near:
        hint += f"; did you mean one of {' '.join(near)}?"
    raise MapochoError(f"there is no module {number}", hint)
