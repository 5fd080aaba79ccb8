"""How far the result of an appraisal may be from that of two exact equilibria."""

from collections.abc import Iterator

from ...certificate.solution import Solution, number

# In trials, a gap moved the benefit several times as far as a residual of the same size.
_GAP_WEIGHT = 5


def relative_error(solution: Solution) -> float:
    """Return the share by which a run's times and volumes may be off."""
    paths, riders = solution.bank.scenario.paths, solution.bank.scenario.strategies
    gaps = (each.relative_gap for each in (paths, riders and riders.crowding) if each)
    return solution.last_residual + _GAP_WEIGHT * sum(gaps)


def convergence_notes(solution: Solution) -> Iterator[str]:
    """Yield a warning if a run stopped above its own tolerance."""
    if (residual := solution.last_residual) > number(solution.options, "tolerance"):
        yield (
            f"The run in {solution.bank.address} did not converge: its flow residual is "
            f"{residual:.1e}. Run stgo again there."
        )
