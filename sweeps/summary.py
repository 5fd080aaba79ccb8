"""The end of a sweep: one table of indicators by case, and its plot."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ..reports.charts import COLOURS, figure_rendered
from ..reports.listings import Cell, Listing
from .cases import Case
from .jobs import Outcome

_BASE_ROW = "(base)"
_ON_SCREEN = ("loops", "vehicle_km", "vehicle_hours", "boardings", "benefit_hours")
_NOT_DRAWN = ("loops", "residual", "benefit_money")
_MOST_PANELS, _PANELS_ACROSS, _MOST_LABELS = 20, 4, 40


class Summary(NamedTuple):
    """The outcomes of all cases, beside the base bank's own figures."""

    cases: Sequence[Case]
    outcomes: Sequence[Outcome]
    base: Outcome

    def _own_scalars(self) -> list[str]:
        """Return the scalars that some case has made or changed."""
        changed = (
            name
            for outcome in self.outcomes
            for name, value in outcome.scalars.items()
            if value != self.base.scalars.get(name)
        )
        return list(dict.fromkeys(changed))

    def _figures(self) -> dict[str, list[float | None]]:
        """Return each indicator for the base, and then for each case."""
        rows = [self.base, *self.outcomes]
        names = dict.fromkeys(name for each in self.outcomes for name in each.indicators)
        figures = {name: [each.indicators.get(name) for each in rows] for name in names}
        for name in self._own_scalars():
            is_taken = name in (*names, "case", "outcome", "message")
            figures[f"ms_{name}" if is_taken else name] = [each.scalars.get(name) for each in rows]
        return figures

    def _listing(self, columns: dict[str, Sequence[Cell]]) -> Listing:
        first: dict[str, Sequence[Cell]] = {
            "case": [_BASE_ROW, *(case.name for case in self.cases)],
            "outcome": ["", *(each.state for each in self.outcomes)],
        }
        rows = list(zip(*(first | columns).values(), strict=True))
        has_base = any(isinstance(cell, float | int) for cell in rows[0])
        return Listing("results", "", [*first, *columns], rows if has_base else rows[1:])

    def whole(self) -> Listing:
        """Return the table for results.csv: each case's inputs, figures and message."""
        figures = self._figures()
        given: dict[str, Sequence[Cell]] = {}
        for name in self.cases[0].cells:
            title = f"{name}_given" if name in (*figures, "outcome", "message") else name
            given[title] = ["", *(case.cells[name] for case in self.cases)]
        messages = ["", *(each.message.partition("\n")[0] for each in self.outcomes)]
        return self._listing({**given, **figures, "message": messages})

    def brief(self) -> Listing:
        """Return the few columns that fit on a screen."""
        figures = self._figures()
        names = [name for name in (*self._own_scalars()[:2], *_ON_SCREEN) if name in figures]
        return self._listing({name: figures[name] for name in names[:5]})

    def plot(self) -> bytes:
        """Return a PNG with a panel for each indicator: its change from the base, or its value."""
        figures = {name: of for name, of in self._figures().items() if name not in _NOT_DRAWN}
        own = self._own_scalars()
        names = sorted(figures, key=lambda name: (name not in own, name != "benefit_hours"))
        names = names[:_MOST_PANELS]
        across = min(len(names), _PANELS_ACROSS) or 1
        down, places = math.ceil(len(names) / across) or 1, np.arange(len(self.cases))

        def draw(figure: Figure) -> None:
            panels = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
            for axes, name in zip(panels, names, strict=False):
                base, *values = (np.nan if each is None else each for each in figures[name])
                lengths = np.array(values, float) - np.nan_to_num(base)
                axes.barh(places, lengths, color=np.where(lengths < 0, COLOURS[3], COLOURS[0]))
                axes.axvline(0, color="#555555", linewidth=0.8)
                axes.set_title(name, loc="left", fontweight="bold")
                decimals = 0 if abs(base) >= 100 else 3
                axes.set_xlabel("" if np.isnan(base) else f"change from {base:,.{decimals}f}")
                axes.xaxis.set_major_locator(MaxNLocator(3))
                axes.xaxis.set_major_formatter(StrMethodFormatter("{x:z,.9g}"))
                axes.grid(axis="x", visible=True)
                axes.grid(axis="y", visible=False)
            for axes in panels[len(names) :]:
                axes.set_axis_off()
            labelled = places[:: math.ceil(len(places) / _MOST_LABELS)]
            panels[0].set_yticks(labelled, [self._label(index) for index in labelled])
            panels[0].set_ylim(len(places) - 0.4, -0.6)
            if not names:
                figure.suptitle("No case has an indicator")

        height = 0.9 + 0.19 * min(len(places), _MOST_LABELS)
        return figure_rendered(draw, "png", (2.2 + 2.6 * across, down * height))

    def _label(self, index: int) -> str:
        state = self.outcomes[index].state
        return self.cases[index].name[:30] + ("" if state == "done" else f" ({state})")
