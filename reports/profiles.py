"""A line's load profile as a picture: the riders above, and who boards and alights below."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, StrMethodFormatter

from ..operations.results.load_tables import Profile
from ..operations.results.loads import hours
from .charts import COLOURS, figure_rendered

_SEATED, _STANDING, _OVER, _LIMIT = COLOURS[5], COLOURS[0], COLOURS[3], "#222222"
_MOST_LABELS, _LONGEST_NAME = 60, 24


def profile_picture(profile: Profile, format: str) -> bytes:
    """Return the picture as PNG or SVG. The nodes are evenly spaced, in the line's order."""

    def draw(figure: Figure) -> None:
        above, below = figure.subplots(2, sharex=True, height_ratios=(5, 2))
        _riders(above, profile)
        _movements(below, profile)
        figure.suptitle(profile.title, x=0.01, ha="left")
        for axes in (above, below):
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderaxespad=0)

    return figure_rendered(draw, format, (10.0, 6.5 if "name" in profile.stops else 5.5))


def _riders(axes: Axes, profile: Profile) -> None:
    riders, (seats, places) = profile.stops["riders"][:-1], profile.room
    edges = np.arange(len(riders) + 1)
    layers = [("riders", _STANDING, 0.0, math.inf)]
    if places:
        seated = min(seats, places)
        layers = [
            ("seated", _SEATED, 0.0, seated),
            ("standing", _STANDING, seated, places),
            ("over capacity", _OVER, places, math.inf),
        ]
    for name, colour, low, high in layers:
        if low < min(high, riders.max()):
            tops = np.clip(riders, low, high)
            axes.stairs(tops, edges, baseline=low, fill=True, color=colour, lw=0, label=name)
    for name, amount, dashes in (("seats", seats, "--"), ("places", places, "-")):
        if amount:
            label = f"{amount:,.0f} {name}"
            axes.axhline(amount, color=_LIMIT, linestyle=dashes, linewidth=1, label=label)
    axes.set_ylim(0, 1.05 * (max(riders.max(), seats, places) or 1))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.set_ylabel(f"riders in {hours(profile.period)}")


def _movements(axes: Axes, profile: Profile) -> None:
    stops = profile.stops
    at = np.arange(len(stops["node"]))
    axes.bar(at, stops["boardings"], 0.7, color=COLOURS[2], label="boardings")
    axes.bar(at, -stops["alightings"], 0.7, color=COLOURS[1], label="alightings")
    axes.axhline(0, color=_LIMIT, linewidth=0.6)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):,.10g}"))
    labels = list(map(str, stops["node"].tolist()))
    if "name" in stops:
        named = zip(stops["name"].tolist(), labels, strict=True)
        labels = [f"{name[:_LONGEST_NAME]} {node}".strip() for name, node in named]
    step = math.ceil(len(at) / _MOST_LABELS)
    axes.set_xticks(at[::step], labels[::step], rotation=90, fontsize=8)
    axes.set_xlim(-0.6, len(at) - 0.4)
    axes.set_xlabel("node")
