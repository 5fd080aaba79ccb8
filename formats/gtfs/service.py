"""What a GTFS feed runs in one period of one day: patterns of stops, with their departures."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import MapochoError
from ..gis.coordinates import local_metres
from .calendar import Calendar
from .tables import Tables

_DAY = 86_400
_DAYS_BACK = 7  # whose trips may still be leaving
# A row of stop_times.txt with any of these has no fixed stop or no fixed time.
_ON_DEMAND = (
    *("location_group_id", "location_id"),
    *("start_pickup_drop_off_window", "end_pickup_drop_off_window"),
)
_TIME = re.compile(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?")


class Stop(NamedTuple):
    """A place where vehicles call, with its longitude and latitude."""

    name: str
    degrees: tuple[float, float]


class Pattern(NamedTuple):
    """A route's stops in one order, with those at which nobody may board or alight."""

    route: str
    direction: str
    stops: tuple[str, ...]
    no_boarding: tuple[bool, ...]
    no_alighting: tuple[bool, ...]


@dataclass
class Runs:
    """The departures of one pattern in the period."""

    headsign: str
    count: int
    seconds: Floats  # from each stop to the next, summed over the departures


class Service(NamedTuple):
    """All that a feed runs in one period of one day."""

    day: datetime.date
    minutes: float  # of the period
    trips: int  # of the whole day
    stops: dict[str, Stop]
    patterns: dict[Pattern, Runs]


def _seconds(text: str) -> float:
    """Return a time of day in seconds; NaN for a blank, and -1 for what is no time."""
    if not (time := _TIME.fullmatch(text)):
        return -1 if text else np.nan
    return 3600 * int(time[1]) + 60 * int(time[2]) + int(time[3] or 0)


def _period(text: str) -> tuple[float, float]:
    start, end = (_seconds(part.strip()) for part in text.partition("-")[::2])
    if not 0 <= start < end:
        raise MapochoError(f"'{text}' is no period", "write 07:00-09:00, or 23:00-25:00 at night")
    return start, end


def _busiest_day(calendar: Calendar, trips: Any, repeated: Mapping[str, Floats]) -> datetime.date:
    departures = Counter[str]()
    for trip, service in zip(trips.trip_id, trips.service_id, strict=True):
        departures[service] += len(repeated[trip]) if trip in repeated else 1
    days = calendar.distinct_days()
    return max(days, key=lambda day: sum(departures[each] for each in calendar.running(day)))


def _read_day(text: str) -> datetime.date:
    try:
        day = datetime.date.fromisoformat(text)
    except ValueError:
        raise MapochoError(f"'{text}' is no date", "write year-month-day: 2016-04-13") from None
    if not 1 < day.year < 9000:
        raise MapochoError(f"nothing runs on {day}")
    return day


def _number(text: str) -> float:
    text = text.replace(",", ".")
    is_number = re.fullmatch(r"[-+]?([0-9]{1,18}\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?", text)
    return float(text) if is_number else np.nan


def _values(cells: Any, read: Callable[[str], float] = _number) -> Any:
    """Return a column as numbers, reading each distinct text once."""
    return cells.map({text: read(text) for text in cells.unique()}).astype(float)


