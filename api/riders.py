"""The methods of a bank that list the riders of its saved transit strategies."""

from pathlib import Path

from .access import StrPath
from .frames import Frame, frame_of
from .operations.arguments import count
from .operations.results.named_elements import Named
from .operations.results.rider_tables import pair_table, station_table, transfer_table
from .operations.results.riders import Selection, find_riders, marks_of
from .operations.results.routes import list_journeys, zone_positions
from .operations.results.tables import Columns
from .reports.files import save_sheet
from .views import Views


class Riders(Views):
    """The part of `Bank` that returns tables of transit riders. It changes nothing.

    Lines, links and nodes are given as in `select_riders`. The tables are for all classes unless
    `transit_class` names one, and `demand` stands in for its trips. `into` also saves the table.
    """

    def riders(
        self,
        lines: Named = None,
        *,
        links: Named = None,
        nodes: Named = None,
        stops: Named = None,
        segments: str | None = None,
        transit_class: str | None = None,
        demand: str | None = None,
        into: StrPath | None = None,
        scenario: int | None = None,
    ) -> Frame:
        """Return the trips that `select_riders` would select, by origin and destination.

        `share` is their part of the pair's trips. `into` also saves them, as .csv or .xlsx.
        """
        with self._looking(scenario) as work:
            marks = marks_of(work, Selection(lines, links, nodes, stops, segments))
            found = find_riders(work, marks, transit_class, demand)
            return _table("riders", pair_table(work.bank, found), into)

    def transfers(
        self,
        lines: Named = None,
        *,
        stops: Named = None,
        by_stop: bool = False,
        transit_class: str | None = None,
        demand: str | None = None,
        into: StrPath | None = None,
        scenario: int | None = None,
    ) -> Frame:
        """Return the trips that change from line to line, on the saved strategies (module 6.28).

        A transfer counts if it leaves or boards one of the `lines`, and does either at one of the
        `stops`. It may have a walk. `by_stop` lists each two stops apart.
        """
        with self._looking(scenario) as work:
            columns = transfer_table.run(work, lines, stops, by_stop, transit_class, demand)
            return _table("transfers", columns, into)

    def stations(
        self,
        lines: Named = None,
        *,
        last_lines: Named = None,
        transit_class: str | None = None,
        demand: str | None = None,
        into: StrPath | None = None,
        scenario: int | None = None,
    ) -> Frame:
        """Return the trips from station to station, on the saved strategies (module 6.28).

        A trip counts from its first boarding of one of the `lines` to its last alighting from one
        of them, or from one of the `last_lines`.
        """
        with self._looking(scenario) as work:
            columns = station_table.run(work, lines, last_lines, transit_class, demand)
            return _table("stations", columns, into)

    def journeys(
        self,
        origin: int,
        destination: int,
        *,
        first: int = 10,
        transit_class: str | None = None,
        into: StrPath | None = None,
        scenario: int | None = None,
    ) -> Frame:
        """Return the likeliest transit paths between two zones, leg by leg (module 6.28).

        A walk has no line. If there are more than `first` paths, a warning gives their share.
        """
        with self._looking(scenario) as work:
            pair = zone_positions(work.bank, origin, destination)
            journeys = list_journeys.run(work, transit_class, *pair, count(first, "first"))
            if note := journeys.note():
                work.warn(note)
            return _table("journeys", journeys.columns, into)


def _table(title: str, columns: Columns, into: StrPath | None) -> Frame:
    if into is not None:
        save_sheet(Path(into), title, columns)
    return frame_of(columns)
