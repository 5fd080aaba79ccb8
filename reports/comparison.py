"""What changes from a base to a project. Links and lines are matched by their names."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ..certificate.solution import Solution, is_solved
from ..common.arrays import Array, Floats, Ints, spread
from ..common.errors import MapochoError
from ..databank.bank import Bank
from ..databank.network.scenario import Assignment
from ..databank.network.shapes import link_ends
from ..formats.model_folder.staleness import stale_notes
from .benefits import user_benefits
from .indicators import line_figures, mode_totals, network_totals, require_results, riders_on_links
from .listings import Cell, Listing

# Above this flow residual, the noise of a run can be as large as a small project's benefit.
_QUIET_RESIDUAL = 1e-4


class LinkChanges(NamedTuple):
    """The volumes of a base and a project, on the links of either."""

    keys: Ints
    base: Floats
    project: Floats

    def in_use(self) -> "LinkChanges":
        """Return only the links that carry something in either bank."""
        used = (self.base > 0) | (self.project > 0)
        return LinkChanges(self.keys[used], self.base[used], self.project[used])


class Comparison(NamedTuple):
    """All that a project changes from its base, and warnings on how to read it."""

    summaries: list[Listing]
    details: list[Listing]  # by link or line, the largest change first
    links: dict[Assignment, LinkChanges]
    notes: list[str]

    @property
    def listings(self) -> list[Listing]:
        """The summaries, and then the details."""
        return [*self.summaries, *self.details]


_VOLUMES: dict[Assignment, tuple[str, Callable[[Bank], Floats]]] = {
    "auto": ("Auto volume by link", lambda bank: bank.view().doubles("volau", "link")),
    "transit": ("Transit riders by link", riders_on_links),
}


def compare(project: Bank, base: Bank) -> Comparison:
    """Set a project's results beside those of its base.

    STGO's results are compared whole or not at all, and other banks by their assignments.
    """
    banks = base, project
    summaries, details, links = [], [], {}
    notes = [note for bank in banks for note in stale_notes(bank)]
    for bank in banks:
        require_results(bank)
    if all(map(is_solved, banks)):
        before, after = (Solution(bank) for bank in banks)
        for each in (before, after):
            each.require_assignments()
        modes = changes("modes", "Trips by mode", "mode", mode_totals(before), mode_totals(after))
        benefits, of_benefits = user_benefits(after, before)
        summaries += [modes, benefits]
        notes += of_benefits + noise(before) + noise(after)
    for assignment, (title, volumes) in _VOLUMES.items():
        if all(bank.scenario.has_results(assignment) for bank in banks):
            keys = np.union1d(base.scenario.link_keys, project.scenario.link_keys)
            by_link = (spread(bank.scenario.link_keys, volumes(bank), keys) for bank in banks)
            links[assignment] = LinkChanges(keys, *by_link)
            details.append(_link_listing(f"{assignment}_links", title, links[assignment]))
    if not links:
        raise MapochoError("one bank has only auto results, and the other only transit results")
    if "transit" in links:
        details.append(_lines(base, project))
    old, new = map(network_totals, banks)
    both = [{name: each[name] for name in new if name in old} for each in (old, new)]
    summaries.insert(len(summaries) // 2, changes("totals", "Network totals", "total", *both))
    return Comparison(summaries, details, links, notes)


def noise(solution: Solution) -> list[str]:
    """Return a warning if a run stopped so early that its error may hide a small project."""
    if (residual := solution.last_residual) <= _QUIET_RESIDUAL:
        return []
    return [
        f"The run in {solution.bank.address} stopped at a flow residual of {residual:.1e}, "
        "which may hide a small project. Run stgo tolerance=1e-5 there."
    ]


def changes(
    name: str, title: str, what: str, base: Mapping[str, float], project: Mapping[str, float]
) -> Listing:
    """Return named figures of two runs side by side. One that a run lacks is 0 there."""
    rows: list[list[Cell]] = []
    for key in {**project, **base}:
        old, new = base.get(key, 0.0), project.get(key, 0.0)
        rows.append([key, old, new, new - old, 100 * (new / old - 1) if old else None])
    return Listing(name, title, (what, "base", "project", "change", "percent"), rows)


def _link_listing(name: str, title: str, changes: LinkChanges) -> Listing:
    keys, base, project = changes.in_use()
    i, j = link_ends(keys)
    columns: dict[str, Array] = {"i": i, "j": j, "base": base, "project": project}
    columns["change"] = project - base
    return Listing.of_columns(name, title, columns, np.abs(columns["change"]))


def _lines(base: Bank, project: Bank) -> Listing:
    old, new = line_figures(base), line_figures(project)
    names, first = np.unique(np.append(new["line"], old["line"]), return_index=True)
    columns: dict[str, Array] = {"line": names, "mode": np.append(new["mode"], old["mode"])[first]}
    for figure, prefix in (("boardings", ""), ("peak_load", "peak_")):
        before, after = (spread(each["line"], each[figure], names) for each in (old, new))
        columns |= {f"{prefix}base": before, f"{prefix}project": after}
        columns[f"{prefix}change"] = after - before
    title = "Boardings and peak load by line"
    return Listing.of_columns("lines", title, columns, np.abs(columns["change"]))
