"""The units of GMNS's links: brought to km and km/h, and checked whether stated or not."""

import re
import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import MapochoError
from ..gis.plausibility import detour, fitting_unit, is_plausible, straight_km
from ..job import Import
from ..options import KILOMETRES
from ..sheets.csv_reading import CsvFile
from .files import Link

_LENGTH_UNITS = {"km": r"km|kilomet(er|re)s?", "m": r"m|met(er|re)s?", "mi": r"mi|miles?"}
_LENGTH_UNITS |= {"ft": r"ft|foot|feet"}
_HOUR = r"(p|/|per)?(h|hr|hour)"
_KM_PER_HOUR = {
    rf"(k|km|kilomet(er|re)s?){_HOUR}": 1.0,
    rf"mph|(mi|miles?){_HOUR}": KILOMETRES["mi"],
    r"(m|met(er|re)s?)(p|/|per)(s|sec|second)": 3.6,
}
_HINT = "give the unit with --length-unit km, m, mi or ft"
_HALF_EQUATOR_KM = 20_000  # no coordinate is larger, which rules out some units
_SLOWEST, _FASTEST = 8, 135  # km/h, of the median road
_FULLEST_LANE, _UNLIMITED = 2600, 20_000  # vehicles an hour; connectors get the second, or more


def is_from_osm2gmns(file: CsvFile) -> bool:
    """Whether osm2gmns wrote a file. It uses degrees and metres, and writes no config.csv."""
    return bool({"osm_way_id", "osm_node_id"} & set(file.columns))


class Places(NamedTuple):
    """The nodes' coordinates, against which the lengths of links are checked.

    Unless they are known to be degrees, they may be that or any unit of length.
    """

    ids: Sequence[str]
    points: Floats
    are_known: bool  # to be degrees

    def straight(self, links: Sequence[Link]) -> list[Floats]:
        """Return the links' straight distances in km, for each unit that the points may be in."""
        row_of = {id: row for row, id in enumerate(self.ids)}
        rows = np.array([[row_of[end] for end in link.ends] for link in links], int)
        starts, ends = (self.points[column] for column in rows.reshape(-1, 2).T)
        may_be_degrees = (np.abs(self.points) <= (180, 90)).all()
        readings = [straight_km(starts, ends)] if may_be_degrees else []
        if not self.are_known:
            on_earth = _HALF_EQUATOR_KM / np.abs(self.points).max(initial=1)
            apart = np.hypot(*(ends - starts).T)
            readings += [apart * km for km in KILOMETRES.values() if km <= on_earth]
        return readings


def _length_unit(job: Import, file: CsvFile, stated: str) -> str:
    if job.options.length_unit:
        return job.options.length_unit
    if not stated:
        return "km" if "length" in file.columns and not is_from_osm2gmns(file) else "m"
    for unit, spellings in _LENGTH_UNITS.items():
        if re.fullmatch(spellings, stated, re.IGNORECASE):
            return unit
    raise MapochoError(f"the unit of length '{stated}' is not known", _HINT, file.header)


def _speed_factor(file: CsvFile, stated: str, length_unit: str) -> float:
    if not stated:
        return KILOMETRES["mi"] if length_unit in ("mi", "ft") else 1.0
    for spellings, factor in _KM_PER_HOUR.items():
        if re.fullmatch(spellings, re.sub(r"[\s_.]", "", stated), re.IGNORECASE):
            return factor
    hint = "in config.csv, write kph, mph or m/s"
    raise MapochoError(f"the unit of speed '{stated}' is not known", hint, file.header)


def _length_doubt(lengths: Floats, unit: str, straight: Sequence[Floats], is_known: bool) -> str:
    """Return why the lengths do not look as if they were in this unit; nothing if they do."""
    ratios = [ratio for each in straight if (ratio := detour(lengths, each))]
    units = [unit for unit in map(fitting_unit, ratios) if unit]
    if is_known and units and units[0] != unit:
        ratios = ratios[:1]
    elif not ratios or any(is_plausible(ratio * KILOMETRES[unit]) for ratio in ratios):
        return ""
    closest = min((ratio * KILOMETRES[unit] for ratio in ratios), key=lambda r: abs(np.log(r)))
    guess = f", and may be in {units[0]}" if units else ""
    return f"taken as {unit}, the lengths are {closest:,.4g} times the straight distances{guess}"


def in_kilometres(
    job: Import, file: CsvFile, links: Sequence[Link], config: Mapping[str, str], places: Places
) -> list[Link]:
    """Return the links in km, km/h and capacity per lane. A blank length is the straight line."""
    unit = _length_unit(job, file, stated := config.get("long_length", ""))
    speed_factor = _speed_factor(file, config.get("speed", ""), unit)
    straight, lengths = places.straight(links), np.array([link.length or 0.0 for link in links])
    if doubt := _length_doubt(lengths, unit, straight, places.are_known):
        is_guess = not (job.options.length_unit or stated)
        ratio = (detour(lengths, straight[0]) or 1) * KILOMETRES[unit]
        if is_guess and places.are_known and not is_plausible(ratio):
            raise MapochoError(doubt, _HINT, file.header)
        job.warn(file.header, f"{doubt}; {_HINT}")
    converted = []
    for row, link in enumerate(links):
        if link.length is None and not places.are_known:
            cause = "the length is blank, and the coordinates' system is not known"
            job.faults.append(MapochoError(cause, "give it with --crs", link.place))
            continue
        length = float(straight[0][row]) if link.length is None else link.length * KILOMETRES[unit]
        speed = link.speed and link.speed * speed_factor
        converted.append(link._replace(length=length, speed=speed))
    _check_speeds(job, file, converted)
    return _per_lane(job, file, converted)


def _check_speeds(job: Import, file: CsvFile, links: Sequence[Link]) -> None:
    speeds = [link.speed for link in links if link.speed and "c" in link.modes]
    if speeds and not _SLOWEST <= (median := statistics.median(speeds)) <= _FASTEST:
        found = f"the median free_speed of the roads comes to {median:.3g} km/h"
        job.warn(file.header, f"{found}; check the unit of speed in config.csv")


def _per_lane(job: Import, file: CsvFile, links: list[Link]) -> list[Link]:
    """Return the links with a lane's capacity, as in GMNS. osm2gmns 1.0 gives all lanes'."""

    def is_for_all_lanes(link: Link) -> bool:
        most = min(_FULLEST_LANE * (link.lanes or 1), _UNLIMITED)
        return _FULLEST_LANE < (link.capacity or 0) < most

    if not (high := list(filter(is_for_all_lanes, links))):
        return links
    found = f"{high[0].place}: {len(high):,} link(s) have a capacity above {_FULLEST_LANE:,} a lane"
    if not is_from_osm2gmns(file):
        job.warnings.append(f"{found}; if it is that of all lanes, enter: calc ul2 = ul2 / lanes")
        return links
    job.warnings.append(f"{found}, so every capacity is taken as osm2gmns's, for all the lanes")
    return [
        link._replace(capacity=link.capacity and link.capacity / (link.lanes or 1))
        for link in links
    ]
