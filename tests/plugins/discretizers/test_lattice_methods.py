"""Each lattice method keeps what it says it keeps, and tells what it cuts off."""

import numpy as np
import pytest
from scipy import integrate, stats

from outlast import DiscreteDistribution, NotApplicableError, OutlastWarning, ParameterError, parse
from outlast.discretizers import (
    Concentration,
    Density,
    Hazard,
    MeanPreserving,
    ReversedHazard,
    Rounding,
    TwoStageHazard,
)
from outlast.distributions import Exponential, Gamma, LogCauchy, Lognormal, Normal, Pareto, Uniform, Weibull

PAIRS = [
    (Weibull(shape=1.5, scale=9), stats.weibull_min(1.5, scale=9)),
    (Gamma(shape=3, scale=2), stats.gamma(3, scale=2)),
    (Normal(mu=-3.3, sigma=4), stats.norm(-3.3, 4)),
]
pairs = pytest.mark.parametrize(("ours", "theirs"), PAIRS, ids=["Weibull", "Gamma", "Normal"])


def bulk(law, theirs):
    return law.values[(theirs.cdf(law.values) > 1e-6) & (theirs.sf(law.values) > 1e-3)]


def test_tables_one_to_three_of_the_reversed_hazard_paper(reference):
    published = reference("published")
    for table in published["reversed_hazard_pmf"]:
        law = ReversedHazard(points=len(table["printed"]), step=1).discretize(Exponential(rate=table["rate"]))
        np.testing.assert_allclose(law.probabilities, table["printed"], atol=5.1e-6, rtol=0)
    for row in published["reversed_hazard_means"]:
        law = ReversedHazard(step=1).discretize(Exponential(rate=row["rate"]))
        assert law.mean() == pytest.approx(row["printed"], abs=1e-4)


@pairs
def test_concentration_keeps_the_survival_function(ours, theirs):
    law = Concentration(points=None, step=0.5).discretize(ours)
    x = bulk(law, theirs)
    np.testing.assert_allclose(law.sf(x) + law.pmf(x), theirs.sf(x), rtol=1e-10)


@pairs
def test_hazard_is_kept(ours, theirs):
    law = Hazard(step=0.5).discretize(ours)
    x = bulk(law, theirs)
    np.testing.assert_allclose(law.hazard(x), 0.5 * theirs.pdf(x) / theirs.sf(x), rtol=1e-9)


def test_the_support_ends_where_the_hazard_reaches_one():
    law = Hazard(points=50, step=1).discretize(Weibull(shape=2, scale=3))
    assert law.values.tolist() == [0, 1, 2, 3, 4, 5]
    assert law.dropped_mass == 0


@pairs
def test_reversed_hazard_is_kept_from_the_last_point_where_it_is_one(ours, theirs):
    law = ReversedHazard(points=None, step=1.5).discretize(ours)
    x = law.values[1:12]
    np.testing.assert_allclose(law.reversed_hazard(x), 1.5 * theirs.pdf(x) / theirs.cdf(x), rtol=1e-10)
    assert 1.5 * theirs.pdf(law.values[0]) >= theirs.cdf(law.values[0])


@pairs
def test_density_and_rounding(ours, theirs):
    law = Density(step=0.5).discretize(ours)
    np.testing.assert_allclose(law.probabilities, theirs.pdf(law.values) / theirs.pdf(law.values).sum(), rtol=1e-10)
    law = Rounding(step=0.5).discretize(ours)
    x = bulk(law, theirs)
    np.testing.assert_allclose(law.pmf(x), theirs.cdf(x + 0.25) - theirs.cdf(x - 0.25), rtol=1e-9)


@pairs
def test_mean_preserving_shares_each_cell_by_distance(ours, theirs):
    law = MeanPreserving(step=3).discretize(ours)
    assert law.mean() == pytest.approx(theirs.mean(), rel=1e-11)
    for x in bulk(law, theirs)[:4]:
        tent = integrate.quad(lambda t, x=x: (1 - abs(t - x) / 3) * theirs.pdf(t), x - 3, x + 3, points=[x])[0]
        assert law.pmf(x) == pytest.approx(tent, rel=1e-7)


def test_atoms_on_the_lattice_stay_where_they_are():
    atoms = DiscreteDistribution([0, 0.3, 0.7], [0.2, 0.5, 0.3])
    for method in (Concentration(points=None, step=0.1), Rounding(step=0.1), MeanPreserving(step=0.1)):
        np.testing.assert_allclose(method.discretize(atoms).probabilities[[0, 3, 7]], [0.2, 0.5, 0.3])


def test_far_cells_keep_their_digits():
    law = Concentration(points=200, step=1).discretize(Exponential(rate=1))
    assert law.pmf(150) == pytest.approx(np.exp(-150) * (1 - np.exp(-1)), rel=1e-12, abs=0)


