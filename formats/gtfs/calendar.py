"""On which days a GTFS feed's services run."""

import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

from ...common.errors import MapochoError
from .tables import WEEKDAYS, Tables

_ADDED, _REMOVED = "1", "2"  # the codes of exception_type


def _date(text: str) -> date | None:
    if re.fullmatch(r"[1-8][0-9]{7}|9999[0-9]{4}", text):
        with suppress(ValueError):
            return date.fromisoformat(text)
    return None


def _valid_rows(tables: Tables, name: str, codes: Mapping[str, tuple[str, ...] | None]) -> Any:
    """Return a table's sound rows. `codes` has the values of each column; None for a date."""
    rows = tables[name]
    for column, allowed in codes.items():
        cells = rows[column]
        wrong = ~cells.isin(allowed) if allowed else cells.map(_date).isna()
        rows = rows.drop(tables.refuse(name, wrong, column, "is not valid").index)
    return rows


class Calendar:
    """A feed's weekly services, with the exceptions on single dates."""

    def __init__(self, tables: Tables) -> None:
        ends = dict.fromkeys(("start_date", "end_date"))
        weekly = _valid_rows(tables, "calendar", dict.fromkeys(WEEKDAYS, ("0", "1")) | ends)
        codes = {"date": None, "exception_type": (_ADDED, _REMOVED)}
        dated = _valid_rows(tables, "calendar_dates", codes)
        self.services = frozenset((*weekly.service_id, *dated.service_id))
        read = date.fromisoformat
        self._weekly = [(read(r.start_date), read(r.end_date), r) for r in weekly.itertuples()]
        self._added = defaultdict[date, set[str]](set)
        self._removed = defaultdict[date, set[str]](set)
        for row in dated.itertuples():
            exceptions = self._added if row.exception_type == _ADDED else self._removed
            exceptions[read(row.date)].add(row.service_id)

    def running(self, day: date) -> frozenset[str]:
        """Return the services that run on a day."""
        usual = {
            row.service_id
            for first, last, row in self._weekly
            if first <= day <= last and getattr(row, WEEKDAYS[day.weekday()]) == "1"
        }
        added, removed = self._added.get(day, set()), self._removed.get(day, set())
        return frozenset((usual | added) - removed)

    def distinct_days(self) -> list[date]:
        """Return days with service, among which are the first and the last, and each kind of day.

        Between two dates that the calendar names, every week is like the one before.
        """
        named = {*self._added, *self._removed, *(end for own in self._weekly for end in own[:2])}
        latest = date.max - timedelta(7)
        near = {min(day, latest) + timedelta(shift) for day in named for shift in range(-7, 8)}
        if not (days := sorted(filter(self.running, near))):
            raise MapochoError("no trip of the feed runs on any day", "see its calendar")
        return days
