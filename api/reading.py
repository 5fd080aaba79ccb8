"""The methods of a bank that only read it."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from .access import Access, StrPath, one_call
from .certificate.verdict import Certificate, certify
from .common.arrays import Floats, Ints
from .databank.ensembles import ensemble_name
from .databank.network.scenario import KINDS, Kind
from .formats.listings import element_columns
from .formats.options import ExportOptions, options_from
from .frames import Frame, frame_of, frame_of_rows, table_frame
from .operations.results.tables import by_line


class Reading(Access):
    """The part of `Bank` that returns copies of what the bank holds, and changes nothing."""

    @property
    def zones(self) -> Ints:
        """The zones' numbers, in the order of every matrix."""
        with self._reading() as bank:
            return bank.zones.copy()

    @property
    def scenario(self) -> int:
        """The current scenario's number."""
        with self._reading() as bank:
            return bank.scenario.number

    def matrix(self, name: str, scenario: int | str | None = None) -> Floats:
        """Return a copy of a matrix, as doubles: by name, as `mf7` or as `mo"name"`.

        A full matrix is by origin and destination; a scalar has no dimensions. `NO_PATH` marks the
        pairs that a skim cannot join.
        """
        with self._reading(scenario) as bank:
            return np.array(bank.matrices.read(bank.matrices.get(name)), np.float64)

    def matrices(self) -> Frame:
        """List the matrices."""
        with self._reading() as bank:
            rows = [(m.key, m.name, m.description, m.stamp, m.protected) for m in bank.matrices]
        return frame_of_rows(("matrix", "name", "description", "written", "protected"), rows)

    def scenarios(self) -> Frame:
        """List the scenarios, with their sizes."""
        with self._reading() as bank:
            rows = [
                (s.number, s.title, len(s.centroids), *map(s.count, KINDS), bank.name_of(s))
                for s in bank.scenarios
            ]
        columns = "scenario", "title", "zones", *(f"{kind}s" for kind in KINDS), "name"
        return frame_of_rows(columns, rows)

    def _elements(self, kind: Kind, scenario: int | str | None) -> Frame:
        with self._reading(scenario) as bank:
            return frame_of(element_columns(bank, kind))

    def nodes(self, scenario: int | str | None = None) -> Frame:
        """Return the nodes `i`, with their attributes and results."""
        return self._elements("node", scenario)

    def links(self, scenario: int | str | None = None) -> Frame:
        """Return the links `i`, `j`, with their attributes and results."""
        return self._elements("link", scenario)

    def turns(self, scenario: int | str | None = None) -> Frame:
        """Return the turns from `i` through `j` to `k`, with their attributes and results."""
        return self._elements("turn", scenario)

    def lines(self, scenario: int | str | None = None) -> Frame:
        """Return the transit lines, with their attributes."""
        return self._elements("line", scenario)

    def segments(self, scenario: int | str | None = None) -> Frame:
        """Return each line's segments, from 1, with their attributes and results."""
        return self._elements("segment", scenario)

    def line_results(self, scenario: int | str | None = None) -> Frame:
        """Return each line's boardings, peak load and the like (module 6.21)."""
        with self._reading(scenario) as bank:
            return frame_of(by_line(bank.view()))

    def functions(self) -> dict[str, str]:
        """Return each function's expression."""
        with self._reading() as bank:
            return dict(bank.functions)

    def ensemble(self, name: str) -> Ints:
        """Return each zone's group in one of ga to gz."""
        with self._reading() as bank:
            return bank.groups(ensemble_name(name))

    def tables(self) -> list[str]:
        """List the tables."""
        with self._reading() as bank:
            return sorted(bank.tables)

    def table(self, name: str) -> Frame:
        """Return a table. Columns that hold only numbers are numeric, with NaN for a blank."""
        with self._reading() as bank:
            return table_frame(bank.table(name))

    def history(self) -> Frame:
        """List the steps that made the bank (module 1.21)."""
        with self._reading() as bank:
            rows = [step[:5] for step in bank.storage.catalogue.steps()]
        return frame_of_rows(("step", "time", "version", "command", "outcome"), rows)

    def export(self, name: str, file: StrPath, **options: Any) -> None:
        """Write a file, as `mapocho export` does (modules 2.14, 2.24 and 3.14)."""
        from .formats.exporting import plan_export

        with one_call(False) as screen, self._reading() as bank:
            given = options_from(ExportOptions, options)
            plan_export(bank, name, Path(file), given, screen.warn).write()

    def certify(self, tolerance: float | None = None) -> Certificate:
        """Measure how far STGO's results are from an equilibrium. See `ok` and `findings`."""
        with self._reading() as bank:
            return certify(bank, tolerance)

    def compare(self, base: StrPath | int) -> dict[str, Frame]:
        """Return the tables of `mapocho compare` against a bank, or a scenario of this one."""
        from .reports.comparison import compare

        with (
            one_call(False) as screen,
            self._reading() as bank,
            self._reading_base(base, bank, screen) as other,
        ):
            comparison = compare(bank, other)
            screen.warnings += comparison.notes
        return {each.name: frame_of_rows(each.columns, each.rows) for each in comparison.listings}

    def appraise(
        self,
        base: StrPath | int,
        file: StrPath | None = None,
        *,
        investment: float | None = None,
        discount_rate: float | None = None,
        life: int | None = None,
        annual_factor: float | None = None,
    ) -> dict[str, Frame]:
        """Return the tables of `mapocho appraise`, with this bank as the project.

        `file` names a workbook to write. The keywords override the table appraisal.
        """
        from .reports.appraisal.account import appraise

        terms = {"investment": investment, "discount_rate": discount_rate, "life": life}
        with (
            one_call(False) as screen,
            self._reading() as bank,
            self._reading_base(base, bank, screen) as other,
        ):
            appraisal = appraise(bank, other, **terms, annual_factor=annual_factor)
            screen.warnings += appraisal.notes
        if file is not None:
            appraisal.save(Path(file))
        return {n: frame_of_rows(each.columns, each.rows) for n, each in appraisal.listings.items()}

    def report(
        self, file: StrPath, against: StrPath | int | None = None, tolerance: float | None = None
    ) -> None:
        """Write one self-contained page of charts and maps."""
        from .reports.page import write_report

        with (
            one_call(False) as screen,
            self._reading() as bank,
            nullcontext() if against is None else self._reading_base(against, bank, screen) as base,
        ):
            screen.warnings += write_report(Path(file), bank, base, tolerance)
