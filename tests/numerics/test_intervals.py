"""Every operator encloses what NumPy and mpmath compute inside its arguments, and is not needlessly wide."""

import mpmath
import numpy as np
import pytest

from outlast.numerics import intervals
from outlast.numerics.intervals import Interval

SMOOTH = ["square", "sqrt", "cbrt", "exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "sin", "cos", "tan"]
SMOOTH += ["arcsin", "arccos", "arctan", "sinh", "cosh", "tanh", "arcsinh", "arccosh", "arctanh"]
TRUTHS = ["less", "less_equal", "greater", "greater_equal", "equal", "not_equal", "logical_and", "logical_or"]
ARITY = (
    dict.fromkeys([*SMOOTH, "negative", "absolute", "sign", "floor", "ceil", "logical_not"], 1)
    | dict.fromkeys([*TRUTHS, "add", "subtract", "multiply", "divide", "power", "arctan2", "hypot"], 2)
    | {"minimum": 2, "maximum": 2, "where": 3}
)
AWKWARD = np.array([0, 5e-324, 1e-200, 0.5, 1, np.pi / 2, 2, 3, np.pi, 1e17, 1e200, np.inf])
AWKWARD = np.concatenate([-AWKWARD[::-1], AWKWARD])
SIZE = 20_000


def rank(values):
    """Integers in the order of the floats, with -0.0 below 0.0."""
    bits = np.asarray(values, dtype=float).view(np.int64)
    return np.where(bits < 0, ~(bits & np.iinfo(np.int64).max), bits)


def draw(rng):
    """Intervals, and a value in each: an end, an awkward number, a point between, or NaN where that is allowed."""
    ordinary = rng.normal(size=(3, SIZE)) * 10 ** rng.uniform(-2, 2, SIZE)
    three = np.where(rng.random((3, SIZE)) < 0.5, rng.choice(AWKWARD, (3, SIZE)), ordinary)
    three = np.where(rng.random(SIZE) < 0.2, three[0], three)
    three = np.take_along_axis(three, np.argsort(rank(three), axis=0), axis=0)
    undefined = rng.random(SIZE) < 0.05
    value = three[rng.integers(3, size=SIZE), np.arange(SIZE)]
    return Interval(three[0], three[2], undefined), np.where(undefined & (rng.random(SIZE) < 0.5), np.nan, value)


def evaluate(name, *values):
    with np.errstate(all="ignore"):
        if name == "where":
            return np.where(np.isnan(values[0]), np.nan, np.where(values[0] != 0, *values[1:]))
        result = getattr(np, name)(*values)
    return np.where(np.isnan(values).any(axis=0), np.nan, result) if result.dtype == bool else result


def assert_encloses(enclosure, values):
    assert not np.isnan(enclosure.low).any()
    assert not np.isnan(enclosure.high).any()
    inside = (rank(enclosure.low) <= rank(values)) & (rank(values) <= rank(enclosure.high))
    assert np.where(np.isnan(values), enclosure.undefined, inside).all()


@pytest.mark.parametrize("name", ARITY)
def test_an_operator_encloses_its_values(name):
    rng = np.random.default_rng(1)
    arguments, values = zip(*(draw(rng) for _ in range(ARITY[name])), strict=True)
    assert_encloses(getattr(intervals, name)(*arguments), evaluate(name, *values))


@pytest.mark.parametrize("name", ["add", "subtract", "multiply", "divide", "power"])
def test_a_constant_on_either_side(name):
    x, values = draw(np.random.default_rng(2))
    for constant in AWKWARD:
        point = Interval(constant, constant)
        assert_encloses(getattr(intervals, name)(x, point), evaluate(name, values, constant))
        assert_encloses(getattr(intervals, name)(point, x), evaluate(name, constant, values))


@pytest.mark.parametrize("name", [*SMOOTH, "add", "subtract", "multiply", "divide", "power", "arctan2", "hypot"])
def test_an_enclosure_is_tight(name):
    rng = np.random.default_rng(3)
    start = rng.uniform(-3, 3, (ARITY[name], 300))
    enclosure = getattr(intervals, name)(*(Interval(low, low + 0.5) for low in start))
    steps = np.reshape(np.meshgrid(*[np.linspace(0, 0.5, 41)] * ARITY[name]), (ARITY[name], -1, 1))
    values = evaluate(name, *(start[:, None, :] + steps))
    regular = ~enclosure.undefined & (np.ptp(values, axis=0) < 3)
    assert regular.sum() > 30
    np.testing.assert_allclose(enclosure.low[regular], values.min(axis=0)[regular], atol=0.01)
    np.testing.assert_allclose(enclosure.high[regular], values.max(axis=0)[regular], atol=0.01)


@pytest.mark.parametrize("name", ["sqrt", "exp", "expm1", "log", "log1p", "sin", "cos", "tan", "sinh", "tanh"])
def test_rounding_is_outward(name):
    low = np.random.default_rng(4).uniform(0.01, 30, 100)
    high = np.nextafter(low, np.inf)
    enclosure = getattr(intervals, name)(Interval(low, high))
    with mpmath.workdps(40):
        for ends in (low, high):
            for below, end, above in zip(enclosure.low, ends, enclosure.high, strict=True):
                assert mpmath.mpf(below) <= getattr(mpmath, name)(mpmath.mpf(end)) <= mpmath.mpf(above)


def test_a_tie_between_points_stays_a_tie():
    tie = intervals.subtract(intervals.multiply(Interval(2, 2), Interval(1.5, 1.5)), Interval(3, 3))
    assert (tie.low, tie.high) == (0, 0)


def test_the_reciprocal_of_a_square_stays_positive_across_zero():
    reciprocal = intervals.divide(Interval(1, 1), intervals.square(Interval(-1, 2)))
    assert (reciprocal.low, reciprocal.high, reciprocal.undefined) == (pytest.approx(0.25), np.inf, False)


def test_nan_in_the_branch_not_taken_is_harmless():
    x, zero = Interval([-2, -1, 1], [-1, 1, 4]), Interval(0, 0)
    root = intervals.where(intervals.greater(x, zero), intervals.sqrt(x), zero)
    assert root.undefined.tolist() == [False, True, False]
