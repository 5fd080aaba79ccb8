"""The certificate of a bank: each condition's residual against its limit, and what that means."""

from typing import NamedTuple

import numpy as np

from ..common.numbers import read_number
from ..databank.bank import Bank
from .demand_conditions import DemandChecks
from .network_conditions import check_network
from .periods import check_periods, period_rows
from .residuals import CONDITIONS, Finding, Residuals
from .solution import MissingResultError, Solution

_USUAL_TOLERANCE = "0.001"


class Certificate(NamedTuple):
    """Whether a bank's STGO results are an equilibrium, condition by condition."""

    tolerance: float
    findings: list[Finding]  # none if a result is missing
    notes: list[str]

    @property
    def ok(self) -> bool:
        """Whether there are results, and they meet every condition."""
        return bool(self.findings) and all(each.ok for each in self.findings)

    @property
    def verdict(self) -> str:
        """The outcome in one sentence."""
        if self.ok:
            tolerance = f"a tolerance of {self.tolerance:g}"
            return f"Certified: the results are an equilibrium to {tolerance}."
        failed = ", ".join(each.condition for each in self.findings if not each.ok)
        return f"Not certified: {f'above the limit are {failed}' if failed else 'no results'}."

    def __repr__(self) -> str:
        """A table for the eye, at the command line and in a notebook."""
        rows = [
            f"{each.condition:<18} {each.residual:8.1e} {each.limit:8.1e}  {each.outcome}"
            for each in self.findings
        ]
        table = [f"{'condition':<18} {'residual':>8} {'limit':>8}", *rows, ""] if rows else []
        return "\n".join([*table, self.verdict, *self.notes])


def certify(bank: Bank, tolerance: float | None = None) -> Certificate:
    """Check a bank's STGO results against every condition of an equilibrium.

    The tolerance is by default the model's own. What a run was told to accept has no say.
    """
    solution = Solution(bank)
    if tolerance is None:
        tolerance = read_number(solution.settings.get("tolerance") or _USUAL_TOLERANCE, "tolerance")
    found = Residuals(bank, tolerance)
    try:
        # An edited result may be absurd, and then shows as an infinite residual.
        with np.errstate(over="ignore", invalid="ignore"):
            _check(solution, found)
    except MissingResultError as missing:
        return Certificate(tolerance, [], [f"{missing.cause}; {missing.hint}"])
    findings = list(found.worst.values())
    return Certificate(tolerance, findings, _diagnose({f.condition for f in findings if not f.ok}))


def _check(solution: Solution, found: Residuals) -> None:
    if not (rows := period_rows(solution)):
        return DemandChecks(solution, *check_network(solution, found), found).run()
    periods = {row["period"]: Solution(solution.bank.at(row["scenario"])) for row in rows}
    for period, own in periods.items():
        _check(own, of_period := Residuals(own.bank, found.tolerance))
        for each in of_period.worst.values():
            found.note(each.condition, each.residual, f"{period}: {each.where}".rstrip(": "))
    return check_periods(solution, periods, found)


def _diagnose(failed: set[str]) -> list[str]:
    """Return the likely cause of the conditions that failed, and what to do about it."""
    broken = {name for name in failed if CONDITIONS[name].is_exact}
    # No one edit can upset both: logsums and trips are each checked against the network alone.
    if {"logsums", "trips"} <= broken and "costs" not in broken:
        return [
            "The results come from other cost formulas than those of the standard macro, which "
            "are the only ones that can be certified; or an input was changed after the run."
        ]
    if broken:
        return ["A result or an input was changed after the run. Run stgo again."]
    if failed:
        return [
            "The run stopped short, or an input was changed after the run. "
            "Run stgo again; to a lower tolerance, if it had converged."
        ]
    return []
