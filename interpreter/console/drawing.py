"""The pictures that commands save."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...common.arrays import Array, Floats, Ints, has_path
from ...common.errors import MapochoError
from ...databank.bank import Bank
from ...databank.network.attributes import Attribute
from ...databank.network.scenario import Kind, Scenario
from ...operations.bank.subjects import Elements, NetworkElements, numbers
from ...reports.charts import COLOURS, rendered
from ...reports.files import save_picture
from ...reports.maps import widest_band
from .listing import title_of
from .sketches import block_means
from .statistics import Histogram, counted, full_grid
from .verbs import Request

_MOST_POINTS, _MOST_BLOCKS = 20_000, 800
_WIDEST_BAND = 0.009  # of the map's side
_POSITIVE, _NEGATIVE = COLOURS[0], COLOURS[3]


def draw(
    bank: Bank, request: Request, elements: Elements, texts: Sequence[str], file: Path
) -> None:
    """Save the picture that a command asks for, in the format that the file's extension names."""
    paint: Callable[[Axes], None]
    size, title = (7.0, 4.5), title_of(bank, texts[0])
    if request.verb in ("histogram", "lengths"):
        title, noun, found = counted(request, elements, texts)
        paint = partial(_bars, texts[-1], noun, found)
    elif request.verb == "heatmap":
        size, paint = (7.5, 6.5), partial(_shades, *full_grid(request, elements, texts[0]))
    elif request.verb == "map":
        if not isinstance(elements, NetworkElements) or elements.level in ("line", "turn"):
            raise request.misuse(f"{texts[0]} is no value of nodes, links or segments")
        size, paint = (8.0, 8.0), partial(_map, elements, numbers(elements, texts[0]))
    else:
        title = " against ".join(reversed(texts))
        columns = [numbers(elements, text) for text in texts]
        paint = partial(_points, texts, columns, request.verb == "compare")

    def titled(axes: Axes) -> None:
        paint(axes)
        axes.set_title(title, loc="left")

    save_picture(file, rendered(titled, file.suffix[1:].lower(), size))


def _bars(measure: str, noun: str, found: Histogram, axes: Axes) -> None:
    axes.bar(found.edges[:-1], found.amounts, np.diff(found.edges), align="edge", edgecolor="white")
    axes.set(xlabel=measure, ylabel=noun)


def _shades(origins: Ints, destinations: Ints, grid: Array, axes: Axes) -> None:
    """Values that span powers of ten, as trips do, get a logarithmic scale."""
    means, rows, columns = block_means(grid, _MOST_BLOCKS, _MOST_BLOCKS)
    real = means[~np.isnan(means)]
    positive = real[real > 0]
    is_skewed = len(positive) and real.min() >= 0 and positive.max() > 30 * np.median(positive)
    scale = LogNorm(np.quantile(positive, 0.05), positive.max(), clip=True) if is_skewed else None
    image = axes.imshow(means, norm=scale, aspect="auto", interpolation="nearest")
    axes.figure.colorbar(image, format="%g")
    for axis, zones in ((axes.xaxis, destinations[columns]), (axes.yaxis, origins[rows])):
        axis.set_major_locator(MaxNLocator(integer=True))
        axis.set_major_formatter(FuncFormatter(partial(_zone_at, zones)))
    axes.grid(False)
    axes.set(xlabel="destination", ylabel="origin")


def _zone_at(zones: Ints, place: float, _: int) -> str:
    return str(zones[int(place)]) if 0 <= place < len(zones) else ""


def _points(texts: Sequence[str], columns: list[Array], with_diagonal: bool, axes: Axes) -> None:
    if len(columns) == 1:
        values = np.where(has_path(columns[0]), columns[0], np.nan)
        axes.plot(np.arange(1, len(values) + 1), values, "o-" if len(values) < 100 else "-")
        axes.set(xlabel="position", ylabel=texts[0])
        return
    x, y = (each[has_path(columns[0]) & has_path(columns[1])] for each in columns)
    if len(x) > _MOST_POINTS:
        axes.figure.colorbar(axes.hexbin(x, y, bins="log", mincnt=1), format="%g", label="count")
    else:
        axes.plot(x, y, ".", markersize=4)
    if with_diagonal and len(x):
        axes.axline((x.min(), x.min()), slope=1, color="#555555", linewidth=0.8)
    axes.set(xlabel=texts[0], ylabel=texts[1])


def _bands(starts: Floats, ends: Floats, widths: Floats) -> Floats:
    """Return the corners of a band on the right-hand side of each straight piece."""
    along = ends - starts
    aside = along[:, ::-1] * [1, -1] * (widths / np.maximum(np.hypot(*along.T), 1e-300))[:, None]
    return np.stack([starts, ends, ends + aside, starts + aside], axis=1)


def _pieces(scenario: Scenario) -> tuple[Floats, Floats, Ints]:
    """Return the straight pieces of all the links: where each starts and ends, and its link."""
    first, points = scenario.link_points()
    links = np.repeat(np.arange(scenario.count("link")), np.diff(first) - 1)
    return np.delete(points, first[1:] - 1, 0), np.delete(points, first[:-1], 0), links


def _map(elements: NetworkElements, values: Array, axes: Axes) -> None:
    """The values of segments are added up by link."""
    view, scenario = elements.view, elements.view.scenario
    places = scenario.node_points()
    if not len(places) or not (side := np.ptp(places, axis=0).max()):
        raise MapochoError("the nodes have no coordinates")
    starts, ends, links = _pieces(scenario)
    streets = list(np.stack([starts, ends], 1))
    axes.add_collection(
        PolyCollection(streets, facecolors="none", edgecolors="#d5dade", linewidths=0.4)
    )
    kind: Kind = "node"
    owners: Ints = elements.positions
    if elements.level != "node":
        kind, owners = "link", view.positions(Attribute("link", ""), elements.level)[owners]
    size = scenario.count(kind)
    totals = np.bincount(owners, np.where(has_path(values), values, 0), size)
    lengths = np.ones(size)
    if kind == "link":
        lengths = np.bincount(links, np.hypot(*(ends - starts).T), size) / side
    widest = widest_band(np.abs(totals), lengths)
    shares = np.minimum(np.abs(totals) / (widest or 1), 1)
    colours = np.where(totals > 0, _POSITIVE, _NEGATIVE)
    if kind == "node":
        shown = totals != 0
        x, y = places[shown].T
        axes.scatter(x, y, 200 * shares[shown], colours[shown].tolist(), alpha=0.7, linewidths=0)
    else:
        shown = totals[links] != 0
        bands = _bands(starts[shown], ends[shown], _WIDEST_BAND * side * shares[links[shown]])
        filled = colours[links[shown]].tolist()
        axes.add_collection(PolyCollection(list(bands), facecolors=filled, linewidths=0))
    keys = {f"the widest stands for {widest:,.5g}": _POSITIVE}
    if (totals < 0).any():
        keys["negative"] = _NEGATIVE
    samples = [Line2D([], [], color=colour, linewidth=5) for colour in keys.values()]
    axes.legend(samples, list(keys), loc="lower left")
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
