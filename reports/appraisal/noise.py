"""How far the result of an appraisal may be from that of two exact equilibria."""

from collections.abc import Iterator

from ...certificate.solution import Solution, number


def relative_error(solution: Solution) -> float:
    """Return the share by which a run's times and volumes may be off."""
    paths = solution.bank.scenario.paths
    return solution.last_residual + (paths.relative_gap if paths else 0)


def convergence_notes(solution: Solution) -> Iterator[str]:
    """Yield a warning if a run stopped above its own tolerance."""
    if (residual := solution.last_residual) > number(solution.options, "tolerance"):
        yield (
            f"The run in {solution.bank.storage.path} did not converge: its flow residual is "
            f"{residual:.1e}. Run stgo again there."
        )
