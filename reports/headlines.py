"""A bank's results as a few named figures, by which many runs can be set side by side."""

from contextlib import suppress

from ..certificate.solution import Solution, is_solved
from ..common.errors import MapochoError
from ..databank.bank import Bank
from .benefits import user_benefits
from .indicators import mode_totals, network_totals


def _solution(bank: Bank) -> Solution | None:
    """Return STGO's results; None if they are missing, or a later assignment replaced a part."""
    paths, vehicles = bank.scenario.paths, bank.matrices.find('mf"vehicle_demand"', any_case=False)
    is_own = paths and [each.demand for each in paths.setup.classes] == [str(vehicles)]
    is_whole = is_own and is_solved(bank) and bank.scenario.has_results("transit")
    return Solution(bank) if is_whole else None


def headlines(bank: Bank, base: Bank | None = None) -> dict[str, float]:
    """Return the main figures that a bank's results allow, with the benefit against any base."""
    figures: dict[str, float] = {}
    with suppress(MapochoError):  # a macro may leave any part of its results out
        figures |= network_totals(bank)
        if solution := _solution(bank):
            figures |= {f"trips_{mode}": trips for mode, trips in mode_totals(solution).items()}
            figures["loops"] = len(solution.result_rows("convergence"))
            figures["residual"] = solution.last_residual
            if before := base and _solution(base):
                total = user_benefits(solution, before)[0].records()[-1]
                benefits = {f"benefit_{unit}": total[unit] for unit in ("hours", "money")}
                figures |= {name: of for name, of in benefits.items() if isinstance(of, float)}
    return figures


def scalars(bank: Bank) -> dict[str, float]:
    """Return a bank's scalars as a macro's own indicators, leaving out STGO's usual_step."""
    found = [each for each in bank.matrices if each.kind == "ms" and each.name != "usual_step"]
    return {each.name or each.key: float(bank.matrices.value(each)) for each in found}
