"""Monte Carlo against exact values and SciPy's binomial interval."""

import math

import numpy as np
import pytest
from scipy import stats

from outlast import UndefinedMarginError, Variable, estimate, load, where
from outlast.distributions import Normal
from outlast.estimators import MonteCarlo
from outlast.systems import StressStrength

X = Variable("X", Normal(mu=0, sigma=1))


def element(margin):
    return StressStrength(strength=margin, stress=0)


def test_the_tension_rod(reference):
    for row in reference("published")["tension_element"]:
        model = load("docs/examples/tension_rod.toml", {"mean_strength": row["mean_strength"]})
        result = estimate(model.system, MonteCarlo(samples=100_000, seed=1))
        assert result.reliability == pytest.approx(row["exact"], abs=0.006)
        assert result.evaluations == 100_000


@pytest.mark.parametrize("threshold", [-9, -2, 0.5, 9])
def test_the_interval_is_clopper_pearsons_even_with_one_outcome(threshold):
    result = estimate(element(X - threshold), MonteCarlo(samples=5000, seed=1))
    expected = stats.binomtest(round(result.failure_probability * 5000), 5000).proportion_ci()
    assert result.interval == pytest.approx(tuple(expected), rel=1e-6)
    assert not result.converged


def test_it_stops_at_its_tolerance():
    result = estimate(element(X + 2), MonteCarlo(seed=1))
    assert result.converged
    assert result.failure_probability == pytest.approx(stats.norm.cdf(-2), rel=0.02)
    assert result.evaluations < 2.5e6


def test_infinite_margins_compare_and_a_tie_fails():
    margin = where(X > 1, math.inf, where(X > 0, 0, -math.inf))
    assert estimate(element(margin), MonteCarlo(samples=1e5, seed=1)).reliability == pytest.approx(0.1587, abs=0.005)


def test_an_undefined_margin_names_the_point():
    with pytest.raises(UndefinedMarginError, match=r"NaN .* at X = -"):
        estimate(element(np.sqrt(X + 2) - 1), MonteCarlo(samples=1e4, seed=1))


def test_undefined_points_too_few_to_matter_only_warn():
    result = estimate(element(np.sqrt(X + 4.4) - 2), MonteCarlo(samples=2e6, seed=1))
    assert result.failure_probability == pytest.approx(stats.norm.cdf(-0.4), rel=0.01)
    assert "wrong by no more than that" in result.warnings[0]
