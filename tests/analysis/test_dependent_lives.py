"""Systems of lives that a copula joins, against closed forms and simulations that share no code with it."""

import math

import attrs
import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

from outlast import (
    ModelError,
    NotApplicableError,
    OutlastError,
    Structure,
    Variable,
    availability,
    causes,
    common_cause,
    copies,
    couple,
    cut_sets,
    estimate,
    importance,
    inspection,
    lifetime,
    maximum,
    parse,
    replacement,
)
from outlast.copulas import ClaytonCopula, GaussianCopula, GumbelCopula, StudentCopula, SurvivalCopula
from outlast.distributions import Aged, Exponential, Weibull
from outlast.estimators import Auto, Exact
from outlast.systems import (
    BasicEvent,
    KOutOfN,
    Parallel,
    ProofTested,
    Repairable,
    RepairCrews,
    Series,
    Standby,
    StressStrength,
)


def lives(copula, rates=(1, 2), names="abcd"):
    return couple([Variable(name, Exponential(rate=rate)) for name, rate in zip(names, rates, strict=False)], copula)


def clayton(time, rates, theta=2):
    """That all of these exponential lives have ended."""
    return (sum((-mpmath.expm1(-rate * mpmath.mpf(time))) ** -theta - 1 for rate in rates) + 1) ** (-1 / theta)


@pytest.mark.parametrize("rates", [(1, 2), (1, 2, 3)])
def test_a_series_under_gumbels_survival_copula_is_exponential(rates):
    system, total = Series(lives(SurvivalCopula(GumbelCopula(theta=2)), rates)), math.hypot(*rates)
    times = np.array([1e-12, 0.3, 20])
    assert lifetime(system).cdf(times) == pytest.approx(-np.expm1(-total * times), rel=1e-8, abs=0)
    assert lifetime(system).sf(times) == pytest.approx(np.exp(-total * times), rel=1e-8, abs=0)
    assert lifetime(system).hazard(times) == pytest.approx(total, rel=1e-8)
    found = causes(system, 0.3)
    assert (found.given_failed_by["b"], found.given_failed_at["b"]) == pytest.approx([4 / total**2] * 2, rel=1e-8)


@pytest.mark.parametrize("time", [1e-30, 1e-3, 0.5, 4, 25])
@pytest.mark.parametrize("theta", [0.5, 2, 32])
def test_two_of_three_keeps_both_tails(time, theta):
    life = lifetime(KOutOfN(lives(ClaytonCopula(theta=theta), (1, 2, 3)), k=2))
    with mpmath.workdps(80):
        pairs = sum(clayton(time, pair, theta) for pair in ((1, 2), (1, 3), (2, 3)))
        failed = pairs - 2 * clayton(time, (1, 2, 3), theta)
        assert (life.cdf(time), life.sf(time)) == pytest.approx((float(failed), float(1 - failed)), rel=1e-8, abs=0)


@pytest.mark.parametrize("rho", [-0.999, -0.5, 0, 0.9, 0.9999])
def test_sheppards_formula_at_the_medians(rho):
    for copula in (GaussianCopula(normal=rho), StudentCopula(normal=rho, degrees=3)):
        found = estimate(Parallel(lives(copula, (1, 1))), Exact(), at=math.log(2))
        assert found.failure_probability == pytest.approx(0.25 + math.asin(rho) / (2 * math.pi), rel=1e-9)


def test_hidden_failures_and_replacement():
    pair = Parallel(lives(ClaytonCopula(theta=2)))
    down = integrate.quad(lambda t: float(clayton(t, (1, 2))), 0, 0.1)[0] / 0.1
    assert inspection(pair, 0.1).unavailability == pytest.approx(down, rel=1e-8)
    assert availability(pair, 0.1).mean_unavailability == pytest.approx(down, rel=1e-8)
    assert availability(pair, 0.1).expected_failures == pytest.approx(float(clayton(0.1, (1, 2))), rel=1e-8)
    parts = [Variable(name, Weibull(shape=3, scale=1)) for name in "ab"]
    series = Series(couple(parts, SurvivalCopula(GumbelCopula(theta=2))))
    costs = {"preventive_cost": 1, "failure_cost": 10}
    same = Weibull(shape=3, scale=2 ** (-1 / 6))
    assert replacement(series, **costs).age == pytest.approx(replacement(same, **costs).age, rel=1e-6)


def test_two_groups_beside_independent_parts_match_a_simulation():
    matrix = [[1, 0.7, -0.3], [0.7, 1, 0.1], [-0.3, 0.1, 1]]
    a, b, c = lives(GaussianCopula(normal=matrix), (1, 2, 3))
    d, e = lives(GaussianCopula(normal=-0.6), (1, 1), "de")
    f = Variable("f", Exponential(rate=0.2))
    system = Series(Parallel(c, d), Parallel(a, Series(b, e)), f, BasicEvent("start", 0.05))
    rng, count = np.random.default_rng(1), 400_000
    scores = [rng.multivariate_normal(np.zeros(len(each)), each, count) for each in (matrix, [[1, -0.6], [-0.6, 1]])]
    t = -stats.norm.logsf(np.hstack([*scores, rng.standard_normal((count, 1))]).T) / np.c_[[1, 2, 3, 1, 1, 0.2]]
    t = np.vstack([t, np.where(rng.random(count) < 0.05, 0, np.inf)])
    end = np.min([np.maximum(t[2], t[3]), np.maximum(t[0], np.minimum(t[1], t[4])), t[5], t[6]], axis=0)
    found = causes(system, 0.5)
    assert found.failure_probability == pytest.approx((end <= 0.5).mean(), abs=3e-3)
    shares = [found.given_failed_by[name] for name in [*"abcdef", "start"]]
    assert shares == pytest.approx((t == end)[:, end <= 0.5].mean(axis=1), abs=4e-3)
    assert not found.warnings


