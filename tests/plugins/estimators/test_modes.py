"""The rewritings of a formula that the samplers rest on must leave its event as it is."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outlast import Constant, Problem, Variable, copies, kth_largest, maximum, minimum, where
from outlast.distributions import Lognormal, Normal
from outlast.systems import StressStrength
from outlast_plugins.estimators._sampling.modes import find_modes

VARIABLES = [Variable(name, Normal(mu=0, sigma=1)) for name in "xyz"]
OPERATIONS = [
    lambda a, b, c: a + b - c,
    lambda a, b, c: a * b,
    lambda a, b, c: -2 * a + b / 3,
    lambda a, b, c: abs(a) - b,
    lambda a, b, c: np.sign(a) * np.tanh(b),
    lambda a, b, c: np.floor(a),
    lambda a, b, c: np.sqrt(abs(a)) - b**2,
    lambda a, b, c: a / (1 + abs(b)) + (c > 0),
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


def check_modes(margin, failure):
    problem = Problem(StressStrength(strength=margin, stress=0))
    points = np.random.default_rng(0).normal(0, 2, (problem.limit_state.dimension, 500))
    inside = np.zeros(500, dtype=bool)
    with np.errstate(all="ignore"):
        modes = find_modes(problem, failure=failure)
        for mode in modes:
            for rows in mode.rows:
                inside |= mode.constraints(mode.constraints.state.to_physical(points[rows])).max(axis=0) <= 0
    np.testing.assert_array_equal(inside, (problem.limit_state.at_standard(points) <= 0) == failure)
    return modes


@given(formulas, st.booleans())
def test_the_modes_together_are_the_event(formula, failure):
    check_modes(formula + 0 * VARIABLES[0], failure)


@pytest.mark.parametrize(
    "spelling", [lambda k, worst: k * worst, lambda k, worst: np.sqrt(worst) / k, lambda k, worst: k / (1 / worst) ** 2]
)
def test_like_branches_under_a_random_factor_share_one_search(spelling):
    factor, pit = (Variable(name, Lognormal(mu=0, sigma=0.5)) for name in ("factor", "pit"))
    (mode,) = check_modes(3 - spelling(factor, maximum(*copies(pit, 40))), failure=True)
    assert mode.rows.shape == (40, 2)


def test_a_branch_that_is_not_taken_may_be_undefined_in_a_gate_that_is_left_whole():
    x, y, _ = VARIABLES
    roots = [where(each > 0, np.sqrt(each) - 1, -1) for each in copies(x, 14)]
    assert len(check_modes(minimum(kth_largest(4, *roots), 3 - y), failure=True)) == 2


@pytest.mark.parametrize("failure", [True, False])
def test_gates_with_too_many_cut_sets_are_left_whole(failure):
    x, y, _ = VARIABLES
    vote = kth_largest(15, *copies(x, 30))
    assert len(check_modes(minimum(vote + 1, maximum(vote, y)), failure)) <= 3
    assert len(check_modes(y * maximum(*copies(x, 40)) + sum(abs(each) for each in copies(x, 30)) - 45, failure)) == 1
