"""The rewritings of a formula that the samplers rest on must leave its event as it is."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from outlast import Constant, Problem, Variable, kth_largest, maximum, minimum, where
from outlast.distributions import Exponential, Normal
from outlast.systems import KOutOfN, StressStrength
from outlast_plugins.estimators._sampling.formulas import find_modes
from outlast_plugins.estimators._sampling.meter import Meter

VARIABLES = [Variable(name, Normal(mu=0, sigma=1)) for name in "xyz"]
OPERATIONS = [
    lambda a, b, c: a + b - c,
    lambda a, b, c: a * b,
    lambda a, b, c: -2 * a + b / 3,
    lambda a, b, c: abs(a) - b,
    lambda a, b, c: np.sign(a) * np.tanh(b),
    lambda a, b, c: np.floor(a),
    lambda a, b, c: minimum(a, b, c),
    lambda a, b, c: maximum(a, b),
    lambda a, b, c: kth_largest(2, a, b, c),
    lambda a, b, c: where(a <= b, c, a),
    lambda a, b, c: where((a > 0) & ~(b >= c) | (a == c), b, 1),
]
formulas = st.recursive(
    st.sampled_from([*VARIABLES, Constant(0), Constant(1), Constant(-0.5)]),
    lambda inner: st.builds(lambda make, *parts: make(*parts), st.sampled_from(OPERATIONS), inner, inner, inner),
    max_leaves=12,
)


def check_modes(system, failure, at=None):
    problem = Problem(system, at)
    points = np.random.default_rng(0).normal(0, 2, (problem.limit_state.dimension, 500))
    inside = np.zeros(500, dtype=bool)
    with np.errstate(all="ignore"):
        modes = find_modes(Meter(problem), failure=failure)
        for mode in modes:
            inside |= mode(points[mode.rows]).max(axis=0) <= 0
    np.testing.assert_array_equal(inside, (problem.limit_state.at_standard(points) <= 0) == failure)
    return modes, points


@given(formulas, st.booleans())
def test_the_modes_together_are_the_event(formula, failure):
    check_modes(StressStrength(strength=formula, stress=0 * VARIABLES[0]), failure)


@given(st.booleans())
def test_a_structure_that_is_left_whole_is_put_in_standard_deviations(failure):
    lives = [Variable(f"life{i}", Exponential(mean=1e5)) for i in range(10)]
    bars = [StressStrength(strength=Variable(f"bar{i}", Normal(mu=1e-3, sigma=1e-3)), stress=0) for i in range(10)]
    (mode,), points = check_modes(KOutOfN(lives, bars, k=12), failure, at=2e4)
    assert 0.3 < mode(points[mode.rows]).std() < 1
