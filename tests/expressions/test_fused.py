"""The kernel and NumPy must give the same bits, since either may be chosen."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mapocho.common.errors import MapochoError
from mapocho.expressions import arithmetic, elementary, evaluation
from mapocho.expressions.evaluation import Context, evaluate
from mapocho.expressions.fused import FusedRun, apply_to_all
from mapocho.expressions.programs import program_of
from mapocho.expressions.syntax import _parse, parse

LEAVES = st.sampled_from(
    ['"a"', '"b"', 'mf"t"\'', '"o"', '"d"', '"s"', "0", "1", "2.5", "-0.25", "1e20", "(-1.5 + p)"]
)


def grow(inner):
    operators = ["+", "-", "*", "/", ".min.", ".max.", "<", "<=", ">", ">=", "==", "!=", "&&", "||"]
    functions = ["exp", "ln", "sqrt", "abs", "int", "not", "-", "put"]
    return st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from(operators), inner),
        st.builds("{}({})".format, st.sampled_from(functions), inner),
        st.builds(
            "{}({}, {}, {})".format, st.sampled_from(["if", "logsum", "share"]), *[inner] * 3
        ),
    )


TEXTS = st.recursive(LEAVES, grow, max_leaves=8)


def operands(dtype, zones=37):
    rng = np.random.default_rng(0)
    a, b = rng.uniform(0.1, 9, (2, zones, zones)).astype(dtype)
    whole = np.round(b - 4)
    vectors = {'"o"': a[:, :1], '"d"': whole[:1], '"s"': a[0, 0], "p": b[:, :1].copy()}
    return {'"a"': a, '"b"': whole, 'mf"t"\'': b.T, **vectors}


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@given(st.lists(TEXTS, min_size=5, max_size=5))
def test_both_evaluators_give_the_same_bits(dtype, texts):
    for text in texts:
        outcomes = []
        for use_kernels in (True, False):
            with pytest.MonkeyPatch.context() as patch:
                for module in (evaluation, arithmetic):
                    patch.setattr(module, "kernels_pay", lambda *_, pay=use_kernels: pay)
                context = Context(np.dtype(dtype))
                cells = evaluate(parse(text), operands(dtype), (37, 37), context)
            outcomes.append((cells.tobytes(), context.replaced, context.cells.tolist()))
        assert outcomes[0] == outcomes[1], text


@pytest.mark.parametrize(
    ("text", "is_clean"), [('"o" * "d" + mf"t"\'', True), ('0 < 1/"b"', False)]
)
def test_the_kernel_does_clean_work_itself_and_hands_back_the_rest(text, is_clean):
    given, result, expression = operands(np.float64), np.zeros((37, 37)), parse(text)
    assert FusedRun(expression, program_of(expression), given, result)(slice(0, 37)) == is_clean
    assert (result == given['"o"'] * given['"d"'] + given['mf"t"\'']).all() == is_clean


@pytest.mark.parametrize("name", ["exp", "ln"])
def test_exp_and_ln_are_within_one_unit_of_the_last_place(name):
    rng = np.random.default_rng(1)
    x = np.concatenate([rng.uniform(-745, 709.7, 1500), rng.normal(size=1500), [0, 1e-300]])
    x = np.exp(x) if name == "ln" else x
    values = getattr(elementary, name)(x)
    assert values.tobytes() == apply_to_all(name, x).tobytes()
    for argument, value in zip(x.tolist(), values.tolist(), strict=True):
        exact = getattr(Decimal(argument), name)()
        assert abs(Decimal(value) - exact) < Decimal(np.spacing(abs(value)))


@given(TEXTS, st.sampled_from(["{}", "2.0 ^ {}", "(-2.0 ^ 2 + {})", "1.5.max.{}", "{} - 1.5e1"]))
def test_a_shared_form_changes_no_value(text, frame):
    text, given = frame.format(text), operands(np.float64, 3)
    shared, alone = (evaluate(read(text), given, (3, 3), Context()) for read in (parse, _parse))
    assert shared.tolist() == alone.tolist()


def test_a_fault_is_shown_in_the_user_s_words():
    with pytest.raises(MapochoError, match=r'\'2.5 \* "cost" 1.5\' cannot be read from \'1.5\''):
        parse('2.5 * "cost" 1.5')
