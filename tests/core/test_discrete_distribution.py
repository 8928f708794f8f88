"""DiscreteDistribution, against sums over its table."""

import numpy as np
import pytest

from outlast import DiscreteDistribution, ParameterError, parse


def test_functions_are_sums_over_the_table():
    rng = np.random.default_rng(2)
    values, p = rng.normal(size=9), rng.dirichlet(np.ones(9))
    life = DiscreteDistribution(values, p)
    for x in [*np.sort(values)[:-1], 0.0, 0.3]:
        mass, below, above = p[values == x].sum(), p * (values <= x), p * (values > x)
        assert (life.pmf(x), life.cdf(x), life.sf(x)) == pytest.approx((mass, below.sum(), above.sum()))
        assert life.hazard(x) == pytest.approx(mass / (mass + above.sum()))
        assert life.reversed_hazard(x) == pytest.approx(mass / below.sum())
        assert life.mean_residual_life(x) == pytest.approx(above @ (values - x) / above.sum())
        assert life.mean_inactivity_time(x) == pytest.approx(below @ (x - values) / below.sum())
    assert life.ppf(life.cdf(values)).tolist() == life.isf(life.sf(values)).tolist() == values.tolist()
    assert parse(repr(life)) == life


def test_a_tiny_tail_keeps_its_digits():
    life = DiscreteDistribution([1, 2, 3], [1e-200, 1, 1e-100])
    assert (life.cdf(1), life.sf(2), life.logcdf(2)) == pytest.approx((1e-200, 1e-100, -1e-100), rel=1e-12, abs=0)
    assert (life.ppf(1e-201), life.ppf(1e-199), life.isf(1e-101)) == (1, 2, 3)


def test_equal_values_merge_and_impossible_ones_leave_the_support():
    life = DiscreteDistribution([5, 1, 5, 9, 0], [0.25, 0.5, 0.25, 0, 0])
    assert (life.support(), life.pmf(5)) == ((1, 5), 0.5)


@pytest.mark.parametrize(
    ("values", "probabilities"), [([], []), ([1, 2], [1]), ([1, 2], [0.5, 0.4]), ([1, 2], [2, -1]), ([np.inf], [1])]
)
def test_refusals(values, probabilities):
    with pytest.raises(ParameterError):
        DiscreteDistribution(values, probabilities)