class _Timetable:
    """The feed's trips that follow a timetable. A fault in any row of a trip spoils the trip."""

    def __init__(self, tables: Tables, calendar: Calendar) -> None:
        self._tables, self.spoilt = tables, set[str]()
        trips, calls, routes = tables["trips"], tables["stop_times"], tables["routes"]
        self._spoil("trips", trips.trip_id.duplicated(), "trip_id", "was given before")
        lacks_route = ~trips.route_id.isin(routes.route_id)
        self._spoil("trips", lacks_route, "route_id", "is not in routes.txt")
        self.repeated = self._repeated_starts()
        self._tell_of_loose_ends(calendar)
        on_demand = calls[(calls[list(_ON_DEMAND)] != "").any(axis=1)].trip_id
        tables.warn("stop_times", on_demand, "on-demand trip(s) are left out")
        self.trips = trips[~trips.trip_id.isin({*self.spoilt, *on_demand})]

    def _spoil(self, name: str, wrong: Any, column: str, rule: str) -> None:
        self.spoilt.update(self._tables.refuse(name, wrong, column, rule).trip_id)

    def _tell_of_loose_ends(self, calendar: Calendar) -> None:
        tables, trips, routes = self._tables, self._tables["trips"], self._tables["routes"]
        idle = trips[~trips.service_id.isin(calendar.services)].service_id
        tables.warn("trips", idle, "service(s) are in no calendar, and never run")
        again = routes[routes.route_id.duplicated()].route_id
        tables.warn("routes", again, "route(s) are given twice, and take their last row")
        for name in ("stop_times", "frequencies"):
            ids = tables[name].trip_id
            tables.warn(name, ids[~ids.isin(trips.trip_id)], "trip(s) are not in trips.txt")
        for name, id in (("routes", "route_id"), ("stop_times", "trip_id")):
            flags = tables[name][["continuous_pickup", "continuous_drop_off"]]
            anywhere = tables[name][(~flags.isin(("", "1"))).any(axis=1)][id]
            tables.warn(name, anywhere, "stop anywhere on the way, and are served at stops only")

    def _repeated_starts(self) -> dict[str, Floats]:
        rows = self._tables["frequencies"]
        headway = _values(rows.headway_secs)
        start, end = _values(rows.start_time, _seconds), _values(rows.end_time, _seconds)
        self._spoil("frequencies", ~(headway >= 1), "headway_secs", "must be at least 1")
        self._spoil("frequencies", ~(start >= 0), "start_time", "is no time")
        self._spoil("frequencies", ~(end >= 0), "end_time", "is no time")
        backwards = rows[(end >= 0) & (end <= start)].trip_id
        self._tables.warn("frequencies", backwards, "trip(s) have a row that ends before it starts")
        spans: dict[str, list[Floats]] = {}
        for trip, *span in zip(rows.trip_id, start, end, headway, strict=True):
            if trip not in self.spoilt:
                spans.setdefault(trip, []).append(np.arange(*span))
        ordered = rows.assign(start=start, end=end).sort_values(["trip_id", "start"])
        before = ordered.shift()
        overlapping = ordered[(ordered.trip_id == before.trip_id) & (ordered.start < before.end)]
        self._tables.warn("frequencies", overlapping.trip_id, "trip(s) have rows that overlap")
        return {trip: np.concatenate(own) for trip, own in spans.items()}

    def _times(self, calls: Any, column: str) -> Any:
        seconds = _values(calls[column], _seconds)
        self._spoil("stop_times", seconds < 0, column, "is no time")
        return seconds

    def calls_of(self, trips: Any) -> Any:
        """Return the trips' rows of stop_times.txt in order, with their times in seconds."""
        tables, calls = self._tables, self._tables["stop_times"]
        calls = calls[calls.trip_id.isin(trips.trip_id)]
        leave, arrive = self._times(calls, "departure_time"), self._times(calls, "arrival_time")
        order = _values(calls.stop_sequence)
        self._spoil("stop_times", order.isna(), "stop_sequence", "is no number")
        calls = calls.assign(order=order, leave=leave.fillna(arrive), arrive=arrive.fillna(leave))
        again = calls[calls.duplicated(["trip_id", "order"]) & order.notna()].trip_id
        tables.warn("stop_times", again, "trip(s) repeat a stop_sequence, taken in file order")
        for column in ("pickup_type", "drop_off_type"):
            code = _values(calls[column].where(calls[column] != "", "0"))
            self._spoil("stop_times", ~code.isin((0, 1, 2, 3)), column, "is not 0, 1, 2 or 3")
            calls = calls.assign(**{f"no_{column}": code == 1})
        return calls.sort_values(["trip_id", "order"], kind="stable")

    def stops_of(self, calls: Any) -> dict[str, Stop]:
        tables, stops = self._tables, self._tables["stops"]
        again = tables.refuse("stops", stops.stop_id.duplicated(), "stop_id", "was given before")
        stops = stops.drop(again.index)
        lacks_stop = ~calls.stop_id.isin(stops.stop_id)
        self._spoil("stop_times", lacks_stop, "stop_id", "is not in stops.txt")
        stops = stops[stops.stop_id.isin(calls.stop_id)]
        x, y = _values(stops.stop_lon), _values(stops.stop_lat)
        nowhere = {
            *tables.refuse("stops", ~(x.abs() <= 180), "stop_lon", "is no longitude").stop_id,
            *tables.refuse("stops", ~(y.abs() <= 90), "stop_lat", "is no latitude").stop_id,
        }
        self._spoil("stop_times", calls.stop_id.isin(nowhere), "stop_id", "has no place")
        places = zip(x, y, strict=True)
        return dict(zip(stops.stop_id, map(Stop, stops.stop_name, places), strict=True))


