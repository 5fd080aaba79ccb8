"""Histograms and heat maps in characters. Both can be read without colour."""

import numpy as np

from ...common.arrays import Array, Floats, Ints, has_path
from ...modules.dialog.screen import Screen
from .display import NO_PATH_TEXT, Column, figure, heading, show_columns
from .statistics import Histogram

_SHADES = {True: "·░▒▓█", False: ".:+#@"}  # by whether the screen has such characters
_COLOURS = ("blue", "cyan", "green", "yellow", "red")
_EIGHTHS = " ▏▎▍▌▋▊▉"


def show_histogram(screen: Screen, title: str, noun: str, found: Histogram) -> None:
    """Show each bin's amount, its share and a bar."""
    edges = [figure(edge) for edge in found.edges.round(12).tolist()]
    shares = 100 * found.amounts / (found.amounts.sum() or 1)
    columns = [
        Column("from", edges[:-1]),
        Column("below", edges[1:]),
        Column.of(noun, found.amounts),
        Column("%", [f"{share:.1f}" for share in shares]),
        Column("so far", [f"{share:.1f}" for share in shares.cumsum()]),
    ]
    room = min(max(screen.size()[0] - sum(each.width + 2 for each in columns) - 1, 8), 60)
    eighths = np.round(8 * room * np.maximum(shares, 0) / (shares.max() or 1)).astype(int).tolist()
    has_blocks = screen.can_show(_EIGHTHS)
    bars = [
        ("█" * (n // 8) + _EIGHTHS[n % 8]).rstrip() if has_blocks else "#" * (n // 8)
        for n in eighths
    ]
    heading(screen, title)
    show_columns(screen, [*columns, Column("", bars, is_text=True, style="cyan")])
    summary = f"The mean is {figure(found.mean)}"
    if found.without_path:
        summary += f"; {figure(found.without_path)} {noun} have {NO_PATH_TEXT}"
    screen.write(f"{summary}.")


def block_means(grid: Array, rows: int, columns: int) -> tuple[Floats, Ints, Ints]:
    """Shrink a grid to at most so many blocks. Also returns where each starts. NaN is no path."""
    starts = [
        np.arange(0, size, -(-size // most))
        for size, most in zip(grid.shape, (rows, columns), strict=True)
    ]

    def summed(values: Array) -> Floats:
        across = np.add.reduceat(values, starts[1], 1, np.float64)
        return np.asarray(np.add.reduceat(across, starts[0], 0))

    is_real = has_path(grid)
    with np.errstate(invalid="ignore"):
        return summed(np.where(is_real, grid, 0)) / summed(is_real), starts[0], starts[1]


def show_heat_map(
    screen: Screen, title: str, origins: Ints, destinations: Ints, grid: Array
) -> None:
    """Show a full matrix as shades.

    Each shade takes a fifth of the blocks, since trips are far from evenly spread.
    """
    width, height = screen.size()
    margin = len(str(origins.max())) + 1
    means, rows, columns = block_means(grid, max(height - 6, 8), max((width - margin) // 2, 8))
    real = means[~np.isnan(means)]
    shades = _SHADES[screen.can_show(_SHADES[True])]
    fifths = np.quantile(real, np.linspace(0.2, 1, 5), method="lower") if len(real) else real
    limits = np.unique(fifths)
    used = np.linspace(0, len(shades) - 1, len(limits)).round().astype(int)
    looks = [(shades[index] * 2, _COLOURS[index]) for index in used] + [("  ", "")]
    heading(screen, title)
    ruler = ""
    for column, zone in enumerate(destinations[columns].tolist()):
        if len(ruler) <= 2 * column and margin + 2 * column + len(str(zone)) <= width:
            ruler = f"{ruler:<{2 * column}}{zone} "
    screen.styled([(" " * margin + ruler.rstrip(), "bold")])
    for zone, levels in zip(origins[rows].tolist(), np.searchsorted(limits, means), strict=True):
        screen.styled([(f"{zone:>{margin - 1}} ", "bold"), *(looks[level] for level in levels)])
    legend = []
    for look, limit in zip(looks, limits.tolist(), strict=False):
        legend += [look, (f" to {limit:.4g}  ", "")]
    screen.styled(legend)
    down, across = (starts[1] if len(starts) > 1 else 1 for starts in (rows, columns))
    notes = []
    if means.shape != grid.shape:
        notes.append(f"a block is the mean of up to {down} x {across} cells")
    if len(real) < means.size:
        notes.append(f"blank is {NO_PATH_TEXT}")
    if notes:
        screen.styled([("; ".join(notes).capitalize() + ".", "dim")])
