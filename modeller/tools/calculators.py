"""The network calculator, and the tools that calculate matrices."""

from typing import Any

from ..errors import ArgumentError
from .forms import AGGREGATIONS
from .registry import attribute_id, chosen, matrix_id, processors, result_id, scenario_of, tool
from .specifications import decoded, limits_of, read_spec


@tool("network_calculation.network_calculator")
def network_calculator(specification: Any, scenario: Any = None, full_report: bool = False) -> Any:
    """Calculate an attribute, and return figures of the values. A list is taken in turn."""
    if isinstance(given := decoded(specification), list | tuple):
        return [network_calculator(each, scenario, full_report) for each in given]
    spec, place = read_spec(given, "NETWORK_CALCULATION"), scenario_of(scenario)
    request = {
        "result": attribute_id(place, spec["result"]),
        "expression": " ".join(str(spec.needed("expression")).split()),
        "selections": spec.part("selections"),
        "combination": AGGREGATIONS.get(spec["aggregation"], ""),
        "with_table": bool(full_report),
    }
    if request["result"]:
        return place._change("calculate_network", **request)
    return place._connection.ask("calculate_network", place.number, **request)


@tool("matrix_calculation.matrix_calculator")
def matrix_calculator(specification: Any, scenario: Any = None, num_processors: Any = None) -> Any:
    """Calculate a matrix, and return figures of the values. A list is taken in turn."""
    if isinstance(given := decoded(specification), list | tuple):
        return [matrix_calculator(each, scenario, num_processors) for each in given]
    spec, place = read_spec(given, "MATRIX_CALCULATION"), scenario_of(scenario)
    over = {"origins": "p", "destinations": "q"}
    request = {
        "result": result_id(place, spec["result"], None),
        "expression": " ".join(str(spec.needed("expression")).split()),
        "operators": {over[name]: each for name, each in spec.part("aggregation").items()},
        "limits": limits_of(place, spec.part("constraint")),
    }
    run = place._connection.call if request["result"] else place._connection.ask
    with processors(num_processors):
        return run("calculate_matrices", place.number, **request)


@tool("matrix_calculation.matrix_balancing")
def matrix_balancing(specification: Any, scenario: Any = None) -> dict[str, Any]:
    """Scale a matrix to its origin and destination totals."""
    spec, place = read_spec(specification, "MATRIX_BALANCING"), scenario_of(scenario)
    results = {
        "od_balanced_values": "mf",
        "origin_coefficients": "mo",
        "destination_coefficients": "md",
    }
    found = place._connection.call(
        "balance_cells",
        place.number,
        seed=matrix_id(place, spec.needed("od_values_to_balance"), "mf"),
        totals=[
            matrix_id(place, spec.needed("origin_totals"), "mo"),
            matrix_id(place, spec.needed("destination_totals"), "md"),
        ],
        results=[
            result_id(place, spec.part("results")[key], kind) for key, kind in results.items()
        ],
        limits=limits_of(place, spec.part("constraint")),
        iterations=spec.get("max_iterations", 100),
        tolerance=spec.get("max_relative_error", 0.0001),
        allowed=spec.get("allowable_difference", 0),
    )
    return {
        "stopping_criterion": "MAX_RELATIVE_ERROR" if found["converged"] else "MAX_ITERATIONS",
        "iterations": [
            {"number": n, "relative_error": e} for n, e in enumerate(found["errors"], 1)
        ],
    }


@tool("matrix_calculation.matrix_triple_index_operation")
def matrix_triple_index_operation(specification: Any, scenario: Any = None) -> Any:
    """Combine two matrices over the intermediate zones, and return figures of the values."""
    spec, place = read_spec(specification, "MATRIX_TRIPLE_INDEX_OPERATION"), scenario_of(scenario)
    if len(second := [each for each in ("kq", "qk") if spec[f"{each}_operand"]]) != 1:
        raise ArgumentError("give either kq_operand or qk_operand")
    terms: list[Any] = [
        ("", matrix_id(place, spec.needed("pk_operand")), "pk"),
        (
            spec.needed("combination_operator"),
            matrix_id(place, spec[f"{second[0]}_operand"]),
            second[0],
        ),
    ]
    for mask in spec["masks"] or ():
        if len(operands := mask.keys() - {"operator"}) != 1:
            raise ArgumentError("a mask has one of pq_operand, k_operand and constant_operand")
        if (key := operands.pop()) == "constant_operand":
            terms.append((mask.needed("operator"), float(mask[key]), ""))
        else:
            kinds, indices = (("mo", "md"), "kk") if key == "k_operand" else ((), "pq")
            terms.append((mask.needed("operator"), matrix_id(place, mask[key], *kinds), indices))
    return place._connection.call(
        "convolve_cells",
        place.number,
        terms=terms,
        contraction=spec.needed("contraction_operator"),
        results=[result_id(place, spec[key]) for key in ("result", "index_result")],
        limits=limits_of(place, spec.part("constraint")),
    )


@tool("matrix_calculation.matrix_controlled_rounding")
def matrix_controlled_rounding(
    demand_to_round: Any,
    rounded_demand: Any,
    min_demand: float = 1.0,
    values_to_round: str = "SMALLER_THAN_MIN",
    scenario: Any = None,
) -> None:
    """Round trips to multiples of `min_demand`, and keep their totals."""
    place, ways = scenario_of(scenario), {"SMALLER_THAN_MIN": False, "ALL_NON_ZERO": True}
    place._connection.call(
        "round_cells",
        place.number,
        demand=matrix_id(place, demand_to_round, "mf"),
        result=result_id(place, matrix_id(place, rounded_demand)),
        step=min_demand,
        everywhere=chosen(values_to_round, "values_to_round", ways),
    )
