"""A GTFS feed's tables, as partridge reads them, with each row's line in its file."""

import csv
import datetime
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..common.errors import MapochoError, Place
from ..formats.csv_reading import find_header
from ..formats.text_files import Content, read_lines

_DAYS = "monday tuesday wednesday thursday friday saturday sunday"
# The columns that each file needs, and those that it may have.
COLUMNS = {
    "stops.txt": ("stop_id stop_lat stop_lon", "stop_name"),
    "routes.txt": ("route_id route_type", "route_short_name route_long_name"),
    "trips.txt": ("route_id service_id trip_id", "direction_id trip_headsign"),
    "stop_times.txt": (
        "trip_id stop_id stop_sequence departure_time",
        "arrival_time pickup_type drop_off_type",
    ),
    "calendar.txt": (f"service_id {_DAYS} start_date end_date", ""),
    "calendar_dates.txt": ("service_id date exception_type", ""),
    "frequencies.txt": ("trip_id start_time end_time headway_secs", ""),
}
_REQUIRED = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
_DATE = r"[12][0-9]{3}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])"
_CALENDAR_CELLS = dict.fromkeys(_DAYS.split(), "[01]") | {"exception_type": "[12]"}
_CALENDAR_CELLS |= dict.fromkeys(("start_date", "end_date", "date"), _DATE)
Member = Callable[[str], Content | None]


class Tables:
    """Each table has text cells, and is indexed by line."""

    def __init__(self, names: Mapping[str, str], frames: Mapping[str, Any]) -> None:
        self._names, self._frames = names, frames
        self.services: Mapping[datetime.date, frozenset[str]] = {}

    def __getitem__(self, name: str) -> Any:
        return self._frames[f"{name}.txt"]

    def place(self, name: str, line: int) -> Place:
        return Place(self._names[f"{name}.txt"], int(line))

    def refuse(self, name: str, wrong: Any, column: str, rule: str) -> None:
        """`wrong` marks rows of a table."""
        if wrong.any():
            line = wrong.idxmax()
            more = f", as in {wrong.sum() - 1:,} more rows" * bool(wrong.sum() > 1)
            cause = f"{column} '{self[name].at[line, column]}' {rule}{more}"
            raise MapochoError(cause, place=self.place(name, line))


def _write_plain(source: Content, required: list[str], target: Path) -> list[int]:
    """Write a table with commas, in UTF-8, without title or empty rows. Return the rows' lines."""
    lines = read_lines(source)
    header = find_header(lines, required)
    if missing := [name for name in required if name not in header.columns]:
        place = Place(source.name, header.line + 1)
        raise MapochoError(f"the column {missing[0]} is missing", place=place)
    numbers, start = [], header.line + 1
    reader = csv.reader(lines[start:], delimiter=header.separator, skipinitialspace=True)
    with target.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer, width = csv.writer(file), len(header.columns)
        writer.writerow(header.columns)
        try:
            for row in reader:
                if "".join(row).strip():
                    writer.writerow(row[:width])
                    numbers.append(start + reader.line_num)
        except csv.Error as error:
            place = Place(source.name, start + reader.line_num)
            raise MapochoError(f"the row cannot be read: {error}", place=place) from None
    return numbers


@contextmanager
def _partridge() -> Iterator[Any]:
    try:
        import partridge
    except ImportError:
        raise MapochoError(
            "reading GTFS needs the library partridge", "install Mapocho with its extra 'gtfs'"
        ) from None
    try:
        yield partridge
    except AssertionError:
        raise MapochoError("no trip of the feed runs on any day", "see its calendar") from None
    except ValueError as error:
        raise MapochoError(f"the feed cannot be read: {error}") from None


def read_tables(member: Member) -> Tables:
    members = {name: found for name in COLUMNS if (found := member(name)) and found.data.strip()}
    if missing := [name for name in _REQUIRED if name not in members]:
        raise MapochoError(f"the feed lacks {', '.join(missing)}")
    with _partridge() as partridge, tempfile.TemporaryDirectory() as folder:
        lines = {
            name: _write_plain(source, COLUMNS[name][0].split(), Path(folder, name))
            for name, source in members.items()
        }
        feed = partridge.load_raw_feed(folder)
        frames = {
            name: feed.get(name)
            .reindex(columns=" ".join(columns).split())
            .astype(object)
            .fillna("")
            .set_axis(lines.get(name, []))
            for name, columns in COLUMNS.items()
        }
        tables = Tables({name: source.name for name, source in members.items()}, frames)
        for name in ("calendar", "calendar_dates"):
            for column in _CALENDAR_CELLS.keys() & set(tables[name].columns):
                cells, pattern = tables[name][column], re.compile(_CALENDAR_CELLS[column])
                tables.refuse(name, cells.map(pattern.fullmatch).isna(), column, "is not valid")
        tables.services = partridge.read_service_ids_by_date(folder)
    return tables
