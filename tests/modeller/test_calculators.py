"""The network calculator, and the tools that calculate matrices."""

import json

import numpy as np
import pytest
from pytest import approx

import mapocho as api

from .support import (
    assert_replays,
    assign_cars,
    attributes,
    calculate,
    inro,
    matrices,
    on_roads,
    on_segments,
    tool,
)

CELLS = np.arange(1.0, 17).reshape(4, 4)


@pytest.fixture
def cells(bank):
    """mf3, named time, holds CELLS."""
    tool("data.matrix.create_matrix")("mf3", "time").set_numpy_data(CELLS)
    return matrices(bank, "mf4", "mf5", "mo1", "md1", "ms1")


def compute(result, expression, **keys):
    spec = {"type": "MATRIX_CALCULATION", "result": result, "expression": expression}
    return tool("matrix_calculation.matrix_calculator")(
        json.dumps(spec | keys), num_processors="max"
    )


def test_the_network_calculator_stores_and_reports(town):
    assign_cars()
    report = calculate("ul3", "2 * length", link="type=2")
    assert on_roads(town, "data3") == [6, 0, 8, 10]
    assert [report[key] for key in ("sum", "minimum", "maximum", "average")] == [24, 6, 10, 8]
    calculate("length", "length", link="all")
    assert calculate(None, "volau * length", link="all")["sum"] == approx(2000 * 9 + 1000 * 12)


def test_the_network_calculator_aggregates(town):
    attributes(town, "LINK", "@buses")
    calculate("@buses", "60 / hdw", "+", link="all", transit_line="mode=b")
    assert on_roads(town, "@buses") == [5, 0, 5 + 2, 2 + 10]
    calculate("us2", "length", link="i=12", transit_line="all")
    assert on_segments(town, "data2") == [0, 0, 4, 4, 0, 0]
    with pytest.raises(inro("emme.core.exception").Error, match="give an aggregation"):
        calculate("@buses", "hdw", link="all", transit_line="all")
    with pytest.raises(inro("emme.core.exception").ExistenceError, match="did you mean @buses"):
        calculate("@busses", "1", link="all")


def test_the_matrix_calculator(cells):
    full, _, origins, _, _ = cells
    compute("mf4", 'mf3 + mf"time" + mftime + time')
    assert full.get_numpy_data() == approx(4 * CELLS)
    compute("mo1", "time", aggregation={"origins": None, "destinations": ".max."})
    assert origins.get_numpy_data().tolist() == [4, 8, 12, 16]
    both = {"origins": "+", "destinations": "+"}
    assert compute("ms1", "time", aggregation=both)["result"] == cells[4].data == 136
    assert compute(None, "time")["maximum"] == 16
    assert_replays()


@pytest.mark.parametrize(("condition", "chosen"), [("INCLUDE", [6, 7, 10]), ("EXCLUDE", [11])])
def test_a_constraint_leaves_the_other_cells(cells, condition, chosen):
    values = {"od_values": "time", "interval_min": 0, "interval_max": 10, "condition": condition}
    zones = {"origins": "2-3", "destinations": "2;3"}
    cells[0].initialize(-1)
    compute("mf4", "time", constraint={"by_zone": zones, "by_value": values})
    assert cells[0].get_numpy_data() == approx(np.where(np.isin(CELLS, chosen), CELLS, -1))


def test_balancing(cells):
    full, seed, origins, destinations, _ = cells
    seed.initialize(1)
    origins.set_numpy_data([10, 20, 30, 40])
    destinations.set_numpy_data([40, 30, 20, 10])
    spec = {"type": "MATRIX_BALANCING", "od_values_to_balance": "mf5", "origin_totals": "mo1"}
    spec |= {"destination_totals": "md1", "results": {"od_balanced_values": "mf4"}}
    balance = tool("matrix_calculation.matrix_balancing")
    assert balance(spec)["stopping_criterion"] == "MAX_RELATIVE_ERROR"
    assert full.get_numpy_data() == approx(np.outer([10, 20, 30, 40], [0.4, 0.3, 0.2, 0.1]))

    destinations.set_numpy_data([41, 30, 20, 10])
    with pytest.raises(inro("emme.core.exception").Error, match="allowable_difference"):
        balance(spec)
    with pytest.warns(api.MapochoWarning, match="were scaled"):
        balance(spec | {"allowable_difference": 0.02})


def test_the_triple_index_operation(bank, cells):
    bank.matrix("mf1").set_numpy_data(onward := 40 - 2 * CELLS**1.1)
    cells[2].set_numpy_data(parking := np.array([0, 9, 1, 0]))
    tool("matrix_calculation.matrix_triple_index_operation")(
        {
            "type": "MATRIX_TRIPLE_INDEX_OPERATION",
            "pk_operand": "time",
            "kq_operand": "mf1",
            "qk_operand": None,
            "combination_operator": "+",
            "masks": [{"operator": "+", "k_operand": "mo1", "pq_operand": None}],
            "contraction_operator": ".min.",
            "result": "mf4",
            "index_result": "mf5",
            "constraint": {"by_zone": {"intermediates": "1-3"}, "by_value": None},
        }
    )
    by_lot = (CELLS[:, :, None] + onward[None] + parking[None, :, None])[:, :3]
    assert cells[0].get_numpy_data() == approx(by_lot.min(axis=1), rel=1e-5)
    assert cells[1].get_numpy_data() == approx(by_lot.argmin(axis=1) + 1)


def test_controlled_rounding_keeps_the_total(bank, cells):
    bank.matrix("mf1").set_numpy_data(np.where(CELLS > 8, 2.5, 0.25))
    tool("matrix_calculation.matrix_controlled_rounding")("mf1", "mf4", 1, "SMALLER_THAN_MIN")
    rounded = cells[0].get_numpy_data()
    assert (rounded.sum(), set(rounded[:2].flat), set(rounded[2:].flat)) == (22, {0, 1}, {2.5})
