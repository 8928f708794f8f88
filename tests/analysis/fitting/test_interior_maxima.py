"""Thresholds and mixtures, built in and from a stranger, against searches that are written out here."""

import attrs
import numpy as np
import pytest
from scipy import optimize, special, stats

from outlast import (
    PROBABILITY,
    LifeData,
    LifetimeDistribution,
    NoEstimateError,
    fit,
    parameter,
    positive,
    rank_families,
    real,
    uncertainty,
)
from outlast.distributions import Frechet, GeneralizedExtremeValue, GumbelMin, Weibull, Weibull3, WeibullMixture


@attrs.frozen
class TwoLognormals(LifetimeDistribution):
    share: float = parameter(PROBABILITY)
    mu_a: float = real()
    sigma_a: float = positive()
    mu_b: float = real()
    sigma_b: float = positive()

    def support(self):
        return 0, np.inf

    def pdf(self, x):
        return sum(w * np.exp(-(z**2) / 2) / (sigma * x * np.sqrt(2 * np.pi)) for w, z, sigma in self.parts(x))

    def sf(self, x):
        return sum(w * special.ndtr(-z) for w, z, _ in self.parts(x))

    def parts(self, x):
        for w, mu, sigma in ((self.share, self.mu_a, self.sigma_a), (1 - self.share, self.mu_b, self.sigma_b)):
            yield w, (np.log(x) - mu) / sigma, sigma


@attrs.frozen
class DelayedLognormal(LifetimeDistribution):
    delay: float = real()
    mu: float = real()
    sigma: float = positive()

    def support(self):
        return self.delay, np.inf

    def logpdf(self, x):
        logs = np.log(x - self.delay)
        return -(((logs - self.mu) / self.sigma) ** 2) / 2 - logs - np.log(self.sigma * np.sqrt(2 * np.pi))

    def logsf(self, x):
        return special.log_ndtr((self.mu - np.log(x - self.delay)) / self.sigma)


def expectation_maximization(logs, first):
    """The log-likelihood of two normals at the maximum that EM reaches from a split of the data."""
    shares = np.array([first, ~first], dtype=float)
    for _ in range(500):
        sizes = shares.sum(axis=1, keepdims=True)
        gaps = logs - (shares * logs).sum(axis=1, keepdims=True) / sizes
        variances = (shares * gaps**2).sum(axis=1, keepdims=True) / sizes
        densities = sizes / logs.size * np.exp(-(gaps**2) / variances / 2) / np.sqrt(2 * np.pi * variances)
        shares = densities / densities.sum(axis=0)
    return np.log(densities.sum(axis=0)).sum()


@pytest.mark.parametrize(("seed", "unit"), [(0, 1), (1, 1e4), (2, 1e-3), (3, 100), (4, 1e7)])
def test_a_strangers_mixture_reaches_the_best_maximum(seed, unit):
    rng = np.random.default_rng(seed)
    logs = np.log(unit) + np.where(rng.random(80) < 0.3, rng.normal(0, 0.7, 80), rng.normal(2, 0.3, 80))
    best = max(expectation_maximization(logs, logs < cut) for cut in np.quantile(logs, [0.2, 0.5, 0.8]))
    assert fit(np.exp(logs), TwoLognormals).log_likelihood == pytest.approx(best - logs.sum(), abs=1e-6)


@pytest.mark.parametrize("family", [TwoLognormals, WeibullMixture])
@pytest.mark.parametrize("cluster", [[300, 300.001, 300.002], [300] * 3])
def test_a_spike_on_close_failures_is_passed_over(family, cluster):
    lives = np.append(WeibullMixture(0.4, 3, 50, 4, 900).sample(40, 1), cluster)
    assert fit(lives, family).distribution.pdf(300.001) < 1e-3


def test_a_mixture_with_nothing_but_spikes_is_refused():
    with pytest.raises(NoEstimateError):
        fit([10, 10, 10, 20, 20, 20], WeibullMixture)


def test_narrow_components_with_many_failures_are_no_spikes():
    found = fit(WeibullMixture(0.5, 80, 100, 90, 200).sample(80, 1), WeibullMixture).distribution
    assert (found.scale_1, found.scale_2) == pytest.approx((100, 200), rel=0.01)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_censored_weibull_mixture_is_ordered_by_scale(seed):
    truth = (0.3, 1.2, 100, 4, 900)
    lives = WeibullMixture(*truth).sample(100, seed)
    failures, running = lives[lives < 1000], (lives >= 1000).sum()

    def loss(logs):
        w, *rest = np.exp(logs)
        a, b = (stats.weibull_min(shape, scale=scale) for shape, scale in (rest[:2], rest[2:]))
        survivors = running * np.log(w * a.sf(1000) + (1 - w) * b.sf(1000))
        return -np.log(w * a.pdf(failures) + (1 - w) * b.pdf(failures)).sum() - survivors

    other = optimize.minimize(loss, np.log(truth), method="L-BFGS-B", bounds=[(-5, -0.01), *[(None, None)] * 4])
    result = fit(LifeData(np.minimum(lives, 1000), np.where(lives < 1000, lives, np.inf)), WeibullMixture)
    assert [*result.parameters.values()] == pytest.approx(np.exp(other.x), rel=2e-3)


