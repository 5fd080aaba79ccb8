import numpy as np
import pytest

from mapocho.certificate.choice import LotChoice, logit

from ..support import assert_close, load_case

LOTS = load_case("demand-block")["park_and_ride"]


def infinite(cells):
    return np.nan_to_num(np.array(cells, float), nan=np.inf)


@pytest.mark.parametrize("case", LOTS["cases"], ids=lambda each: each["rule"])
def test_the_choice_of_a_lot(case):
    legs = (infinite(LOTS[f"{leg}_leg_cost"]) for leg in ("first", "second"))
    choice, expected = LotChoice(*legs, case["lambda"]), case["expected"]
    assert_close(choice.cost + np.diag([np.inf] * 4), infinite(expected["cost"]))
    first, second = choice.legs(np.array(LOTS["trips"], float))
    assert_close(first, expected["first_leg_trips"])
    assert_close(second, expected["second_leg_trips"])


def test_lots_whose_weights_underflow():
    choice = LotChoice(np.array([[0.0, 900]]), np.array([[900.0], [0]]), 2)
    assert_close(choice.cost, [[900 - np.log(2) / 2]])
    assert_close(choice.legs(np.array([[10.0]]))[0], [[5, 5]])


def test_a_logit_of_extreme_costs_and_of_none():
    logsum, shares = logit(np.array([[-800, np.inf], [-800, np.inf]]), 1)
    assert_close(logsum, [-800 - np.log(2), np.inf])
    assert_close(shares, [[0.5, 0], [0.5, 0]])
