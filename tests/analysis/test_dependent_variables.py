"""Estimates with dependent variables, against reference values and closed forms."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

from outlast import (
    DiscreteDistribution,
    ModelError,
    NotApplicableError,
    Variable,
    couple,
    estimate,
    estimators,
    fit,
    maximum,
    minimum,
    parse,
    uncertainty,
)
from outlast.copulas import ClaytonCopula, FrankCopula, GaussianCopula, GumbelCopula
from outlast.distributions import Lognormal, Normal, Uniform
from outlast.estimators import FORM, Auto, Bounds, ImportanceSampling, Quadrature, Taylor
from outlast.systems import StressStrength

PROBLEMS = {
    row["name"]: row for row in json.loads((Path(__file__).parents[1] / "reference/dependent.json").read_text())
}
STANDARD = Normal(mu=0, sigma=1)


def system_of(problem):
    names, group = (
        {name: Variable(name, parse(text)) for name, text in problem["variables"].items()},
        problem["dependence"],
    )
    names |= {each.name: each for each in couple([names[name] for name in group["variables"]], parse(group["copula"]))}
    return positive(parse(problem["margin"], names))


def positive(margin):
    return StressStrength(strength=margin, stress=0)


def coupled(names, copula, law=STANDARD):
    return couple([Variable(name, law) for name in names], copula)


@pytest.mark.parametrize("name", PROBLEMS)
def test_reference_problems(name):
    problem = PROBLEMS[name]
    result = estimate(system := pickle.loads(pickle.dumps(system_of(problem))), Auto(seed=1))
    assert result.converged
    assert result.failure_probability == pytest.approx(problem["failure_probability"], rel=0.025)
    assert set(result.drivers) <= set(problem["variables"])
    if "form_index" in problem:
        result = estimate(system, FORM(second_order=False))
        assert result.reliability_index == pytest.approx(problem["form_index"], rel=1e-5)
        assert result.design_point == pytest.approx(problem["design_point"], rel=2e-3)
    if "causes" in problem:
        assert result.drivers == pytest.approx(problem["causes"]["given_failed_by"], abs=0.15)


@pytest.mark.parametrize("method", estimators.__all__)
@pytest.mark.parametrize("name", ["quadratic", "slope_frank", "lives_series_gumbel"])
def test_every_estimator_is_right_or_refuses(name, method):
    family = getattr(estimators, method)
    settings = {key: value for key, value in (("tolerance", 0.04), ("seed", 1)) if hasattr(family(), key)}
    try:
        result = estimate(system_of(PROBLEMS[name]), family(**settings))
    except NotApplicableError:
        assert method in ("Exact", "Quadrature", "Taylor", "FORM")
    else:
        assert not result.interval or result.failure_probability == pytest.approx(
            PROBLEMS[name]["failure_probability"], rel=0.1
        )


@pytest.mark.parametrize("method", [Quadrature(), Taylor(), FORM()], ids=repr)
@pytest.mark.parametrize("order", ["abc", "cba", "bac"])
def test_drivers_ignore_the_order_and_unused_members(order, method):
    x = {each.name: each for each in coupled(order, GaussianCopula(normal=0.6))}
    result = estimate(positive(8 - x["a"] - 2 * x["b"]), method)
    assert result.failure_probability == pytest.approx(special.ndtr(-8 / 7.4**0.5), rel=1e-5)
    assert result.drivers == pytest.approx({"a": 0.2, "b": 0.8}, abs=0.01)


def test_a_symmetric_series_has_equal_drivers():
    result = estimate(positive(3 - maximum(*coupled("abc", GaussianCopula(normal=0.7)))), Auto(seed=1))
    assert result.drivers == pytest.approx(dict.fromkeys("abc", 1 / 3), abs=0.1)


@pytest.mark.parametrize("method", [Bounds(), ImportanceSampling(seed=1)], ids=repr)
def test_discrete_marginals(method):
    a, b = coupled("ab", ClaytonCopula(theta=2), DiscreteDistribution([1, 2, 3], [1e-5, 0.3, 0.69999]))
    result = estimate(positive(a + b - 2), method)
    assert result.converged
    assert result.failure_probability == pytest.approx((2e10 - 1) ** -0.5, rel=0.025)


@pytest.mark.parametrize(
    ("copula", "all_below"),
    [
        (ClaytonCopula(theta=2), (13 * 0.01**-2 - 12) ** -0.5),
        (GumbelCopula(theta=4), 0.01**13**0.25),
        (FrankCopula(theta=300), -np.log1p(-((-np.expm1(-3)) ** 13)) / 300),
    ],
    ids=repr,
)
def test_large_archimedean_groups(copula, all_below):
    members = coupled([f"x{k}" for k in range(13)], copula, Uniform(low=0, high=1))
    result = estimate(positive(maximum(*members) - 0.01), Auto(tolerance=0.05, seed=1))
    assert result.failure_probability == pytest.approx(all_below, rel=0.12)


def test_a_random_field():
    places = np.arange(200)
    matrix = np.exp(-(((places[:, None] - places) / 30) ** 2))
    field = coupled([f"x{k}" for k in places], GaussianCopula(normal=matrix))
    result = estimate(positive(400 - sum(field)), FORM(second_order=False))
    assert result.failure_probability == pytest.approx(stats.norm.sf(400 / matrix.sum() ** 0.5), rel=1e-4)


def test_fits_are_remembered():
    fitted = fit([41, 48, 53, 46, 55, 50, 44, 52], "Normal")
    R, S = couple([Variable("R", fitted), Variable("S", Normal(mu=35, sigma=4))], GaussianCopula(pearson=0.5))

    def closed_form(R):
        return special.ndtr((35 - R.mean()) / (R.var() + 16 - 4 * R.std()) ** 0.5)

    found, expected = uncertainty(positive(R - S)), uncertainty(closed_form, {"R": fitted})
    assert (found.lower, found.upper) == pytest.approx((expected.lower, expected.upper), rel=0.05)
    assert estimate(positive(R - S)).fitted == ("R",)


def test_refusals():
    originals = [Variable(name, Lognormal(mu=0, sigma=1)) for name in "ab"]
    a, b = couple(originals, GaussianCopula(normal=0.5))
    with pytest.raises(ModelError, match="both as couple returned it"):
        estimate(positive(minimum(a, originals[1])))
    with pytest.raises(ModelError, match="two groups"):
        estimate(positive(a - couple(originals, GaussianCopula(normal=0.1))[1]))
    with pytest.raises(NotApplicableError, match="only if they are normal"):
        estimate(positive(9 - a - b), Taylor())
    with pytest.raises(NotApplicableError, match="not ranges of a and b"):
        Bounds().boxes(positive(9 - a - b))
