"""On which days a GTFS feed's services run."""

import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

from ...common.errors import MapochoError
from .tables import WEEKDAYS, Tables


def _date(text: str) -> date | None:
    with suppress(ValueError):
        return (
            date.fromisoformat(text) if re.fullmatch(r"[1-8][0-9]{7}|9999[0-9]{4}", text) else None
        )
    return None


def _valid_rows(tables: Tables, name: str, codes: Mapping[str, tuple[str, ...] | None]) -> Any:
    """`codes` has the values that each column may hold; None for a date."""
    rows = tables[name]
    for column, allowed in codes.items():
        cells = rows[column]
        wrong = ~cells.isin(allowed) if allowed else cells.map(_date).isna()
        rows = rows.drop(tables.refuse(name, wrong, column, "is not valid").index)
    return rows


class Calendar:
    def __init__(self, tables: Tables) -> None:
        ends = dict.fromkeys(("start_date", "end_date"))
        weekly = _valid_rows(tables, "calendar", dict.fromkeys(WEEKDAYS, ("0", "1")) | ends)
        dated = _valid_rows(tables, "calendar_dates", {"date": None, "exception_type": ("1", "2")})
        self.services = frozenset((*weekly.service_id, *dated.service_id))
        self._weekly = [
            (
                row.service_id,
                date.fromisoformat(row.start_date),
                date.fromisoformat(row.end_date),
                row,
            )
            for row in weekly.itertuples()
        ]
        self._added, self._removed = (
            defaultdict[date, set[str]](set),
            defaultdict[date, set[str]](set),
        )
        for service, day, kind in zip(
            dated.service_id, dated.date, dated.exception_type, strict=True
        ):
            (self._added if kind == "1" else self._removed)[date.fromisoformat(day)].add(service)

    def running(self, day: date) -> frozenset[str]:
        usual = {
            service
            for service, first, last, row in self._weekly
            if first <= day <= last and getattr(row, WEEKDAYS[day.weekday()]) == "1"
        }
        return frozenset(
            usual.union(self._added.get(day, ())).difference(self._removed.get(day, ()))
        )

    def distinct_days(self) -> list[date]:
        """Return days with service, among which are the first and the last, and each kind of day.

        Between two dates that the calendar names, every week is like the one before.
        """
        named = {*self._added, *self._removed, *(end for own in self._weekly for end in own[1:3])}
        latest = date.max - timedelta(7)
        near = {min(day, latest) + timedelta(shift) for day in named for shift in range(-7, 8)}
        if not (days := sorted(filter(self.running, near))):
            raise MapochoError("no trip of the feed runs on any day", "see its calendar")
        return days
