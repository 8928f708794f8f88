"""Confidence bounds and the test of fit, against profiles computed here, closed forms and simulation."""

import numpy as np
import pytest
from scipy import optimize, stats

from outlast import LifeData, ParameterError, fit
from outlast.distributions import Exponential, Laplace, Normal, Weibull

LIFE = Weibull(shape=1.8, scale=1000)
Z = stats.norm.ppf(0.975)


def stopped_test(units, end, rng):
    lives = LIFE.sample(units, rng)
    return LifeData(np.minimum(lives, end), np.where(lives < end, lives, np.inf))


def deviance(result, age, reliability):
    """Twice the fall of the likelihood to the best Weibull that has this reliability at this age."""
    times, failed = result.data.lower, result.data.exact

    def loss(shape):
        hazards = -np.log(reliability) * (times / age) ** shape
        return hazards.sum() - np.log(shape * hazards / times)[failed].sum()

    return 2 * (result.log_likelihood + optimize.minimize_scalar(loss, bounds=(0.01, 40)).fun)


@pytest.mark.parametrize("units", [12, 200])
def test_likelihood_bounds_lie_where_the_profile_crosses_chi_squared(units):
    result = fit(stopped_test(units, 600, 1), Weibull)
    life, share = result.b_life(10), result.reliability(900)
    for age, reliability in ((life.lower, 0.9), (life.upper, 0.9), (900, share.lower), (900, share.upper)):
        assert deviance(result, age, reliability) == pytest.approx(Z**2, abs=1e-3)
    assert life.lower < life.value < life.upper


def test_bounds_on_a_normal_mean_have_their_closed_forms():
    sample = Normal(-3, 2).sample(15, 1)
    result = fit(sample, Normal)
    for method, reach in (("wald", Z / np.sqrt(15)), ("likelihood", np.sqrt(np.expm1(Z**2 / 15)))):
        mean = result.parameter_bounds(method=method)["mu"]
        assert [mean.lower, mean.upper] == pytest.approx(sample.mean() + sample.std() * reach * np.array([-1, 1]), 1e-4)


def test_bounds_follow_a_contour_with_corners():
    sample = Laplace(1e9, 700).sample(31, 2)
    centre = fit(sample, Laplace).parameter_bounds()["loc"]
    spreads = np.abs(sample[:, None] - [np.median(sample), centre.lower, centre.upper]).sum(axis=0)
    assert 2 * 31 * np.log(spreads[1:] / spreads[0]) == pytest.approx(Z**2, abs=0.01)


def test_wald_bounds_on_a_rate_are_set_on_its_logarithm():
    rate = fit([1, 2, 4, 9], Exponential).parameter_bounds(confidence=0.8, method="wald")["rate"]
    assert [rate.lower, rate.upper] == pytest.approx(0.25 * np.exp(stats.norm.ppf([0.1, 0.9]) / 2))


@pytest.mark.parametrize("method", ["wald", "likelihood"])
def test_bounds_stay_in_range_with_one_failure(method):
    result = fit(LifeData([5, 7], [5, np.inf]), Weibull)
    shares, life = result.reliability([0, 1e-3, 6, 1e3], method=method), result.b_life(0.01, method=method)
    assert (np.diff([np.zeros(4), shares.lower, shares.value, shares.upper, np.ones(4)], axis=0) >= 0).all()
    assert shares.lower[0] == 1
    assert 0 <= life.lower < life.value < life.upper


def test_a_tiny_failure_probability_keeps_its_digits():
    result = fit(stopped_test(200, 600, 1), Weibull)
    share = result.failure_probability(1e-9)
    assert 0 < share.lower < share.value < share.upper < 1e-15


@pytest.mark.parametrize(("method", "units", "trials"), [("wald", 200, 400), ("likelihood", 25, 60)])
def test_bounds_cover_as_often_as_they_claim(method, units, trials):
    rng, truth = np.random.default_rng(1), LIFE.ppf(0.1)
    lives = [
        fit(stopped_test(units, 900, rng), Weibull).b_life(10, confidence=0.8, method=method) for _ in range(trials)
    ]
    assert stats.binomtest(sum(life.lower < truth < life.upper for life in lives), trials, 0.8).pvalue > 0.01


def test_the_p_value_is_uniform_under_the_right_family():
    rng = np.random.default_rng(2)
    values = [fit(stopped_test(60, 900, rng), Weibull).goodness_of_fit.p_value for _ in range(25)]
    assert stats.kstest(values, "uniform").pvalue > 0.01


def test_on_grouped_counts_the_test_is_the_g_test():
    edges, observed = np.array([0, 1, 2, np.inf]), [30, 50, 20]
    result = fit(LifeData(edges[:-1], edges[1:], observed), Exponential)
    expected = 100 * np.diff(result.distribution.cdf(edges))
    peer = stats.power_divergence(observed, expected, ddof=1, lambda_="log-likelihood")
    assert result.goodness_of_fit.p_value == pytest.approx(peer.pvalue, rel=1e-4)
    assert "speak against" in result.goodness_of_fit.warnings[0]


def test_without_censoring_the_distance_is_kolmogorovs():
    sample = LIFE.sample(30, 1)
    result = fit(sample, Weibull)
    assert result.goodness_of_fit.distance == pytest.approx(stats.kstest(sample, result.distribution.cdf).statistic)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"percent": 100}, "below 100"), ({"confidence": 95}, "below 1"), ({"method": "Wild"}, "Did you mean 'wald'")],
)
def test_bad_arguments(options, message):
    with pytest.raises(ParameterError, match=message):
        fit([1, 2, 4], Weibull).b_life(**{"percent": 10, **options})
