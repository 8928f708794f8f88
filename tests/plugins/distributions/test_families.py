"""Every registered family, against mpmath, SciPy and the identities that tie its functions together."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

from outlast import ParameterError, default_registry, parse
from outlast import distributions as built_in
from outlast.core.distributions.domain import FUNCTIONS
from tests.plugins.distributions.exact_laws import LAWS, TOLERANCES, errors, points, random_member

# Each family with its twin in SciPy, which fixes what the parameters mean.
TWINS = {
    "Aged(distribution=Pareto(shape=3, scale=2), age=4)": stats.lomax(3, scale=4),
    "Exponential(rate=0.5)": stats.expon(scale=2),
    "Weibull(shape=2.5, scale=3)": stats.weibull_min(2.5, scale=3),
    "Weibull(shape=1, scale=3)": stats.expon(scale=3),
    "Rayleigh(scale=3)": stats.rayleigh(scale=3),
    "Gamma(shape=0.4, scale=3)": stats.gamma(0.4, scale=3),
    "Gamma(shape=1, scale=3)": stats.expon(scale=3),
    "Lognormal(mu=1, sigma=0.5)": stats.lognorm(0.5, scale=math.e),
    "Normal(mu=4, sigma=2)": stats.norm(4, 2),
    "Loglogistic(shape=3, scale=2)": stats.fisk(3, scale=2),
    "BurrXII(c=1, k=3, scale=2)": stats.burr12(1, 3, scale=2),
    "Uniform(low=1, high=4)": stats.uniform(1, 3),
    "Gumbel(loc=4, scale=2)": stats.gumbel_r(4, 2),
    "GumbelMin(loc=4, scale=2)": stats.gumbel_l(4, 2),
    "Laplace(loc=4, scale=2)": stats.laplace(4, 2),
    "Pareto(shape=3, scale=2)": stats.pareto(3, scale=2),
    "Gompertz(shape=0.1, scale=2)": stats.gompertz(0.1, scale=2),
    "BirnbaumSaunders(shape=0.5, scale=2)": stats.fatiguelife(0.5, scale=2),
    "InverseGaussian(mu=2, shape=5)": stats.invgauss(2 / 5, scale=5),
    "Beta(a=1, b=3, low=1, high=5)": stats.beta(1, 3, 1, 4),
    "Triangular(low=1, mode=2, high=5)": stats.triang(0.25, 1, 4),
    "Triangular(low=1, mode=1, high=5)": stats.triang(0, 1, 4),
    "Shifted(distribution=Exponential(rate=2), shift=0.1)": stats.expon(0.1, 0.5),
    "Truncated(distribution=Normal(mu=0, sigma=1), low=-1, high=2)": stats.truncnorm(-1, 2),
    "ProportionalHazards(distribution=Rayleigh(scale=2), ratio=4)": stats.rayleigh(),
    "ProportionalReversedHazards(distribution=Uniform(low=0, high=1), ratio=3)": stats.beta(3, 1),
}
MEMBERS = [
    *TWINS,
    "LogCauchy(mu=0, sigma=0.02)",
    "CompoundRayleigh(c=0.5, m=1, delta=0.97033)",
    "Mixture(components=[Exponential(rate=1), Weibull(shape=4, scale=9)], weights=[0.1, 0.9])",
]
INVERSES = {"ppf", "isf", "from_standard_normal"}


def test_every_registered_family_is_tested():
    registered = {family.__name__ for family in default_registry().classes("distributions")}
    assert {text.partition("(")[0] for text in MEMBERS} == set(built_in.__all__) <= registered


def test_reference_values(reference):
    for row in reference("tails"):
        life = getattr(built_in, row["family"])(**row["params"])
        for name in row.keys() & TOLERANCES.keys():
            expected = math.inf if row[name] is None else float(row[name])
            assert getattr(life, name)(row["t"]) == pytest.approx(expected, rel=TOLERANCES[name], abs=1e-305)


@pytest.mark.parametrize("name", LAWS)
def test_random_members_far_into_both_tails(name):
    rng = np.random.default_rng(3)
    for _ in range(3):
        life = random_member(getattr(built_in, name), rng)
        assert not list(errors(life, points(life, rng, 2)))


@pytest.mark.parametrize("text", TWINS)
def test_agrees_with_scipy(text):
    life, twin = parse(text), TWINS[text]
    assert life.support() == pytest.approx(twin.support())
    assert (life.mean(), life.var(), life.median()) == pytest.approx((twin.mean(), twin.var(), twin.median()), rel=1e-8)
    x = [*twin.ppf([0.01, 0.3, 0.99]), *filter(math.isfinite, life.support()), -50]
    with np.errstate(all="ignore"):
        for name in ("pdf", "cdf", "sf"):
            assert getattr(life, name)(x) == pytest.approx(getattr(twin, name)(x), rel=1e-9, abs=1e-15)


@pytest.mark.parametrize("text", MEMBERS)
class TestEveryFamily:
    def test_tails_add_up_and_quantiles_invert(self, text):
        life, p = parse(text), np.array([1e-4, 0.01, 0.3, 0.5, 0.8, 0.999])
        x = life.ppf(p)
        assert life.cdf(x) + life.sf(x) == pytest.approx(1, abs=1e-14)
        assert life.cdf(x) == pytest.approx(p, rel=1e-6)
        assert life.sf(life.isf(p)) == pytest.approx(p, rel=1e-9)
        assert life.to_standard_normal(x) == pytest.approx(stats.norm.ppf(p), abs=1e-6)
        assert life.from_standard_normal(stats.norm.ppf(p)) == pytest.approx(x, rel=1e-9, abs=1e-12)

    def test_reversed_hazard_follows_from_the_inactivity_time(self, text):
        life = parse(text)
        x = life.ppf([0.1, 0.4, 0.9])
        step = 1e-5 / life.pdf(x)
        slope = (life.mean_inactivity_time(x + step) - life.mean_inactivity_time(x - step)) / (2 * step)
        assert (1 - slope) / life.mean_inactivity_time(x) == pytest.approx(life.reversed_hazard(x), rel=1e-5)

    def test_samples_fit(self, text):
        life = parse(text)
        draws = life.sample((50, 100), rng=4)
        assert draws.shape == (50, 100)
        assert stats.kstest(draws.ravel(), life.cdf).pvalue > 1e-3

    def test_any_shape_and_any_float(self, text):
        life = parse(text)
        awkward = np.array([-np.inf, -1.7e308, -1e-320, 0, 5e-324, 1e-300, 1e300, 1.7e308, np.inf, *life.support()])
        for name in FUNCTIONS:
            function = getattr(life, name)
            assert function(np.empty((0, 3))).shape == (0, 3)
            assert function(np.full((2, 1, 2), 0.5)).tolist() == [[[pytest.approx(function(0.5))] * 2]] * 2
            assert type(function(np.float32(0.5))) is float
            assert math.isnan(function(math.nan))
            given = np.array([0, 5e-324, 1e-300, 1 - 1e-16, 1]) if name in INVERSES else awkward
            assert not np.isnan(function(given)).any(), name
        assert life.cdf([-np.inf, np.inf]).tolist() == [0, 1]
        assert tuple(life.ppf([0, 1])) == tuple(life.from_standard_normal([-np.inf, np.inf])) == life.support()

    def test_notation_and_pickling(self, text):
        life = parse(text)
        life.mean_inactivity_time(life.median())
        assert repr(life) == text
        assert len({life, parse(text), pickle.loads(pickle.dumps(life))}) == 1


@pytest.mark.parametrize(
    ("text", "hazard", "residual_life"),
    [
        ("Exponential(rate=2)", 2, 0.5),
        ("Weibull(shape=0.5, scale=2)", 0, math.inf),
        ("Weibull(shape=1, scale=2)", 0.5, 2),
        ("Gamma(shape=3, scale=2)", 0.5, 2),
        ("Normal(mu=0, sigma=1)", math.inf, 0),
        ("Lognormal(mu=0, sigma=0.1)", 0, math.inf),
        ("Gumbel(loc=0, scale=2)", 0.5, 2),
        ("BurrXII(c=2, k=3, scale=1)", 0, math.inf),
        ("BirnbaumSaunders(shape=0.5, scale=4)", 0.5, 2),
        ("InverseGaussian(mu=2, shape=4)", 0.5, 2),
        ("CompoundRayleigh(c=1, m=1, delta=1)", math.inf, 0),
        ("Mixture([Exponential(rate=2), Exponential(rate=0.5)], [0.9, 0.1])", 0.5, 2),
    ],
)
def test_limits_at_infinity(text, hazard, residual_life):
    life = parse(text)
    assert (life.hazard(math.inf), life.mean_residual_life(math.inf)) == pytest.approx((hazard, residual_life))


@pytest.mark.parametrize("text", ["Pareto({}, 2)", "Loglogistic({}, 2)", "BurrXII(2, {} / 2, 2)"])
def test_heavy_tails_lack_moments(text):
    no_mean, no_variance = parse(text.format(1)), parse(text.format(2))
    assert no_mean.mean() == no_mean.mean_residual_life(5) == no_variance.var() == math.inf
    assert math.isfinite(no_mean.mean_inactivity_time(5) + no_variance.mean())


@pytest.mark.parametrize("text", ["Weibull(1e7, 1)", "Loglogistic(1e7, 1)", "BurrXII(1e7, 1, 1)"])
def test_narrow_variances_do_not_cancel(text):
    # The logarithm is a Gumbel or a logistic variable, and the life is all but 1 plus it.
    assert parse(text).std() == pytest.approx(1e-7 * math.pi / math.sqrt(6 if "Weibull" in text else 3), rel=1e-6)


def test_gamma_of_a_huge_shape():
    life = built_in.Gamma(shape=1e7, scale=1)
    assert not list(errors(life, 1e7 - math.sqrt(1e7) * np.array([1, 5.0])))
    assert life.cdf(life.ppf([1e-7, 1e-20])) == pytest.approx([1e-7, 1e-20], rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "text",
    ["Weibull(0, 1)", "Normal(0, -1)", "Uniform(2, 2)", "Beta(1, 1, 3, 2)", "Triangular(0, 3, 2)", "Gamma(inf, 1)"],
)
def test_parameters_out_of_range(text):
    with pytest.raises(ParameterError, match="must be"):
        parse(text)


def test_piston_rings(reference):
    rings = built_in.CompoundRayleigh.from_specification_limits(c=0.5, m=1, lower=73, upper=75, sigma=0.00989)
    assert rings.delta == pytest.approx(0.97033)
    for row in reference("published")["compound_rayleigh"]:
        life = built_in.CompoundRayleigh(row["c"], row["m"], row["delta"])
        assert (life.sf(row["t"]), life.hazard(row["t"])) == pytest.approx((row["sf"], row["hazard"]), rel=1e-10)
    with pytest.raises(ParameterError, match="Widen the limits"):
        built_in.CompoundRayleigh.from_specification_limits(c=0.5, m=1, lower=73, upper=75, sigma=0.4)
