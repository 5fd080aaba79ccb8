"""Modules 2.13, 2.23, 6.12 and 6.22: maps of the network and its results, drawn into files.

No known macro calls EMME's, so their questions are our own.
"""

from typing import Literal

import numpy as np

from ...common.errors import MapochoError
from ...common.numbers import NUMBER, read_moderate
from ...operations.bank.subjects import NetworkElements, numbers
from ..dialog.network_questions import attribute_names, select_elements
from ..dialog.session import Session
from ..registry import module


def read_window(text: str) -> list[float]:
    """Read the x and y of two opposite corners; no text means the whole network."""
    window = [read_moderate(word.removesuffix(","), "a coordinate") for word in text.split()]
    if window and (len(window) != 4 or window[0] == window[2] or window[1] == window[3]):
        raise MapochoError("a window is the x and y of two opposite corners")
    return window


def _plot(session: Session, level: Literal["link", "line", "segment"], default: str) -> None:
    dialog, view = session.dialog, session.bank.view()

    def read_value(text: str) -> str:
        if NUMBER.fullmatch(text):
            hint = f"these questions are not EMME's; `help {session.module}` lists them"
            raise MapochoError("an expression of attributes is needed here", hint)
        return text and _checked(session, level, text)

    prompt = "Value to draw" if default else "Value to draw (or none)"
    value = dialog.enter(prompt, read_value, default, completions=attribute_names(view, level))
    chosen = select_elements(session, view, level)
    labels = dialog.enter(
        "Labels of the nodes, such as i (or none)",
        lambda text: text and _checked(session, "node", text),
    )
    window = dialog.enter("Window, as x and y of two corners (or none)", read_window)
    file = session.plot_file()

    def draw() -> None:
        from ...reports.cartography.picture import Sheet, save_map
        from ...reports.cartography.themes import Theme

        elements = NetworkElements(session, level, "")
        values = numbers(elements, value)[chosen] if value else np.ones(len(chosen))
        title = f"{value or f'{level}s'}, scenario {session.bank.reference(view.scenario)}"
        save_map(
            session, file, Theme(level, chosen, values), Sheet(title, labels, window, not value)
        )

    session.write_file(file, draw)
    if not dialog.source.silent:
        session.screen.write(f"Wrote {file}")


def _checked(session: Session, level: Literal["node", "link", "line", "segment"], text: str) -> str:
    NetworkElements(session, level, "").values(text)
    return text


@module("2.13", "Plot the network")
def plot_network(session: Session) -> None:
    """Draw some links, plainly or with bands."""
    _plot(session, "link", "")


@module("2.23", "Plot transit lines")
def plot_lines(session: Session) -> None:
    """Draw some lines in colours, or with bands."""
    _plot(session, "line", "")


@module("6.12", "Plot auto volumes")
def plot_traffic(session: Session) -> None:
    """Draw the cars on some links as bands."""
    _plot(session, "link", "volau")


@module("6.22", "Plot transit volumes")
def plot_riders(session: Session) -> None:
    """Draw the riders on some segments as bands, added up by link."""
    _plot(session, "segment", "voltr")