def _leg_seconds(times: Floats, stops: list[Stop]) -> Floats:
    """Return the time from each stop to the next. Blank times are interpolated by distance."""
    if not (is_timed := ~np.isnan(times)).all():
        points = local_metres(np.array([stop.degrees for stop in stops]), stops[0].degrees[1])
        along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T) + 1e-6))
        times = np.interp(along, along[is_timed], times[is_timed])
    return np.diff(times)


def read_service(tables: Tables, date: str | None, period: str) -> Service:
    """Return what runs in a period of a date or, without one, of the feed's busiest day.

    A departure counts if it leaves its first stop within the period, whichever day's trip it is.
    """
    (start, end), calendar = _period(period), Calendar(tables)
    timetable = _Timetable(tables, calendar)
    trips, repeated = timetable.trips, timetable.repeated
    day = _busiest_day(calendar, trips, repeated) if date is None else _read_day(date)
    hours = _values(tables["stop_times"].departure_time, _seconds).max()
    latest = max([0, np.nan_to_num(hours), *(own.max(initial=0) for own in repeated.values())])
    offsets = range(-min(int(latest // _DAY), _DAYS_BACK), int(end // _DAY) + 1)
    running = {offset: calendar.running(day + datetime.timedelta(offset)) for offset in offsets}
    trips = trips[trips.service_id.isin(frozenset().union(*running.values()))]
    calls = timetable.calls_of(trips)
    stops = timetable.stops_of(calls)
    trips = trips[~trips.trip_id.isin(timetable.spoilt)]
    stop_ids, leave, arrive = (calls[name].to_numpy() for name in ("stop_id", "leave", "arrive"))
    closed = [calls[name].to_numpy() for name in ("no_pickup_type", "no_drop_off_type")]
    rows_of, patterns = calls.groupby("trip_id").indices, dict[Pattern, Runs]()
    is_short = trips.trip_id.map(lambda id: len(rows_of.get(id, ())) < 2).astype(bool)
    tables.warn("trips", trips[is_short].trip_id, "trip(s) have under two stops, and are left out")
    for trip in (trips := trips[~is_short]).itertuples():
        rows = rows_of[trip.trip_id]
        times = np.append(leave[rows[:-1]], arrive[rows[-1]])
        if np.isnan(times[[0, -1]]).any() or (np.diff(times[~np.isnan(times)]) < 0).any():
            cause = f"trip {trip.trip_id} needs times at both ends, and none may go backwards"
            tables.refuse_trip(calls.index[rows[0]], cause, "after midnight, write 24:10:00")
            continue
        days = [_DAY * offset for offset, own in running.items() if trip.service_id in own]
        starts = np.add.outer(days, repeated.get(trip.trip_id, times[:1]))
        if count := int(np.count_nonzero((starts >= start) & (starts < end))):
            own = [tuple(column[rows].tolist()) for column in (stop_ids, *closed)]
            pattern = Pattern(trip.route_id, trip.direction_id, *own)
            none_yet = Runs(trip.trip_headsign, 0, np.zeros(len(rows) - 1))
            runs = patterns.setdefault(pattern, none_yet)
            runs.count += count
            runs.seconds += count * _leg_seconds(times, [stops[id] for id in pattern.stops])
    today = int(trips.service_id.isin(running[0]).sum())
    if not patterns:
        dates = calendar.distinct_days()
        hint = f"the feed runs from {dates[0]} to {dates[-1]}"
        raise MapochoError(f"nothing {f'departs in {period}' if today else 'runs'} on {day}", hint)
    used = {id: stops[id] for pattern in patterns for id in pattern.stops}
    return Service(day, (end - start) / 60, today, used, patterns)
