"""Conformance shows that a plugin is consistent. These show that it is the thing that it is named after."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from outlast import Variable, estimate, load
from outlast.distributions import Normal
from outlast.estimators import Exact, MonteCarlo
from outlast.systems import StressStrength
from outlast_example import ExponentialPower, LatinHypercube, PearsonTukey


def test_exponential_power_agrees_with_scipy():
    x = np.geomspace(1e-3, 900, 20)
    np.testing.assert_allclose(ExponentialPower(shape=0.7, scale=300).pdf(x), stats.exponpow(0.7, scale=300).pdf(x))


def test_pearson_tukey_nearly_keeps_the_moments_of_a_normal():
    points = PearsonTukey().discretize(Normal(mu=10, sigma=2))
    assert (points.mean(), points.std()) == pytest.approx((10, 2), rel=1e-3)


def test_latin_hypercube_is_narrower_than_plain_sampling():
    beam = StressStrength(strength=Variable("R", Normal(5, 0.1)), stress=Variable("S", Normal(4, 1)))
    stratified = estimate(beam, LatinHypercube(samples=1000, replicates=20, seed=1))
    assert stratified.half_width < estimate(beam, MonteCarlo(samples=20_000, seed=1)).half_width / 2


def test_a_model_file_finds_the_plugins_and_agrees_with_enumeration():
    model = load(Path(__file__).parent.parent / "pipeline.toml")
    dead = 1 - math.exp(1 - math.exp((2000 / 50_000) ** 0.7))
    lines = map("".join, itertools.product("x.", repeat=8))
    truth = sum(dead ** line.count("x") * (1 - dead) ** line.count(".") for line in lines if "xx" in line)
    sampled = estimate(model.system, model.estimator, at=model.at)
    assert sampled.failure_probability == pytest.approx(truth, abs=2 * sampled.half_width)
    assert estimate(model.system, Exact(), at=model.at).failure_probability == pytest.approx(truth, rel=1e-12)