def test_drivers_are_the_risk_that_a_perfect_part_would_remove():
    both, fa, fb = float(clayton(0.5, (1, 2))), -math.expm1(-0.5), -math.expm1(-1)
    drivers = estimate(Series(lives(ClaytonCopula(theta=2))), at=0.5).drivers
    assert drivers["a"] == pytest.approx((fa - both) / (fa + fb - 2 * both))


def test_beside_a_repaired_part_or_a_formula():
    pair, both = Parallel(lives(ClaytonCopula(theta=2))), float(clayton(0.5, (1, 2)))
    life = lifetime(Series(pair, Repairable("pump", rate=1, repair_rate=10)))
    assert life.sf(0.5) == pytest.approx((1 - both) * math.exp(-0.5))
    element = StressStrength(strength=Variable("r", Exponential(rate=1)), stress=0.1)
    assert estimate(Series(pair, element), at=0.5).reliability == pytest.approx((1 - both) * math.exp(-0.1), rel=1e-3)


def test_copies_of_a_pair_are_independent_pairs():
    found = estimate(Parallel(copies(Parallel(lives(ClaytonCopula(theta=2))), 3)), Exact(), at=0.5)
    assert found.failure_probability == pytest.approx(float(clayton(0.5, (1, 2))) ** 3)


def test_lives_differ_by_their_copula():
    weak, strong = (lifetime(Parallel(lives(ClaytonCopula(theta=theta)))) for theta in (1, 2))
    assert weak != strong
    assert strong == lifetime(Parallel(lives(ClaytonCopula(theta=2))))


@attrs.frozen
class Either(Structure):
    parts: tuple

    def combine(self, margins):
        return maximum(*margins)


def test_a_strangers_structure_may_hold_coupled_variables_as_they_are():
    system, both = Either(tuple(lives(ClaytonCopula(theta=2)))), float(clayton(0.5, (1, 2)))
    assert lifetime(system).cdf(0.5) == pytest.approx(both)
    assert estimate(system, parse("MonteCarlo(seed=1)"), at=0.5).failure_probability == pytest.approx(both, rel=0.03)
    assert estimate(Series(copies(system, 2)), at=0.5).reliability == pytest.approx((1 - both) ** 2)


@pytest.mark.parametrize("switch", [1, 0.8])
def test_a_standby_of_dependent_lives_is_sampled(switch):
    spares = Standby(lives(GaussianCopula(normal=0.8), (1, 1)), switch=switch)
    rng = np.random.default_rng(1)
    a, b = -stats.norm.logsf(rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 200_000).T)
    truth = (a + b * (rng.random(a.size) < switch) <= 0.4).mean()
    assert estimate(spares, Auto(0.02, seed=1), at=0.4).failure_probability == pytest.approx(truth, rel=0.04)
    with pytest.raises(NotApplicableError, match="depend on each other"):
        lifetime(spares).mean()


def test_a_larger_group_is_sampled():
    system = Parallel(lives(ClaytonCopula(theta=2), (1, 2, 3, 4)))
    with pytest.raises(NotApplicableError, match=r"3 such lives at most.*estimate"):
        lifetime(system)
    found = estimate(system, Auto(0.02, seed=1), at=0.1).failure_probability
    assert found == pytest.approx(float(clayton(0.1, (1, 2, 3, 4))), rel=0.04)


def pump():
    return Repairable("pump", rate=1, repair_rate=10)


@pytest.mark.parametrize(
    "use",
    [
        lambda a, b: importance(Parallel(a, b), 1),
        lambda a, b: causes(Parallel(a, b), 1).failure_order,
        lambda a, b: cut_sets(Parallel(a, b), 1),
        lambda a, b: common_cause([a, b], beta=0.1),
        lambda a, b: RepairCrews(Parallel(a, b, pump())),
        lambda a, b: Series(b, RepairCrews(Parallel(a, pump()))),
        lambda a, b: Series(b, Standby(a, pump())),
        lambda a, b: lifetime(Parallel(a, b, pump())),
        lambda a, b: lifetime(Series(b, Standby(a, Variable("c", Exponential(rate=1))))),
        lambda a, b: ProofTested("valve", a, interval=1),
        lambda a, b: Repairable("pump", life=a, repair=b),
        lambda a, b: Aged(a, 1),
    ],
)
def test_what_cannot_allow_for_dependence_says_so(use):
    with pytest.raises(OutlastError, match=r"depends? on"):
        use(*lives(ClaytonCopula(theta=2), (1, 1)))


def test_a_discrete_life_has_a_reliability_and_no_lifetime():
    law = parse("DiscreteDistribution([1, 2], [0.5, 0.5])")
    system = Parallel(couple([Variable(name, law) for name in "ab"], GaussianCopula(normal=0.5)))
    assert estimate(system, Exact(), at=1).failure_probability == pytest.approx(1 / 3)
    with pytest.raises(NotApplicableError, match="set times"):
        lifetime(system)


def test_a_life_beside_its_original_or_in_two_groups_is_an_error():
    a, b = lives(ClaytonCopula(theta=2))
    with pytest.raises(ModelError, match="as it was before"):
        lifetime(Parallel(b, a.original))
    with pytest.raises(ModelError, match="two groups"):
        lifetime(Parallel(b, lives(ClaytonCopula(theta=3))[0]))
