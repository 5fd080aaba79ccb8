"""What a GTFS feed runs in one period of one day: patterns of stops, with their departures."""

import datetime
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.errors import MapochoError
from .coordinates import local_metres
from .gtfs_tables import Tables

_DAY = 86_400
_TIME = re.compile(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?")


class Stop(NamedTuple):
    name: str
    degrees: tuple[float, float]


class Pattern(NamedTuple):
    route: str
    direction: str
    stops: tuple[str, ...]
    no_boarding: tuple[bool, ...]
    no_alighting: tuple[bool, ...]


@dataclass
class Runs:
    headsign: str
    count: int
    seconds: Floats  # from each stop to the next, summed over the departures


class Service(NamedTuple):
    day: datetime.date
    minutes: float  # of the period
    trips: int  # of the whole day
    stops: dict[str, Stop]
    patterns: dict[Pattern, Runs]


def _seconds(text: str) -> float:
    """NaN for a blank, and -1 for what is no time."""
    if not (time := _TIME.fullmatch(text)):
        return -1 if text else np.nan
    return 3600 * int(time[1]) + 60 * int(time[2]) + int(time[3] or 0)


def _period(text: str) -> tuple[float, float]:
    start, end, *more = (*(_seconds(part.strip()) for part in text.split("-")), -1)
    if len(more) != 1 or not 0 <= start < end:
        raise MapochoError(f"'{text}' is no period", "write 07:00-09:00, or 23:00-25:00 at night")
    return start, end


def _day(tables: Tables, text: str | None) -> datetime.date:
    days, trips = sorted(tables.services), Counter(tables["trips"].service_id)
    if text is None:
        return max(days, key=lambda day: sum(trips[each] for each in tables.services[day]))
    try:
        day = datetime.date.fromisoformat(text)
    except ValueError:
        raise MapochoError(f"'{text}' is no date", "write year-month-day: 2016-04-13") from None
    if not 1 < day.year < 9000:
        raise MapochoError(f"nothing runs on {day}")
    return day


def _column(tables: Tables, name: str, rows: Any, column: str, is_time: bool = False) -> Any:
    """Each distinct text is read once."""

    def number(text: str) -> float:
        text = text.replace(",", ".")
        return float(text) if re.fullmatch(r"[-+]?[0-9]{1,18}(\.[0-9]*)?", text) else np.nan

    cells = rows[column]
    values = cells.map({text: (_seconds if is_time else number)(text) for text in cells.unique()})
    values = values.astype(float)
    wrong, rule = (values < 0, "is no time") if is_time else (values.isna(), "is no number")
    tables.refuse(name, wrong, column, rule)
    return values


def _stops(tables: Tables, used: Any) -> dict[str, Stop]:
    stops = tables["stops"]
    tables.refuse("stops", stops.stop_id.duplicated(), "stop_id", "was given before")
    tables.refuse("stop_times", ~used.isin(stops.stop_id), "stop_id", "is not in stops.txt")
    stops = stops[stops.stop_id.isin(used)]
    x, y = (_column(tables, "stops", stops, column) for column in ("stop_lon", "stop_lat"))
    tables.refuse("stops", x.abs() > 180, "stop_lon", "is no longitude")
    tables.refuse("stops", y.abs() > 90, "stop_lat", "is no latitude")
    places = zip(x, y, strict=True)
    return dict(zip(stops.stop_id, map(Stop, stops.stop_name, places), strict=True))


def _repeated_starts(tables: Tables) -> dict[str, Floats]:
    rows = tables["frequencies"]
    headway = _column(tables, "frequencies", rows, "headway_secs")
    tables.refuse("frequencies", headway < 1, "headway_secs", "must be at least 1")
    times = [_column(tables, "frequencies", rows, end, True) for end in ("start_time", "end_time")]
    for column, own in zip(("start_time", "end_time"), times, strict=True):
        tables.refuse("frequencies", own.isna(), column, "is no time")
    starts: dict[str, Floats] = {}
    for trip, *span in zip(rows.trip_id, *times, headway, strict=True):
        starts[trip] = np.append(starts.get(trip, ()), np.arange(*span))
    return starts


def _leg_seconds(times: Floats, stops: list[Stop]) -> Floats:
    """Blank times are interpolated by distance."""
    if not (is_timed := ~np.isnan(times)).all():
        points = local_metres(np.array([stop.degrees for stop in stops]), stops[0].degrees[1])
        along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T) + 1e-6))
        times = np.interp(along, along[is_timed], times[is_timed])
    return np.diff(times)


def read_service(tables: Tables, date: str | None, period: str) -> Service:
    """A departure counts if it leaves its first stop within the period, whichever day's it is."""
    day, (start, end), trips = _day(tables, date), _period(period), tables["trips"]
    tables.refuse("trips", trips.trip_id.duplicated(), "trip_id", "was given before")
    known = trips.route_id.isin(tables["routes"].route_id)
    tables.refuse("trips", ~known, "route_id", "is not in routes.txt")
    running = {n: tables.services.get(day + datetime.timedelta(n), frozenset()) for n in (-1, 0, 1)}
    trips = trips[trips.service_id.isin(frozenset().union(*running.values()))]
    calls = tables["stop_times"][tables["stop_times"].trip_id.isin(trips.trip_id)]
    leave, arrive = (
        _column(tables, "stop_times", calls, column, True)
        for column in ("departure_time", "arrival_time")
    )
    order = _column(tables, "stop_times", calls, "stop_sequence")
    calls = calls.assign(order=order, leave=leave.fillna(arrive), arrive=arrive.fillna(leave))
    calls = calls.sort_values(["trip_id", "order"])
    stops, repeated = _stops(tables, calls.stop_id), _repeated_starts(tables)
    stop_ids, leave, arrive = (calls[name].to_numpy() for name in ("stop_id", "leave", "arrive"))
    closed = [(calls[name] == "1").to_numpy() for name in ("pickup_type", "drop_off_type")]
    rows_of, patterns = calls.groupby("trip_id").indices, dict[Pattern, Runs]()
    for trip in trips.itertuples():
        if len(rows := rows_of.get(trip.trip_id, ())) < 2:
            continue
        times = np.append(leave[rows[:-1]], arrive[rows[-1]])
        if np.isnan(times[[0, -1]]).any() or (np.diff(times[~np.isnan(times)]) < 0).any():
            raise MapochoError(
                f"trip {trip.trip_id} needs times at both ends, and none may go backwards",
                "after midnight, write 24:10:00",
                tables.place("stop_times", calls.index[rows[0]]),
            )
        days = [_DAY * offset for offset, own in running.items() if trip.service_id in own]
        starts = np.add.outer(days, repeated.get(trip.trip_id, times[:1]))
        if count := int(np.count_nonzero((starts >= start) & (starts < end))):
            own = [tuple(column[rows].tolist()) for column in (stop_ids, *closed)]
            pattern = Pattern(trip.route_id, trip.direction_id, *own)
            runs = patterns.setdefault(
                pattern, Runs(trip.trip_headsign, 0, np.zeros(len(rows) - 1))
            )
            runs.count += count
            runs.seconds += count * _leg_seconds(times, [stops[id] for id in pattern.stops])
    today = int(trips.service_id.isin(running[0]).sum())
    if not patterns:
        hint = f"the feed runs from {min(tables.services)} to {max(tables.services)}"
        raise MapochoError(f"nothing {f'departs in {period}' if today else 'runs'} on {day}", hint)
    used = {id: stops[id] for pattern in patterns for id in pattern.stops}
    return Service(day, (end - start) / 60, today, used, patterns)
