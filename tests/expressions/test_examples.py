"""The 51 examples of the expression language, each through module 3.21."""

import numpy as np
import pytest

from ..support import assert_close, grid

EXAMPLES = {
    1: ("2+3*4", "14"),
    2: ("10-4-3", "3"),
    3: ("24/4/2", "3"),
    4: ("7/2", "3.5"),
    5: ("2*3^2", "18"),
    6: ("2**3", "8"),
    7: ("2^3^2", "64"),
    8: ("-2^2", "-4"),
    9: ("2^-1", "0.5"),
    10: ("5--3*-2", "-1"),
    11: (".5+1.e1", "10.5"),
    12: ("1.max.2", "2"),
    13: ("0.1.max.0.25", "0.25"),
    14: ("9.min.4.max.6", "6"),
    15: ("1-3.max.0", "0"),
    16: ("12/4.min.2", "2"),
    17: ("17.mod.5+1", "3"),
    18: ("(-7).mod.3", "-1"),
    19: ("3.gt.2.and.1.lt.0", "0"),
    20: ("1.or.0.and.0", "1"),
    21: ("2.xor.3", "0"),
    22: ("(2==2)+(2!=2)+(0.5&&4)", "2"),
    23: ("1+1==2", "1"),
    24: ("int(-2.7)", "-2"),
    25: ("nint(2.5)", "3"),
    26: ("abs(-3)+sqrt(16)+exp(0)+ln(1)", "8"),
    27: ("sgn(-8)+not(0)+log10(100)", "2"),
    28: ("(0>0)*(0/0)", "0"),
    29: ("6/0", "0"),
    30: ("0^0", "1"),
    31: ("0*exp(500)", "0"),
    32: ("16777216+1-16777216", "0"),
    33: ("int(0.7*10)", "7"),
    34: ("put(3)*get(1)", "9"),
    35: ("put(put(2)+5)+10*get(1)+100*get(2)", "727"),
    36: ("0*put(6)+get(1)", "6"),
    37: ("0*puti(9)+put(4)+get(9)", "8"),
    38: ("20\n/4\n+1", "6"),
    39: ("ms(3-2)*ms01", "16"),
    40: ("mf1'", "1 4 7; 2 5 8; 3 6 9"),
    41: ('"time"*(p!=q)', "0 2 3; 4 0 6; 7 8 0"),
    42: ("10*p+q", "11 12 15; 21 22 25; 51 52 55"),
    43: ("mo1*md1", "10 0 20; 20 0 40; 30 0 60"),
    44: ("mo1+md1'", "11 20 32"),
    45: ("mo1'/md1", "10 0 15"),
    46: ("put(get(1)+mo1)", "10 30 60"),
    47: ("bint(mo1/25)", "0 1 1"),
    52: ("18+(-5).max.2.min.5", "5"),
    53: ("nint(100*((9/10).min.1.5-.7+.01))", "21"),
    54: ("5.max.3*4", "12"),
}
FAULTS = {
    48: ("2 3", "cannot be read from '3'"),
    49: ("(1+2", "close every bracket"),
    50: ("4 / half of it", "expressions hold no comments"),
    51: ('mf"absent"', 'matrix mf"absent" does not exist'),
}


@pytest.fixture(params=[True, False], ids=["single", "double"])
def single_precision(request):
    return request.param


@pytest.fixture
def calculator(three_zones):
    three_zones.put("md1", "1 0 2")
    three_zones.put("ms1", 4)
    three_zones.put("ms2", -99)
    return three_zones


def calculate(modeller, result, text):
    submatrix = [] if result.startswith("ms") else ["n"]
    lines = ["3.21", "1", "y", result, "n", *text.split("\n"), "", "", *submatrix, "2"]
    return modeller.run(*lines, "~/g1 is %g1%", "q")


@pytest.mark.parametrize("number", EXAMPLES)
def test_example(calculator, single_precision, number):
    text, expected = EXAMPLES[number]
    expected = grid("1" if number == 32 and not single_precision else expected)
    result = "md2" if number == 45 else ("ms2", "mo2", "mf3")[expected.ndim]
    assert calculate(calculator, result, text) == 0, calculator.complaints
    np.testing.assert_array_equal(calculator.matrix(result), expected)


@pytest.mark.parametrize("number", FAULTS)
def test_example_at_fault(calculator, number):
    text, message = FAULTS[number]
    assert calculate(calculator, "ms2", text) == 1
    assert message in calculator.complaints
    assert calculator.matrix("ms2") == -99


def test_the_stack_is_the_g_registers(calculator):
    calculate(calculator, "mo2", EXAMPLES[46][0])
    assert "g1 is 60" in calculator.shown
    calculate(calculator, "mo2", "put(mo1)")
    assert "g1 is 30" in calculator.shown  # that of the last element


def test_a_literal_equals_the_value_stored_from_it(calculator):
    calculate(calculator, "ms1", "0.1")
    calculate(calculator, "ms2", "ms1==0.1")
    assert calculator.matrix("ms2") == 1


def test_replaced_values_are_counted_in_one_warning(calculator):
    calculate(calculator, "mf3", "mf1/md1")
    assert calculator.complaints.splitlines() == [
        "warning: test.mac:10: module 3.21: 3 undefined or overflowing value(s) were replaced"
    ]
    assert_close(calculator.matrix("mf3"), grid("1 0 1.5; 4 0 3; 7 0 4.5"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("get(0)", "no cell 0"),
        ("puti(251)", "no cell 251"),
        ("ms(77)", "ms77 does not exist"),
        ("put(get(1)+ms(77))", "ms77 does not exist"),
        ("sqr(4)", "did you mean sqrt?"),
        ("if(1,2)", "takes 3 argument(s), not 2"),
        ("time", 'takes double quotes: "time"'),
    ],
)
def test_other_faults(calculator, text, message):
    assert calculate(calculator, "ms2", text) == 1
    assert message in calculator.complaints
