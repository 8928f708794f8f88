"""Estimates against closed forms, SciPy, and a likelihood that is written out here."""

import attrs
import numpy as np
import pytest
from scipy import optimize, special, stats

from outlast import (
    LifeData,
    LifetimeDistribution,
    NotApplicableError,
    count,
    default_registry,
    fit,
    parameter_ranges,
    positive,
    rank_families,
    real,
)
from outlast.analysis.fitting.observations import Observations
from outlast.discretizers import Concentration, Gauss
from outlast.distributions import Beta, Exponential, Gamma, Loglogistic, Lognormal, Normal, Pareto, Uniform, Weibull

WHOLE_COUNTS = Concentration(points=None, step=1)


@attrs.frozen
class ThresholdWeibull(LifetimeDistribution):
    shape: float = positive()
    scale: float = positive()
    threshold: float = real()

    def support(self):
        return self.threshold, np.inf

    def logpdf(self, x):
        z = (x - self.threshold) / self.scale
        return np.log(self.shape / self.scale) + (self.shape - 1) * np.log(z) - z**self.shape

    def logsf(self, x):
        return -(((x - self.threshold) / self.scale) ** self.shape)


@attrs.frozen
class Erlang(LifetimeDistribution):
    stages: int = count()
    scale: float = positive()

    def support(self):
        return 0, np.inf

    def logpdf(self, x):
        return (
            (self.stages - 1) * np.log(x / self.scale)
            - x / self.scale
            - special.gammaln(self.stages)
            - np.log(self.scale)
        )

    def sf(self, x):
        return special.gammaincc(self.stages, x / self.scale)


def field_data(life, size=120, seed=1):
    """Exact, running, found-failed and interval rows, with counts. Every fifth unit enters late."""
    rng = np.random.default_rng(seed)
    shares, kind = rng.uniform(size=size), np.arange(size) % 5
    shares = np.where(kind == 4, 0.2 + 0.8 * shares, shares)
    times, visits = life.ppf(shares), life.ppf(rng.uniform(0.3, 0.9, size))
    edges = np.concatenate([[-np.inf], life.ppf([0.2, 0.4, 0.6, 0.8]), [np.inf]])
    cell, running = np.searchsorted(edges, times), (times > visits) & np.isin(kind, (1, 2))
    lower = np.select([running, kind == 2, kind == 3], [visits, -np.inf, edges[cell - 1]], times)
    upper = np.select([running, kind == 2, kind == 3], [np.inf, visits, edges[cell]], times)
    return LifeData(lower, upper, rng.integers(1, 4, size), np.where(kind == 4, life.ppf(0.2), 0))


def log_likelihood(life, data):
    with np.errstate(all="ignore"):
        chances = np.where(data.lower == data.upper, life.pdf(data.lower), life.sf(data.lower) - life.sf(data.upper))
        total = data.count @ np.log(chances / np.where(data.entry == 0, 1, life.sf(data.entry)))
    return total if np.isfinite(total) else -1e100


def scaled(data, unit):
    return LifeData(data.lower * unit, data.upper * unit, data.count, data.entry * unit)


def fields_are_numbers(family):
    return attrs.has(family) and len(parameter_ranges(family)) == len(attrs.fields(family))


@pytest.mark.parametrize("family", [*filter(fields_are_numbers, default_registry().classes("distributions"))])
def test_no_member_of_any_family_is_likelier_than_the_fit(family):
    values = zip(parameter_ranges(family).items(), (1.5, 2.5, 4.0, 6.0, 9.0), strict=False)
    truth = {name: value if value in allowed else 0.4 for (name, allowed), value in values}
    free, fixed = [*truth][:2], dict([*truth.items()][2:])
    data = field_data(family(**truth))
    result = fit(data, family, fixed=fixed)

    def loss(values):
        try:
            return -log_likelihood(family(**dict(zip(free, values, strict=True)), **fixed), data)
        except ValueError:
            return 1e100

    other = optimize.minimize(loss, [truth[name] for name in free], method="Nelder-Mead", options={"maxfev": 100})
    assert result.log_likelihood == pytest.approx(log_likelihood(result.distribution, data), abs=1e-8)
    assert result.log_likelihood > -other.fun - 1e-6


