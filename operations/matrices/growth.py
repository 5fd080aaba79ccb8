"""Each zone's growth to a future year, from a table by zone or by group of zones."""

from collections.abc import Mapping

import numpy as np

from ...common.arrays import UNREACHABLE, Mask
from ...common.errors import MapochoError, some
from ...common.numbers import read_integer, read_moderate
from ...databank.bank import Bank
from ...databank.ensembles import GROUP, ensemble_name
from ...formats.faults import Findings, noting
from ...formats.model_folder.tables import Column, amount, free_text, number_that, whole
from ...formats.sheets.given_tables import Shape, read_given
from ..declaration import operation
from ..workspace import Workspace

_FACTOR = Column(amount, "")
_GROWTH = Shape(
    "growth factors",
    {
        "zone": Column(whole, ""),
        "group": Column(free_text, ""),
        **dict.fromkeys(("factor", "origins", "destinations"), _FACTOR),
        "percent_a_year": Column(number_that(lambda rate: rate > -100, "be above -100"), ""),
    },
    needs_one_of=("factor", "origins", "destinations", "percent_a_year"),
    aliases={"productions": "origins", "attractions": "destinations"},
)


@operation(writes={"origins": "mo", "destinations": "md"}, python=True)
def growth_factors(
    work: Workspace,
    growth: str,
    *,
    origins: str,
    destinations: str,
    ensemble: str | None = None,
    years: float | None = None,
) -> None:
    """Store each zone's growth factors in two vectors (module 3.32).

    `growth` is a file or table. A row is for a zone, for a group such as ga3 or a group of
    `ensemble`, or with neither for all other zones. It has a factor, or one for origins and one for
    destinations, or a percent_a_year that compounds over `years`.
    """
    bank, found = work.bank, Findings()
    rows = read_given(bank, growth, _GROWTH, work.warn)
    span = None if years is None else read_moderate(str(years), "years")
    if span is not None and not any(row.cells["percent_a_year"] for row in rows):
        work.warn("no row has a percent_a_year, so the years have no effect")
    factors, rank = np.ones((len(bank.zones), 2)), np.zeros(len(bank.zones), int)
    for place, cells in rows:
        with noting(found.faults, place):
            # A zone's own row goes before its group's, and that before the row for all others.
            own, zones = (
                3 if cells["zone"] else 2 if cells["group"] else 1,
                _zones(bank, cells, ensemble),
            )
            if (twice := zones & (rank == own)).any():
                raise MapochoError(f"zone {bank.zones[twice][0]} already has its growth")
            factors[zones & (rank < own)], rank[zones & (rank < own)] = _factors(cells, span), own
    found.raise_faults("in the growth factors")
    if len(absent := bank.zones[rank == 0]):
        work.warn(f"{len(absent)} zone(s) have no row, and do not grow: {some(absent.tolist())}")
    vectors = bank.matrices.for_result(origins, "mo"), bank.matrices.for_result(destinations, "md")
    for vector, values in zip(vectors, factors.T, strict=True):
        bank.matrices.write(vector, values.copy())


def _zones(bank: Bank, cells: Mapping[str, str], ensemble: str | None) -> Mask:
    zone, group = cells["zone"], cells["group"]
    if zone and group:
        raise MapochoError("a row is for a zone or for a group, and not for both")
    if named := GROUP.fullmatch(group):
        ensemble, group = named[1], named[2]
    if group and not ensemble:
        raise MapochoError(f"group {group} is of no ensemble", "write ga3, or give the ensemble")
    if ensemble and group:
        chosen = bank.groups(ensemble_name(ensemble)) == read_integer(group, "the group")
    else:
        chosen = bank.zones == int(zone) if zone else np.ones(len(bank.zones), bool)
    if not chosen.any():
        raise MapochoError(f"there is no zone {zone or f'in group {group} of {ensemble}'}")
    return np.asarray(chosen)


def _factors(cells: Mapping[str, str], years: float | None) -> list[float]:
    ends, rate = [cells["origins"], cells["destinations"]], cells["percent_a_year"]
    if sum(map(bool, (cells["factor"], rate, any(ends)))) != 1 or any(ends) != all(ends):
        raise MapochoError("give a factor, or both origins and destinations, or a percent_a_year")
    if not rate:
        return [float(each or cells["factor"]) for each in ends]
    if years is None:
        raise MapochoError("a percent_a_year needs the number of years")
    if years * np.log1p(float(rate) / 100) > np.log(UNREACHABLE):
        raise MapochoError(f"{rate} % a year for {years:g} years is too much growth")
    return [(1 + float(rate) / 100) ** years] * 2
