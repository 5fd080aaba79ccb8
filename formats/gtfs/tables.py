"""A GTFS feed's tables, with every cell as the text that it is, and each row's line in its file."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ...common.errors import MapochoError, Place, some
from ..job import Import
from ..sheets.csv_reading import Header, find_header, split_rows
from ..text_files import Content, read_lines

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class _Columns(NamedTuple):
    needed: str
    optional: str = ""
    # The standard's other columns, which change no line, stop, time or headway.
    passed_over: str = ""


_COLUMNS = {
    "stops.txt": _Columns(
        "stop_id stop_lat stop_lon",
        "stop_name",
        "stop_code tts_stop_name stop_desc zone_id stop_url location_type parent_station"
        " stop_timezone wheelchair_boarding level_id platform_code stop_access",
    ),
    "routes.txt": _Columns(
        "route_id route_type",
        "route_short_name route_long_name continuous_pickup continuous_drop_off",
        "agency_id route_desc route_url route_color route_text_color route_sort_order network_id"
        " cemv_support",
    ),
    "trips.txt": _Columns(
        "route_id service_id trip_id",
        "direction_id trip_headsign",
        "trip_short_name block_id shape_id wheelchair_accessible bikes_allowed cars_allowed"
        " safe_duration_factor safe_duration_offset",
    ),
    "stop_times.txt": _Columns(
        "trip_id stop_id stop_sequence departure_time",
        "arrival_time pickup_type drop_off_type location_group_id location_id continuous_pickup"
        " continuous_drop_off start_pickup_drop_off_window end_pickup_drop_off_window",
        "stop_headsign shape_dist_traveled timepoint pickup_booking_rule_id"
        " drop_off_booking_rule_id",
    ),
    "calendar.txt": _Columns(f"service_id {' '.join(WEEKDAYS)} start_date end_date"),
    "calendar_dates.txt": _Columns("service_id date exception_type"),
    "frequencies.txt": _Columns("trip_id start_time end_time headway_secs", "", "exact_times"),
}
_REQUIRED = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
# The standard's files that hold nothing for a model's lines. Any other one gets a warning.
_DESCRIPTIVE = ("agency", "feed_info", "attributions", "translations", "levels", "shapes")
_ROWS_LISTED = 1000  # for one rule


class Feed(NamedTuple):
    """The files of a GTFS feed, whether they are in a folder or in an archive."""

    name: str
    member: Callable[[str], Content | None]
    files: Sequence[str]


class Tables:
    """A feed's tables by name, each a pandas frame indexed by its rows' lines in the file.

    A row at fault is added to the import's faults.
    """

    def __init__(self, job: Import, feed: Feed) -> None:
        self._job = job
        members = {name: found for name in _COLUMNS if (found := feed.member(name))}
        if missing := [name for name in _REQUIRED if name not in members]:
            raise MapochoError(f"the feed lacks {', '.join(missing)}")
        self._names = {name: source.name for name, source in members.items()}
        self._frames = {name: self._read(members.get(name), _COLUMNS[name]) for name in _COLUMNS}
        if empty := [name for name in _REQUIRED if self._frames[name].empty]:
            raise MapochoError(f"{' and '.join(empty)} has no rows")
        others = [name for name in feed.files if name.lower() not in _COLUMNS]
        self.unread = [name for name in others if name.lower().removesuffix(".txt") in _DESCRIPTIVE]
        job.leave_unread(feed.name, "files", (n for n in others if n not in self.unread), _COLUMNS)

    def __getitem__(self, name: str) -> Any:
        return self._frames[f"{name}.txt"]

    def _read(self, source: Content | None, columns: _Columns) -> Any:
        try:
            import pandas
        except ImportError:
            hint = "install Mapocho with its extra 'gtfs'"
            raise MapochoError("reading GTFS needs the library pandas", hint) from None
        wanted, lines = f"{columns.needed} {columns.optional}".split(), []
        if source is None or not "".join((lines := read_lines(source))[:99]).strip():
            return pandas.DataFrame(columns=wanted, dtype=object)
        header = find_header(lines, columns.needed.split())
        place = Place(source.name, header.line + 1)
        if missing := [name for name in columns.needed.split() if name not in header.columns]:
            raise MapochoError(f"the column {missing[0]} is missing", place=place)
        if twice := [name for name in wanted if header.columns.count(name) > 1]:
            raise MapochoError(f"there are two columns named {twice[0]}", place=place)
        known = {"", *wanted, *columns.passed_over.split()}
        unknown = [name for name in header.columns if name not in known]
        self._job.leave_unread(place, "columns", unknown, wanted)
        used = {name: header.columns.index(name) for name in wanted if name in header.columns}
        rows = self._rows(source, lines, header)
        cells = {name: [row[at].strip() for row in rows.values()] for name, at in used.items()}
        frame = pandas.DataFrame(cells, index=list(rows), dtype=object)
        return frame.reindex(columns=wanted, fill_value="").astype(object)

    def _rows(self, source: Content, lines: Sequence[str], header: Header) -> dict[int, list[str]]:
        rows, too_wide, width = {}, [], len(header.columns)
        for line, row in split_rows(source.name, lines, header, line_end=""):
            if len(row) > width and "".join(row[width:]).strip():
                too_wide.append(line)
            if "".join(row).strip():
                rows[line] = row + [""] * (width - len(row))
        if too_wide:
            self._job.warn(
                source, f"cells beyond the header's are not read, on line(s) {some(too_wide)}"
            )
        return rows

    def place(self, name: str, line: int) -> Place:
        """Return the file and line of a table's row, for a message."""
        return Place(self._names[f"{name}.txt"], int(line))

    def refuse(self, name: str, wrong: Any, column: str, rule: str) -> Any:
        """Note as faults the rows of a table that `wrong` marks, and return those rows."""
        rows = self[name].loc[wrong.index[wrong.to_numpy(bool)]]
        for count, (line, row) in enumerate(rows[:_ROWS_LISTED].iterrows(), 1):
            cause = f"{column} '{row[column]}' {rule}"
            cause += f", in trip {row.trip_id}" if column != "trip_id" and "trip_id" in row else ""
            if count == _ROWS_LISTED < len(rows):
                cause += f", as in {len(rows) - count:,} more rows"
            self._job.faults.append(MapochoError(cause, place=self.place(name, line)))
        return rows

    def refuse_trip(self, line: int, cause: str, hint: str) -> None:
        """Note a fault of a whole trip, at one of its lines in stop_times.txt."""
        self._job.faults.append(MapochoError(cause, hint, self.place("stop_times", line)))

    def warn(self, name: str, ids: Any, text: str) -> None:
        """Tell of some ids of a table, by their lines, if there are any."""
        if len(ids):
            self._job.warn_of(self.place(name, ids.index[0]), ids, text)