@pytest.mark.parametrize(("shape", "threshold", "size"), [(1.3, 1e6, 60), (1.15, 0, 300), (5, -3, 100)])
def test_weibull3_reaches_the_top_of_its_profile(shape, threshold, size):
    lives = Weibull3(shape, 10, threshold).sample(size, 2)

    def loss(log_gap):
        excess = lives - lives.min() + np.exp(log_gap)
        logs = np.log(excess)
        power = optimize.brentq(lambda k: 1 / k + logs.mean() - np.average(logs, weights=excess**k), 0.1, 100)
        return -stats.weibull_min.logpdf(excess, power, scale=np.mean(excess**power) ** (1 / power)).sum()

    best = optimize.minimize_scalar(loss, bounds=(-8, 4), method="bounded")
    assert fit(lives, Weibull3).log_likelihood == pytest.approx(-best.fun, abs=1e-7)


def test_a_strangers_threshold_reaches_the_top_of_its_profile():
    lives = 5000 + np.random.default_rng(1).lognormal(3, 1.2, 40)

    def loss(log_gap):
        logs = np.log(lives - lives.min() + np.exp(log_gap))
        return logs.sum() - stats.norm.logpdf(logs, logs.mean(), logs.std()).sum()

    best = optimize.minimize_scalar(loss, bounds=(-6, 4), method="bounded")
    assert fit(lives, DelayedLognormal).log_likelihood == pytest.approx(-best.fun, abs=1e-7)


@pytest.mark.parametrize(
    ("lives", "message"),
    [(Weibull(0.7, 10).sample(30, 1), "first failure"), (100 - Weibull(0.9, 5).sample(40, 1), "tends to -infinity")],
)
def test_a_threshold_without_a_local_maximum_is_refused(lives, message):
    with pytest.raises(NoEstimateError, match=message):
        fit(lives, Weibull3)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
@pytest.mark.parametrize("shape", [-0.3, 0.3])
def test_extreme_values_agree_with_scipy_in_any_unit(shape, unit):
    maxima = GeneralizedExtremeValue(10, 2, shape).sample(80, 1)
    c, loc, scale = stats.genextreme.fit(maxima, -shape, loc=10, scale=2)
    found = fit(maxima * unit, GeneralizedExtremeValue).distribution
    assert (found.loc / unit, found.scale / unit, found.shape) == pytest.approx((loc, scale, -c), rel=1e-3)


def test_frechet_is_the_reciprocal_of_weibull():
    maxima = Frechet(3, 40).sample(50, 1)
    mirror = fit(1 / maxima, Weibull).distribution
    assert [*fit(maxima, Frechet).parameters.values()] == pytest.approx([mirror.shape, 1 / mirror.scale])


def test_a_ranking_reports_each_step():
    steps = []
    rank_families([1, 2, 4], [Weibull, GumbelMin], progress=steps.append)
    assert steps == ["Fitting Weibull, 1 of 2", "Fitting GumbelMin, 2 of 2"]


@pytest.mark.parametrize(
    "life",
    [Weibull3(2, 100, 50), WeibullMixture(0.4, 2, 50, 4, 400), Frechet(4, 90), GeneralizedExtremeValue(90, 20, 0.1)],
)
def test_a_fit_carries_its_bounds_into_a_model(life):
    result, age = fit(life.sample(100, 1), type(life)), life.ppf(0.3)
    own, carried = result.reliability(age), uncertainty(lambda x: x.sf(age), {"x": result})
    assert own.lower < 0.7 < own.upper
    assert (carried.lower, carried.upper) == pytest.approx((own.lower, own.upper), rel=1e-3)


def test_the_top_of_a_curved_ridge_is_no_corner_where_the_ends_are_estimated():
    rng = np.random.default_rng(1000)
    lives, ages = 1000 * rng.weibull(1.8, 1000), rng.uniform(0, 1800, 1000)
    found = fit(LifeData(np.minimum(lives, ages), np.where(lives > ages, np.inf, lives)), "Beta")
    assert found.is_regular

    def log_likelihood(a, b, low, high):
        law = stats.beta(a, b, low, high - low)
        return law.logpdf(lives[lives <= ages]).sum() + law.logsf(ages[lives > ages]).sum()

    top = np.array(list(found.parameters.values()))
    for axis in np.linalg.cholesky(found.covariance).T[1:] * 1e-3:
        falls = [found.log_likelihood - log_likelihood(*(top + side * axis)) for side in (-1, 1)]
        assert sum(falls) == pytest.approx(1e-6, rel=0.1)
