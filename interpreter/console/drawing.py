"""The pictures that commands save."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...common.arrays import Array, Ints, has_path
from ...databank.bank import Bank
from ...modules.dialog.session import Session
from ...modules.results.plots import read_window
from ...operations.bank.subjects import Elements, numbers
from ...reports.cartography.picture import Sheet, save_map
from ...reports.cartography.themes import Theme
from ...reports.charts import rendered
from ...reports.files import save_picture
from .listing import title_of
from .sketches import block_means
from .statistics import Histogram, counted, full_grid
from .verbs import Request

_MOST_POINTS, _MOST_BLOCKS = 20_000, 800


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
    else:
        title = " against ".join(reversed(texts))
        columns = [numbers(elements, text) for text in texts]
        paint = partial(_points, texts, columns, request.verb == "compare")

    def titled(axes: Axes) -> None:
        paint(axes)
        axes.set_title(title, loc="left")

    save_picture(file, rendered(titled, file.suffix[1:].lower(), size))


def draw_map(session: Session, request: Request, theme: Theme, file: Path) -> None:
    """Save the picture of the command `map`."""
    window = read_window(request.options.get("window", ""))
    sheet = Sheet(
        title_of(session.bank, request.subject), request.options.get("labels", ""), window
    )
    save_map(session, file, theme, sheet)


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
