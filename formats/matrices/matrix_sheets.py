"""Matrices as CSV: long, with a row for each cell, or square, with a row for each origin."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Mask, find, repeats
from ...common.errors import MapochoError, Place, suggestion
from ...common.limits import check_zones
from ...common.memory import check_room_for_matrix
from ...common.numbers import LARGEST_ID
from ..faults import noting
from ..job import Import
from ..sheets.csv_reading import (
    NUMERIC,
    ROWS_TO_FIND_HEADER,
    SEPARATORS,
    Header,
    column_names,
    find_header,
)
from ..text_files import Content
from .zoned import COPIES_WHILE_IMPORTING, Zoned, provide_zones, store_matrix

_ORIGINS = ("origin", "orig", "o", "from", "p", "o_zone_id", "from_zone", "origin_zone")
_DESTINATIONS = ("destination", "dest", "d", "to", "q", "d_zone_id", "to_zone", "destination_zone")
_CORNER = re.compile(r"|zones?|taz|(origin|orig|o|from|p)s?([\W_]*(destination|dest|d|to|q)s?)?")


class Layout(NamedTuple):
    """How a CSV file holds a matrix: its type, its header, and the columns of the zones."""

    kind: str
    header: Header
    zones: Sequence[str]  # the columns that hold them
    is_square: bool = False


def matrix_layout(lines: Sequence[str]) -> Layout | None:
    """Return how some lines hold a matrix; None if they do not look like one."""
    header = find_header(lines, {*_ORIGINS, *_DESTINATIONS, "value"})
    columns = [name for name in header.columns if name]
    origin = [name for name in _ORIGINS if name in columns][:1]
    destination = [name for name in _DESTINATIONS if name in columns][:1]
    if origin and destination and len(columns) > 2:
        return Layout("mf", header, origin + destination)
    if "value" in columns and (origin or destination or len(columns) == 1):
        kind = "mo" if origin else "md" if destination else "ms"
        return Layout(kind, header, origin + destination)
    for number, line in enumerate(lines[:ROWS_TO_FIND_HEADER]):
        for separator in SEPARATORS:
            corner, *zones = column_names(line.rstrip(f" {separator}"), separator)
            zones = [re.sub(r"[.,]0+$", "", zone) for zone in zones]
            if not zones or not all(map(str.isdecimal, zones)) or NUMERIC.fullmatch(corner):
                continue
            origins = {row.partition(separator)[0].strip('" ') for row in lines[number + 1 :]}
            if _CORNER.fullmatch(corner) or origins.issuperset(zones):
                return Layout("mf", Header(number, separator, ["origin", *zones]), ["origin"], True)
    return None


def _plain_numbers(lines: Sequence[str], header: Header) -> tuple[Ints, Floats] | None:
    """Return each row's line and its numbers, unless anything needs a closer look."""
    body = lines[header.line + 1 :]
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        values = np.loadtxt(body, delimiter=header.separator, comments=None, ndmin=2)
        places = np.flatnonzero(np.fromiter(map(bool, body), bool)) + header.line + 2
        if values.shape == (len(places), len(header.columns)) and np.isfinite(values).all():
            return places, values
    return None


def _numbers(
    job: Import, source: Content, lines: Sequence[str], layout: Layout
) -> tuple[Ints, dict[str, Floats]]:
    """Return each row's line, and the columns of numbers. A blank value is 0."""
    job.takes("decimal")
    header = layout.header
    is_distinct = len(set(header.columns)) == len(header.columns) and all(header.columns)
    has_points = job.decimal_mark == "." or (not job.decimal_mark and header.separator != ";")
    if is_distinct and has_points and (plain := _plain_numbers(lines, header)):
        return plain[0], dict(zip(header.columns, plain[1].T, strict=True))
    file = job.csv(source, lines, header)
    names = [
        name
        for name in file.columns
        if layout.is_square
        or name in (*layout.zones, "value", (job.options.only or "").lower())
        or ("value" not in file.columns and any(NUMERIC.fullmatch(r[name]) for _, r in file.rows))
    ]
    job.leave_unread(source, "columns", (c for c in file.filled_columns() if c not in names))
    blanks = [place for place, row in file.rows for name in names if not row[name]]
    if blanks and not layout.is_square:  # a square often leaves its zeros out
        job.warn(blanks[0], f"{len(blanks):,} blank cell(s), from here on, count as 0")
    places, rows, blank = [], [], dict.fromkeys(layout.zones, "")
    for place, row in file.rows:
        with noting(job.faults, place):
            rows.append([file.number(row[name] or blank.get(name, "0"), name) for name in names])
            places.append(place.line)
    values = np.array(rows, np.float64).reshape(len(rows), len(names))
    return np.array(places, np.int64), dict(zip(names, values.T, strict=True))