@pytest.mark.parametrize(
    ("life", "peer"),
    [
        (Weibull(shape=1.7, scale=3), lambda shape, scale: stats.weibull_min(shape, scale=scale)),
        (Lognormal(mu=1, sigma=0.6), lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu))),
        (Loglogistic(shape=3, scale=2), lambda shape, scale: stats.fisk(shape, scale=scale)),
        (Gamma(shape=3, scale=2), lambda shape, scale: stats.gamma(shape, scale=scale)),
        (Normal(mu=-1, sigma=2), stats.norm),
    ],
)
def test_the_slope_is_nil_and_the_covariance_inverts_the_curvature_of_scipys_likelihood(life, peer):
    data = field_data(life)
    result = fit(data, type(life))
    point, steps = np.array([*result.parameters.values()]), 1e-4 * np.eye(2)

    def slope(at):
        return (
            np.array([log_likelihood(peer(*at + s), data) - log_likelihood(peer(*at - s), data) for s in steps]) / 2e-4
        )

    information = np.array([slope(point - step) - slope(point + step) for step in steps]) / 2e-4
    assert np.linalg.solve(information, slope(point)) == pytest.approx(0, abs=1e-6)
    assert result.covariance == pytest.approx(np.linalg.inv(information), rel=2e-3, abs=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
@pytest.mark.parametrize("life", [Weibull(0.6, 3), Lognormal(1, 2), Gamma(2, 3), Normal(-1, 2), Uniform(3, 9)])
def test_the_unit_of_time_does_not_matter(life, unit):
    data = field_data(life, 60)
    plain, other = fit(data, type(life)), fit(scaled(data, unit), type(life))
    assert other.distribution.ppf([0.1, 0.9]) / unit == pytest.approx(plain.distribution.ppf([0.1, 0.9]), rel=1e-5)


def test_an_exponential_rate_is_failures_over_exposure():
    result = fit(LifeData([0, 50, 80, 200], [0, 50, 80, np.inf], [1, 2, 1, 5], [0, 0, 30, 100]), Exponential)
    assert result.distribution.rate == pytest.approx(4 / 650)
    assert result.standard_errors["rate"] == pytest.approx(2 / 650, rel=1e-3)
    assert result.log_likelihood == pytest.approx(4 * np.log(4 / 650) - 4)
    assert (result.aic, result.bic) == pytest.approx(np.array([2, np.log(9)]) - 2 * result.log_likelihood)


def test_a_weibull_of_known_shape_has_the_weibayes_scale():
    result = fit(LifeData([500, 700], [np.inf, 700], [3, 1]), "weibull", fixed={"shape": 2})
    assert result.distribution.scale == pytest.approx(np.sqrt(3 * 500**2 + 700**2))
    assert result.estimated == ("scale",)


def test_a_lognormal_of_known_mu_has_the_root_mean_square_sigma():
    assert fit(np.exp([0.0, 2, 4]), Lognormal, fixed={"mu": 1}).distribution.sigma == pytest.approx(np.sqrt(11 / 3))


def test_one_failure_before_a_longer_running_time_is_enough():
    shape = optimize.brentq(lambda b: 1 / b - np.log(1.4) / (1 + 1.4**-b), 0.1, 50)
    assert fit(LifeData([5, 7], [5, np.inf]), Weibull).distribution.shape == pytest.approx(shape)


def test_a_large_sample_is_condensed_without_moving_the_estimate():
    sample = Gamma(2, 3).sample(20_000, 1)
    shape, _, scale = stats.gamma.fit(sample, floc=0)
    assert fit(sample, Gamma).parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-5)


def test_an_end_on_an_observation_has_no_error_and_no_bounds():
    sample = Pareto(shape=3, scale=1e9).sample(40, 1)
    result = fit(sample, Pareto)
    expected = {"shape": 40 / np.log(sample / sample.min()).sum(), "scale": sample.min()}
    assert result.parameters == pytest.approx(expected, rel=1e-6)
    assert np.isnan([result.standard_errors["scale"], result.b_life(10).lower]).all()
    assert "on an observation" in result.warnings[0]


def test_a_threshold_gets_the_local_maximum():
    sample = ThresholdWeibull(2.5, 1e4, 3e4).sample(100, 1)
    shape, threshold, scale = stats.weibull_min.fit(sample, 2.5, loc=3e4, scale=1e4)
    expected = {"shape": shape, "scale": scale, "threshold": threshold}
    assert fit(sample, ThresholdWeibull).parameters == pytest.approx(expected, rel=1e-4)


def test_a_threshold_without_a_local_maximum_is_refused():
    with pytest.raises(NotApplicableError, match="without limit as threshold"):
        fit(ThresholdWeibull(0.7, 10, 100).sample(60, 1), ThresholdWeibull)


def test_a_family_stays_on_its_default_interval():
    sample = Beta(2, 5).sample(50, 1)
    assert [*fit(sample, Beta).parameters.values()] == pytest.approx(stats.beta.fit(sample, floc=0, fscale=1))


