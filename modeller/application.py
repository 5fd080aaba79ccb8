"""The Modeller, and what a script needs in order to define a tool of its own."""

import html
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from . import toolboxes
from .connection import Process
from .desktop import Desktop, present_desktop, primary_of
from .emmebank import Emmebank
from .errors import ExistenceError, Offered, Unbuilt, as_script_errors
from .scenario import Scenario
from .tools import find_tool


class _OwnTool:
    """The base of an agency's tools."""

    __MODELLER_NAMESPACE__ = ""
    tool_run_msg = ""

    def __str__(self) -> str:
        return self.__MODELLER_NAMESPACE__ or type(self).__module__


class Modeller(Offered):
    """The one Modeller of a process. It works on the open bank of the desktop started last."""

    _only: "Modeller | None" = None

    def __new__(cls, desktop: Desktop | None = None) -> "Modeller":
        Desktop.last = desktop or Desktop.last
        cls._only = cls._only or super().__new__(cls)
        return cls._only

    @property
    def desktop(self) -> Desktop:
        """Its desktop."""
        return present_desktop()

    @property
    def emmebank(self) -> Emmebank:
        """The bank that is open."""
        return self.desktop.data_explorer()._emmebank

    @property
    def scenario(self) -> Scenario | None:
        """The primary scenario."""
        return primary_of(self.emmebank)

    def module(self, namespace: str) -> Any:
        """Return the module of one of an agency's toolboxes."""
        if namespace.startswith("inro."):
            return Unbuilt(f"the module {namespace}")
        places = [*Process.options.toolboxes]
        if project := Desktop.last and Desktop.last.project:
            folder = project._file.parent
            places += [
                *project._paths("toolboxes"),
                *folder.glob("*.mtbx"),
                *folder.glob("*/*.mtbx"),
            ]
        with as_script_errors():
            return toolboxes.load_module(namespace, filter(Path.exists, places))

    def tool(self, namespace: str) -> Any:
        """Return one of EMME's tools, or of an agency's."""
        if namespace.startswith("inro."):
            return find_tool(namespace)
        own = vars(self.module(namespace)).values()
        classes = [each for each in own if isinstance(each, type) and issubclass(each, _OwnTool)]
        if not (classes := [each for each in classes if each.__module__ == namespace]):
            raise ExistenceError(f"{namespace} defines no tool")
        classes[-1].__MODELLER_NAMESPACE__ = namespace
        return classes[-1]()


def tool_base() -> type:
    """Return the class from which an agency's tool derives."""
    return _OwnTool


def attribute(type: Any = None, **_: Any) -> None:
    """Declare a value that a tool's page would ask for. It starts as None."""


def method(*_: Any, **__: Any) -> Callable[[Any], Any]:
    """Return the decorator of a method that a tool's page would call. It changes nothing."""
    return lambda function: function


class PageBuilder:
    """A page of text. A tool's own page is never shown, and a report goes into the logbook."""

    def __init__(self, tool: Any = None, title: str = "", description: str = "", **_: Any) -> None:
        self.title, self.description, self._parts = title, description, list[str]()

    def __getattr__(self, name: str) -> Callable[..., Any]:
        """Take any control, table or chart, and keep its texts."""

        def add(*values: Any, **keywords: Any) -> Any:
            self._parts += (each for each in (*values, *keywords.values()) if isinstance(each, str))
            return self

        if name.startswith("_"):
            raise AttributeError(name)
        return add

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """End a part of the page, such as a table."""

    def render(self) -> str:
        """Return its texts."""
        return "\n".join(filter(None, [self.title, self.description, *self._parts]))

    @staticmethod
    def format_info(text: object, escape: bool = True) -> str:
        """Return a message for a page."""
        return html.escape(str(text)) if escape else str(text)

    @staticmethod
    def format_exception(exception: BaseException, traceback: object = "", **_: Any) -> str:
        """Return a fault for a page."""
        return html.escape(f"{exception}\n{traceback}")