def _sound_rows(job: Import, source: Content, places: Ints, ends: Sequence[Floats]) -> Mask:
    """Report the first row with each unknown zone, and the rows that repeat an earlier one."""

    def report(row: int, cause: str, hint: str = "") -> None:
        job.faults.append(MapochoError(cause, hint, Place(source.name, int(places[row]))))

    given = np.unique(np.concatenate(ends))
    whole = given[(given >= 1) & (given <= LARGEST_ID) & (given % 1 == 0)]
    if len(ends) == 2 and job.options.add_zones:
        check_zones(len(whole))
        check_room_for_matrix(len(whole), COPIES_WHILE_IMPORTING)
    zones = provide_zones(job, whole.astype(np.int64))
    is_sound, cell = np.ones(len(places), bool), np.zeros(len(places), np.int64)
    for end in ends:
        unknown = np.flatnonzero((position := find(zones, end)) < 0)
        _, firsts, counts = np.unique(end[unknown], return_index=True, return_counts=True)
        for row, count in zip(unknown[firsts].tolist(), counts.tolist(), strict=True):
            more = f", as in {count - 1:,} more rows" if count > 1 else ""
            cause = f"zone {end[row]:.15g} is not in the scenario{more}"
            report(row, cause, "--add-zones makes it")
        is_sound &= position >= 0
        cell = cell * (len(zones) + 1) + position + 1
    again = (repeats(cell) > 0) & is_sound
    for row in np.flatnonzero(again).tolist():
        report(row, "an earlier row has the same zone(s)")
    return is_sound & ~again


def import_matrix_sheet(
    job: Import, source: Content, lines: Sequence[str], layout: Layout
) -> list[str]:
    """Store the matrices of a CSV file, and return a line on each."""
    if layout.is_square:
        check_zones(len(layout.header.columns) - 1)
    places, columns = _numbers(job, source, lines, layout)
    ends = [columns.pop(name) for name in layout.zones]
    if not ends and len(places) != 1:
        raise MapochoError(f"a scalar has one value, not {len(places)}", "--table reads a table")
    if not columns:
        raise MapochoError("no column holds the values", "--table reads it as a table")
    if not len(places):
        job.warn(source, "it has no rows of values, so every cell is 0")
    if layout.is_square:
        destinations = np.array([min(int(name[:18]), 2**62) for name in columns])
        provide_zones(job, destinations)
    kept = _sound_rows(job, source, places, ends) if ends else np.ones(1, bool)
    found = [np.unique(end[kept].astype(np.int64), return_inverse=True) for end in ends]
    zones, positions = [each[0] for each in found], tuple(each[1] for each in found)
    if layout.is_square:
        cells = np.column_stack(list(columns.values()))[kept]
        sides = [ends[0][kept].astype(np.int64), destinations]
        return [store_matrix(job, source, Zoned(source.stem, ("mf",), sides, cells))]
    if layout.kind == "mf":
        check_room_for_matrix(len(job.bank.zones), COPIES_WHILE_IMPORTING)
    summaries = []
    for name, column in _chosen(job, source, columns).items():
        cells = np.zeros([len(each) for each in zones])
        cells[positions] = column[kept] if ends else column[0]
        summaries.append(store_matrix(job, source, Zoned(name, (layout.kind,), zones, cells)))
    return summaries


def _chosen(job: Import, source: Content, columns: dict[str, Floats]) -> dict[str, Floats]:
    """Return the columns to store, by matrix. One alone is named as the file is."""
    only = (job.options.only or "").lower()
    if only in columns:
        job.takes("only")
    if only in columns and only != "value" and len(columns) > 1:
        return {only: columns[only]}
    if "value" in columns or len(columns) == 1:
        name = "value" if "value" in columns else next(iter(columns))
        job.leave_unread(source, "columns", (other for other in columns if other != name))
        return {source.stem: columns[name]}
    if only:
        raise MapochoError(f"it has no column {only} of numbers", suggestion(only, columns))
    return columns
