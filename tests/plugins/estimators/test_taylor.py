"""Taylor against first-order moments worked out in closed form."""

import math

import numpy as np
import pytest

from outlast import NotApplicableError, Variable, apply, estimate, load
from outlast.distributions import Normal, Pareto
from outlast.estimators import Taylor
from outlast.systems import StressStrength

X, Y = (Variable(name, Normal(mu=0, sigma=1)) for name in "XY")


def solve(margin):
    return estimate(StressStrength(strength=margin, stress=0), Taylor())


@pytest.mark.parametrize("index", [-20, 0, 3, 20])
def test_a_plane_is_exact_even_as_a_black_box(index):
    result = solve(apply(lambda x, y: 5 * index + 3 * x - 4 * y, X, Y, vectorized=False))
    assert result.reliability_index == pytest.approx(index, abs=1e-6)
    assert result.drivers == pytest.approx({"X": 0.36, "Y": 0.64})
    assert (result.evaluations, result.interval, result.interval_kind) == (14 if index else 15, None, None)
    assert "error is unknown" in result.warnings[0]


def test_the_tension_rod():
    # Each variable is exponential, so σ·∂g/∂x is its mean times the slope.
    stress = 20 / (math.pi * 0.15**2)
    result = estimate(load("docs/examples/tension_rod.toml").system, Taylor())
    assert result.reliability_index == pytest.approx((2000 - stress) / math.hypot(2000, stress, 2 * stress))


@pytest.mark.parametrize(
    ("margin", "reason"),
    [
        (3 - 1 / (X - Y), "infinite or NaN at X = 0, Y = 0"),
        (3 - X * Y, "flat"),
        (3 - abs(X) + Y, "corner"),
        (3 - np.sign(X) + Y, "step"),
        (9 - Variable("heavy", Pareto(shape=1.5, scale=1)), "finite variance"),
    ],
)
def test_what_it_cannot_solve_is_refused(margin, reason):
    with pytest.raises(NotApplicableError, match=reason):
        solve(margin)
