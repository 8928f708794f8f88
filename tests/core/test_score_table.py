"""Large arrays of normal scores go through a table, which must not be told from the exact inverse."""

import pickle

import numpy as np
import pytest
from scipy import special, stats

from outlast import LifetimeDistribution, as_distribution, parse
from outlast.distributions import Gamma
from outlast.numerics.score_table import ScoreTable

SCORES = np.sort(np.append(np.random.default_rng(1).uniform(-9, 9, 3000), [-8, 0, 8]))


class Counted(LifetimeDistribution):
    """An exponential life whose `repr` hides its rate."""

    points = 0

    def __init__(self, rate):
        self.hidden = rate

    def support(self):
        return 0, np.inf

    def logpdf(self, x):
        return np.log(self.hidden) - self.hidden * x

    def logsf(self, x):
        self.points += x.size
        return -self.hidden * x


@pytest.mark.parametrize("shape", [0.1, 0.5, 2, 300])
def test_gamma_agrees_with_scipy(shape):
    tail, law = special.ndtr(-np.abs(SCORES)), stats.gamma(shape, scale=3)
    expected = np.where(SCORES > 0, law.isf(tail), law.ppf(tail))
    np.testing.assert_allclose(Gamma(shape, 3).from_standard_normal(SCORES), expected, rtol=2e-11)


@pytest.mark.parametrize(
    "law",
    [
        *map(parse, ["Beta(0.5, 0.3)", "InverseGaussian(mean=2, std=3)", "Triangular(-1, 0.3, 2)"]),
        parse("Mixture([Normal(0, 1), Normal(30, 0.01)], weights=[0.999, 0.001])"),
        parse("Mixture([Uniform(0, 1), Uniform(2, 3)], weights=[0.3, 0.7])"),
        parse("Mixture([Gamma(2, 1), DiscreteDistribution([1], [1])], weights=[0.5, 0.5])"),
        as_distribution(stats.t(3)),
    ],
    ids=repr,
)
def test_a_large_array_agrees_with_small_ones_and_rises(law):
    x = law.from_standard_normal(SCORES)
    exact = np.concatenate([law.from_standard_normal(piece) for piece in np.array_split(SCORES, 20)])
    np.testing.assert_allclose(x, exact, rtol=2e-11, atol=1e-11 * (law.support()[0] < 0))
    assert (np.diff(x) >= -np.spacing(np.abs(x[1:]))).all()


def test_only_the_cell_of_a_jump_is_left_out():
    u = np.linspace(-7.9, 7.9, 100_001)
    x = ScoreTable.of(lambda u: u + (u > 0.3))(u)
    assert 0 < np.abs(u[np.isnan(x)] - 0.3).max() < 1e-3
    np.testing.assert_allclose(x[~np.isnan(x)], (u + (u > 0.3))[~np.isnan(x)], atol=1e-11)


def test_equal_laws_share_a_table_and_lookalikes_do_not():
    u = np.linspace(-7, 7, 20_000)
    first, second, other = Counted(2), Counted(2), Counted(2.000001)
    for law in (first, second, other):
        np.testing.assert_allclose(law.from_standard_normal(u), -special.log_ndtr(-u) / law.hidden, rtol=2e-11)
    assert second.points < first.points / 10 < u.size


def test_values_do_not_depend_on_earlier_calls():
    law = Counted(5)
    few, many = law.from_standard_normal(SCORES[::100]), law.from_standard_normal(SCORES)
    for same in (law, pickle.loads(pickle.dumps(law)), Counted(5)):
        assert np.array_equal(same.from_standard_normal(SCORES), many)
        assert np.array_equal(same.from_standard_normal(SCORES[::100]), few)
