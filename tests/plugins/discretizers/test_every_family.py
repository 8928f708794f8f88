"""Every registered discretizer on every registered family: it works, or names a setting that does."""

import re

import numpy as np
import pytest

from outlast import NotApplicableError, default_registry, parse

LIFE = "Weibull(shape=2, scale=s)"
# Members of each family at the scale s. Poles, heavy tails and narrow peaks are among them.
MEMBERS = [
    f"Aged({LIFE}, age=s)",
    "Beta(a=0.5, b=0.5, low=0, high=s)",
    "BirnbaumSaunders(shape=0.5, scale=s)",
    "BurrXII(c=2, k=3, scale=s)",
    "CompoundRayleigh(c=0.5 / s, m=1, delta=1 / s)",
    "Exponential(mean=s)",
    "Gamma(shape=0.1, scale=s)",
    "Gompertz(shape=0.1, scale=s)",
    "Gumbel(loc=s, scale=s)",
    "GumbelMin(loc=s, scale=s)",
    "InverseGaussian(mu=s, shape=2 * s)",
    "Laplace(loc=0, scale=s)",
    "LogCauchy(mu=log(s), sigma=1)",
    "Loglogistic(shape=1.5, scale=s)",
    "Lognormal(mean=s, std=s / 1000)",
    "Normal(mu=s, sigma=s / 1e6)",
    "Pareto(shape=3, scale=s)",
    "Rayleigh(scale=s)",
    "Triangular(low=0, mode=s, high=3 * s)",
    "Uniform(low=s, high=2 * s)",
    "Weibull(shape=0.4, scale=s)",
    f"Mixture([{LIFE}, Normal(mu=30 * s, sigma=s)], weights=[0.3, 0.7])",
    f"ProportionalHazards({LIFE}, ratio=3)",
    f"ProportionalReversedHazards({LIFE}, ratio=3)",
    f"Shifted({LIFE}, shift=-s)",
    "Truncated(Normal(mu=0, sigma=s), low=-s, high=2 * s)",
]


def built_in(kind):
    return [entry for entry in default_registry().entries(kind) if entry.package == "outlast"]


@pytest.mark.parametrize("scale", [1e-6, 1e9])
@pytest.mark.parametrize("family", [entry.name for entry in built_in("distributions")])
def test_defaults_work_or_the_refusal_names_what_does(family, scale):
    (member,) = (text for text in MEMBERS if text.startswith(f"{family}("))
    original = parse(member, {"s": scale})
    low, high = original.ppf([0.01, 0.99])
    for entry in built_in("discretizers"):
        try:
            law = entry.implementation().discretize_quietly(original)
        except NotApplicableError as refusal:
            law = parse(re.search(r"Use (\w+\(.*\))", str(refusal))[1]).discretize_quietly(original)
        assert law.probabilities.sum() == pytest.approx(1), entry.name
        assert np.isfinite(law.values).all(), entry.name
        assert law.dropped_mass <= 1e-4 or law.warnings, entry.name
        # The two-stage laws are not meant to resemble the original.
        if entry.name != "TwoStageHazard":
            assert law.ppf(0.1) <= high and low <= law.ppf(0.95), entry.name
