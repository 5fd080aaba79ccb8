"""The methods of a bank that sum up its values, as the console's commands of the same names do."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .access import Access, StrPath, one_call
from .common.errors import MapochoError
from .frames import Frame, frame_of
from .interpreter.console.verbs import split_list
from .operations.bank.subjects import elements_of
from .operations.coding.checking import find_faults
from .operations.network.aggregation import aggregate
from .operations.results.load_tables import load_profile, overloads
from .operations.results.loads import period_of
from .operations.workspace import Workspace
from .reports.files import save_profile, save_sheet


class Views(Access):
    """The part of `Bank` that returns summaries, and may also save them. It changes nothing."""

    @contextmanager
    def _looking(self, scenario: int | str | None) -> Iterator[Workspace]:
        with one_call(False) as screen, self._reading(scenario) as bank:
            yield Workspace(bank, screen.warn)

    def load_profile(
        self,
        line: str,
        *,
        period: float | None = None,
        into: StrPath | None = None,
        scenario: int | str | None = None,
    ) -> Frame:
        """Return a line's alightings, boardings and riders by node, with its seats and places.

        `period` is in hours; by default it is the last transit assignment's. `into` also saves it,
        as a picture (.png, .svg) or as a table (.csv, .xlsx).
        """
        with self._looking(scenario) as work:
            bank = work.bank
            profile = load_profile(bank.view(), str(line), period_of(bank.scenario, period))
            if into is not None:
                save_profile(Path(into), profile)
        return frame_of(profile.stops)

    def overloads(
        self,
        *,
        where: str = "",
        by_line: bool = False,
        period: float | None = None,
        into: StrPath | None = None,
        scenario: int | str | None = None,
    ) -> Frame:
        """Return the segments that have more riders than places, the worst first.

        `where` is a test, such as "mode=b". `by_line` keeps only the worst of each line. `period`
        is in hours; by default it is the last transit assignment's. `into` also saves the table, as
        .csv or .xlsx.
        """
        with self._looking(scenario) as work:
            columns = overloads(work, period_of(work.bank.scenario, period), where, by_line)
            if into is not None:
                save_sheet(Path(into), "overloads", columns)
        return frame_of(columns)

    def check_network(self, *, scenario: int | str | None = None) -> Frame:
        """Return the network's islands, dead ends, lost zones, stops without access, odd lengths.

        A fault is at the node `i` or, if `j` is not 0, on that link.
        """
        with self._looking(scenario) as work:
            return frame_of(find_faults.run(work))

    def aggregate(
        self,
        expressions: str | Sequence[str],
        by: str | Sequence[str],
        *,
        operator: str = "sum",
        where: str = "",
        into: StrPath | None = None,
        scenario: int | str | None = None,
    ) -> Frame:
        """Return the sum, mean, min or max of some expressions, with a row for each group.

        Network attributes are grouped `by` any attributes of the element or of its line, such as
        "mode", "line" or "vehicle". Matrices are grouped by one ensemble or two, and a table's
        columns by others. `where` is a test. `into` also saves the table, as .csv or .xlsx.
        """
        with self._looking(scenario) as work:
            if not (texts := _listed(expressions)):
                raise MapochoError("name an expression to aggregate")
            elements = elements_of(work, texts, {"where": where})
            columns = aggregate(work.bank, elements, texts, _listed(by), operator).columns()
            if into is not None:
                save_sheet(Path(into), "aggregate", columns)
        return frame_of(columns)


def _listed(texts: str | Sequence[str]) -> list[str]:
    return split_list(texts if isinstance(texts, str) else ",".join(map(str, texts)))
