"""Formulas evaluate as NumPy would, print as they were written, and refuse what cannot be a formula."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import outlast
from outlast import ModelError, Program, Variable, apply, kth_largest, parse, where
from outlast.distributions import Exponential, Normal

x, y = Variable("x", Normal(mu=0, sigma=1)), Variable("y", Exponential(rate=1))
XS, YS = np.array([-1.5, -0.25, 0.5, 2.0]), np.array([0.3, 1.0, 0.5, 4.0])


def evaluate(expression, xs=XS, ys=YS):
    return Program(outlast.as_expression(expression), (x, y)).evaluate([xs, ys])


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, b: 2 - a / b + 3 * a**3 - b**-1.5,
        lambda a, b: 2**a * -b + abs(a) + (+a) ** 4,
        lambda a, b: np.sqrt(b) * np.exp(a) - np.log10(b) + np.arctan2(a, b) + np.hypot(a, 2),
        lambda a, b: np.sin(np.radians(a)) + np.reciprocal(b) + np.clip(a, -1, 1),
        lambda a, b: np.where((a > 0) & ~(b >= 1) | (a == -1.5), a, np.maximum(b, 0.4)),
        lambda a, b: np.float64(2) * a - np.minimum(a, b) + sum([a, b, a]),
    ],
)
def test_a_formula_evaluates_as_numpy_does(formula):
    np.testing.assert_allclose(evaluate(formula(x, y)), formula(XS, YS), rtol=1e-14)


formulas = st.recursive(
    st.sampled_from([x, y]),
    lambda inner: st.one_of(
        st.builds(lambda a, f: f(a), inner, st.sampled_from([np.negative, np.abs, np.tanh])),
        st.builds(
            lambda pair, f: f(*pair),
            st.tuples(inner, inner | st.sampled_from([-2, 0.1, 3])).flatmap(st.permutations),
            st.sampled_from([np.add, np.subtract, np.multiply, np.divide, np.power, np.less, np.minimum]),
        ),
    ),
    max_leaves=12,
)


@given(formulas)
def test_a_formula_reads_back_from_its_text(formula):
    np.testing.assert_array_equal(evaluate(parse(repr(formula), {"x": x, "y": y})), evaluate(formula))


def test_an_undefined_value_never_becomes_an_outcome():
    root = np.sqrt(x)
    for formula in (root > 0, where(root > 1, 1, 2), outlast.minimum(root, 1), kth_largest(2, root, y, 1)):
        np.testing.assert_array_equal(np.isnan(evaluate(formula)), XS < 0)
    assert not np.isnan(evaluate(where(x > 0, root, 0))).any()


def test_kth_largest_agrees_with_sorting():
    rows = np.sort([XS, YS, XS * YS, np.full(4, 0.4)], axis=0)
    for k in range(1, 5):
        np.testing.assert_array_equal(evaluate(kth_largest(k, x, y, x * y, 0.4)), rows[-k])


@pytest.mark.parametrize(
    ("mistake", "remedy"),
    [
        (lambda: math.sqrt(x), "numpy.sqrt"),
        (lambda: min(x, y), "outlast.minimum"),
        (lambda: 1 if x > 0 else 2, "outlast.where"),
        (lambda: 0 < x < 1, "& and |"),
        (lambda: x ^ 2, "x**2"),
        (lambda: np.sinc(x), "outlast.apply"),
        (lambda: x + Normal(mu=0, sigma=1), "Variable(name, distribution)"),
        (lambda: x + "1", "a number"),
    ],
)
def test_a_misuse_names_what_to_use_instead(mistake, remedy):
    with pytest.raises(ModelError) as raised:
        mistake()
    assert remedy in str(raised.value)


def test_one_name_is_one_quantity():
    assert (x + Variable("x", Normal(mu=0, sigma=1))).variables() == (x,)
    with pytest.raises(ModelError, match="'x' has two distributions"):
        Program(x + Variable("x", Normal(mu=1, sigma=1)))


def test_a_long_sum_prints_pickles_and_evaluates():
    total = sum(k * x for k in range(5000))
    assert repr(total).startswith("0 + 0 * x + 1 * x")
    np.testing.assert_allclose(evaluate(pickle.loads(pickle.dumps(total))), XS * 4999 * 2500)


def test_a_repeated_subformula_is_computed_once():
    formula = x
    for _ in range(200):
        formula = formula + formula
    assert len(Program(formula).steps) == 200
    np.testing.assert_array_equal(evaluate(formula), XS * 2.0**200)


def test_apply_runs_a_users_code_on_arrays_or_points():
    np.testing.assert_array_equal(evaluate(apply(lambda a, b: a * b, x, 2)), 2 * XS)
    by_point = evaluate(apply(math.sqrt, x, vectorized=False))
    np.testing.assert_array_equal(by_point, [np.nan, np.nan, math.sqrt(0.5), math.sqrt(2)])


def test_apply_protects_the_points_from_code_that_changes_them():
    def doubling(a):
        a *= 2
        return a

    np.testing.assert_array_equal(evaluate(apply(doubling, x) - x), XS)


@pytest.mark.parametrize("function", [math.sqrt, lambda a: 1.0, lambda a: None])
def test_apply_points_scalar_code_to_vectorized_false(function):
    with pytest.raises(ModelError, match="vectorized=False"):
        evaluate(apply(function, y))
