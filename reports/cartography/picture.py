"""A map in a file: bands on links, dots on nodes, shaded zones or coloured lines."""

from collections.abc import Callable, Sequence
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib import path as paths
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.lines import Line2D

from ...common.arrays import Array, Floats, Mask, find
from ...common.errors import MapochoError
from ...databank.network.coding.geometry import Ruler
from ...databank.network.scenario import Scenario
from ...formats.listings import spelt
from ...operations.bank.subjects import NetworkElements
from ...operations.workspace import Workspace
from ..charts import COLOURS, rendered
from ..files import save_picture
from ..maps import widest_band
from .themes import Theme, pieces, totals

_WIDEST_BAND = 0.009  # of the map's side
_POSITIVE, _NEGATIVE, _STREETS, _INK = COLOURS[0], COLOURS[3], "#d5dade", "#333333"
_MOST_LABELS, _MOST_KEYS = 3000, 14


class Sheet(NamedTuple):
    """What a map has besides its theme."""

    title: str
    labels: str = ""  # an expression of nodes
    window: Sequence[float] = ()  # x and y of two opposite corners
    is_plain: bool = False  # the theme only says which links or lines to draw


def save_map(work: Workspace, file: Path, theme: Theme, sheet: Sheet) -> None:
    """Draw the current scenario into a PNG or SVG file."""
    drawing = _Drawing(work, sheet)
    save_picture(
        file, rendered(lambda axes: drawing.paint(axes, theme), file.suffix[1:].lower(), (8, 8))
    )


def _bands(starts: Floats, ends: Floats, near: Array | float, far: Array | float) -> list[Floats]:
    """Return the corners of a band on the right-hand side of each straight piece."""
    along = ends - starts
    right = along[:, ::-1] * [1, -1] / np.maximum(np.hypot(*along.T), 1e-300)[:, None]
    inner, outer = (right * np.reshape(each, (-1, 1)) for each in (near, far))
    return list(np.stack([starts + inner, ends + inner, ends + outer, starts + outer], axis=1))


