"""Figures that sum up values. A value of "no path" is counted apart, and is in no other figure."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Floats, Ints, has_path
from ...common.errors import MapochoError
from ...common.numbers import read_positive
from ...modules.dialog.screen import Screen
from ...operations.bank.subjects import Elements, MatrixCells, numbers
from .display import NO_PATH_TEXT, Column, figure, heading, show_columns, show_table
from .verbs import Request

_USUAL_BINS, _MOST_BINS = 14, 500


def _place(elements: Elements, position: int) -> str:
    return "-".join(str(ids[0]) for ids in elements.labels(np.array([position])).values())


def _summary(elements: Elements, text: str) -> dict[str, str]:
    values = numbers(elements, text)
    is_real = has_path(values)
    real = values if is_real.all() else values[is_real]
    counts = {
        elements.noun: len(values),
        NO_PATH_TEXT: len(values) - len(real),
        "zero": np.count_nonzero(real == 0),
        "negative": np.count_nonzero(real < 0),
    }
    summary = {name: str(count) for name, count in counts.items()}
    if len(real):
        total, quartiles = real.sum(dtype=np.float64), np.quantile(real, [0.25, 0.5, 0.75])
        spread = {"sum": total, "mean": total / len(real), "deviation": real.std(dtype=np.float64)}
        spread |= dict(zip(("lower quartile", "median", "upper quartile"), quartiles, strict=True))
        summary |= {name: figure(float(value)) for name, value in spread.items()}
        for name, extreme in (("minimum", real.min()), ("maximum", real.max())):
            summary[name] = figure(float(extreme))
            summary[f"{name} at"] = _place(elements, int((values == extreme).argmax()))
    return summary


def show_statistics(screen: Screen, elements: Elements, texts: Sequence[str]) -> None:
    """Show the counts, sum, mean, spread and extremes of each expression."""
    summaries = [_summary(elements, text) for text in texts]
    names = list(dict.fromkeys(name for each in summaries for name in each))
    columns = [
        Column(text, [own.get(name, "") for name in names])
        for text, own in zip(texts, summaries, strict=True)
    ]
    show_columns(screen, [Column("", names, is_text=True), *columns])


def largest(values: Array, count: int) -> Ints:
    """Return the positions of the largest values, in order; of equal ones, the first."""
    real = np.flatnonzero(has_path(values))
    if len(real) > count:
        least = np.partition(values[real], -count)[-count]
        above, level = real[values[real] > least], real[values[real] == least]
        real = np.append(above, level[: count - len(above)])
    return real[np.argsort(-values[real], kind="stable")]


def show_largest(screen: Screen, elements: Elements, texts: Sequence[str], count: int) -> None:
    """Show the elements where the first expression is largest, with the others beside it."""
    first = numbers(elements, texts[0])
    positions = largest(first, count)
    columns = {text: elements.values(text)[positions] for text in texts[1:]}
    show_table(screen, {**elements.labels(positions), texts[0]: first[positions], **columns})


class Histogram(NamedTuple):
    """Amounts by bin. It has one more edge than bins."""

    edges: Floats
    amounts: Floats
    without_path: float
    mean: float


def histogram(values: Array, weights: Array | None, width: float | None) -> Histogram:
    """Count values by size, or add up their weights. A bin holds its lower edge only."""
    is_real = has_path(values)
    left_out = np.count_nonzero(~is_real) if weights is None else weights[~is_real].sum(dtype=float)
    if weights is not None:
        is_real &= weights != 0
        weights = weights[is_real].astype(np.float64)
    if not len(values := values[is_real].astype(np.float64)):
        raise MapochoError("there is nothing to count")
    low, high = float(values.min()), float(values.max())
    if width is None:
        rough = (high - low) / _USUAL_BINS or 1
        power = 10 ** np.floor(np.log10(rough))
        width = float(next(step for step in power * np.array([1, 2, 5, 10]) if step >= rough))
    if (high - low) / width > _MOST_BINS:
        raise MapochoError(
            f"a width of {width:g} gives over {_MOST_BINS} bins", "give a larger one"
        )
    # 0.3 / 0.1 is just below 3.
    bins = np.floor(values / width + 1e-9).astype(np.int64)
    amounts = np.bincount(bins - bins.min(), weights).astype(np.float64)
    edges = width * np.arange(bins.min(), bins.max() + 2)
    total = values.sum() if weights is None else values @ weights
    return Histogram(edges, amounts, float(left_out), float(total / (amounts.sum() or 1)))


def differences(before: Array, after: Array) -> tuple[Floats, dict[str, str]]:
    """Return after - before, NaN where either has no path; and the figures of the comparison."""
    was, now = has_path(before), has_path(after)
    old, new = (each[was & now].astype(np.float64) for each in (before, after))
    change = np.full(len(before), np.nan)
    change[was & now] = moved = new - old
    counts = {
        "compared": len(moved),
        "that differ": np.count_nonzero(moved),
        "with a path in the first only": np.count_nonzero(was & ~now),
        "with a path in the second only": np.count_nonzero(now & ~was),
    }
    amounts = {
        "sum of the first": old.sum(),
        "sum of the second": new.sum(),
        "difference": moved.sum(),
    }
    if len(moved):
        amounts["mean absolute difference"] = np.abs(moved).mean()
        amounts["root mean square difference"] = np.sqrt(moved @ moved / len(moved))
        if old.std() and new.std():
            amounts["correlation"] = np.corrcoef(old, new)[0, 1]
    spelt = {name: str(count) for name, count in counts.items()}
    return change, spelt | {name: figure(float(value)) for name, value in amounts.items()}


def show_differences(screen: Screen, elements: Elements, texts: Sequence[str], count: int) -> None:
    """Show how the second expression differs from the first, and where most."""
    before, after = (numbers(elements, text) for text in texts)
    change, summary = differences(before, after)
    names = Column(elements.noun, list(summary), is_text=True)
    show_columns(screen, [names, Column("", list(summary.values()))])
    positions = largest(np.abs(change), count)
    if len(positions := positions[change[positions] != 0]):
        heading(screen, "The largest differences")
        columns = {texts[0]: before, texts[1]: after, "difference": change}
        chosen = {title: values[positions] for title, values in columns.items()}
        show_table(screen, elements.labels(positions) | chosen)


def counted(
    request: Request, elements: Elements, texts: Sequence[str]
) -> tuple[str, str, Histogram]:
    """Return a title, what is counted, and the counts: of values, or of trips by length."""
    width = read_positive(request.options["by"], "the width") if "by" in request.options else None
    if len(texts) == 1:
        return texts[0], elements.noun, histogram(numbers(elements, texts[0]), None, width)
    trips, lengths = (numbers(elements, text) for text in texts)
    if not has_path(trips).all():
        raise request.misuse(f"{texts[0]} has values of no path, so it cannot be the trips")
    return f"{texts[0]} by {texts[1]}", "trips", histogram(lengths, trips, width)


def full_grid(request: Request, elements: Elements, text: str) -> tuple[Ints, Ints, Array]:
    """Return the origins, the destinations and the cells; NaN for those that are not chosen."""
    if not (
        isinstance(elements, MatrixCells) and elements.dimensions == "pq" and all(elements.shape)
    ):
        raise request.misuse(f"{text} does not vary by origin and destination")
    grid = elements.grid(text)
    grid = grid if elements.chosen is None else np.where(elements.chosen, grid, np.nan)
    return elements.origins, elements.destinations, grid
