"""The report's charts, as SVG that can stand within a page."""

import io
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from .indicators import Lengths

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#555555")
_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,  # a name with $ in it stays a name
    "font.size": 9.5,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
}


def rendered(
    draw: Callable[[Axes], None], format: str, size: tuple[float, float], salt: str = ""
) -> bytes:
    """Return a picture of one pair of axes; see `figure_rendered`."""
    return figure_rendered(lambda figure: draw(figure.add_subplot()), format, size, salt)


def figure_rendered(
    draw: Callable[[Figure], None], format: str, size: tuple[float, float], salt: str = ""
) -> bytes:
    """Return a picture as SVG or PNG, with the same bytes each time. `size` is in inches."""
    image = io.BytesIO()
    with style.context(["default", _STYLE, {"svg.hashsalt": salt}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a browser has its own fonts
        draw(figure := Figure(size, layout="constrained"))
        unwanted = ("Creator", "Date", "Format", "Type") if format == "svg" else ("Software",)
        figure.savefig(image, format=format, dpi=150, metadata=dict.fromkeys(unwanted))
    return image.getvalue()


def _svg(name: str, draw: Callable[[Axes], None]) -> str:
    def with_legend(axes: Axes) -> None:
        draw(axes)
        axes.legend()

    svg = rendered(with_legend, "svg", (6.2, 3.5), name).decode()
    # A page needs no namespaces, and the groups' ids would be the same in every chart.
    unwanted = r'(?<=<g) id="\w+(\.\w+)?"| xmlns(:xlink)?="http[^"]*"'
    return re.sub(unwanted, "", svg[svg.index("<svg") :])


def _label(name: str) -> str:
    """Return a name for a legend, which would leave out one that begins with _."""
    return f" {name}"


def convergence_chart(series: Mapping[str, Sequence[float]], tolerance: float) -> str:
    """Return a chart of some residuals by loop, with a line at the tolerance."""

    def draw(axes: Axes) -> None:
        for name, values in series.items():
            positive = [value if value > 0 else np.nan for value in values]
            axes.plot(range(1, len(values) + 1), positive, "o-", markersize=3.5, label=name)
        if tolerance > 0:
            axes.axhline(tolerance, color="#555555", linestyle=":", label="tolerance")
        if tolerance > 0 or any(max(values) > 0 for values in series.values()):
            axes.set_yscale("log")
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_formatter("")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set_xlabel("loop")

    return _svg("convergence", draw)


def modes_chart(series: Mapping[str, Mapping[str, float]]) -> str:
    """Return a chart of trips by mode, with a bar for each series, such as observed."""

    def draw(axes: Axes) -> None:
        modes = list(dict.fromkeys(mode for trips in series.values() for mode in trips))
        width = 0.8 / len(series)
        for index, (name, trips) in enumerate(series.items()):
            places = np.arange(len(modes)) - 0.4 + (index + 0.5) * width
            axes.bar(places, [trips.get(mode, 0) for mode in modes], width, label=name)
        _name_bars(axes, modes)
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        axes.set_ylabel("trips")

    return _svg("modes", draw)


def gains_chart(per_trip: Mapping[str, float]) -> str:
    """Return a chart of what each class gains or loses on a trip."""

    def draw(axes: Axes) -> None:
        values = np.array(list(per_trip.values()))
        for name, colour, own in (("gains", 0, values >= 0), ("loses", 3, values < 0)):
            if own.any():
                axes.bar(np.flatnonzero(own), values[own], color=COLOURS[colour], label=name)
        axes.axhline(0, color="#222222", linewidth=0.6)
        _name_bars(axes, list(per_trip))
        axes.set_ylabel("money a trip")

    return _svg("gains", draw)


def scatter_chart(
    name: str, unit: str, points: Mapping[str, tuple[Sequence[float], Sequence[float]]]
) -> str:
    """Return a chart of modelled values against observed ones, with the line where they agree."""

    def draw(axes: Axes) -> None:
        for kind, (observed, modelled) in points.items():
            axes.scatter(observed, modelled, s=14, alpha=0.7, linewidths=0, label=kind)
        top = 1.05 * max(max(values) for own in points.values() for values in own) or 1
        axes.plot([0, top], [0, top], color="#555555", linewidth=0.8, label="equal")
        axes.set(xlim=(0, top), ylim=(0, top))
        axes.set(xlabel=f"observed {unit}", ylabel=f"modelled {unit}")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))

    return _svg(name, draw)


def _name_bars(axes: Axes, names: Sequence[str]) -> None:
    is_crowded = max(map(len, names)) * len(names) > 55
    axes.set_xticks(range(len(names)), names, rotation=90 if is_crowded else 0)


def lengths_chart(purposes: Sequence[Lengths]) -> str:
    """Return a chart of how each purpose's trips are spread over distance."""

    def draw(axes: Axes) -> None:
        for each in purposes:
            axes.stairs(each.shares, each.edges, linewidth=1.6, label=_label(each.purpose))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_xlim(left=0)
        axes.set_xlabel("shortest road distance, km")
        axes.set_ylabel("share of the purpose's trips")

    return _svg("lengths", draw)