class _Drawing:
    def __init__(self, work: Workspace, sheet: Sheet) -> None:
        self._work, self._sheet = work, sheet
        self._scenario: Scenario = work.bank.scenario
        self._flat = Ruler(self._scenario, work.bank.crs).flat
        self._places = self._flat(self._scenario.node_points())
        if not len(self._places) or not np.ptp(self._places, axis=0).max():
            raise MapochoError("the nodes have no coordinates")
        corners = self._flat(np.reshape(sheet.window, (2, 2))) if sheet.window else self._places
        self._low, self._high = corners.min(axis=0), corners.max(axis=0)
        self._side = (self._high - self._low).max()
        starts, ends, links = pieces(self._scenario)
        starts, ends = self._flat(starts), self._flat(ends)
        seen = self._meets_window(np.minimum(starts, ends), np.maximum(starts, ends))
        self._starts, self._ends, self._links = starts[seen], ends[seen], links[seen]
        self._is_seen = self._meets_window(self._places, self._places)
        if not (seen.any() or self._is_seen.any()):
            low, high = (f(self._scenario.node_points(), axis=0) for f in (np.min, np.max))
            hint = f"the nodes lie between {low[0]:g} {low[1]:g} and {high[0]:g} {high[1]:g}"
            raise MapochoError("nothing lies within the window", hint)

    def _meets_window(self, low: Floats, high: Floats) -> Mask:
        meets = ((high >= self._low) & (low <= self._high)).all(axis=1)
        return np.asarray(meets | (not self._sheet.window))

    def paint(self, axes: Axes, theme: Theme) -> None:
        self._streets(axes, np.ones(len(self._links), bool), _STREETS, 0.4)
        if theme.level == "zone":
            self._zones(axes, theme)
        elif theme.level == "node":
            self._dots(axes, totals(theme.positions, theme.values, len(self._places)))
        elif not self._sheet.is_plain:
            self._link_bands(axes, np.nan_to_num(theme.by_link(self._scenario)))
        elif theme.level == "link":
            self._streets(axes, np.isin(self._links, theme.positions), _INK, 0.6)
        else:
            self._lines(axes, theme)
        if self._sheet.labels:
            self._labels(axes)
        axes.autoscale_view()
        if self._sheet.window:
            axes.set(xlim=(self._low[0], self._high[0]), ylim=(self._low[1], self._high[1]))
        axes.set_title(self._sheet.title, loc="left")
        axes.set_aspect("equal")
        axes.set_axis_off()

    def _streets(self, axes: Axes, shown: Mask, colour: str, width: float) -> None:
        streets = list(np.stack([self._starts[shown], self._ends[shown]], 1))
        axes.add_collection(
            PolyCollection(streets, facecolors="none", edgecolors=colour, linewidths=width)
        )

    def _key(self, axes: Axes, keys: dict[str, str]) -> None:
        samples = [Line2D([], [], color=colour, linewidth=5) for colour in keys.values()]
        axes.legend(samples, list(keys), loc="lower left")

    def _shares(self, axes: Axes, values: Floats, lengths: Floats) -> tuple[Floats, Array]:
        """Return each value as a share of the widest, and its colour; and add the legend."""
        widest = widest_band(np.abs(values), lengths)
        keys = {f"the widest stands for {widest:,.5g}": _POSITIVE}
        self._key(axes, keys | ({"negative": _NEGATIVE} if (values < 0).any() else {}))
        shares = np.minimum(np.abs(values) / (widest or 1), 1)
        return shares, np.where(values > 0, _POSITIVE, _NEGATIVE)

    def _dots(self, axes: Axes, values: Floats) -> None:
        shown = self._is_seen & (np.nan_to_num(values) != 0)
        shares, colours = self._shares(axes, values[shown], np.ones(shown.sum()))
        x, y = self._places[shown].T
        axes.scatter(x, y, 200 * shares, colours.tolist(), alpha=0.7, linewidths=0)

    def _link_bands(self, axes: Axes, values: Floats) -> None:
        shown = values[self._links] != 0
        starts, ends, links = self._starts[shown], self._ends[shown], self._links[shown]
        lengths = np.bincount(links, np.hypot(*(ends - starts).T))[links] / self._side
        shares, colours = self._shares(axes, values[links], lengths)
        bands = _bands(starts, ends, 0, _WIDEST_BAND * self._side * shares)
        axes.add_collection(PolyCollection(bands, facecolors=colours.tolist(), linewidths=0))

    def _lines(self, axes: Axes, theme: Theme) -> None:
        """Draw each line in a colour, beside those before it."""
        scenario, keys = self._scenario, {}
        width = _WIDEST_BAND * self._side / (3 if len(theme.positions) <= _MOST_KEYS else 12)
        taken = np.zeros(len(self._links))
        for line, colour in zip(theme.positions.tolist(), cycle(COLOURS)):
            own = scenario.column("segment", "link")[scenario.column("segment", "line") == line]
            if (shown := np.isin(self._links, own)).any():
                sides = taken[shown], taken[shown] + width
                bands = _bands(self._starts[shown], self._ends[shown], *sides)
                axes.add_collection(PolyCollection(bands, facecolors=colour, linewidths=0))
                taken[shown] += width
                keys[f" {scenario.column('line', 'name')[line]}"] = colour
        if 0 < len(keys) <= _MOST_KEYS:
            self._key(axes, keys)

    def _zones(self, axes: Axes, theme: Theme) -> None:
        scenario = self._scenario
        values = totals(theme.positions, theme.values, len(scenario.centroids))
        if np.isnan(values).all():
            raise MapochoError("no zone has a value to draw")
        low, high = np.nanmin(values), np.nanmax(values)
        scale = CenteredNorm(0, max(-low, high)) if low < 0 < high else Normalize(low, high)
        shading = {"cmap": "RdBu" if low < 0 < high else "YlGnBu", "norm": scale}
        outlined, areas = _areas(scenario, self._flat)
        shaded = PathCollection(areas, edgecolors="white", linewidths=0.3, zorder=0)
        shaded.set(array=values[outlined], **shading)
        axes.add_collection(shaded)
        others = np.setdiff1d(np.flatnonzero(~np.isnan(values)), outlined)
        x, y = self._places[scenario.centroids[others]].T
        axes.scatter(x, y, 45, values[others], edgecolors=_INK, linewidths=0.3, zorder=3).set(
            **shading
        )
        axes.figure.colorbar(shaded, ax=axes, shrink=0.5, format="%g")

    def _labels(self, axes: Axes) -> None:
        texts = NetworkElements(self._work, "node", "").values(self._sheet.labels)[self._is_seen]
        if texts.dtype.kind == "f":
            # Rounding multiplies, so the largest numbers would overflow. They have no decimals.
            is_small = abs(texts) < 1e15
            rounded = np.where(is_small, np.where(is_small, texts, 0).round(3), texts)
            texts = np.array(list(spelt(rounded)), str)
        if (count := np.count_nonzero(texts)) > _MOST_LABELS:
            hint = f"name a window with at most {_MOST_LABELS:,} nodes"
            raise MapochoError(f"{count:,} labels would hide the map", hint)
        x, y = self._places[self._is_seen][texts != ""].T
        axes.plot(x, y, ".", color=_INK, markersize=2)
        for text, *place in zip(texts[texts != ""], x, y, strict=True):
            axes.annotate(text, tuple(place), (2, 2), textcoords="offset points", fontsize=6)


def _areas(scenario: Scenario, flat: Callable[[Array], Floats]) -> tuple[Array, list[paths.Path]]:
    """Return the positions of the zones that have outlines, and those outlines."""
    if not (outlines := scenario.outlines):
        return np.zeros(0, int), []
    zones, _, sizes = outlines.rings.array.T
    codes = np.full(sizes.sum(), paths.Path.LINETO)
    codes[np.cumsum(sizes) - sizes] = paths.Path.MOVETO
    numbers, first = np.unique(np.repeat(zones, sizes), return_index=True)
    parts = zip(
        np.split(flat(outlines.points.array), first[1:]), np.split(codes, first[1:]), strict=True
    )
    areas, positions = [paths.Path(*part) for part in parts], find(scenario.zones.array, numbers)
    return positions[positions >= 0], [areas[at] for at in np.flatnonzero(positions >= 0)]
