"""Ageing, against shapes and turning points that are known in closed form."""

import pytest
from scipy import optimize, stats

from outlast import DiscreteDistribution, ParameterError, Variable, ageing, copies, lifetime, parse
from outlast.discretizers import Concentration
from outlast.distributions import CompoundRayleigh, Exponential
from outlast.systems import KOutOfN


@pytest.mark.parametrize(
    ("text", "hazard", "residual_life"),
    [
        ("Exponential(1e-9)", "constant", "constant"),
        ("Gamma(1, 1e-6)", "constant", "constant"),
        ("Truncated(Shifted(Exponential(1), 1e6), low=1000050)", "constant", "constant"),
        ("Weibull(0.999, 1)", "decreasing", "increasing"),
        ("Weibull(1.001, 1e9)", "increasing", "decreasing"),
        ("Normal(-5, 1)", "increasing", "decreasing"),
        ("Laplace(0, 1)", "increasing", "decreasing"),
        ("Lognormal(0, 0.1)", "unimodal", "bathtub"),
        ("InverseGaussian(1, 2)", "unimodal", "bathtub"),
        ("Loglogistic(0.8, 1)", "decreasing", "infinite"),
        ("Beta(0.5, 2)", "bathtub", "unimodal"),
        ("Mixture([Exponential(1), Exponential(0.01)], [0.1, 0.9])", "decreasing", "increasing"),
        ("Mixture([Exponential(1), Weibull(4, 1000)], [0.05, 0.95])", "bathtub", "unimodal"),
    ],
)
def test_shapes(text, hazard, residual_life):
    result = ageing(parse(text))
    assert (result.hazard.shape, result.mean_residual_life.shape) == (hazard, residual_life)


def test_a_falling_reversed_hazard_gives_a_rising_inactivity_time():
    result = ageing(parse("Weibull(3, 5)"))
    assert (result.reversed_hazard.shape, result.mean_inactivity_time.shape) == ("decreasing", "increasing")


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_turning_points(scale):
    life = parse(f"Loglogistic(3, {scale})")
    result = ageing(life)
    (peak,), (valley,) = result.hazard.turning_points, result.mean_residual_life.turning_points
    assert (peak.kind, valley.kind) == ("maximum", "minimum")
    assert (peak.time / scale, peak.value * scale) == pytest.approx((2 ** (1 / 3), 2 ** (2 / 3)), rel=1e-6)
    # m′ = h·m − 1.
    level = optimize.brentq(lambda z: life.hazard(z * scale) * life.mean_residual_life(z * scale) - 1, 0.1, 2)
    assert valley.time / scale == pytest.approx(level, rel=1e-5)


@pytest.mark.parametrize(("ratio", "shape"), [(3, "increasing"), (3.45, "increasing"), (3.47, "other"), (5, "other")])
def test_compound_rayleigh(ratio, shape):
    assert ageing(CompoundRayleigh(c=1, m=1, delta=ratio - 1)).hazard.shape == shape


def test_discrete_laws():
    assert ageing(stats.geom(0.1)).hazard.shape == "constant"
    assert ageing(stats.poisson(4)).hazard.shape == "increasing"
    assert ageing(Concentration(points=None, step=1).discretize(Exponential(0.1))).hazard.shape == "constant"
    hazard = ageing(DiscreteDistribution([1, 2, 3, 4], [0.5, 0.05, 0.15, 0.3])).hazard
    assert (hazard.shape, hazard.turning_points[0].time) == ("bathtub", 2)


def test_the_range_is_stated_and_can_be_narrowed():
    life = parse("Lognormal(0, 0.1)")
    result = ageing(life, tail=1e-6)
    assert result.between == pytest.approx((life.ppf(1e-6), life.isf(1e-6)))
    assert result.hazard.shape == "increasing"
    with pytest.raises(ParameterError, match="tail"):
        ageing(life, tail=0.7)


def test_a_large_system_ages_as_its_order_statistic_does():
    # The 21st of 200 uniform lives is a beta, and the 21st of 200 exponential ones has a rising hazard.
    for law in ("Uniform(0, 1)", "Exponential(rate=1)"):
        life = lifetime(KOutOfN(copies(Variable("x", parse(law)), 200), k=180))
        found = ageing(life)
        assert found.distribution is life
        assert (found.hazard.shape, found.reversed_hazard.shape) == ("increasing", "decreasing")
        assert (found.mean_residual_life.shape, found.mean_inactivity_time.shape) == ("decreasing", "increasing")