def hazard_steps(variant, distribution):
    law = TwoStageHazard(variant=variant, points=400).discretize(distribution)
    return np.sign(np.diff(law.hazard(np.arange(1, 13)))).tolist()


@pytest.mark.parametrize("text", ["Exponential(rate=0.3)", "BurrXII(c=2, k=0.5, scale=1)", "LogCauchy(mu=1, sigma=1)"])
def test_the_first_two_stage_hazard_falls_and_the_second_rises(text):
    assert hazard_steps(1, parse(text)) == [-1] * 11
    assert hazard_steps(2, parse(text)) == [1] * 11


def test_the_third_two_stage_hazard_mirrors_the_density():
    assert hazard_steps(3, Exponential(rate=0.3)) == [1] * 11
    assert hazard_steps(3, Gamma(shape=5, scale=1)) == [-1] * 3 + [1] * 8


def test_two_stage_from_zero_follows_example_4_1():
    rate, y = 0.7, np.arange(1, 8)
    density = rate * np.exp(-rate * y)
    weights = np.append(1 / (rate + 1), np.append(1, np.cumprod(density / (density + 1))[:-1]) / (density + 1))
    law = TwoStageHazard(variant=3, points=8, start=0).discretize(Exponential(rate=rate))
    np.testing.assert_allclose(law.probabilities, weights / weights.sum(), rtol=1e-12)
    assert TwoStageHazard(variant=2, start=0).discretize(Exponential(rate=rate)).pmf(0) == 0


def test_a_two_stage_law_is_a_full_lifetime_distribution():
    law = TwoStageHazard(variant=3, points=None).discretize(LogCauchy(mu=0, sigma=1))
    assert law.hazard(1) == pytest.approx(1 / (1 + 1 / np.pi))
    assert law.ppf(0.9) == 2
    assert law.sample(20_000, rng=1).mean() == pytest.approx(law.mean(), rel=0.01)


@pytest.mark.parametrize(
    ("method", "dropped"),
    [
        (Concentration(points=3, step=1), np.exp(-3)),
        (Concentration(points=5, step=1, start=1), 1 - np.exp(-1) + np.exp(-6)),
        (Rounding(points=3, step=1), np.exp(-2.5)),
        (Density(points=3, step=1), np.exp(-2.5)),
        (MeanPreserving(points=3, step=1), np.exp(-2)),
        (ReversedHazard(points=3, step=1), np.exp(-2)),
        (Hazard(points=3, step=0.5), 0.125),
    ],
    ids=repr,
)
def test_dropped_mass_is_told(method, dropped):
    with pytest.warns(OutlastWarning, match=f"leave out {100 * dropped:.3g}%"):
        assert method.discretize(Exponential(rate=1)).dropped_mass == pytest.approx(dropped)


def test_an_open_lattice_stops_at_its_limit_and_says_so():
    law = Concentration(points=None, step=1).discretize_quietly(Pareto(shape=0.5, scale=1))
    assert law.values.size == 1_000_000
    assert law.dropped_mass == pytest.approx(1e-3, rel=1e-5)
    assert "0.1%" in law.warnings[0]


def test_a_chosen_step_is_followed_with_a_warning():
    with pytest.warns(OutlastWarning, match="one point takes"):
        Rounding(points=5, step=1).discretize(Exponential(mean=1e-3))
    with pytest.warns(OutlastWarning, match="outside the support"):
        Rounding(step=0.6).discretize(Uniform(low=0, high=1))


@pytest.mark.parametrize(
    ("method", "distribution", "reason"),
    [
        (Concentration(), Lognormal(mean=100, std=1), "leave out over 99.9%"),
        (ReversedHazard(), LogCauchy(mu=0, sigma=1), "finite variance"),
        (Density(), Weibull(shape=0.8, scale=1), "no finite weight at 0"),
        (Hazard(), DiscreteDistribution([1, 2], [0.5, 0.5]), "needs a density"),
        (Rounding(step=1e-9), Normal(mu=1e9, sigma=1), "floats cannot hold"),
        (Concentration(step=2, start=5), Uniform(low=0, high=1), "none of the probability"),
    ],
    ids=repr,
)
def test_refusals_give_the_reason(method, distribution, reason):
    with pytest.raises(NotApplicableError, match=reason):
        method.discretize(distribution)


@pytest.mark.parametrize(
    "text", ["Rounding(points=0)", "Hazard(points=1e7)", "Density(step=-1)", "TwoStageHazard(variant=4)"]
)
def test_settings_out_of_range(text):
    with pytest.raises(ParameterError, match="must be"):
        parse(text)