def test_a_whole_parameter_stays_whole():
    sample = Gamma(4, 10).sample(60, 2)
    best = max(range(1, 20), key=lambda k: stats.gamma.logpdf(sample, k, scale=sample.mean() / k).sum())
    assert fit(sample, Erlang).parameters == pytest.approx({"stages": best, "scale": sample.mean() / best})


def test_counts_of_an_exponential_are_geometric():
    demands = np.array([0, 1, 1, 3, 4, 9, 12])
    result = fit(demands, Exponential, discretizer=WHOLE_COUNTS)
    law = stats.geom(1 / (1 + demands.mean()), loc=-1)
    assert result.distribution.pmf(demands) == pytest.approx(law.pmf(demands), rel=1e-6)
    assert result.log_likelihood == pytest.approx(law.logpmf(demands).sum())


def test_a_discrete_weibull_is_the_continuous_one_on_intervals():
    cycles = np.floor(Weibull(1.7, 12).sample(60, 1))
    running = cycles > 15
    discrete = fit(
        LifeData(np.minimum(cycles, 15), np.where(running, np.inf, cycles)), Weibull, discretizer=WHOLE_COUNTS
    )
    intervals = fit(LifeData(np.minimum(cycles, 16), np.where(running, np.inf, cycles + 1)), Weibull)
    assert discrete.parameters == pytest.approx(intervals.parameters, rel=1e-6)
    assert discrete.standard_errors == pytest.approx(intervals.standard_errors, rel=1e-3)
    for method in ("wald", "likelihood"):
        shares = (attrs.astuple(each.reliability(age, method=method)) for each, age in ((discrete, 7), (intervals, 8)))
        assert next(shares) == pytest.approx(next(shares), rel=1e-3)
        lives = (attrs.astuple(each.b_life(50, method=method)) for each in (discrete, intervals))
        assert next(lives) == pytest.approx(next(lives), abs=1)


@pytest.mark.parametrize(
    ("counts", "discretizer", "message"),
    [([1, 2, 5], Gauss(3), "move with the parameters"), ([1, 2.5, 5], WHOLE_COUNTS, "off the points")],
)
def test_counts_need_a_lattice_that_holds_them(counts, discretizer, message):
    with pytest.raises(NotApplicableError, match=message):
        fit(counts, Weibull, discretizer=discretizer)


def test_a_ranking_puts_the_true_family_first_and_an_irregular_fit_last():
    ranking = rank_families(Lognormal(0, 1).sample(200, 1), [Pareto, Weibull, Lognormal, Exponential])
    assert [each.family for each in ranking.fits[::3]] == [Lognormal, Pareto]


def test_a_ranking_says_why_a_family_has_no_estimate():
    ranking = rank_families([5, 5], [Weibull, Exponential])
    assert ranking.best.family is Exponential
    assert "no spread" in ranking.refused["Weibull"]
    assert "fixed shape" in ranking.warnings[-1]


def test_values_with_a_sign_get_families_that_span_the_line():
    ranking = rank_families(Normal(-1, 2).sample(200, 1))
    assert ranking.best.family is Normal
    assert not ranking.refused


def test_the_top_of_a_long_curved_ridge_has_standard_errors():
    rng, truth = np.random.default_rng(29), stats.burr12(2, 8)
    entry = truth.ppf(rng.uniform(0.05, 0.7, 30))
    life = truth.isf(truth.sf(entry) * rng.random(30))
    result = fit(LifeData(lower=life, upper=life, entry=entry), "BurrXII")

    def log_likelihood(point):
        c, k, scale = np.exp(point)
        return np.sum(stats.burr12.logpdf(life, c, k, scale=scale) - stats.burr12.logsf(entry, c, k, scale=scale))

    values = np.array([*result.parameters.values()])
    top, steps = np.log(values), 1e-3 * np.eye(3)
    bends = [
        [sum(s * t * log_likelihood(top + s * a + t * b) for s in (-1, 1) for t in (-1, 1)) for a in steps]
        for b in steps
    ]
    errors = values * np.sqrt(np.diag(np.linalg.inv(-np.array(bends) / 4e-6)))
    assert [*result.standard_errors.values()] == pytest.approx(errors, rel=0.02)


def test_a_likelihood_that_is_all_rounding_has_no_value():
    late = Observations.of(LifeData(lower=[2, 5], upper=[2, 5], entry=[1, 3]))
    assert late.log_likelihood(Exponential(rate=2)) == pytest.approx(2 * np.log(2) - 6)
    assert np.isnan(late.log_likelihood(Weibull(shape=0.1, scale=1e-300)))
